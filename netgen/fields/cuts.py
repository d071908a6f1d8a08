"""The current through a cut: the sum of the currents in the resistors that cross it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.fields.branches import Branches
from netgen.fields.cut_paths import Cut, crossings
from netgen.fields.location import Finder
from netgen.fields.points import cells_of, layer_number
from netgen.fields.words import own_values, span
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Bools, Floats, Ints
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

    `equipotential` is whether it passes through another.
    """

    counts: Ints
    terminals: list[str]
    equipotential: bool
    may_separate: bool


def current_through(
    solution: Solution, given: ArrayLike | tuple[str, float], on: str | None
) -> CutCurrent:
    network, layout = solution.network, cells_of(solution.network).layout
    words, layer = PHYSICS[network.physics], None if on is None else layer_number(layout, on)
    finder, branches = Finder(network), Branches.of(solution)
    cuts = [
        Cut.of(solution, finder, given, n) for n in range(layout.layers.count) if layer in (None, n)
    ]
    # A cut along a line of nodes has a value on either side. The mean of the two is the better,
    # unless one side is off the conductor or within a terminal.
    sides = [_crossed(solution, finder, branches, cuts, side) for side in (0, 1)]
    ranks = [(side.counts.any(), not side.terminals) for side in sides]
    sides = [side for side, rank in zip(sides, ranks, strict=True) if rank == max(ranks)]
    correction = sum(cut.correction for cut in cuts)
    if not (sides[0].counts.any() or correction or _meets_cells(finder, cuts)):
        raise InputError(f"the cut does not cross the conductor, which spans {span(layout)}")
    warnings = [
        f"the cut passes through terminal {name!r}; the {words.flow} within that is not counted"
        for name in sides[0].terminals
    ]
    shares = [_enclosed(branches, side.counts) for side in sides if side.may_separate]
    if known := [share for share in shares if share is not None]:
        return _of_terminals(solution, *known[0])
    if any(side.equipotential for side in sides):
        warnings.append(
            f"the cut passes through a via, an open terminal or a perfect conductor, in which the "
            f"{words.flow} has no single path; it is taken to pass through the middle of that part"
        )
    current = float(np.mean([side.counts @ branches.currents for side in sides])) + correction
    return CutCurrent(current + 0.0, None, False, _own(solution), tuple(warnings), network.physics)


def _own(solution: Solution) -> str:
    return f"this is {own_values(solution, 'value')}"


def _crossed(
    solution: Solution, finder: Finder, branches: Branches, cuts: list[Cut], side: int
) -> _Crossed:
    """An equipotential that the cut divides passes its current by way of its middle."""
    layers, ports = cells_of(solution.network).layout.layers, solution.network.terminals
    driven = {
        p.node: p.name for p in ports if not p.spread and (p.voltage is not None or p.current)
    }
    counts, names, is_met = np.zeros(len(branches.ends), dtype=int), [], False
    at, layer = layers.stacked(branches.at), layers.at(branches.at)
    for cut in cuts:
        own = np.flatnonzero(layer[:, 0] == cut.layer)
        counts[own] += crossings(cut.paths[side], at[own][..., cut.axes])
        branch, end = np.nonzero(
            branches.is_merged[branches.ends] & branches.is_inside & (layer == cut.layer)
        )
        node = branches.ends[branch, end]
        spokes = np.stack([layers.stacked(branches.hubs[node]), at[branch, end]], axis=1)
        outward = crossings(cut.paths[side], spokes[..., cut.axes])
        divided = _divided(finder, cut, side, np.unique(node[outward != 0]))
        names += [driven[one] for one in divided.tolist() if one in driven]
        passes = np.isin(node, np.setdiff1d(divided, list(driven)))
        np.add.at(counts, branch[passes], (outward * (1 - 2 * end))[passes])
        is_met |= bool(passes.any())
    may_separate = not names and all(cut.may_separate[side] for cut in cuts)
    return _Crossed(counts, list(dict.fromkeys(names)), is_met, may_separate)


def _divided(finder: Finder, cut: Cut, side: int, nodes: Ints) -> Ints:
    """Those of some merged nodes whose cells the cut passes through."""
    if not len(nodes):
        return nodes
    tiles = finder.tiles
    chosen = ~finder.is_resistive & np.isin(tiles.node[tiles.corners[:, 0]], nodes)
    return np.unique(tiles.node[_edges_cut(finder, cut, side, chosen)])


def _meets_cells(finder: Finder, cuts: list[Cut]) -> bool:
    kept = finder.tiles.node[finder.tiles.corners[:, 0]] != NONE
    return any(len(_edges_cut(finder, cut, side, kept)) for cut in cuts for side in (0, 1))


def _edges_cut(finder: Finder, cut: Cut, side: int, chosen: Bools) -> Ints:
    """A point of each edge of the chosen tiles that a path crosses."""
    tiles, layers = finder.tiles, cells_of(finder.network).layout.layers
    ends = tiles.corners[chosen][:, tiles.edges].reshape(-1, 2)
    ends = ends[layers.at(tiles.positions[ends[:, 0]]) == cut.layer]
    counts = crossings(cut.paths[side], layers.stacked(tiles.positions[ends])[..., cut.axes])
    return np.asarray(ends[counts != 0, 0])


def _enclosed(branches: Branches, counts: Ints) -> tuple[Ints, Ints] | None:
    """If the cut divides the network: how many times each terminal is behind it, and its piece."""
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
    """By Kirchhoff's law it is the sum of the currents on either side; take the surer."""
    words, physics = PHYSICS[solution.network.physics], solution.network.physics
    currents = np.array([reading.current for reading in solution.terminals.values()])
    errors, is_known = _current_errors(solution, currents)
    for one in np.unique(piece):
        own = piece == one
        doubts = [
            (np.abs(behind[own] - n) @ errors[own], np.count_nonzero(behind[own] - n), n)
            for n in np.unique(behind[own])
        ]
        behind[own] -= min(doubts)[2]
    current, error = float(behind @ currents) + 0.0, float(np.abs(behind) @ errors)
    if not behind.any():
        return CutCurrent(
            0.0,
            0.0,
            True,
            f"no terminal is behind the cut, so no net {words.flow} crosses it",
            (),
            physics,
        )
    how = f"the cut separates the terminals, so it carries their {words.flow}"
    if not is_known[behind != 0].all():
        return CutCurrent(current, None, False, f"{how}; {_own(solution)}", (), physics)
    if not error:
        return CutCurrent(current, 0.0, True, f"{how}, which is given exactly", (), physics)
    proved = solution.proved or solution.current_error is None
    return CutCurrent(
        current,
        error,
        proved,
        f"{how}; the error is {'proved' if proved else 'an estimate'}",
        (),
        physics,
    )


def _current_errors(solution: Solution, currents: Floats) -> tuple[Floats, Bools]:
    """Of each terminal's current, and whether it is known. One that is not counts as the whole."""
    errors = np.full(len(currents), np.nan)
    if solution.current_error is not None and not solution.proved:
        errors[:] = solution.current_error
    elif bounds := solution.terminal_bounds:
        ranges = np.array([[reading.current for reading in pair] for pair in bounds.values()])
        errors = np.abs(ranges - currents[:, None]).max(axis=1)
    errors[[port.voltage is None for port in solution.network.terminals]] = 0.0
    return np.where(np.isnan(errors), np.abs(currents).sum(), errors), ~np.isnan(errors)
