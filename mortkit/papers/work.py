"""A notebook's slow work: in parallel, under one progress bar, and cached on disk."""

import dis
import hashlib
import io
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from contextvars import ContextVar
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mortkit._support.cache import recall, remember
from mortkit._support.parallel import run_all
from mortkit.errors import DataError, collect_warnings, warn
from mortkit.notes import Advice, Code, Note
from mortkit.sources import database

Key = TypeVar("Key")
Result = TypeVar("Result")

JOBS: ContextVar[int] = ContextVar("processes for each", default=-1)


def each(
    function: Callable[..., Result], items: Mapping[Key, Any], *arguments: Any, **options: Any
) -> dict[Key, Result]:
    """`{key: function(item, *arguments, **options) for key, item in items.items()}`, but faster.

    It uses every core, shows one progress bar, and keeps each result on disk, so an interrupted
    run resumes. The work is done again when the item, the arguments, the function's code or a
    variable that it reads has changed. Of its warnings, the first is passed on.

    >>> import mortkit as mk
    >>> def e0_in(data, year):
    ...     return round(data.life_expectancy()[year])
    >>> each(e0_in, {"Danish women": mk.example("denmark", "female")}, 2000)
    {'Danish women': 79}
    """
    if not isinstance(items, Mapping):
        raise DataError(
            "each takes a dict of items.",
            Advice("Write it as in", Code("{data.label: data for data in several}")),
        )
    # A function may load data for itself.
    shared = _fingerprint([function, arguments, options, database.folder(), database.available()])
    names = {key: shared and _fingerprint([shared, item]) for key, item in items.items()}
    done = {}
    for key, name in names.items():
        with suppress(KeyError):
            done[key] = recall(name)
    tasks = {k: (function, items[k], arguments, options, names[k]) for k in items if k not in done}
    doing = getattr(function, "__name__", "Computing")
    done |= zip(tasks, run_all(_run, list(tasks.values()), JOBS.get(), doing), strict=True)
    if noted := [done[key][1] for key in items if done[key][1]]:
        first = noted[0][0]
        count = f"{len(noted)} of {len(items)} came with warnings."
        warn(Note(first.kind, count, "The first:", first))
    return {key: done[key][0] for key in items}


def _run(
    function: Callable[..., Result], item: Any, arguments: Any, options: Any, name: str
) -> tuple[Result, list[Note]]:
    with collect_warnings() as notes:
        result = function(item, *arguments, **options)
    if name:
        remember(name, (result, notes))
    return result, notes


def _fingerprint(value: object) -> str:
    """The same in every kernel for the same code and data; or "" for what cannot be described."""
    buffer = io.BytesIO()
    pickler = _ByContent(buffer)
    pickler.fast = True  # equal things are written alike, whether or not they are one object
    try:
        pickler.dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError):
        return ""
    return hashlib.sha1(buffer.getvalue()).hexdigest()


class _ByContent(pickle.Pickler):
    """Pickle writes a function's name and an array's layout. This writes what they hold."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self._seen: set[object] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type) and not _is_from_a_library(value):
            if value in self._seen:
                return ["again", value.__qualname__]
            self._seen.add(value)
            if isinstance(value, type):
                own = {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
                return [value.__bases__, own]
            read = {name: value.__globals__.get(name) for name in _global_names(value.__code__)}
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, read]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, np.ndarray):
            is_plain = value.dtype.kind in "biuf"
            return [value.shape, value.dtype.str, value.tobytes() if is_plain else value.tolist()]
        if isinstance(value, pd.DataFrame | pd.Series):
            return [[(axis.names, axis.tolist()) for axis in value.axes], value.to_numpy()]
        return None


def _is_from_a_library(value: FunctionType | type) -> bool:
    """Whether its name says what it does: it is a top-level part of an installed module."""
    is_named = "<" not in value.__qualname__ and value.__module__ != "__main__"
    file = getattr(sys.modules.get(value.__module__), "__file__", None) or "site-packages"
    is_installed = "site-packages" in file or file.startswith(sys.base_prefix)
    return is_named and (is_installed or value.__module__.startswith("mortkit."))


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
