"""Pieces of HTML. All text is escaped here."""

import base64
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from shapely.geometry.base import BaseGeometry

from netgen.model.circuit import KINDS, Load, Regulator, Resistor, connections, parts_of
from netgen.model.parts import QUANTITIES, Region, Terminal
from netgen.model.physics import PHYSICS, Physics
from netgen.model.problem import Problem, distinct_terminals, layers_of
from netgen.model.shapes import Extrusion, Mask, Shape, Side
from netgen.network.solution import Solution
from netgen.pages.tables import (
    pairwise_tables,
    readings,
    summary,
)
from netgen.plot.figures import as_png
from netgen.support.units import engineering

_MOST_ROWS, _MOST_PAIRED = 60, 8


def table(rows: Sequence[Sequence[str]], caption: str = "", *, has_heading: bool = True) -> str:
    def line(row: Sequence[str], first: str, rest: str) -> str:
        tags = [first] + [rest] * (len(row) - 1)
        cells = (f"<{tag}>{escape(cell)}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    body = rows[1:] if has_heading else rows
    shown = [line(row, "td" if has_heading else "th", "td") for row in body[:_MOST_ROWS]]
    if len(body) > _MOST_ROWS:
        shown.append(line([f"and {len(body) - _MOST_ROWS:,} more"], "td", "td"))
    heading = f"<thead>{line(rows[0], 'th', 'th')}</thead>" if has_heading else ""
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    # Notebooks would take text between two dollar signs for mathematics.
    return (
        '<div class="table tex2jax_ignore mathjax_ignore">'
        f"<table>{title}{heading}<tbody>{''.join(shown)}</tbody></table></div>"
    )


def data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def picture(figure: Figure, description: str) -> str:
    png = as_png(figure)
    address, width = data_address("image/png", png), Image.open(io.BytesIO(png)).width * 2 // 3
    return f'<img alt="{escape(description)}" width="{width}" src="{address}">'


def warning_list(warnings: Iterable[str]) -> str:
    items = "".join(f"<li>Warning: {escape(warning)}</li>" for warning in warnings)
    return f'<ul class="warnings">{items}</ul>' if items else ""


def solution_tables(solution: Solution) -> str:
    tables = table(summary(solution), has_heading=False) + "".join(map(table, readings(solution)))
    if len(solution.terminals) <= _MOST_PAIRED:
        tables += "".join(table(rows, caption) for caption, rows in pairwise_tables(solution))
    return tables


def problem_tables(problem: Problem) -> str:
    words, has_layers = PHYSICS[problem.physics], bool(layers_of(problem))
    regions = [
        (str(number), _shape_name(region.shape), _material(region, problem), region.on or "")
        for number, region in enumerate(problem.regions, 1)
    ]
    terminals = [
        (
            t.name,
            _shape_name(t.shape),
            _contact(t, words),
            drive(t.voltage, t.current, words),
            _layers(problem, t),
        )
        for t in distinct_terminals(problem)
    ]
    if len(terminals) == 2 and {row[3] for row in terminals} == {"open"}:
        terminals = [
            (*row[:3], drive(level, None, words), row[4])
            for row, level in zip(terminals, (1, 0), strict=True)
        ]
    probes = [(p.name, ", ".join(f"{x:g}" for x in p.point), p.on or "") for p in problem.probes]
    caption = f"{problem.kind.capitalize()}; lengths in {problem.units}"
    tables = ""
    for heading, rows in (
        (("region", "shape", "material"), regions),
        (("terminal", "shape", "contact", "drive"), terminals),
        (("probe", f"at, in {problem.units}"), probes),
    ):
        width = len(heading) + 1 if has_layers else len(heading)
        kept = [row[:width] for row in ((*heading, "layer"), *rows)]
        tables += table(kept, "" if tables else caption) if rows else ""
    tables += table(_element_rows(problem, words)) if parts_of(problem.elements) else ""
    return tables + (table(_via_rows(problem, words)) if problem.vias else "")


def _element_rows(problem: Problem, words: Physics) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("element", "kind", "connections", "value")]
    for part in parts_of(problem.elements):
        if isinstance(part, Resistor):
            value = engineering(part.resistance, words.resistance_unit)
        elif isinstance(part, Load):
            value = engineering(part.current, "A")
        else:
            value = engineering(part.voltage, "V")
        if isinstance(part, Regulator):
            value += f", switching at {part.efficiency:.1%}" if part.efficiency else ", linear"
        ends = ", ".join(end or "ideal ground" for end in connections(part))
        rows.append((part.name, KINDS[type(part)], ends, value))
    return rows


def _layers(problem: Problem, terminal: Terminal) -> str:
    return ", ".join(
        dict.fromkeys(t.on or "" for t in problem.terminals if t.name == terminal.name)
    )


def _via_rows(problem: Problem, words: Physics) -> list[tuple[str, ...]]:
    """Entries that are alike in layers and resistance share a row."""
    kinds = Counter(
        (" and ".join(via.between), engineering(via.resistance, words.resistance_unit, 4))
        for via in problem.vias
    )
    rows = [(*kind, f"{count:,}") for kind, count in kinds.items()]
    return [("vias between", "resistance of each", "entries"), *rows]


def drive(voltage: float | None, current: float | None, words: Physics) -> str:
    if voltage is not None:
        return engineering(voltage, words.potential_unit)
    return "open" if current is None else engineering(current, words.flow_unit)


def _contact(terminal: Terminal, words: Physics) -> str:
    if terminal.heat_transfer:
        return f"{terminal.heat_transfer:g} W/(m²·K)"
    if terminal.contact_resistance:
        return f"{terminal.contact_resistance:g} {words.resistance_unit}·m²"
    return "uniform, read by its mean" if terminal.reading == "mean" else terminal.contact


def _shape_name(shape: Shape) -> str:
    if isinstance(shape, Side):
        return f"{shape.name} side"
    if isinstance(shape, Mask):
        return f"map of {' × '.join(map(str, shape.array.shape))} cells"
    if isinstance(shape, Extrusion):
        return f"{_shape_name(shape.shape)}, z from {shape.z0:g} to {shape.z1:g}"
    return "outline" if isinstance(shape, BaseGeometry) else type(shape).__name__.lower()


def _material(region: Region, problem: Problem) -> str:
    text = region.material or ""
    for key in QUANTITIES:
        value, unit = getattr(region, key), getattr(PHYSICS[problem.physics], f"{key}_unit")
        if isinstance(value, np.ndarray):
            text = f"a map, from {np.nanmin(value):g} to {np.nanmax(value):g} {unit}"
        elif callable(value):
            text = f"a function, in {unit}"
        elif isinstance(value, Sequence):
            text = f"{', '.join(f'{along:g}' for along in value)} {unit} along the axes"
        elif value is not None:
            text = f"{value:g} {unit}"
    if region.thickness is not None:
        text += f", {region.thickness:g} {problem.units} thick"
    if region.capacitance:
        text += f", {region.capacitance:g} F/m{'²' if problem.kind == 'planar' else '³'}"
    return text + (f", {region.heat_capacity:g} J/(m³·K)" if region.heat_capacity else "")
