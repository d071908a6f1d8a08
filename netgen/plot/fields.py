"""The shape with its grid, and the fields on it."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.contour import ContourSet
from matplotlib.ticker import AutoLocator, MaxNLocator, ScalarFormatter
from matplotlib.tri import Triangulation

from netgen.fields.words import density_of
from netgen.grids.fit import is_rectilinear
from netgen.meshes.cells import MeshCells
from netgen.model.physics import PHYSICS
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.plot.arrows import draw_arrows
from netgen.plot.frame import (
    GREEN,
    MOST_VECTORS,
    draw_segments,
    fill_polygons,
    in_handy_unit,
)
from netgen.plot.marks import finish
from netgen.plot.panels import Panels, Window
from netgen.plot.section import Cut, Section, length_symbol, section_of
from netgen.support.arrays import Bools, Floats
from netgen.support.errors import InputError
from netgen.support.units import prefixed, rounded_step

CONDUCTOR = "#f3ead7"
NO_POWER = "conducted heat makes no more heat, so a thermal problem has no power density"
_MOST_GRID_CELLS = 40_000
_BUSIEST_VIAS, _IDLE_VIA = 3, 0.01  # the second is a share of the busiest one's current
# The field at a sharp corner has no limit, and would leave the rest of the picture one colour.
_SHOWN_SHARE = 0.995
_FULL_ARROW = 0.6  # of the top of the colour scale


def shape(
    network: Network | Solution,
    axes: Axes | None = None,
    *,
    cut: Cut = None,
    on: str | None = None,
    grid: bool = True,
) -> Axes:
    """Draw the conductor as the grid has it, with its terminals, probes and true outline.

    Parameters
    ----------
    network : Network or Solution
        The network of a problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.
    on : str, optional
        The one layer to draw. By default each layer has a panel, and they share the room of `axes`.
    grid : bool
        Whether to draw the lines of the grid or mesh.

    Returns
    -------
    matplotlib.axes.Axes
        With several layers, those of the first.
    """
    network = network.network if isinstance(network, Solution) else network
    return draw_shape(network, panels_of(network, axes, cut, on), grid)


def draw_shape(network: Network, panels: Panels, grid: bool = True) -> Axes:
    section, layout = panels.section, panels.section.layout
    step = f"Grid of step {rounded_step(network.step or 0)} {length_symbol(layout)}"
    step = "Mesh" if isinstance(network.cells, MeshCells) else step
    panels.set_title(f"{step}, {network.nodes:,} nodes" if grid else "Shape")
    sigma = section.in_polygons(section.cells.conductivity)
    live = np.isfinite(sigma)
    layers = (sigma[panel.polygons][live[panel.polygons]] for panel in panels)
    if any(len(own) and np.ptp(own) > 1e-9 * own.max() for own in layers):
        is_wide = sigma[live].max() > 30 * sigma[live].min()
        words, is_sheet = PHYSICS[network.physics], layout.thickness is None
        unit = f"{words.conductance_unit} a square" if is_sheet else words.conductivity_unit
        values, unit = (sigma, unit) if is_wide else in_handy_unit(sigma, unit)
        norm = (LogNorm if is_wide else Normalize)(values[live].min(), values[live].max())
        name = "mean conductivity" if layout.is_anisotropic else "conductivity"
        _paint(panels, values, f"{name} ({unit})", "cividis", norm)
    else:
        for panel in panels:
            fill_polygons(panel.axes, panel.section.corners[live[panel.polygons]], color=CONDUCTOR)
    key: list[Artist] = []
    for panel in panels if grid else ():
        if len(panel.polygons) <= _MOST_GRID_CELLS:
            width = np.clip(20 / (len(panel.polygons) + 1) ** 0.5, 0.15, 0.6)
            sides = panel.section.positions[panel.section.edges[0]]
            draw_segments(panel.axes, sides, color="0.5", lw=width)
        if layout.dimensions == 2 and not is_rectilinear(layout):
            outline = layout.plane.vertices[layout.plane.segments[layout.outlined]]
            outline = layout.layers.stacked(outline[layout.layers.at(outline[:, 0]) == panel.layer])
            width = 1.2 if len(layout.vias) < 10 else 0.5
            key = [draw_segments(panel.axes, outline, color=GREEN, lw=width, label="true outline")]
    return finish(panels, network, key, blank=~live)


def potential(
    solution: Solution, axes: Axes | None = None, *, cut: Cut = None, on: str | None = None
) -> Axes:
    """Draw the voltage with equipotentials, or the temperature with isotherms.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.
    on : str, optional
        The one layer to draw. By default each layer has a panel, and they share the room of `axes`.

    Returns
    -------
    matplotlib.axes.Axes
        With several layers, those of the first.
    """
    return draw_potential(solution, panels_of(solution.network, axes, cut, on))


def draw_potential(solution: Solution, panels: Panels) -> Axes:
    words = PHYSICS[solution.network.physics]
    panels.set_title(f"{words.field.capitalize()} and {words.contours}")
    bands = Bands(panels, solution.network, solution.voltages)
    bands.draw(solution.voltages)
    return bands.finish()


class Bands:
    """Voltages as bands of colour, on a scale that spans `scale`."""

    def __init__(self, panels: Panels, network: Network, scale: Floats) -> None:
        words = PHYSICS[network.physics]
        if np.isnan(scale).all():
            raise InputError(
                f"no {words.potential} is defined; "
                f"give a terminal a {words.potential} or a {words.flow}"
            )
        self.panels, self._network, self._drawn = panels, network, list[ContourSet]()
        # What lies behind a contact resistance, such as the air round a fin, is not drawn.
        behind = np.setdiff1d(network.ends[network._contact_resistors, 1], panels.section.nodes)
        scale = np.delete(scale, behind, axis=-1)
        low, high = np.nanmin(scale), np.nanmax(scale)
        self._volts, self._unit = prefixed(max(-low, high), words.potential_unit)
        low, high = low / self._volts, high / self._volts
        self._slack = 1e-9 * (high - low) or 1.0
        locator = MaxNLocator(12, steps=[1, 2, 2.5, 5, 10])
        self._levels = np.asarray(locator.tick_values(low + self._slack, high - self._slack))
        self._known = np.zeros(len(panels.section.polygons), dtype=bool)

    def draw(self, voltages: Floats) -> None:
        """In place of any that were drawn before."""
        levels, inset = self._levels, self._slack / 1e3
        colours = PHYSICS[self._network.physics].colour_map
        while self._drawn:
            self._drawn.pop().remove()
        for panel in self.panels:
            values, axes = panel.section.at_points(voltages) / self._volts, panel.axes
            self._known[panel.polygons] = known = np.isfinite(values)[panel.section.polygons].all(1)
            values = np.nan_to_num(values).clip(levels[0] + inset, levels[-1] - inset)
            if known.any():
                mesh = triangulation(panel.section, np.asarray(known))
                self._drawn += [
                    axes.tricontourf(mesh, values, levels, cmap=colours, antialiased=False),
                    axes.tricontour(
                        mesh, values, levels, colors="w", linewidths=0.6, linestyles="-"
                    ),
                ]
                self._drawn[-2].set_rasterized(len(values) > MOST_VECTORS)

    def finish(self) -> Axes:
        if self._drawn:
            # A drop of millivolts on a rail is shown in full, and not as an offset.
            plain = ScalarFormatter(useOffset=False)
            label = f"{PHYSICS[self._network.physics].field} ({self._unit})"
            self.panels.colour_bar(self._drawn[0], label, format=plain, ticks=AutoLocator())
        return finish(self.panels, self._network, blank=~self._known)


def current_density(
    solution: Solution, axes: Axes | None = None, *, cut: Cut = None, on: str | None = None
) -> Axes:
    """Draw the size of the current density or heat flux in each cell, with arrows that follow it.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.
    on : str, optional
        The one layer to draw. By default each layer has a panel, and they share the room of `axes`.

    Returns
    -------
    matplotlib.axes.Axes
        With several layers, those of the first.
    """
    return draw_current(solution, panels_of(solution.network, axes, cut, on))


def draw_current(solution: Solution, panels: Panels) -> Axes:
    section = panels.section
    density = section.in_polygons(solution.current_density)
    size = np.linalg.norm(density, axis=1)
    top = _draw_density(panels, size, *density_of(solution))
    for panel in panels:
        flow = density[panel.polygons][:, section.axes] / (_FULL_ARROW * top)
        draw_arrows(panel, panels.window, flow, size[panel.polygons] > 0.6 * top)
    least = _IDLE_VIA * abs(solution.vias[0].current) if solution.vias else 0.0
    busiest = [
        via
        for via in solution.vias[:_BUSIEST_VIAS]
        if abs(via.current) > max(least, via.error or 0)
    ]
    return finish(panels, solution.network, blank=np.isnan(size), busiest=busiest)


def power_density(
    solution: Solution, axes: Axes | None = None, *, cut: Cut = None, on: str | None = None
) -> Axes:
    """Draw the heat made in each cell, per volume or, if the thickness is not known, per area.

    Parameters
    ----------
    solution : Solution
        A solved electrical problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.
    on : str, optional
        The one layer to draw. By default each layer has a panel, and they share the room of `axes`.

    Returns
    -------
    matplotlib.axes.Axes
        With several layers, those of the first.
    """
    return draw_power(solution, panels_of(solution.network, axes, cut, on))


def draw_power(solution: Solution, panels: Panels) -> Axes:
    if not PHYSICS[solution.network.physics].has_power:
        raise InputError(NO_POWER)
    values = panels.section.in_polygons(solution.power_density)
    unit = "W/m²" if panels.section.layout.thickness is None else "W/m³"
    _draw_density(panels, values, "power density", unit)
    return finish(panels, solution.network, blank=np.isnan(values))


def panels_of(network: Network, axes: Axes | None, cut: Cut, on: str | None) -> Panels:
    """The panels of a network's section, on these axes or on new ones."""
    section = section_of(network, cut)
    return Panels(section, Window.of(section, on), axes)


def _draw_density(panels: Panels, values: Floats, name: str, unit: str) -> float:
    """Returns the top of its colour scale."""
    panels.set_title(name.capitalize())
    if np.isnan(values).all():
        return 1.0
    top = scale_top(panels.section, values)
    scale, unit = prefixed(top, unit)
    greatest = "greatest shown" if panels.section.stride > 1 else "greatest"
    label, extend = f"{name} ({unit})", "neither"
    if np.nanmax(values) > 1.001 * top:
        label, extend = f"{label}\n{greatest}: {np.nanmax(values) / scale:,.4g}", "max"
    _paint(panels, values / scale, label, "magma", Normalize(0, top / scale), extend=extend)
    return top


def _paint(
    panels: Panels, values: Floats, label: str, colours: str, norm: Normalize, **bar: Any
) -> None:
    for panel in panels:
        own = values[panel.polygons]
        corners = panel.section.corners[np.isfinite(own)]
        cells = fill_polygons(
            panel.axes, corners, array=own[np.isfinite(own)], cmap=colours, norm=norm
        )
    panels.colour_bar(cells, label, **bar)


def scale_top(section: Section, values: Floats) -> float:
    """The value at which a colour scale ends: all but a small share of the area is below it."""
    live = np.isfinite(values)
    areas = section.areas[live].clip(min=0)
    most = np.quantile(values[live], _SHOWN_SHARE, weights=areas, method="inverted_cdf")
    return float(most or values[live].max() or 1.0)


def triangulation(section: Section, shown: Bools) -> Triangulation:
    triangles, whose = section.triangles
    x, y = section.positions.T
    return Triangulation(x, y, triangles[shown[whose]])
