from dataclasses import replace

import pytest
from pytest import approx

from netgen import InputError, Probe, Rectangle, Region
from spice_decks import operating_point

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


def test_a_refused_export_leaves_the_old_file(example, deck):
    deck.write_text("old")
    with pytest.raises(InputError, match="uniform"):
        example("disk_uniform").network(0.05).to_spice(deck, subckt="part")
    assert [path.read_text() for path in deck.parent.iterdir()] == ["old"]


def test_a_deck_too_large_for_ngspice_names_the_cure(example, deck):
    assert "--reduce" in example("l_bend").network(0.02).to_spice(deck)[0]
