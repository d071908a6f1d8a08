"""Networks made to a tolerance meet it under drives that their file does not have."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import analytic
import netgen
from netgen import Box, Line, Problem, Rectangle, Region, Side, Terminal

# A bar with two narrow taps, and its resistance between them by a Schwarz-Christoffel map.
BETWEEN_TAPS = 4.421144750591887


@pytest.fixture(scope="module")
def taps():
    return netgen.load(Path(__file__).with_name("bar_sense_taps.toml"))


@pytest.mark.parametrize(("tol", "reduced"), [(1e-2, False), (1e-3, False), (1e-8, True)])
def test_it_meets_the_tolerance_between_the_taps(taps, tol, reduced):
    network = taps.network(tol=tol, reduced=reduced)
    assert network.proved and network.relative_error <= tol and not network.warnings
    assert network.nodes == 4 if reduced else network.nodes < 14_000
    found = network.pairwise_resistances()[1, 3]
    assert found == approx(BETWEEN_TAPS, rel=network.relative_error + 1e-9)


@pytest.mark.needs("ngspice")
def test_ngspice_agrees_and_the_header_gives_the_accuracy(taps, simulate, tmp_path):
    taps.network(tol=1e-6, reduced=True).to_spice(tmp_path / "part.lib", subckt="part")
    assert "Accuracy: under any drive" in (tmp_path / "part.lib").read_text()
    (deck := tmp_path / "bench.cir").write_text(
        "bench\n.include part.lib\nX1 a b c 0 part\nI1 0 b 1\n.control\nset numdgt=12\nop\n"
        "let ohms = v(b)\nprint ohms\nquit\n.endc\n.end\n"
    )
    assert simulate(deck)["ohms"] == approx(BETWEEN_TAPS, rel=1e-6)


def test_terminals_that_are_screened_from_each_other_get_no_negative_resistor():
    terminals = [Terminal(f"t{x}", Line([[x, 0], [x, 0.95]])) for x in range(6)]
    comb = Problem([Region(Rectangle(0, 0, 5, 1), sheet_resistance=1)], terminals)
    part = comb.network(tol=1e-3, reduced=True)
    exact = comb.solve(tol=1e-7).pairwise_resistances()
    assert part.proved and part.pairwise_resistances() == approx(exact, rel=1e-3)


def test_its_probes_meet_it_and_have_nodes_of_their_own(example):
    problem = example("l_bend")
    network, exact = problem.network(tol=1e-4), problem.solve(tol=1e-7).probes
    assert network.solve().probes == approx(exact, abs=1e-4)
    assert not network.reduce(keep=list(exact)).warnings


def test_a_junction_gets_the_corrected_network(bar):
    board = Region(Rectangle(0, 0, 2, 2), sheet_resistance=np.array([[1, 400], [400, 1]]))
    network = bar(board).network(tol=1e-2)
    assert not network.proved and network.solve().resistance == approx(20, rel=1e-2)


def test_a_solids_part_is_an_estimate():
    block = Region(Box(0, 0, 0, 1, 2, 1), conductivity=1)
    ends = [Terminal("a", Side("back")), Terminal("b", Box(0, 0, 1, 0.25, 2, 1))]
    part = Problem([block], ends, kind="solid").network(tol=1e-3, reduced=True)
    assert not part.proved and part.relative_error <= 1e-3
    exact = (1 + analytic.slab_contact(0.25, 1)) / 2
    assert part.solve().resistance == approx(exact, rel=part.relative_error)


@pytest.mark.parametrize("tol", [1e-2, 1e-4])
def test_weak_resistors_are_left_out_and_counted_in_the_error(tol, tmp_path):
    pads = [Terminal(f"p{x}", Line([[x, 0], [x + 3, 0]])) for x in range(0, 32, 4)]
    strip = Problem([Region(Rectangle(0, 0, 31, 1), sheet_resistance=1)], pads)
    part = strip.network(tol=tol, reduced=True)
    assert part.proved and part.relative_error <= tol
    # Each pad screens the next by about exp(-3π/2), so only near neighbours can matter.
    assert np.ptp(part.ends, axis=1).max() <= 1 + np.log(100 / tol) / (1.5 * np.pi)
    assert part.to_spice(tmp_path / "part.lib", subckt="part") == ()
    lower, upper = strip.solve(tol=1e-7).pairwise_bounds()
    found, within = part.pairwise_resistances(), 1 + part.relative_error
    assert (found <= upper * within).all() and (found >= lower / within).all()
