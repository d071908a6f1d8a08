"""The potential of a conductor with Robin or uniform contacts, by the Galerkin method.

It minimises ½ ∫ σ|∇u|² + ½ ∫ h (u - U)² - Σ I V, where V is a terminal's voltage U or, for a
uniform contact, the mean of u over it. The interior dofs are eliminated by static condensation.
Under a Robin contact, an element's condensed matrix is kept as two: that of the conductor alone,
and what the contact adds. So the second keeps its digits, however small it is.
"""

from typing import NamedTuple

import numpy as np

from netgen.elements.contacts import ContactTerms
from netgen.elements.energy import POTENTIAL, ElementIntegrals
from netgen.elements.reference import boundary_dofs, shape_functions
from netgen.elements.spaces import Spaces
from netgen.elements.terminal_system import Numbering, Term, TerminalSystem
from netgen.support.arrays import NONE, Floats, Ints


class PotentialDofs(NamedTuple):
    """Some potentials: (drives, elements, functions) coefficients, and (drives, nodes) voltages."""

    coefficients: Floats
    voltages: Floats


class ContactPotential:
    """The factorised equations of the potential."""

    def __init__(
        self, integrals: ElementIntegrals, terms: ContactTerms, ends: Ints, siemens: Floats
    ) -> None:
        """`ends` and `siemens` are the resistors between nodes."""
        elements, self._degree, self._terms = integrals.elements, integrals.degree, terms
        conductor, b = elements.conductor, boundary_dofs(self._degree)
        self._numbering = numbering = Numbering(
            conductor, *Spaces(elements, self._degree).potential_numbers(), elements.components
        )
        areas = terms.robin[0]
        loads = [rule.weights @ rule.shape_functions(self._degree).T for rule in terms.uniform]
        stiffness, added = self._condense(integrals, loads[0])
        self._within = Term(numbering.within_elements(), stiffness)
        self._covered = Term(numbering.above_ambient(areas), added)
        along_edges = [
            Term(numbering.above_ambient(rule), rule.mass(rule.shape_functions(self._degree)[:b]))
            for rule in terms.robin[1:]
        ]
        resistors = Term(numbering.across(ends), siemens[:, None, None])
        self._system = TerminalSystem(
            numbering, [self._within, self._covered, *along_edges, resistors]
        )
        self._means = list(zip(terms.uniform, loads, strict=True))
        # A load on the interior dofs passes to the dofs that those follow.
        on_excess = np.zeros((len(areas.element), b))
        on_excess[terms.sources] = np.einsum(
            "ci,cib->cb", loads[0][:, b:], self._response[terms.sources, :, :b]
        )
        condensed = [(self._covered.rows, on_excess, terms.source_nodes)]
        for rule, load in self._means:
            on_dofs = load[:, :b] + np.einsum(
                "ci,cib->cb", load[:, b:], self._harmonic[rule.element]
            )
            condensed.append((numbering.of_elements(rule.element), on_dofs, rule.nodes))
        self._ports = numbering.ports(terms.feeds, condensed)

    def _condense(self, integrals: ElementIntegrals, loads: Floats) -> tuple[Floats, Floats]:
        """Give the conductor's condensed matrices, and what the contacts over areas add to them.

        It keeps the interior dofs' response: `_harmonic` to the boundary dofs, and `_response`
        to their excess over the ambient, and last to the current of a source.
        """
        elements, areas = integrals.elements, self._terms.robin[0]
        b, values = boundary_dofs(self._degree), areas.shape_functions(self._degree)
        count, inner, covered = len(elements.parent), len(values) - b, len(areas.element)
        conductance, slot = elements.conductor.conductance[elements.parent], np.full(count, NONE)
        slot[areas.element] = np.arange(covered)
        stiffness, added = np.empty((count, b, b)), np.empty((covered, b, b))
        self._harmonic = np.empty((count, inner, b))
        self._response = np.zeros((covered, inner, b + 1))
        self._response[self._terms.sources, :, b] = loads[:, b:]
        for batch in integrals.batches:
            whole = batch.stiffness(POTENTIAL).reshape(-1, len(values), len(values))
            whole *= conductance[batch.element, None, None]
            harmonic = -np.linalg.solve(whole[:, b:, b:], whole[:, b:, :b])
            stiffness[batch.element] = whole[:, :b, :b] + whole[:, :b, b:] @ harmonic
            self._harmonic[batch.element] = harmonic
            own = np.flatnonzero(slot[batch.element] != NONE)
            rows, harmonic = slot[batch.element[own]], harmonic[own]
            mass = areas.mass(values, rows)
            mixed = mass[:, :, :b] + mass[:, :, b:] @ harmonic
            forces = np.concatenate([-mixed[:, b:], self._response[rows, :, b:]], axis=2)
            response = np.linalg.solve(whole[own, b:, b:] + mass[:, b:, b:], forces)
            added[rows] = mixed[:, :b] + (harmonic + response[..., :b]).mT @ mixed[:, b:]
            self._response[rows] = response
        return stiffness, added

    def solve(self, amperes: Floats) -> PotentialDofs:
        """The potentials for (nodes, drives) currents. Each may be off by a constant."""
        return self._expanded(self._system.solve(self._ports @ amperes), amperes)

    def green(self, element: int, at: complex, terminal: int) -> Floats:
        """The coefficients of the discrete Green's function: 1 A from a point to a terminal."""
        values = shape_functions(self._degree, np.array([at.real]), np.array([at.imag]))[:, 0]
        b, amperes = self._numbering.width, np.zeros((self._numbering.conductor.nodes, 1))
        amperes[terminal] = -1
        condensed = values[:b] + values[b:] @ self._harmonic[element]
        loads = self._numbering.of_elements(np.array([element])).T @ condensed[:, None]
        unknowns = self._system.solve(loads + self._ports @ amperes)
        return np.asarray(self._expanded(unknowns, amperes).coefficients[0])

    def _expanded(self, unknowns: Floats, amperes: Floats) -> PotentialDofs:
        """Find the interior dofs, and the mean voltage of each uniform contact."""
        numbering, terms, drives = self._numbering, self._terms, unknowns.shape[1]
        boundary = np.asarray(numbering.gather @ unknowns).reshape(-1, numbering.width, drives)
        interior = self._harmonic @ self._within.differences(unknowns)
        source_currents = (terms.source_nodes @ amperes)[:, None]
        inputs = np.concatenate([self._covered.differences(unknowns), source_currents], axis=1)
        interior[terms.robin[0].element] += self._response @ inputs
        coefficients = np.concatenate([boundary, interior], axis=1)
        voltages = unknowns[: numbering.conductor.nodes].copy()  # 0 for a uniform contact
        node, terminal = terms.feeds.ends.T
        np.add.at(voltages, terminal, terms.feeds.sizes[:, None] * voltages[node])
        for rule, load in self._means:
            voltages += rule.nodes.T @ (load[:, None] @ coefficients[rule.element])[:, 0]
        return PotentialDofs(coefficients.transpose(2, 0, 1), voltages.T)
