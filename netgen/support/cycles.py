"""A basis of short cycles in a graph.

The edges are added one by one, outward from a root. Each edge that closes a cycle is given the
shortest one among the edges before it. So each cycle has an edge that no earlier one has, and they
are independent. All the breadth-first searches advance together, as arrays.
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
    own = sparse.eye_array(len(ends), format="csr")[closing]
    return sparse.csr_array(own + sparse.vstack(paths)), closing


def _first_to_join(ends: Ints, nodes: int) -> Ints:
    """The edges that join two components of the edges before them, by Kruskal's algorithm."""
    pairs = np.sort(ends, axis=1).astype(np.int32)
    first = np.unique(pairs, axis=0, return_index=True)[1]
    weights = sparse.csr_array((first + 1.0, tuple(pairs[first].T)), (nodes, nodes))
    return np.asarray(csgraph.minimum_spanning_tree(weights).data.astype(int) - 1)


def _paths(graph: _Adjacency, sources: Ints, targets: Ints, ranks: Ints) -> sparse.csr_array:
    """A shortest path from each source to its target, along the edges below its rank."""
    nodes = len(graph.starts)
    search, node = np.arange(len(sources)), sources
    behind = np.empty(0, dtype=int)
    levels = []
    while len(search):
        before, offset = expand(graph.starts[node + 1] - graph.starts[node])
        row = graph.starts[node[before]] + offset
        is_allowed = graph.rank[row] < ranks[search[before]]
        before, row = before[is_allowed], row[is_allowed]
        arrivals = np.flatnonzero(graph.node[row] == targets[search[before]])
        done, first = np.unique(search[before[arrivals]], return_index=True)
        arrivals = arrivals[first]
        # A node that was seen earlier can only be in this level or in the one before.
        here, keys = search * nodes + node, search[before] * nodes + graph.node[row]
        onward = np.flatnonzero(~np.isin(search, done)[before])
        distinct, first = np.unique(keys[onward], return_index=True)
        onward = onward[first[~np.isin(distinct, np.append(behind, here), assume_unique=True)]]
        kept = np.append(onward, arrivals)
        levels.append((search[before[kept]], before[kept], row[kept], len(onward)))
        behind, search, node = here, search[before[onward]], graph.node[row[onward]]

    steps, on_path = [np.empty((2, 0), dtype=int)], np.empty(0, dtype=int)
    for search, before, row, first_arrival in reversed(levels):
        on_path = np.append(on_path, np.arange(first_arrival, len(row)))
        steps.append(np.array([search[on_path], row[on_path]]))
        on_path = before[on_path]
    search, row = np.hstack(steps)
    shape = len(sources), len(graph.edge) // 2
    return sparse.csr_array((graph.sign[row].astype(float), (search, graph.edge[row])), shape)
