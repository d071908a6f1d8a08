"""Edge lists: a row of two nodes and a value for each resistor."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from netgen.model.checks import choice
from netgen.network.network import Network, Port, Stencil
from netgen.readers import limits
from netgen.readers.edge_columns import VALUES
from netgen.readers.edge_table import read_edge_table
from netgen.readers.text import decode, read_bytes
from netgen.support.atomic import StrPath, atomic_path
from netgen.support.errors import InputError, error_prefix, unknown

_AS_FLOAT = re.compile(r"\d+[.,]\d+e\+?\d\d?|\d+\.\d+", re.IGNORECASE)
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?[a-z]+>|&nbsp;|[*`\s]")
# A spreadsheet would take a name that starts with one of these for a formula.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def as_plain_text(text: str) -> str:
    return f"'{text}" if text.startswith(_GUARDED) else text


def write_edge_list(network: Network, path: StrPath) -> None:
    names = np.array(list(map(as_plain_text, network.node_names())), dtype=object)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("from", "to", "conductance"))
        writer.writerows(zip(*names[network.ends].T, network.conductances.tolist(), strict=True))


def read_edge_list(
    path: StrPath, terminals: Sequence[str | int], values: str | None, decimal: str | None
) -> Network:
    with error_prefix(path):
        values = None if values is None else choice("values", values, VALUES)
        decimal = None if decimal is None else choice("decimal", decimal, (".", ","))
        names = list(dict.fromkeys(_name(str(name)) for name in terminals))
        text, code_page = decode(read_bytes(path, limits.TEXT_BYTES))
        table = read_edge_table(text, values, decimal, names)
        if values and table.quantity not in (None, values):
            raise InputError(f"its header says {table.quantity}, not {values}")
        if not (quantity := values or table.quantity):
            raise InputError("say whether its values are conductance or resistance (--edges)")
        index: dict[str, int] = {}
        ends = [[index.setdefault(_name(cell), len(index)) for cell in pair] for pair in table.ends]
        if len(names) < 2:
            raise InputError("name two or more nodes as terminals (--terminal)")
        for name in names:
            if name not in index:
                alike = [node for node in index if _look(node) == _look(name)]
                raise unknown("node", name, alike or list(index)[:20])
        doubts = (
            f"the file is not UTF-8 and was read as {code_page}, so {name!r} may be misspelt"
            for name in index
            if code_page and not name.isascii()
        )
        return Network(
            np.array(ends),
            1 / table.values if quantity == "resistance" else table.values,
            np.empty((len(index), 0)),
            [Port(name, Stencil.at(index[name])) for name in names],
            warnings=[*table.warnings, *_lookalike_warnings(index), *islice(doubts, 1)],
            title=Path(path).name,
            names=list(index),
            _source_files=[Path(path).absolute()],
        )


def _name(cell: str) -> str:
    """Numerical programs write node 7 as 7.0 or 7.000e+00, and macOS splits off accents."""
    name = unicodedata.normalize("NFC", cell.strip(" "))
    if _AS_FLOAT.fullmatch(name) and (number := float(name.replace(",", "."))).is_integer():
        return str(int(number))
    return name.removeprefix("'")


def _look(name: str) -> str:
    """What is left of a name without the differences that typing and pasting make by mistake."""
    name = _MARKUP.sub("", name)
    if not name.isascii():
        visible = (letter for letter in name if unicodedata.category(letter) != "Cf")
        name = unicodedata.normalize("NFKC", "".join(visible))
    return name.lstrip("0") if name.isdigit() else name.casefold().rstrip(".")


def _lookalike_warnings(names: Iterable[str]) -> list[str]:
    seen: dict[str, str] = {}
    pairs: dict[str, list[str]] = {}
    for name in names:
        if (other := seen.setdefault(_look(name), name)) != name:
            is_case = other.casefold() == name.casefold()
            fault = "differ only in letter case" if is_case else "are written almost alike"
            pairs.setdefault(fault, []).append(f"{other!r} and {name!r}")
    return [
        f"nodes {found[0]} {fault}, but were kept as separate nodes"
        + (f"; so were {len(found) - 1:,} more such pairs" if found[1:] else "")
        for fault, found in pairs.items()
    ]
