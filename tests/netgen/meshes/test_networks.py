"""Linear elements are exact for a linear potential, and their two networks bound any other."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy import sparse

from netgen import (
    Arc,
    Circle,
    Extrusion,
    Line,
    Point,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)
from netgen.discretise.upper import dual_network
from netgen.meshes.networks import corner_network
from netgen.solvers.terminals import solve_network

# A strip of 10 by 5 that lies along (0.8, 0.6).
CORNERS = [(0, 0), (8, 6), (5, 10), (-3, 4)]
ENDS = [Terminal("a", Line([(0, 0), (-3, 4)])), Terminal("b", Line([(8, 6), (5, 10)]))]
TRIANGLE = Polygon([(0, 0), (3, 0), (1, 2)])


def test_the_conductances_are_the_stiffness_matrix_of_linear_elements(mesh_of):
    """That is the cotangent rule, but here it is assembled from gradients, with no angles."""
    problem = Problem([Region(TRIANGLE, sheet_resistance=0.25)], [Terminal("a", Point(0, 0))])
    mesh = mesh_of(problem)
    network = corner_network(mesh)
    expected = np.zeros((network.nodes, network.nodes))
    for nodes, corners in zip(network.cells.node[mesh.points], mesh.corner_positions, strict=True):
        affine = np.column_stack([np.ones(3), corners])
        gradients, area = np.linalg.inv(affine)[1:], abs(np.linalg.det(affine)) / 2
        expected[np.ix_(nodes, nodes)] -= 4 * area * gradients.T @ gradients
    found = sparse.coo_array((network.conductances, network.ends.T), expected.shape).toarray()
    assert np.triu(found + found.T, 1) == approx(np.triu(expected, 1), abs=1e-9)


def test_an_oblique_strip_is_exact(mesh_of):
    strip = Region(Polygon(CORNERS), sheet_resistance=3)
    mesh = mesh_of(Problem([strip], ENDS, [Probe("p", (1, 3))], units="mm"))
    solution = solve_network(corner_network(mesh))
    assert solution.resistance == approx(6, rel=1e-9)
    assert solution.probes["p"] == approx(1 - 0.26, rel=1e-9)
    assert solution.field == approx(np.tile([80, 60], (len(solution.field), 1)), rel=1e-9)
    assert solve_network(dual_network(mesh)).resistance == approx(6, rel=1e-9)


@pytest.mark.parametrize("contact", ["ideal", "uniform"])
def test_a_prism_on_uneven_tiers_is_exact(mesh_of, contact):
    rod = Region(Extrusion(TRIANGLE, 0, 6), conductivity=5)
    ends = [
        Terminal("a", Side("back"), current=1, contact=contact),
        Terminal("b", Side("front"), voltage=0),
    ]
    mesh = mesh_of(Problem([rod], ends, kind="solid"), 3, np.array([0, 0.5, 4, 6]))
    assert solve_network(corner_network(mesh)).resistance == approx(6 / (5 * 3), rel=1e-9)


def test_an_axisymmetric_tube_is_within_its_bounds(bar, mesh_of):
    mesh = mesh_of(bar(Region(Rectangle(1, 0, 3, 1), conductivity=1), kind="axisymmetric"), 16)
    assert_bounded(mesh, math.log(3) / (2 * math.pi))


def test_an_eccentric_ring_is_within_its_bounds(mesh_of):
    ends = [Terminal("a", Circle((0.3, 0), 0.4)), Terminal("b", Arc((0, 0), 1, 0, 360))]
    mesh = mesh_of(Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], ends), 16)
    assert_bounded(mesh, math.acosh((1 + 0.4**2 - 0.3**2) / 0.8) / (2 * math.pi))


def assert_bounded(mesh, exact):
    lower = solve_network(corner_network(mesh, as_lower_bound=True)).resistance
    upper = solve_network(dual_network(mesh)).resistance
    assert 0.98 * exact < lower < exact < upper < 1.02 * exact


def test_interpolation_and_gradients_in_prisms_are_exact_for_a_linear_field(mesh_of):
    rod = Region(Extrusion(TRIANGLE, 0, 2), conductivity=1)
    problem = Problem([rod], [Terminal("a", Side("back"))], kind="solid")
    mesh, slope = mesh_of(problem, 3, np.array([0, 0.3, 2])), np.array([2, -3, 5])
    values = mesh.positions @ slope
    gradients = np.einsum("ck,ckd->cd", values[mesh.points], mesh.slopes)
    assert gradients == approx(np.tile(slope, (len(gradients), 1)))
    rng = np.random.default_rng(0)
    flat = rng.dirichlet(np.ones(3), 20) @ TRIANGLE.points
    for point in np.column_stack([flat, rng.uniform(0, 2, 20)]):
        stencil = mesh.locate(point)
        assert stencil.weights @ values[stencil.nodes] == approx(point @ slope)


def test_no_current_crosses_where_two_pieces_meet_in_a_point(bar, mesh_of):
    left, right = (shapely.Polygon([(0, 0), (x, -1), (x, 1)]) for x in (-1, 1))
    mesh = mesh_of(bar(Region(left | right, sheet_resistance=1)))
    assert (np.hypot(*mesh.positions.T) == 0).sum() == 2
    assert solve_network(corner_network(mesh)).resistance is None
