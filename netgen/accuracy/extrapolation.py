"""Richardson extrapolation of results on ever finer grids, and estimates of the error that is left.

If the error of a result f falls by a known ratio q from one grid to the next, its limit is

    f_fine + (f_fine - f_coarse) / (q - 1)

where q = (h_coarse / h_fine)^p for a scheme of order p. With the observed q, this is Aitken's Δ²
process. None of these errors is a bound, so each carries a safety factor.
"""

from collections.abc import Iterator

import numpy as np

from netgen.discretise.schemes import Scheme
from netgen.support.arrays import Floats

# Four results give three extrapolated values, and so the two changes that an error is judged from.
FEWEST_LEVELS = 4
_SAFETY = 2.0  # the coarser grids are not yet in the asymptotic range
# A change in an extrapolated value is this much more telling than the size of its correction.
_CHANGE_WEIGHT = 5.0
# The last change counts this much more, and the one before, which only guards against chance, less.
_LAST_WEIGHT = 1.5
# An observed ratio is trusted only between those of the orders 0.6 and 2, as the step is halved.
_LEAST_RATIO, _SECOND_ORDER = 1.5, 4.0
# Bounds further apart than this fraction do not yet close in step with each other.
_WIDEST_GAP = 0.2
# Where convergence is irregular, this fraction of the duality gap stays in the error. At a junction
# the two bounds close at different rates, so the point that they close on drifts further.
_GAP_SAFETY, _JUNCTION_GAP_SAFETY = 0.1, 0.3


def richardson(coarse: Floats, fine: Floats, ratio: Floats | float) -> Floats:
    """The limit, if the error of `coarse` is `ratio` times that of `fine`."""
    return np.asarray(fine + (fine - coarse) / (ratio - 1))


def limit(scheme: Scheme, factors: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Estimate each quantity at a step of 0, and its error. `values` is (levels, quantities).

    `factors` are the levels' refinement factors. A regular scheme, whose error falls smoothly at a
    known order, is extrapolated by that order. Any other keeps its finest value, with the largest
    recent Richardson correction as the error. If such a scheme has a safety factor, it is
    extrapolated where that gives a smaller error: by its observed order, or by its usual one.
    """
    relative_errors = (factors / factors[-1])[:, None] ** -scheme.order
    if scheme.is_regular:
        return _extrapolate(values, relative_errors)
    finest = values[-1]
    corrections = np.abs(richardson(values[:-1], finest, relative_errors[:-1]) - finest)
    error = _SAFETY * corrections[1 - FEWEST_LEVELS :].max(axis=0)
    value, candidates = finest, list(_candidates(scheme, factors, values))
    for candidate, drift in candidates:
        correction = (scheme.safety_factor or 0.0) * abs(candidate - finest)
        apart = [abs(candidate - other) for other, _ in candidates]
        closer = np.max([drift, correction, *apart], axis=0)
        value, error = np.where(closer < error, candidate, value), np.minimum(closer, error)
    return value, error


def _candidates(scheme: Scheme, factors: Floats, values: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the limit by the observed order and by the usual one, each with its likely drift."""
    if not scheme.safety_factor:
        return
    if len(limits := _two_limits(factors, values, scheme.order)) >= 3:
        before, value = limits[-2:].mean(axis=1)
        drift = scheme.safety_factor * _CHANGE_WEIGHT * abs(value - before)
        yield value, np.maximum(drift, np.ptp(limits[-1], axis=0))
    rows = dict(zip(factors.tolist(), values, strict=True))
    doubled = [n for n in rows if n > 2 and n / 2 in rows][-3:]
    if len(doubled) == 3:
        first, before, value = (
            richardson(rows[n / 2], rows[n], 2**scheme.usual_order) for n in doubled
        )
        # Each change is scaled to what it would leave, were it from an error of the first order.
        older, last = (n / (doubled[-1] - n) for n in doubled[:2])
        changes = (
            _LAST_WEIGHT * last * abs(value - before),
            older * abs(value - first) / _LAST_WEIGHT,
        )
        yield value, np.maximum(*changes)


def _two_limits(factors: Floats, values: Floats, order: float) -> Floats:
    """Extrapolate each three levels with the factors n, 2n and 4n, as (triples, 2, quantities).

    The first value is Aitken's, by the observed order. The second is Richardson's, which removes
    the h² term and then that of `order`. Where those two orders mix, the truth is near both.
    """
    rows, limits = dict(zip(factors.tolist(), values, strict=True)), []
    for n, fine in rows.items():
        if n / 4 in rows and n / 2 in rows:
            coarse, middle = rows[n / 4], rows[n / 2]
            ratio = np.full(fine.shape, _SECOND_ORDER)
            np.divide(middle - coarse, fine - middle, out=ratio, where=fine != middle)
            # A negative ratio is an oscillation, whose limit lies between the last two values.
            ratio = np.where(ratio < 0, ratio, ratio.clip(_LEAST_RATIO, _SECOND_ORDER))
            aitken = richardson(middle, fine, ratio)
            once = richardson(np.array([coarse, middle]), np.array([middle, fine]), _SECOND_ORDER)
            limits.append([aitken, richardson(once[0], once[1], 2**order)])
    return np.array(limits)


def limit_between_bounds(
    scheme: Scheme, bounds: Floats, closes_unevenly: bool
) -> tuple[float, float]:
    """Extrapolate the lower bound to a duality gap of 0, and estimate the error of that value.

    `bounds` is (levels, 2). The gap shrinks at the rate of the worst corner, so that rate need not
    be known. If it is not yet shrinking steadily, the result is the bounds' geometric mean, with a
    guaranteed error.
    """
    lower, gap = bounds[-FEWEST_LEVELS:, :1], np.diff(bounds[-FEWEST_LEVELS:])
    least, most = bounds[-1].tolist()
    middle = least * (most / least) ** 0.5
    is_closing = len(gap) >= FEWEST_LEVELS and (gap[1:] < gap[:-1]).all()
    if not is_closing or most - least > _WIDEST_GAP * least:
        return middle, most - middle
    value, error = (float(found[0]) for found in _extrapolate(lower, gap))
    if not scheme.is_regular:
        safety = _JUNCTION_GAP_SAFETY if closes_unevenly else _GAP_SAFETY
        error = max(error, safety * (most - least))
    is_closer = error < most - middle and least <= value <= most
    return (value, error) if is_closer else (middle, most - middle)


def _extrapolate(values: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The limit of values whose errors are in proportion to `sizes`, and its error.

    That is judged from the last two changes of the limit, since one can be small by chance. Where
    convergence is slow, the geometric series of the changes still to come is added up.
    """
    limits = richardson(values[:-1], values[1:], sizes[:-1] / sizes[1:])
    rate = sizes[-1] / sizes[-2]
    before, last = np.abs(np.diff(limits[-3:], axis=0))
    change = np.maximum(last, before * rate**2)
    return limits[-1], _SAFETY * change * np.maximum(rate / (1 - rate), 1)
