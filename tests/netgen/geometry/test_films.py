"""Convection entries that cover one another."""

import pytest
from pytest import approx

from netgen import Box, Problem, Region, Side, Terminal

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
