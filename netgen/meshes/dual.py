"""The dual network of a mesh, with a node in each cell and a resistor through each side.

From a triangle's node to a side the resistance is cot(opposite angle)/2σ, as in the lowest-order
Raviart-Thomas mixed method. Its currents are an equilibrated flux, so by Thomson's principle its
resistance is an upper bound.

References
----------
J. Baranger, J.-F. Maitre and F. Oudin, Connection between finite volume and mixed finite element
methods, RAIRO Modél. Math. Anal. Numér. 30 (1996).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.meshes.mesh import Mesh
from netgen.meshes.networks import distortion
from netgen.meshes.triangles import EDGES
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints
from netgen.wiring.connection import Wiring
from netgen.wiring.terminals import LumpedCells, bounding_wiring

# Half-resistors that cancel to this share of their cells' own resistance are a short.
_CANCELLED = 1e-10
_ON_AXIS = 1e-6  # of a cell's greatest radius: a corner nearer than this is on the axis


@dataclass(frozen=True, eq=False)
class MeshDual:
    """A point at the centre of each cell and, after those, on each side that has a contact.

    A link leaves a `cell` by a `side`, and enters the `other` point by its `facing` side.
    """

    mesh: Mesh
    cell: Ints
    side: Ints
    other: Ints
    facing: Ints
    contact: Ints  # the terminal entry at the end of each link, or NONE

    @classmethod
    def of(cls, mesh: Mesh) -> "MeshDual":
        """Link each two cells that share a side, and each cell to the contacts on its sides."""
        count, across = len(mesh.triangle), mesh.across.copy()
        entry = np.hstack([mesh.contact, mesh.plates])
        cell, side = np.nonzero(entry != NONE)
        beyond = across[cell, side]
        # The two cells beside a contact share its point.
        pair = np.minimum(cell, beyond) * np.int64(count) + np.maximum(cell, beyond)
        key = np.where(beyond == NONE, -1 - count - np.arange(len(cell)), pair)
        across[cell, side] = count + np.unique(key, return_inverse=True)[1]
        cell, side = np.nonzero(across > np.arange(count)[:, None])
        other = across[cell, side]
        facing = (across[other.clip(max=count - 1)] == cell[:, None]).argmax(axis=1)
        return cls(mesh, cell, side, other, facing, entry[cell, side])

    @cached_property
    def cell_distortion(self) -> Floats:
        """The factor by which each cell conducts worse, to allow for its curved sides."""
        return distortion(self.mesh)

    @cached_property
    def side_distortion(self) -> Floats:
        """The same for a contact resistance on its sides."""
        return distortion(self.mesh, of_sides=True)

    @cached_property
    def resistivity(self) -> Floats:
        """Of each cell, with its distortion and, if it is axisymmetric, its mean of 1/2πr."""
        mesh = self.mesh
        sigma = mesh.layout.in_siemens(mesh.conductivity, mesh.owner)
        found = np.divide(self.cell_distortion, sigma, out=np.zeros_like(sigma), where=sigma > 0)
        if mesh.layout.problem.kind == "axisymmetric":
            found *= _inverse_radius(mesh) / (2 * np.pi)
        return found

    def resistances(self, least: float = 0.0) -> Floats:
        """Of each link. An upright side's is at least this share of its cells' own resistance."""
        mesh, cell, is_inner = self.mesh, self.cell, self.contact == NONE
        beyond, square = np.where(is_inner, self.other, cell), self.resistivity / mesh.depths
        upright = mesh.depths**2 / mesh.side_areas[:, 3] / mesh.upright_factor
        shares = np.column_stack([mesh.triangles.cotangents[mesh.triangle], upright, upright])
        halves = shares / 2 * square[:, None]
        result = halves[cell, self.side] + np.where(is_inner, halves[beyond, self.facing], 0)
        is_upright = self.side < 3
        result[is_upright & (result <= _CANCELLED * np.abs(halves[cell, :3]).max(axis=1))] = 0.0
        floor = least * (square[cell] + np.where(is_inner, square[beyond], 0))
        return np.where(is_upright, np.maximum(result, floor), result)

    def wiring(self, resistances: Floats) -> Wiring:
        """The links with these resistances, and the terminals. A link of none is a short."""
        mesh, ends = self.mesh, np.column_stack([self.cell, self.other])
        centres = mesh.corner_positions.mean(axis=1)
        positions = np.resize(
            centres, (max(len(centres), ends.max(initial=0) + 1), centres.shape[1])
        )
        positions[self.other[self.contact != NONE]] = centres[self.cell[self.contact != NONE]]
        bare = Wiring(
            positions,
            ends[resistances > 0],
            1 / resistances[resistances > 0],
            ends[resistances == 0],
        )
        return bounding_wiring(mesh.layout, self, bare)

    def lumps(self) -> LumpedCells:
        """Each cell's volume, lumped at its node."""
        mesh = self.mesh
        sizes = mesh.volumes / self.cell_distortion
        if mesh.layout.problem.kind == "axisymmetric":
            sizes *= 2 * np.pi * mesh.corner_positions[..., 0].mean(axis=1)
        return mesh.lumps(np.arange(len(sizes))[:, None], sizes[:, None])

    def under(self, entry: int) -> Stencil:
        """The cells that a terminal entry covers, weighted by their volumes."""
        cells = np.flatnonzero(self.mesh.owner == entry)
        return Stencil(cells, self.mesh.volumes[cells])

    def along(self, entry: int) -> Stencil:
        """The points on a terminal entry's contact, weighted by the areas of their sides."""
        links = np.flatnonzero(self.contact == entry)
        points, first = np.unique(self.other[links], return_index=True)
        cell, side = self.cell[links[first]], self.side[links[first]]
        factor = np.where(side < 3, self.side_distortion[cell], self.cell_distortion[cell])
        sizes = self.mesh.side_areas[cell, side] / factor
        if self.mesh.layout.problem.kind == "axisymmetric":
            # The current is even along a side, or over the area of one that meets the axis.
            near, far = np.sort(self.mesh.corner_positions[cell[:, None], EDGES[side], 0]).T
            sizes *= (
                2 * np.pi * np.where(near > _ON_AXIS * far, 2 * near * far / (near + far), far / 2)
            )
        return Stencil(points, sizes)


def _inverse_radius(mesh: Mesh) -> Floats:
    """At least the mean of 1/r; on the axis, for a flux that grows as r² from it."""
    radii = mesh.corner_positions[..., 0]
    on_axis = radii <= _ON_AXIS * radii.max(axis=1, keepdims=True)
    inverse = np.divide(1, radii, out=np.zeros_like(radii), where=~on_axis)
    lengths = np.abs(mesh.triangles.edges)
    height = 2 * mesh.triangles.areas / lengths[np.arange(len(radii)), on_axis.argmax(axis=1)]
    factors = np.choose(
        on_axis.sum(axis=1), [0, 2 / 3 * (1 + lengths.max(axis=1) / height) ** 2, 4 / 3]
    )
    return np.asarray(np.where(factors, factors * inverse.max(axis=1), inverse.mean(axis=1)))
