"""The report: one page that holds all that it shows."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import shapely

from netgen.accuracy.convergence import solve_levels
from netgen.accuracy.quantities import Quantity, exact_values, quantities_of
from netgen.accuracy.references import with_true_values
from netgen.accuracy.requests import requested_solution
from netgen.accuracy.study import Study, StudyLevel
from netgen.discretise.adapted import ADAPTED
from netgen.exchange.spice import write_spice
from netgen.fields.words import axis_names
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.model.options import TOLERANCE_NODES, Options
from netgen.model.problem import Problem
from netgen.network.solution import Solution
from netgen.pages import markup
from netgen.pages.convergence import convergence_html, paragraph
from netgen.pages.sliders import check_slider_values, sliders_html
from netgen.pages.study import EXACT_DIGITS, quantity_text
from netgen.pages.tables import Rows, summary
from netgen.plot.figures import solution_figure
from netgen.plot.schematic import schematic_of
from netgen.plot.section import length_symbol
from netgen.solvers.reduction import reduce_network
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import InputError
from netgen.support.intervals import bounds_text
from netgen.support.lazy import changed
from netgen.support.outputs import PAGE, require_writable
from netgen.support.units import engineering, rounded_step

_DESCRIPTIONS = {
    "grid": "The grid and terminals",
    "potential": "The {field}",
    "current": "The {density}",
    "power": "The power density",
    "squares": "Flux tubes and {contours}",
    "circuit": "The circuit diagram",
}
_BESIDE = (
    "The staircase has equal resistors, but does not fit this shape. "
    "The fitted grid beside it has unequal resistors, and follows the outline."
)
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
    slider_values: int | None,
) -> tuple[str, ...]:
    """Write the page, and give its warnings. `options` are the study's; `tol` is the headline's."""
    require_writable(path, PAGE)
    check_slider_values(problem, slider_values)
    layout = lay_out(problem)
    wanted = problem.tol or _TOLERANCES[problem.kind] if tol is None else tol
    to_tolerance = Options(tol=wanted, bounds=True, max_nodes=options.max_nodes)
    limited = replace(options, max_nodes=options.max_nodes or TOLERANCE_NODES)
    grids: dict[str, list[Solution]] = {}
    values_only = problem.exact and replace(problem.exact, formula="", source="")

    def wants_finer(level: StudyLevel, solution: Solution) -> bool:
        sequence = grids.setdefault(level.boundary, [])
        sequence.append(changed(solution, _exact=values_only))
        drives = max(len(solution.terminals) - 1, 1)
        work = 2**layout.dimensions * level.nodes * drives**0.5
        work *= _ADAPTED_COST if level.boundary == "adapted" else 1
        allowed = _MOST_WORK * (_SECOND_GRID if len(sequence) == 1 else 1)
        return levels is not None or work <= allowed

    study = solve_levels(layout, limited, levels, boundary, watcher=wants_finer)
    coarsest, finest = grids[study.rungs[0].boundary][0], grids[study.rungs[-1].boundary][-1]
    options.tell("the best estimate")
    try:
        best, notes = requested_solution(problem, to_tolerance), []
    except InputError as reason:
        if tol is not None:
            raise
        best = finest
        notes = [f"these are the finest grid's values, with no estimate of error: {reason}"]
    study = with_true_values(study, layout, options, known=best)
    warnings = tuple(dict.fromkeys((*notes, *best.warnings)))
    chief = next((one for one in quantities_of(layout, best) if one.is_informative), None)
    panels = _panels(grids, options)
    sliders, slider_warnings = sliders_html(problem, chief, list(grids), options, slider_values)
    circuit = _pictures(coarsest, "circuit") if schematic_of(coarsest.network) else ""
    page = Template(files("netgen.pages").joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(problem.title or "A conductor"),
        description=paragraph(problem.description),
        headline=_headline(problem, best, chief),
        results=markup.solution_tables(best),
        warnings=markup.warning_list(warnings),
        sliders=sliders,
        problem=markup.table(_dimensions(layout), has_heading=False)
        + _parameter_table(problem)
        + markup.problem_tables(problem),
        beside=_BESIDE if len(grids) > 1 else "",
        first=len(panels) - 1 if "adapted" in grids else 0,
        last=len(panels) - 1,
        panels="\n".join(panels),
        fields=_pictures(finest, "current", "power", "squares"),
        width="wide" if layout.layers.names else "narrow",
        circuit=circuit
        and f'<h2>The coarsest grid as a circuit</h2><div class="diagram">{circuit}</div>',
        convergence=convergence_html(_most_telling(study, grids)),
    )
    write_text(path, [page])
    return tuple(dict.fromkeys((*warnings, *study.warnings, *slider_warnings)))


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


def _parameter_table(problem: Problem) -> str:
    rows = [(n, f"{one.value:.10g}", one.description) for n, one in problem._definitions.items()]
    width = 3 if any(row[2] for row in rows) else 2
    heading = ("parameter", "value", "meaning")
    return markup.table([row[:width] for row in (heading, *rows)]) if rows else ""


def _headline(problem: Problem, best: Solution, chief: Quantity | None) -> str:
    """The quantity of most interest, with its bounds and its formula's value."""
    for name, value in summary(best):
        if name.startswith("worst") and any(port.current for port in best.network.terminals):
            return f'<p class="headline">{escape(f"{name.capitalize()}: {value}")}</p>'
    if chief is None:
        return ""
    name = "" if chief.key == "resistance" else f"{chief.label}: "
    sentences = ["No bounds can be proved for this value."]
    if chief.bounds:
        bounds = " and ".join(bounds_text(*chief.bounds, chief.unit))
        sentences = [
            f"The true {'value' if name else chief.key} is proved to lie between {bounds}."
        ]
    if (exact := exact_values(problem.exact).get(chief.key)) is not None:
        sentences.append(f"The formula gives {engineering(exact, chief.unit, EXACT_DIGITS)}.")
    headline = f'<p class="headline">{escape(name + quantity_text(chief))}</p>'
    return headline + paragraph(" ".join(sentences))


def _most_telling(study: Study, grids: Mapping[str, Sequence[Solution]]) -> Study:
    """The chief quantity and, of the others that matter, the few that change most with the grid.

    The warnings of single grids are left out, since each stands with its grid.
    """
    first, last = study.rungs[0].values, study.rungs[-1].values
    kept = [key for key in first if key not in study._uninformative] or list(first)
    shown = {warning for sequence in grids.values() for warning in sequence[-1].warnings}
    warnings = tuple(warning for warning in study.warnings if warning not in shown)
    if len(kept) > _MOST_QUANTITIES:
        chief, *others = kept
        others.sort(key=lambda key: -abs(last.get(key, 0) - first[key]))
        warnings += (
            f"of {len(kept):,} readings, those that change most are shown; rnetgen study gives all",
        )
        kept = [chief, *others][:_MOST_QUANTITIES]
    rungs = [
        replace(r, values={n: r.values[n] for n in kept if n in r.values}) for r in study.rungs
    ]
    return replace(study, rungs=tuple(rungs), warnings=warnings)


def _pictures(solution: Solution, *views: str) -> str:
    found = []
    for view in views:
        with suppress(InputError):  # not every problem has every view
            description = _DESCRIPTIONS[view].format_map(solution._words._asdict())
            found.append(markup.picture(solution_figure(solution, [view]), description))
    return "".join(found)


def _panels(grids: Mapping[str, Sequence[Solution]], options: Options) -> list[str]:
    """A section for each refinement level, in which the grids of two schemes stand side by side."""
    panels, total = [], max(map(len, grids.values()))
    for index in range(total):
        options.tell(f"pictures of grid {index + 1} of {total}")
        level = {name: sequence[index] for name, sequence in grids.items() if index < len(sequence)}
        if len(grids) == 1:
            (solution,) = level.values()
            label, content = _label(solution), _grid(solution, _MOST_DECK_RESISTORS)
        else:
            label = "; ".join(f"{name}, {_label(solution)}" for name, solution in level.items())
            most = _MOST_DECK_RESISTORS // len(grids)
            columns = (
                f"<div><h3>{n.capitalize()}</h3>{_grid(one, most)}</div>"
                for n, one in level.items()
            )
            content = f'<div class="beside">{"".join(columns)}</div>'
        panels.append(f'<section class="grid" data-label="{label}">{content}</section>')
    return panels


def _label(solution: Solution) -> str:
    network = solution.network
    step = f"step {rounded_step(network.step or 0)} {network.units.replace('u', 'µ')}"
    return f"{'adapted mesh' if network.method == ADAPTED else step}, {network.nodes:,} nodes"


def _grid(solution: Solution, most_resistors: int) -> str:
    return (
        f'<div class="pictures">{_pictures(solution, "grid", "potential")}</div>'
        f'<div class="tables">{markup.solution_tables(solution)}</div>'
        f"{markup.warning_list(solution.warnings)}{_deck_link(solution, most_resistors)}"
    )


def _deck_link(solution: Solution, most_resistors: int) -> str:
    network, what = solution.network, "the SPICE deck of this grid"
    if network.resistors > most_resistors:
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
