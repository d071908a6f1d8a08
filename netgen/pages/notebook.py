"""What Jupyter shows for each kind of object: its numbers, and a picture if one is quick."""

from contextlib import suppress
from html import escape

from netgen.accuracy.requests import requested_network
from netgen.dynamics.results import Response
from netgen.heating.subproblems import unheated
from netgen.model.options import Options
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.pages import markup
from netgen.pages.responses import response_summary, response_tables
from netgen.pages.tables import size_of
from netgen.plot.figures import shape_figure, solution_figure
from netgen.plot.responses import response_figure
from netgen.support.errors import InputError

_QUICK_NODES = 300_000


def problem_html(problem: Problem) -> str:
    picture = ""
    for boundary in ("fitted", "staircase"):
        options = Options(boundary=boundary, max_nodes=_QUICK_NODES)
        with suppress(InputError):
            picture = picture or _shape(requested_network(unheated(problem), options), grid=False)
    title = f"<b>{escape(problem.title or 'Problem')}</b>"
    return title + markup.problem_tables(problem) + picture + markup.warning_list(problem.warnings)


def network_html(network: Network) -> str:
    words = PHYSICS[network.physics]
    ports = [(p.name, markup.drive(p.voltage, p.current, words)) for p in network.terminals]
    table = f"<b>Network</b>: {size_of(network)}" + markup.table([("terminal", "drive"), *ports])
    return table + _shape(network, grid=True) + markup.warning_list(network.warnings)


def solution_html(solution: Solution) -> str:
    picture = ""
    if solution.network.nodes <= _QUICK_NODES:
        with suppress(InputError):
            view = "temperature" if solution.heating else "potential"
            picture = markup.picture(solution_figure(solution, [view]), f"The {view}")
    return markup.solution_tables(solution) + markup.warning_list(solution.warnings) + picture


def response_html(response: Response) -> str:
    tables = markup.table(response_summary(response), has_heading=False)
    tables += "".join(map(markup.table, response_tables(response)))
    picture = markup.picture(response_figure(response), "The response")
    return tables + markup.warning_list(response.warnings) + picture


def _shape(network: Network, grid: bool) -> str:
    if network.nodes <= _QUICK_NODES:
        with suppress(InputError):
            figure = shape_figure(network, grid)
            return markup.picture(figure, "The conductor and its terminals")
    return ""
