"""The values that the convergence plot can follow, each with its bounds or its error."""

import math
from collections.abc import Iterator
from itertools import combinations

from netgen.geometry.layout import Layout
from netgen.model.physics import PHYSICS
from netgen.model.problem import distinct_terminals
from netgen.network.solution import Solution
from netgen.pages.tables import pairwise
from netgen.readers.keys import Table
from netgen.support.intervals import error_text, lower_text, upper_text, value_text
from netgen.support.units import engineering

_DIGITS = 5
_ROUNDING = 1e-12
MOST_PAIRED = 8


def quantities(layout: Layout, solution: Solution) -> dict[str, Table]:
    """By label, with the first the one of most interest."""
    return dict(_each(layout, solution)) | dict(_pairs(layout, solution))


def _each(layout: Layout, solution: Solution) -> Iterator[tuple[str, Table]]:
    words = PHYSICS[layout.problem.physics]
    potential, flow = words.potential.capitalize(), words.flow.capitalize()
    volts = words.potential_unit, words.difference_unit
    if solution.resistance is not None:
        ohms, bounds = (words.resistance_unit,) * 2, (solution.lower, solution.upper)
        label = words.resistance.capitalize()
        yield label, _one(solution.resistance, ohms, solution.error, solution.proved, bounds)
    for name, value in solution.probes.items():
        if value is not None:
            yield f"{potential} at probe {name}", _one(value, volts, solution.probe_error, False)
    for terminal in distinct_terminals(layout.problem):
        name, reading = terminal.name, solution.terminals[terminal.name]
        ends = (solution.terminal_bounds or {}).get(name, ())
        if terminal.voltage is None and terminal.current is None and len(solution.terminals) == 2:
            continue
        if terminal.voltage is None and reading.voltage is not None:
            bounds = (ends[0].voltage, ends[1].voltage) if ends else (None, None)
            found = _one(reading.voltage, volts, solution.voltage_error, solution.proved, bounds)
            yield f"{potential} of terminal {name}", found
        # Between terminals that touch, the current has no limit to converge to.
        elif terminal.voltage is not None and not layout.terminals_touch:
            amperes = (words.flow_unit,) * 2
            bounds = (ends[0].current, ends[1].current) if ends else (None, None)
            found = _one(reading.current, amperes, solution.current_error, solution.proved, bounds)
            yield f"{flow} into terminal {name}", found


def _pairs(layout: Layout, solution: Solution) -> Iterator[tuple[str, Table]]:
    """Among a few terminals, the resistance between each two with the others open."""
    if layout.terminals_touch or not 2 < len(solution.terminals) <= MOST_PAIRED:
        return
    tables, unit = pairwise(solution), PHYSICS[solution.network.physics].resistance_unit
    for first, second in combinations(solution.terminals, 2):
        value, lower, upper = (
            tables[key][first][second] if key in tables else None
            for key in ("pairwise", "pairwise_lower", "pairwise_upper")
        )
        if value is None:
            continue
        error = None
        if solution.proved and lower is not None and upper is not None:
            error = max(value - lower, upper - value)
        found = _one(value, (unit, unit), error, solution.proved, (lower, upper))
        yield f"Resistance from {first} to {second}", found


def _one(
    value: float,
    units: tuple[str, str],
    error: float | None,
    is_proved: bool,
    bounds: tuple[float | None, float | None] = (None, None),
) -> Table:
    """`units` are those of the value and of its error."""
    found: Table = {"value": value, "unit": units[0], "text": engineering(value, units[0], _DIGITS)}
    found["is_absolute"] = units[0] == units[1]
    if error is not None and math.isfinite(error):
        # The page shows an error even for an exact value, whose last digits are only rounding.
        shown = max(error, _ROUNDING * abs(value))
        found |= {"text": value_text(value, shown, units[0]), "error": error, "proved": is_proved}
        found["error_text"] = error_text(shown, units[1])
    for key, bound, text in zip(("lower", "upper"), bounds, (lower_text, upper_text), strict=True):
        if bound is not None and math.isfinite(bound):
            found[key] = {"value": bound, "text": text(bound, units[0])}
    return found
