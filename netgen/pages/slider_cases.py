"""What a report's sliders show: the problem solved beforehand at a few values of each parameter.

One or two parameters get every combination of their values. More are varied one at a time, since
their combinations would be too many.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise, product

from netgen.accuracy.quantities import Quantity, exact_values, quantities_of
from netgen.accuracy.references import cheap_proof
from netgen.accuracy.requests import requested_solution
from netgen.geometry.build import lay_out
from netgen.model.options import Options
from netgen.model.parameters import Parameter
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.readers.problem_file import with_parameters
from netgen.support.errors import NetgenError

Position = tuple[int, ...]  # the index of each slider's value

MOST_COMBINED = 2
FEWEST_VALUES = 3  # the two ends, and the file's own
_LOGARITHMIC = 50  # a range whose ends have at least this ratio is divided by ratios
_LEAST_ROOM = 0.45  # in steps between round values
_PROOF_TOLERANCE = 1e-4  # finer than a plot shows, and than the error of a small network


@dataclass(frozen=True)
class Slider:
    """A parameter, and the values at which the problem is solved."""

    name: str
    parameter: Parameter
    values: list[float]

    @property
    def start(self) -> int:
        """The index of the file's own value."""
        return self.values.index(self.parameter.value)


@dataclass
class Case:
    """The problem at one position of the sliders. `notes` say what failed, or is doubtful.

    `solutions` and `values` are by boundary scheme.
    """

    solutions: dict[str, Solution] = field(default_factory=dict)
    values: dict[str, Quantity] = field(default_factory=dict)
    exact: float | None = None
    proved: Quantity | None = None
    notes: list[str] = field(default_factory=list)


def is_logarithmic(parameter: Parameter) -> bool:
    """Whether a parameter's range is so wide that it is divided, and plotted, by ratios."""
    low, high = parameter.span
    return low > 0 and high >= _LOGARITHMIC * low


def round_values(parameter: Parameter, most: int) -> list[float]:
    """At most so many round values across a parameter's range, with its ends and its own value."""
    low, high = parameter.span
    given = sorted({low, high, parameter.value})
    warp = math.log if is_logarithmic(parameter) else float
    for series in _by_ratios(low, high) if is_logarithmic(parameter) else _evenly(low, high, most):
        # A round value that would crowd a given one is left out.
        room = _LEAST_ROOM * min((warp(b) - warp(a) for a, b in pairwise(series)), default=0.0)
        kept = [
            float(f"{value:.12g}")
            for value in series
            if low < value < high and all(abs(warp(value) - warp(one)) > room for one in given)
        ]
        if len(values := sorted({*given, *kept})) <= most:
            return values
    return given


def _evenly(low: float, high: float, most: int) -> Iterator[list[float]]:
    """The multiples of ever larger round steps, across a range."""
    if low == high:
        return
    for power in count(math.floor(math.log10((high - low) / most))):
        for step in (factor * 10.0**power for factor in (1, 2, 2.5, 5)):
            if step > high - low:
                return
            yield [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _by_ratios(low: float, high: float) -> Iterator[list[float]]:
    """Ever fewer round values in each decade of a range, and then ever fewer decades."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)):
        yield [factor * 10.0**power for power in powers for factor in factors]
    for stride in range(1, len(powers)):
        yield [10.0**power for power in powers[::stride]]


def positions(sliders: Sequence[Slider]) -> list[Position]:
    """The positions to solve at. Those that move at most one slider come first."""
    start = tuple(slider.start for slider in sliders)
    found = [start] + [
        (*start[:axis], index, *start[axis + 1 :])
        for axis, slider in enumerate(sliders)
        for index in range(len(slider.values))
    ]
    if len(sliders) <= MOST_COMBINED:
        found += product(*(range(len(slider.values)) for slider in sliders))
    return list(dict.fromkeys(found))


def solve_case(
    problem: Problem, parameters: Mapping[str, float], key: str, schemes: Mapping[str, Options]
) -> Case:
    """Find the quantity `key` on each scheme's network, and by its formula or else by a proof."""
    try:
        problem = with_parameters(problem, parameters)
        layout = lay_out(problem)
    except NetgenError as refusal:
        return Case(notes=[f"these values give no problem to solve: {refusal}"])

    def read(solution: Solution) -> Quantity | None:
        return next((one for one in quantities_of(layout, solution) if one.key == key), None)

    case = Case(exact=exact_values(problem.exact).get(key))
    for name, options in schemes.items():
        try:
            solution = requested_solution(replace(problem, tol=None), options)
        except NetgenError as refusal:
            case.notes.append(f"there is no {name} network: {refusal}")
            continue
        case.solutions[name] = solution
        case.notes += solution.warnings
        if found := read(solution):
            case.values[name] = found
    if case.exact is None and not any(options.tol for options in schemes.values()):
        try:
            case.proved = read(cheap_proof(layout, _PROOF_TOLERANCE, Options()))
        except NetgenError:
            case.proved = None  # the page then shows the networks' values alone, as such
    return case
