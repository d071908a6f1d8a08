"""Reaching a tolerance in time or frequency: by high-order elements, or else by a grid sequence.

A change of rate ω reaches only the skin depth, √(D/ω), into a material of diffusivity D. Elements
are adapted to that skin. Grids are crowded within it, and their results are extrapolated as they
are at DC.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from netgen.accuracy.grid_sequence import (
    Best,
    GridSequence,
    Measured,
    refine_grids,
    refinement_levels,
)
from netgen.accuracy.stopping import NODE_LIMIT, Refined, cause_of, first_within, missed_tolerance
from netgen.accuracy.tolerance import require_reachable
from netgen.discretise.plan import GridPlan, plan, too_few_grids
from netgen.discretise.schemes import Discretisation
from netgen.dynamics.element_model import ElementModel
from netgen.dynamics.equations import Model, Numbers
from netgen.dynamics.indicators import Indicators, LoadCases, indicator_shifts, relative_indicators
from netgen.dynamics.levels import ElementLevel, flat_levels, solid_levels
from netgen.dynamics.matrices import capacitances_of
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.solvers.matrices import degrees_of
from netgen.spectral.scope import is_box_solid
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, InputError, SolveError, TooManyNodes
from netgen.support.units import engineering

# From an array for each model: the best value of each entry, and its error.
Limit = Callable[[list[Numbers]], tuple[Numbers, Floats]]

# Extrapolation magnifies each grid's own error, so that gets only this fraction of a tolerance.
_PROJECTION_FRACTION = 0.01
# A grid follows changes that take this many of its cells' own time constants to about 1%.
_CELL_TIMES = 30.0
# A reading's error changes sign along a response, so on uneven grids it is often small by chance.
_IRREGULAR_SAFETY = 2.0
# Meshes converge steadily enough to extrapolate, with this fraction of the correction as error.
_MESH_SAFETY = 0.2
# Of the largest coordinate. Lines much closer than this merge, and then every grid agrees.
_THINNEST_SKIN = 1e-8
# Of the conductor's length. Elements that are much thinner lose their digits to rounding.
_THINNEST_ELEMENTS = 1e-5
# Between the shifts that adapt a mesh. Each level in the plane has a higher degree everywhere. A
# solid is refined only where its indicators say, so a skin between two shifts would stay unseen.
_FLAT_SHIFT_RATIO, _SOLID_SHIFT_RATIO = 100.0, 10.0
# Time scales are needed only roughly, so they come from this refinement factor, or so many nodes.
_TRIAL_FACTOR, _TRIAL_NODES = 4, 2000
_UNSEEN = (
    "a material is a function, and the error does not cover any jump or narrow feature of it "
    "that the grids miss; give each smooth part its own region"
)


def coarsest_network(layout: Layout, options: Options) -> Network:
    """A cheap network of the layout, which is fine enough to show its time scales."""
    require_reachable(layout)
    found = None
    for factor, found in refinement_levels(plan(layout, options).scheme):
        if factor >= _TRIAL_FACTOR or found.network.nodes > _TRIAL_NODES:
            break
    if found is None:
        raise too_few_grids(options)
    return found.network


def _diffusion_length(network: Network, rate: float) -> float:
    """The skin depth in metres: how far a change of this rate gets in the slowest material."""
    is_inner = np.ones(network.nodes, dtype=bool)
    is_inner[[port.node for port in network.terminals]] = False
    inner = is_inner[network.ends].all(axis=1)
    ends, capacitances = network.ends[inner], capacitances_of(network)
    spans = (np.diff(network.positions[ends], axis=1) ** 2).sum(axis=(1, 2))
    moments = (network.conductances[inner] * spans).repeat(2)
    spread = np.bincount(ends.ravel(), moments, network.nodes)
    known = (spread > 0) & (capacitances > 0)
    diffusivities = spread[known] / capacitances[known] / (2 * network.positions.shape[1])
    return float(np.sqrt(diffusivities.min(initial=np.inf) / rate)) if rate else np.inf


@dataclass(frozen=True)
class Task(Generic[Measured, Best]):
    """What is to be found on each model of a sequence.

    Attributes
    ----------
    trial : the `coarsest_network`.
    time_constant, fastest_rate : the slowest and the fastest change to be followed, in s and 1/s.
    measure : solves one model, to a relative accuracy.
    judge : from the measurements so far and a way to find their limit, gives an error and estimate.
    load_cases : gives the drives to which elements are adapted; None if only a network will do.
    is_pointwise : whether an error is stated for each time or frequency, and not for a whole band.
    """

    trial: Network
    time_constant: float
    fastest_rate: float
    measure: Callable[[Model, float], Measured]
    judge: Callable[[list[Measured], Limit], tuple[float, Best]]
    load_cases: Callable[[Model], LoadCases] | None
    is_pointwise: bool


def refined(
    layout: Layout, options: Options, tol: float, task: Task[Measured, Best]
) -> tuple[Refined[Best], str]:
    """The first estimate whose relative error is within `tol`, or else the last.

    It is from high-order elements where they apply, and else from a grid sequence. The text is a
    clause for the method, which says why they did not.
    """
    skin_depth = _diffusion_length(task.trial, task.fastest_rate) / layout.metres
    if skin_depth < _THINNEST_SKIN * np.abs(layout.bounds).max():
        raise InputError(
            f"so fast a change reaches only {skin_depth * layout.metres:.1e} m into the conductor, "
            "which no grid can resolve; ask for later times or lower frequencies"
        )
    try:
        return first_within(_by_elements(layout, options, tol, task, skin_depth), tol), ""
    except TooManyNodes:
        reason = "they would be past the limit of nodes"
    except np.linalg.LinAlgError:
        reason = "the contrast of conductivity is too high for them"
    except (GridError, SolveError) as failure:
        reason = cause_of(failure)
    found = first_within(_by_grids(layout, options, tol, task, skin_depth), tol)
    return found, f" (and not high-order elements, since {reason})"


def _by_elements(
    layout: Layout, options: Options, tol: float, task: Task[Measured, Best], skin_depth: float
) -> Iterator[tuple[float, Best]]:
    """Yield the estimate of each level of elements that has one, with its relative error."""
    load_cases = task.load_cases
    if load_cases is None:
        raise GridError("a probe is to be a pin")
    if options.boundary == "staircase":
        raise GridError("the staircase boundary was asked for")
    if skin_depth < _THINNEST_ELEMENTS * layout.longest:
        raise GridError("the skin is too thin for them")
    ratio = _SOLID_SHIFT_RATIO if is_box_solid(layout) else _FLAT_SHIFT_RATIO
    shifts = indicator_shifts(task.time_constant, task.fastest_rate, ratio)

    def estimator(model: ElementModel, indicators: Indicators, accuracy: float) -> Floats:
        return relative_indicators(load_cases(model), shifts, indicators, accuracy)

    if is_box_solid(layout):
        levels = solid_levels(layout, task.is_pointwise, tol, options, estimator)
    else:
        levels = flat_levels(layout, task.fastest_rate, tol, options, estimator)
    results = []
    for level in levels:
        results.append(task.measure(level.model, level.accuracy))
        level.model.matrices.release()
        if level.weights:
            error, best = task.judge(results, partial(_last_with_error, level))
            yield error, best
            options.tell(f"error {error:.1e} at {level.model.nodes:,} unknowns; refining")


def _last_with_error(level: ElementLevel, arrays: list[Numbers]) -> tuple[Numbers, Floats]:
    """The last level's values, and their errors from the changes since the levels before."""
    last, earlier = arrays[-1], arrays[-2::-1]
    changes = [w * np.abs(last - one) for w, one in zip(level.weights, earlier, strict=False)]
    return last, np.max([*changes, level.least_error * np.abs(last)], axis=0)


def _by_grids(
    layout: Layout, options: Options, tol: float, task: Task[Measured, Best], skin_depth: float
) -> Iterator[tuple[float, Best]]:
    """Likewise for grids, whose cells crowd within the skin depth of terminals and interfaces."""
    scheme, junctions = plan(layout, options, skin_depth)
    if scheme.order == 2 and not scheme.is_regular:
        scheme = replace(scheme, safety_factor=scheme.safety_factor or _MESH_SAFETY)

    def estimate(sequence: GridSequence[Measured]) -> tuple[float, Best] | None:
        def limit(arrays: list[Numbers]) -> tuple[Numbers, Floats]:
            value, error = sequence.limit(arrays)
            return value, error if sequence.scheme.is_regular else _IRREGULAR_SAFETY * error

        return task.judge(sequence.results, limit) if sequence.is_long_enough else None

    def measure(found: Discretisation, _: object) -> Measured:
        return task.measure(found.network, projection_accuracy(tol))

    grids = GridPlan(scheme, junctions)
    return refine_grids(layout, options, tol, grids, measure, estimate, keeps_plain=False)


def projection_accuracy(tol: float) -> float:
    """The relative error that a tolerance leaves to the Krylov projection of a network."""
    return max(tol * _PROJECTION_FRACTION, 1e-10)


def shortest_time(network: Network) -> float:
    """The shortest time that a grid follows, judged by the terminals, where fast changes stay."""
    if network.step is None:
        return 0.0
    is_terminal = np.zeros(network.nodes, dtype=bool)
    for port in network.terminals:
        is_terminal[(port.spread or port.centre).nodes] = True
    beside = network.ends[is_terminal[network.ends][:, ::-1]]
    degrees = degrees_of(network.ends, network.conductances, network.nodes)
    own = capacitances_of(network)[beside] / degrees[beside]
    return _CELL_TIMES * float(np.median(own[own > 0])) if own.any() else 0.0


def coarse_grid_warnings(network: Network, rate: float) -> list[str]:
    """A warning if the grid cannot follow changes of this rate, in 1/s."""
    shortest = shortest_time(network)
    if rate * shortest <= 1:
        return []
    return [
        f"this grid is too coarse for times under {engineering(shortest, 's', 2)}, or frequencies "
        f"over {engineering(1 / (2 * np.pi * shortest), 'Hz', 2)}; use a smaller step or --tol"
    ]


def tolerance_warnings(
    layout: Layout | None, tol: float, error: float, stopped_by: str = ""
) -> list[str]:
    """Warn of a missed tolerance, and of what the error leaves out. A fixed grid has no layout."""
    if layout is None:
        return missed_tolerance(tol, error, "its values span too wide a range for that many digits")
    if stopped_by in ("", NODE_LIMIT):
        stopped_by = "raise --max-nodes, or ask for later times or lower frequencies"
    warnings = missed_tolerance(tol, error, stopped_by)
    return [*warnings, _UNSEEN] if layout.varies_smoothly else warnings
