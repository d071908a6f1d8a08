import cmath
import math

import numpy as np
import pytest
import shapely

from netgen.readers.drawings import outlines
from netgen.readers.drawings.outlines import CHORDS

# The area within the chords of a unit circle.
PI = CHORDS / 2 * math.sin(math.tau / CHORDS)


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (outlines.circle(1 + 2j, 3), 9 * PI),
        (outlines.ring(1j, 3, 1), 6 * PI),
        (outlines.ring(1j, 1, 4), 9 * PI),
        (outlines.stadium(1j, 3 + 5j, 2), 10 + PI),
        (outlines.stadium(1j, 1j, 2), PI),
        (outlines.rounded_rectangle(4, 3, 0), 12),
        (outlines.rounded_rectangle(4, 3, 1), 8 + PI),
        (outlines.rounded_rectangle(4, 2, 9), 4 + PI),
        (outlines.rounded_rectangle(2, 2, 1), PI),
        (outlines.rounded_rectangle(4, 3, 1, (0.5, 0, 0, 0)), 12 - 0.125 - 0.75 * (4 - PI)),
    ],
)
def test_shapes_have_the_areas_of_their_formulas(shape, area):
    assert shape.is_valid
    assert shape.area == pytest.approx(area, rel=1e-12)


@pytest.mark.parametrize("sweep", [0.01, -1, math.pi, -6.2, math.tau])
@pytest.mark.parametrize("radius", [0.1, 0.5, 3])
def test_an_arc_track_is_all_that_lies_within_half_its_width_of_the_arc(sweep, radius):
    start = cmath.rect(radius, 0.4)
    pieces = outlines.arc_track(2j, 2j + start, sweep, 1)
    path = 2j + start * np.exp(1j * np.linspace(0, sweep, 400))
    line = shapely.LineString(np.column_stack([path.real, path.imag]))
    x, y = np.random.default_rng(1).uniform(-radius - 1, radius + 1, (2, 1000)) + np.c_[[0, 2]]
    distance = shapely.distance(line, shapely.points(x, y))
    is_clear = np.abs(distance - 0.5) > 2e-3
    assert shapely.is_valid(pieces).all()
    is_inside = shapely.contains_xy(shapely.union_all(pieces), x, y)
    assert (is_inside == (distance < 0.5))[is_clear].all()


@pytest.mark.parametrize(("sweep", "chords"), [(0.01, 4), (-math.pi / 2, CHORDS // 4)])
def test_an_arc_has_equal_chords_that_end_on_it(sweep, chords):
    points = outlines.arc_points(1j, 2 + 1j, sweep)
    assert np.abs(points - 1j) == pytest.approx(2, rel=1e-14)
    assert np.abs(np.diff(points)) == pytest.approx(
        [4 * math.sin(abs(sweep) / chords / 2)] * chords
    )


def test_a_cut_of_no_width_leaves_a_hole():
    points = np.array([0, 4, 4 + 4j, 4j, 1j, 1 + 1j, 1 + 2j, 2 + 2j, 2 + 1j, 1 + 1j, 1j])
    (piece,) = outlines.enclosed(points)
    assert (piece.area, piece.length, len(piece.interiors)) == (15, 20, 1)


def test_right_angles_are_exact():
    (moved,) = outlines.placed([shapely.box(0, 0, 2, 1)], 5j, outlines.rotation(-270))
    assert moved.equals(shapely.box(-1, 5, 0, 7))


def test_a_hole_that_touches_its_outline_stays_valid_when_turned():
    drawn = shapely.Polygon([(0, 0), (3, 0), (3, 3), (0, 3)], [[(1, 0), (2, 1), (1, 1)]])
    for degrees in range(1, 30):
        pieces = outlines.placed([drawn], 100 + 7j, outlines.rotation(degrees))
        assert shapely.is_valid(pieces).all()
        assert shapely.area(pieces).sum() == pytest.approx(8.5)
