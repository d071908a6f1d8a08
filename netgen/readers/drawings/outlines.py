"""The shapes that boards are drawn with. Points are x + iy, and sweeps are radians anticlockwise.

Every arc is cut into four or more equal chords whose ends are on it.
"""

import cmath
import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import shapely

from netgen.model.parts import Faceting
from netgen.readers.drawings.areas import polygons
from netgen.support.arrays import Floats, Points, as_points, xy

# To a whole turn. An arc is cut into four or more equal chords with their ends on it, from which
# the mesher finds the circle again.
CHORDS = 128
_FEWEST_CHORDS = 4
_CLEAR = 1 + 1e-9  # larger by more than rounding
_QUARTER = np.exp(1j * math.tau / CHORDS * np.arange(CHORDS // 4))
# The unit circle, closed. Its quarters are exact turns of each other, so sides stay on the axes.
_UNIT = np.concatenate([_QUARTER, 1j * _QUARTER, -_QUARTER, -1j * _QUARTER, [1]])
_HALF = _UNIT[: CHORDS // 2 + 1]


def sharpest_turn(chords: int) -> float:
    """Of the chords that we cut arcs into. Fills come as polygons, so a sharper one is a corner."""
    return chords and 1.05 * math.tau / chords


def plotted(millimetre: float = 1.0) -> Faceting:
    """A board's files round to the nanometre, which leaves steps where two shapes should meet."""
    return Faceting(sharpest_turn(CHORDS), 1e-5 * millimetre)


def rotation(degrees: float) -> complex:
    """The factor that turns a point anticlockwise. Right angles are exact."""
    quarters, rest = divmod(degrees, 90)
    return (1, 1j, -1, -1j)[int(quarters) % 4] * cmath.rect(1, math.radians(rest))


def placed(
    shapes: Sequence[shapely.Polygon], at: complex, turn: complex = 1
) -> list[shapely.Polygon]:
    """The shapes, turned about the origin by a `rotation` and then moved."""
    if not len(shapes):
        return []
    moved = shapely.transform(shapes, lambda points: xy(as_points(points) * turn + at))
    return list(moved) if shapely.is_valid(moved).all() else polygons(mended(moved))


def mended(shapes: np.ndarray) -> np.ndarray:
    """In place. Rounding, as in a move, can push a vertex across an edge that it touched."""
    is_crossed = ~shapely.is_valid(shapes)
    shapes[is_crossed] = shapely.make_valid(
        shapes[is_crossed], method="structure", keep_collapsed=False
    )
    return shapes


def arc_points(centre: complex, start: complex, sweep: float) -> Points:
    """The vertices along an arc, with both of its ends."""
    count = max(_FEWEST_CHORDS, math.ceil(abs(sweep) / math.tau * CHORDS - 1e-3))
    points: Points = centre + (start - centre) * np.exp(1j * np.linspace(0, sweep, count + 1))
    points[0] = start
    return points


def circle(centre: complex, radius: float) -> shapely.Polygon:
    return cast(shapely.Polygon, shapely.polygons(xy(centre + radius * _UNIT)))


def ring(centre: complex, radius: float, width: float) -> shapely.Polygon:
    """What a round pen covers along a whole circle."""
    holes = [xy(centre + (radius - width / 2) * _UNIT)] if radius > width / 2 * _CLEAR else []
    return shapely.Polygon(xy(centre + (radius + width / 2) * _UNIT), holes)


def stadiums(starts: Points, ends: Points, widths: Floats) -> list[shapely.Polygon]:
    """What a round pen covers along each of many straight lines, which may have no length."""
    is_dot = np.abs(ends - starts) <= 1e-9 * widths
    result = np.empty(len(starts), dtype=object)
    result[is_dot] = shapely.polygons(xy(starts[is_dot, None] + widths[is_dot, None] / 2 * _UNIT))
    start, end = starts[~is_dot, None], ends[~is_dot, None]
    cap = -1j * (end - start) / np.abs(end - start) * (widths[~is_dot, None] / 2) * _HALF
    result[~is_dot] = shapely.polygons(xy(np.hstack([end + cap, start - cap, end + cap[:, :1]])))
    return list(result)


def stadium(start: complex, end: complex, width: float) -> shapely.Polygon:
    return stadiums(np.array([start], complex), np.array([end], complex), np.array([width]))[0]


def arc_track(centre: complex, start: complex, sweep: float, width: float) -> list[shapely.Polygon]:
    """What a round pen covers along an arc, as pieces that may overlap."""
    radius, half = abs(start - centre), width / 2
    if abs(sweep) >= math.tau - 1e-9:
        return [ring(centre, radius, width)]
    if radius * abs(sweep) <= 1e-9 * width:
        return [circle(start, half)]
    path = arc_points(centre, start, sweep)[:: 1 if sweep > 0 else -1]
    outward = (path - centre) * (half / radius)
    outer, inner = path + outward, (path - outward)[::-1]
    if radius > half * _CLEAR:
        last, first = path[-1] + outward[-1] * _HALF[1:-1], path[0] - outward[0] * _HALF[1:-1]
        whole = shapely.Polygon(xy(np.concatenate([outer, last, inner, first])))
        if whole.is_valid:
            return [whole]
    # The ends overlap, or the pen covers the centre.
    band = enclosed(np.append(outer, inner if radius > half * _CLEAR else centre))
    ends = [path[index] + outward[index] * _UNIT for index in (0, -1)]
    return [*band, *(shapely.Polygon(xy(end)) for end in ends)]


def rounded_rectangle(
    width: float, height: float, radius: float, chamfers: Sequence[float] = (0, 0, 0, 0)
) -> shapely.Polygon:
    """About the origin. A radius of half the shorter side gives an oval or a circle.

    `chamfers` cuts corners straight instead, by so much, anticlockwise from the upper right.
    """
    radius = min(radius, width / 2, height / 2)
    corners = []
    for index, (sign, chamfer) in enumerate(
        zip((1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j), chamfers, strict=True)
    ):
        quarter, size = _UNIT[index * CHORDS // 4 :][: CHORDS // 4 + 1], chamfer or radius
        centre = complex(sign.real * (width / 2 - size), sign.imag * (height / 2 - size))
        corners.append(centre + size * (quarter[[0, -1]] if chamfer else quarter))
    points = np.concatenate(corners)
    return shapely.Polygon(
        xy(points[np.abs(points - np.roll(points, 1)) > 1e-9 * min(width, height)])
    )


def enclosed(points: Points) -> list[shapely.Polygon]:
    """The area within an outline, which may reach its holes along cuts of no width."""
    if len(points) < 3:
        return []
    drawn = shapely.Polygon(xy(points))
    if not drawn.is_valid:
        return polygons(shapely.make_valid(drawn, method="structure", keep_collapsed=False))
    return [drawn]
