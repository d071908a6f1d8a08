"""The lines and arcs that KiCad's tracks, graphics and outlines follow."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from netgen.readers import limits
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.drawings import outlines
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.arrays import Points

_NANOMETRE = 1e-6


@dataclass(frozen=True, slots=True)
class Span:
    """A straight line or, if it has a sweep, an arc."""

    start: complex
    end: complex
    centre: complex = 0
    sweep: float = 0

    @classmethod
    def about(cls, centre: complex, start: complex, sweep: float) -> "Span":
        return cls(start, centre + (start - centre) * cmath.rect(1, sweep), centre, sweep)

    @property
    def length(self) -> float:
        return abs((self.start - self.centre) * self.sweep if self.sweep else self.end - self.start)

    def part(self, first: float, last: float) -> "Span":
        """Between two fractions of its length."""
        if self.sweep:
            start = Span.about(self.centre, self.start, first * self.sweep).end
            return Span.about(self.centre, start, (last - first) * self.sweep)
        step = self.end - self.start
        return Span(self.start + first * step, self.start + last * step)

    def points(self) -> Sequence[complex]:
        if not self.sweep:
            return self.start, self.end
        return [*outlines.arc_points(self.centre, self.start, self.sweep)[:-1], self.end]

    def stroked(self, width: float) -> list[shapely.Polygon]:
        if self.sweep:
            return outlines.arc_track(self.centre, self.start, self.sweep, width)
        return [outlines.stadium(self.start, self.end, width)]


def arc(item: Item) -> Span:
    start, end = item.point("start"), item.point("end")
    if "mid" not in item and "angle" in item:  # version 5: a centre, a start and a clockwise angle
        return Span.about(start, end, -math.radians(min(max(item.number("angle"), -360), 360)))
    middle = item.point("mid")
    first, chord = middle - start, end - start
    if abs(chord) < _NANOMETRE / 2:
        return Span(start, start, start + first / 2, math.tau)
    twice_area = (first.conjugate() * chord).imag
    if abs(twice_area) < _NANOMETRE * abs(chord):
        return Span(start, end)
    centre = start + (abs(first) ** 2 * chord - abs(chord) ** 2 * first) / (2j * twice_area)
    # The chords to and from any point of an arc turn by half of its sweep.
    return Span(start, end, centre, 2 * cmath.phase((end - middle) / first))


def loop(corners: Sequence[complex | Span]) -> list[Span]:
    """Points and arcs, joined by straight lines and closed."""
    given = [Span(each, each) if isinstance(each, complex) else each for each in corners]
    spans = []
    for before, after in pairwise([*given, *given[:1]]):
        spans += [before, Span(before.end, after.start)]
    return [span for span in spans if span.length > _NANOMETRE / 2] or given[:1]


def corners(pts: Item) -> list[complex | Span]:
    path = pts.path()
    limits.require_vertices(CHORDS * sum(isinstance(each, Item) for each in path))
    return [arc(each) if isinstance(each, Item) else each for each in path]


def vertices(path: Sequence[complex | Span]) -> Points:
    """With no point twice in a row."""
    found: list[complex] = []
    for each in path:
        found += each.points() if isinstance(each, Span) else (each,)
    points = np.array(found, dtype=complex)
    return points[np.abs(np.diff(points, prepend=np.inf)) > _NANOMETRE * 1e-3]


def rectangle(item: Item) -> list[Span]:
    """Version 10 can round its corners."""
    start, end = item.point("start"), item.point("end")
    points = [start, complex(end.real, start.imag), end, complex(start.real, end.imag)]
    radius = min(item.length("radius", 0), abs(points[1] - start) / 2, abs(points[3] - start) / 2)
    if radius < _NANOMETRE:
        return loop(points)
    arcs = []
    for index, corner in enumerate(points):
        back, ahead = (points[(index + side) % 4] - corner for side in (-1, 1))
        back, ahead = back * radius / abs(back), ahead * radius / abs(ahead)
        centre = corner + back + ahead
        arcs.append(Span(corner + back, corner + ahead, centre, cmath.phase(back / ahead)))
    return loop(arcs)


def bezier(item: Item) -> list[Span]:
    controls = [each for each in item.field("pts").path() if isinstance(each, complex)]
    if len(controls) != 4:
        raise item.fault("does not have the four points of a Bézier curve")
    t = np.linspace(0, 1, CHORDS + 1)
    points = sum(math.comb(3, k) * t**k * (1 - t) ** (3 - k) * controls[k] for k in range(4))
    return [Span(start, end) for start, end in pairwise(np.asarray(points).tolist())]
