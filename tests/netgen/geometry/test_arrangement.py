import numpy as np
import pytest
import shapely
from pytest import approx

from netgen.geometry.arrangement import arrange

TOLERANCE = 1e-9


def triangles(seed):
    return list(shapely.polygons(np.random.default_rng(seed).random((6, 3, 2))))


@pytest.mark.parametrize("seed", range(5))
def test_eulers_formula(seed):
    shapes = triangles(seed)
    plane = arrange(shapes, TOLERANCE)
    pieces = shapely.get_num_geometries(shapely.union_all(shapely.boundary(shapes)).buffer(1e-7))
    assert len(plane.vertices) - len(plane.segments) + plane.face_count == 1 + pieces


@pytest.mark.parametrize("seed", range(5))
def test_each_shape_is_made_of_whole_faces_and_segments(seed):
    shapes = triangles(seed)
    plane = arrange(shapes, TOLERANCE)
    for shape in shapes:
        assert shapely.area(plane.faces[plane.faces_in(shape)[:-1]]).sum() == approx(shape.area)
        assert plane.lengths[plane.segments_on(shape)].sum() == approx(shape.length)


@pytest.mark.parametrize("seed", range(5))
def test_the_segments_with_a_face_on_their_left_enclose_its_area(seed):
    plane = arrange(triangles(seed), TOLERANCE)
    start, end = (plane.vertices @ [1, 1j])[plane.segments].T
    swept = (start.conj() * end).imag / 2
    left, right = (np.bincount(faces, swept, plane.face_count) for faces in plane.beside.T)
    assert (left - right)[:-1] == approx(shapely.area(plane.faces))


def test_edges_that_differ_by_rounding_leave_no_sliver():
    plane = arrange([shapely.box(0, 0, 0.3, 1), shapely.box(0.1 + 0.2, 0, 1, 1)], TOLERANCE)
    assert (len(plane.vertices), len(plane.segments), len(plane.faces)) == (6, 7, 2)


def test_a_loose_line_has_one_face_on_both_sides():
    line = shapely.LineString([(1, 1), (2, 2)])
    plane = arrange([shapely.box(0, 0, 3, 3), line], TOLERANCE)
    assert plane.beside[plane.segments_on(line)].tolist() == [[0, 0]]
    assert plane.faces_at(np.array([[2.5, 1], [4, 1]])).tolist() == [0, 1]


def test_a_chain_of_close_vertices_is_thinned_and_moves_no_long_edge():
    stroke = shapely.LineString([(0, 0), (1, 0)]).buffer(5 * TOLERANCE, quad_segs=32)
    plane = arrange([stroke], TOLERANCE)
    assert shapely.area(plane.faces).tolist() == approx([10 * TOLERANCE], rel=1e-6, abs=0)
    assert plane.lengths.min() > TOLERANCE


def test_a_slit_that_snapping_closes_does_not_uncover_its_face():
    slit = shapely.box(0.5 - TOLERANCE / 4, 0.2, 0.5 + TOLERANCE / 4, 0.8)
    plate = shapely.box(0, 0, 1, 1) - slit
    assert arrange([plate], TOLERANCE).faces_in(plate).tolist() == [True, False]
