"""Detection of terminals that touch each other, or that lie one over another."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import shapely

from netgen.geometry.footprints import Footprint, by_coordinate
from netgen.geometry.layout import Layout, side_position
from netgen.geometry.sampling import around, conducts_near, holds
from netgen.model.parts import Terminal, contact_resistance
from netgen.model.shapes import Mask, Side, Sphere
from netgen.support.arrays import NONE, Floats
from netgen.support.errors import InputError


def find_touching(layout: Layout, reached: dict[str, set[int]]) -> None:
    """Fill in `layout.touching`, given the vertices that each terminal reaches.

    Only equipotentials count. A uniform contact shorts nothing that it touches.
    """
    for first, second in combinations(reached, 2):
        if (shared := reached[first] & reached[second]) and _conducts_at(layout, list(shared)):
            layout.touching.add(frozenset((first, second)))
    _add_nested(layout)
    _add_masks(layout)
    uniform = {entry.name for entry in layout.problem.terminals if entry.contact != "ideal"}
    layout.touching = {names for names in layout.touching if not names & uniform}


def require_uncovered(layout: Layout) -> None:
    """Refuse a terminal that later ones hide wholly: no grid, however fine, would show it."""
    entries = layout.problem.terminals
    # What lies on a later terminal's area is hidden too, though it keeps its label.
    owner = np.where(layout.is_ideal[layout.owner], layout.owner, NONE)
    stacked = np.pad(owner, ((1, 1), (0, 0)), constant_values=NONE)
    shown = {
        *np.unique(layout.owner),
        *layout.contact[layout.contact >= owner[:, layout.plane.beside].max(axis=2)],
        *layout.plate[layout.plate >= np.maximum(stacked[:-1], stacked[1:])],
        *(index for index, found in enumerate(layout.terminals) if not found.is_exact),
        *(index for index, entry in enumerate(entries) if contact_resistance(entry)),
        *(index for index in layout.point_contacts if not _is_point_contact_hidden(layout, index)),
    }
    visible = {entries[index].name for index in shown - {NONE}}
    for index, entry in enumerate(entries):
        if entry.name not in visible:
            over = dict.fromkeys(
                repr(other.name)
                for later, other in enumerate(entries[index + 1 :], index + 1)
                if other.name != entry.name and _distance(layout, index, later) <= layout.slack
            )
            raise InputError(
                f"terminals {entry.name!r} and {', '.join(over)} overlap, so that nothing is left "
                f"of {entry.name!r}; move one of them, or give them one name"
            )


def _is_point_contact_hidden(layout: Layout, index: int) -> bool:
    """Tell whether a later ideal terminal of another name covers a point contact."""
    contact, entries = layout.point_contacts[index], layout.problem.terminals
    later = [
        _extent(layout, other)
        for other in range(index + 1, len(entries))
        if layout.is_ideal[other] and entries[other].name != entries[index].name
    ]
    return any(
        found.is_exact
        and found.z0 <= contact.z0 <= contact.z1 <= found.z1
        and found.geometry.buffer(layout.slack).covers(contact.geometry)
        for found in later
    )


def _distance(layout: Layout, first: int, second: int) -> float:
    """Give the larger of two terminal entries' distances apart in plan and in height."""
    one, other = _extent(layout, first), _extent(layout, second)
    return max(one.geometry.distance(other.geometry), one.z0 - other.z1, other.z0 - one.z1)


def may_touch(layout: Layout, first: str, second: str) -> bool:
    """Tell whether two terminals may touch in the shape itself, and not just on a grid."""
    if frozenset((first, second)) in layout.touching:
        return True
    entries = _bare_entries(layout)
    for a in (index for index, entry in entries if entry.name == first):
        for b in (index for index, entry in entries if entry.name == second):
            one, other = _extent(layout, a), _extent(layout, b)
            shapes = (layout.problem.terminals[index].shape for index in (a, b))
            is_placed = all(isinstance(shape, Mask | Side) for shape in shapes) or (
                one.is_exact and other.is_exact and not {a, b} & layout.point_contacts.keys()
            )
            if not is_placed and _distance(layout, a, b) <= layout.plane.tolerance:
                return True
    return False


def _bare_entries(layout: Layout) -> list[tuple[int, Terminal]]:
    """List the entries with no contact resistance, since one separates terminals that touch."""
    return [(i, t) for i, t in enumerate(layout.problem.terminals) if not contact_resistance(t)]


def _extent(layout: Layout, index: int) -> Footprint:
    """Give a terminal entry's footprint; for a `Side`, that side of the bounding box."""
    entry = layout.problem.terminals[index]
    if not isinstance(entry.shape, Side):
        return layout.terminals[index]
    axis, position = side_position(layout, entry.shape, entry.on)
    bounds = layout.box.copy()
    bounds[:, :2] += layout.layers.shift(layout.layers.number(entry.on))
    bounds[:, axis] = position
    found = Footprint.around(bounds, is_exact=True)
    return replace(found, geometry=found.geometry.convex_hull)  # a line, where the box is flat


def _add_nested(layout: Layout) -> None:
    """Record the terminals that lie wholly within another, whose outlines never meet."""
    names = [entry.name for entry in layout.problem.terminals]
    owners = layout.owner[:, layout.plane.beside]
    pairs = np.stack(np.broadcast_arrays(layout.contact[..., None], owners), axis=-1).reshape(-1, 2)
    for first, second in np.unique(pairs[(pairs != NONE).all(axis=1)], axis=0):
        layout.touching.add(frozenset((names[first], names[second])))


def _conducts_at(layout: Layout, vertices: list[int]) -> bool:
    """Tell whether any of these vertices conducts: a corner of a map's box may be blank."""
    if not layout.maps:
        return True
    level, vertex = np.divmod(vertices, len(layout.plane.vertices))
    points = np.column_stack([layout.plane.vertices[vertex], layout.levels[level]])
    return bool(conducts_near(layout, points[:, : layout.dimensions]).any())


def _add_masks(layout: Layout) -> None:
    """Record the terminals that reach a corner of a pixel on a mask terminal's boundary."""
    entries = _bare_entries(layout)
    boundaries = {i: _boundary_points(t.shape) for i, t in entries if isinstance(t.shape, Mask)}
    for (first, one), (second, other) in permutations(entries, 2):
        if first in boundaries and one.name != other.name:
            extent, reach = _extent(layout, second), 4 * layout.plane.tolerance
            low, high = extent.bounds(layout.dimensions)
            points = boundaries[first]
            points = points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]
            if isinstance(other.shape, Mask | Sphere):
                inside = holds(other.shape, around(layout, points))
                points = points[inside.reshape(-1, 2**layout.dimensions).any(axis=1)]
            elif not isinstance(other.shape, Side):
                is_near = shapely.dwithin(extent.geometry, shapely.points(points[:, :2]), reach)
                points = points[is_near]
            if len(points) and conducts_near(layout, points).any():
                layout.touching.add(frozenset((one.name, other.name)))


def _boundary_points(mask: Mask) -> Floats:
    """Give the pixel corners that have both set and clear pixels around them."""
    some = every = np.pad(by_coordinate(mask.array), 1)
    for axis in range(some.ndim):
        some = np.delete(some, 0, axis) | np.delete(some, -1, axis)
        every = np.delete(every, 0, axis) & np.delete(every, -1, axis)
    return np.asarray(mask.bounds[0] + np.argwhere(some & ~every) * mask.cell)
