"""What is asked in time or frequency, and one network's answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.dynamics.equations import Numbers
from netgen.dynamics.responses import Driven, Trace, first_driven, with_unit_drive
from netgen.model.checks import number, positive
from netgen.network.network import Network
from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError

_MOST_POINTS = 10_000
_RANGE = 1e-30, 1e30
_PREFERRED = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
# The chosen times run from this share of the shortest delay to this many time constants.
_EARLIEST, _LATEST = 1 / 300, 6.0
_LATEST_START = 1 / 10
_WIDEST = 1e-8


@dataclass(frozen=True)
class Question:
    """Seconds after a step or, if `is_periodic`, hertz. With no `points`, they are chosen.

    `tol` covers the grid too, unless the options fix that.
    """

    points: Floats | None
    is_periodic: bool
    start: float = 0.0
    drive: str | None = None
    tol: float | None = None

    @classmethod
    def in_time(cls, times: ArrayLike | None, start: float, tol: float | None) -> "Question":
        return cls(_checked("time", times), False, start=number("start", start), tol=tol)

    @classmethod
    def in_frequency(
        cls, frequencies: ArrayLike | None, drive: str | None, tol: float | None
    ) -> "Question":
        return cls(_checked("frequency", frequencies), True, drive=drive, tol=tol)

    def driven(self, network: Network, solver: str, accuracy: float) -> Driven:
        if self.is_periodic:
            network = with_unit_drive(network, first_driven(network, self.drive).name)
        return Driven(network, self.start, solver, accuracy)

    def points_for(self, driven: Driven, shortest: float = 0.0) -> Floats:
        """Round numbers, ten to a decade, that span the response unless the caller gave some.

        They keep to times over `shortest`, unless the response would then be lost.
        """
        if self.points is not None:
            return self.points
        if not (slowest := driven.time_constant):
            raise InputError(
                "it has no time constant from which to choose times or frequencies; give --at"
            )
        delays = driven.delays
        quickest = delays[delays > 0].min(initial=slowest)
        first = max(
            quickest * _EARLIEST, slowest * _WIDEST, min(shortest, quickest * _LATEST_START)
        )
        low, high = first, slowest * _LATEST
        if self.is_periodic:
            low, high = 0.01 / slowest, 1 / (2 * np.pi * first)
        powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
        points = np.array([float(f"{digits}e{power}") for power in powers for digits in _PREFERRED])
        return np.asarray(points[(points >= low) & (points <= high)])

    def fastest_rate(self, points: Floats) -> float:
        if self.is_periodic:
            return float(2 * np.pi * points.max())
        return float(1 / points[points > 0].min(initial=np.inf))

    def answered(self, driven: Driven, points: Floats) -> "Answer":
        trace, error = (driven.in_frequency if self.is_periodic else driven.in_time)(points)
        return Answer(driven.network, points, trace, error, driven.time_constant, driven.is_defined)


class Errors(NamedTuple):
    relative: float
    voltages: Floats
    currents: Floats
    time_constant: float
    delays: Floats


class Answer(NamedTuple):
    network: Network
    points: Floats
    trace: Trace
    integration_error: float
    time_constant: float
    is_defined: Numbers
    errors: Errors | None = None
    warnings: tuple[str, ...] = ()


def checked_point(name: str, value: object) -> float:
    if not _RANGE[0] <= (point := positive(name, value)) <= _RANGE[1]:
        raise InputError(f"{name} must be from {_RANGE[0]:g} to {_RANGE[1]:g}, not {point:g}")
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
    return read_only(np.array([one and checked_point(f"each {name}", one) for one in points]))
