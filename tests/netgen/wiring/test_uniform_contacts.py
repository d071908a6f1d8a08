"""Uniform contacts on plain grids: mean readings, parts, and faces shared with convection."""

import numpy as np
import pytest
from pytest import approx

from netgen import Box, InputError, Line, Polygon, Problem, Rectangle, Region, Side, Terminal

MEAN = {"contact": "uniform", "reading": "mean"}
SQUARE = Region(Rectangle(0, 0, 1, 1), sheet_resistance=1)


def strip(**keys):
    contact = Terminal("a", Line([[0.2, 1], [0.5, 1]]), **keys)
    return Problem([SQUARE], [contact, Terminal("b", Side("bottom"))])


def three_dies():
    """The middle one shields the outer two, whose coupling is then negative."""
    dies = [Terminal(f"d{i}", Rectangle(i, 0, i + 1, 1), **MEAN) for i in range(3)]
    return Problem([Region(Rectangle(0, 0, 3, 1), sheet_resistance=1)], dies)


@pytest.mark.parametrize("keys", [{}, {"nodes_at": "centres"}, {"boundary": "fitted"}])
def test_a_mean_reading_meets_the_cosine_series(keys):
    k = np.pi * np.arange(1, 20_000)
    means = (np.sin(0.5 * k) - np.sin(0.2 * k)) / (0.3 * k)
    exact = 1 + 2 * (means**2 * np.tanh(k) / k).sum()
    found = strip(**MEAN).solve(0.0125, bounds=True, **keys)
    assert found.resistance == approx(exact, rel=1e-3) and found.lower < exact < found.upper


def test_a_mean_reading_may_be_in_pieces_and_a_centre_reading_may_not():
    def problem(**keys):
        ends = [Terminal("a", Side(side), **keys) for side in ("left", "right")]
        return Problem([SQUARE], [*ends, Terminal("b", Line([[0.5, 0], [0.5, 1]]))])

    assert problem(**MEAN).solve(0.25).resistance == approx(0.25)
    with pytest.raises(InputError, match='reading = "mean"'):
        problem(contact="uniform").solve(0.25)


def test_a_mean_reading_needs_a_uniform_contact():
    with pytest.raises(InputError, match='contact = "uniform"'):
        strip(reading="mean")


def test_a_uniform_contact_within_the_other_terminal_is_refused():
    inside = Terminal("b", Line([[0.1, 0.5], [0.3, 0.5]]), **MEAN)
    with pytest.raises(InputError, match="no resistance between"):
        Problem([SQUARE], [Terminal("a", Rectangle(0, 0, 0.5, 1)), inside]).solve(0.1)


def test_the_entries_of_one_terminal_have_one_reading():
    ends = [Terminal("a", Side("left"), **MEAN), Terminal("a", Side("top"), contact="uniform")]
    with pytest.raises(InputError, match="differ"):
        Problem([SQUARE], ends)


def test_a_centre_reading_is_no_pin():
    with pytest.raises(InputError, match='reading = "mean"'):
        strip(contact="uniform").network(0.1).reduce()


def test_mean_readings_reduce_to_a_passive_part_with_a_negative_resistor():
    part = three_dies().network(0.02).reduce()
    # In a line, the current rises evenly under one die and falls under the other.
    exact = np.array([[0, 2, 5], [2, 0, 2], [5, 2, 0]]) / 3
    assert part.pairwise_resistances() == approx(exact, rel=1e-3)
    assert (part.conductances < 0).sum() == 1
    assert np.linalg.eigvalsh(part.conductance_matrix())[0] > -1e-12
    assert any("negative resistors" in warning for warning in part.warnings)
    driven = part.driven({"d2": 0}, {"d0": 1}).solve()
    assert driven.terminals["d0"].voltage == approx(5 / 3, rel=1e-3)


@pytest.mark.needs("ngspice")
def test_ngspice_takes_the_part_and_the_whole_deck(tmp_path, simulate):
    three_dies().network(0.02).reduce().export(tmp_path / "part.lib", subckt="part")
    (bench := tmp_path / "bench.cir").write_text(
        f"bench\n.include {tmp_path}/part.lib\nX1 a b 0 part\nI1 0 a 1\n"
        ".control\nop\nlet volts = v(a)\nprint volts\nquit\n.endc\n.end\n"
    )
    assert simulate(bench)["volts"] == approx(5 / 3, rel=1e-3)
    problem = three_dies()
    network = Problem(problem.regions, problem.terminals[::2]).network(1 / 40)
    network.export(deck := tmp_path / "whole.cir")
    assert simulate(deck)["resistance"] == approx(network.solve().resistance, rel=1e-8)


def wall(region, sun, air, base, **keys):
    terminals = [
        Terminal("sun", sun, heat=1000, **MEAN),
        Terminal("air", air, heat_transfer=50, temperature=0),
        Terminal("base", base, temperature=0),
    ]
    return Problem([region], terminals, physics="thermal", **keys)


SLAB = Region(Rectangle(0, 0, 1, 0.1), conductivity=10, thickness=1)
BLOCK = Region(Box(0, 0, 0, 1, 1, 0.1), conductivity=10)
TURNED = np.array([[0, 0], [0.8, 0.6], [0.74, 0.68], [-0.06, 0.08]])


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        (wall(SLAB, Side("top"), Side("top"), Side("bottom")), {}),
        (wall(SLAB, Side("top"), Side("top"), Side("bottom")), {"nodes_at": "centres"}),
        (wall(BLOCK, Side("front"), Side("front"), Side("back"), kind="solid"), {}),
        (
            wall(BLOCK, Side("front"), Side("front"), Side("back"), kind="solid"),
            {"nodes_at": "centres"},
        ),
        (
            wall(
                Region(Polygon(TURNED), conductivity=10, thickness=1),
                *(Line(TURNED[2:]), Line(TURNED[2:]), Line(TURNED[:2])),
            ),
            {"boundary": "fitted"},
        ),
    ],
)
def test_a_heat_flux_and_convection_share_a_face(problem, keys):
    found = problem.solve(0.05, **keys)  # 1000 W into 50 W/K and 100 W/K
    assert found.terminals["sun"].temperature == approx(1000 / 150)
    assert found.terminals["air"].heat == approx(-1000 / 3)
    assert not found.warnings


def test_convection_on_part_of_a_heated_face_keeps_its_own_area():
    metal = Region(Rectangle(0, 0, 1, 0.1), conductivity=1e9, thickness=1)
    terminals = [
        Terminal("sun", Side("top"), heat=1, **MEAN),
        Terminal("air", Line([[0, 0.1], [0.37, 0.1]]), heat_transfer=50, temperature=0),
    ]
    found = Problem([metal], terminals, physics="thermal").solve(0.2, boundary="fitted")
    assert found.resistance == approx(1 / (50 * 0.37), rel=1e-6)
