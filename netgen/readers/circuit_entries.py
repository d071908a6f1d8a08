"""The [[resistor]], [[supply]], [[load]], [[regulator]] and [limits] of a problem file."""

from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any

from netgen.model.circuit import (
    KINDS,
    CircuitNode,
    Element,
    Limits,
    Load,
    Regulator,
    Resistor,
    Supply,
    connections,
    parts_of,
)
from netgen.model.parts import DRIVE_KEYS
from netgen.readers.keys import Table, entries, table
from netgen.support.errors import error_prefix

_PARTS = (Supply, Resistor, Regulator, Load)
CIRCUIT_KEYS = (*(KINDS[part] for part in _PARTS), "limits")


def read_elements(document: Table) -> list[Element]:
    """The document's supplies, resistors, regulators and loads, in that order."""
    elements = []
    for part in _PARTS:
        for place, entry in entries(document, KINDS[part]):
            with error_prefix(place):
                elements.append(_record(part, entry))
    return elements


def read_limits(document: Table) -> Limits | None:
    """The document's limits, if it has any."""
    with error_prefix("[limits]"):
        return _record(Limits, document["limits"]) if "limits" in document else None


def circuit_node(entry: Table, elements: Sequence[Element]) -> CircuitNode | None:
    """A [[terminal]] with no shape is a node of the circuit, if an element is connected to it."""
    is_connected = any(entry.get("name", "") in connections(part) for part in parts_of(elements))
    return CircuitNode(**entry) if is_connected and entry.keys() <= {"name", *DRIVE_KEYS} else None


def _record(kind: Any, entry: object) -> Any:
    """An entry's keys are its record's arguments."""
    required = [field.name for field in fields(kind) if field.default is MISSING]
    return kind(**table(entry, [field.name for field in fields(kind)], required))
