"""A linear DC deck as flat lists of resistors and sources."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from spice_decks.cards import Card, DeckError, read_cards
from spice_decks.values import dc_value, resistance

GROUND = 0
MAX_NESTING, MAX_ELEMENTS = 64, 10_000_000

# These leave the operating point of such a circuit as it is.
_HARMLESS = {
    *[
        ".op",
        ".dc",
        ".ac",
        ".tran",
        ".tf",
        ".noise",
        ".sens",
        ".four",
        ".print",
        ".plot",
        ".probe",
        ".save",
        ".meas",
        ".measure",
    ],
    *[".title", ".width", ".model", ".param", ".func", ".ic", ".nodeset", ".temp"],
}
_SHUNTS = {"rshunt", "gshunt", "rseries"}


@dataclass(eq=False, slots=True)
class Element:
    """A source's current flows from `plus`, through the source, to `minus`."""

    name: str
    plus: int
    minus: int
    value: float
    card: Card


@dataclass
class Netlist:
    """`nodes` numbers each name, ground first. `pins` are those of a lone subcircuit."""

    nodes: dict[str, int] = field(default_factory=lambda: {"0": GROUND})
    resistors: list[Element] = field(default_factory=list)
    voltage_sources: list[Element] = field(default_factory=list)
    current_sources: list[Element] = field(default_factory=list)
    pins: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(eq=False)
class _Block:
    """The top level or a subcircuit. A definition is seen from within the block that holds it."""

    header: Card | None
    parent: "_Block | None"
    cards: list[Card] = field(default_factory=list)
    definitions: dict[str, "_Block"] = field(default_factory=dict)
    size: int | None = None

    @property
    def pins(self) -> list[str]:
        return self.header.words[2:] if self.header else []

    def called_by(self, card: Card) -> "_Block":
        if "=" in card.words:
            raise card.error("parameters of subcircuits are not read")
        if card.words[-1] not in self.definitions:
            if self.parent is None:
                raise card.error(f"there is no subcircuit {card.words[-1]!r}")
            return self.parent.called_by(card)
        block = self.definitions[card.words[-1]]
        if len(block.pins) != len(card.words) - 2:
            raise card.error(f"subcircuit {card.words[-1]!r} has {len(block.pins)} pins")
        return block


def read_netlist(path: Path, read_text: Callable[[Path], str]) -> Netlist:
    netlist = Netlist()
    top, shared = _blocks(read_cards(path, read_text, netlist.notes))
    if not top.cards and len(top.definitions) == 1:
        (top,) = top.definitions.values()
        netlist.pins = top.pins
        for pin in top.pins:
            netlist.nodes.setdefault(pin, len(netlist.nodes))
    _count(top, ())
    _expand(top, "", {}, shared, netlist)
    if not netlist.resistors and not netlist.pins:
        raise DeckError("the deck has no resistors (its first line is the title)")
    return netlist


def _blocks(cards: Iterable[Card]) -> tuple[_Block, set[str]]:
    block, shared, depth = _Block(None, None), {"0"}, 0
    for card in cards:
        word = card.words[0]
        if word[0] != ".":
            block.cards.append(card)
        elif word == ".subckt":
            pins, depth = card.words[2:], depth + 1
            if not pins or {"=", "0", "gnd"} & set(pins) or len(set(pins)) < len(pins):
                raise card.error("it needs a name and distinct pins, with no ground or parameters")
            if card.words[1] in block.definitions or depth > MAX_NESTING:
                raise card.error(f"it is defined twice, or nested more than {MAX_NESTING} deep")
            inner = block.definitions[card.words[1]] = _Block(card, block)
            block = inner
        elif word == ".ends" and block.parent:
            block, depth = block.parent, depth - 1
        elif word == ".global":
            shared.update(card.words[1:])
        elif word not in _HARMLESS and (not word.startswith(".opt") or _SHUNTS & set(card.words)):
            raise card.error("this card could change the answer, and is not read")
    if block.header:
        raise block.header.error("it has no .ends")
    return block, shared


def _count(block: _Block, within: tuple[_Block, ...]) -> int:
    """Elements once expanded, so that a deck past the limits is refused before it is."""
    if block.size is None:
        size = 0
        for card in block.cards:
            size += 1
            if card.words[0][0] == "x":
                called = block.called_by(card)
                if called is block or called in within:
                    raise card.error(f"subcircuit {card.words[-1]!r} is recursive")
                if len(within) >= MAX_NESTING:
                    raise card.error(f"subcircuits are nested more than {MAX_NESTING} deep")
                size += _count(called, (*within, block))
            if size > MAX_ELEMENTS:
                raise card.error(f"the deck expands past the limit of {MAX_ELEMENTS:,} elements")
        block.size = size
    return block.size


def _expand(
    block: _Block, prefix: str, outer: dict[str, str], shared: set[str], netlist: Netlist
) -> None:
    def flat(node: str) -> str:
        return "0" if node == "gnd" else node if node in shared else outer.get(node, prefix + node)

    @cache
    def number(node: str) -> int:
        return netlist.nodes.setdefault(flat(node), len(netlist.nodes))

    lists = {"r": netlist.resistors, "v": netlist.voltage_sources, "i": netlist.current_sources}
    seen: set[str] = set()
    for card in block.cards:
        words = card.words
        name, kind = words[0], words[0][0]
        if name in seen:
            raise card.error("this name is used twice")
        seen.add(name)
        if kind == "x":
            called = block.called_by(card)
            if prefix.count(".") >= MAX_NESTING:
                raise card.error(f"subcircuits are nested more than {MAX_NESTING} deep")
            pins = dict(zip(called.pins, map(flat, words[1:-1]), strict=True))
            _expand(called, f"{prefix}{name}.", pins, shared, netlist)
        elif kind not in "rvic":
            raise card.error("only resistors and independent sources (R, V, I) can be solved")
        elif len(words) < 3 or "=" in words[1:4]:
            raise card.error("it needs two nodes")
        else:
            plus, minus = number(words[1]), number(words[2])
            if kind != "c":  # a capacitor passes no DC
                value = resistance(card) if kind == "r" else dc_value(card)
                lists[kind].append(Element(prefix + name, plus, minus, value, card))
