import math
import pickle
import random

import gdstk
import klayout.db as kdb
import networkx as nx
import pytest
import shapely
from pytest import approx

from netgen import InputError, read_board
from netgen.cli.boards import show_pads
from netgen.readers.boards import chip
from netgen.readers.boards.chip import read_chip
from netgen.readers.boards.stack import read_stack


def box(cell, gds, x0, y0, x1, y1):
    cell.add(gdstk.rectangle((x0, y0), (x1, y1), *gds))


def text(cell, gds, name, x, y):
    cell.add(gdstk.Label(name, (x, y), layer=gds[0], texttype=gds[1]))


def pin(cell, layer, name, x, y):
    box(cell, (layer, 16), x, y, x + 1, y + 1)
    text(cell, (layer, 5), name, x + 0.5, y + 0.5)


@pytest.fixture
def top():
    return gdstk.Cell("top")


@pytest.fixture
def read(top, tmp_path):
    def read(stack="sky130", name="cell.gds", unit=1e-6, **keys):
        library = gdstk.Library(unit=unit, precision=unit / 1000).add(top, *top.dependencies(True))
        (library.write_oas if name.endswith(".oas") else library.write_gds)(tmp_path / name)
        return read_chip(tmp_path / name, stack, **keys)

    return read


def areas(artwork):
    return {layer.name: shapely.area(layer.pieces).sum() for layer in artwork.layers}


def bounds(artwork):
    return [(pad.name, *shape.bounds) for pad in artwork.pads for shape in pad.shapes.values()]


@pytest.mark.parametrize("name", ["cell.gds", "cell.oas"])
def test_two_metals_their_cuts_and_pins(top, read, name):
    box(top, (68, 20), 0, 0, 10, 1)
    box(top, (69, 20), 9, 0, 10, 20)
    for x in (9.1, 9.6):
        box(top, (68, 44), x, 0.1, x + 0.15, 0.25)
    box(top, (68, 44), 9.1, 0.1, 9.25, 0.25)  # drawn twice, as where two cells share an edge
    pin(top, 68, "A", 0, 0)
    pin(top, 69, "B", 9, 19)
    found = read(name=name)
    assert (found.units, found.warnings, found.chords) == ("um", [], 0)
    assert areas(found) == approx({"met2": 20, "met1": 10})
    assert [layer.sheet_resistance for layer in found.layers] == [0.125, 0.125]
    assert [(hole.layers, hole.resistance) for hole in found.holes] == [(("met2", "met1"), 4.5)] * 2
    assert bounds(found) == [("B", 9, 19, 10, 20), ("A", 0, 0, 1, 1)]


def test_lengths_are_converted_to_micrometres(top, read):
    box(top, (68, 20), 0, 0, 3000, 1000)
    box(top, (68, 16), 0, 0, 1000, 1000)
    text(top, (68, 5), "A", 500, 500)
    assert bounds(read(unit=1e-9)) == [("A", 0, 0, 1, 1)]


def test_the_labels_of_instances_name_no_terminal(top, read):
    gate = gdstk.Cell("gate")
    box(gate, (68, 20), 0, 0, 3, 1)
    pin(gate, 68, "A", 0, 0)
    top.add(gdstk.Reference(gate, columns=2, rows=1, spacing=(10, 0)))
    found = read()
    assert [pad.name for pad in found.pads] == ["", ""]
    assert "structure = one of 'gate'" in found.warnings[0]
    assert bounds(read(structure="gate")) == [("A", 0, 0, 1, 1)]
    text(top, (68, 5), "IN", 10.5, 0.5)
    assert sorted(bounds(read())) == [("", 0, 0, 1, 1), ("IN", 10, 0, 11, 1)]


def test_a_label_with_no_pin_is_a_small_square_unless_its_name_has_a_pin(top, read):
    box(top, (68, 20), 0, 0, 10, 1)
    pin(top, 68, "A", 0, 0)
    text(top, (68, 5), "A", 8, 0.5)
    text(top, (68, 5), "B", 10, 0.5)
    found = read()
    assert bounds(found) == [("A", 0, 0, 1, 1), approx(("B", 9.93, 0.43, 10, 0.57))]
    (warning,) = found.warnings
    assert "no pin shape" in warning and warning.endswith(": 'B'")


def test_pins_with_no_label_are_numbered_from_left_to_right(top, read):
    box(top, (68, 20), 0, 0, 10, 1)
    pin(top, 68, "pin2", 3, 0)
    for x in (9, 0):
        box(top, (68, 16), x, 0, x + 1, 1)
    assert [found[:2] for found in bounds(read())] == [("pin1", 0), ("pin2", 3), ("pin3", 9)]


def test_pins_add_no_metal(top, read):
    box(top, (68, 20), 0.5, 0, 10, 1)
    pin(top, 68, "A", 0, 0)
    pin(top, 68, "B", 20, 0)
    pin(top, 70, "C", 0, 0)
    found = read()
    assert bounds(found) == [("A", 0.5, 0, 1, 1)]
    assert "no metal under them: 'B', 'C'" in found.warnings[0]
    assert "cut back to it: 'A'" in found.warnings[1]


def test_pins_that_abut_keep_their_names_and_a_repeated_name_is_reported(top, read):
    box(top, (68, 20), 0, 0, 10, 1)
    for name, x in (("A", 0), ("B", 1), ("A", 9)):
        pin(top, 68, name, x, 0)
    found = read()
    assert sorted(bounds(found)) == [("A", 0, 0, 1, 1), ("A", 9, 0, 10, 1), ("B", 1, 0, 2, 1)]
    assert "one terminal: 'A'" in found.warnings[0]


def test_a_contact_to_diffusion_is_no_via(top, read):
    box(top, (67, 20), 0, 0, 10, 1)
    box(top, (66, 20), 0, 0, 5, 1)
    box(top, (65, 20), 5, 0, 10, 1)
    for x in (1, 5):  # the second only touches the poly
        box(top, (66, 44), x, 0.2, x + 0.17, 0.37)
    found = read()
    assert [(hole.outline.bounds[0], hole.resistance) for hole in found.holes] == [(1, 152)]
    assert "diffusion" in found.warnings[0]


@pytest.mark.parametrize(
    ("stack", "below", "plate", "cut", "above"),
    [
        ("sky130", (70, 20), (89, 44), (70, 44), (71, 20)),
        ("sky130", (71, 20), (97, 44), (71, 44), (72, 20)),
        ("IHP-SG13G2", (67, 0), (36, 0), (125, 0), (126, 0)),
    ],
)
def test_a_capacitor_is_not_shorted_by_the_cuts_on_its_plate(
    top, read, stack, below, plate, cut, above
):
    for gds, right in ((below, 10), (above, 10), (plate, 5)):
        box(top, gds, 0, 0, right, 5)
    for x in (2, 7):
        box(top, cut, x, 1, x + 0.5, 1.5)
    found = read(stack)
    assert [hole.outline.bounds[0] for hole in found.holes] == [7]
    assert "MIM capacitors" in found.warnings[0]


def test_a_precision_resistor_is_not_taken_for_plain_poly(top, read):
    box(top, (66, 20), 0, 0, 10, 1)
    box(top, (86, 20), 3, -1, 7, 2)
    found = read()
    assert areas(found) == {"poly": 6}
    assert "precision poly resistors" in found.warnings[0]


def test_slits_are_cut_from_the_metal(top, read):
    box(top, (134, 0), 0, 0, 50, 40)
    box(top, (134, 24), 10, 10, 20, 13)
    assert areas(read("sg13g2")) == {"TopMetal2": 1970}


def test_odd_cuts_are_named(top, read):
    for layer in (68, 69):
        box(top, (layer, 20), 0, 0, 10, 1)
    box(top, (68, 44), 1, 0.1, 3, 0.25)
    box(top, (68, 44), 9.9, 0.1, 10.05, 0.25)
    past, bar = read().warnings
    assert "1 cuts of via reach past their metal, one at (9.975, 0.175)" in past
    assert "1 cuts of via are not 0.15 um square, one at (2, 0.175)" in bar


def test_the_wrong_stack_is_refused(top, read):
    box(top, (8, 0), 0, 0, 1, 1)
    with pytest.raises(InputError, match=r"any layer of the stack 'sky130'; it has '8/0'"):
        read()
    with pytest.raises(InputError, match="did you mean 'sky130'"):
        read("sky13")


STACK = """
[[layer]]
name = "top"
gds = ["2/0", "2/1"]
sheet_resistance = 0.5
pins = "2/7"

[[layer]]
name = "base"
gds = "1/0"
sheet_resistance = 3

[[via]]
between = ["base", "top"]
gds = "5/0"
resistance = 0
"""


def test_a_stack_file(top, read, tmp_path):
    (tmp_path / "stack.toml").write_text(STACK)
    for gds, x in (((1, 0), 0), ((2, 0), 0), ((2, 1), 1), ((5, 0), 0), ((2, 7), 1)):
        box(top, gds, x, 0, x + 1, 1)
    text(top, (2, 7), "A", 1.5, 0.5)
    text(top, (2, 7), "B", 0.5, 0.5)
    found = read(tmp_path / "stack.toml")
    assert areas(found) == {"top": 2, "base": 1}
    assert [(hole.layers, hole.resistance) for hole in found.holes] == [(("top", "base"), 0)]
    assert bounds(found) == [("A", 1, 0, 2, 1)]
    assert "no min_width in the stack: 'B'" in found.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"base", "top"', '"bass", "top"', "via 1: unknown layer 'bass'; did you mean 'base'"),
        ('"base", "top"', '"top", "top"', "two layers"),
        ('"1/0"', "1", "layer 'base': gds must be a layer and data type"),
        ('"1/0"', "[]", "gds must be"),
        ("= 3", "= 0", "greater than 0"),
        ("resistance = 0\n", "resistance = -1\n", "0 or more"),
        ("pins", "pin", "did you mean 'pins'"),
        ("[[via]]", '[[via]]\nname = "top"', "given twice"),
        ("[[via]]", "[via]", "double brackets"),
        ("= 3", "= ", "not valid TOML"),
    ],
)
def test_a_bad_stack_file_is_refused(tmp_path, old, new, message):
    (tmp_path / "stack.toml").write_text(STACK.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_stack(tmp_path / "stack.toml")


@pytest.mark.parametrize("seed", range(3))
def test_nets_and_areas_agree_with_klayout(top, read, tmp_path, seed):
    chance, tile = random.Random(seed), gdstk.Cell("tile")
    metals, cuts = [(8, 0), (10, 0), (30, 0)], [(19, 0), (29, 0)]
    for _ in range(30):
        # Corners are never shared: KLayout joins shapes that meet in a point.
        x, y, run = chance.randrange(12), chance.randrange(12), chance.randrange(1, 5)
        end = chance.choice([(x + run, y), (x, y + run)])
        layer = chance.choice(metals)[0]
        tile.add(gdstk.FlexPath([(x, y), end], 0.4, ends="extended", layer=layer, simple_path=True))
    for index in range(6):
        at, turn = (index % 3 * 8, index // 3 * 8), chance.randrange(4) * 3.141592653589793 / 2
        top.add(gdstk.Reference(tile, at, turn, x_reflection=chance.random() < 0.5))
    for _ in range(500):
        x, y = chance.randrange(-10, 28), chance.randrange(-10, 20)
        box(top, chance.choice(cuts), x - 0.095, y - 0.095, x + 0.095, y + 0.095)
    found = read("sg13g2")

    graph = nx.Graph()
    pieces = {layer.name: layer.pieces for layer in found.layers}
    graph.add_nodes_from((name, piece) for name in pieces for piece in pieces[name])
    for hole in found.holes:
        upper, lower = (
            [(name, piece) for piece in pieces[name] if piece.intersects(hole.outline)]
            for name in hole.layers
        )
        graph.add_edge(*upper, *lower)
    ours = [sum(piece.area for _, piece in net) for net in nx.connected_components(graph)]

    layout = kdb.Layout()
    layout.read(str(tmp_path / "cell.gds"))
    layout.top_cell().flatten(True)
    tracer = kdb.LayoutToNetlist(kdb.RecursiveShapeIterator(layout, layout.top_cell(), []))
    regions = [tracer.make_polygon_layer(layout.layer(*gds)) for gds in metals]
    for region in regions:
        tracer.connect(region)
    for index, gds in enumerate(cuts):
        cut = tracer.make_polygon_layer(layout.layer(*gds))
        tracer.connect(cut, regions[index])
        tracer.connect(cut, regions[index + 1])
    tracer.extract_netlist()
    theirs = [
        sum(tracer.shapes_of_net(net, region).merged().area() for region in regions) * 1e-6
        for net in tracer.netlist().circuit_by_name("top").each_net()
    ]
    assert len(found.holes) > 2
    assert sorted(ours) == approx(sorted(filter(None, theirs)), rel=1e-9)


def test_a_damaged_stack_file_is_read_or_refused(tmp_path, damaged):
    refusals = 0
    for written in damaged([STACK], seed=1, count=300):
        (tmp_path / "stack.toml").write_text(written)
        try:
            stack = read_stack(tmp_path / "stack.toml")
        except InputError:
            refusals += 1
        else:
            assert all(layer.sheet_resistance > 0 for layer in stack.layers)
    assert 100 < refusals < 290


@pytest.mark.parametrize("seed", range(18, 23))
def test_scribbles_give_valid_metal_with_every_pin_and_cut_on_it(top, read, seed):
    chance, tile = random.Random(seed), gdstk.Cell("tile")
    masks = [(layer, kind) for layer in (66, 67, 68) for kind in (20, 20, 16, 44)] + [(86, 20)]
    for cell in (top, tile):
        for _ in range(90):
            # On so coarse a grid, outlines cross themselves, double back and touch.
            x, y, (layer, kind) = chance.randrange(8), chance.randrange(8), chance.choice(masks)
            points = [(x + chance.randrange(4), y + chance.randrange(4)) for _ in range(5)]
            cell.add(gdstk.Polygon(points, layer, kind))
            text(cell, (layer, 5), chance.choice("ABCDEFGHIJ "), *points[0])
    top.add(gdstk.Reference(tile, (4, 1), chance.choice([0, 0.5]), x_reflection=True))
    found = read(name=chance.choice(["cell.gds", "cell.oas"]))
    metal = {layer.name: shapely.MultiPolygon(layer.pieces) for layer in found.layers}
    assert found.pads and found.holes and shapely.is_valid(list(metal.values())).all()
    for pad in found.pads:
        for name, shape in pad.shapes.items():
            assert shape.is_valid and shape.area > 0 and metal[name].buffer(1e-6).covers(shape)
    for hole in found.holes:
        assert all(metal[name].intersection(hole.outline).area > 0 for name in hole.layers)


def test_a_damaged_layout_is_read_or_refused(top, read, tmp_path):
    for gds in ((68, 20), (69, 20), (68, 44)):
        box(top, gds, 0, 0, 10, 1)
    pin(top, 68, "A", 0, 0)
    read()
    chance, whole, refusals = random.Random(2), (tmp_path / "cell.gds").read_bytes(), 0
    for _ in range(10):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / "cell.gds").write_bytes(data)
        try:
            found = read_chip(tmp_path / "cell.gds", "sky130")
        except InputError:
            refusals += 1
        else:
            assert all(shapely.is_valid(layer.pieces).all() for layer in found.layers)
    assert 0 < refusals < 10


def test_a_pin_on_metal_of_several_turned_cells_is_whole_and_one_past_it_is_cut_back(top, read):
    strip = gdstk.Cell("strip")
    box(strip, (68, 20), 1, 2, 2, 2.5)
    top.add(gdstk.Reference(strip, (-2, -1), math.pi / 2, 1, True, 40, 30, (1, 0.5)))
    pin(top, 68, "whole", 3.25, 7.25)
    pin(top, 68, "half", 14.5, 39)
    found = read()
    assert bounds(found) == [("whole", 3.25, 7.25, 4.25, 8.25), ("half", 14.5, 39, 15, 40)]
    assert found.warnings == ["these pins reach past their metal, and were cut back to it: 'half'"]


def test_the_cuts_of_a_large_layout_are_checked_when_it_is_solved(top, read, tmp_path, monkeypatch):
    monkeypatch.setattr(chip, "_FEW_CUTS", 0)
    box(top, (68, 20), 0, 0, 10, 1)
    box(top, (69, 20), 9, 0, 10, 20)
    box(top, (68, 44), 9.1, 0.1, 9.5, 0.5)
    pin(top, 68, "A", 0, 0)
    pin(top, 69, "B", 9, 19)
    assert read().warnings == []
    board = pickle.loads(pickle.dumps(read_board(tmp_path / "cell.gds", stack="sky130")))
    assert "are not 0.15 um square" in board.problem(["A", "B"]).warnings[0]


def test_a_listing_of_thousands_of_nets_is_summarised(top, read, tmp_path, capsys):
    box(top, (68, 20), 0, 0, 3000, 1)
    for k, name in enumerate([*(f"n{k}" for k in range(1200)), "VDD"]):
        pin(top, 68, name, 2 * k, 0)
    read()
    show_pads(tmp_path / "cell.gds", {"stack": "sky130"}, as_json=False)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 30 and lines[3].startswith("VDD")
    assert "It has 1,201 nets and 1,201 pads. --json lists them all." in lines
