from contextlib import nullcontext

import pytest

import netgen
from netgen.support.errors import InputError
from netgen.support.outputs import (
    DECK,
    EDGE_LIST,
    GRAPH,
    MATRIX,
    PAGE,
    PLOT,
    STUDY_TABLE,
    require_writable,
)

FIRST_VERSION = """* Resistor network of a.toml
* 2 nodes and 1 resistors; values in ohms
R1 t_a t_b 2.5

V1 t_a 0 DC 1.0
I2 0 t_b DC 0.0
.print op
+ v(t_a)
.op
.end
"""


@pytest.mark.parametrize(
    ("name", "content", "kind", "is_kept"),
    [
        ("a.csv", "from,to,conductance\na,b,1\n", EDGE_LIST, False),
        ("a.csv", "from,to,conductance\na,b,1\n", STUDY_TABLE, True),
        ("a.csv", "1,2\n3,4\n", EDGE_LIST, True),
        ("a.csv", "\n", EDGE_LIST, False),
        ("a.cir", FIRST_VERSION, DECK, False),
        ("a.cir", FIRST_VERSION.replace("\n", "\r\n"), DECK, False),
        ("a.cir", FIRST_VERSION.replace(".op", "X1 t_a 0 load\n.op"), DECK, True),
        ("a.cir", FIRST_VERSION.replace(".op", ".tran 1m 1"), DECK, True),
        ("a.cir", FIRST_VERSION.replace(".op", "B1 t_a 0 I = v(t_b)\n.op"), DECK, True),
        ("a.cir", "My filter\nR1 a 0 1k\n.end\n", DECK, True),
        ("a.lib", "* Resistor network of my filter\nR1 a 0 1k\n", DECK, True),
        ("a.graphml", "<graphml><graph/></graphml>", GRAPH, True),
        ("a.mtx", "%%MatrixMarket matrix array real general\n1 1\n2\n", MATRIX, True),
        ("a.html", "<!doctype html><p>My page", PAGE, True),
        ("a.toml", "[[region]]\n", DECK, True),
        ("a.svg", "<svg><rect/></svg>", PLOT, True),
    ],
)
def test_only_an_earlier_output_may_be_replaced(tmp_path, name, content, kind, is_kept):
    (tmp_path / name).write_bytes(content.encode())
    with pytest.raises(InputError, match="another kind") if is_kept else nullcontext():
        require_writable(tmp_path / name, kind)
    assert (tmp_path / name).read_bytes() == content.encode()


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        require_writable(tmp_path / "missing" / "a.cir", DECK)


@pytest.mark.parametrize("heating", ["", "heating = {}"])
@pytest.mark.parametrize("efficiency", ["", ", efficiency = 0.9"])
@pytest.mark.parametrize("control", [True, False])
def test_a_deck_with_controlled_sources_can_be_written_again(
    tmp_path, heating, efficiency, control
):
    (path := tmp_path / "a.toml").write_text(
        f"""
        {heating}
        region = [{{ rectangle = [0, 0, 2, 1], material = "copper", thickness = 1e-5 }}]
        terminal = [
            {{ name = "a", side = "left" }}, {{ name = "b", side = "right" }}, {{ name = "out" }}
        ]
        supply = [{{ name = "5 V", plus = "a", voltage = 5 }}]
        regulator = [{{ name = "U1", input = "b", output = "out", voltage = 3{efficiency} }}]
        load = [{{ name = "U2", plus = "out", current = 1 }}]
        """
    )
    problem, deck = netgen.load(path), tmp_path / "a.cir"
    problem.to_spice(deck, step=0.5, control=control)
    coarse = deck.read_text()
    problem.to_spice(deck, step=0.25, control=control)
    assert deck.read_text() != coarse
