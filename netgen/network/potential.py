"""The boundary conditions of a nodal solve, and the node voltages that result.

A resistor's drop and current are positive from its first end to its second.
"""

import math
from dataclasses import dataclass

import numpy as np

from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.threads import as_done, chunks, in_chunks, in_parallel


@dataclass(frozen=True, eq=False)
class LoadCase:
    """Dirichlet `voltages` at the nodes `fixed`, and the current `injected` into every node.

    Each connected piece of the network must have a fixed node.
    """

    fixed: Ints
    voltages: Floats
    injected: Floats


@dataclass(frozen=True, eq=False)
class Potential:
    """Node voltages, kept as a sum of terms: a first guess and its corrections.

    Across a good conductor the drop can be below the rounding error of the voltage itself. So drops
    are taken term by term, where the large parts cancel exactly.
    """

    terms: tuple[Floats, ...]
    unfixed: Bools | None = None  # nodes whose voltage is known only up to a constant

    def voltages(self, nodes: Ints | slice = slice(None)) -> Floats:
        """Return the voltages of these nodes, with NaN where nothing fixes them."""
        total = self.terms[0][nodes] + 0.0  # a copy, in which -0.0 is 0.0
        for term in self.terms[1:]:
            total += term[nodes]
        return total if self.unfixed is None else np.where(self.unfixed[nodes], np.nan, total)

    def drops(self, ends: Ints) -> Floats:
        """Return the voltage drop between each pair of nodes."""
        total = np.empty(len(ends))
        in_chunks(lambda part: np.copyto(total[part], self._drops(ends[part])), len(ends))
        return total

    def power(self, ends: Ints, conductances: Floats) -> float:
        """Return the power dissipated in these resistors, Σ g·drop²."""

        def within(part: slice) -> float:
            return float((self._drops(ends[part]) ** 2 * conductances[part]).sum())

        return math.fsum(in_chunks(within, len(ends)))

    def outflow(self, ends: Ints, conductances: Floats) -> Floats:
        """Return G·v: the net current that leaves each node through these resistors."""

        def within(part: slice) -> tuple[Ints, Floats]:
            currents = self._drops(ends[part]) * conductances[part]
            return ends[part].T.astype(np.intp, order="C"), currents

        leaving = np.zeros(len(self.terms[0]))
        for (first, second), currents in as_done(within, chunks(len(ends))):
            np.add.at(leaving, first, currents)
            np.subtract.at(leaving, second, currents)
        return leaving

    def _drops(self, ends: Ints) -> Floats:
        total, ends = np.zeros(len(ends)), ends.astype(np.intp, copy=False)
        for term in self.terms:
            if term.strides != (0,):  # a broadcast constant makes no drop
                pairs = term.take(ends)
                total += pairs[:, 0] - pairs[:, 1]
        return total


def outflow(ends: Ints, currents: Floats, nodes: int) -> Floats:
    """Return the net current that leaves each node, given the current in each resistor."""
    leaving, entering = sums_at_ends(ends, currents, nodes)
    return np.subtract(leaving, entering, out=leaving)


def sums_at_ends(ends: Ints, values: Floats, nodes: int) -> list[Floats]:
    """Sum the resistors' values by the node at their first end, and by that at their second."""

    def summed(end: int) -> Floats:
        total = np.zeros(nodes)
        for part in parts:
            np.add.at(total, ends[part, end].astype(np.intp), values[part])
        return total

    parts = chunks(len(ends))
    return in_parallel(summed, (0, 1)) if len(parts) > 1 else [summed(0), summed(1)]
