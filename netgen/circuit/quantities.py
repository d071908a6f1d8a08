"""The numbers of a circuit that a sweep can follow, with the one of most interest first."""

from netgen.accuracy.quantities import Quantity
from netgen.circuit.limits import DENSITY_UNIT
from netgen.circuit.results import CircuitSolution


def circuit_quantities(solution: CircuitSolution) -> list[Quantity]:
    """List any resistance or drop, the loads' readings, the other elements', and the copper's."""
    words, found = solution._words, []

    def add(key: str, label: str, value: float | None, error: float | None, *units: str) -> None:
        if value is not None:
            is_proved = solution.proved and not key.startswith(("probes.", "peak_density"))
            found.append(Quantity(key, label, value, units[0], units[-1], error, is_proved))

    level, flow, volts = words.potential, words.flow, (words.potential_unit, words.difference_unit)
    ohms = solution.resistance, solution.error, words.resistance_unit
    add("resistance", words.resistance.capitalize(), *ohms)
    if words.has_power:
        drop = max(map(abs, solution.drops.values()), default=None)
        add("worst_drop", "Worst drop", drop, solution.voltage_error, *volts)
    for name, one in sorted(solution.elements.items(), key=lambda item: item[1].kind != "load"):
        readings: list[tuple[str, float | None, float | None, str]] = [
            (level, one.voltage, one.voltage_error, words.difference_unit),
            (flow, one.current, one.current_error, words.flow_unit),
        ]
        if words.has_power:
            readings += [
                ("power", one.power, one.power_error, "W"),
                ("input_voltage", one.input_voltage, one.input_voltage_error, "V"),
                ("input_current", one.input_current, one.input_current_error, "A"),
            ]
        for key, value, error, unit in readings:
            label = f"{key.capitalize().replace('_', ' ')} of {name}"
            add(f"elements.{name}.{key}", label, value, error, unit)
    for name, loss in solution.losses.items() if words.has_power else ():
        add(f"losses.{name}.power", f"Loss in {name}", loss.power, loss.error, "W")
    if peak := solution.peak_density:
        add("peak_density", "Highest current density", peak.value, peak.error, DENSITY_UNIT)
    for name, voltage in solution.probes.items():
        label = f"{level.capitalize()} at probe {name}"
        add(f"probes.{name}", label, voltage, solution.probe_error, *volts)
    for name, reading in solution.terminals.items():
        label = f"{level.capitalize()} of terminal {name}"
        add(f"terminals.{name}.{level}", label, reading.voltage, solution.voltage_error, *volts)
        amperes = reading.current, solution.current_error, words.flow_unit
        add(f"terminals.{name}.{flow}", f"{flow.capitalize()} into terminal {name}", *amperes)
    return found
