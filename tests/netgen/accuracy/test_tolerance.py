import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx

import analytic
from netgen import (
    Box,
    Circle,
    Extrusion,
    InputError,
    Line,
    Point,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)

L_TRUE = 2.58805436
BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(BENCHMARKS)  # where it imports some of its families from
    HONESTY = runpy.run_path(str(BENCHMARKS / "honesty.py"))


def assert_honest(found, exact, tol):
    assert abs(found.resistance - exact) <= found.error <= tol * found.resistance


@pytest.mark.parametrize("seed", range(len(HONESTY["FAMILIES"])))
def test_a_sample_of_the_honesty_benchmark(seed):
    outcome = HONESTY["run"](HONESTY["FAMILIES"][seed], seed, loosen=10)
    assert outcome.met and outcome.overstatement >= 1 and not outcome.violates_bounds


def test_a_drawn_circle_stays_exact_across_a_gap_as_narrow_as_its_chords_sagitta():
    outcome = HONESTY["run"](HONESTY["drawn_gap"], 16072)
    assert outcome.met and outcome.overstatement >= 1


def test_a_circle_a_few_millionths_of_the_problem_is_not_broken_up_by_snapping():
    outcome = HONESTY["run"](HONESTY["tangent_circles"], 17022, loosen=100)
    assert outcome.is_proved and outcome.met and not outcome.violates_bounds


def test_the_l_and_its_readings(example):
    found = example("l_bend").solve(tol=1e-6)
    assert_honest(found, L_TRUE, 1e-6)
    assert (found.terminals["top"].current, found.power) == approx((1 / L_TRUE,) * 2, rel=1e-6)


def test_probes_meet_it_against_the_applied_voltage(example):
    found = example("square").solve(tol=1e-6)
    exact = analytic.square_potential([0.25, 0.5, 0.75], 0.75, top=100, right=50)
    assert np.abs(list(found.probes.values()) - exact).max() <= found.voltage_error <= 1e-4


def test_many_terminals(example):
    readings = example("cross").solve(tol=1e-6).terminals
    assert (readings["d"].voltage - readings["c"].voltage) / 1e-3 == approx(
        100 * np.log(2) / np.pi, rel=2e-5
    )


@pytest.mark.parametrize("as_array", [False, True])
def test_materials_that_meet_at_a_corner(bar, as_array):
    """By duality, a chequerboard has the geometric mean of its two resistances."""
    regions = [
        Region(Rectangle(x, y, x + 1, y + 1), sheet_resistance=9 if x == y else 1)
        for x in (0, 1)
        for y in (0, 1)
    ]
    if as_array:
        regions = [Region(Rectangle(0, 0, 2, 2), sheet_resistance=np.array([[1, 9], [9, 1]]))]
    assert_honest(bar(*regions).solve(tol=1e-3), 3, 1e-3)


def test_a_varying_conductivity(bar):
    assert_honest(
        bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: np.exp(x))).solve(tol=1e-6),
        np.e - 1,
        1e-6,
    )


def test_an_oblique_serpentine_is_as_the_upright_one():
    track = shapely.LineString([(0, 0), (9, 0), (9, 2), (0, 2), (0, 4), (9, 4), (9, 6), (0, 6)])
    shapes = [
        track.buffer(0.5, cap_style="flat", join_style="mitre"),
        *(shapely.LineString([(0, y - 0.5), (0, y + 0.5)]) for y in (0, 6)),
    ]

    def solved(angle, tol):
        body, a, b = (shapely.affinity.rotate(shape, angle, (0, 0)) for shape in shapes)
        return Problem(
            [Region(body, sheet_resistance=1)], [Terminal("a", a), Terminal("b", b)]
        ).solve(tol=tol)

    assert_honest(solved(20, 1e-4), solved(0, 1e-6).resistance, 1e-4)


def test_a_round_solid():
    ends = [Terminal(side, Side(side)) for side in ("back", "front")]
    rod = Problem([Region(Extrusion(Circle((0, 0), 1), 0, 2), conductivity=1)], ends, kind="solid")
    assert_honest(rod.solve(tol=1e-2), 2 / np.pi, 1e-2)


def test_an_exact_grid_stops_at_once(bar):
    found = bar(Region(Box(0, 0, 0, np.pi, 1, 2), conductivity=1), kind="solid").solve(tol=1e-8)
    assert_honest(found, np.pi / 2, 1e-8)


def test_short_of_the_tolerance_it_says_so_and_stays_honest(example):
    found = example("disk").solve(tol=1e-7, max_nodes=3000)
    assert_honest(found, 1.856534045272, 1e-2)
    assert "not reached" in found.warnings[-1]


def test_a_network_that_itself_meets_the_tolerance(example):
    assert example("l_bend").network(tol=1e-4).solve().resistance == approx(L_TRUE, rel=1e-4)
    assert "not reached" in example("l_bend").network(tol=1e-8, max_nodes=3000).warnings[-1]


def test_what_has_no_limit_is_refused(example):
    dot = Problem(
        [Region(Rectangle(0, 0, 1, 1), sheet_resistance=1)],
        [Terminal("a", Point(0, 0)), Terminal("b", Side("right"))],
    )
    with pytest.raises(InputError, match="no size"):
        dot.solve(tol=1e-3)
    with pytest.raises(InputError, match="step"):
        example("l_bend").solve(1, tol=1e-3)


def test_a_round_contact_on_a_solid_reaches_a_thousandth():
    post = Region(Extrusion(Circle((0, 0), 1), 0, 3), conductivity=1)
    spot = Terminal("spot", Extrusion(Circle((0, 0), 0.8), 0, 0))
    found = Problem([post], [spot, Terminal("end", Side("front"))], kind="solid").solve(tol=1e-3)
    exact = 3 / np.pi + analytic.cylinder_spreading(0.8) / (4 * 0.8)
    assert abs(found.resistance - exact) < found.error < 1e-3 * exact


@pytest.mark.parametrize(
    ("resistance", "exact"),
    [
        (lambda x, y: np.where(x < 0.3137, 1.0, 10.0), 0.3137 + 6.863),
        (lambda x, y: 1 + 100 * np.exp(-(((x - 0.4321) / 0.002) ** 2)), 1 + 0.2 * np.sqrt(np.pi)),
        (lambda x, y: 1 + np.abs(x - 0.3137), 1 + (0.3137**2 + 0.6863**2) / 2),
        (lambda x, y: np.where(y < 0.3137, 1.0, np.inf), 1 / 0.3137),
    ],
    ids=["jump", "spike", "kink", "edge"],
)
def test_what_grids_miss_of_a_function_is_in_the_error(bar, resistance, exact):
    problem = bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=resistance))
    found = problem.solve(tol=1e-6, max_nodes=5000)
    assert abs(found.resistance - exact) <= found.error
    assert "its own region" in found.warnings[-1]


def test_probes_between_two_terminals_that_touch():
    walls = Terminal("walls", Line([[0, 1], [0, 0], [1, 0], [1, 1]]), voltage=0)
    trough = Problem(
        [Region(Rectangle(0, 0, 1, 1), sheet_resistance=1)],
        [walls, Terminal("lid", Side("top"), voltage=1)],
        [Probe("near", (0.1, 0.8))],
    )
    found = trough.solve(tol=1e-5)
    exact = analytic.square_potential(0.1, 0.8, top=1)
    assert abs(found.probes["near"] - exact) <= found.voltage_error <= 1e-5
    assert found.error == found.resistance
    with pytest.raises(InputError, match="touch"):
        replace(trough, probes=[]).solve(tol=1e-5)
