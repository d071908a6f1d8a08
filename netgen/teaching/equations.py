"""Kirchhoff's current law at each node, with the nodes numbered in reading order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from netgen.grids.cells import LatticeCells
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.drive import anchored
from netgen.solvers.terminals import injection, solve_network
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Equations:
    """`matrix` @ voltages[free] = `sources`.

    Attributes
    ----------
    free : the nodes whose voltage is unknown, from the top row down and from left to right.
    links : siemens between each two nodes. fed : amperes into each node.
    exact : every node's voltage, by a direct solve; 0 where nothing fixes it.
    """

    solution: Solution
    free: Ints
    links: sparse.csr_array
    fed: Floats
    exact: Floats

    @classmethod
    def of(cls, network: Network) -> "Equations":
        solution, ports = solve_network(network), network.terminals
        if np.isnan(solution.voltages).all():
            raise InputError("no voltage is defined; give a terminal a voltage or a current")
        is_held = [port.voltage is not None and port.spread is None for port in ports]
        held = [port.node for port, holds in zip(ports, is_held, strict=True) if holds]
        fixed = anchored(
            held, connected_components(network.ends, network.nodes), [p.node for p in ports]
        )
        currents = np.where(is_held, 0.0, [r.current for r in solution.terminals.values()])
        order = np.arange(network.nodes)
        if network.positions.shape[1]:
            x, y, *z = network.positions.T
            order = np.lexsort((x, -y, *z))
        links = sparse.csr_array(
            (network.conductances, tuple(network.ends.T)), (network.nodes,) * 2
        )
        return cls(
            solution,
            order[~np.isin(order, fixed)],
            sparse.csr_array(links + links.T).sorted_indices(),
            injection(network, currents),
            np.nan_to_num(solution.voltages),
        )

    @cached_property
    def matrix(self) -> sparse.csr_array:
        laplacian = sparse.csr_array(sparse.diags_array(self.links.sum(axis=1)) - self.links)
        return sparse.csr_array(laplacian[self.free][:, self.free])

    @cached_property
    def sources(self) -> Floats:
        held = self.exact.copy()
        held[self.free] = 0.0
        return np.asarray((self.fed + self.links @ held)[self.free])

    @cached_property
    def best_omega(self) -> float:
        """Young's factor for over-relaxation, from the rate at which Jacobi's error dies."""
        if len(self.free) < 2:
            return 1.0
        scale = sparse.diags_array(self.matrix.diagonal() ** -0.5)
        scaled, start = sparse.csc_array(scale @ self.matrix @ scale), np.ones(len(self.free))
        (least,) = eigsh(scaled, 1, sigma=-1e-12, v0=start, return_eigenvectors=False)
        return float(2 / (1 + np.sqrt(max(least * (2 - least), 1e-8))))

    def neighbours(self, node: int) -> tuple[Ints, Floats, float]:
        """Their nodes; their conductances, as small whole numbers on a plain grid; and the unit."""
        span = slice(*self.links.indptr[node : node + 2])
        conductances = self.links.data[span]
        unit = float(conductances.min())
        return self.links.indices[span], conductances / unit, unit

    @cached_property
    def numbers(self) -> dict[int, int]:
        """By node, the number of each unknown: V1, V2, ..."""
        return dict(zip(self.free.tolist(), range(1, len(self.free) + 1), strict=True))

    def written_out(self) -> list[str]:
        """Each unknown as the weighted mean of its neighbours."""
        return [f"V{own} = {self.weighted_mean(node)}" for node, own in self.numbers.items()]

    def weighted_mean(self, node: int, *, solved: bool = False) -> str:
        """The right side of a node's equation; if `solved`, with the unknowns' values put in."""
        others, weights, unit = self.neighbours(node)
        last = len(self.numbers)
        terms = sorted(
            (self.numbers.get(other, last + 1), weight, self.exact[other])
            for other, weight in zip(others.tolist(), weights, strict=True)
        )
        parts = [
            ("" if f"{weight:.4g}" == "1" else f"{weight:.4g}·")
            + (f"V{index}" if index <= last and not solved else f"{volts:.6g}")
            for index, weight, volts in terms
        ]
        parts += [f"{self.fed[node] / unit:.6g}"] if self.fed[node] else []
        return f"({' + '.join(parts)}) / {weights.sum():.4g}"


def node_table(network: Network) -> Ints | None:
    """[slice, row, column], first row on top: the node at each point of a grid, or NONE."""
    if not isinstance(cells := network.cells, LatticeCells):
        return None
    corners = cells.corners
    nodes = np.where(corners.count > 0, np.append(cells.node, NONE)[corners.first], NONE)
    return np.atleast_3d(nodes).T[:, ::-1]
