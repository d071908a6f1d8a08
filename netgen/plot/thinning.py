"""A grid that is too large to draw cell by cell, as blocks that one cell each stands for."""

import math
from dataclasses import dataclass

import numpy as np

from netgen.fields.points import node_of_points, nodes_of_cells, positions_of, raster_of
from netgen.grids.cells import cell_index
from netgen.network.cells import NetworkCells
from netgen.network.network import Network
from netgen.support.arrays import NONE, Floats, Ints

# A picture's axes are about 1,000 pixels wide, so with this many a block is two pixels across.
MOST_POLYGONS = 250_000


def is_large(cells: NetworkCells) -> bool:
    raster = raster_of(cells)
    return raster is not None and int(np.count_nonzero(raster.conductivity)) > MOST_POLYGONS


@dataclass(frozen=True, eq=False)
class Blocks:
    """A block is drawn if any of its cells conducts, so that no thin track or terminal is lost.

    `chosen` is the (dimensions, blocks) cell that stands for each; `node` is that of each point.
    """

    cells: NetworkCells
    stride: int
    positions: Floats
    node: Ints
    polygons: Ints
    chosen: Ints
    conductivity: Floats

    @classmethod
    def of(cls, network: Network, plane: tuple[int, float] | None) -> "Blocks":
        """Of a solid, the one tier of cells that holds the `plane`."""
        raster = raster_of(network.cells)
        assert network.cells and raster
        lines, sheet = list(raster.lattice.lines), raster.conductivity
        if plane:
            across = lines.pop(plane[0])
            tier = int(across[1:-1].searchsorted(plane[1] + 1e-9 * np.ptp(across)))
            sheet = np.moveaxis(sheet, plane[0], 0)[tier]
        stride = max(1, math.ceil(math.sqrt(np.count_nonzero(sheet) / MOST_POLYGONS)))
        layers = raster.layout.layers
        # No block reaches from one layer to the next.
        starts = [
            _starts(along, np.where(axis == layers.axis, layers.along(along), 0), stride)
            for axis, along in enumerate(lines)
        ]
        block, chosen = _first_conducting(sheet > 0, starts)
        conductivity = sheet[tuple(chosen)]
        if plane:
            chosen = np.insert(chosen, plane[0], tier, axis=0)
        knots = [along[at] for along, at in zip(lines, starts, strict=True)]
        rows = len(knots[1])
        polygons = (block[0] * rows + block[1])[:, None] + [0, rows, rows + 1, 1]
        node = np.full(len(knots[0]) * rows, NONE)
        own = nodes_of_cells(network.cells, chosen)
        for corner in (2, 1, 3, 0):  # the last is the nearest to the chosen cell
            node[polygons[own != NONE, corner]] = own[own != NONE]
        held = [(port.spread or port.centre).nodes for port in network.terminals]
        nodes = node_of_points(network.cells)
        points = np.flatnonzero(np.isin(nodes, np.concatenate(held), kind="table"))
        at, nodes = positions_of(network.cells, points), nodes[points]
        if plane:
            slack = 1e-6 * (across[tier + 1] - across[tier])
            is_near = np.abs(at[:, plane[0]] - plane[1]) < across[tier + 1] - across[tier] - slack
            at, nodes = np.delete(at[is_near], plane[0], axis=1), nodes[is_near]
        x, y = (((k[:-1] + k[1:]) / 2).searchsorted(v) for k, v in zip(knots, at.T, strict=True))
        node[x * rows + y] = nodes
        used, which = np.unique(polygons, return_inverse=True)
        positions = np.column_stack([knots[0][used // rows], knots[1][used % rows]])
        polygons = which.reshape(-1, 4)
        return cls(network.cells, stride, positions, node[used], polygons, chosen, conductivity)

    def live_places(self) -> Ints:
        """Each block's place in a solution's arrays by cell, or NONE."""
        raster = raster_of(self.cells)
        assert raster
        centres, lattice = self.cells.centres / self.cells.layout.metres, raster.lattice
        places = np.full(lattice.shape, NONE, dtype=np.int32)
        places[cell_index(lattice, centres.T)] = np.arange(len(centres), dtype=np.int32)
        return np.asarray(places[tuple(self.chosen)])


def _starts(lines: Floats, layer: Ints, stride: int) -> Ints:
    """The grid lines that bound the blocks."""
    last = np.flatnonzero(np.diff(layer))
    return np.unique(np.r_[0 : len(lines) : stride, len(lines) - 1, last, last + 1])


def _first_conducting(conducts: np.ndarray, starts: list[Ints]) -> tuple[Ints, Ints]:
    """The (2, n) blocks that have a conducting cell, and the first such cell in each."""
    counted = np.arange(conducts.size, dtype=np.int32).reshape(conducts.shape)
    first = np.where(conducts, counted, conducts.size)
    for axis in (1, 0):
        first = np.minimum.reduceat(first, starts[axis][:-1], axis=axis)
    block = np.nonzero(first < conducts.size)
    return np.array(block), np.array(np.unravel_index(first[block], conducts.shape))
