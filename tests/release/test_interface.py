"""A program written against a release keeps working."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import mortkit as mk

INTERFACE = runpy.run_path(str(Path(__file__).with_name("interface.py")))
RELEASES = [json.loads(p.read_text("utf-8")) for p in Path(__file__).parent.glob("interface*.json")]

# Defaults that gave wrong results, with what replaced them.
CORRECTED = {
    (model, "zeros:='interpolate'"): "zeros:='spread'"  # the first lowered life expectancy
    for model in ("Naive", "RecentTrend", "BayesianLeeCarter")
}
# 95 overwrote ages that a forecast's model had fitted. For data, None is still 95.
CORRECTED["extend_kannisto", "replace_from:=95"] = "replace_from:=None"
# None is the first age. That is 0 wherever the released default did not fail.
FIRST_AGE = ("life_expectancy", "lifespan_disparity", "gini")


def broken_calls(released, present):
    """The released parameters that moved or changed, and the new ones that a call must give."""
    positional = [each for each in released if ":" not in each.partition("=")[0]]
    lost = [each for each in released if not {each, each.replace(":", "", 1)} & set(present)]
    positional = [each for each in positional if not each.startswith("**")]
    moved = [each for each, now in zip(positional, present, strict=False) if each != now]
    known = {each.replace(":", "", 1) for each in released}
    needed = [e for e in present if "=" not in e and "*" not in e and e.rstrip(":") not in known]
    return sorted({*lost, *moved, *needed})


def faults(part, present):
    found = {}
    for name, released in (each for release in RELEASES for each in release[part].items()):
        if name not in present:
            found[name] = "is gone"
        elif released is not None:
            wanted = [CORRECTED.get((name.split(":")[-1], each), each) for each in released]
            if name.split(".")[-1] in FIRST_AGE:
                wanted = [each.replace("age=0", "age=None") for each in wanted]
            found[name] = found.get(name) or broken_calls(wanted, present[name] or [])
    return {name: fault for name, fault in found.items() if fault}


def test_every_import_works_and_takes_the_same_arguments():
    paths = {path for release in RELEASES for path in release["importable"]}
    present = {path: INTERFACE["signature_at"](path) for path in paths}
    assert not faults("importable", present)


def test_every_result_keeps_its_attributes_and_methods():
    assert not faults("attributes", INTERFACE["attributes"]())


def test_commands_labels_lessons_and_exercises_keep_their_names():
    assert not faults("names", INTERFACE["names"]())


@pytest.mark.parametrize(
    ("present", "broken"),
    [
        (["data", "years=10", "age:=None"], []),
        (["data", "years=10", "age=None", "new:=1"], []),
        (["data", "years=10"], ["age:=None"]),
        (["data", "years=5", "age:=None"], ["years=10"]),
        (["data", "new=1", "years=10", "age:=None"], ["years=10"]),
        (["data", "years:=10", "age:=None"], ["years=10"]),
        (["data", "years=10", "age:=None", "new:"], ["new:"]),
    ],
)
def test_the_comparison_tells_additions_from_breaks(present, broken):
    assert broken_calls(["data", "years=10", "age:=None"], present) == broken


def test_a_fit_with_the_hooks_of_version_0_1_still_forecasts():
    class Frozen(mk.models.Fit):
        parameters = property(lambda self: {})
        smoothed = np.zeros(3)  # a name that was free then

        def _project(self, years):
            return np.full((len(years), len(self.data.ages)), np.log(0.05))

        def _simulate(self, years, rng, paths):
            return self._project(years) + rng.normal(0, 0.1, (paths, 1, 1))

        def _facts(self):
            return {"kind": "frozen"}

    data = mk.example("denmark").select(ages=(70, None))
    fit = Frozen("mine", data, data.years.to_numpy(), np.log(data.rates.to_numpy().T))
    with pytest.warns(mk.DataWarning, match="not plausible"):
        lower, upper = fit.forecast(2).interval(age=70).iloc[0]
    assert lower < 1 / 0.05 < upper
    assert "frozen" in repr(fit)
