"""What real boards do to a mesher: rounding, tangents, unused holes and very many small arcs."""

import math

import pytest
from pytest import approx

import netgen
from netgen.model.materials import MATERIALS

SQUARE = 1e3 / MATERIALS["copper"].electrical / 0.035


@pytest.fixture
def solve(tmp_path):
    def call(pads, *items, tol=1e-3):
        part = f"(footprint x (at 0 0) (property Reference J1) {' '.join(pads)})"
        layers = "(layers (0 F.Cu signal) (2 B.Cu signal))"
        path = tmp_path / "board.kicad_pcb"
        path.write_text(f"(kicad_pcb (version 20241229) {layers} {part} {' '.join(items)})")
        found = netgen.read_board(path, thickness=0.035).problem(["J1.1", "J1.2"]).solve(tol=tol)
        assert found.proved and found.relative_error <= tol
        return found

    return call


def pad(number, x, y=0, size="1 1", shape="rect"):
    keys = f"(at {x} {y}) (size {size}) (layers F.Cu) (roundrect_rratio 0.25)"
    return f"(pad {number} smd {shape} {keys})"


def track(x0, y0, x1, y1, width=1):
    return (
        f"(segment (start {x0:.6f} {y0:.6f}) (end {x1:.6f} {y1:.6f}) (width {width}) (layer F.Cu))"
    )


def plane(points):
    corners = " ".join(f"(xy {x:.6f} {y:.6f})" for x, y in points)
    fill = f"(filled_polygon (layer F.Cu) (pts {corners}))"
    return f"(zone (layer F.Cu) (filled_areas_thickness no) {fill})"


def test_steps_of_a_nanometre_cost_no_triangles(solve):
    steps = [track(x, x % 2 * 1e-6, x + 1, x % 2 * 1e-6) for x in range(20)]
    found = solve([pad(1, 0), pad(2, 20)], *steps)
    assert found.resistance == approx(19 * SQUARE, rel=1e-5)
    assert found.network.nodes < 1000


def test_a_hole_that_leads_nowhere_still_shorts_its_rim(solve):
    """A small perfect disk of radius a lowers a strip of width w by 2π (a/w)² squares."""
    via = "(via (at 10 0) (size 0.5) (drill 0.1) (layers F.Cu B.Cu))"
    found = solve([pad(1, 0), pad(2, 20)], track(0, 0, 20, 0), via, tol=1e-6)
    assert 19 - found.resistance / SQUARE == approx(math.tau * 0.05**2, rel=0.02)


def test_a_track_that_grazes_a_pads_rounded_corner(solve):
    """Its edge is tangent to the corner, give or take a rounding that changes nothing."""

    def ohms(nanometres):
        x, y = 0.29332 + nanometres * 1e-6, -0.01832
        pads = [pad(1, 0, size="0.8 0.25", shape="roundrect"), pad(2, 1.708, 1.396)]
        return solve(pads, track(x, y, x + 1.414214, y + 1.414214, 0.25), tol=1e-4).resistance

    assert [ohms(shift) for shift in (-30, -14, 0, 14, 30)] == approx([ohms(-300)] * 5, rel=1e-3)


def test_a_zones_coarse_polygon_is_not_taken_for_a_circle(solve):
    """Between concentric rims it is ln(b/a)/2π, with the conformal radius of the polygon for a."""
    sides = 32
    rim = [(math.cos(k * math.tau / sides), math.sin(k * math.tau / sides)) for k in range(sides)]
    corners = " ".join(f"(xy {x:.6f} {y:.6f})" for x, y in rim)
    inner = (
        "(pad 1 smd custom (at 0 0) (size 0.1 0.1) (layers F.Cu) "
        f"(primitives (gr_poly (pts {corners}) (width 0) (fill yes))))"
    )
    ring = (
        "(pad 2 smd custom (at 3.5 0) (size 0.1 0.1) (layers F.Cu) "
        "(primitives (gr_circle (center -3.5 0) (end 0 0) (width 1) (fill no))))"
    )
    found = solve([inner, ring], plane([(3.3 * x, 3.3 * y) for x, y in rim]), tol=1e-5)
    side = 2 * math.sin(math.pi / sides)
    capacity = side * math.gamma(1 / sides) / 2 ** (1 + 2 / sides) / math.sqrt(math.pi)
    capacity /= math.gamma(0.5 + 1 / sides)
    assert found.resistance / SQUARE == approx(math.log(3 / capacity) / math.tau, rel=2e-5)


def test_a_plane_with_hundreds_of_rounded_stubs(solve):
    """The stubs carry almost nothing, so they barely lower the strip, and get few triangles."""
    stubs = [track(x / 3, 4, x / 3, 5.5, 0.1) for x in range(6, 6 + 270)]
    pads = [pad(1, 0, size="1 10"), pad(2, 94, size="1 10")]
    found = solve(pads, plane([(0, -5), (94, -5), (94, 5), (0, 5)]), *stubs)
    assert 9.3 - 0.02 < found.resistance / SQUARE < 9.3 + found.error / SQUARE
    assert found.network.nodes < 5500


@pytest.mark.parametrize("width", ["0.000003", "0.000024", "0.0001", "0.0007"])
def test_hairlines_that_stand_out_or_lie_along_an_edge_change_nothing(solve, width):
    lines = [(10, 0.3, 10.5, 3), (5, 0.5, 8, 0.500001), (12, 0, 14, 2), (14, 2, 16, 0)]
    hairlines = [track(*ends, width) for ends in lines]
    found = solve([pad(1, 0), pad(2, 20)], track(0, 0, 20, 0), *hairlines)
    assert found.resistance == approx(19 * SQUARE, rel=3e-4)
