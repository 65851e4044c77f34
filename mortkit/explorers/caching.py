"""Remembering recent results, so that a control repeats only the work that it changes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import cache, partial, wraps
from types import MethodType
from typing import ParamSpec, TypeVar

import joblib

from mortkit.errors import collect_warnings, warn_all
from mortkit.mortality import Mortality
from mortkit.notes import Note

P = ParamSpec("P")
R = TypeVar("R")

_KEPT = 32
_KEPT_FITS = 600  # they are small, and a slider of a hundred years may need three for each


def cached(function: Callable[P, R]) -> Callable[P, R]:
    """Keep a function's last 32 results in memory, and repeat its warnings with them.

    Populations and arrays are matched by content, so `data.select(...)` made twice is a match.

    >>> listed = cached(list)
    >>> listed("ab") is listed("ab")
    True
    """
    return _remember(function, _KEPT)


def _remember(function: Callable[P, R], count: int) -> Callable[P, R]:
    results: OrderedDict[Hashable, tuple[R, list[Note]]] = OrderedDict()

    @wraps(function, updated=())
    def remembering(*args: P.args, **options: P.kwargs) -> R:
        key = _key((args, options))
        if key not in results:
            with collect_warnings() as notes:
                result = function(*args, **options)
            results[key] = result, notes
            if len(results) > count:
                results.popitem(last=False)
        results.move_to_end(key)
        result, notes = results[key]
        warn_all(notes)
        return result

    return remembering


def kept(function: Callable[P, R]) -> Callable[P, R]:
    """`function`, remembered as by `cached` between one drawing and the next.

    A method of an equal model is a match, so `kept(mk.LeeCarter().fit)(data)` fits once.
    """
    if isinstance(function, MethodType):
        return partial(_remembering(function.__func__), function.__self__)
    return _remembering(function)


@cache
def _remembering(function: Callable[..., R]) -> Callable[..., R]:
    return _remember(function, _KEPT_FITS if getattr(function, "__name__", "") == "fit" else _KEPT)


def _key(value: object) -> Hashable:
    if isinstance(value, Mapping):
        return dict, _key(list(value.items()))
    if isinstance(value, tuple | list):
        return tuple(_key(each) for each in value)
    if not isinstance(value, Mortality):
        try:
            hash(value)
            return type(value), value
        except TypeError:
            pass
    return joblib.hash(value)
