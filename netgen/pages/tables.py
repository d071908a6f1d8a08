"""Results as rows of text, for the terminal, the notebook and the report alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

from netgen.network.comparison import FormulaComparison
from netgen.network.network import Network
from netgen.network.solution import Solution, by_name
from netgen.pages.effective import effective_rows
from netgen.pages.heating import heating_rows, heating_tables
from netgen.solvers.reduction import pairwise_resistances
from netgen.support.intervals import (
    bounds_text,
    error_text,
    lower_text,
    plus_or_minus,
    upper_text,
    value_text,
    with_error,
)
from netgen.support.units import engineering, rounded_step
from netgen.support.wording import counted

Rows = list[Sequence[str]]
Pairwise = dict[str, dict[str, float | None]]

GRID_VALUE = "these are the grid's values, which depend on the step; --tol finds the true ones"

_PROVED = "the errors are proved"
_MOST_VIAS, MOST_TABULATED_TERMINALS = 10, 12
_EXACT_DIGITS = 9
_GIVEN_DIGITS = 15  # every number that was typed with no more is printed as typed


def size_of(network: Network) -> str:
    grid = "" if network.step is None else f"step {rounded_step(network.step)} {network.units}, "
    return f"{grid}{network.nodes:,} nodes, {counted(network.resistors, 'resistor')}"


def resistance_of(solution: Solution) -> str:
    """The resistance between two terminals with any error, or "open"."""
    if solution.resistance is None:
        return "open"
    return with_error(solution.resistance, solution.error, solution._words.resistance_unit)


def bounds_of(solution: Solution) -> tuple[str, str] | None:
    """The lower and upper bounds on the resistance, if it has any."""
    if solution.lower is None:
        return None
    return bounds_text(solution.lower, solution.upper or math.inf, solution._words.resistance_unit)


def summary(solution: Solution) -> Rows:
    """Names and values, with no heading."""
    words = solution._words
    rows: Rows = [("resistance", resistance_of(solution))] if len(solution.terminals) == 2 else []
    if bounds := bounds_of(solution):
        rows.append(("bounds", " to ".join(bounds)))
    rows += _formula_rows(solution)
    rows += effective_rows(solution) + heating_rows(solution)
    if drops := _drops(solution):
        worst = max(drops, key=lambda name: abs(drops[name]))
        drop = with_error(abs(drops[worst]), solution.voltage_error, "V")
        rows.append((f"worst {'rise' if drops[worst] < 0 else 'drop'}", f"{drop} at {worst}"))
    if solution.relative_error is not None and len(solution.terminals) > 2:
        relative = float(error_text(solution.relative_error))
        rows.append(("relative error", f"{relative:.1e} under any drive"))
    for name, error, unit in (
        (words.potential, solution.voltage_error, words.difference_unit),
        (words.flow, solution.current_error, words.flow_unit),
    ):
        if error:
            rows.append((f"{name} error", plus_or_minus(error, unit)))
    if solution.proved and solution.probe_error is not None:
        rows.append(("accuracy", f"{_PROVED}, except at the probes, where they are estimates"))
    elif solution.voltage_error is not None:
        rows.append(("accuracy", _PROVED if solution.proved else "the errors are estimates"))
    elif solution.network.step is not None:
        rows.append(("accuracy", GRID_VALUE))
    if solution.not_proved_because:
        rows.append(("not proved", solution.not_proved_because))
    if solution._words.has_power:
        rows.append(("power", engineering(solution.power, "W")))
    rows += [("network", size_of(solution.network)), ("method", solution.method)]
    return [*rows, ("solver", solution.solver)]


def _formula_rows(solution: Solution) -> Rows:
    """The exact resistance and the true error, and the formula with its source."""
    exact, rows = solution._exact, []
    if exact is None:
        return []
    if found := solution._compared_resistance():
        if exact.sense:
            rows.append((found.quantity, with_error(found.value, found.error, found.unit)))
        rows.append(("exact", engineering(found.exact, found.unit, _EXACT_DIGITS)))
        rows.append(("true error", true_error_text(found)))
    return [row for row in (*rows, ("formula", exact.formula), ("source", exact.source)) if row[1]]


def true_error_text(found: FormulaComparison) -> str:
    """The value less the exact one, with its sign, and as a share of the exact one."""
    unit = "K" if found.unit == "°C" else found.unit
    text = ("+" if found.true_error > 0 else "") + engineering(found.true_error, unit, 2)
    if not found.exact or found.unit == "°C":
        return text
    share = found.true_error / abs(found.exact)
    if 1e-4 <= abs(share) < 0.99:
        return f"{text} ({100 * share:+.2g}%)"
    return f"{text} ({abs(share):.2g} of the exact value)"


def _drops(solution: Solution) -> dict[str, float]:
    """None unless it is a question of IR drop: on layers, or where a terminal draws a current."""
    network = solution.network
    is_asked = network.layers or any((port.current or 0) < 0 for port in network.terminals)
    return solution.drops if is_asked and solution._words.has_power else {}


def readings(solution: Solution) -> Iterator[Rows]:
    """A table of the terminals, one of any probes, and one of the vias that carry the most."""
    words, drops = solution._words, _drops(solution)
    ports = {port.name: port for port in solution.network.terminals}
    level = partial(_reading, error=solution.voltage_error, unit=words.potential_unit)
    flow = partial(_reading, error=solution.current_error, unit=words.flow_unit)
    rows = []
    for name, reading in solution.terminals.items():
        voltage = level(reading.voltage, is_given=reading.voltage == ports[name].voltage)
        current = flow(reading.current, is_given=reading.current == ports[name].current)
        rows.append((name, voltage, current, level(drops.get(name))))
    heading = ("terminal", words.potential, f"{words.flow} in", "drop")
    yield [row if drops else row[:-1] for row in (heading, *rows)]
    if solution.probes:
        yield _probes(solution, level)
    yield from heating_tables(solution)
    if any(via.current for via in solution.vias):
        yield _busiest_vias(solution)


def _probes(solution: Solution, level: Callable[[float | None], str]) -> Rows:
    words = solution._words
    compared = {found.quantity: found for found in solution._comparisons}
    rows = []
    for name, value in solution.probes.items():
        row = [name, level(value), "", ""]
        if found := compared.get(f"{words.potential} at {name}"):
            row[2:] = engineering(found.exact, found.unit, _EXACT_DIGITS), true_error_text(found)
        rows.append(row)
    columns = 4 if any(row[2] for row in rows) else 2
    return [row[:columns] for row in (["probe", words.potential, "exact", "true error"], *rows)]


def _reading(value: float | None, error: float | None, unit: str, is_given: bool = False) -> str:
    """A value whose error is in the summary. One that the drive gives is exact."""
    if value is None:
        return "undefined"
    if is_given:
        return engineering(value, unit, _GIVEN_DIGITS)
    return value_text(value, error, unit)


def _busiest_vias(solution: Solution) -> Rows:
    words, vias = solution._words, solution.vias
    some = f" ({_MOST_VIAS} busiest of {len(vias):,})" if len(vias) > _MOST_VIAS else ""
    whose = (
        " in the network" if vias[0].error is None and solution.voltage_error is not None else ""
    )
    rows: Rows = [
        (f"via{some}", f"at, in {solution.network.units}", "from", "to", words.flow + whose)
    ]
    for via in vias[:_MOST_VIAS]:
        start, end = via.between[:: -1 if via.current < 0 else 1]
        if via.error:
            flow = with_error(abs(via.current), via.error, words.flow_unit)
        else:
            flow = engineering(abs(via.current), words.flow_unit, 4)
        rows.append((via.name, ", ".join(f"{x:.6g}" for x in via.point), start, end, flow))
    return rows


def pairwise(solution: Solution) -> dict[str, Pairwise]:
    """By their JSON keys. There are none with two terminals, or if they were not asked for."""
    if solution._is_for_one_drive:
        return {}
    found = solution._pairwise_tables()
    if len(solution.terminals) > 2 and "pairwise" not in found:
        table = pairwise_resistances(solution.network)
        return {"pairwise": by_name(list(solution.terminals), table), **found}
    return found


def pairwise_tables(solution: Solution) -> Iterator[tuple[str, Rows]]:
    """Each with its caption. The bounds are shown where no error is."""
    whose = "The" if solution._transfer else "The network's"
    captions = {
        "pairwise": f"{whose} resistance between each two terminals, with the others open",
        "pairwise_lower": "Lower bounds on the true resistances",
        "pairwise_upper": "Upper bounds on the true resistances",
    }
    text = partial(_pair_text, solution)
    shown = {
        key: found
        for key, found in pairwise(solution).items()
        if key == "pairwise" or not solution.proved
    }
    if shown and len(solution.terminals) > MOST_TABULATED_TERMINALS:
        caption = f"{captions['pairwise']}, in summary (solve --json gives them all)"
        yield caption, _notable_pairs(shown, text)
        return
    for key, found in shown.items():
        rows = [
            (name, *(text(key, value) for value in row.values())) for name, row in found.items()
        ]
        yield captions[key], [("", *found), *rows]


def _pair_text(solution: Solution, key: str, value: float | None) -> str:
    """An entry of the table that has this JSON key."""
    if value is None:
        return "open"
    unit = solution._words.resistance_unit
    if key == "pairwise_lower":
        return lower_text(value, unit)
    if key == "pairwise_upper":
        return upper_text(value, unit)
    # The summary's relative error is widened by at least 1/200 of itself. One more digit keeps
    # the rounding of every entry within that.
    return value_text(value, value * (solution.relative_error or 0.0) / 11, unit)


def _notable_pairs(tables: dict[str, Pairwise], text: Callable[[str, float | None], str]) -> Rows:
    """The pairs of least, median and greatest resistance, and the first with no path."""
    table = tables["pairwise"]
    pairs = sorted(combinations(table, 2), key=lambda pair: table[pair[0]][pair[1]] or math.inf)
    joined = sum(table[first][second] is not None for first, second in pairs)
    ranks = {"least": 0, "median": (joined - 1) // 2, "greatest": joined - 1} if joined else {}
    if joined < len(pairs):
        ranks[f"first of {len(pairs) - joined:,} with no path"] = joined
    columns = {"pairwise": "resistance", "pairwise_lower": "lower", "pairwise_upper": "upper"}
    rows: Rows = [(f"of {len(pairs):,} pairs", "between", "and", *map(columns.__getitem__, tables))]
    for name, rank in ranks.items():
        first, second = pairs[rank]
        cells = (text(key, one[first][second]) for key, one in tables.items())
        rows.append((name, first, second, *cells))
    return rows
