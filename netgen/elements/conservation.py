"""Restoring a hybrid flux's conservation of current, which a solve meets only to its residual.

The two elements beside an edge are given the mean of their currents across it. The imbalance of
each element and floating node is then sent to the terminals along a spanning tree. Thomson's
principle holds for the result, so an inexact solve can widen a bound but not break it.
"""

import numpy as np
from scipy import sparse

from netgen.elements.terminal_system import Numbering
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.connectivity import connected_components, spanning_forest, to_roots


class Conservation:
    """The graph of the nodes and then the elements, linked by edges and by resistors.

    The terminals count as one vertex, the first, which takes any current.
    """

    def __init__(self, numbering: Numbering, resistors: Ints) -> None:
        self._numbering, self._resistors = numbering, resistors
        nodes, terminals = numbering.conductor.nodes, numbering.conductor.sheet.terminals
        means = numbering.number[:, :3].ravel()  # each edge's first multiplier, or its node
        order = np.argsort(means, kind="stable")
        is_pair = (np.diff(means[order]) == 0) & (means[order[1:]] >= nodes)
        inner, self._facing = order[:-1][is_pair], order[1:][is_pair]
        self._on_nodes = np.flatnonzero(means < nodes)
        self._slots = np.append(inner, self._on_nodes)  # each is 3 * element + edge
        beyond = np.append(nodes + self._facing // 3, means[self._on_nodes])
        links = np.vstack([np.column_stack([nodes + self._slots // 3, beyond]), resistors])
        size = nodes + len(numbering.number)
        self._incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], len(links)), (links.ravel(), np.arange(len(links)).repeat(2))),
            (size, len(links)),
        )
        self._links = np.where(links < terminals, 0, links)
        self._piece = connected_components(self._links, size)
        self._parent, self._link = spanning_forest(self._links, size)

    def rise(self, supplies: Floats, at_nodes: Floats, conductances: Floats) -> Floats:
        """For each element, the rise in voltage at which its Robin contacts balance its piece.

        A piece is a connected component of the graph. The rise is 0 on the terminals' piece.
        `supplies` and `at_nodes` are the net currents into the elements and the nodes, with a
        column for each drive.
        """
        pieces, own = self._piece.max() + 1, self._piece[len(at_nodes) :]
        net, total = np.zeros((pieces, supplies.shape[1])), np.bincount(own, conductances, pieces)
        np.add.at(net, self._piece, np.vstack([at_nodes, supplies]))
        total[0] = 0.0
        return np.asarray(
            np.divide(net, total[:, None], out=0 * net, where=total[:, None] > 0)[own]
        )

    def restored(
        self, passed: Floats, currents: Floats, supplies: Floats, at_nodes: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Correct the currents across edges and through resistors, so that they carry the supplies.

        `passed` is (elements, boundary dofs, drives): the moments of what each element passes on
        across its edges. Also give the current that each node then takes from outside.
        """
        numbering, drives = self._numbering, passed.shape[2]
        nodes, terminals = numbering.conductor.nodes, numbering.conductor.sheet.terminals
        edges, flat = numbering.gather[:, nodes:], passed.reshape(-1, drives)
        sides = abs(edges).sum(axis=0).clip(min=1)[:, None]
        passed = (flat - edges @ (edges.T @ flat / sides)).reshape(passed.shape)
        means = passed[:, :3].reshape(-1, drives)
        flows, supplied = np.vstack([means[self._slots], currents]), np.vstack([at_nodes, supplies])
        imbalance = supplied - self._incidence @ flows
        imbalance[:terminals] = 0.0
        upward = to_roots(self._parent, sparse.csr_array(imbalance.T)).toarray().T
        child = np.flatnonzero(self._link != NONE)
        link = self._link[child]
        flows[link] += np.where(self._links[link, :1] == child[:, None], 1, -1) * upward[child]
        means[self._slots], currents = np.split(flows, [len(self._slots)])
        means[self._facing] = -flows[: len(self._facing)]
        passed[:, :3] = means.reshape(-1, 3, drives)
        outside = (self._incidence @ flows - supplied)[:nodes]
        outside[terminals:] = 0.0
        return passed, currents, outside
