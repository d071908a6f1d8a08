"""The checks of a heated problem's limits: the temperature's, and the others at the hot values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.circuit import limits
from netgen.circuit.results import CircuitSolution, LimitCheck
from netgen.circuit.solve import solve_circuit
from netgen.heating.drive import circuit_scaled
from netgen.heating.steady import SteadyState
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.support.arrays import Floats
from netgen.support.lazy import changed

_COLD_TOLERANCE = 1e-3


def hot_checks(problem: Problem, solution: Solution) -> list[LimitCheck]:
    """The checks of the highest temperature, and of the loads' and regulators' voltages."""
    assert isinstance(solution, CircuitSolution)
    found = solution.heating
    checks = list(limits.load_checks(problem, solution.elements, False))
    if found and problem.limits and problem.limits.temperature is not None:
        value = found.highest, found.error, problem.limits.temperature, "°C"
        x, y, *_ = found.point
        checks.append(
            LimitCheck("temperature", "hottest point", *value, point=(x, y), layer=found.layer)
        )
    return checks


def with_verdict(
    problem: Problem, circuit: Problem, solution: Solution, state: SteadyState, options: Options
) -> Solution:
    """Check all the limits of a problem, of which `circuit` is the electrical part."""
    assert isinstance(solution, CircuitSolution)
    checks, given = hot_checks(problem, solution), circuit.limits
    if given and (given.via_current or given.current_density):
        solution = _with_cold_currents(circuit, solution, state, options)
        checks += [c for c in solution.checks if c.quantity in ("via_current", "current_density")]
    checks += limits.regulator_checks(circuit, solution.elements, False) if checks else ()
    solution = changed(solution, checks=tuple(checks))
    return changed(solution, warnings=(*solution.warnings, *_verdict_warnings(solution, options)))


def _with_cold_currents(
    circuit: Problem, solution: CircuitSolution, state: SteadyState, options: Options
) -> CircuitSolution:
    """Take the vias' currents and the highest density from the accurate solution at 20 °C.

    Their errors grow by as much as heating can have moved the current: by the spread of the
    resistances' rise, and by the change in the currents of the terminals and elements.
    """
    cold = solve_circuit(
        circuit_scaled(circuit, state.scale), replace(options, step=None, tol=_COLD_TOLERANCE)
    )
    before, after = _currents(cold), _currents(solution)
    moved = np.ptp(state.ratios) / state.ratios.min()
    moved += np.abs(after - before).max() / (np.abs(before).max() or 1.0)

    def widened(value: float | None, error: float | None) -> float | None:
        return None if value is None or error is None else float(error + moved * abs(value))

    peak = cold.peak_density
    return changed(
        solution,
        vias=[replace(via, error=widened(via.current, via.error)) for via in cold.vias],
        peak_density=peak and replace(peak, error=peak.error + float(moved) * peak.value),
        checks=[replace(c, error=widened(c.value, c.error), proved=False) for c in cold.checks],
    )


def _currents(solution: CircuitSolution) -> Floats:
    at_terminals = [reading.current for reading in solution.terminals.values()]
    return np.array(at_terminals + [reading.current for reading in solution.elements.values()])


def _verdict_warnings(solution: CircuitSolution, options: Options) -> Iterator[str]:
    """Warn of an undecided verdict, and of a pass that weaker cooling would make a failure."""
    if solution.verdict == "undecided":
        why = "a value is within its error of its limit"
        if options.tol is None:
            why = "one grid's values have no error; give a tolerance instead"
        yield f"the verdict is undecided: {why}"
    assert solution.heating
    for check in solution.checks:
        for coefficient, highest in solution.heating.sensitivity.items():
            is_past = highest is None or highest > check.limit
            if check.quantity == "temperature" and check.verdict == "pass" and is_past:
                yield (
                    "the temperature passes with the cooling that was given, but would fail with "
                    f"a heat transfer coefficient of {coefficient:g} W/(m²·K)"
                )
