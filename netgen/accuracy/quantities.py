"""The quantities whose convergence is followed, in order of interest, with their errors and bounds.

The first is the one that the problem asks about:

| Problem | First quantity |
|---|---|
| One with a formula | That of the formula |
| A board with loads, or many terminals of which some draw a current | The worst IR drop |
| Two terminals | The resistance |
| Two driven terminals and two open ones | The four-terminal resistance |
| Many terminals with heat sources | The temperature of the hottest source |
| Many terminals with no drive | The resistance between the first two |
| Any other | The first probe, or else the first reading of a driven terminal |
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netgen.geometry.layout import Layout
from netgen.model.exact import Exact
from netgen.model.physics import PHYSICS, Physics
from netgen.network.network import Port
from netgen.network.solution import Solution
from netgen.solvers.reduction import pairwise_resistances
from netgen.support.connectivity import connected_components
from netgen.wiring.connection import bare_terminals

MOST_PAIRED = 8  # terminals; more would have dozens of pairs
_FOUR_TERMINAL = "four_terminal_resistance"

Interval = tuple[float, float]


@dataclass(frozen=True)
class Quantity:
    """One number of a solution.

    Attributes
    ----------
    key : its name in plain data, as "worst_drop" or "probes.tip".
    label : its name for a reader, as "Worst drop". Both are the same on every grid.
    difference_unit : that of its error, which is K for a value in °C.
    error : how far it may be from the true value; None for a grid's own value.
    is_proved : whether `error` follows from bounds.
    bounds : proved bounds on the true value.
    is_informative : False for a current that the drive alone fixes, or that has no limit.
    """

    key: str
    label: str
    value: float
    unit: str
    difference_unit: str
    error: float | None = None
    is_proved: bool = False
    bounds: Interval | None = None
    is_informative: bool = True


def quantities_of(layout: Layout, solution: Solution, with_pairs: bool = False) -> list[Quantity]:
    """List a solution's quantities, from the one of most interest to the least.

    The resistances between pairs of terminals are listed `with_pairs`, or if nothing is driven.
    """
    ports, words = bare_terminals(layout).terminals, PHYSICS[layout.problem.physics]
    resistance, drop = _resistance(solution, words), _worst_drop(layout, solution, ports)
    is_drop_first = layout.layers.names or len(ports) > 2
    found = [*drop, *resistance] if is_drop_first else resistance
    found += _four_terminal(solution, ports, words, layout.problem.exact)
    found += _hottest_source(solution, ports, words)
    found += _probes(solution, words)
    found += _terminal_readings(layout, solution, ports, words)
    if with_pairs or not any(_is_driven(port) for port in ports):
        found += _pairs(layout, solution, words)
    exact = exact_values(layout.problem.exact)
    return sorted(found, key=lambda one: (one.key not in exact, not one.is_informative))


def exact_values(exact: Exact | None) -> dict[str, float]:
    """The values that a problem's formulas give, by the keys of their quantities."""
    if exact is None:
        return {}
    key = _FOUR_TERMINAL if exact.sense else "resistance"
    resistance = {} if exact.resistance is None else {key: exact.resistance}
    return resistance | {f"probes.{name}": value for name, value in exact.probes.items()}


def _is_driven(port: Port) -> bool:
    return port.voltage is not None or bool(port.current)


def _ohms(words: Physics) -> tuple[str, str]:
    return words.resistance_unit, words.resistance_unit


def _volts(words: Physics) -> tuple[str, str]:
    return words.potential_unit, words.difference_unit


def _interval(lower: float | None, upper: float | None) -> Interval | None:
    if lower is None or upper is None or not np.isfinite([lower, upper]).all():
        return None
    return float(lower), float(upper)


def _magnitude(bounds: Interval) -> Interval:
    """Bounds on the absolute value of a number that lies within `bounds`."""
    lower, upper = bounds
    return max(lower, -upper, 0.0), max(upper, -lower)


def _greatest(intervals: Sequence[Interval | None]) -> Interval | None:
    """Bounds on the greatest of some numbers, from the bounds on each."""
    known = [interval for interval in intervals if interval]
    if len(known) < len(intervals):
        return None
    return max(lower for lower, _ in known), max(upper for _, upper in known)


def _voltage_bounds(solution: Solution, name: str) -> Interval | None:
    if not solution.terminal_bounds:
        return None
    lower, upper = solution.terminal_bounds[name]
    return _interval(lower.voltage, upper.voltage)


def _resistance(solution: Solution, words: Physics) -> list[Quantity]:
    if solution.resistance is None:
        return []
    value, label = solution.resistance, words.resistance.capitalize()
    error, bounds = solution.error, _interval(solution.lower, solution.upper)
    return [Quantity("resistance", label, value, *_ohms(words), error, solution.proved, bounds)]


def _worst_drop(layout: Layout, solution: Solution, ports: Sequence[Port]) -> list[Quantity]:
    """The largest IR drop or ground rise, as a magnitude, where loads make that the question."""
    words, drops = PHYSICS[layout.problem.physics], solution.drops
    is_asked = layout.layers.names or any((port.current or 0) < 0 for port in ports)
    if not (drops and is_asked and words.has_power):
        return []

    def drop_bounds(name: str) -> Interval | None:
        supply, bounds = (solution._supplies or {})[name], _voltage_bounds(solution, name)
        return bounds and _magnitude((supply - bounds[1], supply - bounds[0]))

    value, bounds = max(map(abs, drops.values())), _greatest(list(map(drop_bounds, drops)))
    error, is_proved = solution.voltage_error, solution.proved
    return [Quantity("worst_drop", "Worst drop", value, *_volts(words), error, is_proved, bounds)]


def _four_terminal(
    solution: Solution, ports: Sequence[Port], words: Physics, exact: Exact | None
) -> list[Quantity]:
    """The voltage between two sense terminals, over the current that the drive passes.

    They are those that the formula names. If it names none, they are the only two open terminals,
    in the order that makes the voltage positive.
    """
    names = [port.name for port in ports]
    readings = list(solution.terminals.values())
    driven = [index for index, port in enumerate(ports) if _is_driven(port)]
    is_simple = len(driven) == 2 and len(set(_pieces(solution))) == 1
    if exact and exact.sense:
        plus, minus = map(names.index, exact.sense)
    elif is_simple and len(ports) == 4:
        opened = set(range(4)) - set(driven)
        minus, plus = sorted(opened, key=lambda index: readings[index].voltage or 0.0)
    else:
        return []
    is_idle = len({(ports[i].voltage, ports[i].current or 0.0) for i in driven}) < 2
    if is_idle or not (sensed := solution._sensed(names[plus], names[minus])):
        return []
    (value, error), bounds = sensed, None
    if solution._matrix_bounds and is_simple:
        sink, source = sorted(driven, key=lambda index: readings[index].current)
        bounds = solution._matrix_bounds.four_terminal(source, sink, plus, minus)
        if not (exact and exact.sense):  # another grid may put the two in the other order
            bounds = _magnitude(bounds)
    if solution.proved and bounds:
        error = max(value - bounds[0], bounds[1] - value)
    label = f"Four-terminal {words.resistance}"
    return [Quantity(_FOUR_TERMINAL, label, value, *_ohms(words), error, solution.proved, bounds)]


def _hottest_source(solution: Solution, ports: Sequence[Port], words: Physics) -> list[Quantity]:
    heated = {
        port.name: temperature
        for port in ports
        if (port.current or 0) > 0
        and (temperature := solution.terminals[port.name].voltage) is not None
    }
    if words.has_power or len(ports) == 2 or not heated:
        return []
    value, label = max(heated.values()), "Temperature of the hottest source"
    bounds = _greatest([_voltage_bounds(solution, name) for name in heated])
    error, is_proved = solution.voltage_error, solution.proved
    return [Quantity("hottest_source", label, value, *_volts(words), error, is_proved, bounds)]


def _probes(solution: Solution, words: Physics) -> Iterator[Quantity]:
    for name, value in solution.probes.items():
        if value is not None:
            label = f"{words.potential.capitalize()} at probe {name}"
            yield Quantity(f"probes.{name}", label, value, *_volts(words), solution.probe_error)


def _terminal_readings(
    layout: Layout, solution: Solution, ports: Sequence[Port], words: Physics
) -> Iterator[Quantity]:
    """What the drive leaves unknown at each terminal, with the driven terminals first."""
    if len(ports) == 2 and all(port.voltage is None and port.current is None for port in ports):
        return
    pieces = dict(zip((port.name for port in ports), _pieces(solution), strict=True))
    held = Counter(pieces[port.name] for port in ports if port.voltage is not None)
    for port in sorted(ports, key=lambda port: not _is_driven(port)):
        name, reading = port.name, solution.terminals[port.name]
        if port.voltage is not None:
            ends = (solution.terminal_bounds or {}).get(name)
            yield Quantity(
                f"terminals.{name}.{words.flow}",
                f"{words.flow.capitalize()} into terminal {name}",
                reading.current,
                words.flow_unit,
                words.flow_unit,
                solution.current_error,
                solution.proved,
                _interval(ends[0].current, ends[1].current) if ends else None,
                # A piece's only supply carries the sum of its loads, on any grid.
                is_informative=held[pieces[name]] > 1 and not layout.terminals_touch,
            )
        elif reading.voltage is not None:
            yield Quantity(
                f"terminals.{name}.{words.potential}",
                f"{words.potential.capitalize()} of terminal {name}",
                reading.voltage,
                *_volts(words),
                solution.voltage_error,
                solution.proved,
                _voltage_bounds(solution, name),
            )


def _pieces(solution: Solution) -> list[int]:
    """A label for each terminal, equal where a conducting path joins two."""
    if solution._transfer:  # which saves building a proved solution's network
        return list(solution._transfer.drives.component)
    network = solution.network
    piece = connected_components(network.ends, network.nodes)
    return [piece[port.node] for port in network.terminals]


def _pairs(layout: Layout, solution: Solution, words: Physics) -> Iterator[Quantity]:
    """Among a few terminals, the resistance between each two with the others open."""
    if layout.terminals_touch or not 2 < len(solution.terminals) <= MOST_PAIRED:
        return
    names, transfer, matrix = list(solution.terminals), solution._transfer, solution._matrix_bounds
    table = transfer.pairwise() if transfer else pairwise_resistances(solution.network)
    limits = (matrix.lower.pairwise(), matrix.upper.pairwise()) if matrix else None
    for pair in combinations(range(len(names)), 2):
        if not np.isfinite(value := float(table[pair])):
            continue
        bounds = _interval(limits[0][pair], limits[1][pair]) if limits else None
        error = max(value - bounds[0], bounds[1] - value) if solution.proved and bounds else None
        first, second = (names[index] for index in pair)
        key = f"pairwise.{first}.{second}"
        label = f"{words.resistance.capitalize()} from {first} to {second}"
        yield Quantity(key, label, value, *_ohms(words), error, solution.proved, bounds)
