"""A circuit's results as rows of text, for the terminal, the notebook and the report alike."""

from collections.abc import Iterator

from netgen.circuit.limits import DENSITY_UNIT
from netgen.circuit.results import CircuitSolution, ElementReading, LimitCheck
from netgen.pages import tables
from netgen.pages.tables import Rows
from netgen.support.intervals import with_error
from netgen.support.units import engineering

_MOST_CHECKS = 30
# An error under this fraction of its value is only rounding, so the value is shown without it.
_ROUNDING = 1e-11


def circuit_summary(solution: CircuitSolution) -> Rows:
    """Names and values, with no heading. The verdict comes first."""
    rows: Rows = [("verdict", solution.verdict)] if solution.verdict else []
    own = tables.summary(solution._at_ports())
    if solution._has_sources:
        # Each value in the tables has its own error, except a probe's.
        unused = ["resistance", "bounds", "current error"]
        unused += [] if solution.probes else ["voltage error"]
        own = [row for row in own if row[0] not in unused]
    if peak := solution.peak_density:
        unit = solution._solved.units
        where = f"{place(peak.point, peak.layer, unit)}, over a width of {peak.width:.3g} {unit}"
        density = with_error(peak.value, peak.error)
        rows.append(("highest density", f"{density} {DENSITY_UNIT} in {peak.net} at {where}"))
    for name, value in own:
        if name == "accuracy" and solution.proved and solution.peak_density:
            value += "; that of the density is an estimate"
        is_loss = name == "power" and solution._has_sources
        rows.append(("loss", f"{value} in copper and resistors") if is_loss else (name, value))
    return rows


def circuit_tables(solution: CircuitSolution) -> Iterator[Rows]:
    """A table each for any limits, elements, regulators and losses, and those of any solution."""
    if solution.checks:
        yield _checks(solution)
    if solution.elements:
        yield _elements(solution)
    inputs = {name: one for name, one in solution.elements.items() if one.kind == "regulator"}
    if inputs:
        rows = [(name, *_input(reading)) for name, reading in inputs.items()]
        yield [("regulator", "input voltage", "input current"), *rows]
    if solution._words.has_power and solution.losses:
        yield _losses(solution)
    terminals, *others = tables.readings(solution._at_ports())
    yield _voltages(solution) if solution._has_sources else terminals
    yield from others


def place(point: tuple[float, float] | None, layer: str | None, unit: str) -> str:
    """Word a point and its layer."""
    if point is None:
        return ""
    x, y = (f"{value:.5g}" for value in point)
    return f"({x}, {y}) {unit}" + (f" on {layer}" if layer else "")


def _text(value: float, error: float | None, unit: str) -> str:
    is_exact = error is not None and error < _ROUNDING * abs(value)
    return with_error(value, None if is_exact else error, unit)


def ranked_checks(solution: CircuitSolution) -> list[LimitCheck]:
    """The checks that fail, then those that are undecided, and then those that pass.

    Of each kind, those with the least margin come first.
    """
    ranks = {"fail": 0, "undecided": 1, "pass": 2}
    return sorted(solution.checks, key=lambda c: (ranks[c.verdict], c._margin / abs(c.limit or 1)))


def check_row(check: LimitCheck, units: str) -> tuple[str, ...]:
    """Word a check's limit and subject, what is allowed and found, its verdict and its place."""
    allowed = f"at {'least' if check.is_minimum else 'most'} {_amount(check.limit, check.unit)}"
    is_estimate = check.error is not None and not check.proved
    verdict = check.verdict + (", by an estimate" if is_estimate else "")
    where = place(check.point, check.layer, units)
    return check.quantity, check.subject, allowed, _found(check), verdict, where


def _checks(solution: CircuitSolution) -> Rows:
    checks = ranked_checks(solution)
    some = f" ({_MOST_CHECKS} worst of {len(checks):,})" if len(checks) > _MOST_CHECKS else ""
    rows = [check_row(check, solution._solved.units) for check in checks[:_MOST_CHECKS]]
    return [(f"limit{some}", "of", "allowed", "found", "verdict", "at"), *rows]


def _amount(value: float, unit: str) -> str:
    return f"{value:.15g} {unit}" if unit == DENSITY_UNIT else engineering(value, unit, 15)


def _found(check: LimitCheck) -> str:
    if check.value is None:
        return "not known"
    if check.unit == DENSITY_UNIT:
        return f"{with_error(check.value, check.error)} {check.unit}"
    return _text(check.value, check.error, check.unit)


def _elements(solution: CircuitSolution) -> Rows:
    words = solution._words
    level = words.potential if words.has_power else f"{words.potential} difference"
    rows: Rows = [("element", "kind", level, words.flow, "power")]
    for name, one in solution.elements.items():
        voltage = _text(one.voltage, one.voltage_error, words.difference_unit)
        current = _text(one.current, one.current_error, words.flow_unit)
        rows.append((name, one.kind, voltage, current, _text(one.power, one.power_error, "W")))
    return rows if words.has_power else [row[:-1] for row in rows]


def _input(reading: ElementReading) -> tuple[str, str]:
    return (
        _text(reading.input_voltage or 0.0, reading.input_voltage_error, "V"),
        _text(reading.input_current or 0.0, reading.input_current_error, "A"),
    )


def _voltages(solution: CircuitSolution) -> Rows:
    rows: Rows = [("terminal", "voltage")]
    for name, reading in solution.terminals.items():
        if reading.voltage is None:
            rows.append((name, "undefined"))
            continue
        error = solution.voltage_error
        if solution.terminal_bounds:
            error = (solution.terminal_bounds[name][1].voltage or 0.0) - reading.voltage
        rows.append((name, _text(reading.voltage, error if reading.voltage else None, "V")))
    return rows


def _losses(solution: CircuitSolution) -> Rows:
    rows: Rows = [("net", "in", "loss")]
    for net, loss in solution.losses.items():
        parts = [*loss.layers.items(), *([("vias", loss.vias)] if loss.vias else [])]
        parts = [(on, one) for on, one in parts if one.power > _ROUNDING * loss.power]
        rows.append(
            (net, parts[0][0] if len(parts) == 1 else "all", _text(loss.power, loss.error, "W"))
        )
        if len(parts) > 1:
            rows += [("", on, _text(one.power, one.error, "W")) for on, one in parts]
    return rows
