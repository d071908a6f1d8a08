import math

import pytest
import shapely

from netgen.readers.drawings.outlines import CHORDS

# The area within the chords of a unit circle.
PI = CHORDS / 2 * math.sin(math.tau / CHORDS)
ALL = ("F.Cu", "In1.Cu", "In2.Cu", "B.Cu")
SQUARE = "(pts (xy 0 0) (xy 4 0) (xy 4 4) (xy 0 4))"
PAD = '(pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu"))'


def areas(artwork):
    return [shapely.union_all(layer.pieces).area for layer in artwork.layers]


def footprint(body, reference="U1", at="0 0"):
    return f'(footprint "x" (layer "F.Cu") (at {at}) (property "Reference" "{reference}") {body})'


@pytest.mark.parametrize(
    ("item", "area"),
    [
        ("segment (start 0 0) (end 3 4) (width 2)", 10 + PI),
        ("segment (start 1 1) (end 1 1) (width 2)", PI),
        ("arc (start 5 0) (mid 0 5) (end -5 0) (width 2)", 11 * PI),
        ("arc (start 0 0) (mid 2 0) (end 5 0) (width 2)", 10 + PI),
        ("gr_arc (start 5 0) (mid -5 0) (end 5 0) (width 2)", 20 * PI),
        ("gr_arc (start 0 0) (end 5 0) (angle -90) (width 2)", 6 * PI),
        ("gr_circle (center 1 1) (end 1 3) (width 0)", 4 * PI),
        ("gr_circle (center 1 1) (end 1 3) (width 0) (fill none)", 0.4 * PI),
        ("gr_rect (start 4 3) (end 0 0) (stroke (width 2)) (fill yes)", 12 + 14 + PI),
        ("gr_rect (start 0 3) (end 4 0) (stroke (width 2)) (fill no)", 12 + 14 + PI - 2),
        ("gr_rect (start 0 0) (end 4 3) (radius 1) (width 0) (fill yes)", 8 + PI),
        ("gr_rect (start 0 0) (end 4 0) (width 2) (fill yes)", 8 + PI),
        (f"gr_poly {SQUARE} (width 0)", 16),
        ("gr_poly (pts (xy 0 0) (xy 2 2) (xy 2 0) (xy 0 2)) (width 0)", 2),
        ("gr_poly (pts (arc (start 2 0) (mid 0 2) (end -2 0))) (width 0) (fill yes)", 2 * PI),
        ("gr_curve (pts (xy 0 0) (xy 1 0) (xy 2 0) (xy 3 0)) (width 2)", 6 + PI),
        ("gr_line (start 0 0) (end 40 0) (stroke (width 2) (type dash))", 2 * (22 + 10 + PI)),
    ],
)
def test_an_item_has_the_area_of_its_formula(read, item, area):
    artwork = read(f'({item} (layer "In1.Cu"))')
    assert areas(artwork) == pytest.approx([0, area, 0, 0], rel=1e-9)
    assert artwork.warnings == []


def test_a_shape_may_be_on_the_mask_as_well_as_on_copper(read):
    assert areas(read(f'(gr_poly {SQUARE} (width 0) (layers "B.Cu" "B.Mask"))')) == [0, 0, 0, 16]


@pytest.mark.parametrize(
    ("version", "setting", "area"),
    [
        (20171130, "", 16 + 16 + PI),
        (20211014, "", 16 + 16 + PI),
        (20211014, "(filled_areas_thickness no)", 16),
        (20260206, "", 16),
    ],
)
def test_only_older_fills_are_grown(read, version, setting, area):
    zone = f"(zone (layer F.Cu) (min_thickness 2) {setting} (filled_polygon {SQUARE}))"
    assert areas(read(zone, version))[0] == pytest.approx(area)


def test_a_fill_may_be_made_of_segments(read):
    lines = "(pts (xy 0 0) (xy 5 0)) (pts (xy 0 3) (xy 5 3))"
    zone = f"(zone (layer B.Cu) (min_thickness 2) (fill_segments {lines}))"
    assert areas(read(zone, 20171130))[3] == pytest.approx(20 + 2 * PI)


def test_a_footprints_zone_and_letters_are_in_the_boards_coordinates(read):
    zone = f"(zone (layer F.Cu) (filled_polygon (layer F.Cu) {SQUARE}))"
    letter = f"(polygon {SQUARE} (pts (xy 1 1) (xy 2 1) (xy 2 2) (xy 1 2)))"
    text = f'(fp_text user "O" (at 0 0) (layer B.Cu) (render_cache "O" 0 {letter}))'
    artwork = read(footprint(zone + text, at="50 50 30"))
    assert areas(artwork) == [16, 0, 0, 15]
    assert {artwork.layers[k].pieces[0].bounds for k in (0, 3)} == {(0, -4, 4, 0)}


def test_a_pads_place_turns_with_its_footprint_but_its_angle_does_not(read):
    pad = (
        '(pad "A" thru_hole rect (at 2 0) (size 4 2) (drill oval 1 0.5 (offset 1 0)) (layers *.Cu))'
    )
    artwork = read(footprint(pad, at="10 20 90"))
    (pad,), (hole,) = artwork.pads, artwork.holes
    assert (pad.name, tuple(pad.shapes), pad.shapes["B.Cu"].bounds) == (
        "U1.A",
        ALL,
        (9, -19, 13, -17),
    )
    assert (hole.name, hole.layers, hole.is_plated) == ("U1.A", ALL, True)
    assert hole.outline.bounds == (9.5, -18.25, 10.5, -17.75)


@pytest.mark.parametrize(("size", "area"), [(1, 0), (2, 0), (4, 4 * PI)])
def test_an_unplated_hole_has_copper_only_if_its_pad_is_larger(read, size, area):
    pad = f'(pad "" np_thru_hole circle (at 0 0) (size {size} {size}) (drill 2) (layers F&B.Cu))'
    artwork = read(footprint(pad))
    assert areas(artwork) == pytest.approx([area, 0, 0, area])
    assert [(hole.is_plated, hole.layers) for hole in artwork.holes] == [(False, ALL)]
    assert artwork.pads == []


def test_a_layer_of_a_padstack_does_not_inherit_the_fronts_offset(read):
    stack = '(padstack (mode custom) (layer "In2.Cu" (shape rect) (size 4 2)))'
    pad = f"(pad 1 thru_hole rect (at 0 0) (size 2 2) (drill 1 (offset 1 0)) (layers *.Cu) {stack})"
    shapes = read(footprint(pad)).pads[0].shapes
    assert (shapes["F.Cu"].bounds, shapes["In2.Cu"].bounds) == ((0, -1, 2, 1), (-2, -1, 2, 1))


@pytest.mark.parametrize(
    ("kind", "ends", "passed"),
    [
        ("", "F.Cu B.Cu", ALL),
        ("blind", "In2.Cu F.Cu", ALL[:3]),
        ("buried", "In1.Cu In2.Cu", ALL[1:3]),
        ("micro locked", "In2.Cu B.Cu", ALL[2:]),
    ],
)
def test_a_via_passes_the_layers_between_its_ends(read, kind, ends, passed):
    artwork = read(f"(via {kind} (at 1 2) (size 2) (drill 1) (layers {ends}))")
    assert [hole.layers for hole in artwork.holes] == [passed]
    assert artwork.holes[0].outline.bounds == (0.5, -2.5, 1.5, -1.5)
    assert areas(artwork) == pytest.approx([PI * (name in passed) for name in ALL])


def track(start):
    return f'(segment (start {start} 0) (end 5 0) (width 0.2) (layer In1.Cu) (net "A"))'


def zone(net):
    return f'(zone (net "{net}") (layer In2.Cu) (filled_polygon {SQUARE}))'


@pytest.mark.parametrize(
    ("settings", "others", "kept"),
    [
        ("(remove_unused_layers no) (keep_end_layers yes)", "", ALL),
        ("(remove_unused_layers) (keep_end_layers)", "", ("F.Cu", "B.Cu")),
        ("(remove_unused_layers yes) (keep_end_layers no)", track(0), ("In1.Cu",)),
        ("(remove_unused_layers yes)", track(0.8), ()),
        ("(remove_unused_layers)", zone("A"), ("In2.Cu",)),
        ("(remove_unused_layers)", zone("B"), ()),
        ("(remove_unused_layers yes) (zone_layer_connections B.Cu)", zone("A"), ("B.Cu",)),
        ("(start_end_only yes)", track(0), ("F.Cu", "B.Cu")),
    ],
)
def test_unused_rings_are_removed(read, settings, others, kept):
    via = f'(via (at 0 0) (size 2) (drill 0.5) (layers F.Cu B.Cu) {settings} (net "A"))'
    layers, point = read(via + others, 20260206).layers, shapely.Point(-0.8, 0)
    assert tuple(each.name for each in layers if point.within(each.pieces).any()) == kept


def test_an_old_via_takes_its_drill_from_its_nets_class(read):
    classes = "(net_class Default x (via_drill 0.4)) (net_class P x (via_drill 0.6) (add_net V))"
    vias = [f"(via (at 0 {net}) (size 1) (layers F.Cu B.Cu) (net {net}))" for net in (0, 1)]
    holes = read(f'(net 0 "") (net 1 V) {classes} {" ".join(vias)}', 20171130).holes
    assert [hole.outline.bounds[2] for hole in holes] == [0.2, 0.3]


@pytest.mark.parametrize(
    ("version", "net"), [(20241229, '7 "a{slash}b"'), (20260206, '"a{slash}b"')]
)
def test_a_pad_has_its_nets_name(read, version, net):
    assert read(footprint(f"{PAD[:-1]} (net {net}))"), version).pads[0].net == "a/b"


def test_a_pad_number_may_repeat_but_a_reference_may_not(read):
    references = ["REF**", "REF**#1", "REF**"]
    artwork = read(footprint(PAD * 2) + "".join(footprint(PAD, name) for name in references))
    assert [pad.name for pad in artwork.pads] == [
        "U1.1",
        "U1.1",
        "REF**#2.1",
        "REF**#1.1",
        "REF**#3.1",
    ]
    assert ["share a reference (REF**)" in warning for warning in artwork.warnings] == [True]


@pytest.mark.parametrize(
    ("layers", "name"),
    [
        ("(0 Top signal) (1 GND power) (2 In1.Cu mixed) (31 Low signal) (40 Notes user)", "In1.Cu"),
        (
            "(0 F.Cu mixed) (4 In1.Cu power) (6 In2.Cu power B) (2 B.Cu mixed) (39 User.1 signal)",
            "In2.Cu",
        ),
        ("(0 F.Cu signal) (2 B.Cu signal) (4 In1.Cu signal) (6 In2.Cu signal)", "In2.Cu"),
    ],
)
def test_layers_have_their_canonical_names_from_the_top_down(read, layers, name):
    artwork = read(f"(gr_poly {SQUARE} (width 0) (layer {name}))", layers=layers)
    assert tuple(layer.name for layer in artwork.layers) == ALL
    assert areas(artwork) == [0, 0, 16, 0]


STACKUP = """(general (thickness 1.7)) (setup (stackup
    (layer "F.Mask" (thickness 0.01)) (layer "F.Cu" (thickness 0.07))
    (layer "dielectric 1" (thickness 0.1 locked) addsublayer (thickness 0.15))
    (layer "In1.Cu" (thickness 0.02)) (layer "dielectric 2" (thickness 1))
    (layer "In2.Cu" (thickness 0.02)) (layer "dielectric 3" (thickness 0.25))
    (layer "B.Cu" (thickness 0.07)) (layer "B.Paste")))"""


def test_depths_are_to_the_middle_of_each_layer(read):
    artwork = read(STACKUP)
    assert [layer.thickness for layer in artwork.layers] == [0.07, 0.02, 0.02, 0.07]
    assert [layer.depth for layer in artwork.layers] == pytest.approx([0.035, 0.33, 1.35, 1.645])
    assert (artwork.units, artwork.thickness, artwork.warnings) == ("mm", 1.7, [])


def test_what_the_stackup_does_not_say_is_not_guessed(read):
    bare, partial = read(""), read(STACKUP.replace("(thickness 1)", ""))
    assert {(layer.thickness, layer.depth, bare.thickness) for layer in bare.layers} == {
        (None,) * 3
    }
    assert [layer.depth for layer in partial.layers] == [None] * 4
    assert "stack-up lacks" in partial.warnings[0]


def via(x, kind="", ends="F.Cu B.Cu"):
    return f"(via {kind} (at {x} 0) (size 2) (drill 1) (layers {ends}))"


def test_holes_that_overlap_are_one(read):
    pad = "(pad 1 thru_hole circle (at 5 0) (size 3 3) (drill 2) (layers *.Cu))"
    artwork = read(via(0) * 2 + via(5) + footprint(pad) + via(9) + via(9.5))
    assert [(hole.name, *hole.outline.bounds[::2]) for hole in artwork.holes] == [
        ("", -0.5, 0.5),
        ("U1.1", 4, 6),
        ("", 8.5, 10),
    ]
    assert artwork.warnings == []


def test_vias_may_be_stacked_but_one_within_another_is_named(read):
    upper = via(3, "micro", "F.Cu In1.Cu")
    stacked = read(upper + via(3, "blind", "In1.Cu In2.Cu"))
    assert (len(stacked.holes), stacked.warnings) == (2, [])
    assert (
        "overlaps one of other depth or plating, as at (3, 0)" in read(upper + via(3)).warnings[0]
    )
