"""Where a network's nodes lie among its cells. Positions are in the layout's plane and units."""

import numpy as np
from numpy.typing import ArrayLike

from netgen.geometry.layout import Layout
from netgen.grids.cells import LatticeCells
from netgen.grids.centred import CentredCells
from netgen.grids.raster import Raster
from netgen.grids.resistors import assemble
from netgen.meshes.cells import MeshCells
from netgen.model.problem import layers_of
from netgen.network.cells import NetworkCells
from netgen.network.network import Network
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import InputError, unknown


def raster_of(cells: NetworkCells | None) -> Raster | None:
    """Give a grid's materials by cell; None for a mesh."""
    if isinstance(cells, CentredCells):
        return cells.sites.dual.raster
    return cells.raster if isinstance(cells, LatticeCells) else None


def nodes_of_cells(cells: NetworkCells, index: Ints) -> Ints:
    """Give one node of each of a grid's (dimensions, n) conducting cells."""
    if isinstance(cells, CentredCells):
        return np.asarray(cells.node[cells.sites.dual.number[tuple(index)]])
    assert isinstance(cells, LatticeCells)
    return np.asarray(cells.node[cells.corners.points(index)[:, 0]])


def positions_of(cells: NetworkCells, points: Ints) -> Floats:
    """Give the positions of some grid or mesh points, as they were before any were merged."""
    if isinstance(cells, CentredCells):
        dual, found = cells.sites.dual, np.empty((len(points), cells.layout.dimensions))
        is_side = points >= dual.count
        found[~is_side] = dual.raster.lattice.centres_of(dual.cells[:, points[~is_side]])
        found[is_side] = dual._centres_of(dual.contacts[points[is_side] - dual.count])
        return found
    if isinstance(cells, LatticeCells):
        first = cells.corners.first
        index = np.unravel_index(first.ravel().searchsorted(points, "right") - 1, first.shape)
        return np.column_stack([at[i] for at, i in zip(cells.lattice.lines, index, strict=True)])
    return cells.tiles().positions[points]


def resistor_points(cells: NetworkCells) -> Ints:
    """Give the two points of each resistor, before any were merged or dropped."""
    if isinstance(cells, CentredCells):
        return cells.sites.dual.wiring().ends
    if isinstance(cells, LatticeCells):
        return assemble(cells.raster, cells.corners).ends
    assert isinstance(cells, MeshCells)
    return cells.ends


def node_of_points(cells: NetworkCells) -> Ints:
    """Give the network's node at each grid or mesh point; NONE on a piece that was dropped."""
    assert isinstance(cells, CentredCells | LatticeCells | MeshCells)
    return cells.node


def cells_of(network: Network) -> NetworkCells:
    """Give the cells that a network was made from, or refuse one that has none."""
    if network.cells is None:
        raise InputError("this network has no cells, so it has no field")
    return network.cells


def layer_number(layout: Layout, on: str) -> int:
    """Give the index of the layer named `on`, or refuse the name."""
    names = layers_of(layout.problem)
    if not names:
        raise InputError("this problem has no layers to choose from")
    if on not in names:
        raise unknown("layer", on, names)
    return layout.layers.number(on)


def checked_points(points: ArrayLike, dimensions: int) -> Floats:
    """Convert a user's points to a (..., dimensions) array of finite numbers, or refuse them."""
    try:
        found = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        found = np.empty(0)
    if found.shape[-1:] != (dimensions,) or not found.size or not np.isfinite(found).all():
        raise InputError(f"each point needs {dimensions} coordinates, which are finite numbers")
    return found
