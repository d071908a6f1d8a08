"""Point location among the cells of a solved network, on any grid or mesh.

An R-tree of the cells' bounding boxes, packed by Sort-Tile-Recursive, gives each point's candidate
cells. The shape functions of each candidate are clamped to the cell, which maps the point to one
within it. The candidate that moves the point least is chosen.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from netgen.fields.points import cells_of
from netgen.grids.cells import corner_weights
from netgen.meshes.triangles import linear_weights
from netgen.network.cells import CellCorners
from netgen.network.network import Network
from netgen.support.arrays import NONE, Bools, Floats, Ints

_BATCH = 2_000  # points; each may have a thousand cells over it in a solid
_TIE = 1e-9  # of the conductor's size: distances that differ by less differ only by rounding


class Location(NamedTuple):
    """For each point: its cell among the tiles or NONE, its shape functions, and its distance."""

    tile: Ints
    weights: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class CellLocator:
    """Finds points among a network's cells. They are in the layout's plane and units."""

    network: Network

    @cached_property
    def tiles(self) -> CellCorners:
        """Every conducting cell, by its corner points."""
        return cells_of(self.network).tiles()

    @cached_property
    def kept(self) -> Ints:
        """The tiles that are not on a floating piece that was dropped."""
        return np.flatnonzero(self.tiles.node[self.tiles.corners[:, 0]] != NONE)

    @cached_property
    def field_index(self) -> Ints:
        """Each resistive tile's row in a solution's arrays by cell."""
        return np.cumsum(self.tiles.is_live) - 1

    @cached_property
    def is_resistive(self) -> Bools:
        """Which tiles have a field: not those that are dropped, or are equipotentials."""
        nodes = self.tiles.node[self.tiles.corners]
        return np.asarray(self.tiles.is_live & (nodes != nodes[:, :1]).any(axis=1))

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """The bounding boxes, a corner at a time so as to need little memory."""
        low = self.tiles.positions[self.tiles.corners[:, 0]]
        high = low.copy()
        for corner in self.tiles.corners.T[1:]:
            at = self.tiles.positions[corner]
            low, high = np.minimum(low, at, out=low), np.maximum(high, at, out=high)
        return low, high

    def locate(self, points: Floats) -> Location:
        """Find each point's nearest cell, of those that it is within one cell's size of.

        On a border, a resistive cell is preferred to an equipotential one.
        """
        (low, high), near = self._boxes, self.kept
        # Building the tree is the cost, so leave out the cells that have no point near them.
        for axis, along in enumerate(np.sort(points, axis=0).T):
            start, end = low[near, axis], high[near, axis]
            near = near[along.searchsorted(2 * start - end) < along.searchsorted(2 * end - start)]
        start, end = 2 * low[near] - high[near], 2 * high[near] - low[near]
        tree = shapely.STRtree(shapely.box(start[:, 0], start[:, 1], end[:, 0], end[:, 1]))
        count, corners = len(points), self.tiles.corners.shape[1]
        found = Location(np.full(count, NONE), np.zeros((count, corners)), np.full(count, np.inf))
        slack = _TIE * cells_of(self.network).layout.longest
        for first in range(0, count, _BATCH):
            point, box = tree.query(shapely.points(points[first : first + _BATCH, :2]))
            heights = points[point + first, -1]
            is_level = (start[box, -1] <= heights) & (heights <= end[box, -1])
            point, tile = point[is_level] + first, near[box[is_level]]
            at = self.tiles.positions[self.tiles.corners[tile]]
            if corners in (3, 6):
                weights = linear_weights(at, points[point])
            else:
                local = (points[point] - low[tile]) / (high[tile] - low[tile])
                weights = corner_weights(local.clip(0, 1))
            distance = np.linalg.norm(np.einsum("pk,pkd->pd", weights, at) - points[point], axis=1)
            order = np.lexsort(
                (np.where(self.is_resistive[tile], distance, distance + slack), point)
            )
            best = order[np.unique(point[order], return_index=True)[1]]
            for whole, part in zip(found, (tile, weights, distance), strict=True):
                whole[point[best]] = part[best]
        return found
