"""From a heated problem and a caller's options to its solution, or to its pair of networks."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from netgen.accuracy.requests import formula_warnings
from netgen.accuracy.stopping import Refined, missed_tolerance
from netgen.accuracy.tolerance import require_reachable
from netgen.circuit.limits import has_limits, require_checkable
from netgen.heating import shapes
from netgen.heating.coupling import CoupledNetworks
from netgen.heating.refinement import NOT_PROVED, Estimate, refined
from netgen.heating.results import finished, heated_solution, sensitivity, steady_state
from netgen.heating.steady import CoupledSolver
from netgen.heating.subproblems import layouts_of
from netgen.heating.verdict import with_verdict
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError
from netgen.support.lazy import changed
from netgen.support.outputs import DECK, require_writable
from netgen.support.wording import setting

_NO_BOUNDS = "no bounds can be proved, since self-heating is not linear"


def solve_heated(problem: Problem, options: Options) -> Solution:
    """The steady state of a problem with `heating`, at a step or to a tolerance."""
    options = _checked(problem, options)
    if options.tol is None:
        coupled = _on_one_grid(problem, options)
        options.tell(f"solving {coupled.electrical.nodes + coupled.thermal.nodes:,} nodes")
        solver = CoupledSolver(coupled, options.solver)
        state = steady_state(solver)
        solution = heated_solution(solver, state)
    else:
        error, (solution, _, (coupled, state, *_)), why = _refined(problem, options.tol, options)
        warnings = (*solution.warnings, *missed_tolerance(options.tol, error, why))
        solution = changed(solution, warnings=warnings)
    if options.bounds:
        solution = changed(solution, warnings=(*solution.warnings, _NO_BOUNDS))
    assert solution.heating
    options.tell("varying the heat transfer coefficient")
    varied = sensitivity(coupled, state, solution.heating.highest, options.solver)
    solution = finished(problem, changed(solution, _exact=problem.exact), varied)
    if coupled.circuit:
        solution = with_verdict(problem, coupled.circuit, solution, state, options)
    return changed(solution, warnings=(*solution.warnings, *formula_warnings(solution)))


class Exported(NamedTuple):
    """The two networks that a deck holds, and its warnings."""

    electrical: Network
    thermal: Network
    warnings: tuple[str, ...]


def export_heated(
    problem: Problem, options: Options, path: StrPath, subckt: str | None, control: bool
) -> Exported:
    """Write the pair of networks as one deck. It is solved first, so that runaway is refused."""
    from netgen.heating.deck import write_deck

    if Path(path).suffix.lower() not in DECK.suffixes:
        raise InputError("self-heating is not linear, so only a SPICE deck (.cir) can hold it")
    require_writable(path, DECK)
    options = _checked(problem, options)
    if options.tol is None:
        coupled = _on_one_grid(problem, options)
        state = steady_state(CoupledSolver(coupled, options.solver))
        error, missed = None, []
    else:
        error, found, why = _refined(problem, options.tol, options, is_export=True)
        (coupled, state, *_), missed = found.finest, missed_tolerance(options.tol, error, why)
    electrical = replace(
        coupled.electrical,
        warnings=(*coupled.electrical.warnings, *missed),
        relative_error=error,
        proved=False,
        not_proved_because=None if error is None else NOT_PROVED,
    )
    warnings = write_deck(replace(coupled, electrical=electrical), state, path, subckt, control)
    return Exported(electrical, coupled.thermal, warnings)


def default_tolerance(problem: Problem) -> float:
    """For a verdict or a report, where the problem has neither a tolerance nor a step."""
    return 3e-2 if problem.kind == "solid" else 3e-3


def _checked(problem: Problem, options: Options) -> Options:
    if options.is_cell_centred:
        raise InputError("self-heating needs the network with nodes at corners")
    if options.solver == "ngspice":
        raise InputError(
            f"{setting('solver', 'ngspice')} is for linear networks; to run self-heating in "
            "ngspice, export its deck"
        )
    require_checkable(problem)
    if has_limits(problem) and problem.step is None and problem.tol is None:
        problem = changed(problem, tol=default_tolerance(problem))
    return options.for_problem(problem)


def _on_one_grid(problem: Problem, options: Options) -> CoupledNetworks:
    assert problem.heating
    if problem._body:
        from netgen.heating.boards import HeatedBoard

        return HeatedBoard(problem, options).at_step(options.step)
    return shapes.on_one_grid(layouts_of(problem, problem.heating), problem.heating, options)


def _refined(
    problem: Problem, tol: float, options: Options, *, is_export: bool = False
) -> Refined[Estimate]:
    assert problem.heating
    if problem._body:
        from netgen.heating.boards import HeatedBoard

        board = HeatedBoard(problem, options)
        return refined(problem, board.layout, board.scheme, tol, options, is_export=is_export)
    layouts = layouts_of(problem, problem.heating)
    require_reachable(layouts.electrical)
    for index in layouts.thermal.point_contacts:
        name = layouts.thermal.problem.terminals[index].name
        raise InputError(f"terminal {name!r} has no size, so no result converges; give it a width")
    scheme = shapes.scheme_of(layouts, problem.heating, options)
    return refined(problem, layouts.electrical, scheme, tol, options, is_export=is_export)
