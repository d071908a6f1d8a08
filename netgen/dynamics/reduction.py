"""From a network or a problem to a small admittance that meets a tolerance up to a frequency."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgen.accuracy.exports import part_to_tolerance
from netgen.discretise.choice import discretise
from netgen.dynamics.admittance import (
    Admittance,
    admittance_of,
    fewest_modes,
    in_units,
    norms,
    sample_rates,
    static_part,
    unit_mixing,
)
from netgen.dynamics.equations import Equations
from netgen.dynamics.krylov import slowest_time_constant
from netgen.dynamics.refinement import (
    PROJECTION_SHARE,
    Limit,
    coarse_grid_warnings,
    coarsest_network,
    diffusion_length,
    refined,
    tolerance_warnings,
)
from netgen.dynamics.requests import checked_point
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network, Port
from netgen.solvers.reduction import require_ideal
from netgen.support.arrays import Floats
from netgen.support.errors import NetgenError
from netgen.support.threads import one_blas_thread

# For a network: its pins, then the terminals that are grounded.
Choice = Callable[[Network], tuple[Sequence[Port], Sequence[Port]]]

_DEFAULT_TOLERANCES = {2: 1e-3, 3: 1e-2}
# The grid may take this share of the tolerance; what is left sets the size of the part.
_GRID_SHARE = 0.6
# The error peaks between the samples of frequency by less than this factor.
_BETWEEN_SAMPLES = 1.02
_DC_TOLERANCE, _DC_NODES = 1e-7, 30_000


class Reduced(NamedTuple):
    """`covers_grid` if the error is from the conductor's own admittance, and not the network's."""

    network: Network
    admittance: Admittance
    fmax: float
    relative_error: float
    covers_grid: bool
    warnings: tuple[str, ...]


class _Measured(NamedTuple):
    network: Network
    admittance: Admittance
    error: float


def reduced(
    source: Network | Problem, choose: Choice, fmax: float, tol: float | None, options: Options
) -> Reduced:
    """With a step, the tolerance is for the reduction alone."""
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
            found = _measured(equations, choose, rates, aim)
            warnings = coarse_grid_warnings(source, highest)
        else:
            skin = diffusion_length(source, highest)
            found, warnings = _refined(layout, choose, rates, aim, skin, options), []
        goal = max(aim - found.error, (1 - _GRID_SHARE) * aim, found.error / 10) / _BETWEEN_SAMPLES
        part, error = fewest_modes(found.admittance, rates, goal)
    error = found.error + _BETWEEN_SAMPLES * error
    error /= max(1 - error, 0.1)
    warnings = [*found.network.warnings, *warnings, *tolerance_warnings(layout, tol, error)]
    return Reduced(found.network, part, fmax, error, layout is not None, tuple(warnings))


def _equations(network: Network, choose: Choice, options: Options) -> Equations:
    pins, grounded = choose(network)
    require_ideal(port.name for port in (*pins, *grounded) if port.spread)
    return Equations(network, [*pins, *grounded], options.solver)


def _measured(equations: Equations, choose: Choice, rates: Floats, tol: float) -> _Measured:
    network, accuracy = equations.network, max(tol * PROJECTION_SHARE, 1e-10)
    return _Measured(network, *admittance_of(equations, choose(network)[0], rates, accuracy))


def _refined(
    layout: Layout, choose: Choice, rates: Floats, tol: float, skin: float, options: Options
) -> _Measured:
    static = _best_static_part(layout, choose, tol, options)

    def judge(grids: list[_Measured], limit: Limit) -> tuple[float, _Measured]:
        network, own, own_error = grids[-1]
        mixing = unit_mixing(own.at(rates, own.drives))
        best, doubt = limit(
            [in_units(mixing, one.admittance.at(rates, own.drives)) for one in grids]
        )
        if static:
            own = replace(own, couplings=static[0], leaks=static[1])
        missed = in_units(mixing, own.at(rates, grids[-1].admittance.drives)) - best
        error = float((norms(missed) + norms(doubt)).max()) + own_error
        return error, _Measured(network, own, error)

    def measure(network: Network) -> _Measured:
        return _measured(_equations(network, choose, options), choose, rates, tol)

    return refined(layout, options, _GRID_SHARE * tol, skin, measure, judge)[1]


def _best_static_part(
    layout: Layout, choose: Choice, tol: float, options: Options
) -> tuple[Floats, Floats] | None:
    """In the plane, the conductor's own DC values are cheap, and far closer than any grid's."""
    if layout.dimensions == 2 and options.boundary != "staircase":
        with suppress(NetgenError):
            part = part_to_tolerance(layout, _DC_TOLERANCE, options.within(_DC_NODES))
            if part.relative_error is not None and part.relative_error < tol / 10:
                part = replace(part, capacitances=np.ones(part.nodes))  # DC does not use them
                return static_part(_equations(part, choose, options), choose(part)[0])
    return None
