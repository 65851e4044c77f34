"""A notebook's slow work: in parallel, under one progress bar, and cached on disk."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from mortkit import _cache
from mortkit._fingerprint import fingerprint
from mortkit._parallel import run_all
from mortkit.errors import DataError, collect_warnings, warn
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
        raise DataError("each takes a dict of items, as in {data.label: data for data in several}.")
    # A function may load data for itself.
    shared = fingerprint([function, arguments, options, database.folder(), database.available()])
    names = {key: shared and fingerprint([shared, item]) for key, item in items.items()}
    done = {}
    for key, name in names.items():
        with suppress(KeyError):
            done[key] = _cache.recall(name)
    tasks = {k: (function, items[k], arguments, options, names[k]) for k in items if k not in done}
    doing = getattr(function, "__name__", "Computing")
    done |= zip(tasks, run_all(_run, list(tasks.values()), JOBS.get(), doing), strict=True)
    if noted := [done[key][1] for key in items if done[key][1]]:
        warn(f"{len(noted)} of {len(items)} came with warnings. The first: {noted[0][0]}")
    return {key: done[key][0] for key in items}


def _run(
    function: Callable[..., Result], item: Any, arguments: Any, options: Any, name: str
) -> tuple[Result, list[str]]:
    with collect_warnings() as notes:
        result = function(item, *arguments, **options)
    if name:
        _cache.remember(name, (result, notes))
    return result, notes
