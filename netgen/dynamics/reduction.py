"""From a network or a problem to a small admittance that meets a tolerance up to a frequency.

The tolerance is shared between the grid, whose admittance matrix Y(jω) is extrapolated along a grid
sequence, and the model order reduction, which keeps as few modes as the rest of it allows.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgen.accuracy.exports import part_to_tolerance
from netgen.discretise.choice import discretise
from netgen.dynamics.admittance import (
    Admittance,
    admittance_of,
    growing_parts,
    in_basis,
    norms,
    sample_rates,
    static_part,
    unit_power_basis,
)
from netgen.dynamics.analyses import checked_point
from netgen.dynamics.equations import RCSystem
from netgen.dynamics.krylov import slowest_time_constant
from netgen.dynamics.refinement import (
    PROJECTION_FRACTION,
    Limit,
    coarse_grid_warnings,
    coarsest_network,
    diffusion_length,
    refined,
    tolerance_warnings,
)
from netgen.dynamics.tuning import thinned
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network, Port
from netgen.solvers.reduction import require_reciprocal
from netgen.support.arrays import Floats
from netgen.support.errors import NetgenError
from netgen.support.threads import one_blas_thread

# For a network: its pins, then the terminals that are grounded.
PinChoice = Callable[[Network], tuple[Sequence[Port], Sequence[Port]]]

# By dimensions. In a solid each further digit costs far more nodes.
_DEFAULT_TOLERANCES = {2: 1e-3, 3: 1e-2}
# What the grid leaves of the tolerance sets the size of the part, but at least this much does.
_LEAST_FRACTION = 0.3
# A finer grid leaves more to the reduction, so a small one is refined until it takes only this.
_CHEAP_NODES, _CHEAP_FRACTION = 5000, 0.25
# The error peaks between the samples of frequency by less than this factor.
_BETWEEN_SAMPLES = 1.02
# The DC values are asked for far better than any grid gives them, as long as that is cheap.
_DC_TOLERANCE, _DC_NODES = 1e-7, 30_000


class Reduced(NamedTuple):
    """A small model. It `covers_grid` if its error is from the conductor, and not the network."""

    network: Network
    admittance: Admittance
    fmax: float
    relative_error: float
    covers_grid: bool
    warnings: tuple[str, ...]


class _FullModel(NamedTuple):
    """A network's full admittance, with its relative error."""

    network: Network
    admittance: Admittance
    error: float


class _Reducible(NamedTuple):
    """An admittance, and ever larger passive parts of it, each with its error from that."""

    full: _FullModel
    parts: list[tuple[Admittance, float]]

    @property
    def error(self) -> float:
        return self.full.error + _BETWEEN_SAMPLES * (self.parts[-1][1] if self.parts else np.inf)


def reduced(
    source: Network | Problem,
    choose: PinChoice,
    fmax: float,
    tol: float | None,
    options: Options,
    may_extrapolate: bool = True,
) -> Reduced:
    """A passive model of few modes whose admittance is within `tol` up to `fmax`.

    With a step, the tolerance is for the reduction alone. Unless it `may_extrapolate`, the last
    network itself meets the tolerance.
    """
    fmax, tol = checked_point("fmax", fmax), Options(tol=tol).tol
    highest, layout = 2 * np.pi * fmax, None
    with one_blas_thread():
        if isinstance(source, Problem):
            layout = lay_out(source)
            is_one_grid = options.step or options.is_cell_centred or (source.step and not tol)
            if is_one_grid:
                source, layout = discretise(layout, options.for_problem(source)).network, None
            else:
                tol = tol or source.tol or _DEFAULT_TOLERANCES[layout.dimensions]
                options = replace(options, tol=tol).for_problem(source)
                source = coarsest_network(layout, options)
        tol = tol or _DEFAULT_TOLERANCES[2]
        equations = _equations(source, choose, options)
        rates = sample_rates(highest, slowest_time_constant(equations, 1e-3))
        aim = tol / (1 + tol)  # so that the impedance is within tol too
        if layout is None:
            found = _reducible(_measured(equations, choose, rates, aim), rates, aim)
            warnings = coarse_grid_warnings(source, highest)
        else:
            skin_depth = diffusion_length(source, highest)
            found = _refined(layout, choose, rates, aim, skin_depth, options, may_extrapolate)
            warnings = []
        full = found.full
        goal = max((aim - full.error) / _BETWEEN_SAMPLES, found.parts[-1][1])
        part, error = thinned(full.admittance, found.parts, rates, goal)
    error = full.error + _BETWEEN_SAMPLES * error
    error /= max(1 - error, 0.1)
    warnings = [*full.network.warnings, *full.network._storage_warnings, *warnings]
    warnings += tolerance_warnings(layout, tol, error)
    return Reduced(full.network, part, fmax, error, layout is not None, tuple(warnings))


def _equations(network: Network, choose: PinChoice, options: Options) -> RCSystem:
    pins, grounded = choose(network)
    require_reciprocal(port.name for port in (*pins, *grounded) if not port.is_reciprocal)
    return RCSystem(network, [*pins, *grounded], options.solver)


def _measured(equations: RCSystem, choose: PinChoice, rates: Floats, tol: float) -> _FullModel:
    network, accuracy = equations.model, max(tol * PROJECTION_FRACTION, 1e-10)
    return _FullModel(network, *admittance_of(equations, choose(network)[0], rates, accuracy))


def _reducible(full: _FullModel, rates: Floats, tol: float) -> _Reducible:
    """Reduce an admittance as far as its own error leaves room for within `tol`."""
    goal = max(tol - full.error, _LEAST_FRACTION * tol, full.error / 10) / _BETWEEN_SAMPLES
    return _Reducible(full, growing_parts(full.admittance, rates, goal))


def _refined(
    layout: Layout,
    choose: PinChoice,
    rates: Floats,
    tol: float,
    skin_depth: float,
    options: Options,
    may_extrapolate: bool,
) -> _Reducible:
    """Refine the grid until its error and that of the reduction together are within `tol`."""
    static = _best_static_part(layout, choose, tol, options)

    def judge(grids: list[_FullModel], limit: Limit) -> tuple[float, _Reducible]:
        network, own, own_error = grids[-1]
        drives = own.drives
        mixing = unit_power_basis(own.at(rates, drives))
        series = [in_basis(mixing, one.admittance.at(rates, drives)) for one in grids]
        best, best_error = limit(series)

        def part_of(full: Admittance, error: float) -> _Reducible:
            if static:
                full = replace(full, links=static[0], leaks=static[1])
            missed = in_basis(mixing, full.at(rates, drives)) - best
            error += float((norms(missed) + norms(best_error)).max())
            return _reducible(_FullModel(network, full, error), rates, tol)

        parts = [part_of(own, own_error)]
        # The fraction of the last change that is still to come, by least squares.
        change = series[-1] - series[-2]
        remainder = best - series[-1]
        weight = float(np.vdot(change, remainder).real / (np.vdot(change, change).real or 1))
        if may_extrapolate and weight > 0:
            further = own.extrapolated(grids[-2].admittance, weight)
            try:
                parts.append(part_of(further, own_error + weight * (own_error + grids[-2].error)))
            except np.linalg.LinAlgError:  # as happens while the grids are far from their limit
                options.tell("the extrapolated admittance is not passive; using the grid's own")
        part = min(parts, key=lambda one: (max(one.error, tol), len(one.parts)))
        is_worth_refining = network.nodes < _CHEAP_NODES and part.full.error > _CHEAP_FRACTION * tol
        if is_worth_refining:  # an error just over the tolerance asks for the next grid
            return max(part.error, np.nextafter(tol, 1)), part
        return part.error, part

    def measure(network: Network) -> _FullModel:
        return _measured(_equations(network, choose, options), choose, rates, tol)

    return refined(layout, options, tol, skin_depth, measure, judge)[1]


def _best_static_part(
    layout: Layout, choose: PinChoice, tol: float, options: Options
) -> tuple[Floats, Floats] | None:
    """In the plane, the conductor's own DC values are cheap, and far closer than any grid's."""
    if layout.dimensions == 3 or options.boundary == "staircase":
        return None
    try:
        part = part_to_tolerance(layout, _DC_TOLERANCE, options.within(_DC_NODES))
        if part.relative_error is not None and part.relative_error < tol / 10:
            part = replace(part, capacitances=np.ones(part.nodes))  # DC does not use them
            return static_part(_equations(part, choose, options), choose(part)[0])
    except NetgenError as failure:
        options.tell(f"using the grid's own DC values, since {failure}")
    return None
