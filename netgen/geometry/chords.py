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

from netgen.geometry.footprints import Footprint
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, xy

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
        lines = [(i, one) for i, found in enumerate(shapes) for one in _polylines(found.geometry)]
        counts = np.array([len(points) - 1 for _, points in lines])
        ends = np.concatenate([np.column_stack([points[:-1], points[1:]]) for _, points in lines])
        each = [_on_curves(points, shapes[index], tolerance) for index, points in lines]
        curves = Curves(*map(np.concatenate, zip(*each, strict=True)))
        line = np.repeat(np.arange(len(lines)), counts)
        is_curved = curves.curve != NONE
        curves.curve[is_curved] += np.searchsorted(line, line[is_curved])
        return cls(ends, line, np.repeat([index for index, _ in lines], counts), curves)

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


def _polylines(geometry: BaseGeometry) -> Iterator[Points]:
    """Yield the vertices of each ring and line of a geometry."""
    if isinstance(geometry, shapely.LineString):
        if geometry.length:
            yield shapely.get_coordinates(shapely.remove_repeated_points(geometry)) @ [1, 1j]
    elif isinstance(geometry, shapely.Polygon):
        for ring in shapely.get_rings(geometry):
            yield from _polylines(ring)
    else:
        for part in getattr(geometry, "geoms", ()):
            yield from _polylines(part)


def _with_vertices(geometry: BaseGeometry, lines: Iterator[Floats]) -> BaseGeometry:
    """Replace a geometry's rings and lines, in the order of `_polylines`."""
    if not geometry.length:
        return geometry
    if isinstance(geometry, shapely.LineString):
        return type(geometry)(next(lines))
    if isinstance(geometry, shapely.Polygon):
        shell, *holes = (next(lines) for ring in shapely.get_rings(geometry) if ring.length)
        return shapely.Polygon(shell, holes)
    parts = [_with_vertices(part, lines) for part in shapely.get_parts(geometry)]
    return type(geometry)(parts)  # type: ignore[call-arg]


def _on_curves(points: Points, footprint: Footprint, tolerance: float) -> Curves:
    """Find the curve of each chord of one line. A curve's number is that of one of its chords."""
    found, steps = Curves.straight(len(points) - 1), np.diff(points)
    if footprint.circle:
        found.curve[:], found.sagitta[:] = 0, footprint.sagitta
        found.centre[:], found.radius[:] = footprint.circle
        return found
    if not footprint.chord_turn:
        return found
    lengths, turns = np.abs(steps), np.angle(steps / np.roll(steps, 1))
    ratio = lengths / np.roll(lengths, 1)
    # Joint k comes before chord k.
    is_gentle = (np.abs(turns) > 1e-9) & (np.abs(turns) < footprint.chord_turn)
    is_gentle[0] &= points[0] == points[-1]
    is_smooth = is_gentle & (ratio < _ALIKE) & (ratio > 1 / _ALIKE)
    is_smooth &= np.roll(is_smooth, 1) | np.roll(is_smooth, -1)
    at_start = np.where(is_smooth, np.abs(turns), 0.0)
    bend = np.maximum(at_start, np.roll(at_start, -1))
    found.curve[bend > 0], found.sagitta[:] = 0, lengths * bend / 8
    is_even = is_gentle & (np.abs(lengths - np.roll(lengths, 1)) < _EQUAL * lengths + 2 * tolerance)
    for run in _runs(is_even, np.sign(turns)):
        _mark_circle(points, run, is_gentle, tolerance, found)
    return found


def _runs(is_even: Bools, signs: Floats) -> list[Ints]:
    """Group successive chords of equal length that turn one way, across a ring's end too."""
    joins = is_even & ((signs == np.roll(signs, 1)) | ~np.roll(is_even, 1))
    starts = np.flatnonzero(~joins) if not joins.all() else np.zeros(1, dtype=int)
    counts = np.diff(starts, append=starts[0] + len(joins))
    return [
        np.arange(start, start + count) % len(joins)
        for start, count in zip(starts, counts, strict=True)
        if count >= _FEWEST_CHORDS
    ]


def _mark_circle(points: Points, run: Ints, is_gentle: Bools, slack: float, found: Curves) -> None:
    """Fit a circle to a run, and record it in `found` if every vertex is on it within rounding."""
    vertices = points[np.append(run, run[-1] + 1)]
    middle, size = vertices.mean(), np.abs(vertices - vertices[0]).max()
    local = (vertices - middle) / size
    terms = np.column_stack([2 * local.real, 2 * local.imag, np.ones(len(local))])
    centre = middle + size * complex(*np.linalg.lstsq(terms, np.abs(local) ** 2)[0][:2])
    distances = np.abs(vertices - centre)
    radius, length = distances.mean(), abs(vertices[1] - vertices[0])
    scatter = np.abs(distances - radius).max()
    if scatter > slack / 2:
        return
    sagitta, chords = length**2 / (8 * radius), list(run)
    # Another shape may have cut the chord at either end short.
    before, after = (run[0] - 1) % len(is_gentle), (run[-1] + 1) % len(is_gentle)
    for chord, joint, far in ((before, run[0], before), (after, after, after + 1)):
        is_short = abs(points[chord + 1] - points[chord]) < length
        depth = radius - abs(points[far] - centre)
        if is_gentle[joint] and is_short and -slack < depth < sagitta + slack:
            chords.append(chord)
    found.curve[chords], found.sagitta[chords] = max(run[1], 1), sagitta
    found.uncertainty[chords] = scatter * min(1, 3 / np.sqrt(len(run)))
    found.centre[chords], found.radius[chords] = centre, radius
