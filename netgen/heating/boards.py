"""Coupled networks for a board.

The electrical network is an adapted mesh of the copper that carries current, made once. The thermal
network is a grid through the whole board, whose lines crowd toward the heat. Each triangle is
sampled at points, which share its heat among the thermal nodes and average their temperatures.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from netgen.accuracy.exports import network_to_tolerance
from netgen.circuit.reduction import bare_conductor
from netgen.circuit.results import CircuitSolution
from netgen.discretise.schemes import Scheme
from netgen.fields.points import cells_of
from netgen.geometry.build import lay_out
from netgen.heating.board_network import BoardEdges, BoardGrid
from netgen.heating.coupling import (
    CoupledLevel,
    CoupledNetworks,
    HeatedBranches,
    averaging,
    selection,
)
from netgen.heating.cut_cells import edges_of
from netgen.heating.drive import solve_scaled
from netgen.heating.grading import HeatGrading, gradings
from netgen.heating.subproblems import circuit_of, unheated
from netgen.model.circuit import Load, Regulator, Resistor, connections
from netgen.model.heating import PadAreas
from netgen.model.materials import MATERIALS
from netgen.model.options import Options
from netgen.model.problem import Problem, layers_of
from netgen.network.network import Stencil
from netgen.network.temperatures import TemperatureMap
from netgen.support.arrays import Floats, Ints, expand
from netgen.support.errors import GridError, InputError
from netgen.support.wording import setting

# The electrical network takes this part of the tolerance; with a step, it meets the second value.
_ELECTRICAL_FRACTION, _ELECTRICAL_TOLERANCE = 0.1, 3e-3
# A perforated plane's mesh is most of the cost, so it takes more of the tolerance.
_MANY_SEGMENTS, _MANY_SEGMENTS_FACTOR = 20_000, 5
_COARSEST_FACTOR = 3
_TIERS_PER_FACTOR = 0.6
# The copper's longer side, over the longest edge of a triangle and over its samples' spacing.
_EDGES_ACROSS, _SAMPLES_ACROSS = 25, 150
_DEFAULT_FACTOR = 4
_HELD_SHARE = 0.05  # the grid crowds toward a held pad as toward a source of this much of the heat
_LOADS_ARE_COLD = (
    "the power that a load takes is not counted as heat, since it may leave the board; to count a "
    "part's, give its watts as power in [heating]"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class CoupledBoard(CoupledNetworks):
    """A board's pair of networks, with the grid that the thermal one was made on."""

    grid: BoardGrid

    def place_of(self, node: int) -> tuple[tuple[float, ...], str | None]:
        """A node's x and y, to a micrometre, and the copper layer nearest to it."""
        (x, y, _), layer = super().place_of(node)
        return (round(x, 3), round(y, 3)), layer

    def layer_maps(self, temperatures: Floats) -> dict[str, TemperatureMap]:
        """Each layer's map, given the thermal nodes' temperatures."""
        return self.grid.maps(temperatures)


class HeatedBoard:
    """Makes a heated board's pair of networks on any thermal grid."""

    def __init__(self, problem: Problem, options: Options) -> None:
        if options.boundary is not None:
            raise InputError(
                f"a heated board has its own grids, so {setting('boundary')} does not apply"
            )
        assert problem.heating and problem._body
        self._heating, self._body, self._options = problem.heating, problem._body, options
        self._problem, self._edges = problem, BoardEdges(problem._body)
        plain = unheated(problem)
        loads = [one for one in problem.elements if isinstance(one, Load)]
        if loads and not self._heating.power:
            plain = replace(plain, warnings=(*plain.warnings, _LOADS_ARE_COLD))
        self._circuit, self.layout = circuit_of(plain), lay_out(bare_conductor(plain))
        tol = _ELECTRICAL_FRACTION * options.tol if options.tol else _ELECTRICAL_TOLERANCE
        if len(self.layout.plane.segments) > _MANY_SEGMENTS:
            tol *= _MANY_SEGMENTS_FACTOR
        meshing = replace(options, step=None, longest_edge=self.layout.longest / _EDGES_ACROSS)
        meshing = replace(meshing, pairwise=options.pairwise or bool(problem.elements))
        self._electrical = network_to_tolerance(self.layout, tol, meshing)
        tempco = MATERIALS["copper"].tempco
        self._branches = HeatedBranches.of(
            self._electrical, np.full(len(problem.regions), tempco), tempco
        )
        names = [layer.name for layer in self._body.layers]
        # For each layer of the electrical problem, its place among all the board's.
        self._board_layer = np.array([names.index(name) for name in layers_of(problem)])
        self._bounds = np.reshape(self._body.outline.bounds, (2, 2))

    @property
    def scheme(self) -> Scheme:
        """The graded grids, whose refinement factor multiplies the cells along each axis."""
        return Scheme(lambda factor: CoupledLevel.of(self._graded(factor)), 1.0, False)

    def at_step(self, step: float | None) -> CoupledNetworks:
        """The pair on an even thermal grid of about this step, or else on a coarse graded one."""
        if step is None:
            return self._graded(_DEFAULT_FACTOR)
        counts = np.ceil(np.ptp(self._bounds, axis=0) / step)
        self._options.require_within_limit(float(counts.prod()) * len(self._body.layers))
        x, y = (
            np.linspace(ends[0], ends[1], int(n) + 1)
            for ends, n in zip(self._bounds.T, counts, strict=True)
        )
        coupled = self._coupled(x, y, 1 / step)
        return replace(coupled, electrical=replace(coupled.electrical, step=step))

    def _graded(self, factor: int) -> CoupledNetworks:
        if factor < _COARSEST_FACTOR:  # the grid sequence passes over such a level
            raise GridError("the thermal grid is too coarse to follow the copper")
        x, y = (grading.lines(factor) for grading in self._gradings)
        return self._coupled(x, y, _TIERS_PER_FACTOR * factor)

    @cached_property
    def _gradings(self) -> list[HeatGrading]:
        """The grading of x and y, from the heated copper's and pads' edges and their W/mm²."""
        solution, branches = (
            solve_scaled(self._electrical, self._circuit, 1.0, "auto"),
            self._branches,
        )
        watts = (solution.currents**2 / self._electrical.conductances)[branches.resistor]
        heat = branches.cells.T @ watts[: branches.cells.shape[0]]
        given = self._heating.power
        if self._heating.rise is not None and any(given.values()):  # its size is not yet known
            heat *= sum(given.values()) / (heat.sum() or 1.0)
        parts = [(self._body.pads[name], power) for name, power in given.items()]
        if isinstance(solution, CircuitSolution):
            parts += [(own, solution.elements[n].power) for n, own in self._part_pads.items()]
        cells = cells_of(self._electrical)
        positions = cells.layout.layers.stacked(cells.tiles().positions)
        corners, heat = branches.corners[heat > 0], heat[heat > 0]
        sides = np.sort(corners[:, branches.edges].reshape(-1, 2), axis=1)
        _, first, uses = np.unique(
            sides @ [len(positions), 1], return_index=True, return_counts=True
        )
        outer = first[uses == 1]
        areas = shapely.area(shapely.polygons(positions[corners]))
        edges, densities = [positions[sides[outer]]], [(heat / areas)[outer // 3]]
        total = heat.sum() + sum(power for _, power in parts)
        parts += [(self._body.pads[name], _HELD_SHARE * total) for name in self._body.held]
        for own, power in parts:
            pads = list(own.values())
            edges.append(edges_of(pads))
            densities.append(np.full(len(edges[-1]), power / shapely.area(pads).sum()))
        return gradings(np.concatenate(edges), np.concatenate(densities), self._bounds)

    @cached_property
    def _part_pads(self) -> dict[str, PadAreas]:
        """The pads of each resistor and regulator. One with an end off the board is a cable."""
        found: dict[str, PadAreas] = {}
        for part in self._problem.elements:
            if not isinstance(part, Resistor | Regulator):
                continue
            ends = [end for end in connections(part) if end is not None]
            if all(end in self._body.pads for end in ends):
                pads = [self._body.pads[end] for end in ends]
                layers = {layer for own in pads for layer in own}
                found[part.name] = {
                    on: shapely.union_all([p.get(on) for p in pads]) for on in layers
                }
        return found

    @cached_property
    def _samples(self) -> tuple[sparse.csr_array, Ints, Floats]:
        """Points spread evenly over each triangle: (cells, points) shares, layers and positions."""
        cells = cells_of(self._electrical)
        corners, layers = cells.tiles().positions[self._branches.corners], cells.layout.layers
        spacing = self.layout.longest / _SAMPLES_ACROSS
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        divisions = np.ceil(longest / spacing).astype(int)
        # The centroids of the n² similar triangles: a square's upper half is folded onto its lower.
        cell, index = expand(divisions**2)
        local = (np.column_stack(np.divmod(index, divisions[cell])) + 1 / 3) / divisions[cell, None]
        local = np.where(local.sum(axis=1, keepdims=True) > 1, 1 - local, local)
        points = corners[cell, 0] + np.einsum(
            "pk,pkd->pd", local, corners[cell, 1:] - corners[cell, :1]
        )
        share = averaging(selection(cell, len(corners)).T)
        return share, self._board_layer[layers.at(points)], layers.stacked(points)

    @cached_property
    def _via_barrels(self) -> tuple[Ints, Ints]:
        """For each lumped branch, which is a via: its barrel, and the two layers that it joins."""
        network, layout = self._electrical, cells_of(self._electrical).layout
        if not len(lumped := self._branches.lumped):
            return lumped, np.empty((0, 2), dtype=int)
        assert network._via_resistors is not None
        has_one = np.flatnonzero(network._via_resistors)
        via = has_one[np.searchsorted(network._via_resistors[has_one], lumped - network.resistors)]
        layers = self._board_layer[layout.layers.at(layout.vias.points[via])]
        centres = shapely.points(layout.layers.stacked(layout.vias.points[via, 0]))
        spans = np.array([(barrel.first, barrel.last) for barrel in self._body.barrels])
        boxes = shapely.envelope([barrel.outline for barrel in self._body.barrels])
        own, barrel = shapely.STRtree(boxes).query(centres, "intersects")
        # Blind and buried holes may lie one over another.
        fits = (spans[barrel, 0] <= layers[own].min(axis=1)) & (
            layers[own].max(axis=1) <= spans[barrel, 1]
        )
        return barrel[fits][np.unique(own[fits], return_index=True)[1]], layers

    def _coupled(self, x: Floats, y: Floats, tiers_per_root_mm: float) -> CoupledNetworks:
        """Build the thermal network on these grid lines, and couple the electrical one to it."""
        depth = self._body.layers[-1].depth - self._body.layers[0].depth
        filled = self._body.outline.area / np.ptp(self._bounds, axis=0).prod()
        sheets = len(self._body.layers) - 1 + tiers_per_root_mm * math.sqrt(depth)
        self._options.require_within_limit(filled * len(x) * len(y) * sheets)
        grid = BoardGrid(self._edges, self._heating, x, y, tiers_per_root_mm)
        self._options.require_within_limit(grid.network.nodes)
        share, layers, points = self._samples
        by_cell = share @ selection(grid.copper_nodes(layers, points), grid.network.nodes)
        weights = sparse.vstack(
            [self._branches.cells @ by_cell, grid.along_barrels(*self._via_barrels)]
        )
        sources = np.zeros(grid.network.nodes)
        for name, watts in self._heating.power.items():
            shares = grid.over_pads(self._body.pads[name])
            sources[shares.nodes] += watts * shares.weights
        return CoupledBoard(
            self._electrical,
            replace(grid.network, probes=self._probes(grid)),
            self._branches,
            sparse.csr_array(weights),
            self._heating,
            sources,
            grid.behind_surfaces,
            self._circuit,
            {name: grid.over_pads(pads) for name, pads in self._part_pads.items()},
            grid=grid,
        )

    def _probes(self, grid: BoardGrid) -> dict[str, Stencil | None]:
        names, found = [layer.name for layer in self._body.layers], dict[str, Stencil | None]()
        for probe in self._problem.probes:
            layer = names.index(probe.on) if probe.on else self._board_layer[0]
            node = grid.copper_nodes(np.array([layer]), np.array([probe.point]))
            found[probe.name] = Stencil.at(int(node[0]))
        return found
