import numpy as np

from netgen.geometry.chords import Chords
from netgen.geometry.footprints import Footprint
from netgen.readers.drawings.outlines import plotted, stadium
from netgen.support.arrays import NONE


def test_the_long_sides_of_a_hairline_are_no_part_of_its_caps():
    turn, resolution = plotted()
    chords = Chords.of([Footprint(stadium(0, 3 + 1j, 3e-5), chord_turn=turn)], resolution)
    is_long = np.abs(np.diff(chords.ends)[:, 0]) > 1
    assert chords.curves.curve[is_long].tolist() == [NONE, NONE]
