"""The stops of each parameter's slider, and a grid step that follows them."""

import math
from collections.abc import Mapping
from fractions import Fraction

from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.grids.fit import fitting_step, is_rectilinear
from netgen.model.parameters import Parameter
from netgen.pages.slider_cases import is_logarithmic, round_values
from netgen.readers.keys import Table
from netgen.readers.problem_file import with_parameters
from netgen.support.errors import NetgenError

_MOST_STOPS = 25
_MOST_FOLLOWED = 6  # sliders that the first step is fitted to, since each costs a layout


def sliders(parameters: Mapping[str, Parameter]) -> list[Table]:
    """Describe a slider for each parameter that is not derived from others."""
    return [
        {
            "name": name,
            "value": parameter.value,
            "description": parameter.description,
            "stops": round_values(parameter, _MOST_STOPS),
            "is_logarithmic": is_logarithmic(parameter),
        }
        for name, parameter in parameters.items()
        if not parameter.is_derived
    ]


def common_step(layout: Layout) -> float | None:
    """Find the largest step that fits the shape both now and one stop along each slider.

    On a coarser grid the edges would snap to the same lines, and the answer would not move.
    """
    problem = layout.problem
    if not problem.parameters or not is_rectilinear(layout):
        return None
    layouts = [layout]
    free = [item for item in problem._definitions.items() if not item[1].is_derived]
    for name, parameter in free[:_MOST_FOLLOWED]:
        others = set(round_values(parameter, _MOST_STOPS)) - {parameter.value}
        if others:
            nearest = min(sorted(others), key=lambda value: abs(value - parameter.value))
            try:
                layouts.append(lay_out(with_parameters(problem, {name: nearest})))
            except NetgenError:  # the slider will say why, if it is moved there
                continue
    steps = [Fraction(repr(step)) for one in layouts if (step := fitting_step(one))]
    if len(steps) < len(layouts):
        return None
    denominator = math.lcm(*(step.denominator for step in steps))
    return math.gcd(*(int(step * denominator) for step in steps)) / denominator
