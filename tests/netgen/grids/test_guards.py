import numpy as np
import pytest
from pytest import approx

from netgen import (
    Box,
    Circle,
    GridError,
    InputError,
    Line,
    Mask,
    Path,
    Point,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Sphere,
    Terminal,
)


def sheet(shape, ohms=1):
    return Region(shape, sheet_resistance=ohms)


def hole(shape):
    return Region(shape, material="insulator")


PLATE = sheet(Rectangle(0, 0, 4, 2))
BLOCK = Region(Box(0, 0, 0, 4, 2, 2), conductivity=1)
SLIT_MAP = np.ones((20, 40), dtype=bool)
SLIT_MAP[:15, 20] = False
TOO_FINE = {
    "slit": [PLATE, hole(Rectangle(1.99, 0, 2.01, 1.5))],
    "wall": [PLATE, hole(Rectangle(1.99, 0, 2.01, 2))],
    "inner slit": [PLATE, hole(Rectangle(1.99, 0.2, 2.01, 1.8))],
    "tapered crack": [PLATE, hole(Polygon([[1.9, 0], [2.1, 0], [2, 1.9]]))],
    "oblique slit": [PLATE, hole(Path([[1, -0.1], [2.5, 1.6]], 0.05))],
    "poor wall": [PLATE, sheet(Rectangle(1.99, 0, 2.01, 2), 1e6)],
    "poor diagonal wall": [PLATE, sheet(Path([[1.2, 0.2], [2.8, 1.8]], 0.4), 1e6)],
    "poor skin on a terminal": [PLATE, sheet(Rectangle(0, 0, 0.02, 2), 1e6)],
    "neck": [PLATE, hole(Rectangle(1, 0, 3, 0.95)), hole(Rectangle(1, 1.05, 3, 2))],
    "diagonal neck": [
        PLATE,
        hole(Rectangle(1, 0, 3, 2)),
        sheet(Path([[0.8, 0.3], [2.3, 1.8], [3.2, 1.8]], 0.36)),
    ],
    "good thread": [PLATE, sheet(Rectangle(0, 0.99, 4, 1.01), 1e-6)],
    "slit in a mask": [sheet(Mask(SLIT_MAP, 0.1))],
    "solid wall": [BLOCK, hole(Box(1.95, 0, 0, 2.05, 2, 2))],
    "solid layer": [BLOCK, hole(Box(0, 0, 0.95, 3, 2, 1.05))],
}


@pytest.mark.parametrize("name", TOO_FINE)
def test_a_coarse_grid_is_refused_with_a_step_that_works(bar, name):
    problem = bar(*TOO_FINE[name], kind="solid" if "solid" in name else "planar")
    with pytest.raises(GridError, match="works") as refusal:
        problem.network(0.5)
    assert problem.network(refusal.value.step).step < 0.5
    assert problem.network().step < 0.5


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ([[[0, 0], [0, 0.95]], [[0, 1.05], [0, 2]]], "join"),
        ([[[0, 0.95], [0, 1.05]], [[4, 0], [4, 2]]], "lose"),
    ],
)
def test_terminals_are_neither_joined_nor_lost(lines, fault):
    problem = Problem(
        [PLATE], [Terminal(name, Line(line)) for name, line in zip("ab", lines, strict=True)]
    )
    with pytest.raises(GridError, match=fault) as refusal:
        problem.network(0.5)
    assert problem.solve(refusal.value.step).resistance > 0


def test_of_terminals_that_touch_the_later_takes_the_node():
    terminals = [Terminal("a", Side("left")), Terminal("b", Side("top"))]
    solution = Problem([PLATE], terminals, [Probe("corner", (0, 2))]).solve(1)
    assert solution.probes["corner"] == 0
    assert "touch" in solution.warnings[0]


def test_terminals_that_touch_and_cover_all_are_a_short_and_no_open_circuit():
    halves = [Terminal(name, Rectangle(x, 0, x + 1, 1)) for x, name in enumerate("ab")]
    with pytest.raises(InputError, match="shorted"):
        Problem([Region(Rectangle(0, 0, 2, 1), sheet_resistance=1)], halves).solve()


@pytest.mark.parametrize("step", [0.3, 0.1, 0.037, None])
def test_corners_wedges_and_round_holes_are_not_refused(bar, step):
    wedge = sheet(Polygon([[1, 2], [2, 2], [3, 5]]))
    solution = bar(PLATE, wedge, hole(Circle((2.03, 1), 0.4))).solve(step)
    assert 2 < solution.resistance < 2.6
    assert any("moved" in warning for warning in solution.warnings)


@pytest.mark.parametrize(
    "regions",
    [
        [sheet(Rectangle(0, 0, 1, 1)), sheet(Rectangle(1, 1, 2, 2))],
        [sheet(Polygon([[0, 0], [1, 1], [0, 2]])), sheet(Polygon([[2, 0], [1, 1], [2, 2]]))],
        [sheet(Rectangle(0, 0, 1, 2)), sheet(Circle((2, 1), 1)), sheet(Rectangle(2, 0, 4, 2))],
    ],
)
@pytest.mark.parametrize("step", [0.025, 0.021])
def test_parts_that_meet_in_a_point_do_not_conduct(bar, regions, step):
    assert bar(*regions).solve(step).resistance is None


@pytest.mark.parametrize(
    "second", [Box(1, 1, 0, 2, 2, 1), Box(1, 1, 1, 2, 2, 2), Box(1, 0, 1, 2, 1, 2)]
)
def test_blocks_that_meet_in_a_line_or_point_do_not_conduct(bar, second):
    regions = [Region(box, conductivity=1) for box in (Box(0, 0, 0, 1, 1, 1), second)]
    assert bar(*regions, kind="solid").solve(0.5).resistance is None


def test_a_floating_piece_is_dropped_with_its_probe(bar):
    solution = bar(PLATE, sheet(Rectangle(1, 3, 2, 4)), probes=[Probe("p", (1.5, 3.5))]).solve(1)
    assert (solution.resistance, solution.probes["p"], solution.network.nodes) == (
        approx(2),
        None,
        11,
    )
    assert "floating" in solution.warnings[0]


def test_a_chosen_step_fits_where_one_can(bar):
    solution = bar(sheet(Rectangle(0.1, 0, 3.8, 1.3))).solve()
    assert (solution.resistance, solution.warnings) == (approx(3.7 / 1.3), ())
    assert 1000 < solution.network.nodes < 14_000


def test_a_moved_shape_says_how_far(bar):
    assert "10.0%" in bar(sheet(Rectangle(0, 0, 3, 1))).solve(0.3).warnings[0]


def test_a_terminals_end_counts_as_an_edge_to_fit():
    problem = Problem(
        [PLATE], [Terminal("a", Line([[0, 0], [0, 0.7]])), Terminal("b", Side("right"))]
    )
    assert "moved by up to 0.2" in problem.network(0.5).warnings[0]
    assert 0.7 / problem.network().step == approx(round(0.7 / problem.network().step))


def test_a_point_contact_warns_that_it_does_not_converge():
    problem = Problem([PLATE], [Terminal("a", Point(0, 1)), Terminal("b", Side("right"))])
    assert "without limit" in problem.solve(1).warnings[0]


def test_a_sphere_that_touches_in_a_point_warns(bar):
    network = bar(BLOCK, hole(Sphere((2, 1, 1), 1)), kind="solid").network(0.25)
    assert "in a point" in network.warnings[-1]


def test_the_node_limit(bar):
    with pytest.raises(GridError, match="--max-nodes"):
        bar(PLATE).network(1e-200)
    with pytest.raises(GridError, match="limit of 100"):
        bar(PLATE).network(0.1, max_nodes=100)


@pytest.mark.parametrize(
    ("regions", "probe", "message"),
    [
        ([PLATE], (5, 5), "not on the conductor"),
        ([sheet(Mask(np.arange(9).reshape(3, 3) != 4))], (1.5, 1.5), "not on the conductor"),
        ([PLATE, sheet(Rectangle(0, 0, 4, 1), 0)], (1, 1), "shorts"),
    ],
)
def test_impossible_problems_are_refused(bar, regions, probe, message):
    with pytest.raises(InputError, match=message):
        bar(*regions, probes=[Probe("p", probe)]).network(1)
