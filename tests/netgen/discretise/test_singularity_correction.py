"""Good conductors that meet in a point. By duality, a chequerboard has the geometric mean of its
two resistances.
"""

import numpy as np
import pytest
import shapely
from pytest import approx

from netgen import Line, Probe, Problem, Rectangle, Region, Side, Terminal

SIDES = [Terminal(side, Side(side)) for side in ("left", "right")]


def board(contrast, terminals=SIDES, **options):
    values = np.array([[1, contrast], [contrast, 1]])
    return Problem([Region(Rectangle(0, 0, 2, 2), sheet_resistance=values)], terminals, **options)


@pytest.mark.parametrize("contrast", [100, 1e4, 1e12])
def test_a_chequerboard_at_any_contrast(contrast):
    found = board(contrast).solve(tol=1e-3)
    assert abs(found.resistance - contrast**0.5) <= found.error <= 1e-3 * found.resistance
    assert found.lower < found.resistance < found.upper and not found.warnings


@pytest.mark.parametrize("angle", [0, 31])
def test_a_contact_on_the_poorer_of_two_layers(angle):
    """Swapping contacts with insulated edges, and σ with 1/σ, inverts the resistance."""

    def solved(first, second, ohms):
        shapes = shapely.box(0, 0, 2, 1), shapely.box(0, 1, 2, np.sqrt(3)), first, second
        poor, good, a, b = (shapely.affinity.rotate(shape, angle, (0, 0)) for shape in shapes)
        regions = [Region(poor, sheet_resistance=1), Region(good, sheet_resistance=ohms)]
        return Problem(regions, [Terminal("a", a), Terminal("b", b)]).solve(tol=1e-2)

    top, line = np.sqrt(3), shapely.LineString
    along = solved(line([(0, 0), (0, 1)]), line([(2, 0), (2, top)]), 1e-3)
    across = solved(line([(0, 0), (2, 0)]), line([(0, 1), (0, top), (2, top)]), 1e3)
    slack = along.error / along.resistance + across.error / across.resistance
    assert abs(along.resistance * across.resistance - 1) <= slack <= 2e-2


def test_a_wide_ring_is_as_the_flat_board():
    radius = 1e4
    regions = [
        Region(Rectangle(radius + x, y, radius + x + 1, y + 1), conductivity=1 if x == y else 1e4)
        for x in (-1, 0)
        for y in (-1, 0)
    ]
    found = Problem(regions, SIDES, kind="axisymmetric").solve(tol=1e-3)
    assert found.resistance == approx(1 / (100 * 2 * np.pi * radius), rel=1e-3)


def test_with_a_third_terminal_the_currents_are_honest():
    sense = Terminal("sense", Line([[0.4, 0], [0.41, 0]]))
    ends = [Terminal("a", Side("left"), voltage=1), Terminal("b", Side("right"), voltage=0)]
    found = board(1e4, [*ends, sense]).solve(tol=1e-2)
    assert abs(found.terminals["a"].current - 0.01) <= found.current_error <= 1e-4


def test_a_probe_on_the_junction_is_not_read_from_one_side():
    found = board(1e4, probes=[Probe("middle", (1, 1))]).solve(tol=1e-3, max_nodes=5000)
    assert found.probes["middle"] == approx(0.5)
    assert abs(found.resistance - 100) <= found.error and "not reached" in found.warnings[-1]


@pytest.mark.needs("ngspice")
def test_the_corrected_network_exports(simulate, tmp_path):
    board(1e4).network(tol=1e-2).to_spice(tmp_path / "board.cir")
    assert simulate(tmp_path / "board.cir")["resistance"] == approx(100, rel=1e-2)


def test_the_cells_at_a_junction_carry_no_more_than_the_whole_current():
    found = board(1e4).solve(tol=1e-2)
    across_a_cell = np.linalg.norm(found.current_density, axis=1) * found.network.step
    assert across_a_cell.max() < found.terminals["left"].current


def test_three_good_conductors_in_a_point_are_not_taken_for_a_smooth_place():
    """Alternate sectors of a hexagon: the corner's least λ is a double root."""
    rim = np.exp(1j * np.pi / 3 * np.arange(7)).view(float).reshape(-1, 2)
    regions = [
        Region(shapely.Polygon([(0, 0), *rim[k : k + 2]]), sheet_resistance=300 ** (k % 2))
        for k in range(6)
    ]
    ends = [Terminal(name, Line(rim[k : k + 2])) for name, k in (("a", 0), ("b", 2))]
    assert "corner at (0, 0)" in Problem(regions, ends).study(levels=2, boundary="fitted").corner


def test_a_staircase_owns_to_its_slow_convergence():
    regions = [
        Region(Rectangle(x, y, x + 1, y + 1), sheet_resistance=1 if x == y else 1e4)
        for x in (0, 1)
        for y in (0, 1)
    ]
    found = Problem(regions, SIDES).solve(tol=1e-2, boundary="staircase", max_nodes=200_000)
    assert abs(found.resistance - 100) <= found.error
