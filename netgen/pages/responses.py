"""Responses in time and frequency, and ladders, as rows of text."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from netgen.dynamics.ladders import Ladders
from netgen.dynamics.results import FrequencyResponse, Response, Transient
from netgen.model.physics import PHYSICS
from netgen.pages.tables import GRID_VALUE, Rows, size_of
from netgen.support.intervals import plus_or_minus, value_text, with_error
from netgen.support.units import engineering, rounded_up

# A complex value is rounded in two directions, each by up to 1/19 of its error.
_COMPLEX_ROUNDING = 1.08


def response_summary(response: Response) -> Rows:
    """Names and values, with no heading."""
    words, network = response._words, response.network
    rows: Rows = []
    if isinstance(response, Transient):
        start = f"{response.start:g} {words.potential_unit}"
        rows.append(("start", f"{start} everywhere, until the drive is switched on at 0 s"))
        if followed := [repr(port.name) for port in network.terminals if port.waveform]:
            rows.append(("waveform", f"at {', '.join(followed)}"))
    elif isinstance(response, FrequencyResponse):
        is_held = any(port.voltage for port in network.terminals)
        unit = words.difference_unit if is_held else words.flow_unit
        rows.append(("drive", f"1 {unit} at {response.driven!r}, with every other source at 0"))
    slowest = _seconds(response, response.time_constant, response.time_constant_error)
    rows.append(("slowest time constant", slowest if response.time_constant else "none"))
    own = f"{rounded_up(response.integration_error):.1e}"
    if response.relative_error is not None:
        covered = f"{rounded_up(response.relative_error):.1e}"
        said = f"{covered}, an estimate that covers the grid and the integration"
        rows.append(("relative error", said))
    else:
        rows += [("accuracy", GRID_VALUE)] if network.step is not None else []
        rows.append(("integration error", f"{own}, relative; an estimate"))
    if response._is_network_solved:
        rows.append(("network", size_of(network)))
    return [*rows, ("method", response.method)]


def response_tables(response: Response) -> Iterator[Rows]:
    """What is not steady, at each time or frequency; then any Elmore delays."""
    words, (name, points) = response._words, response._axis
    table = [[name, *(engineering(p, "s" if name == "time" else "Hz") for p in points)]]
    rounded = partial(_rounded, shows_error=response.relative_error is not None)
    if isinstance(response, FrequencyResponse):
        impedance, error = response.impedance, response.impedance_error
        noise = response.integration_error * np.abs(impedance) if error is None else error
        for part, values in (("real", impedance.real), ("imaginary", impedance.imag)):
            pairs = zip(values, noise, strict=True)
            cells = (rounded(*pair, words.resistance_unit) for pair in pairs)
            table.append([f"impedance, {part}", *cells])
        if error is not None:
            cells = (plus_or_minus(_COMPLEX_ROUNDING * one, words.resistance_unit) for one in error)
            table.append(["impedance error", *cells])
    is_periodic, shown = isinstance(response, FrequencyResponse), set()
    units = {False: words.difference_unit, True: words.flow_unit}
    for column in response._columns():
        if not column.is_steady and not (is_periodic and column.is_flow):
            is_flow = column.is_flow
            unit = units[is_flow] if is_flow or is_periodic else words.potential_unit
            pairs = zip(column.values.tolist(), response._noise(is_flow), strict=True)
            heading = f"{column.name} {f'{words.flow} in' if is_flow else words.potential}"
            table.append([heading, *(rounded(*pair, unit) for pair in pairs)])
            shown.add(is_flow)
    for is_flow in sorted(shown) if response.relative_error is not None else ():
        stated = response._noise(is_flow) * (_COMPLEX_ROUNDING if is_periodic else 1)
        cells = (plus_or_minus(one, units[is_flow]) for one in stated)
        table.append([f"{words.flow if is_flow else words.potential} error", *cells])
    yield list(zip(*table, strict=True))
    errors = response.elmore_errors
    if delays := [
        (name, _seconds(response, delay, errors[kind][name] if errors else None))
        for kind, found in response.elmore_delays.items()
        for name, delay in found.items()
        if delay is not None
    ]:
        yield [("at", "Elmore delay"), *delays]


def ladder_table(ladders: Ladders) -> Rows:
    words = PHYSICS[ladders._like.physics]
    stage_units = words.resistance_unit, words.storage_unit
    units = *stage_units, "s", *stage_units
    values = np.column_stack([ladders.foster, ladders.foster.prod(axis=1), ladders.cauer])
    rows = [
        (str(stage), *(engineering(*pair, 6) for pair in zip(row, units, strict=True)))
        for stage, row in enumerate(values.tolist(), 1)
    ]
    return [("stage", "Foster R", "Foster C", "Foster RC", "Cauer R", "Cauer C"), *rows]


def _seconds(response: Response, value: float, error: float | None) -> str:
    if error:
        return with_error(value, error, "s")
    return value_text(value, abs(value) * max(response.integration_error, 1e-6), "s")


def _rounded(value: complex, error: float, unit: str, shows_error: bool) -> str:
    """A value to the digits of its error; a phasor as its size and angle."""
    size = abs(value)
    if size <= error and not shows_error:  # nothing beside it would say that it is noise
        return f"0 {unit}"
    if not isinstance(value, complex):
        return value_text(value, error, unit)
    if size <= error:
        return value_text(size, error, unit)
    angle = value_text(float(np.angle(value, deg=True)), np.degrees(error / size))
    return f"{value_text(size, error, unit)} at {angle}°"
