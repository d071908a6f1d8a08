import math
import warnings

import numpy as np
import pytest
import shapely
from gerbonara import GerberFile, graphic_primitives

from netgen.readers.boards.kicad.reader import read_kicad

LAYERS = '(0 "F.Cu" signal) (4 "In1.Cu" signal) (6 "In2.Cu" signal) (2 "B.Cu" signal)'


@pytest.fixture
def read(tmp_path):
    """Reads a four-layer board that holds the given items."""

    def read(items, version=20241229, layers=LAYERS):
        path = tmp_path / "board.kicad_pcb"
        text = f"(kicad_pcb (version {version}) (layers {layers})\n{items}\n)\n"
        path.write_text(text, encoding="utf-8")
        return read_kicad(path)

    return read


@pytest.fixture
def plotted():
    return plotted_copper


def plotted_copper(path):
    """A Gerber file's copper, made with none of the product's code."""
    with warnings.catch_warnings(action="ignore"):
        objects = GerberFile.open(path).objects
    parts = [part for each in objects for part in each.to_primitives("mm")]
    assert all(part.polarity_dark for part in parts)
    return shapely.union_all([area_of(part) for part in parts])


def area_of(part):
    if isinstance(part, graphic_primitives.Circle):
        return shapely.Point(part.x, part.y).buffer(part.r, quad_segs=64)
    if isinstance(part, graphic_primitives.Rectangle):
        box = shapely.box(-part.w / 2, -part.h / 2, part.w / 2, part.h / 2)
        turned = shapely.affinity.rotate(box, part.rotation, use_radians=True)
        return shapely.affinity.translate(turned, part.x, part.y)
    if isinstance(part, graphic_primitives.ArcPoly):
        points = [point for a, b, arc in part.segments for point in along(a, b, *arc)]
        return shapely.make_valid(shapely.Polygon(points), method="structure")
    arc = (part.clockwise, (part.cx, part.cy)) if hasattr(part, "cx") else (None, None)
    points = np.array(along((part.x1, part.y1), (part.x2, part.y2), *arc))
    chords = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    return shapely.union_all(shapely.buffer(chords, part.width / 2, quad_segs=64))


def along(start, end, clockwise, centre):
    if clockwise is None:
        return [start, end]
    start, end, centre = complex(*start), complex(*end), complex(*centre)
    sense = -1 if clockwise else 1
    sweep = sense * np.angle((end - centre) / (start - centre)) % math.tau
    sweep = math.tau if start == end else sweep
    points = centre + (start - centre) * np.exp(1j * sense * np.linspace(0, sweep, 100))
    return [(point.real, point.imag) for point in points]
