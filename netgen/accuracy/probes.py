"""Probes in the adaptive loop. No bound reaches a single point, so their error is an estimate.

It is goal-oriented: the sum, over the cells, of the solution's error there times the error of the
probe's Green's function, each in the energy norm.
"""

import numpy as np

from netgen.accuracy.terminal_readings import TerminalReadings
from netgen.elements.cells import Elements
from netgen.elements.conductor import Conductor
from netgen.elements.fields import Fields
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import Floats
from netgen.support.errors import GridError


def read_probes(
    fields: Fields, own: tuple[Floats, Floats], readings: TerminalReadings, at_terminals: Floats
) -> tuple[dict[str, float | None], float, Floats]:
    """The probes' volts, their greatest error, and each cell's error indicator, which sum to 1.

    `own` holds the potential and the flux under the problem's drive. That potential gives the
    terminals the readings `at_terminals`, which differ from the true ones by a constant.
    """
    conductor, measured = fields.elements.conductor, fields.energies(*own)
    layout, count = conductor.sheet.layout, conductor.sheet.terminals
    cell_errors = np.sqrt(measured.gaps[0])
    offsets = np.full(conductor.components.max() + 1, np.nan)
    offsets[conductor.components[:count]] = readings.voltages - at_terminals
    values, indicators, worst = dict[str, float | None](), np.zeros(len(cell_errors)), 0.0
    for probe in layout.probes:
        cell, at, node = _located(fields.elements, complex(*probe.point[:2]))
        if node is not None and node < count:
            values[probe.name] = _defined(readings.voltages[node])
            continue
        if node is not None:
            cell, at = _corner_on(fields.elements, node)
        component = fields.elements.components[cell]
        volts = fields.potential_at(own[0], cell, np.array([at])).item()
        values[probe.name] = _defined(offsets[component] + volts)
        terminal = int((conductor.components[:count] == component).argmax())
        products = cell_errors * fields.adjoint_errors(cell, at, terminal)
        indicators, worst = np.maximum(indicators, products), max(worst, float(products.sum()))
    # An edge that is off its curve moves every voltage by about its fraction of the power.
    off_curve = measured.allowances.sum() / (readings.power or 1.0) * readings.span
    error = worst + off_curve + float(readings.voltage_errors.max())
    return values, float(error), indicators / (indicators.sum() or 1.0)


def site_of(elements: Elements, point: complex) -> tuple[int, complex]:
    """An element and a point of its reference triangle that have the potential of `point`."""
    element, at, node = _located(elements, point)
    return (element, at) if node is None else _corner_on(elements, node)


def _located(elements: Elements, point: complex) -> tuple[int, complex, int | None]:
    """The nearest place in an element; and the node, if the point is within an equipotential."""
    element, at, distance = elements.locate(point)
    is_outside = distance > elements.conductor.sheet.layout.slack
    return element, at, node_at(elements.conductor, point) if is_outside else None


def _corner_on(elements: Elements, node: int) -> tuple[int, complex]:
    if not len(edges := np.argwhere(elements.edge_labels == node)):
        raise GridError("a voltage is read on a perfect conductor that touches no resistive one")
    element, edge = edges[0].tolist()
    return element, (0, 1, 1j)[EDGES[edge, 0]]


def node_at(conductor: Conductor, point: complex) -> int | None:
    """The node of the equipotential triangle which the point is in, or is least far outside."""
    mesh, perfect = conductor.mesh, np.flatnonzero(conductor.node_of >= 0)
    if not len(perfect):
        return None
    inward = mesh.along_edges(point)[perfect].imag
    return int(conductor.node_of[perfect[(inward * mesh.lengths[perfect]).min(axis=1).argmax()]])


def _defined(volts: float) -> float | None:
    return None if np.isnan(volts) else float(volts)
