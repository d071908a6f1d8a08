"""Numbering the corners of cells, so that cells that share no side share no node."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from netgen.support.arrays import Bools, Ints, corner_offsets
from netgen.support.threads import CHUNK, chunks, in_parallel, taken


@cache
def _groups(dimensions: int) -> Ints:
    """For each pattern of conducting cells round a grid point, each cell's group, or -1."""
    cells = 2**dimensions
    table = np.full((2**cells, cells), -1, dtype=np.int8)
    for pattern, row in enumerate(table):
        for seed in range(cells):
            frontier, label = [seed], row.max() + 1
            while frontier:
                cell = frontier.pop()
                if pattern >> cell & 1 and row[cell] < 0:
                    row[cell] = label
                    frontier += [cell ^ 1 << axis for axis in range(dimensions)]
    return table


@dataclass(frozen=True, eq=False)
class Corners:
    """A grid point holds `count` points, numbered from `first`: one for each group of cells."""

    pattern: np.ndarray
    count: Ints
    first: Ints

    @classmethod
    def of(cls, conducts: Bools) -> "Corners":
        padded = np.pad(conducts, 1).view(np.uint8)
        pattern = np.zeros([size + 1 for size in conducts.shape], dtype=np.uint8)
        for corner, offset in enumerate(corner_offsets(conducts.ndim)):
            pattern |= padded[tuple(slice(1 - o, -o or None) for o in offset)] << corner
        count = taken(_groups(conducts.ndim).max(axis=1) + 1, pattern.ravel()).reshape(
            pattern.shape
        )
        first = np.cumsum(count, dtype=np.int32).reshape(count.shape) - count
        return cls(pattern, count, first)

    def positions(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """(points, dimensions), given the grid lines along each axis."""
        step = max(1, CHUNK // self.count[0].size)
        starts = np.append(self.first.reshape(len(self.first), -1)[:, 0], self.count.sum())
        result = np.empty((starts[-1], len(lines)), dtype=lines[0].dtype)

        def fill(slab: slice) -> None:
            grid = np.stack(np.meshgrid(lines[0][slab], *lines[1:], indexing="ij", copy=False), -1)
            points = grid.reshape(-1, len(lines)).repeat(self.count[slab].ravel(), axis=0)
            result[starts[slab.start] : starts[slab.stop]] = points

        in_parallel(fill, chunks(len(self.count), step))
        return result

    def points(self, cells: Ints) -> Ints:
        """(n, corners): the points of conducting cells, given as (dimensions, n)."""
        offsets, shape = corner_offsets(len(cells)), self.count.shape
        at = np.ravel_multi_index(tuple(cells), shape)[:, None] + np.ravel_multi_index(
            tuple(offsets.T), shape
        )
        group = _groups(len(cells))[self.pattern.ravel()[at], np.arange(len(offsets))]
        return np.asarray(self.first.ravel()[at] + group)
