"""From moving a control to its picture, beside the first release, which git must still have."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mortkit as mk
from benchmarks._timing import Case
from mortkit.explorers.code import is_ours

_RELEASE, _PEER = "1c9220e", "first release"
_SLIDER = "slider of"
_LISTED = 8
_ROOT = Path(__file__).resolve().parents[1]


def cases() -> Iterator[Case]:
    names = [n for n in mk.explorers.__all__ if is_ours(getattr(mk.explorers, n))]
    archive = subprocess.check_output(["git", "archive", _RELEASE, "mortkit", "data"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        with _start(folder, f"{folder}/old") as old, _start(_ROOT, f"{folder}/new") as new:
            # In turns, so that both meet the same load on the machine.
            both = {name: (_ask(new, name), _ask(old, name)) for name in names}
    for which, mark in (("sliders", _SLIDER), ("all controls", "")):
        ours, was = (_median([pair[side] for pair in both.values()], mark) for side in (0, 1))
        yield Case(f"Control to picture, median explorer: {which}", ours, was / 3, _PEER, was)
    slowest = [(now[key], name, key) for name, (now, _) in both.items() for key in now]
    for seconds, name, key in sorted(slowest, reverse=True)[:_LISTED]:
        yield Case(f"Slowest: `{name}`, {key}", seconds, 0.25, _PEER, both[name][1][key])


def _median(explorers: list[dict[str, float]], mark: str) -> float:
    times = [[seconds for key, seconds in each.items() if mark in key] for each in explorers]
    return statistics.median(statistics.median(each) for each in times if each)


def _start(root: str | Path, cache: str) -> subprocess.Popen[str]:
    """A process with the mortkit in `root`."""
    script = Path(__file__).with_name("_moves.py").read_text(encoding="utf-8")
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=root,
        env=os.environ | {"MORTKIT_CACHE": cache},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _ask(process: Any, name: str) -> dict[str, float]:
    print(name, file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())
