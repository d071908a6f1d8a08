"""A lattice with a line on every straight edge, crowded toward the corners."""

from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.grids.fit import wanted_lines
from netgen.support.arrays import Floats, Ints, expand

# Lines at distances that go as t^p, with p = this / λ, leave an error in h² and then h^3.2.
_GRADING, _STEEPEST = 1.6, 5.0
_CROWDING = 0.7
_SHARED_FINENESS = 48  # most grids of a ladder take their lines from this one
# Past this many lines along an axis, crowding toward each costs more than it gains.
MOST_GRADED_LINES = 48


def is_crowded(layout: Layout) -> bool:
    return max(map(len, wanted_lines(layout))) > MOST_GRADED_LINES


def graded_order(features: Features) -> float:
    """The power of the cell size as which the error falls."""
    return float(min(2.0, 2 * _STEEPEST * features.exponents.min()))


class Grading:
    """The lines along one axis. Each finer set samples the same smooth spacing, so that results
    can be extrapolated.
    """

    def __init__(self, features: Features, axis: int, density: float = 1.0) -> None:
        layout = features.layout
        wanted = wanted_lines(layout)[axis]
        probes = np.array([p.point[axis] for p in layout.probes]).clip(*wanted[[0, -1]])
        gaps = np.abs(probes[:, None] - wanted).min(axis=1, initial=np.inf)
        extra = probes[gaps > layout.plane.tolerance] if len(probes) <= MOST_GRADED_LINES else []
        self._knots, self._longest = np.union1d(wanted, extra), layout.longest
        self._is_gap = np.diff(layout.layers.along(self._knots)) * (axis == layout.layers.axis) > 0
        centre, size, power = _foci(features, axis, wanted)
        left = np.searchsorted(centre, (self._knots[:-1] + self._knots[1:]) / 2)
        # The focus on either side of each interval; where there is none, one of no weight.
        laws = np.pad(
            [centre, size, 1 / power, _CROWDING * power], ((0, 0), (1, 1)), constant_values=1
        )
        laws[3, [0, -1]] = 0
        self._laws = laws[:, [left, left + 1]]
        self._start = self._stretch(self._knots[:-1], self._laws)
        self._span = self._stretch(self._knots[1:], self._laws) - self._start
        self._counts = np.maximum(np.round(density * self._span), 1).astype(int)

    def lines(self, fineness: int) -> Floats:
        knots = self._knots
        if _SHARED_FINENESS % fineness == 0 and len(knots) <= MOST_GRADED_LINES:
            places, interval = (found[:: _SHARED_FINENESS // fineness] for found in self._shared)
        else:
            places, interval = self._places(fineness)
        clear = np.minimum(places - knots[interval], knots[interval + 1] - places)
        is_clear = clear > 1e4 * np.spacing(np.abs(knots).max())
        return np.union1d(knots, places[is_clear & ~self._is_gap[interval]])

    @cached_property
    def _shared(self) -> tuple[np.ndarray, np.ndarray]:
        return self._places(_SHARED_FINENESS)

    def _places(self, fineness: int) -> tuple[Floats, Ints]:
        """Where the stretch takes even steps, by bisection; and the interval that each is in."""
        interval, offset = expand(self._counts * fineness)
        target = self._start[interval] + (self._span / self._counts)[interval] * offset / fineness
        low, high, laws = (
            self._knots[interval],
            self._knots[interval + 1],
            self._laws[..., interval],
        )
        for _ in range(52):
            middle = (low + high) / 2
            is_below = self._stretch(middle, laws) < target
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return low, interval

    def _stretch(self, x: Floats, laws: Floats) -> Floats:
        focus, reach, root, weight = laws
        crowding = weight * np.log1p((np.abs(x - focus) / reach) ** root)
        return np.asarray(x / self._longest + crowding[0] - crowding[1])


def _foci(features: Features, axis: int, wanted: Floats) -> tuple[Floats, Floats, Floats]:
    """The lines to crowd toward, the size of the feature at each, and the power to use."""
    layout = features.layout
    size, exponent = np.full(len(wanted), np.inf), np.ones(len(wanted))
    if (layout.maps or layout.dimensions == 3) and len(wanted) <= MOST_GRADED_LINES:
        # The outline does not show a map's corners or a solid's edges, so any line may have one.
        gaps = np.diff(wanted, prepend=-np.inf, append=np.inf)
        size, exponent = (
            np.minimum(gaps[:-1], gaps[1:]),
            np.full(len(wanted), 0.5 if layout.maps else 2 / 3),
        )
        exponent[[0, -1]] = 1
        for terminal in layout.terminals:
            if not terminal.geometry.is_empty:  # a side has no end within a face
                ends = terminal.bounds(3)[:, axis]
                line = np.abs(ends[:, None] - wanted).argmin(axis=1)
                spans_all = line[0] == 0 and line[1] == len(wanted) - 1
                exponent[line] = exponent[line] if spans_all else 0.5
                # Current spreads from a contact over about its own width.
                if width := np.ptp(terminal.bounds(3)[:, :2], axis=0).min() * (axis == 2):
                    size[line] = np.minimum(size[line], width / 2)
    if axis < 2 and len(wanted) <= MOST_GRADED_LINES:
        sharp = features.exponents < 1
        line = np.abs(features.points[sharp, axis, None] - wanted).argmin(axis=1)
        np.minimum.at(size, line, features.sizes[sharp])
        np.minimum.at(exponent, line, features.exponents[sharp])
    chosen = exponent < 1
    power = np.where(chosen, np.minimum(_GRADING / exponent, _STEEPEST), 1.0)
    if features.has_skin and len(wanted) <= MOST_GRADED_LINES:
        line = np.abs(_skin_places(features, axis)[:, None] - wanted).argmin(axis=1)
        size[line], chosen[line] = np.minimum(size[line], features.skin), True
    return wanted[chosen], size[chosen], power[chosen]


def _skin_places(features: Features, axis: int) -> Floats:
    if axis == 2:
        return features.skin_levels
    spans = np.abs(np.diff(features.skin_edges, axis=1))[:, 0]
    return np.unique(features.skin_edges[spans[:, axis] < spans[:, 1 - axis], 0, axis])
