"""The temperature of a conductor or a board that heats itself."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from netgen.fields.points import cells_of
from netgen.heating.coupling import AMBIENT
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.network.temperatures import Temperatures
from netgen.plot.fields import Bands
from netgen.plot.frame import Size, draw_segments, new_axes
from netgen.plot.panels import Panels, Window
from netgen.plot.section import Cut, section_of
from netgen.support.errors import InputError, unknown
from netgen.support.lazy import changed

NOT_HEATED = "an electrical problem has a temperature only with [heating]"
_BOARD_PANEL = np.array([5.5, 5.0])  # the most inches


def temperature(
    solution: Solution, axes: Axes | None = None, *, cut: Cut = None, on: str | None = None
) -> Axes:
    """Draw the temperature of a problem with self-heating, and mark its hottest point.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the hottest point.
    on : str, optional
        The one layer to draw. By default each layer has a panel, and they share the room of `axes`.

    Returns
    -------
    matplotlib.axes.Axes
        With several layers, those of the first.
    """
    found = _temperatures(solution)
    if found.layers:
        return _draw_board(solution, axes or new_axes(temperature_size(solution, on=on)), on)
    section = section_of(found.network, _through_hottest(found, cut))
    panels = Panels(section, Window.of(section, on), axes)
    panels.set_title("Temperature and isotherms")
    # The surroundings cover every face, so marking them would hide the picture.
    held = [port for port in found.network.terminals if port.name in found.heat_out]
    shown = changed(found.network, terminals=[port for port in held if port.name != AMBIENT])
    scale = found.values.copy()
    scale[[port.node for port in found.network.terminals if port not in held]] = np.nan
    bands = Bands(panels, shown, scale)
    bands.draw(found.values)
    if section.plane is None or math.isclose(section.plane[1], found.point[section.plane[0]]):
        for panel in panels:
            if found.layer is None or found.network.layers[panel.layer] == found.layer:
                _mark_hottest(panel.axes, np.take(found.point, section.axes), found.highest)
    return bands.finish()


def temperature_size(solution: Solution, cut: Cut = None, on: str | None = None) -> Size:
    """The inches that the picture needs."""
    found = _temperatures(solution)
    if not found.layers:
        return Window.of(section_of(found.network, _through_hottest(found, cut)), on).size
    inches, rows, columns = _board_panels(found, 1 if on else len(found.layers))
    return columns * (inches[0] + 0.4) + 1.4, rows * (inches[1] + 0.5) + 0.6


def _temperatures(solution: Solution) -> Temperatures:
    if solution.heating is None:
        raise InputError(NOT_HEATED)
    return solution.heating


def _through_hottest(found: Temperatures, cut: Cut) -> Cut:
    name, position = cut if isinstance(cut, tuple) else (cut, None)
    if len(found.point) == 2 or position is not None:
        return cut
    if name is None:  # the largest section
        name = "xyz"[2 - int(np.ptp(cells_of(found.network).layout.bounds, axis=0)[::-1].argmin())]
    name = name.strip().lower()
    return (name, found.point["xyz".index(name)]) if name in ("x", "y", "z") else cut


def _mark_hottest(axes: Axes, point: np.ndarray, highest: float) -> None:
    axes.plot(*point, "+", color="#00a0e0", ms=9, mew=1.6, zorder=10, clip_on=False)
    is_left = point[0] < np.mean(axes.get_xlim())
    is_low = point[1] < np.mean(axes.get_ylim())
    axes.annotate(
        f"{highest:.1f} °C",
        tuple(point),
        (8 if is_left else -8, 8 if is_low else -8),
        textcoords="offset points",
        ha="left" if is_left else "right",
        va="bottom" if is_low else "top",
        fontsize=9,
        zorder=10,
        bbox={"boxstyle": "round,pad=0.15", "fc": "w", "ec": "none", "alpha": 0.85},
    )


def _board_panels(found: Temperatures, count: int) -> tuple[np.ndarray, int, int]:
    """The inches of each layer's panel, and their rows and columns."""
    grid = next(iter(found.layers.values()))
    shape = np.array([np.ptp(grid.x), np.ptp(grid.y)])
    columns = 1 if count == 1 or (shape[0] > 2 * shape[1] and count < 5) else math.ceil(count**0.5)
    return shape * (_BOARD_PANEL / shape).min(), math.ceil(count / columns), columns


def _draw_board(solution: Solution, first: Axes, on: str | None) -> Axes:
    """Each layer's map, under the outline of the copper that carries the current."""
    found, layout = _temperatures(solution), cells_of(solution.network).layout
    if on is not None and on not in found.layers:
        raise unknown("layer", on, found.layers)
    names, panels = [on] if on else list(found.layers), [first]
    _, rows, columns = _board_panels(found, len(names))
    if len(names) > 1:
        if (place := first.get_subplotspec()) is None:
            raise InputError("these axes cannot be divided among the layers; choose one with `on`")
        places = place.subgridspec(rows, columns)
        first.set_subplotspec(places[0])
        panels += [first.figure.add_subplot(places[n]) for n in range(1, len(names))]
    values = [layer.values for layer in found.layers.values()]
    norm = Normalize(np.nanmin(values), np.nanmax(values))
    sides = layout.plane.vertices[layout.plane.segments[layout.outlined]]
    side_layers = np.array(layout.layers.names or [layout.problem.regions[0].on])[
        layout.layers.at(sides[:, 0])
    ]
    for index, (name, axes) in enumerate(zip(names, panels, strict=True)):
        layer = found.layers[name]
        colours = axes.pcolormesh(
            layer.x, layer.y, layer.values, cmap=PHYSICS["thermal"].colour_map, norm=norm
        )
        colours.set_rasterized(True)
        if min(layer.values.shape) > 1 and norm.vmin != norm.vmax:
            middles = [(lines[:-1] + lines[1:]) / 2 for lines in (layer.x, layer.y)]
            levels = MaxNLocator(8).tick_values(np.nanmin(values), np.nanmax(values))
            isotherms = axes.contour(*middles, layer.values, levels, colors="0.6", linewidths=0.6)
            axes.clabel(isotherms, fontsize=7, fmt="%g")
        own = layout.layers.stacked(sides[side_layers == name])
        draw_segments(axes, own, color="#7fd4ff", lw=0.3)
        highest = found.highest if name == found.layer else np.nanmax(layer.values)
        axes.set_title(f"{name}: up to {highest:.1f} °C", fontsize=11, parse_math=False)
        axes.set(aspect=1, xlim=layer.x[[0, -1]], ylim=layer.y[[0, -1]])
        axes.set_xlabel("x (mm)" if index + columns >= len(names) else "")
        axes.set_ylabel("" if index % columns else "y (mm)")
        if name == found.layer:
            _mark_hottest(axes, np.array(found.point), found.highest)
    first.figure.colorbar(colours, ax=panels, label="temperature (°C)", aspect=20 * rows**0.5)
    return first
