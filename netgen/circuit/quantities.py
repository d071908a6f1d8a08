"""The numbers of a circuit that a sweep can follow, with the one of most interest first."""

from netgen.accuracy.quantities import Quantity
from netgen.circuit.limits import DENSITY_UNIT
from netgen.circuit.results import CircuitSolution


def circuit_quantities(solution: CircuitSolution) -> list[Quantity]:
    """List any resistance, the loads' readings, the other elements', and then the conductor's."""
    words, found = solution._words, []

    def add(key: str, label: str, value: float | None, error: float | None, *units: str) -> None:
        if value is not None:
            is_proved = solution.proved and not key.startswith(("probes.", "peak_density"))
            found.append(Quantity(key, label, value, units[0], units[-1], error, is_proved))

    level, flow, volts = words.potential, words.flow, (words.potential_unit, words.difference_unit)
    ohms = solution.resistance, solution.error, words.resistance_unit
    add("resistance", words.resistance.capitalize(), *ohms)
    for name, one in sorted(solution.elements.items(), key=lambda item: item[1].kind != "load"):
        readings = [
            (level, one.voltage, one.voltage_error, words.difference_unit),
            (flow, one.current, one.current_error, words.flow_unit),
        ]
        readings += [("power", one.power, one.power_error, "W")] if words.has_power else []
        for key, value, error, unit in readings:
            add(f"elements.{name}.{key}", f"{key.capitalize()} of {name}", value, error, unit)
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
