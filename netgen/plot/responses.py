"""Responses against time and against frequency."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from netgen.dynamics.results import Column, FrequencyResponse, Response
from netgen.model.checks import choice
from netgen.plot.frame import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    in_handy_unit,
    new_axes,
    shortened,
)
from netgen.support.arrays import Floats

_WIDTH, _PANEL_HEIGHT = 6.4, 2.6
_COLOURS, _DASHES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY), ("-", "--", "-.")
_MOST_IN_KEY, _FEW_POINTS = 18, 12


def views_of(response: Response) -> list[str]:
    """Those that show something which the drive does not keep steady."""
    words = response._words
    if isinstance(response, FrequencyResponse):
        return ["impedance", "phase", *([words.potential] if _others(response) else [])]
    found = {column.is_flow for column in response._columns() if not column.is_steady}
    return [words.flow if is_flow else words.potential for is_flow in sorted(found)]


def response_figure(response: Response) -> Figure:
    views = views_of(response)
    figure = Figure(figsize=(_WIDTH, 0.8 + _PANEL_HEIGHT * len(views)), layout="constrained")
    for view, axes in zip(views, figure.subplots(len(views), squeeze=False)[:, 0], strict=True):
        response_plot(response, axes, view)
    return figure


def response_plot(response: Response, axes: Axes | None, view: str | None) -> Axes:
    views, words = views_of(response), response._words
    view = choice("view", view or views[0], views)
    axes = axes or new_axes((_WIDTH, 4.0))
    name, points = response._axis
    if not isinstance(response, FrequencyResponse):
        is_flow = view == words.flow
        columns = [c for c in response._columns() if c.is_flow == is_flow and not c.is_steady]
        curves = np.array([column.values for column in columns])
        unit = words.flow_unit if is_flow else words.potential_unit
        curves, unit = in_handy_unit(curves, unit)
        _draw(axes, points, curves, columns)
        axes.set_ylabel(f"{view} in ({unit})" if is_flow else f"{view} ({unit})")
    elif view == "phase":
        _draw(axes, points, np.angle(response.impedance, deg=True)[None])
        axes.set_ylabel("phase of the impedance (°)")
    elif view == "impedance":
        _draw(axes, points, np.abs(response.impedance)[None])
        label = f"|impedance| at {shortened(response.driven)} ({words.resistance_unit})"
        axes.set_yscale("log")
        axes.set_ylabel(label, parse_math=False)
    else:
        columns = _others(response)
        sizes = np.abs([column.values for column in columns])
        # A value under its own error would show only noise.
        _draw(axes, points, np.where(sizes > response._noise(False), sizes, np.nan), columns)
        is_held = any(port.voltage for port in response.network.terminals)
        drive = words.difference_unit if is_held else words.flow_unit
        axes.set(yscale="log", ylabel=f"|{view}| for 1 {drive} ({words.difference_unit})")
    has_waveform = any(port.waveform for port in response.network.terminals)
    is_wide = points.max() > 30 * points.min() > 0 and not has_waveform
    axes.set(xscale="log" if is_wide else "linear", xlabel=name)
    axes.xaxis.set_major_formatter(EngFormatter("s" if name == "time" else "Hz"))
    axes.xaxis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    return axes


def _others(response: FrequencyResponse) -> list[Column]:
    """The voltages that the impedance does not already show, and that the drive reaches."""
    own = f"terminals.{response.driven}.{response._words.potential}"
    columns = (c for c in response._columns() if not (c.is_flow or c.is_given or c.key == own))
    return [c for c in columns if (np.abs(c.values) > response._noise(False)).any()]


def _draw(axes: Axes, points: Floats, curves: Floats, columns: Sequence[Column] = ()) -> None:
    order, marker = np.argsort(points), "o" if len(points) < _FEW_POINTS else ""
    lines = [
        axes.plot(
            points[order],
            curve[order],
            marker + _DASHES[index // len(_COLOURS) % len(_DASHES)],
            color=_COLOURS[index % len(_COLOURS)],
        )[0]
        for index, curve in enumerate(curves)
    ]
    if 0 < len(columns) <= _MOST_IN_KEY:
        labels = [f" {shortened(column.name)}" for column in columns]  # a leading _ would hide one
        key = axes.legend(lines, labels, fontsize=9, ncols=1 + len(columns) // 7)
        for text in key.get_texts():
            text.set_parse_math(False)
