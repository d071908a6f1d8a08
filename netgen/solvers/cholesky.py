"""The sparse factorisation P A Pᵀ = L D Lᵀ of a positive definite matrix, by QDLDL.

P is the approximate minimum degree ordering. On the matrices of flat finite elements this takes
under half of the time and memory of sparse LU, and it reserves no more address space than it uses.

References
----------
T. A. Davis, Algorithm 849: A concise sparse Cholesky factorization package, ACM Trans. Math.
Softw. 31 (2005).
"""

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse import _sparsetools

from netgen.support.arrays import Floats
from netgen.support.errors import SolveError

_WORTH_A_BLOCK = 6  # right-hand sides; fewer do not pay for a copy of the factor


class Cholesky:
    """The factors of a matrix, which is given by its upper triangle."""

    def __init__(self, upper: sparse.csc_array) -> None:
        """Raises SolveError if the matrix is singular."""
        try:
            self._factors = qdldl.Solver(sparse.csc_matrix(upper), upper=True)
        except (RuntimeError, ValueError) as error:
            if "AMD computation -1" in str(error):
                raise MemoryError(str(error)) from error
            raise SolveError(f"the direct solver failed ({error})") from error

    def solve(self, loads: Floats) -> Floats:
        """Solve for each column of `loads`."""
        if loads.shape[1] < _WORTH_A_BLOCK:
            return np.column_stack([self._factors.solve(column) for column in loads.T])
        lower, diagonal, order = self._factors.factors()
        size, count = loads.shape
        found = _forward(lower, loads[order])[::-1] / diagonal[::-1, None]
        # With the unknowns in reverse, Lᵀ is lower triangular too.
        upper = lower.nnz - lower.indptr[::-1], size - 1 - lower.indices[::-1], -lower.data[::-1]
        _sparsetools.csr_matvecs(size, size, count, *upper, found, found)
        place = np.empty(size, dtype=np.intp)
        place[order[::-1]] = np.arange(size)
        return np.asarray(found.take(place, axis=0))


def _forward(lower: sparse.csc_matrix, loads: Floats) -> Floats:
    """Solve (I + `lower`) x = `loads` for all the columns at once, overwriting them.

    SciPy's kernel adds A x to y, one column of A after another. So if x is y, and A is strictly
    lower triangular, it does forward substitution, several times faster than one load at a time.
    """
    found, (size, count) = np.ascontiguousarray(loads, dtype=float), loads.shape
    parts = lower.indptr, lower.indices, -lower.data
    _sparsetools.csc_matvecs(size, size, count, *parts, found, found)
    return found
