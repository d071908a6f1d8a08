"""The cells around a shape and the cells within it, against resistances that are known exactly."""

import math

import pytest
from pytest import approx

from netgen import Box, Circle, Polygon, Problem, Rectangle, Region, Side, Sphere, Terminal
from netgen.geometry.build import lay_out
from netgen.grids.enclosing import enclosing_networks
from netgen.model.options import Options
from netgen.solvers.terminals import solve_network


def bounds(problem, step):
    networks = enclosing_networks(lay_out(problem), step, Options())
    return [solve_network(network).resistance for network in networks]


def test_a_cut_cell_takes_its_best_material_for_the_lower_bound_and_its_worst_for_the_upper(bar):
    # The slanted interface stays within the middle one of five columns of cells.
    good = Region(Rectangle(0, 0, 5, 1), sheet_resistance=1)
    poor = Region(Polygon([(2.2, 0), (5, 0), (5, 1), (2.8, 1)]), sheet_resistance=10)
    assert bounds(bar(good, poor), 1) == approx([3 + 2 * 10, 2 + 3 * 10])


@pytest.mark.parametrize("step", [0.2, 0.1])
def test_the_bounds_hold_an_annulus(step):
    disk = Circle((0, 0), 2)
    regions = [
        Region(Rectangle(-3, -3, 3, 3), material="perfect"),
        Region(disk, sheet_resistance=1),
    ]
    terminals = [Terminal("in", Circle((0, 0), 1)), Terminal("out", Side("left"))]
    lower, upper = bounds(Problem(regions, terminals), step)
    # No edge moves by more than a cell's diagonal, and the cells add a little to that.
    most = 2 * step * (1 + 1 / 2) / (2 * math.pi)
    exact = math.log(2) / (2 * math.pi)
    assert exact - most < lower < exact < upper < exact + most


def test_the_bounds_hold_a_spherical_shell():
    regions = [
        Region(Box(-2.5, -2.5, -2.5, 2.5, 2.5, 2.5), material="perfect"),
        Region(Sphere((0, 0, 0), 2), conductivity=1),
    ]
    terminals = [Terminal("in", Sphere((0, 0, 0), 1)), Terminal("out", Side("left"))]
    lower, upper = bounds(Problem(regions, terminals, kind="solid"), 0.25)
    assert 0 < lower < (1 - 1 / 2) / (4 * math.pi) < upper
