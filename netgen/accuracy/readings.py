"""A solution's readings as one vector, to extrapolate; and back, with their errors."""

from dataclasses import replace

import numpy as np

from netgen.arrays import Floats
from netgen.geometry.layout import Layout
from netgen.solution import Reading, Solution

# No error is claimed below what the solver itself is checked to.
FLOOR = 1e-10


def values_of(solution: Solution) -> Floats:
    """Resistance, power, the terminals' currents, their voltages, the probes; 0 for none."""
    readings = solution.terminals.values()
    values = [
        solution.resistance,
        solution.power,
        *(r.current for r in readings),
        *(r.voltage for r in readings),
        *solution.probes.values(),
    ]
    return np.array([value or 0.0 for value in values])


def with_limits(own: Solution, values: Floats, errors: Floats) -> Solution:
    """The solution with other `values_of` it, and their errors."""
    terminals = len(own.terminals)

    if own.resistance is not None:
        errors[0] = max(errors[0], FLOOR * values[0])
        _follow_resistance(own, values, errors)
    currents, voltages, probes = np.split(values[2:], [terminals, 2 * terminals])
    return replace(
        own,
        resistance=None if own.resistance is None else float(values[0]),
        error=None if own.resistance is None else float(errors[0]),
        power=float(values[1]),
        terminals={
            name: Reading(None if reading.voltage is None else voltage, current)
            for (name, reading), voltage, current in zip(
                own.terminals.items(), voltages.tolist(), currents.tolist(), strict=True
            )
        },
        probes={
            name: None if old is None else new
            for (name, old), new in zip(own.probes.items(), probes.tolist(), strict=True)
        },
        current_error=float(errors[2 : 2 + terminals].max()),
        voltage_error=float(max(errors[2 + terminals :].max(), FLOOR * voltage_span(own))),
    )


def _follow_resistance(own: Solution, values: Floats, errors: Floats) -> None:
    """Between two terminals, the readings follow from the resistance."""
    ports, old = own.network.terminals, values_of(own)
    ratio, relative = values[0] / old[0], errors[0] / values[0]
    if all(port.voltage is not None for port in ports):
        values[1:4], values[4:6] = old[1:4] / ratio, old[4:6]
        errors[2:4], errors[4:6] = relative * np.abs(values[2:4]), 0
    else:
        reference = old[4 if ports[0].voltage is not None else 5]
        values[1], values[2:4], values[4:6] = (
            old[1] * ratio,
            old[2:4],
            reference + (old[4:6] - reference) * ratio,
        )
        errors[2:4], errors[4:6] = 0, relative * np.abs(old[4:6] - reference)


def voltage_span(solution: Solution) -> float:
    voltages = [r.voltage for r in solution.terminals.values() if r.voltage is not None]
    return max(voltages, default=0.0) - min(voltages, default=0.0)


def relative_error(layout: Layout, estimate: Solution, own: Solution | None = None) -> float:
    """The worst of the estimate's errors or, given `own`, of that network's."""
    best, terminals = values_of(estimate), len(estimate.terminals)
    miss = np.abs(best - values_of(own or estimate))
    pairs = [((estimate.voltage_error or 0) + miss[2 + terminals :].max(), voltage_span(estimate))]
    if not layout.terminals_touch:  # else the currents have no limit
        currents = slice(2, 2 + terminals)
        pairs.append(((estimate.error or 0) + miss[0], best[0]))
        pairs.append(
            ((estimate.current_error or 0) + miss[currents].max(), np.abs(best[currents]).max())
        )
    return max((float(error / scale) for error, scale in pairs if scale), default=0.0)
