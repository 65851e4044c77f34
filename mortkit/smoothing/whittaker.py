"""Whittaker smoothing of one value for each age."""

from functools import lru_cache

import numpy as np

from mortkit._support import linear
from mortkit._support.types import Array, Labels
from mortkit.mortality.grid import widths


def midpoints(ages: Labels) -> Array:
    """The middle of each age group; the open one is taken to be as wide as the one before."""
    return ages + widths(ages) / 2


def smooth_over_age(
    values: Array, ages: Labels, penalty: float, order: int, weights: Array | None = None
) -> Array:
    """The f that minimises sum of weights (values - f)² + penalty × integral of (its derivative)².

    Age is the last axis, and `order` is that of the derivative. Weights are by default the widths
    of the groups. Infancy is unlike the ages after it, so it is left as it is.
    """
    weights = widths(ages).astype(float) if weights is None else weights
    system = np.diag(weights) + penalty * _roughness(tuple(ages.tolist()), order)
    return linear.solve(system, (weights * values).T).T


@lru_cache(maxsize=32)
def _roughness(ages: tuple[int, ...], order: int) -> Array:
    first = int(ages[:2] == (0, 1))
    at, derivative = midpoints(np.array(ages))[first:], np.eye(len(ages))[first:]
    for _ in range(order):
        gaps = np.diff(at)[:, None]
        at, derivative = at[:-1] + gaps[:, 0] / 2, np.diff(derivative, axis=0) / gaps
    return derivative.T @ (gaps * derivative)
