"""Rasterisation of a layout: each cell takes the material and terminal at its centre.

A terminal on an edge takes each cell side whose two neighbouring centres it separates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from netgen.geometry.footprints import by_coordinate
from netgen.geometry.layout import Layout, shapes_of
from netgen.geometry.sampling import holds
from netgen.grids.lattice import Lattice
from netgen.grids.scanlines import Crossings, faces_at_centres, scan
from netgen.model.shapes import Mask, Shape, Sphere
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.wiring.terminals import LumpedCells

# Sides on terminals: the indices of the cells above them, their normal axis, entries and shares.
GridSides = tuple[Ints, int, Ints, Floats]


@dataclass(frozen=True, eq=False)
class ContactSides:
    """Sides of conducting cells that lie on a terminal.

    Attributes
    ----------
    cell : (dimensions, n) the indices of the cell.
    axis, upper : the side's normal, and 1 for the cell's upper side or 0 for its lower.
    entry : the terminal entry.
    area_ratio : the true contact's area over the side's, which is below 1 on a staircase.
    """

    cell: Ints
    axis: Ints
    upper: Ints
    entry: Ints
    area_ratio: Floats

    def __getitem__(self, chosen: Ints | Bools) -> "ContactSides":
        return ContactSides(*(getattr(self, part.name)[..., chosen] for part in fields(self)))


@dataclass(frozen=True, eq=False)
class Raster:
    """A layout sampled at the cell centres of a grid.

    Attributes
    ----------
    crossings : those of the scanlines along x and along y.
    face, slab : the layout's face at each (column, row), and its slab at each height.
    region, owner : each cell's region, and the terminal entry that covers it; or NONE.
    conductivity : each cell's; 0 for an insulator and inf for a perfect conductor.
    anisotropy : (dimensions, *cells) its factor along each axis; None if that is 1 throughout.
    """

    layout: Layout
    lattice: Lattice
    crossings: tuple[Crossings, Crossings]
    face: Ints
    slab: Ints
    region: Ints
    conductivity: Floats
    owner: Ints
    anisotropy: Floats | None

    def lumps(self, cells: Ints, points: Ints, sizes: Floats) -> LumpedCells:
        """Record the volumes that some cells give to their points, with each cell's material."""
        face, region = self.face[cells[0], cells[1]], self.region[tuple(cells)]
        return LumpedCells(points, sizes, face, region, self.lattice.centres_of(cells))


def rasterise(layout: Layout, lattice: Lattice) -> Raster:
    """Sample the layout at the centre of every cell."""
    crossings = scan(layout.plane, lattice, 0), scan(layout.plane, lattice, 1)
    face = faces_at_centres(layout.plane, lattice, crossings[0])
    heights = lattice.centres[2] if layout.dimensions == 3 else np.array([0.5])
    slab = (np.searchsorted(layout.levels, heights) - 1).clip(0, len(layout.levels) - 2)
    region = layout.painted[slab].T[face].reshape(lattice.shape)
    owner = layout.owner[slab].T[face].reshape(lattice.shape)
    shapes, count = shapes_of(layout.problem), len(layout.regions)
    for painted, group in ((region, shapes[:count]), (owner, shapes[count:])):
        for index, shape in enumerate(group):
            is_robin = painted is owner and index in layout.robin_contacts
            if isinstance(shape, Mask | Sphere) and not is_robin:
                window, inside = cells_within(shape, lattice)
                painted[window][inside & (painted[window] < index)] = index
    conductivity = _conductivity(layout, lattice, region)
    if layout.vias:
        conductivity[layout.vias.landing[face] != NONE] = np.inf
    along = layout.anisotropy.T[: layout.dimensions, region] if layout.is_anisotropic else None
    return Raster(layout, lattice, crossings, face, slab, region, conductivity, owner, along)


def cells_within(shape: Shape, lattice: Lattice) -> tuple[tuple[slice, ...], Bools]:
    """Give the window of cells around a mask or sphere, and which of their centres it holds."""
    assert isinstance(shape, Mask | Sphere)
    if isinstance(shape, Mask):
        bounds = shape.bounds
    else:
        bounds = np.add.outer([-shape.radius, shape.radius], shape.center)
    spans = zip(lattice.centres, bounds.T, strict=True)
    window = tuple(slice(*np.searchsorted(centres, span)) for centres, span in spans)
    along = [c[w] for c, w in zip(lattice.centres, window, strict=True)]
    if isinstance(shape, Mask):
        return window, _resampled(shape.array, bounds, along)
    centres = np.meshgrid(*along, indexing="ij")
    points = np.stack(centres, axis=-1).reshape(-1, len(window))
    return window, holds(shape, points).reshape(centres[0].shape)


def _resampled(array: np.ndarray, bounds: Floats, centres: Sequence[Floats]) -> np.ndarray:
    """Give a map's value at each point of a grid, by nearest-neighbour sampling."""
    cells = by_coordinate(array)
    index = [
        ((along - low) / (high - low) * count).astype(int).clip(0, count - 1)
        for along, (low, high), count in zip(centres, bounds.T, cells.shape, strict=True)
    ]
    return np.asarray(cells[np.ix_(*index)])


def contact_sides(raster: Raster) -> ContactSides:
    """Find the sides where the line from a cell's centre to the next one crosses a terminal.

    A side that a uniform and a Robin contact share is listed once for each.
    """
    layout, lattice = raster.layout, raster.lattice
    tables = layout.contact, layout.shared_contact
    found = [_crossed_sides(raster, axis, table) for table in tables for axis in (0, 1)]
    found += _mask_and_sphere_sides(raster)
    for plates in (layout.plate, layout.shared_plate) if layout.dimensions == 3 else ():
        for level in np.flatnonzero((plates != NONE).any(axis=1)):
            entry = plates[level][raster.face]
            x, y = np.nonzero(entry != NONE)
            z = np.full(len(x), np.searchsorted(lattice.centres[2], layout.levels[level]))
            found.append((np.array([x, y, z]), 2, entry[x, y], np.ones(len(x))))
    return sides_beside(raster, found)


def sides_beside(raster: Raster, found: Sequence[GridSides]) -> ContactSides:
    """Assign sides of the grid to the conducting cells above and below them."""
    lattice, parts = raster.lattice, []
    for above, axis, entry, share in found:
        for upper in (0, 1):
            cell = above.copy()
            cell[axis] -= upper
            keep = np.flatnonzero((cell[axis] >= 0) & (cell[axis] < lattice.shape[axis]))
            keep = keep[raster.conductivity[tuple(cell[:, keep])] > 0]
            constants = np.full(len(keep), axis), np.full(len(keep), upper)
            parts.append((cell[:, keep], *constants, entry[keep], share[keep]))
    return ContactSides(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


def _conductivity(layout: Layout, lattice: Lattice, region: Ints) -> Floats:
    regions = layout.problem.regions
    constants = [
        r.to_conductivity(r.quantity, layout.metres) if isinstance(r.quantity, float) else 0.0
        for r in regions
    ]
    conductivity = np.array([*constants, 0.0])[region]
    for index, entry in enumerate(regions):
        if isinstance(entry.quantity, np.ndarray):
            values = _resampled(entry.quantity, layout.span(index), lattice.centres)
            converted = entry.to_conductivity(values, layout.metres)
            np.copyto(conductivity, converted, where=region == index)
        elif callable(entry.quantity):
            cells = np.nonzero(region == index)
            conductivity[cells] = layout.conductivity(index, lattice.centres_of(cells))
    return np.asarray(conductivity)


def _crossed_sides(raster: Raster, axis: int, contact: Ints) -> GridSides:
    """Find the sides where the scanlines along an axis cross the segments of `contact`."""
    layout, lines, crossings = raster.layout, raster.lattice.lines[axis], raster.crossings[axis]
    widths = raster.lattice.widths[axis]
    low, high = lines[0] - widths[0], lines[-1] + widths[-1]
    near = (crossings.position > low) & (crossings.position < high)
    which = np.flatnonzero(near & (contact != NONE).any(axis=0)[crossings.segment])
    entries = contact[:, crossings.segment[which]][raster.slab]
    depth, hit = np.nonzero(entries != NONE)
    which = which[hit]
    link, line = crossings.link[which], crossings.line[which]
    flat = (link, line) if axis == 0 else (line, link)
    cell = np.array([*flat, depth][: layout.dimensions])
    return cell, axis, entries[depth, hit], crossings.cosine[which]


def _mask_and_sphere_sides(raster: Raster) -> list[GridSides]:
    """Find the outer sides of the terminals that are masks or spheres."""
    found = []
    for index, footprint in enumerate(raster.layout.terminals):
        if footprint.is_exact or index in raster.layout.robin_contacts:
            continue
        inside = raster.owner == index
        for axis in range(inside.ndim):
            above = np.array(np.nonzero(np.diff(inside, axis=axis, prepend=False, append=False)))
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
        found += _abutting_mask(raster, index)
    return found


def _abutting_mask(raster: Raster, index: int) -> list[GridSides]:
    """Find the sides on the grid's boundary that a mask touches from outside."""
    lattice, shape = raster.lattice, raster.layout.problem.terminals[index].shape
    if not isinstance(shape, Mask):
        return []
    found = []
    for axis, lines in enumerate(lattice.lines):
        for link, start in ((0, lines[0]), (len(lines) - 1, lines[-1])):
            depth = lattice.widths[axis].min() * (1 if link else -1)
            beyond = list(lattice.lines)
            beyond[axis] = np.sort([start, start + depth])
            window, inside = cells_within(shape, Lattice(tuple(beyond)))
            above = np.array(np.nonzero(inside)) + np.array([[part.start] for part in window])
            above[axis] = link
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
    return found
