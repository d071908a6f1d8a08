import pytest

SQUARE = "(pts (xy 3 4) (xy 5 4) (xy 5 6) (xy 3 6))"
LETTERS = f'(render_cache "x" 0 (polygon {SQUARE}))'
PLACE = "at KiCad's (3, 4)"


@pytest.mark.parametrize(
    ("item", "warning"),
    [
        ('(gr_text "hide" (at 3 4) (layer F.Cu))', f"text on F.Cu {PLACE} is not read as copper"),
        (f'(gr_text "x" (at 3 4) (layer F.Cu knockout) {LETTERS})', f"text on F.Cu {PLACE}"),
        (f'(gr_text_box "x" (start 3 4) (layer B.Cu) {LETTERS})', f"text on B.Cu {PLACE}"),
        ("(footprint x (at 3 5 90) (property Value 1k (at 1 0) (layer B.Cu)))", f"B.Cu {PLACE}"),
        (f"(dimension (layer F.Cu) {SQUARE})", f"a (dimension ...) on F.Cu {PLACE}"),
        ("(table (layer F.Cu) (cells (table_cell x (start 3 4))))", f"(table ...) on F.Cu {PLACE}"),
        ("(barcode (at 3 4) (layer In1.Cu))", f"a (barcode ...) on In1.Cu {PLACE}"),
        ("(novelty (layers F&B.Cu))", "a (novelty ...) on F.Cu and B.Cu is not read"),
        (
            f"(gr_poly {SQUARE} (fill cross_hatch) (layer F.Cu))",
            f"hatching of a shape on F.Cu {PLACE}",
        ),
        (f"(gr_poly {SQUARE} (stroke (width 0.1) (type dot)) (layer F.Cu))", "a dashed outline"),
        ("(segment (start 3 4) (end 0 0) (width 0) (layer F.Cu))", "a track of no width on F.Cu"),
        ("(segment (start 3 4) (end 0 0) (width 1) (layer In7.Cu))", "missing layer 'In7.Cu'"),
        (f"(zone (net GND) (layer B.Cu) (polygon {SQUARE}))", f"'GND' on B.Cu {PLACE} has no fill"),
        (f"(footprint x (zone (layer F.Cu) (filled_polygon {SQUARE})))", "a footprint's own zone"),
        ("(via (at 3 4) (size 1) (drill 0.5) (backdrill (size 0.7)))", "the back drill"),
        (
            f"(gr_poly {SQUARE} (layer B.Cu)) (gr_line (start 3 4) (end 9 9) (layer Edge.Cuts))",
            f"copper on B.Cu {PLACE} crosses the board's edge",
        ),
    ],
)
def test_copper_that_is_not_read_is_named(read, item, warning):
    (found,) = read(item).warnings
    assert warning in found


@pytest.mark.parametrize(
    "item",
    [
        '(gr_text "x" (at 3 4) (layer F.SilkS))',
        "(footprint x (layer F.Cu) (fp_text value 1k (at 0 0) (layer F.Cu) hide))",
        "(footprint x (layer F.Cu) (property Value 1k (at 0 0) (layer F.Cu) (hide yes)))",
        "(footprint x (fp_text user x (at 0 0) (layer F.Cu) (effects (font) hide)))",
        '(footprint x (property Datasheet "" (at 0 0) (layer F.Cu)))',
        '(footprint x (stackup (layer "F.Cu") (layer "B.Cu")))',
        f"(zone (layers *.Cu) (keepout (tracks not_allowed)) (polygon {SQUARE}))",
        f"(zone (layer F.Mask) (polygon {SQUARE}))",
        "(generated (type tuning_pattern) (layer F.Cu))",
        "(image (at 3 4) (layer F.Cu) (data abc))",
    ],
)
def test_what_is_not_copper_is_passed_over(read, item):
    artwork = read(item)
    assert (artwork.warnings, [layer.pieces for layer in artwork.layers]) == ([], [[]] * 4)


def test_many_of_a_kind_make_one_warning(read):
    texts = "".join(f'(gr_text "x" (at {x} 0) (layer F.Cu))' for x in range(50))
    assert read(texts).warnings == [
        "text on F.Cu at KiCad's (0, 0), (1, 0), (2, 0) and 47 more places is not read as copper"
    ]


def test_a_newer_format_is_read_with_a_warning(read):
    assert "newer than KiCad 10's" in read("", 20270101).warnings[0]
