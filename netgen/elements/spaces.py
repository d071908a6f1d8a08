"""The two families of fields: continuous potentials, and currents that are conserved exactly.

A current is the curl of a stream function that is constant along each insulated edge. Cell by cell
that function may be shifted, which lets current circle a hole or pass from terminal to terminal.
Those flows come from a spanning tree of the cells, so no cut has to be chosen.

Each via counts as one more cell, after the triangles, with only its first two corners in use. They
hold the potentials of its ends, or a stream function that rises by its current.

References
----------
D. Eppstein, Dynamic generators of topologically embedded graphs, Proc. SODA (2003).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from netgen.elements.cells import Cells
from netgen.elements.conductor import INSULATED, INTERIOR
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE, Bools, Ints
from netgen.support.connectivity import connected_components, spanning_forest, to_roots


@dataclass(frozen=True, eq=False)
class Space:
    """The cells' outer coefficients, in one column, are `free` @ unknowns + `driven` @ a drive.

    A potential's drive is the terminals' voltages, and a current's is the amperes into them.
    """

    free: sparse.csr_array
    driven: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Spaces:
    cells: Cells
    degree: int

    @cached_property
    def _ends(self) -> Ints:
        return self.cells.points[:, EDGES]

    @cached_property
    def _edge(self) -> Ints:
        """(cells, 3), equal for the two sides of an interior edge."""
        low, high = self._ends.min(axis=2).astype(np.int64), self._ends.max(axis=2)
        keys = low * (high.max() + 1) + high
        keys[self.cells.borders != INTERIOR] = -1 - np.arange(
            (self.cells.borders != INTERIOR).sum()
        )
        return np.unique(keys, return_inverse=True)[1].reshape(-1, 3)

    @cached_property
    def _vias(self) -> Ints:
        return self.cells.conductor.vias[self.cells.conductor.live_vias]

    def potential(self) -> Space:
        cells, conductor = self.cells, self.cells.conductor
        is_held = cells.borders >= 0
        number = conductor.nodes + np.arange(cells.points.max() + 1)
        number[self._ends[is_held]] = cells.borders[is_held][:, None]
        ends = np.pad(self._vias, ((0, 0), (0, 1)), constant_values=NONE)
        corner, terminals = np.vstack([number[cells.points], ends]), conductor.sheet.terminals
        cell, slot = np.nonzero((corner < terminals) & (corner != NONE))
        driven = self._at_corners(cell, slot, np.ones(len(cell)), corner[cell, slot], terminals)
        return Space(self._numbered(np.where(corner < terminals, NONE, corner), ~is_held), driven)

    def current(self) -> Space:
        group = self._stream_groups()[self.cells.points]
        is_open = self.cells.borders != INSULATED
        first = np.unique(self._edge[is_open], return_index=True)[1]
        slots = np.flatnonzero(is_open)[first]
        parent, link = spanning_forest(group[:, EDGES].reshape(-1, 2)[slots], group.max() + 1)
        # A stream function can cancel any flow on that forest's edges, so others need cross none.
        loops, driven = self._flows(np.delete(slots, link[link != NONE]))
        corner = np.where(parent[group] == group, NONE, group)
        free = self._numbered(np.vstack([corner, np.full((len(self._vias), 3), NONE)]), is_open)
        return Space(sparse.hstack([free, loops], format="csr") if loops.nnz else free, driven)

    def _stream_groups(self) -> Ints:
        """Round each loop of the rim, every point but those within one node's stretch is one."""
        borders, count = self.cells.borders, self.cells.points.max() + 1
        ends, labels = self._ends[borders != INTERIOR], borders[borders != INTERIOR]
        loop = connected_components(ends, count)
        leaving, arriving = np.full((2, count), INTERIOR)
        leaving[ends[:, 0]], arriving[ends[:, 1]] = labels, labels
        is_shared = (leaving != arriving) | (leaving == INSULATED)
        return np.unique(np.where(is_shared, count + loop, np.arange(count)), return_inverse=True)[
            1
        ]

    def _flows(self, slots: Ints) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Unit flows across some edges: round each loop, and from each terminal to a root."""
        cells, nodes = self.cells, self.cells.conductor.nodes
        borders, own = cells.borders.ravel(), np.arange(cells.borders.size)
        sums = np.bincount(self._edge.ravel(), own).astype(int)
        facing = np.where(borders == INTERIOR, sums[self._edge.ravel()] - own, NONE)[slots]
        # Each link leaves a cell, for another or for a node.
        links = np.column_stack(
            [nodes + slots // 3, np.where(facing == NONE, borders[slots], nodes + facing // 3)]
        )
        links = np.vstack([links, self._vias])
        slots = np.append(slots, own.size + 3 * np.arange(len(self._vias)) + 2)
        facing = np.append(facing, np.full(len(self._vias), NONE))
        parent, link = spanning_forest(links, nodes + len(cells.parent))
        chords = np.delete(np.arange(len(links)), link[link != NONE])
        terminals = cells.conductor.sheet.terminals
        flow = np.concatenate(
            [np.arange(terminals), np.tile(terminals + np.arange(len(chords)), 2)]
        )
        fed = np.concatenate([np.arange(terminals), links[chords, 1], links[chords, 0]])
        amperes = np.repeat([1.0, 1.0, -1.0], [terminals, len(chords), len(chords)])
        shape = terminals + len(chords), len(parent)
        upward = to_roots(parent, sparse.csr_array((amperes, (flow, fed)), shape)).tocoo()
        flow, child = (index[link[upward.col] != NONE] for index in upward.coords)
        amperes = upward.data[link[upward.col] != NONE] * np.where(
            links[link[child], 0] == child, 1, -1
        )
        flow = np.append(flow, terminals + np.arange(len(chords)))
        crossed, amperes = np.append(link[child], chords), np.append(amperes, np.ones(len(chords)))
        is_inner = facing[crossed] != NONE
        slot = np.append(slots[crossed], facing[crossed[is_inner]])
        outward, flow = np.append(amperes, -amperes[is_inner]), np.append(flow, flow[is_inner])
        # Along an edge the stream function rises by the current that leaves across it. It is 0 at
        # corner 0, so edge 2 fixes corner 1, and edge 1 fixes corner 2.
        cell, edge = np.divmod(slot, 3)
        used = edge > 0
        rises = np.where(edge == 2, outward, -outward)[used]
        found = self._at_corners(cell[used], 3 - edge[used], rises, flow[used], shape[0])
        return found[:, terminals:], found[:, :terminals]

    def _at_corners(
        self, cell: Ints, corner: Ints, values: np.ndarray, column: Ints, columns: int
    ) -> sparse.csr_array:
        width = 3 * self.degree
        shape = width * (len(self.cells.parent) + len(self._vias)), columns
        return sparse.csr_array((values, (width * cell + corner, column)), shape)

    def _numbered(self, corner: Ints, is_free: Bools) -> sparse.csr_array:
        """An unknown for each number in `corner`, and for each function of a free edge."""
        modes = np.arange(self.degree - 1)
        along = corner.max() + 1 + self._edge[..., None] * len(modes) + modes
        along[~is_free] = NONE
        # An odd function changes sign with the direction in which its edge is taken.
        signs = np.where((self._ends[..., :1] > self._ends[..., 1:]) & (modes % 2 == 1), -1.0, 1.0)
        along, signs = (
            np.pad(
                part.reshape(len(part), -1), ((0, len(self._vias)), (0, 0)), constant_values=NONE
            )
            for part in (along, signs)
        )
        number = np.hstack([corner, along]).ravel()
        signs = np.hstack([np.ones(corner.shape), signs]).ravel()
        is_used = number != NONE
        column = np.cumsum(np.bincount(number[is_used], minlength=1) > 0) - 1
        starts = np.append(0, np.cumsum(is_used))
        shape = len(number), int(column[-1]) + 1
        return sparse.csr_array((signs[is_used], column[number[is_used]], starts), shape)
