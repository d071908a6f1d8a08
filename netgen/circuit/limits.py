"""Checking a solved circuit against its limits, and against what its elements can do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from netgen.circuit.results import ElementReading, LimitCheck, PeakDensity, known
from netgen.model.circuit import Load, Regulator, Supply, called
from netgen.model.problem import Problem
from netgen.network.vias import ViaReading
from netgen.support.errors import InputError
from netgen.support.units import engineering

DENSITY_UNIT = "A/mm²"


def has_limits(problem: Problem) -> bool:
    """Whether a problem asks for a verdict."""
    limits, loads = problem.limits, [one for one in problem.elements if isinstance(one, Load)]
    given = [value for load in loads for value in (load.min_voltage, load.max_voltage)]
    given += [limits.via_current, limits.current_density, limits.temperature] if limits else []
    return any(value is not None for value in given)


def require_checkable(problem: Problem) -> None:
    """Refuse a limit on a value that this problem does not have."""
    if problem.limits is None:
        return
    resistive = [r for r in problem.regions if r.material not in ("insulator", "perfect")]
    has_thickness = problem.kind == "planar" and all(region.thickness for region in resistive)
    if (problem.limits.current_density or problem.limits.averaging_width) and not has_thickness:
        raise InputError(
            "[limits]: a current density is found only in a planar problem whose regions all have "
            "a thickness"
        )
    if problem.limits.via_current and any(not via.resistance for via in problem.vias):
        raise InputError(
            "[limits]: the current in a via of no resistance is not found; give it a resistance"
        )


def load_checks(
    problem: Problem, elements: Mapping[str, ElementReading], proved: bool
) -> Iterator[LimitCheck]:
    """Check each load's voltage against its own limits."""
    for load in problem.elements:
        if not isinstance(load, Load):
            continue
        reading, place = elements[load.name], _place(problem, load.plus)
        for key, limit in (("min_voltage", load.min_voltage), ("max_voltage", load.max_voltage)):
            if limit is not None:
                value = reading.voltage, reading.voltage_error
                is_minimum = key == "min_voltage"
                yield LimitCheck(key, load.name, *value, limit, "V", is_minimum, proved, *place)


def regulator_checks(
    problem: Problem, elements: Mapping[str, ElementReading], proved: bool
) -> Iterator[LimitCheck]:
    """Require that each regulator can hold its output, and yield the checks that are in doubt.

    A linear one needs an input beyond its output. Neither kind can take power in at its output.
    """
    for part in problem.elements:
        if not isinstance(part, Regulator):
            continue
        reading, is_positive = elements[part.name], part.voltage > 0
        rest = is_positive, proved, *_place(problem, part.input)
        volts, amperes = reading.input_voltage, reading.current
        if part.efficiency is None:
            error = reading.input_voltage_error
            check = LimitCheck("input_voltage", part.name, volts, error, part.voltage, "V", *rest)
            if _is_violated(check):
                raise InputError(
                    f"{called(part)} cannot be fed: its input is at {volts:.5g} V, and a linear "
                    f"regulator needs {part.voltage:g} V; give a switching one an efficiency"
                )
            if check.verdict == "undecided" and error is not None:
                yield check
        error = reading.current_error
        if _is_violated(LimitCheck("current", part.name, amperes, error, 0.0, "A", *rest)):
            raise InputError(
                f"{called(part)} is in conflict with another source, which drives "
                f"{engineering(abs(amperes), 'A', 4)} backward through it"
            )


def _is_violated(check: LimitCheck) -> bool:
    """Whether a check fails or, where no error is known, its value is past the limit."""
    if check.error is not None or check.value is None:
        return check.verdict == "fail"
    return check._margin < -1e-9  # volts or amperes; less is the rounding of an idle regulator


def reversal_warnings(problem: Problem, elements: Mapping[str, ElementReading]) -> Iterator[str]:
    """Warn of a supply that takes power, and of a load that gives it."""
    for part in problem.elements:
        if not isinstance(part, Supply | Load):
            continue
        reading = elements[part.name]
        if reading.power < -(reading.power_error or 1e-9):
            watts = engineering(-reading.power, "W", 4)
            if isinstance(part, Supply):
                yield f"{called(part)} takes {watts} from the circuit, and delivers none"
            else:
                yield (
                    f"{called(part)} gives {watts}, since its voltage opposes its current; "
                    "a load draws a positive current, into its plus"
                )


def via_checks(
    limit: float, vias: Mapping[str, Sequence[ViaReading]], proved: bool
) -> list[LimitCheck]:
    """Check the vias of each net, and give those that do not pass, or else the busiest."""
    none = LimitCheck("via_current", "no via carries any", 0.0, 0.0, limit, "A", proved=proved)
    checks = []
    for net, own in vias.items():
        for via in own:
            check = replace(none, subject=via.name, value=abs(via.current), error=via.error)
            checks.append(replace(check, point=via.point, layer=via.between[0], net=net))
    return _notable(checks or [none])


def density_checks(limit: float, peaks: Mapping[str, PeakDensity | None]) -> list[LimitCheck]:
    """Check each net's highest density, and give those that do not pass, or else the highest."""
    checks = []
    for net, peak in peaks.items():
        check = LimitCheck("current_density", net, None, None, limit, DENSITY_UNIT, net=net)
        if peak:
            check = replace(check, value=peak.value, error=known(peak.error))
            check = replace(check, point=peak.point, layer=peak.layer)
        checks.append(check)
    none = LimitCheck("current_density", "no net carries any", 0.0, 0.0, limit, DENSITY_UNIT)
    return _notable(checks or [none])


def _notable(checks: Sequence[LimitCheck]) -> list[LimitCheck]:
    ranked = sorted(checks, key=lambda check: -(check.value or 0.0))
    # With no error every check is undecided, and only those past the limit are worth listing.
    doubtful = [c for c in ranked if (c.verdict != "pass" if c.error else _is_violated(c))]
    return doubtful or [c for c in ranked if c.verdict != "pass"][:1] or ranked[:1]


def _place(problem: Problem, name: object) -> tuple[tuple[float, float] | None, str | None]:
    """A point on a board's terminal, and its layer."""
    for terminal in problem.terminals:
        if terminal.name == name and isinstance(terminal.shape, BaseGeometry):
            x, y = shapely.point_on_surface(terminal.shape).coords[0]
            return (round(x, 6), round(y, 6)), terminal.on
    return None, None
