import numpy as np
import pytest
from scipy.spatial import cKDTree

from tgpi.planning.graph.neighbours import pairs_within


@pytest.mark.parametrize("size", [(10, 10, 0), (0.1, 50, 1), (50, 0, 0), (2, 2, 30), (1, 1, 1)])
@pytest.mark.parametrize("count", [1, 900])
def test_the_pairs_are_those_of_a_k_d_tree(size, count):
    points = np.random.default_rng(0).random((count, 3)) * size + (5e5, -4e6, 0)
    pairs = pairs_within(points, 0.8)
    expected = sorted(cKDTree(points).query_pairs(0.8))
    assert sorted(map(tuple, np.sort(pairs, axis=1).tolist())) == expected
