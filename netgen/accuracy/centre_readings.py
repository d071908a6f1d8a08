"""Uniform contacts that are read at their centres, in the adaptive loop.

The bounds hold for each contact's mean voltage. The centre's excess over that mean is a point
value, so its error is estimated as a probe's is. It is linear in the load case, but not reciprocal:
the resistance matrix of the readings is not symmetric.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netgen.accuracy.probes import site_of
from netgen.accuracy.terminal_readings import TerminalReadings, terminal_readings
from netgen.elements.fields import Fields
from netgen.geometry.contacts import contact_centre
from netgen.geometry.curves import curves_of
from netgen.geometry.layout import Layout
from netgen.meshes.triangles import reference_coordinates
from netgen.model.parts import reads_centre
from netgen.model.problem import distinct_terminals
from netgen.network.network import Port
from netgen.network.transfer import Bounds, Transfer
from netgen.solvers.drive import by_piece, reference_of
from netgen.support.arrays import NONE, Floats, as_points


@dataclass(frozen=True, eq=False)
class CentreReadings:
    """Each terminal's reading less its mean voltage, which is 0 unless it is read at its centre.

    Attributes
    ----------
    bounds : those of the mean voltages.
    excess : (terminals, load cases) for 1 V across each link of the means.
    errors : of each terminal's excess, under any load case of 1 W.
    indicators : each element's part in those errors. They sum to 1.
    """

    bounds: Bounds
    excess: Floats
    errors: Floats
    indicators: Floats

    @classmethod
    def of(
        cls, fields: Fields, bounds: Bounds, potentials: Floats, volts: Floats, gaps: Floats
    ) -> "CentreReadings | None":
        """Read `potentials` that are orthonormal in power, with these `volts` across the links.

        `gaps` is their duality gap on each element. Give None if no contact is read at its centre.
        """
        layout, means = fields.elements.conductor.sheet.layout, bounds.middle.drives.paths @ volts
        terminals = distinct_terminals(layout.problem)
        if not any(map(reads_centre, terminals)):
            return None
        excess, products = np.zeros(means.shape), np.zeros((len(terminals), len(gaps)))
        misplaced = np.zeros(len(terminals))
        for number, terminal in enumerate(terminals):
            if not reads_centre(terminal):
                continue
            point, uncertainty = true_centre(layout, terminal.name)
            element, at = site_of(fields.elements, point)
            _, x, y = fields.elements.mapped(np.array([element]), np.array([at]))
            moves = reference_coordinates(x[0], y[0], uncertainty * np.array([0, 1, 1j]))
            values = fields.potential_at(potentials, element, at + moves)
            excess[number] = values[:, 0] - means[number]
            misplaced[number] = np.linalg.norm(values - values[:, :1])
            products[number] = np.sqrt(gaps) * fields.adjoint_errors(element, at, number)
        indicators = products.max(axis=0)
        errors, total = products.sum(axis=1) + misplaced, indicators.sum() or 1.0
        return cls(bounds, excess @ np.linalg.inv(volts), errors, indicators / total)

    @property
    def transfer(self) -> Transfer:
        """The resistance matrix from the links' currents to the readings across them."""
        drives, ohms = self.bounds.middle.drives, self.bounds.middle.resistance_matrix
        return Transfer(drives, ohms + drives.links @ self.excess @ ohms, is_symmetric=False)

    @property
    def relative_error(self) -> float:
        """The greatest of the resistance between any two terminals, with the others open."""
        means, read = self.bounds.middle.pairwise(), np.abs(self.transfer.pairwise())
        first, second = np.nonzero(np.triu(np.isfinite(means), 1))
        means, read = means[first, second], read[first, second]
        errors = self.bounds.error_of(self.bounds.middle) * np.maximum(means, read)
        errors += (self.errors[first] + self.errors[second]) * np.sqrt(means)
        return float((errors / read).max())

    def terminal_readings(self, ports: Sequence[Port]) -> TerminalReadings:
        """The readings under the ports' drive, whose voltages are those at the centres.

        The mean of a contact that is held lies below its voltage by its excess, which depends on
        the drive. That is a small linear system, from the response to 1 V at each such contact.
        """
        held = [port.node for port in ports if port.voltage is not None and self.errors[port.node]]
        units = [self._with_unit_voltage(ports, number) for number in held]
        responses = np.reshape([unit.across for unit in units], (len(held), self.excess.shape[1]))
        feedback = np.linalg.inv(np.eye(len(held)) + self.excess[held] @ responses.T)
        lowered = feedback @ self.excess[held] @ terminal_readings(self.bounds, ports).across
        means = list(ports)
        for number, volts in zip(held, lowered, strict=True):
            means[number] = replace(ports[number], voltage=ports[number].voltage - volts)
        found = terminal_readings(self.bounds, means)
        excess = self.excess @ found.across
        errors = self.errors * np.sqrt(abs(found.power))
        errors += self.bounds.error_of(self.bounds.middle) * np.abs(excess)
        voltages, voltage_errors = found.voltages + excess, found.voltage_errors + errors
        current_errors = found.current_errors.copy()
        for unit, error in zip(units, np.abs(feedback) @ errors[held], strict=True):
            voltage_errors += error * np.abs(
                np.nan_to_num(unit.voltages + self.excess @ unit.across)
            )
            current_errors += error * np.abs(unit.currents)
        for group in by_piece(ports, self.bounds.middle.drives.component):
            if (reference := reference_of(group)) and reference.voltage is None:  # it reads 0 V
                members = [port.node for port in group]
                voltages[members] -= voltages[reference.node]
                voltage_errors[members] += errors[reference.node]
        for port in ports:
            if port.voltage is not None:
                voltages[port.node], voltage_errors[port.node] = port.voltage, 0.0
        return replace(
            found, voltages=voltages, voltage_errors=voltage_errors, current_errors=current_errors
        )

    def _with_unit_voltage(self, ports: Sequence[Port], number: int) -> TerminalReadings:
        """The response to 1 V at one terminal, with every other source switched off."""
        off = [replace(port, current=None, voltage=port.voltage and 0.0) for port in ports]
        off[number] = replace(off[number], voltage=1.0)
        return terminal_readings(self.bounds, off)


def true_centre(layout: Layout, name: str) -> tuple[complex, float]:
    """A contact's centre, and how far off it may be, since it is found from the chords of curves.

    The centre of a line that follows a circle is moved onto the circle.
    """
    point = complex(*contact_centre(layout, name)[:2])
    entries = [i for i, entry in enumerate(layout.problem.terminals) if entry.name == name]
    segment, curves = (
        np.flatnonzero(np.isin(layout.contact, entries).any(axis=0)),
        curves_of(layout),
    )
    if len(segment) and not np.isin(layout.owner, entries).any():
        middles = as_points(layout.plane.vertices)[layout.plane.segments[segment]].mean(axis=1)
        nearest = segment[np.abs(middles - point).argmin()]
        is_one_curve = np.ptp(curves.curve[segment]) == 0 and curves.curve[nearest] != NONE
        if is_one_curve and curves.radius[nearest] > 0:
            ray = point - curves.centre[nearest]
            return complex(curves.centre[nearest] + ray * curves.radius[nearest] / abs(ray)), 0.0
    return point, float(curves.sagitta[segment].max(initial=0.0))
