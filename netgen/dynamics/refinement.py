"""Refining a layout's network until a result in time or frequency meets a tolerance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from netgen.accuracy.estimates import FEWEST_LEVELS, limit
from netgen.accuracy.ladder import ever_finer, is_hopeless
from netgen.accuracy.tolerance import require_reachable
from netgen.discretise.calibration import calibrated
from netgen.discretise.plan import plan, too_few_grids
from netgen.discretise.schemes import Scheme
from netgen.dynamics.capacitors import capacitances_of
from netgen.dynamics.equations import Numbers
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.solvers.matrices import degrees_of
from netgen.support.arrays import Floats
from netgen.support.errors import InputError
from netgen.support.units import engineering, rounded_up

Measured = TypeVar("Measured")
Best = TypeVar("Best")
# From an array for each grid: the best value of each entry, and its error.
Limit = Callable[[list[Numbers]], tuple[Numbers, Floats]]

# Extrapolation magnifies each grid's own error, so that gets only this share of a tolerance.
PROJECTION_SHARE = 0.01
# A grid follows changes that take this many of its cells' own time constants to about 1%.
_CELL_TIMES = 30.0
# A reading's error changes sign along a response, so on uneven grids it is often small by chance.
_IRREGULAR_SAFETY = 2.0
# Meshes converge steadily enough to extrapolate, if this share of the correction counts as error.
_MESH_DOUBT = 0.2
# Of the largest coordinate. Lines much closer than this merge, and then every grid agrees.
_THINNEST_SKIN = 1e-8
_UNSEEN = (
    "a material is a function, and the error does not cover any jump or narrow feature of it "
    "that the grids miss; give each smooth part its own region"
)


def coarsest_network(layout: Layout, options: Options) -> Network:
    """Fine enough to show the time scales."""
    require_reachable(layout)
    found = None
    for fineness, found in ever_finer(plan(layout, options).scheme):
        if fineness >= 4 or found.network.nodes > 2000:
            break
    if found is None:
        raise too_few_grids(options)
    return found.network


def diffusion_length(network: Network, rate: float) -> float:
    """In metres, how far a change of this rate spreads through the slowest material."""
    is_inner = np.ones(network.nodes, dtype=bool)
    is_inner[[port.node for port in network.terminals]] = False
    inner = is_inner[network.ends].all(axis=1)
    ends, capacitances = network.ends[inner], capacitances_of(network)
    spans = (np.diff(network.positions[ends], axis=1) ** 2).sum(axis=(1, 2))
    spread = np.bincount(
        ends.ravel(), (network.conductances[inner] * spans).repeat(2), network.nodes
    )
    known = (spread > 0) & (capacitances > 0)
    diffusivities = spread[known] / capacitances[known] / (2 * network.positions.shape[1])
    return float(np.sqrt(diffusivities.min(initial=np.inf) / rate)) if rate else np.inf


def refined(
    layout: Layout,
    options: Options,
    tol: float,
    skin: float,
    measure: Callable[[Network], Measured],
    judge: Callable[[list[Measured], Limit], tuple[float, Best]],
) -> tuple[float, Best]:
    """The first judgement whose relative error is within `tol`, or else the last.

    The cells are crowded within `skin` metres of the terminals and the changes of material.
    """
    if skin < _THINNEST_SKIN * np.abs(layout.bounds).max() * layout.metres:
        raise InputError(
            f"so fast a change reaches only {skin:.1e} m into the conductor, which no grid can "
            "resolve; ask for later times or lower frequencies"
        )
    scheme, junctions = plan(layout, options, skin / layout.metres)
    if scheme.order == 2 and not scheme.is_regular:
        scheme = replace(scheme, doubt=scheme.doubt or _MESH_DOUBT)
    plain, corrected = dict[int, Measured](), dict[int, Measured]()
    best, history = None, list[tuple[int, float]]()
    for fineness, found in ever_finer(scheme):
        if junctions and (network := calibrated(found.network, junctions)):
            corrected[fineness] = measure(network)
        if len(corrected) >= FEWEST_LEVELS:
            rows, kind = corrected, Scheme(scheme.build, 1.0, False)
        else:
            plain[fineness] = measure(found.network)
            rows, kind = plain, scheme
        if len(rows) < FEWEST_LEVELS:
            continue
        best = judge(list(rows.values()), partial(_limit, kind, np.array(list(rows), float)))
        history.append((found.network.nodes, best[0]))
        awaits_calibration = junctions is not None and rows is plain
        if best[0] <= tol or (
            not awaits_calibration and is_hopeless(history, tol, layout, options)
        ):
            break
        options.tell(f"error {best[0]:.1e} at {found.network.nodes:,} nodes; refining")
    if best is None:
        raise too_few_grids(options)
    return best


def shortest_time(network: Network) -> float:
    """That a grid can follow, judged beside the terminals, where a fast change stays."""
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
    shortest = shortest_time(network)
    said = (
        f"this grid is too coarse for times under {engineering(shortest, 's', 2)}, or frequencies "
        f"over {engineering(1 / (2 * np.pi * shortest or 1), 'Hz', 2)}; use a smaller step or --tol"
    )
    return [said] * (rate * shortest > 1)


def tolerance_warnings(layout: Layout | None, tol: float, error: float) -> list[str]:
    cure = "; raise --max-nodes, or ask for later times or lower frequencies"
    if layout is None:
        cure = "; its values span too wide a range for that many digits"
    shown = rounded_up(error)
    missed = f"the tolerance {tol:g} was not reached: the relative error may be {shown:.1e}{cure}"
    return [missed] * (error > tol) + [_UNSEEN] * bool(layout and layout.varies_smoothly)


def _limit(scheme: Scheme, fineness: Floats, arrays: list[Numbers]) -> tuple[Numbers, Floats]:
    series, shape = np.reshape(arrays, (len(arrays), -1)), arrays[-1].shape
    value, error = limit(scheme, fineness, series.real)
    if np.iscomplexobj(series):
        imaginary, its_error = limit(scheme, fineness, series.imag)
        value, error = value + 1j * imaginary, np.hypot(error, its_error)
    safety = 1.0 if scheme.is_regular else _IRREGULAR_SAFETY
    return value.reshape(shape), safety * error.reshape(shape)
