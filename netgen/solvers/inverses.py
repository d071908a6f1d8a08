"""Approximate inverses of the nodal matrix, one for each solver."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netgen.arrays import Floats, Ints
from netgen.errors import SolveError

Inverse = Callable[[Floats], Floats]


def factorise(matrix: sparse.csr_array) -> Inverse:
    """Sparse LU. The matrix is positive definite, so it needs no pivoting."""
    try:
        factors = splu(
            sparse.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except (RuntimeError, MemoryError) as error:
        raise SolveError(f"the direct solver failed ({error}); try --solver amg") from error
    return factors.solve


def multigrid(matrix: sparse.csr_array, depth: Ints) -> Inverse:
    """One V-cycle of Ruge-Stuben multigrid, on the links between unknowns of equal `depth`.

    Those links form an ordinary resistor network, which is what the method is good at.
    """
    import pyamg

    if depth.any():
        entries = matrix.tocoo()
        level = depth[entries.row] == depth[entries.col]
        kept = (entries.data[level], (entries.row[level], entries.col[level]))
        matrix = sparse.csr_array(kept, shape=matrix.shape)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    levels = pyamg.ruge_stuben_solver(
        matrix, CF=("RS", {"second_pass": True}), interpolation="direct", max_coarse=500
    ).levels
    coarsest = factorise(levels[-1].A)
    sweep = pyamg.relaxation.relaxation.gauss_seidel

    # pyamg's own cycle also forms two residual norms that a preconditioner has no use for.
    def cycle(residual: Floats, index: int = 0) -> Floats:
        if index == len(levels) - 1:
            return coarsest(residual)
        level = levels[index]
        guess = np.zeros_like(residual)
        sweep(level.A, guess, residual, sweep="forward")
        guess += level.P @ cycle(level.R @ (residual - level.A @ guess), index + 1)
        sweep(level.A, guess, residual, sweep="backward")
        return guess

    return cycle
