"""The stored ledger and studies are complete, and each has its cell in a notebook."""

import ast
import re

import nbformat
import pytest

import mortkit as mk
from mortkit.papers import catalogue, runner, slicing, stored

NOTEBOOKS = sorted(path.stem for path in runner.FOLDER.glob("*.ipynb"))
each_table = pytest.mark.parametrize("table", catalogue.select(), ids=str)
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


def test_every_published_file_has_one_table():
    files = [(path.parent.name, path.stem) for path in catalogue.PUBLISHED.glob("*/*.csv")]
    tables = [(table.paper, table.number) for table in catalogue.select()]
    assert sorted(file for file in files if file[1] != "notes") == sorted(tables)


@each_table
def test_every_cell_is_stored_and_every_note_is_about_a_real_one(table):
    assert stored.results(table).keys() == table.cells.keys()
    assert stored.releases(table).keys() == set(table.populations)
    assert table.readings.keys() <= table.cells.keys()
    missed = mk.papers.ledger(table.paper, table.number).query("status != 'match'")
    for cause in table.causes:
        assert any(map(cause.covers, missed["row"], missed["column"])), cause.text
    shown = repr(mk.papers.show(table.paper, table.number))
    assert re.search(r"Our values are stored.* 20\d\d", shown)


@pytest.mark.parametrize("study", catalogue.select_studies(), ids=str)
def test_every_study_is_stored_listed_and_small(study):
    assert len(mk.papers.study(study.name))
    assert "undated" not in mk.papers.studies().loc[study.name, "data"]
    assert (stored.FOLDER / "studies" / f"{study.name}.csv").stat().st_size < 500_000


@each_notebook
def test_a_tables_code_reads_no_print_and_draws_nothing(name):
    notebook = runner.Notebook(name, None)
    for study in catalogue.select_studies():
        assert study.notebook != name or notebook.find("collect", study.name)
    for table in (one for one in catalogue.select() if one.notebook == name):
        place, call = notebook.find("compare", table.paper, table.number)
        needed = slicing.needed(notebook.statements[:place], slicing.reads(call))
        code = "\n".join(one.source for one in needed)
        assert not re.search(r"papers\.(ledger|show|study|collect|audit)|sns\.|plots\.", code), (
            table
        )


@each_notebook
def test_a_notebook_has_short_cells_public_names_and_one_explorer(name):
    cells = nbformat.read(runner.FOLDER / f"{name}.ipynb", 4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    assert max(len(source.splitlines()) for source in code) < 40
    assert f'mk.papers.require("{name}")' in code[0]
    assert sum("mk.explorers.explore(" in source for source in code) == 1
    for node in ast.walk(ast.parse("\n".join(code))):
        assert not getattr(node, "attr", "").startswith("_"), node.attr
        assert not (getattr(node, "module", None) or "").startswith("mortkit"), node.module


@each_table
def test_the_notebooks_output_has_the_stored_counts(table):
    text = (runner.FOLDER / f"{table.notebook}.ipynb").read_text(encoding="utf-8")
    counts = re.search(r"\d+ cells: .*?\.", repr(mk.papers.show(table.paper, table.number)))[0]
    assert re.search(rf"Table {re.escape(table.number)}: [^<]*</b><br>{counts}", text)


def test_the_manual_gives_the_audit(root):
    manual = (root / "docs" / "reproduction.md").read_text(encoding="utf-8")
    for paper, row in mk.papers.audit().drop("all").iterrows():
        shares = (f"{share}%".replace("<NA>%", "") for share in row.iloc[2:])
        line = f"| `{paper}` | {row['distinct']:,} | {' | '.join(shares)} |"
        assert line.replace("  ", " ") in manual


def test_without_data_reproduce_gives_the_whole_remedy():
    with pytest.warns(mk.DataWarning, match=r'mk.fetch\("hmd-2022", "AUS", .*"USA"\)'):
        cells = mk.papers.reproduce("rabbi2018-thesis", "4.2")
    assert set(cells["status"]) == {"unavailable"}
    assert repr(mk.papers.show(cells)).count("MORTKIT_DATA") == 1


@each_notebook
def test_without_data_a_notebook_stops_at_once(name):
    with pytest.raises(mk.DataError, match=r'mk.fetch\("hmd-2022", |wpp2019, from CRAN'):
        mk.papers.require(name)


def test_the_first_cell_names_what_is_missing(only, capsys):
    only("SWE", "JPN")
    assert {"SWE", "JPN"} == set(mk.papers.require("raspudic2022"))
    assert (
        'mk.fetch("hmd-2022", "FRA", "DNK", "ESP", "CHE", "NLD", "NOR")' in capsys.readouterr().out
    )
