"""What the page paints of a drawing's solution. Lengths are in the problem's units."""

import numpy as np

from netgen.fields.words import density_of
from netgen.lab.resistors import has_point
from netgen.lab.trial import Trial
from netgen.network.network import Place
from netgen.plot.fields import scale_top
from netgen.plot.flux import SquaresMap
from netgen.readers.keys import Table
from netgen.support.arrays import NONE, Ints
from netgen.support.errors import InputError

VIEWS = ("circuit", "potential", "current", "squares")


def scene(trial: Trial, view: str) -> Table:
    """Cells and resistors join points. A terminal's node has many points; a dropped one has -1."""
    network, section = trial.network, trial.resistors.section
    found: Table = {
        "view": view,
        "physics": network.physics,
        "points": section.positions,
        "node": section.nodes[:, 0],
        "cells": section.polygons,
        "corners": section.polygons.shape[1],
        "voltages": trial.solution.voltages,
        "terminals": {port.node: port.name for port in network.terminals if port.spread is None},
        "contacted": _contacted(trial),
        **_four_terminal(trial),
        **_resistors(trial),
        **_materials(trial),
    }
    try:
        if view == "current":
            found["current"] = _current(trial)
        if view == "squares":
            found["squares"] = _squares(trial)
    except InputError as reason:
        found["missing"] = str(reason)
    return found


def _resistors(trial: Trial) -> Table:
    """A resistor that is cut has infinite ohms. `changed` has the index of each change."""
    drawn = trial.resistors
    conductances = drawn.conductances_with(trial.changes)
    drops = trial.solution._potential.drops(drawn.section.nodes[drawn.ends, 0])
    with np.errstate(divide="ignore"):
        ohms = 1 / conductances
    return {
        "ends": drawn.ends,
        "ohms": ohms,
        "currents": drops * conductances,
        "places": drawn.places,
        "changed": [drawn.index_of(change) for change in trial.changes],
    }


def _materials(trial: Trial) -> Table:
    """R of each material, in rising order; and the material of each resistor that is R or 2R."""
    drawn = trial.resistors
    is_plain = drawn.places <= Place.EDGE
    multiples = 1 if trial.is_undoubled else 1 + drawn.places[is_plain]
    ohms = 1 / drawn.conductances[is_plain] / multiples
    # One material's resistors differ by rounding.
    _, first, which = np.unique(np.log(ohms).round(8), return_index=True, return_inverse=True)
    material = np.full(len(is_plain), NONE)
    material[is_plain] = which
    return {"inner_ohms": ohms[first], "material": material}


def _four_terminal(trial: Trial) -> Table:
    """For the voltmeter: the open terminals' nodes, and the current if there is only one."""
    ports, readings = trial.network.terminals, trial.solution.terminals
    driven = [port for port in ports if port.voltage is not None or port.current]
    has_current = len(driven) == 2 and (
        driven[0].voltage != driven[1].voltage or any(port.current for port in driven)
    )
    return {
        "open_terminals": [port.node for port in ports if port not in driven],
        "test_current": abs(readings[driven[0].name].current) if has_current else None,
    }


def _contacted(trial: Trial) -> Ints:
    """The nodes that a share of a contact resistance joins to a terminal."""
    in_sheet = has_point(trial.network, trial.resistors.section)
    return np.unique(trial.network.ends[in_sheet & ~in_sheet[:, ::-1]])


def _current(trial: Trial) -> Table:
    if trial.changes:
        raise InputError(
            "a network with a changed resistor is no longer a sheet with a density of flow; "
            "see the circuit, or restore the resistors"
        )
    section, density = trial.resistors.section, trial.solution.current_density
    size = section.in_polygons(np.linalg.norm(density, axis=1))
    return {
        "density": np.column_stack([section.in_polygons(along) for along in density.T]),
        "top": scale_top(section, size) if np.isfinite(size).any() else 1.0,
        "unit": density_of(trial.solution)[1],
    }


def _squares(trial: Trial) -> Table:
    if trial.is_altered:
        cause = "a resistor is changed" if trial.changes else "the edge resistors are undoubled"
        raise InputError(f"curvilinear squares cannot be drawn while {cause}")
    found = SquaresMap.of(trial.solution)
    return {key: getattr(found, key) for key in ("levels", "lines", "title", "drop", "current")}
