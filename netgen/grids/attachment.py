"""The grid points and weights that represent terminals and probes on a rectilinear grid.

A point is read by multilinear interpolation in its cell. A contact's volume or area is lumped
onto the corners of its cells: each has the part that lies in its own control volume, as in the
vertex-centred finite-volume method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.grids.cells import cell_index, corner_weights
from netgen.grids.corners import CornerNumbering
from netgen.grids.raster import ContactSides, Raster
from netgen.grids.resistors import cross_sections
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets
from netgen.wiring.misfits import Misfit
from netgen.wiring.terminals import LumpedCells

_EMPTY = Stencil(np.empty(0, dtype=np.int32), np.empty(0))
# A point on a slanted or curved boundary can be this many cells off the staircase that follows it.
_SEARCH_CELLS = 2


@dataclass(frozen=True, eq=False)
class CornerSites:
    """The `Sites` of a grid with nodes at its cells' corners."""

    raster: Raster
    corners: CornerNumbering
    sides: ContactSides

    @property
    def spacing(self) -> float:
        """Half a cell, so that sampling a line contact this closely skips no grid point."""
        lattice = self.raster.lattice
        return (lattice.step or min(widths.max() for widths in lattice.widths)) / 2

    @cached_property
    def _covered(self) -> Ints:
        return np.array(np.nonzero((self.raster.owner != NONE) & (self.raster.conductivity > 0)))

    def lumps(self) -> LumpedCells:
        """Lump each conducting cell's volume onto its corners."""
        raster = self.raster
        cells = np.array(np.nonzero(raster.conductivity > 0))
        return raster.lumps(cells, self.corners.points(cells), _volumes(raster, cells))

    def under(self, entry: int) -> Stencil:
        """Weight the grid points under a terminal entry by volume."""
        cells = self._covered[:, self.raster.owner[tuple(self._covered)] == entry]
        return _in_cells(self.raster, self.corners, cells)

    def along(self, entry: int) -> Stencil:
        """Weight the grid points on a terminal entry's cell faces by area."""
        chosen = np.flatnonzero(self.sides.entry == entry)
        return _on_sides(self.raster, self.corners, self.sides, chosen)

    def locate(self, point: Floats, what: str) -> Stencil:
        """Give the weights that interpolate at a point. `what` names it in a refusal."""
        cell, local = find_cell(self.raster, point, what)
        weights = corner_weights(local)
        return Stencil(self.corners.points(cell[:, None])[0, weights > 0], weights[weights > 0])

    def nearest(self, point: Floats, what: str) -> int:
        """Give the nearest corner of the cell that holds a point."""
        return self.locate(point, what).nearest


def find_cell(raster: Raster, point: Floats, what: str) -> tuple[Ints, Floats]:
    """Find the conducting cell that holds a point or is nearest, and its local coordinates there.

    Raises Misfit, naming `what`, if there is none within `_SEARCH_CELLS`.
    """
    lattice = raster.lattice
    cell = np.array(cell_index(lattice, point))
    if not raster.conductivity[tuple(cell)] > 0:
        window = tuple(slice(max(i - _SEARCH_CELLS, 0), i + _SEARCH_CELLS + 1) for i in cell)
        near = (np.argwhere(raster.conductivity[window] > 0) + [part.start for part in window]).T
        if not near.size:
            raise Misfit(f"lose {what}")
        widths = np.column_stack([w[i] for w, i in zip(lattice.widths, near, strict=True)])
        beyond = (np.abs(point - lattice.centres_of(near)) - widths / 2).clip(min=0)
        cell = near[:, np.linalg.norm(beyond, axis=1).argmin()]
    low, high = np.transpose([at[i : i + 2] for at, i in zip(lattice.lines, cell, strict=True)])
    # Rounded, so that a point on a grid line gives no weight to the next line.
    return cell, ((point - low) / (high - low)).clip(0, 1).round(10)


def _corner_areas(raster: Raster, cells: Ints, axis: int) -> Floats:
    """(n, corners): the part of each cell's cross-section, normal to an axis, at each corner."""
    offsets = corner_offsets(len(cells))
    factors = [
        np.column_stack(section)[index][:, side]
        for section, index, side in zip(cross_sections(raster, axis), cells, offsets.T, strict=True)
    ]
    return np.asarray(np.prod(factors, axis=0))


def _in_cells(raster: Raster, corners: CornerNumbering, cells: Ints) -> Stencil:
    if not cells.size:
        return _EMPTY
    return Stencil(corners.points(cells).ravel(), _volumes(raster, cells).ravel())


def _volumes(raster: Raster, cells: Ints) -> Floats:
    """(n, corners): the part of each cell's volume in each corner's control volume."""
    lengths = np.column_stack(raster.lattice.control_widths(1))[:, corner_offsets(len(cells))[:, 1]]
    return np.asarray(_corner_areas(raster, cells, 1) * lengths[cells[1]])


def _on_sides(
    raster: Raster, corners: CornerNumbering, sides: ContactSides, chosen: Ints
) -> Stencil:
    """Lump the area of some cell faces onto their corners."""
    parts = [_EMPTY]
    for axis in set(sides.axis[chosen].tolist()):
        along = chosen[sides.axis[chosen] == axis]
        cells, upper = sides.cell[:, along], sides.upper[along]
        areas = _corner_areas(raster, cells, axis) * sides.area_ratio[along, None]
        if not raster.layout.is_ideal[sides.entry[along[0]]]:  # an interior face is met twice
            beyond = cells + 1 + np.outer(np.arange(len(cells)) == axis, 2 * upper - 1)
            areas[np.pad(raster.conductivity > 0, 1)[tuple(beyond)]] /= 2
        if axis == 0 and raster.layout.problem.kind == "axisymmetric":
            radii = raster.lattice.lines[0][cells[0] + upper]
            areas *= (radii / raster.lattice.centres[0][cells[0]])[:, None]
        on_side = corner_offsets(len(cells))[:, axis] == upper[:, None]
        parts.append(Stencil(corners.points(cells)[on_side], areas[on_side]))
    return Stencil.merged(parts)
