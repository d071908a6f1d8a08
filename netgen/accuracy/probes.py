"""Probes in the adaptive loop. No bound reaches a single point, so their error is an estimate.

It is goal-oriented: the sum, over the cells, of the solution's error there times the error of the
probe's Green's function, each in the energy norm.
"""

import numpy as np

from netgen.accuracy.terminal_readings import TerminalReadings
from netgen.elements.conductor import Conductor
from netgen.elements.fields import Fields
from netgen.meshes.triangles import EDGES
from netgen.network.transfer import LoadCaseBasis
from netgen.support.arrays import Floats


def read_probes(
    fields: Fields, own: tuple[Floats, Floats], readings: TerminalReadings, drives: LoadCaseBasis
) -> tuple[dict[str, float | None], float, Floats]:
    """The probes' volts, their greatest error, and each cell's error indicator, which sum to 1.

    `own` holds the potential and the flux under the problem's drive.
    """
    conductor, measured = fields.elements.conductor, fields.energies(*own)
    layout, count = conductor.sheet.layout, conductor.sheet.terminals
    cell_errors = np.sqrt(measured.gaps[0])
    # The potential is 0 at the root of each tree of drives.
    offsets = np.full(conductor.components.max() + 1, np.nan)
    offsets[conductor.components[:count]] = readings.voltages - drives.paths @ readings.across
    values, indicators, worst = dict[str, float | None](), np.zeros(len(cell_errors)), 0.0
    for probe in layout.probes:
        cell, at, distance = fields.elements.locate(point := complex(*probe.point[:2]))
        if distance > layout.slack and (node := _node_at(conductor, point)) is not None:
            if node < count:
                values[probe.name] = _defined(readings.voltages[node])
                continue
            cell, edge = np.argwhere(fields.elements.edge_labels == node)[0].tolist()
            at = (0, 1, 1j)[EDGES[edge, 0]]
        component = conductor.components[
            conductor.nodes + conductor.vertices[fields.elements.parent[cell], 0]
        ]
        values[probe.name] = _defined(
            offsets[component] + fields.point_weights(cell, at) @ own[0][0, cell]
        )
        products = cell_errors * fields.adjoint_errors(cell, at)
        indicators, worst = np.maximum(indicators, products), max(worst, float(products.sum()))
    # An edge that is off its curve moves every voltage by about its fraction of the power.
    off_curve = measured.allowances.sum() / (readings.power or 1.0) * readings.span
    error = worst + off_curve + float(readings.voltage_errors.max())
    return values, float(error), indicators / (indicators.sum() or 1.0)


def _node_at(conductor: Conductor, point: complex) -> int | None:
    """The node of the equipotential triangle which the point is in, or is least far outside."""
    mesh, perfect = conductor.mesh, np.flatnonzero(conductor.node_of >= 0)
    if not len(perfect):
        return None
    inward = mesh.along_edges(point)[perfect].imag
    return int(conductor.node_of[perfect[(inward * mesh.lengths[perfect]).min(axis=1).argmax()]])


def _defined(volts: float) -> float | None:
    return None if np.isnan(volts) else float(volts)
