"""The faces, segments and plates of the conductor that each terminal lies on."""

from collections.abc import Sequence

import numpy as np
import shapely

from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import Layout, side_position
from netgen.geometry.sampling import conducts_near
from netgen.geometry.touching import find_touching, require_uncovered
from netgen.model.parts import contact_resistance
from netgen.model.shapes import Side, Sphere
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import InputError, error_prefix

# A line within this fraction of its length from the conductor was probably meant to lie on it.
_NEAR_MISS = 2e-3


def place_terminals(layout: Layout) -> None:
    """Fill in the layout's tables of terminals, each over the earlier, and refuse stray ones.

    Terminals with a contact resistance are placed afterwards, by `place_robin_contacts`.
    """
    plane = layout.plane
    layout.owner = np.full(layout.nominal.shape, NONE, dtype=np.int32)
    layout.contact = np.full((len(layout.nominal), len(plane.segments)), NONE, dtype=np.int32)
    layout.plate = np.full((len(layout.levels), plane.face_count), NONE, dtype=np.int32)
    layout.shared_contact = np.full_like(layout.contact, NONE)
    layout.shared_plate = np.full_like(layout.plate, NONE)
    reached: dict[str, set[int]] = {}
    for index, entry in enumerate(layout.problem.terminals):
        footprint = layout.terminals[index]
        if entry.contact == "uniform" and (
            not footprint.is_exact or is_point_contact(layout, index)
        ):
            raise InputError(
                f"terminal {entry.name!r}: a point, mask or sphere cannot be a uniform contact"
            )
        if not footprint.is_exact or contact_resistance(entry):
            continue
        with error_prefix(f"terminal {entry.name!r}"):
            if is_point_contact(layout, index):
                _place_point_contact(layout, index)
                continue
            faces, segments, plates = contact_of(layout, index)
        if entry.contact == "uniform" and faces.any():  # its outline carries no current of its own
            segments, plates = segments & (layout.contact == NONE), plates & (layout.plate == NONE)
        if entry.contact == "uniform":
            layout.warnings += _overlap_warnings(layout, entry.name, faces, segments, plates)
        layout.owner[faces], layout.contact[segments], layout.plate[plates] = index, index, index
        vertices = vertices_reached(layout, segments, plates)
        reached.setdefault(entry.name, set()).update(vertices.tolist())
    names = list(
        dict.fromkeys(repr(layout.problem.terminals[i].name) for i in layout.point_contacts)
    )
    if names:
        which = f"terminal {names[0]}" if len(names) == 1 else f"each of {', '.join(names)}"
        layout.warnings.append(
            f"{which} is a contact of no size, whose resistance grows without limit as the step "
            "shrinks; give it a width"
        )
    find_touching(layout, reached)
    require_uncovered(layout)


def _overlap_warnings(
    layout: Layout, name: str, faces: Bools, segments: Bools, plates: Bools
) -> list[str]:
    """Name the terminals that lose a part to a uniform contact, which users may expect to add."""
    outlines = np.union1d(layout.contact[segments], layout.plate[plates])
    # An area keeps all of its current when it loses some of its outline.
    covered = np.union1d(layout.owner[faces], np.setdiff1d(outlines, layout.owner))
    others = dict.fromkeys(layout.problem.terminals[i].name for i in covered if i != NONE)
    return [
        f"the uniform contact {name!r} overlaps {other!r} and takes that part from it, so the two "
        f"do not add there; if they should, give {name!r} that part's share of {other!r} too"
        for other in others
        if other != name
    ]


def contact_of(layout: Layout, index: int) -> tuple[Bools, Bools, Bools]:
    """Mark the conductor's faces, segments and plates that a terminal entry lies on."""
    entry = layout.problem.terminals[index]
    if isinstance(entry.shape, Side):
        found = _on_side(layout, entry.shape, entry.on)
    else:
        found = _on_shape(layout, layout.terminals[index], entry.name)
    if not any(part.any() for part in found):
        raise InputError(
            "it does not lie on the conductor, or meets it only in a point; "
            "move it onto the conductor or its edge"
        )
    return found


def point_contact_positions(layout: Layout, index: int, spacing: float) -> Floats:
    """Sample a point contact, which in a solid may be a line, at about this spacing."""
    footprint = layout.point_contacts[index]
    flat = shapely.get_coordinates(shapely.segmentize(footprint.geometry, spacing))
    if layout.dimensions == 2:
        return flat
    count = int((footprint.z1 - footprint.z0) / spacing) + 2
    heights = np.linspace(footprint.z0, footprint.z1, count)
    return np.column_stack([flat.repeat(len(heights), axis=0), np.tile(heights, len(flat))])


def contact_centre(layout: Layout, name: str) -> Floats:
    """Find the point where a uniform contact's voltage is read.

    That is half way along a line, or else the centroid; and on the axis for a contact that reaches
    it.
    """
    plane = layout.plane
    entries = [i for i, entry in enumerate(layout.problem.terminals) if entry.name == name]
    faces, plates = np.isin(layout.owner, entries), np.isin(layout.plate, entries)
    segments = np.isin(layout.contact, entries)
    if faces.any() or plates.any():
        shape = shapely.union_all(plane.faces_of(faces if faces.any() else plates))
        centre = shape.centroid
    else:
        lines = plane.vertices[plane.segments[segments.any(axis=0)]]
        shape = shapely.line_merge(shapely.MultiLineString(lines.tolist()))
        centre = shape.interpolate(0.5, normalized=True)
    if shapely.get_num_geometries(shape) != 1 or shape.distance(centre) > plane.tolerance:
        raise InputError(
            f"terminal {name!r}: a uniform contact must be one piece that holds its centre, "
            'unless it has reading = "mean"'
        )
    point = shapely.get_coordinates(centre)[0]
    if layout.problem.kind == "axisymmetric" and shape.bounds[0] <= plane.tolerance:
        vertices = shapely.get_coordinates(shape)
        point = np.unique(vertices[vertices[:, 0] <= plane.tolerance], axis=0)[[0, -1]].mean(axis=0)
    slabs = np.flatnonzero(faces.any(axis=1) | segments.any(axis=1))
    levels = [slabs[0], slabs[-1] + 1] if len(slabs) else np.flatnonzero(plates.any(axis=1))
    point = np.append(point, layout.levels[levels].mean())[: layout.dimensions]
    require_on_conductor(layout, point[None], [f"the centre of {name!r}"])
    return point


def require_on_conductor(layout: Layout, points: Floats, names: Sequence[str]) -> None:
    """Raise InputError, by its name, for the first point that is off the conductor."""
    is_on = on_conductor(layout, points)
    if not is_on.all():
        first = int(is_on.argmin())
        name, where = names[first], layout.layers.place(points[first])
        raise InputError(f"{name} at {where} is not on the conductor; move it onto it")


def on_conductor(layout: Layout, points: Floats) -> Bools:
    """Tell which points lie in the conductor or on its boundary."""
    is_on = lie_on(layout, points, layout.nominal > 0)
    if layout.maps or layout.spheres:  # their holes are not in the arrangement
        is_on &= conducts_near(layout, points)
    return is_on


def lie_on(layout: Layout, points: Floats, chosen: Bools) -> Bools:
    """Tell which points lie on the `chosen` (slabs, faces), or on their edges."""
    reach = layout.slack
    in_plan = shapely.points(points[:, :2])
    point, face = layout.plane.face_tree.query(in_plan, "dwithin", distance=reach)
    conducts = chosen[:, face]
    if layout.dimensions == 3:
        height = points[point, 2]
        conducts &= height >= layout.levels[:-1, None] - reach
        conducts &= height <= layout.levels[1:, None] + reach
    return np.isin(np.arange(len(points)), point[conducts.any(axis=0)])


def is_point_contact(layout: Layout, index: int) -> bool:
    """Tell whether a terminal entry is a point contact: a point, or a line in a solid."""
    found = layout.terminals[index]
    has_no_size = found.geometry.length == 0 or (found.geometry.area == 0 and found.z0 == found.z1)
    return has_no_size and not isinstance(layout.problem.terminals[index].shape, Side)


def _place_point_contact(layout: Layout, index: int) -> None:
    layout.point_contacts[index] = layout.terminals[index]
    points = point_contact_positions(layout, index, np.ptp(layout.bounds) / 100)
    if not on_conductor(layout, points).all():
        raise InputError("it does not lie on the conductor; move it onto the conductor or its edge")


def between_slabs(values: Bools) -> tuple[Bools, Bools]:
    """Give, for each level, the values in the slab below it and in the slab above it."""
    padded = np.pad(values, ((1, 1), (0, 0)))
    return padded[:-1], padded[1:]


def _on_side(layout: Layout, side: Side, on: str | None) -> tuple[Bools, Bools, Bools]:
    """Mark what a terminal on a side of the conductor's bounding box lies on."""
    axis, position = side_position(layout, side, on)
    conducts = (layout.nominal > 0) & layout.on_layer(on)
    for region, footprint in zip(layout.problem.regions, layout.regions, strict=True):
        if isinstance(region.shape, Sphere):  # it meets its bounding box only in points
            conducts &= ~(layout.covers(footprint) & (layout.painted == NONE))
    segments, plates = np.zeros_like(layout.contact, bool), np.zeros_like(layout.plate, bool)
    plane = layout.plane
    if axis == 2:
        plates = np.logical_or(*between_slabs(conducts)) & (layout.levels == position)[:, None]
    else:
        along = (np.abs(plane.vertices[plane.segments, axis] - position) <= plane.tolerance).all(1)
        segments = along & conducts[:, plane.beside].any(axis=2)
    return np.zeros_like(conducts), off_axis(layout, segments), plates


def _on_shape(layout: Layout, footprint: Footprint, name: str) -> tuple[Bools, Bools, Bools]:
    """Mark what a terminal with a footprint lies on."""
    plane, conducts = layout.plane, layout.nominal > 0
    along = plane.segments_on(footprint.geometry) & layout.slabs_in(footprint)[:, None]
    segments, near = along.copy(), np.flatnonzero(along.any(axis=0))
    segments[:, near] &= conducts[:, plane.beside[near]].any(axis=2)
    plates = np.zeros_like(layout.plate, bool)
    if layout.dimensions == 3:
        at_end = np.zeros(len(layout.levels), dtype=bool)
        at_end[[np.abs(layout.levels - z).argmin() for z in (footprint.z0, footprint.z1)]] = True
        plates = np.outer(at_end, plane.faces_in(footprint.geometry))
        plates &= np.logical_or(*between_slabs(conducts))
    if footprint.geometry.area == 0 and segments.any():
        is_off = np.asarray(along.any(axis=0) & ~segments.any(axis=0))
        _warn_of_near_miss(layout, name, is_off, footprint)
    return layout.covers(footprint) & conducts, off_axis(layout, segments), plates


def off_axis(layout: Layout, segments: Bools) -> Bools:
    """Drop the segments on the axis of symmetry, which have no area; refuse if none is left."""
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
        fraction = plane.lengths[off][np.unique(near[0])].sum() / length
        if fraction > 10 * _NEAR_MISS:
            layout.warnings.append(
                f"{fraction:.0%} of terminal {name!r} runs just outside the conductor and makes "
                "no contact; if it is meant to lie on the edge, give it the edge's coordinates"
            )


def vertices_reached(layout: Layout, segments: Bools, plates: Bools) -> Ints:
    """List the vertices that a contact reaches, numbered separately at each level."""
    plane = layout.plane
    reach = np.logical_or(*between_slabs(segments))
    if plates.any():
        reach |= plates[:, plane.beside].any(axis=2)
    level, segment = np.nonzero(reach)
    return np.unique(plane.segments[segment] + len(plane.vertices) * level[:, None])
