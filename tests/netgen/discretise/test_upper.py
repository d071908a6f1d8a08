"""The bounds of a mesh of prisms, against a round contact on a rod."""

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen import Circle, Extrusion, Polygon, Problem, Region, Side, Terminal


def test_they_hold_the_truth_and_close_on_it():
    post = Region(Extrusion(Circle((0, 0), 1), 0, 4), conductivity=1)
    terminals = [
        Terminal("spot", Extrusion(Circle((0, 0), 0.5), 0, 0)),
        Terminal("b", Side("front")),
    ]
    problem, exact = (
        Problem([post], terminals, kind="solid"),
        4 / np.pi + analytic.cylinder_spreading(0.5) / 2,
    )
    gaps = []
    for step in (2, 0.7):
        found = problem.solve(step, boundary="fitted", bounds=True)
        assert found.lower < exact < found.upper
        gaps.append(found.upper / found.lower - 1)
    assert gaps[1] < gaps[0] < 0.25
    loose = problem.solve(tol=2e-2)
    assert loose.lower < exact < loose.upper and not loose.proved


@pytest.mark.parametrize("step", [2, 0.5])
def test_they_are_exact_for_an_even_current(step):
    wedge = Region(Extrusion(Polygon([[0, 0], [2, 0], [0.5, 1]]), 0, 3), conductivity=2)
    problem = Problem([wedge], [Terminal(s, Side(s)) for s in ("back", "front")], kind="solid")
    found = problem.solve(step, boundary="fitted", bounds=True)
    assert (found.lower, found.upper) == approx((1.5, 1.5), rel=1e-6)
