import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from analytic import (
    DomainError,
    cylinder_current_density,
    cylinder_potential,
    cylinder_spreading,
    cylinder_spreading_fit,
)

RATIOS = [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95]
PSI = [0.859413601, 0.586509410, 0.339609390, 0.140286783, 0.067227572, 0.018241696, 0.004767321037]


def test_spreading_matches_the_reference_table():
    assert cylinder_spreading(RATIOS) == approx(PSI, abs=6e-10)
    assert cylinder_spreading(0.95) == approx(0.004767321037329, rel=1e-8)


def test_both_limits():
    assert cylinder_spreading([0, 1]) == approx([1, 0])
    assert (1 - cylinder_spreading(1e-6)) / 1e-6 == approx(1.40925241, rel=1e-6)
    assert cylinder_spreading(1 - 2e-4) == approx(2 * 2e-4**2, rel=1e-3)


def test_the_fit_is_off_as_documented():
    error = cylinder_spreading_fit(RATIOS[:6]) / PSI[:6] - 1
    assert np.abs(error[:4]).max() < 5e-4
    assert error[4:] == approx([0.009, 0.066], abs=1e-3)


@pytest.mark.parametrize("ratio", [0, 0.5, 0.99])
def test_the_current_density_carries_the_whole_current(ratio):
    total, _ = quad(
        lambda t: cylinder_current_density(ratio, np.sin(t)) * np.sin(2 * t), 0, np.pi / 2
    )
    assert total == approx(1, rel=1e-8)


@pytest.mark.parametrize("ratio", [0.01, 0.5, 0.99])
def test_the_potential_meets_its_boundary_conditions(ratio):
    assert cylinder_potential(ratio, ratio * np.array([0, 0.4, 0.999]), 0) == approx(0, abs=1e-7)
    on_wall = cylinder_potential(ratio, (1 + ratio) / 2, [0, 1e-6])
    assert on_wall[1] == approx(on_wall[0], abs=1e-8)
    far = cylinder_spreading(ratio) / (4 * ratio) + 9 / np.pi
    assert cylinder_potential(ratio, 0.3, [9, -9]) == approx([far, -far])


@pytest.mark.parametrize("ratio", [0.01, 0.5, 0.99])
def test_the_series_and_the_integral_agree_where_they_meet(ratio):
    r = np.array([0, 0.5, 1])
    assert cylinder_potential(ratio, r, 0.05 - 1e-12) == approx(
        cylinder_potential(ratio, r, 0.05), abs=1e-7
    )


@pytest.mark.parametrize("ratio", [-0.1, 1.5, np.nan])
def test_the_domain_is_checked(ratio):
    with pytest.raises(DomainError, match="ratio"):
        cylinder_spreading(ratio)
