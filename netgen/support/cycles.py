"""A weakly fundamental cycle basis of a graph, with short cycles, for loop analysis.

The edges are added one by one, outward from a root. Each edge that closes a cycle is given the
shortest one among the edges before it. So each cycle has an edge that no earlier one has, and they
are independent. All the breadth-first searches advance together, as arrays.

References
----------
T. Kavitha and others, Cycle bases in graphs, Comput. Sci. Rev. 3 (2009).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netgen.support.arrays import Ints, expand
from netgen.support.connectivity import connected_components, roots_and_depths, spanning_forest
from netgen.support.threads import chunks

_SEARCHES_AT_ONCE = 1000  # each may have to look along all the edges of a node


class _Adjacency(NamedTuple):
    """The edges that leave node k are rows `starts[k]` to `starts[k + 1]`, the latest added first.

    A row has the node that it leads to, the edge's number, its `rank` in the order of adding, and
    a `sign` that is 1 if it runs from the edge's first end.
    """

    starts: Ints
    node: Ints
    edge: Ints
    rank: Ints
    sign: Ints


class _Steps(NamedTuple):
    """The steps of one level: each one's search, its place in the frontier and its adjacency row.

    Those that make the next frontier come first, and then those that arrive at their targets.
    """

    search: Ints
    origin: Ints
    row: Ints
    first_arrival: int


def short_cycles(ends: Ints, given: int, nodes: int) -> tuple[sparse.csr_array, Ints]:
    """The cycles, as rows of ±1 on the edges, and the edge that closes each.

    The first `given` edges are there from the start, and cycles of those alone are left out.
    """
    depth = roots_and_depths(spanning_forest(ends, nodes)[0])[1]
    added = given + np.argsort(depth[ends[given:]].sum(axis=1), kind="stable")
    rank = np.zeros(len(ends), dtype=int)
    rank[added] = 1 + np.arange(len(added))
    component = connected_components(ends[:given], nodes)
    closing = np.delete(added, _first_to_join(component[ends[added]], nodes))

    start, end = ends.T.ravel(), ends[:, ::-1].T.ravel()
    order = np.lexsort((-np.tile(rank, 2), start))
    is_reversed, edge = np.divmod(order, len(ends))
    starts = np.searchsorted(start[order], np.arange(nodes + 1))
    graph = _Adjacency(starts, end[order], edge, rank[edge], 1 - 2 * is_reversed)
    batches = (closing[some] for some in chunks(len(closing), _SEARCHES_AT_ONCE))
    paths = [_paths(graph, ends[edges, 1], ends[edges, 0], rank[edges]) for edges in batches]
    closing_rows = sparse.eye_array(len(ends), format="csr")[closing]
    return sparse.csr_array(closing_rows + sparse.vstack(paths)), closing


def _first_to_join(ends: Ints, nodes: int) -> Ints:
    """The edges that join two components of the edges before them, by Kruskal's algorithm."""
    pairs = np.sort(ends, axis=1).astype(np.int32)
    first = np.unique(pairs, axis=0, return_index=True)[1]
    weights = sparse.csr_array((first + 1.0, tuple(pairs[first].T)), (nodes, nodes))
    return np.asarray(csgraph.minimum_spanning_tree(weights).data.astype(int) - 1)


def _paths(graph: _Adjacency, sources: Ints, targets: Ints, ranks: Ints) -> sparse.csr_array:
    """A shortest path from each source to its target, along the edges below its rank."""
    stride, previous_keys = len(graph.starts), np.empty(0, dtype=int)
    search, node = np.arange(len(sources)), sources  # the frontiers of all the searches
    levels = []
    while len(search):
        origin, offset = expand(graph.starts[node + 1] - graph.starts[node])
        row = graph.starts[node[origin]] + offset
        is_allowed = graph.rank[row] < ranks[search[origin]]
        origin, row = origin[is_allowed], row[is_allowed]
        arrivals = np.flatnonzero(graph.node[row] == targets[search[origin]])
        finished, first = np.unique(search[origin[arrivals]], return_index=True)
        arrivals = arrivals[first]

        # A neighbour that was seen already can only be in this frontier or in the previous one.
        frontier_keys = search * stride + node
        onward = np.flatnonzero(~np.isin(search, finished)[origin])
        keys = search[origin[onward]] * stride + graph.node[row[onward]]
        keys, first = np.unique(keys, return_index=True)
        is_seen = np.isin(keys, np.append(previous_keys, frontier_keys), assume_unique=True)
        onward = onward[first[~is_seen]]
        kept = np.append(onward, arrivals)
        levels.append(_Steps(search[origin[kept]], origin[kept], row[kept], len(onward)))
        previous_keys, search, node = frontier_keys, search[origin[onward]], graph.node[row[onward]]

    # Trace back from the targets.
    found, on_path = [np.empty((2, 0), dtype=int)], np.empty(0, dtype=int)
    for steps in reversed(levels):
        on_path = np.append(on_path, np.arange(steps.first_arrival, len(steps.row)))
        found.append(np.array([steps.search[on_path], steps.row[on_path]]))
        on_path = steps.origin[on_path]
    search, row = np.hstack(found)
    shape = len(sources), len(graph.edge) // 2
    return sparse.csr_array((graph.sign[row].astype(float), (search, graph.edge[row])), shape)
