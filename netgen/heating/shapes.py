"""Coupled networks for planar, axisymmetric and solid problems.

The electrical problem and its thermal twin are each discretised in the usual way. A resistor's
temperature is the mean of those at its two ends, and half of its heat goes to each end. Where the
two grids differ, the thermal cells' shape functions interpolate there. On one shared grid this
scheme meets Kohlrausch's relation exactly at every node.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from netgen.discretise.choice import discretise
from netgen.discretise.plan import plan
from netgen.discretise.schemes import Scheme
from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of
from netgen.grids.cells import LatticeCells, cell_index, corner_weights
from netgen.heating.coupling import (
    Branches,
    CoupledNetworks,
    Level,
    averaging,
    selection,
)
from netgen.heating.twin import INSULATED, Layouts, tempco_of
from netgen.model.heating import Heating
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.support.arrays import NONE, Floats
from netgen.support.errors import GridError, InputError, error_prefix

# A point is moved this far toward its cell's centre, so that it is found on its own side of a slit.
_INSET = 1e-7
_LEAST_WEIGHT = 1e-5  # less than this comes from that move


def on_one_grid(layouts: Layouts, heating: Heating, options: Options) -> CoupledNetworks:
    """The pair at the step of the options, or at a chosen one."""
    electrical = discretise(layouts.electrical, options).network
    with error_prefix("the thermal network"):
        thermal = discretise(layouts.thermal, options).network
    return _coupled(electrical, thermal, heating, layouts.circuit)


def scheme_of(layouts: Layouts, heating: Heating, options: Options) -> Scheme:
    """The scheme that refines both networks together. It converges as the slower of the two."""
    electrical, thermal = (plan(layout, options).scheme for layout in layouts[:2])

    def build(factor: int) -> Level:
        networks = electrical.build(factor).network, thermal.build(factor).network
        return Level.of(_coupled(*networks, heating, layouts.circuit))

    return Scheme(
        build,
        min(electrical.order, thermal.order),
        electrical.is_regular and thermal.is_regular,
        max(electrical.safety_factor or 0.0, thermal.safety_factor or 0.0) or None,
    )


def _coupled(
    electrical: Network, thermal: Network, heating: Heating, circuit: Problem | None
) -> CoupledNetworks:
    thermal, cells = _without_insulated(thermal), cells_of(electrical)
    if thermal.nodes == len(thermal.terminals):
        raise GridError("the thermal grid has no node between its held terminals; use a finer step")
    tempcos = np.array([tempco_of(region) for region in cells.layout.problem.regions])
    branches, tiles = Branches.of(electrical, tempcos), cells.tiles()
    centres = np.zeros(tiles.positions.shape)  # of some cell that each point belongs to
    centres[tiles.corners] = tiles.positions[tiles.corners].mean(axis=1, keepdims=True)
    points, layers = tiles.positions + _INSET * (centres - tiles.positions), cells.layout.layers
    shift = cells_of(thermal).layout.layers.shift(layers.at(points)) if layers.names else 0.0
    at_points = interpolation(thermal, layers.stacked(points) + shift)
    if len(lost := np.flatnonzero((at_points.sum(axis=1) == 0) & (tiles.node != NONE))):
        where = layers.place(tiles.positions[lost[0]])
        if heating.heat_transfer:
            raise GridError(f"the thermal grid misses the conductor near {where}; use a finer step")
        raise InputError(
            f"the heat near {where} has no way out; give heat_transfer a value, or hold a "
            "terminal on that piece at a temperature"
        )
    first, second = branches.corners[:, branches.edges].reshape(-1, 2).T
    size = len(points)
    of_cells = branches.sides @ (selection(first, size) + selection(second, size))
    at_nodes = averaging(selection(tiles.node + 1, electrical.nodes + 1).T)[1:]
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


def interpolation(network: Network, points: Floats) -> sparse.csr_array:
    """(points, nodes): the weights that interpolate in a network's cells. A row off them is empty.

    The points are in the layout's plane and units.
    """
    cells = cells_of(network)
    tiles = cells.tiles()
    nodes = np.full((len(points), tiles.corners.shape[1]), NONE)
    weights = np.zeros(nodes.shape)
    if isinstance(cells, LatticeCells):  # a binary search finds most, far faster than a tree
        lines, index = cells.lattice.lines, np.array(cell_index(cells.lattice, points.T))
        low, high = (
            np.column_stack([at[i + s] for at, i in zip(lines, index, strict=True)]) for s in (0, 1)
        )
        local = (points - low) / (high - low)
        is_in = (cells.raster.conductivity[tuple(index)] > 0) & (abs(local - 0.5) <= 0.5).all(
            axis=1
        )
        nodes[is_in] = cells.node[cells.corners.points(index[:, is_in])]
        weights[is_in] = corner_weights(local[is_in])
    if len(rest := np.flatnonzero(nodes[:, 0] == NONE)):
        found = CellLocator(network).locate(points[rest])
        nodes[rest], weights[rest] = tiles.node[tiles.corners[found.tile]], found.weights
    point, corner = np.nonzero(weights > _LEAST_WEIGHT)
    entries = weights[point, corner], (point, nodes[point, corner])
    return averaging(sparse.csr_array(entries, (len(points), network.nodes)))
