import numpy as np
from numpy.testing import assert_allclose

from mortkit._support.roots import nearest_roots


def test_the_nearest_root_wins_and_a_miss_takes_the_closest_point():
    # Parabolas (k - centre)² - depth: far roots, near roots, twin roots, no root, a root at 0.
    centre, depth = np.array([0.1, -3, 5, 2, 1]), np.array([16, 4, 1e-4, -1, 1])
    roots, solved = nearest_roots(lambda k, i: (k - centre[i]) ** 2 - depth[i], np.zeros(5), 1.0)
    assert_allclose(roots, [-3.9, -1, 4.99, 2, 0], atol=1e-6)
    assert list(solved) == [True, True, True, False, True]
