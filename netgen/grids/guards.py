"""Checks that a uniform grid keeps the layout's topology: what is connected to what.

A feature thinner than a cell can pass between two neighbouring cell centres. The line between them
(a link) then crosses two borders. If the material between the crossings conducts much better than
at both ends, a neck is broken; if much worse, a slit or wall is bridged. Either is refused, unless
it is only the tip of a corner or wedge.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from netgen.geometry.footprints import by_coordinate
from netgen.geometry.layout import Layout
from netgen.geometry.outline import Outline, trace
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster
from netgen.grids.scanlines import Crossings, nudged_vertices
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import place
from netgen.wiring.misfits import Misfit

# A thin feature matters when it conducts this many times better or worse than both sides.
_CONTRAST = 2.0
# Any grid clips a corner, up to this many steps of outline; and a wedge, up to this much of it.
# They are empirical: larger values accept coarser grids, which lose more of the shape.
_CORNER_STEPS, _WEDGE_FRACTION = 2.0, 0.1
# More of a wedge may go where that changes no path: a dead end, or a slit that is reopened.
_IDLE_WEDGE_FRACTION = 0.5
# In degrees. A side of the outline continues through any gentler turn, as along a curve's chords.
_TURN = 20


def guard(raster: Raster) -> None:
    """Raise Misfit if the grid loses a slit, wall, neck, slab or sphere.

    Where two parts touch only in a point, this clears cells of the raster to keep them apart.
    """
    layout, lattice = raster.layout, raster.lattice
    if (lattice.step or 0.0) > 2.001 * np.ptp(layout.box, axis=0).min():
        raise Misfit("lose the conductor, which is less than half a step across")
    if layout.dimensions == 3:
        _guard_slabs(layout, lattice)
        _guard_spheres(layout, lattice)
    for array, bounds in layout.maps:
        _guard_map(by_coordinate(array), bounds, lattice)
    for slab in np.unique(raster.slab):
        outline = None
        conductivity = layout.effective[slab][raster.face]
        for crossings, cells in _links(raster, conductivity):
            first, is_neck = _unsampled_features(layout, slab, crossings, conductivity, cells)
            if len(first):
                labels = layout.contact[slab]
                outline = outline or trace(layout.plane, layout.borders[slab], labels, _TURN)
                _check_lost_features(raster, slab, outline, crossings, first, is_neck, cells[first])


def _links(raster: Raster, conductivity: Floats) -> Iterator[tuple[Crossings, Ints]]:
    """Yield crossings, with the cells at the ends of each one's link as (n, 2 ends, x and y).

    Links run along the rows, along the columns, and diagonally where four cells form a
    chequerboard.
    """
    for axis, crossings in enumerate(raster.crossings):
        link, line = crossings.link, crossings.line
        after = np.column_stack([link, line] if axis == 0 else [line, link])
        yield crossings, np.stack([after - np.eye(2, dtype=int)[axis], after], axis=1)
    differs = conductivity[:-1, :-1] != conductivity[1:, :-1]
    differs &= conductivity[:-1, :-1] != conductivity[:-1, 1:]
    x, y = np.unravel_index(np.flatnonzero(differs), differs.shape)
    a, b, c, d = (conductivity[x + i, y + j] for i, j in ((0, 0), (1, 1), (1, 0), (0, 1)))
    pinched = (np.minimum(a, b) > np.maximum(c, d)) | (np.minimum(c, d) > np.maximum(a, b))
    if pinched.any():
        corners = np.column_stack([x, y])[pinched]
        diagonals = corners[:, None, None] + [[[0, 0], [1, 1]], [[1, 0], [0, 1]]]
        yield _cross_diagonals(raster, diagonals.reshape(-1, 2, 2).astype(int))


def _cross_diagonals(raster: Raster, cells: Ints) -> tuple[Crossings, Ints]:
    """Find the crossings on the links between pairs of diagonally adjacent cells."""
    plane, centres = raster.layout.plane, raster.lattice.centres
    links = np.stack([centres[0][cells[..., 0]], centres[1][cells[..., 1]]], axis=-1)
    ends = nudged_vertices(plane, raster.lattice)[plane.segments]
    tree = shapely.STRtree(np.asarray(shapely.linestrings(ends)))
    link, segment = tree.query(shapely.linestrings(links), "crosses")
    # As complex numbers, in the frame where each link runs from 0 to 1 along the real axis.
    origin, target = (links @ [1, 1j])[link].T
    start, end = (((ends @ [1, 1j])[segment] - origin[:, None]) / (target - origin)[:, None]).T
    fraction = start.imag / (start.imag - end.imag)
    position = (start + fraction * (end - start)).real
    from_left = end.imag > start.imag
    faces = np.where(from_left[:, None], plane.beside[segment], plane.beside[segment, ::-1])
    order = np.lexsort((position, link))
    link = link[order]
    found = Crossings(
        link, link, position[order], segment[order], fraction[order], faces[order], position
    )
    return found, cells[link]


def _unsampled_features(
    layout: Layout, slab: int, crossings: Crossings, conductivity: Floats, cells: Ints
) -> tuple[Ints, Bools]:
    """Find the pairs of crossings that enclose a neck or wall, and tell which are necks."""
    real = np.flatnonzero(layout.borders[slab][crossings.segment])
    same_link = (np.diff(crossings.line[real]) == 0) & (np.diff(crossings.link[real]) == 0)
    pairs = np.column_stack([real[:-1], real[1:]])[same_link]
    joined = cells[pairs[:, 0]]
    on_grid = ((joined >= 0) & (joined < conductivity.shape)).all(axis=2)
    x, y = np.moveaxis(np.where(on_grid[..., None], joined, 0), 2, 0)
    ends = np.where(on_grid, conductivity[x, y], 0.0)
    on_terminal = layout.is_ideal[layout.contact[slab][crossings.segment[pairs]]]
    face = crossings.faces[pairs[:, 0], 1]
    middle = layout.effective[slab][face]
    is_neck = (middle > _CONTRAST * ends.max(axis=1)) & ~on_terminal.any(axis=1)
    # One terminal on both sides is one node, so nothing between them matters.
    is_wall = middle < np.where(on_terminal, np.inf, ends).min(axis=1) / _CONTRAST
    is_wall &= ~on_terminal.all(axis=1)
    far = np.where(on_terminal[:, 0], ends[:, 1], ends[:, 0])
    is_wall &= ~on_terminal.any(axis=1) | (far > _CONTRAST * middle)
    lost = (is_neck | is_wall) & (layout.owner[slab][face] == NONE)
    return pairs[lost], is_neck[lost]


def _check_lost_features(
    raster: Raster,
    slab: int,
    outline: Outline,
    crossings: Crossings,
    pairs: Ints,
    is_neck: Bools,
    cells: Ints,
) -> None:
    """Raise Misfit unless every pair of crossings only cuts off the tip of a corner or wedge."""
    layout, step = raster.layout, raster.lattice.step or 0.0
    plane = layout.plane
    # A corner is clipped if the two crossings are close together along the outline.
    rank = np.zeros(len(plane.segments), dtype=int)
    rank[outline.segment] = np.arange(len(outline.segment))
    segment = crossings.segment[pairs]
    index = rank[segment]
    forward = outline.ends[index, 0] == plane.segments[segment, 0]
    fraction = np.where(forward, crossings.fraction[pairs], 1 - crossings.fraction[pairs])
    along = outline.along[index] + fraction * np.diff(outline.along)[index]
    chain, apart = outline.chain[index], np.abs(along[:, 0] - along[:, 1])
    first, last = (np.searchsorted(outline.chain, chain[:, 0], side) for side in ("left", "right"))
    is_ring = outline.ends[first, 0] == outline.ends[last - 1, 1]
    other_way = np.where(is_ring, outline.along[last] - outline.along[first] - apart, np.inf)
    clipped = (chain[:, 0] == chain[:, 1]) & (np.minimum(apart, other_way) <= _CORNER_STEPS * step)

    # A wedge is clipped if the two crossed sides allowed an end, and both crossings are near it.
    span, tips = outline.side_span[outline.side[index]], outline.side_ends[outline.side[index]]
    insulates = layout.nominal[slab] == 0
    boundary = plane.segments[insulates[plane.beside].sum(axis=1) == 1]
    # Where four insulated edges meet, two parts touch in a point.
    is_pinch = np.bincount(boundary.ravel(), minlength=len(plane.vertices)) >= 4
    is_slit = insulates[crossings.faces[pairs[:, 0], 1]]
    before, after = crossings.faces[pairs[:, 0], 0], crossings.faces[pairs[:, 1], 1]
    is_spike = insulates[before] & insulates[after]
    is_idle = np.where(is_slit[:, None, None], is_pinch[tips], is_spike[:, None, None])
    allowed = np.where(is_idle, _IDLE_WEDGE_FRACTION, _WEDGE_FRACTION)
    reach = np.maximum(0.75 * _CORNER_STEPS * step, allowed * np.diff(span).min(axis=1)[..., None])
    near = np.abs(span - along[..., None]) <= reach
    for notch in layout.notches:  # the sides that end at one are still those of a single wedge
        is_at = shapely.dwithin(notch.geometry, shapely.points(plane.vertices[tips]), layout.slack)
        tips[is_at] = tips[is_at][:1]
    meets = (tips[:, 0, :, None] == tips[:, 1, None, :]) & near[:, 0, :, None] & near[:, 1, None, :]
    harmful = ~(clipped | meets.any(axis=(1, 2)))
    if harmful.any():
        worst = int(np.argmax(harmful))
        ends = plane.vertices[outline.ends[index[worst, 0]]]
        fault = "break a neck" if is_neck[worst] else "bridge a slit or wall"
        where = layout.layers.place(ends[0] + fraction[worst, 0] * (ends[1] - ends[0]))
        raise Misfit(f"{fault} near {where}")

    # Reopen the slits that the grid has bridged beside a pinch point.
    at_pinch = (meets.any(axis=2) & is_pinch[tips[:, 0]]).any(axis=1)
    x, y = cells[at_pinch & is_slit, 0].reshape(-1, 2).T
    columns = raster.conductivity.reshape(*raster.face.shape, -1)
    columns[x[:, None], y[:, None], np.flatnonzero(raster.slab == slab)] = 0.0


def _guard_slabs(layout: Layout, lattice: Lattice) -> None:
    """Require a cell centre within every slab of a solid."""
    low, high = layout.bounds[:, 2]
    levels = layout.levels[(layout.levels >= low) & (layout.levels <= high)]
    empty = np.flatnonzero(np.diff(np.searchsorted(lattice.centres[2], levels)) == 0)
    if len(empty):
        bottom, top = levels[empty[0] : empty[0] + 2]
        raise Misfit(f"lose the slab from z = {bottom:g} to {top:g}")


def _guard_spheres(layout: Layout, lattice: Lattice) -> None:
    """Require each sphere and its clearances to be wider than a cell's diagonal."""
    for sphere, clearance in zip(layout.spheres, sphere_clearances(layout), strict=True):
        if clearance < np.sqrt(3) * (lattice.step or 0.0):
            raise Misfit(f"lose the sphere at {place(np.array(sphere.center))} or a gap beside it")


def sphere_clearances(layout: Layout, *, skips_perfect_shells: bool = False) -> Floats:
    """Give the least of each sphere's radius and its distances to surfaces it does not touch.

    A perfect conductor round a sphere may be skipped, since the gap to its outside has no field.
    """
    tolerance = layout.plane.tolerance
    distances = _sphere_distances(layout, skips_perfect_shells=skips_perfect_shells)
    return np.array([each[each > tolerance].min() for each in distances])


def tangent_warnings(layout: Layout) -> list[str]:
    """Warn of the first sphere that touches another shape in a point."""
    return [
        f"the sphere at {place(np.array(sphere.center))} touches another shape in a point, which "
        "a grid widens to a patch; if current passes there, the result is wrong"
        for sphere, distances in zip(layout.spheres, _sphere_distances(layout), strict=True)
        if distances.min() <= layout.plane.tolerance
    ][:1]


def _sphere_distances(layout: Layout, *, skips_perfect_shells: bool = False) -> Iterator[Floats]:
    """Yield, for each sphere, its radius and its distances to the other shapes' surfaces."""
    spheres = layout.spheres
    centres, radii = np.array([s.center for s in spheres]), np.array([s.radius for s in spheres])
    shapes = [*layout.regions, *layout.terminals]
    solids = [found for found in shapes if found.is_exact and not found.geometry.is_empty]
    regions = zip(layout.regions, layout.problem.regions, strict=True)
    perfect = {id(found) for found, region in regions if region.material == "perfect"}
    for sphere in spheres:
        others = np.array([other != sphere for other in spheres])
        apart = np.linalg.norm(centres[others] - sphere.center, axis=1)
        outside, inside = apart - radii[others], apart - abs(radii[others] - sphere.radius)
        distances = [sphere.radius, *(outside - sphere.radius), *inside]
        point = shapely.Point(sphere.center[:2])
        for solid in solids:
            aside = solid.geometry.distance(point)
            above = max(solid.z0 - sphere.center[2], sphere.center[2] - solid.z1)
            depth = np.hypot(aside, max(above, 0))
            if depth == 0:  # the centre is inside the solid
                depth = min(-above, solid.geometry.boundary.distance(point))
                if skips_perfect_shells and id(solid) in perfect and depth > sphere.radius:
                    continue
            distances.append(depth - sphere.radius)
        yield np.abs(distances)


def _guard_map(cells: np.ndarray, bounds: Floats, lattice: Lattice) -> None:
    """Require a grid coarser than a map to keep its pieces and holes, and come near each pixel."""
    pixel = np.ptp(bounds, axis=0) / cells.shape
    if lattice.step is None or (lattice.step <= pixel * (1 + 1e-9)).all():
        return
    from scipy import ndimage

    samples, nearest = [], []
    for centres, (low, high), size in zip(lattice.centres, bounds.T, pixel, strict=True):
        inside = centres[(centres > low) & (centres < high)]
        if not len(inside):
            raise Misfit("lose a map")
        samples.append(((inside - low) / size).astype(int))
        pixels = np.arange(low + size / 2, high, size)
        nearest.append(np.searchsorted((inside[:-1] + inside[1:]) / 2, pixels))
    values = np.unique(cells)
    # Threshold at the eight sharpest jumps in conductivity, and check both phases at each.
    jumps = values[:-1][np.argsort(values[:-1] / values[1:].astype(float))[:8]]
    for low in (low for low in jumps if values[values > low][0] > _CONTRAST * low):
        # The poor phase includes the outside of the map, and connects diagonally too.
        for fine, is_poor in ((cells > low, False), (cells <= low, True)):
            coarse = fine[np.ix_(*samples)]
            near = ndimage.maximum_filter(coarse, 3, mode="constant", cval=is_poor)
            around = ndimage.generate_binary_structure(cells.ndim, cells.ndim if is_poor else 1)
            padded = (np.pad(phase, 1, constant_values=is_poor) for phase in (fine, coarse))
            counts = {ndimage.label(phase, around)[1] for phase in padded}
            if len(counts) > 1 or (fine & ~near[np.ix_(*nearest)]).any():
                raise Misfit("lose a slit, neck or speck of the map")
