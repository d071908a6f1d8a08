"""The cell-centred finite-volume network, with its probes, contacts and fields.

`dual` has the resistors. This module attaches the terminals, and reconstructs the potential and its
gradient between the nodes from the continuity of the current across each side.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.geometry.contacts import point_contact_positions
from netgen.geometry.layout import Layout
from netgen.grids.attachment import find_cell
from netgen.grids.cells import corner_weights, grid_names, lattice_tiles
from netgen.grids.corners import CornerNumbering
from netgen.grids.dual import LatticeDual
from netgen.grids.raster import Raster, contact_sides
from netgen.network.cells import CellCorners
from netgen.network.grid_keys import OFF_GRID, keys_of_grid, keys_of_nodes
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets
from netgen.support.threads import in_chunks
from netgen.wiring.connection import connect
from netgen.wiring.terminals import LumpedCells, attach


def centred_network(raster: Raster) -> Network:
    """Build the network that has a node at the centre of each conducting cell."""
    layout, sides = raster.layout, contact_sides(raster)
    # A uniform contact with an area injects its current into its cells, not along its outline.
    is_line = ~np.isin(sides.entry, raster.owner[raster.conductivity > 0])
    dual = LatticeDual.of(raster, sides[layout.is_ideal[sides.entry] | is_line])
    sites, wiring = CentreSites(dual), dual.wiring()
    attach(layout, sites, wiring)
    network, node = connect(layout, wiring)
    warnings = _moved_contact_warnings(raster)
    if layout.terminals_touch:
        warnings.append(
            "some terminals touch, so the current between them grows without limit as the step "
            "shrinks"
        )
    cells = CentredCells(sites, node)
    return replace(network, cells=cells, warnings=(*network.warnings, *warnings))


def _moved_contact_warnings(raster: Raster) -> list[str]:
    layout, warnings = raster.layout, []
    for index in layout.point_contacts:
        name, points = (
            layout.problem.terminals[index].name,
            point_contact_positions(layout, index, np.inf),
        )
        _, local = find_cell(raster, points[0], f"terminal {name!r}")
        if (local != 0.5).any():
            warnings.append(f"terminal {name!r} was moved to the centre of the nearest cell")
    return warnings


@dataclass(frozen=True, eq=False)
class CentreSites:
    """The `Sites` of a grid with nodes at its cells' centres.

    The potential at a cell's corner or side is a mean over the points that share it, weighted by
    conductivity. A contact or a perfect conductor outweighs all else. That is exact for materials
    in series and in parallel.
    """

    dual: LatticeDual

    @cached_property
    def numbering(self) -> CornerNumbering:
        """The numbering of the cells' corners, which carry interpolated values only."""
        return CornerNumbering.of(self.dual.raster.conductivity > 0)

    def of_points(self, points: Ints) -> Ints:
        """Give the corners of each point's cell or side, as (points, corners).

        `points` must be in rising order. A side has NONE for those corners of its cell that are off
        it.
        """
        dual = self.dual
        sides = dual.contacts[points[points >= dual.count] - dual.count]
        is_on_side = corner_offsets(len(dual.cells)).T[sides.axis] == sides.upper[:, None]
        on_sides = np.where(is_on_side, self.numbering.points(sides.cell), NONE)
        on_cells = self.numbering.points(dual.cells[:, points[points < dual.count]])
        return np.concatenate([on_cells, on_sides])

    @cached_property
    def weights(self) -> Floats:
        """Each point's weight in a mean at a shared corner or side."""
        raster, cells = self.dual.raster, tuple(self.dual.cells)
        sigma = raster.layout.in_siemens(raster.conductivity[cells], raster.owner[cells])
        sigma = np.append(sigma, np.zeros(len(self.dual.contacts.entry)))
        return np.where(sigma > 0, sigma, 1e20 * (sigma.max() or 1.0))

    @property
    def spacing(self) -> float:
        """Half a cell, so that sampling a line contact this closely skips no cell."""
        return (self.dual.raster.lattice.step or 0.0) / 2

    def lumps(self) -> LumpedCells:
        """Lump each conducting cell's volume at its centre."""
        return self.dual.lumps()

    def under(self, entry: int) -> Stencil:
        """Weight the points under a terminal entry by volume."""
        return self.dual.under(entry)

    def along(self, entry: int) -> Stencil:
        """Weight the points on a terminal entry's sides by area."""
        return self.dual.along(entry)

    def nearest(self, point: Floats, what: str) -> int:
        """Give the centre of the cell that holds a point contact."""
        return int(self.dual.number[tuple(find_cell(self.dual.raster, point, what)[0])])

    def locate(self, point: Floats, what: str) -> Stencil:
        """Give the weights that interpolate between a cell's centre and its nearest corner."""
        dual = self.dual
        cell, fraction = find_cell(dual.raster, point, what)
        near = dual.number[tuple(slice(max(i - 1, 0), i + 2) for i in cell)]
        near = np.union1d(near[near != NONE], dual.across(near[near != NONE]))
        near = near[near != NONE]
        theirs, own = self.of_points(near), self.numbering.points(cell[:, None])[0]
        offsets, total = corner_offsets(len(cell)), np.zeros(len(near))
        for moved, share in zip(offsets, corner_weights(np.abs(2 * fraction - 1)), strict=True):
            # The corners of the cell, side, edge or corner whose centre this shape function is at.
            shared = own[((offsets == (fraction > 0.5)) | (moved == 0)).all(axis=1)]
            weights = self.weights[near] * (np.isin(theirs, shared).sum(axis=1) == len(shared))
            total += share * weights / weights.sum()
        return Stencil(near[total > 0], total[total > 0])


@dataclass(frozen=True, eq=False)
class CentredCells:
    """The `Cells` of a grid with nodes at its cells' centres. `node` maps points to nodes."""

    sites: CentreSites
    node: Ints

    @property
    def layout(self) -> Layout:
        """The geometry that was discretised."""
        return self.sites.dual.raster.layout

    @cached_property
    def _incidence(self) -> tuple[Ints, Ints]:
        """Every pair of a point and one of its corners, in rising order of the point's weight."""
        table = self.sites.of_points(np.arange(len(self.node)))
        point, slot = np.nonzero(table != NONE)
        order = np.argsort(self.sites.weights[point], kind="stable")
        return point[order], table[point, slot][order]

    def tiles(self) -> CellCorners:
        """List every conducting cell by its corners, each with the heaviest node that meets it."""
        point, corner = self._incidence
        node = np.full(corner.max() + 1, NONE)
        node[corner] = self.node[point]
        return lattice_tiles(self.sites.dual.raster, self.sites.numbering, node)

    def at_points(self, node_values: Floats) -> Floats:
        """Interpolate nodal values to the cells' corners; NaN on a piece that was dropped."""
        point, corner = self._incidence
        values, weights = np.append(node_values, np.nan)[self.node], self.sites.weights[point]
        return np.bincount(corner, weights * values[point]) / np.bincount(corner, weights)

    @cached_property
    def _live(self) -> Ints:
        """The cells that have a field: those that are resistive, and were not dropped."""
        dual = self.sites.dual
        is_finite = np.isfinite(dual.raster.conductivity[tuple(dual.cells)])
        return np.flatnonzero(is_finite & (self.node[: dual.count] != NONE))

    @property
    def centres(self) -> Floats:
        """The centre of each cell that has a field, in metres."""
        dual = self.sites.dual
        return dual.raster.lattice.centres_of(dual.cells[:, self._live]) * self.layout.metres

    @property
    def conductivity(self) -> Floats:
        """Each such cell's, in S/m; or in S a square if the layout has no one thickness."""
        dual = self.sites.dual
        values = dual.raster.conductivity[tuple(dual.cells[:, self._live])]
        return np.asarray(values / (self.layout.thickness or 1.0))

    @property
    def regions(self) -> Ints:
        """The region that each such cell is made of."""
        dual = self.sites.dual
        return np.asarray(dual.raster.region[tuple(dual.cells[:, self._live])])

    def gradient(self, node_values: Floats) -> Floats:
        """Difference the potentials on each such cell's opposite sides, per metre.

        A side's potential is that between the two half-cell resistors which meet there.
        """
        dual, values = self.sites.dual, node_values[self.node]
        step = (dual.raster.lattice.step or 0.0) * self.layout.metres

        def within(cells: Ints) -> Floats:
            across = dual.across(cells).ravel()
            sides = np.arange(2 * len(dual.cells))
            cell, side = cells.repeat(len(sides)), np.tile(sides, len(cells))
            own = dual.half_resistances(cell, side)
            whole = own + dual.half_resistances(across, side ^ 1)
            is_link = (across != NONE) & (own > 0)
            share = np.divide(own, whole, out=np.zeros_like(own), where=is_link)
            to_sides = np.where(is_link, share * (values[across] - values[cell]), 0.0)
            return np.asarray((to_sides[1::2] - to_sides[::2]).reshape(-1, len(dual.cells)) / step)

        live = self._live
        return np.concatenate(in_chunks(lambda part: within(live[part]), len(live)))

    def grid_keys(self, nodes: int) -> Ints:
        """Encode each node's place on the grid, for the solvers that coarsen by position."""
        number = self.sites.dual.number
        keys = np.full(len(self.node), OFF_GRID, dtype=np.int32)
        keys[: self.sites.dual.count] = keys_of_grid(number.shape)[number != NONE]
        return keys_of_nodes(keys, self.node, nodes)

    def node_names(self, positions: Floats, layers: Ints | None = None) -> list[str]:
        """Name each node by its column and row."""
        between = [lines[1:-1] for lines in self.sites.dual.raster.lattice.lines]
        return grid_names(between, positions / self.layout.metres, self.node, layers)
