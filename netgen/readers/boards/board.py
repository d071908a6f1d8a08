"""From a board or a chip, and the names of some pads, to a problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.nets import open_circuit_hints, separate_nets
from netgen.model.checks import label, number
from netgen.model.circuit import Element, checked_elements, is_passive
from netgen.model.heating import BOARD_TOLERANCE
from netgen.model.parts import Faceting, Region, Terminal, Via
from netgen.model.problem import Problem
from netgen.readers import CHIP_SUFFIXES, format_suffix, is_board
from netgen.readers.boards.artwork import Artwork, Pad
from netgen.readers.boards.body import board_body, heat_sinks, heated_pads
from netgen.readers.boards.connections import board_nets, connect_elements
from netgen.readers.boards.fabrication import Fabrication
from netgen.readers.boards.gerber import overrides
from netgen.readers.boards.holes import RINGED_CHORDS, landing_outlines
from netgen.readers.boards.islands import Islands, islands_at
from netgen.readers.boards.pads import nets_of, pads_called, pads_on, pads_touch
from netgen.readers.boards.shorts import short_warnings
from netgen.readers.drawings.areas import united
from netgen.readers.drawings.outlines import plotted, sharpest_turn
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix, import_extra

# A made board differs from its drawing by far more than this.
TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Board:
    """The record; `netgen.api.board` documents it."""

    name: str
    _artwork: Artwork
    _made: Fabrication

    def __repr__(self) -> str:
        return f"<Board {self.name!r}: layers {', '.join(self.layers)}; {len(self.nets)} nets>"

    @property
    def layers(self) -> list[str]:
        """The names of its conducting layers, from the top down."""
        return [layer.name for layer in self._artwork.layers]

    @property
    def nets(self) -> dict[str, list[str]]:
        """The names of each net's pads. Pads that are on no net are under the empty name."""
        return nets_of(self._artwork)

    @property
    def files(self) -> list[dict[str, Any]]:
        """How each file of a Gerber set was read. It is empty for other boards.

        Each entry has the keys `file`, `role` and `reason`. A copper layer has its `layer` and
        `polarity`. A drill file has its `span`, which is its first and last layer, and the numbers
        of its `plated` and `unplated` holes. Keys that do not apply are None.
        """
        return [asdict(row) for row in self._artwork.files]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was drawn but not read. They pass to its problems."""
        return tuple(self._artwork.warnings)


def open_board(
    path: StrPath, stack: StrPath | None = None, structure: str | None = None, **settings: Any
) -> Board:
    """Read any kind of board. `settings` are the fields of `Fabrication` and of `Overrides`."""
    with error_prefix(path):
        given = {key: value for key, value in settings.items() if value is not None}
        said = {key: given.pop(key) for key in overrides.KEYS if key in given}
        fabrication, suffix = Fabrication(**given), format_suffix(path)
        if suffix in (*CHIP_SUFFIXES, ".kicad_pcb"):
            for key in said:
                raise InputError(f"{overrides.flag_of(key)} is for a set of Gerber files")
        if suffix in CHIP_SUFFIXES:
            from netgen.readers.boards.chip import read_chip

            if stack is None:
                raise InputError(
                    "a layout needs its process: give --stack sky130, sg13g2 or a file"
                )
            if fabrication != Fabrication():
                raise InputError(
                    "thickness, plating and etch are for boards; "
                    "a chip takes its sizes from its stack file"
                )
            return Board(str(path), read_chip(path, stack, structure), fabrication)
        if stack is not None or structure is not None:
            raise InputError("stack and structure are for GDSII and OASIS layouts")
        if suffix == ".kicad_pcb":
            from netgen.readers.boards.kicad.reader import read_kicad

            artwork = read_kicad(path)
        elif is_board(path):
            import_extra("gerbonara", "boards")
            from netgen.readers.boards.gerber.reader import read_gerbers

            artwork = read_gerbers(path, overrides.Overrides(**said))
        else:
            raise InputError(
                "a board is a .kicad_pcb file, a folder or zip of Gerber files, or a layout"
            )
        fabrication.require_fit(artwork)
        return Board(str(path), artwork, fabrication)


def files_of(board: Board) -> list[Path]:
    """The files of a Gerber folder that a board was read from."""
    return [Path(board.name, row.file) for row in board._artwork.files]


def pad_problem(
    board: Board,
    names: Sequence[str],
    net: str | None,
    supplies: Mapping[str, float],
    loads: Mapping[str, float],
    **options: Any,
) -> Problem:
    """Each terminal is the pad of its name. `options` are those of `board_problem`."""
    if isinstance(names, str):
        raise InputError(f"terminals must be a list of pads, such as [{names!r}]")
    drives = {name: {"voltage": volts} for name, volts in supplies.items()}
    for name, amperes in loads.items():
        drives.setdefault(name, {})["current"] = 0.0 - number(f"the load on {name}", amperes)
    if len(set(names)) < len(names):
        raise InputError("a pad is named twice among the terminals")
    terminals = {name: [name] for name in (*names, *drives)}
    return board_problem(board, terminals, net, drives, **options)


def board_problem(
    board: Board,
    terminals: Mapping[str, Sequence[str]],
    net: str | None,
    drives: Mapping[str, Mapping[str, float]],
    elements: Sequence[Element] = (),
    temperatures: Mapping[str, float] | None = None,
    **options: Any,
) -> Problem:
    """`terminals` gives each one's pads, `drives` some keywords, and `options` the problem's.

    `temperatures` are those of some terminals, or of other pads.
    """
    artwork, made = board._artwork, board._made
    with error_prefix(board.name):
        pads = {
            name: [pad for one in names for pad in pads_called(artwork, label(one, "a pad"))]
            for name, names in terminals.items()
        }
        sinks = heat_sinks(pads, drives, temperatures or {}, has_others=bool(net or elements))
        pads = {name: found for name, found in pads.items() if name not in sinks}
        notes = [] if net is None else _add_net(artwork, net, pads)
        declared = list(pads)
        elements = connect_elements(artwork, checked_elements(elements), pads)
        if len(declared) < 2 and is_passive(elements):
            found = (
                f"it has only the terminal {declared[0]!r}" if declared else "it has no terminals"
            )
            raise InputError(f"{found}; name two or more pads with --terminal, or a whole --net")
        notes += [] if artwork.is_chip else _scattered(pads) + _shorted(pads)
        notes += [
            f"no pad could be told from the copper at {name}, so that terminal is its plated hole"
            for name, found in pads.items()
            if all(pad.is_barrel for pad in found)
        ]
        areas = {name: _by_layer(artwork, found) for name, found in pads.items()}
        held = {on: [own[on] for own in areas.values() if on in own] for on in board.layers}
        islands = islands_at(artwork, held, made.etch or 0.0)
        notes += short_warnings(artwork, islands.is_reached)
        landings = landing_outlines(islands.holes, islands.areas)
        vias = list(_vias(artwork, made, islands, landings))
        if not artwork.is_chip:
            notes += made.assumptions(artwork, bool(vias))
        if heating := options.get("heating"):
            warm = heated_pads(artwork, pads | sinks, heating, temperatures or {})
            warm_areas = {name: _by_layer(artwork, found) for name, found in warm.items()}
            options["_body"], assumed = board_body(artwork, made, temperatures or {}, warm_areas)
            notes += assumed
            options.setdefault("tol", None if "step" in options else BOARD_TOLERANCE)
        elif temperatures:
            raise InputError("a pad is held at a temperature only with self-heating; add [heating]")
        options.setdefault("title", Path(board.name).resolve().name)
        options.setdefault("tol", None if "step" in options else TOLERANCE)
        problem = Problem(
            list(_regions(artwork, made, islands, landings)),
            list(_terminals(artwork, areas, islands, drives)),
            vias=vias,
            units=artwork.units,
            warnings=[*artwork.warnings, *artwork.hole_warnings, *notes],
            elements=elements,
            _is_board=True,
            _nets=board_nets(artwork, pads, declared),
            **options,
        )
        return problem if elements else _with_hints_if_open(problem)


def _with_hints_if_open(problem: Problem) -> Problem:
    """Name the parts that would join the terminals, where the copper does not."""
    names = [terminal.name for terminal in problem.terminals]
    if problem._nets is None or len(problem._nets.nets_at(names)) < 2:
        return problem
    pieces = [[terminal.name for terminal in net.terminals] for net in separate_nets(problem)]
    return replace(problem, warnings=(*problem.warnings, *open_circuit_hints(problem, pieces)))


def _add_net(artwork: Artwork, net: str, pads: dict[str, list[Pad]]) -> list[str]:
    """Add the net's other pads as terminals. One that touches an earlier terminal joins it."""
    notes, taken = [], {pad for found in pads.values() for pad in found}
    for name in pads_on(artwork, net):
        if not (own := [pad for pad in pads_called(artwork, name) if pad not in taken]):
            continue
        first = next((other for other, theirs in pads.items() if pads_touch(own, theirs)), name)
        pads.setdefault(first, []).extend(own)
        notes += [f"{name} in {first}"] * (first != name)
    return [f"pads that touch are one terminal: {', '.join(notes)}"] * bool(notes)


def _scattered(pads: Mapping[str, Sequence[Pad]]) -> list[str]:
    """Pads that only share a name are joined by their part, if at all, and not by the copper."""
    by_name: dict[str, set[Pad]] = {}
    for pad in chain.from_iterable(pads.values()):
        by_name.setdefault(pad.name, set()).add(pad)
    counts = {
        name: shapely.get_num_geometries(united([s for pad in own for s in pad.shapes.values()]))
        for name, own in by_name.items()
        if name and len(own) > 1
    }
    names = [f"{name} ({count})" for name, count in counts.items() if count > 1]
    return [f"separate pads of one name are taken as joined: {', '.join(names)}"] * bool(names)


def _shorted(pads: Mapping[str, Sequence[Pad]]) -> list[str]:
    """A terminal with pads on several nets joins them, which is more often a slip than meant."""
    return [
        f"terminal {name!r} shorts the nets {', '.join(nets)}, since its pads are joined"
        for name, own in pads.items()
        if len(nets := sorted({pad.net for pad in own if pad.net})) > 1
    ]


def _faceting(artwork: Artwork) -> Faceting:
    return Faceting(sharpest_turn(artwork.chords)) if artwork.is_chip else plotted()


def _hole_faceting(artwork: Artwork) -> Faceting:
    faceting = _faceting(artwork)
    return faceting._replace(turn=faceting.turn and sharpest_turn(RINGED_CHORDS))


def _by_layer(artwork: Artwork, pads: Sequence[Pad]) -> dict[str, BaseGeometry]:
    return {
        layer.name: united(shapes)
        for layer in artwork.layers
        if (shapes := [pad.shapes[layer.name] for pad in pads if layer.name in pad.shapes])
    }


def _terminals(
    artwork: Artwork,
    areas: Mapping[str, Mapping[str, BaseGeometry]],
    islands: Islands,
    drives: Mapping[str, Mapping[str, Any]],
) -> Iterator[Terminal]:
    for name, own in areas.items():
        # Etching, or a bare hole, may leave nothing of a pad on some layer.
        left = [on for on, area in own.items() if shapely.intersects(islands.areas[on], area).any()]
        with error_prefix(f"terminal {name!r}"):
            if not left:
                raise InputError("no copper is left of its pad")
            for on in left:
                yield Terminal(
                    name, own[on], on=on, _faceting=_faceting(artwork), **drives.get(name, {})
                )


def _regions(
    artwork: Artwork, made: Fabrication, islands: Islands, landings: Sequence[shapely.Polygon]
) -> Iterator[Region]:
    faceting = _faceting(artwork)
    for layer, thickness in zip(artwork.layers, made.copper(artwork), strict=True):
        material: dict[str, Any] = {"material": "copper", "thickness": thickness}
        if layer.sheet_resistance is not None:
            material = {"sheet_resistance": layer.sheet_resistance}
        if areas := islands.areas[layer.name]:
            shape = shapely.MultiPolygon(areas)
            yield Region(shape, on=layer.name, _faceting=faceting, **material)
        # A barrel that leads nowhere still joins the rim of its own hole.
        if stubs := [
            landings[k] for k, (_, met) in enumerate(islands.holes) if met == [layer.name]
        ]:
            area = united(stubs)
            yield Region(area, material="perfect", on=layer.name, _faceting=_hole_faceting(artwork))


def _vias(
    artwork: Artwork, made: Fabrication, islands: Islands, landings: Sequence[shapely.Polygon]
) -> Iterator[Via]:
    depth = dict(zip((layer.name for layer in artwork.layers), made.depths(artwork), strict=True))
    faceting = _hole_faceting(artwork)
    for index, ((hole, layers), shape) in enumerate(zip(islands.holes, landings, strict=True), 1):
        name, per_mm = hole.name or f"via {index}", made.ohms_per_mm(hole)
        for upper, lower in pairwise(layers):
            ohms = hole.resistance
            if ohms is None:
                ohms = per_mm * (depth[lower] - depth[upper])
            yield Via(shape, between=(upper, lower), resistance=ohms, name=name, _faceting=faceting)
