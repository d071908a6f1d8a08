"""Cusps between unlike materials, and equipotentials that meet in a point on the axis."""

import math

import numpy as np
import pytest
from pytest import approx

from netgen import Circle, Polygon, Problem, Rectangle, Region, Side, Terminal
from netgen.discretise.adapted import first_conductor, sheet_of
from netgen.elements.adaptation import HpMesh
from netgen.geometry import curves
from netgen.geometry.build import lay_out
from netgen.meshes import boundary, refinement
from netgen.meshes.delaunay import Delaunay
from netgen.model.options import Options
from netgen.support.errors import GridError, InputError


def tangent_discs(contrast):
    """Two half discs that touch, in a square that conducts so many times worse."""
    regions = [Region(Rectangle(-1, -1, 1, 1), sheet_resistance=contrast)]
    regions += [Region(Circle((x, 0), 1), sheet_resistance=1) for x in (-1, 1)]
    regions += [Region(Rectangle(x, -2, 3 * x, 2), material="insulator") for x in (-1, 1)]
    return Problem(regions, [Terminal("a", Side("left")), Terminal("b", Side("right"))])


def squares(contrast):
    """Their limit at high contrast, which is off by about 4 ln(contrast)/contrast."""
    return 2 / math.pi * (math.log(contrast) - np.euler_gamma)


def test_tangent_good_conductors_are_proved():
    found = tangent_discs(1e6).solve(tol=1e-3)
    assert found.proved and found.lower < squares(1e6) < found.upper < 1.002 * found.lower


def test_so_is_their_dual_in_which_the_current_runs_through_the_cusp():
    """Keller: swapping resistance and conductance, and the pairs of sides, inverts the result."""
    ends = [Terminal(side, Side(side)) for side in ("top", "bottom")]
    found = Problem(tangent_discs(1e-6).regions, ends).solve(tol=1e-3)
    assert found.proved and found.lower < 1 / squares(1e6) < found.upper < 1.002 * found.lower


def test_a_cusp_too_narrow_for_floating_point_gets_wide_bounds_that_hold():
    found = tangent_discs(1e9).solve(tol=1e-2)
    assert found.proved and found.lower < squares(1e9) < found.upper
    assert "was not reached" in found.warnings[0] and found.network.nodes


def test_if_its_tip_were_taken_for_a_straight_wedge_the_bounds_would_miss(monkeypatch):
    monkeypatch.setattr(Delaunay, "openings", property(lambda mesh: np.ones(mesh.corners.shape)))
    assert tangent_discs(1e6).solve(tol=1e-2).lower > squares(1e6)


def test_the_allowance_covers_squeezing_a_field_across_the_tip(monkeypatch):
    """Where the width falls from t to t², an even gradient across it gains the mean of 1/t: 2."""
    conductor = first_conductor(sheet_of(lay_out(tangent_discs(10))), Options())
    fields = HpMesh.first(conductor, 1, 1e-2, Options()).fields
    positions = fields.elements.parents.positions
    # The potential x, whatever the terminals ask of it.
    monkeypatch.setattr(
        type(fields),
        "_gradients",
        lambda _, batch, field, x: batch.gradients(field, x[:, batch.element]),
    )
    monkeypatch.setattr(type(fields), "via_currents", lambda *_: np.zeros((2, 1, 0)))
    potential = positions.real[None]
    allowances = fields.energies(potential, 0 * potential).allowances[0]
    energies = conductor.conductance * conductor.mesh.areas[conductor.triangle]
    is_tip = (np.abs(positions) < 1e-12).any(axis=1) & (conductor.conductance < 1)
    assert is_tip.any() and (1 + allowances / energies)[is_tip].min() >= 2


def test_the_first_mesh_already_reaches_to_where_the_current_crosses():
    mesh = refinement.first_mesh(lay_out(tangent_discs(1e5)), Options())
    assert 1e-6 < mesh.lengths[(np.abs(mesh.positions) < 1e-12).any(axis=1)].max() < 1e-4


def test_networks_on_the_chords_neither_bound_nor_estimate_such_a_cusp():
    found = tangent_discs(1e6).solve(0.5, boundary="fitted", bounds=True)
    assert found.lower < squares(1e6) < found.upper
    # A conductivity that is a function keeps the problem from the adaptive elements.
    sheet, *discs = (problem := tangent_discs(1e6)).regions
    sheet = Region(sheet.shape, sheet_resistance=lambda x, y: 1e6 + 0 * x)
    with pytest.raises(GridError, match="touch in a cusp"):
        Problem([sheet, *discs], problem.terminals).solve(tol=1e-2)


def cone_on_plane(tip):
    """A half ball on a plane, round a perfect cone of half angle 45° that touches the plane."""
    regions = [
        Region(Circle((0, 0), 1), conductivity=1),
        Region(Polygon([(0, 0), (2, 0), (2, -2), (-2, -2), (-2, 2), (0, 2)]), material="insulator"),
        Region(tip, material="perfect"),
    ]
    ends = [Terminal("a", Side("bottom")), Terminal("b", Side("top"))]
    return Problem(regions, ends, kind="axisymmetric")


CONE = cone_on_plane(Polygon([(0, 0), (2, 2), (0, 2)]))
CONE_OHMS = -math.log(math.tan(math.pi / 8)) / math.tau  # the potential goes as ln tan(θ/2)


@pytest.mark.parametrize("options", [{"tol": 1e-8}, {"boundary": "fitted", "bounds": True}])
def test_a_cones_tip_on_the_axis_is_no_short(options):
    found = CONE.solve(**options)
    assert found.lower < CONE_OHMS < found.upper
    assert found.resistance == approx(CONE_OHMS, rel=1e-6 if "tol" in options else 0.05)


def test_the_notch_at_the_tip_does_not_cost_the_even_grid():
    """The value is the limit of a large conductivity, and of a small gap, by two other programs."""
    regions = [Region(Rectangle(0, 0, 1, 2), conductivity=1)]
    regions += [Region(Polygon([(0, 0), (0.5, 1), (0, 1)]), material="perfect")]
    found = Problem(regions, CONE.terminals, kind="axisymmetric").solve()
    assert "even grid" in found.method and found.lower < 0.52743 < found.upper


def test_without_the_allowance_for_the_notch_the_bounds_would_miss(monkeypatch):
    def without_doubt(layout):
        found = curves.curves_of(layout)
        return found._replace(uncertainty=0 * found.uncertainty)

    monkeypatch.setattr(boundary, "curves_of", without_doubt)
    assert CONE.solve(tol=1e-8).lower > CONE_OHMS


def test_a_ball_on_a_plane_is_a_short():
    """The gap goes as r², so its conductance diverges as the logarithm."""
    regions = [Region(Rectangle(0, 0, 2, 3), conductivity=1)]
    ends = [Terminal("a", Side("bottom")), Terminal("b", Circle((0, 1), 1))]
    with pytest.raises(InputError, match="the true resistance is 0"):
        Problem(regions, ends, kind="axisymmetric").solve(tol=1e-3)


def test_a_cusp_along_the_axis_is_refused():
    regions = [Region(Rectangle(0, -3, 5, 3), conductivity=1)]
    regions += [Region(Circle((2, 0), 2), material="perfect")]
    regions += [Region(Circle((1.5, 0), 1.5), conductivity=1)]
    ends = [Terminal("a", Circle((1, 0), 1)), Terminal("b", Side("top"))]
    with pytest.raises(InputError, match="too sharply"):
        Problem(regions, ends, kind="axisymmetric").solve(tol=1e-3)
