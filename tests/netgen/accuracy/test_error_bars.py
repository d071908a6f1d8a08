"""Parts of the error bars that ordinary problems leave slack, each against a formula."""

import math

import numpy as np
import pytest
from pytest import approx

from netgen import Problem, Rectangle, Region, Side, Terminal
from netgen.accuracy.grid_sequence import GridSequence
from netgen.discretise.schemes import Scheme

ENDS = [Terminal(side, Side(side)) for side in ("left", "right")]


@pytest.mark.parametrize("axial", [3e-4, 3e2])
def test_the_density_in_an_anisotropic_coaxial_resistor(axial):
    """The current is radial, so J = σ_r / (r ln 9), whatever the conductivity along the axis."""
    wall = Region(Rectangle(1, 0, 9, 1), conductivity=[3, axial])
    points = np.stack(np.meshgrid([1, 1.1, 2, 5, 9], [0, 0.3, 1]), axis=-1)
    found = Problem([wall], ENDS, kind="axisymmetric").solve(1).at(points, tol=1e-4)
    exact = 3 / math.log(9) / points[..., :1] * [1, 0]
    misses = np.linalg.norm(found.current_density - exact, axis=-1)
    assert (misses < found.current_density_error).all()
    assert found.current_density[..., 0] == approx(exact[..., 0], rel=1e-2)


def test_the_error_of_a_complex_limit_covers_its_imaginary_part():
    """The real part is exact, and the imaginary part has a term that extrapolation leaves."""
    levels = {n: np.array([2 + 1j * (1 + n**-2.0 + n**-3.0)]) for n in (2, 3, 4, 6, 8)}
    sequence = GridSequence(Scheme(None, order=2, is_regular=True), levels=levels)
    value, error = sequence.limit(sequence.results)
    assert 0 < abs(value - (2 + 1j)) <= error < 0.02


def test_a_parts_error_includes_that_of_the_solution_that_it_is_made_from(example):
    part = example("l_bend").network(tol=1e-2, reduced=True)
    assert 1e-8 < abs(part.solve().resistance / 2.588054359 - 1) <= part.relative_error
