"""The cell-centred resistors, whose network gives an upper bound (Thomson's principle)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.assembly.terminals import Lumps, bounding_network
from netgen.assembly.wiring import Wiring
from netgen.grids.raster import ContactSides, Raster
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Floats, Ints


@dataclass(frozen=True, eq=False)
class Dual:
    """A point at the centre of each conducting cell and, after those, on each side of a contact.

    Side 2·axis is a cell's lower one across that axis, and 2·axis + 1 its upper one.

    Attributes
    ----------
    cells : (dimensions, cells). number : each cell of the lattice's point, or NONE.
    across : (cells, sides) the point beyond each side, or NONE.
    halves : (cells, sides) ohms from the centre to each side.
    contacts : the sides that have a point, each given once.
    """

    raster: Raster
    cells: Ints
    number: Ints
    across: Ints
    halves: Floats
    contacts: ContactSides

    @classmethod
    def of(cls, raster: Raster, sides: ContactSides) -> "Dual":
        conducts = raster.conductivity > 0
        cells = np.array(np.nonzero(conducts), dtype=np.int32)
        number = np.full(conducts.shape, NONE, dtype=np.int32)
        number[conducts] = np.arange(cells.shape[1])
        steps = np.kron(np.eye(len(cells), dtype=np.int32), [[-1], [1]])
        padded = np.pad(number, 1, constant_values=NONE)
        across = np.column_stack([padded[tuple(cells + 1 + step[:, None])] for step in steps])
        # Both cells beside a contact share its point. The later of two terminals takes it.
        above = sides.cell + sides.upper * (np.arange(len(cells))[:, None] == sides.axis)
        key = np.ravel_multi_index((sides.axis, *above), (len(cells), *padded.shape))
        order = np.argsort(-sides.entry, kind="stable")
        _, first, which = np.unique(key[order], return_index=True, return_inverse=True)
        at = number[tuple(sides.cell[:, order])], (2 * sides.axis + sides.upper)[order]
        across[at] = cells.shape[1] + which
        return cls(raster, cells, number, across, _halves(raster, cells), sides[order[first]])

    @property
    def count(self) -> int:
        return int(self.cells.shape[1])

    @cached_property
    def entry(self) -> Ints:
        """The terminal entry at each point, or NONE."""
        return np.concatenate([self.raster.owner[tuple(self.cells)], self.contacts.entry])

    def wiring(self) -> Wiring:
        """Half-resistors in series."""
        cell, side = np.nonzero(self.across > np.arange(self.count)[:, None])
        ends = np.column_stack([cell, self.across[cell, side]]).astype(np.int32)
        ohms = self.halves[cell, side] + self.beyond(cell, side)
        is_held = self.raster.layout.is_ideal[self.entry]
        shorts = ends[(ohms == 0) & ~is_held[ends].all(axis=1)]
        return Wiring(self._positions, ends[ohms > 0], 1 / ohms[ohms > 0], shorts)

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
        meets = ((self.entry[self.across[cells]] == entry) & (self.across[cells] != NONE)).any(1)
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
        is_round = self.raster.layout.problem.kind == "axisymmetric"
        return np.asarray(
            widths.prod(axis=0) * (2 * np.pi * self._positions[points, 0]) ** is_round
        )

    def beyond(self, cell: Ints, side: Ints) -> Floats:
        """Ohms from a side on to the point across it."""
        other = self.across[cell, side]
        return np.where(
            other < self.count, self.halves[other.clip(max=self.count - 1), side ^ 1], 0
        )

    @cached_property
    def _positions(self) -> Floats:
        lattice, sides = self.raster.lattice, self.contacts
        on_sides = lattice.centres_of(sides.cell)
        for axis, lines in enumerate(lattice.lines):
            chosen = sides.axis == axis
            on_sides[chosen, axis] = lines[(sides.cell[axis] + sides.upper)[chosen]]
        return np.concatenate([lattice.centres_of(self.cells), on_sides])


def lattice_dual(raster: Raster, sides: ContactSides) -> Network:
    """The bare network between ideal terminals, for a bound."""
    dual = Dual.of(raster, sides)
    return bounding_network(raster.layout, dual, dual.wiring())


def _halves(raster: Raster, cells: Ints) -> Floats:
    lattice = raster.lattice
    sigma = raster.layout.in_siemens(raster.conductivity[tuple(cells)], raster.owner[tuple(cells)])
    resistivity = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
    widths = np.array([w[i] for w, i in zip(lattice.widths, cells, strict=True)])
    halves = (widths**2 / widths.prod(axis=0) / 2).repeat(2, axis=0).T
    if raster.layout.problem.kind == "axisymmetric":
        halves[:, :2] = _radial_halves(lattice.lines[0][cells[0]], widths[0]) / widths[1, :, None]
        halves[:, 2:] /= 2 * np.pi * lattice.centres[0][cells[0], None]
    if raster.anisotropy is not None:
        halves /= raster.anisotropy[:, *cells].repeat(2, axis=0).T
    return np.asarray(halves * resistivity[:, None])


def _radial_halves(inner: Floats, width: Floats) -> Floats:
    """A ring's resistance, ln(r1/r0)/2π, shared as a current linear in r² shares it."""
    radius = np.maximum(inner, 1e-30 * width)
    growth = width * (2 * radius + width) / radius**2
    log = np.log1p(growth)
    outer = np.where(
        growth < 1e-4, growth / 4 - growth**2 / 6 + growth**3 / 8, (1 - log / growth) / 2
    )
    return np.column_stack([log / 2 - outer, outer]) / (2 * np.pi)
