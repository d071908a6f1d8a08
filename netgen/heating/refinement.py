"""Self-heating to a tolerance: the grid sequence, with a steady state on each level.

Every reading is extrapolated to a step of 0, with an error that is an estimate. The problem is not
linear, so the bounds of Dirichlet and Thomson do not apply. Thermal runaway is a property of each
grid too, so the largest drive is extrapolated in the same way before the problem is refused.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from netgen.accuracy.grid_sequence import GridSequence, refine_grids
from netgen.accuracy.readings import voltage_span
from netgen.accuracy.stopping import Refined, first_within
from netgen.circuit.results import verdict_of
from netgen.discretise.plan import GridPlan
from netgen.discretise.schemes import Discretisation, Scheme
from netgen.geometry.layout import Layout
from netgen.heating.coupling import CoupledLevel, CoupledNetworks
from netgen.heating.drive import elements_of
from netgen.heating.results import heated_solution, steady_state
from netgen.heating.steady import CoupledSolver, SteadyState, ThermalRunaway
from netgen.heating.systematic_errors import (
    add_systematic_errors,
    peak_between_nodes,
    spread_within_branches,
)
from netgen.heating.verdict import hot_checks
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.solution import Reading, Solution
from netgen.support.arrays import Floats
from netgen.support.errors import InputError
from netgen.support.lazy import changed

NOT_PROVED = "The result is an estimate because self-heating is not linear, so it has no bounds."
# Each level is converged to this fraction of the tolerance, since extrapolation magnifies noise.
_LEVEL_PRECISION = 0.01
_RUNAWAY_TOLERANCE = 1e-3  # the largest current is given to three digits
_VERDICT_GAIN = 30  # an undecided verdict is refined to this many times within the tolerance
_ELEMENT_KEYS = ("voltage", "current", "power", "input_voltage", "input_current")
_PEAK_SAFETY = 2.0  # the fit is sampled, and the field is not quite quadratic
_LEAST_BOARD_FACTOR = 8
# How a board's cells fall on its copper moves the rise by up to this over the refinement factor,
# even where several levels agree.
_CUT_CELL_SCATTER = 0.05


class Solved(NamedTuple):
    """One level, with the readings that are extrapolated, by name."""

    coupled: CoupledNetworks
    state: SteadyState
    solution: Solution
    readings: dict[str, Floats]


class Estimate(NamedTuple):
    """The extrapolated solution, the finest level, and one that is about half as fine."""

    solution: Solution
    finest: Solved
    coarser: Solved


class _BoardSequence(GridSequence[Any]):
    """A board's grids, whose cells are cut anew at each level, so that no order can be observed.

    Boards converge at orders from about 1 to 2. The limit is then beyond the finest value by up to
    its difference from the level that is half as fine. The estimate is near the middle of that
    range. The pair of levels before is counted too, since one difference can be small by chance.
    """

    @property
    def is_long_enough(self) -> bool:
        """Whether it has two pairs of levels, and grids fine enough to follow a track."""
        return super().is_long_enough and max(self.levels) >= _LEAST_BOARD_FACTOR

    def limit(self, arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, Floats]:
        """From an array for each level: each entry's best value, and its error."""
        *_, before, finest = self.levels
        last, earlier = arrays[-1] - arrays[-3], arrays[-2] - arrays[-4]
        spread = np.maximum(np.abs(last), np.abs(earlier) * (before / finest) ** 1.5)
        return arrays[-1] + 0.45 * last, 0.55 * spread


def refined(
    problem: Problem,
    layout: Layout,
    scheme: Scheme,
    tol: float,
    options: Options,
    *,
    is_export: bool = False,
) -> Refined[Estimate]:
    """The first estimate within `tol` or, if `is_export`, the first whose networks themselves are.

    Raises ThermalRunaway if there is no steady state.
    """
    Measured = Solved | ThermalRunaway

    def measure(level: Discretisation, sequence: GridSequence[Measured]) -> Measured:
        """Solve one level. Runaway is returned as a result, so that its limit is extrapolated."""
        assert isinstance(level, CoupledLevel)
        coupled, last = level.coupled, sequence.results[-1] if sequence.levels else None
        solver = CoupledSolver(coupled, options.solver, _LEVEL_PRECISION * tol)
        if isinstance(last, Solved) and last.coupled.branches is coupled.branches:
            solver.start_from(last.coupled.weights @ last.state.rises, last.state.scale)
            solver.cold_resistance = last.solution.cold_resistance
        try:
            state = steady_state(solver)
        except ThermalRunaway as runaway:
            return runaway
        solution = heated_solution(solver, state)
        return Solved(coupled, state, solution, _readings(solution))

    def estimate(
        sequence: GridSequence[Measured],
    ) -> tuple[float, Estimate | ThermalRunaway] | None:
        """Extrapolate from the last levels that agree on whether there is a steady state."""
        kind = type(sequence.results[-1])
        alike = takewhile(lambda level: type(level[1]) is kind, reversed(sequence.levels.items()))
        kind_of_run = _BoardSequence if problem._body else GridSequence
        run = kind_of_run(sequence.scheme, levels=dict(reversed(list(alike))))
        if not run.is_long_enough:
            return None
        if kind is ThermalRunaway:
            return _runaway(run, tol)  # type: ignore[arg-type]
        return _extrapolated(run, is_export)  # type: ignore[arg-type]

    estimates = refine_grids(
        layout, options, tol, GridPlan(scheme), measure, estimate, keeps_plain=True
    )
    # A verdict that is undecided counts as a miss, until the error is far within the tolerance.
    weighted = (
        (error if _is_decided(problem, found) else error * _VERDICT_GAIN, (error, found))
        for error, found in estimates
    )
    _, (error, found), stopped_by = first_within(weighted, tol)
    if isinstance(found, ThermalRunaway):
        if error:  # which is 0 once the limit is surely below the drive
            raise InputError(
                "the drive is too near to thermal runaway to tell whether it has a steady state: "
                f"the limit is at {found.scale:.1%} of it, give or take {error:.1%}; "
                "lower the drive"
            )
        raise found
    return Refined(error, found, stopped_by)


def _is_decided(problem: Problem, found: Estimate | ThermalRunaway) -> bool:
    if isinstance(found, ThermalRunaway) or found.finest.coupled.circuit is None:
        return True
    return verdict_of(hot_checks(problem, found.solution)) != "undecided"


def _runaway(run: GridSequence[ThermalRunaway], tol: float) -> tuple[float, ThermalRunaway]:
    """The extrapolated limit. Its error counts as 0 once it is surely below the drive."""
    (scale, current), errors = run.limit([np.array([r.scale, r.current]) for r in run.results])
    error = float(errors[0] / scale)
    is_decided = scale + errors[0] < 1 and error <= max(tol, _RUNAWAY_TOLERANCE)
    return 0.0 if is_decided else max(error, 2 * tol), ThermalRunaway(scale, current)


def _readings(solution: Solution) -> dict[str, Floats]:
    """The values to extrapolate, by name. 0 stands for one that is not defined."""
    found, terminals = solution.heating, solution.terminals.values()
    assert found
    readings: dict[str, list[Any]] = {
        "resistance": [solution.resistance],
        "cold_resistance": [found.cold_resistance],
        "power": [solution.power],
        "currents": [reading.current for reading in terminals],
        "voltages": [reading.voltage for reading in terminals],
        "probes": list(solution.probes.values()),
        "temperatures": [found.highest, *found.probes.values()],
        "heat_out": list(found.heat_out.values()),
        "drive_scale": [found.drive_scale],
        "current_for_rise": [found.current_for_rise],
    }
    for key in _ELEMENT_KEYS:
        readings[f"element {key}"] = [getattr(one, key) for one in elements_of(solution).values()]
    return {name: np.array([value or 0.0 for value in part]) for name, part in readings.items()}


def _with_elements(
    solution: Solution, values: dict[str, Floats], errors: dict[str, Floats]
) -> Solution:
    """Give a circuit's elements their extrapolated readings."""
    elements = {}
    for index, (name, reading) in enumerate(elements_of(solution).items()):
        changes: dict[str, Any] = {}
        for key in _ELEMENT_KEYS:
            if getattr(reading, key) is not None:
                changes[key] = float(values[f"element {key}"][index])
                changes[f"{key}_error"] = float(errors[f"element {key}"][index])
        elements[name] = replace(reading, **changes)
    return changed(solution, elements=elements) if elements else solution


def _extrapolated(run: GridSequence[Solved], is_export: bool) -> tuple[float, Estimate]:
    """Extrapolate every reading to a step of 0. Give the worst relative error, and the result."""
    finest = run.results[-1]
    own, found = finest.solution, finest.solution.heating
    assert found
    values, errors = dict[str, Floats](), dict[str, Floats]()
    for name, last in finest.readings.items():
        values[name], errors[name] = run.limit([level.readings[name] for level in run.results])
        if is_export:
            errors[name] = errors[name] + np.abs(values[name] - last)
    rise = float(np.abs(finest.state.rises).max())
    if isinstance(run, _BoardSequence):
        peak_error = spread_within_branches(finest.coupled, finest.state)
        peak_error += _CUT_CELL_SCATTER / max(run.levels) * rise
    else:
        peak_error = _PEAK_SAFETY * peak_between_nodes(finest.coupled, finest.state.rises)
    add_systematic_errors(finest.coupled, finest.state, finest.readings, errors, rise, peak_error)

    def scalar(name: str, arrays: dict[str, Floats], defined: float | None) -> float | None:
        return None if defined is None else float(arrays[name][0])

    def by_name(old: dict[str, float | None], new: Floats) -> dict[str, float | None]:
        pairs = zip(old.items(), new.tolist(), strict=True)
        return {name: None if was is None else value for (name, was), value in pairs}

    voltages = by_name({n: r.voltage for n, r in own.terminals.items()}, values["voltages"])
    currents = dict(zip(own.terminals, values["currents"].tolist(), strict=True))
    greatest = float(np.abs(values["currents"]).max())
    temperatures = replace(
        found,
        highest=float(values["temperatures"][0]),
        error=float(errors["temperatures"].max()),
        probes=by_name(dict(found.probes), values["temperatures"][1:]),
        cold_resistance=scalar("cold_resistance", values, found.cold_resistance),
        cold_error=scalar("cold_resistance", errors, found.cold_resistance),
        heat_out=dict(zip(found.heat_out, values["heat_out"].tolist(), strict=True)),
        drive_scale=scalar("drive_scale", values, found.drive_scale),
        current_for_rise=scalar("current_for_rise", values, found.current_for_rise),
    )
    best = changed(
        own,
        heating=temperatures,
        resistance=scalar("resistance", values, own.resistance),
        error=scalar("resistance", errors, own.resistance),
        power=float(values["power"][0]),
        terminals={name: Reading(voltages[name], currents[name]) for name in own.terminals},
        probes=by_name(dict(own.probes), values["probes"]),
        voltage_error=float(max(*errors["voltages"], *errors["probes"], 0.0)),
        current_error=float(errors["currents"].max()),
        probe_error=float(errors["probes"].max()) if own.probes else None,
        method=f"{own.method}, refined and compared with the coarser grids to estimate the error",
        not_proved_because=NOT_PROVED,
    )
    pairs = [
        (temperatures.error, rise),
        (best.error, best.resistance),
        (temperatures.cold_error, temperatures.cold_resistance),
        (best.voltage_error, voltage_span(best)),
        (best.current_error, greatest),
    ]
    error = max((miss / size for miss, size in pairs if miss and size), default=0.0)
    return error, Estimate(_with_elements(best, values, errors), finest, run.results[-3])
