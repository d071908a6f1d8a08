"""Which separate pieces are an open circuit."""

import pytest
from pytest import approx

from netgen import Line, Problem, Rectangle, Region, Terminal


def strips(*drives):
    """Separate strips of 4 ohms. Each drive has the keywords of the left and the right end."""
    regions, terminals = [], []
    for index, ends in enumerate(drives):
        y = 2 * index
        regions.append(Region(Rectangle(0, y, 4, y + 1), sheet_resistance=1))
        for x, side, keywords in zip((0, 4), "ab", ends, strict=True):
            terminals.append(Terminal(f"{side}{index}", Line([(x, y), (x, y + 1)]), **keywords))
    return Problem(regions, terminals)


SUPPLY = {"voltage": 5}, {"current": -0.25}
GROUND = {"voltage": 0}, {"current": 0.25}


@pytest.mark.parametrize("options", [{"step": 1}, {"tol": 1e-6}])
def test_a_supply_and_its_ground_are_no_open_circuit(options):
    solution = strips(SUPPLY, GROUND, ({"voltage": 2}, {"voltage": 0})).solve(**options)
    assert solution.warnings == ()
    assert [solution.terminals[name].voltage for name in ("b0", "b1")] == approx([4, 1])
    assert solution.terminals["a2"].current == approx(0.5)


def test_nor_is_their_deck(tmp_path):
    assert not strips(SUPPLY, GROUND).network(1).to_spice(tmp_path / "both.cir")


@pytest.mark.parametrize(
    "ends",
    [
        ({}, {}),
        ({}, {"current": -1}),
        ({"voltage": 0}, {}),
        ({"voltage": 0}, {"voltage": 0}),
        ({"voltage": 0}, {"current": 0}),
    ],
)
def test_a_piece_in_which_no_current_can_flow_is_named(ends):
    start = "open circuit: there is no conducting path between"
    assert strips(SUPPLY, ends).solve(step=1).warnings[0] == f"{start} 'a0', 'b0' and 'a1', 'b1'"
    warning = strips(SUPPLY, GROUND, ends).solve(step=1).warnings[0]
    assert warning == f"{start} 'a2', 'b2' and the other terminals"


@pytest.mark.parametrize(("current", "drop"), [(-1, 5 - 3.5), (1, 4 - 5.5)])
def test_of_two_supplies_the_drop_is_from_the_one_further_from_the_load(current, drop):
    """The load sees 4.5 V behind two resistors of 2 ohms in parallel."""
    strip = strips(({"voltage": 5}, {"voltage": 4}))
    load = Terminal("load", Line([(2, 0), (2, 1)]), current=current)
    solution = Problem(strip.regions, [*strip.terminals, load]).solve(1)
    assert solution.drops["load"] == approx(drop)
