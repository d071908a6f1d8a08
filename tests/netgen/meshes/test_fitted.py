import math

import numpy as np
import pytest
import shapely
from pytest import approx

from netgen import Circle, Polygon, Problem, Rectangle, Region, Side, Terminal
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE


@pytest.fixture(scope="module", params=range(4))
def star(request, mesh_of):
    """A random star with as many square holes as its seed, and its triangles."""
    holes = request.param
    # Long and short radii alternate, since a turn of under 8 degrees is meshed as a curve.
    radii = np.random.default_rng(holes).uniform(0, 1, 10) + np.tile([2, 5], 5)
    corners = radii * np.exp(2j * np.pi * np.arange(10) / 10)
    shape = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    for index in range(holes):
        shape -= shapely.box(index - 1.2, -0.2, index - 0.8, 0.2)
    edge = shapely.LineString(shape.exterior.coords[:2])
    problem = Problem([Region(shape, sheet_resistance=1)], [Terminal("a", edge)])
    return shape, mesh_of(problem).triangles


def test_anticlockwise_triangles_tile_the_shape(star):
    shape, triangles = star
    polygons = shapely.polygons(triangles.vertices[triangles.corners])
    assert triangles.areas == approx(shapely.area(polygons))
    assert triangles.areas.sum() == approx(shape.area, rel=1e-12)
    assert shapely.union_all(polygons).symmetric_difference(shape).area < 1e-12
    assert np.abs(triangles.edges[triangles.across == NONE]).sum() == approx(shape.length)


def test_eulers_formula_counts_the_holes(star):
    shape, triangles = star
    edges = np.unique(np.sort(triangles.corners[:, EDGES].reshape(-1, 2)), axis=0)
    vertices, faces = len(np.unique(triangles.corners)), len(triangles.corners)
    assert vertices - len(edges) + faces == 1 - len(shape.interiors)


def test_neighbours_share_an_edge_whose_opposite_angles_are_delaunays(star):
    _, triangles = star
    mine, side = np.nonzero(triangles.across != NONE)
    other = triangles.across[mine, side]
    facing = (triangles.across[other] == mine[:, None]).argmax(axis=1)
    ends = triangles.corners[:, EDGES]
    assert (ends[mine, side] == ends[other, facing, ::-1]).all()
    angles = np.arctan2(1, triangles.cotangents)
    assert angles.sum(axis=1) == approx(math.pi)
    assert (angles[mine, side] + angles[other, facing]).max() < math.pi + 1e-7
    assert angles[triangles.across == NONE].max() < math.pi / 2 + 1e-7


def test_no_triangle_crosses_from_one_material_to_another(bar, mesh_of):
    plate = Region(Rectangle(0, 0, 4, 3), sheet_resistance=1)
    mesh = mesh_of(bar(plate, Region(Polygon([(1, 1), (3, 0.5), (2, 2.5)]), sheet_resistance=0.5)))
    areas = mesh.triangles.areas[mesh.triangle]
    assert [areas[mesh.conductivity == sigma].sum() for sigma in (1, 2)] == approx([10.25, 1.75])


def test_the_area_of_a_round_hole_converges_at_the_second_order(bar, mesh_of):
    plate = Region(Rectangle(-2, -2, 2, 2), sheet_resistance=1)
    problem = bar(plate, Region(Circle((0, 0), 1), material="insulator"))
    coarse, fine = (mesh_of(problem, n).triangles.areas.sum() - (16 - math.pi) for n in (8, 16))
    assert fine > 0
    assert coarse / fine == approx(4, rel=0.1)


def test_triangles_crowd_toward_a_re_entrant_corner_and_not_a_convex_one(mesh_of):
    bend = Region(Polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]), sheet_resistance=1)
    mesh = mesh_of(Problem([bend], [Terminal("a", Side("top"))]), 16)
    inner, outer = (np.sort(np.hypot(*(mesh.positions - at).T))[1] for at in (0, -1))
    assert inner < outer / 4
