"""The lumped elements that join a conductor's terminals, and the limits that a design must meet."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from netgen.model.checks import assign, label, number, positive
from netgen.model.heating import checked_temperature
from netgen.model.parts import checked_drive
from netgen.support.errors import InputError, error_prefix, unknown

Connection = str | Sequence[str]

# The circuit's equations are dense, so their cost grows as the cube of this.
MOST_ELEMENTS = 1000


@dataclass(frozen=True)
class Resistor:
    """A lumped resistor, such as a fuse, a ferrite, a shunt or a heat sink.

    A connection is a terminal's name. On a board it may also be a pad, a list of pads, or "U3:+3V3"
    for all of a part's pads on one net. The pads of one connection are joined.

    Parameters
    ----------
    name : str
        Its key in the solution's `elements`.
    between : pair of connections
        Its current is positive from the first to the second.
    resistance : float
        In ohms or K/W. It may be 0.
    """

    name: str
    between: Sequence[Connection]
    resistance: float

    def __post_init__(self) -> None:
        label(self.name)
        if not isinstance(self.between, list | tuple) or len(self.between) != 2:
            raise InputError('between must list two connections, such as ["F1.1", "F1.2"]')
        assign(self, between=tuple(_connection("between", end) for end in self.between))
        assign(self, resistance=_amount("resistance", self.resistance))
        if self.resistance < 0:
            raise InputError(f"resistance cannot be negative, but is {self.resistance:g}")


@dataclass(frozen=True)
class Supply:
    """An ideal source of voltage.

    Parameters
    ----------
    name : str
        Its key in the solution's `elements`.
    plus, minus : connection
        As for a `Resistor`. With no `minus`, the return is an ideal ground.
    voltage : float
        In volts.
    """

    name: str
    plus: Connection
    minus: Connection | None = None
    _: KW_ONLY
    voltage: float

    def __post_init__(self) -> None:
        _check_connections(self)
        assign(self, voltage=_amount("voltage", self.voltage))


@dataclass(frozen=True)
class Load:
    """A part that draws a constant current.

    Parameters
    ----------
    name : str
        Its key in the solution's `elements`.
    plus, minus : connection
        As for a `Resistor`. With no `minus`, the return is an ideal ground.
    current : float
        The amperes that it draws from `plus` and returns to `minus`.
    min_voltage, max_voltage : float, optional
        Limits on the voltage across it, for the verdict.
    """

    name: str
    plus: Connection
    minus: Connection | None = None
    _: KW_ONLY
    current: float
    min_voltage: float | None = None
    max_voltage: float | None = None

    def __post_init__(self) -> None:
        _check_connections(self)
        assign(self, current=_amount("current", self.current))
        for key in ("min_voltage", "max_voltage"):
            if (given := getattr(self, key)) is not None:
                assign(self, **{key: number(key, given)})
        least, most = self.min_voltage, self.max_voltage
        if least is not None and most is not None and least > most:
            raise InputError(f"min_voltage {least:g} is above max_voltage {most:g}")


@dataclass(frozen=True)
class Regulator:
    """An ideal regulator, which holds its output at a voltage against its own ground.

    Parameters
    ----------
    name : str
        Its key in the solution's `elements`.
    input, output, ground : connection
        As for a `Resistor`. With no `ground`, it stands on an ideal ground.
    voltage : float
        Of the output, in volts.
    efficiency : float, optional
        Above 0 and at most 1. With it, this is a switching regulator, which draws its output's
        power over the efficiency. Without it, it is a linear one, which draws its output's current.
    """

    name: str
    input: Connection
    output: Connection
    ground: Connection | None = None
    _: KW_ONLY
    voltage: float
    efficiency: float | None = None

    def __post_init__(self) -> None:
        _check_connections(self)
        assign(self, voltage=_amount("voltage", self.voltage))
        if not self.voltage:
            raise InputError("a regulator's voltage cannot be 0")
        if self.efficiency is not None:
            assign(self, efficiency=positive("efficiency", _amount("efficiency", self.efficiency)))
            if self.efficiency > 1:
                raise InputError(f"efficiency is a fraction, such as 0.9, not {self.efficiency:g}")


@dataclass(frozen=True)
class CircuitNode:
    """A terminal that is not on the conductor, such as the air beyond a heat sink.

    Parameters
    ----------
    name : str
        What other elements call it.
    voltage, current, temperature, heat : float, optional
        Its drive, as for a `Terminal`.
    """

    name: str
    _: KW_ONLY
    voltage: float | None = None
    current: float | None = None
    temperature: float | None = None
    heat: float | None = None

    def __post_init__(self) -> None:
        label(self.name)
        assign(self, **checked_drive(self.voltage, self.current))
        assign(self, **checked_drive(self.temperature, self.heat, ("temperature", "heat")))


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits on a conductor that its verdict checks, besides those of its loads.

    Parameters
    ----------
    via_current : float, optional
        The most amperes in any via.
    current_density : float, optional
        The highest current density, in A/mm², averaged over the copper within a disc.
    averaging_width : float, optional
        The diameter of that disc, in the problem's units. The default is 0.1 mm on a board, and
        else 1/100 of the conductor's longest side.
    temperature : float, optional
        With self-heating, the highest temperature anywhere, in °C.
    """

    via_current: float | None = None
    current_density: float | None = None
    averaging_width: float | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (given := getattr(self, field.name)) is not None:
                checked = checked_temperature if field.name == "temperature" else positive
                assign(self, **{field.name: checked(field.name, given)})


Part = Resistor | Supply | Load | Regulator
Element = Part | CircuitNode

KINDS: dict[type, str] = {
    Resistor: "resistor",
    Supply: "supply",
    Load: "load",
    Regulator: "regulator",
    CircuitNode: "terminal",
}
_PINS: dict[type, tuple[str, ...]] = {
    Supply: ("plus", "minus"),
    Load: ("plus", "minus"),
    Regulator: ("input", "output", "ground"),
}


def called(element: Element) -> str:
    """What a message calls an element, such as "load 'mcu'"."""
    return f"{KINDS[type(element)]} {element.name!r}"


def connections(part: Part) -> tuple[Any, ...]:
    """A part's connections, in the order of its arguments. None is the ideal ground."""
    if isinstance(part, Resistor):
        return tuple(part.between)
    return tuple(getattr(part, pin) for pin in _PINS[type(part)])


def reconnected(part: Part, rename: Callable[[Connection], str]) -> Part:
    """The same part, with each of its connections renamed."""
    ends: list[Any] = [None if end is None else rename(end) for end in connections(part)]
    if isinstance(part, Resistor):
        return replace(part, between=ends)
    return replace(part, **dict(zip(_PINS[type(part)], ends, strict=True)))


def parts_of(elements: Sequence[Element]) -> list[Part]:
    """The elements that carry a current, which are all but the nodes."""
    return [element for element in elements if not isinstance(element, CircuitNode)]


def is_passive(elements: Sequence[Element]) -> bool:
    """Whether there is no supply, load or regulator."""
    return all(isinstance(element, Resistor | CircuitNode) for element in elements)


def checked_elements(elements: object) -> tuple[Element, ...]:
    """Refuse anything but a list of elements, and one that is too long."""
    if not isinstance(elements, list | tuple) or any(type(one) not in KINDS for one in elements):
        raise InputError("elements must be a list of Resistor, Supply, Load and Regulator objects")
    if len(elements) > MOST_ELEMENTS:
        raise InputError(f"there are {len(elements):,} elements, past the limit of {MOST_ELEMENTS}")
    return tuple(elements)


def check_circuit(
    elements: Sequence[Element], limits: Limits | None, terminals: Collection[str], physics: str
) -> None:
    """Refuse elements that share a name, or that do not suit the terminals or the physics."""
    if limits is not None and not isinstance(limits, Limits):
        raise InputError("limits must be a Limits object")
    if physics == "thermal" and (limits is not None or not is_passive(elements)):
        raise InputError(
            "supplies, loads, regulators and limits are for electrical problems; "
            "give a terminal a temperature or a heat instead"
        )
    parts = parts_of(elements)
    nodes = [element for element in elements if isinstance(element, CircuitNode)]
    known = [*terminals, *(node.name for node in nodes)]
    for what, names in (("elements", [part.name for part in parts]), ("terminals", known)):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"two {what} are named {name!r}; rename one")
    foreign = ("voltage", "current") if physics == "thermal" else ("temperature", "heat")
    for node in nodes:
        for key in foreign:
            if getattr(node, key) is not None:
                raise InputError(f"{called(node)}: {key} does not go with physics = {physics!r}")
    for part in parts:
        with error_prefix(called(part)):
            _check_ends([end for end in connections(part) if end is not None], known)


def _check_ends(ends: Sequence[Connection], known: Collection[str]) -> None:
    for end in ends:
        if not isinstance(end, str):
            raise InputError("a list of pads is for a board; name one terminal")
        if end not in known:
            raise unknown("terminal", end, known)
        if ends.count(end) > 1:
            raise InputError(f"two of its connections are both {end!r}")


def _check_connections(part: Supply | Load | Regulator) -> None:
    label(part.name)
    *needed, last = _PINS[type(part)]
    for pin in needed if getattr(part, last) is None else (*needed, last):
        assign(part, **{pin: _connection(pin, getattr(part, pin))})


def _connection(key: str, value: object) -> Connection:
    if isinstance(value, list | tuple) and value:
        return tuple(label(pad, f"each pad of {key}") for pad in value)
    return label(value, key)


def _amount(key: str, value: object) -> float:
    """A number within the range of a drive, so that its products stay within floating point."""
    return checked_drive(number(key, value), None, (key, key))[key]


@dataclass(frozen=True)
class BoardNets:
    """What a board's file says about its nets, for names and hints. It affects no number.

    Attributes
    ----------
    of_terminal : the names of the nets that each terminal's pads are on.
    inner : the terminals that exist only because an element is connected there.
    two_pad_parts : the two nets of each part that has two pads, and is not a capacitor.
    """

    of_terminal: Mapping[str, Sequence[str]]
    inner: Collection[str]
    two_pad_parts: Mapping[str, tuple[str, str]]

    def nets_at(self, terminals: Collection[str]) -> list[str]:
        """The nets of some terminals, each named once."""
        return list(dict.fromkeys(net for name in terminals for net in self.of_terminal[name]))

    def parts_joining(self, first: Collection[str], second: Collection[str]) -> list[list[str]]:
        """The shortest chain of two-pad parts from some terminals' nets to others', if any.

        It is found by breadth-first search. Each step lists the parts that are in parallel.
        """
        neighbours: dict[str, dict[str, list[str]]] = {}
        for part, (one, other) in self.two_pad_parts.items():
            neighbours.setdefault(one, {}).setdefault(other, []).append(part)
            neighbours.setdefault(other, {}).setdefault(one, []).append(part)
        waiting, goals = self.nets_at(first), self.nets_at(second)
        chains: dict[str, list[list[str]]] = {net: [] for net in waiting}
        for net in waiting:
            if net in goals:
                return chains[net]
            for other, parts in neighbours.get(net, {}).items():
                if other not in chains:
                    chains[other] = [*chains[net], parts]
                    waiting.append(other)
        return []

    def hint(self, first: Collection[str], second: Collection[str]) -> str:
        """Word the parts that would join two sets of terminals; empty if none would."""
        if not (chain := self.parts_joining(first, second)):
            return ""
        steps = ", then ".join(" or ".join(parts[:4]) for parts in chain)
        flags = " ".join(f"--through {parts[0]}=OHMS" for parts in chain)
        return f"{steps} would join them; add {flags}, or a [[resistor]] in a problem file"
