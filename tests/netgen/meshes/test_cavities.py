"""Triangulating only the cavities of new points, against triangulating everything again."""

import numpy as np
import pytest

from netgen import Circle, Problem, Rectangle, Region, Side, Terminal
from netgen.geometry.build import lay_out
from netgen.meshes import cavities
from netgen.meshes.delaunay import triangulate
from netgen.meshes.refinement import first_mesh
from netgen.model.options import Options


@pytest.fixture(scope="module")
def plate():
    """With holes, perfect conductors and a second material, all at random."""
    rng = np.random.default_rng(0)
    kinds = [{"material": "insulator"}, {"material": "perfect"}, {"sheet_resistance": 3}]
    discs = [
        Region(Circle(tuple(at + rng.uniform(0.4, 0.6, 2)), rng.uniform(0.1, 0.38)), **kinds[k % 3])
        for k, at in enumerate(np.ndindex(4, 4))
    ]
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    layout = lay_out(Problem([Region(Rectangle(0, 0, 4, 4), sheet_resistance=1), *discs], ends))
    return layout, first_mesh(layout, Options())


def described(mesh):
    """Each directed edge of the resistive triangles, with all that the mesh says of it."""
    found = {}
    for cell, corners in enumerate(mesh.corners.tolist()):
        for k in range(3):
            beyond = mesh.across[cell, k]
            edge = corners[k - 2], corners[k - 1]
            assert beyond < 0 or {*edge} < {*mesh.corners[beyond]} != {*corners}
            found[edge] = mesh.face[cell], mesh.constraint[cell, k], beyond < 0
    return found


@pytest.mark.parametrize("seed", range(4))
def test_the_mesh_is_a_delaunay_one_with_the_same_boundary(plate, seed, monkeypatch):
    monkeypatch.setattr(cavities, "_FEW_TRIANGLES", 0)
    monkeypatch.setattr(cavities, "triangulate", None)
    (layout, mesh), rng = plate, np.random.default_rng(seed)
    for _ in range(6):
        skeleton = mesh.split(rng.random(mesh.corners.shape) < 0.02)
        earlier, mesh = mesh, cavities.retriangulate(layout, mesh, skeleton)
        assert len(mesh.changed_since(earlier)) < len(mesh.face) / 2
    whole = triangulate(layout, mesh.skeleton)
    on_constraints = [
        {edge: said for edge, said in described(each).items() if said[1] >= 0}
        for each in (mesh, whole)
    ]
    assert on_constraints[0] == on_constraints[1]
    assert len(mesh.face) == len(whole.face) and (mesh.areas > 0).all()
    areas = [np.bincount(each.face, each.areas) for each in (mesh, whole)]
    assert areas[0] == pytest.approx(areas[1], abs=1e-12)
    cell, edge = np.nonzero(mesh.constraint < 0)
    other = mesh.across[cell, edge]
    facing = mesh.angles[other, (mesh.across[other] == cell[:, None]).argmax(axis=1)]
    assert (mesh.angles[cell, edge] + facing).max() < np.pi + 1e-9
