import csv

import meshio
import pytest
from pytest import approx

from netgen.support.bundled import example_path

BEND, TRACE = example_path("l_bend"), example_path("trace")


def test_points_lines_and_cuts_of_a_copper_trace(run, tmp_path):
    found = run(
        "field",
        TRACE,
        "--at",
        "2.5,1",
        "--along",
        "0,0:10,2",
        "--count",
        3,
        "--through",
        "x=4",
        "--through",
        "7,0:7,0.5",
        "--step",
        1,
        "-o",
        "all.vtu",
        "--json",
    )
    amperes = 58e6 * 2e-3 * 35e-6 / 10e-3
    assert found["at"]["voltage"] == approx([0.75]) and found["at"]["voltage_error"] is None
    assert found["along"]["current_density"][1] == approx([58e6 / 10e-3, 0], abs=1)
    assert [cut["current"] for cut in found["through"].values()] == approx([amperes, amperes / 4])
    assert len(meshio.read(tmp_path / "all.vtu").points) == 33


def test_the_text_says_how_wrong_each_number_may_be(run, tmp_path):
    assert "network's own values" in run("field", BEND, "--at", "4,1", "--step", 1)
    text = run(
        "field",
        BEND,
        "--along",
        "3,1:6,1",
        "--count",
        4,
        "--through",
        "x=4",
        "--tol",
        1e-6,
        "--csv",
        "line.csv",
    )
    assert "voltage error (V)" in text and "J error (A/m)" in text and "the error is proved" in text
    assert "386.390" in text and "1 of the 4 points is off the conductor" in text
    rows = list(csv.DictReader((tmp_path / "line.csv").read_text().splitlines()))
    assert [row["voltage (V)"] == "" for row in rows] == [False, False, False, True]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "say what to find"),
        ("--at 4", "such as 3,2"),
        ("--at 4,4", "not on the conductor"),
        ("--along 1,1", "joined by colons"),
        ("--through x=", "such as x=4"),
        ("--through x=4 --csv a.csv", "--csv goes with"),
        ("--at 1,1 --on top", "no layers"),
        ("-o field.png", "must end in"),
    ],
)
def test_bad_requests(run, flags, message):
    assert message in run("field", BEND, "--step", 1, *flags.split(), status=2)


def test_a_circuit_diagram_chooses_a_step_for_its_symbols(run):
    found = run("solve", BEND, "--plot", "a.png", "--view", "circuit", "--json")
    assert (found["step"], found["upper"]) == (1, approx(2.7073556))
    assert (
        run("solve", BEND, "--plot", "a.png", "--view", "circuit", "--step", 0.25, "--json")["step"]
        == 0.25
    )
