"""Edge lists: a row of two nodes and a value for each resistor."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from netgen.atomic import StrPath, atomic_path
from netgen.errors import InputError, blame, unknown
from netgen.model.checks import choice, positive
from netgen.network import Network, Port, Spot
from netgen.readers.text import read_text

VALUES = ("conductance", "resistance")
_AS_FLOAT = re.compile(r"\d+\.\d+(e\+?\d\d?)?")
# A spreadsheet would take a name that starts with one of these for a formula.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def as_plain_text(text: str) -> str:
    return "'" * text.startswith(_GUARDED) + text


def write_edge_list(network: Network, path: StrPath) -> None:
    names = np.array(list(map(as_plain_text, network.node_names())), dtype=object)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("from", "to", "conductance"))
        writer.writerows(zip(*names[network.ends].T, network.conductances.tolist(), strict=True))


def read_edge_list(
    path: StrPath, terminals: Sequence[str | int], values: str | None = None
) -> Network:
    """Rows split by commas, semicolons, tabs or spaces; repeated pairs are in parallel.

    `values`, "conductance" or "resistance", is needed unless the third column's header says it.
    """
    with blame(path):
        rows = _rows(read_text(path))
        header = rows[0][1][2].strip().lower() if rows else ""
        if header in VALUES:
            rows = rows[1:]
            if values is not None and choice("values", values, VALUES) != header:
                raise InputError(f"its header says {header}, not {values}")
        elif values is None:
            raise InputError("say whether the third column is conductance or resistance (--edges)")
        index: dict[str, int] = {}
        ends = [[index.setdefault(_name(cell), len(index)) for cell in row[:2]] for _, row in rows]
        numbers = np.array([_value(line, row[2]) for line, row in rows])
        names = list(dict.fromkeys(_name(str(name)) for name in terminals))
        if len(names) < 2:
            raise InputError("name two or more nodes as terminals (--terminal)")
        for name in names:
            if name not in index:
                raise unknown("node", name, list(index)[:20])
        is_ohms = choice("values", values or header, VALUES) == "resistance"
        ports = [Port(name, Spot.at(index[name])) for name in names]
        return Network(
            np.array(ends),
            1 / numbers if is_ohms else numbers,
            np.empty((len(index), 0)),
            ports,
            title=Path(path).name,
            names=list(index),
        )


def _rows(text: str) -> list[tuple[int, list[str]]]:
    first = text.lstrip().partition("\n")[0]
    delimiter = next((mark for mark in ";\t," if mark in first), " ")
    lines = [line.strip(" \n") + "\n" for line in text.split("\n")]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader if any(row)]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    for line, row in rows:
        if len(row) != 3 or not all(row):
            raise InputError(f"line {line}: expected two nodes and a value")
    return rows


def _name(cell: str) -> str:
    """Numerical programs write node 7 as 7.0 or 7.000e+00."""
    name = cell.strip(" ")
    if _AS_FLOAT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    return name.removeprefix("'")


def _value(line: int, cell: str) -> float:
    try:
        return positive("value", float(cell))
    except ValueError:
        raise InputError(
            f"line {line}: {cell!r} is not a number above 0, with a decimal point"
        ) from None
