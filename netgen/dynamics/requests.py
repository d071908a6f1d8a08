"""From a network or a problem, and a caller's options, to its response in time or frequency.

Each network's C dv/dt + G v = i is solved by rational Krylov projection. With a tolerance, the
error is judged from the responses of a sequence of models.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netgen.accuracy.convergence import Measure
from netgen.discretise.choice import discretise
from netgen.dynamics.analyses import Analysis, NetworkResponse, ResponseErrors
from netgen.dynamics.equations import Model, Numbers
from netgen.dynamics.refinement import (
    Limit,
    Task,
    coarse_grid_warnings,
    coarsest_network,
    projection_accuracy,
    refined,
    shortest_time,
    tolerance_warnings,
)
from netgen.dynamics.responses import DrivenNetwork
from netgen.dynamics.results import Delays, FrequencyResponse, Transient, Waveform
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.solvers.drive import waveform_warnings
from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError
from netgen.support.threads import one_blas_thread
from netgen.support.units import engineering

# Of the network's own response, where no tolerance is given. In a large one each digit takes time.
_OWN_ACCURACY, _LARGE_ACCURACY, _LARGE = 1e-6, 1e-4, 50_000
# A study shows the differences between grids, which may be small.
_STUDY_ACCURACY = 1e-9
# A grid whose scale of current differs from the last one's by this fraction misses the skin depth.
_UNSETTLED = 0.1


def transient(source: Network | Problem, question: Analysis, options: Options) -> Transient:
    """The response to the drive, which steps or follows its waveforms."""
    answer = _response(source, question, options)
    trace = answer.trace._replace(voltages=question.start + answer.trace.voltages)
    answer = answer._replace(trace=trace)
    return Transient(times=answer.points, start=question.start, **_result_fields(answer))


def ac(source: Network | Problem, question: Analysis, options: Options) -> FrequencyResponse:
    """The response to a sinusoidal drive at one terminal, and the impedance there."""
    answer = _response(source, question, options)
    unused = waveform_warnings(source.terminals, "the drive is a sine wave")
    answer = answer._replace(warnings=(*answer.warnings, *unused))
    ports, trace, errors = answer.model.terminals, answer.trace, answer.errors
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
        **_result_fields(answer),
    )


def study_measure(times: ArrayLike | None, start: float, frequencies: ArrayLike | None) -> Measure:
    """What a study measures on each grid, at these times and frequencies."""
    if times is None and start:
        raise InputError("start applies only to a study of the step response; give --time as well")
    questions = [
        Analysis.in_time(times, start, _STUDY_ACCURACY),
        Analysis.in_frequency(frequencies, None, _STUDY_ACCURACY),
    ]
    return partial(_studied, [question for question in questions if question.points is not None])


def _studied(questions: Sequence[Analysis], network: Network) -> dict[str, float]:
    """Each reading that the drive does not set, or the impedance, by a full name."""
    values, options = dict[str, float](), Options()
    for question in questions:
        if question.is_periodic:
            ohms = ac(network, question, options).impedance
            series = {"impedance.real": ohms.real, "impedance.imag": ohms.imag}
        else:
            columns = transient(network, question, options)._columns()
            series = {column.key: column.values for column in columns if not column.is_given}
        assert question.points is not None
        for index, point in enumerate(question.points):
            at = engineering(point, "Hz" if question.is_periodic else "s")
            values |= {f"at {at}: {key}": float(row[index]) for key, row in series.items()}
    return values


def _response(source: Network | Problem, question: Analysis, options: Options) -> NetworkResponse:
    """The response of one network or, for a problem with a tolerance, of the conductor itself."""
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
        answer = question.response_of(driven, question.points_for(driven, shortest_time(source)))
    warnings = coarse_grid_warnings(source, question.fastest_rate(driven, answer.points))
    warnings += question.sampling_warnings(driven)
    warnings += tolerance_warnings(None, tol, answer.integration_error)
    return answer._replace(warnings=tuple(warnings))


def _to_tolerance(
    layout: Layout, question: Analysis, tol: float, options: Options
) -> NetworkResponse:
    """Find the times or frequencies and the time scales on a coarse grid, and then refine."""

    def driven(model: Model, accuracy: float) -> DrivenNetwork:
        return question.driven(model, options.solver, accuracy)

    first = coarsest_network(layout, options)
    trial = driven(first, projection_accuracy(tol))
    points = question.points_for(trial)
    task = Task(
        first,
        trial.time_constant,
        question.fastest_rate(trial, points),
        lambda model, accuracy: question.response_of(driven(model, accuracy), points),
        _extrapolated,
        lambda model: driven(model, tol).load_cases(),
        is_pointwise=True,
    )
    (error, answer, stopped_by), why = refined(layout, options, tol, task)
    warnings = question.sampling_warnings(trial) + tolerance_warnings(
        layout, tol, error, stopped_by
    )
    method = f"{answer.model.method}{why}, with the error estimated from successive refinements"
    shown = answer.model if isinstance(answer.model, Network) else trial.model
    return answer._replace(shown=shown, method=method, warnings=tuple(warnings))


def _extrapolated(answers: list[NetworkResponse], limit: Limit) -> tuple[float, NetworkResponse]:
    """The best response from those of a sequence of models, with its relative error."""

    def best(part: Callable[[NetworkResponse], ArrayLike]) -> tuple[Numbers, Floats]:
        return limit([np.asarray(part(answer)) for answer in answers])

    last = answers[-1]
    voltages, voltage_errors = best(lambda one: one.trace.voltages)
    currents, current_errors = best(lambda one: one.trace.currents)
    delays, delay_errors = best(lambda one: np.nan_to_num(one.trace.delays))
    slowest, its_error = map(float, best(lambda one: one.time_constant))
    # Cells far thicker than the skin depth take their whole charge at once, and their currents may
    # agree by chance. That charge is in the scale, so it shows there.
    scale = last.trace.current_scale
    is_unresolved = np.abs(answers[-2].trace.current_scale - scale) > _UNSETTLED * scale
    current_errors = np.maximum(current_errors, np.where(is_unresolved, scale, 0))
    own = last.integration_error
    voltage_errors += own * last.trace.voltage_scale
    current_errors += own * scale
    # By symmetry a reading may end where it began, and then the grids never agree on its delay.
    has_delay = np.isfinite(last.trace.delays) & (delay_errors <= np.abs(delays) + slowest)
    delays = np.where(has_delay, delays, np.nan)
    relative = last.trace.relative(voltage_errors, current_errors)
    delay_errors += own * (np.abs(delays) + slowest)
    its_error += own * slowest
    errors = ResponseErrors(relative, voltage_errors, current_errors, its_error, delay_errors)
    trace = last.trace._replace(voltages=voltages, currents=currents, delays=delays)
    return relative, last._replace(trace=trace, time_constant=slowest, errors=errors)


def _result_fields(answer: NetworkResponse) -> dict[str, Any]:
    """The fields that a result in time and one in frequency have in common."""
    network, trace, errors = answer.shown or answer.model, answer.trace, answer.errors
    assert isinstance(network, Network)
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

    waveforms = map(Waveform, voltages, read_only(trace.currents.T))
    return {
        "network": network,
        "terminals": dict(zip(names, waveforms, strict=True)),
        "probes": dict(zip(network.probes, voltages[count:], strict=True)),
        "time_constant": answer.time_constant,
        "elmore_delays": by_name(trace.delays),
        "integration_error": answer.integration_error,
        "method": f"{answer.method or network.method}; rational Krylov projection",
        "warnings": (*network.warnings, *network._storage_warnings, *answer.warnings),
        "relative_error": errors and errors.relative,
        "voltage_error": errors and errors.voltages.max(axis=1),
        "current_error": errors and errors.currents.max(axis=1),
        "time_constant_error": errors and errors.time_constant,
        "elmore_errors": errors and by_name(errors.delays),
        "_is_network_solved": network is answer.model,
        "_own_errors": tuple(
            answer.integration_error * scale[:, 0]
            for scale in (trace.voltage_scale, trace.current_scale)
        ),
    }
