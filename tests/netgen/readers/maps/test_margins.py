"""Titles, and empty rows and columns around a table, are no part of the map."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

from netgen import InputError, Problem, Side, Terminal, read_map

ROWS = "1,1,1,1\n1,1,1,1\n"


@pytest.fixture
def save(tmp_path):
    def write(text, name="map.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def assert_is_four_by_two(found, **material):
    for sides, ohms in ((("left", "right"), 2), (("top", "bottom"), 0.5)):
        ends = [Terminal(side, Side(side)) for side in sides]
        solution = Problem(found.regions(**material), ends).solve()
        assert solution.resistance == approx(ohms)
        assert (solution.conducting_fraction, solution.effective_conductivity) == approx((1, 1))


@pytest.mark.parametrize(
    "text",
    [
        "Sample 7,,,\n,,,\n" + ROWS,
        ",,,\nA film,,,\n,,,\nIn May,,,\n,,,\n,,,\n" + ROWS + ",,,\n",
        ",,,\n" + ROWS,
        ",,,,,\n,1,1,1,1,\n,1,1,1,1,\n,,,,,\n",
        "A film\t\t\t\t\n\t\t\t\t\n" + "\t1\t1\t1\t1\n" * 2,
        "A film;;;;\n;;;;\n;0;1;2;3\n0;1;1;1;1\n1;1;1;1;1\n",
    ],
)
def test_a_table(save, text):
    assert_is_four_by_two(read_map(save(text), values="sheet_resistance"))


@pytest.mark.parametrize(
    "text",
    [
        "A strip\n\n####\n####\n",
        "\n\n   ####\n   ####\n\n",
        "A strip\n\n # # # #\n # # # #\n",
        "A strip\n\n1 1 1 1\n1 1 1 1\n",
    ],
)
def test_a_text_file(save, text):
    assert_is_four_by_two(read_map(save(text, "map.txt")), sheet_resistance=1)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ([], [None, "A film"], [], *[[None, None, 1, 1, 1, 1]] * 2):
        book.active.append(row)
    book.save(tmp_path / "map.xlsx")
    found = read_map(tmp_path / "map.xlsx", values="sheet_resistance")
    assert_is_four_by_two(found)
    assert not found.warnings


@pytest.mark.parametrize(("text", "name"), [("nan,nan\n1,1\n", "a.csv"), ("..\n##\n", "a.txt")])
def test_cells_that_are_written_out_as_insulating_stay(save, text, name):
    assert read_map(save(text, name)).shape == (2, 2)


def test_the_guess_is_shown_where_empty_cells_also_insulate(save):
    (warning,) = read_map(save("A film,,\n,,\n,,\n,1,\n,1,1\n")).warnings
    assert "start at row 4, column 2" in warning
    assert not read_map(save("A film,\n,\n1,\n1,1\n")).warnings


def test_messages_keep_the_files_row_and_column(save):
    with pytest.raises(InputError, match="row 4, column 4: 'x'"):
        read_map(save("A film,,,\n,,,\n,,1,1\n,,1,x\n"), values="conductivity")


def test_empty_columns_are_the_bore_of_a_tube(save):
    found = read_map(save(",1,1\n"), values="conductivity", cell=1, kind="axisymmetric")
    ends = [Terminal(side, Side(side)) for side in ("top", "bottom")]
    solution = Problem(found.regions(), ends, kind="axisymmetric").solve()
    assert solution.resistance == approx(1 / (np.pi * (3**2 - 1**2)))
    assert "hole along the axis" in found.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "is_guessed"),
    [
        ("", ",,\n,,1\n", False),
        ("A film,,\n,,\n", "A pad,,\n,,\n,,\n,,1\n", True),
        ("A film,,\n,,\n", ",,\n,,1\n", True),
        ("", "A pad,,\n,,\n,,1\n", True),
        (",,\n", ",,\n,,\n,,1\n", False),
    ],
)
def test_a_later_map_keeps_its_place_on_the_first(save, first, second, is_guessed):
    """Its one cell lies on the last cell of the middle row."""
    sheet = read_map(save(first + "1,1,1\n" * 3))
    pad = read_map(save(second, "pad.csv"), like=sheet)
    assert (sheet.origin, pad.origin, pad.shape) == ((0, 0), (2, 1), (1, 1))
    assert any("lined up" in warning for warning in pad.warnings) == is_guessed


def test_maps_of_one_height_coincide_whatever_their_titles(save):
    sheet = read_map(save(ROWS))
    other = read_map(save("A film,,,\n,,,\n" + ROWS, "other.csv"), like=sheet)
    assert other.origin == (0, 0) and not other.warnings
