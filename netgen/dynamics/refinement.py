"""The grid sequence for a result in time or frequency.

A change of rate ω reaches only the skin depth, √(D/ω), into a material of diffusivity D. So the
cells are crowded within that depth, and the results are extrapolated as they are at DC.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netgen.accuracy.grid_sequence import (
    Best,
    GridSequence,
    Measured,
    refine_grids,
    refinement_levels,
)
from netgen.accuracy.stopping import first_within, missed_tolerance
from netgen.accuracy.tolerance import require_reachable
from netgen.discretise.plan import GridPlan, plan, too_few_grids
from netgen.discretise.schemes import Discretisation
from netgen.dynamics.equations import Numbers
from netgen.dynamics.matrices import capacitances_of
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.solvers.matrices import degrees_of
from netgen.support.arrays import Floats
from netgen.support.errors import InputError
from netgen.support.units import engineering

# From an array for each grid: the best value of each entry, and its error.
Limit = Callable[[list[Numbers]], tuple[Numbers, Floats]]

# Extrapolation magnifies each grid's own error, so that gets only this fraction of a tolerance.
PROJECTION_FRACTION = 0.01
# A grid follows changes that take this many of its cells' own time constants to about 1%.
_CELL_TIMES = 30.0
# A reading's error changes sign along a response, so on uneven grids it is often small by chance.
_IRREGULAR_SAFETY = 2.0
# Meshes converge steadily enough to extrapolate, with this fraction of the correction as error.
_MESH_SAFETY = 0.2
# Of the largest coordinate. Lines much closer than this merge, and then every grid agrees.
_THINNEST_SKIN = 1e-8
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


def diffusion_length(network: Network, rate: float) -> float:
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


def refined(
    layout: Layout,
    options: Options,
    tol: float,
    skin_depth: float,
    measure: Callable[[Network], Measured],
    judge: Callable[[list[Measured], Limit], tuple[float, Best]],
) -> tuple[float, Best]:
    """The first estimate whose relative error is within `tol`, or else the last; with that error.

    Parameters
    ----------
    skin_depth : in metres. The cells crowd within it of the terminals and the changes of material.
    measure : solves one network.
    judge : from the measurements so far and a way to extrapolate them, gives an error and estimate.
    """
    if skin_depth < _THINNEST_SKIN * np.abs(layout.bounds).max() * layout.metres:
        raise InputError(
            f"so fast a change reaches only {skin_depth:.1e} m into the conductor, which no grid "
            "can resolve; ask for later times or lower frequencies"
        )
    scheme, junctions = plan(layout, options, skin_depth / layout.metres)
    if scheme.order == 2 and not scheme.is_regular:
        scheme = replace(scheme, safety_factor=scheme.safety_factor or _MESH_SAFETY)

    def estimate(sequence: GridSequence[Measured]) -> tuple[float, Best] | None:
        def limit(arrays: list[Numbers]) -> tuple[Numbers, Floats]:
            value, error = sequence.limit(arrays)
            return value, error if sequence.scheme.is_regular else _IRREGULAR_SAFETY * error

        return judge(sequence.results, limit) if sequence.is_long_enough else None

    def measure_grid(found: Discretisation, _: object) -> Measured:
        return measure(found.network)

    grids = GridPlan(scheme, junctions)
    levels = refine_grids(layout, options, tol, grids, measure_grid, estimate, keeps_plain=False)
    return first_within(levels, tol)[:2]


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


def tolerance_warnings(layout: Layout | None, tol: float, error: float) -> list[str]:
    """Warn of a missed tolerance, and of what the error leaves out. A fixed grid has no layout."""
    if layout is None:
        return missed_tolerance(tol, error, "its values span too wide a range for that many digits")
    cure = "raise --max-nodes, or ask for later times or lower frequencies"
    warnings = missed_tolerance(tol, error, cure)
    return [*warnings, _UNSEEN] if layout.varies_smoothly else warnings
