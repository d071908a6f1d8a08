import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_bvp

import analytic


def leaky_line(length, series, leak):
    """The input resistance of a line with an open end, from its differential equation."""
    x = np.linspace(0, length, 50)
    found = solve_bvp(
        lambda _, y: [-series * y[1], -leak * y[0]],
        lambda near, far: [near[1] - 1, far[1]],
        x,
        np.ones((2, 50)),
        tol=1e-9,
        max_nodes=100_000,
    )
    return found.y[0, 0]


def test_a_contact_and_a_fin_are_leaky_lines():
    assert analytic.contact_resistance(3, 2, 5, 7) == approx(leaky_line(3, 5 / 2, 2 / 7))
    assert analytic.fin(3, 2, 0.1, 50, 4) == approx(leaky_line(3, 1 / (50 * 0.1 * 2), 4 * 2))


def test_a_short_contact_is_its_area_and_a_long_one_its_transfer_length():
    assert analytic.contact_resistance([1e-5, 1e3], 2, 4, 9) == approx([9 / 2e-5, 6 / 2])


def test_an_anisotropic_bar_along_x_has_only_that_conductivity():
    squares = (6 / 4**0.5) / (2 / 9**0.5)
    assert analytic.anisotropic_sheet(squares, 4, 9, 0.5) == approx(6 / (4 * 2 * 0.5))


@pytest.mark.parametrize("time", [0.01, 0.1, 0.2999, 0.3001, 1, 5])
def test_the_step_is_the_inverse_transform_of_the_line(time):
    with mpmath.workdps(40):
        exact = mpmath.invertlaplace(lambda s: 1 / (s * mpmath.cosh(mpmath.sqrt(s))), time)
    assert analytic.rc_line_step(6 * time, 2, 3) == approx(float(exact), rel=1e-10, abs=0)


def test_the_impedance_is_that_of_a_long_ladder():
    impedance, s, count = 0, 2j * np.pi * 1e6, 5000
    for _ in range(count):
        impedance = 500 / count + 1 / (s * 1e-9 / count + 1 / (impedance + 500 / count))
    assert analytic.rc_line_impedance([0, 1e6], 1e3, 1e-9) == approx([1e3, impedance])


def test_the_domains():
    assert analytic.rc_line_step(0, 1, 1) == 0
    for call in (analytic.rc_line_step, analytic.rc_line_impedance):
        with pytest.raises(analytic.DomainError, match="0 or more"):
            call(-1, 1, 1)
