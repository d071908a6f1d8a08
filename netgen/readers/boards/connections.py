"""The terminals that a circuit's elements need on a board, and the parts that could join nets."""

import re
from collections.abc import Mapping, Sequence

from netgen.model.checks import label
from netgen.model.circuit import (
    BoardNets,
    CircuitNode,
    Connection,
    Element,
    Resistor,
    called,
    connections,
    parts_of,
    reconnected,
)
from netgen.readers.boards.artwork import Artwork, Pad
from netgen.readers.boards.pads import pads_called, pads_of_part, pads_touch, parts_with_pads
from netgen.support.errors import InputError, error_prefix
from netgen.support.wording import counted

_CAPACITOR = re.compile(r"C\d+", re.IGNORECASE)  # by its reference; it passes no direct current


def series_resistors(artwork: Artwork, ohms: Mapping[str, float]) -> list[Resistor]:
    """A resistor between the two pads of each of these parts."""
    if not isinstance(ohms, Mapping):
        raise InputError("through must give each part's resistance, such as {'F1': 0.05}")
    resistors = []
    for part, resistance in ohms.items():
        names = list(dict.fromkeys(p.name for p in pads_of_part(artwork, label(part, "a part"))))
        if len(names) != 2:
            raise InputError(
                f"part {part!r} has {counted(len(names), 'pad')}, not two; "
                "name the two to join in a [[resistor]] of a problem file"
            )
        with error_prefix(f"part {part!r}"):
            resistors.append(Resistor(part, names, resistance))
    return resistors


def connect_elements(
    artwork: Artwork, elements: Sequence[Element], pads: dict[str, list[Pad]]
) -> list[Element]:
    """Add a terminal to `pads` for each connection, and give the elements between terminals.

    Connections whose pads are shared or touch are one terminal, which keeps the earliest name.
    """
    declared = set(pads)
    terminal_of: dict[Connection, str] = {name: name for name in pads}
    terminal_of |= {node.name: node.name for node in elements if isinstance(node, CircuitNode)}
    for part in parts_of(elements):
        for connection in connections(part):
            if connection is None or connection in terminal_of:
                continue
            names = [connection] if isinstance(connection, str) else connection
            with error_prefix(called(part)):
                own = [
                    pad
                    for name in names
                    for pad in (pads[name] if name in pads else pads_called(artwork, name))
                ]
                met = [name for name, theirs in pads.items() if pads_touch(own, theirs)]
                if len(declared.intersection(met)) > 1:
                    raise InputError(f"its pads would join the terminals {met[0]!r} and {met[1]!r}")
            first = met[0] if met else "+".join(names)
            merged = [pad for name in met for pad in pads[name]]
            pads[first] = list(dict.fromkeys([*merged, *own]))
            for name in met[1:]:
                del pads[name]
            terminal_of |= {key: first for key, name in terminal_of.items() if name in met}
            terminal_of[connection] = first
    return [
        one if isinstance(one, CircuitNode) else reconnected(one, terminal_of.__getitem__)
        for one in elements
    ]


def board_nets(
    artwork: Artwork, pads: Mapping[str, Sequence[Pad]], declared: Sequence[str]
) -> BoardNets:
    """The nets of these terminals, and those of every part with two pads."""
    two_pad_parts = {}
    for part, own in parts_with_pads(artwork).items():
        nets = list(dict.fromkeys(pad.net for pad in own))
        has_two_pads = len({pad.name for pad in own}) == len(nets) == 2
        if has_two_pads and all(nets) and not _CAPACITOR.fullmatch(part):
            two_pad_parts[part] = nets[0], nets[1]
    of_terminal = {
        name: list(dict.fromkeys(pad.net for pad in own if pad.net)) for name, own in pads.items()
    }
    return BoardNets(of_terminal, frozenset(pads.keys() - declared), two_pad_parts)
