"""The shapes' outlines as chords, each with the circle or free curve that it approximates.

A drawing gives only vertices, so its arcs are recovered: a run of equal chords that turn one way is
fitted with a circle by algebraic least squares (Kåsa's fit). A chord of length L on a circle of
radius r lies within its sagitta, L²/(8r), of the arc.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.footprints import Footprint, lines_of
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, as_points, expand, xy

_FEWEST_CHORDS = 4  # any two chords lie on some circle
# Readers cut an arc into equal chords, and a free curve into ones that change slowly. These are
# the relative difference, and the ratio, that are accepted between the lengths of neighbours.
_EQUAL, _ALIKE = 1e-3, 3.0


class Curves(NamedTuple):
    """The curve that each of some segments is a chord of.

    Attributes
    ----------
    curve : numbers the curves, and is NONE for a straight edge.
    centre, radius : of a circle. A free curve, such as a spline, has radius 0.
    sagitta : how far the segment may be from its curve.
    uncertainty : the uncertainty in that curve's position, as when it was fitted to rounded
        vertices.
    """

    curve: Ints
    centre: Points
    radius: Floats
    sagitta: Floats
    uncertainty: Floats

    @classmethod
    def straight(cls, count: int) -> "Curves":
        """Describe this many segments that approximate no curve."""
        return cls(np.full(count, NONE), np.zeros(count, complex), *np.zeros((3, count)))


class Chords(NamedTuple):
    """The segments of some footprints, in order along each of their rings and lines.

    `ends` is (n, 2), `line` numbers the rings and lines, and `owner` numbers the footprints.
    """

    ends: Points
    line: Ints
    owner: Ints
    curves: Curves

    @classmethod
    def of(cls, shapes: Sequence[Footprint], tolerance: float) -> "Chords":
        """List the footprints' segments; or none, if no footprint approximates a curve."""
        if not any(found.chord_turn for found in shapes):
            none = np.empty(0, dtype=int)
            return cls(np.empty((0, 2), complex), none, none, Curves.straight(0))
        ends, line, owner = _segments([found.geometry for found in shapes])
        first = np.searchsorted(line, line)
        turn = np.array([0.0 if found.circle else found.chord_turn for found in shapes])
        curves = _on_curves(ends, first, turn[owner], tolerance)
        for index, found in enumerate(shapes):
            if found.circle:
                own = slice(*np.searchsorted(owner, [index, index + 1]))
                curves.curve[own], curves.sagitta[own] = first[own], found.sagitta
                curves.centre[own], curves.radius[own] = found.circle
        return cls(ends, line, owner, curves)

    def take(self, index: Ints | Bools) -> "Chords":
        """Copy some of the chords."""
        curves = Curves._make(part[index] for part in self.curves)
        return Chords(self.ends[index], self.line[index], self.owner[index], curves)

    def redrawn(self, owner: int, geometry: BaseGeometry) -> BaseGeometry:
        """Rebuild one footprint's geometry from the present vertices of its chords."""
        own = self.take(self.owner == owner)
        lines = np.split(own.ends, np.flatnonzero(np.diff(own.line)) + 1)
        found = _with_vertices(geometry, (xy(np.append(e[:, 0], e[-1, 1])) for e in lines))
        if found.is_valid:
            return found
        return shapely.make_valid(found, method="structure")  # two of its rings now overlap


def _segments(geometries: Sequence[BaseGeometry]) -> tuple[Points, Ints, Ints]:
    """The `ends`, `line` and `owner` of the chords of some geometries."""
    lines, owner = lines_of(geometries)
    coordinates, line = shapely.get_coordinates(lines, return_index=True)
    points = as_points(coordinates)
    starts = np.flatnonzero((line[:-1] == line[1:]) & (points[:-1] != points[1:]))
    line = line[starts]
    numbers = np.cumsum(np.diff(line, prepend=NONE) > 0) - 1
    return np.column_stack([points[starts], points[starts + 1]]), numbers, owner[line]


def _with_vertices(geometry: BaseGeometry, lines: Iterator[Floats]) -> BaseGeometry:
    """Replace a geometry's rings and lines, in the order of `lines_of`."""
    if not geometry.length:
        return geometry
    if isinstance(geometry, shapely.LineString):
        return type(geometry)(next(lines))
    if isinstance(geometry, shapely.Polygon):
        shell, *holes = (next(lines) for ring in shapely.get_rings(geometry) if ring.length)
        return shapely.Polygon(shell, holes)
    parts = [_with_vertices(part, lines) for part in shapely.get_parts(geometry)]
    return type(geometry)(parts)  # type: ignore[call-arg]


def _on_curves(ends: Points, first: Ints, sharpest: Floats, tolerance: float) -> Curves:
    """Find the curve of each chord. A curve's number is that of one of its chords.

    `first` is the first chord of each one's line, and `sharpest` the greatest turn within a curve.
    """
    own, found = np.arange(len(ends)), Curves.straight(len(ends))
    last = first + np.bincount(first)[first] - 1
    before, after = np.where(own == first, last, own - 1), np.where(own == last, first, own + 1)
    steps = ends[:, 1] - ends[:, 0]
    lengths, turns = np.abs(steps), np.angle(steps / steps[before])
    ratio = lengths / lengths[before]
    # Joint k comes before chord k.
    is_gentle = (np.abs(turns) > 1e-9) & (np.abs(turns) < sharpest)
    is_gentle &= ends[:, 0] == ends[before, 1]
    is_smooth = is_gentle & (ratio < _ALIKE) & (ratio > 1 / _ALIKE)
    is_smooth &= is_smooth[before] | is_smooth[after]
    at_start = np.where(is_smooth, np.abs(turns), 0.0)
    bend = np.maximum(at_start, at_start[after])
    found.curve[bend > 0], found.sagitta[:] = first[bend > 0], lengths * bend / 8
    is_even = is_gentle & (np.abs(lengths - lengths[before]) < _EQUAL * lengths + 2 * tolerance)
    joins = is_even & ((np.sign(turns) == np.sign(turns[before])) | ~is_even[before])
    chords, counts = _runs(joins, first, last)
    if not len(counts):
        return found
    centre, radius, scatter = _fitted_circles(ends[chords], counts)
    starts = np.cumsum(counts) - counts
    head, tail = chords[starts], chords[starts + counts - 1]
    sagitta, run = lengths[head] ** 2 / (8 * radius), expand(counts)[0]
    # Another shape may have cut the chord at either end short.
    for chord, joint, far in ((before[head], head, 0), (after[tail], after[tail], 1)):
        depth = radius - np.abs(ends[chord, far] - centre)
        is_on = (depth > -tolerance) & (depth < sagitta + tolerance)
        is_on &= is_gentle[joint] & (lengths[chord] < lengths[head])
        chords, run = np.append(chords, chord[is_on]), np.append(run, np.flatnonzero(is_on))
    # A run is a circle if every vertex is on it within rounding. A chord of two takes the later.
    circle = np.full(len(ends), NONE)
    np.maximum.at(
        circle, chords, np.where(scatter <= tolerance / 2, np.arange(len(head)), NONE)[run]
    )
    chords = np.flatnonzero(circle != NONE)
    run = circle[chords]
    found.curve[chords] = np.maximum(after[head], first[head] + 1)[run]
    found.centre[chords], found.radius[chords] = centre[run], radius[run]
    found.sagitta[chords] = sagitta[run]
    found.uncertainty[chords] = (scatter * (3 / np.sqrt(counts)).clip(max=1))[run]
    return found


def _runs(joins: Bools, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Group each chord that `joins` with the one before, across a ring's end too.

    Give the chords of the runs that are long enough, in order, and the length of each run.
    """
    own = np.arange(len(joins))
    # Turn each ring so that it begins with a run.
    begins = last + 1
    np.minimum.at(begins, first[~joins], own[~joins])
    order = first + (own + begins[first] - 2 * first) % (last + 1 - first)
    counts = np.diff(np.flatnonzero(~joins[order] | (own == first)), append=len(joins))
    is_long = counts >= _FEWEST_CHORDS
    return order[is_long.repeat(counts)], counts[is_long]


def _fitted_circles(ends: Points, counts: Ints) -> tuple[Points, Floats, Floats]:
    """Fit a circle to each run of chords. Give its centre, its radius and its greatest miss."""
    stops = np.cumsum(counts)
    vertices, counts = np.insert(ends[:, 0], stops, ends[stops - 1, 1]), counts + 1
    starts = np.cumsum(counts) - counts

    def mean(values: Points) -> Points:
        return np.asarray(np.add.reduceat(values, starts) / counts)

    # With x along the run, the normal equations lose no digits however flat it is.
    origin, axis = vertices[starts], vertices[starts + counts // 2] - vertices[starts]
    local = (vertices - origin.repeat(counts)) / axis.repeat(counts)
    middle = mean(local)
    local -= middle.repeat(counts)
    x, y, moment = local.real, local.imag, mean(local * np.abs(local) ** 2) / 2
    xx, xy_, yy = mean(x * x), mean(x * y), mean(y * y)
    centre = (yy - 1j * xy_) * moment.real + (1j * xx - xy_) * moment.imag
    centre = origin + axis * (middle + centre / (xx * yy - xy_**2))
    distances = np.abs(vertices - centre.repeat(counts))
    radius = mean(distances)
    return centre, radius, np.maximum.reduceat(np.abs(distances - radius.repeat(counts)), starts)
