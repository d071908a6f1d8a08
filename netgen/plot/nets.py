"""Pictures of a circuit's nets from their accurate solution, with a panel for each layer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.transforms import Bbox

from netgen.circuit.field import FieldMesh, NetField
from netgen.circuit.limits import DENSITY_UNIT
from netgen.circuit.results import CircuitSolution
from netgen.plot.frame import VERMILION, fill_shapes, shortened
from netgen.support.arrays import Floats
from netgen.support.units import prefixed

_PANEL = np.array([5.4, 4.4])  # the most inches that a panel takes
_MARGIN, _LEAST_HEIGHT = 0.05, 0.25  # as fractions of the longer side
_PIXELS = 150  # along that side; the colours are interpolated between points so far apart
_MOST_LABELS, _FONT = 24, 8
# Where a label may go from its pad, in halves of its own width and height.
_SLOTS = np.array([(0, 2.8), (0, -2.8), (1.5, 0), (-1.5, 0), (1.3, 4.9), (-1.3, -4.9), (0, 7)])


def has_net_view(solution: CircuitSolution, view: str) -> bool:
    """Whether `nets_figure` can draw this view of a circuit."""
    if not (solution._fields and solution._words.has_power):
        return False
    return view == "potential" or (view == "current" and solution.peak_density is not None)


def nets_figure(solution: CircuitSolution, views: Sequence[str], net: str | None = None) -> Figure:
    """Draw the voltage drop or the current density of one net, or of all on one colour scale."""
    fields = [field for field in solution._fields if net in (None, field.net)]
    corners = np.concatenate([field.layout.box for field in fields])
    middle, size = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.ptp(corners, axis=0)
    size = size.clip(min=_LEAST_HEIGHT * size.max()) + 2 * _MARGIN * size.max()
    # A layer that has only pads is left out.
    own = {(field.layers or [""])[k] for field in fields for k in np.unique(field.layer)}
    layers = [layer for layer in solution._solved.layers if layer in own] or [""]
    columns = 1 if size[0] > 2.5 * size[1] else min(len(layers), 4 if size[1] > 2 * size[0] else 2)
    rows = math.ceil(len(layers) / columns)
    inches = size * (_PANEL / size).min() * (1.5 if columns == 1 else 1)
    width, height = (inches + np.array([0.4, 0.55])) * [columns, rows]
    figure = Figure((width + 1.4, (height + 0.7) * len(views)), layout="constrained")
    meshes = [field.mesh(size.max() / _PIXELS) for field in fields]
    for view, part in zip(views, figure.subfigures(len(views), squeeze=False).flat, strict=True):
        panels = [part.add_subplot(rows, columns, k + 1) for k in range(len(layers))]
        for axes, layer in zip(panels, layers, strict=True):
            low, high = middle - size / 2, middle + size / 2
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1, facecolor="0.93")
            axes.set_title(shortened(layer), fontsize=10, parse_math=False)
            axes.tick_params(labelsize=8)
        by_layer = dict(zip(layers, panels, strict=True))
        _draw(solution, view, part, by_layer, fields, meshes)
        _label_terminals(by_layer, fields, 72 * inches[0] / size[0])
    return figure


def _draw(
    solution: CircuitSolution,
    view: str,
    part: SubFigure,
    panels: dict[str, Axes],
    fields: Sequence[NetField],
    meshes: Sequence[FieldMesh],
) -> None:
    is_drop, peak = view == "potential", solution.peak_density
    values = [mesh.drop if is_drop else np.nan_to_num(mesh.density) for mesh in meshes]
    top = max(float(own.max()) for own in values)
    scale, unit = prefixed(top, "V") if is_drop else (1.0, DENSITY_UNIT)
    if not is_drop and peak:  # the density has no bound at an inner corner
        top = min(top, peak.value)
    colours = ScalarMappable(Normalize(0, top / scale or 1.0), "viridis")
    if not is_drop:  # by its root, so that a plane shows beside a track
        colours = ScalarMappable(PowerNorm(0.5, 0, top or 1.0), "magma")
    for field, mesh, own in zip(fields, meshes, values, strict=True):
        on = {k: panels[name] for k, name in enumerate(field.layers or [""]) if name in panels}
        for shape, layer, drop in field.equipotentials():
            if layer not in on:
                continue
            colour = colours.to_rgba(np.array(drop / scale)) if is_drop else "0.65"
            fill_shapes(on[layer], [shape], facecolor=colour, edgecolor="0.3", lw=0.3, zorder=2)
        for layer, axes in on.items():
            _shade(axes, mesh, layer, own / scale, colours)
    _mark_limits(solution, panels, fields, shows_peak=not is_drop)
    whose = shortened(fields[0].net) if len(fields) == 1 else "each net"
    title = f"Voltage drop in {whose}, from its feed" if is_drop else f"Current density in {whose}"
    part.suptitle(f"{title}; lengths in {solution._solved.units}", fontsize=11, parse_math=False)
    extend = "neither" if is_drop else "max"
    part.colorbar(colours, ax=list(panels.values()), label=unit, extend=extend, shrink=0.9)


def _shade(
    axes: Axes, mesh: FieldMesh, layer: int, values: Floats, colours: ScalarMappable
) -> None:
    if len(triangles := mesh.triangles[mesh.layer == layer]):
        style = {"shading": "gouraud", "rasterized": True, "norm": colours.norm}
        axes.tripcolor(*mesh.points.T, triangles, values, cmap=colours.cmap, **style)  # type: ignore[call-overload]


def _label_terminals(panels: dict[str, Axes], fields: Sequence[NetField], scale: float) -> None:
    """Name each terminal once, on its first layer, if they are few. A unit is `scale` points."""
    placed = {}
    for field in fields:
        layout = field.layout
        for terminal, footprint in zip(layout.problem.terminals, layout.terminals, strict=True):
            is_shown = (terminal.on or "") in panels and not footprint.geometry.is_empty
            if is_shown and terminal.name not in placed:
                point = shapely.get_coordinates(shapely.point_on_surface(footprint.geometry))[0]
                placed[terminal.name] = terminal.on or "", layout.layers.stacked(point)
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "lw": 0}
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": _FONT, "bbox": box}
    style |= {"arrowprops": {"arrowstyle": "-", "lw": 0.6, "shrinkB": 0, "color": "0.45"}}
    taken: dict[str, list[Bbox]] = {layer: [] for layer in panels}
    for name, (layer, point) in placed.items() if len(placed) <= _MOST_LABELS else ():
        text = shortened(name)
        half = np.array([0.34 * len(text), 0.62]) * _FONT / scale
        for slot in _SLOTS:  # the first that is clear of the earlier labels, if any is
            at = point + slot * half
            if not (room := Bbox([at - half, at + half])).count_overlaps(taken[layer]):
                panels[layer].annotate(text, tuple(point), tuple(at), parse_math=False, **style)
                taken[layer].append(room)
                break


def _mark_limits(
    solution: CircuitSolution, panels: dict[str, Axes], fields: Sequence[NetField], shows_peak: bool
) -> None:
    """Ring the place of each limit that does not pass, and that of the highest density."""
    nets, peak = [field.net for field in fields], solution.peak_density
    marks = [
        (check.point, check.layer, VERMILION)
        for check in solution.checks
        if check.verdict != "pass" and (check.net in nets or len(nets) == len(solution._fields))
    ]
    if shows_peak and peak and peak.net in nets:
        marks.insert(0, (peak.point, peak.layer, "#00b0f0"))
    for point, layer, colour in marks:
        if point and (axes := panels.get(layer or "")):
            axes.plot(*point, "o", ms=13, mfc="none", mec=colour, mew=1.6, zorder=4)
