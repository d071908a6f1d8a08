"""Supplies, loads and regulators on straight tracks, against Ohm's law."""

import math
import pickle

import pytest
from pytest import approx

import netgen
from netgen import InputError, Limits, Load, Regulator, Resistor, Supply

SUPPLY = Supply("input", "J1.1", "J1.2", voltage=12)
FUSE = Resistor("fuse", ["F1.1", "F1.2"], 0.05)
LOAD = Load("mcu", "U1:VOUT", "U1:GND", current=2)


def regulator(**keys):
    return Regulator("U2", "U2.1", "U2.3", "U2.2", **{"voltage": 3.3, **keys})


def solved(board, *elements, **keys):
    return board.problem(elements=elements, **keys).solve()


def assert_within(value, error, true):
    assert abs(value - true) <= error + 1e-12 * abs(true)
    assert error <= 1e-3 * abs(true)


def test_a_load_sees_the_drop_of_its_supply_and_its_return(tracks, square):
    found = solved(tracks, SUPPLY, FUSE, LOAD)
    load, fuse, supply = (found.elements[name] for name in ("mcu", "fuse", "input"))
    assert found.proved and found.verdict is None
    assert_within(load.voltage, load.voltage_error, 12 - 2 * (0.05 + 94 * square))
    assert (fuse.current, fuse.power, supply.current) == approx((2, 0.2, 2))
    for net, squares in (("VIN", 19), ("/sheet/VOUT", 26), ("GND", 49)):
        loss = found.losses[net]
        assert_within(loss.power, loss.error, 4 * squares * square)
        assert loss.layers["F.Cu"].power == approx(4 * squares * square)
    assert supply.power == approx(load.power + found.power)
    assert found.peak_density.value == approx(2 / 0.035)


def test_with_no_minus_the_return_is_ideal(tracks, square):
    found = solved(tracks, Supply("s", "J1.1", voltage=5), FUSE, Load("mcu", "U1.1", current=2))
    assert found.elements["mcu"].voltage == approx(5 - 2 * (0.05 + 45 * square))


def test_a_load_with_no_minus_returns_at_the_supply_and_says_so(tracks, square):
    found = solved(tracks, SUPPLY, FUSE, Load("mcu", "U1.1", current=2))
    assert found.elements["mcu"].voltage == approx(12 - 2 * (0.05 + 45 * square))
    assert any("no copper is in the return of load 'mcu'" in note for note in found.warnings)


def test_a_linear_regulator_draws_its_output_current_and_burns_the_rest(tracks, square):
    found = solved(tracks, SUPPLY, regulator(), LOAD)
    load, own = found.elements["mcu"], found.elements["U2"]
    assert_within(load.voltage, load.voltage_error, 3.3 - 2 * 55 * square)
    assert own.input_current == approx(2)
    assert_within(own.power, own.power_error, 2 * (12 - 2 * 38 * square - 3.3))


@pytest.mark.parametrize("amperes", [2, 500])
def test_a_switching_regulator_takes_the_smaller_root_of_its_power(tracks, square, amperes):
    load = Load("mcu", "U1.1", "U1.2", current=amperes)
    found = solved(tracks, SUPPLY, regulator(efficiency=0.9), load)
    ohms, watts, supply = 38 * square, 3.3 * amperes / 0.9, found.elements["input"]
    true = (12 - math.sqrt(144 - 4 * ohms * watts)) / (2 * ohms)
    assert_within(supply.current, supply.current_error, true)
    assert found.elements["U2"].power == approx(0.1 * watts)


def test_an_inverting_regulator_feeds_a_negative_rail(tracks, square):
    load = Load("op amp", "U1.2", "U1.1", current=1)
    found = solved(tracks, SUPPLY, regulator(voltage=-5, efficiency=1), load)
    assert found.elements["op amp"].voltage == approx(5 - 55 * square)
    assert found.elements["U2"].input_current * found.elements["U2"].input_voltage == approx(5)


def test_through_joins_two_pads_and_leaves_a_resistance_between_the_terminals(tracks, square):
    problem = tracks.problem(["J1.1", "U1.1"], through={"F1": 0.05})
    found, true = problem.solve(tol=1e-6), 0.05 + 45 * square
    assert list(found.terminals) == ["J1.1", "U1.1"]
    assert found.lower <= true <= found.upper < found.lower * (1 + 2e-6)
    assert problem.network(reduced=True).solve().resistance == approx(true, rel=1e-3)
    assert tracks.problem(["F1.1", "U1.1"], through={"F1": 0}).solve().resistance == approx(
        26 * square
    )


def test_open_pads_name_the_part_that_would_join_them_but_no_capacitor(tracks):
    warnings = " ".join(tracks.problem(["J1.1", "U1.1"]).warnings)
    assert "F1 would join them; add --through F1=OHMS" in warnings and "C1" not in warnings
    assert "would join" not in " ".join(tracks.problem(["J1.1", "F1.1"]).warnings)
    drop = tracks.problem(supplies={"J1.1": 5, "J1.2": 0}, loads={"U1.1": 1, "U1.2": -1})
    assert sum("F1 would join" in warning for warning in drop.warnings) == 1


def test_equal_supplies_share_a_load_by_their_resistances(tracks):
    supplies = [Supply(name, name, voltage=1) for name in ("J1.2", "U1.2")]
    found = solved(tracks, *supplies, Load("load", "U2.2", current=48))
    assert [found.elements[one.name].current for one in supplies] == approx([29, 19])


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ([SUPPLY, Load("a", "U11:VIN", current=1)], "unknown part 'U11'; did you mean.*'U1'"),
        ([SUPPLY, Load("a", "U1:VOT", current=1)], "no pad on the net 'VOT'.*'/sheet/VOUT'"),
        ([SUPPLY, LOAD], "load 'mcu': 'U1:VOUT' has no path to a supply; F1 would join"),
        ([Supply("s", "J1.1", voltage=5), FUSE, LOAD], "its return 'U1:GND' has no path"),
        ([FUSE, LOAD], "nothing feeds"),
        ([SUPPLY, Supply("b", "U2.1", "U2.2", voltage=5)], "in conflict: they differ by 7 V"),
        ([SUPPLY, Supply("b", "J1.1", "J1.2", voltage=12)], "in conflict: .* no resistance"),
        ([SUPPLY, regulator(), Resistor("r", ["F1.1", "F1.2"], 0)], "in conflict"),
        ([SUPPLY, regulator(), Resistor("r", ["F1.1", "U1.1"], 1)], "backward through it"),
        ([SUPPLY, regulator(voltage=11.99), LOAD], "'U2' cannot be fed: its input is at 11.96"),
        (
            [SUPPLY, regulator(efficiency=0.9), Load("a", "U1.1", "U1.2", current=530)],
            "'U2' cannot be fed: its input's voltage collapses",
        ),
        (
            [Supply("s", "J1.2", "J1.1", voltage=5), regulator(efficiency=0.9), LOAD],
            "'U2' cannot be fed: its input is at -5 V",
        ),
        ([Supply("s", "J1.2", voltage=5), regulator()], "cannot be fed: 'U2.1' has no path"),
        ([SUPPLY, Load("a", "F1.1", "U2.1", current=1)], "connections are both 'F1.1'"),
        ([SUPPLY, SUPPLY], "two elements are named 'input'"),
    ],
)
def test_a_faulty_circuit_is_refused_with_its_cause(tracks, elements, message):
    with pytest.raises(InputError, match=message):
        solved(tracks, *elements)


def test_one_grid_gives_values_but_decides_no_limit(tracks, square):
    load = Load("mcu", "U1.1", "U1.2", current=2, min_voltage=1)
    found = tracks.problem(elements=[SUPPLY, FUSE, load]).solve(0.25)
    assert found.elements["mcu"].voltage == approx(12 - 2 * (0.05 + 94 * square))
    assert (found.verdict, found.elements["mcu"].voltage_error) == ("undecided", None)


def test_a_solution_is_public_can_be_pickled_and_has_the_conductors_field(tracks, square):
    found = pickle.loads(pickle.dumps(solved(tracks, SUPPLY, FUSE, LOAD, limits=Limits())))
    assert type(found) is netgen.CircuitSolution and type(found.network) is netgen.Network
    middle = found.at((10, 0), tol=1e-4)
    assert abs(middle.voltage - (12 - 2 * 9.5 * square)) <= middle.voltage_error < 1e-2
    assert found.current_through([(10, -1), (10, 1)]).current == approx(2, rel=1e-3)
