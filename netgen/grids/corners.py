"""The numbering of cell corners, such that cells which share no side share no node.

No current passes through a point, or along a line of a solid. So a grid point is split into one
point for each connected component of the 4 or 8 cells around it, where cells connect only through
sides. The components of every pattern of cells are tabulated once, by flood fill.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from netgen.support.arrays import NONE, Bools, Ints, corner_offsets
from netgen.support.threads import CHUNK, chunks, in_parallel, taken


@cache
def _components(dimensions: int) -> Ints:
    """Tabulate (patterns, cells): the component of each cell round a grid point, or -1."""
    cells = 2**dimensions
    table = np.full((2**cells, cells), -1, dtype=np.int8)
    for pattern, row in enumerate(table):
        for seed in range(cells):
            frontier, label = [seed], row.max() + 1
            while frontier:
                cell = frontier.pop()
                if pattern >> cell & 1 and row[cell] < 0:
                    row[cell] = label
                    frontier += [cell ^ (1 << axis) for axis in range(dimensions)]
    return table


@dataclass(frozen=True, eq=False)
class CornerNumbering:
    """The points at the corners of a grid's conducting cells. Each array spans the grid points.

    Attributes
    ----------
    pattern : a bit for each cell around the grid point, set if it conducts.
    count : how many points it is split into; 0 if no cell there conducts.
    first : the number of the first of those points.
    """

    pattern: np.ndarray
    count: Ints
    first: Ints

    @classmethod
    def of(cls, conducts: Bools) -> "CornerNumbering":
        """Number the corners of the cells that conduct."""
        padded = np.pad(conducts, 1).view(np.uint8)
        pattern = np.zeros([size + 1 for size in conducts.shape], dtype=np.uint8)
        for corner, offset in enumerate(corner_offsets(conducts.ndim)):
            pattern |= padded[tuple(slice(1 - o, -o or None) for o in offset)] << corner
        by_pattern = _components(conducts.ndim).max(axis=1) + 1
        count = taken(by_pattern, pattern.ravel()).reshape(pattern.shape)
        first = np.cumsum(count, dtype=np.int32).reshape(count.shape) - count
        return cls(pattern, count, first)

    def positions(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Give the coordinates, (points, dimensions), from the grid lines along each axis."""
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
        """Give the corners, (n, corners), of conducting cells with indices (dimensions, n)."""
        offsets, shape = corner_offsets(len(cells)), self.count.shape
        lowest = np.ravel_multi_index(tuple(cells), shape)
        at = lowest[:, None] + np.ravel_multi_index(tuple(offsets.T), shape)
        group = _components(len(cells))[self.pattern.ravel()[at], np.arange(len(offsets))]
        return np.asarray(self.first.ravel()[at] + group)

    def corner_of(self, cells: Sequence[Ints], offsets: Sequence[Ints]) -> Ints:
        """Give one corner of every cell in a block, or NONE where the cell does not conduct.

        Each axis has a list of cell indices, and for each the offset of the corner, 0 or 1.
        """
        at = np.ix_(*map(np.add, cells, offsets))
        corner = np.ravel_multi_index(np.ix_(*offsets), (2,) * len(cells))
        group = _components(len(cells))[self.pattern[at], corner]
        return np.where(group < 0, NONE, self.first[at] + group)
