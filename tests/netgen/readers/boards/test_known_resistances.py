"""From a file to a resistance that can be worked out by hand."""

import math
import zipfile
from itertools import pairwise

import gdstk
import pytest
from pytest import approx

import netgen
from netgen.model.materials import MATERIALS

OHM_MM = 1e3 / MATERIALS["copper"].electrical
OUTER, INNER = OHM_MM / 0.07, OHM_MM / 0.02  # ohms a square
# The layers' middles are 0.245, 1.02 and 0.345 mm apart.
HEADER = """(version 20241229)
    (layers (0 F.Cu signal) (4 In1.Cu signal) (6 In2.Cu signal) (2 B.Cu signal))
    (setup (stackup
        (layer F.Cu (thickness 0.07)) (layer "dielectric 1" (thickness 0.2))
        (layer In1.Cu (thickness 0.02)) (layer "dielectric 2" (thickness 1))
        (layer In2.Cu (thickness 0.02)) (layer "dielectric 3" (thickness 0.3))
        (layer B.Cu (thickness 0.07))))"""


def barrel(length, perimeter=0.4 * math.pi, plating=0.025):
    return OHM_MM * length / (plating * (perimeter + math.pi * plating))


def pad(number, at, layer="F.Cu", size="1 1"):
    return f"(pad {number} smd rect (at {at}) (size {size}) (layers {layer}))"


def part(*items, at="0 0"):
    return f"(footprint x (at {at}) (property Reference J1) {' '.join(items)})"


def track(start, end, layer="F.Cu", width=1):
    return f"(segment (start {start}) (end {end}) (width {width}) (layer {layer}))"


def via(at="0 0", kind="", ends="F.Cu B.Cu"):
    return f"(via {kind} (at {at}) (size 0.8) (drill 0.4) (layers {ends}))"


def facing(upper="F.Cu", lower="B.Cu"):
    """Pads that cover the holes between them, and so leave only the barrels."""
    return part(pad(1, "0 0", upper, "4 4"), pad(2, "0 0", lower, "4 4"))


def hole(kind, drill, at="0 0", size="2 1"):
    return (
        f'(footprint y (pad "" {kind} oval (at {at}) (size {size}) (drill {drill}) (layers *.Cu)))'
    )


ENDS = part(pad(1, "0 0"), pad(2, "11 0"))
STRIP = ENDS + track("0 0", "11 0")
QUARTER = part(pad(1, "5 0.5"), pad(2, "-0.5 -5")) + (
    "(arc (start 5 0) (mid 3 -4) (end 0 -5) (width 1) (layer F.Cu))"
)
RING = """(pad 2 smd custom (at 3 0) (size 0.2 0.2) (layers In1.Cu)
    (primitives (gr_circle (center -3 0) (end 0 0) (width 1) (fill no))))"""
BOARDS = {
    "track": (STRIP, {}, 10 * OUTER),
    "thickness": (STRIP, {"thickness": 0.01}, 10 * OHM_MM / 0.01),
    "etch": (STRIP, {"etch": 0.1}, 10 / 0.8 * OUTER),
    "turned": (
        part(pad(1, "0 0 36.869898"), pad(2, "10 0 36.869898"), at="50 50 36.869898")
        + track("50 50", "58 44"),
        {},
        9 * OUTER,
    ),
    "arc": (QUARTER, {}, math.pi / 2 / math.log(5.5 / 4.5) * OUTER),
    "net tie": (
        part(
            pad(1, "0 0"),
            pad(2, "3 0"),
            "(fp_rect (start 0 -0.25) (end 3 0.25) (width 0) (fill yes) (layer F.Cu))",
        ),
        {},
        4 * OUTER,
    ),
    "old zone": (
        ENDS + "(zone (layer F.Cu) (min_thickness 0.2) (filled_polygon (pts"
        " (xy 0 -0.2) (xy 11 -0.2) (xy 11 0.2) (xy 0 0.2))))",
        {},
        10 / 0.6 * OUTER,
    ),
    "via": (facing() + via(), {}, barrel(1.61)),
    "plating": (facing() + via(), {"plating": 0.05}, barrel(1.61, plating=0.05)),
    "etched via": (facing() + via(), {"etch": 0.05}, barrel(1.61)),
    "two vias": (facing() + via("-1 0") + via("1 0"), {}, barrel(1.61) / 2),
    "a via twice": (facing() + via() * 2, {}, barrel(1.61)),
    "part of a via": (facing("In1.Cu", "B.Cu") + via(), {}, barrel(1.365)),
    "blind": (facing("F.Cu", "In1.Cu") + via("0 0", "blind", "F.Cu In1.Cu"), {}, barrel(0.245)),
    "buried": (facing("In1.Cu", "In2.Cu") + via("0 0", "blind", "In1.Cu In2.Cu"), {}, barrel(1.02)),
    "stacked": (
        facing() + via("0 0", "micro", "F.Cu In1.Cu") + via("0 0", "blind", "In1.Cu B.Cu"),
        {},
        barrel(1.61),
    ),
    "slot": (facing() + hole("thru_hole", "oval 1.5 0.5"), {}, barrel(1.61, 2 + 0.5 * math.pi)),
    "via into a plane": (
        part(pad(1, "0 0"), RING)
        + via()
        + "(gr_circle (center 0 0) (end 3 0) (width 0) (fill yes) (layer In1.Cu))",
        {},
        barrel(0.245) + math.log(2.5 / 0.2) / math.tau * INNER,
    ),
}


@pytest.fixture
def solve(tmp_path):
    def solve(items, **made):
        (tmp_path / "a.kicad_pcb").write_text(f"(kicad_pcb {HEADER} {items})")
        board = netgen.read_board(tmp_path / "a.kicad_pcb", **made)
        return board.problem(["J1.1", "J1.2"]).solve(tol=1e-5)

    return solve


@pytest.mark.parametrize(("items", "made", "ohms"), BOARDS.values(), ids=BOARDS)
def test_a_kicad_board(solve, items, made, ohms):
    solution = solve(items, **made)
    assert solution.resistance == approx(ohms, rel=1e-5)
    assert not solution.warnings


def test_an_etched_arc(solve):
    """Chords are moved by the etch, and so their ends by 3e-4 more: here, 3.3e-5 of the width."""
    ohms = math.pi / 2 / math.log(5.45 / 4.55) * OUTER
    assert solve(QUARTER, etch=0.05).resistance == approx(ohms, rel=3.3e-5 + 1e-5)


@pytest.mark.parametrize(
    "items",
    [
        facing() + via("0 0", "blind", "F.Cu In2.Cu"),
        facing() + hole("np_thru_hole", "0.5"),
        STRIP + hole("np_thru_hole", "oval 0.5 3", "5 0", "0.5 3"),
    ],
    ids=["blind via", "unplated hole", "unplated slot"],
)
def test_an_open_circuit(solve, items):
    assert solve(items).resistance is None


def test_a_zip_of_gerber_files(tmp_path):
    """Ten squares lead to a pad with a slot in it, and the far side is all pad."""
    start = "%FSLAX33Y33*%%MOMM*%%ADD10R,1X1*%%ADD11R,3X1*%"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.gtl", f"{start}D10*X0Y0D03*X12000D01*D11*D03*M02*")
        archive.writestr("a.gbl", f"{start}D11*X12000Y0D03*M02*")
        archive.writestr("a-PTH.drl", "M48\nMETRIC\nT1C0.5\n%\nT1\nX11.5Y0.G85X12.5Y0.\nM30\n")
    board = netgen.read_board(tmp_path / "a.zip", thickness=0.07)
    assert board.problem(["0,0", "13.2,0"]).solve().resistance == approx(10 * OUTER)


# From the bottom up: the GDS layers, their ohms a square, and the ohms of the cuts between them.
SKY130 = (
    [(number, 20) for number in range(66, 73)],
    [48.2, 12.8, 0.125, 0.125, 0.047, 0.047, 0.029],
    [(number, 44) for number in range(66, 72)],
    [152, 9.3, 4.5, 3.41, 3.41, 0.38],
)
SG13G2 = (
    [(number, 0) for number in (8, 10, 30, 50, 67, 126, 134)],
    [0.11, 0.088, 0.088, 0.088, 0.088, 0.018, 0.011],
    [(number, 0) for number in (19, 29, 49, 66, 125, 133)],
    [9, 9, 9, 9, 2.2, 1.1],
)


@pytest.mark.parametrize(
    ("stack", "process", "pin", "text"), [("sky130", SKY130, 16, 5), ("sg13g2", SG13G2, 2, 25)]
)
def test_a_staircase_through_every_layer_of_a_process(tmp_path, stack, process, pin, text):
    """Each cut fills the width of the steps, and there are four squares between two cuts."""
    metals, sheets, cuts, ohms = process
    cell = gdstk.Cell("stairs")
    for gds, (left, right) in zip(metals, pairwise(range(0, 40, 5)), strict=True):
        cell.add(gdstk.rectangle((left, 0), (right + 1, 1), *gds))
    for index, gds in enumerate([(metals[0][0], pin), *cuts, (metals[-1][0], pin)]):
        cell.add(gdstk.rectangle((5 * index, 0), (5 * index + 1, 1), *gds))
    for name, x, (layer, _) in (("A", 0.5, metals[0]), ("B", 35.5, metals[-1])):
        cell.add(gdstk.Label(name, (x, 0.5), layer=layer, texttype=text))
    gdstk.Library().add(cell).write_gds(tmp_path / "stairs.gds")
    problem = netgen.read_board(tmp_path / "stairs.gds", stack=stack).problem(["A", "B"])
    assert problem.solve().resistance == approx(4 * sum(sheets) + sum(ohms), rel=1e-8)
