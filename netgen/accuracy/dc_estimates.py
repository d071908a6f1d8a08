"""The grid sequence at DC: every reading of a solution extrapolated, with an error estimate.

Where the grids have bounds, the resistance is extrapolated between those, which needs no order of
convergence. Every other reading is extrapolated by the order of the scheme.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.accuracy.bounds import with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.extrapolation import FEWEST_LEVELS, limit_between_bounds
from netgen.accuracy.grid_sequence import GridSequence, refine_grids
from netgen.accuracy.readings import (
    ReadingArrays,
    each,
    relative_error,
    voltage_span,
    with_extrapolated,
    with_resistance_matrix,
)
from netgen.accuracy.stopping import Refined, first_within
from netgen.discretise.plan import plan
from netgen.discretise.schemes import Discretisation
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.model.options import Options
from netgen.network.solution import Solution
from netgen.network.transfer import Bounds
from netgen.solvers.terminals import solve_network

# The relative error; then the best estimate, and the solution of the finest network itself.
_Estimate = tuple[float, tuple[Solution, Solution]]

_FIRST_SAFETY = 2.0  # the coarsest corrected grids can agree by chance
_PROBE_SAFETY = 2.0  # a probe falls at another place in its cell on each grid


def estimate_within(
    layout: Layout, tol: float, options: Options, is_export: bool
) -> Refined[Solution]:
    """The first estimate within `tol` or, if `is_export`, the first whose network itself is."""
    judged = (
        (relative_error(layout, best, own) if is_export else error, best)
        for error, (best, own) in dc_estimates(layout, options, tol)
    )
    return first_within(judged, tol)


def dc_estimates(layout: Layout, options: Options, tol: float = math.inf) -> Iterator[_Estimate]:
    """The best estimate at each refinement level, while `tol` may be in reach."""
    scheme, junctions = grid_plan = plan(layout, options)
    bounds: list[Bounds] = []
    sampling = None
    if layout.varies_smoothly:
        from netgen.accuracy.sampling_error import SamplingEstimator

        sampling = SamplingEstimator(layout, options)
    # The two bounds close at unlike rates at a junction, and where the cells stay wider than a
    # contact's transfer length.
    has_thin_contact = bool(layout.robin_contacts) and Features(layout).has_boundary_layer
    closes_unevenly = junctions is not None or scheme.order < 1 or has_thin_contact

    def measure(found: Discretisation, sequence: GridSequence[Solution]) -> Solution:
        own = solve_network(found.network, options.solver)
        if options.is_for_one_drive(layout.problem):
            return own
        last = sequence.results[-1] if sequence.levels else None
        own = with_resistance_matrix(layout, own, last)
        # The bounds of prisms cost more than their network, and do not sharpen its estimate.
        wants_bounds = found.bounding and not scheme.safety_factor
        if wants_bounds and (
            new := with_bounds_or_warning(layout, found, own, options)._matrix_bounds
        ):
            bounds.append(new)
        return own

    def estimate(
        sequence: GridSequence[Solution],
    ) -> _Estimate | None:
        """Extrapolate the sequence, or give None if it has no finite estimate yet.

        The result is the relative error, with the extrapolated solution and the finest grid's.
        """
        own, how = sequence.results[-1], "compared with the coarser grids to estimate the error"
        ohms = [
            (b.lower.resistance_matrix.item(), b.upper.resistance_matrix.item())
            for b in bounds
            if own.resistance
        ]
        if not sequence.is_long_enough and (sequence.is_corrected or len(ohms) < 2):
            return None
        values, errors = _limits(sequence)
        if ohms and sequence.is_corrected:
            values = values._replace(resistance=values.resistance.clip(*ohms[-1]))
        elif ohms:
            how = "extrapolated between its bounds"
            between = limit_between_bounds(scheme, np.array(ohms), closes_unevenly)
            values.resistance[0], errors.resistance[0] = between
        if sampling:
            errors = each(np.add, errors, sampling.error(max(sequence.levels), own))
        if not np.isfinite(np.concatenate(errors)).all():
            return None
        best = with_extrapolated(own, values, errors, how)
        if layout.terminals_touch and own.resistance:  # the true one is 0
            errors_of = {key: getattr(best, key) for key in ("voltage_error", "probe_error")}
            best = replace(own, error=own.resistance, probes=best.probes, **errors_of)
        if bounds:
            best = with_matrix_bounds(layout, best, bounds[-1])
        return relative_error(layout, best), (best, own)

    return refine_grids(layout, options, tol, grid_plan, measure, estimate, keeps_plain=True)


def _limits(sequence: GridSequence[Solution]) -> tuple[ReadingArrays, ReadingArrays]:
    """Give each reading's extrapolated value and its error.

    With too few levels, these are the finest grid's values, and the whole span of the voltages.
    """
    rows = [ReadingArrays.of(solution) for solution in sequence.results]
    if not sequence.is_long_enough:
        span = voltage_span(sequence.results[-1])
        return rows[-1], each(lambda values: np.full(values.shape, span), rows[-1])
    limits = [sequence.limit(series) for series in zip(*rows, strict=True)]
    values, errors = (ReadingArrays(*parts) for parts in zip(*limits, strict=True))
    if not sequence.scheme.is_regular:
        errors = errors._replace(probes=_PROBE_SAFETY * errors.probes)
    if sequence.is_corrected and len(rows) == FEWEST_LEVELS:
        errors = each(lambda error: _FIRST_SAFETY * error, errors)
    return values, errors
