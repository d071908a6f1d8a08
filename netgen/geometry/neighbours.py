"""Fixed-radius neighbour searches and range queries, without the import time of scipy.spatial."""

import numpy as np
import shapely

from netgen.support.arrays import Floats, Ints

# Sorting along a slant separates points that share an x or a y.
_SLANT = np.array([0.6, 0.8]) + 1e-3 * np.pi


def close_pairs(points: Floats, reach: float) -> Ints:
    """Find the (n, 2) pairs of points within a very small `reach`, by sort and sweep."""
    along = points @ _SLANT
    order = np.argsort(along)
    found, first, apart = [np.empty((0, 2), dtype=np.intp)], np.arange(len(points) - 1), 1
    while len(first):
        first = first[along[order[first + apart]] - along[order[first]] <= 2 * reach]
        pairs = order[np.column_stack([first, first + apart])]
        found.append(pairs[np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T) <= reach])
        apart += 1
        first = first[first + apart < len(points)]
    return np.concatenate(found)


def cluster_leaders(points: Floats, priority: Floats, reach: float) -> Ints:
    """Give each point a representative within `reach`, such that no two of those are so close.

    They are a maximal independent set, taken greedily by priority. So a chain of close points is
    thinned out, and does not collapse into one.
    """
    pairs, leader = close_pairs(points, reach), np.arange(len(points))
    # Ties are broken in a shuffled order, or else each round would settle only a chain's end.
    shuffled = np.random.default_rng(0).permutation(len(points))
    rank = np.argsort(np.lexsort((shuffled, -priority.astype(np.float32))))
    pairs = np.take_along_axis(pairs, rank[pairs].argsort(axis=1), axis=1)
    while len(pairs):
        first, second = pairs[~np.isin(pairs[:, 0], pairs[:, 1])].T
        leader[second] = first
        pairs = pairs[(leader[pairs] == pairs).all(axis=1)]
    return leader


def in_boxes(
    points: Floats, start: np.ndarray, end: np.ndarray, margin: float
) -> tuple[Ints, Ints]:
    """Pair boxes with the points inside them, as two arrays of indices.

    A box has the complex corners `start` and `end`, and is grown by `margin`.
    """
    x, y = np.array([start.real, end.real]), np.array([start.imag, end.imag])
    low, high = np.array([x.min(0), y.min(0)]) - margin, np.array([x.max(0), y.max(0)]) + margin
    near = np.flatnonzero(((points >= low.min(axis=1)) & (points <= high.max(axis=1))).all(axis=1))
    diagonals = shapely.linestrings(np.stack([low.T, high.T], axis=1))
    box, point = shapely.STRtree(np.asarray(shapely.points(points[near]))).query(diagonals)
    return box, near[point]
