import numpy as np
import pytest

from mortkit._support import linear


def test_the_nan_of_a_browsers_numpy_becomes_an_error(monkeypatch):
    for name in ("cholesky", "solve"):
        monkeypatch.setattr(np.linalg, name, lambda *given: np.full_like(given[-1], np.nan))
    with pytest.raises(np.linalg.LinAlgError):
        linear.cholesky(-np.eye(2))
    with pytest.raises(np.linalg.LinAlgError):
        linear.solve(np.ones((2, 2)), np.ones(2))


def test_a_missing_value_passes_through_a_solution():
    right = np.array([[2.0, np.nan], [4.0, 1.0]])
    solution = linear.solve(2 * np.eye(2), right)
    assert solution[:, 0].tolist() == [1, 2]
    assert np.isnan(solution[0, 1])
