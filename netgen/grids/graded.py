"""Graded grids, with a line on every axis-parallel edge and small cells at the singularities.

Near a corner the potential varies as r^λ, and a uniform grid's error falls only as h^(2λ). Lines at
distances t^p from the corner, for equal steps in t and p > 1/λ, restore h². Along each axis the
lines are at equal steps of the mapping

    s(x) = x/L ± Σ w·p·ln(1 + (|x - f|/a)^(1/p)),

where L is the layout's size, and the sum is over the focus f on either side, whose feature has the
size a. That is algebraic grading within a of the focus, and geometric grading beyond.
"""

from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.grids.fit import required_lines
from netgen.support.arrays import Floats, Ints, expand

# The power p is this over λ, which leaves errors in h² and then h^3.2.
_GRADING = 1.6
# The limit on p. A higher one serves stronger singularities, but its cells approach round-off.
_MAX_POWER = 5.0
# The weight w. It is empirical, and trades cells at the foci against cells elsewhere.
_FOCUS_WEIGHT = 0.7
# Most refinement factors of a grid sequence divide this, so their lines are computed only once.
_SHARED_REFINEMENT = 48
# Past this many lines along an axis, grading toward each costs more than it gains.
MOST_GRADED_LINES = 48


def has_too_many_lines(layout: Layout) -> bool:
    """Tell whether some axis needs too many grid lines for grading to pay."""
    return max(map(len, required_lines(layout))) > MOST_GRADED_LINES


def graded_order(features: Features) -> float:
    """Give the order of convergence of the resistance on graded grids."""
    return float(min(2.0, 2 * _MAX_POWER * features.exponents.min()))


class Grading:
    """The graded grid lines along one axis, at any refinement factor.

    Every level samples the same smooth mapping, so that Richardson extrapolation applies. `density`
    is the number of cells for each unit of the mapping, on the coarsest level. The lines also suit
    the features of `inner`, a second problem on a part of the same body.
    """

    def __init__(
        self, features: Features, axis: int, density: float = 1.0, inner: Features | None = None
    ) -> None:
        layout = features.layout
        wanted = required_lines(layout)[axis]
        centre, size, power = _find_foci(features, axis, wanted)
        if inner:
            own = required_lines(inner.layout)[axis]
            is_new = np.abs(own[:, None] - wanted).min(axis=1) > layout.plane.tolerance
            wanted = np.union1d(wanted, own[is_new])
            foci = np.hstack([(centre, size, power), _find_foci(inner, axis, own)])
            centre, size, power = _merged_foci(foci, wanted)
        probes = np.array([p.point[axis] for p in layout.probes]).clip(*wanted[[0, -1]])
        distances = np.abs(probes[:, None] - wanted).min(axis=1, initial=np.inf)
        is_apart = distances > layout.plane.tolerance
        extra = probes[is_apart] if len(probes) <= MOST_GRADED_LINES else []
        self._knots, self._longest = np.union1d(wanted, extra), layout.longest
        changes_layer = np.diff(layout.layers.along(self._knots)) > 0
        self._is_between_layers = changes_layer & (axis == layout.layers.axis)
        left = np.searchsorted(centre, (self._knots[:-1] + self._knots[1:]) / 2)
        # The focus on either side of each interval; where there is none, one of no weight.
        rows = [centre, size, 1 / power, _FOCUS_WEIGHT * power]
        foci = np.pad(rows, ((0, 0), (1, 1)), constant_values=1)
        foci[3, [0, -1]] = 0
        self._foci = foci[:, [left, left + 1]]
        self._start = self._mapping(self._knots[:-1], self._foci)
        self._span = self._mapping(self._knots[1:], self._foci) - self._start
        self._counts = np.maximum(np.round(density * self._span), 1).astype(int)

    def lines(self, refinement: int) -> Floats:
        """Give the grid lines, with `refinement` times the coarsest level's cells."""
        knots = self._knots
        if _SHARED_REFINEMENT % refinement == 0 and len(knots) <= MOST_GRADED_LINES:
            stride = _SHARED_REFINEMENT // refinement
            places, interval = (found[::stride] for found in self._shared)
        else:
            places, interval = self._places(refinement)
        clear = np.minimum(places - knots[interval], knots[interval + 1] - places)
        is_clear = clear > 1e4 * np.spacing(np.abs(knots).max())
        return np.union1d(knots, places[is_clear & ~self._is_between_layers[interval]])

    @cached_property
    def _shared(self) -> tuple[np.ndarray, np.ndarray]:
        return self._places(_SHARED_REFINEMENT)

    def _places(self, refinement: int) -> tuple[Floats, Ints]:
        """Invert the mapping at equal steps, by bisection. Also give each line's interval."""
        interval, offset = expand(self._counts * refinement)
        target = self._start[interval] + (self._span / self._counts)[interval] * offset / refinement
        low, high = self._knots[interval], self._knots[interval + 1]
        foci = self._foci[..., interval]
        for _ in range(52):  # one for each bit of a float's mantissa
            middle = (low + high) / 2
            is_below = self._mapping(middle, foci) < target
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return low, interval

    def _mapping(self, x: Floats, foci: Floats) -> Floats:
        """Evaluate s(x), given the focus below and above each x."""
        focus, reach, root, weight = foci
        terms = weight * np.log1p((np.abs(x - focus) / reach) ** root)
        return np.asarray(x / self._longest + terms[0] - terms[1])


def _find_foci(features: Features, axis: int, wanted: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the lines to grade toward, the size of the feature at each, and the power p."""
    layout = features.layout
    size, exponent = np.full(len(wanted), np.inf), np.ones(len(wanted))
    if (layout.maps or layout.dimensions == 3) and len(wanted) <= MOST_GRADED_LINES:
        # The outline does not show a map's corners or a solid's edges, so any line may have one.
        distances = np.diff(wanted, prepend=-np.inf, append=np.inf)
        size = np.minimum(distances[:-1], distances[1:])
        exponent = np.full(len(wanted), 0.5 if layout.maps else 2 / 3)
        exponent[[0, -1]] = 1
        for terminal in layout.terminals:
            if not terminal.geometry.is_empty:  # a side has no end within a face
                ends = terminal.bounds(3)[:, axis]
                line = np.abs(ends[:, None] - wanted).argmin(axis=1)
                spans_all = line[0] == 0 and line[1] == len(wanted) - 1
                if not spans_all:
                    exponent[line] = 0.5
                # Current spreads from a contact over about its own width.
                width = np.ptp(terminal.bounds(3)[:, :2], axis=0).min()
                if axis == 2 and width:
                    size[line] = np.minimum(size[line], width / 2)
    if axis < 2 and len(wanted) <= MOST_GRADED_LINES:
        sharp = features.exponents < 1
        line = np.abs(features.points[sharp, axis, None] - wanted).argmin(axis=1)
        np.minimum.at(size, line, features.sizes[sharp])
        np.minimum.at(exponent, line, features.exponents[sharp])
    chosen = exponent < 1
    power = np.where(chosen, np.minimum(_GRADING / exponent, _MAX_POWER), 1.0)
    if features.has_boundary_layer and len(wanted) <= MOST_GRADED_LINES:
        line = np.abs(_boundary_layer_lines(features, axis)[:, None] - wanted).argmin(axis=1)
        size[line], chosen[line] = np.minimum(size[line], features.boundary_layer), True
    return wanted[chosen], size[chosen], power[chosen]


def _merged_foci(foci: Floats, lines: Floats) -> tuple[Floats, Floats, Floats]:
    """Give each line that has foci the least of their sizes, and the greatest of their powers."""
    line = np.abs(foci[0, :, None] - lines).argmin(axis=1)
    size, power = np.full(len(lines), np.inf), np.zeros(len(lines))
    np.minimum.at(size, line, foci[1])
    np.maximum.at(power, line, foci[2])
    return lines[power > 0], size[power > 0], power[power > 0]


def _boundary_layer_lines(features: Features, axis: int) -> Floats:
    """Give the coordinates along an axis of the edges that have a boundary layer."""
    if axis == 2:
        return features.boundary_layer_levels
    spans = np.abs(np.diff(features.boundary_layer_edges, axis=1))[:, 0]
    return np.unique(features.boundary_layer_edges[spans[:, axis] < spans[:, 1 - axis], 0, axis])
