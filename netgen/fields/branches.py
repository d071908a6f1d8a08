"""Where each current of a solved network runs, so that a cut can be laid across it."""

from dataclasses import dataclass

import numpy as np

from netgen.fields.points import cells_of, node_of_points, positions_of, resistor_points
from netgen.network.network import Network
from netgen.network.potential import outflow
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Bools, Floats, Ints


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
        at[attached] = _attachments(network, attached, at, is_merged)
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


def _attachments(network: Network, chosen: Ints, at: Floats, is_merged: Bools) -> Floats:
    """The points of some resistors that end on a merged node. Parallel ones keep their order."""
    cells, nodes = cells_of(network), network.ends[chosen]
    points = resistor_points(cells)
    known = node_of_points(cells)[points]
    is_wanted = (known != NONE).all(axis=1) & is_merged[known].any(axis=1)
    keys, wanted = (e.astype(np.int64) @ [network.nodes, 1] for e in (known[is_wanted], nodes))
    order, own = np.argsort(keys, kind="stable"), np.argsort(wanted, kind="stable")
    first, last = (keys[order].searchsorted(wanted[own], side) for side in ("left", "right"))
    place = first + np.arange(len(own)) - wanted[own].searchsorted(wanted[own])
    # One that was added at a junction has no points, so it is put at the end that is not merged.
    found = np.where(is_merged[nodes][..., None], at[chosen, ::-1], at[chosen])
    matched = points[is_wanted][order[place[place < last]]]
    found[own[place < last]] = positions_of(cells, matched.ravel()).reshape(-1, *at.shape[1:])
    return found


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
