"""An electrical and a thermal network, and the weights that couple them.

A branch is the part of a resistor that has one temperature coefficient α; a resistor between two
materials is two branches in parallel. With W the weights, whose rows sum to 1, and T the
temperatures of the thermal nodes,

    branch temperatures   t = W·T
    branch resistances    R = R20·(1 + α·(t − 20 °C))
    heat into the nodes   q = Wᵀ·p, where p is each branch's power.

The same W serves both ways, so the heat that is put in equals the electrical power exactly.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from netgen.circuit.results import CircuitSolution
from netgen.discretise.schemes import Discretisation
from netgen.fields.points import cells_of
from netgen.grids.cells import LatticeCells
from netgen.meshes.cells import MeshCells
from netgen.model.heating import REFERENCE_TEMPERATURE, Heating
from netgen.model.problem import Problem
from netgen.network.cells import CellCorners
from netgen.network.network import Network, Stencil
from netgen.network.solution import Solution
from netgen.network.temperatures import TemperatureMap
from netgen.support.arrays import Floats, Ints
from netgen.support.lazy import changed
from netgen.support.units import METRES_PER

AMBIENT = "ambient"  # the thermal network's terminal for the surroundings
# A side's share of its cell is at least this, so that every resistor belongs to some cell.
_LEAST_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class HeatedBranches:
    """The branches of a network: those that its cells give, and then its lumped resistors.

    Attributes
    ----------
    resistor, conductances, tempcos : each branch's resistor, its siemens at 20 °C, and its α.
    sides : (branches of cells, cells × edges) the fraction of each branch's conductance that
        comes from each edge of each cell.
    corners, edges : the points of each cell that has a field, and the corners that its edges join.
    """

    resistor: Ints
    conductances: Floats
    tempcos: Floats
    sides: sparse.csr_array
    corners: Ints
    edges: Ints

    @classmethod
    def of(cls, network: Network, tempcos: Floats, via_tempco: float = 0.0) -> "HeatedBranches":
        """Divide a network's resistors, given each region's α. A contact resistance has none."""
        cells = cells_of(network)
        tiles = cells.tiles()
        corners = tiles.corners[tiles.is_live]
        vias = network._via_resistors if network._via_resistors is not None else np.empty(0, int)
        is_via = np.zeros(network.resistors, dtype=bool)
        is_via[vias[vias != 0]] = True
        is_lumped = is_via.copy()
        is_lumped[network._contact_resistors] = True
        shares = _shares_of_sides(network, tiles, np.flatnonzero(~is_lumped))
        side_tempcos = tempcos[cells.regions].repeat(len(tiles.edges))
        resistors, parts = [np.empty(0, dtype=int)], [shares[:0]]
        alphas: list[Floats] = []
        for tempco in np.unique(side_tempcos):
            own = shares @ sparse.diags_array((side_tempcos == tempco).astype(float))
            resistors.append(np.flatnonzero(own.sum(axis=1)))
            parts.append(own[resistors[-1]])
            alphas.append(np.full(len(resistors[-1]), tempco))
        sides = sparse.csr_array(sparse.vstack(parts))
        lumped = np.flatnonzero(shares.sum(axis=1) == 0)
        resistor = np.concatenate([*resistors, lumped])
        fractions = np.append(sides.sum(axis=1), np.ones(len(lumped)))
        return cls(
            resistor,
            network.conductances[resistor] * fractions,
            np.concatenate([*alphas, via_tempco * is_via[lumped]]),
            averaging(sides),
            corners,
            tiles.edges,
        )

    @property
    def lumped(self) -> Ints:
        """The resistors of the branches that no cell gives."""
        return self.resistor[self.sides.shape[0] :]

    @cached_property
    def cells(self) -> sparse.csr_array:
        """(branches of cells, cells): the fraction of each branch's conductance from each cell."""
        cell = np.arange(len(self.corners)).repeat(len(self.edges))
        return sparse.csr_array(self.sides @ selection(cell, len(self.corners)))


def selection(chosen: Ints, size: int) -> sparse.csr_array:
    """The matrix that takes the `chosen` entries of a vector of this size."""
    rows = np.arange(len(chosen) + 1)
    return sparse.csr_array((np.ones(len(chosen)), chosen, rows), (len(chosen), size))


def averaging(weights: sparse.csr_array | sparse.csc_array | sparse.coo_array) -> sparse.csr_array:
    """Scale each row that is not empty so that it sums to 1."""
    rows = sparse.csr_array(weights)
    totals = rows.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(totals, totals, 1.0)) @ rows)


def _shares_of_sides(network: Network, tiles: CellCorners, chosen: Ints) -> sparse.csr_array:
    """(resistors, cells × edges): how much of each `chosen` resistor a cell's edge gives.

    An edge and a resistor belong together if they join the same two nodes.
    """

    def keys(ends: Ints) -> Ints:
        return np.asarray(ends.min(axis=1).astype(np.int64) * network.nodes + ends.max(axis=1))

    corners = tiles.corners[tiles.is_live]
    of_sides = keys(tiles.node[corners[:, tiles.edges]].reshape(-1, 2))
    pairs, which = np.unique(np.append(keys(network.ends[chosen]), of_sides), return_inverse=True)
    siemens = tiles.conductivity[tiles.is_live, None] * _shape_factors(tiles, corners)
    by_pair = selection(which[len(chosen) :], len(pairs)).T @ sparse.diags_array(siemens.ravel())
    of_chosen = averaging(by_pair)[which[: len(chosen)]]
    return sparse.csr_array(selection(chosen, network.resistors).T @ of_chosen)


def _shape_factors(tiles: CellCorners, corners: Ints) -> Floats:
    """(cells, edges): each edge's conductance at unit conductivity, up to a common factor.

    That is the cotangent of the opposite angle in a triangle, and else the cell's size over the
    square of the edge's length.
    """
    at = tiles.positions[corners]
    if corners.shape[1] == 3:
        start, end = (at[:, side] - at[:, 3 - tiles.edges.sum(axis=1)] for side in tiles.edges.T)
        twice_area = np.abs(start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0])
        return np.asarray(((start * end).sum(axis=2) / twice_area).clip(min=_LEAST_SHARE))
    squares = ((at[:, tiles.edges[:, 0]] - at[:, tiles.edges[:, 1]]) ** 2).sum(axis=2)
    return np.asarray(np.ptp(at, axis=1).prod(axis=1, keepdims=True) / squares)


@dataclass(frozen=True, eq=False)
class CoupledNetworks:
    """An electrical network at 20 °C, and the thermal network that it heats.

    Attributes
    ----------
    thermal : its terminals are all held at a temperature. The first end of each of its
        `_contact_resistors` is a surface, and the second is the terminal `AMBIENT`.
    weights : (branches, thermal nodes) W.
    sources : the watts into each thermal node that do not come from the current.
    behind_surfaces : the K/W of conduction in series with each surface's convection.
    circuit : the electrical problem, if it has lumped elements or limits.
    parts : by name, the lumped elements that heat the body, and how each one's heat is shared.
    """

    electrical: Network
    thermal: Network
    branches: HeatedBranches
    weights: sparse.csr_array
    heating: Heating
    sources: Floats | float = 0.0
    behind_surfaces: Floats | float = 0.0
    circuit: Problem | None = None
    parts: Mapping[str, Stencil] = field(default_factory=dict)

    def heat_of_parts(self, solution: Solution) -> Floats:
        """The watts that the lumped elements of a solved circuit put into each thermal node."""
        heat = np.zeros(self.thermal.nodes)
        for name, shares in self.parts.items():
            assert isinstance(solution, CircuitSolution)
            heat[shares.nodes] += solution.elements[name].power * shares.weights
        return heat

    def resistance_ratios(self, rises: Floats) -> Floats:
        """Each branch's resistance over that at 20 °C, given its rise above the ambient."""
        return 1 + self.branches.tempcos * (rises + self.heating.ambient - REFERENCE_TEMPERATURE)

    def electrical_at(self, ratios: Floats) -> Network:
        """The electrical network, with each branch's resistance multiplied by its ratio."""
        branches, network = self.branches, self.electrical
        siemens = np.bincount(branches.resistor, branches.conductances / ratios, network.resistors)
        return replace(network, conductances=siemens.astype(float), places=None)

    def with_hot_cells(self, solution: Solution, ratios: Floats) -> Network:
        """A hot solution's network, whose cells have the hot conductivity that densities need.

        A cell takes the ratios of its branches, weighted by their power.
        """
        network, count = solution.network, self.branches.cells.shape[0]
        watts = (solution.currents**2 / network.conductances)[self.branches.resistor[:count]]
        cells, shares = cells_of(network), sparse.diags_array(watts) @ self.branches.cells
        tiles = cells.tiles()
        hot = tiles.conductivity.copy()
        hot[tiles.is_live] /= 1 + averaging(shares.T) @ (ratios[:count] - 1)
        if isinstance(cells, MeshCells):
            return replace(
                network, cells=replace(cells, mesh=changed(cells.mesh, conductivity=hot))
            )
        assert isinstance(cells, LatticeCells)
        by_cell = cells.raster.conductivity.copy()
        by_cell[by_cell > 0] = hot
        raster = replace(cells.raster, conductivity=by_cell)
        return replace(network, cells=replace(cells, raster=raster))

    def place_of(self, node: int) -> tuple[tuple[float, ...], str | None]:
        """A thermal node's position in the problem's units, and its layer if there are any."""
        thermal = self.thermal
        at = thermal.positions[node] / METRES_PER[thermal.units]
        layer = None if thermal.node_layers is None else thermal.layers[thermal.node_layers[node]]
        # Twelve digits hide the rounding from the change of units.
        return tuple(float(f"{value:.12g}") for value in at), layer

    def layer_maps(self, temperatures: Floats) -> dict[str, TemperatureMap]:
        """Each layer's map, given the thermal nodes' temperatures. Only a board has any."""
        return {}

    def with_cooling_scaled(self, factor: float) -> "CoupledNetworks":
        """The same pair, with the heat transfer coefficient multiplied by `factor`."""
        siemens, surfaces = self.thermal.conductances.copy(), self.thermal._contact_resistors
        behind = self.behind_surfaces
        siemens[surfaces] = 1 / (behind + (1 / siemens[surfaces] - behind) / factor)
        heating = replace(self.heating, heat_transfer=factor * self.heating.heat_transfer)
        return replace(self, thermal=replace(self.thermal, conductances=siemens), heating=heating)


@dataclass(frozen=True, kw_only=True)
class CoupledLevel(Discretisation):
    """Coupled networks as one level of a grid sequence. Its size is the thermal network's."""

    coupled: CoupledNetworks

    @classmethod
    def of(cls, coupled: CoupledNetworks) -> "CoupledLevel":
        """Wrap a pair."""
        return cls(coupled.thermal, None, coupled=coupled)
