"""Newton's method for an objective that takes many points at once.

SciPy's optimisers ask for one point at a time, which here costs ten times as much.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from mortkit._grid import Array

_DELTA = 1e-4
_FLAT = 1e-3
_LONGEST_STEP = 0.3
_MOST_STEPS = 50


def minimise(
    objective: Callable[[Array], Array],
    start: Array,
    tolerance: float,
    twin: Callable[[Array], Array] = np.asarray,
) -> tuple[Array, float, bool]:
    """A local minimum near `start`: the point, the value, and whether the surface is convex there.

    The objective may raise `LinAlgError` outside its domain, but not at `start`. `twin` maps
    each point that a step reaches to the one that is tried in its place.
    """
    if not start.size:
        return start, float(objective(start[None])[0]), True
    offsets, to_slope, to_curvature = _stencil(len(start))
    point, values = start, objective(start + offsets)
    for _ in range(_MOST_STEPS):
        slope = to_slope @ values
        curvatures, directions = np.linalg.eigh(to_curvature @ values)
        # Absolute curvatures make the step go downhill at a saddle too.
        step = -directions @ (slope @ directions / np.maximum(np.abs(curvatures), _FLAT))
        if -slope @ step < tolerance:
            if curvatures[0] > -_FLAT:
                break
            # On the saddle itself there is no slope to follow, and rounding would decide.
            step = np.copysign(_LONGEST_STEP / 3, -slope @ directions[:, 0]) * directions[:, 0]
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        for _ in range(8):
            try:
                moved = twin(point + step)
                trial = objective(moved + offsets)
                if trial[0] < values[0]:
                    break
            except np.linalg.LinAlgError:
                pass
            step /= 3
        else:
            break
        point, values = moved, trial
    return point, float(values[0]), bool(curvatures[0] > 0)


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Points around zero, and the weights that turn values there into derivatives."""
    unit = np.eye(size)
    rows, columns = np.triu_indices(size, 1)
    offsets = np.vstack([np.zeros(size), unit, -unit, unit[rows] + unit[columns]])
    pick = np.eye(len(offsets))
    centre, up, down, corners = np.split(pick, [1, 1 + size, 1 + 2 * size])
    curvature = np.zeros((size, size, len(offsets)))
    curvature[np.diag_indices(size)] = up - 2 * centre + down
    curvature[rows, columns] = curvature[columns, rows] = corners - up[rows] - up[columns] + centre
    return _DELTA * offsets, (up - down) / (2 * _DELTA), curvature / _DELTA**2
