"""An export replaces its own earlier output, and never an input or a hand-written circuit."""

from pathlib import Path

import pytest

import netgen

PINS = "--terminal", "in", "--terminal", "out"
RC = "--reduce", "--fmax", "1e3"


@pytest.fixture
def included(run, example):
    """A part that rnetgen wrote, so that only being an input protects it."""
    Path("parts").mkdir()
    example("l_bend").network(1).to_spice(path := Path("parts/bend.lib"), subckt="bend")
    Path("parts/all.lib").write_text(".lib typical\n.include bend.lib\n.endl\n")
    Path("link.lib").symlink_to(path)
    return path


def write_top(card):
    Path("top.cir").write_text(f"top\n{card}\nX1 in mid bend\nR1 mid out 1\nC1 mid 0 1u\n.end\n")


@pytest.mark.parametrize("flags", [(), RC])
@pytest.mark.parametrize("output", ["parts/bend.lib", "link.lib", "parts/../parts/bend.lib"])
@pytest.mark.parametrize(
    "card", [".include parts/bend.lib", ".lib parts/all.lib typical", ".lib link.lib"]
)
def test_an_included_file_is_not_replaced(run, included, card, output, flags):
    write_top(card)
    before = included.read_text()
    said = run("export", "top.cir", *PINS, *flags, "--subckt", "p", "-o", output, status=2)
    assert output in said and "choose another file" in said
    assert included.read_text() == before


def test_nor_is_it_from_python(included):
    write_top(".lib parts/all.lib typical")
    before, circuit = included.read_text(), netgen.read_deck("top.cir")
    network, rc = circuit.network(["in", "out"]), circuit.rc_network(["in", "out"])
    ladders = rc.driven({"out": 0}, {"in": 1}).ladders(1e3)
    for part in (network, network.reduce(), rc, rc.compact_model(1e3), ladders):
        with pytest.raises(netgen.InputError, match="a file that the input names"):
            part.to_spice(included)
    assert included.read_text() == before
    network.export("edges.csv")
    with pytest.raises(netgen.InputError, match="is the input"):
        netgen.read_edge_list("edges.csv", ["in", "out"]).reduce().export("edges.csv")


@pytest.mark.parametrize("flags", [(), RC, ("--subckt", "p")])
def test_a_hand_written_circuit_is_not_replaced(run, flags):
    run("example", "rc_line")
    (mine := Path("mine.cir")).write_text(text := "My filter\nR1 a 0 1k\n.end\n")
    said = run("export", "rc_line.toml", "--step", 1, *flags, "-o", mine, status=2)
    assert "mine.cir" in said and "delete it first" in said
    assert mine.read_text() == text


@pytest.mark.parametrize(
    ("name", "step"), [("l_bend", 1), ("cross", 0.5), ("disk_uniform", 0.05), ("chip", 0.5)]
)
@pytest.mark.parametrize("output", ["a.cir", "a.csv", "a.graphml", "a.mtx"])
def test_an_earlier_output_is_replaced(example, tmp_path, name, step, output):
    network, path = example(name).network(step), tmp_path / output
    for control in (True, output != "a.cir", True):
        network.export(path, control=control)
    example("l_bend").network(1).reduce().export(path)
    assert path.stat().st_size < 1500
