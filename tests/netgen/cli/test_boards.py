"""Boards on the command line."""

import shutil

import pytest
from pytest import approx

from netgen.support.bundled import example_path

DROP = [
    "--supply",
    "J1.1=3.3V",
    "--load",
    "U1.1=250mA",
    "--load",
    "U2.1=0.1",
    "--load",
    "U3.1=5e5u",
]


@pytest.fixture
def board(tmp_path):
    return shutil.copy(
        example_path("regulator").with_suffix(".kicad_pcb"), tmp_path / "b.kicad_pcb"
    )


def test_flags_and_a_problem_file_give_the_same_drops(run, board):
    flags = run("solve", board, *DROP, "--json")
    file = run("solve", example_path("regulator"), "--json")
    assert flags["proved"] and flags["relative_error"] <= 1e-3
    assert flags["drops"] == approx(file["drops"])
    # All of one load's current passes through a single via, and the supply gives the sum.
    assert abs(abs(flags["vias"][0]["current"]) - 0.5) <= flags["vias"][0]["error"]
    assert flags["terminals"]["J1.1"]["current"] == approx(0.85)


def test_with_no_terminals_the_pads_are_listed(run, board):
    found = run("solve", board, "--json")
    assert found["layers"] == ["F.Cu", "B.Cu"]
    assert found["nets"]["GND"] == ["J1.2", "U1.2", "U2.2", "U3.2"]


def test_a_point_names_the_pad_that_it_is_on(run, board):
    named, placed = (
        (run("solve", board, "--terminal", first, "--terminal", "U2.1", "--json"))
        for first in ("J1.1", "104.7,-110.7")
    )
    assert placed["resistance"] == approx(named["resistance"])


def test_two_nets_are_an_open_circuit(run, board):
    found = run("solve", board, "--terminal", "J1.1", "--terminal", "J1.2", "--json")
    assert found["resistance"] is None and found["proved"]


def test_a_study_closes_in_between_bounds(run, board):
    rows = (
        run("study", board, "--terminal", "J1.1", "--terminal", "U2.1", "--levels", 2, "--json")
    )["rows"]
    assert [row["boundary"] for row in rows] == ["adapted"] * 2
    assert rows[0]["lower"] < rows[1]["lower"] < rows[1]["upper"] < rows[0]["upper"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--terminal", "J1.1", "--terminal", "u2.1"], "did you mean 'U2.1'"),
        (["--terminal", "J1.1", "--terminal", "U2.9"], "'U2.1', 'U2.2'"),
        (["--terminal", "J1.1", "--terminal", "GND"], "is a net"),
        (["--terminal", "J1.1", "--terminal", "0,0"], "the nearest is at"),
        (["--terminal", "J1.1"], "two or more pads"),
        (["--terminal", "J1.1", "--terminal", "104.7,-110.7"], "J1.1"),
        (["--net", "3V3"], "did you mean '+3V3'"),
        (["--supply", "J1.1", "--load", "U2.1=1"], "J1.1=3.3V"),
        (["--supply", "J1.1=3", "--load", "U2.1=1V"], "U2.5=250mA"),
        (["--supply", "J1.1=3", "--load", "J1.1=1", "--terminal", "U2.1"], "not both"),
        (["--load", "J1.1=1", "--load", "U2.1=1"], "no return path"),
        (["--net", "GND", "--thickness", "35"], "in mm"),
        (["--net", "GND", "--etch", "4"], "no copper is left"),
        (["--net", "GND", "--units", "in"], "not a board"),
        (["--net", "GND", "--stack", "sky130"], "GDSII"),
    ],
)
def test_refusals(run, board, flags, message):
    assert message in run("solve", board, *flags, status=2)


def test_a_boards_flags_are_refused_for_a_problem_file(run):
    assert "is for a board" in run("solve", example_path("l_bend"), "--net", "GND", status=2)


def test_the_board_is_never_overwritten(run, board):
    assert "is the input" in run("export", board, "--net", "GND", "-o", board, status=2)
