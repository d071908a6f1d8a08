"""The branch currents of a solved network as line segments, so that a cut can be laid across them.

An ideal terminal, a via or a perfect conductor merges many grid points into one node. A resistor
that ends on such a node is put back between its own two points. A uniform contact (a prescribed
flux) is given a branch to each of its nodes, so that Kirchhoff's current law holds at every node.
"""

from dataclasses import dataclass

import numpy as np

from netgen.fields.points import cells_of, node_of_points, positions_of, resistor_points
from netgen.network.network import Network
from netgen.network.potential import outflow
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class PlacedBranches:
    """The resistors, and then a branch from each uniform contact to each of its nodes.

    Attributes
    ----------
    ends : (branches, 2) nodes. terminals : each one's node; a uniform contact has a new one.
    at : (branches, 2, dimensions) where its two ends are, in the layout's plane and units.
    node_positions : where each node is. is_merged : which nodes are made of many points.
    is_inside : (branches, 2) whether an end is on the conductor, and not behind a contact.
    """

    ends: Ints
    currents: Floats
    at: Floats
    terminals: Ints
    node_positions: Floats
    is_merged: Bools
    is_inside: Bools

    @classmethod
    def of(cls, solution: Solution) -> "PlacedBranches":
        """Place every branch of a solved network."""
        network, layout = solution.network, cells_of(solution.network).layout
        node_positions = network.positions / layout.metres
        if network.node_layers is not None:
            node_positions = node_positions + layout.layers.shift(network.node_layers)
        node = node_of_points(cells_of(network))
        is_merged = np.bincount(node[node != NONE], minlength=network.nodes) > 1
        ends, currents, terminals = [network.ends], [solution.currents], []
        for number, port in enumerate(network.terminals, network.nodes):
            terminals.append(number if port.spread else port.node)
            if port.spread:
                leaving = outflow(network.ends, solution.currents, network.nodes)
                nodes, weights = port.spread.nodes, port.spread.weights
                ends.append(np.column_stack([nodes, np.full_like(nodes, number)]))
                currents.append(-leaving[nodes].sum() * weights)
        pairs, count = np.concatenate(ends), network.resistors
        is_inside = np.ones(pairs.shape, dtype=bool)
        is_inside[count:, 1] = is_inside[:count][network._contact_resistors, 1] = False
        at = node_positions[np.where(is_inside, pairs, pairs[:, :1])]
        attached = np.flatnonzero(is_inside[:count, 1] & is_merged[network.ends].any(axis=1))
        at[attached] = _attachments(network, attached, at, is_merged)
        if network._via_resistors is not None:
            has_one = network._via_resistors != 0
            at[count + network._via_resistors[has_one]] = layout.vias.points[has_one]
        for terminal in np.unique(pairs[~is_inside]):
            own = np.flatnonzero(~is_inside[:, 1] & (pairs[:, 1] == terminal))
            _place_contact_ends(at, pairs, is_inside[:, 1], own)
        is_merged = np.pad(is_merged, (0, len(terminals)))
        flows = np.concatenate(currents)
        return cls(pairs, flows, at, np.array(terminals), node_positions, is_merged, is_inside)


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


def _place_contact_ends(at: Floats, ends: Ints, is_within: Bools, own: Ints) -> None:
    """End the branches of one contact among the neighbours that share it.

    A node on the contact's border has its control volume on one side only. So a cut along that
    border has the whole contact on one side, and none of it on the other.
    """
    nodes = ends.max() + 1
    is_shared = np.isin(np.arange(nodes), ends[own, 0])
    links = np.flatnonzero(is_within & is_shared[ends].all(axis=1))
    counts = np.bincount(ends[links].ravel(), minlength=nodes)[ends[own, 0]]
    middles = at[links].mean(axis=1).repeat(2, axis=0)
    for axis, along in enumerate(middles.T):
        sums = np.bincount(ends[links].ravel(), along, nodes)[ends[own, 0]]
        at[own[counts > 0], 1, axis] = sums[counts > 0] / counts[counts > 0]
