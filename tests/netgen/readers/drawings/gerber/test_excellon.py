import math
import subprocess

import pytest
import shapely
from pytest import approx

from netgen import InputError
from netgen.readers.drawings.gerber.excellon import read_excellon
from netgen.readers.drawings.gerber.image import read_image

PI = math.pi


def text_of(body, header="METRIC T1C1.0"):
    return "\n".join(["M48", *header.split(" "), "%", "T1", *body.split(" "), "M30", ""])


def holes(text):
    excellon = read_excellon(text)
    return shapely.union_all([drill.outline for drill in excellon.drills(excellon.formats[0])])


# Each has a hole at (12.7, -2.54).
NUMBERS = [
    text_of("X12.7Y-2.54"),
    text_of("X0.5Y-.1", "INCH T1C.04"),
    text_of("X12700Y-2540", "METRIC,TZ,000.000 T1C1.0"),
    text_of("X0127Y-00254", "METRIC,LZ,000.000 T1C1.0"),
    text_of("X00127000Y-00025400", ";FILE_FORMAT=4:4 METRIC,LZ T1F00S00C1.0"),
]


@pytest.mark.parametrize(
    "text",
    [
        *NUMBERS,
        text_of("X005Y-001", ";FILE_FORMAT=2:4 INCH,LZ T1C0.04"),
        text_of("X12700Y-2540", "FMAT,2 ICI,OFF METRIC,TZ,000.000 T1C1.0 % G90 M71"),
        text_of("X1270Y-254", "METRIC,0000.00,TZ T1C1.0"),
        text_of("X12700Y-2540", ";FORMAT={3:3/absolute/metric/suppress} METRIC,TZ T1C1"),
        text_of("G00X10.Y0. G05 G91 X2.7Y-2.54"),
    ],
)
def test_stated_number_formats(text):
    assert holes(text).centroid.coords[0] == approx((12.7, -2.54))
    assert len(read_excellon(text).formats) == 1


@pytest.mark.parametrize(
    "text", [text_of("X5000Y-1000", "INCH,TZ T1C.04"), text_of("X012700Y-002540")]
)
def test_the_usual_format_comes_first_where_none_is_stated(text):
    assert holes(text).centroid.coords[0] == approx((12.7, -2.54))
    assert len(read_excellon(text).formats) > 1


SLOTS = [
    ("X1.0Y1.0G85X4.0Y5.0", 5 + PI / 4, (0.5, 0.5, 4.5, 5.5)),
    ("X1.0Y1.0 X3.0 Y3.0", 3 * PI / 4, (0.5, 0.5, 3.5, 3.5)),
    ("X1.0Y1.0 R3X2.0", PI, (0.5, 0.5, 7.5, 1.5)),
]
# gerbv does not read these.
ROUTES = [
    ("G00X0.0Y0.0 M15 G01X3.0Y0.0 M16 G05 X9.0Y0.0", 3 + PI / 2, (-0.5, -0.5, 9.5, 0.5)),
    ("G00X2.0Y0.0 M15 G03X0.0Y2.0A2.0 M16", PI + PI / 4, (-0.5, -0.5, 2.5, 2.5)),
    ("G00X0.0Y2.0 M15 G02X2.0Y0.0A2.0 M16", PI + PI / 4, (-0.5, -0.5, 2.5, 2.5)),
    ("G00X0.0Y2.0 M15 G03X2.0Y0.0I0.0J-2.0 M17", 3 * PI + PI / 4, (-2.5, -2.5, 2.5, 2.5)),
]


@pytest.mark.parametrize(("body", "area", "bounds"), SLOTS + ROUTES)
def test_holes_slots_and_routes(body, area, bounds):
    found = holes(text_of(body))
    assert found.area == approx(area, rel=4.1e-4)
    assert found.bounds == approx(bounds, abs=1e-3)


def test_a_routed_arc_of_a_given_radius_bends_the_right_way():
    for body, *_ in ROUTES[1:3]:
        assert holes(text_of(body)).contains(shapely.Point(1.7, 1.7))


@pytest.mark.needs("gerbv")
@pytest.mark.parametrize("text", [*NUMBERS, *(text_of(body) for body, *_ in SLOTS)])
def test_gerbv_finds_the_same_holes(text, tmp_path):
    (tmp_path / "a.drl").write_text(text)
    command = ["gerbv", "-x", "rs274x", "-o", "a.gbr", "a.drl"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    theirs = [shape for shape, _ in read_image((tmp_path / "a.gbr").read_text()).objects]
    assert holes(text).hausdorff_distance(shapely.union_all(theirs)) < 0.003


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (text_of("X1.0Y1.0", "T1C1.0"), "no units"),
        (text_of("X1.0Y1.0", "METRIC"), "line 5, 'X1.0Y1.0': it drills with a tool that has no"),
        (text_of("X1.0Y1.0", "METRIC T1C0300"), "decimal point"),
        (text_of("X1.0Y1.0")[:-4], "cut short"),
        (text_of("G41"), "compensation"),
        (text_of("G93X1.0Y1.0"), "not an Excellon statement"),
        (text_of("M25 X1.0Y1.0 M01 M02X5.0"), "not an Excellon statement"),
        (text_of("G00X0.0Y0.0 G01X1.0"), "tool up"),
        (text_of("G00X0.0Y0.0 M15 G02X9.0A1.0"), "no centre or radius"),
        (text_of("X1.0Y1.0 R999999999X1.0"), "limit"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        holes(text)


def test_a_damaged_file_is_read_or_refused(damaged):
    refused = 0
    for text in damaged([*NUMBERS, *(text_of(body) for body, *_ in SLOTS + ROUTES)], 0, 1000):
        try:
            assert holes(text).is_valid
        except InputError:
            refused += 1
    assert 0 < refused < 1000
