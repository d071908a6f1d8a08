"""The polygons must touch, cross or stay apart as their circles do, at any bearing."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

import netgen
from netgen import Arc, Circle, Line, Polygon, Problem, Rectangle, Region, Side, Terminal
from netgen.geometry.build import lay_out
from netgen.geometry.chords import Chords
from netgen.geometry.conforming import conforming
from netgen.geometry.footprints import footprints

TOLERANCE = 1e-9
# Some are within a rounding, or a small part of a chord, of one of the regular vertices.
BEARINGS = [0.0, 1e-7, 2e-5, 0.7, 2.5, math.pi / 4 + 1e-5]


def polygons(*shapes):
    plain = footprints(shapes)
    return [f.geometry for f in conforming(plain, Chords.of(plain, TOLERANCE), TOLERANCE)[0]]


def at(point, bearing):
    turned = point * np.exp(1j * bearing)
    return turned.real, turned.imag


def neighbour(kind, gap, bearing):
    """A shape that misses the unit circle by `gap`."""
    if kind == "outer":
        return Circle(at(1.3 + gap, bearing), 0.3)
    if kind == "inner":
        return Circle(at(0.1 - gap, bearing), 0.9)
    corners = [-1j, 1 - 1j, 1 + 1j, 1j] if kind == "edge" else [0, 1 - 1j, 1 + 1j]
    return Polygon([at(1 + gap + corner, bearing) for corner in corners])


KINDS = pytest.mark.parametrize("kind", ["outer", "inner", "edge", "corner"])


@KINDS
@pytest.mark.parametrize("bearing", BEARINGS)
def test_a_gap_far_under_the_sagitta_keeps_its_width(kind, bearing):
    first, second = polygons(Circle((0, 0), 1), neighbour(kind, 1e-8, bearing))
    lines = shapely.STRtree([second.exterior])
    shapely.prepare(first.exterior)
    assert not len(lines.query(first.exterior, "dwithin", distance=0.99e-8))
    if kind != "corner":  # which the chords only leave further off
        assert len(lines.query(first.exterior, "dwithin", distance=1.01e-8))


@KINDS
@pytest.mark.parametrize("bearing", BEARINGS)
def test_a_slight_overlap_crosses_twice(kind, bearing):
    first, second = polygons(Circle((0, 0), 1), neighbour(kind, -1e-8, bearing))
    lens = second - first if kind == "inner" else second & first
    # Two parabolas enclose two thirds of their box, and the kite of their chords half of it.
    curvature = {"outer": 1 + 1 / 0.3, "inner": 1 / 0.9 - 1, "edge": 1}.get(kind)
    half_width = math.sqrt(2e-8 / curvature) if curvature else 1e-8
    assert lens.area == approx(1e-8 * half_width, rel=0.34, abs=0)


@pytest.mark.parametrize("kind", ["outer", "inner", "edge"])
@pytest.mark.parametrize("bearing", BEARINGS)
def test_tangent_shapes_share_one_vertex_and_no_segment(kind, bearing):
    shapes = [Rectangle(-4, -4, 4, 4), Circle((0, 0), 1), neighbour(kind, 0, bearing)]
    regions = [Region(shape, sheet_resistance=n) for n, shape in enumerate(shapes, 1)]
    layout = lay_out(Problem(regions, [Terminal(side, Side(side)) for side in ("left", "right")]))
    degrees = np.bincount(layout.plane.segments.ravel())
    assert degrees[degrees != 2].tolist() == [4] and not layout.warnings
    assert layout.plane.vertices[degrees.argmax()] == approx(at(1, bearing), abs=1e-8)


def test_an_arc_across_zero_degrees_shares_its_vertices_with_its_circle():
    circle, arc = polygons(Circle((0, 0), 2), Arc((0, 0), 2, 343, 31))
    assert arc.length == approx(2 * math.radians(48))
    corners = shapely.multipoints(shapely.get_coordinates(circle))
    assert shapely.distance(shapely.points(shapely.get_coordinates(arc)), corners).max() < 1e-12


def test_a_gap_within_the_tolerance_is_closed_with_a_warning():
    ends = [Terminal("a", Line([[-2, -2], [-2, 2]])), Terminal("b", Circle((1 - 1e-10, 0), 1))]
    layout = lay_out(Problem([Region(Rectangle(-2, -2, 2, 2), sheet_resistance=1)], ends))
    assert "a gap of 1e-10 near (2, 0) is taken as a contact" in layout.warnings[0]


def test_a_drawings_circles_keep_a_gap_that_their_chords_would_close(tmp_path):
    """By bipolar coordinates. The edge is given as the sheet's own chords, so must follow them."""
    gap, (x, y) = 3e-8, at(0.5 - 3e-8, 0.7)
    page = f'<svg><circle r="1" id="sheet"/><circle cx="{x}" cy="{y}" r="0.5" id="core"/></svg>'
    (path := tmp_path / "gap.svg").write_text(page)
    drawing = netgen.read_drawing(path)
    sheet = drawing.region("sheet", sheet_resistance=1)
    ends = [*drawing.terminals("core"), Terminal("edge", sheet.shape.boundary)]
    found = Problem([sheet], ends).solve(tol=1e-3)
    assert found.proved and found.lower < math.acosh(1 + gap) / math.tau < found.upper


@pytest.mark.parametrize("corners", [5000, 8192])
def test_a_fine_polygon_in_its_circle_leaves_the_circle_whole(corners):
    """Each of its vertices is a contact, and may take the place of the circle's own."""
    points = np.exp(2j * np.pi * np.arange(corners) / corners)
    inscribed = Polygon(np.column_stack([points.real, points.imag]))
    regions = [Region(shape, sheet_resistance=1) for shape in (Circle((0, 0), 1), inscribed)]
    ends = [Terminal(str(x), Circle((x, 0), 0.1)) for x in (-0.5, 0.5)]
    disk = lay_out(Problem(regions, ends)).regions[0].geometry
    assert disk.area == pytest.approx(np.pi, rel=1e-6)


@pytest.mark.parametrize("quarter", [1024, 1250, 2048])
def test_an_arc_lies_on_a_polygon_that_is_as_fine_as_its_own_chords(quarter):
    disk = Region(shapely.Point(0, 0).buffer(1, quad_segs=quarter), sheet_resistance=1)
    ends = [Terminal("core", Circle((0, 0), 0.2)), Terminal("rim", Arc((0, 0), 1, 0, 360))]
    found = Problem([disk], ends).solve(tol=1e-5)
    assert abs(found.resistance - math.log(5) / (2 * math.pi)) <= found.error
