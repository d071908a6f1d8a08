"""What the viewer paints, as flat arrays: a board's artwork, and the fields of its solution.

Coordinates are the board's own, with y upward. A layer is given by its name.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.circuit.field import FieldMesh, NetField
from netgen.circuit.networks import topology_on
from netgen.circuit.reduction import terminal_names
from netgen.circuit.results import CircuitSolution
from netgen.fields.points import cells_of
from netgen.model.problem import Problem, layers_of
from netgen.readers.boards.artwork import Artwork
from netgen.readers.boards.pads import pad_names
from netgen.readers.keys import Table
from netgen.support.arrays import Floats
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError

# Each is a fraction of the longer side. The first is 2 µm on a board of 100 mm.
_DRAWING_TOLERANCE, _SAMPLE_SPACING = 2e-5, 1 / 1500
MOST_DRAWN_PIECES = 200_000
_TRIANGLES, _LEAST_CUTS, _MOST_CUTS = 800_000, 2, 12
_SHOWN_SHARE = 0.995  # of a net's area has a density within its colour scale


def artwork_scene(artwork: Artwork) -> Table:
    """The outline, each layer's copper and holes, and the pads; with `warnings` of omissions."""
    pads = [(name, pad) for name, pad in pad_names(artwork) if pad.shapes]
    lands = [shape for _, pad in pads for shape in pad.shapes.values()]
    pieces = [piece for layer in artwork.layers for piece in layer.pieces]
    plated = [hole.outline for hole in artwork.holes if hole.is_plated]
    marks = shapely.point_on_surface(np.array([*plated, *lands], dtype=object))
    outline, warnings = None, []
    try:
        outline = artwork.outline(marks) if artwork.outline and len(marks) else None
    except InputError as fault:  # the copper can be solved without it
        warnings.append(f"the outline is not drawn: {fault}")
    bounds = shapely.total_bounds([outline] if outline else pieces or [shapely.box(0, 0, 1, 1)])
    tolerance = _DRAWING_TOLERANCE * float(np.ptp(bounds.reshape(2, 2), axis=0).max())
    is_drawn, layers = len(pieces) + len(artwork.holes) <= MOST_DRAWN_PIECES, []
    if not is_drawn:
        warnings.append(
            f"it has over {MOST_DRAWN_PIECES:,} shapes, so only its pads and the nets that are "
            "solved are drawn"
        )
    for layer in artwork.layers:
        own = [index for index, (_, pad) in enumerate(pads) if layer.name in pad.shapes]
        holes = [hole.outline for hole in artwork.holes if is_drawn and layer.name in hole.layers]
        layers.append(
            {
                "name": layer.name,
                "copper": _shapes(layer.pieces if is_drawn else [], tolerance),
                "nets": list(layer.nets) if is_drawn else [],
                "holes": _shapes(holes, tolerance),
                "lands": _shapes([pads[index][1].shapes[layer.name] for index in own], tolerance),
                "pads": own,
            }
        )
    return {
        "units": artwork.units,
        "is_chip": artwork.is_chip,
        "bounds": bounds.tolist(),
        "outline": _shapes([outline] if outline else [], tolerance),
        "layers": layers,
        "pads": [{"name": name, "net": pad.net} for name, pad in pads],
        "warnings": warnings,
    }


def _shapes(shapes: Sequence[BaseGeometry], tolerance: float) -> Table:
    """The points of all rings, where each ring ends, and whose it is. Holes run the other way."""
    simple = shapely.simplify(np.array(shapes, dtype=object), tolerance)
    parts, owner = shapely.get_parts(shapely.orient_polygons(simple), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    return {
        "count": len(shapes),
        "points": shapely.get_coordinates(rings).astype(np.float32),
        "ends": shapely.get_num_coordinates(rings).cumsum(),
        "owners": owner[part],
    }


def terminal_labels(problem: Problem) -> list[Table]:
    """Each terminal's name, a point on it, and its layers."""
    found: dict[str, Table] = {}
    for terminal in problem.terminals:
        assert isinstance(terminal.shape, BaseGeometry)
        point = shapely.point_on_surface(terminal.shape).coords[0]
        entry = found.setdefault(
            terminal.name, {"name": terminal.name, "point": point, "layers": []}
        )
        entry["layers"].append(terminal.on)
    return list(found.values())


def net_scenes(solution: CircuitSolution) -> list[Table]:
    """The drop and the current density of each net that has a field, and carries a current."""
    elements = sum(len(field.gaps) for field in solution._fields)
    cuts = min(max(round(math.sqrt(_TRIANGLES / max(elements, 1))), _LEAST_CUTS), _MOST_CUTS)
    found = []
    for field in solution._fields:
        mesh = field.mesh(_SAMPLE_SPACING * field.layout.longest, cuts)
        if mesh.drop.any():
            parts = [mesh, _equipotential_mesh(field)]
            names = terminal_names(field.layout.problem)
            feed = int(np.abs(field.terminal_voltages).argmin())
            found.append(_net_scene(field.net, names, feed, field.layers, parts))
    peak = solution.peak_density
    for net in found:
        if peak and net["name"] == peak.net:
            net["tops"]["density"] = peak.value
    return found


def _equipotential_mesh(field: NetField) -> FieldMesh:
    """The pads and the vias' ends. They are perfect conductors, and so have no density."""
    shapes, layers, drops = map(np.array, zip(*field.equipotentials(), strict=True))
    triangles, owner = shapely.get_parts(
        shapely.constrained_delaunay_triangles(shapes), return_index=True
    )
    points = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    corners = np.arange(len(points)).reshape(-1, 3)
    nothing = np.full(len(points), np.nan)
    return FieldMesh(points, corners, layers[owner], drops[owner].repeat(3), nothing)


def heated_net_scenes(problem: Problem, solution: CircuitSolution) -> list[Table]:
    """The same for a heated board, from the mesh on which its hot resistances were solved."""
    conductor = solution.conductor
    network, cells = conductor.network, cells_of(conductor.network)
    tiles, layout = cells.tiles(), cells.layout
    thickness = np.array([region.thickness or np.nan for region in problem.regions])
    sheet_current = np.linalg.norm(conductor.current_density, axis=1)
    if layout.thickness is None:
        sheet_current /= thickness[cells.regions] * layout.metres
    density = np.full(len(tiles.corners), np.nan)
    density[tiles.is_live] = sheet_current / 1e6
    topology = topology_on(problem, network)
    component = connected_components(network.ends, network.nodes)
    nodes, found = tiles.node[tiles.corners], []
    for label in np.unique(component[[port.node for port in network.terminals]]):
        ports = [port for port in network.terminals if component[port.node] == label]
        names, voltages = [p.name for p in ports], conductor.voltages[[p.node for p in ports]]
        if len(ports) < 2 or not np.ptp(voltages) > 0:
            continue
        feed = topology.feed(names, voltages)
        own = (nodes[:, 0] >= 0) & (component[nodes[:, 0]] == label)
        points = tiles.positions[tiles.corners[own]].reshape(-1, 2)
        mesh = FieldMesh(
            layout.layers.stacked(points),
            np.arange(len(points)).reshape(-1, 3),
            layout.layers.at(points[::3]),
            np.abs(conductor.voltages[nodes[own]] - voltages[feed]).ravel(),
            density[own].repeat(3),
        )
        nets = problem._nets.nets_at(names) if problem._nets else []
        name = ", ".join(nets) or f"net of {names[0]}"
        found.append(_net_scene(name, names, feed, layers_of(problem), [mesh]))
    return found


def _net_scene(
    name: str,
    terminals: Sequence[str],
    feed: int,
    layers: Sequence[str],
    parts: Sequence[FieldMesh],
) -> Table:
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    renumbered = [
        part._replace(triangles=part.triangles + start)
        for part, start in zip(parts, starts, strict=False)
    ]
    mesh = FieldMesh(*map(np.concatenate, zip(*renumbered, strict=True)))
    legs = mesh.points[mesh.triangles[:, 1:]] - mesh.points[mesh.triangles[:, :1]]
    areas = np.abs(legs[:, 0, 0] * legs[:, 1, 1] - legs[:, 0, 1] * legs[:, 1, 0])
    densities = mesh.density[mesh.triangles].mean(axis=1)
    heat = np.bincount(mesh.layer, areas * np.nan_to_num(densities) ** 2, len(layers))
    return {
        "name": name,
        "terminals": terminals,
        "feed": terminals[feed],
        "bounds": [*mesh.points.min(axis=0).tolist(), *mesh.points.max(axis=0).tolist()],
        "busiest_layer": layers[int(heat.argmax())],
        "points": mesh.points.astype(np.float32),
        "triangles": {layer: mesh.triangles[mesh.layer == k] for k, layer in enumerate(layers)},
        "drop": mesh.drop.astype(np.float32),
        "density": mesh.density.astype(np.float32),
        "tops": {"drop": float(np.nanmax(mesh.drop)), "density": _top(densities, areas)},
    }


def _top(densities: Floats, areas: Floats) -> float | None:
    """The top of a colour scale, which leaves out the singular corners. None with no thickness."""
    known = np.flatnonzero(np.isfinite(densities))
    if not len(known):
        return None
    order = known[np.argsort(densities[known])]
    covered = areas[order].cumsum()
    return float(densities[order[covered.searchsorted(_SHOWN_SHARE * covered[-1])]])


def temperature_scene(solution: CircuitSolution) -> Table | None:
    """Each layer's temperature on the cells of the thermal grid; None without self-heating."""
    if not (found := solution.heating):
        return None
    layers = {
        name: {"x": own.x, "y": own.y, "values": own.values.astype(np.float32)}
        for name, own in found.layers.items()
    }
    lowest = min(float(np.nanmin(own.values)) for own in found.layers.values())
    return {"layers": layers, "lowest": lowest, "highest": found.highest, "layer": found.layer}
