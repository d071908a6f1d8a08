"""The results of self-heating as rows of text."""

from collections.abc import Iterator, Sequence

from netgen.network.solution import Solution
from netgen.support.intervals import plus_or_minus, value_text, with_error
from netgen.support.units import engineering

Rows = list[Sequence[str]]


def heating_rows(solution: Solution) -> Rows:
    """The summary's rows on the temperature; none without self-heating."""
    found = solution.heating
    if found is None:
        return []
    rows: Rows = []
    if found.cold_resistance is not None:
        cold = with_error(found.cold_resistance, found.cold_error, "Ω")
        rows.append(("cold resistance", f"{cold} at the ambient {found.ambient:g} °C"))
    if found.current_for_rise is not None:
        current = with_error(found.current_for_rise, solution.current_error, "A")
        rise = f"{found.highest - found.ambient:.6g} K"
        rows.append(("current", f"{current} gives a rise of {rise}"))
    highest = value_text(found.highest, found.error, "°C")
    if found.error:
        highest += f" {plus_or_minus(found.error, 'K')}"
    point = ", ".join(f"{value:.4g}" for value in found.point)
    layer = f" on {found.layer}" if found.layer else ""
    rows.append(("hottest", f"{highest} at ({point}) {found.network.units}{layer}"))
    cooling = f"{found.heat_transfer:g} W/(m²·K) to {found.ambient:g} °C"
    rows.append(("cooling", cooling if found.heat_transfer else "only through the held terminals"))
    for coefficient, temperature in found.sensitivity.items():
        outcome = "thermal runaway" if temperature is None else f"{temperature:.1f} °C"
        rows.append((f"  with {coefficient:g} W/(m²·K)", outcome))
    return rows


def heating_tables(solution: Solution) -> Iterator[Rows]:
    """A table of where the heat leaves, if a terminal is held, and one of any probes."""
    found = solution.heating
    if found is None:
        return
    if len(found.heat_out) > 1:
        rows = [(name, engineering(watts, "W", 4)) for name, watts in found.heat_out.items()]
        yield [("heat leaves by", "heat"), *rows]
    if found.probes:
        readings = [
            (name, "undefined" if value is None else value_text(value, found.error, "°C"))
            for name, value in found.probes.items()
        ]
        yield [("probe", "temperature"), *readings]
