"""From moving a control to its picture, beside the first release, which git must still have."""

import io
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks._timing import Case

_RELEASE = "1c9220e"
_ROOT = Path(__file__).resolve().parents[1]


def cases() -> Iterator[Case]:
    archive = subprocess.check_output(["git", "archive", _RELEASE, "mortkit", "data"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        released, ours = _seconds(Path(folder)), _seconds(_ROOT)
    typical = {name: statistics.median(each.values()) for name, each in ours.items()}
    before = {name: statistics.median(each.values()) for name, each in released.items()}
    middle, was = statistics.median(typical.values()), statistics.median(before.values())
    yield Case("Control to picture: the median explorer", middle, was / 3, "first release", was)
    for name, controls in ours.items():
        slowest = max(controls, key=controls.__getitem__)
        task = f"`{name}`, its slowest control (`{slowest}`)"
        yield Case(task, controls[slowest], 0.25, "first release", released[name][slowest])


def _seconds(root: Path) -> dict[str, dict[str, float]]:
    """By explorer and control, for the mortkit in `root`."""
    script = Path(__file__).with_name("_moves.py").read_text(encoding="utf-8")
    seconds: dict[str, dict[str, float]] = json.loads(
        subprocess.check_output([sys.executable, "-c", script], cwd=root)
    )
    return seconds
