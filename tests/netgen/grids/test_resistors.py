import numpy as np
import pytest
import shapely
from pytest import approx

import analytic
from netgen import (
    Arc,
    Box,
    Circle,
    Extrusion,
    Line,
    Mask,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Sphere,
    Terminal,
)


def test_planar_resistors_are_r_and_2r(bar):
    network = bar(Region(Rectangle(0, 0, 4, 3), sheet_resistance=5)).network(1)
    ohms, counts = np.unique(1 / network.conductances, return_counts=True)
    assert (ohms.tolist(), counts.tolist()) == ([5, 10], [17, 8])


def test_solid_resistors_are_r_2r_and_4r(bar):
    network = bar(Region(Box(0, 0, 0, 3, 2, 2), conductivity=1), kind="solid").network(1)
    assert set(1 / network.conductances) == {1, 2, 4}


@pytest.mark.parametrize("step", [1, 0.5, 0.1])
def test_a_rod_is_exact_at_any_step(example, step):
    assert example("rod").solve(step).resistance == approx(3 / (2 * np.pi), rel=1e-12)


def test_an_extruded_shape_is_the_planar_one(example):
    assert example("l_solid").solve(1).resistance == approx(2.4910840907 / 2)


def test_units_scale_a_solid(bar):
    block = bar(Region(Box(0, 0, 0, 4, 2, 1), material="copper"), kind="solid", units="um")
    assert block.solve(0.5).resistance == approx(4e-6 / (5.8e7 * 2e-12))


def test_a_perfect_conductor_is_one_node(bar):
    problem = bar(
        Region(Rectangle(0, 0, 3, 1), sheet_resistance=1),
        Region(Rectangle(1, 0, 2, 1), material="perfect"),
    )
    assert (problem.network(1).nodes, problem.solve(0.25).resistance) == (3, approx(2))


def test_conductivity_as_a_function(bar):
    problem = bar(Region(Rectangle(0, 0, 1, 1), conductivity=lambda x, y: 1 + x, thickness=1))
    assert problem.solve(0.01).resistance == approx(np.log(2), rel=1e-5)


def test_an_array_or_mask_has_its_first_row_on_top():
    shape = np.arange(5) < np.array([[3], [3], [3], [5], [5]])
    terminals = [Terminal("a", Side("top")), Terminal("b", Side("right"))]
    padded = np.pad(np.where(shape, 1, np.nan), 1, constant_values=np.nan)
    for region in (
        Region(Mask(shape), sheet_resistance=1),
        Region(Rectangle(0, 0, 7, 7), sheet_resistance=padded),
    ):
        assert Problem([region], terminals).solve(1).resistance == approx(2.4910840907)


def test_a_terminal_may_be_an_area_inside_or_outside():
    terminals = [Terminal("a", Rectangle(-1, -1, 1, 2)), Terminal("b", Rectangle(4, 0, 5, 1))]
    problem = Problem(
        [Region(Rectangle(0, 0, 4, 1), sheet_resistance=1)], terminals, [Probe("p", (2.2, 0.3))]
    )
    solution = problem.solve(0.5)
    assert (solution.resistance, solution.probes["p"], solution.warnings) == (
        approx(3),
        approx(0.6),
        (),
    )


def test_an_arc_finds_a_circle_that_is_a_polygon():
    terminals = [Terminal(n, Arc((0, 0), 1, a - 45, a + 45)) for n, a in (("a", 0), ("b", 180))]
    disk = Region(shapely.Point(0, 0).buffer(1), sheet_resistance=1)
    assert Problem([disk], terminals).solve(0.02).resistance == approx(1, rel=0.02)


def test_a_uniform_contact_on_a_rod_end_is_exact():
    ends = [Terminal(side, Side(side), contact="uniform") for side in ("bottom", "top")]
    rod = Problem([Region(Rectangle(0, 0, 1, 3), conductivity=2)], ends, kind="axisymmetric")
    assert rod.solve(0.25).resistance == approx(analytic.rod(3, np.pi, 2))


def test_concentric_spheres():
    regions = [
        Region(Box(-2.5, -2.5, -2.5, 2.5, 2.5, 2.5), material="perfect"),
        Region(Sphere((0, 0, 0), 2), conductivity=1),
    ]
    terminals = [Terminal("in", Sphere((0, 0, 0), 1)), Terminal("out", Side("left"))]
    problem, exact = Problem(regions, terminals, kind="solid"), (1 - 1 / 2) / (4 * np.pi)
    assert problem.solve(0.0625).resistance == approx(exact, rel=0.08)
    assert problem.solve(boundary="fitted").resistance == approx(exact, rel=0.005)


def test_a_very_good_sphere_is_as_a_perfect_one(bar):
    cube = Region(Box(-1, -1, -1, 1, 1, 1), conductivity=1)
    good, perfect = (
        bar(cube, Region(Sphere((0, 0, 0), 0.5), resistivity=rho), kind="solid").solve(
            boundary="fitted"
        )
        for rho in (1e-15, 0)
    )
    assert good.resistance == approx(perfect.resistance, rel=1e-4)


def test_a_round_rod_between_flat_contacts():
    circle = Circle((0, 0), 1)
    terminals = [
        Terminal("a", Extrusion(circle, 0, 0)),
        Terminal("b", Side("front"), contact="uniform"),
    ]
    rod = Problem([Region(Extrusion(circle, 0, 2), conductivity=1)], terminals, kind="solid")
    assert rod.solve(0.1).resistance == approx(2 / np.pi, rel=0.01)


def test_oblique_regions_that_share_an_edge_conduct_across_it():
    def turned(shape):
        return shapely.affinity.rotate(shape, 31, origin=(0, 0))

    boxes = [shapely.box(0, 0, 2, 1), shapely.box(2, 0, 4, 0.4), shapely.box(2, 0.4, 4, 1)]
    terminals = [Terminal(str(x), turned(Line([[x, 0], [x, 1]]).to_shapely())) for x in (0, 4)]
    problem = Problem([Region(turned(box), sheet_resistance=1) for box in boxes], terminals)
    assert problem.solve(0.01).resistance == approx(4, rel=0.01)


def test_a_rings_axial_conductance_is_divided_as_linear_interpolation_divides_it():
    ends = [Terminal(side, Side(side)) for side in ("bottom", "top")]
    tube = Problem([Region(Rectangle(1, 0, 2, 1), conductivity=1)], ends, kind="axisymmetric")
    # The integrals of 2πr(2 - r) and 2πr(r - 1) from 1 to 2.
    assert np.sort(tube.network(1).conductances) == approx([4 * np.pi / 3, 5 * np.pi / 3])
