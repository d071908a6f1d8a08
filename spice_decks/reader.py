"""A linear deck as flat lists of resistors, capacitors, shorts and sources."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from spice_decks.blocks import MAX_NESTING, Block, Call, Outline, node_words, read_outline
from spice_decks.capacitors import capacitance
from spice_decks.cards import Card, DeckError, Notes, single_values, split_assignments
from spice_decks.files import DeckFiles
from spice_decks.parameters import Scope
from spice_decks.resistors import resistance
from spice_decks.sources import source_value
from spice_decks.values import LEAST_OHMS, is_in_range, number

GROUND = 0


@dataclass(eq=False, slots=True)
class Element:
    """A source's current flows from `plus`, through the source, to `minus`."""

    name: str
    plus: int
    minus: int
    value: float
    card: Card


class Omission(NamedTuple):
    """A device or a missing library, and why the whole deck cannot be solved without it."""

    name: str
    card: Card
    fault: str


@dataclass
class Netlist:
    """`nodes` numbers each name, ground first. `pins` are those of a lone subcircuit.

    `shorts` are inductors and resistors of 0 ohms. `signals` are the sources that have an AC part
    or a waveform. A capacitor whose value cannot be read has NaN.
    """

    nodes: dict[str, int] = field(default_factory=lambda: {"0": GROUND})
    resistors: list[Element] = field(default_factory=list)
    capacitors: list[Element] = field(default_factory=list)
    shorts: list[Element] = field(default_factory=list)
    voltage_sources: list[Element] = field(default_factory=list)
    current_sources: list[Element] = field(default_factory=list)
    signals: set[Element] = field(default_factory=set)
    devices: list[Omission] = field(default_factory=list)
    missing_libraries: list[Omission] = field(default_factory=list)
    pins: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)


def read_netlist(path: Path, read_text: Callable[[Path], str]) -> Netlist:
    netlist = Netlist()
    files = DeckFiles(read_text, netlist.notes)
    outline = read_outline(files.cards(path), netlist.notes)
    outline.settings.check_commands(files.commands, outline.has_analysis, netlist.notes)
    for card, name in files.missing_libraries:
        netlist.missing_libraries.append(Omission(name, card, f"there is no file {name}"))
    top, scope = outline.top, Scope(outline.top.definitions, netlist.notes)
    if not top.cards and len(roots := top.uncalled()) == 1:
        top, scope = roots[0], scope.calling(roots[0].definitions, top.definitions, {})
        netlist.pins = top.pins
        for pin in top.pins:
            netlist.nodes.setdefault("0" if pin == "gnd" else pin, len(netlist.nodes))
    top.require_within_limits()
    _Instance(netlist, outline, scope).expand(top)
    if not netlist.resistors and not netlist.pins:
        for device in netlist.devices:
            raise device.card.error(f"{device.fault}, and the deck has no other resistors")
        raise DeckError("the deck has no resistors (its first line is the title)")
    return netlist


@dataclass
class _Instance:
    """The top level, or one use of a subcircuit, whose pins are the nodes in `outer`."""

    netlist: Netlist
    outline: Outline
    scope: Scope
    prefix: str = ""
    outer: dict[str, str] = field(default_factory=dict)
    copies: float = 1.0

    def expand(self, block: Block) -> None:
        nodes, resistors, prefix = self.netlist.nodes, self.netlist.resistors, self.prefix

        @cache
        def index(node: str) -> int:
            if " " in node or node[0] in "{'":
                raise card.error(f"{node!r} is not the name of a node")
            return nodes.setdefault(self._flat(node), len(nodes))

        seen: set[str] = set()
        for card in block.cards:
            words = card.words
            name, kind = words[0], words[0][0]
            if name in seen:
                raise card.error("this name is used twice")
            seen.add(name)
            if kind not in "rcvil":
                self._other(card, block)
                continue
            if len(words) > 1 and words[1][0] == "(":
                words[1:2] = node_words(words[1])
            if len(words) < 3 or "=" in words[1:4]:
                raise card.error("it needs two nodes")
            element = Element(prefix + name, index(words[1]), index(words[2]), 0.0, card)
            if kind == "r":
                # Nearly every card of a large deck has a bare number, perhaps after R=.
                is_bare = len(words) == 4 or words[3:-1] == ["r", "="]
                plain = number(words[-1]) if is_bare else None
                if plain and plain[1] != "a" and LEAST_OHMS <= plain[0] <= 1e100:
                    element.value = plain[0] / self.copies
                    resistors.append(element)
                else:
                    self._resistor(element)
            elif kind in "vi":
                self._source(element)
            else:
                if kind == "c":
                    farads, copies = capacitance(card, self.scope)
                    is_clear = copies > 0 and 1 in (copies, self.copies)  # as in `_times`
                    element.value = farads * copies * self.copies if is_clear else float("nan")
                    self.netlist.capacitors.append(element)
                if kind == "l" or len(words) > 4:
                    self._inductor_or_capacitor(element)

    def _flat(self, node: str) -> str:
        if node == "gnd":
            return "0"
        return node if node in self.outline.shared else self.outer.get(node, self.prefix + node)

    def _other(self, card: Card, block: Block) -> None:
        kind = card.words[0][0]
        if kind == "x":
            self._subcircuit(card, block.calls[card])
        elif not "a" <= kind <= "z":
            raise card.error("this is not a card; a comment starts with *")
        elif kind != "k":  # coupling between inductors does nothing at DC
            self._leave_out(card, "only R, L, C and independent sources (V, I) can be solved")

    def _leave_out(self, card: Card, fault: str) -> None:
        self.netlist.devices.append(Omission(self.prefix + card.words[0], card, fault))

    def _subcircuit(self, card: Card, call: Call) -> None:
        if call.block is None:
            self._leave_out(card, f"there is no subcircuit {call.name!r}")
            return
        if self.prefix.count(".") >= MAX_NESTING:
            raise card.error(f"subcircuits are nested more than {MAX_NESTING} deep")
        definitions, notes, copies = call.block.definitions, self.netlist.notes, self.copies
        if "m" in definitions.parameters:  # then it is a parameter like any other
            if copies != 1:
                raise card.error("simulators differ on m within a subcircuit that has m; use one")
        elif "m" in call.passed:
            copies = self._times(card, self.scope.value(card, f"({call.passed['m']})"))
        pins = dict(zip(call.block.pins, map(self._flat, call.nodes), strict=True))
        for pin, node in pins.items():
            if (pin == "gnd" or pin in self.outline.shared) and node != self._flat(pin):
                remark = f"as in ngspice, its pin {pin} is the global node of that name"
                notes.add(card, f"{remark}, and not the node given here; rename the pin")
        within = (call.block.parent or self.outline.top).definitions
        scope = self.scope.calling(definitions, within, call.passed)
        prefix = f"{self.prefix}{card.words[0]}."
        _Instance(self.netlist, self.outline, scope, prefix, pins, copies).expand(call.block)

    def _times(self, card: Card, copies: float) -> float:
        """How many are in parallel, given the card's own m."""
        if copies <= 0:
            raise card.error("m must be above 0")
        if copies != 1 and self.copies != 1:  # ngspice 39 keeps only the outer one
            raise card.error("simulators differ on m within a subcircuit that has m; use one")
        return copies * self.copies

    def _resistor(self, element: Element) -> None:
        card, notes = element.card, self.netlist.notes
        found = resistance(card, self.scope, self.outline.settings)
        if found is None:
            self._leave_out(card, f"there is no model or parameter {card.words[3]!r}")
            return
        ohms, copies = found
        if not ohms:
            notes.add(card, "0 ohms is read as a wire, where ngspice 39 puts 1 milliohm")
        elif 0 < ohms < LEAST_OHMS:
            notes.add(card, f"it is read as written, but ngspice 45 raises it to {LEAST_OHMS} ohms")
        self._link(element, ohms, copies)

    def _link(self, like: Element, ohms: float, copies: float = 1.0) -> None:
        ohms /= self._times(like.card, copies)
        if ohms < 0 or not is_in_range(ohms):
            raise like.card.error(f"a resistance must be 0, or from 1e-100 to 1e100, not {ohms:g}")
        element = Element(like.name, like.plus, like.minus, ohms, like.card)
        (self.netlist.resistors if ohms else self.netlist.shorts).append(element)

    def _source(self, element: Element) -> None:
        card, netlist = element.card, self.netlist
        source = source_value(card, self.scope)
        if source.is_signal:
            netlist.signals.add(element)
        if card.words[0][0] == "i":
            element.value = source.dc * self._times(card, source.copies)
            netlist.current_sources.append(element)
            return
        if source.series_ohms:
            inner = netlist.nodes.setdefault(f"{element.name}#rser", len(netlist.nodes))
            self._link(Element(element.name, element.plus, inner, 0.0, card), source.series_ohms)
            element.plus = inner
        element.value = source.dc
        netlist.voltage_sources.append(element)

    def _inductor_or_capacitor(self, element: Element) -> None:
        """At DC a short or nothing, but for LTspice's Rser and Rpar."""
        card, is_inductor = element.card, element.card.words[0][0] == "l"
        named = split_assignments(card, card.words[3:])[1]
        wanted = ("rser", "rpar") if is_inductor else ("rpar",)
        words = single_values(card, {name: named.get(name, ["0"]) for name in wanted})
        ohms = {name: self.scope.value(card, word) for name, word in words.items()}
        has_copies = any(ohms.values()) and "m" in named
        copies = self.scope.value(card, " ".join(named["m"])) if has_copies else 1.0
        if is_inductor:
            self._link(element, ohms["rser"], copies)
        if ohms["rpar"]:
            self._link(element, ohms["rpar"], copies)
