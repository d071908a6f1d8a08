"""A sparse basis of the currents that flow round closed loops, through equipotentials and vias.

The graph's nodes are the equipotentials and then the elements. Its links cross the elements' edges,
and then run along the vias. A flow is a row of the currents in the links, from first end to second.

The fundamental cycles of a spanning tree would do, but they share the tree's trunk, so that with
thousands of vias their matrix is dense. So the loops through vias are the short cycles of a smaller
graph, whose edges are the vias and the paths between neighbouring equipotentials. The tree keeps
only the vias that it needs to join the islands of copper.
"""

import numpy as np
from scipy import sparse

from netgen.support.arrays import NONE, Ints
from netgen.support.connectivity import roots_and_depths, spanning_forest, to_roots
from netgen.support.cycles import short_cycles

_FEW_VIAS = 20  # their dense block costs less than the search for short loops


def unit_flows(
    links: Ints, cotree: Ints, vias: int, equipotentials: int, terminals: int
) -> sparse.csr_array:
    """The (terminals + loops, links) flows of 1 A: from each terminal to a root, and round loops.

    A root is the lowest node of its component. `cotree` lists the links whose mesh edges are not in
    the stream function's spanning tree. The last `vias` links are vias.
    """
    nodes, first_via = max(int(links.max(initial=0)) + 1, equipotentials), len(links) - vias
    short, tree_vias = sparse.csr_array((0, len(links))), np.arange(first_via, len(links))
    if vias > _FEW_VIAS:
        short, tree_vias = _short_loops(links, first_via, equipotentials, nodes)
    usable = np.append(cotree, tree_vias)
    parent, row = spanning_forest(links[usable], nodes)
    chords = np.delete(usable, row[row != NONE])
    long = _through_forest(links, parent, np.append(usable, NONE)[row], chords, terminals)
    return sparse.csr_array(sparse.vstack([long, short], format="csr"))


def _through_forest(
    links: Ints, parent: Ints, link: Ints, chords: Ints, terminals: int = 0
) -> sparse.csr_array:
    """1 A from each terminal to its root; then 1 A from a root, along each chord, to a root.

    `link` joins each node to its `parent`, and is NONE at a root.
    """
    own = terminals + np.arange(len(chords))
    flow = np.concatenate([np.arange(terminals), own, own])
    source = np.concatenate([np.arange(terminals), links[chords, 1], links[chords, 0]])
    amperes = np.repeat([1.0, 1.0, -1.0], [terminals, len(chords), len(chords)])
    flows = terminals + len(chords)
    loads = sparse.csr_array((amperes, (flow, source)), (flows, len(parent)))
    upward = to_roots(parent, loads).tocoo()
    is_linked = link[upward.col] != NONE
    flow, child = upward.row[is_linked], upward.col[is_linked]
    amperes = upward.data[is_linked] * np.where(links[link[child], 0] == child, 1, -1)
    places = np.append(flow, own), np.append(link[child], chords)
    return sparse.csr_array((np.append(amperes, np.ones(len(chords))), places), (flows, len(links)))


def _short_loops(
    links: Ints, first_via: int, equipotentials: int, nodes: int
) -> tuple[sparse.csr_array, Ints]:
    """The loops through the vias, which are the last links; and the vias that close none."""
    parent, link, root, crossings = _voronoi_cells(links[:first_via], equipotentials, nodes)
    chords = np.append(crossings, np.arange(first_via, len(links)))
    cycles, closing = short_cycles(root[links[chords]], len(crossings), equipotentials)
    used = np.unique(cycles.indices)
    loops = cycles[:, used] @ _through_forest(links, parent, link, chords[used])
    return sparse.csr_array(loops), np.delete(chords, closing)[len(crossings) :]


def _voronoi_cells(links: Ints, equipotentials: int, nodes: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Grow a breadth-first tree from every equipotential at once, and find which trees meet.

    Give each node's parent, its link to that and its root; and for each two trees that meet, the
    link on the shortest path between their roots.
    """
    # A virtual source, joined to every equipotential, makes this a multi-source search.
    starts = np.column_stack([np.full(equipotentials, -1), np.arange(equipotentials)])
    joined = np.vstack([links, starts]) + 1
    parent, link = (part[1:] for part in spanning_forest(joined, nodes + 1))
    parent -= 1
    parent[:equipotentials], link[:equipotentials] = np.arange(equipotentials), NONE
    root, depth = roots_and_depths(parent)
    crossings = np.flatnonzero(root[links[:, 0]] != root[links[:, 1]])
    crossings = crossings[np.argsort(depth[links[crossings]].sum(axis=1), kind="stable")]
    neighbours = np.sort(root[links[crossings]], axis=1)
    shortest = np.unique(neighbours @ [equipotentials, 1], return_index=True)[1]
    return parent, link, root, crossings[shortest]
