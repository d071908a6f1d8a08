"""Where each terminal truly meets the conductor."""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np
import shapely

from netgen.arrays import Bools, Floats, Ints
from netgen.errors import InputError, blame, place
from netgen.geometry.footprints import Footprint, by_coordinate
from netgen.geometry.layout import NONE, Layout, side_position
from netgen.geometry.sampling import around, conducts_near, holds
from netgen.model.shapes import Mask, Side, Sphere

# A line this near the conductor, against its own length, was probably meant to lie on it.
_NEAR_MISS = 2e-3


def place_terminals(layout: Layout) -> None:
    """Fill in the layout's terminals, the later over the earlier; refuse stray ones."""
    plane = layout.plane
    layout.owner = np.full(layout.nominal.shape, NONE, dtype=np.int32)
    layout.contact = np.full((len(layout.nominal), len(plane.segments)), NONE, dtype=np.int32)
    layout.plate = np.full((len(layout.levels), plane.face_count), NONE, dtype=np.int32)
    reached: dict[str, set[int]] = {}
    for index, entry in enumerate(layout.problem.terminals):
        footprint = layout.terminals[index]
        if not footprint.is_exact:
            continue
        with blame(f"terminal {entry.name!r}"):
            if isinstance(entry.shape, Side):
                faces, segments, plates = _on_side(layout, entry.shape)
            elif _is_pin(footprint):
                _place_pin(layout, index)
                continue
            else:
                faces, segments, plates = _on_shape(layout, footprint, entry.name)
            if not (faces.any() or segments.any() or plates.any()):
                raise InputError(
                    "it does not lie on the conductor, or meets it only in a point; "
                    "move it onto the conductor or its edge"
                )
        layout.owner[faces], layout.contact[segments], layout.plate[plates] = index, index, index
        reached.setdefault(entry.name, set()).update(_vertices(layout, segments, plates).tolist())
    for first, second in combinations(reached, 2):
        if (shared := reached[first] & reached[second]) and _conducts_at(layout, list(shared)):
            layout.touching.add(frozenset((first, second)))
    _add_nested(layout)
    _add_masks(layout)


def may_touch(layout: Layout, first: str, second: str) -> bool:
    """Whether two terminals touch in the shape itself, and not just on a grid."""
    if frozenset((first, second)) in layout.touching:
        return True
    entries = list(enumerate(layout.problem.terminals))
    for a in (index for index, entry in entries if entry.name == first):
        for b in (index for index, entry in entries if entry.name == second):
            one, other = _extent(layout, a), _extent(layout, b)
            shapes = (layout.problem.terminals[index].shape for index in (a, b))
            is_placed = all(isinstance(shape, Mask | Side) for shape in shapes) or (
                one.is_exact and other.is_exact and not {a, b} & layout.pins.keys()
            )
            gap = max(one.geometry.distance(other.geometry), one.z0 - other.z1, other.z0 - one.z1)
            if not is_placed and gap <= layout.plane.tolerance:
                return True
    return False


def pin_points(layout: Layout, index: int, spacing: float) -> Floats:
    footprint = layout.pins[index]
    flat = shapely.get_coordinates(shapely.segmentize(footprint.geometry, spacing))
    if layout.dimensions == 2:
        return flat
    heights = np.linspace(
        footprint.z0, footprint.z1, int((footprint.z1 - footprint.z0) / spacing) + 2
    )
    return np.column_stack([flat.repeat(len(heights), axis=0), np.tile(heights, len(flat))])


def require_on_conductor(layout: Layout, points: Floats, names: Sequence[str]) -> None:
    is_on = _on_conductor(layout, points)
    if layout.maps or layout.spheres:  # their holes are not in the arrangement
        is_on &= conducts_near(layout, points)
    for point, name in zip(points[~is_on], np.array(names)[~is_on], strict=True):
        raise InputError(f"{name} at {place(point)} is not on the conductor; move it onto it")


def _on_conductor(layout: Layout, points: Floats) -> Bools:
    """Whether points lie on the conductor or its edge, as far as the layout knows it."""
    reach = 4 * layout.plane.tolerance + 2 * max(found.sagitta for found in layout.regions)
    point, face = shapely.STRtree(layout.plane.faces).query(
        shapely.points(points[:, :2]), "dwithin", distance=reach
    )
    conducts = layout.nominal[:, face] > 0
    if layout.dimensions == 3:
        height = points[point, 2]
        conducts &= (height >= layout.levels[:-1, None] - reach) & (
            height <= layout.levels[1:, None] + reach
        )
    return np.isin(np.arange(len(points)), point[conducts.any(axis=0)])


def _extent(layout: Layout, index: int) -> Footprint:
    shape = layout.problem.terminals[index].shape
    if not isinstance(shape, Side):
        return layout.terminals[index]
    axis, position = side_position(layout, shape)
    bounds = layout.bounds.copy()
    bounds[:, axis] = position
    return Footprint.around(bounds, is_exact=True)


def _is_pin(footprint: Footprint) -> bool:
    return footprint.geometry.length == 0 or (
        footprint.geometry.area == 0 and footprint.z0 == footprint.z1
    )


def _place_pin(layout: Layout, index: int) -> None:
    layout.pins[index] = layout.terminals[index]
    points = pin_points(layout, index, np.ptp(layout.bounds) / 100)
    if not (
        _on_conductor(layout, points)
        & (not (layout.maps or layout.spheres) or conducts_near(layout, points))
    ).all():
        raise InputError("it does not lie on the conductor; move it onto the conductor or its edge")
    layout.warnings.append(
        f"terminal {layout.problem.terminals[index].name!r} is a contact of no size, whose "
        "resistance grows without limit as the step shrinks; give it a width"
    )


def _between_slabs(values: Bools) -> tuple[Bools, Bools]:
    """For each level, the values in the slabs below and above it."""
    padded = np.pad(values, ((1, 1), (0, 0)))
    return padded[:-1], padded[1:]


def _on_side(layout: Layout, side: Side) -> tuple[Bools, Bools, Bools]:
    axis, position = side_position(layout, side)
    conducts = layout.nominal > 0
    for region, footprint in zip(layout.problem.regions, layout.regions, strict=True):
        if isinstance(region.shape, Sphere):  # it meets its bounding box only in points
            conducts &= ~(layout.covers(footprint) & (layout.painted == NONE))
    segments, plates = np.zeros_like(layout.contact, bool), np.zeros_like(layout.plate, bool)
    plane = layout.plane
    if axis == 2:
        plates = np.logical_or(*_between_slabs(conducts)) & (layout.levels == position)[:, None]
    else:
        along = (np.abs(plane.vertices[plane.segments, axis] - position) <= plane.tolerance).all(1)
        segments = along & conducts[:, plane.beside].any(axis=2)
    return np.zeros_like(conducts), _off_axis(layout, segments), plates


def _on_shape(layout: Layout, footprint: Footprint, name: str) -> tuple[Bools, Bools, Bools]:
    plane, conducts = layout.plane, layout.nominal > 0
    along = plane.segments_on(footprint.geometry) & layout.slabs_in(footprint)[:, None]
    segments = along & conducts[:, plane.beside].any(axis=2)
    plates = np.zeros_like(layout.plate, bool)
    if layout.dimensions == 3:
        at_end = np.zeros(len(layout.levels), dtype=bool)
        at_end[[np.abs(layout.levels - z).argmin() for z in (footprint.z0, footprint.z1)]] = True
        plates = np.outer(at_end, plane.faces_in(footprint.geometry))
        plates &= np.logical_or(*_between_slabs(conducts))
    if footprint.geometry.area == 0 and segments.any():
        _warn_of_near_miss(
            layout, name, np.asarray(along.any(axis=0) & ~segments.any(axis=0)), footprint
        )
    return layout.covers(footprint) & conducts, _off_axis(layout, segments), plates


def _off_axis(layout: Layout, segments: Bools) -> Bools:
    if layout.problem.kind != "axisymmetric":
        return segments
    plane = layout.plane
    result = segments & (plane.vertices[plane.segments, 0].max(axis=1) > plane.tolerance)
    if segments.any() and not result.any():
        raise InputError("it lies along the axis, where it has no area; give it a radius")
    return np.asarray(result)


def _warn_of_near_miss(layout: Layout, name: str, off: Bools, footprint: Footprint) -> None:
    plane, length = layout.plane, footprint.geometry.length
    if off.any():
        midpoints = plane.vertices[plane.segments[off]].mean(axis=1)
        conductor = shapely.STRtree(plane.faces_of(layout.nominal > 0))
        near = conductor.query(shapely.points(midpoints), "dwithin", distance=_NEAR_MISS * length)
        share = plane.lengths[off][np.unique(near[0])].sum() / length
        if share > 10 * _NEAR_MISS:
            layout.warnings.append(
                f"{share:.0%} of terminal {name!r} runs just outside the conductor and makes "
                "no contact; if it is meant to lie on the edge, give it the edge's coordinates"
            )


def _vertices(layout: Layout, segments: Bools, plates: Bools) -> Ints:
    """A number for each vertex, at each level, that a contact reaches."""
    plane = layout.plane
    reach = np.logical_or(*_between_slabs(segments)) | plates[:, plane.beside].any(axis=2)
    level, segment = np.nonzero(reach)
    return np.unique(plane.segments[segment] + len(plane.vertices) * level[:, None])


def _add_nested(layout: Layout) -> None:
    """A terminal wholly within another touches it, though their outlines never meet."""
    names = [entry.name for entry in layout.problem.terminals]
    owners = layout.owner[:, layout.plane.beside]
    pairs = np.stack(np.broadcast_arrays(layout.contact[..., None], owners), axis=-1).reshape(-1, 2)
    for first, second in np.unique(pairs[(pairs != NONE).all(axis=1)], axis=0):
        layout.touching.add(frozenset((names[first], names[second])))


def _conducts_at(layout: Layout, vertices: list[int]) -> bool:
    """The arrangement holds only a map's bounding box, whose corners may be blank."""
    if not layout.maps:
        return True
    level, vertex = np.divmod(vertices, len(layout.plane.vertices))
    points = np.column_stack([layout.plane.vertices[vertex], layout.levels[level]])
    return bool(conducts_near(layout, points[:, : layout.dimensions]).any())


def _add_masks(layout: Layout) -> None:
    """A mask touches a terminal that reaches a corner of one of its outer cells."""
    entries = list(enumerate(layout.problem.terminals))
    rims = {i: _rim_points(t.shape) for i, t in entries if isinstance(t.shape, Mask)}
    for (first, one), (second, other) in permutations(entries, 2):
        if first in rims and one.name != other.name:
            extent, reach = _extent(layout, second), 4 * layout.plane.tolerance
            low, high = extent.bounds(layout.dimensions)
            points = rims[first][
                ((rims[first] >= low - reach) & (rims[first] <= high + reach)).all(1)
            ]
            if isinstance(other.shape, Mask | Sphere):
                inside = holds(other.shape, around(layout, points))
                points = points[inside.reshape(-1, 2**layout.dimensions).any(axis=1)]
            elif not isinstance(other.shape, Side):
                points = points[
                    shapely.dwithin(extent.geometry, shapely.points(points[:, :2]), reach)
                ]
            if len(points) and conducts_near(layout, points).any():
                layout.touching.add(frozenset((one.name, other.name)))


def _rim_points(mask: Mask) -> Floats:
    some = every = np.pad(by_coordinate(mask.array), 1)
    for axis in range(some.ndim):
        some = np.delete(some, 0, axis) | np.delete(some, -1, axis)
        every = np.delete(every, 0, axis) & np.delete(every, -1, axis)
    return np.asarray(mask.bounds[0] + mask.cell * np.argwhere(some & ~every))
