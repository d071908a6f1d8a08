"""Heated boards against exact solutions, and against 3D solves by another method."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from netgen import (
    Box,
    Heating,
    InputError,
    Limits,
    Load,
    Problem,
    Region,
    Regulator,
    Supply,
    Terminal,
)
from netgen.heating.cut_cells import CutCells, Scanlines, edges_of
from netgen.network.network import Network, Port, Stencil
from netgen.solvers.terminals import solve_network

K, RHO, ALPHA = 401, 1 / 58e6, 0.00393
ENDS = {"supplies": {"J1.1": 0}}


@pytest.mark.parametrize("degrees", [0, 17, 45, 80])
def test_a_track_narrower_than_a_cell_keeps_its_resistance(degrees):
    tip = 30 * np.exp(1j * math.radians(degrees))
    line = shapely.LineString([(1.2, 1.3), (1.2 + tip.real, 1.3 + tip.imag)])
    lines = np.linspace(0, 33, 34)
    cells = CutCells.of(Scanlines.of(lines, lines), edges_of([line.buffer(0.2, cap_style="flat")]))
    first, last = cells.locate(shapely.get_coordinates(line))
    ports = [Port("a", Stencil.at(first)), Port("b", Stencil.at(last))]
    squares = solve_network(Network(cells.ends, cells.squares, cells.centre, ports)).resistance
    assert squares == approx(30 / 0.4, rel=0.03) and cells.area.sum() == approx(12, rel=0.01)


def test_a_gap_within_a_cell_parts_the_copper():
    halves = [shapely.box(0, 0, 1.45, 2), shapely.box(1.55, 0, 3, 2), shapely.box(2, 0, 3, 1)]
    cells = CutCells.of(Scanlines.of(np.arange(4.0), np.arange(3.0)), edges_of(halves))
    is_left = cells.centre[:, 0] < 1.5
    assert len(cells) == 8 and (is_left[cells.ends[:, 0]] == is_left[cells.ends[:, 1]]).all()
    assert cells.area.sum() == approx(5.8, rel=1e-4)


def solid_rise(regions, source, watts, size):
    """The mean rise of a face that is fed heat, by the spectral elements of a thermal solid."""
    laminate = Region(Box(0, 0, 0, *size, 1.53), conductivity=[0.8, 0.8, 0.3])
    terminals = [
        Terminal("air", Box(-1, -1, -1, 99, 99, 3), temperature=0, heat_transfer=10),
        Terminal("source", source, heat=watts, contact="uniform", reading="mean"),
    ]
    problem = Problem([laminate, *regions], terminals, kind="solid", physics="thermal", units="mm")
    return problem.solve(tol=1e-2).terminals["source"].temperature


@pytest.mark.parametrize("has_via", [False, True])
def test_a_hot_pad_over_a_split_plane_agrees_with_a_3d_solid(pcb, has_via):
    board = pcb(20, 12)
    board.part("U1", (5, 6, "F.Cu"), size=(2, 2))
    board.part("J1", (16, 2, "B.Cu"))
    board.part("J2", (16, 10, "B.Cu"))
    board.plane(0, 0, 8, 12, "B.Cu")
    board.plane(8.2, 0, 20, 12, "B.Cu")
    copper = [
        Box(4, 5, 1.53, 6, 7, 1.565),
        Box(0, 0, -0.035, 8, 12, 0),
        Box(8.2, 0, -0.035, 20, 12, 0),
    ]
    regions = [Region(box, material="copper") for box in copper]
    if has_via:  # in the solid, a square post of the same perimeter and conductance
        board.via(5, 6)
        half, wall = math.pi * 0.4 / 8, math.pi * 0.025 * 0.425
        post = Box(5 - half, 6 - half, 0, 5 + half, 6 + half, 1.53)
        regions.append(Region(post, conductivity=K * wall / (2 * half) ** 2))
    heating = Heating(0, 10, power={"U1": 0.2})
    problem = board.read().problem(**ENDS, loads={"J2.1": 1e-3}, heating=heating)
    found, exact = (
        problem.solve(),
        solid_rise(regions, Box(4, 5, 1.565, 6, 7, 1.565), 0.2, (20, 12)),
    )
    assert found.max_temperature == approx(exact, rel=0.025)
    assert found.heating.layer == "F.Cu" and found.heating.point == approx((5, -6), abs=1)
    assert found.heating.heat_out["ambient"] == approx(0.2, rel=1e-3)


def test_a_track_agrees_with_a_3d_solid_on_every_grid(track):
    watts, length = 0.3, 23
    # The solid's source is uniform over the track, which the pads extend by 1 mm at each end.
    copper = Region(Box(2.5, 5.5, 1.53, 27.5, 6.5, 1.565), material="copper")
    exact = solid_rise([copper], Box(3.5, 5.5, 1.565, 26.5, 6.5, 1.565), watts, (30, 12))
    cold = RHO * length / 35e-6
    amperes = math.sqrt(watts / (cold * (1 + ALPHA * exact)))
    problem = track.read().problem(**ENDS, loads={"J2.1": amperes}, heating=Heating(20, 10))
    best = problem.solve()
    assert (best.resistance / cold - 1) / ALPHA == approx(exact, rel=0.02)
    assert best.cold_resistance == approx(cold, rel=2e-3)
    fine = problem.solve(tol=1.2e-2)
    assert abs(best.max_temperature - fine.max_temperature) <= best.heating.error
    misses = [problem.solve(step).max_temperature - fine.max_temperature for step in (1, 0.5, 0.25)]
    assert 0 < misses[2] < misses[1] < misses[0] and misses[2] < 0.4 * misses[0]


def test_held_pads_on_a_poor_laminate_give_kohlrausch(track):
    board, held = track.read(1e-6), {"J1.1": 20, "J2.1": 20}
    supplies = {"J1.1": 0.1, "J2.1": 0}
    found = board.problem(supplies=supplies, heating=Heating(20, 0), temperatures=held).solve()
    rise = (math.sqrt(1 + ALPHA * 0.01 / (4 * K * RHO)) - 1) / ALPHA
    assert abs(found.max_temperature - 20 - rise) <= found.heating.error <= 0.03 * rise


def test_a_via_is_heated_along_its_barrel(pcb):
    board = pcb(4, 4)
    board.part("J1", (2.8, 2, "F.Cu"), size=(1, 3))
    board.part("J2", (2.8, 2, "B.Cu"), size=(1, 3))
    for layer in ("F.Cu", "B.Cu"):
        board.plane(1, 0.5, 3.3, 3.5, layer)
    board.via(2, 2, 0.3, 0.2)
    held = {"J1.1": 20, "J2.1": 20}
    problem = board.read(1e-6).problem(
        supplies={"J1.1": 0.03, "J2.1": 0}, heating=Heating(20, 0), temperatures=held
    )
    found = problem.solve()
    assert found.max_temperature - 20 == approx(0.03**2 / (8 * K * RHO) * 0.97, rel=0.04)
    assert found.heating.point == approx((2, -2), abs=0.01)


def test_a_slot_keeps_the_heat_from_the_far_side(track):
    def far_side():
        problem = track.read().problem(**ENDS, loads={"J2.1": 3}, heating=Heating(0, 10))
        return problem.solve(0.5).temperature_at([(15, -10)], on="F.Cu")[0]

    whole = far_side()
    track.edge(1, 8.1, 29, 8.3)
    assert far_side() < 0.4 * whole


def test_both_edges_of_a_board_have_a_temperature(track):
    problem = track.read().problem(**ENDS, loads={"J2.1": 3}, heating=Heating(0, 10))
    left, right = problem.solve(1).temperature_at([(0, -5), (30, -5)], on="F.Cu")
    assert left == approx(right, rel=0.01)  # the track is symmetric


def test_a_held_pad_need_not_be_a_terminal(track):
    track.part("H1", (15, 8, "F.Cu"), size=(20, 2))
    problem = track.read().problem(
        **ENDS, loads={"J2.1": 3}, heating=Heating(20, 0), temperatures={"H1.1": 50}
    )
    found = problem.solve(1)
    assert found.resistance and found.heating.heat_out["H1.1"] == approx(found.power)
    assert found.heating.values[:-1].min() == approx(50)


@pytest.fixture
def rail(pcb):
    board = pcb(30, 12)
    board.part("J1", (3, 6, "F.Cu"))
    board.part("F1", (9, 6, "F.Cu"), (11, 6, "F.Cu"))
    board.part("U1", (17, 6, "F.Cu"), (19, 6, "F.Cu"))
    board.part("U2", (27, 6, "F.Cu"))
    for start, end in ((3, 9), (11, 17), (19, 27)):
        board.track(start, 6, end, 6)
    elements = [
        Supply("usb", "J1.1", voltage=5),
        Regulator("ldo", "U1.1", "U1.2", voltage=3.3),
        Load("mcu", "U2.1", current=0.1),
    ]
    return lambda heating, **more: board.read().problem(
        through={"F1": 0.5}, elements=elements, heating=heating, **more
    )


def test_resistors_and_regulators_heat_their_pads_and_loads_do_not(rail):
    found = rail(Heating(25, 10), limits=Limits(temperature=60)).solve()
    assert found.heating.heat_out["ambient"] == approx(0.5 - found.elements["mcu"].power, rel=1e-3)
    assert found.heating.point == approx((18, -6), abs=1.6) and "load" in " ".join(found.warnings)
    assert found.verdict == "fail" and found.checks[0].point == found.heating.point


def test_the_load_for_a_stated_rise(rail):
    given = rail(Heating(25, 10)).solve(1)
    found = rail(Heating(25, 10, rise=(given.max_temperature - 25) / 2)).solve(1)
    assert found.elements["mcu"].current == approx(0.05, rel=0.01)
    assert found.elements["usb"].voltage == 5


@pytest.mark.needs("ngspice")
def test_ngspice_agrees_on_a_whole_circuit(rail, simulate, tmp_path):
    problem = rail(Heating(25, 10, power={"U2": 0.05}))
    problem.to_spice(tmp_path / "rail.cir", 3)
    printed, found = simulate(tmp_path / "rail.cir"), problem.solve(3)
    assert printed["max_temperature"] == approx(found.max_temperature, rel=1e-4)
    assert 3.3 - printed["voltage_mcu"] == approx(3.3 - found.elements["mcu"].voltage, rel=1e-3)


def test_a_board_needs_its_outline(track):
    del track.items[0]
    with pytest.raises(InputError, match=r"outline.*Edge.Cuts"):
        track.read().problem(["J1.1", "J2.1"], heating=Heating())


def test_an_unknown_part_is_refused(track):
    with pytest.raises(InputError, match="power: unknown pad 'U9'"):
        track.read().problem(["J1.1", "J2.1"], heating=Heating(power={"U9": 1}))
