"""The domain and the boundary conditions of the problem ∇·(σ∇u) = 0 on a mesh.

The domain is the mesh's resistive triangles. Each edge of its boundary is insulated (a homogeneous
Neumann condition), or lies on an equipotential (a Dirichlet condition): an ideal terminal, a
perfect conductor or the end of a via. Robin and uniform contacts change no edge's label. They are
terms that are added to the equations, at the places that the sheet's `coverage` gives.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from netgen.elements.coverage import Coverage
from netgen.geometry.layout import Layout
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.triangles import EDGES
from netgen.model.problem import distinct_terminals
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import GridError

# The labels of edges that lie on no equipotential.
INSULATED, INTERIOR = -1, -2


@dataclass(frozen=True, eq=False)
class Sheet:
    """A layout as a problem in two dimensions: planar, axisymmetric, or a solid of even section.

    Attributes
    ----------
    conductance : of each face, in siemens for a square; in an axisymmetric problem, for a square
        at unit radius. It is infinite for an equipotential.
    owner, contact : the number of the ideal terminal on each face, and on each segment; or NONE.
    terminals : how many there are. Those of one name count once.
    coverage : its Robin and uniform contacts, or None if it has none.
    shunt : in time or frequency, each face's capacitance for a unit of area, times the fastest
        rate. It only sets how thin the elements along a skin are.
    """

    layout: Layout
    conductance: Floats
    owner: Ints
    contact: Ints
    terminals: int
    coverage: Coverage | None = None
    shunt: Floats | None = None

    @classmethod
    def of(cls, layout: Layout) -> "Sheet | None":
        """Reduce a layout to two dimensions. Give None for a solid that changes with height."""
        slabs = np.flatnonzero((layout.nominal > 0).any(axis=1))
        tables = (
            layout.effective,
            layout.owner,
            layout.contact,
            layout.shared_contact,
            layout.anisotropy[layout.painted, 0],
        )
        if np.ptp(slabs) >= len(slabs) or any((t[slabs] != t[slabs[0]]).any() for t in tables):
            return None
        conductance, owner, contact, *_ = (table[slabs[0]] for table in tables)
        has_plate = (layout.plate != NONE) & (layout.plate != owner)
        if has_plate.any() or (layout.shared_plate != NONE).any():
            return None
        names = [terminal.name for terminal in distinct_terminals(layout.problem)]
        number = np.array([*(names.index(t.name) for t in layout.problem.terminals), NONE])
        height = layout.levels[slabs[-1] + 1] - layout.levels[slabs[0]]
        depth = {"planar": 1.0, "axisymmetric": 2 * np.pi, "solid": height}[layout.problem.kind]
        if layout.problem.kind != "planar":
            conductance = conductance * (depth * layout.metres)
        ideal, coverage = (
            np.where(layout.is_ideal, number, NONE),
            Coverage.of(layout, slabs[0], number, depth),
        )
        return cls(layout, conductance, ideal[owner], ideal[contact], len(names), coverage)

    @property
    def has_boundary_layers(self) -> bool:
        """Whether current may leave over its area, into contacts or into its capacitance."""
        return self.coverage is not None or self.shunt is not None

    @property
    def is_axisymmetric(self) -> bool:
        """Whether x is a radius, so that every integral has the weight x."""
        return self.layout.problem.kind == "axisymmetric"

    @property
    def contrast(self) -> float:
        """The ratio of the highest finite conductance to the lowest that is not 0."""
        values = self.conductance[(self.conductance > 0) & np.isfinite(self.conductance)]
        return float(values.max() / values.min()) if len(values) else 1.0


@dataclass(frozen=True, eq=False)
class Conductor:
    """The resistive triangles of a mesh, with the condition on each of their edges.

    A *node* is an equipotential, as in a circuit. The terminals come first, then the other perfect
    conductors.

    Attributes
    ----------
    triangle : each resistive triangle's number in the mesh.
    vertices : (triangles, 3) vertex numbers. Triangles that only touch in a point, or lie on the
        two sides of a slit, do not share a vertex, since no current passes there.
    edge_labels : (triangles, 3) the node that each edge lies on, or INSULATED, or INTERIOR.
    node_of : for each triangle of the mesh, its node if it is an equipotential.
    vias : (vias, 2) the nodes at their ends.
    """

    sheet: Sheet
    mesh: Delaunay
    triangle: Ints
    vertices: Ints
    edge_labels: Ints
    node_of: Ints
    vias: Ints

    @classmethod
    def of(cls, sheet: Sheet, mesh: Delaunay) -> "Conductor":
        """Label a mesh of the sheet. Raises GridError if two terminals are short-circuited."""
        is_perfect = np.isinf(sheet.conductance[mesh.face])
        triangle = np.flatnonzero(~is_perfect)
        contact = np.append(sheet.contact, NONE)[mesh.segment]
        # At first each perfect triangle is a node of its own, numbered after the terminals.
        own = np.append(
            np.where(is_perfect, sheet.terminals + np.cumsum(is_perfect) - 1, NONE), NONE
        )
        edge_labels = np.where(contact != NONE, contact, own[mesh.across])
        edge_labels[(edge_labels == NONE) & (mesh.across != NONE)] = INTERIOR
        vertices = mesh.wedges(triangle, edge_labels[triangle] == INTERIOR)
        perfect = np.flatnonzero(is_perfect)
        beside = np.column_stack(
            [edge_labels[perfect], own[mesh.across[perfect]], sheet.owner[mesh.face[perfect]]]
        )
        cell, slot = np.nonzero(beside >= 0)
        vias, landings = sheet.layout.vias.connections(mesh.face, own[:-1, None])
        shorts = vias[sheet.layout.vias.resistances == 0]
        links = np.column_stack([own[perfect[cell]], beside[cell, slot]])
        edge_labels = edge_labels[triangle]
        node = _merged_nodes(
            sheet, len(perfect), vertices, edge_labels, np.vstack([links, landings, shorts])
        )
        edge_labels[edge_labels >= 0] = node[edge_labels[edge_labels >= 0]]
        node_of = np.append(node, NONE)[own[:-1]]
        return cls(sheet, mesh, triangle, vertices, edge_labels, node_of, node[vias])

    @cached_property
    def live_vias(self) -> Ints:
        """The indices of the vias that join two different nodes, and so can carry a current."""
        return np.flatnonzero(self.vias[:, 0] != self.vias[:, 1])

    @cached_property
    def stretch(self) -> Floats:
        """For each triangle, the scaling of the axes that makes its material isotropic."""
        return self.mesh.stretch[self.triangle]

    @cached_property
    def conductance(self) -> Floats:
        """The sheet conductance of each triangle."""
        return self.sheet.conductance[self.mesh.face[self.triangle]]

    @cached_property
    def nodes(self) -> int:
        """The number of equipotentials."""
        return max(
            self.sheet.terminals, int(self.edge_labels.max()) + 1, int(self.node_of.max()) + 1
        )

    @cached_property
    def components(self) -> Ints:
        """The label of the connected component of each node, and then of each vertex.

        Raises GridError if a uniform contact lies on more than one, since its current then
        divides in a way that no voltage of theirs can be conjugate to.
        """
        cell, edge = np.nonzero(self.edge_labels >= 0)
        vertices = self.nodes + self.vertices
        to_nodes = np.column_stack([self.edge_labels[cell, edge], vertices[cell, EDGES[edge, 0]]])
        links = np.concatenate([to_nodes, vertices[:, :2], vertices[:, 1:], self.vias])
        count = int(vertices.max()) + 1
        if not self.sheet.coverage:
            return connected_components(links, count)
        robin, uniform = self._contact_links(self.sheet.coverage)
        piece = connected_components(np.vstack([links, robin]), count)
        met = np.unique(np.column_stack([uniform[:, 0], piece[uniform[:, 1]]]), axis=0)
        if len(np.unique(met[:, 0])) < len(met):
            raise GridError("a uniform contact lies on separate pieces")
        return connected_components(np.vstack([links, robin, uniform]), count)

    def _contact_links(self, coverage: Coverage) -> tuple[Ints, Ints]:
        """Pair each Robin terminal, and each uniform one, with the nodes and vertices under it."""
        under, face = self.node_of.copy(), self.mesh.face
        under[self.triangle] = self.nodes + self.vertices[:, 0]
        triangle, terminal = sparse.csr_array(coverage.area_transfer)[face].nonzero()
        over_areas = np.column_stack([terminal, under[triangle]])

        def links(terminals: Ints) -> Ints:
            triangle, slot = np.nonzero(terminals != NONE)
            return np.column_stack([terminals[triangle, slot], under[triangle]])

        robin = links(coverage.robin_edge[self.contact_segments])
        uniform = [coverage.uniform_edge[self.contact_segments], coverage.uniform_face[face]]
        return np.vstack([over_areas, robin]), links(np.column_stack(uniform))

    @cached_property
    def contact_segments(self) -> Ints:
        """For each triangle of the mesh, the layout's segment along each edge, or NONE.

        A segment between two triangles is given for one of them: an equipotential, if either is.
        """
        across, own = self.mesh.across, np.arange(len(self.node_of))
        rank = np.where(self.node_of == NONE, own, own - len(own))
        return np.where((across == NONE) | (rank[:, None] < rank[across]), self.mesh.segment, NONE)

    @cached_property
    def exponents(self) -> Floats:
        """The singularity exponent λ at each of the mesh's points; NaN where materials meet.

        The potential goes as r^λ. In a wedge of angle θ, λ is π/θ between like conditions, and half
        of that between a Dirichlet and a Neumann edge. An interior point has λ = 1. Where several
        wedges meet in a point, it is the least of theirs. Off the conductor it is infinite.
        """
        mesh, count = self.mesh, self.vertices.max() + 1
        bend = mesh.followed_arcs.sweep[self.triangle][:, EDGES].sum(axis=2) / 2
        angle = np.bincount(
            self.vertices.ravel(), (mesh.isotropic.angles[self.triangle] + bend).ravel()
        )
        ends, kinds = (
            self.vertices[:, EDGES],
            (self.edge_labels >= 0, self.edge_labels == INSULATED),
        )
        dirichlet, neumann = (np.bincount(ends[k].ravel(), minlength=count) > 0 for k in kinds)
        is_mixed, is_boundary = dirichlet & neumann, dirichlet | neumann
        own = np.pi / angle / np.where(is_mixed, 2, 1) * np.where(is_boundary, 1, 2)
        material = np.unique(self.conductance + 1j * self.stretch, return_inverse=True)[1]
        least, most = np.full(count, len(material)), np.zeros(count, dtype=int)
        np.minimum.at(least, self.vertices, material[:, None])
        np.maximum.at(most, self.vertices, material[:, None])
        result = np.full(len(mesh.skeleton.points), np.inf)
        with np.errstate(invalid="ignore"):
            np.minimum.at(
                result,
                mesh.corners[self.triangle],
                np.where(least < most, np.nan, own)[self.vertices],
            )
        return result


def _merged_nodes(
    sheet: Sheet, perfect: int, vertices: Ints, edge_labels: Ints, links: Ints
) -> Ints:
    """The node of each terminal and each perfect triangle, once those that are joined are merged.

    `links` are joined outright. So are two that share a vertex, since the wedge of conductor
    between them has an infinite conductance.
    """
    count = sheet.terminals + perfect
    cell, edge = np.nonzero(edge_labels >= 0)
    at_vertices = np.column_stack(
        [edge_labels[cell, edge].repeat(2), count + vertices[cell[:, None], EDGES[edge]].ravel()]
    )
    label = connected_components(np.concatenate([links, at_vertices]), count + vertices.max() + 1)
    # Labels are given in order of first appearance, so the terminals keep their numbers.
    if (label[: sheet.terminals] != np.arange(sheet.terminals)).any():
        raise GridError("two terminals touch, or a perfect conductor joins them")
    return label[:count]
