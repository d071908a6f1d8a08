import pytest

from netgen.geometry.build import lay_out
from netgen.geometry.singularities import Features
from netgen.meshes.fitted import FittedMesher
from netgen.meshes.mesh import Mesh
from netgen.model.options import Options


@pytest.fixture(scope="session")
def mesh_of():
    def build(problem, fineness=6, heights=None):
        features = Features(lay_out(problem))
        layout = features.layout
        triangles = FittedMesher(features).triangles(fineness, Options())
        return Mesh.of(layout, triangles, layout.levels if heights is None else heights)

    return build
