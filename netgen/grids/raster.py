"""The layout painted onto a lattice: each cell is what lies at its centre."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from netgen.assembly.terminals import Lumps
from netgen.geometry.footprints import by_coordinate
from netgen.geometry.layout import Layout, shapes_of
from netgen.geometry.sampling import holds
from netgen.grids.lattice import Lattice
from netgen.grids.scanlines import Crossings, faces_at_centres, scan
from netgen.model.shapes import Mask, Shape, Sphere
from netgen.support.arrays import NONE, Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class ContactSides:
    """Sides of conducting cells that lie on a terminal.

    `cell` is (dimensions, n). `share` is the true contact's area over the side's.
    """

    cell: Ints
    axis: Ints
    upper: Ints
    entry: Ints
    share: Floats

    def __getitem__(self, chosen: Ints | Bools) -> "ContactSides":
        return ContactSides(*(getattr(self, part.name)[..., chosen] for part in fields(self)))


@dataclass(frozen=True, eq=False)
class Raster:
    """`conductivity` is 0 for an insulator and inf for a perfect conductor.

    `anisotropy` is that along each axis over it, (dimensions, *cells); None if it is 1 throughout.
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

    def lumps(self, cells: Ints, points: Ints, sizes: Floats) -> Lumps:
        face, region = self.face[cells[0], cells[1]], self.region[tuple(cells)]
        return Lumps(points, sizes, face, region, self.lattice.centres_of(cells))


def rasterise(layout: Layout, lattice: Lattice) -> Raster:
    crossings = scan(layout.plane, lattice, 0), scan(layout.plane, lattice, 1)
    face = faces_at_centres(layout.plane, lattice, crossings[0])
    heights = lattice.centres[2] if layout.dimensions == 3 else np.array([0.5])
    slab = (np.searchsorted(layout.levels, heights) - 1).clip(0, len(layout.levels) - 2)
    region = layout.painted[slab].T[face].reshape(lattice.shape)
    owner = layout.owner[slab].T[face].reshape(lattice.shape)
    shapes, count = shapes_of(layout.problem), len(layout.regions)
    for painted, group in ((region, shapes[:count]), (owner, shapes[count:])):
        for index, shape in enumerate(group):
            if isinstance(shape, Mask | Sphere) and (
                painted is region or index not in layout.films
            ):
                window, inside = cells_within(shape, lattice)
                painted[window][inside & (painted[window] < index)] = index
    conductivity = _conductivity(layout, lattice, region)
    if layout.vias:
        conductivity[layout.vias.landing[face] != NONE] = np.inf
    along = layout.anisotropy.T[: layout.dimensions, region] if layout.is_anisotropic else None
    return Raster(layout, lattice, crossings, face, slab, region, conductivity, owner, along)


def cells_within(shape: Shape, lattice: Lattice) -> tuple[tuple[slice, ...], Bools]:
    """A window of cells round a mask or sphere, and which of them it holds."""
    assert isinstance(shape, Mask | Sphere)
    bounds = (
        shape.bounds
        if isinstance(shape, Mask)
        else np.add.outer([-shape.radius, shape.radius], shape.center)
    )
    window = tuple(
        slice(*np.searchsorted(c, b)) for c, b in zip(lattice.centres, bounds.T, strict=True)
    )
    along = [c[w] for c, w in zip(lattice.centres, window, strict=True)]
    if isinstance(shape, Mask):
        return window, _resampled(shape.array, bounds, along)
    centres = np.meshgrid(*along, indexing="ij")
    points = np.stack(centres, axis=-1).reshape(-1, len(window))
    return window, holds(shape, points).reshape(centres[0].shape)


def _resampled(array: np.ndarray, bounds: Floats, centres: Sequence[Floats]) -> np.ndarray:
    """A map's value at each point of a grid."""
    cells = by_coordinate(array)
    index = [
        ((along - low) / (high - low) * count).astype(int).clip(0, count - 1)
        for along, (low, high), count in zip(centres, bounds.T, cells.shape, strict=True)
    ]
    return np.asarray(cells[np.ix_(*index)])


def contact_sides(raster: Raster) -> ContactSides:
    """A cell's side is on a terminal if the line to the next cell's centre crosses the terminal."""
    layout, lattice = raster.layout, raster.lattice
    found = [_crossed(raster, axis) for axis in (0, 1)] + _round_painted(raster)
    if layout.dimensions == 3:
        for level in np.flatnonzero((layout.plate != NONE).any(axis=1)):
            entry = layout.plate[level][raster.face]
            x, y = np.nonzero(entry != NONE)
            z = np.full(len(x), np.searchsorted(lattice.centres[2], layout.levels[level]))
            found.append((np.array([x, y, z]), 2, entry[x, y], np.ones(len(x))))
    return sides_beside(raster, found)


def sides_beside(raster: Raster, found: Sequence[tuple[Ints, int, Ints, Floats]]) -> ContactSides:
    """The conducting cells' sides at faces, each given by the cell above it along an axis."""
    layout, lattice, parts = raster.layout, raster.lattice, []
    for above, axis, entry, share in found:
        for upper in (0, 1):
            cell = above - upper * (np.arange(layout.dimensions) == axis)[:, None]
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
            np.copyto(
                conductivity, entry.to_conductivity(values, layout.metres), where=region == index
            )
        elif callable(entry.quantity):
            cells = np.nonzero(region == index)
            conductivity[cells] = layout.conductivity(index, lattice.centres_of(cells))
    return np.asarray(conductivity)


def _crossed(raster: Raster, axis: int) -> tuple[Ints, int, Ints, Floats]:
    layout, lines, crossings = raster.layout, raster.lattice.lines[axis], raster.crossings[axis]
    widths = raster.lattice.widths[axis]
    near = (crossings.position > lines[0] - widths[0]) & (
        crossings.position < lines[-1] + widths[-1]
    )
    which = np.flatnonzero(near & (layout.contact != NONE).any(axis=0)[crossings.segment])
    entries = layout.contact[:, crossings.segment[which]][raster.slab]
    depth, hit = np.nonzero(entries != NONE)
    which = which[hit]
    flat = (crossings.link[which], crossings.line[which])[:: 1 - 2 * axis]
    cell = np.array([*flat, depth][: layout.dimensions])
    return cell, axis, entries[depth, hit], crossings.squareness[which]


def _round_painted(raster: Raster) -> list[tuple[Ints, int, Ints, Floats]]:
    """The outer sides of terminals that are masks or spheres."""
    found = []
    for index, footprint in enumerate(raster.layout.terminals):
        if footprint.is_exact or index in raster.layout.films:
            continue
        inside = raster.owner == index
        for axis in range(inside.ndim):
            above = np.array(np.nonzero(np.diff(inside, axis=axis, prepend=False, append=False)))
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
        found += _abutting_mask(raster, index)
    return found


def _abutting_mask(raster: Raster, index: int) -> list[tuple[Ints, int, Ints, Floats]]:
    """Sides on the rim of the grid that a mask touches from outside."""
    lattice, shape = raster.lattice, raster.layout.problem.terminals[index].shape
    found = []
    for axis, lines in enumerate(lattice.lines if isinstance(shape, Mask) else ()):
        for link, start in ((0, lines[0]), (len(lines) - 1, lines[-1])):
            depth = lattice.widths[axis].min() * (1 if link else -1)
            beyond = list(lattice.lines)
            beyond[axis] = np.sort([start, start + depth])
            window, inside = cells_within(shape, Lattice(tuple(beyond)))
            above = np.array(np.nonzero(inside)) + np.array([[part.start] for part in window])
            above[axis] = link
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
    return found
