"""Cut cells of a board's layer: the separate pieces of an area within each cell of a grid.

Each piece is one node of a finite-volume scheme. Two pieces in neighbouring cells are joined by

    G = (sheet conductance) × (length of the side that they share) / (distance between the cells).

That gives a straight track its true resistance at any angle, even where it is narrower than a
cell, and no heat crosses a gap within a cell. The pieces are found by scanlines, which are exact
along x and a fine pitch apart in y.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.drawings.areas import polygons
from netgen.support.arrays import Floats, Ints, expand
from netgen.support.connectivity import connected_components, merge_parallel

# In mm: a quarter of the finest track or gap on an ordinary board.
_PITCH = 0.025
_LEAST_STRIPS = 2  # between the scanlines of one row of cells
_HAIRLINE = 1e-6  # in mm: shapes this close together touch


def edges_of(areas: Sequence[BaseGeometry]) -> Floats:
    """(edges, 2, 2): the sides of some polygons, each with the inside on its left."""
    oriented = shapely.orient_polygons(polygons(np.array([*areas, shapely.Polygon()], object)))
    points, ring = shapely.get_coordinates(shapely.get_rings(oriented), return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])


@dataclass(frozen=True, eq=False)
class Scanlines:
    """A grid with the lines `x` and `y`, and scanlines that include both sides of each row.

    Each scanline has a `height`, a `row` of cells, and its `weight` in the trapezoidal rule.
    """

    x: Floats
    y: Floats
    height: Floats
    row: Ints
    weight: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Scanlines":
        """Place the scanlines on a grid."""
        strips = np.ceil(np.diff(y) / _PITCH).astype(int).clip(min=_LEAST_STRIPS)
        row, index = expand(strips + 1)
        pitch = (np.diff(y) / strips)[row]
        height = (y[row] + index * pitch).clip(y[row] + _HAIRLINE, y[row + 1] - _HAIRLINE)
        return cls(
            x, y, height, row, np.where((index == 0) | (index == strips[row]), pitch / 2, pitch)
        )

    def key(self, line: Ints, x: Floats) -> Floats:
        """A number that sorts points by their scanline, and then along it."""
        return np.asarray(line * 2 * np.ptp(self.x) + x.clip(self.x[0], self.x[-1]) - self.x[0])

    def runs(self, *areas: Floats) -> tuple[Ints, Floats, Floats]:
        """The line, start and end of each stretch that is within all the areas, given as edges.

        The polygons of one area may overlap, since the rule is that of nonzero winding.
        """
        edges = np.concatenate(areas)
        owner = np.arange(len(areas)).repeat([len(area) for area in areas])
        first, last = np.sort(np.searchsorted(self.height, edges[..., 1]), axis=1).T
        edge, offset = expand(last - first)
        line, start, along = first[edge] + offset, edges[edge, 0], edges[edge, 1] - edges[edge, 0]
        entering = -np.sign(along[:, 1]).astype(int)
        x = start[:, 0] + (self.height[line] - start[:, 1]) * along[:, 0] / along[:, 1]
        x -= _HAIRLINE * entering
        order = np.lexsort((x, line))
        line, x, entering, owner = line[order], x[order], entering[order], owner[edge[order]]
        is_inside = np.all([np.cumsum(entering * (owner == k)) > 0 for k in range(len(areas))], 0)
        starts, ends = np.flatnonzero(np.diff(is_inside, prepend=False)).reshape(-1, 2).T
        low, high = (x[at].clip(self.x[0], self.x[-1]) for at in (starts, ends))
        return line[starts][low < high], low[low < high], high[low < high]


@dataclass(frozen=True, eq=False)
class CutCells:
    """The pieces of an area in the cells of a grid. Lengths are in mm.

    Attributes
    ----------
    cell, area, centre : each piece's cell, counted row by row; its area; and its centroid.
    ends, squares : the pairs of pieces that share a side, and that side's length over their
        distance, which is their conductance for a sheet conductance of 1.
    inner : a point within each piece.
    """

    scanlines: Scanlines
    cell: Ints
    area: Floats
    centre: Floats
    inner: Floats
    ends: Ints
    squares: Floats
    # Of each part of a scanline that is within the area and within one cell, in order:
    _line: Ints
    _span: Floats
    _piece: Ints

    @classmethod
    def of(cls, scanlines: Scanlines, *areas: Floats) -> "CutCells":
        """Cut up what is common to some areas, each given by `edges_of`."""
        x, y = scanlines.x, scanlines.y
        run_line, run_start, run_end = scanlines.runs(*areas)
        first = np.searchsorted(x, run_start, "right") - 1
        run, offset = expand(np.searchsorted(x, run_end) - first)
        line, column = run_line[run], first[run] + offset
        start, end = np.maximum(run_start[run], x[column]), np.minimum(run_end[run], x[column + 1])
        row, weight = scanlines.row[line], scanlines.weight[line]

        # The parts that overlap on the next scanline.
        lowest = np.searchsorted(scanlines.key(line, end), scanlines.key(line + 1, start), "right")
        beyond = np.searchsorted(scanlines.key(line, start), scanlines.key(line + 1, end))
        below, offset = expand((beyond - lowest).clip(min=0))
        above = lowest[below] + offset
        is_joined = row[below] == row[above]
        piece = connected_components(np.column_stack([below, above])[is_joined], len(line))

        below, above = below[~is_joined], above[~is_joined]
        overlap = np.minimum(end[below], end[above]) - np.maximum(start[below], start[above])
        left = np.flatnonzero(run[:-1] == run[1:])
        ends, squares = merge_parallel(
            piece[np.column_stack([np.append(left, below), np.append(left + 1, above)])],
            np.append(
                weight[left] / ((x[2:] - x[:-2]) / 2)[column[left]],
                overlap / ((y[2:] - y[:-2]) / 2)[row[below]],
            ),
        )
        sizes = (end - start) * weight
        middles = np.column_stack([(start + end) / 2, scanlines.height[line]])
        area = np.bincount(piece, sizes).astype(float)
        centre = np.column_stack([np.bincount(piece, sizes * at) / area for at in middles.T])
        part = np.zeros(len(area), dtype=int)
        part[piece] = np.arange(len(piece))
        cell = row[part] * (len(x) - 1) + column[part]
        spans = np.column_stack([start, end])
        return cls(scanlines, cell, area, centre, middles[part], ends, squares, line, spans, piece)

    def __len__(self) -> int:
        return len(self.area)

    def locate(self, points: Floats) -> Ints:
        """The piece at each point, or else the nearest on the scanlines beside it."""
        scanlines, (x, y) = self.scanlines, points.T
        starts, above = (
            scanlines.key(self._line, self._span[:, 0]),
            scanlines.height.searchsorted(y),
        )
        after = [starts.searchsorted(scanlines.key(line, x)) for line in (above, above - 1)]
        parts = np.array([at - back for at in after for back in (1, 0)]).clip(0, len(starts) - 1)
        beside = np.maximum(self._span[parts, 0] - x, x - self._span[parts, 1]).clip(min=0)
        distance = np.hypot(beside, scanlines.height[self._line[parts]] - y)
        return np.asarray(self._piece[parts[distance.argmin(axis=0), np.arange(len(x))]])
