"""What conducts where, and where terminals meet it, against areas and lengths worked by hand."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from netgen import (
    Arc,
    Box,
    Circle,
    InputError,
    Line,
    Point,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)
from netgen.geometry.build import lay_out
from netgen.geometry.contacts import contact_centre, on_conductor
from netgen.model.parts import Faceting

STRIP = Region(Rectangle(0, 0, 4, 2), sheet_resistance=1)
HOLE = Region(Circle((1, 1), 0.5), material="insulator")


def measure(layout, chosen):
    """The area, or in a solid the volume, of the chosen (slabs, faces)."""
    return np.diff(layout.levels) @ chosen[:, :-1] @ shapely.area(layout.plane.faces)


def with_terminals(*shapes, region=STRIP, **keys):
    terminals = [Terminal(name, shape) for name, shape in zip("abc", shapes, strict=False)]
    return lay_out(Problem([region], terminals, **keys))


def test_a_later_region_paints_over_an_earlier_one(bar):
    layout = lay_out(bar(STRIP, Region(Rectangle(3, 1, 5, 3), sheet_resistance=0.5), HOLE))
    assert measure(layout, layout.nominal == 1) == approx(7 - math.pi / 4)
    assert measure(layout, layout.nominal == 2) == approx(4)
    assert layout.bounds.tolist() == [[0, 0], [5, 3]]


def test_a_solid_is_cut_into_slabs_where_it_changes(bar):
    block = Region(Box(0, 0, 0, 4, 3, 2), conductivity=1)
    pocket = Region(Box(1, 1, 1.5, 3, 2, 2), material="insulator")
    layout = lay_out(bar(block, pocket, kind="solid"))
    assert layout.levels.tolist() == [0, 1.5, 2]
    assert measure(layout, layout.nominal > 0) == approx(24 - 1)


@pytest.mark.parametrize(
    ("shape", "length", "area"),
    [
        (Side("top"), 4, 0),
        (Line([(4, 0.5), (4, 9)]), 1.5, 0),
        (Line([(1, 0), (2.5, 2)]), 2.5, 0),
        (Rectangle(3, 1, 9, 9), 2, 1),
        (Circle((4, 1), 0.5), math.pi / 2, math.pi / 8),
    ],
)
def test_a_terminal_is_only_its_part_on_the_conductor(shape, length, area):
    layout = with_terminals(shape)
    assert layout.plane.lengths[layout.contact[0] == 0].sum() == approx(length)
    assert measure(layout, layout.owner == 0) == approx(area)


def test_the_centre_of_an_arc_is_on_the_rim():
    disk = Region(Circle((0, 0), 2), sheet_resistance=1)
    layout = with_terminals(Arc((0, 0), 2, 0, 120), region=disk)
    assert contact_centre(layout, "a") == approx([1, math.sqrt(3)])


@pytest.mark.parametrize(
    ("other", "touches"),
    [(Side("top"), True), (Side("right"), False), (Line([(1e-6, 2), (4, 2)]), False)],
)
def test_terminals_touch_only_if_they_share_a_point(other, touches):
    assert with_terminals(Side("left"), other).terminals_touch == touches


def test_edges_are_on_the_conductor_and_holes_are_not(bar):
    points = np.array([[0, 0], [1.3, 1.4], [3, 1], [1, 1], [4.001, 1]])
    assert on_conductor(lay_out(bar(STRIP, HOLE)), points).tolist() == [True] * 3 + [False] * 2


def test_an_island_is_dropped_with_its_probe(bar):
    island = Region(Rectangle(1, 5, 2, 8), sheet_resistance=1)
    layout = lay_out(bar(STRIP, island, probes=[Probe("off", (1.5, 6)), Probe("on", (1, 1))]))
    assert measure(layout, layout.nominal > 0) == approx(8)
    assert [face.area for face in layout.floating.faces] == approx([3])
    assert [probe.name for probe in layout.probes] == ["on"]


def test_an_array_has_its_first_row_on_top(bar):
    array = Region(Rectangle(0, 0, 4, 2), sheet_resistance=1 / np.array([[1, 2], [3, 4]]))
    points = np.array([[1, 1.5], [3, 1.5], [1, 0.5], [3, 0.5]])
    assert lay_out(bar(array)).conductivity(0, points) == approx([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("shapes", "keys", "message"),
    [
        ([Rectangle(4, 2, 5, 3)], {}, "only in a point"),
        ([Point(5, 1)], {}, "does not lie on the conductor"),
        ([Circle((2, 1), 0.2), Circle((2, 1), 0.5)], {}, "nothing is left of 'a'"),
        ([Side("left")], {"probes": [Probe("p", (5, 1))]}, r"'p' at \(5, 1\)"),
        ([Side("left")], {"region": HOLE}, "nothing conducts"),
    ],
)
def test_what_misses_the_conductor_is_refused(shapes, keys, message):
    with pytest.raises(InputError, match=message):
        with_terminals(*shapes, **keys)


def test_the_resolution_that_sets_the_tolerance_counts_the_terminals_too():
    pad = Terminal("a", Rectangle(0, 0, 1, 2), _faceting=Faceting(resolution=1e-5))
    layout = lay_out(Problem([STRIP], [pad, Terminal("b", Side("right"))]))
    assert layout.resolution == layout.plane.tolerance == 1e-5


@pytest.mark.parametrize(
    ("first", "second", "is_warned"),
    [
        (Rectangle(0, 0, 4, 2), Circle((2, 1), 0.5), True),
        (Rectangle(0, 0, 2, 2), Rectangle(2, 0, 4, 2), False),
        (Rectangle(0, 0, 4, 2), Side("left"), False),
        (Side("left"), Rectangle(0, 0, 2, 1), False),
        (Side("top"), Line([(1, 2), (2, 2)]), True),
        (Side("top"), Side("left"), False),
        (Side("front"), Box(1, 0, 1, 2, 1, 1), True),
        (Box(0, 0, 1, 2, 2, 1), Box(2, 0, 1, 4, 2, 1), False),
        (Side("left"), Box(0, 0, 1, 2, 2, 1), False),
    ],
)
def test_uniform_contacts_that_overlap_get_a_warning(first, second, is_warned):
    shapes = {"a": first, "b": second}
    terminals = [Terminal(name, shape, contact="uniform") for name, shape in shapes.items()]
    if isinstance(second, Box):
        problem = Problem([Region(Box(0, 0, 0, 4, 2, 1), conductivity=1)], terminals, kind="solid")
    else:
        problem = Problem([STRIP], terminals)
    assert ("'b' overlaps 'a'" in " ".join(lay_out(problem).warnings)) == is_warned
