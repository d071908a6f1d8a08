"""Spheres on cut cells, to a tolerance."""

import numpy as np
import pytest

from netgen import Box, Problem, Region, Side, Sphere, Terminal
from netgen.accuracy.extrapolation import limit
from netgen.discretise.schemes import Scheme


def test_a_ball_off_centre_in_a_shell_reaches_a_thousandth():
    """Its first grid is so coarse that one cell spans the gap, which is no short circuit."""
    radius, centre = 0.45, np.array([0.15, 0.1, -0.06])
    regions = [
        Region(Box(-1.1, -1.1, -1.1, 1.1, 1.1, 1.1), material="perfect"),
        Region(Sphere((0, 0, 0), 1), conductivity=1),
    ]
    ends = [Terminal("ball", Sphere(tuple(centre), radius)), Terminal("shell", Side("left"))]
    found = Problem(regions, ends, kind="solid").solve(tol=1e-3, bounds=False)
    # The series of the ball's images in the shell.
    angle, n = np.arccosh((1 + radius**2 - centre @ centre) / (2 * radius)), np.arange(1, 200)
    terms = np.sinh(angle) / (np.sinh(n * angle) - radius * np.sinh((n - 1) * angle))
    exact = 1 / (4 * np.pi * radius * terms.sum())
    assert abs(found.resistance - exact) < found.error < 1e-3 * exact


@pytest.mark.parametrize("order", [1.0, 1.3, 2.0])
def test_extrapolation_by_the_usual_order_stays_honest_at_another(order):
    factors = np.array([2.0, 3, 4, 6, 8])
    scheme = Scheme(None, 1.0, False, safety_factor=0.4)
    value, error = limit(scheme, factors, 1 + factors[:, None] ** -order)
    assert abs(value.item() - 1) < error.item()
    if order == 2:
        assert value.item() == pytest.approx(1) and error.item() < 8.0**-2 / 2
