"""Linear (P1) triangles and prisms: gradients, and the weights of terminals and probes.

A contact's volume or area is lumped onto the vertices: each has the integral of its shape function.
On a simplex with n vertices and measure m that is m / n or, in an axisymmetric problem,

    2 pi m (r_i + sum of r_k) / (n (n + 1)).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.geometry.robin import robin_entries
from netgen.meshes.mesh import Mesh
from netgen.meshes.triangles import EDGES
from netgen.network.cells import CellCorners
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints
from netgen.wiring.terminals import LumpedCells


@dataclass(frozen=True, eq=False)
class MeshCells:
    """The `Cells` of a mesh. `node` maps its points to the network's nodes.

    `ends` holds the two points of each resistor.
    """

    mesh: Mesh
    node: Ints
    ends: Ints

    @property
    def layout(self) -> Layout:
        """The geometry that was discretised."""
        return self.mesh.layout

    def tiles(self) -> CellCorners:
        """List every conducting cell by its corner points."""
        mesh = self.mesh
        return CellCorners(mesh.positions, self.node, mesh.points, mesh.edges, mesh.conductivity)

    def at_points(self, node_values: Floats) -> Floats:
        """Spread nodal values to the mesh's points; NaN on a piece that was dropped."""
        return np.append(node_values, np.nan)[self.node]

    @cached_property
    def _live(self) -> Ints:
        """The cells that have a field: not perfect conductors, and not dropped."""
        return np.flatnonzero(
            np.isfinite(self.mesh.conductivity) & (self.node[self.mesh.points[:, 0]] != NONE)
        )

    @property
    def centres(self) -> Floats:
        """The centroid of each cell that has a field, in metres."""
        return np.asarray(self.mesh.corner_positions[self._live].mean(axis=1) * self.layout.metres)

    @property
    def conductivity(self) -> Floats:
        """Each such cell's, in S/m; or in S a square if the layout has no one thickness."""
        return self.mesh.conductivity[self._live] / (self.layout.thickness or 1.0)

    @property
    def regions(self) -> Ints:
        """The region that each such cell is made of."""
        return self.mesh.region[self._live]

    def gradient(self, node_values: Floats) -> Floats:
        """Differentiate the linear interpolant at each such cell's centroid, per metre."""
        values = node_values[self.node[self.mesh.points[self._live]]]
        slopes = self.mesh.slopes[self._live] / self.layout.metres
        return np.asarray(np.einsum("ck,ckd->cd", values - values[:, :1], slopes))

    def grid_keys(self, nodes: int) -> None:
        """A mesh's nodes have no place on a grid."""

    def node_names(self, positions: Floats, layers: Ints | None = None) -> None:
        """A mesh's nodes have no column and row to be named by."""


@dataclass(frozen=True, eq=False)
class MeshSites:
    """The `Sites` of a mesh.

    `volume_scale` and `side_scale` multiply each cell's volume and the areas of its upright faces.
    They are 1, unless a lower bound must allow for the cell's distortion at a curved boundary.
    """

    mesh: Mesh
    volume_scale: Floats
    side_scale: Floats

    @property
    def spacing(self) -> float:
        """A mesh has no one step, so a line contact is sampled at 1/64 of the layout's extent."""
        return float(np.ptp(self.mesh.layout.box) / 64)

    def lumps(self) -> LumpedCells:
        """Lump each cell's volume onto its vertices."""
        mesh = self.mesh
        sizes = self._within(np.arange(len(mesh.points))).weights
        return mesh.lumps(mesh.points, sizes.reshape(mesh.points.shape))

    def under(self, entry: int) -> Stencil:
        """Weight the vertices under a terminal entry by volume."""
        return self._within(np.flatnonzero(self.mesh.owner == entry))

    def along(self, entry: int) -> Stencil:
        """Weight the vertices on a terminal entry's faces by area: upright ones, and any caps."""
        mesh, areas = self.mesh, self.mesh.side_areas
        sides, caps = mesh.contact, mesh.plates
        if entry in mesh.layout.robin_contacts:
            segments, plates = robin_entries(mesh.layout)
            sides, caps = mesh.on_sides(segments), mesh.on_caps(plates)
        areas = np.where(mesh.across == NONE, areas, areas / 2)  # an interior face is met twice
        cell, side = np.nonzero(sides == entry)
        corners = np.hstack([EDGES[side], EDGES[side] + 3]) if mesh.is_solid else EDGES[side]
        found = [self._lumped(cell, corners, areas[cell, side] * self.side_scale[cell])]
        for cap in (0, 1) if mesh.is_solid else ():
            cell = np.flatnonzero(caps[:, cap] == entry)
            scaled = areas[cell, 3 + cap] * self.volume_scale[cell]
            found.append(self._lumped(cell, np.arange(3) + 3 * cap, scaled))
        return Stencil.merged(found)

    def locate(self, point: Floats, what: str) -> Stencil:
        """Give the weights that interpolate at a point, in the cell that is nearest to it."""
        return self.mesh.locate(point)

    def nearest(self, point: Floats, what: str) -> int:
        """Give the vertex that has the greatest of those weights."""
        return self.mesh.locate(point).nearest

    def _within(self, cell: Ints) -> Stencil:
        volumes = self.mesh.volumes[cell] * self.volume_scale[cell]
        return self._lumped(cell, np.arange(self.mesh.points.shape[1]), volumes)

    def _lumped(self, cell: Ints, corners: Ints, measure: Floats) -> Stencil:
        """Give each vertex the integral of its shape function over a cell or a face."""
        count = corners.shape[-1]
        weights = measure[:, None] * np.full(count, 1 / count)
        if self.mesh.layout.problem.kind == "axisymmetric":
            radii = self.mesh.corner_positions[cell[:, None], corners, 0]
            weights *= 2 * np.pi * (radii + radii.sum(axis=1, keepdims=True)) / (count + 1)
        return Stencil(self.mesh.points[cell[:, None], corners].ravel(), weights.ravel())
