import pytest

import netgen
from netgen import Heating, Problem, Rectangle, Region, Side, Terminal

STILL_AIR = Heating(20, 10)


@pytest.fixture(scope="session")
def strip():
    """A copper strip of 100 by 2 by 0.035 mm, with its ends at 20 °C."""

    def build(heating=STILL_AIR, held=20, material=None, problem=None, **drive):
        region = Region(
            Rectangle(0, 0, 100, 2), thickness=0.035, **(material or {"material": "copper"})
        )
        terminals = [
            Terminal("in", Side("left"), temperature=held, **drive),
            Terminal("out", Side("right"), temperature=held, voltage=0),
        ]
        return Problem([region], terminals, units="mm", heating=heating, **(problem or {}))

    return build


class Pcb:
    """A KiCad board of two layers, written item by item. As in its file, y runs downward."""

    def __init__(self, folder, width, height):
        self.path, self.items = folder / "board.kicad_pcb", []
        if width:
            self.edge(0, 0, width, height)

    def edge(self, x0, y0, x1, y1):
        self.items.append(f'(gr_rect (start {x0} {y0}) (end {x1} {y1}) (layer "Edge.Cuts"))')

    def part(self, name, *pads, size=(1, 1)):
        text = " ".join(
            f'(pad "{number}" smd rect (at {x} {y}) (size {size[0]} {size[1]}) (layers "{layer}"))'
            for number, (x, y, layer) in enumerate(pads, 1)
        )
        self.items.append(
            f'(footprint "p" (layer "F.Cu") (at 0 0) (property "Reference" "{name}") {text})'
        )

    def track(self, x0, y0, x1, y1, width=1, layer="F.Cu"):
        self.items.append(
            f'(segment (start {x0} {y0}) (end {x1} {y1}) (width {width}) (layer "{layer}"))'
        )

    def plane(self, x0, y0, x1, y1, layer):
        corners = f"(xy {x0} {y0}) (xy {x1} {y0}) (xy {x1} {y1}) (xy {x0} {y1})"
        self.items.append(f'(gr_poly (pts {corners}) (width 0) (fill yes) (layer "{layer}"))')

    def via(self, x, y, size=0.6, drill=0.4):
        self.items.append(
            f'(via (at {x} {y}) (size {size}) (drill {drill}) (layers "F.Cu" "B.Cu"))'
        )

    def write(self):
        self.path.write_text(
            "(kicad_pcb (version 20241229) (general (thickness 1.6)) "
            f'(layers (0 "F.Cu" signal) (2 "B.Cu" signal)) {" ".join(self.items)})'
        )
        return self.path

    def read(self, laminate_conductivity=(0.8, 0.3)):
        return netgen.read_board(
            self.write(), thickness=0.035, laminate_conductivity=laminate_conductivity
        )


@pytest.fixture
def pcb(tmp_path):
    return lambda width, height: Pcb(tmp_path, width, height)


@pytest.fixture
def track(pcb):
    """A track 1 mm wide from J1.1 to J2.1, along the middle of a board of 30 by 12 mm."""
    board = pcb(30, 12)
    board.part("J1", (3, 6, "F.Cu"))
    board.part("J2", (27, 6, "F.Cu"))
    board.track(3, 6, 27, 6)
    return board
