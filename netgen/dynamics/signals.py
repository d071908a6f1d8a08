"""Piecewise-linear drives, and the exact response of a first-order lag to them.

A mode with time constant τ follows a drive g by τ·dh/dt + h = g, from h = 0. Over a straight piece
of length Δt that has a closed form in x = Δt/τ. So the state is carried from one breakpoint to the
next with no time step, as in the recursive convolution of circuit simulators.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from netgen.model.waveform import Pairs
from netgen.support.arrays import Floats, Ints
from netgen.support.threads import chunks

# A time that is after a breakpoint by less than this fraction is on it, but for rounding.
_ROUNDING = 1e-12
_VALUES_AT_ONCE = 1_000_000  # in one temporary array, to bound the memory
# Sampled times cut a waveform into about so many intervals, and at each of its breakpoints.
_INTERVALS = 100
# A piece that is shorter than this fraction of the waveform is an edge, and is not sampled.
# Following the response along it would need a far finer mesh than the rest does.
_EDGE = 1e-5


class Lagged(NamedTuple):
    """The lag's output h and its first two derivatives, each as (times, modes)."""

    value: Floats
    rate: Floats
    acceleration: Floats


@dataclass(frozen=True, eq=False)
class Signal:
    """A function of time that starts from 0 at 0 s, and keeps its last value.

    Where a time is repeated it jumps. It is continuous from the left, so that its value at a
    breakpoint is the one just before.
    """

    times: Floats
    values: Floats

    @classmethod
    def of(cls, pairs: Pairs, offset: float = 0.0) -> "Signal":
        """Make the signal of a waveform less `offset`. It jumps to the first value at 0 s."""
        times, values = np.array(pairs).T
        return cls(np.append([0, 0], times), np.append([0, values[0] - offset], values - offset))

    @classmethod
    def step(cls) -> "Signal":
        """Make the unit step."""
        return cls(np.zeros(2), np.array([0.0, 1.0]))

    def at(self, times: Floats) -> Floats:
        """Evaluate it at positive times."""
        piece, elapsed = self._locate(times)
        return np.asarray(self.values[piece] + self._slopes[piece] * elapsed)

    def slope(self, times: Floats) -> Floats:
        """Evaluate its derivative at positive times."""
        return np.asarray(self._slopes[self._locate(times)[0]])

    def integral(self, times: Floats) -> Floats:
        """Integrate it from 0 s to each of some positive times."""
        piece, elapsed = self._locate(times)
        areas = np.diff(self.times) * (self.values[1:] + self.values[:-1]) / 2
        before = np.append(0, np.cumsum(areas))[piece]
        return np.asarray(before + elapsed * (self.values[piece] + self.at(times)) / 2)

    def ages(self, times: Floats) -> Floats:
        """Give the time since the last jump or change of slope, or else since 0 s."""
        has_jumped = (np.diff(self.times) == 0) & (np.diff(self.values) != 0)
        changes = np.append(0, self.times[1:][has_jumped | (np.diff(self._slopes) != 0)])
        return np.asarray(times - changes[np.searchsorted(changes, times * (1 - _ROUNDING)) - 1])

    def lagged(self, times: Floats, taus: Floats) -> Lagged:
        """Follow it with a lag of each time constant, and read those at positive times."""
        piece, elapsed = self._locate(times)
        starts, which = np.unique(piece, return_inverse=True)
        states = np.empty((2, len(starts), len(taus)))
        for some in chunks(len(taus), max(_VALUES_AT_ONCE // len(self.times), 1)):
            states[..., some] = self._states(starts, taus[some])
        value, rate = states[:, which]
        level, slope, elapsed = (
            self.values[piece, None],
            self._slopes[piece, None],
            elapsed[:, None],
        )
        gains = _from_rest(level, slope * elapsed, elapsed, taus)
        decay = np.exp(-elapsed / taus)
        acceleration = (slope - rate) / taus * decay
        return Lagged(value * decay + gains[0], rate * decay + gains[1], acceleration)

    def _states(self, points: Ints, taus: Floats) -> Floats:
        """Give h and dh/dt at some breakpoints, which are in order, as (2, points, modes)."""
        count = points[-1]
        times, values = self.times[: count + 1, None], self.values[: count + 1, None]
        gains = _from_rest(values[:-1], np.diff(values, axis=0), np.diff(times, axis=0), taus)
        # Each piece's gain decays until the next of the points, where they are summed.
        following = points[np.searchsorted(points, np.arange(count), side="right")]
        gains *= np.exp((times[1:] - times[following]) / taus)
        states = np.add.reduceat(gains, np.append(0, points[:-1]), axis=1)
        decays = np.exp(-np.diff(times[points], axis=0) / taus)
        for index, decay in enumerate(decays):
            states[:, index + 1] += decay * states[:, index]
        return np.asarray(states)

    def _locate(self, times: Floats) -> tuple[Ints, Floats]:
        """Give the breakpoint before each time, and the time since then."""
        piece = np.searchsorted(self.times, times * (1 - _ROUNDING)) - 1
        return piece, times - self.times[piece]

    @cached_property
    def _slopes(self) -> Floats:
        """The slope after each breakpoint; 0 for a jump."""
        lengths, slopes = np.diff(self.times), np.zeros(len(self.times))
        np.divide(np.diff(self.values), lengths, out=slopes[:-1], where=lengths > 0)
        return slopes


def _from_rest(level: Floats, change: Floats, length: Floats, taus: Floats) -> Floats:
    """Give what a straight piece, which starts at `level`, adds to h and to dh/dt."""
    x = length / taus
    mean_decay = exprel(-x)
    return np.array([-level * np.expm1(-x) + change * (1 - mean_decay), change / taus * mean_decay])


def sample_times(waveforms: Sequence[Pairs]) -> Floats:
    """Choose times from 0 s to the waveforms' end: their breakpoints, and even steps between."""
    points = np.unique(np.concatenate([[0.0], *(np.array(one)[:, 0] for one in waveforms)]))
    is_edge = np.diff(points) < _EDGE * points[-1]
    if np.diff(points)[is_edge].sum() < points[-1] / _INTERVALS:  # else it is finely sampled
        points = points[np.append(True, ~is_edge)]
    lengths = np.diff(points)
    counts = np.maximum(np.round(lengths / points[-1] * _INTERVALS), 1)
    steps = np.append(0, np.cumsum(counts))
    return np.asarray(np.interp(np.arange(steps[-1] + 1), steps, points))
