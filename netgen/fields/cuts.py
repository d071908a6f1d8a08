"""The current through a cut: the signed sum of the currents in the branches that cross it.

    I = sum over branches b of n_b I_b,  where n_b is the signed number of crossings.

If the crossed branches form a cut-set of the network, Kirchhoff's current law makes that a sum of
terminal currents, which carries their error bounds. Otherwise it is only the network's value.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.fields.branches import PlacedBranches
from netgen.fields.cut_paths import Cut, crossings
from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of, layer_number
from netgen.fields.words import own_values, span
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.connectivity import connected_components, spanning_forest
from netgen.support.errors import InputError
from netgen.support.intervals import with_error


@dataclass(frozen=True, repr=False)
class CutCurrent:
    """The current through a cut, from `Solution.current_through`.

    Attributes
    ----------
    current : float
        In amperes or, in a thermal problem, in watts.
    error : float or None
        How far it may be from the conductor's own; None if it is only the network's value.
    proved : bool
        Whether that error follows from bounds.
    accuracy : str
        The same, in words.
    warnings : tuple of str
    """

    current: float
    error: float | None
    proved: bool
    accuracy: str
    warnings: tuple[str, ...]
    _physics: str

    def __str__(self) -> str:
        return with_error(self.current, self.error, PHYSICS[self._physics].flow_unit)

    def __repr__(self) -> str:
        return f"<CutCurrent: {self}; {self.accuracy}>"

    def to_dict(self) -> dict[str, Any]:
        """Give it as plain data, as `rnetgen field --json` prints it.

        Returns
        -------
        dict
            It has the attributes, with `heat` in place of `current` in a thermal problem.
        """
        rest = {"error": self.error, "proved": self.proved, "accuracy": self.accuracy}
        return {PHYSICS[self._physics].flow: self.current, **rest, "warnings": list(self.warnings)}


class _Crossed(NamedTuple):
    """How often each branch crosses a path, and the driven terminals that it passes through.

    `equipotential` is whether it passes through any other merged node, such as a via.
    `may_separate` is whether the path can be a cut-set of the conductor itself.
    """

    counts: Ints
    terminals: list[str]
    equipotential: bool
    may_separate: bool


def current_through(
    solution: Solution, given: ArrayLike | tuple[str, float], on: str | None
) -> CutCurrent:
    """Find the current across a plane or a line, on the layer `on` or on all of them."""
    network, layout, words = solution.network, cells_of(solution.network).layout, solution._words
    layers = range(layout.layers.count) if on is None else [layer_number(layout, on)]
    locator, branches = CellLocator(network), PlacedBranches.of(solution)
    cuts = [Cut.of(solution, locator, given, layer) for layer in layers]
    # A cut along a line of nodes has a value on either side. The mean of the two is the better,
    # unless one side is off the conductor or within a terminal.
    sides = [_crossed(solution, locator, branches, cuts, side) for side in (0, 1)]
    ranks = [(side.counts.any(), not side.terminals) for side in sides]
    sides = [side for side, rank in zip(sides, ranks, strict=True) if rank == max(ranks)]
    correction = sum(cut.correction for cut in cuts)
    if not (sides[0].counts.any() or correction or _meets_cells(locator, cuts)):
        raise InputError(f"the cut does not cross the conductor, which spans {span(layout)}")
    warnings = [
        f"the cut passes through terminal {name!r}; the {words.flow} within that is not counted"
        for name in sides[0].terminals
    ]
    for side in sides:
        if side.may_separate and (enclosed := _enclosed(branches, side.counts)):
            return _of_terminals(solution, *enclosed)
    if any(side.equipotential for side in sides):
        warnings.append(
            f"the cut passes through a via, an open terminal or a perfect conductor, in which the "
            f"{words.flow} has no single path; it is taken to pass through the middle of that part"
        )
    current = float(np.mean([side.counts @ branches.currents for side in sides])) + correction
    accuracy = _network_value(solution)
    return CutCurrent(current + 0.0, None, False, accuracy, tuple(warnings), network.physics)


def _network_value(solution: Solution) -> str:
    return f"this is {own_values(solution, 'value')}"


def _crossed(
    solution: Solution, locator: CellLocator, branches: PlacedBranches, cuts: list[Cut], side: int
) -> _Crossed:
    """Count the crossings of one side's paths. A divided equipotential conducts via its middle."""
    layers, ports = cells_of(solution.network).layout.layers, solution.network.terminals
    ideal = [port for port in ports if not port.spread]
    driven = {port.node: port.name for port in ideal if port.voltage is not None or port.current}
    counts, names, is_met = np.zeros(len(branches.ends), dtype=int), [], False
    at, layer = layers.stacked(branches.at), layers.at(branches.at)
    for cut in cuts:
        own = np.flatnonzero(layer[:, 0] == cut.layer)
        counts[own] += crossings(cut.paths[side], at[own][..., cut.axes])
        branch, end = np.nonzero(
            branches.is_merged[branches.ends] & branches.is_inside & (layer == cut.layer)
        )
        node = branches.ends[branch, end]
        to_middle = np.stack(
            [layers.stacked(branches.node_positions[node]), at[branch, end]], axis=1
        )
        outward = crossings(cut.paths[side], to_middle[..., cut.axes])
        divided = _divided(locator, cut, side, np.unique(node[outward != 0]))
        names += [driven[one] for one in divided.tolist() if one in driven]
        passes = np.isin(node, np.setdiff1d(divided, list(driven)))
        np.add.at(counts, branch[passes], np.where(end == 0, outward, -outward)[passes])
        is_met |= bool(passes.any())
    may_separate = not names and all(cut.may_separate[side] for cut in cuts)
    return _Crossed(counts, list(dict.fromkeys(names)), is_met, may_separate)


def _divided(locator: CellLocator, cut: Cut, side: int, nodes: Ints) -> Ints:
    """Those of some merged nodes whose cells the cut passes through."""
    if not len(nodes):
        return nodes
    tiles = locator.tiles
    chosen = ~locator.is_resistive & np.isin(tiles.node[tiles.corners[:, 0]], nodes)
    return np.unique(tiles.node[_edges_cut(locator, cut, side, chosen)])


def _meets_cells(locator: CellLocator, cuts: list[Cut]) -> bool:
    return any(len(_edges_cut(locator, cut, side, locator.kept)) for cut in cuts for side in (0, 1))


def _edges_cut(locator: CellLocator, cut: Cut, side: int, chosen: Bools | Ints) -> Ints:
    """A point of each edge of the chosen tiles that a path crosses."""
    tiles, layers = locator.tiles, cells_of(locator.network).layout.layers
    ends = tiles.corners[chosen][:, tiles.edges].reshape(-1, 2)
    ends = ends[layers.at(tiles.positions[ends[:, 0]]) == cut.layer]
    counts = crossings(cut.paths[side], layers.stacked(tiles.positions[ends])[..., cut.axes])
    return np.asarray(ends[counts != 0, 0])


def _enclosed(branches: PlacedBranches, counts: Ints) -> tuple[Ints, Ints] | None:
    """Give how many times each terminal is behind the cut, and its connected component.

    Without the crossed branches the network falls into parts. Crossings are summed from part to
    part along a spanning forest. None if another branch disagrees: then it is no cut-set.
    """
    part = connected_components(branches.ends[counts == 0], len(branches.is_merged))
    links = np.unique(
        np.column_stack([part[branches.ends[counts != 0]], counts[counts != 0]]), axis=0
    )
    parent, row = spanning_forest(links[:, :2], part.max() + 1)
    behind, parts = np.zeros(len(parent), dtype=int), np.flatnonzero(row >= 0)
    behind[parts] = np.where(links[row[parts], 0] == parts, 1, -1) * links[row[parts], 2]
    while (parent != parent[parent]).any():
        behind, parent = behind + behind[parent], parent[parent]
    if (behind[links[:, 0]] - behind[links[:, 1]] != links[:, 2]).any():
        return None
    return behind[part[branches.terminals]], parent[part[branches.terminals]]


def _of_terminals(solution: Solution, behind: Ints, piece: Ints) -> CutCurrent:
    """Sum the currents of the terminals behind a cut-set, with their errors."""
    words, physics = solution._words, solution.network.physics
    currents = np.array([reading.current for reading in solution.terminals.values()])
    errors, is_known = _current_errors(solution, currents)
    # A component's currents sum to 0, so either side will do: take the one with the least error.
    for one in np.unique(piece):
        own = piece == one
        choices = [
            (np.abs(behind[own] - n) @ errors[own], np.count_nonzero(behind[own] - n), n)
            for n in np.unique(behind[own])
        ]
        behind[own] -= min(choices)[2]
    current, error = float(behind @ currents) + 0.0, float(np.abs(behind) @ errors)
    if not behind.any():
        how = f"no terminal is behind the cut, so no net {words.flow} crosses it"
        return CutCurrent(0.0, 0.0, True, how, (), physics)
    how = f"the cut separates the terminals, so it carries their {words.flow}"
    if not is_known[behind != 0].all():
        return CutCurrent(current, None, False, f"{how}; {_network_value(solution)}", (), physics)
    if not error:
        return CutCurrent(current, 0.0, True, f"{how}, which is given exactly", (), physics)
    proved = solution.proved or solution.current_error is None
    how += "; the error is proved" if proved else "; the error is an estimate"
    return CutCurrent(current, error, proved, how, (), physics)


def _current_errors(solution: Solution, currents: Floats) -> tuple[Floats, Bools]:
    """Give each terminal current's error, and whether it is known; else the total current."""
    errors = np.full(len(currents), np.nan)
    if solution.current_error is not None and not solution.proved:
        errors[:] = solution.current_error
    elif bounds := solution.terminal_bounds:
        ranges = np.array([[reading.current for reading in pair] for pair in bounds.values()])
        errors = np.abs(ranges - currents[:, None]).max(axis=1)
    errors[[port.voltage is None for port in solution.network.terminals]] = 0.0
    return np.where(np.isnan(errors), np.abs(currents).sum(), errors), ~np.isnan(errors)
