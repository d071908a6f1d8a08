"""Reaching a tolerance on a solid made of boxes, by adaptive spectral elements.

Each refinement level is solved, and the intervals with the largest error indicators are refined.
The sum η of the indicators is in proportion to the error, but by a factor that is not known. The
change in a reading Q since an earlier level j tells it, as in Richardson extrapolation:

    error of Q ≈ |Q − Q_j| · η / (η_j − η).

A reading is a quantity of interest, such as a terminal's voltage. The factor on its change is
capped at 2. A level's gain is the factor by which it divides the error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netgen.accuracy.bounds import with_bounds_or_warning
from netgen.accuracy.readings import ReadingArrays, each, relative_error, voltage_span
from netgen.accuracy.stopping import Refined, Stalled, cause_of, first_within
from netgen.discretise.schemes import on_lattice, why_no_bounds
from netgen.geometry.layout import Layout
from netgen.grids.lattice import Lattice
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.network.solution import Solution
from netgen.network.transfer import Transfer
from netgen.solvers.terminals import solve_network
from netgen.spectral.level import RelativeErrors, solve_level
from netgen.spectral.mesh import SpectralMesh
from netgen.spectral.scope import why_not_spectral
from netgen.spectral.space import SpectralSpace
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, SolveError
from netgen.support.lazy import Lazy, changed

_COMPARED_LEVELS = 2  # one change can be small by chance
_SAFETY = 2.0  # the indicators' factor drifts from level to level
# A value at a point wanders as it converges, so even two changes can be small. No error is claimed
# below this many times the indicators themselves.
_INDICATOR_FLOOR = 1.0
# Each level aims to divide the error by a factor in this range. A smaller one would hide the
# change in noise, and a larger one is past what the indicators can predict.
_LEAST_GAIN, _MOST_GAIN = 2.0, 12.0
_MOST_GROWTH = 3.0  # the cap on the nodes' growth in one level; a larger step tends to overshoot
_MARGIN = 1.7  # a level that just missed the tolerance would cost a further, larger one
_SOLVE_FRACTION = 0.02  # of the error that a level is expected to have, left to its solves
_FIRST_ERROR = 1e-2  # that expected of the first level
_LEAST_ERROR = 1e-10  # what a network's solve is checked to
_PATIENT_LEVELS = 4  # within so many, the indicators must halve
_CHEAP_NODES = 30_000  # so many, over all the load cases, are solved in a fraction of a second


class _Measured(NamedTuple):
    """What is kept of a level."""

    mesh: SpectralMesh
    nodes: int
    sums: RelativeErrors
    readings: ReadingArrays
    transfer: Transfer | None


def spectral_within(layout: Layout, tol: float, options: Options) -> Refined[Solution]:
    """The first level's solution that is within `tol`, or else the last, with any bounds.

    Raises GridError, with the reason, if the elements do not take the problem or give no estimate.
    """
    if reason := why_not_spectral(layout):
        raise GridError(reason)
    history: list[_Measured] = []
    found = first_within(_estimates(layout, tol, options, history), tol)
    return found._replace(result=_with_bounds(layout, found.result, history, options))


def _estimates(
    layout: Layout, tol: float, options: Options, history: list[_Measured]
) -> Iterator[tuple[float, Solution]]:
    """Yield each level's relative error and its solution, from the first that has an estimate.

    Each level is added to `history`. It ends by raising TooManyNodes or Stalled.
    """
    mesh, mixing, expected = SpectralMesh.first(layout), None, _FIRST_ERROR
    while True:
        accuracy = max(_SOLVE_FRACTION * expected, _LEAST_ERROR / 10)
        try:
            level = solve_level(SpectralSpace.of(layout, mesh, options), options, accuracy, mixing)
        except SolveError as failure:
            raise Stalled(cause_of(failure)) from None
        own, worst = level.solution, max(level.sums)
        history.append(
            _Measured(mesh, own.network.nodes, level.sums, ReadingArrays.of(own), own._transfer)
        )
        # The elements may hold the exact solution, as where it varies along one axis only.
        is_exact = max(worst, accuracy) <= _LEAST_ERROR
        earlier = [] if is_exact else history[-1 - _COMPARED_LEVELS : -1]
        solution = _with_errors(own, history[-1], earlier, accuracy)
        error = max(relative_error(layout, solution), level.sums.power)
        if is_exact or len(earlier) == _COMPARED_LEVELS:
            yield error, solution
        if len(history) > _PATIENT_LEVELS and worst > max(history[-1 - _PATIENT_LEVELS].sums) / 2:
            raise Stalled("refining the mesh no longer lowers the error")
        options.tell(f"error {error:.1e} at {own.network.nodes:,} nodes; refining")
        levels_to_come = max(_COMPARED_LEVELS - len(earlier), 1)
        wanted = (_MARGIN * error / tol) ** (1 / levels_to_come)
        mesh, gain = _refined(mesh, level.indicators, wanted)
        mixing, expected = level.mixing, worst / gain


def _refined(mesh: SpectralMesh, indicators: Floats, wanted: float) -> tuple[SpectralMesh, float]:
    """The next mesh, and the gain that it aims at, which is the one wanted within limits."""
    least = _LEAST_GAIN if mesh.points > _CHEAP_NODES else 2 * _LEAST_GAIN
    gain = min(max(wanted, least), _MOST_GAIN)
    while True:
        finer = mesh.refined(indicators, gain)
        if gain <= least or finer.points <= _MOST_GROWTH * max(mesh.points, _CHEAP_NODES):
            return finer, gain
        gain *= 0.9


def _with_errors(
    own: Solution, now: _Measured, earlier: Sequence[_Measured], accuracy: float
) -> Solution:
    """The last level's solution with its errors. `accuracy` is that of its solves."""
    floor, matrix_error = (
        max(_INDICATOR_FLOOR * total + accuracy, _LEAST_ERROR)
        for total in (now.sums.readings, now.sums.matrix)
    )
    ports, errors = own.network.terminals, each(np.zeros_like, now.readings)
    for one in earlier:
        scale = partial(
            np.multiply, _SAFETY * _extrapolation_factor(one.sums.readings, now.sums.readings)
        )
        changes = each(np.abs, each(np.subtract, now.readings, one.readings))
        errors = each(np.maximum, errors, each(scale, changes))
        if now.transfer and one.transfer:
            change = _SAFETY * now.transfer.distance(one.transfer)
            matrix_error = max(
                matrix_error, _extrapolation_factor(one.sums.matrix, now.sums.matrix) * change
            )
    least_volts = floor * voltage_span(own)
    is_read = [port.voltage is None for port in ports]
    probe_error = float(errors.probes.max(initial=least_volts)) if own.probes else None
    voltage_error = float(errors.voltages.max(initial=least_volts)) if any(is_read) else 0.0
    least_amperes = floor * np.abs(now.readings.currents).max()
    current_error = errors.currents.max(initial=least_amperes) if is_read.count(False) > 1 else 0.0
    solution = replace(
        own,
        error=None if own.resistance is None else matrix_error * own.resistance,
        relative_error=matrix_error if now.transfer else None,
        voltage_error=max(voltage_error, probe_error or 0.0),
        current_error=float(current_error),
        probe_error=probe_error,
    )
    return changed(solution, _potential=Lazy(_potential, own.network))


def _extrapolation_factor(before: float, now: float) -> float:
    """The extrapolation factor η / (η_j − η), from the indicators' sums before and now.

    It is capped, since a sum that hardly fell is that of readings which needed no refinement.
    """
    return now / max(before - now, now / 2, 1e-300)


def _potential(network: Network) -> Potential:
    """Solve the resistor network on the elements' nodes, for the node voltages that users see.

    The elements' own voltages would not obey Kirchhoff's law in those resistors.
    """
    return solve_network(network)._potential


def _with_bounds(
    layout: Layout, solution: Solution, history: Sequence[_Measured], options: Options
) -> Solution:
    """Add Dirichlet's and Thomson's bounds, from the corner and the cell-centred networks.

    If asked for, they are on the last level's nodes, and else on the finest where they are cheap.
    """
    if not options.bounds:
        is_wanted = options.bounds is None and not options.is_for_one_drive(layout.problem)
        cases = len(solution.terminals) - 1
        history = [one for one in history if one.nodes * cases <= _CHEAP_NODES]
        if not (is_wanted and history and solution._transfer) or why_no_bounds(layout):
            return solution
    lattice = Lattice(history[-1].mesh.node_lattice.lines)
    return with_bounds_or_warning(layout, on_lattice(layout, lattice), solution, options)
