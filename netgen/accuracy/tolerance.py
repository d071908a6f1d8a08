"""Refining until a requested accuracy is met."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count

import numpy as np

from netgen.accuracy.bounds import bounded, quick_solver
from netgen.accuracy.estimates import FEWEST_LEVELS, limit, limit_within
from netgen.accuracy.schemes import (
    Model,
    Scheme,
    can_fit,
    enclosed_model,
    fitted_scheme,
)
from netgen.arrays import Floats
from netgen.errors import GridError, InputError
from netgen.geometry.layout import Layout
from netgen.grids.build import staircase
from netgen.grids.lattice import TooManyNodes
from netgen.model.checks import positive
from netgen.model.problem import distinct_terminals
from netgen.network import Network
from netgen.solution import Reading, Solution

TOLERANCE_NODES = 1_500_000
# No error is claimed below what the solver itself is checked to.
_FLOOR = 1e-10
_MOST_MISFITS = 4


def solve_to_tolerance(
    layout: Layout, tol: float, boundary: str | None, solver: str, max_nodes: int, bounds: bool
) -> Solution:
    for estimate, _ in _estimates(layout, tol, boundary, solver, max_nodes):
        if _relative_error(layout, estimate) <= tol:
            break
    else:
        estimate = replace(
            estimate,
            warnings=(
                *estimate.warnings,
                _shortfall(tol, _relative_error(layout, estimate), max_nodes),
            ),
        )
    if bounds and estimate.lower is None:
        return bounded(layout, enclosed_model(layout, estimate.network, max_nodes), estimate)
    return estimate


def network_to_tolerance(
    layout: Layout, tol: float, boundary: str | None, max_nodes: int
) -> Network:
    """A network whose own values, with no extrapolation, are within `tol`."""
    for estimate, own in _estimates(layout, tol, boundary, "auto", max_nodes):
        if (error := _relative_error(layout, estimate, own)) <= tol:
            return own.network
    return replace(own.network, warnings=(*own.network.warnings, _shortfall(tol, error, max_nodes)))


def _shortfall(tol: float, reached: float, max_nodes: int) -> str:
    return (
        f"the tolerance {tol:g} was not reached within {max_nodes:,} nodes: the relative error "
        f"may be {reached:.1e}; raise --max-nodes to go on"
    )


def _scheme(layout: Layout, boundary: str | None, max_nodes: int) -> Scheme:
    if boundary == "fitted" or (boundary is None and can_fit(layout)):
        return fitted_scheme(layout, max_nodes)
    step = staircase(layout, None, max_nodes)[0].step or 0.0
    # A staircase's error is of the order of its step, and less than steady.
    return Scheme(lambda n: Model(staircase(layout, step / n, max_nodes)[0], None), 0.6, False)


def _models(scheme: Scheme) -> Iterator[tuple[int, Model]]:
    """Each about √2 times as fine as the last, up to the node limit."""
    misfits = 0
    for fineness in chain([1], (n << power for power in count() for n in (2, 3))):
        try:
            yield fineness, scheme.build(fineness)
        except TooManyNodes:
            return
        except GridError:  # one grid may misfit by chance, and the next serve
            if (misfits := misfits + 1) > _MOST_MISFITS:
                raise


def _estimates(
    layout: Layout, tol: float, boundary: str | None, solver: str, max_nodes: int
) -> Iterator[tuple[Solution, Solution]]:
    """The best estimate so far, and the solution of the finest network so far."""
    if not 10 * _FLOOR <= positive("tol", tol) < 1:
        raise InputError(f"tol is a relative error, from {10 * _FLOOR:g} to under 1, not {tol:g}")
    _require_a_limit(layout)
    scheme = _scheme(layout, boundary, max_nodes)
    levels, rows, brackets, estimate = [], [], [], None
    for fineness, model in _models(scheme):
        own = model.network.solve(quick_solver(model.network, solver))
        levels.append(fineness)
        rows.append(_values(own))
        if model.bounding and own.resistance is not None:
            found = bounded(layout, model, own)
            brackets += [(found.lower, found.upper)] if found.lower else []
        if len(levels) >= FEWEST_LEVELS or (brackets and len(brackets) > 1):
            estimate = _estimate(
                scheme, own, np.array(levels, float), np.array(rows), np.array(brackets)
            )
            yield estimate, own
    if estimate is None:
        raise GridError(
            f"too few grids fit within {max_nodes:,} nodes to judge the error; raise --max-nodes"
        )


def _require_a_limit(layout: Layout) -> None:
    terminals = distinct_terminals(layout.problem)
    driven = {
        t.name for t in terminals if len(terminals) == 2 or t.voltage is not None or t.current
    }
    for index in layout.pins:
        if (name := layout.problem.terminals[index].name) in driven:
            raise InputError(
                f"terminal {name!r} has no size, so no result converges; give it a width"
            )
    if len(terminals) == 2 and layout.terminals_touch:
        raise InputError("the two terminals touch, so the true resistance is 0; part them")


def _values(solution: Solution) -> Floats:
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


def _estimate(
    scheme: Scheme, own: Solution, levels: Floats, rows: Floats, brackets: Floats
) -> Solution:
    if len(levels) >= FEWEST_LEVELS:
        values, errors = limit(scheme, levels, rows)
    else:
        values, errors = rows[-1], np.full(rows.shape[1], _span(own))
    values, errors, terminals = values.copy(), errors.copy(), len(own.terminals)
    lower, upper = brackets[-1].tolist() if len(brackets) else (None, None)
    if len(brackets):
        values[0], errors[0] = limit_within(scheme, *brackets.T)
    if own.resistance is not None:
        errors[0] = max(errors[0], _FLOOR * values[0])
        _follow_resistance(own, values, errors)
    currents, voltages, probes = np.split(values[2:], [terminals, 2 * terminals])
    return replace(
        own,
        resistance=None if own.resistance is None else float(values[0]),
        error=None if own.resistance is None else float(errors[0]),
        lower=lower,
        upper=upper,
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
        voltage_error=float(max(errors[2 + terminals :].max(), _FLOOR * _span(own))),
    )


def _follow_resistance(own: Solution, values: Floats, errors: Floats) -> None:
    """Between two terminals, the readings follow from the resistance."""
    ports, old = own.network.terminals, _values(own)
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


def _span(solution: Solution) -> float:
    voltages = [r.voltage for r in solution.terminals.values() if r.voltage is not None]
    return max(voltages, default=0.0) - min(voltages, default=0.0)


def _relative_error(layout: Layout, estimate: Solution, own: Solution | None = None) -> float:
    """The worst of the estimate's errors or, given `own`, of that network's."""
    best, terminals = _values(estimate), len(estimate.terminals)
    miss = np.abs(best - _values(own or estimate))
    pairs = [
        ((estimate.error or 0) + miss[0], best[0]),
        ((estimate.voltage_error or 0) + miss[2 + terminals :].max(), _span(estimate)),
    ]
    if not layout.terminals_touch:  # else the currents have no limit
        currents = slice(2, 2 + terminals)
        pairs.append(
            ((estimate.current_error or 0) + miss[currents].max(), np.abs(best[currents]).max())
        )
    return max((float(error / scale) for error, scale in pairs if scale), default=0.0)
