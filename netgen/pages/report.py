"""The report: one page that holds all that it shows."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from netgen.accuracy.convergence import run_study
from netgen.accuracy.requests import requested_solution
from netgen.accuracy.study import Rung
from netgen.exchange.spice import write_spice
from netgen.model.options import TOLERANCE_NODES, Options
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.pages import markup
from netgen.pages.tables import ohms, resistance_of
from netgen.plot.figures import solution_figure
from netgen.plot.schematic import schematic_of
from netgen.solvers.reduction import reduce_network
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import InputError
from netgen.support.outputs import PAGE, require_writable

_DESCRIPTIONS = {
    "grid": "The grid and terminals",
    "potential": "The potential",
    "current": "The current density",
    "power": "The power density",
    "squares": "Flux tubes and equipotentials",
    "circuit": "The circuit diagram",
}
_TOLERANCES = {"planar": 1e-4, "axisymmetric": 1e-4, "solid": 1e-2}
_MOST_DECK_RESISTORS = 100_000


def write_report(
    problem: Problem, path: StrPath, options: Options, levels: int | None, tol: float | None
) -> tuple[str, ...]:
    """`options` are the study's; `tol` is that of the best estimate."""
    require_writable(path, PAGE)
    options, tell = replace(options, max_nodes=options.max_nodes or TOLERANCE_NODES), options.tell
    exact = Options(
        tol=_TOLERANCES[problem.kind] if tol is None else tol,
        bounds=True,
        max_nodes=options.max_nodes,
    )
    study = run_study(problem, options, levels, options.boundary, None)
    panels, gallery = [], ""
    for number, rung in enumerate(study.rungs, 1):
        tell(f"pictures of grid {number} of {len(study.rungs)}")
        solution = requested_solution(
            problem,
            replace(options, step=rung.step, boundary=rung.boundary, bounds=True, progress=None),
        )
        panels.append(_panel(solution, rung))
        if number == 1 and schematic_of(solution.network):
            gallery = f'<div class="diagram">{_pictures(solution, "circuit")}</div>'
    tell("the best estimate")
    try:
        best, notes = requested_solution(problem, exact), []
    except InputError as reason:
        if tol is not None:
            raise
        best = solution
        notes = [f"these are the finest grid's values, with no estimate of error: {reason}"]
    warnings = tuple(dict.fromkeys((*notes, *best.warnings)))
    page = Template(files("netgen.pages").joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(problem.title or "A conductor"),
        headline=_headline(best),
        results=markup.solution_tables(best),
        warnings=markup.warning_list(warnings),
        problem=markup.problem_tables(problem),
        last=len(panels) - 1,
        panels="\n".join(panels),
        fields=_pictures(solution, "current", "power", "squares"),
        circuit=f"<h2>The coarsest grid as a circuit</h2>{gallery}" if gallery else "",
        convergence=markup.convergence(study),
    )
    write_text(path, [page])
    return tuple(dict.fromkeys((*warnings, *study.warnings)))


def _headline(best: Solution) -> str:
    if best.resistance is None:
        return ""
    proved = "No bounds can be proved for this problem."
    if best.lower is not None:
        bounds = f"{ohms(best.lower)} and {ohms(best.upper)}"
        proved = f"The true resistance is proved to lie between {bounds}."
    return f'<p class="headline">{resistance_of(best)}</p><p>{proved}</p>'


def _pictures(solution: Solution, *views: str) -> str:
    found = []
    for view in views:
        with suppress(InputError):  # not every problem has every view
            found.append(markup.picture(solution_figure(solution, [view]), _DESCRIPTIONS[view]))
    return "".join(found)


def _panel(solution: Solution, rung: Rung) -> str:
    label = f"step {rung.step:.6g} {solution.network.units}, {rung.nodes:,} nodes"
    return (
        f'<section class="grid" data-label="{label}">'
        f'<div class="pictures">{_pictures(solution, "grid", "potential")}</div>'
        f'<div class="tables">{markup.solution_tables(solution)}</div>'
        f"{markup.warning_list(solution.warnings)}{_deck_link(solution)}</section>"
    )


def _deck_link(solution: Solution) -> str:
    network, what = solution.network, "the SPICE deck of this grid"
    if network.resistors > _MOST_DECK_RESISTORS:
        if any(port.spread for port in network.terminals):
            return "<p>This grid's deck is too large for the page; rnetgen export writes it.</p>"
        network, what = (
            reduce_network(network),
            "this large grid's exact equivalent, as a SPICE deck",
        )
    with tempfile.TemporaryDirectory() as folder:
        write_spice(network, deck := Path(folder, "network.cir"))
        address = markup.data_address("text/plain", deck.read_bytes())
    name = f"network_{solution.network.nodes}_nodes.cir"
    return f'<p><a class="deck" download="{name}" href="{address}">Download {what}</a></p>'
