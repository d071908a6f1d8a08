import math

import numpy as np
import shapely
from pytest import approx

from netgen.geometry.footprints import footprints
from netgen.model.shapes import Box, Circle, Mask, Sphere


def test_a_circle_lies_between_its_polygon_and_that_plus_the_sagitta():
    (found,) = footprints([Circle((3, -1), 2)])
    offsets = shapely.get_coordinates(found.geometry) - (3, -1)
    assert np.hypot(*offsets.T) == approx(2, rel=1e-14)
    assert found.geometry.exterior.distance(shapely.Point(3, -1)) == approx(
        2 - found.sagitta, abs=1e-13
    )
    assert 0 < 4 * math.pi - found.geometry.area < 4 * math.pi * found.sagitta


def test_solids_keep_their_heights_and_a_mask_loses_its_blank_margin():
    cells = np.zeros((3, 4), dtype=bool)
    cells[0, 1:3] = True
    box, ball, mask = footprints([Box(1, 2, 6, 4, 5, 3), Sphere((1, 1, 1), 2), Mask(cells, 2)])
    assert box.bounds(3).tolist() == [[1, 2, 3], [4, 5, 6]]
    assert ball.bounds(3).tolist() == [[-1, -1, -1], [3, 3, 3]]
    assert mask.bounds(2).tolist() == [[2, 4], [6, 6]]
    assert [found.is_exact for found in (box, ball, mask)] == [True, False, False]
