import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import spsolve

from netgen.solvers import multifrontal
from netgen.solvers.assembly_tree import assembly_tree
from netgen.solvers.multifrontal import Multifrontal


def squares(side):
    """The corners of each square of a grid, and the pairs of squares that share an edge."""
    point = np.arange((side + 1) ** 2).reshape(side + 1, side + 1)
    corners = np.stack([point[:-1, :-1], point[1:, :-1], point[1:, 1:], point[:-1, 1:]], axis=2)
    cell = np.arange(side**2).reshape(side, side)
    first, second = np.append(cell[1:], cell[:, 1:]), np.append(cell[:-1], cell[:, :-1])
    return corners.reshape(-1, 4), np.column_stack([first, second])


def random_equations(side, rng):
    """Some dofs have no unknown, and some have several, among them ones that span the grid."""
    corners, neighbours = squares(side)
    rows = np.arange(corners.size)
    signs = rng.choice([-1.0, 1.0], corners.size)
    signs[(rows % 4 == 3) & (rng.random(corners.size) < 0.2) & (corners.ravel() > 2 * side)] = 0
    own = sparse.csr_array((signs, (rows, corners.ravel())))
    own.eliminate_zeros()
    own = own[:, np.unique(own.indices)]
    spanning = sparse.random_array((corners.size, 3), density=0.1, random_state=rng)
    roots = rng.normal(size=(len(corners), 4, 4))
    stiffness = roots @ roots.mT + np.eye(4)
    return sparse.hstack([own, spanning], format="csr"), stiffness, neighbours


def by_superlu(dofs, stiffness, loads):
    matrix = sparse.csc_matrix(dofs.T @ sparse.block_diag(stiffness) @ dofs)
    return spsolve(matrix, loads).reshape(loads.shape)


@pytest.mark.parametrize(("side", "columns"), [(3, 1), (12, 5), (70, 1), (70, 30)])
def test_solutions_are_those_of_superlu(side, columns):
    rng = np.random.default_rng(side)
    dofs, stiffness, neighbours = random_equations(side, rng)
    loads = rng.normal(size=(dofs.shape[1], columns))
    factors = Multifrontal(dofs, stiffness, assembly_tree(neighbours, len(stiffness)))
    assert factors.solve(loads) == approx(by_superlu(dofs, stiffness, loads), abs=1e-10)


@pytest.mark.parametrize("wrong_pairs", [0, 5, 500])
@pytest.mark.parametrize("entries_at_once", [7, 1 << 18])
def test_any_tree_and_any_batches_give_the_same_solution(wrong_pairs, entries_at_once, monkeypatch):
    monkeypatch.setattr(multifrontal, "_ENTRIES_AT_ONCE", entries_at_once)
    rng = np.random.default_rng(0)
    dofs, stiffness, _ = random_equations(15, rng)
    tree = assembly_tree(rng.integers(len(stiffness), size=(wrong_pairs, 2)), len(stiffness))
    loads = rng.normal(size=(dofs.shape[1], 2))
    found = Multifrontal(dofs, stiffness, tree).solve(loads)
    assert found == approx(by_superlu(dofs, stiffness, loads), abs=1e-10)


def test_a_few_point_loads_have_the_solutions_and_the_energies_of_superlu():
    rng = np.random.default_rng(0)
    dofs, stiffness, neighbours = random_equations(70, rng)
    loads = np.zeros((dofs.shape[1], 4))
    loads[rng.integers(len(loads), size=3), [0, 1, 1]] = 1, 2, -3
    factors = Multifrontal(dofs, stiffness, assembly_tree(neighbours, len(stiffness)))
    expected = by_superlu(dofs, stiffness, loads)
    assert factors.solve(loads) == approx(expected, abs=1e-12)
    assert factors.energies(loads) == approx((loads * expected).sum(axis=0))


def test_an_element_with_a_thousand_neighbours_needs_few_levels():
    star = np.column_stack([np.zeros(1000, dtype=int), np.arange(1, 1001)])
    assert len(assembly_tree(star, 1001)) < 15


def test_no_unknowns_have_an_empty_solution():
    tree = assembly_tree(np.array([[0, 1]]), 2)
    factors = Multifrontal(sparse.csr_array((6, 0)), np.ones((2, 3, 3)), tree)
    assert factors.solve(np.zeros((0, 2))).shape == (0, 2)


def test_a_singular_matrix_is_refused():
    floating, tree = np.array([[[1.0, -1.0], [-1.0, 1.0]]]), [np.array([0])]
    with pytest.raises(np.linalg.LinAlgError):
        Multifrontal(sparse.eye_array(2, format="csr"), floating, tree)


def test_the_fronts_of_a_grid_are_within_a_few_times_those_of_nested_dissection():
    """Its largest front has 1.5 unknowns for each square along a side (George, 1973)."""
    side = 128
    corners, neighbours = squares(side)
    group, point = np.arange(corners.size) // 4, corners.ravel()
    largest, tree = 0, assembly_tree(neighbours, len(corners))
    for parent in tree:
        group, point = np.unique([parent[group], point], axis=1)
        largest = max(largest, np.bincount(group, minlength=1).max())
        is_shared = np.bincount(point)[point] > 1
        group, point = group[is_shared], point[is_shared]
    assert not len(point)
    assert largest < 4 * 1.5 * side and len(tree) < 15
