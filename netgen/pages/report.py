"""The report: one page that holds all that it shows."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import shapely

from netgen.accuracy.convergence import run_study
from netgen.accuracy.requests import requested_solution
from netgen.accuracy.study import Study
from netgen.discretise.adapted import ADAPTED, sheet_of
from netgen.exchange.spice import write_spice
from netgen.fields.words import axis_names
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.grids.fit import is_rectilinear
from netgen.model.options import TOLERANCE_NODES, Options
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.pages import markup
from netgen.pages.tables import Rows, bounds_of, resistance_of, summary
from netgen.plot.figures import solution_figure
from netgen.plot.schematic import schematic_of
from netgen.plot.section import length_symbol
from netgen.solvers.reduction import reduce_network
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import GridError, InputError
from netgen.support.outputs import PAGE, require_writable
from netgen.support.units import rounded_step

_DESCRIPTIONS = {
    "grid": "The grid and terminals",
    "potential": "The {field}",
    "current": "The {density}",
    "power": "The power density",
    "squares": "Flux tubes and {contours}",
    "circuit": "The circuit diagram",
}
_TOLERANCES = {"planar": 1e-4, "axisymmetric": 1e-4, "solid": 1e-2}
_MOST_DECK_RESISTORS = 100_000
_MOST_QUANTITIES = 6
# By default the grids stop where the next would take more than a few seconds: at this many nodes,
# with two terminals. An adapted mesh costs more for each, and it is worth more to have a second.
_MOST_WORK, _ADAPTED_COST, _SECOND_GRID = 150_000, 4, 4


def write_report(
    problem: Problem,
    path: StrPath,
    options: Options,
    levels: int | None,
    boundary: str | None,
    tol: float | None,
) -> tuple[str, ...]:
    """`options` are the study's; `tol` is that of the best estimate."""
    require_writable(path, PAGE)
    wanted = problem.tol or _TOLERANCES[problem.kind] if tol is None else tol
    exact = Options(tol=wanted, bounds=True, max_nodes=options.max_nodes)
    options = replace(options, max_nodes=options.max_nodes or TOLERANCE_NODES)
    layout, grids = lay_out(problem), list[Solution]()

    def wants_finer(solution: Solution) -> bool:
        grids.append(solution)
        drives = max(len(solution.terminals) - 1, 1)
        work = 2**layout.dimensions * solution.network.nodes * drives**0.5
        work *= _ADAPTED_COST if solution.method == ADAPTED else 1
        return levels is not None or work <= _MOST_WORK * (_SECOND_GRID if len(grids) == 1 else 1)

    boundary = boundary or _own_boundary(layout, options)
    study = run_study(problem, options, levels, boundary, None, wants_finer=wants_finer)
    panels = []
    for number, solution in enumerate(grids, 1):
        options.tell(f"pictures of grid {number} of {len(grids)}")
        panels.append(_panel(solution))
    options.tell("the best estimate")
    try:
        best, notes = requested_solution(problem, exact), []
    except InputError as reason:
        if tol is not None:
            raise
        best = grids[-1]
        notes = [f"these are the finest grid's values, with no estimate of error: {reason}"]
    warnings = tuple(dict.fromkeys((*notes, *best.warnings)))
    circuit = _pictures(grids[0], "circuit") if schematic_of(grids[0].network) else ""
    page = Template(files("netgen.pages").joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(problem.title or "A conductor"),
        headline=_headline(best),
        results=markup.solution_tables(best),
        warnings=markup.warning_list(warnings),
        problem=markup.table(_dimensions(layout), has_heading=False)
        + markup.problem_tables(problem),
        first=len(panels) - 1 if boundary == "adapted" else 0,
        last=len(panels) - 1,
        panels="\n".join(panels),
        fields=_pictures(grids[-1], "current", "power", "squares"),
        width="wide" if layout.layers.names else "narrow",
        circuit=circuit
        and f'<h2>The coarsest grid as a circuit</h2><div class="diagram">{circuit}</div>',
        convergence=markup.convergence(_most_telling(study)),
    )
    write_text(path, [page])
    return tuple(dict.fromkeys((*warnings, *study.warnings)))


def _own_boundary(layout: Layout, options: Options) -> str | None:
    """Layers or curves that come with a tolerance, as a board does, get adapted meshes."""
    if (
        layout.problem.tol
        and not options.step
        and (layout.layers.names or not is_rectilinear(layout))
    ):
        with suppress(GridError):
            sheet_of(layout)
            return "adapted"
    return None


def _dimensions(layout: Layout) -> Rows:
    """Of the conductor that the terminals reach."""
    unit, (low, high) = length_symbol(layout), layout.box
    rows: Rows = [("size", f"{' × '.join(f'{side:.6g}' for side in high - low)} {unit}")]
    rows += [
        (axis, f"from {start + 0.0:.6g} to {end + 0.0:.6g} {unit}")
        for axis, start, end in zip(axis_names(layout), low, high, strict=True)
    ]
    if layout.problem.kind == "planar" and not layout.maps:
        conducts = (layout.nominal > 0) & ~layout.vias.is_bare
        for name in layout.layers.names or [None]:
            area = shapely.area(layout.plane.faces_of(conducts & layout.on_layer(name))).sum()
            rows.append(("area" if name is None else f"area on {name}", f"{area:.4g} {unit}²"))
    return rows


def _headline(best: Solution) -> str:
    """The worst drop if there are loads, and else the resistance."""
    for name, value in summary(best):
        if name.startswith("worst") and any(port.current for port in best.network.terminals):
            return f'<p class="headline">{escape(f"{name.capitalize()}: {value}")}</p>'
    if best.resistance is None:
        return ""
    proved = "No bounds can be proved for this problem."
    if bounds := bounds_of(best):
        proved = f"The true resistance is proved to lie between {' and '.join(bounds)}."
    return f'<p class="headline">{resistance_of(best)}</p><p>{proved}</p>'


def _most_telling(study: Study) -> Study:
    """Of many quantities, the few that change most from the first grid to the last."""
    first, last = study.rungs[0].values, study.rungs[-1].values
    if len(first) <= _MOST_QUANTITIES:
        return study
    ranked = sorted(first, key=lambda n: (n != "resistance", -abs(last.get(n, 0) - first[n])))
    kept = ranked[:_MOST_QUANTITIES]
    rungs = [
        replace(r, values={n: r.values[n] for n in kept if n in r.values}) for r in study.rungs
    ]
    note = f"of {len(first):,} readings, those that change most are shown; rnetgen study gives all"
    return replace(study, rungs=tuple(rungs), warnings=(*study.warnings, note))


def _pictures(solution: Solution, *views: str) -> str:
    found = []
    for view in views:
        with suppress(InputError):  # not every problem has every view
            description = _DESCRIPTIONS[view].format_map(solution._words._asdict())
            found.append(markup.picture(solution_figure(solution, [view]), description))
    return "".join(found)


def _panel(solution: Solution) -> str:
    network = solution.network
    step = f"step {rounded_step(network.step or 0)} {network.units.replace('u', 'µ')}"
    label = f"{'adapted mesh' if network.method == ADAPTED else step}, {network.nodes:,} nodes"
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
