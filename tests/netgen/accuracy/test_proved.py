"""Tolerances by the adaptive loop, against conformal maps and other exact solutions."""

import math
import pickle
from dataclasses import replace
from itertools import permutations

import ezdxf
import numpy as np
import pytest
import shapely
from pytest import approx

import analytic
import netgen
from netgen import (
    Arc,
    Box,
    Circle,
    Line,
    Mask,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)
from netgen.elements import energy, fields
from netgen.meshes import boundary, refinement

HOLE = {"material": "insulator"}


def sheet(shape, ohms=1):
    return Region(shape, sheet_resistance=ohms)


def assert_proved(problem, exact, tol, known_to=1e-12):
    found = problem.solve(tol=tol)
    assert found.proved and found.lower <= exact * (1 + known_to)
    assert found.upper >= exact * (1 - known_to)
    assert found.error == approx((found.upper - found.lower) / 2) and found.error <= tol * exact
    return found


def test_the_l_to_nine_digits(example):
    assert_proved(example("l_bend"), 2.58805435897, 1e-9, known_to=1e-10)


def test_terminals_a_hundred_thousandth_apart():
    ends = [Terminal("a", Line([[0, 0], [0.4, 0]])), Terminal("b", Line([[0.40001, 0], [1, 0]]))]
    assert_proved(Problem([sheet(Rectangle(0, 0, 1, 1))], ends), 0.2535441165362735, 1e-8, 1e-11)


def test_an_inner_terminal_and_a_terminal_in_several_parts():
    sides = [Terminal("outer", Side(side)) for side in ("left", "right", "top", "bottom")]
    coax = Problem(
        [sheet(Rectangle(-2, -2, 2, 2))], [Terminal("a", Rectangle(-1, -1, 1, 1)), *sides]
    )
    assert_proved(coax, 1 / 10.234092569368, 1e-8, 1e-11)  # Bowman's square coaxial line
    ends = [Terminal("ends", Side(side)) for side in ("left", "right")]
    strip = Problem([sheet(Rectangle(0, 0, 5, 1))], [Terminal("a", Line([[2, 0], [2, 1]])), *ends])
    assert_proved(strip, 2 * 3 / 5, 1e-9)


def test_current_circles_a_hole_and_crosses_a_perfect_conductor():
    cuts = [Line([[1, 0], [2, 0]]), Line([[0, 1], [0, 2]])]
    wedge = Polygon([[0, 0], [-3, 0], [-3, -3], [0, -3]])
    ring = [sheet(Circle((0, 0), 2)), Region(Circle((0, 0), 1), **HOLE)]
    terminals = [Terminal(name, cut) for name, cut in zip("ab", cuts, strict=True)]
    quarter = math.pi / 2 / math.log(2)
    assert_proved(Problem(ring, terminals), quarter * 3 / 4, 1e-8)
    shorted = [ring[0], Region(wedge, material="perfect"), ring[1]]
    assert_proved(Problem(shorted, terminals), quarter * 2 / 3, 1e-8)


def test_four_cusps_are_self_dual():
    regions = [
        sheet(Rectangle(-1, -1, 1, 1)),
        *(Region(Circle((x, x), 1), **HOLE) for x in (1, -1)),
    ]
    terminals = [Terminal(str(x), Circle((x, -x), 1)) for x in (1, -1)]
    assert_proved(Problem(regions, terminals), 1, 1e-7)


@pytest.mark.parametrize("contrast", [30, 1e4])
def test_a_chequerboard_is_proved_while_rings_can_reach_its_corner(bar, contrast):
    board = sheet(Rectangle(0, 0, 2, 2), np.array([[1, contrast], [contrast, 1]]))
    assert_proved(bar(board), contrast**0.5, 1e-3)


def test_past_that_it_is_estimated_within_the_best_bounds(bar):
    found = bar(sheet(Rectangle(0, 0, 2, 2), np.array([[1, 1e8], [1e8, 1]]))).solve(tol=1e-2)
    assert not found.proved and abs(found.resistance - 1e4) <= found.error <= 1e2
    assert found.lower < 1e4 < found.upper


def test_a_contrast_of_a_million_million(bar):
    regions = sheet(Rectangle(0, 0, 3, 1)), sheet(Rectangle(1, 0, 2, 1), 1e-12)
    assert_proved(bar(*regions), 2 + 1e-12, 1e-9)


def test_a_mask_is_solved_as_its_outline():
    cells = np.ones((5, 5), dtype=bool)
    cells[:3, 3:] = False
    ends = [Terminal("a", Side("top")), Terminal("b", Side("right"))]
    assert_proved(Problem([sheet(Mask(cells))], ends), 2.58805435897, 1e-8, 1e-10)


def test_an_extruded_solid_is_proved_and_keeps_its_three_dimensions(bar):
    blocks = [Region(Box(x, 0, 0, 3, 1, 2), conductivity=s) for x, s in ((0, 1), (1, 4))]
    found = assert_proved(bar(*blocks, kind="solid", units="mm"), 750, 1e-9)
    assert found.field.shape[1] == 3 and found.network.solve().resistance == approx(750)
    stepped = Region(Box(1, 0, 1, 2, 1, 2), **HOLE)
    assert not bar(*blocks, stepped, kind="solid").solve(tol=1e-2).proved


def spreading(ratio):
    ends = [Terminal("a", Side("top")), Terminal("b", Line([[0, 0], [ratio, 0]]))]
    rod = Problem([Region(Rectangle(0, 0, 1, 5), conductivity=1)], ends, kind="axisymmetric")
    return rod, 5 / np.pi + analytic.cylinder_spreading(ratio) / (4 * ratio)


def test_a_contact_on_the_axis():
    assert_proved(*spreading(0.3), 1e-8, known_to=1e-10)


@pytest.mark.parametrize("tol", [0.3, 1e-3, 1e-7])
@pytest.mark.parametrize("radius", [1e-2, 1e-6])
def test_a_thin_wire_in_a_tube(radius, tol):
    assert_proved(wire_in_tube(radius), -math.log(radius) / (2 * math.pi), tol)


def wire_in_tube(radius):
    ends = [Terminal("a", Side("left")), Terminal("b", Side("right"))]
    return Problem([Region(Rectangle(radius, 0, 1, 1), conductivity=1)], ends, kind="axisymmetric")


def test_on_cells_too_wide_for_the_quadrature_its_defect_keeps_the_bound(monkeypatch):
    monkeypatch.setattr(refinement, "_graded_by_radius", lambda _, mesh: mesh)
    problem, exact = wire_in_tube(1e-6), math.log(1e6) / (2 * math.pi)
    assert problem.solve(tol=0.9, max_nodes=50, boundary="fitted").upper >= exact
    monkeypatch.setattr(energy, "_quadrature_errors", lambda _, cell, __: np.zeros(len(cell)))
    assert problem.solve(tol=0.9, max_nodes=50, boundary="fitted").upper < exact


def test_a_wide_arc_of_a_dxf_polyline_stays_exact(tmp_path):
    document = ezdxf.new(units=0)
    bulged = [(10, 0, 2, 2, math.tan(math.pi / 8)), (0, 10, 2, 2, 0)]
    document.modelspace().add_lwpolyline(bulged, format="xyseb")
    document.saveas(path := tmp_path / "bend.dxf")
    ends = [Terminal("a", Side("left")), Terminal("b", Side("bottom"))]
    problem = Problem([netgen.read_drawing(path).region(sheet_resistance=1)], ends)
    assert_proved(problem, math.pi / 2 / math.log(11 / 9), 1e-8)


def test_drawn_circles_that_cross_are_those_of_a_problem_file(bar, tmp_path):
    circles = [((8, 5), 3.3), ((12, 6), 2.1)]
    drawn = "".join(f'<circle cx="{x}" cy="{y}" r="{r}"/>' for (x, y), r in circles)
    (path := tmp_path / "d.svg").write_text(
        f'<svg><rect y="4" width="20" height="2"/>{drawn}</svg>'
    )
    typed = bar(sheet(Rectangle(0, 4, 20, 6)), *(sheet(Circle(*one)) for one in circles))
    problem = bar(netgen.read_drawing(path).region(sheet_resistance=1))
    assert_proved(problem, typed.solve(tol=1e-9).resistance, 1e-7, known_to=1e-9)


@pytest.fixture
def ellipses(tmp_path):
    """Two with the same foci, and the exact resistance between them."""
    shapes = (
        f'<ellipse id="e{n}" rx="{math.cosh(n / 10)}" ry="{math.sinh(n / 10)}"/>' for n in (8, 5)
    )
    (path := tmp_path / "d.svg").write_text(f"<svg>{''.join(shapes)}</svg>")
    drawing = netgen.read_drawing(path)
    film = drawing.region("e8", sheet_resistance=1)
    terminals = [*drawing.terminals("e5"), Terminal("rim", film.shape.boundary)]
    return Problem([film], terminals), 0.3 / (2 * math.pi)


def test_a_free_curve_sets_a_limit_that_is_told(ellipses):
    problem, exact = ellipses
    found = problem.solve(tol=1e-9)
    assert found.lower <= exact <= found.upper and found.error < 1e-6 * exact
    assert "curves are not known" in found.warnings[-1]


def test_without_the_allowance_for_its_edges_the_bounds_would_miss(ellipses, monkeypatch):
    monkeypatch.setattr(fields.Fields, "_peak_to_mean", lambda *_: 0.0)
    problem, exact = ellipses
    found = problem.solve(tol=1e-8)
    assert not found.lower <= exact <= found.upper


@pytest.mark.parametrize("most_corners", [2000, 10])
def test_a_typed_polygon_is_not_taken_for_its_circle(monkeypatch, most_corners):
    """A regular polygon's conformal radius is known, and a small core sees nothing else."""
    monkeypatch.setattr(boundary, "_MOST_GENTLE_CORNERS", most_corners)
    count = 120
    corners = np.exp(2j * np.pi * np.arange(count) / count)
    rim = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    radius = math.gamma(1 - 1 / count) / math.gamma(1 + 1 / count) / math.gamma(1 - 2 / count)
    terminals = [Terminal("core", Circle((0, 0), 0.1)), Terminal("rim", rim.boundary)]
    assert_proved(Problem([sheet(rim)], terminals), math.log(10 * radius) / (2 * math.pi), 1e-5)


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-8])
def test_probes_meet_it_and_are_called_estimates(tol):
    points = {"near": (0.11, 0), "far": (0.3, -0.6), "rim": (0.6, 0.8), "core": (0, 0.05)}
    terminals = [Terminal("a", Circle((0, 0), 0.1)), Terminal("b", Arc((0, 0), 1, 0, 360))]
    probes = [Probe(name, point) for name, point in points.items()]
    found = Problem([sheet(Circle((0, 0), 1))], terminals, probes).solve(tol=tol)
    exact = [min(1, -math.log10(math.hypot(*point))) for point in points.values()]
    assert np.abs(np.subtract(list(found.probes.values()), exact)).max() <= found.probe_error <= tol


def test_a_probe_on_a_singular_corner_is_found(bar):
    corners = [[0, 0], [3, 0], [3, 1], [1, 1], [1, 3], [0, 3]]
    ends = [Terminal("a", Side("top")), Terminal("b", Side("right"))]
    probes = [Probe("corner", (1, 1)), Probe("beside", (1.001, 1)), Probe("mirrored", (1, 1.001))]
    found = Problem([sheet(Polygon(corners))], ends, probes).solve(tol=1e-7)
    corner, beside, mirrored = found.probes.values()
    assert abs(corner - 0.5) <= found.probe_error <= 1e-7
    assert abs(beside + mirrored - 1) <= 2 * found.probe_error


@pytest.mark.parametrize("options", [{"tol": 1e-7}, {"step": 0.25, "bounds": True}])
def test_many_terminals_have_bounds_on_every_reading(example, options):
    found, exact = example("cross").solve(**options), 100 * math.log(2) / math.pi
    lower, upper = found.four_terminal_bounds("a", "b", "d", "c")
    assert lower <= exact <= upper  # van der Pauw's, for a shape with a fourfold symmetry
    (low_c, high_c), (low_d, high_d) = (found.terminal_bounds[name] for name in "cd")
    assert low_d.voltage - high_c.voltage <= exact * 1e-3 <= high_d.voltage - low_c.voltage
    data = found.to_dict()
    assert data["pairwise_lower"]["a"]["c"] < data["pairwise_upper"]["a"]["c"]
    if "tol" in options:
        assert found.four_terminal_resistance("a", "b", "d", "c") == approx(exact, rel=1e-5)
        assert found.relative_error <= 1e-7 and "pairwise" in data


def test_taps_along_a_strip_under_a_mixed_drive_at_high_contrast():
    regions = [sheet(Rectangle(0, 0, 3, 1)), sheet(Rectangle(1, 0, 2, 1), 1e-11)]
    drives = {"voltage": 3.0}, {"current": 1.0}, {}, {"voltage": 0.0}
    taps = [Terminal(f"t{x}", Line([[x, 0], [x, 1]]), **drive) for x, drive in enumerate(drives)]
    apart = [sheet(Rectangle(0, 2, 1, 3)), Terminal("apart", Line([[0, 2], [0, 3]]))]
    found = Problem([*regions, apart[0]], [*taps, apart[1]]).solve(tol=1e-8)
    table, along = found.pairwise_resistances(), [1, 1e-11, 1]
    for i, j in permutations(range(4), 2):
        assert table[i, j] == approx(sum(along[min(i, j) : max(i, j)]), rel=1e-8)
    assert np.isinf(table[0, 4]) and "open circuit" in found.warnings[0]
    assert [r.voltage for r in found.terminals.values()] == approx([3, 2, 2, 0, None])
    assert [r.current for r in found.terminals.values()] == approx([1, 1, 0, -2, 0])
    assert found.power == approx(5)


def test_the_grid_sequence_judges_every_drive_and_not_only_the_files():
    """The file's drive, end to end, is exact on any grid; that between the taps is not."""
    taps = [Terminal(name, Line([[x, 0], [x + 0.2, 0]])) for name, x in (("b", 0.4), ("c", 1.4))]
    ends = [
        Terminal("a", Side("top"), voltage=1),
        Terminal("d", Line([[0, 0.9], [2, 0.9]]), voltage=0),
    ]
    flat = Problem([sheet(Rectangle(0, 0, 2, 1))], [*ends, *taps])
    found = replace(flat, regions=[sheet(Rectangle(0, 0, 2, 1), lambda x, y: 1)]).solve(tol=1e-3)
    exact = flat.solve(tol=1e-7).pairwise_resistances()
    assert not found.proved and found.relative_error <= 1e-3
    assert found.pairwise_resistances() == approx(exact, rel=found.relative_error)


def test_its_network_is_built_when_it_is_used_and_obeys_kirchhoff(example):
    found = pickle.loads(pickle.dumps(example("l_bend").solve(tol=1e-6)))
    network = found.network
    assert isinstance(network, netgen.Network) and network is found.network
    assert network.solve().resistance == approx(found.resistance, rel=2e-3)
    net = np.bincount(network.ends.ravel(), np.outer(found.currents, [1, -1]).ravel())
    assert np.abs(np.delete(net, [port.node for port in network.terminals])).max() < 1e-9
    assert len(found.field) == len(found.cell_centres) > 300


def test_a_study_of_adapted_meshes_regains_the_second_order(example):
    rows = example("l_bend").study(boundary="adapted", levels=4).rows()[:4]
    assert all(row["lower"] < 2.58805436 < row["upper"] for row in rows)
    assert rows[-1]["order"] == approx(2, abs=0.3)
    with pytest.raises(netgen.InputError, match="read at its centre"):
        example("disk_uniform").study(boundary="adapted")
