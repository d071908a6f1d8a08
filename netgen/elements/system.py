"""Solving the Galerkin equations of one field, after static condensation.

With the element matrices K on a block diagonal, and the dofs x = F y + L d of a `DofMap`, the field
of least energy solves (Fᵀ K F) y = Fᵀ (f - K L d). A sparse direct solver factorises the matrix
once, and iterative refinement recovers the digits that a high contrast of conductivity loses.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from netgen.elements.energy import CondensedElements
from netgen.elements.spaces import DofMap
from netgen.solvers.multifrontal import Multifrontal
from netgen.support.arrays import Floats, Ints
from netgen.support.threads import as_done, chunks

# Iterative refinement ends when a correction lowers the energy by less than this fraction, which
# is near the rounding of its sum, or after so many steps. An inexact solve only widens the bounds.
_CONVERGED, _MOST_CORRECTIONS = 1e-12, 6
_SAMPLED_DRIVES = 3  # all drives share one factor, so a few show its accuracy
_DRIVES_AT_ONCE, _VALUES_AT_ONCE = 20, 200_000  # to keep the temporary arrays small


class CondensedSystem:
    """The factorised equations of one field. A field is a row for each drive: y, and then d."""

    def __init__(
        self, dofs: DofMap, condensed: CondensedElements, coefficients: Floats, tree: Sequence[Ints]
    ) -> None:
        """`coefficients` multiply the matrices of the triangles, and then those of the vias.

        `tree` is the `assembly_tree` of those elements.
        """
        self.condensed, self.unknowns = condensed, dofs.free.shape[1]
        triangles, self._width, _ = condensed.stiffness.shape
        self._stiffness = np.zeros((len(coefficients), self._width, self._width))
        self._stiffness[:triangles] = condensed.stiffness
        self._stiffness[triangles:, :2, :2] = [[1, -1], [-1, 1]]  # a via is a resistor
        self._stiffness *= coefficients[:, None, None]
        both = sparse.hstack([dofs.free, dofs.lifting], format="csr")
        places = both.indices.astype(np.int32), both.indptr.astype(np.int32)
        self._dofs = sparse.csr_array((both.data, *places), both.shape)
        self._coupling = self._coupling_matrix(dofs.lifting)
        self._factors = Multifrontal(dofs.free, self._stiffness, tree)

    def _rows(self, elements: Ints) -> sparse.csr_array:
        """The rows of [F L] that give the boundary dofs of some elements."""
        rows = self._width * elements[:, None] + np.arange(self._width)
        return sparse.csr_array(self._dofs[rows.ravel()])

    def on_elements(self, fields: Floats, elements: Ints) -> Floats:
        """The boundary dofs of some fields, as (drives, elements, functions)."""
        values = self._rows(elements) @ fields.T
        return np.asarray(
            values.reshape(len(elements), self._width, len(fields)).transpose(2, 0, 1)
        )

    def _coupling_matrix(self, lifting: sparse.csr_array) -> sparse.csr_array:
        """The matrix Fᵀ K L, from the few elements on which L is not zero."""
        elements = np.unique(np.flatnonzero(np.diff(lifting.indptr)) // self._width)
        rows, number = self._rows(elements), np.arange(len(elements) + 1)
        shape = rows.shape[0], rows.shape[0]
        blocks = sparse.bsr_array((self._stiffness[elements], number[:-1], number), shape)
        forces = blocks.tocsr() @ rows[:, self.unknowns :]
        return sparse.csr_array(rows[:, : self.unknowns].T @ forces)

    def _batches(self, values: int) -> list[slice]:
        """Runs of elements, for work that needs so many values on each."""
        return chunks(len(self._stiffness), max(_VALUES_AT_ONCE // values, 16))

    def solve(self, drives: Floats, loads: Floats | None = None) -> Floats:
        """The field of least energy for each column of `drives`, which is (terminals, drives).

        `loads` is the load vector f, as one column with a row for each boundary dof.
        """
        count = drives.shape[1]
        found = np.empty((self._dofs.shape[1], count))
        found[self.unknowns :] = drives
        batches = [found[:, some] for some in chunks(count, _DRIVES_AT_ONCE)]
        for fields in batches:
            forces = self._coupling @ -fields[self.unknowns :]
            if loads is not None:
                forces += (self._dofs.T @ loads)[: self.unknowns]
            fields[: self.unknowns] = self._factors.solve(forces)
        for _ in range(_MOST_CORRECTIONS):
            if count > _SAMPLED_DRIVES:
                # Test for convergence on a sample of the right-hand sides, which saves a solve.
                sample = found[:, :: math.ceil(count / _SAMPLED_DRIVES)]
                residual, energy = self._residual(sample, loads)
                if (self._factors.energies(residual) <= _CONVERGED * energy).all():
                    break
            are_converged = [self._correct(fields, loads) for fields in batches]
            if all(are_converged):
                break
        return found.T

    def _residual(self, columns: Floats, loads: Floats | None) -> tuple[Floats, Floats]:
        """The residual of the equations for each of some columns, and each column's energy."""
        relative = (self._dofs @ columns).reshape(*self._stiffness.shape[:2], -1)
        relative[:, :3] -= relative[:, :1].copy()  # as in `without_constant`
        forces = self._stiffness @ relative
        energy = np.einsum("cfd,cfd->d", forces, relative)
        forces = forces.reshape(-1, columns.shape[1])
        residual = self._dofs.T @ (-forces if loads is None else loads - forces)
        return residual[: self.unknowns], energy

    def _correct(self, columns: Floats, loads: Floats | None) -> bool:
        """Take a step of iterative refinement in place, and say whether it was negligible."""
        residual, energy = self._residual(columns, loads)
        correction = self._factors.solve(residual)
        columns[: self.unknowns] += correction
        gain = np.einsum("ud,ud->d", correction, residual)
        return bool((np.abs(gain) <= _CONVERGED * energy).all())

    def energy_matrix(self, fields: Floats) -> Floats:
        """The Gram matrix xᵢᵀ K xⱼ of some fields. It is quick, but rounding makes it no bound."""

        def part(some: slice) -> Floats:
            own = self.on_elements(fields, np.arange(some.start, some.stop))
            own[..., :3] -= own[..., :1].copy()  # as in `without_constant`
            relative = own.transpose(1, 2, 0)
            rows = relative.reshape(-1, len(fields))
            return np.asarray(rows.T @ (self._stiffness[some] @ relative).reshape(rows.shape))

        return np.asarray(sum(as_done(part, self._batches(self._width * len(fields)))))

    def via_projections(self, vias: Ints) -> Floats:
        """The energy of the Galerkin projection of a field of unit energy in one via alone.

        It is k bᵀ (Fᵀ K F)⁻¹ b, for the via's stiffness k and its incidence vector b. `vias` are
        their numbers among the elements.
        """
        rows = vias * self._width
        loads = (self._dofs[rows] - self._dofs[rows + 1])[:, : self.unknowns]
        energies = self._factors.energies(loads.T.toarray())
        return np.asarray(self._stiffness[vias, 0, 0] * energies)


def without_constant(fields: Floats) -> Floats:
    """Subtract each element's value at its first corner, which would swamp a small gradient."""
    relative = fields.copy(order="K")
    relative[..., :3] -= fields[..., :1]
    return relative
