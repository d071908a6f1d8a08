import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from netgen import SolveError
from netgen.solvers.cholesky import Cholesky


@pytest.mark.parametrize("columns", [1, 30])
def test_solutions_are_those_of_a_dense_solve(columns):
    rng = np.random.default_rng(0)
    root = rng.normal(size=(200, 200)) * (rng.random((200, 200)) < 0.02)
    matrix, loads = root @ root.T + np.eye(200), rng.normal(size=(200, columns))
    factors, expected = Cholesky(sparse.csc_array(np.triu(matrix))), np.linalg.solve(matrix, loads)
    assert factors.solve(loads) == approx(expected, abs=1e-12)


def test_a_singular_matrix_is_refused():
    with pytest.raises(SolveError, match="the direct solver failed"):
        Cholesky(sparse.csc_array([[1.0, -1.0], [0.0, 1.0]]))
