"""Work for the time between moves. It needs an event loop, as a notebook has."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from mortkit._support.parallel import without_bars
from mortkit._support.repeats import sparing_repeats
from mortkit.errors import DataError, collect_warnings

# JupyterLab serves widgets on a thread of their own, and catching warnings is not thread-safe.
TURN = threading.RLock()
_PAUSE = 0.02  # seconds, in which a cell or a slider can have its turn


def running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def other_values(widget: Any) -> list[Any]:
    """The values to prepare: a choice's in order, and a slider's from the nearest."""
    if hasattr(widget, "options"):
        return [value for place, (_, value) in enumerate(widget.options) if place != widget.index]
    values = range(widget.min, widget.max + 1, widget.step)
    return sorted(values, key=lambda each: abs(each - widget.value))


class Errands:
    """Runs jobs one at a time on the loop that runs the cells, so never beside a cell."""

    def __init__(self) -> None:
        self._loop = running_loop()
        self._jobs: Iterator[Callable[[], object]] | None = None

    def start(self, jobs: Iterator[Callable[[], object]], wait: float = 0) -> None:
        """Give up any earlier jobs for these, which begin in `wait` seconds."""
        if self._loop is not None and not self._loop.is_closed():
            self._jobs = jobs
            self._loop.call_soon_threadsafe(self._loop.call_later, wait, self._next, jobs)

    def stop(self) -> None:
        self._jobs = None

    def _next(self, jobs: Iterator[Callable[[], object]]) -> None:
        with TURN:
            if jobs is self._jobs and (job := next(jobs, None)):
                # Warnings and errors are shown if that setting is chosen.
                with collect_warnings(), suppress(DataError), sparing_repeats(), without_bars():
                    job()
                asyncio.get_running_loop().call_later(_PAUSE, self._next, jobs)
