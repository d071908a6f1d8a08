"""The grid sequence: the one loop that refines a layout's network, at DC, in time or in frequency.

Each refinement level is about √2 times as fine as the last. The caller measures each network, and
extrapolates the measurements so far to a step of 0. Where there are junctions, a second sequence
is kept, of the same networks with their singularity correction.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Generic, TypeVar

import numpy as np

from netgen.accuracy.extrapolation import FEWEST_LEVELS, limit
from netgen.discretise.plan import GridPlan, too_few_grids
from netgen.discretise.schemes import Discretisation, Scheme
from netgen.discretise.singularity_correction import corrected_network
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, InputError, TooManyNodes
from netgen.wiring.misfits import LostTerminal

Measured = TypeVar("Measured")
Best = TypeVar("Best")

# One grid may misfit the shape by chance, and the next serve. More than this many are no chance.
_MOST_MISFITS = 4
# A sequence is not given up before it has this many nodes, since its errors fall unevenly at first.
_PATIENT_NODES = 250_000


@dataclass(frozen=True)
class GridSequence(Generic[Measured]):
    """What was measured on each network of one kind, by its refinement factor."""

    scheme: Scheme
    is_corrected: bool = False
    levels: dict[int, Measured] = field(default_factory=dict)

    @property
    def results(self) -> list[Measured]:
        """The measurements, from coarse to fine."""
        return list(self.levels.values())

    @property
    def is_long_enough(self) -> bool:
        """Whether it has the levels that `limit` needs."""
        return len(self.levels) >= FEWEST_LEVELS

    def limit(self, arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, Floats]:
        """From a real or complex array for each level: each entry's best value, and its error."""
        factors, shape = np.array(list(self.levels), float), arrays[-1].shape
        series = np.reshape(arrays, (len(arrays), arrays[-1].size))
        value, error = limit(self.scheme, factors, series.real)
        if np.iscomplexobj(series):
            imaginary, its_error = limit(self.scheme, factors, series.imag)
            value, error = value + 1j * imaginary, np.hypot(error, its_error)
        return value.reshape(shape), error.reshape(shape)


def refine_grids(
    layout: Layout,
    options: Options,
    tol: float,
    grid_plan: GridPlan,
    measure: Callable[[Discretisation, GridSequence[Measured]], Measured],
    estimate: Callable[[GridSequence[Measured]], tuple[float, Best] | None],
    *,
    keeps_plain: bool,
) -> Iterator[tuple[float, Best]]:
    """Yield the best estimate at each level, with its relative error, while `tol` is in reach.

    Parameters
    ----------
    measure : solves one network, which is the next of that sequence.
    estimate : extrapolates a sequence, or gives None if it cannot yet.
    keeps_plain : whether to go on with the plain networks once the corrected ones give estimates.
    """
    scheme, junctions = grid_plan
    plain = GridSequence[Measured](scheme)
    # Corrected networks converge unevenly, so only the first order is counted on.
    corrected = GridSequence[Measured](Scheme(scheme.build, 1.0, False), is_corrected=True)
    history: list[tuple[int, float]] = []
    for factor, found in refinement_levels(scheme):
        pending = []
        if junctions and (network := corrected_network(found.network, junctions)):
            pending.append((corrected, Discretisation(network, None)))
        if keeps_plain or len(corrected.levels) + len(pending) < FEWEST_LEVELS:
            pending.insert(0, (plain, found))
        candidates = []
        for sequence, grid in pending:
            sequence.levels[factor] = measure(grid, sequence)
            if candidate := estimate(sequence):
                candidates.append(candidate)
        if not candidates:
            continue
        error, best = min(candidates, key=lambda candidate: candidate[0])
        yield error, best
        history.append((found.network.nodes, error))
        # The error falls at one stroke when the corrected networks first give an estimate.
        awaits_correction = junctions is not None and not corrected.is_long_enough
        if not awaits_correction and _is_hopeless(history, tol, layout, options):
            return
        options.tell(f"error {error:.1e} at {found.network.nodes:,} nodes; refining")
    if not history:
        raise too_few_grids(options)


def _is_hopeless(
    history: list[tuple[int, float]], tol: float, layout: Layout, options: Options
) -> bool:
    """Whether `tol` would be missed at the node limit, even at twice the observed rate."""
    (fewer, before), (nodes, error) = history[-FEWEST_LEVELS:][0], history[-1]
    if nodes <= max(_PATIENT_NODES, fewer) or error <= tol:
        return False
    rate = 2 * math.log(max(before / error, 1)) / math.log(nodes / fewer)
    return bool(error * (nodes / options.node_limit) ** max(rate, 1 / layout.dimensions) > tol)


def refinement_levels(scheme: Scheme) -> Iterator[tuple[int, Discretisation]]:
    """The networks of the refinement factors 1, 2, 3, 4, 6, 8, 12, ..., up to the node limit."""
    misfits = 0
    for factor in chain([1], (n * 2**power for power in count() for n in (2, 3))):
        try:
            yield factor, scheme.build(factor)
        except TooManyNodes:
            return
        except GridError as refusal:
            misfits += 1
            if misfits <= _MOST_MISFITS:
                continue
            if isinstance(refusal, LostTerminal):
                raise InputError(refusal.advice) from None
            raise
