import mpmath
import numpy as np
import pytest
from pytest import approx

from analytic import band_step, right_angle_corner, slab_contact


@pytest.mark.parametrize("ratio", [1e-3, 0.25, 0.999])
def test_band_step_is_equation_3(ratio):
    x = 1 / ratio
    printed = (
        x
        / np.pi
        * ((1 + x**-2) * np.log((x + 1) / (x - 1)) + 2 / x * np.log((x * x - 1) / (4 * x)))
    )
    assert band_step(ratio) == approx(printed, rel=1e-8)


def test_limits():
    assert [band_step(1), slab_contact(1), slab_contact(1, 0.3)] == approx([0, 0, 0], abs=1e-12)
    assert band_step(1e-9) - slab_contact(1e-9) == approx(2 / np.pi * (1 + np.log(np.pi / 8)))
    assert slab_contact(0.25, [6, 1e6]) == approx(slab_contact(0.25), rel=1e-12)
    assert right_angle_corner() == approx(0.5587, abs=5e-5)


@pytest.mark.parametrize("length", [0.01, 0.1, 1])
@pytest.mark.parametrize("ratio", [0.01, 0.25, 0.95])
def test_the_finite_slab_against_200_digits(ratio, length):
    with mpmath.workdps(200):
        m = mpmath.mfrom(q=mpmath.exp(-mpmath.pi / mpmath.mpf(length)))
        k = mpmath.ellipfun("dn", ratio * mpmath.ellipk(1 - m), m=1 - m).real
        exact = float(mpmath.ellipk(k**2) / mpmath.ellipk(1 - k**2) - length)
    assert slab_contact(ratio, length) == approx(exact, rel=1e-9)
