"""Reaching a requested accuracy: by the adaptive loop's proof, or else by the ladder's estimate."""

from contextlib import suppress
from dataclasses import replace

from netgen.accuracy.adaptive import Step
from netgen.accuracy.bounds import bounded, with_bounds, with_bracket
from netgen.accuracy.ladder import estimates, first_within
from netgen.accuracy.proved import best_step, shown_network, solution_of
from netgen.accuracy.readings import relative_error, voltage_span
from netgen.discretise.adapted import exact_network, sheet_of
from netgen.discretise.schemes import with_spare_bounds
from netgen.elements.conductor import Conductor
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import distinct_terminals
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.network.transfer import Bracket
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, InputError, NetgenError, SolveError
from netgen.support.later import Later, changed
from netgen.support.units import rounded_up

_SHOWN_JUNCTION = Options(tol=1e-2, max_nodes=100_000)


def solve_to_tolerance(layout: Layout, tol: float, options: Options) -> Solution:
    require_reachable(layout)
    if network := exact_network(layout, options):
        return _exact(network, options)
    step = proof(layout, tol, options)
    if step is None:
        return _estimated(layout, tol, options)
    if step.error > tol and may_suit_ladder(step):
        with suppress(GridError):
            estimate = _estimated(layout, tol, options)
            if relative_error(layout, estimate) < step.error:
                return with_bracket(layout, estimate, _narrower(estimate._bracket, step.bracket))
    return proved_solution(layout, step, tol)


def _exact(network: Network, options: Options) -> Solution:
    found, share = solve_network(network, options.solver), network.relative_error or 0.0
    if ohms := found.resistance:
        found = changed(
            found, lower=ohms * (1 - share), upper=ohms * (1 + share), error=ohms * share
        )
    amperes = max(abs(reading.current) for reading in found.terminals.values())
    return changed(
        found,
        voltage_error=share * voltage_span(found),
        current_error=share * amperes,
        proved=True,
        method="a mesh that is exact, since no current spreads in the layers",
    )


def proof(layout: Layout, tol: float, options: Options) -> Step | None:
    if options.boundary != "staircase":
        with suppress(GridError, SolveError):
            return best_step(sheet_of(layout), tol, options)
    return None


def may_suit_ladder(step: Step) -> bool:
    """Graded grids do better than triangles at some junctions, and along some thin wires."""
    sheet = step.adaptation.conductor.sheet
    return (sheet.contrast > 1 or sheet.is_axisymmetric) and not step.is_off_curve


def proved_solution(layout: Layout, step: Step, tol: float) -> Solution:
    shown = Later(_shown, layout, step.adaptation.conductor, step.adaptation.has_junction, tol)
    warning = shortfall(layout, tol, step.error, step.is_off_curve)
    return solution_of(step, shown, [warning] * (step.error > tol))


def _narrower(first: Bracket | None, second: Bracket) -> Bracket:
    return min(first or second, second, key=lambda one: one.error_of(one.middle))


def _shown(layout: Layout, conductor: Conductor, has_junction: bool, tol: float) -> Network:
    if has_junction:
        with suppress(GridError):
            return first_within(layout, 1e-2, estimates(layout, _SHOWN_JUNCTION), True).own.network
    return shown_network(conductor, tol)


def _estimated(layout: Layout, tol: float, options: Options) -> Solution:
    error, estimate, _ = first_within(layout, tol, estimates(layout, options, tol), False)
    if error > tol:
        warnings = (*estimate.warnings, shortfall(layout, tol, error))
        estimate = replace(estimate, warnings=warnings)
    if estimate._bracket is None and options.bounds:
        return bounded(
            layout, with_spare_bounds(layout, estimate.network, options), estimate, options
        )
    if estimate._bracket is None and options.bounds is None:
        cheap = options.within(max(estimate.network.nodes // 2, 20_000))
        with suppress(NetgenError):
            return with_bounds(
                layout, with_spare_bounds(layout, estimate.network, cheap), estimate, options
            )
    return estimate


def shortfall(layout: Layout, tol: float, reached: float, is_off_curve: bool = False) -> str:
    cure = "raise --max-nodes to go on"
    if layout.varies_smoothly:
        cure += ", or give each smooth part of a material's function its own region"
    if is_off_curve:
        cure = "the outline's curves are not known precisely enough for a smaller error"
    reached = rounded_up(reached)
    return f"the tolerance {tol:g} was not reached: the relative error may be {reached:.1e}; {cure}"


def require_reachable(layout: Layout) -> None:
    terminals = distinct_terminals(layout.problem)
    driven = {
        t.name for t in terminals if len(terminals) == 2 or t.voltage is not None or t.current
    }
    for index in layout.pins:
        if (name := layout.problem.terminals[index].name) in driven:
            raise InputError(
                f"terminal {name!r} has no size, so no result converges; give it a width"
            )
    for names in layout.touching if layout.problem._is_board else ():
        if len(names) == 2:
            raise InputError(
                "pads {!r} and {!r} touch, so name only one of them".format(*sorted(names))
            )
    has_probes_to_find = layout.problem.probes and all(t.current is None for t in terminals)
    if len(terminals) == 2 and layout.terminals_touch and not has_probes_to_find:
        raise InputError("the two terminals touch, so the true resistance is 0; move them apart")
