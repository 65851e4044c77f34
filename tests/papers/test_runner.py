"""Running part of a notebook, and caching its work."""

import ast
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
import tqdm.auto

import mortkit as mk
from mortkit._support.parallel import run_all
from mortkit.papers import slicing, work


def test_a_table_runs_only_what_it_needs_and_once(made_up):
    mk.papers.reproduce("one", "2")
    assert not made_up.calls()
    mk.papers.reproduce("one")
    assert len(made_up.calls()) == 5
    mk.papers.reproduce("one")
    assert not made_up.calls()


def test_an_interrupted_run_resumes(made_up):
    made_up.install(made_up.values | {"C<": None})
    with pytest.raises(KeyboardInterrupt):
        mk.papers.reproduce("one", "1")
    made_up.calls()
    made_up.install(made_up.values)
    mk.papers.reproduce("one", "1")
    assert made_up.calls() == ["82.0", "70.0", "84.0"]


def test_a_change_to_the_notebook_changes_the_result(made_up):
    mk.papers.reproduce("one", "1")
    notebook = nbformat.read(made_up.notebook, 4)
    notebook.cells[2].source = notebook.cells[2].source.replace("1950", "1955")
    nbformat.write(notebook, made_up.notebook)
    assert set(mk.papers.reproduce("one", "1").query("column == 'start'")["computed"]) == {1955}
    del notebook.cells[4]
    nbformat.write(notebook, made_up.notebook)
    with pytest.raises(mk.DataError, match="Put that cell back"):
        mk.papers.reproduce("one", "1")


@pytest.mark.parametrize(
    ("code", "kept"),
    [
        ("a = 1; b = 2; x = a", [0, 2]),
        ("x = []; y = []; x.append(1); y.append(2); x.count(1)", [0, 2]),
        ("x = {}; k = 1; x[k] = 2", [0, 1, 2]),
        ("f = lambda: late; late = 1; x = f()", [0, 1, 2]),
        ("i = 9; x = [i for i in (1, 2)]", [1]),
        ("data = {}; x = [data for data in data]", [0, 1]),
        ("n = 1; f = lambda n=n: n; x = f()", [0, 1, 2]),
        ("import os.path; import sys as s; x = os.sep", [0, 2]),
    ],
)
def test_a_slice_follows_names_through_scopes_and_changes(code, kept):
    statements = [slicing.Statement(node, "", "") for node in ast.parse(code).body]
    assert [statements.index(one) for one in slicing.needed(statements, {"x"})] == kept


SCRIPT = """
import sys, numpy as np, mortkit as mk
SCALE = {scale}
class Model:
    def fit(self, x):
        return x.sum() * SCALE * ("a" in {{"a", "b", "c"}})
def work(x, model):
    print("working", end=" ")
    return float(model.fit(x))
print(mk.papers.each(work, {{"x": np.ones((2, 3), order="{order}")}}, Model()))
"""


def test_results_outlive_the_process_until_a_setting_changes():
    def run(**settings):
        command = [sys.executable, "-c", SCRIPT.format(**settings)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    assert run(scale=1, order="C") == "working {'x': 6.0}"
    assert run(scale=1, order="F") == "{'x': 6.0}"
    assert run(scale=2, order="C") == "working {'x': 12.0}"


def test_each_repeats_the_first_warning_from_the_cache_too(denmark):
    for _ in range(2):
        with pytest.warns(mk.DataWarning, match="1 of 1 came with warnings.*straight line"):
            mk.papers.each(lambda data: mk.CairnsBlakeDowd().fit(data).aic, {"DNK": denmark})


def test_work_inside_work_shows_one_bar(monkeypatch):
    bars = []

    def bar(steps, doing, *_, disable=False, **__):
        bars.extend([] if disable else [doing])
        return steps

    def outer(_):
        return run_all(abs, [(1,), (2,)], 1, "inner")

    monkeypatch.setattr(tqdm.auto, "tqdm", bar)
    token = work.JOBS.set(1)
    mk.papers.each(outer, {1: 1, 2: 2})
    mk.papers.each(outer, {3: 3})  # a lone task has only its own steps to show
    work.JOBS.reset(token)
    assert bars == ["outer", "inner"]


def test_a_study_reads_back_and_says_where_it_came_from(made_up):
    with pytest.raises(mk.DataError, match="recompute=True"):
        mk.papers.study("thirds")
    made_up.command("studies", "--write")
    stored, fresh = mk.papers.study("thirds"), mk.papers.study("thirds", recompute=True)
    pd.testing.assert_frame_equal(stored, fresh)
    assert "are stored" in stored.attrs["origin"] and "2022 release" in stored.attrs["origin"]
    assert "just computed" in fresh.attrs["origin"]
    assert "5 lines, equal to" in made_up.command("studies").output
    made_up.install(made_up.values | {"B": 81.01})
    assert "different from" in made_up.command("studies", "thirds").output


def test_a_study_of_another_release_is_stored_only_on_request(made_up):
    made_up.command("studies", "--write")
    made_up.install(made_up.values, "01 Aug 2025")
    assert "another release" in made_up.command("studies").output
    assert made_up.command("studies", "thirds", "--write").exit_code == 1
    assert "2022 release" in mk.papers.studies().loc["thirds", "data"]
    made_up.command("studies", "--write", "--new-release")
    assert "2025 release" in mk.papers.studies().loc["thirds", "data"]


def test_a_study_needs_all_its_populations(made_up):
    made_up.install({"A": 80.0, "B": 81.0, "C<": 82.0, "D": 70.0})
    assert 'mk.fetch("hmd-2022", "E")' in made_up.command("studies", "--write").output
    with pytest.raises(mk.DataError, match="No results"):
        mk.papers.study("thirds")
