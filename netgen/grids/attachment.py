"""Where terminals and probes fall among the points of a lattice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.assembly.misfits import Misfit
from netgen.assembly.terminals import Lumps
from netgen.grids.cells import corner_weights, locate
from netgen.grids.corners import Corners
from netgen.grids.raster import ContactSides, Raster
from netgen.grids.resistors import cross_sections
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets

_NOWHERE = Stencil(np.empty(0, dtype=np.int32), np.empty(0))


@dataclass(frozen=True, eq=False)
class CornerSites:
    """The points of a lattice, as `attach` needs them."""

    raster: Raster
    corners: Corners
    sides: ContactSides

    @property
    def spacing(self) -> float:
        lattice = self.raster.lattice
        return (lattice.step or min(widths.max() for widths in lattice.widths)) / 2

    @cached_property
    def _covered(self) -> Ints:
        return np.array(np.nonzero((self.raster.owner != NONE) & (self.raster.conductivity > 0)))

    def lumps(self) -> Lumps:
        raster = self.raster
        cells = np.array(np.nonzero(raster.conductivity > 0))
        return raster.lumps(cells, self.corners.points(cells), _volumes(raster, cells))

    def under(self, entry: int) -> Stencil:
        cells = self._covered[:, self.raster.owner[tuple(self._covered)] == entry]
        return _in_cells(self.raster, self.corners, cells)

    def along(self, entry: int) -> Stencil:
        chosen = np.flatnonzero(self.sides.entry == entry)
        return _on_sides(self.raster, self.corners, self.sides, chosen)

    def locate(self, point: Floats, what: str) -> Stencil:
        cell, fraction = find_cell(self.raster, point, what)
        weights = corner_weights(fraction)
        return Stencil(self.corners.points(cell[:, None])[0, weights > 0], weights[weights > 0])

    def nearest(self, point: Floats, what: str) -> int:
        return self.locate(point, what).nearest


def find_cell(raster: Raster, point: Floats, what: str) -> tuple[Ints, Floats]:
    if (found := locate(raster.lattice, raster.conductivity, point)) is None:
        raise Misfit(f"lose {what}")
    return found


def _corner_shares(raster: Raster, cells: Ints, axis: int) -> Floats:
    """(n, corners): each corner's share of the cells' section across an axis."""
    offsets = corner_offsets(len(cells))
    factors = [
        np.column_stack(section)[index][:, side]
        for section, index, side in zip(cross_sections(raster, axis), cells, offsets.T, strict=True)
    ]
    return np.asarray(np.prod(factors, axis=0))


def _in_cells(raster: Raster, corners: Corners, cells: Ints) -> Stencil:
    if not cells.size:
        return _NOWHERE
    return Stencil(corners.points(cells).ravel(), _volumes(raster, cells).ravel())


def _volumes(raster: Raster, cells: Ints) -> Floats:
    """(n, corners): each corner's share of the cells."""
    return _corner_shares(raster, cells, 1) * raster.lattice.widths[1][cells[1], None] / 2


def _on_sides(raster: Raster, corners: Corners, sides: ContactSides, chosen: Ints) -> Stencil:
    parts = [_NOWHERE]
    for axis in set(sides.axis[chosen].tolist()):
        along = chosen[sides.axis[chosen] == axis]
        cells, upper = sides.cell[:, along], sides.upper[along]
        shares = _corner_shares(raster, cells, axis) * sides.share[along, None]
        if sides.entry[along[0]] in raster.layout.films:  # the two banks of a line share it
            beyond = cells + 1 + np.outer(np.arange(len(cells)) == axis, 2 * upper - 1)
            shares /= 1 + np.pad(raster.conductivity > 0, 1)[tuple(beyond)][:, None]
        if axis == 0 and raster.layout.problem.kind == "axisymmetric":
            shares *= (
                raster.lattice.lines[0][cells[0] + upper] / raster.lattice.centres[0][cells[0]]
            )[:, None]
        on_side = corner_offsets(len(cells))[:, axis] == upper[:, None]
        parts.append(Stencil(corners.points(cells)[on_side], shares[on_side]))
    return Stencil.merged(parts)
