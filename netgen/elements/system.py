"""Assembling and solving the Galerkin equations of one field, after static condensation.

With the element matrices K on a block diagonal, and the dofs x = F y + L d of a `DofMap`, the field
of least energy solves (Fᵀ K F) y = Fᵀ (f - K L d). A sparse direct solver factorises the matrix
once, and iterative refinement recovers the digits that a high contrast of conductivity loses.
"""

import numpy as np
from scipy import sparse

from netgen.elements.energy import CondensedElements
from netgen.elements.spaces import DofMap
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import Floats, Ints
from netgen.support.threads import chunks, in_parallel

# Iterative refinement ends when a correction lowers the energy by less than this fraction, which
# is near the rounding of its sum, or after so many steps. An inexact solve only widens the bounds.
_CONVERGED, _MOST_CORRECTIONS = 1e-12, 6
_SAMPLED_DRIVES = 3  # all drives share one factor, so a few show its accuracy
_DRIVES_AT_ONCE, _ELEMENTS_AT_ONCE = 13, 2048  # to keep the temporary arrays small


class CondensedSystem:
    """The factorised equations of one field. A solution is (drives, elements, boundary dofs)."""

    def __init__(self, dofs: DofMap, condensed: CondensedElements, coefficients: Floats) -> None:
        """`coefficients` multiply the matrices of the triangles, and then those of the vias."""
        self.dofs, self.condensed = dofs, condensed
        triangles, *shape = condensed.stiffness.shape
        vias = np.zeros((len(coefficients) - triangles, *shape))
        vias[:, :2, :2] = [[1, -1], [-1, 1]]
        self._stiffness = np.concatenate([condensed.stiffness, vias])
        self._stiffness *= coefficients[:, None, None]
        count, width = self._stiffness.shape[:2]
        columns = np.arange(count * width, dtype=np.int32).reshape(count, 1, width).repeat(width, 1)
        starts = np.arange(0, columns.size + 1, width)
        blocks = sparse.csr_array((self._stiffness.ravel(), columns.ravel(), starts))
        self._gather = dofs.free.T.tocsr()
        self.unknowns = dofs.free.shape[1]
        self._solve = factorise(self._gather @ (blocks @ dofs.free)) if self.unknowns else np.copy

    def solve(self, drives: Floats, loads: Floats | float = 0.0) -> Floats:
        """The field of least energy for each column of `drives`, which is (terminals, drives).

        `loads` is the load vector f, as one column with a row for each boundary dof.
        """
        found = np.empty((*self._stiffness.shape[:2], drives.shape[1]))

        def fill(some: slice) -> None:
            solved = self._refined(drives[:, some], loads)
            found[..., some] = solved.reshape(*found.shape[:2], -1)

        in_parallel(fill, chunks(drives.shape[1], _DRIVES_AT_ONCE))
        return found.transpose(2, 0, 1)

    def _refined(self, drives: Floats, loads: Floats | float) -> Floats:
        """Solve by iterative refinement, starting from the lifting of the drives."""
        lifted, unknowns = self.dofs.lifting @ drives, np.zeros((self.unknowns, drives.shape[1]))
        field = lifted
        for _ in range(_MOST_CORRECTIONS):
            correction, has_converged = self._correction(field, loads)
            unknowns += correction
            field = lifted + self.dofs.free @ unknowns
            # Test for convergence on a sample of the right-hand sides, which saves a whole solve.
            if not has_converged and drives.shape[1] > _SAMPLED_DRIVES:
                sample = field[:, :: drives.shape[1] // _SAMPLED_DRIVES]
                has_converged = self._correction(sample, loads)[1]
            if has_converged:
                break
        return np.asarray(field)

    def _correction(self, field: Floats, loads: Floats | float) -> tuple[Floats, bool]:
        """The correction that a field's residual gives, and whether it is negligible."""
        relative = field.reshape(*self._stiffness.shape[:2], -1).copy()
        relative[:, :3] -= relative[:, :1]  # as in `without_constant`
        forces = self._stiffness @ relative
        residual = self._gather @ (loads - forces.reshape(field.shape))
        correction = self._solve(residual)
        gain = (correction * residual).sum(axis=0)
        energy = np.einsum("cfd,cfd->d", forces, relative)
        return correction, bool((np.abs(gain) <= _CONVERGED * energy).all())

    def energy_matrix(self, fields: Floats) -> Floats:
        """The Gram matrix xᵢᵀ K xⱼ of some fields. It is quick, but rounding makes it no bound."""

        def part(elements: slice) -> Floats:
            relative = without_constant(fields[:, elements]).transpose(1, 2, 0)
            rows = relative.reshape(-1, len(fields))
            return np.asarray(rows.T @ (self._stiffness[elements] @ relative).reshape(rows.shape))

        return np.asarray(sum(in_parallel(part, chunks(fields.shape[1], _ELEMENTS_AT_ONCE))))

    def via_projections(self, vias: Ints) -> Floats:
        """The energy of the Galerkin projection of a field of unit energy in one via alone.

        `vias` are their numbers among the elements.
        """
        rows = vias * self._stiffness.shape[1]
        loads = (self.dofs.free[rows] - self.dofs.free[rows + 1]).T.toarray()
        return np.asarray(self._stiffness[vias, 0, 0] * (loads * self._solve(loads)).sum(axis=0))


def without_constant(fields: Floats) -> Floats:
    """Subtract each element's value at its first corner, which would swamp a small gradient."""
    relative = fields.copy(order="K")
    relative[..., :3] -= fields[..., :1]
    return relative
