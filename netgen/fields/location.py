"""Finding the cell that holds a point, on any grid or mesh."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from netgen.fields.points import cells_of
from netgen.grids.cells import corner_weights
from netgen.meshes.triangles import linear_weights
from netgen.network.cells import Tiles
from netgen.network.network import Network
from netgen.support.arrays import NONE, Bools, Floats, Ints

_BATCH = 2_000  # points; each may have a thousand cells over it in a solid


class Found(NamedTuple):
    """Each point's tile, or NONE; the weights of its corners; and how far outside the point is."""

    tile: Ints
    weights: Floats
    miss: Floats


@dataclass(frozen=True, eq=False)
class Finder:
    """Points are in the layout's plane and units."""

    network: Network

    @cached_property
    def tiles(self) -> Tiles:
        return cells_of(self.network).tiles()

    @cached_property
    def is_resistive(self) -> Bools:
        """Which tiles have a field: not those that are dropped, or are equipotentials."""
        nodes = self.tiles.node[self.tiles.corners]
        return np.asarray(self.tiles.is_live & (nodes != nodes[:, :1]).any(axis=1))

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        low = self.tiles.positions[self.tiles.corners[:, 0]]
        high = low.copy()
        for corner in self.tiles.corners.T[1:]:
            at = self.tiles.positions[corner]
            low, high = np.minimum(low, at, out=low), np.maximum(high, at, out=high)
        return low, high

    def locate(self, points: Floats) -> Found:
        """The nearest tile that is within its own size; on a border, a resistive one."""
        low, high = self._boxes
        near = np.flatnonzero(self.tiles.node[self.tiles.corners[:, 0]] != NONE)
        for axis, along in enumerate(np.sort(points, axis=0).T):
            start, end = low[near, axis], high[near, axis]
            near = near[along.searchsorted(2 * start - end) < along.searchsorted(2 * end - start)]
        start, end = 2 * low[near] - high[near], 2 * high[near] - low[near]
        tree = shapely.STRtree(shapely.box(start[:, 0], start[:, 1], end[:, 0], end[:, 1]))
        count, corners = len(points), self.tiles.corners.shape[1]
        found = Found(np.full(count, NONE), np.zeros((count, corners)), np.full(count, np.inf))
        slight = 1e-9 * cells_of(self.network).layout.longest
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
            miss = np.linalg.norm(np.einsum("pk,pkd->pd", weights, at) - points[point], axis=1)
            order = np.lexsort((miss + slight * ~self.is_resistive[tile], point))
            best = order[np.unique(point[order], return_index=True)[1]]
            for whole, part in zip(found, (tile, weights, miss), strict=True):
                whole[point[best]] = part[best]
        return found
