"""A solution's readings as arrays, to extrapolate; and back, with their errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netgen.geometry.layout import Layout
from netgen.network.solution import Reading, Solution
from netgen.network.transfer import LoadCaseBasis, Transfer, unit_power_mixing
from netgen.solvers.reduction import pairwise_resistances
from netgen.support.arrays import Floats
from netgen.support.lazy import changed

# No error is claimed below what the solver itself is checked to.
_FLOOR = 1e-10


class ReadingArrays(NamedTuple):
    """Each is a 1-D array, with 0 for an undefined reading. `transfer` is the resistance matrix."""

    resistance: Floats
    power: Floats
    currents: Floats
    voltages: Floats
    probes: Floats
    transfer: Floats

    @classmethod
    def of(cls, solution: Solution) -> "ReadingArrays":
        """The readings of a solution."""
        terminals = solution.terminals.values()
        currents, voltages = [r.current for r in terminals], [r.voltage for r in terminals]
        parts = (
            [solution.resistance],
            [solution.power],
            currents,
            voltages,
            solution.probes.values(),
        )
        found = [np.array([value or 0.0 for value in part]) for part in parts]
        matrix = solution._transfer.resistance_matrix.ravel() if solution._transfer else np.empty(0)
        return cls._make([*found, matrix])


def with_resistance_matrix(layout: Layout, own: Solution, basis_from: Solution | None) -> Solution:
    """Attach the terminals' resistance matrix to a solution, if it converges with the grid.

    It is in the load cases of `basis_from`. Without that, the load cases are orthonormal in power,
    so that the errors of the matrix's entries are relative ones.
    """
    if layout.point_contacts or layout.terminals_touch or len(own.terminals) < 2:
        return own
    ohms = own.resistance or 0.0
    table = np.array([[0, ohms], [ohms, 0]])
    if len(own.terminals) > 2:
        table = pairwise_resistances(own.network)
    if basis_from and basis_from._transfer:
        return changed(own, _transfer=Transfer.of_pairwise(basis_from._transfer.drives, table))
    drives = LoadCaseBasis.joining(np.divide(1, table, out=np.zeros(table.shape), where=table > 0))
    if not len(drives.links):
        return own
    unit = unit_power_mixing(Transfer.of_pairwise(drives, table).resistance_matrix)
    return changed(own, _transfer=Transfer.of_pairwise(drives.mixed(unit), table))


def each(combine: Callable[..., Floats], *readings: ReadingArrays) -> ReadingArrays:
    """Apply a function to like readings in turn."""
    return ReadingArrays(*map(combine, *readings))


def with_extrapolated(
    own: Solution, values: ReadingArrays, errors: ReadingArrays, how: str
) -> Solution:
    """Replace a solution's readings by extrapolated ones, with their errors and the method."""
    if own.resistance is not None:
        floor = _FLOOR * values.resistance
        errors = errors._replace(resistance=np.maximum(errors.resistance, floor))
        values, errors = _following_resistance(own, values, errors)
    transfer, transfer_error = own._transfer, None
    if transfer:
        shape = transfer.resistance_matrix.shape
        transfer = Transfer(transfer.drives, values.transfer.reshape(shape))
        least = np.linalg.eigvalsh(transfer.resistance_matrix)[0]
        spread = max(np.linalg.norm(errors.transfer.reshape(shape), 2), _FLOOR)
        transfer_error = float(spread / least) if least > 0 else np.inf
    readings = zip(values.voltages.tolist(), values.currents.tolist(), strict=True)
    return changed(
        own,
        resistance=None if own.resistance is None else values.resistance.item(),
        error=None if own.resistance is None else errors.resistance.item(),
        power=values.power.item(),
        terminals={
            name: Reading(None if old.voltage is None else voltage, current)
            for (name, old), (voltage, current) in zip(own.terminals.items(), readings, strict=True)
        },
        probes={
            name: None if old is None else new
            for (name, old), new in zip(own.probes.items(), values.probes.tolist(), strict=True)
        },
        current_error=float(errors.currents.max()),
        voltage_error=float(max(*errors.voltages, *errors.probes, _FLOOR * voltage_span(own))),
        method=f"{own.method}, refined and {how}",
        probe_error=float(max(*errors.probes, _FLOOR * voltage_span(own))) if own.probes else None,
        _transfer=transfer,
        relative_error=transfer_error,
    )


def _following_resistance(
    own: Solution, values: ReadingArrays, errors: ReadingArrays
) -> tuple[ReadingArrays, ReadingArrays]:
    """Rescale a two-terminal solution's readings and errors to the extrapolated resistance."""
    ports, old, none = own.network.terminals, ReadingArrays.of(own), np.zeros(2)
    ratio, relative = values.resistance / old.resistance, errors.resistance / values.resistance
    values = values._replace(transfer=old.transfer * ratio)
    errors = errors._replace(transfer=values.transfer * relative)
    if all(port.voltage is not None for port in ports):
        currents = old.currents / ratio
        values = values._replace(power=old.power / ratio, currents=currents, voltages=old.voltages)
        return values, errors._replace(currents=relative * np.abs(currents), voltages=none)
    reference = old.voltages[0 if ports[0].voltage is not None else 1]
    voltages = reference + (old.voltages - reference) * ratio
    values = values._replace(power=old.power * ratio, currents=old.currents, voltages=voltages)
    return values, errors._replace(currents=none, voltages=relative * abs(old.voltages - reference))


def voltage_span(solution: Solution) -> float:
    """From the least of the terminals' voltages to the greatest: the scale of a voltage's error."""
    voltages = [r.voltage for r in solution.terminals.values() if r.voltage is not None]
    return max(voltages, default=0.0) - min(voltages, default=0.0)


def relative_error(layout: Layout, estimate: Solution, own: Solution | None = None) -> float:
    """The largest relative error of an estimate, under any load case.

    If `own` is given, it is the error of that network's solution, which adds its distance from the
    estimate.
    """
    best = ReadingArrays.of(estimate)
    miss = each(lambda one, other: np.abs(one - other), best, ReadingArrays.of(own or estimate))
    volts = (estimate.voltage_error or 0) + max([*miss.voltages, *miss.probes])
    pairs = [(volts, voltage_span(estimate))]
    if not layout.terminals_touch:  # else the currents have no limit
        amperes = (estimate.current_error or 0) + miss.currents.max()
        pairs.append(((estimate.error or 0) + miss.resistance.item(), best.resistance.item()))
        pairs.append((amperes, np.abs(best.currents).max()))
    if estimate._transfer:
        apart = estimate._transfer.distance(own._transfer) if own and own._transfer else 0.0
        pairs.append(((1 + (estimate.relative_error or 0.0)) * (1 + apart) - 1, 1.0))
    return max((float(error / scale) for error, scale in pairs if scale), default=0.0)
