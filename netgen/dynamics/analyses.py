"""The request for a transient or AC analysis, and one network's response to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.dynamics.equations import Model, Numbers
from netgen.dynamics.responses import DrivenNetwork, Trace, first_driven, with_unit_drive
from netgen.dynamics.signals import sample_times
from netgen.model.checks import number, positive
from netgen.model.waveform import TIME_RANGE
from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError

# Every point is evaluated in each round of the projection, so their number is limited.
_MOST_POINTS = 10_000
# The R10 series of preferred numbers, rounded.
_PREFERRED = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
# The default times run from this fraction of the shortest Elmore delay to this many of the slowest
# time constant, when all but 0.25% of that mode has decayed.
_EARLIEST, _LATEST = 1 / 300, 6.0
# A coarse grid puts off the first time, but not past this fraction of the shortest delay.
_LATEST_START = 1 / 10
# Nor is it under this fraction of the slowest time constant, which keeps the table short.
_WIDEST = 1e-8


@dataclass(frozen=True)
class Analysis:
    """A transient or AC analysis to be run.

    Attributes
    ----------
    points : seconds after the step or, if `is_periodic`, hertz. If None, they are chosen.
    start : the voltage of every node before the step.
    drive : the terminal that an AC analysis excites; by default, that of `first_driven`.
    tol : the relative tolerance. It covers the grid too, unless the options fix that.
    """

    points: Floats | None
    is_periodic: bool
    start: float = 0.0
    drive: str | None = None
    tol: float | None = None

    @classmethod
    def in_time(cls, times: ArrayLike | None, start: float, tol: float | None) -> "Analysis":
        """Check the arguments of a step response, and make its analysis."""
        return cls(_checked("time", times), False, start=number("start", start), tol=tol)

    @classmethod
    def in_frequency(
        cls, frequencies: ArrayLike | None, drive: str | None, tol: float | None
    ) -> "Analysis":
        """Check the arguments of a frequency response, and make its analysis."""
        return cls(_checked("frequency", frequencies), True, drive=drive, tol=tol)

    def driven(self, model: Model, solver: str, accuracy: float) -> DrivenNetwork:
        """Apply the excitation: the model's own drive in time, or one unit source for AC."""
        if self.is_periodic:
            model = with_unit_drive(model, first_driven(model, self.drive).name)
        return DrivenNetwork(model, self.start, solver, accuracy)

    def points_for(self, driven: DrivenNetwork, shortest: float = 0.0) -> Floats:
        """Return the caller's points, or else round numbers, ten a decade, that span the response.

        Chosen times start at `shortest` or later, unless that would miss the response. Those for
        a waveform are even steps to its end.
        """
        if self.points is not None:
            return self.points
        if driven.waveforms:
            times = sample_times(driven.waveforms)
            return times[:: 1 + (len(times) - 1) // _MOST_POINTS]
        slowest = driven.time_constant
        if not slowest:
            raise InputError(
                "it has no time constant from which to choose times or frequencies; give --at"
            )
        delays = driven.delays
        quickest = delays[delays > 0].min(initial=slowest)
        resolved = min(shortest, quickest * _LATEST_START)
        first = max(quickest * _EARLIEST, slowest * _WIDEST, resolved)
        low, high = first, slowest * _LATEST
        if self.is_periodic:
            low, high = 0.01 / slowest, 1 / (2 * np.pi * first)
        powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
        points = np.array([float(f"{digits}e{power}") for power in powers for digits in _PREFERRED])
        return np.asarray(points[(points >= low) & (points <= high)])

    def sampling_warnings(self, driven: DrivenNetwork) -> list[str]:
        """Warn if the default times leave out some of a waveform's."""
        if self.points is not None or not driven.waveforms:
            return []
        if len(sample_times(driven.waveforms)) <= _MOST_POINTS:
            return []
        return [
            f"the whole waveform drives it, but at most {_MOST_POINTS:,} times are shown, so a "
            "peak may lie between them; choose the times with --at"
        ]

    def fastest_rate(self, driven: DrivenNetwork, points: Floats) -> float:
        """Return the highest angular frequency, or 1 over the least time since the drive turned."""
        if self.is_periodic:
            return float(2 * np.pi * points.max())
        return float(1 / driven.ages(points).min(initial=np.inf))

    def response_of(self, driven: DrivenNetwork, points: Floats) -> "NetworkResponse":
        """Compute one network's response at these times or frequencies."""
        trace, error = driven.in_frequency(points) if self.is_periodic else driven.in_time(points)
        return NetworkResponse(
            driven.model, points, trace, error, driven.time_constant, driven.is_defined
        )


class ResponseErrors(NamedTuple):
    """The estimated errors of a response, grid included. All but `relative` are absolute."""

    relative: float
    voltages: Floats
    currents: Floats
    time_constant: float
    delays: Floats


class NetworkResponse(NamedTuple):
    """A response as arrays, before it is arranged by name.

    Attributes
    ----------
    integration_error : the relative error of the Krylov projection alone.
    time_constant : the model's slowest.
    is_defined : for each terminal and probe, whether anything fixes its voltage.
    errors : None unless a sequence of models has estimated them.
    shown, method : with a tolerance, the network that the caller sees, and how it was reached.
    """

    model: Model
    points: Floats
    trace: Trace
    integration_error: float
    time_constant: float
    is_defined: Numbers
    errors: ResponseErrors | None = None
    warnings: tuple[str, ...] = ()
    shown: Model | None = None
    method: str = ""


def checked_point(name: str, value: object) -> float:
    """Return a time or frequency as a float, checking that it is positive and in range."""
    point = positive(name, value)
    least, most = TIME_RANGE
    if not least <= point <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {point:g}")
    return point


def _checked(name: str, values: ArrayLike | None) -> Floats | None:
    if values is None:
        return None
    given = np.ravel(np.array(values, dtype=object))
    if not 1 <= len(given) <= _MOST_POINTS:
        raise InputError(f"give from 1 to {_MOST_POINTS:,} values of {name}, not {len(given):,}")
    points = [number(f"each {name}", value) for value in given]
    if min(points) < 0:
        raise InputError(f"a {name} cannot be negative, but one is {min(points):g}")
    checked = [checked_point(f"each {name}", one) if one else one for one in points]
    return read_only(np.array(checked))
