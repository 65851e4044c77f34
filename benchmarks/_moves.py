"""For each explorer named on standard input, print the median seconds from control to picture.

A slider moves five steps, and no setting comes twice. Choosers of a population are left out.
"""

import json
import statistics
import sys
import time
from typing import Any

import mortkit as mk

_POPULATIONS = {"data", "data_sex", "country", "sex", "pool", "population"}
_STEPS = 5


def _moves(widget: Any) -> list[Any]:
    now = widget.value
    if isinstance(now, bool):
        return [not now]
    if hasattr(widget, "options"):
        return [value for _, value in widget.options if value != now][:_STEPS]
    steps = [widget.step * count for count in range(1, _STEPS + 1)]
    if isinstance(now, tuple):
        return [(now[0], now[1] - step) for step in steps]
    way = 1 if widget.max - now > now - widget.min else -1
    return [now + way * step for step in steps if widget.min <= now + way * step <= widget.max]


def _seconds(widget: Any) -> float:
    start, times = widget.value, []
    for value in _moves(widget):
        began = time.perf_counter()
        widget.value = value
        times.append(time.perf_counter() - began)
    widget.value = start
    return statistics.median(times)


def main() -> None:
    for name in sys.stdin:
        seconds = {
            f"{'slider' if hasattr(widget, 'max') else 'choice'} of `{key}`": _seconds(widget)
            for key, widget in getattr(mk.explorers, name.strip())().controls.items()
            if key not in _POPULATIONS
        }
        print(json.dumps(seconds), flush=True)


main()
