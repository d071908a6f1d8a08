"""The current density at the probes of the adaptive loop, with an estimate of its error.

It is J = -σ∇u, where σ may differ along x and y, from a central difference of the potential.
"""

import numpy as np

from netgen.accuracy.adaptive import AdaptiveStep
from netgen.elements.reference import shape_functions
from netgen.elements.system import without_constant
from netgen.support.arrays import Floats, xy

_NUDGE = 1e-5  # in the reference triangle, for a central difference


def probe_densities(step: AdaptiveStep) -> tuple[Floats, Floats]:
    """(probes, 2) along x and y, in A/m for a sheet and else in A/m²; and the size of each error.

    That is judged by how far the potential and the equilibrated flux differ in the probe's cell.
    At a corner of it, a polynomial of degree p may be (p + 1)(p + 2)/2 times its root mean square.
    Errors elsewhere add a smooth part, which is at most the voltage's error across the cell.
    """
    fields, bounds, across = step.hp_mesh.fields, step.bounds, step.readings.across[:, None]
    cells, drives, conductor = fields.elements, bounds.lower.drives, step.hp_mesh.conductor
    amperes = drives.links.T @ bounds.middle.conductance_matrix @ across
    potential, current = fields.solve(drives.paths @ across, amperes)
    gaps, layout = fields.energies(potential, current).gaps[0], conductor.sheet.layout
    middles, *legs = cells.mapped(np.arange(len(gaps)), np.array([1 + 1j]) / 3)
    areas = (legs[0].conj() * legs[1]).imag[:, 0] / 2
    weights = fields.conductance[: len(gaps)] * areas
    if conductor.sheet.is_axisymmetric:
        weights *= middles[:, 0].real
    field_errors = (fields.degree + 1) * (fields.degree + 2) / 2 * np.sqrt(gaps / weights)
    field_errors += step.probe_error / np.sqrt(areas)
    slab = int(layout.nominal.any(axis=1).argmax())
    densities, errors = np.zeros((len(layout.probes), 2)), np.zeros(len(layout.probes))
    for index, probe in enumerate(layout.probes):
        cell, at, _ = cells.locate(complex(*probe.point[:2]))
        near = at + _NUDGE * np.array([1, 1j, -1, -1j])
        relative = without_constant(fields.coefficients(potential, cell))[0]
        values = relative @ shape_functions(fields.degree, near.real, near.imag)
        rises = values[:2] - values[2:]
        jacobian = xy(np.ravel(cells.mapped(np.array([cell]), np.array([at]))[1:]))
        face = conductor.mesh.face[conductor.triangle[cells.parent[cell]]]
        anisotropy = layout.anisotropy[layout.painted[slab, face], :2]
        sigma = layout.nominal[slab, face] / layout.metres
        densities[index] = -sigma * anisotropy * np.linalg.solve(jacobian, rises) / (2 * _NUDGE)
        errors[index] = sigma * np.sqrt(anisotropy.max()) * field_errors[cell]
    return densities, errors + step.error * np.hypot(*densities.T)
