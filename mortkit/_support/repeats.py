"""Sparing the steps that one frame of an explorer shares with the next, such as a year's spline.

Outside `sparing_repeats` nothing is kept or looked up, so other work costs no memory.
"""

import hashlib
import pickle
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_IS_SPARING: ContextVar[bool] = ContextVar("is_sparing_repeats", default=False)


@contextmanager
def sparing_repeats() -> Iterator[None]:
    """Within this, an `often_repeated` function gives its last result for the same arguments."""
    token = _IS_SPARING.set(True)
    try:
        yield
    finally:
        _IS_SPARING.reset(token)


def often_repeated(keep: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Mark a function that gives no warning, and whose result its callers never change.

    Arguments are matched by content, and the last `keep` results are kept.
    """

    def mark(function: Callable[P, R]) -> Callable[P, R]:
        results: OrderedDict[bytes, R] = OrderedDict()

        @wraps(function)
        def spared(*args: P.args, **options: P.kwargs) -> R:
            if not _IS_SPARING.get():
                return function(*args, **options)
            key = hashlib.sha256(pickle.dumps((args, options))).digest()
            results[key] = results.pop(key) if key in results else function(*args, **options)
            if len(results) > keep:
                results.popitem(last=False)
            return results[key]

        return spared

    return mark
