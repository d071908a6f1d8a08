"""Corner exponents, against those that separation of variables gives."""

import math

import numpy as np
import pytest
from pytest import approx

from netgen import Circle, Line, Polygon, Problem, Rectangle, Region, Terminal
from netgen.geometry.build import lay_out
from netgen.geometry.eigenfunctions import CornerEigenfunctions
from netgen.geometry.singularities import Features

# Exponents are sought among the multiples of this.
RESOLUTION = 1 / 1200


def exponent_at_origin(problem):
    features = Features(lay_out(problem))
    (found,) = features.exponents[np.hypot(*features.points.T) < 1e-9]
    return found


def chequerboard_exponent(contrast):
    return 4 / math.pi * math.atan(contrast**-0.5)


@pytest.mark.parametrize("degrees", [60, 100, 150, 225, 270, 350])
@pytest.mark.parametrize("contacts", [0, 1, 2])
def test_a_wedge_has_pi_over_its_angle_or_half_that_with_a_contact_on_one_side(degrees, contacts):
    turns = np.radians(np.linspace(0, degrees, 6))
    arc = np.column_stack([np.cos(turns), np.sin(turns)])
    lines = [arc[2:4], [(0, 0), arc[0]], [(0, 0), arc[-1]]][: 1 + contacts]
    wedge = Region(Polygon([(0, 0), *arc]), sheet_resistance=1)
    problem = Problem([wedge], [Terminal("a", Line(line)) for line in lines])
    expected = min(1, (90 if contacts == 1 else 180) / degrees)
    assert exponent_at_origin(problem) == approx(expected, abs=RESOLUTION)


@pytest.mark.parametrize("contrast", [2, 10, 100, 1e4])
def test_the_centre_of_a_chequerboard(bar, contrast):
    poor = Region(Rectangle(-1, -1, 1, 1), sheet_resistance=contrast)
    good = [Region(Rectangle(0, 0, end, end), sheet_resistance=1) for end in (-1, 1)]
    expected = chequerboard_exponent(contrast)
    assert exponent_at_origin(bar(poor, *good)) == approx(expected, abs=RESOLUTION)


@pytest.mark.parametrize("contrast", [10, 1e4, 1e8])
def test_a_chequerboards_eigenfunction_has_its_exact_exponent(contrast):
    bearings, sigmas = np.arange(4)[None] * np.pi / 2, np.array([[contrast, 1, contrast, 1.0]])
    modes = CornerEigenfunctions.of(bearings, sigmas, np.zeros((1, 4), dtype=bool))
    assert modes.exponents_below(0.7) == approx([chequerboard_exponent(contrast)], rel=1e-9)


def test_the_potential_at_the_end_of_a_contact_is_the_imaginary_part_of_a_square_root():
    bearings, sigmas = np.array([[0, np.pi]]), np.array([[1.0, 0]])
    modes = CornerEigenfunctions.of(bearings, sigmas, np.array([[True, False]]))
    points = np.random.default_rng(0).uniform((-1, 0), (1, 1), (20, 2))
    radial, angular = modes.potential(modes.exponents_below(0.7), np.zeros(20, dtype=int), points)
    assert radial * angular == approx(np.sqrt(points @ [1, 1j]).imag)


def test_a_round_hole_adds_its_length_to_the_outline_and_no_sharp_corner(bar):
    plate = Region(Rectangle(0, 0, 4, 2), sheet_resistance=1)
    features = Features(lay_out(bar(plate, Region(Circle((2, 1), 0.5), material="insulator"))))
    sides = np.sort(np.diff(features.outline.side_span).ravel())
    assert sides == approx([2, 2, math.pi, 4, 4])
    assert features.exponents == approx(1, abs=2 * RESOLUTION)
