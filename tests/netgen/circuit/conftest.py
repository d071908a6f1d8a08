import shutil

import pytest

import netgen
from netgen.support.bundled import example_path

# Straight tracks as wide as their pads, so each is a whole number of squares: 19 of VIN, 26 of
# VOUT, and 19 and 29 of GND on the two sides of U2. F1 and C1 lie on U2's input and output.
TRACKS = """
(kicad_pcb (version 20241229) (generator "test") (general (thickness 1.6))
  (layers (0 "F.Cu" signal) (2 "B.Cu" signal))
  (net 0 "") (net 1 "VIN") (net 2 "GND") (net 3 "/sheet/VOUT")
  (footprint "part" (layer "F.Cu") (at 0 0) (property "Reference" "J1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 0 5) (size 1 1) (layers "F.Cu") (net 2 "GND")))
  (footprint "part" (layer "F.Cu") (at 20 0) (property "Reference" "U2")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 0 5) (size 1 1) (layers "F.Cu") (net 2 "GND"))
    (pad "3" smd rect (at 3 0) (size 1 1) (layers "F.Cu") (net 3 "/sheet/VOUT")))
  (footprint "part" (layer "F.Cu") (at 20 0) (property "Reference" "C1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 3 0) (size 1 1) (layers "F.Cu") (net 3 "/sheet/VOUT")))
  (footprint "part" (layer "F.Cu") (at 20 0) (property "Reference" "F1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 3 0) (size 1 1) (layers "F.Cu") (net 3 "/sheet/VOUT")))
  (footprint "part" (layer "F.Cu") (at 50 0) (property "Reference" "U1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 3 "/sheet/VOUT"))
    (pad "2" smd rect (at 0 5) (size 1 1) (layers "F.Cu") (net 2 "GND")))
  (segment (start 0 0) (end 20 0) (width 1) (layer "F.Cu") (net 1))
  (segment (start 23 0) (end 50 0) (width 1) (layer "F.Cu") (net 3))
  (segment (start 0 5) (end 50 5) (width 1) (layer "F.Cu") (net 2))
)
"""


@pytest.fixture(scope="session")
def tracks_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("circuit") / "tracks.kicad_pcb"
    path.write_text(TRACKS)
    return path


@pytest.fixture(scope="session")
def tracks(tracks_file):
    return netgen.read_board(tracks_file, thickness=0.035)


@pytest.fixture(scope="session")
def square():
    """The ohms in a square of 35 µm copper."""
    return 1 / (5.8e7 * 35e-6)


@pytest.fixture
def rail(tmp_path):
    """The example of a fuse and a regulator, in the folder that `run` works in."""
    for suffix in (".toml", ".kicad_pcb"):
        shutil.copy(example_path("fused_rail").with_suffix(suffix), tmp_path)
    return tmp_path / "fused_rail.toml"
