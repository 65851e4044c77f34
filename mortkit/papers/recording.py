"""What a notebook hands to `compare` and `collect`, for whoever is running it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Recorded = dict[str, tuple[Any, ...]]  # by the tag of a table or a study

_RECORDED: ContextVar[Recorded | None] = ContextVar("what was computed", default=None)


def record(tag: str, *values: Any) -> None:
    """Keep the first `values` of each tag; an explorer may go on to try other settings."""
    recorded = _RECORDED.get()
    if recorded is not None:
        recorded.setdefault(tag, values)


@contextmanager
def recording() -> Iterator[Recorded]:
    recorded: Recorded = {}
    token = _RECORDED.set(recorded)
    try:
        yield recorded
    finally:
        _RECORDED.reset(token)
