"""The stored ledger and studies are complete, and each has its cell in a notebook."""

import ast
import re

import nbformat
import pytest

import mortkit as mk
from mortkit.papers import catalogue, runner, stored
from mortkit.papers.cells import needed_for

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
    tags = [table.tag for table in catalogue.select() if table.notebook == name]
    needed = needed_for(runner.Notebook(name, None).cells, tags)
    definitions = ast.parse("\n".join(c.source for c in needed if not c.is_computing)).body
    unfit = r"papers\.(ledger|show|study|audit)|sns\.|plots\."
    for node in definitions:  # nor may it call a function that does
        if hasattr(node, "name") and re.search(unfit, ast.unparse(node)):
            unfit += rf"|\b{node.name}\("
    for cell in needed:
        assert not (cell.is_computing and re.search(unfit, cell.source)), cell.origin


@each_notebook
def test_a_notebook_has_short_cells_public_names_and_one_explorer(name):
    cells = nbformat.read(runner.FOLDER / f"{name}.ipynb", 4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    assert max(len(source.splitlines()) for source in code) < 40
    assert sum(f'mk.papers.require("{name}")' in source for source in code) == 1
    assert sum("mk.explorers.explore(" in source for source in code) == 1
    for node in ast.walk(ast.parse("\n".join(code))):
        assert not getattr(node, "attr", "").startswith("_"), node.attr
        module = getattr(node, "module", None) or ""
        assert module == "mortkit.exercises" or not module.startswith("mortkit"), module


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


@pytest.mark.parametrize(
    ("name", "said"),
    [("typo", "names {}, which is not a folder"), ("", "searched {} for Deaths_1x1")],
)
def test_the_message_names_the_folder_that_was_searched(tmp_path, monkeypatch, name, said):
    monkeypatch.setenv("MORTKIT_DATA", str(tmp_path / name))
    with pytest.raises(mk.DataError, match=re.escape(said.format(tmp_path / name))):
        mk.papers.require("raspudic2022")


def test_two_loose_files_are_a_database(tmp_path, monkeypatch, capsys):
    for file, title, count in (("Deaths", "Deaths", 10), ("Exposures", "Exposure to risk", 100)):
        (tmp_path / f"{file}_1x1.txt").write_text(
            f"Denmark, {title} (period 1x1), \tLast modified: 01 Aug 2024\n\n"
            f"Year Age Female Male Total\n2000 110+ {count} {count} {2 * count}\n"
        )
    monkeypatch.setenv("MORTKIT_DATA", str(tmp_path))
    assert mk.papers.require("raspudic2022") == {"DNK": tmp_path}
    assert mk.load("Denmark").rates.at[110, 2000] == 0.1
    assert "populations are not installed" in capsys.readouterr().out
