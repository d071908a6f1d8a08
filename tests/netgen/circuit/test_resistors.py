"""Lumped resistors on conductors whose own resistance is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import netgen
from netgen import Box, CircuitNode, InputError, Probe, Rectangle, Region, Resistor, Side, Terminal

L_BEND, L_BEND_AT_STEP_1 = 2.5880543590, 2.4910841


def parallel(first, second):
    return 1 / (1 / first + 1 / second)


@pytest.fixture(scope="module")
def shunted(example):
    bend = example("l_bend")
    names = [terminal.name for terminal in bend.terminals]
    return replace(bend, elements=[Resistor("shunt", names, 3.0)], probes=())


def two_bars(ohms, **keys):
    """Bars of 40 Ω and 20 Ω, from a to b and from c to d, with a resistor from b to c."""
    regions = [Region(Rectangle(x0, 0, x1, 1), sheet_resistance=10) for x0, x1 in ((0, 4), (5, 7))]
    drives = {"a": {"voltage": 6}, "d": {"voltage": 0}}
    terminals = [
        Terminal(name, netgen.Line([(x, 0), (x, 1)]), **drives.get(name, {}))
        for name, x in zip("abcd", (0, 4, 5, 7), strict=True)
    ]
    return netgen.Problem(regions, terminals, elements=[Resistor("r", ["b", "c"], ohms)], **keys)


@pytest.mark.parametrize("tol", [1e-2, 1e-7])
def test_the_bounds_cover_a_parallel_resistor(shunted, tol):
    found, true = shunted.solve(tol=tol), parallel(L_BEND, 3)
    assert found.proved and found.error <= tol * true
    assert found.lower - 1e-10 <= true <= found.upper + 1e-10
    first = next(iter(found.terminals.values()))
    assert abs(first.current - first.voltage / true) <= found.current_error + 1e-9


def test_a_grid_has_its_own_value_and_bounds_and_the_same_network(shunted):
    found, own = shunted.solve(1, bounds=True), parallel(L_BEND_AT_STEP_1, 3)
    assert (found.resistance, found.lower) == approx((own, own))
    assert found.upper == approx(parallel(2.7073556, 3)) and found.error is None
    assert shunted.network(1).solve().resistance == approx(own)
    assert shunted.network(1, bound="upper").solve().resistance == approx(found.upper)


@pytest.mark.parametrize("ohms", [0, 1e-9, 60, 1e12])
@pytest.mark.parametrize("grid", [{"step": 0.5}, {"tol": 1e-6}])
def test_a_series_resistor_of_any_size(ohms, grid):
    found = two_bars(ohms, probes=[Probe("p", (6, 0.5))]).solve(**grid)
    amperes = 6 / (60 + ohms)
    assert found.elements["r"].current == approx(amperes, rel=1e-6, abs=0)
    assert found.terminals["d"].current == approx(-amperes, rel=1e-6, abs=0)
    assert found.probes["p"] == approx(10 * amperes, rel=1e-6, abs=1e-15)
    assert found.pairwise_resistances()[0] == approx([0, 40, 40 + ohms, 60 + ohms])
    assert not found.warnings


@pytest.mark.needs("ngspice")
def test_the_solver_that_is_asked_for_reduces_the_conductor(shunted):
    found = shunted.solve(1, solver="ngspice")
    assert found.solver == "ngspice" and found.resistance == approx(parallel(L_BEND_AT_STEP_1, 3))


def test_a_map_of_squares_counts_the_conductor_and_not_the_resistor(shunted):
    own = netgen.plot.squares(replace(shunted, elements=()).solve(1)).get_title()
    assert netgen.plot.squares(shunted.solve(1)).get_title() == own


def test_a_resistance_of_0_merges_two_nodes_of_the_network():
    network = two_bars(0).network(0.5)
    assert [port.name for port in network.terminals] == ["a", "b", "d"]
    assert network.solve().terminals["b"].voltage == approx(2)


def test_a_heat_sink_leads_from_a_solid_to_the_air():
    block = Region(Box(0, 0, 0, 0.02, 0.01, 0.01), conductivity=100)  # 2 K/W
    terminals = [Terminal("chip", Side("left"), heat=5), Terminal("base", Side("right"))]
    elements = [Resistor("sink", ["base", "air"], 3), CircuitNode("air", temperature=25)]
    problem = netgen.Problem([block], terminals, elements=elements, kind="solid", physics="thermal")
    found = problem.solve(tol=1e-4)
    assert abs(found.terminals["chip"].temperature - 50) <= found.voltage_error < 1e-2
    assert found.to_dict()["elements"]["sink"]["heat"] == approx(5)
    assert problem.network(0.005).solve().terminals["chip"].temperature == approx(50)
    part = problem.network(tol=1e-4, reduced=True)
    assert part.solve().terminals["chip"].temperature == approx(50, rel=1e-4)


def test_a_resistor_beside_a_fin_with_convection(fin):
    m = math.sqrt(50 / 0.2)
    true = parallel(1 / (0.2 * m * 0.02 * math.tanh(m * 0.08)), 10)
    found = replace(fin, elements=[Resistor("strap", ["base", "air"], 10)]).solve(tol=1e-3)
    assert abs(found.resistance - true) <= found.error <= 1e-3 * true


def test_an_estimate_is_not_called_proved(bar):
    graded = bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: np.exp(x)))
    found = replace(graded, elements=[Resistor("r", ["left", "right"], 2)]).solve(tol=1e-3)
    assert not found.proved and found.not_proved_because
    assert abs(found.resistance - parallel(math.e - 1, 2)) <= found.error


def test_a_problem_file_has_resistors_nodes_and_expressions(tmp_path):
    (path := tmp_path / "p.toml").write_text("""
        parameters = { lead = 2 }
        region = [{ rectangle = [0, 0, 4, 1], sheet_resistance = 10 }]
        resistor = [{ name = "lead", between = ["b", "earth"], resistance = "5 * lead" }]
        terminal = [
            { name = "a", side = "left", voltage = 5 },
            { name = "b", side = "right" },
            { name = "earth", voltage = 0 },
        ]
    """)
    assert netgen.load(path).solve().terminals["b"].voltage == approx(1)
    assert netgen.load(path).with_parameters(lead=8).solve().terminals["b"].voltage == approx(2.5)


def test_a_lead_slows_the_charging_of_a_small_plate():
    plate = Region(Rectangle(0, 0, 1, 1), sheet_resistance=1e-3, capacitance=1e-3)
    elements = [CircuitNode("in", voltage=1), Resistor("lead", ["in", "edge"], 1e3)]
    problem = netgen.Problem([plate], [Terminal("edge", Side("left"))], elements=elements)
    found = problem.transient([1.0], step=0.25).to_dict()["terminals"]["edge"]["voltage"]
    assert found[0] == approx(1 - math.exp(-1), rel=1e-4)
    with pytest.raises(InputError, match="give a step"):
        problem.transient([1.0], tol=1e-3)


def test_what_cannot_take_a_resistor_refuses_it(shunted):
    with pytest.raises(InputError, match="lumped elements"):
        shunted.study(1)
    with pytest.raises(InputError, match="unknown terminal 'e'"):
        replace(two_bars(1), elements=[Resistor("r", ["a", "e"], 1)])
    with pytest.raises(InputError, match="in conflict"):
        replace(two_bars(1), elements=[Resistor("r", ["a", "d"], 0)]).solve()
