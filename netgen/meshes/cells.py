"""A mesh as terminals are attached to it, and as a solved network needs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.assembly.terminals import Lumps
from netgen.geometry.layout import Layout
from netgen.meshes.mesh import Mesh
from netgen.meshes.triangles import EDGES
from netgen.network.cells import Tiles
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints


@dataclass(frozen=True, eq=False)
class MeshCells:
    """A mesh as a solved network needs it; `node` maps its points to the network's nodes.

    `ends` holds the two points of each resistor.
    """

    mesh: Mesh
    node: Ints
    ends: Ints

    @property
    def layout(self) -> Layout:
        return self.mesh.layout

    def tiles(self) -> Tiles:
        mesh = self.mesh
        return Tiles(mesh.positions, self.node, mesh.points, mesh.edges, mesh.conductivity)

    def at_points(self, node_values: Floats) -> Floats:
        return np.append(node_values, np.nan)[self.node]

    @cached_property
    def _live(self) -> Ints:
        return np.flatnonzero(
            np.isfinite(self.mesh.conductivity) & (self.node[self.mesh.points[:, 0]] != NONE)
        )

    @property
    def centres(self) -> Floats:
        return np.asarray(self.mesh.corner_positions[self._live].mean(axis=1) * self.layout.metres)

    @property
    def conductivity(self) -> Floats:
        return self.mesh.conductivity[self._live] / (self.layout.thickness or 1.0)

    @property
    def regions(self) -> Ints:
        return self.mesh.region[self._live]

    def gradient(self, node_values: Floats) -> Floats:
        values = node_values[self.node[self.mesh.points[self._live]]]
        slopes = self.mesh.slopes[self._live] / self.layout.metres
        return np.asarray(np.einsum("ck,ckd->cd", values - values[:, :1], slopes))

    def grid_keys(self, nodes: int) -> None:
        return None

    def node_names(self, positions: Floats, layers: Ints | None = None) -> None:
        return None


@dataclass(frozen=True, eq=False)
class MeshSites:
    """The points of a mesh, as `attach` needs them. The swells scale each cell's sizes."""

    mesh: Mesh
    swell: Floats
    side_swell: Floats

    @property
    def spacing(self) -> float:
        return float(np.ptp(self.mesh.layout.box) / 64)

    def lumps(self) -> Lumps:
        mesh = self.mesh
        sizes = self._within(np.arange(len(mesh.points))).weights
        return mesh.lumps(mesh.points, sizes.reshape(mesh.points.shape))

    def under(self, entry: int) -> Stencil:
        return self._within(np.flatnonzero(self.mesh.owner == entry))

    def along(self, entry: int) -> Stencil:
        """On the upright sides and, in a solid, on the caps."""
        mesh, is_film = self.mesh, entry in self.mesh.layout.films
        cell, side = np.nonzero(mesh.contact == entry)
        corners = np.hstack([EDGES[side] + lift for lift in (0, 3)[: 1 + mesh.is_solid]])
        banks = 1 + is_film * (mesh.across[cell, side] != NONE)  # two share a line between them
        found = [
            self._shared(cell, corners, mesh.side_areas[cell, side] * self.side_swell[cell] / banks)
        ]
        for upper in range(2 * mesh.is_solid):
            cell = np.flatnonzero(mesh.plates[:, upper] == entry)
            banks = 1 + is_film * (mesh.across[cell, 3 + upper] != NONE)
            areas = mesh.side_areas[cell, 3 + upper] * self.swell[cell] / banks
            found.append(self._shared(cell, np.arange(3) + 3 * upper, areas))
        return Stencil.merged(found)

    def locate(self, point: Floats, what: str) -> Stencil:
        return self.mesh.locate(point)

    def nearest(self, point: Floats, what: str) -> int:
        return self.mesh.locate(point).nearest

    def _within(self, cell: Ints) -> Stencil:
        volumes = self.mesh.volumes[cell] * self.swell[cell]
        return self._shared(cell, np.arange(self.mesh.points.shape[1]), volumes)

    def _shared(self, cell: Ints, corners: Ints, measure: Floats) -> Stencil:
        """Each corner has the integral of its linear weight."""
        count = corners.shape[-1]
        weights = measure[:, None] * np.full(count, 1 / count)
        if self.mesh.layout.problem.kind == "axisymmetric":
            radii = self.mesh.corner_positions[cell[:, None], corners, 0]
            weights *= 2 * np.pi * (radii + radii.sum(axis=1, keepdims=True)) / (count + 1)
        return Stencil(self.mesh.points[cell[:, None], corners].ravel(), weights.ravel())
