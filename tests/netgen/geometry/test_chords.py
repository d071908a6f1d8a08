import numpy as np
import shapely
from pytest import approx

from netgen.geometry.chords import Chords
from netgen.geometry.footprints import Footprint
from netgen.readers.drawings.outlines import plotted, stadium
from netgen.support.arrays import NONE, xy


def test_the_long_sides_of_a_hairline_are_no_part_of_its_caps():
    turn, resolution = plotted()
    chords = Chords.of([Footprint(stadium(0, 3 + 1j, 3e-5), chord_turn=turn)], resolution)
    is_long = np.abs(np.diff(chords.ends)[:, 0]) > 1
    assert chords.curves.curve[is_long].tolist() == [NONE, NONE]


def test_a_drawn_polygon_gives_back_its_circle_and_its_distance_from_it():
    centre, radius, count = 3 - 1j, 2.0, 128
    polygon = shapely.Polygon(xy(centre + radius * np.exp(2j * np.pi * np.arange(count) / count)))
    curves = Chords.of([Footprint(polygon, chord_turn=0.1)], 1e-9).curves
    assert (curves.centre, curves.radius) == (approx(centre), approx(radius))
    assert curves.sagitta == approx(radius * (1 - np.cos(np.pi / count)), rel=1e-3)
