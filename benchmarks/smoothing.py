"""The spline, the Poisson surface, the Kannisto curve and ungrouping."""

from collections.abc import Iterator

import mortkit as mk
from benchmarks._timing import Case, on_sweden

_ABRIDGED = [0, 1, *range(5, 90, 5)]


def cases() -> Iterator[Case]:
    yield on_sweden("Spline smoothing", mk.smooth_spline, 0.25)
    yield on_sweden("Poisson surface by BIC", mk.smooth_surface, 0.5)
    yield on_sweden("Kannisto extension to 110", mk.extend_kannisto)
    yield on_sweden("Ungrouping", lambda data: mk.ungroup(data.group(_ABRIDGED)))
