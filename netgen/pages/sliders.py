"""The part of a report that has a slider for each parameter.

Every position's picture and table is written into the page, and `sliders.js` shows one at a time.
The script is given only numbers, so a user's text reaches the page only as escaped HTML.
"""

import io
import json
import time
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from PIL import Image

from netgen.accuracy.quantities import Quantity, exact_values
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.pages import markup
from netgen.pages.convergence import paragraph
from netgen.pages.slider_cases import (
    FEWEST_VALUES,
    MOST_COMBINED,
    Case,
    Position,
    Slider,
    is_logarithmic,
    positions,
    round_values,
    solve_case,
)
from netgen.pages.study import quantity_text
from netgen.pages.tables import Rows, size_of
from netgen.plot.figures import as_png, solution_figure
from netgen.readers.exact import exact_at
from netgen.readers.problem_file import origin_of
from netgen.support.errors import InputError, NetgenError
from netgen.support.units import engineering, prefixed

_MOST_VALUES = 21  # of one slider; with two sliders, their 441 pictures make about 10 MB
_MOST_SLIDERS = 8
# Unless the caller sets the number of values, there are as many positions as fit in this time, up
# to this number. Should later ones be slower than the first, the rest are left out at the deadline.
_PLANNED_SECONDS, _DEADLINE_SECONDS, _MOST_POSITIONS = 20.0, 60.0, 64
_MOST_NODES = 100_000
_ADAPTED_TOLERANCE = 1e-3
_CURVE_POINTS = 60
_DPI, _QUALITY = 110, 85  # a picture then takes about 20 kB


class Shown(NamedTuple):
    """One position's part of the page, and the numbers that the plot takes from it."""

    html: str
    values: dict[str, float]


def check_slider_values(problem: Problem, most: int | None) -> None:
    """Refuse a number of values that the problem's sliders cannot have."""
    if most not in (None, 0, *range(FEWEST_VALUES, _MOST_VALUES + 1)):
        allowed = f"from {FEWEST_VALUES} to {_MOST_VALUES}, or 0 for no sliders"
        raise InputError(f"--slider-values must be {allowed}, not {most!r}")
    if most and not problem.parameters:
        raise InputError("--slider-values is for a problem that has [parameters]")


def sliders_html(
    problem: Problem,
    chief: Quantity | None,
    boundaries: Sequence[str],
    options: Options,
    most: int | None,
) -> tuple[str, list[str]]:
    """The section of sliders, and any warnings; nothing if the problem has no free parameter.

    They show the `chief` quantity on a network of each of the `boundaries`. Each has at most
    `most` values or, by default, as many as are quick to solve.
    """
    free = {name: one for name, one in problem._definitions.items() if not one.is_derived}
    if not free or most == 0:
        return "", []
    if chief is None:
        return "", [
            "the parameters have no sliders, since there is no resistance or reading to plot"
        ]
    warnings = []
    if len(free) > _MOST_SLIDERS:
        warnings.append(f"only the first {_MOST_SLIDERS} of {len(free)} parameters have sliders")
        free = dict(list(free.items())[:_MOST_SLIDERS])
    schemes = {name: _scheme(name, options) for name in boundaries}

    def solved(parameters: Mapping[str, float]) -> Shown:
        return _shown(solve_case(problem, parameters, chief.key, schemes), chief)

    began = time.process_time()
    first = solved({})
    each = most or _affordable_values(len(free), time.process_time() - began)
    sliders = [Slider(name, one, round_values(one, each)) for name, one in free.items()]
    start, *others = positions(sliders)
    shown = {start: first}
    for done, position in enumerate(others):
        options.tell(f"the sliders: position {done + 2} of {len(others) + 1}")
        if most is None and time.process_time() - began > _DEADLINE_SECONDS:
            left = f"{len(others) - done} positions of the sliders"
            cure = "give --slider-values to have them all solved"
            warnings.append(f"{left} were left out to save time; {cure}")
            break
        shown[position] = solved(_parameters(sliders, position))
    return _section(problem, chief, sliders, shown) + markup.warning_list(warnings), warnings


def _scheme(boundary: str, options: Options) -> Options:
    """The options of one network at each position. Its default step is that of `solve`."""
    most = options.max_nodes or _MOST_NODES
    if boundary == "adapted":
        return Options(tol=_ADAPTED_TOLERANCE, max_nodes=most)
    return Options(step=options.step, boundary=boundary, bounds=False, max_nodes=most)


def _affordable_values(sliders: int, seconds: float) -> int:
    """How many values each slider may have, if one position takes so long."""
    total = min(_MOST_POSITIONS, _PLANNED_SECONDS / max(seconds, 1e-3))
    each = total ** (1 / sliders) if sliders <= MOST_COMBINED else 1 + total / sliders
    return max(FEWEST_VALUES, min(int(each), _MOST_VALUES))


def _parameters(sliders: Sequence[Slider], position: Position) -> dict[str, float]:
    return {one.name: one.values[index] for one, index in zip(sliders, position, strict=True)}


def _shown(case: Case, chief: Quantity) -> Shown:
    values = {name: found.value for name, found in case.values.items()}
    if case.proved:
        values["true"] = case.proved.value
    table = markup.table(_rows(case, chief)) if case.values or case.exact is not None else ""
    notes = markup.warning_list(dict.fromkeys(case.notes))
    return Shown(
        f'<div class="view">{_picture(case)}</div><div class="numbers">{table}{notes}</div>', values
    )


def _rows(case: Case, chief: Quantity) -> Rows:
    """The true value, then each network's with its error."""
    # At the end of a slider's range the formula may be at fault, and not the network.
    difference = "true error" if case.exact is None else "difference from the formula"
    rows: Rows = [("from", chief.label[0].lower() + chief.label[1:], difference, "network")]
    true, uncertainty = case.exact, 0.0
    if case.exact is not None:
        rows.append(("the formula", engineering(case.exact, chief.unit), "", ""))
    elif case.proved:
        true, uncertainty = case.proved.value, case.proved.error or 0.0
        rows.append(("adaptive finite elements", quantity_text(case.proved), "", ""))
    for name, found in case.values.items():
        error = "" if true is None else _error_text(found, true, uncertainty)
        if found.error is None:
            size = size_of(case.solutions[name].network)
            rows.append((f"the {name} network", quantity_text(found), error, size))
        else:
            rows.append(("the solution to a tolerance", quantity_text(found), error, ""))
    used = [column for column in range(len(rows[0])) if any(row[column] for row in rows[1:])]
    return [[row[column] for column in used] for row in rows]


def _error_text(found: Quantity, true: float, uncertainty: float) -> str:
    """As a percentage, unless the quantity's zero is arbitrary or its true value is 0."""
    error = found.value - true
    if abs(error) < max(10 * uncertainty, 1e-9 * abs(true)):
        return "too small to measure"
    if true and found.unit == found.difference_unit:
        return f"{float(f'{100 * error / abs(true):.2g}'):+g}%"
    return ("+" if error > 0 else "") + engineering(error, found.difference_unit, 2)


def _picture(case: Case) -> str:
    """The potential on the first network, compressed, since the page holds dozens of these."""
    for name, solution in case.solutions.items():
        try:
            png = as_png(solution_figure(solution, ["potential"]), _DPI)
        except InputError:  # with no drive there is no potential
            png = as_png(solution_figure(solution, ["grid"]), _DPI)
        Image.open(io.BytesIO(png)).convert("RGB").save(
            file := io.BytesIO(), "webp", quality=_QUALITY
        )
        address = markup.data_address("image/webp", file.getvalue())
        return f'<img alt="The {solution._words.field} on the {name} network" src="{address}">'
    return ""


def _section(
    problem: Problem, chief: Quantity, sliders: Sequence[Slider], shown: Mapping[Position, Shown]
) -> str:
    scale, unit = prefixed(abs(chief.value), chief.unit)
    numbers = {
        "scale": scale,
        "sliders": [
            {
                "values": one.values,
                "start": one.start,
                "isLogarithmic": is_logarithmic(one.parameter),
            }
            for one in sliders
        ],
        "isCombined": len(sliders) <= MOST_COMBINED,
        "cases": {_key(position): one.values for position, one in shown.items()},
        "curves": _formula_curves(problem, chief.key, sliders, list(shown)),
    }
    start = next(iter(shown))
    cases = "\n".join(
        f'<div class="case" data-position="{_key(position)}"'
        f"{'' if position == start else ' hidden'}>{one.html}</div>"
        for position, one in shown.items()
    )
    how = "The plot follows the slider that you moved last." if len(sliders) > 1 else ""
    if len(sliders) > MOST_COMBINED:
        how += " The parameters vary one at a time: moving one slider puts the others back."
    script = files("netgen.pages").joinpath("sliders.js").read_text("utf-8")
    return (
        f'<h2>Change the parameters</h2>{paragraph(how.strip())}<div id="parameters">'
        f'<div class="sliders" hidden>{"".join(map(_control, sliders, range(len(sliders))))}</div>'
        f'<div class="explorer">{cases}'
        '<p class="view" id="unsolved" hidden>This position was left out to save time.</p>'
        f'<svg id="sweep" role="img" data-quantity="{escape(f"{chief.label} ({unit})")}"></svg>'
        f"</div></div>{_formula(problem)}"
        f"<script>const solved = {json.dumps(numbers)};\n{script}</script>"
    )


def _formula(problem: Problem) -> str:
    if problem.exact is None:
        return ""
    source = f" Its source: {problem.exact.source}" if problem.exact.source else ""
    return paragraph(f"The formula is {problem.exact.formula}.{source}")


def _control(slider: Slider, axis: int) -> str:
    name, about = escape(slider.name), escape(slider.parameter.description)
    return (
        f'<div><label for="parameter{axis}">{name} = <output></output></label>'
        f'<input id="parameter{axis}" data-name="{name}" type="range" min="0" '
        f'max="{len(slider.values) - 1}" value="{slider.start}" autocomplete="off">'
        f"<small>{about}</small></div>"
    )


def _key(position: Sequence[object]) -> str:
    return ",".join(map(str, position))


def _formula_curves(
    problem: Problem, key: str, sliders: Sequence[Slider], solved: Sequence[Position]
) -> dict[str, list[tuple[float, float | None]]]:
    """The formula along each slider, at each position of the others. "*" marks that slider."""

    def formula(parameters: Mapping[str, float]) -> float | None:
        try:
            return exact_values(exact_at(origin_of(problem), parameters)).get(key)
        except NetgenError:  # where it does not hold, the curve has a gap
            return None

    curves: dict[str, list[tuple[float, float | None]]] = {}
    for position in solved if problem.exact else ():
        for axis, slider in enumerate(sliders):
            line = _key([*position[:axis], "*", *position[axis + 1 :]])
            is_reachable = len(sliders) <= MOST_COMBINED or position == solved[0]
            if is_reachable and line not in curves:
                spacing = np.geomspace if is_logarithmic(slider.parameter) else np.linspace
                along = spacing(*slider.parameter.span, _CURVE_POINTS).tolist()
                others = _parameters(sliders, position)
                curves[line] = [(x, formula(others | {slider.name: x})) for x in along]
    return curves
