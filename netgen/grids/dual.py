"""The cell-centred resistors, whose network gives an upper bound (Thomson's principle)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.assembly.terminals import Lumps, bounding_network
from netgen.assembly.wiring import Wiring
from netgen.grids.raster import ContactSides, Raster
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.threads import CHUNK, as_done, chunks, in_chunks, selected, stacked


@dataclass(frozen=True, eq=False)
class Dual:
    """A point at the centre of each conducting cell and, after those, on each side of a contact.

    Side 2·axis is a cell's lower one across that axis, and 2·axis + 1 its upper one.

    Attributes
    ----------
    cells : (dimensions, cells).
    padded : each cell of the lattice's point, or NONE, within a margin of one cell.
    contacts : the sides that have a point, each given once.
    beside : the points of the cells that have such a side, in rising order.
    on_sides : (beside, sides) the point on each of their sides, or NONE.
    """

    raster: Raster
    cells: Ints
    padded: Ints
    contacts: ContactSides
    beside: Ints
    on_sides: Ints

    @classmethod
    def of(cls, raster: Raster, sides: ContactSides) -> "Dual":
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
        above = sides.cell + sides.upper * (np.arange(dimensions)[:, None] == sides.axis)
        key = np.ravel_multi_index((sides.axis, *above), (dimensions, *padded.shape))
        order = np.argsort(-sides.entry, kind="stable")
        _, first, which = np.unique(key[order], return_index=True, return_inverse=True)
        beside, row = np.unique(padded[tuple(sides.cell[:, order] + 1)], return_inverse=True)
        on_sides = np.full((len(beside), 2 * dimensions), NONE, dtype=np.int32)
        on_sides[row, (2 * sides.axis + sides.upper)[order]] = len(flat) + which
        return cls(raster, cells, padded, sides[order[first]], beside, on_sides)

    @property
    def number(self) -> Ints:
        """Each cell of the lattice's point, or NONE."""
        return self.padded[(slice(1, -1),) * self.padded.ndim]

    @property
    def count(self) -> int:
        return int(self.cells.shape[1])

    @cached_property
    def entry(self) -> Ints:
        """The terminal entry at each point, or NONE."""
        return np.concatenate([self.raster.owner[self.number != NONE], self.contacts.entry])

    def across(self, points: Ints) -> Ints:
        """(points, sides): the point beyond each side of some cells, or NONE."""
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

    def halves(self, points: Ints, sides: Ints) -> Floats:
        """Ohms from each of these points to a side of its cell; 0 for the point of a contact."""
        raster, resistivity = self.raster, self._resistivity.take(points)
        is_round = raster.layout.problem.kind == "axisymmetric"
        if raster.lattice.step is not None and raster.anisotropy is None and not is_round:
            return np.asarray(resistivity * _halves(raster, self.cells[:, :1]).max(initial=0.0))
        table = _halves(raster, self.cells.take(points, axis=1, mode="clip"))
        return np.asarray(resistivity * table[np.arange(len(points)), sides])

    @cached_property
    def _resistivity(self) -> Floats:
        values = self.raster.conductivity[self.number != NONE]
        sigma = self.raster.layout.in_siemens(values, self.entry[: self.count])
        resistivity = np.zeros(len(self.entry))
        np.divide(1, sigma, out=resistivity[: self.count], where=sigma > 0)
        return resistivity

    def wiring(self) -> Wiring:
        """Half-resistors in series."""

        def links(part: slice) -> tuple[Ints, Floats]:
            points = np.arange(part.start, part.stop, dtype=np.int32)
            across = self.across(points)
            onward = np.flatnonzero(across > points[:, None])
            row = onward // across.shape[1]
            cell, other, side = (
                points.take(row),
                across.take(onward),
                onward - row * across.shape[1],
            )
            ohms = self.halves(cell, side) + self.halves(other, side ^ 1)
            return np.column_stack([cell, other]), ohms

        most = len(self.cells) * self.count + 2 * len(self.contacts.entry)
        ends, ohms = stacked(as_done(links, chunks(self.count, CHUNK // 4)), most)
        shorts = ends[np.flatnonzero(ohms == 0)]
        if len(shorts):
            ends, ohms = selected(ends, ohms > 0), selected(ohms, ohms > 0)
        shorts = shorts[~self.raster.layout.is_ideal[self.entry[shorts]].all(axis=1)]
        return Wiring(self._positions(), ends, np.reciprocal(ohms, out=ohms), shorts)

    def lumps(self) -> Lumps:
        points = np.arange(self.count)
        return self.raster.lumps(self.cells, points[:, None], self._sizes(points)[:, None])

    def under(self, entry: int) -> Stencil:
        points = np.flatnonzero(self.entry[: self.count] == entry)
        return Stencil(points, self._sizes(points))

    def along(self, entry: int) -> Stencil:
        """With the covered cells beside it: two terminals that meet there share a point."""
        sides = np.flatnonzero(self.contacts.entry == entry)
        cells = self._covered[self.entry[self._covered] < entry]
        across = self.across(cells)
        meets = ((self.entry[across] == entry) & (across != NONE)).any(axis=1)
        beside = cells[meets & self.raster.layout.is_ideal[entry]]
        sizes = self.contacts.share[sides] * self._sizes(self.count + sides)
        return Stencil(np.append(self.count + sides, beside), np.append(sizes, 0.0 * beside))

    @cached_property
    def _covered(self) -> Ints:
        return np.flatnonzero(self.raster.layout.is_ideal[self.entry[: self.count]])

    def _sizes(self, points: Ints) -> Floats:
        """Of the cells, or else of the sides, that some points are the centres of."""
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
    """The bare network between ideal terminals, for a bound."""
    dual = Dual.of(raster, sides)
    return bounding_network(raster.layout, dual, dual.wiring())


def _halves(raster: Raster, cells: Ints) -> Floats:
    """(cells, sides): the ohms from the centre to each side, at a resistivity of 1."""
    lattice = raster.lattice
    widths = np.array([w[i] for w, i in zip(lattice.widths, cells, strict=True)])
    halves = (widths**2 / widths.prod(axis=0) / 2).repeat(2, axis=0).T
    if raster.layout.problem.kind == "axisymmetric":
        halves[:, :2] = _radial_halves(lattice.lines[0][cells[0]], widths[0]) / widths[1, :, None]
        halves[:, 2:] /= 2 * np.pi * lattice.centres[0][cells[0], None]
    if raster.anisotropy is not None:
        halves /= raster.anisotropy[:, *cells].repeat(2, axis=0).T
    return np.asarray(halves)


def _radial_halves(inner: Floats, width: Floats) -> Floats:
    """A ring's resistance, ln(r1/r0)/2π, shared as a current linear in r² shares it."""
    radius = np.maximum(inner, 1e-30 * width)
    growth = width * (2 * radius + width) / radius**2
    log = np.log1p(growth)
    outer = np.where(
        growth < 1e-4, growth / 4 - growth**2 / 6 + growth**3 / 8, (1 - log / growth) / 2
    )
    return np.asarray(np.column_stack([log / 2 - outer, outer]) / (2 * np.pi))
