"""The potential and the equilibrated flux of a conductor that has Robin or uniform contacts.

With j the current density that a Robin contact takes, the two energies gain ∫ h (u - U)² and
∫ j²/h, and the duality gap gains ∫ (h (u - U) - j)²/h. A uniform contact adds nothing to them: its
voltage is the mean of u, and the flux carries its current exactly. So both of the energy principles
hold as they do for ideal terminals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.elements.contact_potential import ContactPotential, PotentialDofs
from netgen.elements.contacts import ContactTerms, Lumps
from netgen.elements.energy import POTENTIAL, ElementBatch, ElementIntegrals
from netgen.elements.fields import PEAK_SAFETY, Energies, Fields
from netgen.elements.hybrid_flux import FluxDofs, HybridFlux
from netgen.elements.reference import boundary_dofs
from netgen.elements.system import without_constant
from netgen.support.arrays import Floats, Ints, Points


@dataclass(frozen=True, eq=False)
class ContactFields(Fields):
    """A field is a row for each drive: the arrays of `PotentialDofs` or `FluxDofs`, end to end."""

    @cached_property
    def terms(self) -> ContactTerms:
        """The integrals of the contacts."""
        return ContactTerms.of(self.elements, self.degree)

    @cached_property
    def _integrals(self) -> ElementIntegrals:
        # An element's matrices have as many columns as it has functions, and so size the batches.
        columns = max(self.elements.conductor.sheet.terminals, self._functions)
        return ElementIntegrals(self.elements, self.degree, columns)

    @property
    def _functions(self) -> int:
        return (self.degree + 1) * (self.degree + 2) // 2

    @cached_property
    def _resistors(self) -> Lumps:
        """The vias, and then the resistors that the contacts make between nodes."""
        conductor, siemens = self.elements.conductor, self.conductance[len(self.elements.parent) :]
        vias = conductor.vias[conductor.live_vias], siemens, np.zeros(len(siemens))
        return Lumps._make(map(np.concatenate, zip(vias, self.terms.resistors, strict=True)))

    @cached_property
    def _potential(self) -> ContactPotential:
        return ContactPotential(self._integrals, self.terms, *self._resistors[:2])

    @cached_property
    def _flux(self) -> HybridFlux:
        return HybridFlux(self._integrals, self.terms, *self._resistors[:2])

    def solve(self, volts: Floats, amperes: Floats) -> list[Floats]:
        """Both fields are driven by the currents, and then mixed to meet their own drive."""
        conductor = self.elements.conductor
        volts, amperes = (
            np.pad(x, ((0, conductor.nodes - len(x)), (0, 0))) for x in (volts, amperes)
        )
        potentials, fluxes = self._potential.solve(amperes), self._flux.solve(amperes)
        mixing = _solved(amperes.T @ potentials.voltages.T, amperes.T @ volts)
        found = mixing.T @ _packed(potentials)
        # Add the constant that gives the first terminal of each component its voltage.
        coefficients, voltages = self._potentials(found)
        labels, first = np.unique(conductor.components[: conductor.nodes], return_index=True)
        offsets = np.zeros((len(found), conductor.components.max() + 1))
        offsets[:, labels] = volts.T[:, first] - voltages[:, first]
        coefficients[..., :3] += offsets[:, self.elements.components, None]
        voltages += offsets[:, conductor.components[: conductor.nodes]]
        mixing = _solved(volts.T @ fluxes.amperes.T, volts.T @ amperes)
        return [found, mixing.T @ _packed(fluxes)]

    def couplings(self) -> Floats:
        """The inverse of the resistance between each two terminals, with the others open."""
        conductor, count = self.elements.conductor, self.elements.conductor.sheet.terminals
        component, amperes = conductor.components[:count], np.eye(conductor.nodes, count)
        amperes[(component[:, None] == component).argmax(axis=0), np.arange(count)] -= 1
        ohms = self._potential.solve(amperes).voltages @ amperes
        pairwise = np.add.outer(ohms.diagonal(), ohms.diagonal()) - ohms - ohms.T
        return np.asarray(1 / np.abs(pairwise).clip(min=1e-300))

    def energy_matrices(self, potentials: Floats, fluxes: Floats) -> tuple[Floats, Floats]:
        """Those of `energies`, since the flux has no assembled matrix of its own."""
        return self.energies(potentials, fluxes)[:2]

    def energies(self, potentials: Floats, fluxes: Floats) -> Energies:
        """Add the terms of the contacts to those of the conductor."""
        found, own = super().energies(potentials, fluxes), self._potentials(potentials)
        matrices, flows = found[:2], self._fluxes(fluxes)
        for rule, sink in zip(self.terms.robin, self._flux.sinks(flows), strict=True):
            excess = self._above_nodes(own, rule.element, (rule.nodes @ own.voltages.T).T)
            excess = excess @ rule.shape_functions(self.degree) * np.sqrt(rule.weights)
            found.gaps[:, rule.element] += ((excess - sink) ** 2).sum(axis=2)
            allowance = PEAK_SAFETY * rule.deviation
            for matrix, values in zip(matrices, (excess, sink), strict=True):
                found.allowances[:, rule.element] += (values**2).sum(axis=2) * allowance
                rows = (values * np.sqrt(1 + allowance)[:, None]).reshape(len(values), -1)
                matrix += rows @ rows.T
        lumps, vias = self.terms.resistors, len(self.elements.conductor.live_vias)
        currents = self._resistor_currents(potentials, fluxes)[..., vias:]
        for matrix, rows in zip(matrices, currents, strict=True):
            matrix += rows * (1 + PEAK_SAFETY * lumps.deviation) / lumps.sizes @ rows.T
        self._allow_for_uniform_contacts(found, own, flows.amperes)
        return found

    def _allow_for_uniform_contacts(
        self, found: Energies, potentials: PotentialDofs, amperes: Floats
    ) -> None:
        """Widen both energies for the uniform contacts that are off their curves.

        Moving the fraction w of a contact's current I, to or from where the potential is u, changes
        the power by 2 w I (u - ū). Norms over the drives bound that under any mix of them.
        """
        currents, voltages = np.linalg.norm(amperes, axis=0), potentials.voltages
        feeds, (node, terminal) = self.terms.feeds, self.terms.feeds.ends.T
        apart = np.linalg.norm(voltages[:, node] - voltages[:, terminal], axis=0)
        total = 2 * (PEAK_SAFETY * feeds.deviation * feeds.sizes * apart) @ currents[terminal]
        for rule in self.terms.uniform:
            above = self._above_nodes(potentials, rule.element, (rule.nodes @ voltages.T).T)
            apart = np.linalg.norm(above @ rule.shape_functions(self.degree), axis=0)
            moved = PEAK_SAFETY * rule.deviation * (rule.weights * apart).sum(axis=1)
            allowances = 2 * moved * (rule.nodes @ currents)
            found.allowances[:, rule.element] += 2 * allowances
            total += allowances.sum()
        for matrix in found[:2]:
            matrix += total * np.eye(len(matrix))

    @staticmethod
    def _above_nodes(potentials: PotentialDofs, element: Ints, voltages: Floats) -> Floats:
        """The coefficients on some elements, less the (drives, elements) `voltages`."""
        coefficients = potentials.coefficients[:, element]
        coefficients[..., :3] -= voltages[..., None]
        return coefficients

    def _gradients(self, batch: ElementBatch, field: int, dofs: Floats) -> Points:
        if field == POTENTIAL:
            coefficients = self._potentials(dofs).coefficients[:, batch.element]
            return batch.gradients(field, without_constant(coefficients))
        return self._flux.gradients(batch, self._fluxes(dofs))

    def via_currents(self, potentials: Floats, fluxes: Floats) -> Floats:
        """The first of the currents through the resistors between nodes."""
        vias = len(self.elements.conductor.live_vias)
        return self._resistor_currents(potentials, fluxes)[..., :vias]

    def _resistor_currents(self, potentials: Floats, fluxes: Floats) -> Floats:
        voltages, (first, second) = self._potentials(potentials).voltages, self._resistors.ends.T
        drops = voltages[:, first] - voltages[:, second]
        return np.array([drops * self._resistors.sizes, self._fluxes(fluxes).currents])

    def via_error_fractions(self, vias: Ints) -> Floats:
        """Any via may hold all of the error."""
        return np.ones(len(vias))

    def coefficients(self, potentials: Floats, element: int | Ints) -> Floats:
        """They are all held."""
        return self._potentials(potentials).coefficients[:, element]

    def _green(self, element: int, at: complex, terminal: int) -> Floats:
        return without_constant(self._potential.green(element, at, terminal))

    def _potentials(self, rows: Floats) -> PotentialDofs:
        shapes = (len(self.elements.parent), self._functions), (self.elements.conductor.nodes,)
        return PotentialDofs(*_unpacked(rows, shapes))

    def _fluxes(self, rows: Floats) -> FluxDofs:
        count, (areas, *edges) = len(self.elements.parent), self.terms.robin
        shapes = [
            (count, self._functions),
            (len(areas.element), self._functions - self.degree - 1),
            (sum(len(rule.element) for rule in edges), boundary_dofs(self.degree)),
            (count, self._flux.remainder_functions),
            (len(self._resistors.sizes),),
            (self.elements.conductor.nodes,),
        ]
        return FluxDofs(*_unpacked(rows, shapes))


def _packed(parts: Sequence[Floats]) -> Floats:
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _unpacked(rows: Floats, shapes: Sequence[tuple[int, ...]]) -> list[Floats]:
    """Views of the arrays that `_packed` joined."""
    parts = np.split(rows, np.cumsum([np.prod(shape) for shape in shapes[:-1]]), axis=1)
    return [part.reshape(len(rows), *shape) for part, shape in zip(parts, shapes, strict=True)]


def _solved(matrix: Floats, right: Floats) -> Floats:
    """Solve a small system that is near to positive definite; a drive of 0 stays as it is."""
    if not matrix.any():
        return np.eye(len(matrix))
    scale = np.abs(matrix.diagonal())[:, None] ** -0.5
    return np.asarray(scale * np.linalg.solve(scale * matrix * scale.T, scale * right))
