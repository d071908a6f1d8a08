"""Fixed-radius neighbour searches and range queries, without the import time of scipy.spatial."""

import numpy as np

from netgen.support.arrays import Floats, Ints, Points, expand
from netgen.support.threads import chunks, in_parallel

# Sorting along a slant separates points that share an x or a y.
_SLANT = np.array([0.6, 0.8]) + 1e-3 * np.pi
_COLUMNS = 2**30  # a strip's number and a position along it share one 64-bit key
_SEGMENTS_AT_ONCE = 16_384  # so that the temporary arrays stay in the cache


def distinct_points(points: Points) -> tuple[Points, Ints]:
    """Give the distinct points, by x and then y, and the index among them of each given one.

    This is `np.unique`, which sorts integers and real numbers many times faster than complex ones.
    """
    flat = points.ravel()
    is_new = np.append(True, flat[1:] != flat[:-1])[: len(flat)]  # a segment starts where one ends
    xs, column = np.unique(flat.real[is_new], return_inverse=True)
    ys, row = np.unique(flat.imag[is_new], return_inverse=True)
    keys, which = np.unique(column * len(ys) + row, return_inverse=True)
    which = which[np.cumsum(is_new) - 1]
    return xs[keys // len(ys)] + 1j * ys[keys % len(ys)], which.reshape(points.shape)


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
    if not len(pairs):
        return leader
    # Ties are broken in a shuffled order, or else each round would settle only a chain's end.
    shuffled = np.random.default_rng(0).permutation(len(points))
    rank = np.argsort(np.lexsort((shuffled, -priority.astype(np.float32))))
    pairs = np.take_along_axis(pairs, rank[pairs].argsort(axis=1), axis=1)
    while len(pairs):
        first, second = pairs[~np.isin(pairs[:, 0], pairs[:, 1])].T
        leader[second] = first
        pairs = pairs[(leader[pairs] == pairs).all(axis=1)]
    return leader


def near_segments(
    points: Points, start: Points, end: Points, reach: Floats | float
) -> tuple[Ints, Ints]:
    """Pair segments with the points within `reach` of them, as two arrays of indices.

    The points are sorted into slanted strips, about as wide as the mean segment is long, and along
    each strip. So a segment's candidates are one run of points for each strip that it crosses.
    """
    none, reach = np.empty(0, dtype=np.intp), np.broadcast_to(reach, start.shape)
    if not len(start):
        return none, none
    ends = np.append(start, end)
    low = complex(ends.real.min(), ends.imag.min()) - reach.max() * (1 + 1j)
    high = complex(ends.real.max(), ends.imag.max()) + reach.max() * (1 + 1j)
    x, y = points.real, points.imag
    near = np.flatnonzero((x >= low.real) & (x <= high.real) & (y >= low.imag) & (y <= high.imag))
    if not len(near):
        return none, none
    size = abs(high - low) or 1.0

    def slanted(at: Points) -> Points:
        """Turn the box, and scale it to lie between 0 and `_COLUMNS` in both directions."""
        turned = (at - (low + high) / 2) * (complex(*_SLANT) / (2 * size))
        return np.asarray((turned + (0.5 + 0.5j)) * _COLUMNS)

    margins = reach / size * _COLUMNS + 1  # a little more than the reach, for the rounding
    width = float(np.mean(np.abs(end - start) / size * _COLUMNS / 2 + margins))
    at = slanted(points[near])
    keys = (at.imag / width).astype(np.int64) * _COLUMNS + at.real.astype(np.int64)
    order = np.argsort(keys)
    keys, near = keys[order], near[order]

    def pairs(some: slice) -> tuple[Ints, Ints]:
        segment, strip, left, right = _crossings(
            slanted(start[some]), slanted(end[some]), margins[some], width
        )
        first = np.searchsorted(keys, strip * _COLUMNS + left)
        run, offset = expand(np.searchsorted(keys, strip * _COLUMNS + right, "right") - first)
        segment, point = some.start + segment[run], near[first[run] + offset]
        step, offsets = (end[some] - start[some])[segment - some.start], points[point]
        offsets -= start[segment]
        along = (offsets / np.where(step == 0, 1, step)).real.clip(0, 1)
        is_near = np.abs(offsets - along * step) <= reach[segment]
        return segment[is_near], point[is_near]

    segments, found = zip(*in_parallel(pairs, chunks(len(start), _SEGMENTS_AT_ONCE)), strict=True)
    return np.concatenate(segments), np.concatenate(found)


def _crossings(
    start: Points, end: Points, margins: Floats, width: float
) -> tuple[Ints, Ints, Ints, Ints]:
    """Where thick segments cross level strips: the segment, the strip, and the range of x."""
    lowest = np.floor((np.minimum(start.imag, end.imag) - margins) / width).astype(np.int64)
    highest = np.floor((np.maximum(start.imag, end.imag) + margins) / width).astype(np.int64)
    segment, offset = expand(highest - lowest + 1)
    strip, margin = lowest[segment] + offset, margins[segment]
    start, step = start[segment], (end - start)[segment]
    rise = np.where(step.imag == 0, 1e-100, step.imag)
    enters, leaves = (
        start.real + ((y - start.imag) / rise).clip(0, 1) * step.real
        for y in (strip * width - margin, (strip + 1) * width + margin)
    )
    left = (np.minimum(enters, leaves) - margin).clip(min=0)
    right = (np.maximum(enters, leaves) + margin).clip(max=_COLUMNS - 1)
    return segment, strip, left.astype(np.int64), right.astype(np.int64)
