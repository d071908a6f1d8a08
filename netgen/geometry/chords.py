"""The shapes' outlines as chords, each with the circle or free curve that it stands for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.footprints import Footprint
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, xy

_FEWEST_CHORDS = 4  # any two chords lie on some circle
# Readers cut an arc into equal chords, and a free curve into ones that change slowly.
_EQUAL, _ALIKE = 1e-3, 3.0


class Curves(NamedTuple):
    """For each of some segments: the curve that it is a chord of.

    `curve` numbers the curves, and is NONE for a straight edge. A free curve has `radius` 0.
    `sagitta` is how far the segment may be from its curve, and `doubt` how far that curve may
    be from the one that was drawn, as when a circle was found from rounded vertices.
    """

    curve: Ints
    centre: Points
    radius: Floats
    sagitta: Floats
    doubt: Floats

    @classmethod
    def straight(cls, count: int) -> "Curves":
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
        """All their segments; or none, if no footprint stands for a curve."""
        if not any(found.chord_turn for found in shapes):
            none = np.empty(0, dtype=int)
            return cls(np.empty((0, 2), complex), none, none, Curves.straight(0))
        lines = [(i, one) for i, found in enumerate(shapes) for one in _polylines(found.geometry)]
        counts = np.array([len(points) - 1 for _, points in lines])
        ends = np.concatenate([np.column_stack([points[:-1], points[1:]]) for _, points in lines])
        each = [_on_curves(points, shapes[index], tolerance) for index, points in lines]
        curves = Curves(*map(np.concatenate, zip(*each, strict=True)))
        line = np.repeat(np.arange(len(lines)), counts)
        curves.curve[:] += np.searchsorted(line, line) * (curves.curve != NONE)
        return cls(ends, line, np.repeat([index for index, _ in lines], counts), curves)

    def take(self, index: Ints | Bools) -> "Chords":
        """A copy of some of the chords."""
        curves = Curves._make(part[index] for part in self.curves)
        return Chords(self.ends[index], self.line[index], self.owner[index], curves)

    def redrawn(self, owner: int, geometry: BaseGeometry) -> BaseGeometry:
        """The geometry that one footprint's chords came from, with their present vertices."""
        own = self.take(self.owner == owner)
        lines = np.split(own.ends, np.flatnonzero(np.diff(own.line)) + 1)
        found = _with_vertices(geometry, (xy(np.append(e[:, 0], e[-1, 1])) for e in lines))
        if found.is_valid:
            return found
        return shapely.make_valid(found, method="structure")  # two of its rings now overlap


def _polylines(geometry: BaseGeometry) -> Iterator[Points]:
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
    """Replace its rings and lines, in the order of `_polylines`."""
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
    """For each chord of one line. A curve's number is that of one of its chords."""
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
    bend = np.maximum(np.abs(turns) * is_smooth, np.roll(np.abs(turns) * is_smooth, -1))
    found.curve[bend > 0], found.sagitta[:] = 0, lengths * bend / 8
    is_even = is_gentle & (np.abs(lengths - np.roll(lengths, 1)) < _EQUAL * lengths + 2 * tolerance)
    for run in _runs(is_even, np.sign(turns)):
        _mark_circle(points, run, is_gentle, tolerance, found)
    return found


def _runs(is_even: Bools, signs: Floats) -> list[Ints]:
    """Chords in a row that are alike in length and turn one way, round the end of a ring too."""
    joins = is_even & ((signs == np.roll(signs, 1)) | ~np.roll(is_even, 1))
    starts = np.flatnonzero(~joins) if not joins.all() else np.zeros(1, dtype=int)
    counts = np.diff(starts, append=starts[0] + len(joins))
    return [
        np.arange(start, start + count) % len(joins)
        for start, count in zip(starts, counts, strict=True)
        if count >= _FEWEST_CHORDS
    ]


def _mark_circle(points: Points, run: Ints, is_gentle: Bools, slack: float, found: Curves) -> None:
    """If the run's vertices lie on one circle, to within rounding."""
    vertices = points[np.append(run, run[-1] + 1)]
    middle, size = vertices.mean(), np.abs(vertices - vertices[0]).max()
    local = (vertices - middle) / size
    terms = np.column_stack([2 * local.real, 2 * local.imag, np.ones(len(local))])
    centre = middle + size * complex(*np.linalg.lstsq(terms, np.abs(local) ** 2)[0][:2])
    distances = np.abs(vertices - centre)
    radius, length = distances.mean(), abs(vertices[1] - vertices[0])
    if (scatter := np.abs(distances - radius).max()) > slack / 2:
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
    found.doubt[chords] = scatter * min(1, 3 / np.sqrt(len(run)))
    found.centre[chords], found.radius[chords] = centre, radius
