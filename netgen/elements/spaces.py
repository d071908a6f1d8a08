"""The numbering of the degrees of freedom (dofs), for the potential and for the flux.

The potential u is continuous, and constant on each equipotential. The flux is J = curl ψ, for a
stream function ψ that is constant along each insulated edge. So ∇·J = 0 exactly, and J·n = 0 there.

A single continuous ψ cannot carry a net current round a hole, or from one terminal to another.
Those flows are added as functions ψ that jump by a constant between elements. They come from a
tree-cotree decomposition: a spanning tree of the vertices, and one of the elements across the other
edges.

Each via counts as one more element, after the triangles, with only its first two dofs in use. They
hold the potentials of its ends, or a stream function that rises by its current.

References
----------
D. Eppstein, Dynamic generators of topologically embedded graphs, Proc. SODA (2003).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from netgen.elements.cells import Elements
from netgen.elements.conductor import INSULATED, INTERIOR
from netgen.elements.loops import unit_flows
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.connectivity import connected_components, spanning_forest


@dataclass(frozen=True, eq=False)
class DofMap:
    """From the global unknowns to the boundary dofs of every element, stacked in one column.

    That column is `free` @ unknowns + `lifting` @ drive. The drive is the terminals' voltages for a
    potential, and the currents into them for a flux.
    """

    free: sparse.csr_array
    lifting: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Spaces:
    """Builds the `DofMap` of each of the two fields, at one polynomial degree."""

    elements: Elements
    degree: int

    @cached_property
    def _ends(self) -> Ints:
        """The two vertices of each edge of each element."""
        return self.elements.vertices[:, EDGES]

    @cached_property
    def _edge(self) -> Ints:
        """The global number of each edge of each element."""
        low, high = self._ends.min(axis=2).astype(np.int64), self._ends.max(axis=2)
        keys = low * (high.max() + 1) + high
        is_boundary = self.elements.edge_labels != INTERIOR
        keys[is_boundary] = -1 - np.arange(is_boundary.sum())
        return np.unique(keys, return_inverse=True)[1].reshape(-1, 3)

    @cached_property
    def _vias(self) -> Ints:
        """The nodes at the ends of the vias that can carry a current."""
        return self.elements.conductor.vias[self.elements.conductor.live_vias]

    @cached_property
    def _facing(self) -> Ints:
        """For each edge as 3 * element + edge, the same edge in the element beyond it; or NONE."""
        edge = self._edge.ravel()
        own = np.arange(len(edge))
        other = np.bincount(edge, own).astype(int)[edge] - own
        return np.where(self.elements.edge_labels.ravel() == INTERIOR, other, NONE)

    def neighbours(self) -> Ints:
        """The pairs of elements that share an edge; and each via, with an element at either end."""
        slot = np.flatnonzero(self._facing > np.arange(len(self._facing)))
        across = np.column_stack([slot, self._facing[slot]]) // 3
        labels = self.elements.edge_labels
        vias = len(labels) + np.arange(len(self._vias)).repeat(2)
        at_node = np.zeros(self.elements.conductor.nodes, dtype=int)
        at_node[self._vias.ravel()] = vias
        at_node[labels[labels >= 0]] = np.nonzero(labels >= 0)[0]
        return np.vstack([across, np.column_stack([vias, at_node[self._vias.ravel()]])])

    @property
    def _vertex_numbers(self) -> Ints:
        """For each corner of each element, its node if it is on one, and else a later number."""
        elements, is_dirichlet = self.elements, self.elements.edge_labels >= 0
        number = elements.conductor.nodes + np.arange(elements.vertices.max() + 1)
        number[self._ends[is_dirichlet]] = elements.edge_labels[is_dirichlet][:, None]
        return np.asarray(number[elements.vertices])

    def _edge_numbers(self, first: int, orders: Ints, is_free: Bools) -> tuple[Ints, Floats]:
        """Number the functions of these orders on each free edge, and give their signs."""
        along = first + self._edge[..., None] * len(orders) + np.arange(len(orders))
        along[~is_free] = NONE
        # An odd function changes sign with the direction in which its edge is taken.
        signs = np.where((self._ends[..., :1] > self._ends[..., 1:]) & (orders % 2 == 1), -1.0, 1.0)
        return along.reshape(len(along), -1), signs.reshape(len(along), -1)

    def potential(self) -> DofMap:
        """The dofs of the potential. Each equipotential that is no terminal is one unknown."""
        elements, conductor = self.elements, self.elements.conductor
        is_dirichlet = elements.edge_labels >= 0
        ends = np.pad(self._vias, ((0, 0), (0, 1)), constant_values=NONE)
        corner, terminals = np.vstack([self._vertex_numbers, ends]), conductor.sheet.terminals
        element, slot = np.nonzero((corner < terminals) & (corner != NONE))
        lifting = self._at_corners(
            element, slot, np.ones(len(element)), corner[element, slot], terminals
        )
        return DofMap(
            self._free_matrix(np.where(corner < terminals, NONE, corner), ~is_dirichlet), lifting
        )

    def potential_numbers(self) -> tuple[Ints, Floats]:
        """The unknown and the sign of each boundary dof of the potential; NONE on an equipotential.

        The nodes' voltages, the terminals' among them, are the first unknowns.
        """
        corner, is_free = self._vertex_numbers, self.elements.edge_labels < 0
        first = max(int(corner.max()) + 1, self.elements.conductor.nodes)
        along, signs = self._edge_numbers(first, np.arange(self.degree - 1), is_free)
        return np.hstack([corner, along]), np.hstack([np.ones(corner.shape), signs])

    def multiplier_numbers(self) -> tuple[Ints, Floats]:
        """The same for Legendre polynomials on each edge: the three means, and then the rest."""
        labels, nodes = self.elements.edge_labels, self.elements.conductor.nodes
        means = np.where(labels < 0, nodes + self._edge, labels)
        first = nodes + self._edge.max() + 1
        along, signs = self._edge_numbers(first, np.arange(1, self.degree), labels < 0)
        return np.hstack([means, along]), np.hstack([np.ones(means.shape), signs])

    def flux(self) -> DofMap:
        """The dofs of the stream function, and then one for the current round each closed loop."""
        group = self._tied_vertices()[self.elements.vertices]
        is_open = self.elements.edge_labels != INSULATED
        slots = np.flatnonzero(is_open)
        slots = slots[self._facing[slots] < slots]  # each edge once
        parent, link = spanning_forest(group[:, EDGES].reshape(-1, 2)[slots], group.max() + 1)
        # A continuous ψ can give any flow across the tree's edges, so the loops use the cotree.
        loops, lifting = self._unit_flows(
            slots, np.delete(np.arange(len(slots)), link[link != NONE])
        )
        corner = np.where(parent[group] == group, NONE, group)
        free = self._free_matrix(np.vstack([corner, np.full((len(self._vias), 3), NONE)]), is_open)
        return DofMap(sparse.hstack([free, loops], format="csr") if loops.nnz else free, lifting)

    def _tied_vertices(self) -> Ints:
        """Give each vertex the number of its stream-function dof.

        The function is constant along an insulated boundary. So on each closed boundary, the
        insulated vertices and the ends of the equipotentials share one dof. `_unit_flows` gives the
        jumps between them.
        """
        edge_labels, count = self.elements.edge_labels, self.elements.vertices.max() + 1
        ends, labels = self._ends[edge_labels != INTERIOR], edge_labels[edge_labels != INTERIOR]
        loop = connected_components(ends, count)
        leaving, arriving = np.full((2, count), INTERIOR)
        leaving[ends[:, 0]], arriving[ends[:, 1]] = labels, labels
        is_shared = (leaving != arriving) | (leaving == INSULATED)
        group = np.where(is_shared, count + loop, np.arange(count))
        return np.unique(group, return_inverse=True)[1]

    def _unit_flows(self, slots: Ints, cotree: Ints) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Build the stream functions of 1 A round each loop, and from each terminal to a root.

        The dual graph joins elements and nodes across the edges in `slots`, each given as 3 *
        element + edge. Each flow is traced through that graph, and then written as a stream
        function on the elements that it crosses.
        """
        elements, nodes = self.elements, self.elements.conductor.nodes
        edge_labels, facing = elements.edge_labels.ravel(), self._facing[slots]
        # Each link leaves an element, for another or for a node.
        links = np.column_stack(
            [nodes + slots // 3, np.where(facing == NONE, edge_labels[slots], nodes + facing // 3)]
        )
        links = np.vstack([links, self._vias])
        slots = np.append(slots, len(edge_labels) + 3 * np.arange(len(self._vias)) + 2)
        facing = np.append(facing, np.full(len(self._vias), NONE))
        terminals = elements.conductor.sheet.terminals
        flows = unit_flows(links, cotree, len(self._vias), nodes, terminals).tocoo()
        (flow, crossed), amperes = flows.coords, flows.data
        is_inner = facing[crossed] != NONE
        slot = np.append(slots[crossed], facing[crossed[is_inner]])
        outward, flow = np.append(amperes, -amperes[is_inner]), np.append(flow, flow[is_inner])
        # Along an edge the stream function rises by the current that leaves across it. It is 0 at
        # corner 0, so edge 2 fixes corner 1, and edge 1 fixes corner 2.
        element, edge = np.divmod(slot, 3)
        used = edge > 0
        rises = np.where(edge == 2, outward, -outward)[used]
        found = self._at_corners(element[used], 3 - edge[used], rises, flow[used], flows.shape[0])
        return found[:, terminals:], found[:, :terminals]

    def _at_corners(
        self, element: Ints, corner: Ints, values: np.ndarray, column: Ints, columns: int
    ) -> sparse.csr_array:
        """A matrix with a row for each boundary dof, and these values at some vertex dofs."""
        width = 3 * self.degree
        shape = width * (len(self.elements.parent) + len(self._vias)), columns
        return sparse.csr_array((values, (width * element + corner, column)), shape)

    def _free_matrix(self, corner: Ints, is_free: Bools) -> sparse.csr_array:
        """The `free` matrix, with an unknown for each number in `corner` and each edge function.

        Vertices that are NONE, and edges that are not free, get no unknown.
        """
        along, signs = (
            np.pad(part, ((0, len(self._vias)), (0, 0)), constant_values=NONE)
            for part in self._edge_numbers(corner.max() + 1, np.arange(self.degree - 1), is_free)
        )
        number = np.hstack([corner, along]).ravel()
        signs = np.hstack([np.ones(corner.shape), signs]).ravel()
        is_used = number != NONE
        column = np.cumsum(np.bincount(number[is_used], minlength=1) > 0) - 1
        starts = np.append(0, np.cumsum(is_used))
        shape = len(number), int(column[-1]) + 1
        return sparse.csr_array((signs[is_used], column[number[is_used]], starts), shape)
