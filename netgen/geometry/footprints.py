"""Each shape as flat shapely geometry with a range of heights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.model.shapes import Arc, Circle, Extrusion, Mask, Shape, Side, Sphere, as_extrusion
from netgen.support.arrays import Floats, Ints, as_points, xy

# Coordinates within this fraction of the problem's size are the same point.
SAME_POINT = 1e-9
# A circle's polygon is within 3e-7 radii of it. Many circles share a budget of segments, which
# trades that accuracy for the time that the arrangement takes.
_CIRCLE_SEGMENTS, _FEWEST_SEGMENTS, _SEGMENT_BUDGET = 4096, 256, 200_000
# As a fraction of the problem's size. Snapping would bend shorter chords off their circle.
_SHORTEST_CHORD = 64 * SAME_POINT
_FEWEST_GENTLE_SEGMENTS = 64  # with fewer, a tiny circle's vertices would be taken for corners
# An arc within this fraction of its radius from an outline is meant to lie on it.
_ARC_REACH = 2e-3


@dataclass(frozen=True)
class Footprint:
    """A shape in plan, between the heights `z0` and `z1`.

    A mask or a sphere has only its bounding box here, and `is_exact` is false.
    """

    geometry: BaseGeometry
    z0: float = 0.0
    z1: float = 1.0
    is_exact: bool = True
    sagitta: float = 0.0  # how far the polygon may be from the curve that it stands for
    chord_turn: float = 0.0  # the most radians from chord to chord, if it stands for any curve
    circle: tuple[complex, float] | None = None  # the centre and radius, if it is all one circle

    @classmethod
    def around(cls, bounds: Floats, is_exact: bool = False) -> "Footprint":
        """Make the footprint of a box, from its least and greatest corner."""
        z0, z1 = bounds[:, 2] if bounds.shape[1] == 3 else (0.0, 1.0)
        return cls(shapely.box(*bounds[:, :2].ravel()), z0, z1, is_exact)

    def bounds(self, dimensions: int) -> Floats:
        """Give the least and greatest corner of the bounding box, as (2, dimensions)."""
        x0, y0, x1, y1 = self.geometry.bounds
        return np.array([[x0, y0, self.z0], [x1, y1, self.z1]])[:, :dimensions]


def footprints(shapes: Sequence[Shape]) -> list[Footprint]:
    """Make each shape's footprint. A circle is a regular polygon, and an arc is part of one."""
    solids = [as_extrusion(shape) for shape in shapes]
    flats = [solid.shape if isinstance(solid, Extrusion) else solid for solid in solids]
    rounds = {i: flat for i, flat in enumerate(flats) if isinstance(flat, Circle | Arc)}
    result = {i: _straight(flat) for i, flat in enumerate(flats) if i not in rounds}
    if rounds:
        segments = max(_FEWEST_SEGMENTS, min(_CIRCLE_SEGMENTS, _SEGMENT_BUDGET // len(rounds)))
        drawn = [result[i].geometry for i, f in enumerate(flats) if isinstance(f, BaseGeometry)]
        boxes = [found.bounds(2) for found in result.values() if not found.geometry.is_empty]
        size = np.ptp(np.concatenate([*boxes, *map(flat_bounds, rounds.values())]), axis=0).max()
        for index, shape in rounds.items():
            resolved = int(2 * np.pi * shape.radius / (_SHORTEST_CHORD * size))
            count = min(segments, max(resolved, _FEWEST_GENTLE_SEGMENTS))
            result[index] = _round(shape, count // 8 * 8, drawn)
    for index, solid in enumerate(solids):
        if isinstance(solid, Extrusion):
            result[index] = replace(result[index], z0=solid.z0, z1=solid.z1)
    return [result[index] for index in range(len(shapes))]


def flat_bounds(shape: Shape) -> Floats:
    """Give the least and greatest corner of a flat shape, with the whole circle of an arc."""
    if isinstance(shape, Circle | Arc):
        return np.add.outer([-shape.radius, shape.radius], shape.center)
    return shape.bounds if isinstance(shape, Mask) else _straight(shape).bounds(2)


def lines_of(geometries: Sequence[BaseGeometry]) -> tuple[np.ndarray, Ints]:
    """List the rings and lines of some geometries in order, and the geometry that each is from."""
    parts, owner = np.array(geometries, dtype=object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    line_part = np.flatnonzero(shapely.get_dimensions(parts) == 1)
    part = np.append(ring_part, line_part)
    order = np.argsort(part, kind="stable")
    return np.append(rings, parts[line_part])[order], owner[part[order]]


def segments_of(geometries: Sequence[BaseGeometry]) -> tuple[Floats, np.ndarray]:
    """List the segments of outlines and lines, (n, 2, 2), and the geometry that each is from."""
    lines, owner = lines_of(geometries)
    coordinates, line = shapely.get_coordinates(lines, return_index=True)
    points, starts = as_points(coordinates), np.flatnonzero(line[:-1] == line[1:])
    return xy(np.column_stack([points[starts], points[starts + 1]])), owner[line[starts]]


def _straight(shape: Shape) -> Footprint:
    """Make the footprint of any shape but a circle or an arc."""
    if isinstance(shape, Mask):
        return Footprint.around(occupied_bounds(shape.array, shape.bounds))
    if isinstance(shape, Sphere):
        return Footprint.around(np.add.outer([-shape.radius, shape.radius], shape.center))
    if isinstance(shape, Side):
        return Footprint(shapely.Point())
    if isinstance(shape, BaseGeometry):
        return Footprint(shapely.force_2d(shape))
    return Footprint(shape.to_shapely())  # type: ignore[union-attr]


def by_coordinate(array: np.ndarray) -> np.ndarray:
    """View a map, whose first row is on top, as indexed by [x, y] or [x, y, z]."""
    return array.T[:, ::-1]


def occupied_bounds(mask: np.ndarray, bounds: Floats) -> Floats:
    """Give the bounding box of the true pixels of a mask that spans `bounds`."""
    cells = by_coordinate(mask)
    result = bounds.copy()
    for axis, count in enumerate(cells.shape):
        used = np.flatnonzero(cells.any(axis=tuple(set(range(cells.ndim)) - {axis})))
        if len(used):
            edges = np.linspace(bounds[0, axis], bounds[1, axis], count + 1)
            result[:, axis] = edges[used[0]], edges[used[-1] + 1]
    return result


def _round(shape: Circle | Arc, segments: int, drawn: Sequence[BaseGeometry]) -> Footprint:
    """Inscribe a polygon in a circle or arc. An arc along a `drawn` outline takes its vertices."""
    centre, radius = complex(*shape.center), shape.radius
    start, sweep = (shape.start / 360, shape.sweep / 360) if isinstance(shape, Arc) else (0, 1)
    turns = np.sort((np.arange(segments) / segments - start) % 1)
    turns = turns[(turns > 1e-10) & (turns < sweep - 1e-10)]
    turns = start + np.concatenate([[0], turns, [sweep]])
    points = xy(centre + radius * np.exp(2j * np.pi * turns))
    curved = partial(
        Footprint,
        sagitta=radius * (1 - np.cos(np.pi / segments)),
        chord_turn=2 * np.pi / segments,
        circle=(centre, radius),
    )
    if isinstance(shape, Circle):
        return curved(shapely.Polygon(points[:-1]))
    if sweep == 1:
        points[-1] = points[0]
    arc = shapely.LineString(points)
    # A circle from a drawing is a polygon of its own, which the arc would only graze.
    for geometry in drawn:
        if geometry.area > 0:
            near = geometry.boundary & arc.buffer(_ARC_REACH * radius, cap_style="flat")
            if abs(near.length / arc.length - 1) < 0.01:
                return Footprint(near)
    return curved(arc)
