"""Principal components of curves: classical, weighted towards recent years, and robust.

Curves are rows (years x ages). Integrals over age are sums on a fine grid, laid out as in R's
ftsa package so that results agree with it: the choice of ARIMA orders is sensitive to the scores.
"""

from dataclasses import dataclass

import numpy as np

from mortkit._support import linear
from mortkit._support.types import Array

_GRID_POINTS = 500


@dataclass(frozen=True)
class Components:
    """curves ≈ mean + scores @ basis. `weights` say how much each year counted."""

    mean: Array
    basis: Array  # components x ages, each of length 1
    scores: Array  # years x components, centred
    shares: Array  # of the variation that was decomposed, for every possible component
    weights: Array

    @property
    def fitted(self) -> Array:
        return self.mean + self.scores @ self.basis


def classical(curves: Array, count: int) -> Components:
    """Every year counts the same (Hyndman and Ullah 2007)."""
    grid = _Grid(curves)
    centre = grid.curves.mean(axis=0)
    directions, shares = _principal(grid.curves - centre)
    return grid.project(centre, directions[:count], shares, np.ones(len(curves)))


def weighted(curves: Array, count: int, weights: Array) -> Components:
    """Each centred curve is multiplied by its weight (Hyndman and Shang 2009)."""
    centre = np.average(curves, axis=0, weights=weights)
    directions, shares = _principal((curves - centre) * weights[:, None])
    basis = _signed(directions[:count])
    return _centred(centre, basis, (curves - centre) @ basis.T, shares, weights)


def trimmed(curves: Array, count: int, threshold: float) -> Components:
    """Years that robust components fit badly get no weight (Hyndman and Ullah 2007).

    With v a year's integrated squared error and s the median v, outliers have
    v >= s + threshold √s.
    """
    grid = _Grid(curves)
    centre = _spatial_median(grid.curves)
    centred = grid.curves - centre
    robust = _pursue(centred, count)
    errors = grid.spacing * np.sum((centred - centred @ robust.T @ robust) ** 2, axis=1)
    typical = np.median(errors)
    kept = errors <= typical + threshold * np.sqrt(typical) + 1e-12
    directions, shares = _principal(centred[kept])
    return grid.project(centre, directions[:count], shares, kept.astype(float))


def pursued(curves: Array, count: int) -> Components:
    """The robust directions themselves (RAPCA; Hubert, Rousseeuw and Verboven 2002)."""
    grid = _Grid(curves)
    centre = _spatial_median(grid.curves)
    centred = grid.curves - centre
    directions = _pursue(centred, count)
    shares = np.sum((centred @ directions.T) ** 2, axis=0) / max(np.sum(centred**2), 1e-300)
    return grid.project(centre, directions, shares, np.ones(len(curves)))


class _Grid:
    """The curves interpolated to equally spaced points, with one age group as the unit."""

    def __init__(self, curves: Array) -> None:
        self._ages = np.arange(curves.shape[1])
        self._points = np.linspace(0, self._ages[-1], max(_GRID_POINTS, len(curves)))
        self.spacing = float(self._points[1])
        self.curves = _cubic_spline(curves, self._points)

    def project(
        self, centre: Array, directions: Array, shares: Array, weights: Array
    ) -> Components:
        basis = np.array([np.interp(self._ages, self._points, each) for each in directions])
        # Curves that never change have arbitrary directions, which may vanish at the ages.
        basis = _signed(basis / np.maximum(np.linalg.norm(basis, axis=1, keepdims=True), 1e-300))
        fine = np.array([np.interp(self._points, self._ages, each) for each in basis])
        scores = self.spacing * (self.curves - centre) @ fine.T
        mean = np.interp(self._ages, self._points, centre)
        return _centred(mean, basis, scores, shares, weights)


def _centred(mean: Array, basis: Array, scores: Array, shares: Array, weights: Array) -> Components:
    level = scores.mean(axis=0)
    return Components(mean + level @ basis, basis, scores - level, shares, weights)


def _principal(centred: Array) -> tuple[Array, Array]:
    _, sizes, directions = np.linalg.svd(centred, full_matrices=False)
    return directions, sizes**2 / max(sizes @ sizes, 1e-300)


def _signed(basis: Array) -> Array:
    """A component's sign is arbitrary; make most of its values positive."""
    return basis * np.where(np.sign(basis).sum(axis=1, keepdims=True) < 0, -1, 1)


def _cubic_spline(curves: Array, points: Array) -> Array:
    """Forsythe, Malcolm and Moler's: at each end, the third derivative of the last four values."""
    size = curves.shape[1]
    # Unknowns: the second derivative at each age.
    system = 4 * np.eye(size) + np.eye(size, k=1) + np.eye(size, k=-1)
    system[0, :2], system[-1, -2:] = (-1, 1), (-1, 1)
    third = np.diff(curves, n=3)
    known = np.column_stack([third[:, 0], 6 * np.diff(curves, n=2), third[:, -1]])
    second = linear.solve(system, known.T).T
    left = np.minimum(points.astype(int), size - 2)
    return sum(
        share * curves[:, age] + (share**3 - share) / 6 * second[:, age]
        for age, share in ((left, left + 1 - points), (left + 1, points - left))
    )  # type: ignore[return-value]


def _spatial_median(curves: Array) -> Array:
    """The curve with the least total distance to all others, by Weiszfeld's iteration."""
    median = curves.mean(axis=0)
    for _ in range(1000):
        closeness = 1 / np.maximum(np.linalg.norm(curves - median, axis=1), 1e-10)
        previous, median = median, closeness @ curves / closeness.sum()
        if np.abs(median - previous).max() < 1e-10:
            break
    return median


def _pursue(centred: Array, count: int) -> Array:
    """Directions of greatest robust spread, each chosen among the curves and then removed."""
    rest, directions = centred.copy(), []
    first, second = np.triu_indices(len(rest), 1)
    for _ in range(count):
        lengths = np.linalg.norm(rest, axis=1)
        candidates = rest[lengths > 1e-9] / lengths[lengths > 1e-9, None]
        if not len(candidates):
            break
        # Rousseeuw and Croux's Qn: the first quartile of the distances between pairs.
        spread = [np.quantile(np.abs(p[first] - p[second]), 0.25) for p in candidates @ rest.T]
        directions.append(candidates[np.argmax(spread)])
        rest -= np.outer(rest @ directions[-1], directions[-1])
    return np.array(directions) if directions else _principal(centred)[0][:1]
