"""Choosing a grid: what is dropped first, what is done if none fits, and advice that works."""

import numpy as np
import pytest
from pytest import approx

from netgen import (
    Box,
    Circle,
    GridError,
    InputError,
    Line,
    Mask,
    Path,
    Point,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Sphere,
    Terminal,
)


def sheet(shape):
    return Region(shape, sheet_resistance=1)


PLATE = sheet(Rectangle(0, 0, 4, 2))
CRACKED = sheet(Polygon([[0, 0], [1.3, 0], [1.6, 0.9], [1.31, 0], [3, 0], [3, 1], [0, 1]]))
CRACKED_OHMS = 5.43931073843379  # by a Schwarz-Christoffel map


@pytest.mark.parametrize("options", [{}, {"step": 1}, {"boundary": "fitted"}, {"tol": 1e-6}])
def test_lettering_neither_shapes_the_grid_nor_gets_it_refused(bar, options):
    letters = [
        sheet(Path([[1, 2.01], [1.2, 2.5], [1.4, 2.01]], 1e-3)),
        sheet(Circle((3, 2.2), 0.1)),
    ]
    probes = [Probe("on a letter", (3, 2.2)), Probe("on the plate", (3, 2))]
    found = bar(PLATE, *letters, probes=probes).solve(**options)
    assert found.resistance == approx(2)
    assert found.probes == {"on a letter": None, "on the plate": approx(0.25)}
    assert "dropped 2 floating pieces" in found.warnings[0] and len(found.warnings) == 2


def test_a_thin_floating_layer_of_a_solid_is_dropped(bar):
    boxes = Box(0, 0, 0, 4, 2, 2), Box(1, 2.5, 0.9, 2, 3, 0.91)
    found = bar(*(Region(box, conductivity=1) for box in boxes), kind="solid").solve(1)
    assert found.resistance == approx(1)


@pytest.mark.parametrize("as_mask", [True, False])
def test_specks_of_a_map_do_not_stop_a_coarser_grid(bar, as_mask):
    pixels = np.zeros((16, 40), dtype=bool)
    pixels[8:] = pixels[6, 10:14] = pixels[2, 30] = True
    values = Region(Rectangle(0, 0, 40, 16), sheet_resistance=np.where(pixels, 1, np.nan))
    probes = [Probe("speck", (30.5, 13.5)), Probe("strip", (30, 4))]
    found = bar(sheet(Mask(pixels)) if as_mask else values, probes=probes).solve(4)
    assert (found.resistance, found.probes) == (approx(5), {"speck": None, "strip": approx(0.25)})
    assert "dropped 2 floating" in found.warnings[0]


def test_a_piece_that_only_a_point_or_a_map_reaches_is_kept():
    island = sheet(Rectangle(0, 3, 4, 4))
    for shape in Point(0, 3), Mask(np.ones((1, 1), dtype=bool), 1, (0, 3)):
        terminals = [Terminal("a", shape), Terminal("b", Line([[4, 3], [4, 4]]))]
        assert Problem([PLATE, island], terminals).solve(0.5).resistance >= 3 - 1e-9


def test_where_no_staircase_fits_the_fitted_network_is_used_unless_one_was_asked_for(bar):
    problem = bar(CRACKED)
    found = problem.solve(max_nodes=100_000)
    assert found.lower < CRACKED_OHMS < found.upper
    assert "fitted network" in found.warnings[0]
    assert problem.study(levels=2).rungs[0].boundary == "fitted"
    for asked in {"step": 0.1}, {"boundary": "staircase"}:
        with pytest.raises(GridError, match="use --boundary fitted"):
            problem.solve(max_nodes=100_000, **asked)


def test_oblong_pixels_that_no_square_grid_fits_get_the_fitted_network(bar):
    pixels = np.tile([1.0, 3.0], (20, 10))
    found = bar(Region(Rectangle(0, 0, 20 * 0.1234, 20 * 0.3371), sheet_resistance=pixels)).solve()
    assert found.resistance == approx(2 * 0.1234 / 0.3371)


def test_a_chosen_step_keeps_a_track_within_a_hundredth_of_its_width(bar):
    track = sheet(Path([[0, 4], [5, 4], [5, 240], [6.8, 240], [6.8, 4], [250, 4]], 1.3))
    hairpin = 0.035584  # what its two corners save by being close, from scikit-fem's bounds
    squares = 722 / 1.3 - 4 * 2 / np.pi * np.log(2) - hairpin
    found = bar(track).solve()
    assert found.resistance == approx(squares, rel=0.01)
    assert found.lower < squares < found.upper < 1.002 * found.lower


def test_a_larger_step_is_advised_only_if_one_works(bar):
    with pytest.raises(GridError, match="larger step") as refusal:
        bar(PLATE).network(1e-5)
    assert bar(PLATE).solve(refusal.value.step).resistance == approx(2)
    with pytest.raises(GridError, match=r"no larger step fits.*fitted"):
        bar(CRACKED).network(1e-5, max_nodes=50_000)
    with pytest.raises(
        GridError, match=r"nodes, past the limit of 50; raise the limit with --max-nodes$"
    ):
        bar(sheet(Mask(np.eye(12, k=3) == 0))).network(max_nodes=50)


@pytest.mark.parametrize("options", [{}, {"step": 0.5}, {"tol": 1e-3}])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Side("left"), Side("left")),
        (Line([[0, 0.5], [0, 1]]), Side("left")),
        (Rectangle(1, 0.5, 2, 1), Rectangle(0, 0, 3, 2)),
        (Side("left"), Rectangle(-1, -1, 1, 3)),
        (Point(0, 1), Side("left")),
    ],
)
def test_a_terminal_under_another_is_not_blamed_on_the_step(first, second, options):
    with pytest.raises(InputError, match="'a' and 'b' overlap") as refusal:
        Problem([PLATE], [Terminal("a", first), Terminal("b", second)]).solve(**options)
    assert "step" not in str(refusal.value)


@pytest.mark.parametrize("options", [{}, {"step": 1}, {"boundary": "fitted"}, {"tol": 1e-2}])
def test_a_terminal_in_a_hole_of_a_map_is_not_blamed_on_the_step(options):
    ring = np.pad(np.zeros((5, 5), dtype=bool), 1, constant_values=True)
    terminals = [Terminal("a", Rectangle(3, 3, 4, 4)), Terminal("b", Side("left"))]
    with pytest.raises(InputError, match=r"'a'.* does not lie on the conductor"):
        Problem([sheet(Mask(ring))], terminals).solve(**options)


def test_a_sphere_off_the_conductor_is_not_blamed_on_the_step():
    terminals = [Terminal("a", Sphere((9, 1, 1), 1)), Terminal("b", Side("left"))]
    block = Problem([Region(Box(0, 0, 0, 4, 2, 2), conductivity=1)], terminals, kind="solid")
    with pytest.raises(InputError, match="'a' does not lie on the conductor"):
        block.solve(max_nodes=20_000)


def test_bounds_come_unasked_only_with_no_step_and_while_they_are_cheap(bar, example):
    problem = example("l_bend")
    assert problem.solve().lower < 2.5880544 < problem.solve().upper
    assert problem.solve(1).lower is problem.solve(bounds=False).lower is None
    assert example("disk_uniform").solve().lower is None
    large = np.random.default_rng(0).uniform(1, 2, (400, 400))
    found = bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=large)).solve()
    assert (found.lower, found.warnings) == (None, ())


@pytest.mark.parametrize(("nodes_at", "nodes"), [("centres", 1000), ("corners", 2020)])
def test_the_limit_counts_the_nodes_that_conduct(bar, nodes_at, nodes):
    wires = np.zeros((46, 100), dtype=bool)
    wires[::5] = True
    problem = bar(Region(Mask(wires), sheet_resistance=1))
    assert problem.solve(1, nodes_at=nodes_at, max_nodes=nodes * 1.05).resistance == approx(10)
    with pytest.raises(GridError, match="past the limit"):
        problem.network(1, nodes_at=nodes_at, max_nodes=nodes - 1)


def test_a_grid_that_is_nearly_all_empty_has_a_limit_too(bar):
    wires = np.zeros((100, 100), dtype=bool)
    wires[[0, -1]] = True
    with pytest.raises(GridError, match="conducting or not"):
        bar(Region(Mask(wires), sheet_resistance=1)).network(1, max_nodes=1000)
