"""Robin contacts: their transfer lengths, and entries that cover one another."""

import math

import pytest
from pytest import approx

from netgen import Box, Problem, Rectangle, Region, Side, Terminal
from netgen.geometry.build import lay_out
from netgen.geometry.robin import transfer_length

BACK, ALL, HALF = Side("back"), Box(-1, -1, -1, 3, 3, 2), Box(-1, -1, -1, 1, 3, 0.5)


def cooled(*entries):
    terminals = [Terminal(name, at, heat_transfer=h, temperature=0) for name, at, h in entries]
    terminals.append(Terminal("hot", Side("front"), heat=1))
    block = Region(Box(0, 0, 0, 2, 2, 1), conductivity=1e7)
    return Problem([block], terminals, kind="solid", physics="thermal", units="m").solve(0.5)


@pytest.mark.parametrize(
    ("entries", "watts_per_kelvin", "said"),
    [
        ([("air", BACK, 50), ("air", ALL, 1)], 12, "all of terminal entry 1 ('air')"),
        ([("air", BACK, 50), ("air", BACK, 1)], 4, "all of terminal entry 1 ('air')"),
        ([("water", BACK, 50), ("air", HALF, 1)], 104, "part of terminal entry 1 ('water')"),
        ([("air", Side("front"), 50), ("air", BACK, 1)], 4, "ideal terminals cover all"),
        ([("air", ALL, 1), ("water", BACK, 50)], 208, None),
        ([("air", BACK, 1), ("air", ALL, 1)], 12, None),
        ([("air", BACK, 50), ("air", Side("left"), 1)], 202, None),
    ],
)
def test_a_covered_entry_is_warned_of(entries, watts_per_kelvin, said):
    solution = cooled(*entries)
    assert 1 / solution.terminals["hot"].temperature == approx(watts_per_kelvin, rel=1e-4)
    found = [warning for warning in solution.warnings if "heat_transfer" in warning]
    assert [said in warning for warning in found] == ([True] if said else [])


@pytest.mark.parametrize(
    ("shape", "metres"),
    [
        # The transmission-line model's √(ρc/Rs); on an edge, the sheet that has as much resistance.
        (Rectangle(0, 0, 5, 2), math.sqrt(4e-10 / 50)),
        (Side("left"), 4e-10 / (50 * 0.5e-6)),
    ],
)
def test_the_transfer_length_on_a_sheet_and_on_its_edge(shape, metres):
    sheet = Region(Rectangle(0, 0, 20, 2), sheet_resistance=50, thickness=0.5)
    terminals = [Terminal("a", shape, contact_resistance=4e-10), Terminal("b", Side("right"))]
    layout = lay_out(Problem([sheet], terminals, units="um"))
    assert transfer_length(layout, 0) == approx(metres * 1e6)
