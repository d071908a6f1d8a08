"""Spheres on cut cells, to a tolerance."""

import numpy as np

from netgen import Box, Problem, Region, Side, Sphere, Terminal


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
