"""Ever finer networks of a layout, and the best estimate that they give so far."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from netgen.accuracy.bounds import bounded, with_bracket
from netgen.accuracy.estimates import FEWEST_LEVELS, limit, limit_within
from netgen.accuracy.readings import (
    Readings,
    each,
    relative_error,
    voltage_span,
    with_limits,
    with_transfer,
)
from netgen.assembly.misfits import LostTerminal
from netgen.discretise.calibration import calibrated
from netgen.discretise.plan import plan, too_few_grids
from netgen.discretise.schemes import Discretisation, Scheme
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, InputError, TooManyNodes

_BY_CHANGES = "compared with the coarser grids to estimate the error"
_MOST_MISFITS = 4
_FIRST_SAFETY = 2.0  # the coarsest calibrated grids can agree by chance
_PROBE_SAFETY = 2.0  # a probe falls at another place in its cell on each grid
# A ladder is not given up before it has this many nodes, since its errors fall unevenly at first.
_PATIENT_NODES = 250_000


class Judged(NamedTuple):
    """A best value and a solved network, with the relative error of the one that was asked for."""

    error: float
    estimate: Solution
    own: Solution


def estimates(
    layout: Layout, options: Options, tol: float = math.inf
) -> Iterator[tuple[Solution, Solution]]:
    """The best estimate and the finest network's solution so far, while `tol` may be in reach."""
    scheme, junctions = plan(layout, options)
    plain, corrected, brackets = _Ladder(layout), _Ladder(layout), list[tuple[float, float]]()
    sampling = None
    if layout.varies_smoothly:
        from netgen.accuracy.sampling_error import SamplingError

        sampling = SamplingError(layout, options)
    has_junctions, best, bracket = junctions is not None or scheme.order < 1, None, None
    # Cells may stay wider than a transfer length, and then too the bounds close at unlike rates.
    has_junctions |= bool(layout.films) and Features(layout).has_skin
    history: list[tuple[int, float]] = []
    for fineness, found in ever_finer(scheme):
        own = plain.climb(fineness, found.network, options)
        # The bounds of prisms cost more than their network, and do not sharpen its estimate.
        if found.bounding and not scheme.doubt:
            proved = bounded(layout, found, own, options)
            bracket = proved._bracket or bracket
            brackets += [(proved.lower, proved.upper)] if proved.lower and proved.upper else []
        candidates = []
        if plain.is_judged or len(brackets) > 1:
            values, errors = plain.limit(scheme, own)
            how = "extrapolated between its bounds" if brackets else _BY_CHANGES
            if brackets:
                lowers, uppers = np.array(brackets).T
                values.resistance[0], errors.resistance[0] = limit_within(
                    scheme, lowers, uppers, has_junctions
                )
            if sampling:
                errors = each(np.add, errors, sampling.error(fineness, own))
            if np.isfinite(np.concatenate(errors)).all():
                candidates.append((with_limits(own, values, errors, how), own))
        if junctions and (network := calibrated(found.network, junctions)):
            own = corrected.climb(fineness, network, options)
            if corrected.is_judged:
                values, errors = corrected.limit(Scheme(scheme.build, 1.0, False), own)
                if corrected.levels == FEWEST_LEVELS:
                    errors = each(partial(np.multiply, _FIRST_SAFETY), errors)
                if brackets:
                    values = values._replace(resistance=values.resistance.clip(*brackets[-1]))
                candidates.append((with_limits(own, values, errors, _BY_CHANGES), own))
        if candidates:
            best, own = min(candidates, key=lambda pair: relative_error(layout, pair[0]))
            if layout.terminals_touch and own.resistance:  # the true one is 0
                best = replace(
                    own, error=own.resistance, probes=best.probes, voltage_error=best.voltage_error
                )
            yield with_bracket(layout, best, bracket) if bracket else best, own
            history.append((own.network.nodes, relative_error(layout, best)))
            options.tell(f"error {history[-1][1]:.1e} at {history[-1][0]:,} nodes; refining")
            # The error falls at one stroke when the junctions can first be calibrated.
            awaits_calibration = junctions is not None and not corrected.is_judged
            if not awaits_calibration and is_hopeless(history, tol, layout, options):
                return
    if best is None:
        raise too_few_grids(options)


def is_hopeless(
    history: list[tuple[int, float]], tol: float, layout: Layout, options: Options
) -> bool:
    """Whether even twice the rate of these nodes and errors would miss `tol` at the node limit."""
    (fewer, before), (nodes, error) = history[-4:][0], history[-1]
    if nodes <= max(_PATIENT_NODES, fewer) or error <= tol:
        return False
    rate = 2 * math.log(max(before / error, 1)) / math.log(nodes / fewer)
    return bool(error * (nodes / options.node_limit) ** max(rate, 1 / layout.dimensions) > tol)


def first_within(
    layout: Layout, tol: float, pairs: Iterable[tuple[Solution, Solution]], is_own: bool
) -> Judged:
    """Of best values and solved networks: the first pair within `tol`, or else the last."""
    for estimate, own in pairs:
        if (error := relative_error(layout, estimate, own if is_own else None)) <= tol:
            break
    return Judged(error, estimate, own)


class _Ladder:
    """The readings of one kind of network, at each fineness."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._last: Solution | None = None
        self._rows: dict[int, Readings] = {}

    @property
    def levels(self) -> int:
        return len(self._rows)

    @property
    def is_judged(self) -> bool:
        return self.levels >= FEWEST_LEVELS

    def climb(self, fineness: int, network: Network, options: Options) -> Solution:
        own = with_transfer(self._layout, solve_network(network, options.solver), self._last)
        self._last = own
        self._rows[fineness] = Readings.of(own)
        return own

    def limit(self, scheme: Scheme, own: Solution) -> tuple[Readings, Readings]:
        """The best value of each reading, and its error."""
        if not self.is_judged:
            last = Readings.of(own)
            return last, each(lambda values: np.full(values.shape, voltage_span(own)), last)
        fineness, series = np.array(list(self._rows), float), zip(*self._rows.values(), strict=True)
        found = zip(*(limit(scheme, fineness, np.array(rows)) for rows in series), strict=True)
        values, errors = (Readings(*parts) for parts in found)
        safety = 1.0 if scheme.is_regular else _PROBE_SAFETY
        return values, errors._replace(probes=safety * errors.probes)


def ever_finer(scheme: Scheme) -> Iterator[tuple[int, Discretisation]]:
    """Each about √2 times as fine as the last, up to the node limit."""
    misfits = 0
    for fineness in chain([1], (n << power for power in count() for n in (2, 3))):
        try:
            yield fineness, scheme.build(fineness)
        except TooManyNodes:
            return
        except GridError as refusal:  # one grid may misfit by chance, and the next serve
            if (misfits := misfits + 1) <= _MOST_MISFITS:
                continue
            if isinstance(refusal, LostTerminal):
                raise InputError(refusal.advice) from None
            raise
