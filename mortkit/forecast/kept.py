"""The paths of the forecasts that were last used, so that a hundred forecasts fit in memory."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from mortkit._support.types import Array

_MOST_BYTES = 100_000_000
_KEPT: WeakKeyDictionary[object, Array] = WeakKeyDictionary()  # the longest unused first


def kept_paths(owner: object, draw: Callable[[], Array]) -> Array:
    """The paths of `owner`. If they have been dropped, its seed makes `draw` give them again."""
    paths = _KEPT.pop(owner, None)
    _KEPT[owner] = paths = draw() if paths is None else paths
    for oldest in list(_KEPT)[:-2]:  # a gap needs two, however large
        if sum(each.nbytes for each in list(_KEPT.values())) > _MOST_BYTES:
            _KEPT.pop(oldest, None)
    return paths
