"""What the page paints of a drawing's solution. Lengths are in the problem's units."""

import numpy as np

from netgen.fields.words import density_of
from netgen.grids.cells import LatticeCells
from netgen.grids.resistors import assemble
from netgen.network.network import Network, Place
from netgen.network.solution import Solution
from netgen.plot.fields import scale_top
from netgen.plot.flux import SquaresMap
from netgen.plot.section import Section, section_of
from netgen.readers.keys import Table
from netgen.support.arrays import NONE, Bools, Ints
from netgen.support.connectivity import merge_parallel
from netgen.support.errors import InputError

VIEWS = ("circuit", "potential", "current", "squares")


def scene(solution: Solution, view: str, is_undoubled: bool) -> Table:
    """Cells and resistors join points. A terminal's node has many points; a dropped one has -1."""
    network, section = solution.network, section_of(solution.network)
    found: Table = {
        "view": view,
        "physics": network.physics,
        "points": section.positions,
        "node": section.nodes[:, 0],
        "cells": section.polygons,
        "corners": section.polygons.shape[1],
        "voltages": solution.voltages,
        "terminals": {port.node: port.name for port in network.terminals if port.spread is None},
        "usual_ohms": _usual_ohms(network, is_undoubled),
        "contacted": _contacted(network, section),
        **_resistors(solution, section),
    }
    if view == "current":
        density = solution.current_density
        size = section.in_polygons(np.linalg.norm(density, axis=1))
        found["current"] = {
            "density": np.column_stack([section.in_polygons(along) for along in density.T]),
            "top": scale_top(section, size) if np.isfinite(size).any() else 1.0,
            "unit": density_of(solution)[1],
        }
    if view == "squares":
        try:
            found["squares"] = _squares(solution, is_undoubled)
        except InputError as reason:
            found["missing"] = str(reason)
    return found


def _usual_ohms(network: Network, is_undoubled: bool) -> float | None:
    """R: the inner resistor of the commonest material, on a grid of equal resistors."""
    if network.places is None or not (is_plain := network.places <= Place.EDGE).any():
        return None
    multiples = 1 if is_undoubled else 1 + network.places[is_plain]
    ohms, uses = np.unique(1 / network.conductances[is_plain] / multiples, return_counts=True)
    return float(ohms[uses.argmax()])


def _in_sheet(network: Network, section: Section) -> Bools:
    """For each end of each resistor, whether it has a place in the picture."""
    return np.isin(network.ends, section.nodes[:, 0])


def _contacted(network: Network, section: Section) -> Ints:
    """The nodes that a share of a contact resistance joins to a terminal."""
    in_sheet = _in_sheet(network, section)
    return np.unique(network.ends[in_sheet & ~in_sheet[:, ::-1]])


def _resistors(solution: Solution, section: Section) -> Table:
    network = solution.network
    is_shown = _in_sheet(network, section).all(axis=1)
    conductances = network.conductances[is_shown]
    if isinstance(network.cells, LatticeCells):
        # The network has merged each terminal's points, so the resistors are assembled again.
        ends = assemble(network.cells.raster, network.cells.corners).ends
        first, second = network.cells.node[ends].T
        ends = ends[(first != second) & (first != NONE)]
        currents = solution.currents[is_shown]
    else:
        nodes, conductances = merge_parallel(network.ends[is_shown], conductances)
        ends = _sides_between(nodes, network, section)
        currents = solution._potential.drops(section.nodes[ends, 0]) * conductances
    places = np.full(len(ends), Place.INTERFACE)
    if network.places is not None:
        places = network.places[is_shown]
    return {"ends": ends, "ohms": 1 / conductances, "currents": currents, "places": places}


def _sides_between(nodes: Ints, network: Network, section: Section) -> Ints:
    """For each pair of a mesh's nodes, the points of one side of a cell that joins them."""
    sides = section.edges[0]
    keys, wanted = (
        np.sort(pairs, axis=1).astype(np.int64) @ [network.nodes, 1]
        for pairs in (section.nodes[sides, 0], nodes)
    )
    order = np.argsort(keys)
    return np.asarray(sides[order[np.searchsorted(keys[order], wanted)]])


def _squares(solution: Solution, is_undoubled: bool) -> Table:
    if is_undoubled:
        raise InputError(
            "curvilinear squares cannot be drawn while the edge resistors are undoubled"
        )
    found = SquaresMap.of(solution)
    return {key: getattr(found, key) for key in ("levels", "lines", "title", "drop", "current")}
