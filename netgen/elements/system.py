"""Assembling and solving the Galerkin equations of one field, after static condensation.

With the element matrices K on a block diagonal, and the dofs x = F y + L d of a `DofMap`, the field
of least energy solves (Fᵀ K F) y = Fᵀ (f - K L d). A sparse direct solver factorises the matrix
once, and iterative refinement recovers the digits that a high contrast of conductivity loses.
"""

from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from netgen.elements.energy import CondensedElements
from netgen.elements.spaces import DofMap
from netgen.solvers.cholesky import Cholesky
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.memory import return_free_memory
from netgen.support.threads import as_done, chunks, stacked

# Iterative refinement ends when a correction lowers the energy by less than this fraction, which
# is near the rounding of its sum, or after so many steps. An inexact solve only widens the bounds.
_CONVERGED, _MOST_CORRECTIONS = 1e-12, 6
_SAMPLED_DRIVES = 3  # all drives share one factor, so a few show its accuracy
_DRIVES_AT_ONCE, _VALUES_AT_ONCE = 20, 200_000  # to keep the temporary arrays small
_LARGE = 50_000  # unknowns, whose assembly leaves tens of megabytes free


class CondensedSystem:
    """The factorised equations of one field. A field is a row for each drive: y, and then d."""

    def __init__(self, dofs: DofMap, condensed: CondensedElements, coefficients: Floats) -> None:
        """`coefficients` multiply the matrices of the triangles, and then those of the vias."""
        self.condensed, self.unknowns = condensed, dofs.free.shape[1]
        triangles, self._width, _ = condensed.stiffness.shape
        self._stiffness = np.zeros((len(coefficients), self._width, self._width))
        self._stiffness[:triangles] = condensed.stiffness
        self._stiffness[triangles:, :2, :2] = [[1, -1], [-1, 1]]
        self._stiffness *= coefficients[:, None, None]
        both = sparse.hstack([dofs.free, dofs.lifting], format="csr")
        places = both.indices.astype(np.int32), both.indptr.astype(np.int32)
        self._dofs = sparse.csr_array((both.data, *places), both.shape)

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

    def _assembled(self) -> sparse.csc_array:
        """The upper triangle of [F L]ᵀ K [F L].

        Most dofs are one unknown, with a sign, so their elements' entries are only summed. The
        others lie on the path of some current, and take products of sparse matrices.
        """
        dofs, shape, size = self._dofs, self._stiffness.shape[:2], self._dofs.shape[1]
        counts, starts = np.diff(dofs.indptr).reshape(shape), dofs.indptr[:-1].reshape(shape)
        mixed = np.unique(np.flatnonzero(counts > 1) // self._width)
        rows, number = self._rows(mixed), np.arange(len(mixed) + 1)
        blocks = sparse.bsr_array((self._stiffness[mixed], number[:-1], number), rows.shape[:1] * 2)
        products = sparse.triu(rows.T @ (blocks.tocsr() @ rows))

        counts[mixed] = 0
        unknown = np.where(counts, dofs.indices.take(starts, mode="clip"), NONE).astype(np.int32)
        signs, (i, j) = dofs.data.take(starts, mode="clip"), np.triu_indices(self._width)

        def entries(some: slice) -> tuple[Floats, Ints, Ints]:
            first, second = unknown[some, i], unknown[some, j]
            low, high = np.minimum(first, second), np.maximum(first, second)
            values = self._stiffness[some, i, j] * signs[some, i] * signs[some, j]
            values[(low == high) & (i != j)] *= 2  # two dofs of an element may be one unknown
            is_used = low != NONE
            return values[is_used], low[is_used], high[is_used]

        parts = chain(map(entries, self._batches(len(i))), [(products.data, *products.coords)])
        values, low, high = stacked(parts, len(i) * len(unknown) + products.nnz)
        return sparse.csc_array((values, (low, high)), (size, size))

    @cached_property
    def _equations(self) -> tuple[Cholesky, sparse.csc_array]:
        """The factors of Fᵀ K F, and the matrix Fᵀ K L."""
        upper, count = self._assembled(), self.unknowns
        coupling, upper = upper[:, count:][:count], upper[:, :count]
        upper.resize((count, count))  # type: ignore[arg-type]
        if count > _LARGE:
            return_free_memory()
        return Cholesky(upper), coupling

    def _batches(self, values: int) -> list[slice]:
        """Runs of elements, for work that needs so many values on each."""
        return chunks(len(self._stiffness), max(_VALUES_AT_ONCE // values, 16))

    def solve(self, drives: Floats, loads: Floats | None = None) -> Floats:
        """The field of least energy for each column of `drives`, which is (terminals, drives).

        `loads` is the load vector f, as one column with a row for each boundary dof.
        """
        found = np.empty((self._dofs.shape[1], drives.shape[1]))
        found[self.unknowns :] = drives
        for some in chunks(drives.shape[1], _DRIVES_AT_ONCE) if self.unknowns else ():
            self._solve_in_place(found[:, some], loads)
        return found.T

    def _solve_in_place(self, fields: Floats, loads: Floats | None) -> None:
        """Fill in the unknowns of some columns that hold their drives, by iterative refinement."""
        (factors, coupling), count = self._equations, fields.shape[1]
        forces = coupling @ -fields[self.unknowns :]
        if loads is not None:
            forces += (self._dofs.T @ loads)[: self.unknowns]
        fields[: self.unknowns] = factors.solve(forces)
        for _ in range(_MOST_CORRECTIONS):
            # Test for convergence on a sample of the right-hand sides, which saves a whole solve.
            sample = fields[:, :: -(-count // _SAMPLED_DRIVES)]
            if count > _SAMPLED_DRIVES and self._correction(sample, loads)[1]:
                break
            correction, has_converged = self._correction(fields, loads)
            fields[: self.unknowns] += correction
            if has_converged:
                break

    def _correction(self, fields: Floats, loads: Floats | None) -> tuple[Floats, bool]:
        """The correction that some columns' residuals give, and whether it is negligible."""
        relative = (self._dofs @ fields).reshape(*self._stiffness.shape[:2], -1)
        relative[:, :3] -= relative[:, :1].copy()  # as in `without_constant`
        forces = self._stiffness @ relative
        energy = np.einsum("cfd,cfd->d", forces, relative)
        forces = forces.reshape(-1, fields.shape[1])
        residual = (self._dofs.T @ (-forces if loads is None else loads - forces))[: self.unknowns]
        correction = self._equations[0].solve(residual)
        gain = np.einsum("ud,ud->d", correction, residual)
        return correction, bool((np.abs(gain) <= _CONVERGED * energy).all())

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

        `vias` are their numbers among the elements.
        """
        if not self.unknowns:
            return np.zeros(len(vias))
        rows, factors = vias * self._width, self._equations[0]
        across = (self._dofs[rows] - self._dofs[rows + 1])[:, : self.unknowns]
        # One at a time, since a block of loads would raise the peak of memory.
        loads = (across[[index]].toarray().T for index in range(len(vias)))
        energies = [np.vdot(load, factors.solve(load)) for load in loads]
        return np.asarray(self._stiffness[vias, 0, 0] * energies)


def without_constant(fields: Floats) -> Floats:
    """Subtract each element's value at its first corner, which would swamp a small gradient."""
    relative = fields.copy(order="K")
    relative[..., :3] -= fields[..., :1]
    return relative
