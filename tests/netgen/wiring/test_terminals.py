"""Terminals and probes attached to a kind of cell that the library does not have: a bare chain."""

import numpy as np
import pytest
from pytest import approx

from netgen import Point, Probe, Problem, Rectangle, Region, Side, Terminal
from netgen.geometry.build import lay_out
from netgen.network.network import Stencil
from netgen.solvers.terminals import solve_network
from netgen.wiring.connection import Wiring, connect
from netgen.wiring.misfits import LostTerminal
from netgen.wiring.terminals import attach

GROUND = Terminal("ground", Side("left"), voltage=0)


class Chain:
    """Points at x = 0 to 4. The weights of those under and along each entry are given."""

    spacing = 1.0

    def __init__(self, under=None, along=None):
        self._under, self._along = under or {}, {0: {0: 1}} | (along or {})

    def lumps(self):
        raise AssertionError("only vias, contact resistances and capacitances need the cells")

    def under(self, entry):
        return stencil(self._under.get(entry, {}))

    def along(self, entry):
        return stencil(self._along.get(entry, {}))

    def locate(self, point, what):
        below, share = divmod(point[0], 1)
        return stencil({below: 1 - share, below + 1: share})

    def nearest(self, point, what):
        return round(point[0])


def stencil(weights):
    return Stencil(np.array(list(weights), dtype=int), np.array(list(weights.values()), float))


def solved(sites, terminal, probes=()):
    """With 1 ohm from each point to the next."""
    strip = Region(Rectangle(0, 0, 4, 1), sheet_resistance=1)
    layout, x = lay_out(Problem([strip], [GROUND, terminal], probes)), np.arange(5)
    ends = np.column_stack([x[:-1], x[1:]])
    wiring = Wiring(np.column_stack([x, np.full(5, 0.5)]), ends, np.ones(4), ends[:0])
    attach(layout, sites, wiring)
    return solve_network(connect(layout, wiring)[0])


def test_an_ideal_terminal_holds_the_points_under_it_and_along_it():
    pad = Terminal("pad", Rectangle(2, 0, 4, 1), current=1)
    solution = solved(Chain({1: {3: 1, 4: 1}}, {1: {2: 1}}), pad, [Probe("p", (1.25, 0.5))])
    assert solution.resistance == approx(2)
    assert solution.probes["p"] == approx(1.25)


def test_a_uniform_terminal_spreads_by_area_and_is_read_at_its_centre():
    pad = Terminal("pad", Rectangle(2, 0, 4, 1), current=1, contact="uniform")
    solution = solved(Chain({1: {2: 1, 3: 2, 4: 1}}, {1: {2: 9}}), pad)
    # The whole ampere passes the first two resistors, and three quarters of it the third.
    assert solution.terminals["pad"].voltage == approx(2.75)


def test_a_point_takes_the_nearest_node():
    assert solved(Chain(), Terminal("pin", Point(2.8, 0.5), current=1)).resistance == approx(3)


def test_a_terminal_with_no_points_is_lost():
    with pytest.raises(LostTerminal, match="'end'"):
        solved(Chain(), Terminal("end", Side("right")))


def test_each_cell_gives_its_own_regions_capacitance_to_its_corners(bar):
    squares = [
        Region(Rectangle(x, 0, x + 1, 1), sheet_resistance=1, capacitance=farads)
        for x, farads in enumerate((4, 12))
    ]
    network = bar(*squares).network(1)
    by_x = np.bincount(network.positions[:, 0].round().astype(int), network.capacitances)
    assert by_x == approx([4 / 2, 4 / 2 + 12 / 2, 12 / 2])
