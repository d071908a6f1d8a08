"""Drives that follow a waveform, against formulas, a matrix exponential and ngspice."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import netgen
from netgen import InputError, Line, Probe, Problem, Rectangle, Region, Side, Terminal
from netgen.dynamics.responses import DrivenNetwork
from netgen.model.waveform import checked_waveform
from spice_decks import waveforms

PULSE = [[0.1, 0], [0.1, 2], [0.3, 2], [0.4, -1], [0.6, 0], [1, 0]]
WALL = """
physics = "thermal"
[[region]]
rectangle = [0, 0, 0.1, 0.01]
conductivity = 35
heat_capacity = 3171600.0
thickness = 1
[[terminal]]
name = "hot"
side = "right"
temperature = 0
waveform = "sine.csv"
[[terminal]]
name = "cold"
side = "left"
temperature = 0
[[probe]]
name = "P"
point = [0.08, 0.005]
"""


def line(*terminals):
    square = Region(Rectangle(0, 0, 1, 1), sheet_resistance=1, capacitance=1)
    return Problem([square], terminals, [Probe("p", (0.5, 0.5))])


def pulsed_line(times):
    """The far voltage and the near current of an open line under PULSE, by Duhamel's integral."""
    k = (np.arange(200_000) + 0.5) * np.pi
    signs, found = (-1.0) ** np.arange(len(k)), np.zeros((2, len(times)))
    for index, t in enumerate(times):
        lags = 2 * np.exp(-(k**2) * (t - 0.1)) if t > 0.1 else 0 * k
        for at, turn in ((0.3, -30), (0.4, 35), (0.6, -5)):
            lags -= turn * np.expm1(-(k**2) * max(t - at, 0)) / k**2
        level = np.interp(t, *np.transpose(PULSE[1:])) * (t > 0.1)
        found[:, index] = level - 2 * (signs / k) @ lags, 2 * lags.sum()
    return found


@pytest.fixture
def wall(tmp_path):
    times = np.linspace(0, 40, 161)
    table = np.column_stack([times, 100 * np.sin(np.pi * times / 40)])
    np.savetxt(tmp_path / "sine.csv", table, delimiter=",", header="time,temperature")
    (path := tmp_path / "wall.toml").write_text(WALL)
    return path


def test_nafems_t3(wall, run):
    found = run("transient", wall, "--at", "32", "--tol", "1e-4", "--json")
    assert found["probes"]["P"][0] == approx(36.6, abs=0.01)
    assert found["relative_error"] <= 1e-4 and not found["warnings"]


@pytest.mark.parametrize("times", [None, [0.1, 0.1 + 0.2, 0.301, 0.77, 5]])
def test_a_pulse_into_a_line_is_within_its_stated_error(times):
    ends = Terminal("a", Side("left"), voltage=0, waveform=PULSE), Terminal("b", Side("right"))
    found = line(*ends).transient(times, tol=1e-3)
    voltage, current = pulsed_line(found.times)
    assert found.relative_error <= 1e-3 and not found.warnings
    assert (abs(found.terminals["b"].voltage - voltage) <= found.voltage_error).all()
    assert (abs(found.terminals["a"].current - current) <= found.current_error).all()
    assert found.elmore_delays["terminals"]["b"] is None


@pytest.mark.parametrize("seed", range(4))
def test_several_waveforms_and_a_step_agree_with_a_matrix_exponential(
    seed, random_network, laplacian
):
    random, start, corners = np.random.default_rng(seed), 0.7, np.linspace(0, 60, 7)
    held, fed = random.uniform(-1, 1, (2, 7))
    first, second = (checked_waveform(np.column_stack([corners, one])) for one in (held, fed))
    drives = [{"voltage": 5, "waveform": first}, {"current": 5, "waveform": second}, {"current": 1}]
    network = random_network(seed, drives, nodes=30)
    conductance, farads, nodes = laplacian(network), network.capacitances, network.nodes
    # The state is the voltages, then the fed current, the two slopes and a constant 1.
    system = np.zeros((nodes + 4, nodes + 4))
    system[1:nodes, :nodes] = -(conductance / farads[:, None])[1:]
    for port, column in zip(network.terminals[1:], (nodes, -1), strict=True):
        system[port.node, column] = 1 / farads[port.node]
    system[0, nodes + 1] = system[nodes, nodes + 2] = 1
    state, states = np.array([held[0], *[start] * (nodes - 1), fed[0], 0, 0, 1]), []
    for slopes in np.diff([held, fed]).T / 10:
        state[nodes + 1 : -1] = slopes
        states.append(state := expm(10 * system) @ state)
        state = state.copy()
    states = np.array(states)
    found = network.transient(corners[1:], start=start, tol=1e-8)
    assert found.probes["far"] == approx(states[:, nodes - 2], rel=1e-6)
    current = states[:, :nodes] @ conductance[0] + farads[0] * states[:, nodes + 1]
    assert found.terminals["p0"].current == approx(current, abs=1e-6)
    everywhere, _ = DrivenNetwork(network, start, "auto", 1e-8).node_voltages(corners[1:])
    assert everywhere == approx(states[:, :nodes], abs=1e-6 * abs(states).max())


def test_an_insulated_body_keeps_the_charge_of_a_pulse():
    found = line(Terminal("a", Side("left"), current=0, waveform=PULSE)).transient([9], step=0.1)
    assert found.probes["p"] == approx([0.4 + 0.05 - 0.1])


def test_a_trace_with_more_pairs_than_are_shown_says_so():
    times = np.linspace(0, 1, 20_001)
    ramp = Terminal("a", Side("left"), current=0, waveform=np.column_stack([times, times]))
    found = line(ramp).transient(step=0.25)
    assert len(found.times) <= 10_000 and "a peak may lie between" in found.warnings[-1]
    assert found.terminals["a"].current == approx(found.times)


def test_other_analyses_say_that_they_do_not_follow_it(wall, tmp_path):
    problem = netgen.load(wall)
    for warnings in (
        problem.solve().warnings,
        problem.solve(tol=1e-3).warnings,
        problem.ac([1e-3]).warnings,
        problem.network().export(tmp_path / "edges.csv"),
        problem.network().reduce().to_spice(tmp_path / "steady.cir"),
    ):
        assert sum("only transient follows the waveform of 'hot'" in one for one in warnings) == 1


def test_the_plot_shows_the_drive_beside_the_response(wall):
    axes = netgen.load(wall).transient().plot()
    hot, probe = (curve.get_ydata() for curve in axes.lines)
    assert (hot.max(), axes.get_xscale()) == (approx(100), "linear") and 30 < probe.max() < 45


def test_a_later_entry_of_a_terminal_may_give_it():
    first, ground = Terminal("a", Side("left")), Terminal("b", Side("right"), voltage=0)
    second = replace(first, voltage=0, waveform=[[0, 0], [2, 1]])
    assert line(first, second, ground).transient([1]).terminals["a"].voltage == approx([0.5])
    with pytest.raises(InputError, match="differ in drive"):
        line(second, replace(second, waveform=PULSE), ground)


@pytest.mark.parametrize(
    ("pairs", "said"),
    [
        ([[0, 0], [2, 1], [1, 0]], "1 s follows 2 s"),
        ([[-1, 0], [1, 1]], "starts at -1 s"),
        ([[0, 1]], "at least two pairs"),
        ([0, 1, 2], "list of pairs"),
        ([[0, 0], [1, np.nan]], "not a number"),
        (np.zeros((100_001, 2)), "past the limit"),
        ("power.csv", "read_waveform"),
    ],
)
def test_a_bad_waveform_is_refused(pairs, said):
    with pytest.raises(InputError, match=said):
        Terminal("a", Side("left"), voltage=0, waveform=pairs)


def test_it_needs_a_steady_value_to_say_what_it_sets():
    with pytest.raises(InputError, match="say what the waveform sets"):
        Terminal("a", Side("left"), waveform=PULSE)


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("kind", ["held", "uniform", "floating", "compact"])
def test_ngspice_agrees_with_the_exported_deck(kind, tmp_path, simulate):
    drive = {"voltage": 0} if kind == "held" else {"current": 0}
    drive |= {"contact": "uniform"} if kind == "uniform" else {}
    source = Terminal("a", Line([[0, 0], [0, 0.5]]), waveform=PULSE, **drive)
    other = Terminal("b", Side("right"), voltage=None if kind == "floating" else 0.3)
    network = line(source, other).network(0.125)
    part = network.compact_model(1e3, tol=1e-4) if kind == "compact" else network
    part.to_spice(deck := tmp_path / "whole.cir")
    printed, last = simulate(deck), network.transient([1]).terminals
    for name, wave in last.items():
        assert printed[f"voltage_{name}"] == approx(wave.voltage[0], abs=1e-4)
        assert printed[f"current_{name}"] == approx(wave.current[0], abs=1e-4)
    part.to_spice(deck, control=False)
    part.to_spice(deck, control=False)  # either form of our own deck may be replaced
    theirs, times = waveforms([deck.read_text()]), np.array([0.05, 0.2, 0.35, 0.5])
    name, sign = ("v(t_b)", 1) if kind == "floating" else ("i(v2)", -1)
    wave = network.transient(times).terminals["b"]
    ours = wave.voltage if kind == "floating" else wave.current
    assert sign * np.interp(times, theirs["time"], theirs[name]) == approx(ours, abs=1e-3)


def test_a_pyspice_circuit_does_not_drop_a_waveform():
    network = line(Terminal("a", Side("left"), voltage=1, waveform=PULSE)).network(0.5)
    with pytest.raises(InputError, match="cannot follow the waveform of 'a'"):
        network.to_pyspice()
