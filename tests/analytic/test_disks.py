import numpy as np
import pytest
from pytest import approx

import analytic

TABLE = {
    (180, 20, 20): [1.9922289, 2.1886618, 2.1892011, 7.0518025, 6.7162750],
    (90, 10, 30): [1.8565340, 2.0584415, 2.0601376, 5.3722708, 4.3236745],
}


@pytest.mark.parametrize("degrees", TABLE)
def test_the_reference_table(degrees):
    angles = np.radians(degrees)
    disks = [
        f(*angles)
        for f in (analytic.disk_ideal, analytic.disk_uniform, analytic.disk_approximation)
    ]
    rings = [f(0.8, *angles) for f in (analytic.ring_uniform, analytic.ring_approximation)]
    assert disks + rings == approx(TABLE[degrees], abs=6e-8)


@pytest.mark.parametrize("ratio", [0, 0.5, 0.99])
def test_the_closed_form_is_the_printed_series(ratio):
    n, alpha, beta = np.arange(1.0, 1e6), 2.0, 0.7
    power = np.exp(2 * n * np.log(ratio)) if ratio else 0
    terms = (1 + power) / (1 - power) * np.sin(n * beta / 2) * (np.sin(n * alpha / 2) / n) ** 2
    assert analytic.ring_uniform(ratio, alpha, beta) == approx(
        8 / (np.pi * beta) * terms.sum(), rel=1e-9
    )


def test_four_equal_arcs_make_one_square():
    assert analytic.disk_ideal(np.pi, np.pi / 2) == approx(1)


def test_narrow_ideal_contacts_are_lower_by_a_constant():
    gap = analytic.disk_uniform(2, [1e-3, 1e-5]) - analytic.disk_ideal(2, [1e-3, 1e-5])
    assert gap == approx(2 / np.pi * (1 - np.log(2)), rel=1e-5)


def test_overlapping_contacts_are_refused():
    with pytest.raises(analytic.DomainError, match="overlap"):
        analytic.disk_ideal(0.1, 0.2)
