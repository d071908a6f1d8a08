from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from netgen import InputError, Line, Problem, Rectangle, Region, Side, Terminal

BAR = Region(Rectangle(0, 0, 4, 1), sheet_resistance=10)


@pytest.mark.parametrize("contact", ["ideal", "uniform"])
@pytest.mark.parametrize(
    ("first", "second", "voltages", "current"),
    [
        ({}, {}, (1, 0), 0.025),
        ({"current": 0.5}, {"voltage": 2}, (22, 2), 0.5),
        ({"voltage": 2}, {"current": 0.5}, (2, 22), -0.5),
        ({"voltage": 3}, {"voltage": 3}, (3, 3), 0),
        ({"voltage": 3}, {}, (3, 3), 0),
        ({"current": 1}, {"current": -1}, (40, 0), 1),
    ],
)
def test_every_drive_of_two_terminals(contact, first, second, voltages, current):
    terminals = [
        Terminal("a", Side("left"), contact=contact, **first),
        Terminal("b", Side("right"), contact=contact, **second),
    ]
    solution = Problem([BAR], terminals).solve(0.5)
    a, b = solution.terminals.values()
    assert solution.resistance == approx(40)
    assert (a.voltage, b.voltage, a.current, b.current) == approx((*voltages, current, -current))


@pytest.mark.parametrize(
    "contacts", [("ideal", "ideal"), ("uniform", "ideal"), ("uniform", "uniform")]
)
def test_an_open_tap_reads_the_divider(contacts):
    terminals = [
        Terminal("a", Side("left"), voltage=9, contact=contacts[0]),
        Terminal("tap", Line([[1, 0], [1, 1]])),
        Terminal("b", Side("right"), voltage=1, contact=contacts[1]),
    ]
    readings = Problem([BAR], terminals).solve(0.5).terminals
    assert (readings["tap"].voltage, readings["a"].current, readings["b"].current) == approx(
        (7, 0.2, -0.2)
    )


def test_a_current_with_no_way_back_is_refused(bar):
    with pytest.raises(InputError, match="no return path"):
        bar(BAR).network(1).driven(currents={"left": 1}).solve()


def test_a_current_into_a_cut_conductor_is_an_open_circuit(bar):
    cut = bar(BAR, Region(Rectangle(1, 0, 2, 1), material="insulator"))
    solution = cut.network(1).driven({"right": 0}, {"left": 1}).solve()
    assert (solution.resistance, solution.terminals["left"].voltage, solution.power) == (
        None,
        None,
        0,
    )
    assert "open circuit" in solution.warnings[0]


def test_fields_and_densities_of_a_copper_trace(example):
    solution = example("trace").solve(0.5)
    assert solution.field == approx(np.tile([100.0, 0.0], (80, 1)), abs=1e-9)
    assert solution.current_density_unit == "A/m²"
    assert solution.current_density[:, 0] == approx(5.8e9)
    assert solution.power_density.mean() * 10e-3 * 2e-3 * 35e-6 == approx(solution.power)


def test_reduction_is_exact_and_positive(example):
    network = example("cross").network(0.25)
    reduced = network.reduce()
    assert (reduced.nodes, reduced.resistors) == (4, 6)
    for name, reading in network.solve().terminals.items():
        assert reduced.solve().terminals[name].voltage == approx(reading.voltage, rel=1e-9)
    assert network.conductance_matrix().sum(axis=1) == approx(0, abs=1e-15)
    pair = replace(network.driven({"a": 1, "c": 0}), terminals=network.terminals[::2])
    assert network.pairwise_resistances()[0, 2] == approx(
        pair.driven().solve().resistance, rel=1e-9
    )


def test_a_probe_can_be_kept_as_a_pin(example):
    reduced = example("l_bend").network(1).reduce(["v18"])
    assert reduced.solve().terminals["v18"].voltage == approx(0.1980, abs=5e-5)


def test_a_uniform_contact_at_a_voltage_supplies_every_load():
    terminals = [
        Terminal("supply", Side("left"), voltage=10, contact="uniform"),
        Terminal("near", Line([[1, 0], [1, 1]]), current=-0.1),
        Terminal("far", Side("right"), current=-0.2),
    ]
    supply, near, far = Problem([BAR], terminals).solve(0.5).terminals.values()
    assert (supply.current, near.voltage, far.voltage) == approx((0.3, 10 - 3, 10 - 3 - 6))
