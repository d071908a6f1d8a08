"""The lines of a deck. Values are plain decimal or exponent numbers, at full precision."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import copysign
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spice_decks.names import LONGEST_LINE, comment

_LINES_A_CHUNK = 50_000
# ngspice takes a conductance under this for a missing one.
_DEFAULT_PIVOT = 1e-13
# ngspice allows a truncation error of 7e-17 C in an empty capacitor: 70 µV of rounding in this one.
UNIT_FARADS = 1e-12
_EDGE = 1e-8  # of a waveform's length: the time that a jump takes, unless the next piece is short
_TERMS_A_COMMAND = 100  # ngspice refuses a command of too many words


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
    spell: Callable[[float], str] = repr,
) -> Iterator[str]:
    """Resistors or capacitors, numbered from `first`, in chunks of many lines.

    `spell` gives the text of each value.
    """
    names = np.array(nodes, dtype=object)
    for start in range(0, len(amounts), _LINES_A_CHUNK):
        chunk = slice(start, start + _LINES_A_CHUNK)
        # A grid has few distinct values, and formatting them is the slow part.
        distinct, which = np.unique(amounts[chunk], return_inverse=True)
        values = np.array(list(map(spell, distinct.tolist())), dtype=object)[which]
        numbers = range(first + start, first + start + len(values))
        rows = zip(numbers, *names[ends[chunk]].T.tolist(), values.tolist(), strict=True)
        lines = [f"{letter}{number} {a} {b} {value}\n" for number, a, b, value in rows]
        yield "".join(map(card, lines) if max(map(len, lines)) > LONGEST_LINE else lines)


def as_unit_capacitors(farads: float) -> str:
    """Spell a capacitance as m copies of 1 pF in parallel.

    ngspice sets its time step from the truncation error in the charge of one copy. A large
    capacitor between two nodes at the same voltage holds a charge that is only rounding error.
    No step is then short enough, and the run ends with "Timestep too small". In one small copy
    that charge is under the absolute tolerance, `chgtol`. The circuit's equations are the same.
    """
    if abs(farads) <= UNIT_FARADS:
        return repr(farads)
    return f"{copysign(UNIT_FARADS, farads)!r} m={abs(farads) / UNIT_FARADS!r}"


def card(text: str) -> str:
    """Give one statement, broken between its words onto continuation lines if it is too long."""
    lines = textwrap.wrap(
        text, LONGEST_LINE, subsequent_indent="+ ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines) + "\n"


def pivot_option(smallest_conductance: float) -> str:
    """Give the option that keeps ngspice from taking this conductance for none, if it is needed."""
    if smallest_conductance > 1e6 * _DEFAULT_PIVOT:
        return ""
    return f".options pivtol={smallest_conductance * 1e-12:.0e}\n"


def measurement(
    results: Mapping[str, str],
    altered: Sequence[Source] = (),
    sums: Mapping[str, Sequence[str]] | None = None,
    transient: str | None = None,
) -> Iterator[str]:
    """Control lines that set sources, find the operating point and print named expressions.

    Those may use the names of `sums`, each of which adds up any number of terms. With a
    `transient` command, that is run instead, and the values at its end are printed.
    """
    yield from (f"alter {source.name.lower()} dc = {float(source.value)!r}\n" for source in altered)
    yield f"{transient or 'op'}\n"
    for name, terms in (sums or {}).items():
        for start in range(0, len(terms), _TERMS_A_COMMAND):
            so_far = [name] if start else []
            yield card(f"let {name} = " + " + ".join([*so_far, *terms[start:][:_TERMS_A_COMMAND]]))
    for name, expression in results.items():
        yield card(f"let {name} = {expression}")
        if transient:
            yield f"let {name} = {name}[length(time) - 1]\n"
        yield f"print {name}\n"


def piecewise_linear(pairs: Sequence[tuple[float, float]]) -> str:
    """Spell (time, value) pairs as a PWL source. Its times must rise, so a jump becomes an edge."""
    times, words = [time for time, _ in pairs], []
    for index, (time, value) in enumerate(pairs):
        is_after_jump = index > 0 and time == times[index - 1]
        following = times[index + 1] if index + 1 < len(times) else 2 * time
        if is_after_jump and following == time:
            continue  # of several values at one time, only the first and the last count
        if is_after_jump:
            time += min(_EDGE * times[-1], (following - time) * _EDGE**0.5)
        words.append(f"{time!r} {value!r}")
    return f"PWL({' '.join(words)})"


def control_block(lines: Sequence[str]) -> Iterator[str]:
    """Enclose commands in a block that prints 12 digits and then ends ngspice."""
    yield ".control\nset numdgt=12\n"
    yield from lines
    yield "quit\n.endc\n"
