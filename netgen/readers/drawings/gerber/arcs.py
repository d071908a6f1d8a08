"""Arcs from their ends and centres, which rounding leaves slightly at odds."""

import cmath
import math
from typing import NamedTuple

from netgen.readers.drawings.outlines import arc_points
from netgen.support.arrays import Points

# Rounding four numbers moves the radii apart by under three steps. Writers that compute the centre
# apart from the ends are sloppier, but a misread arc is off by a good part of its radius.
_STEPS, _OF_RADIUS = 5, 0.01


class CircularArc(NamedTuple):
    """`sweep` is in radians anticlockwise."""

    centre: complex
    start: complex
    sweep: float
    end: complex

    def points(self) -> Points:
        points = arc_points(self.centre, self.start, self.sweep)
        points[-1] = self.end
        return points


def arc_about(
    centre: complex, start: complex, end: complex, is_clockwise: bool, step: float
) -> CircularArc | None:
    """A whole circle if the ends meet. None if they are not on one circle, to within `step`."""
    radius, misfit = abs(start - centre), _misfit(centre, start, end)
    if misfit > max(_STEPS * step, _OF_RADIUS * radius):
        return None
    sweep, chord = _sweep(centre, start, end, is_clockwise), end - start
    # Move the centre so that the arc meets both ends. For a nearly whole circle that is too far.
    if chord and (abs(sweep) < math.pi or abs(chord) > radius / 2):
        centre -= chord * ((centre - (start + end) / 2) / chord).real
        sweep = _sweep(centre, start, end, is_clockwise)
    return CircularArc(centre, start, sweep, end)


def arc_in_quadrant(
    offset: complex, start: complex, end: complex, is_clockwise: bool, step: float
) -> CircularArc | None:
    """The offset to the centre has no signs: they are those that give at most a quarter turn."""
    centres = [start + complex(x * offset.real, y * offset.imag) for x in (1, -1) for y in (1, -1)]
    for centre in sorted(centres, key=lambda centre: _misfit(centre, start, end)):
        arc = arc_about(centre, start, end, is_clockwise, step)
        if arc and (abs(arc.sweep) - math.pi / 2 - _OF_RADIUS) * abs(offset) <= _STEPS * step:
            return arc
    return None


def _misfit(centre: complex, start: complex, end: complex) -> float:
    return abs(abs(end - centre) - abs(start - centre))


def _sweep(centre: complex, start: complex, end: complex, is_clockwise: bool) -> float:
    sign = -1 if is_clockwise else 1
    turn = sign * (cmath.phase(end - centre) - cmath.phase(start - centre)) % math.tau
    return sign * (turn or math.tau)
