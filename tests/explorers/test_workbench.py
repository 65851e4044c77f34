import contextlib
import runpy
from dataclasses import dataclass
from datetime import UTC, datetime

import nbformat
import numpy as np
import pandas as pd
import pytest

import mortkit as mk
from mortkit.models.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::mortkit.DataWarning")


def table(*sexes, name='O\'Hara "<i>" $\\x{$'):
    frames = [
        mk.example("denmark", sex).select((1990, 2012), (60, None)).to_frame() for sex in sexes
    ]
    return pd.concat(frames).assign(population=name)


def upload(bench, **frames):
    sent = datetime.now(UTC)
    files = [
        {"name": f"{name}.csv", "type": "text/csv", "size": 0, "last_modified": sent}
        | {"content": memoryview(frame.to_csv(index=False).encode())}
        for name, frame in frames.items()
    ]
    if isinstance(bench.controls["upload"].value, dict):  # ipywidgets 7
        files = {file["name"]: file for file in files}
    bench.controls["upload"].set_trait("value", files)


def tick(bench, *names):
    for name, box in bench.methods.items():
        box.value = name in names


def assert_repeats(bench, found):
    assert list(found["forecasts"]) == list(bench.results.forecasts)
    for name, forecast in bench.results.forecasts.items():
        pd.testing.assert_frame_equal(found["forecasts"][name].to_frame(), forecast.to_frame())
    pd.testing.assert_frame_equal(found["backtest"].summary(), bench.results.backtest.summary())


def executed(code, **names):
    exec(code, names)
    return names


@pytest.fixture
def bench():
    bench = mk.explorers.workbench(methods=[])
    bench.controls["horizon"].value = 3
    tick(bench, "naive")
    return bench


def test_the_code_repeats_what_was_clicked_for_every_method(bench):
    assert list(bench.methods) == list(METHODS)
    settings = {"sex": "male", "years": (1980, 2010), "ages": (70, 90), "held_out": 5, "horizon": 7}
    for name, value in settings.items():
        bench.controls[name].value = value
    tick(bench, *METHODS)
    assert bench.data.rates.shape == (21, 31) and bench._save.disabled
    bench._run.click()
    assert list(bench.results.forecasts) == list(METHODS), bench.notes
    assert bench.results.forecasts["LL"].years[-1] == 2017
    assert_repeats(bench, executed(bench.code))


def test_the_smoother_reaches_the_methods(bench):
    tick(bench, "LM", "naive")
    bench.controls["smoother"].value = "spline"
    bench.run()
    assert bench.results.fits["LM"].model.smoother == "spline"
    assert any("does not apply to naive" in note for note in bench.notes)
    assert_repeats(bench, executed(bench.code))


def test_an_upload_is_saved_with_code_that_runs(bench, tmp_path):
    upload(bench, mine=table("female", "male"))
    bench.controls["sex"].value = "male"
    tick(bench, "LM", "LL")
    bench.run()
    assert 'mk.read("mine.csv", sex="male")' in bench.code
    assert "<i>" not in bench._check.value + bench._notes.value + bench._code.value
    assert {"results.xlsx", "figure.pdf", "scores.tex"} < set(bench.save(tmp_path / "out"))
    with contextlib.chdir(tmp_path / "out"):
        assert_repeats(bench, runpy.run_path("repeat.py"))
    saved = pd.read_csv(tmp_path / "out" / "forecasts.csv").query("result == 'LL'")
    assert np.allclose(saved["forecast"], bench.results.forecasts["LL"].to_frame()["forecast"])
    with pytest.raises(mk.DataError, match="exists already"):
        bench.save(tmp_path / "out")


def test_two_files_may_come_one_after_the_other(bench):
    rows = table("female")
    upload(bench, d=rows[["year", "age", "deaths"]])
    assert bench.message and bench.data is None and bench._run.disabled
    upload(bench, e=rows[["year", "age", "exposure"]])
    assert np.allclose(bench.data.to_frame()["rate"], rows["rate"]), bench.message


def test_a_control_settles_an_ambiguous_file(bench):
    upload(bench, both=pd.concat([table("male", name="North"), table("male", name="South")]))
    assert "population=" in bench.message and bench._tabs.selected_index == 3
    bench.controls["read_population"].value = "South"
    bench.run()
    assert bench.results.data.label == "South, male" and 'population="South"' in bench.code


def test_without_a_second_sex_only_methods_that_can_do_without_run(tmp_path, monkeypatch):
    @dataclass(frozen=True)
    class Either:
        coherent = True

        def fit(self, group):
            return {each.label: mk.LeeCarter().fit(each) for each in group}

    monkeypatch.setitem(METHODS, "either", Either())
    table("female").drop(columns="sex").to_csv(tmp_path / "a.csv", index=False)
    bench = mk.explorers.workbench(tmp_path / "a.csv", sex="female", methods=["LL", "either"])
    assert list(bench.results.forecasts) == ["either"]
    assert any(note.startswith("LL was left out") for note in bench.notes)
    assert_repeats(bench, executed(bench.code))


def test_every_population_on_offer_runs(bench):
    for _, source in bench.controls["source"].options[2:]:
        bench.controls["source"].value = source
        bench.run()
        assert bench.picture, (source, bench.message)
        loading = bench.code.partition("models =")[0]
        assert executed(loading)["data"].rates.equals(bench.data.rates)


def test_given_data_and_settings_that_cannot_work(denmark):
    bench = mk.explorers.workbench(denmark, methods="LM")
    assert_repeats(bench, executed(bench.code, your_data=denmark))
    bench.controls["years"].value = (2000, 2005)
    bench.run()
    assert "Hold out fewer years" in bench.message and bench.picture is None
    with pytest.raises(mk.DataError, match="Press Run"):
        bench.save("nowhere")
    tick(bench)
    bench.run()
    assert "Tick" in bench.message


def test_a_whole_file_replaces_the_one_before(bench):
    upload(bench, first=table("female", name="North"))
    for name, place in (("second", "South"), ("second", "East")):
        upload(bench, **{name: table("female", name=place)})
        assert bench.data.name == place, bench.message


def test_a_dropdown_says_what_a_column_holds(bench):
    rows = table("female")
    upload(
        bench,
        mine=rows[["year", "age", "deaths", "exposure"]].set_axis(
            ["rok", "age", "D", "PY"], axis=1
        ),
    )
    for heading, role in (("rok", "year"), ("PY", "exposures")):
        assert bench.data is None
        bench._panel.preview.dropdowns[heading].value = role
    bench.run()
    assert 'columns={"rok": "year", "PY": "exposures"}' in bench.code
    assert np.allclose(bench.data.to_frame()["rate"], rows["rate"])
    bench._panel.preview.dropdowns["PY"].value = ""
    assert "holds deaths alone" in bench.message


def test_the_lessons_shortcut_runs_by_itself(root):
    cells = nbformat.read(root / "notebooks" / "16-your-own-data.ipynb", as_version=4).cells
    first = next(c.source for c in cells if c.cell_type == "code" and "workbench(" in c.source)
    *imports, call = first.splitlines()
    assert eval(call, executed("\n".join(imports))).results
