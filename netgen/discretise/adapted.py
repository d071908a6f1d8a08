"""Which problems the adaptive elements take, at what degree; and their network of resistors."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netgen.discretise.schemes import why_no_bounds
from netgen.elements.adaptation import Adaptation
from netgen.elements.conductor import Conductor, Sheet
from netgen.geometry.floating import has_no_field
from netgen.geometry.layout import Layout
from netgen.geometry.polygons import with_polygons
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.mesh import Mesh
from netgen.meshes.networks import corner_network
from netgen.meshes.refinement import first_mesh, with_nodes_at, without_obtuse_rim
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.solvers.nodal import VOLTAGE_TOLERANCE
from netgen.support.errors import GridError

ADAPTED = "an adapted mesh of triangles"
# Past this many unknowns a lower degree is quicker, since the outline has made the cells small.
_COMFORTABLE = 60_000
# A file's rounding puts right angles off by about this. Their huge resistors would trouble ngspice.
_RIGHT_ANGLE = 1e-7


def sheet_of(layout: Layout) -> Sheet:
    """Raises GridError, with the reason, for a problem that the adaptive elements do not take."""
    reason = why_no_bounds(layout) or ("it has a sphere" if layout.spheres else None)
    reason = reason or ("it has a contact resistance" if layout.films else None)
    if reason is None and layout.maps:
        if drawn := with_polygons(layout):
            layout = drawn
        else:
            reason = "its map has too many corners, or is not flat"
    if reason is None and (sheet := Sheet.of(layout)):
        return sheet
    raise GridError(reason or "it is a solid that changes with height")


def first_adaptation(sheet: Sheet, tol: float, options: Options) -> Adaptation:
    """Each degree gains about a digit, so the degree goes with the tolerance."""
    conductor = first_conductor(sheet, options)
    degree = max(3, min(round(1 - math.log10(tol)), 9))
    # Many drives refine everywhere, where a higher degree saves both steps and memory.
    least = max((degree + 1) // 2, 3 if sheet.terminals > 2 else 2)
    while degree > least and len(conductor.triangle) * 3 * degree > _COMFORTABLE:
        degree -= 1
    found = Adaptation.first(conductor, degree, tol, options)
    while found.unknowns > options.node_limit and degree > 2:  # a looser answer is still one
        degree, tol = degree - 1, min(10 * tol, 0.1)
        found = Adaptation.first(conductor, degree, tol, options)
    return found


def first_conductor(sheet: Sheet, options: Options) -> Conductor:
    mesh = first_mesh(sheet.layout, options)
    if np.isfinite(sheet.conductance[mesh.face]).any():
        conductor = Conductor.of(sheet, mesh)
        if len(np.unique(conductor.components[: sheet.terminals])) < sheet.terminals:
            return conductor
    raise GridError("no current can pass between its terminals")


def exact_network(layout: Layout, options: Options) -> Network | None:
    """For layers in which no current spreads, as between two nets, where any mesh is exact."""
    if layout.layers.names and options.boundary != "staircase":
        with suppress(GridError):
            sheet = sheet_of(layout)
            if has_no_field(sheet.layout):
                network = adapted_network(sheet, first_mesh(sheet.layout, options))
                return replace(network, relative_error=VOLTAGE_TOLERANCE, proved=True)
    return None


def adapted_network(sheet: Sheet, mesh: Delaunay) -> Network:
    """The resistors of a mesh's straight triangles, with a node on each probe."""
    layout = sheet.layout
    probes = np.array([complex(*probe.point[:2]) for probe in layout.probes])
    mesh = without_obtuse_rim(layout, with_nodes_at(layout, mesh, probes))
    network = corner_network(
        Mesh.of(layout, mesh.straightened(), layout.levels), least=_RIGHT_ANGLE
    )
    return replace(network, step=float(f"{mesh.lengths.max():.3g}"), method=ADAPTED)
