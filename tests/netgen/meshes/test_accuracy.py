"""Fitted meshes against exact resistances, where a simpler placing of nodes goes wrong."""

import math

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen import Circle, Extrusion, Line, Polygon, Problem, Rectangle, Region, Side, Terminal
from netgen.discretise.upper import dual_network
from netgen.meshes.networks import corner_network
from netgen.solvers.terminals import solve_network


@pytest.mark.parametrize("factor", [2, 5])
def test_the_bounds_allow_for_the_chords_of_a_free_curve(mesh_of, factor):
    """Along a rod whose corners are too gentle to get nodes, the only error is the area lost."""
    angles = np.linspace(0, 2 * math.pi, 500, endpoint=False)
    section = Polygon(np.column_stack([2 * np.cos(angles), np.sin(angles)]))
    ends = [Terminal(side, Side(side)) for side in ("back", "front")]
    rod = Problem([Region(Extrusion(section, 0, 3), conductivity=1)], ends, kind="solid")
    mesh, exact = mesh_of(rod, factor), 3 / (500 * math.sin(2 * math.pi / 500))
    lower = solve_network(corner_network(mesh, as_lower_bound=True)).resistance
    upper = solve_network(dual_network(mesh)).resistance
    assert 0.8 * exact < lower < exact < upper < 1.2 * exact


def test_an_oblique_anisotropic_strip_is_nearly_exact(mesh_of):
    """It is a rectangle of 10 squares once x is divided by 20; a lost resistor would show."""
    corners = np.array([(0, 0), (-10, 10), (10, 10.05), (20, 0.05)])
    strip = Region(Polygon(corners), conductivity=(20, 1 / 20), thickness=1)
    ends = [Terminal("a", Line(corners[[0, 3]])), Terminal("b", Line(corners[[1, 2]]))]
    network = corner_network(mesh_of(Problem([strip], ends), 16))
    assert solve_network(network).resistance == approx(10, rel=1e-3)


def test_no_resistor_is_lost_across_a_narrow_wedge(mesh_of):
    """A strip of 100 squares, with a sliver of all but the same material, has an even current."""
    corners = [(0, 0), (10, 0), (10, 0.1), (0, 0.1)]
    regions = [
        Region(Polygon(corners), sheet_resistance=1),
        Region(Polygon([(1.3, 0), (7.7, 0), (4.1, 0.1)]), sheet_resistance=1 + 1e-9),
    ]
    ends = [Terminal("a", Line([(0, 0), (0, 0.1)])), Terminal("b", Line([(10, 0), (10, 0.1)]))]
    network = corner_network(mesh_of(Problem(regions, ends), 2))
    assert solve_network(network).resistance == approx(100, rel=1e-7)


def test_tangent_discs_of_high_contrast_are_meshed_into_their_cusps(bar, mesh_of):
    """Against the asymptotic formula for two half discs in a poor sheet."""
    contrast = 1e6
    regions = [Region(Rectangle(-1, -1, 1, 1), sheet_resistance=contrast)]
    for side in (-1, 1):
        regions.append(Region(Circle((side, 0), 1), sheet_resistance=1))
        regions.append(Region(Rectangle(2 * side - 1, -2, 2 * side + 1, 2), material="insulator"))
    found = solve_network(corner_network(mesh_of(bar(*regions), 6))).resistance
    assert found == approx(2 / math.pi * (math.log(contrast) - 0.577), rel=0.03)


def test_the_safety_factor_of_prisms_covers_an_extrapolation_that_overshoots():
    """For this contact the limit is too high by nearly a quarter of its correction."""
    ratio, length = 0.30295, 3.8972
    rod = Region(Extrusion(Circle((0, 0), 1), 0, length), conductivity=1)
    ends = [Terminal("a", Side("front")), Terminal("b", Extrusion(Circle((0, 0), ratio), 0, 0))]
    found = Problem([rod], ends, kind="solid").solve(tol=2e-3)
    exact = length / math.pi + analytic.cylinder_spreading(ratio) / (4 * ratio)
    assert abs(found.resistance - exact) < found.error < 2e-3 * exact
