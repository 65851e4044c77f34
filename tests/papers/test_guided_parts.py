"""Each paper opens with steps that a student can do, with or without the database."""

import ast
import re
from itertools import takewhile

import nbformat
import pytest
from matplotlib import pyplot

from mortkit.exercises import check
from mortkit.papers import catalogue, runner
from mortkit.papers.comparison import Comparison

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")

NOTEBOOKS = {path.stem: nbformat.read(path, 4).cells for path in runner.FOLDER.glob("*.ipynb")}
OPENINGS = {
    name: list(takewhile(lambda cell: "mk.papers.require(" not in cell.source, cells))
    for name, cells in sorted(NOTEBOOKS.items())
}


def has_tag(cell, tag):
    return tag in cell.metadata.get("tags", [])


GUIDED = [name for name, cells in OPENINGS.items() if any(has_tag(c, "turn") for c in cells)]
each_paper = pytest.mark.parametrize("name", GUIDED)


def shown_by(source, names):
    """Run a cell, and return the value of its last line."""
    *steps, last = ast.parse(source).body
    if not isinstance(last, ast.Expr):
        steps, last = [*steps, last], ast.Expr(ast.parse("None", mode="eval").body)
    exec(compile(ast.Module(steps, []), "cell", "exec"), names)
    return eval(compile(ast.Expression(last.value), "cell", "eval"), names)


def walk(name):
    """Do the guided part, with no answer left behind for later cells. Return what it shows."""
    shown = []
    names = {"display": shown.append}
    for cell in OPENINGS[name]:
        if has_tag(cell, "solution"):
            (code,) = re.findall(r"```python\n(.*?)```", cell.source, flags=re.S)
            solved = dict(names)
            assert shown_by(code, solved).verdict == "right", code
            task, _, *given = ast.parse(code).body[-1].value.args
            given = [solved[each.id] for each in given]
            for nonsense in (-12345.6, "text", [1, "a"]):
                assert check(task.value, nonsense, *given).verdict == "wrong"
        elif has_tag(cell, "turn"):
            assert not shown_by(cell.source, names)
        elif cell.cell_type == "code":
            shown.append(shown_by(cell.source, names))
    pyplot.close("all")
    return shown


def test_every_paper_has_one():
    assert {table.paper for table in catalogue.select() if table.notebook in GUIDED} == set(
        catalogue.citations()
    )


@each_paper
def test_it_has_equations_and_three_steps_with_explained_solutions(name):
    cells = OPENINGS[name]
    solutions = [cell.source for cell in cells if has_tag(cell, "solution")]
    assert len(solutions) == sum(has_tag(cell, "turn") for cell in cells) >= 3
    assert sum(cell.source.count("$$") for cell in cells) >= 4
    for solution in solutions:
        assert len(solution.rpartition("```")[2].split()) > 8


@each_paper
def test_without_the_database_it_runs_on_bundled_data_and_says_so(name, capsys):
    walk(name)
    assert "bundled" in capsys.readouterr().out


@pytest.mark.slow
@each_paper
def test_with_the_database_its_row_stands_beside_print(name, hmd, capsys):
    (row,) = [each for each in walk(name) if isinstance(each, Comparison)]
    compared = row.cells[row.cells["status"] != "unavailable"]
    assert (compared["status"] == "match").any()
    assert "not our stored values" not in repr(row)
    assert "bundled" not in capsys.readouterr().out


@pytest.mark.parametrize("name", sorted(NOTEBOOKS))
def test_every_figure_has_alt_text(name):
    for cell in NOTEBOOKS[name]:
        has_figure = any("image/png" in each.get("data", {}) for each in cell.get("outputs", []))
        assert has_figure == (len(cell.metadata.get("alt", "")) > 40), cell.source
