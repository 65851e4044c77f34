"""A made-up paper, with a notebook, printed tables and a database of its own."""

import json
import shutil
from types import SimpleNamespace

import nbformat
import pytest
from click.testing import CliRunner

import mortkit as mk
from mortkit.cli import main
from mortkit.papers import catalogue, installed, runner, stored, work

SETTINGS = """
methods = ["LC", "LM"]
citations = { one = "One" }
populations = { letters = ["A", "B", "C<", "D", "E"] }
[tolerances]
tenth = { absolute = 0.1 }
years = { absolute = 2 }
members = { members = true }
"""
TABLES = """
[tables."1"]
title = "a title"
populations = ["letters"]
tolerance = { e0 = "tenth", start = "years", group = "members" }

[tables."2"]
title = "errors"
populations = ["letters"]
tolerance = "tenth"
best = "least"
pooled = ["LM"]

[tables."3"]
reprints = ["one", "2"]

[[causes]]
tables = ["1"]
rows = ["C<"]
columns = ["e0"]
text = "A misprint."
"""
PRINTED = {
    "1": "Country,e0,start,group\nA,80.10,1952,X Y\nB,81.25,1955,Y\nC<,70.00,,Z\n"
    "D,blank,,\nE,blank,,",
    "2": "Country,LC,LM\nA,0.80,-0.85\nB,0.60,0.40",
    "3": "Country,LC,LM\nA,0.80,-0.85\nB,0.60,0.40",
}
CELLS = [
    "%matplotlib inline\nimport json\nimport pandas as pd\nimport mortkit as mk",
    """\
def compute(e0):
    with open(LOG, "a") as log:
        log.write(f"{e0} ")
    if e0 is None:
        raise KeyboardInterrupt
    return {"e0": e0, "start": 1950, "group": ["Y", "X"]}

with open(DATABASE) as file:
    data = json.load(file)
""",
    "raise RuntimeError('A figure is not needed for a table.')",
    """\
table = pd.DataFrame(mk.papers.each(compute, data)).T
mk.papers.compare("one", "1", table, table["e0"] < 75, folded=True)
""",
    """\
errors = pd.DataFrame({"LC": pd.Series(data) / 100})
errors["LM"] = -errors["LC"] - 0.01
mk.papers.compare("one", "2", errors)
mk.papers.compare("one", "3", errors)
""",
    """\
thirds = {name: pd.DataFrame({"name": [name], "third": e0 / 3}) for name, e0 in data.items()}
mk.papers.collect("thirds", thirds)
""",
]
TAGS = [*["definitions"] * 3, "", "table:1", "table:2 table:3", "study:thirds"]


@pytest.fixture
def made_up(tmp_path, monkeypatch):
    """`install(values)` replaces its database; `calls()` lists the work done since it last did."""
    published, log, file = tmp_path / "published", tmp_path / "log", tmp_path / "database.json"
    (published / "one").mkdir(parents=True)
    (published / "papers.toml").write_text(SETTINGS, "utf-8")
    (published / "one" / "tables.toml").write_text(TABLES, "utf-8")
    for number, text in PRINTED.items():
        (published / "one" / f"{number}.csv").write_text(text, "utf-8")
    study = '[thirds]\ndescription = "Thirds."\nnotebook = "one"\npopulations = ["letters"]'
    (tmp_path / "studies.toml").write_text(study, "utf-8")
    cells = [f"LOG, DATABASE = {str(log)!r}, {str(file)!r}", *CELLS]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    for cell, tags in zip(notebook.cells, TAGS, strict=True):
        cell.metadata["tags"] = tags.split()
    nbformat.write(notebook, tmp_path / "one.ipynb")

    def install(values, release="12 May 2022"):
        def date(code):
            if code not in values:
                raise mk.DataError(f"{code} is not installed.")
            return release

        file.write_text(json.dumps(values), "utf-8")
        monkeypatch.setattr(installed.database, "release", date)

    def calls():
        done = log.read_text("utf-8").split() if log.exists() else []
        log.unlink(missing_ok=True)
        return done

    def command(*arguments):
        return CliRunner().invoke(main, ["reproduce", *arguments], catch_exceptions=False)

    monkeypatch.setattr(catalogue, "PUBLISHED", published)
    monkeypatch.setattr(catalogue, "STUDIES", tmp_path / "studies.toml")
    monkeypatch.setattr(stored, "FOLDER", tmp_path / "reproduced")
    monkeypatch.setattr(runner, "FOLDER", tmp_path)
    values = {"A": 80.0, "B": 81.0, "C<": 82.0, "D": 70.0, "E": 84.0}
    install(values)
    one_process = work.JOBS.set(1)
    yield SimpleNamespace(
        values=values,
        install=install,
        calls=calls,
        command=command,
        notebook=tmp_path / "one.ipynb",
    )
    work.JOBS.reset(one_process)
    catalogue._tables.cache_clear()


@pytest.fixture
def only(shared, empty_database, tmp_path, monkeypatch):
    """Install just some countries of the 2022 release."""

    def install(*codes):
        for code in codes:
            shutil.copytree(shared / "data" / "hmd" / code, tmp_path / "some" / code)
        monkeypatch.setenv("MORTKIT_DATA", str(tmp_path / "some"))

    return install
