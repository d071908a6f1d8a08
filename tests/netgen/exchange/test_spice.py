from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from netgen import InputError, Network, Probe, Rectangle, Region
from netgen.network.network import Port, Stencil
from spice_decks import operating_point, waveforms

pytestmark = pytest.mark.needs("ngspice")
BAR = Region(Rectangle(0, 0, 4, 1), sheet_resistance=10)


@pytest.fixture
def deck(tmp_path):
    return tmp_path / "deck.cir"


@pytest.mark.parametrize(
    ("name", "step"),
    [("l_bend", 1), ("trace", 1), ("cylinder", 0.1), ("l_solid", 1), ("disk_uniform", 0.05)],
)
def test_ngspice_prints_our_resistance_and_probes(example, simulate, deck, name, step):
    solution = example(name).solve(step)
    solution.network.to_spice(deck)
    printed = simulate(deck)
    assert printed["resistance"] == approx(solution.resistance, rel=1e-10)
    for probe, voltage in solution.probes.items():
        assert printed[f"probe_{probe}"] == approx(voltage, rel=1e-10)


@pytest.mark.parametrize("contact", ["ideal", "uniform"])
@pytest.mark.parametrize(
    ("voltages", "currents"),
    [
        ({"left": 2, "right": 2}, {}),
        ({"left": 2}, {}),
        ({"right": 2}, {}),
        ({"left": 1}, {"right": -3}),
        ({}, {"left": 1, "right": -1}),
        ({}, {"left": 0}),
    ],
)
def test_the_resistance_is_printed_under_any_drive(
    bar, simulate, deck, contact, voltages, currents
):
    problem = bar(BAR)
    problem = replace(problem, terminals=[replace(t, contact=contact) for t in problem.terminals])
    problem.network(0.5).driven(voltages, currents).to_spice(deck)
    assert simulate(deck)["resistance"] == approx(40)


@pytest.mark.parametrize("ohms", [1e-9, 1e6, 1e16])
def test_any_size_of_value(bar, simulate, deck, ohms):
    bar(replace(BAR, sheet_resistance=ohms)).network(0.5).to_spice(deck)
    assert simulate(deck)["resistance"] == approx(4 * ohms, rel=1e-10)


@pytest.mark.parametrize(
    "names",
    [
        ("A", "a"),
        ("gnd", "0"),
        ("a b", "a_b"),
        ("n1_0", "pi"),
        ("Ω", "µ"),
        ("x\nR99 t_x 0 1\n.end", "y\\\\"),
    ],
)
def test_any_name_is_safe(bar, simulate, deck, names):
    problem = bar(BAR, probes=[Probe(name, (1.2, 0.3)) for name in names], title=names[0])
    terminals = [replace(t, name=name) for t, name in zip(problem.terminals, names, strict=True)]
    replace(problem, terminals=terminals).network(0.5).to_spice(deck)
    assert simulate(deck)["resistance"] == approx(40)


def test_a_cut_conductor_is_not_singular(bar, simulate, deck):
    cut = bar(BAR, Region(Rectangle(1, 0, 2, 1), material="insulator")).network(0.5)
    assert "open circuit" in cut.driven({"left": 1}).to_spice(deck)[0]
    assert simulate(deck) == approx({"voltage_left": 1, "current_left": 0})


def test_many_terminals(example, simulate, deck):
    network = example("cross").network(0.5)
    network.to_spice(deck)
    printed = simulate(deck)
    for name, reading in network.solve().terminals.items():
        assert (printed[f"voltage_{name}"], printed[f"current_{name}"]) == approx(
            (reading.voltage, reading.current)
        )


@pytest.mark.parametrize("reduce", [False, True])
def test_two_parts_in_series(example, simulate, deck, reduce):
    network = example("l_bend").network(1)
    (network.reduce() if reduce else network).to_spice(deck.with_name("part.lib"), subckt="part")
    deck.write_text(
        "bench\n.include part.lib\nX1 a m part\nX2 m 0 part\nI1 0 a 1\n"
        ".control\nset numdgt=12\nop\nlet total = v(a)\nprint total\nquit\n.endc\n.end\n"
    )
    assert simulate(deck)["total"] == approx(2 * 2.4910840907)


def test_a_deck_with_no_control_block_runs(example, deck):
    example("l_bend").network(1).to_spice(deck, control=False)
    assert -1 / operating_point([deck.read_text()])["i(v1)"] == approx(2.4910840907)


@pytest.mark.parametrize("volts", [0, 1e-15, -3.3, 1e20])
def test_a_plain_deck_prints_a_dc_sweep_of_one_point(bar, deck, volts):
    bar(BAR).network(0.5).driven({"left": volts, "right": 1}).to_spice(deck, control=False)
    assert ".print dc " in deck.read_text() and ".print op" not in deck.read_text()
    assert waveforms([deck.read_text()], 20)["i(v1)"].tolist() == approx([(1 - volts) / 40])


@pytest.mark.parametrize("options", [{}, {"control": False}, {"subckt": "p" * 120}])
def test_no_line_is_over_132_characters(bar, simulate, deck, options):
    long = "a name that is far too long \\" * 9
    probes = [Probe(long + str(x), (x + 0.123456789, 0.3)) for x in range(3)]
    problem = bar(BAR, probes=probes, title="Ω" * 90)
    terminals = [replace(t, name=long + t.name) for t in problem.terminals]
    network = replace(problem, terminals=terminals).network(0.5)
    replace(network, warnings=["*# quit " * 50]).to_spice(deck, **options)
    text = deck.read_text()
    assert max(map(len, text.splitlines())) <= 132 and text.count("quit") >= 50
    if "subckt" in options:
        text = f"bench\n{text}X1 a 0 {options['subckt']}\nV1 a 0 1\n.op\n.end\n"
    if options:
        assert operating_point([text])["i(v1)"] == approx(-1 / 40)
    else:
        expected = [40, *(1 - probe.point[0] / 4 for probe in probes)]
        printed = [v for name, v in simulate(deck).items() if name.startswith(("res", "probe"))]
        assert sorted(printed) == approx(sorted(expected))


def test_a_refused_export_leaves_the_old_file(example, deck):
    example("l_bend").network(1).to_spice(deck)
    old = deck.read_text()
    with pytest.raises(InputError, match="uniform"):
        example("disk_uniform").network(0.05).to_spice(deck, subckt="part")
    assert [path.read_text() for path in deck.parent.iterdir()] == [old]


def test_a_deck_too_large_for_ngspice_names_the_cure(example, deck):
    assert "--reduce" in example("l_bend").network(0.02).to_spice(deck)[0]


@pytest.mark.parametrize("name", ["part.lib", "part.SUB", "part.inc"])
def test_a_whole_deck_named_as_a_library_names_the_cure(example, tmp_path, name):
    network = example("l_bend").network(1)
    (warning,) = network.to_spice(tmp_path / name)
    assert "--subckt" in warning
    assert "quit" in warning
    assert network.to_spice(tmp_path / name, subckt="part") == ()


def test_only_a_grid_says_that_its_value_depends_on_the_step(example, deck):
    grid = example("l_bend").network(1)
    for network in (grid, grid.reduce()):
        network.to_spice(deck, subckt="part")
        header = deck.read_text().partition(".subckt")[0]
        assert "grid's value" in header
        assert "--tol" in header
    replace(grid, step=None).to_spice(deck)
    assert "--tol" not in deck.read_text()


def chain_of(ohms):
    ports = [Port("a", Stencil.at(0), current=1.0), Port("b", Stencil.at(2), voltage=0.0)]
    return Network(np.array([[0, 1], [1, 2]]), np.full(2, 1 / ohms), np.empty((3, 0)), ports)


def test_a_weak_resistor_is_warned_of_only_if_the_current_must_cross_it(simulate, deck):
    chain = chain_of(1.0)
    assert "span a factor of 1e+14" in replace(chain, conductances=[1, 1e-14]).to_spice(deck)[0]
    bypassed = replace(chain, ends=np.array([[0, 1], [1, 2], [0, 2]]), conductances=[1, 1, 1e-14])
    assert bypassed.to_spice(deck) == ()
    assert simulate(deck)["resistance"] == approx(2, rel=1e-11)


def test_resistors_that_newer_ngspice_would_raise_are_warned_of(deck):
    assert "under 1e-12 ohms" in chain_of(9e-13).to_spice(deck)[0]
    assert chain_of(1.1e-12).to_spice(deck) == ()


def test_the_ngspice_solver_is_given_no_resistor_that_it_would_raise(monkeypatch):
    sent = []

    def recording(deck, time_limit):
        sent.append("".join(deck))
        return operating_point(sent[-1:], time_limit)

    monkeypatch.setattr("netgen.solvers.ngspice.operating_point", recording)
    assert chain_of(1e-15).solve("ngspice").resistance == approx(2e-15, rel=1e-10, abs=0)
    assert min(float(x.split()[3]) for x in sent[0].splitlines() if x[:1] == "R") >= 1e-12
