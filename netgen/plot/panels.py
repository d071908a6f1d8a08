"""The axes of a picture: one panel for each layer, all with the same limits and colours."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from netgen.fields.points import layer_number
from netgen.fields.words import axis_names
from netgen.plot.frame import Size, add_key, new_axes, shortened
from netgen.plot.section import Section, caption, length_symbol
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import InputError

# A shape that is more times as long as it is wide would be drawn as a line, so it is stretched.
_MOST_SLENDER, _STRETCHED = 12, 6
_LARGEST_PANEL = np.array([4.7, 5.2])  # inches
_MARGIN = 0.03
_NEAR_AXIS = 4  # in widths of the conductor: further out, the axis would leave it no room


@dataclass(frozen=True, eq=False)
class Window:
    """The limits of each panel, how much taller a unit is than it is wide, and their layout."""

    limits: Floats
    aspect: float
    layers: Sequence[int]
    columns: int
    inches: Floats

    @classmethod
    def of(cls, section: Section, on: str | None = None, *, may_stretch: bool = True) -> "Window":
        low, high = section.positions.min(axis=0), section.positions.max(axis=0)
        layout = section.layout
        if layout.floating.faces and layout.dimensions == 2 and not layout.layers.names:
            dropped = shapely.total_bounds(layout.floating.faces)
            low, high = np.minimum(low, dropped[:2]), np.maximum(high, dropped[2:])
        is_round = layout.problem.kind == "axisymmetric"
        if is_round and low[0] <= _NEAR_AXIS * (high - low)[0]:
            low[0] = 0.0
        aspect = _aspect(*high - low) if may_stretch else 1.0
        margin = _MARGIN * ((high - low) * [1, aspect]).max() / np.array([1, aspect])
        limits = np.array([low - margin, high + margin])
        if is_round:
            limits[0, 0] = max(limits[0, 0], 0.0)
        layers = np.unique(section.layer).tolist() if on is None else [layer_number(layout, on)]
        shape = np.ptp(limits, axis=0) * [1, aspect]
        inches = shape * (_LARGEST_PANEL / shape).min() * (0.8 if len(layers) > 2 else 1)

        def misfit(columns: int) -> float:
            width, height = (inches + 0.6) * [columns, math.ceil(len(layers) / columns)]
            return abs(math.log(width / height / 1.3)) + 0.3 * (-len(layers) % columns)

        return cls(limits, aspect, layers, min(range(1, len(layers) + 1), key=misfit), inches)

    @property
    def rows(self) -> int:
        return math.ceil(len(self.layers) / self.columns)

    @property
    def size(self) -> Size:
        """With room for the labels, a colour bar and the key."""
        width, height = (self.inches + np.array([0.25, 0.4])) * [self.columns, self.rows]
        return max(width + 1.45, 4.8), max(height + 1.0, 2.7)

    @property
    def scale(self) -> Floats:
        """About how many typographic points a unit spans, along each axis."""
        return np.asarray(72 * self.inches / np.ptp(self.limits, axis=0))


def _aspect(width: float, height: float) -> float:
    """1, or a round factor that makes a slender shape stout enough to see."""
    slenderness = max(width / height, height / width)
    if slenderness <= _MOST_SLENDER:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(slenderness / _STRETCHED))
    factor = next(f * decade for f in (1, 2, 5, 10) if slenderness / (f * decade) <= _STRETCHED)
    return factor if width > height else 1 / factor


@dataclass(frozen=True, eq=False)
class Panel:
    """One layer. `polygons` picks its values from those of the whole section."""

    axes: Axes
    layer: int
    polygons: Ints
    section: Section


class Panels:
    """Several layers share the room of the `axes` that are given."""

    def __init__(self, section: Section, window: Window, axes: Axes | None) -> None:
        self.section, self.window = section, window
        self.first = axes or new_axes(window.size)
        everyone, self._key_holder = _divided(self.first, window)
        self._panels = []
        for place, (layer, one) in enumerate(zip(window.layers, everyone, strict=True)):
            chosen = np.flatnonzero(section.layer == layer)
            self._panels.append(Panel(one, layer, chosen, section.part(chosen)))
            self._frame(one, place)

    def __iter__(self) -> Iterator[Panel]:
        return iter(self._panels)

    def set_title(self, title: str) -> None:
        section, names = self.section, self.section.layout.layers.names
        title += f", at {caption(section)}" if section.plane else ""
        if section.stride > 1:
            title += f"\none cell is shown for each {section.stride} × {section.stride}"
        for panel in self:
            lines = [title] if panel.axes is self.first else []
            lines += [f"Layer {shortened(names[panel.layer])}"] if names else []
            panel.axes.set_title("\n".join(lines), fontsize=11, parse_math=False)

    def colour_bar(self, colours: ScalarMappable, label: str, **style: Any) -> None:
        beside = [panel.axes for panel in self]
        slender = 20 * self.window.rows**0.5
        self.first.figure.colorbar(colours, ax=beside, label=label, aspect=slender, **style)

    def add_key(self, handles: Sequence[Artist]) -> None:
        letters = int(12.5 * self.window.size[0])
        if handles:
            add_key(self._key_holder, handles, 32 if self._key_holder is self.first else 0, letters)

    def _frame(self, axes: Axes, place: int) -> None:
        window, layout = self.window, self.section.layout
        names = [axis_names(layout)[axis] for axis in self.section.axes]
        labels = [f"{name} ({length_symbol(layout)})" for name in names]
        if window.aspect != 1:
            factor = max(window.aspect, 1 / window.aspect)
            labels[1 if window.aspect > 1 else 0] += f"\nstretched {factor:,.0f} ×"
        is_lowest = place + window.columns >= len(window.layers)
        is_leftmost = place % window.columns == 0
        axes.set(xlabel=labels[0] if is_lowest else "", ylabel=labels[1] if is_leftmost else "")
        axes.tick_params(labelbottom=is_lowest, labelleft=is_leftmost)
        axes.set(xlim=window.limits[:, 0], ylim=window.limits[:, 1], aspect=window.aspect)
        for axis, ticks in zip("xy", window.inches * [1.3, 2], strict=True):
            axes.locator_params(axis, nbins=int(np.clip(ticks, 2, 6)), steps=[1, 2, 2.5, 5, 10])  # type: ignore[arg-type]


def _divided(axes: Axes, window: Window) -> tuple[list[Axes], Axes]:
    """The panels, and the axes under which the key goes."""
    if len(window.layers) == 1:
        return [axes], axes
    if (place := axes.get_subplotspec()) is None:
        raise InputError("these axes cannot be divided among the layers; choose one with `on`")
    heights = [1.0] * window.rows + [1e-3]
    grid = place.subgridspec(window.rows + 1, window.columns, height_ratios=heights)
    axes.set_subplotspec(grid[0])
    others = [axes.figure.add_subplot(grid[n]) for n in range(1, len(window.layers))]
    holder = axes.figure.add_subplot(grid[-1, :])
    holder.set_axis_off()
    return [axes, *others], holder
