"""Bounds on a resistance matrix, against a star of resistors whose values are plain sums."""

import numpy as np
import pytest
from pytest import approx

from netgen.network.transfer import Bounds, LoadCaseBasis, Transfer

BASIS = LoadCaseBasis.joining(np.ones((4, 4)))


def star(*arms):
    """Four terminals, each with a resistor to one hub."""
    return Transfer.of_pairwise(BASIS, np.add.outer(arms, arms) * (1 - np.eye(4)))


def test_a_star_has_the_couplings_of_its_mesh():
    conductances = 1 / np.array([1, 2, 3, 4])
    mesh = np.outer(conductances, conductances) / conductances.sum() * (1 - np.eye(4))
    assert star(1, 2, 3, 4).couplings() == approx(mesh)
    assert Transfer.of_couplings(BASIS, mesh).pairwise()[1] == approx([3, 0, 5, 6])


@pytest.mark.parametrize(("arm", "error"), [(1, 0.5), (1.1, 1.5 / 1.1 - 1), (1.4, 0.4), (2, 1)])
def test_a_claim_is_as_wrong_as_the_further_bound_allows(arm, error):
    bounds = Bounds(star(1, 1, 1, 1), star(1.5, 1.5, 1.5, 1.5))
    assert bounds.error_of(star(arm, arm, arm, arm)) == approx(error)


def test_the_distance_is_that_of_the_worst_load_case_in_either_direction():
    # The worst current runs from the changed arm to the other three in parallel.
    first, second = star(1, 1, 1, 1), star(3, 1, 1, 1)
    worst = (3 + 1 / 3) / (1 + 1 / 3) - 1
    assert (first.distance(second), second.distance(first)) == approx((worst, worst))


def test_the_margin_widens_both_bounds():
    matrix = star(1, 2, 3, 4).resistance_matrix
    bounds = Bounds.between(BASIS, matrix, matrix, 0.01)
    assert (bounds.lower.pairwise()[0, 1], bounds.upper.pairwise()[0, 1]) == approx((2.97, 3.03))


def test_four_terminal_bounds_are_reached_by_matrices_between_the_two():
    """The truth is lower + B·P·Bᵀ, where B·Bᵀ = upper − lower and P is any projection."""
    lower, upper = star(1, 2, 3, 4), star(1.1, 2.1, 5, 9)
    root = np.linalg.cholesky(upper.resistance_matrix - lower.resistance_matrix)
    directions = np.random.default_rng(0).normal(size=(2000, 3))
    added = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ root.T
    values = [
        Transfer(BASIS, lower.resistance_matrix + np.outer(one, one)).four_terminal(0, 1, 2, 3)
        for one in added
    ]
    least, most = Bounds(lower, upper).four_terminal(0, 1, 2, 3)
    assert least <= min(values) and max(values) <= most
    assert (min(values), max(values)) == approx((least, most), rel=0.02)
