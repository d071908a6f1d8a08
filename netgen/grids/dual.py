"""The cell-centred finite-volume resistors, by the two-point flux approximation.

Two neighbouring cells are joined by their half-cell resistors in series,

    R = h₁/(2·σ₁·A) + h₂/(2·σ₂·A),

with h the cells' widths and A the area of their common side. A contact is joined by one half. The
currents define a flux that is conserved exactly and dissipates no more than the network does, so by
Thomson's principle the network's resistance is an upper bound where the cells fit the shape. In
that sense it is the dual of the network in `resistors`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.grids.raster import ContactSides, Raster
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.threads import CHUNK, as_done, chunks, in_chunks, selected, stacked
from netgen.wiring.connection import Wiring
from netgen.wiring.terminals import LumpedCells, bounding_network


@dataclass(frozen=True, eq=False)
class LatticeDual:
    """The points of the cell-centred network: one in each conducting cell, then the contacts'.

    Side 2·axis is a cell's lower one across that axis, and 2·axis + 1 its upper one. So `side ^ 1`
    is the opposite side.

    Attributes
    ----------
    cells : (dimensions, cells) the indices of the conducting cells.
    padded : the point of each cell of the lattice, or NONE, with a margin of one cell all round.
    contacts : the sides on terminals, each given once. Each has a point at its centre.
    shared : (2, n) the entry and the index of each of those sides that a second terminal shares.
    beside : the points of the cells that have such a side, in rising order.
    on_sides : (beside, sides) the point on each of their sides, or NONE.
    """

    raster: Raster
    cells: Ints
    padded: Ints
    contacts: ContactSides
    shared: Ints
    beside: Ints
    on_sides: Ints

    @classmethod
    def of(cls, raster: Raster, sides: ContactSides) -> "LatticeDual":
        """Number the conducting cells, and then the given sides on terminals."""
        conducts = np.pad(raster.conductivity > 0, 1)
        flat, dimensions = np.flatnonzero(conducts), conducts.ndim
        padded = np.full(conducts.shape, NONE, dtype=np.int32)
        padded.ravel()[flat] = np.arange(len(flat), dtype=np.int32)
        cells = np.empty((dimensions, len(flat)), dtype=np.int32)

        def fill(part: slice) -> None:
            cells[:, part] = np.unravel_index(flat[part], padded.shape)
            cells[:, part] -= 1

        in_chunks(fill, len(flat))
        # Both cells beside a contact share its point. The later of two terminals takes it.
        above = sides.cell + np.where(np.arange(dimensions)[:, None] == sides.axis, sides.upper, 0)
        key = np.ravel_multi_index((sides.axis, *above), (dimensions, *padded.shape))
        order = np.argsort(-sides.entry, kind="stable")
        _, first, which = np.unique(key[order], return_index=True, return_inverse=True)
        beside, row = np.unique(padded[tuple(sides.cell[:, order] + 1)], return_inverse=True)
        on_sides = np.full((len(beside), 2 * dimensions), NONE, dtype=np.int32)
        on_sides[row, (2 * sides.axis + sides.upper)[order]] = len(flat) + which
        contacts, entry, layout = sides[order[first]], sides.entry[order], raster.layout
        pair = np.array([entry, contacts.entry[which]])
        is_shared = (layout.is_uniform[pair].sum(axis=0) == 1) & ~layout.is_ideal[pair].any(axis=0)
        shared = np.unique([entry[is_shared], which[is_shared]], axis=1)
        return cls(raster, cells, padded, contacts, shared, beside, on_sides)

    @property
    def number(self) -> Ints:
        """The point of each cell of the lattice, or NONE."""
        return self.padded[(slice(1, -1),) * self.padded.ndim]

    @property
    def count(self) -> int:
        """The number of conducting cells, which is also the first contact's point."""
        return int(self.cells.shape[1])

    @cached_property
    def entry(self) -> Ints:
        """The terminal entry at each point, or NONE."""
        return np.concatenate([self.raster.owner[self.number != NONE], self.contacts.entry])

    def across(self, points: Ints) -> Ints:
        """Give the point beyond each side of some cells, or NONE, as (points, sides)."""
        steps = np.array(self.padded.strides) // self.padded.itemsize
        flat = sum(step * (at.take(points) + 1) for step, at in zip(steps, self.cells, strict=True))
        found = self.padded.take(np.add.outer(flat, np.outer(steps, [-1, 1]).ravel()))
        rows = np.flatnonzero(self._is_beside.take(points))
        on_sides = self.on_sides[np.searchsorted(self.beside, points[rows])]
        found[rows] = np.where(on_sides != NONE, on_sides, found[rows])
        return found

    @cached_property
    def _is_beside(self) -> Bools:
        flags = np.zeros(self.count, dtype=bool)
        flags[self.beside] = True
        return flags

    def half_resistances(self, points: Ints, sides: Ints) -> Floats:
        """Give the resistance from each point to a side of its cell; 0 for a contact's point."""
        raster, resistivity = self.raster, self._resistivity.take(points)
        is_axisymmetric = raster.layout.problem.kind == "axisymmetric"
        if raster.lattice.step is not None and raster.anisotropy is None and not is_axisymmetric:
            everywhere = _unit_half_resistances(raster, self.cells[:, :1]).max(initial=0.0)
            return np.asarray(resistivity * everywhere)
        table = _unit_half_resistances(raster, self.cells.take(points, axis=1, mode="clip"))
        return np.asarray(resistivity * table[np.arange(len(points)), sides])

    @cached_property
    def _resistivity(self) -> Floats:
        values = self.raster.conductivity[self.number != NONE]
        sigma = self.raster.layout.in_siemens(values, self.entry[: self.count])
        resistivity = np.zeros(len(self.entry))
        np.divide(1, sigma, out=resistivity[: self.count], where=sigma > 0)
        return resistivity

    def wiring(self) -> Wiring:
        """Join neighbouring points by their two half-cell resistors in series."""

        def links(part: slice) -> tuple[Ints, Floats]:
            points = np.arange(part.start, part.stop, dtype=np.int32)
            across = self.across(points)
            onward = np.flatnonzero(across > points[:, None])
            row = onward // across.shape[1]
            cell, other = points.take(row), across.take(onward)
            side = onward - row * across.shape[1]
            resistances = self.half_resistances(cell, side) + self.half_resistances(other, side ^ 1)
            return np.column_stack([cell, other]), resistances

        most = len(self.cells) * self.count + 2 * len(self.contacts.entry)
        ends, resistances = stacked(as_done(links, chunks(self.count, CHUNK // 4)), most)
        shorts = ends[np.flatnonzero(resistances == 0)]
        if len(shorts):
            is_resistor = resistances > 0
            ends, resistances = selected(ends, is_resistor), selected(resistances, is_resistor)
        shorts = shorts[~self.raster.layout.is_ideal[self.entry[shorts]].all(axis=1)]
        return Wiring(self._positions(), ends, np.reciprocal(resistances, out=resistances), shorts)

    def lumps(self) -> LumpedCells:
        """Lump each conducting cell's volume at its centre."""
        points = np.arange(self.count)
        return self.raster.lumps(self.cells, points[:, None], self._sizes(points)[:, None])

    def under(self, entry: int) -> Stencil:
        """Weight the points under a terminal entry by volume."""
        points = np.flatnonzero(self.entry[: self.count] == entry)
        return Stencil(points, self._sizes(points))

    def along(self, entry: int) -> Stencil:
        """Weight the points on a terminal entry's sides by area.

        Adjacent cells under an earlier ideal terminal are included with no weight, so that two
        terminals which meet there share a point.
        """
        sides = np.flatnonzero(self.contacts.entry == entry)
        sides = np.append(sides, self.shared[1, self.shared[0] == entry])
        cells = self._covered[self.entry[self._covered] < entry]
        across = self.across(cells)
        meets = ((self.entry[across] == entry) & (across != NONE)).any(axis=1)
        beside = cells[meets & self.raster.layout.is_ideal[entry]]
        sizes = self.contacts.area_ratio[sides] * self._sizes(self.count + sides)
        return Stencil(np.append(self.count + sides, beside), np.append(sizes, 0.0 * beside))

    @cached_property
    def _covered(self) -> Ints:
        return np.flatnonzero(self.raster.layout.is_ideal[self.entry[: self.count]])

    def _sizes(self, points: Ints) -> Floats:
        """Give the volume of each point's cell, or the area of its side."""
        sides = self.contacts[points[points >= self.count] - self.count]
        cells = np.hstack([self.cells[:, points[points < self.count]], sides.cell])
        widths = np.array([w[i] for w, i in zip(self.raster.lattice.widths, cells, strict=True)])
        widths[sides.axis, points >= self.count] = 1.0
        if self.raster.layout.problem.kind != "axisymmetric":
            return np.asarray(widths.prod(axis=0))
        on_cells = self.raster.lattice.centres[0][self.cells[0, points[points < self.count]]]
        radii = np.append(on_cells, self._centres_of(sides)[:, 0])
        return np.asarray(widths.prod(axis=0) * (2 * np.pi * radii))

    def _positions(self) -> Floats:
        positions = np.empty((len(self.entry), len(self.cells)))
        positions[self.count :] = self._centres_of(self.contacts)

        def fill(part: slice) -> None:
            positions[part] = self.raster.lattice.centres_of(self.cells[:, part])

        in_chunks(fill, self.count)
        return positions

    def _centres_of(self, sides: ContactSides) -> Floats:
        centres = self.raster.lattice.centres_of(sides.cell)
        for axis, lines in enumerate(self.raster.lattice.lines):
            chosen = sides.axis == axis
            centres[chosen, axis] = lines[(sides.cell[axis] + sides.upper)[chosen]]
        return centres


def lattice_dual(raster: Raster, sides: ContactSides) -> Network:
    """Build the cell-centred network between ideal terminals alone, for the upper bound."""
    dual = LatticeDual.of(raster, sides)
    return bounding_network(raster.layout, dual, dual.wiring())


def _unit_half_resistances(raster: Raster, cells: Ints) -> Floats:
    """Give the resistance from the centre to each side, (cells, sides), at unit resistivity."""
    lattice = raster.lattice
    widths = np.array([w[i] for w, i in zip(lattice.widths, cells, strict=True)])
    table = (widths**2 / widths.prod(axis=0) / 2).repeat(2, axis=0).T
    if raster.layout.problem.kind == "axisymmetric":
        radial = _radial_half_resistances(lattice.lines[0][cells[0]], widths[0])
        table[:, :2] = radial / widths[1, :, None]
        table[:, 2:] /= 2 * np.pi * lattice.centres[0][cells[0], None]
    if raster.anisotropy is not None:
        table /= raster.anisotropy[:, *cells].repeat(2, axis=0).T
    return np.asarray(table)


def _radial_half_resistances(inner: Floats, width: Floats) -> Floats:
    """Split a ring's radial resistance, ln(r1/r0)/2π, between its inner and outer side.

    The weights are those of a radial current that is linear in r², which keeps the upper bound.
    """
    radius = np.maximum(inner, 1e-30 * width)
    growth = width * (2 * radius + width) / radius**2
    log = np.log1p(growth)
    # The closed form cancels for a thin ring, which takes its Taylor series.
    series = growth / 4 - growth**2 / 6 + growth**3 / 8
    outer = np.where(growth < 1e-4, series, (1 - log / growth) / 2)
    return np.asarray(np.column_stack([log / 2 - outer, outer]) / (2 * np.pi))
