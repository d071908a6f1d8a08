import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from netgen.geometry.neighbours import close_pairs, distinct_points, near_segments
from netgen.support.arrays import xy


def test_close_pairs_are_those_of_a_kd_tree():
    points = np.random.default_rng(0).random((400, 2))
    found = sorted(map(tuple, np.sort(close_pairs(points, 0.03), axis=1).tolist()))
    assert found == sorted(KDTree(points).query_pairs(0.03))


@pytest.mark.parametrize("reach", [0.0, 1e-9, 0.02, 3.0])
def test_points_near_segments_of_any_length_are_those_that_geos_finds(reach):
    rng = np.random.default_rng(1)
    start = 1e3 + rng.random((300, 2)) @ [1, 1j]
    end = start + 10 ** rng.uniform(-7, 0, 300) * np.exp(2j * np.pi * rng.integers(0, 24, 300) / 24)
    beside = start + (end - start) * (0.3 + 0.7j * reach / np.abs(end - start))
    points = np.concatenate([start, beside[: 300 * (reach > 0)], rng.permutation(start) + 0.01])
    lines = shapely.linestrings(xy(np.column_stack([start, end])))
    expected = np.argwhere(shapely.distance(lines[:, None], shapely.points(xy(points))) <= reach)
    found = np.column_stack(near_segments(points, start, end, reach))
    assert sorted(found.tolist()) == expected.tolist()


def test_distinct_points_are_those_of_numpy():
    points = np.random.default_rng(2).integers(-3, 4, (50, 2, 2)) @ [0.1, 0.1j]
    distinct, which = distinct_points(points)
    assert (distinct == np.unique(points)).all() and (distinct[which] == points).all()
