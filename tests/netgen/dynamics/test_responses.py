"""A network's own response, against dense linear algebra and physical laws."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import simpson
from scipy.linalg import eigh

import netgen
from netgen import InputError, Line, Probe, Problem, Rectangle, Region, Side, Terminal
from netgen.network.network import Port, Stencil

DRIVES = [
    [{"voltage": 1.0}, {}],
    [{"current": 1.0}, {"voltage": 0.0}],
    [{"voltage": 2.0}, {"current": -0.3}, {"voltage": -1.0}],
]


def by_all_modes(network, matrix, times, start=0.0):
    """Each node's voltage, the currents into each node, and the slowest time constant."""
    held = {port.node: port.voltage for port in network.terminals if port.voltage is not None}
    free = np.setdiff1d(range(network.nodes), list(held))
    fed, final = np.zeros((2, network.nodes))
    fed[[port.node for port in network.terminals]] = [p.current or 0 for p in network.terminals]
    final[list(held)] = list(held.values())
    inner, farads = matrix[np.ix_(free, free)], network.capacitances[free]
    final[free] = np.linalg.solve(inner, (fed - matrix @ final)[free])
    rates, modes = eigh(inner, np.diag(farads))
    voltages = np.tile(final, (len(times), 1))
    amounts = modes.T @ (farads * (start - final[free]))
    voltages[:, free] += (amounts * np.exp(-np.outer(times, rates))) @ modes.T
    return voltages, voltages @ matrix, 1 / rates[0]


# With 354, an early round changes little by chance, which is what the safety factors are for.
@pytest.mark.parametrize("seed", [*range(12), 354])
@pytest.mark.parametrize("tol", [1e-2, 1e-6])
def test_a_step_is_within_its_stated_error(seed, tol, random_network, laplacian):
    network, start = random_network(seed, DRIVES[seed % 3], decades=seed % 4), seed % 2 * 0.4
    times = 10 ** np.random.default_rng(seed).uniform(-2, 4, 3)
    found = network.transient(times, start=start, tol=tol)
    voltages, currents, slowest = by_all_modes(network, laplacian(network), times, start)
    assert found.integration_error <= tol and not found.warnings
    assert found.time_constant == approx(slowest, rel=tol)
    for port in network.terminals:
        wave = found.terminals[port.name]
        assert (abs(wave.voltage - voltages[:, port.node]) <= found._noise(False)).all()
        if port.voltage is not None:
            assert (abs(wave.current - currents[:, port.node]) <= found._noise(True)).all()
    assert (abs(found.probes["near"] - voltages[:, 1]) <= found._noise(False)).all()


@pytest.mark.parametrize("seed", range(12))
def test_an_impedance_is_within_a_loose_tolerance(seed, random_network, laplacian):
    network = random_network(seed, DRIVES[1], nodes=150, decades=seed % 3 * 2)
    frequencies = 10 ** np.random.default_rng(seed).uniform(-4, 1, 2)
    found = network.ac(frequencies, tol=1e-2)
    for index, frequency in enumerate(frequencies):
        matrix = laplacian(network) + np.diag(2j * np.pi * frequency * network.capacitances)
        voltages = np.linalg.inv(matrix[:-1, :-1])[0]
        assert found.impedance[index] == approx(voltages[0], rel=1e-2)
        assert found.terminals["p1"].current[index] == approx(matrix[-1, :-1] @ voltages, abs=1e-2)


def foster_ladder(ohms, farads):
    """Pairs of R and C in series, whose response is a plain sum."""
    ports = [Port("in", Stencil.at(0), current=1.0), Port("ground", Stencil.at(4), voltage=0.0)]
    ends = np.column_stack([np.arange(4), np.arange(1, 5)])
    return netgen.Network(
        ends, 1 / ohms, np.empty((5, 0)), ports, capacitances=np.zeros(5), couplings=(ends, farads)
    )


def test_time_constants_that_span_eighteen_decades():
    ohms, farads, times = 1e4 ** np.arange(4), 1e2 ** np.arange(4), np.geomspace(1e-3, 1e20, 24)
    found = foster_ladder(ohms, farads).transient(times)
    exact = -np.expm1(-times[:, None] / (ohms * farads)) @ ohms
    assert found.terminals["in"].voltage == approx(exact, rel=1e-6) and not found.warnings


def test_it_says_when_resistors_span_too_much_for_the_digits():
    found = foster_ladder(1e7 ** np.arange(4), np.ones(4)).transient([1, 1e24])
    assert found.terminals["in"].voltage[1] == approx(1e21, rel=found.integration_error)
    assert "was not reached" in found.warnings[0]


def test_a_stiff_line_is_right_at_every_time_scale():
    def section(x, ohms, farads):
        return Region(Rectangle(x, 0, x + 1, 0.1), sheet_resistance=ohms, capacitance=farads)

    ends = [Terminal("in", Side("left"), voltage=1), Terminal("out", Side("right"))]
    line = Problem([section(0, 1e-6, 1), section(1, 1e6, 1)], ends, [Probe("join", (1, 0))])
    found = line.transient([3e-7, 3e5], step=0.01)
    assert found.probes["join"] == approx([0.39319618, 1], abs=2e-2)
    assert found.terminals["out"].voltage == approx([0, 0.39319618], abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_charge_that_flows_in_is_the_charge_that_is_stored(seed, random_network):
    network = random_network(seed, DRIVES[seed], nodes=30)
    every = {str(node): Stencil.at(node) for node in range(network.nodes)}
    times = np.linspace(0, 4, 2001) ** 3 + 1e-9
    found = replace(network, probes=every).transient(times, tol=1e-9)
    stored = network.capacitances @ np.array(list(found.probes.values()))
    flow = sum(wave.current for wave in found.terminals.values())
    assert simpson(flow, x=times) == approx(stored[-1] - stored[0], rel=1e-7)


def test_a_body_that_nothing_cools_warms_by_its_heat_capacity():
    plate = Region(Rectangle(0, 0, 10, 10), material="copper", thickness=1)
    heater = Terminal("heater", Side("left"), heat=2)
    found = Problem([plate], [heater], physics="thermal", units="mm").transient([50, 60], start=20)
    rise, resistance = found.terminals["heater"].temperature - 20, 1 / (401 * 1e-3)
    assert rise == approx(2 * np.array([50, 60]) / (3.45e6 * 1e-7) + 2 * resistance / 3, rel=1e-5)
    assert found.elmore_delays["terminals"]["heater"] is None


def test_elmores_delay_on_a_tree_is_the_sum_along_the_path():
    ends, ohms = np.array([[0, 1], [1, 2], [1, 3]]), np.array([2.0, 3.0, 5.0])
    tree = netgen.Network(
        ends,
        1 / ohms,
        np.empty((4, 0)),
        [Port("in", Stencil.at(0), voltage=1.0), Port("a", Stencil.at(2))],
        probes={"b": Stencil.at(3)},
        capacitances=[100, 7, 11, 13],
    )
    assert tree.transient().elmore_delays == {
        "terminals": {"in": None, "a": approx(2 * 31 + 3 * 11)},
        "probes": {"b": approx(2 * 31 + 5 * 13)},
    }


@pytest.mark.parametrize("name", ["rc_line", "chip"])
def test_the_chosen_points_show_the_response_and_suit_the_grid(name, example):
    network = example(name).network()
    step, sweep = network.transient(), network.ac()
    wave = next(step.terminals[p.name] for p in network.terminals if p.voltage is None)
    final = network.transient([1e3]).terminals["out" if name == "rc_line" else "junction"].voltage
    assert wave.voltage[0] < 0.1 * final and wave.voltage[-1] > 0.99 * final
    assert abs(sweep.impedance[-1]) < abs(sweep.impedance[0]) / 4
    assert not step.warnings and not sweep.warnings


def test_zero_seconds_is_before_the_switch_and_zero_hertz_is_dc(example):
    line = example("rc_line").network(1)
    found = line.transient([0, 1e-6], start=0.25)
    assert (found.terminals["out"].voltage[0], found.terminals["in"].current[0]) == (0.25, 0)
    assert line.driven({"in": 1, "out": 0}).ac([0]).impedance == approx([1e3])
    with pytest.raises(InputError, match="open circuit at 0 Hz"):
        line.ac([0, 1])
    with pytest.raises(InputError, match="infinite"):
        line.driven(currents={"in": 1}).ac([0])


def test_multigrid_agrees_with_factorisation(example):
    chip = example("chip").network()
    loose, exact = chip.transient(tol=1e-4, solver="amg"), chip.transient(tol=1e-8, solver="direct")
    assert loose.terminals["junction"].voltage == approx(exact.terminals["junction"].voltage, 1e-4)


def test_a_uniform_source_settles_to_its_dc_value():
    source = Terminal("in", Line([[0, 0], [1, 0]]), current=1, contact="uniform")
    sheet = Region(Rectangle(0, 0, 3, 2), sheet_resistance=1, capacitance=1)
    network = Problem([sheet], [source, Terminal("out", Side("top"), voltage=0)]).network(0.25)
    assert network.transient([1e3]).terminals["in"].voltage == approx([network.solve().resistance])
    with pytest.raises(InputError, match="uniform contact"):
        network.driven({"in": 1, "out": 0}).transient()


def test_a_grid_says_when_it_is_too_coarse(example):
    assert "too coarse" in example("rc_line").transient([1e-9], step=1).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"times": [-1]}, "negative"),
        ({"times": [np.nan]}, "each time"),
        ({"times": ["soon"]}, "each time"),
        ({"times": []}, "from 1 to"),
        ({"times": np.ones(10_001)}, "10,000"),
        ({"times": [1e31]}, "1e\\+30"),
        ({"start": 1}, "nothing happens"),
        ({"tol": 2}, "tol"),
        ({"solver": "ngspice"}, "solver"),
    ],
)
def test_bad_requests_are_named(arguments, cause, example):
    with pytest.raises(InputError, match=cause):
        example("rc_line").transient(step=1, **arguments)


def test_a_problem_that_stores_nothing_is_told_its_own_key(example):
    with pytest.raises(InputError, match="give a region its capacitance"):
        example("l_bend").ac()
    with pytest.raises(InputError, match="give a region its heat_capacity"):
        example("fin").transient(tol=1e-3)


def test_a_piece_that_the_drive_does_not_reach_stays_at_rest():
    pieces = [Region(Rectangle(x, 0, x + 1, 1), sheet_resistance=1, capacitance=1) for x in (0, 2)]
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    found = Problem(pieces, ends, [Probe("apart", (2.5, 0.5))]).ac(step=0.25)
    assert not found.probes["apart"].any() and "<table" in found._repr_html_()


@pytest.mark.parametrize("seed", range(3))
def test_a_voltage_source_supplies_the_current_of_every_capacitor(seed, random_network, laplacian):
    network, frequencies = random_network(seed, DRIVES[0], nodes=30), [1e-3, 0.1, 10]
    found = network.ac(frequencies)
    for frequency, impedance in zip(frequencies, found.impedance, strict=True):
        matrix = laplacian(network) + np.diag(2j * np.pi * frequency * network.capacitances)
        assert impedance == approx(np.linalg.inv(matrix)[0, 0], rel=1e-6)
