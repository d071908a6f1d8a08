import gzip
import random
import re
from pathlib import Path

import pytest
import shapely

from netgen.readers import limits
from netgen.readers.boards.kicad.reader import read_kicad
from netgen.support.errors import InputError

BOARDS = sorted((Path(__file__).parent / "plotted").glob("*.kicad_pcb"))
NUMBERS = ["0", "-1", "1e-9", "0.000001", "0.5", "360", "2147", "1e300", "nan", "-inf", "9" * 400]
OTHERS = ["(", ")", "()", "(())", '"', '""', "x", "F.Cu", "*.Cu", "(xy 1)", "(" * 99, "arc", "pts"]


def damaged(text, rng):
    tokens = re.findall(r'[()]|"[^"]*"|[^\s()]+', text)
    numbers = [k for k, token in enumerate(tokens) if re.fullmatch(r"-?[\d.]+", token)]
    words = [k for k, token in enumerate(tokens) if token not in "()"]
    match rng.randrange(8):
        case 0:
            return text[: rng.randrange(len(text))]
        case 1:
            tokens[rng.randrange(len(tokens))] = rng.choice(["", *OTHERS])
        case 2 | 3:
            tokens[rng.choice(words)] = rng.choice(["", "", *OTHERS, *NUMBERS])
        case 4:
            fields = list(re.finditer(r"\([^()]*\)", text))
            gone = rng.choice(fields)
            return (
                text[: gone.start()] + rng.choice(["", rng.choice(fields)[0]]) + text[gone.end() :]
            )
        case 5:
            tokens[rng.choice(numbers)] = rng.choice(NUMBERS)
        case _:
            for k in rng.sample(numbers, 8):
                tokens[k] = rng.choice([*NUMBERS[:7], tokens[rng.choice(numbers)]])
    return " ".join(tokens)


@pytest.mark.parametrize("board", BOARDS, ids=lambda path: path.stem)
def test_a_damaged_board_gives_valid_shapes_or_a_reason(board, tmp_path):
    rng, text, path = random.Random(1), board.read_text("utf-8"), tmp_path / board.name
    refusals = 0
    for _ in range(150):
        path.write_text(damaged(text, rng), "utf-8")
        try:
            artwork = read_kicad(path)
        except InputError as error:
            assert error.__cause__ is None  # else the reader stumbled, and did not see the fault
            refusals += 1
            continue
        shapes = [piece for layer in artwork.layers for piece in layer.pieces]
        shapes += [hole.outline for hole in artwork.holes]
        assert {type(shape) for shape in shapes} == {shapely.Polygon}
        assert (shapely.is_valid(shapes) & (shapely.area(shapes) > 0)).all()
    assert 30 < refusals < 120


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ("(segment (start 0 0) (end 1 1) (layer F.Cu) (uuid c0ffee))", r"c0ffee lacks .* \(width"),
        ("(segment (start 0 nan) (end 1 1) (width 1) (layer F.Cu))", "nan in .* past the limit"),
        ("(segment (start 0 1,5) (end 1 1) (width 1) (layer F.Cu))", "'1,5' for a number"),
        ("(segment (start 0 0) (end 1 1) (width -1) (layer F.Cu))", "negative width"),
        ("(gr_line (start 0 0) (end 1 1) (width 1))", "names no layer"),
        ("(gr_poly (pts (xy 0 0) (xy 9e9 0)) (layer F.Cu))", "past the limit of 2148"),
        ("(via blind (at 0 0) (size 1) (drill 0.5) (layers F.Cu In9.Cu))", "two of the board's"),
        ("(footprint x (pad 1 smd star (at 0 0) (size 1 1) (layers F.Cu)))", "shape 'star'"),
        ("(footprint x (transform (translate 1 1)))", "newer than KiCad 10"),
        (
            "(gr_line (start 0 0) (end 2000 0) (stroke (width 0.00001) (type dot)) (layer F.Cu))",
            "limit of 10,000,000 vertices",
        ),
    ],
)
def test_a_bad_item_is_named(read, item, message):
    with pytest.raises(InputError, match=f"board.kicad_pcb: .*{message}"):
        read(item)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(kicad_sch (version 20231120))", "not a KiCad board"),
        ("PCBNEW-BOARD Version 1", "legacy format"),
        ("(kicad_pcb (version 3))", "older than KiCad 4"),
        ("(kicad_pcb (version 20241229)) (segment)", "not one"),
        ("(kicad_pcb (version 20241229))", "2 to 32 different copper layers"),
    ],
)
def test_other_files_are_refused(tmp_path, text, message):
    (tmp_path / "a.kicad_pcb").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_kicad(tmp_path / "a.kicad_pcb")


def test_the_vertices_of_all_items_count_together(read, monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 2000)
    via = "(via (at 0 0) (size 1) (drill 0.5))"
    assert len(read(via * 5).layers[0].pieces) == 5
    with pytest.raises(InputError, match="vertices"):
        read(via * 10)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_gzip_make_no_difference(tmp_path, encoding):
    text = BOARDS[0].read_text("utf-8").replace("VCC", "Vµ").replace("\n", "\r\n")
    (tmp_path / "a.kicad_pcb.gz").write_bytes(gzip.compress(text.encode(encoding)))
    assert read_kicad(tmp_path / "a.kicad_pcb.gz").pads[0].net == "Vµ"
