"""A program written against a release keeps working."""

import json
import runpy
from pathlib import Path

import pytest

INTERFACE = runpy.run_path(str(Path(__file__).with_name("interface.py")))
RELEASED = json.loads(INTERFACE["RECORD"].read_text("utf-8"))

# Defaults that gave wrong results, with what replaced them.
CORRECTED = {
    (model, "zeros:='interpolate'"): "zeros:='spread'"  # the first lowered life expectancy
    for model in ("Naive", "RecentTrend", "BayesianLeeCarter")
}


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
    for name, released in RELEASED[part].items():
        if name not in present:
            found[name] = "is gone"
        elif released is not None:
            wanted = [CORRECTED.get((name.split(":")[-1], each), each) for each in released]
            found[name] = broken_calls(wanted, present[name] or [])
    return {name: fault for name, fault in found.items() if fault}


def test_every_import_works_and_takes_the_same_arguments():
    present = {path: INTERFACE["signature_at"](path) for path in RELEASED["importable"]}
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
