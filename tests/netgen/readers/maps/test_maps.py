import numpy as np
import openpyxl
import pytest
from PIL import Image, ImageDraw
from pytest import approx

import netgen
from netgen import InputError, Problem, Side, Terminal, read_map

L_NETWORK, L_TRUE = 2.4910840907, 2.58805436
L = np.array([[1, 1, 1, 0, 0]] * 3 + [[1] * 5] * 2)
ENDS = [Terminal(side, Side(side)) for side in ("left", "right")]
BEND = [Terminal(side, Side(side)) for side in ("top", "right")]
SERIES = "0.5,1.25,1000.5\n0.5,1.25,1000.5\n"  # as sheet resistances, two cells wide
SERIES_OHMS = (0.5 + 1.25 + 1000.5) / 2


@pytest.fixture
def save(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, Image.Image):
            content.save(path)
        else:
            path.write_bytes(content.encode(encoding))
        return path

    return write


def across(path, **keys):
    return Problem(read_map(path, values="sheet_resistance", **keys).regions(), ENDS).solve()


def round_the_bend(path, cell=1.0, **keys):
    regions = read_map(path, cell=cell, **keys).regions(sheet_resistance=1)
    return Problem(regions, BEND).solve(step=1)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SERIES, "utf-8-sig"),
        (SERIES.replace(",", "\t"), "utf-16"),
        (SERIES, "utf-16-le"),
        (SERIES.replace("\n", "\r\n"), "ascii"),
        (SERIES.replace("\n", "\r\r\n"), "ascii"),
        (SERIES.replace(",", "  "), "ascii"),
        (SERIES.replace(",", ";").replace(".", ","), "ascii"),
        ("0,5;1,25;1.000,5\n0,5;1,25;1\xa0000,5\n", "cp1252"),
        ('0.5,1.25,"1,000.5"\n\n5e-1, 1.25, 1000.5,\n,,\n\n', "ascii"),
        ("Widerstände; in Ohm,,\n,,\n" + SERIES, "cp1252"),
        ("Сопротивление слоя\n" + SERIES, "cp1251"),
        ("抵抗の表です\n" + SERIES, "cp932"),
        ("# Exported: 2016-05-05\n# Scale 2\n" + SERIES, "ascii"),
        ("sep=|\n" + SERIES.replace(",", "|"), "ascii"),
        (f"```csv\n{SERIES}```\n", "ascii"),
    ],
)
def test_a_table_reads_as_people_save_it(save, text, encoding):
    found = across(save("map.CSV", text, encoding))
    assert found.resistance == approx(SERIES_OHMS) and not found.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,1,1\n1,x,1\n", "row 2, column 2: 'x' is not a number"),
        ("Title\n\n1,1\n1,-9999\n", "row 4, column 2: -9999"),
        ("#REF!,#REF!\n1,1\n", "row 1, column 1"),
        ("1;1,234\n1;2\n", "row 1, column 2: 1,234 is 1234 or 1.234"),
        ("1;1.500\n1;2\n", "1.500 is 1.5 or 1500"),
        ("0,5;1\n0.5;1\n", "row 2, column 1"),
        ("x,y,sigma\n0,0,1\n", "list of records"),
        ("1 1 1\n1 1\n", "row 2 ends at column 2"),
        ("1_0,1\n1,1\n", "row 1, column 1"),
        ("Nothing here\n", "no numbers"),
        ("", "empty"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_place(save, text, message):
    with pytest.raises(InputError, match=message):
        across(save("map.csv", text))


@pytest.mark.parametrize(
    ("text", "ohms", "warning"),
    [
        ("1,1\n,\n1,1\n", 1, "row 2 is empty"),
        (",0,1\n0,1,1\n1,1,1\n", 1, "count the columns"),
        ("c1,c2\n1,1\n", 2, "taken as a title"),
        ("0,1,2\n0,1,2\n", 1.5, "looks like headings"),
    ],
)
def test_a_choice_made_for_the_user_is_told(save, text, ohms, warning):
    found = across(save("map.csv", text))
    assert found.resistance == approx(ohms) and warning in found.warnings[0]


def test_the_decimal_mark_can_be_given(save):
    path = save("map.csv", "1;1,500\n")
    assert [across(path, decimal=mark).resistance for mark in ",."] == approx([2.5, 1501])


def test_numbers_are_never_guessed_at(save):
    path = save("map.csv", SERIES)
    for material in ({}, {"sheet_resistance": 1}):
        with pytest.raises(InputError, match="give values"):
            read_map(path).regions(**material)


def test_no_data_insulates_and_no_resistance_is_perfect(save):
    assert across(save("map.csv", "2,0,3\nnan,n/a,\n")).resistance == approx(5)


def test_an_esri_grid_keeps_its_place_and_scale(save):
    header = "NCOLS 3\nNROWS 2\nXLLCENTER 105\nYLLCENTER 55\nCELLSIZE 10\nNODATA_value -1\n"
    grid = read_map(save("grid.asc", header + "-1 -1 -1\n1 2 3\n"), values="sheet_resistance")
    assert (grid.origin, grid.cell) == ((100, 50), 10)
    found = Problem(grid.regions(), ENDS, [netgen.Probe("p", (110, 55))]).solve()
    assert (found.resistance, found.probes["p"]) == approx((6, 5 / 6))
    with pytest.raises(InputError, match="holds 5"):
        read_map(save("grid.asc", header + "1 1 1 1 1"))


@pytest.fixture
def workbook(tmp_path):
    def write(rows, change=lambda book: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book)
        book.save(tmp_path / "map.xlsx")
        return tmp_path / "map.xlsx"

    return write


def test_a_workbook_with_a_title_notes_and_merged_cells(workbook):
    def change(book):
        book.create_sheet("Notes", 0).append(["Measured in", "May", 2020])
        book["Sheet"].merge_cells("B3:C4")

    path = workbook([["A film"], [], [None, 2, None, "0,5"], [None, None, None, 0.5]], change)
    assert across(path).resistance == approx(2.25)


def test_a_workbook_that_could_be_misread_is_refused(workbook):
    with pytest.raises(InputError, match="row 1, column 2 is a formula"):
        across(workbook([[1, "=A1", 1]]))
    path = workbook([[1, 1]], lambda book: book.create_sheet("Other").append([3, 3]))
    with pytest.raises(InputError, match="'Sheet', 'Other'"):
        across(path)
    assert across(path, sheet="other").resistance == approx(6)


@pytest.mark.parametrize(
    "text", ["The bend\n\n###\n###\n###  \n#####\n#####\n\n", "# # # . .\n" * 3 + "# # # # #\n" * 2]
)
def test_text_pictures(save, text):
    assert round_the_bend(save("l.txt", text)).resistance == approx(L_NETWORK)


def test_a_legend_gives_materials_and_terminals(save):
    legend = {"A": {"terminal": "a", "voltage": 2}, "B": {"terminal": "b", "voltage": 0}}
    path = save("strip.txt", "AAA\n###\nooo\nooo\nBBB\n")
    with pytest.raises(InputError, match="row 3, column 1: 'o'"):
        read_map(path, legend=legend)
    strip = read_map(path, legend=legend | {"o": {"sheet_resistance": 3}})
    found = Problem(strip.regions(sheet_resistance=6), strip.terminals()).solve(bounds=True)
    assert (found.lower, found.upper, found.terminals["a"].current) == approx((4, 4, 0.5))


def test_labels_among_a_tables_numbers(save):
    legend = {"in": {"terminal": "in"}, "out": {"terminal": "out"}}
    table = read_map(
        save("t.csv", "in,in\n4,4\nout,out\n"), values="sheet_resistance", legend=legend
    )
    assert Problem(table.regions(), table.terminals()).solve().resistance == approx(2)


def _grey(dark, light, dtype=np.uint8):
    return Image.fromarray(np.where(L.repeat(8, 0).repeat(8, 1), dark, light).astype(dtype))


def _on_clear():
    return Image.merge("LA", [_grey(0, 0), _grey(255, 0)])


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("bits.png", _grey(0, 255).convert("1")),
        ("palette.png", _grey(20, 250).convert("RGB").quantize(4)),
        ("deep.png", _grey(9000, 60000, np.uint16)),
        ("deep.tif", _grey(9000, 60000, np.uint16)),
        ("float.tif", _grey(0, 1, np.float32)),
        ("clear.png", _on_clear()),
        ("clear.png", _on_clear().convert("RGBA")),
        ("lossy.jpg", _grey(0, 255).convert("RGB")),
        ("print.jpg", _grey(0, 255).convert("CMYK")),
    ],
)
def test_pictures_of_every_kind(save, name, image):
    found = round_the_bend(save(name, image), cell=1 / 8)
    assert found.resistance == approx(L_NETWORK) and not found.warnings


def test_a_photograph_is_turned_as_it_is_shown(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    _grey(0, 255).rotate(90).save(tmp_path / "l.jpg", exif=exif)
    assert round_the_bend(tmp_path / "l.jpg", cell=1 / 8).resistance == approx(L_NETWORK)


def test_pictures_that_are_not_plainly_dark_on_white(save):
    with pytest.raises(InputError, match="every pixel is dark"):
        read_map(save("labels.png", _grey(1, 0)))
    assert "neither dark nor white" in read_map(save("grey.png", _grey(0, 150))).warnings[0]
    labels = read_map(save("labels.png", _grey(1, 0)), cell=1 / 8, legend={1: {"conductivity": 1}})
    assert Problem(labels.regions(thickness=1), BEND).solve(1).resistance == approx(L_NETWORK)


@pytest.mark.parametrize("name", ["ring.png", "ring.jpg"])
def test_an_antialiased_ring_between_coloured_terminals(save, name):
    image = Image.new("RGB", (1280, 1280), "white")
    for radius, colour in ((620, "blue"), (560, "black"), (160, "red")):
        ImageDraw.Draw(image).circle((639.5, 639.5), radius, colour)
    path = save(name, image.resize((160, 160), Image.Resampling.BOX))
    ring = read_map(path, legend={"red": {"terminal": "a"}, "#00f": {"terminal": "b"}})
    found = Problem(ring.regions(sheet_resistance=1), ring.terminals()).solve(bounds=True)
    assert (found.lower + found.upper) / 2 == approx(np.log(560 / 160) / (2 * np.pi), rel=0.02)
    with pytest.raises(InputError, match=r"row \d+, column \d+ is #.*not in the legend"):
        read_map(path, legend={"red": {"terminal": "a"}})


def test_a_stack_and_an_array_are_solids(tmp_path):
    layers = np.ones((4, 2, 3), dtype=np.float32) * np.float32([1, 2, 4, 8])[:, None, None]
    np.save(tmp_path / "v.npy", layers)
    first, *rest = map(Image.fromarray, layers)
    first.save(tmp_path / "v.tif", save_all=True, append_images=rest)
    ends = [Terminal(side, Side(side)) for side in ("front", "back")]
    for name in ("v.npy", "v.tif"):
        regions = read_map(tmp_path / name, cell=0.5, values="resistivity").regions()
        found = Problem(regions, ends, [netgen.Probe("p", (0, 0, 0.5))], kind="solid").solve()
        assert (found.resistance, found.probes["p"]) == approx((15 * 0.5 / 1.5, 1 / 15))


def test_a_map_is_refined_bounded_and_studied():
    problem = Problem(read_map(L, values="conductivity").regions(thickness=1), BEND)
    found = problem.solve(tol=1e-4)
    assert found.lower < L_TRUE < found.upper and abs(found.resistance - L_TRUE) < found.error
    assert problem.study().rows()[-1]["extrapolated"] == approx(L_TRUE, rel=1e-3)


def test_a_second_map_lines_up_with_the_first(save):
    save("film.csv", "1\n1\n1\n1\n")
    save("pads.csv", "7\n\n\n")
    text = """
        [[Region]]
        FILE = "film.csv"
        Values = "Sheet Resistance"
        cell = 2
        [[terminal]]
        file = "pads.csv"
        legend = { 7 = { terminal = "pad" } }
        [[TERMINAL]]
        name = "end"
        side = "bottom"
        voltage = 0
        [[terminal]]
        name = "pad"
        current = 2
    """
    assert netgen.load(save("p.toml", text)).solve().terminals["pad"].voltage == approx(6)


def test_what_is_too_large_or_unsafe_is_refused_unread(tmp_path):
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
        np.lib.format.write_array_header_1_0(file, header)
    Image.new("1", (12000, 12000)).save(tmp_path / "huge.png")
    (tmp_path / "huge.txt").write_text("#" * 20000 + "\n#" * 20000)
    for name in ("huge.npy", "huge.png", "huge.txt"):
        with pytest.raises(InputError, match="limit"):
            read_map(tmp_path / name)
    np.save(tmp_path / "objects.npy", np.array([[{}]]))
    with pytest.raises(InputError, match="not a NumPy array of numbers"):
        read_map(tmp_path / "objects.npy")


def test_terminals_of_a_map_that_touch_have_no_bounds(save):
    legend = {"A": {"terminal": "a"}, "B": {"terminal": "b"}}
    picture = read_map(save("t.txt", "AA##\n##BB\n"), legend=legend)
    found = Problem(picture.regions(sheet_resistance=1), picture.terminals()).solve(bounds=True)
    assert found.lower is None and "no bounds can be proved: terminals touch" in found.warnings
