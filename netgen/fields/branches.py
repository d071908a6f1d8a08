"""Where each current of a solved network runs, so that a cut can be laid across it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from netgen.fields.points import cells_of, node_of_points, points_of_nodes
from netgen.network.network import Network
from netgen.network.potential import outflow
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Bools, Floats, Ints, expand


@dataclass(frozen=True, eq=False)
class Branches:
    """The resistors, and then the share of each uniform contact at each of its nodes.

    Attributes
    ----------
    ends : (branches, 2) nodes. terminals : each one's node; a uniform contact has a new one.
    at : (branches, 2, dimensions) where its two ends are, in the layout's plane and units.
    hubs : where each node is. is_merged : which nodes are made of many points.
    is_inside : (branches, 2) whether an end is on the conductor, and not behind a contact.
    """

    ends: Ints
    currents: Floats
    at: Floats
    terminals: Ints
    hubs: Floats
    is_merged: Bools
    is_inside: Bools

    @classmethod
    def of(cls, solution: Solution) -> "Branches":
        network, layout = solution.network, cells_of(solution.network).layout
        hubs = network.positions / layout.metres
        if network.node_layers is not None:
            hubs = hubs + layout.layers.shift(network.node_layers)
        node = node_of_points(cells_of(network))
        is_merged = np.bincount(node[node != NONE], minlength=network.nodes) > 1
        ends, currents, terminals = [network.ends], [solution.currents], []
        for number, port in enumerate(network.terminals, network.nodes):
            terminals.append(number if port.spread else port.node)
            if port.spread:
                leaving = outflow(network.ends, solution.currents, network.nodes)
                ends.append(np.column_stack([port.spread.nodes, 0 * port.spread.nodes + number]))
                currents.append(-leaving[port.spread.nodes].sum() * port.spread.weights)
        pairs, count = np.concatenate(ends), network.resistors
        is_inside = np.ones(pairs.shape, dtype=bool)
        is_inside[count:, 1] = is_inside[:count][network._contact_resistors, 1] = False
        at = hubs[np.where(is_inside, pairs, pairs[:, :1])]
        attached = np.flatnonzero(is_inside[:count, 1] & is_merged[network.ends].any(axis=1))
        at[attached] = _nearest_points(network, network.ends[attached])
        if network._via_resistors is not None:
            has_one = network._via_resistors != 0
            at[count + network._via_resistors[has_one]] = layout.vias.points[has_one]
        for terminal in np.unique(pairs[~is_inside]):
            own = np.flatnonzero(~is_inside[:, 1] & (pairs[:, 1] == terminal))
            _centre_shares(at, pairs, is_inside[:, 1], own)
        is_merged = np.pad(is_merged, (0, len(terminals)))
        return cls(
            pairs, np.concatenate(currents), at, np.array(terminals), hubs, is_merged, is_inside
        )


def _nearest_points(network: Network, ends: Ints) -> Floats:
    """For each pair of nodes, the point of one and the point of the other that are nearest."""
    positions, node = points_of_nodes(network, np.unique(ends))
    if not len(ends):
        return np.empty((0, 2, positions.shape[1]))
    order = np.argsort(node, kind="stable")
    positions, node = positions[order], node[order]
    first, sizes = node.searchsorted(ends), np.bincount(node)[ends]
    rows, smaller = np.arange(len(ends)), sizes.argmin(axis=1)
    pair, offset = expand(sizes[rows, smaller])
    own = first[rows, smaller][pair] + offset
    # A further coordinate keeps the points of different nodes far apart.
    apart = 4 * np.ptp(positions, axis=0).sum()
    tree = KDTree(np.column_stack([positions, apart * node]))
    distance, other = tree.query(
        np.column_stack([positions[own], apart * ends[rows, 1 - smaller][pair]])
    )
    ranked = np.lexsort((np.asarray(distance), pair))
    best = ranked[np.unique(pair[ranked], return_index=True)[1]]
    found = np.column_stack([own[best], np.asarray(other)[best]])
    return positions[np.where(smaller[:, None], found[:, ::-1], found)]


def _centre_shares(at: Floats, ends: Ints, is_within: Bools, own: Ints) -> None:
    """End the branches of one contact among the neighbours that share it.

    A node on the contact's border has its share on one side only. So a cut along that border has
    the whole contact on one side, and none of it on the other.
    """
    nodes = ends.max() + 1
    is_shared = np.isin(np.arange(nodes), ends[own, 0])
    links = np.flatnonzero(is_within & is_shared[ends].all(axis=1))
    counts = np.bincount(ends[links].ravel(), minlength=nodes)[ends[own, 0]]
    middles = at[links].mean(axis=1).repeat(2, axis=0)
    for axis, along in enumerate(middles.T):
        sums = np.bincount(ends[links].ravel(), along, nodes)[ends[own, 0]]
        at[own[counts > 0], 1, axis] = sums[counts > 0] / counts[counts > 0]
