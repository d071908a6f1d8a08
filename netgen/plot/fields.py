"""The shape with its grid, and the fields on it."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.contour import ContourSet
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from shapely.plotting import plot_polygon

from netgen.grids.fit import is_rectilinear
from netgen.meshes.cells import MeshCells
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.plot.frame import (
    GREEN,
    MOST_VECTORS,
    colour_bar,
    draw_segments,
    fill_polygons,
    finish,
    frame,
    in_handy_unit,
)
from netgen.plot.section import Cut, Section, section_of
from netgen.support.arrays import NONE, Bools, Floats
from netgen.support.errors import InputError
from netgen.support.units import prefixed

CONDUCTOR, _PERFECT, _FLOATING = "#f3ead7", "0.45", "0.85"
_MOST_GRID_CELLS = 40_000
_ARROWS_ACROSS = 16
# The field at a sharp corner has no limit, and would leave the rest of the picture one colour.
_SHOWN_SHARE = 0.995


def shape(
    network: Network | Solution, axes: Axes | None = None, *, cut: Cut = None, grid: bool = True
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
    grid : bool
        Whether to draw the lines of the grid or mesh.

    Returns
    -------
    matplotlib.axes.Axes
    """
    network = network.network if isinstance(network, Solution) else network
    section = section_of(network, cut)
    step = f"Grid of step {network.step:.4g} {network.units.replace('u', 'µ')}"
    step = "Mesh" if isinstance(network.cells, MeshCells) else step
    axes = frame(section, axes, f"{step}, {network.nodes:,} nodes" if grid else "Shape")
    assert network.cells
    sigma = section.in_polygons(network.cells.conductivity)
    corners, live = section.positions[section.polygons], np.isfinite(sigma)
    if live.any() and np.ptp(sigma[live]) > 1e-9 * sigma[live].max():
        is_wide = sigma[live].max() > 30 * sigma[live].min()
        unit = "S a square" if network.cells.layout.thickness is None else "S/m"
        values, unit = (sigma[live], unit) if is_wide else in_handy_unit(sigma[live], unit)
        norm = LogNorm() if is_wide else Normalize()
        cells = fill_polygons(axes, corners[live], array=values, cmap="cividis", norm=norm)
        colour_bar(axes, cells, f"conductivity ({unit})")
    else:
        fill_polygons(axes, corners[live], color=CONDUCTOR)
    key = draw_blank(axes, section, network, ~live)
    if grid and len(corners) <= _MOST_GRID_CELLS:
        width = np.clip(20 / len(corners) ** 0.5, 0.15, 0.6)
        draw_segments(axes, section.positions[section.edges[0]], color="0.5", lw=width)
    layout = section.layout
    if layout.dimensions == 2:
        if grid and not is_rectilinear(layout):
            outline = layout.plane.vertices[layout.plane.segments[layout.outlined]]
            key.append(draw_segments(axes, outline, color=GREEN, lw=1.2, label="true outline"))
        if probes := [probe.point for probe in layout.problem.probes]:
            key += axes.plot(*np.transpose(probes), "kx", ms=6, zorder=5, label="probe")
    return finish(axes, section, network, key)


def potential(solution: Solution, axes: Axes | None = None, *, cut: Cut = None) -> Axes:
    """Draw the voltage, with equipotentials.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.

    Returns
    -------
    matplotlib.axes.Axes
    """
    section = section_of(solution.network, cut)
    axes = frame(section, axes, "Potential and equipotentials")
    bands = Bands(section, solution.voltages)
    bands.draw(axes, solution.voltages)
    return bands.finish(axes, solution.network)


class Bands:
    """Voltages as bands of colour, on a scale that spans `scale`."""

    def __init__(self, section: Section, scale: Floats) -> None:
        if np.isnan(scale).all():
            raise InputError("no voltage is defined; give a terminal a voltage or a current")
        self._section, self._drawn = section, list[ContourSet]()
        self._volts, self._unit = prefixed(float(np.nanmax(np.abs(scale))), "V")
        low, high = np.nanmin(scale) / self._volts, np.nanmax(scale) / self._volts
        self._slack = 1e-9 * (high - low) or 1.0
        locator = MaxNLocator(12, steps=[1, 2, 2.5, 5, 10])
        self._levels = np.asarray(locator.tick_values(low + self._slack, high - self._slack))

    def draw(self, axes: Axes, voltages: Floats) -> None:
        """In place of any that were drawn before."""
        values, levels = self._section.at_points(voltages) / self._volts, self._levels
        self._known = np.asarray(np.isfinite(values)[self._section.polygons].all(axis=1))
        values = np.nan_to_num(values).clip(
            *levels[[0, -1]] + [self._slack / 1e3, -self._slack / 1e3]
        )
        while self._drawn:
            self._drawn.pop().remove()
        if self._known.any():
            mesh = triangulation(self._section, self._known)
            self._drawn = [
                axes.tricontourf(mesh, values, levels, cmap="viridis", antialiased=False),
                axes.tricontour(mesh, values, levels, colors="w", linewidths=0.6, linestyles="-"),
            ]
            self._drawn[0].set_rasterized(len(values) > MOST_VECTORS)

    def finish(self, axes: Axes, network: Network) -> Axes:
        if self._drawn:
            colour_bar(axes, self._drawn[0], f"potential ({self._unit})")
        return finish(
            axes, self._section, network, draw_blank(axes, self._section, network, ~self._known)
        )


def current_density(solution: Solution, axes: Axes | None = None, *, cut: Cut = None) -> Axes:
    """Draw the size of the current density in each cell, with arrows for its direction.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.

    Returns
    -------
    matplotlib.axes.Axes
    """
    section, density = section_of(solution.network, cut), solution.current_density
    size = np.linalg.norm(density, axis=1)
    axes = _draw_density(
        solution, section, axes, size, "current density", solution.current_density_unit
    )
    flow = np.column_stack([section.in_polygons(density[:, axis]) for axis in section.axes])
    centres, length = section.positions[section.polygons].mean(axis=1), np.hypot(*flow.T)
    spacing = np.ptp(section.positions, axis=0).max() / _ARROWS_ACROSS
    flowing = np.flatnonzero(
        length > np.maximum(1e-6 * size.max(initial=0), 0.3 * section.in_polygons(size))
    )
    places = (centres[flowing] - section.positions.min(axis=0)) / spacing
    order = np.argsort(np.hypot(*(places % 1 - 0.5).T), kind="stable")
    chosen = order[np.unique(places[order].astype(int) @ [1, 1j], return_index=True)[1]]
    if len(flowing) > _ARROWS_ACROSS**2:
        is_central = np.abs(places[chosen] % 1 - 0.5).max(axis=1) < 0.25
        chosen = chosen[is_central] if is_central.sum() > len(chosen) / 3 else chosen
    chosen = flowing[chosen]
    if len(chosen):
        is_light = section.in_polygons(size)[chosen] > 0.6 * scale_top(
            section, section.in_polygons(size)
        )
        arrows = flow[chosen] / length[chosen, None] * 0.6 * spacing
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "pivot": "middle"}
        axes.quiver(
            *centres[chosen].T,
            *arrows.T,
            color=np.where(is_light, "black", "white").tolist(),
            width=0.005,
            **style,
        )
    return axes


def power_density(solution: Solution, axes: Axes | None = None, *, cut: Cut = None) -> Axes:
    """Draw the heat made in each cell, per volume or, if the thickness is not known, per area.

    Parameters
    ----------
    solution : Solution
        The solved problem.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    cut : str or (str, float), optional
        The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
        problem's units, as ("z", 0.5). By default it passes through the terminals.

    Returns
    -------
    matplotlib.axes.Axes
    """
    section = section_of(solution.network, cut)
    unit = "W/m²" if solution.current_density_unit == "A/m" else "W/m³"
    return _draw_density(solution, section, axes, solution.power_density, "power density", unit)


def _draw_density(
    solution: Solution, section: Section, axes: Axes | None, by_cell: Floats, name: str, unit: str
) -> Axes:
    axes = frame(section, axes, name.capitalize())
    values, corners = section.in_polygons(by_cell), section.positions[section.polygons]
    live = np.isfinite(values)
    if live.any():
        top = scale_top(section, values)
        (shown,), unit = in_handy_unit(np.array([top]), unit)
        scaled, norm = values[live] * shown / top, Normalize(0, shown)
        cells = fill_polygons(axes, corners[live], array=scaled, cmap="magma", norm=norm)
        is_capped = scaled.max() > 1.001 * shown
        peak = f"\ngreatest: {scaled.max():.3g}" * bool(is_capped)
        colour_bar(axes, cells, f"{name} ({unit}){peak}", extend="max" if is_capped else "neither")
    return finish(
        axes, section, solution.network, draw_blank(axes, section, solution.network, ~live)
    )


def scale_top(section: Section, values: Floats) -> float:
    """The value at which a colour scale ends: all but a small share of the area is below it."""
    live = np.isfinite(values)
    sides = section.positions[section.polygons[live]] @ [1, 1j]
    sides -= sides[:, :1]
    areas = (sides.conj() * np.roll(sides, -1, axis=1)).imag.sum(axis=1).clip(min=0)
    most = np.quantile(values[live], _SHOWN_SHARE, weights=areas, method="inverted_cdf")
    return float(most or values[live].max() or 1.0)


def triangulation(section: Section, shown: Bools) -> Triangulation:
    triangles, whose = section.triangles
    x, y = section.positions.T
    return Triangulation(x, y, triangles[shown[whose]])


def draw_blank(axes: Axes, section: Section, network: Network, blank: Bools) -> list[Artist]:
    """Cells that have no value, and their entries in the key."""
    for port in network.terminals:
        blank = blank & ~section.on(port)[section.polygons].all(axis=1)
    is_perfect = np.isinf(section.conductivity) & (section.nodes[section.polygons[:, 0], 0] != NONE)
    corners, dropped = section.positions[section.polygons], section.layout.floating.faces
    key: list[Artist] = []
    if (perfect := blank & is_perfect).any():
        fill_polygons(axes, corners[perfect], color=_PERFECT)
        key.append(Patch(color=_PERFECT, label="perfect conductor"))
    dropped = dropped if section.layout.dimensions == 2 else ()
    if (floating := blank & ~is_perfect).any() or dropped:
        fill_polygons(axes, corners[floating], color=_FLOATING)
        for face in dropped:
            plot_polygon(face, axes, add_points=False, facecolor=_FLOATING, linewidth=0)
        key.append(Patch(color=_FLOATING, label="floating"))
    return key
