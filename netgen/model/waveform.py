"""A terminal's drive against time, as (time, value) pairs that are joined by straight lines."""

import os

import numpy as np

from netgen.model.materials import VALUE_RANGE
from netgen.support.errors import InputError

# Every pair is integrated for every mode, in each round of the projection.
MOST_PAIRS = 100_000
# Seconds or hertz within this range keep products of rates and time constants from overflowing.
TIME_RANGE = 1e-30, 1e30


class Pairs(tuple[tuple[float, float], ...]):
    """A waveform that has been checked, so that copying a terminal need not check it again."""


def checked_waveform(value: object) -> Pairs:
    """Check a list or array of [time, value] pairs. A time may be repeated, to make a jump."""
    if isinstance(value, Pairs):
        return value
    if isinstance(value, str | os.PathLike):
        raise InputError(
            "waveform must be [time, value] pairs here; a [[terminal]] entry may name a CSV "
            "file, and in Python netgen.read_waveform reads one"
        )
    try:
        pairs = np.array(value)
    except ValueError:
        pairs = np.empty(0)
    if pairs.dtype.kind not in "iuf" or pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError("waveform must be a list of pairs of numbers, [[time, value], ...]")
    if len(pairs) > MOST_PAIRS:
        raise InputError(
            f"waveform has {len(pairs):,} pairs, past the limit of {MOST_PAIRS:,}; resample it"
        )
    times, values = pairs.astype(float).T
    if not ((np.abs(values) <= VALUE_RANGE[1]) & (np.abs(times) <= TIME_RANGE[1])).all():
        raise InputError("waveform has a time or a value that is too large, or is not a number")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        before, after = times[back[0] : back[0] + 2]
        raise InputError(f"waveform's times must not fall, but {after:g} s follows {before:g} s")
    if len(times) and times[0] < 0:
        raise InputError(
            f"waveform starts at {times[0]:g} s, but the drive is switched on at 0 s; shift its "
            "times, or leave out the earlier ones"
        )
    if len(times) < 2 or times[-1] < TIME_RANGE[0]:
        raise InputError("waveform needs at least two pairs, and must end after 0 s")
    return Pairs(zip(times.tolist(), values.tolist(), strict=True))
