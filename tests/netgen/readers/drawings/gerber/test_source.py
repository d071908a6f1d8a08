"""A single Gerber or drill file as a drawing."""

import json
import math
import subprocess
import sys

import pytest
import shapely
from pytest import approx

import netgen
from netgen import InputError, read_drawing

# A strip 1 mm wide, with 8 mm between two square pads. The second has two names.
STRIP = """%FSLAX33Y33*%
%MOMM*%
%ADD10R,1X1*%
D10*
X500Y500D02*
X9500D01*
%TO.P,J1,1*%
X500D03*
%TO.P,U1,2*%
X9500D03*
%TO.P,U1,3*%
D03*
M02*
"""
DRILLS = (
    "M48\nMETRIC\n;TYPE=PLATED\nT1C1.0\n;TYPE=NON_PLATED\nT2C3.0\n%\n"
    "T1\nX1.Y1.\nX5.\nT2\nY9.\nM30\n"
)


def test_a_region_and_its_pads_in_a_problem_file(tmp_path):
    (tmp_path / "strip.GTL").write_text(STRIP)
    (tmp_path / "strip.toml").write_text("""
        units = "um"
        region = [{ file = "strip.GTL", sheet_resistance = 0.5 }]
        terminal = [{ file = "strip.GTL", name = "J1.1" }, { file = "strip.GTL", name = "U1.2" }]
    """)
    assert netgen.load(tmp_path / "strip.toml").solve(step=500).resistance == approx(4)


def test_a_bare_file(tmp_path):
    (tmp_path / "strip.gbr").write_text(STRIP)
    command = [sys.executable, "-m", "netgen", "solve", tmp_path / "strip.gbr", "--json"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    assert json.loads(printed)["resistance"] == approx(10)


def test_pads_are_asked_for_by_name(tmp_path):
    (tmp_path / "strip.gbr").write_text(STRIP)
    drawing = read_drawing(tmp_path / "strip.gbr", units="mm")
    assert drawing.terminals(name="U1.3")[0].shape.bounds == (9, 0, 10, 1)
    with pytest.raises(InputError, match="choose pins by name"):
        drawing.terminals()
    with pytest.raises(InputError, match=r"did you mean 'J1\.1'"):
        drawing.terminals(name="J1.11")


def test_the_holes_of_a_drill_file(tmp_path):
    (tmp_path / "a.drl").write_text(DRILLS)
    drawing = read_drawing(tmp_path / "a.drl", units="mm")
    plated = drawing.region(sheet_resistance=1)
    assert shapely.area(shapely.get_parts(plated.shape)) == approx([math.pi / 4] * 2, rel=5e-4)
    assert "left out its unplated holes" in plated.warnings[0]
    assert drawing.region("unplated", sheet_resistance=1).shape.bounds == (3.5, 7.5, 6.5, 10.5)


def test_a_guessed_number_format_is_named(tmp_path):
    (tmp_path / "a.drl").write_text("M48\nMETRIC,TZ\nT1C1.0\n%\nT1\nX1000Y1000\nM30\n")
    region = read_drawing(tmp_path / "a.drl", units="mm").region(sheet_resistance=1)
    assert "3 digits after the point" in region.warnings[0]


def test_a_negative_is_refused(tmp_path):
    (tmp_path / "a.gbr").write_text("%IPNEG*%" + STRIP)
    with pytest.raises(InputError, match="negative"):
        read_drawing(tmp_path / "a.gbr")


def test_unplated_holes_must_be_asked_for(tmp_path):
    (tmp_path / "a.drl").write_text(DRILLS.replace("=PLATED", "=NON_PLATED"))
    with pytest.raises(InputError, match="none of its holes is plated"):
        read_drawing(tmp_path / "a.drl").region(sheet_resistance=1)


@pytest.mark.parametrize(
    ("name", "holes"),
    [
        ("a.drl", "M48\nMETRIC\nT1C0.5\n%\nT1\nX4.Y.5\nX6.\nM30\n"),
        ("a.gbr", "%FSLAX33Y33*%%MOMM*%%ADD10C,.5*%D10*X4000Y500D03*X6000D03*M02*"),
    ],
)
def test_each_hole_of_a_file_is_a_via(tmp_path, name, holes):
    (tmp_path / "strip.gbr").write_text(STRIP)
    (tmp_path / name).write_text(holes)
    (tmp_path / "strips.toml").write_text(f"""
        units = "mm"
        region = [
            {{ file = "strip.gbr", on = "top", sheet_resistance = 1e-4 }},
            {{ file = "strip.gbr", on = "bottom", sheet_resistance = 1e-4 }},
        ]
        via = [{{ file = "{name}", between = ["top", "bottom"], resistance = 10 }}]
        terminal = [
            {{ file = "strip.gbr", name = "J1.1", on = "top" }},
            {{ file = "strip.gbr", name = "U1.2", on = "bottom" }},
        ]
    """)
    # Two vias in parallel, and between 5 and 8 squares of the sheets.
    assert 5.0005 < netgen.load(tmp_path / "strips.toml").solve(step=0.05).resistance < 5.0008
