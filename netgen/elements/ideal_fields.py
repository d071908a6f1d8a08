"""The potential and the equilibrated flux of a conductor whose terminals are all ideal.

No current is then lost or gained between them, so the flux is the curl of a stream function. In a
sheet the two fields have the same element matrices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.elements.energy import FLUX, POTENTIAL, ElementBatch, ElementIntegrals
from netgen.elements.fields import Fields
from netgen.elements.reference import boundary_dofs, shape_functions
from netgen.elements.spaces import Spaces
from netgen.elements.system import CondensedSystem, without_constant
from netgen.solvers.assembly_tree import assembly_tree
from netgen.support.arrays import Floats, Ints, Points
from netgen.support.memory import return_free_memory
from netgen.support.threads import in_parallel

_WORTH_A_THREAD = 15_000  # elements times the functions of an edge; fewer solve quicker in turn


@dataclass(frozen=True, eq=False)
class IdealFields(Fields):
    """A field has the form that its `CondensedSystem` gives it."""

    @cached_property
    def _integrals(self) -> ElementIntegrals:
        return ElementIntegrals(self.elements, self.degree, self.elements.conductor.sheet.terminals)

    @cached_property
    def _spaces(self) -> Spaces:
        return Spaces(self.elements, self.degree)

    @cached_property
    def _tree(self) -> list[Ints]:
        return assembly_tree(self._spaces.neighbours(), len(self.conductance))

    @cached_property
    def potential(self) -> CondensedSystem:
        """The equations of the potential, whose energy bounds the conductance from above."""
        condensed = self._integrals.condensed[POTENTIAL]
        return CondensedSystem(self._spaces.potential(), condensed, self.conductance, self._tree)

    @cached_property
    def flux(self) -> CondensedSystem:
        """The equations of the stream function, whose energy bounds the resistance from above."""
        condensed = self._integrals.condensed[FLUX]
        return CondensedSystem(self._spaces.flux(), condensed, 1 / self.conductance, self._tree)

    def solve(self, volts: Floats, amperes: Floats) -> list[Floats]:
        """Solve for both fields. The voltages and the currents are (terminals, drives)."""
        jobs: list[Callable[[], Floats]] = [
            lambda: self.potential.solve(volts),
            lambda: self.flux.solve(amperes),
        ]
        if len(self.elements.parent) * (self.degree - 1) < _WORTH_A_THREAD:
            return [job() for job in jobs]
        _ = self._integrals.condensed, self._tree  # both threads use these, so they come first
        found = in_parallel(lambda job: job(), jobs)
        return_free_memory()
        return found

    def couplings(self) -> Floats:
        """Those of the potential's conductance matrix."""
        units = np.eye(self.elements.conductor.sheet.terminals)
        return -self.potential.energy_matrix(self.potential.solve(units))

    def energy_matrices(self, potentials: Floats, fluxes: Floats) -> tuple[Floats, Floats]:
        """From the condensed matrices, which is quick."""
        return self.potential.energy_matrix(potentials), self.flux.energy_matrix(fluxes)

    def _gradients(self, batch: ElementBatch, field: int, dofs: Floats) -> Points:
        condensed, element = self._integrals.condensed[field], batch.element
        system = self.flux if field == FLUX else self.potential
        boundary = without_constant(system.on_elements(dofs, element))
        drives, width = len(dofs), boundary.shape[2]
        if drives <= width:
            return batch.gradients(field, condensed.expanded(element, boundary))
        # For many drives it is quicker to combine the gradients of the boundary functions.
        units = np.broadcast_to(np.eye(width)[:, None], (width, len(element), width))
        each = batch.gradients(field, condensed.expanded(element, units)).view(float)
        found = np.empty((drives, *each.shape[1:]))
        np.matmul(boundary.swapaxes(0, 1), each.swapaxes(0, 1), out=found.swapaxes(0, 1))
        return found.view(complex)

    def via_currents(self, potentials: Floats, fluxes: Floats) -> Floats:
        """The current from each via's first end to its second, as (field, drives, vias)."""
        vias = np.arange(len(self.elements.parent), len(self.conductance))
        ends = self.potential.on_elements(potentials, vias)
        by_ohms_law = (ends[..., 0] - ends[..., 1]) * self.conductance[vias]
        return np.array([by_ohms_law, self.flux.on_elements(fluxes, vias)[..., 1]])

    def via_error_fractions(self, vias: Ints) -> Floats:
        """Bound the fraction of the error's energy that can lie in each of some vias.

        Take a field of unit energy in that via alone. By Galerkin orthogonality, the error has no
        component along its projections on the two spaces, so only the rest can hold any. `vias`
        index the conductor's `live_vias`.
        """
        element = len(self.elements.parent) + vias
        systems = self.potential, self.flux
        rest = 1 - sum(in_parallel(lambda system: system.via_projections(element), systems))
        return np.asarray(rest).clip(0, 1)

    def coefficients(self, potentials: Floats, element: int | Ints) -> Floats:
        """The interior dofs follow from the boundary dofs."""
        boundary = self.potential.on_elements(potentials, np.atleast_1d(element))
        boundary = boundary.reshape(len(potentials), *np.shape(element), -1)
        interior = self.potential.condensed.interior[element]
        inner = (interior @ without_constant(boundary)[..., None])[..., 0]
        return np.concatenate([boundary, inner], axis=-1)

    def _green(self, element: int, at: complex, terminal: int) -> Floats:
        """Every terminal is grounded, since the potential is driven by their voltages."""
        count, terminals = len(self.elements.parent), self.elements.conductor.sheet.terminals
        values = shape_functions(self.degree, np.array([at.real]), np.array([at.imag]))[:, 0]
        b = boundary_dofs(self.degree)
        load = np.zeros((len(self.conductance), b))
        load[element] = values[:b] + values[b:] @ self.potential.condensed.interior[element]
        green = self.potential.solve(np.zeros((terminals, 1)), load.reshape(-1, 1))
        boundary = without_constant(self.potential.on_elements(green, np.arange(count)))
        return np.asarray(self.potential.condensed.expanded(np.arange(count), boundary)[0])
