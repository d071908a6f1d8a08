"""Graph algorithms on edge lists. `ends` is (edges, 2), with the two nodes of each edge."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netgen.support.arrays import Floats, Ints
from netgen.support.threads import chunks, in_chunks, taken

# From this many edges, contracting the graph first is quicker than SciPy's search of all of it.
_MANY_LINKS = 100_000
# Pointer jumping takes this many nodes at a time. Longer runs need more passes, but fewer calls.
_RUN = 1 << 14


def connected_components(ends: Ints, nodes: int) -> Ints:
    """Label each node with its connected component.

    The labels count from 0, in the order of each component's lowest node.
    """
    if len(ends) < _MANY_LINKS:
        return _searched_components(ends, nodes)
    # Hanging each node from its lowest neighbour leaves few trees, and few links between them.
    root = np.arange(nodes, dtype=np.int32)
    for part in chunks(len(ends)):
        first, second = ends[part].T
        lower = np.minimum(first, second).astype(np.int32, copy=False)
        np.minimum.at(root, np.maximum(first, second, dtype=np.intp), lower)
    for part in chunks(nodes, _RUN):  # in rising order, so that earlier runs are settled
        while not np.array_equal(above := root.take(root[part]), root[part]):
            root[part] = above
    tree = taken(np.cumsum(root == np.arange(nodes, dtype=np.int32), dtype=np.int32) - 1, root)

    def between_trees(part: slice) -> Ints:
        pairs = tree.take(ends[part])
        return pairs.compress(pairs[:, 0] != pairs[:, 1], axis=0)

    links = np.concatenate(in_chunks(between_trees, len(ends)))
    search = connected_components if 2 * len(links) < len(ends) else _searched_components
    return taken(search(links, int(tree.max()) + 1), tree)


def _searched_components(ends: Ints, nodes: int) -> Ints:
    links = sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    return csgraph.connected_components(links, directed=False)[1]


def merge_parallel(ends: Ints, conductances: Floats) -> tuple[Ints, Floats]:
    """Sum parallel resistors into one, with its lower node first, and drop self-loops."""
    apart = np.flatnonzero(ends[:, 0] != ends[:, 1])
    first, second = ends.take(apart, axis=0).T
    rows, columns = np.minimum(first, second), np.maximum(first, second)
    lowest = rows.min() if len(rows) else 0  # a part of a large network needs few rows
    shape = rows.max(initial=lowest) - lowest + 1, columns.max(initial=0) + 1
    summed = sparse.csr_array((conductances.take(apart), (rows - lowest, columns)), shape).tocoo()
    merged = np.column_stack([summed.row + lowest, summed.col])
    return merged.astype(ends.dtype, copy=False), summed.data


def spanning_forest(ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return each node's parent in a breadth-first forest, and the row of `ends` between them.

    The lowest node of each component is a root: its own parent, with a row of -1.
    """
    highest_label = np.maximum.accumulate(connected_components(ends, nodes))
    roots = np.flatnonzero(np.diff(highest_label, prepend=-1))
    first, second = np.append(ends[:, 0], roots), np.append(ends[:, 1], np.full(len(roots), nodes))
    links = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(nodes + 1,) * 2)
    parent = csgraph.breadth_first_order(links, nodes, directed=False)[1][:-1].astype(np.intp)
    parent[roots] = roots
    row = np.full(nodes, -1)
    for child, other in (ends.T, ends.T[::-1]):
        joins = np.flatnonzero((parent[child] == other) & (child != other))
        row[child[joins]] = joins
    return parent, row


def roots_and_depths(parent: Ints) -> tuple[Ints, Ints]:
    """The root of each node of a forest, and its depth, by pointer jumping."""
    root, depth = parent, (parent != np.arange(len(parent))).astype(int)
    while (root[root] != root).any():
        root, depth = root[root], depth + depth[root]
    return root, depth


def to_roots(parent: Ints, loads: sparse.csr_array) -> sparse.csr_array:
    """Return the current that each node of a forest passes toward its root.

    Each row of `loads` is one load case of currents into the nodes. The result sums it over each
    node's subtree, by pointer jumping.
    """
    count = len(parent)
    onward = np.append(np.where(parent == np.arange(count), count, parent), count)
    total = sparse.csr_array((loads.data, loads.indices, loads.indptr), (loads.shape[0], count + 1))
    while (onward[total.indices] < count).any():  # each pass doubles the distance covered
        places = total.tocoo().row, onward[total.indices]
        total = total + sparse.coo_array((total.data, places), total.shape)
        onward = onward[onward]
    return total[:, :count]
