"""The potential and the equilibrated flux on one set of elements, and the error between them.

For any admissible potential u and any flux J with ∇·J = 0, the Prager-Synge identity says

    ∫ σ|∇(u - u*)|² + ∫ |J - J*|²/σ = ∫ |σ∇u + J|²/σ,

where u* and J* are exact. The right side is the duality gap. It can be computed, and its part on
each element is the error indicator that steers refinement.

Where an element's edge departs from the true curve, the thin strip between them, or *sliver*, gets
an allowance, which is added to the energies of both fields.

References
----------
W. Prager and J. L. Synge, Approximations in elasticity based on the concept of function space,
Quart. Appl. Math. 5 (1947).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.elements.cells import Elements
from netgen.elements.energy import FLUX, POTENTIAL, ElementBatch, ElementIntegrals
from netgen.elements.reference import hierarchical_surplus, shape_functions
from netgen.support.arrays import Floats, Ints, Points
from netgen.support.threads import as_done

_ROUNDING_SLIVER = 1e-11  # one so thin comes from rounding alone, and needs no close allowance
# The energy density in a sliver is taken as at most this times the greatest at a quadrature point,
# since the points do not reach the edge.
PEAK_SAFETY = 2


class Energies(NamedTuple):
    """The energies of some potentials and fluxes, with one of each for each drive.

    Attributes
    ----------
    potentials, fluxes : the (drives, drives) energy matrices, with the allowances included.
    gaps : (drives, elements) the duality gap between each potential and its flux, with
        any allowance for the quadrature of 1/r.
    allowances : (drives, elements) what was added to the two energies for slivers and cusps.
    """

    potentials: Floats
    fluxes: Floats
    gaps: Floats
    allowances: Floats


@dataclass(frozen=True, eq=False)
class Fields(ABC):
    """The two finite element problems on some elements. Each is assembled when it is first used.

    A field is an array whose first axis counts the drives, and which is linear in them. The rest of
    its form is the subclass's own.
    """

    elements: Elements
    degree: int

    @cached_property
    def conductance(self) -> Floats:
        """The sheet conductance of each element, and then the conductance of each via."""
        conductor = self.elements.conductor
        ohms = conductor.sheet.layout.vias.resistances[conductor.live_vias]
        return np.append(conductor.conductance[self.elements.parent], 1 / ohms)

    @property
    @abstractmethod
    def _integrals(self) -> ElementIntegrals: ...

    @abstractmethod
    def solve(self, volts: Floats, amperes: Floats) -> list[Floats]:
        """Solve for both fields. The voltages and the currents are (terminals, drives).

        Each drive's voltages and currents must together have a power, as those of a link do.
        """

    @abstractmethod
    def couplings(self) -> Floats:
        """About how well each two terminals are coupled, in siemens, for choosing load cases."""

    @abstractmethod
    def energy_matrices(self, potentials: Floats, fluxes: Floats) -> tuple[Floats, Floats]:
        """The Gram matrices of some potentials and of some fluxes, which need be no bounds."""

    @abstractmethod
    def via_currents(self, potentials: Floats, fluxes: Floats) -> Floats:
        """The current from each via's first end to its second, as (field, drives, vias)."""

    @abstractmethod
    def via_error_fractions(self, vias: Ints) -> Floats:
        """Bound the fraction of the error's energy in each of some of the `live_vias`."""

    @abstractmethod
    def coefficients(self, potentials: Floats, element: int | Ints) -> Floats:
        """Some potentials' (drives, functions) or (drives, elements, functions) coefficients."""

    @abstractmethod
    def _gradients(self, batch: ElementBatch, field: int, dofs: Floats) -> Points:
        """A field's `ElementBatch.gradients`, at a conductance of 1."""

    @abstractmethod
    def _green(self, element: int, at: complex, terminal: int) -> Floats:
        """The (elements, functions) coefficients of a point's Green's function, less constants."""

    def energies(self, potentials: Floats, fluxes: Floats) -> Energies:
        """Integrate the energies and the duality gap of any fields.

        They are sums of squares at the quadrature points, so an inexact solve cannot spoil a bound.
        """
        drives, count = len(potentials), len(self.elements.parent)
        vias = self.via_currents(potentials, fluxes) / np.sqrt(self.conductance[count:])
        matrices = vias @ vias.transpose(0, 2, 1)
        found = Energies(*matrices, *np.zeros((2, drives, count)))
        elements, conductance = self.elements, self.conductance
        slivers = elements.slivers.sum(axis=1)[elements.parent] + (elements.narrowing - 1)

        def integrate(batch: ElementBatch) -> Floats:
            """Fill in a batch's gaps and allowances, and give its part of the two matrices."""
            element, scaled, allowed = batch.element, [], []
            for field, dofs, power in ((POTENTIAL, potentials, 0.5), (FLUX, fluxes, -0.5)):
                gradients = np.ascontiguousarray(self._gradients(batch, field, dofs))
                gradients.view(float)[...] *= (conductance[element] ** power)[:, None]
                sliver = slivers[element]
                shortfall = batch.quadrature_errors if field == FLUX else np.zeros(len(element))
                peak: Floats | int = PEAK_SAFETY
                if max(sliver.max(), shortfall.max()) > _ROUNDING_SLIVER:
                    peak = self._peak_to_mean(gradients, batch.rule.weights)
                at_peak = _sums_of_squares(gradients) * peak
                found.allowances[:, element] += at_peak * sliver
                found.gaps[:, element] += at_peak * shortfall
                scaled.append(gradients)
                allowed.append(peak * (sliver + shortfall))
            # J is the stream function's gradient turned clockwise, which is a factor of -i.
            difference = scaled[FLUX] * -1j
            difference += scaled[POTENTIAL]
            found.gaps[:, element] += _sums_of_squares(difference)
            parts = []
            for gradients, fraction in zip(scaled, allowed, strict=True):
                gradients.view(float)[...] *= np.sqrt(1 + fraction)[:, None]
                rows = gradients.view(float).reshape(drives, -1)
                parts.append(rows @ rows.T)
            return np.array(parts)

        for part in as_done(integrate, self._integrals.batches):
            matrices += part
        return found

    def potential_at(self, potentials: Floats, element: int, at: Points) -> Floats:
        """The (drives, points) potentials at points of an element's reference triangle."""
        values = shape_functions(self.degree, at.real, at.imag)
        return np.asarray(self.coefficients(potentials, element) @ values)

    def _peak_to_mean(self, gradients: Points, weights: Floats) -> Floats:
        """The ratio of the energy density at each element's edge to its mean, estimated from above.

        Moving an edge changes the energy by that in the sliver, to first order. The ratio is from
        the greatest density that was sampled, or from the inverse trace inequality if that is less.
        """
        squares = np.einsum("dcq,dcq->cq", gradients.view(float), gradients.view(float))
        energies = (squares[:, ::2] + squares[:, 1::2])[:, weights > 0]
        greatest = (energies / weights[weights > 0]).max(axis=1) * weights.sum()
        ratio = greatest / energies.sum(axis=1).clip(min=1e-300)
        return np.asarray((PEAK_SAFETY * ratio).clip(max=self.degree * (self.degree + 1) / 2))

    def adjoint_errors(self, element: int, at: complex, terminal: int) -> Floats:
        """Estimate the error of a point's Green's function on each element, in the energy norm.

        Times the potential's own error there, it gives that element's effect on the potential at
        the point, as in the dual-weighted residual method. It is judged by the highest degree.
        The potential is that above `terminal`.
        """
        count, sheet = len(self.elements.parent), self.elements.conductor.sheet
        coefficients, every = self._green(element, at, terminal), np.arange(count)
        weight = self.conductance[:count].copy()
        if sheet.is_axisymmetric:  # by the radius of each element's centroid
            weight *= self.elements.mapped(every, np.array([1 + 1j]) / 3)[0][:, 0].real
        surplus = coefficients @ hierarchical_surplus(self.degree)
        errors = np.sqrt(weight) * np.linalg.norm(surplus, axis=1)
        # The true function is infinite at the point, which no polynomial's highest degree shows.
        errors[element] += weight[element] ** -0.5
        return np.asarray(errors)


def _sums_of_squares(gradients: np.ndarray) -> Floats:
    """Σ|g|² over the quadrature points of each drive and element."""
    parts = gradients.view(float)
    return np.asarray(np.einsum("dcq,dcq->dc", parts, parts))
