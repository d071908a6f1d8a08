"""The lines of a deck. Values are plain decimal or exponent numbers, at full precision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spice_decks.names import comment

_LINES_A_CHUNK = 50_000
_PINS_A_LINE = 8
# ngspice takes a conductance under this for a missing one.
_DEFAULT_PIVOT = 1e-13


@dataclass(frozen=True)
class Source:
    """From a node to ground: a voltage if `name` starts with V, else a current into the node."""

    name: str
    node: str
    value: float
    note: str = ""

    @property
    def line(self) -> str:
        nodes = f"{self.node} 0" if self.name.startswith("V") else f"0 {self.node}"
        return (
            comment(self.note) if self.note else ""
        ) + f"{self.name} {nodes} DC {float(self.value)!r}\n"


def element_lines(
    letter: str,
    nodes: Sequence[str],
    ends: NDArray[np.signedinteger[Any]],
    amounts: NDArray[np.floating[Any]],
    first: int = 1,
) -> Iterator[str]:
    """Resistors or capacitors, numbered from `first`, in chunks of many lines."""
    names = np.array(nodes, dtype=object)
    for start in range(0, len(amounts), _LINES_A_CHUNK):
        chunk = slice(start, start + _LINES_A_CHUNK)
        # A grid has few distinct values, and formatting them is the slow part.
        distinct, which = np.unique(amounts[chunk], return_inverse=True)
        values = np.array(list(map(repr, distinct.tolist())), dtype=object)[which]
        numbers = range(first + start, first + start + len(values))
        rows = zip(numbers, *names[ends[chunk]].T.tolist(), values.tolist(), strict=True)
        yield "".join([f"{letter}{number} {a} {b} {value}\n" for number, a, b, value in rows])


def subcircuit_header(name: str, pins: Sequence[str]) -> str:
    rows = [" ".join(pins[i : i + _PINS_A_LINE]) for i in range(0, len(pins), _PINS_A_LINE)]
    return f".subckt {name} " + "\n+ ".join(rows) + "\n"


def pivot_option(smallest_conductance: float) -> str:
    if smallest_conductance > 1e6 * _DEFAULT_PIVOT:
        return ""
    return f".options pivtol={smallest_conductance * 1e-12:.0e}\n"


def measurement(results: Mapping[str, str], altered: Sequence[Source] = ()) -> Iterator[str]:
    """Control lines that set sources, find the operating point and print named expressions."""
    yield from (f"alter {source.name.lower()} dc = {float(source.value)!r}\n" for source in altered)
    yield "op\n"
    for name, expression in results.items():
        yield f"let {name} = {expression}\nprint {name}\n"


def control_block(lines: Sequence[str]) -> Iterator[str]:
    yield ".control\nset numdgt=12\n"
    yield from lines
    yield "quit\n.endc\n"
