import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen import (
    Arc,
    Box,
    Circle,
    Extrusion,
    InputError,
    Problem,
    Rectangle,
    Region,
    Side,
    Sphere,
    Terminal,
)

L_TRUE = 2.58805436
TRUTHS = {
    "l_bend": L_TRUE,
    "l_solid": L_TRUE / 2,
    "slab": 0.5 + analytic.slab_contact(0.25, 0.5),
    "disk": analytic.disk_ideal(*np.radians([90, 10, 30])),
    "cylinder": 4 / np.pi + analytic.cylinder_spreading(0.5) / 2,
    "coax_series": analytic.coax_series(0.01, 0.02, 0.05, 0.02, 1e3, 2e3),
}


def test_the_textbook_bounds(example):
    found = example("l_bend").solve(1, bounds=True)
    assert (found.lower, found.upper) == approx((2.4910840907, 2.707355583707), rel=1e-10)


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize(
    ("boundary", "step"),
    [("staircase", 0.125), ("staircase", 0.11), ("fitted", 2), ("fitted", 0.7)],
)
def test_bounds_hold_the_truth(example, name, boundary, step):
    found = example(name).solve(step, boundary=boundary, bounds=True)
    assert found.lower <= TRUTHS[name] * (1 + 1e-9) and TRUTHS[name] <= found.upper
    assert (found.network.conductances > 0).all()


@pytest.mark.parametrize("step", [2, 0.4])
@pytest.mark.parametrize("ohms", [1e-9, 5, 1e9])
def test_bounds_hold_with_curved_terminals_materials_and_a_hole(step, ohms):
    regions = [
        Region(Circle((0, 0), 3), sheet_resistance=1),
        Region(Circle((0, 0), 2), sheet_resistance=ohms),
        Region(Circle((0, 0), 1), material="insulator"),
    ]
    problem = Problem(regions, [Terminal(str(r), Arc((0, 0), r, 0, 360)) for r in (1, 3)])
    found = problem.solve(step, boundary="fitted", bounds=True)
    assert found.lower <= (ohms * np.log(2) + np.log(1.5)) / (2 * np.pi) <= found.upper


@pytest.mark.parametrize("boundary", ["staircase", "fitted"])
def test_bounds_hold_for_a_round_rod(boundary):
    ends = [Terminal("a", Extrusion(Circle((0, 0), 1), 0, 0)), Terminal("b", Side("front"))]
    rod = Problem([Region(Extrusion(Circle((0, 0), 1), 0, 1), conductivity=1)], ends, kind="solid")
    found = rod.solve(0.1 if boundary == "staircase" else 1, boundary=boundary, bounds=True)
    assert 0.7 / np.pi < found.lower < 1 / np.pi < found.upper < 1.5 / np.pi


def test_bounds_hold_between_spheres():
    regions = [
        Region(Box(-2.5, -2.5, -2.5, 2.5, 2.5, 2.5), material="perfect"),
        Region(Sphere((0, 0, 0), 2), conductivity=1),
    ]
    terminals = [Terminal("in", Sphere((0, 0, 0), 1)), Terminal("out", Side("left"))]
    found = Problem(regions, terminals, kind="solid").solve(0.125, bounds=True)
    assert 0.02 < found.lower < 1 / (8 * np.pi) < found.upper < 0.06


def test_a_perfect_conductor_keeps_the_bounds_tight(bar):
    regions = (
        Region(Rectangle(0, 0, 3, 1), sheet_resistance=1),
        Region(Rectangle(1, 0, 2, 1), material="perfect"),
    )
    found = bar(*regions).solve(0.5, bounds=True)
    assert (found.lower, found.upper) == approx((2, 2), rel=1e-10)


def test_where_nothing_can_be_proved_none_are_given(example, bar):
    varying = bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: 1 + x))
    for problem in (example("disk_uniform"), example("box"), varying):
        found = problem.solve(0.05, bounds=True)
        assert (found.lower, found.upper) == (None, None)
        assert "no bounds" in found.warnings[-1]
        with pytest.raises(InputError, match="no bounds"):
            problem.network(0.05, bound="upper")


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("name", ["l_bend", "disk"])
@pytest.mark.parametrize("bound", ["lower", "upper"])
def test_either_network_exports(example, simulate, tmp_path, name, bound):
    problem = replace(example(name), boundary="fitted", step=1)
    problem.network(bound=bound).to_spice(tmp_path / "bound.cir")
    assert simulate(tmp_path / "bound.cir")["resistance"] == approx(
        getattr(problem.solve(bounds=True), bound), rel=1e-8
    )


@pytest.mark.parametrize("options", [{"step": 0.1}, {"tol": 2e-2}])
def test_a_tube_between_its_curved_walls_is_bounded(options):
    regions = [
        Region(Extrusion(Circle((0, 0), 2), 0, 0.5), conductivity=1),
        Region(Extrusion(Circle((0, 0), 1), 0, 0.5), material="insulator"),
    ]
    walls = [Terminal(f"r{r}", Extrusion(Arc((0, 0), r, 0, 360), 0, 0.5)) for r in (1, 2)]
    found = Problem(regions, walls, kind="solid").solve(bounds=True, **options)
    exact = math.log(2) / math.pi
    assert 0.75 * exact < found.lower < exact < found.upper < 1.25 * exact


def test_a_tiny_round_contact_on_a_wafer_is_bounded_closely():
    ends = [Terminal("tip", Circle((0, 0), 1e-5)), Terminal("rim", Arc((0, 0), 1, 0, 360))]
    wafer = Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], ends)
    found = wafer.solve(1 / 8, boundary="fitted", bounds=True)
    assert found.lower < np.log(1e5) / (2 * np.pi) < found.upper < 1.004 * found.lower


@pytest.mark.parametrize("radius", [1e-6, 1e-8])
def test_a_circle_whose_chords_are_finer_than_the_coordinates_keeps_its_bounds(radius):
    ends = [Terminal("tip", Circle((0, 0), radius)), Terminal("rim", Arc((0, 0), 1, 0, 360))]
    found = Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], ends).solve(tol=1e-3)
    assert found.lower < -np.log(radius) / (2 * np.pi) < found.upper < 1.2 * found.lower
