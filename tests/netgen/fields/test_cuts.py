import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from netgen import (
    Arc,
    Circle,
    InputError,
    Line,
    Polygon,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)

WAYS = [{"step": 0.5}, {"step": 0.5, "nodes_at": "centres"}, {"boundary": "fitted"}, {"tol": 1e-6}]
ACROSS_THE_L = [
    ("x", 4),
    ("x", 5),
    ("x", 3),
    [(3, 0), (3, 2)],
    [(0, 2), (3, 2)],
    [(0, 0), (3, 2)],
    [(0, 5), (3, 5)],
    [(-1, 3.3), (2, 1.1), (1, 4), (9, 4.1)],
    [(4, 3), (4, -1), (6, -1), (6, 3), (4, 3)][::-1],
]


@pytest.mark.parametrize("way", WAYS)
def test_a_cut_that_separates_the_terminals_carries_their_current(example, way):
    solution = example("l_bend").solve(**way)
    for cut in ACROSS_THE_L:
        found = solution.current_through(cut)
        assert found.current == approx(solution.terminals["top"].current, rel=1e-9), cut
        assert "separates" in found.accuracy and not found.warnings
        if "tol" in way:
            assert found.proved and abs(found.current - 1 / 2.588054359) < found.error < 1e-6
    assert solution.current_through(("y", 3)).current == approx(-found.current)
    assert solution.current_through([(0, 1), (1, 0)]).current == 0


@pytest.mark.parametrize("way", WAYS)
def test_branches_share_the_current_by_kirchhoffs_law(bar, way):
    hole = Region(Rectangle(2, 1, 4, 2), material="insulator")
    solution = bar(Region(Rectangle(0, 0, 6, 4), sheet_resistance=1), hole).solve(**way)
    narrow, wide = (solution.current_through(c) for c in ([(3, 0), (3, 1)], [(4, 2), (2.3, 4)]))
    assert narrow.current + wide.current == approx(1 / solution.network.solve().resistance)
    assert narrow.error is None and "network's own" in narrow.accuracy
    assert 1 / 3 < narrow.current / (narrow.current + wide.current) < 0.4


@pytest.fixture(scope="module")
def uniform_flows():
    """Along x at 2 A/m, on grids and on a mesh."""
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    sheet = Region(Rectangle(0, 0, 4, 3), conductivity=[4, 1], thickness=2000)
    problem = Problem([sheet], ends, units="mm")
    return [problem.solve(**way) for way in (*WAYS[:2], WAYS[3])]


points = st.tuples(st.integers(1, 39), st.integers(0, 30)).map(lambda p: (p[0] / 10, p[1] / 10))


@given(st.lists(points, min_size=2, max_size=4, unique=True))
def test_any_cut_in_a_uniform_flow_carries_its_share_of_the_width(uniform_flows, corners):
    for solution in uniform_flows:
        found = solution.current_through(corners)
        assert found.current == approx(2 * (corners[-1][1] - corners[0][1]), abs=1e-6)


def test_part_of_a_rods_section_and_a_solids(example):
    ends = [Terminal(side, Side(side)) for side in ("bottom", "top")]
    rod = Problem([Region(Rectangle(0, 0, 1, 2), conductivity=2)], ends, kind="axisymmetric")
    solution = rod.solve(0.05)
    assert solution.current_through(("z", 0.77)).current == approx(math.pi)
    assert solution.current_through([(0.63, 1), (0, 1)]).current == approx(
        math.pi * 0.63**2, rel=2e-3
    )
    block = example("block").solve(0.5)
    assert block.current_through(("x", 1.5)).current == approx(block.terminals["a"].current)
    assert block.current_through(("z", 0.5)).current == approx(0, abs=1e-9)


@pytest.mark.parametrize("way", [{"step": 0.1}, {"tol": 1e-4}])
def test_loops_and_arcs_round_an_inner_terminal(way):
    terminals = [Terminal("in", Circle((0, 0), 0.5)), Terminal("out", Arc((0, 0), 2, 0, 360))]
    solution = Problem([Region(Circle((0, 0), 2), sheet_resistance=1)], terminals).solve(**way)
    whole, square = solution.terminals["in"].current, [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 0)]
    assert solution.current_through(square).current == approx(whole)
    assert solution.current_through(square[:2]).current == approx(whole / 4, rel=5e-3)
    assert "terminal 'in'" in solution.current_through(("x", 0.1)).warnings[0]


def test_a_cut_from_wall_to_wall_of_a_staircase_misses_nothing():
    slanted = Region(Polygon([(0, 0), (5, 2), (5, 3), (0, 1)]), sheet_resistance=1)
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    solution = Problem([slanted], ends).solve(0.1)
    for x in np.linspace(1, 2, 9):
        found = solution.current_through([(x, 0.4 * x), (x, 1 + 0.4 * x)])
        assert found.current == approx(solution.terminals["left"].current)


@pytest.mark.parametrize("way", WAYS)
def test_layers_together_and_apart(strap, way):
    solution = strap.solve(**way)
    for x in (1, 2, 2.2, 2.5, 2.9, 5, 7.7):
        assert solution.current_through(("x", x)).current == approx(1 / 6.4), x
    for on, share in (("top", 0.6), ("bottom", 0.4)):
        assert solution.current_through(("x", 5), on=on).current == approx(share / 6.4)
    assert "via" in solution.current_through(("x", 2.7), on="bottom").warnings[0]
    with pytest.raises(InputError, match="does not cross"):
        solution.current_through(("x", 1), on="bottom")


@pytest.mark.parametrize("way", WAYS[:3])
@pytest.mark.parametrize("kind", [{"contact_resistance": 3.0}, {"contact": "uniform"}, {}])
def test_a_cut_along_the_border_of_a_contact(way, kind):
    terminals = [Terminal("a", Rectangle(0, 0, 2, 1), **kind), Terminal("b", Side("right"))]
    solution = Problem([Region(Rectangle(0, 0, 6, 1), sheet_resistance=1)], terminals).solve(**way)
    whole = solution.terminals["a"].current
    assert solution.current_through(("x", 2)).current == approx(whole)
    if kind:
        share = 0.5 if "contact" in kind else math.sinh(3**-0.5) / math.sinh(2 * 3**-0.5)
        assert solution.current_through(("x", 1)).current == approx(share * whole, rel=0.02)


def test_the_heat_along_a_fin(fin):
    solution, m = fin.solve(2), math.sqrt(50 / 200 / 1e-3)
    base = solution.current_through(("x", 0))
    assert base.current == approx(solution.terminals["base"].current) and str(base).endswith(" W")
    share = math.sinh(m * 0.04) / math.sinh(m * 0.08)
    assert solution.current_through(("x", 40)).to_dict()["heat"] == approx(
        share * base.current, rel=1e-3
    )


def test_a_fed_current_is_known_exactly(example):
    bend = example("l_bend")
    fed = replace(bend.terminals[0], voltage=None, current=2.0)
    found = replace(bend, terminals=[fed, bend.terminals[1]]).solve(1).current_through(("x", 4))
    assert (found.current, found.error, found.proved) == (2, 0, True)


@pytest.mark.parametrize(
    ("cut", "message"),
    [
        (("x", 9), "does not cross"),
        (("z", 1), "axis"),
        (("x", "a"), "position"),
        ([(1, 1)], "from 2"),
        ("x", "2 coord"),
    ],
)
def test_bad_cuts(example, cut, message):
    with pytest.raises(InputError, match=message):
        example("l_bend").solve(1).current_through(cut)


@pytest.mark.parametrize("way", [*WAYS[:2], WAYS[3]])
def test_resistors_from_terminal_to_terminal_keep_their_places(way):
    ends = [Terminal(side, Side(side)) for side in ("bottom", "top")]
    solution = Problem([Region(Rectangle(0, 0, 40, 0.5), sheet_resistance=1)], ends).solve(**way)
    assert solution.current_through([(31.3, 0.2), (3.1, 0.3)]).current == approx(2 * 28.2)
    along = solution.current_through(("x", 7.1))
    assert along.current == approx(0, abs=1e-6) and along.error is None


def test_nothing_is_proved_of_a_cut_that_ends_on_a_terminal_between_nodes():
    terminals = [Terminal("a", Line([(0, 0.8), (0, 2)])), Terminal("b", Side("right"))]
    solution = Problem([Region(Rectangle(0, 0, 4, 2), sheet_resistance=1)], terminals).solve(1)
    clipping, clear = (solution.current_through([(0, y), (0.9, 0)]) for y in (0.9, 0.7))
    assert clipping.error is None and (clear.current, clear.error) == (0, 0)


@pytest.mark.parametrize("step", [1, 0.5])
def test_the_error_from_a_grids_bounds_holds_the_true_current(example, step):
    found = example("l_bend").solve(step, bounds=True).current_through(("x", 4))
    assert found.proved and abs(found.current - 1 / 2.588054359) <= found.error < 0.05


def test_an_estimated_current_is_not_called_proved(bar):
    """With conductivity 1 + x, a bar of length 3 has a resistance of ln 4."""
    graded = Region(Rectangle(0, 0, 3, 1), conductivity=lambda x, y: 1 + x, thickness=1)
    found = bar(graded).solve(tol=1e-3).current_through(("x", 1.2))
    assert abs(found.current - 1 / math.log(4)) <= found.error
    assert not found.proved and "estimate" in found.accuracy
