"""The field at some points to a tolerance: the problem is solved again, with them as its probes.

The adaptive finite elements give voltages and current densities, each with an error estimate. They
solve a sheet, so a density in A/m and its error are divided by the thickness, where there is one.
Any other method gives only the voltages.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netgen.accuracy.densities import probe_densities
from netgen.accuracy.proved import proved_solution
from netgen.accuracy.tolerance import attempt_proof, require_reachable, solve_to_tolerance
from netgen.fields.points import cells_of
from netgen.geometry.build import laid_out_again
from netgen.model.options import Options
from netgen.model.parts import DRIVE_KEYS, Probe
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.support.arrays import Floats
from netgen.support.errors import InputError


class ProbedField(NamedTuple):
    """The field at the probes. `densities` holds the current densities and their errors, if any."""

    voltages: Floats
    voltage_error: float | None
    densities: tuple[Floats, Floats] | None
    warnings: list[str]


def solved_at(solution: Solution, points: Floats, on: str | None, options: Options) -> ProbedField:
    """Solve for the points under the solution's drive, which may not be its problem's."""
    if solution.heating:
        raise InputError("with self-heating, only the problem's own probes meet a tolerance")
    layout, words = cells_of(solution.network).layout, PHYSICS[solution.network.physics]
    unset = dict.fromkeys([*DRIVE_KEYS, "waveform"])
    drives: dict[str, dict[str, Any]] = {
        port.name: unset | {words.potential: port.voltage, words.flow: port.current}
        for port in solution.network.terminals
    }
    terminals = [replace(entry, **drives[entry.name]) for entry in layout.problem.terminals]
    probes = [Probe(f"point {n}", tuple(at), on=on) for n, at in enumerate(points.tolist(), 1)]
    probed, tol = laid_out_again(layout, probes=probes, terminals=terminals), options.tol or 1.0
    require_reachable(probed)
    densities = None
    if (step := attempt_proof(probed, tol, options, allows_centres=True)) and step.error <= tol:
        exact, (flat, errors) = proved_solution(probed, step, tol), probe_densities(step)
        thickness = layout.thickness or 1.0
        in_space = np.pad(flat, ((0, 0), (0, layout.dimensions - 2)))
        densities = in_space / thickness, errors / thickness
    else:
        exact = solve_to_tolerance(probed, tol, options)
    voltages = np.array([exact.probes[probe.name] for probe in probes], dtype=float)
    warnings = [warning for warning in exact.warnings if warning not in solution.warnings]
    return ProbedField(voltages, exact.voltage_error, densities, warnings)
