"""Coupled networks for planar, axisymmetric and solid problems.

The electrical and the thermal subproblem are each discretised in the usual way. A resistor's
temperature is the mean of those at its two ends, and half of its heat goes to each end. Where the
two grids differ, the thermal cells' shape functions interpolate there, or average where those
cells are far smaller. On one shared grid the scheme meets Kohlrausch's relation between voltage
and temperature at every node.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from netgen.discretise.choice import discretise
from netgen.discretise.plan import plan
from netgen.discretise.schemes import Scheme, on_lattice
from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of
from netgen.geometry.layers import Layers
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.grids.cells import LatticeCells, cell_index, corner_weights
from netgen.grids.fit import required_lines
from netgen.grids.graded import Grading
from netgen.grids.lattice import Lattice
from netgen.heating.coupling import (
    CoupledLevel,
    CoupledNetworks,
    HeatedBranches,
    averaging,
    selection,
)
from netgen.heating.subproblems import INSULATED, Layouts, insulates, tempco_of
from netgen.model.heating import Heating
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.support.arrays import NONE, Floats
from netgen.support.errors import GridError, InputError, error_prefix

# A point is moved this far toward its cell's centre, so that it is found on its own side of a slit.
_INSET = 1e-7
_LEAST_WEIGHT = 1e-5  # less than this comes from that move
# The thermal cells that an electrical point may stand for. On one shared mesh it is about 2.
_MOST_CELLS_AT_A_POINT = 3.5


def on_one_grid(layouts: Layouts, heating: Heating, options: Options) -> CoupledNetworks:
    """The pair at the step of the options, or at a chosen one."""
    electrical = discretise(layouts.electrical, options).network
    with error_prefix("the thermal network"):
        thermal = discretise(layouts.thermal, options).network
    return _coupled(electrical, thermal, heating, layouts.circuit)


def scheme_of(layouts: Layouts, heating: Heating, options: Options) -> Scheme:
    """The scheme that refines both networks together. It converges as the slower of the two."""
    electrical, thermal = (plan(layout, options).scheme for layout in layouts[:2])
    axes = _shared_axes(electrical.graded_toward, thermal.graded_toward)

    def build(factor: int) -> CoupledLevel:
        if axes:
            lines = [axis.lines(factor) for axis in axes]
            options.require_within_limit(math.prod(map(len, lines)))
            networks = _on_lines(layouts[0], lines, factor), _on_lines(layouts[1], lines, factor)
        else:
            networks = electrical.build(factor).network, thermal.build(factor).network
        return CoupledLevel.of(_coupled(*networks, heating, layouts.circuit))

    return Scheme(
        build,
        min(electrical.order, thermal.order),
        electrical.is_regular and thermal.is_regular,
        max(electrical.safety_factor or 0.0, thermal.safety_factor or 0.0) or None,
    )


def _shared_axes(electrical: Features | None, thermal: Features | None) -> list[Grading]:
    """One graded grid for both networks, where each would have its own.

    Heat that passes between two grids leaves ripples in the temperature of a long conductor, which
    no extrapolation removes.
    """
    if not (electrical and thermal) or thermal.layout.maps or thermal.layout.layers.names:
        return []
    return [Grading(thermal, axis, inner=electrical) for axis in range(thermal.layout.dimensions)]


def _on_lines(layout: Layout, lines: list[Floats], factor: int) -> Network:
    """A layout's network on those of the grid lines that cross it."""
    within = []
    for at, own in zip(lines, required_lines(layout), strict=True):
        first, last = np.abs(at[:, None] - own[[0, -1]]).argmin(axis=0)
        within.append(at[first : last + 1])
    return on_lattice(layout, Lattice(tuple(within)), layout.longest / factor).network


def _coupled(
    electrical: Network, thermal: Network, heating: Heating, circuit: Problem | None
) -> CoupledNetworks:
    """Build the weights W that interpolate the thermal nodes' temperatures onto the branches."""
    thermal, cells = _without_insulated(thermal), cells_of(electrical)
    if thermal.nodes == len(thermal.terminals):
        raise GridError("the thermal grid has no node between its held terminals; use a finer step")
    tempcos = np.array([tempco_of(region) for region in cells.layout.problem.regions])
    branches, tiles = HeatedBranches.of(electrical, tempcos), cells.tiles()
    centres = np.zeros(tiles.positions.shape)  # of some cell that each point belongs to
    centres[tiles.corners] = tiles.positions[tiles.corners].mean(axis=1, keepdims=True)
    points, layers = tiles.positions + _INSET * (centres - tiles.positions), cells.layout.layers
    at_points = _interpolation(thermal, points, layers) @ _to_nodes(thermal)
    if len(lost := np.flatnonzero((at_points.sum(axis=1) == 0) & (tiles.node != NONE))):
        where = layers.place(tiles.positions[lost[0]])
        if heating.heat_transfer:
            raise GridError(f"the thermal grid misses the conductor near {where}; use a finer step")
        raise InputError(
            f"the heat near {where} has no way out; give heat_transfer a value, or hold a "
            "terminal on that piece at a temperature"
        )
    at_points = _spread_where_coarse(electrical, thermal, at_points)
    first, second = branches.corners[:, branches.edges].reshape(-1, 2).T
    size = len(points)
    of_cells = branches.sides @ (selection(first, size) + selection(second, size))
    at_nodes = averaging(_to_nodes(electrical).T)
    # A contact resistance heats the conductor, since its terminal carries no heat away.
    ends = electrical.ends.copy()
    ends[electrical._contact_resistors, 1] = ends[electrical._contact_resistors, 0]
    of_lumped = at_nodes[ends[branches.lumped, 0]] + at_nodes[ends[branches.lumped, 1]]
    weights = averaging(sparse.vstack([of_cells, of_lumped]) @ at_points)
    return CoupledNetworks(electrical, thermal, branches, weights, heating, circuit=circuit)


def _without_insulated(thermal: Network) -> Network:
    """Leave out the cooling of the contacts that carry no heat.

    Their terminal's node is left with no resistor, and is held at the ambient temperature.
    """
    port = next((port for port in thermal.terminals if port.name == INSULATED), None)
    if port is None:
        return thermal
    kept, surfaces = thermal.ends[:, 1] != port.node, thermal._contact_resistors
    return replace(
        thermal,
        ends=thermal.ends[kept],
        conductances=thermal.conductances[kept],
        places=None,
        _contact_resistors=range(surfaces.start + int((~kept).sum()), surfaces.stop),
    )


def _interpolation(network: Network, points: Floats, layers: Layers) -> sparse.csr_array:
    """The weights on the corners of a network's cells that interpolate at some points.

    The points are in the plane of a layout with these `layers`. A row off the cells is empty.
    """
    cells = cells_of(network)
    tiles = cells.tiles()
    if layers.names:
        points = layers.stacked(points) + cells.layout.layers.shift(layers.at(points))
    corners = np.full((len(points), tiles.corners.shape[1]), NONE)
    weights = np.zeros(corners.shape)
    if isinstance(cells, LatticeCells):  # a binary search finds most, far faster than a tree
        lines, index = cells.lattice.lines, np.array(cell_index(cells.lattice, points.T))
        low, high = (
            np.column_stack([at[i + s] for at, i in zip(lines, index, strict=True)]) for s in (0, 1)
        )
        local = (points - low) / (high - low)
        is_in = (cells.raster.conductivity[tuple(index)] > 0) & (abs(local - 0.5) <= 0.5).all(
            axis=1
        )
        corners[is_in] = cells.corners.points(index[:, is_in])
        weights[is_in] = corner_weights(local[is_in])
    if len(rest := np.flatnonzero(corners[:, 0] == NONE)):
        found = CellLocator(network).locate(points[rest])
        corners[rest], weights[rest] = tiles.corners[found.tile], found.weights
    point, corner = np.nonzero(weights > _LEAST_WEIGHT)
    entries = weights[point, corner], (point, corners[point, corner])
    return averaging(sparse.csr_array(entries, (len(points), len(tiles.node))))


def _to_nodes(network: Network) -> sparse.csr_array:
    """(points, nodes): the node at each corner of the cells. A dropped point's row is empty."""
    return selection(cells_of(network).tiles().node + 1, network.nodes + 1)[:, 1:]


def _spread_where_coarse(
    electrical: Network, thermal: Network, at_points: sparse.csr_array
) -> sparse.csr_array:
    """Where the thermal cells are far smaller, weight them all by a point's shape function.

    Heat that is put in at the point itself would make a false peak there, which in a solid grows
    without limit as those cells shrink.
    """
    own, cells = cells_of(electrical), cells_of(thermal)
    tiles = cells.tiles()
    conducts = np.array([not insulates(region) for region in own.layout.problem.regions])
    corners = tiles.corners[tiles.is_live][conducts[cells.regions]]
    at = tiles.positions[corners]
    centres = at.mean(axis=1)
    sizes = np.ptp(at, axis=1)
    if corners.shape[1] in (3, 6):
        sides = at[:, 1:3, :2] - at[:, :1, :2]
        sizes = np.column_stack([np.abs(np.linalg.det(sides)) / 2, sizes[:, 2:]])
    volumes = sizes.prod(axis=1)
    if own.layout.problem.kind == "axisymmetric":
        volumes *= centres[:, 0]
    within = _interpolation(electrical, centres, cells.layout.layers).T
    cell = np.arange(len(corners)).repeat(corners.shape[1])
    of_cells = selection(cell, len(corners)).T @ selection(
        tiles.node[corners].ravel(), thermal.nodes
    )
    spread = averaging(within @ sparse.diags_array(volumes) @ of_cells)
    is_coarse = (within.sum(axis=1) > _MOST_CELLS_AT_A_POINT).astype(float)
    return sparse.csr_array(
        sparse.diags_array(is_coarse) @ spread + sparse.diags_array(1 - is_coarse) @ at_points
    )
