"""Preconditioners for the conductance matrix: sparse LU, and classical algebraic multigrid.

Each is a function from a residual (currents) to a correction (voltages). LU is exact but for
rounding, so with it conjugate gradients end after a step or two.

References
----------
J. W. Ruge and K. Stüben, Algebraic multigrid, in Multigrid Methods, SIAM (1987).
"""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netgen.support.arrays import Floats, Ints
from netgen.support.errors import SolveError
from netgen.support.interruptible import InterruptibleCall, killable
from netgen.support.memory import is_out_of_memory

Preconditioner = Callable[[Floats], Floats]

# A level this small is factorised. A larger limit saves levels, but costs more to set up.
_COARSEST = 1000
# From this many unknowns, and this many entries, one call can take a good part of a second. It is
# then run so that Ctrl-C still works.
_SLOW_TO_FACTORISE, _SLOW_TO_COARSEN = 10_000, 10_000_000
# The second pass of the coarse/fine splitting saves iterations, but makes a solid's coarse levels
# too dense. It runs only where rows have fewer entries than this, on average. Among stretched cells
# it more than halves the iterations, and is worth far denser rows.
_SPARSE_ROW, _STRETCHED_ROW = 17, 100
# A connection is strong if it has this fraction of its row's largest: Ruge and Stüben's value.
_STRONG = 0.25


def factorise(matrix: sparse.csr_array) -> Preconditioner:
    """Factorise a positive definite matrix by sparse LU, and return the function that solves it.

    Such a matrix needs no pivoting. Raises SolveError if it is singular.
    """
    if matrix.shape[0] < _SLOW_TO_FACTORISE:
        return _factors(matrix)
    factors = InterruptibleCall(partial(_factors, matrix))
    return lambda residual: factors.value(residual)


def _factors(matrix: sparse.csr_array) -> Preconditioner:
    panel = 1 if matrix.shape[0] < 5000 else 4  # a third faster on grids than the default
    try:
        factors = splu(
            sparse.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            relax=panel,
            panel_size=panel,
            options={"SymmetricMode": True},
        )
    except (RuntimeError, SystemError) as error:
        # A SolveError would make refinement stop as if at the node limit, and advise raising it.
        if is_out_of_memory(error):
            raise MemoryError(str(error)) from error
        raise SolveError(f"the direct solver failed ({error}); try --solver amg") from error
    return factors.solve


def multigrid(
    matrix: sparse.csr_array, depth: Ints | None = None, *, is_stretched: bool = False
) -> Preconditioner:
    """Return a preconditioner that applies one V-cycle of Ruge-Stuben multigrid.

    The smoother is Gauss-Seidel, forward and then backward, so the cycle is symmetric. In a cluster
    basis, entries between unknowns of different `depth` are left out. The rest form an ordinary
    resistor network (an M-matrix), which is what the method needs. `is_stretched` says that the
    cells are long and thin in all directions by turns, as on a geometrically graded grid.

    pyamg's kernels are called directly: its own set-up copies each matrix several times.
    """
    from pyamg.relaxation.relaxation import gauss_seidel

    if depth is not None and depth.any():
        entries = matrix.tocoo()
        level = depth[entries.row] == depth[entries.col]
        kept = (entries.data[level], (entries.row[level], entries.col[level]))
        matrix = sparse.csr_array(kept, shape=matrix.shape)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    levels = []
    while matrix.shape[0] > _COARSEST:
        with killable() if matrix.nnz > _SLOW_TO_COARSEN else nullcontext():
            interpolation = _interpolation(matrix, _STRETCHED_ROW if is_stretched else _SPARSE_ROW)
        if not 0 < interpolation.shape[1] < matrix.shape[0]:
            break
        levels.append((matrix, interpolation, interpolation.T))
        matrix = sparse.csr_array(interpolation.T.tocsr() @ (matrix @ interpolation))
    coarsest = factorise(matrix)

    def cycle(residual: Floats) -> Floats:
        stack = []
        for fine, interpolation, restriction in levels:
            guess = np.zeros_like(residual)
            gauss_seidel(fine, guess, residual, sweep="forward")
            stack.append((fine, interpolation, guess, residual))
            product = fine @ guess
            residual = restriction @ np.subtract(residual, product, out=product)
        correction = coarsest(residual)
        for fine, interpolation, guess, residual in reversed(stack):
            guess += interpolation @ correction
            gauss_seidel(fine, guess, residual, sweep="backward")
            correction = guess
        return correction

    return cycle


def _interpolation(matrix: sparse.csr_array, sparse_row: int) -> sparse.csr_array:
    """Split the unknowns into coarse and fine, and return the matrix of direct interpolation."""
    from pyamg import amg_core

    size, arrays = matrix.shape[0], (matrix.indptr, matrix.indices, matrix.data)
    starts, others, links = map(np.empty_like, arrays)
    amg_core.classical_strength_of_connection_min(size, _STRONG, *arrays, starts, others, links)
    strong = sparse.csr_array((links[: starts[-1]], others[: starts[-1]], starts), matrix.shape)
    np.minimum(strong.data, 0, out=strong.data)  # the diagonal is no link
    strong.eliminate_zeros()
    pattern = (strong.indptr, strong.indices)
    by_column = strong.astype(bool).tocsc()
    transpose = (by_column.indptr, by_column.indices)
    is_coarse, influence = np.empty(size, dtype=np.int32), np.zeros(size, dtype=np.int32)
    amg_core.rs_cf_splitting(size, *pattern, *transpose, influence, is_coarse)
    del by_column, transpose
    if matrix.nnz < sparse_row * size:
        amg_core.rs_cf_splitting_pass2(size, *pattern, is_coarse)
    rows = np.empty_like(starts)
    amg_core.rs_direct_interpolation_pass1(size, *pattern, is_coarse, rows)
    columns, weights = np.empty(rows[-1], dtype=np.int32), np.empty(rows[-1])
    amg_core.rs_direct_interpolation_pass2(
        size, *arrays, *pattern, strong.data, is_coarse, rows, columns, weights
    )
    return sparse.csr_array((weights, columns, rows), shape=(size, int(is_coarse.sum())))
