"""Linear algebra that fails as it should. In the browser NumPy gives NaN in place of an error."""

import numpy as np

from mortkit._support.types import Array


def cholesky(matrices: Array) -> Array:
    return _or_error(np.linalg.cholesky(matrices))


def solve(matrices: Array, right: Array) -> Array:
    solution = np.linalg.solve(matrices, right)
    # NaN that was put in comes out on every platform.
    return _or_error(solution) if np.isfinite(matrices.sum() + right.sum()) else solution


def _or_error(result: Array) -> Array:
    if np.isnan(result.sum()):
        raise np.linalg.LinAlgError("the matrix is singular, or not positive definite")
    return result
