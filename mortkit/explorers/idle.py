"""Work for the time between moves. It needs an event loop, as a notebook has."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from mortkit.errors import DataError, collect_warnings

# JupyterLab serves widgets on a thread of their own, and catching warnings is not thread-safe.
TURN = threading.RLock()
_PAUSE = 0.02  # seconds, in which a cell or a slider can have its turn


def running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


class Errands:
    """Runs jobs one at a time on the loop that runs the cells, so never beside a cell."""

    def __init__(self) -> None:
        self._loop = running_loop()
        self._jobs: Iterator[Callable[[], object]] | None = None

    def start(self, jobs: Iterator[Callable[[], object]]) -> None:
        """Give up any earlier jobs for these."""
        if self._loop is not None and not self._loop.is_closed():
            self._jobs = jobs
            self._loop.call_soon_threadsafe(self._next, jobs)

    def stop(self) -> None:
        self._jobs = None

    def _next(self, jobs: Iterator[Callable[[], object]]) -> None:
        with TURN:
            if jobs is self._jobs and (job := next(jobs, None)):
                with collect_warnings(), suppress(DataError):  # shown if that setting is chosen
                    job()
                asyncio.get_running_loop().call_later(_PAUSE, self._next, jobs)
