"""Chains of resistors, wired by hand and checked by Ohm's law."""

import numpy as np
import pytest
from pytest import approx

from netgen import InputError, Polygon, Problem, Rectangle, Region, Side, Terminal, Via
from netgen.geometry.build import lay_out
from netgen.network.network import Stencil
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import NONE
from netgen.wiring.connection import Wiring, connect
from netgen.wiring.misfits import LostTerminal, Misfit


@pytest.fixture
def chain(bar):
    """Points 0 to 4 are joined by 1, 2, 3 and 4 ohms. Any further points are a second chain."""
    layout = lay_out(bar(Region(Rectangle(0, 0, 4, 1), sheet_resistance=1), units="mm"))

    def build(left=(0,), right=(4,), shorts=(), points=5, **keys):
        first = np.setdiff1d(np.arange(points - 1), [4])
        wiring = Wiring(
            np.column_stack([np.arange(points), np.zeros(points)]),
            np.column_stack([first, first + 1]),
            1 / (first + 1),
            np.array(shorts, dtype=int).reshape(-1, 2),
            {0: np.array(left, dtype=int), 1: np.array(right, dtype=int)},
            **keys,
        )
        return connect(layout, wiring)

    return build


def test_the_points_of_a_terminal_are_one_node_at_their_mean_in_metres(chain):
    network, node = chain(left=[0, 1])
    assert (network.nodes, network.resistors) == (4, 3)
    assert node[0] == node[1] == network.terminals[0].node
    assert network.positions[node, 0] == approx([0.5e-3, 0.5e-3, 2e-3, 3e-3, 4e-3])
    assert solve_network(network).resistance == approx(2 + 3 + 4)


def test_a_short_takes_out_the_resistor_beside_it(chain):
    assert solve_network(chain(shorts=[(2, 3)])[0]).resistance == approx(1 + 2 + 4)


def test_a_floating_piece_is_dropped_and_named_with_its_probe(chain):
    probes = {"on": Stencil(np.array([1, 2]), np.array([0.25, 0.75])), "off": Stencil.at(6)}
    network, node = chain(points=8, probes=probes)
    assert (node == NONE).tolist() == [False] * 5 + [True] * 3
    assert network.warnings == (
        "dropped 1 floating piece with no path to a terminal, the first near (5, 0)",
        "probe 'off' is on a floating piece, which no terminal reaches",
    )
    assert solve_network(network).probes == {"on": approx(0.25 * 0.9 + 0.75 * 0.7), "off": None}


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"shorts": [(0, 2), (2, 4)]}, InputError, "a perfect conductor shorts"),
        ({"left": [0, 2], "right": [2, 4]}, Misfit, r"join the separate .* near \(2, 0\)"),
        ({"right": []}, LostTerminal, "lose terminal 'right'"),
    ],
)
def test_wiring_that_misrepresents_the_terminals_is_refused(chain, keys, error, message):
    with pytest.raises(error, match=message):
        chain(**keys)


def test_merged_points_add_their_capacitance_and_dropped_ones_take_theirs_away(chain):
    network, _ = chain(left=[0, 1], points=8, capacitances=2.0 ** np.arange(8))
    assert network.capacitances.tolist() == [1 + 2, 4, 8, 16]


def test_each_via_reads_its_own_resistor_though_some_have_none():
    """Terminals cover both sheets, so the vias between them are in parallel across 1 V."""
    strip = Rectangle(0, 0, 8, 2)
    sheets = [Region(strip, sheet_resistance=1, on=on) for on in "abc"]
    vias = [
        Via(Rectangle(x, 0.5, x + 1, 1.5), between=list(layers), resistance=ohms)
        for x, layers, ohms in ((1, "ab", 2), (3, "bc", 0), (5, "ab", 5))
    ]
    found = Problem(sheets, [Terminal(on, strip, on=on) for on in "ab"], vias=vias).solve(0.5)
    assert {via.point[0] // 2: via.current for via in found.vias} == approx({0: 1 / 2, 2: 1 / 5})


def test_a_cone_that_touches_a_terminal_with_its_tip_is_no_short():
    cone = Region(Polygon([(0, 0), (0.5, 1), (0, 1)]), material="perfect")
    rod = Region(Rectangle(0, 0, 1, 1), conductivity=1)
    ends = [Terminal(side, Side(side)) for side in ("top", "bottom")]
    found = Problem([rod, cone], ends, kind="axisymmetric").solve()
    assert found.resistance == approx((found.lower + found.upper) / 2, rel=0.05)
