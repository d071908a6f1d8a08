"""Decks with capacitors, against the real ngspice."""

import numpy as np
import pytest
from pytest import approx

import analytic
import netgen
from netgen import InputError
from spice_decks import waveforms


@pytest.fixture
def read(tmp_path):
    def network(cards, *arguments):
        (path := tmp_path / "deck.cir").write_text(f"title\n{cards}\n.end\n")
        return netgen.read_deck(path).rc_network(*arguments)

    return network


def random_cards(seed):
    """Two chains of resistors, of which only capacitors reach the second."""
    random = np.random.default_rng(seed)
    cards = ["Vbias n3 0 0.5", "V1 n0 0 dc 1 ac 1" if seed % 2 else "I1 0 n0 dc 1 ac 1"]
    links = [("R", f"n{k}", f"n{k + 1}") for k in (0, 1, 2, 3, 4, 6, 7, 8)]
    links += [("C", f"n{k}", "0") for k in random.choice(10, 4)] + [("C", "n1", "n7")]
    links += [("C", *(f"n{k}" for k in random.choice(10, 2, replace=False))) for _ in range(5)]
    links += [("R", "n5", "0")] * (seed % 3 == 0)
    for number, (kind, first, second) in enumerate(links):
        cards.append(f"{kind}{number} {first} {second} {10 ** random.uniform(-1, 1)}")
    return "\n".join(cards)


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("seed", range(8))
def test_coupling_capacitors(seed, read):
    cards = random_cards(seed)
    network = read(cards)
    theirs = waveforms([f"title\n{cards}\n.options noopac\n.ac dec 3 1e-3 1e3\n.end\n"])
    ours = network.ac(theirs["frequency"])
    assert ours.driven == "n0" and len(ours.probes) == 8
    for name, voltages in ours.probes.items():
        assert voltages == approx(theirs[f"v({name})"], abs=1e-6 * abs(theirs["v(n0)"]).max())
    theirs = waveforms([f"title\n{cards}\n.options reltol=1e-7\n.tran 2m 5 uic\n.end\n"])
    late = theirs["time"] > 0.1
    for name, voltages in network.transient(theirs["time"][late]).probes.items():
        assert voltages == approx(theirs[f"v({name})"][late], abs=1e-4)


@pytest.mark.parametrize("is_reduced", [False, True])
def test_our_own_parts_are_read_back(is_reduced, example, read, tmp_path):
    line = example("rc_line")
    part = line.compact_model(1e7, tol=1e-4) if is_reduced else line.network(0.05)
    part.to_spice(path := tmp_path / "part.lib", subckt="part")
    exact = analytic.rc_line_impedance([1e6], 1e3, 1e-9)
    bench = read(".include part.lib\nX1 a 0 0 part\nI1 0 a dc 0 ac 1")
    for network in (bench, netgen.read_deck(path).rc_network()):
        assert network.ac([1e6]).impedance == approx(exact, rel=1e-4)
    assert netgen.read_deck(path).network().solve().resistance == approx(1e3)


def test_a_deck_is_written_again_and_reduced_with_its_couplings(read, tmp_path):
    network = read(random_cards(1), ["n0", "n9"])
    network.to_spice(path := tmp_path / "again.lib", subckt="again")
    exact = network.ac([0.1]).impedance
    assert netgen.read_deck(path).rc_network().ac([0.1]).impedance == approx(exact)
    assert 1 / network.compact_model(1, tol=1e-6).admittance([0.1])[:, 0, 0] == approx(exact)


@pytest.mark.parametrize(
    "card",
    ["C1 b 0 6u", "C1 0 b {2*size}", "C1 b gnd c=3u m=2", "C1 b 0 6uF ic=0", "X1 b cap m=3"],
)
def test_the_forms_of_a_value(card, read):
    cards = f".param size=3u\n.subckt cap p\nC1 p 0 2u\n.ends\nV1 a 0 1\nR1 a b 1k\n{card}"
    assert read(cards).transient().time_constant == approx(6e-3)


def test_named_nodes_are_driven_against_ground(read):
    cards = "R1 a b 1\nR2 b c 1\nVsense c 0 0\nC1 b 0 4"
    for terminals in (["a"], ["0", "a"], ["a", "gnd"], ["a", "c"]):
        found = read(cards, terminals, ["B"]).transient([2])
        assert found.probes["B"] == approx([(1 - np.exp(-1)) / 2])


def test_a_waveform_becomes_a_step_with_a_warning(read):
    found = read("V1 a 0 pulse(0 5 0 1n 1n 1 2)\nR1 a b 1\nC1 b 0 1").transient([1])
    assert found.probes["b"] == approx([1 - np.exp(-1)]) and "steps to 1 V" in found.warnings[0]


def test_the_dc_network_is_the_resistors_alone(tmp_path):
    cards = ".subckt wire a b sub\nR1 a b 5\nC1 a sub 1f\nC2 b sub unknown\n.ends\n"
    (path := tmp_path / "wire.lib").write_text(cards)
    network = netgen.read_deck(path).network()
    assert [port.name for port in network.terminals] == ["a", "b", "sub"]
    assert network.capacitances is None and "2 capacitors are left out" in network.warnings[-1]


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        ("C1 b 0 1\nL1 b 0 1", "line 5.*inductors"),
        ("C1 b 0 1 ic=2", "line 4.*no model or ic"),
        ("C1 b 0 model l=1u w=1u", "no model or ic"),
        ("C1 b 0 1\nD1 b 0 diode", "d1.*ngspice"),
        ("C1 b 0 1\nR2 b 0 1 ac=5", "ac= value"),
        ("C1 b 0 1\nV2 b c 1", "one end at ground"),
        ("C1 b 0 1\nI1 0 a 1", "keep only one"),
        ("C1 b 0 1\nC2 c d 1", "leads from node 'c'"),
        ("C1 b 0 -1", "active"),
        ("C1 b 0 1\nR2 b c 1\nC2 c 0 1\nC3 b c -0.6", "active"),
        ("R2 b 0 1", "no capacitors"),
    ],
)
def test_what_would_change_the_answer_is_refused(cards, cause, read):
    with pytest.raises(InputError, match=cause):
        read(f"V1 a 0 1\nR1 a b 1\n{cards}").transient([1])
