"""Which problems the adaptive elements take, at what degree; and their network of resistors.

The network is that of linear finite elements: each edge of a triangle conducts σt·cot(θ)/2, where θ
is the angle that faces it.
"""

import math
from dataclasses import replace

import numpy as np

from netgen.discretise.schemes import why_no_proof
from netgen.elements.adaptation import HpMesh
from netgen.elements.conductor import Conductor, Sheet
from netgen.geometry.layout import Layout
from netgen.geometry.polygons import with_polygons
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.mesh import Mesh
from netgen.meshes.networks import corner_network
from netgen.meshes.refinement import first_mesh, with_nodes_at, without_obtuse_boundary
from netgen.model.options import Options
from netgen.model.parts import reads_centre
from netgen.network.network import Network
from netgen.support.errors import GridError

ADAPTED = "an adapted mesh of triangles"
# Past this many unknowns a lower degree is quicker, since the outline has made the cells small.
_COMFORTABLE = 60_000
# A file's rounding puts right angles off by about this. Their huge resistors would trouble ngspice.
_RIGHT_ANGLE = 1e-7


def sheet_of(layout: Layout, boundary: str | None = None, *, allows_centres: bool = False) -> Sheet:
    """The problem as the adaptive elements take it; or else GridError, with the reason.

    Their bounds are of mean voltages. A caller that `allows_centres` must estimate the readings
    of the uniform contacts that are read at their centres.
    """
    if reason := why_no_proof(layout):
        raise GridError(reason)
    if not allows_centres and any(map(reads_centre, layout.problem.terminals)):
        raise GridError("a uniform contact is read at its centre")
    return flat_sheet(layout, boundary)


def flat_sheet(layout: Layout, boundary: str | None = None) -> Sheet:
    """The problem in two dimensions, whether or not it has bounds; or else GridError."""
    if boundary == "staircase":
        raise GridError("the staircase boundary was asked for")
    if layout.spheres:
        raise GridError("the problem has a sphere")
    drawn = with_polygons(layout) if layout.maps else layout
    if drawn is None:
        raise GridError("the map has too many corners, or is not flat")
    if (sheet := Sheet.of(drawn)) is None:
        raise GridError("the solid changes with height")
    return sheet


def first_hp_mesh(sheet: Sheet, tol: float, options: Options) -> HpMesh:
    """The adaptive loop's first mesh."""
    return hp_mesh_of(first_conductor(sheet, options), tol, options)


def hp_mesh_of(conductor: Conductor, tol: float, options: Options) -> HpMesh:
    """Choose the degree and the levels. Each degree gains about a digit, so it goes with `tol`."""
    degree = max(3, min(round(1 - math.log10(tol)), 9))
    # Many drives refine everywhere, where a higher degree saves both steps and memory.
    least = max((degree + 1) // 2, 3 if conductor.sheet.terminals > 2 else 2)
    while degree > least and len(conductor.triangle) * 3 * degree > _COMFORTABLE:
        degree -= 1
    found = HpMesh.first(conductor, degree, tol, options)
    while found.unknowns > options.node_limit and degree > 2:  # a looser answer is still one
        degree, tol = degree - 1, min(10 * tol, 0.1)
        found = HpMesh.first(conductor, degree, tol, options)
    return found


def first_conductor(sheet: Sheet, options: Options) -> Conductor:
    """The conductor on its coarsest mesh. Raises GridError if no current can flow in it."""
    options.tell(f"meshing an outline of {sheet.layout.outlined.sum():,} segments")
    mesh = first_mesh(sheet.layout, options)
    if np.isfinite(sheet.conductance[mesh.face]).any():
        conductor = Conductor.of(sheet, mesh)
        if len(np.unique(conductor.components[: sheet.terminals])) < sheet.terminals:
            return conductor
    raise GridError("no path joins the terminals")


def adapted_network(sheet: Sheet, mesh: Delaunay) -> Network:
    """The resistors of a mesh's straight triangles, with a node on each probe."""
    layout = sheet.layout
    probes = np.array([complex(*probe.point[:2]) for probe in layout.probes])
    mesh = without_obtuse_boundary(layout, with_nodes_at(layout, mesh, probes))
    straight = Mesh.of(layout, mesh.straightened(), layout.levels)
    network = corner_network(straight, least=_RIGHT_ANGLE)
    return replace(network, step=float(f"{mesh.lengths.max():.3g}"), method=ADAPTED)
