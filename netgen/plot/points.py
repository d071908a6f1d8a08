"""Where a network's nodes lie among its cells. Positions are in the layout's plane and units."""

import numpy as np

from netgen.grids.cells import LatticeCells
from netgen.grids.centred import CentredCells
from netgen.grids.raster import Raster
from netgen.network.cells import Cells
from netgen.network.network import Network
from netgen.support.arrays import Floats, Ints


def raster_of(cells: Cells | None) -> Raster | None:
    """None for a mesh."""
    if isinstance(cells, CentredCells):
        return cells.sites.dual.raster
    return cells.raster if isinstance(cells, LatticeCells) else None


def nodes_of_cells(cells: Cells, index: Ints) -> Ints:
    """A node of each of a grid's (dimensions, n) conducting cells."""
    if isinstance(cells, CentredCells):
        return np.asarray(cells.node[cells.sites.dual.number[tuple(index)]])
    assert isinstance(cells, LatticeCells)
    return np.asarray(cells.node[cells.corners.points(index)[:, 0]])


def points_of_nodes(network: Network, nodes: Ints) -> tuple[Floats, Ints]:
    """The points that were merged into some nodes, and the node of each."""
    cells = network.cells
    assert cells
    if isinstance(cells, CentredCells):
        points = np.flatnonzero(np.isin(cells.node, nodes, kind="table"))
        return cells.sites.dual._positions[points], cells.node[points]
    if isinstance(cells, LatticeCells):
        points = np.flatnonzero(np.isin(cells.node, nodes, kind="table"))
        first = cells.corners.first
        index = np.unravel_index(first.ravel().searchsorted(points, "right") - 1, first.shape)
        at = [lines[i] for lines, i in zip(cells.lattice.lines, index, strict=True)]
        return np.column_stack(at), cells.node[points]
    tiles = cells.tiles()
    points = np.flatnonzero(np.isin(tiles.node, nodes))
    return tiles.positions[points], tiles.node[points]
