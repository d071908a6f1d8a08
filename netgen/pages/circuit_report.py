"""A circuit's verdict, tables and pictures: as one page, and for a notebook."""

import re
from contextlib import suppress
from dataclasses import replace
from html import escape
from importlib.resources import files

from netgen.circuit.results import CircuitSolution
from netgen.circuit.solve import solve_circuit
from netgen.heating.requests import default_tolerance, solve_heated
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.pages import markup
from netgen.pages.circuit_tables import circuit_summary, circuit_tables
from netgen.pages.tables import resistance_of
from netgen.plot.figures import solution_figure
from netgen.plot.nets import has_net_view, nets_figure
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import InputError
from netgen.support.outputs import PAGE, require_writable

_TOLERANCE = 1e-3  # of a problem that has neither its own nor a step
_MOST_NET_PICTURES = 8
_VERDICT_COLOURS = {"pass": "#00704f", "fail": "#b3261e", "undecided": "#8a5a00"}


def write_circuit_report(
    problem: Problem, path: StrPath, options: Options
) -> tuple[tuple[str, ...], str | None]:
    """Solve a circuit or a heated problem, write its page, and give the warnings and verdict."""
    require_writable(path, PAGE)
    if not (options.step or options.tol or problem.step or problem.tol):
        options = replace(
            options, tol=default_tolerance(problem) if problem.heating else _TOLERANCE
        )
    solution = (solve_heated if problem.heating else solve_circuit)(problem, options)
    options.tell("drawing")
    title = escape(problem.title or "A circuit")
    body = [
        f"<h1>{title}</h1>",
        f"<p>{escape(problem.description)}</p>" if problem.description else "",
        _headline(solution),
        markup.warning_list(solution.warnings),
        f'<div class="tables">{_tables(solution)}</div>',
        "<h2>Pictures</h2>",
        *(f"<p>{picture}</p>" for picture in _pictures(solution)),
        f'<h2>The problem</h2><div class="tables">{markup.problem_tables(problem)}</div>',
    ]
    # The head of the other report holds the style, and the policy that lets nothing be fetched.
    template = files("netgen.pages").joinpath("report.html").read_text("utf-8")
    head = re.split("(?<=</head>)", template)[0].replace("$title", title)
    write_text(path, [head, "\n<body>\n", "\n".join(body), "\n</body>\n</html>\n"])
    warnings, verdict = solution.warnings, _verdict(solution)
    if verdict == "fail":  # one that is undecided has its own warning
        warnings = (*warnings, "the verdict is fail")
    return warnings, verdict


def circuit_html(solution: CircuitSolution) -> str:
    """The tables, and the drop if the nets have an accurate field."""
    picture = ""
    if solution.heating:
        picture = markup.picture(solution_figure(solution, ["temperature"]), "The temperature")
    elif has_net_view(solution, "potential"):
        picture = markup.picture(nets_figure(solution, ["potential"]), "The voltage drop")
    return _tables(solution) + markup.warning_list(solution.warnings) + picture


def _verdict(solution: Solution) -> str | None:
    return solution.verdict if isinstance(solution, CircuitSolution) else None


def _tables(solution: Solution) -> str:
    if not isinstance(solution, CircuitSolution):
        return markup.solution_tables(solution)
    summary = markup.table(circuit_summary(solution), has_heading=False)
    return summary + "".join(map(markup.table, circuit_tables(solution)))


def _headline(solution: Solution) -> str:
    if verdict := _verdict(solution):
        style = f"color: {_VERDICT_COLOURS[verdict]}"
        return f'<p class="headline" style="{style}">Verdict: {verdict}</p>'
    if solution.heating:
        return f'<p class="headline">Up to {solution.heating.highest:.1f} °C</p>'
    if solution.resistance is None:
        return ""
    return f'<p class="headline">{resistance_of(solution)}</p>'


def _pictures(solution: Solution) -> list[str]:
    """Of all the nets, and then the drop of each on its own scale."""
    if solution.heating:
        views = {
            "temperature": "temperature",
            "potential": "potential",
            "current": "current density",
        }
        return [markup.picture(solution_figure(solution, [v]), f"The {views[v]}") for v in views]
    assert isinstance(solution, CircuitSolution)
    words, pictures = solution._words, []
    for view, name in (("potential", words.field), ("current", words.density)):
        with suppress(InputError):  # not every problem has every view
            if has_net_view(solution, view):
                figure = nets_figure(solution, [view])
            else:
                figure = solution_figure(solution.conductor, [view])
            pictures.append(markup.picture(figure, f"The {name}"))
    if has_net_view(solution, "potential") and 1 < len(solution._fields) <= _MOST_NET_PICTURES:
        for field in solution._fields:
            figure = nets_figure(solution, ["potential"], field.net)
            pictures.append(markup.picture(figure, f"The voltage drop in {field.net}"))
    return pictures
