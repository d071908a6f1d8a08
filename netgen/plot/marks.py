"""What is drawn over every field: the rim, the axis, terminals, vias, probes and the key."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port
from netgen.network.vias import ViaReading
from netgen.plot.frame import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    draw_segments,
    fill_polygons,
    fill_shapes,
    quantity,
    shortened,
    terminal_label,
)
from netgen.plot.labels import Labels
from netgen.plot.panels import Panel, Panels
from netgen.plot.section import Section, edges_of
from netgen.support.arrays import NONE, Bools, Floats, Ints

TERMINAL_COLOURS = (VERMILION, BLUE, ORANGE, PURPLE, GREEN, SKY, "#f0e442", "#000000")
_HATCHES = ("/", "\\", "|", "-")
_PERFECT, _FLOATING = "0.45", "0.85"
_VIA: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "white", "mec": "black", "mew": 0.6}
_PROBE: dict[str, Any] = {"marker": "X", "ls": "", "mfc": "black", "mec": "white", "mew": 0.6}
_MOST_RIM = 20_000  # more segments than this would blacken the picture


def finish(
    panels: Panels,
    network: Network,
    key: Sequence[Artist] = (),
    *,
    blank: Bools | None = None,
    busiest: Sequence[ViaReading] = (),
    outline: bool = True,
) -> Axes:
    """`blank` holds the polygons that have no value. The `busiest` vias show their current."""
    layout, ports = panels.section.layout, network.terminals
    words, are_many = PHYSICS[network.physics], len(ports) > len(TERMINAL_COLOURS)
    colours = [VERMILION] * len(ports) if are_many else TERMINAL_COLOURS[: len(ports)]
    is_named = are_many or bool(layout.layers.names)
    extras: dict[str, Artist] = {}
    handles: dict[str, Artist] = {}
    named: set[str] = set()
    for panel in panels:
        labels = Labels(panel.axes, panels.window)
        if outline and len(rim := panel.section.rim) <= _MOST_RIM:
            draw_segments(panel.axes, rim, color="0.15", lw=0.7 if len(rim) < 2000 else 0.4)
        drawn = _draw_axis(panel, panels.window.limits) + _draw_vias(panel)
        if blank is not None:
            drawn += _draw_blank(panel, network, blank[panel.polygons])
        for via in busiest:
            if layout.layers.names[panel.layer] in via.between:
                labels.add(
                    np.array([via.point]), quantity(abs(via.current), words.flow_unit, 3), "k"
                )
        found = _draw_terminals(panel, network, colours)
        # Of many terminals, each is named once, and those that are driven come first.
        found.sort(key=lambda one: (one[0].voltage is None, -abs(one[0].current or 0.0)))
        for port, colour, handle, points in found:
            handles.setdefault(port.name, handle)
            if is_named and not (are_many and shortened(port.name) in named):
                labels.add(points, shortened(port.name), colour)
        drawn += _draw_probes(panel, labels)
        named |= labels.draw()
        extras |= {str(handle.get_label()): handle for handle in drawn}
    if are_many:
        lost = sum(shortened(name) not in named for name in handles)
        label = f"{len(ports)} terminals" + (f" (no room to name {lost})" if lost else "")
        entries: list[Artist] = [Line2D([], [], color=VERMILION, lw=4, label=label)]
    else:
        entries = []
        for port, colour in zip(ports, colours, strict=True):
            away = " (off the slice)" if panels.section.plane else " (not on this layer)"
            away = "" if port.name in handles else away
            entries.append(handles.get(port.name) or Line2D([], [], color=colour, lw=4))
            entries[-1].set_label(terminal_label(port, words) + away)
    panels.add_key([*entries, *key, *extras.values()])
    return panels.first


def _draw_terminals(
    panel: Panel, network: Network, colours: Sequence[str]
) -> list[tuple[Port, str, Artist, Floats]]:
    """Those that are on a panel, each with its colour, its entry in the key and its points."""
    section, found = panel.section, []
    contacts, present = network.ends[network._contact_resistors], np.unique(section.nodes)
    held = section.among(
        np.array([port.node for port in network.terminals if not port.spread], int)
    )
    for index, (port, colour) in enumerate(zip(network.terminals, colours, strict=True)):
        handle: Artist = Line2D([], [], color=colour, lw=4)
        points = np.empty((0, 2))
        hatch = _HATCHES[index % len(_HATCHES)] * 2
        if np.isin((port.spread or port.centre).nodes, present).any():
            on = section.on(port)
            covered, points = (
                section.polygons[on[section.polygons].all(axis=1)],
                section.positions[on],
            )
            if port.spread and len(covered):
                handle = _draw_hatched(panel.axes, section, covered, colour, hatch)
            else:
                _draw_contact(panel.axes, section, on, colour)
        if len(own := contacts[contacts[:, 1] == port.node, 0]):
            on = section.among(own)
            handle = _draw_robin_contact(panel.axes, section, port, on, held, colour, hatch)
            points = np.concatenate([points, section.positions[on & ~held]])
        if len(points):
            found.append((port, colour, handle, points))
    return found


def _draw_contact(axes: Axes, section: Section, on: Bools, colour: str) -> None:
    ends, covered = section.edges[0], section.polygons[on[section.polygons].all(axis=1)]
    if len(covered):
        fill_polygons(axes, section.positions[covered], color=colour, zorder=3)
        sides, is_rim = edges_of(covered)
        draw_segments(
            axes,
            section.positions[sides[is_rim]],
            color=colour,
            lw=1,
            zorder=2.9,
            path_effects=[withStroke(linewidth=2.2, foreground="white")],
        )
    within = np.zeros(len(on), dtype=bool)
    within[covered] = True
    along = on[ends].all(axis=1) & ~within[ends].all(axis=1)
    halo = [withStroke(linewidth=5.5, foreground="white")]
    style: dict[str, Any] = {"color": colour, "zorder": 4, "path_effects": halo}
    if along.any():
        draw_segments(axes, section.positions[ends[along]], lw=4, solid_capstyle="round", **style)
    within[ends[along]] = True
    if (on & ~within).any():
        axes.plot(*section.positions[on & ~within].T, "o", ms=6, **style)


def _draw_robin_contact(
    axes: Axes, section: Section, port: Port, on: Bools, held: Bools, colour: str, hatch: str
) -> Artist:
    """A contact resistance is hatched over an area and broken along a line, so the field shows."""
    layout, polygons, ends = section.layout, section.polygons, section.edges[0]
    entries = layout.problem.terminals
    contacts = [
        contact
        for index, contact in layout.robin_contacts.items()
        if entries[index].name == port.name
    ]
    has_area = layout.dimensions == 3 or any(contact.faces is not None for contact in contacts)
    covered = polygons[on[polygons].all(axis=1) & ~held[polygons].all(axis=1) & has_area]
    within = np.zeros(len(on), dtype=bool)
    within[covered] = True
    along = on[ends].all(axis=1) & ~(within | held)[ends].all(axis=1)
    line: dict[str, Any] = {"color": colour, "lw": 3, "ls": (0, (1.5, 0.7)), "zorder": 4}
    joined = shapely.line_merge(shapely.multilinestrings(section.positions[ends[along]]))
    for part in shapely.get_parts(joined) if along.any() else ():
        axes.plot(*shapely.get_coordinates(part).T, gapcolor="white", **line)
    return (
        _draw_hatched(axes, section, covered, colour, hatch)
        if len(covered)
        else Line2D([], [], **line)
    )


def _draw_hatched(axes: Axes, section: Section, covered: Ints, colour: str, hatch: str) -> Artist:
    sides, is_rim = edges_of(covered)
    area = shapely.build_area(shapely.multilinestrings(section.positions[sides[is_rim]]))
    style: dict[str, Any] = {"fill": False, "ec": colour, "lw": 1.5, "hatch_linewidth": 0.6}
    fill_shapes(axes, [area], hatch=hatch, zorder=2.5, **style)
    return Patch(hatch=2 * hatch, **style)


def _draw_axis(panel: Panel, limits: Floats) -> list[Artist]:
    if panel.section.layout.problem.kind != "axisymmetric" or limits[0, 0] > 0:
        return []
    style: dict[str, Any] = {"color": "black", "lw": 1.2, "ls": "-.", "label": "axis"}
    panel.axes.spines["left"].set_visible(False)
    panel.axes.axvline(0, gapcolor="white", clip_on=False, zorder=3.5, **style)
    return [Line2D([], [], **style)]


def _draw_vias(panel: Panel) -> list[Artist]:
    """Each footprint, and a dot that shows however small that is."""
    layout = panel.section.layout
    points = layout.vias.points[layout.layers.at(layout.vias.points) == panel.layer]
    if not len(points):
        return []
    landed = layout.vias.landing[layout.plane.beside]
    rims = layout.plane.vertices[layout.plane.segments[landed[:, 0] != landed[:, 1]]]
    rims = layout.layers.stacked(rims[layout.layers.at(rims[:, 0]) == panel.layer])
    draw_segments(panel.axes, rims, color="black", lw=0.5, zorder=4)
    size = float(np.clip(40 / len(points) ** 0.5, 2, 4))
    return [
        *panel.axes.plot(*layout.layers.stacked(points).T, ms=size, zorder=5, label="via", **_VIA)
    ]


def _draw_probes(panel: Panel, labels: Labels) -> list[Artist]:
    section, layout = panel.section, panel.section.layout
    probes = [p for p in layout.problem.probes if layout.layers.number(p.on) == panel.layer]
    if section.plane:
        axis, position = section.plane
        probes = [p for p in probes if abs(p.point[axis] - position) <= 1e-3 * layout.longest]
    if not probes:
        return []
    points = layout.layers.stacked(np.array([probe.point for probe in probes])[:, section.axes])
    for probe, point in zip(probes, points, strict=True):
        labels.add(point[None], shortened(probe.name), "0.4")
    return [*panel.axes.plot(*points.T, ms=7, zorder=6, label="probe", **_PROBE)]


def _draw_blank(panel: Panel, network: Network, blank: Bools) -> list[Artist]:
    """Cells that have no value, and their entries in the key."""
    axes, section, layout = panel.axes, panel.section, panel.section.layout
    contacts = [(port.spread or port.centre).nodes for port in network.terminals]
    held = np.concatenate([np.empty(0, dtype=int), *contacts])
    blank = blank & ~section.among(held)[section.polygons].all(axis=1)
    is_perfect = np.isinf(section.conductivity) & (section.nodes[section.polygons[:, 0], 0] != NONE)
    key: list[Artist] = []
    if (perfect := blank & is_perfect).any():
        fill_polygons(axes, section.corners[perfect], color=_PERFECT)
        is_drawn = np.isinf(layout.nominal[:, layout.vias.landing == NONE]).any() or layout.maps
        if is_drawn or not layout.vias:
            key.append(Patch(color=_PERFECT, label="perfect conductor"))
    faces = layout.floating.faces if layout.dimensions == 2 else ()
    dropped = [
        shapely.transform(face, layout.layers.stacked)
        for face in faces
        if layout.layers.at(np.array(face.bounds[:2])) == panel.layer
    ]
    if (floating := blank & ~is_perfect).any() or dropped:
        fill_polygons(axes, section.corners[floating], color=_FLOATING)
        if dropped:
            fill_shapes(axes, dropped, color=_FLOATING, lw=0)
        key.append(Patch(color=_FLOATING, label="floating"))
    return key
