"""A board's problem, divided among the nets that no copper joins."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from netgen.model.problem import Problem, distinct_terminals, layers_of
from netgen.support.connectivity import connected_components

# In the board's units. The layout takes points within 1e-5 as one, so shapes that are this near
# must stay together. To keep two nets together needlessly costs only time.
_NEAR = 1e-4


def separate_nets(problem: Problem) -> list[Problem]:
    """Give one problem, with no probes or warnings, for each set of terminals that copper joins.

    They are in the order of their first terminals. The shapes must be shapely's, as a board's are.
    """
    names = [terminal.name for terminal in distinct_terminals(problem)]
    drawn: list[Any] = [region.shape for region in problem.regions]
    islands, region_of = shapely.get_parts(drawn, return_index=True)
    # The graph's nodes are the terminals, then the vias, then the islands.
    first_island = len(names) + len(problem.vias)
    links = []
    for layer in layers_of(problem):
        own = np.flatnonzero([problem.regions[index].on == layer for index in region_of])
        nodes, shapes = (first_island + own).tolist(), list(islands[own])
        for terminal in problem.terminals:
            if terminal.on == layer:
                nodes.append(names.index(terminal.name))
                shapes.append(terminal.shape)
        for node, via in enumerate(problem.vias, len(names)):
            if layer in via.between:
                nodes.append(node)
                shapes.append(via.shape)
        links.append(np.array(nodes)[_near_pairs(np.array(shapes, dtype=object))])
    label = connected_components(np.concatenate(links), first_island + len(islands))
    nets = []
    for net in np.unique(label[: len(names)]):
        is_own = label[first_island:] == net
        regions = [
            replace(region, shape=shapely.MultiPolygon(list(areas)))
            for index, region in enumerate(problem.regions)
            if len(areas := islands[is_own & (region_of == index)])
        ]
        layers = {region.on for region in regions}
        terminals = [t for t in problem.terminals if label[names.index(t.name)] == net]
        vias = [via for node, via in enumerate(problem.vias, len(names)) if label[node] == net]
        terminals = [terminal for terminal in terminals if terminal.on in layers]
        own_parts: dict[str, Any] = {"regions": regions, "terminals": terminals, "vias": vias}
        nets.append(replace(problem, **own_parts, probes=(), warnings=()))
    return nets


def open_circuit_hints(problem: Problem, pieces: Sequence[Sequence[str]]) -> list[str]:
    """Name the parts that would join each of some pieces to one that is held, or to the first."""
    held = {terminal.name for terminal in problem.terminals if terminal.voltage is not None}
    fed = [piece for piece in pieces if not held.isdisjoint(piece)] or pieces[:1]
    goals, hints = [name for piece in fed for name in piece], []
    for piece in pieces:
        if problem._nets and piece not in fed and (hint := problem._nets.hint(goals, piece)):
            hints.append(f"{fed[0][0]!r} and {piece[0]!r} are on different nets; {hint}")
    return hints


def _near_pairs(shapes: np.ndarray) -> np.ndarray:
    """The indices, as (pairs, 2), of the shapes that touch or nearly do."""
    grown = shapely.bounds(shapes) + _NEAR * np.array([-1, -1, 1, 1])
    first, second = shapely.STRtree(shapes).query(shapely.box(*grown.T))
    # Each pair is tested once, which is quick if the larger shape is the prepared one.
    rank = np.argsort(np.argsort(shapely.get_num_coordinates(shapes)))
    pairs = np.column_stack([first, second])[rank[first] > rank[second]]
    large, small = shapes[pairs.T]
    shapely.prepare(large)
    return np.asarray(pairs[shapely.dwithin(large, small, _NEAR)])
