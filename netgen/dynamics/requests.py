"""From a network or a problem, and a caller's options, to its response in time or frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.accuracy.convergence import Measure
from netgen.discretise.choice import discretise
from netgen.dynamics.equations import Numbers
from netgen.dynamics.refinement import (
    PROJECTION_SHARE,
    Limit,
    coarse_grid_warnings,
    coarsest_network,
    diffusion_length,
    refined,
    shortest_time,
    tolerance_warnings,
)
from netgen.dynamics.responses import Driven, Trace, first_driven, with_unit_drive
from netgen.dynamics.results import Delays, FrequencyResponse, Transient, Waveform
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.checks import number, positive
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError
from netgen.support.threads import one_blas_thread
from netgen.support.units import engineering

# Of the network's own response, where no tolerance is given. In a large one each digit takes time.
_OWN_ACCURACY, _LARGE_ACCURACY, _LARGE = 1e-6, 1e-4, 50_000
# A study shows the differences between grids, which may be small.
_STUDY_ACCURACY = 1e-9
_MOST_POINTS = 10_000
_RANGE = 1e-30, 1e30
_PREFERRED = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
# The chosen times run from this share of the shortest delay to this many time constants.
_EARLIEST, _LATEST = 1 / 300, 6.0
_LATEST_START = 1 / 10
_WIDEST = 1e-8
_UNSETTLED = 0.05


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


def transient(source: Network | Problem, question: Question, options: Options) -> Transient:
    answer = _answer(source, question, options)
    return Transient(times=answer.points, start=question.start, **_shared(answer))


def ac(source: Network | Problem, question: Question, options: Options) -> FrequencyResponse:
    answer = _answer(source, question, options)
    ports, trace, errors = answer.network.terminals, answer.trace, answer.errors
    index = next(index for index, port in enumerate(ports) if port.voltage or port.current)
    voltage, current = trace.voltages[:, index], trace.currents[:, index]
    if not current.all():
        at = engineering(answer.points[current == 0][0], "Hz")
        raise InputError(f"terminal {ports[index].name!r} is an open circuit at {at}")
    impedance, error = voltage / current, None
    if errors and ports[index].voltage:
        error = np.abs(impedance / current) * errors.currents.max(axis=1)
    elif errors:
        error = errors.voltages.max(axis=1)
    return FrequencyResponse(
        frequencies=answer.points,
        driven=ports[index].name,
        impedance=read_only(impedance),
        impedance_error=error,
        **_shared(answer),
    )


def study_measure(times: ArrayLike | None, start: float, frequencies: ArrayLike | None) -> Measure:
    if times is None and start:
        raise InputError("start applies only to a study of the step response; give --time as well")
    questions = [
        Question.in_time(times, start, _STUDY_ACCURACY),
        Question.in_frequency(frequencies, None, _STUDY_ACCURACY),
    ]
    return partial(_studied, [question for question in questions if question.points is not None])


def _studied(questions: Sequence[Question], network: Network) -> dict[str, float]:
    """Each reading that the drive does not set, or the impedance, by a full name."""
    values, options = dict[str, float](), Options()
    for question in questions:
        if question.is_periodic:
            found = ac(network, question, options)
            series = {
                "impedance.real": found.impedance.real,
                "impedance.imag": found.impedance.imag,
            }
        else:
            columns = transient(network, question, options)._columns()
            series = {column.key: column.values for column in columns if not column.is_given}
        assert question.points is not None
        for index, point in enumerate(question.points):
            at = engineering(point, "Hz" if question.is_periodic else "s")
            values |= {f"at {at}: {key}": float(row[index]) for key, row in series.items()}
    return values


def _answer(source: Network | Problem, question: Question, options: Options) -> Answer:
    tol = Options(tol=question.tol).tol
    with one_blas_thread():
        if isinstance(source, Problem):
            is_one_grid = options.step or options.is_cell_centred
            options = replace(options, tol=None if is_one_grid else tol).for_problem(source)
            layout = lay_out(source)
            if options.tol is not None:
                return _to_tolerance(layout, question, options.tol, options)
            source = discretise(layout, options).network
        options.tell(f"solving {source.nodes:,} nodes")
        tol = tol or (_OWN_ACCURACY if source.nodes <= _LARGE else _LARGE_ACCURACY)
        driven = question.driven(source, options.solver, tol)
        answer = question.answered(driven, question.points_for(driven, shortest_time(source)))
    warnings = coarse_grid_warnings(source, question.fastest_rate(answer.points))
    return answer._replace(
        warnings=(*warnings, *tolerance_warnings(None, tol, answer.integration_error))
    )


def _to_tolerance(layout: Layout, question: Question, tol: float, options: Options) -> Answer:
    def driven(network: Network) -> Driven:
        return question.driven(network, options.solver, max(tol * PROJECTION_SHARE, 1e-10))

    first = coarsest_network(layout, options)
    points = question.points_for(driven(first))
    skin = diffusion_length(first, question.fastest_rate(points))
    error, answer = refined(
        layout, options, tol, skin, lambda one: question.answered(driven(one), points), _judged
    )
    return answer._replace(warnings=tuple(tolerance_warnings(layout, tol, error)))


def _judged(answers: list[Answer], limit: Limit) -> tuple[float, Answer]:
    def best(part: Callable[[Answer], ArrayLike]) -> tuple[Numbers, Floats]:
        return limit([np.asarray(part(answer)) for answer in answers])

    last = answers[-1]
    voltages, voltage_errors = best(lambda one: one.trace.voltages)
    currents, current_errors = best(lambda one: one.trace.currents)
    delays, delay_errors = best(lambda one: np.nan_to_num(one.trace.delays))
    slowest, its_error = map(float, best(lambda one: one.time_constant))
    # Cells far thicker than the skin take their whole charge at once, and their currents may then
    # agree by chance. That charge is in the scale, so it shows there.
    scale = last.trace.current_scale
    is_unresolved = best(lambda one: one.trace.current_scale)[1] > _UNSETTLED * scale
    current_errors = np.maximum(current_errors, scale * is_unresolved)
    own = last.integration_error
    voltage_errors += own * last.trace.voltage_scale
    current_errors += own * scale
    # By symmetry a reading may end where it began, and then the grids never agree on its delay.
    has_delay = np.isfinite(last.trace.delays) & (delay_errors <= np.abs(delays) + slowest)
    delays = np.where(has_delay, delays, np.nan)
    relative = last.trace.relative(voltage_errors, current_errors)
    delay_errors += own * (np.abs(delays) + slowest)
    errors = Errors(
        relative, voltage_errors, current_errors, its_error + own * slowest, delay_errors
    )
    trace = last.trace._replace(voltages=voltages, currents=currents, delays=delays)
    return relative, last._replace(trace=trace, time_constant=slowest, errors=errors)


def _shared(answer: Answer) -> dict[str, Any]:
    network, trace, errors = answer.network, answer.trace, answer.errors
    names, count = [port.name for port in network.terminals], len(network.terminals)
    voltages = [
        read_only(column) if is_defined else None
        for column, is_defined in zip(trace.voltages.T, answer.is_defined, strict=True)
    ]

    def by_name(values: Floats) -> Delays:
        found = [None if np.isnan(value) else value for value in values.tolist()]
        return {
            "terminals": dict(zip(names, found, strict=False)),
            "probes": dict(zip(network.probes, found[count:], strict=True)),
        }

    refinement = ", with the error estimated from successive refinements" * bool(errors)
    return {
        "network": network,
        "terminals": dict(
            zip(names, map(Waveform, voltages, read_only(trace.currents.T)), strict=True)
        ),
        "probes": dict(zip(network.probes, voltages[count:], strict=True)),
        "time_constant": answer.time_constant,
        "elmore_delays": by_name(trace.delays),
        "integration_error": answer.integration_error,
        "method": f"{network.method}{refinement}; rational Krylov projection",
        "warnings": (*network.warnings, *answer.warnings),
        "relative_error": errors and errors.relative,
        "voltage_error": errors and errors.voltages.max(axis=1),
        "current_error": errors and errors.currents.max(axis=1),
        "time_constant_error": errors and errors.time_constant,
        "elmore_errors": errors and by_name(errors.delays),
        "_own_errors": tuple(
            answer.integration_error * scale[:, 0]
            for scale in (trace.voltage_scale, trace.current_scale)
        ),
    }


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
