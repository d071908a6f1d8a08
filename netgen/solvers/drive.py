"""What the terminals' drive fixes in each piece of a network, and what it leaves open."""

import math
from collections.abc import Sequence

import numpy as np

from netgen.model.physics import PHYSICS
from netgen.network.network import Port
from netgen.support.arrays import Ints
from netgen.support.errors import InputError

_BALANCE = 1e-12


def anchored(held: Sequence[int], piece: Ints, preferred: Sequence[int] = ()) -> Ints:
    """`held`, then one node of each piece that holds none, so that no piece floats."""
    anchors = np.zeros(piece.max(initial=-1) + 1, dtype=np.intp)
    anchors[piece] = np.arange(len(piece))
    anchors[piece[list(preferred)]] = preferred
    return np.concatenate([held, np.delete(anchors, piece[list(held)])]).astype(np.intp)


def _is_balanced(ports: Sequence[Port]) -> bool:
    currents = [port.current or 0.0 for port in ports]
    return abs(math.fsum(currents)) <= _BALANCE * max(map(abs, currents), default=0.0)


def by_piece(ports: Sequence[Port], piece: Ints) -> list[list[Port]]:
    groups: dict[int, list[Port]] = {}
    for port in ports:
        groups.setdefault(int(piece[port.node]), []).append(port)
    return list(groups.values())


def reference_of(group: Sequence[Port]) -> Port | None:
    """The terminal that sets a piece's voltage: one held, else the last of balanced currents."""
    held = [port for port in group if port.voltage is not None]
    fed = [port for port in group if port.current is not None]
    return held[-1] if held else fed[-1] if len(fed) > 1 and _is_balanced(group) else None


def supply_voltages(ports: Sequence[Port], piece: Ints) -> dict[str, float]:
    """For each terminal that is joined to a supply and a load: the voltage that it would have if
    the conductor were perfect. Of several supplies, that is the furthest from the loads."""
    found: dict[str, float] = {}
    for group in by_piece(ports, piece):
        held = [port.voltage for port in group if port.voltage is not None]
        if held and any(port.current for port in group):
            is_drawn = math.fsum(port.current or 0.0 for port in group) <= 0
            found |= dict.fromkeys((p.name for p in group), max(held) if is_drawn else min(held))
    return found


def _carries_current(group: Sequence[Port]) -> bool:
    """Whether the terminals of one piece make a complete circuit by themselves."""
    voltages = {port.voltage for port in group if port.voltage is not None}
    is_fed = any(port.current for port in group) and reference_of(group) is not None
    return is_fed or len(voltages) > 1


def _open_circuit_warnings(groups: Sequence[Sequence[Port]]) -> list[str]:
    """Separate pieces are no fault if each is driven by itself, as a supply and its ground are."""
    idle = [group for group in groups if not _carries_current(group)]
    if len(groups) < 2 or not idle:
        return []
    has_several_circuits = len(groups) - len(idle) > 1
    named = idle if has_several_circuits else groups
    sides = [", ".join(repr(port.name) for port in group) for group in named]
    if has_several_circuits:
        sides.append("the other terminals")
    return [f"open circuit: there is no conducting path between {' and '.join(sides)}"]


def drive_warnings(ports: Sequence[Port], piece: Ints, physics: str = "electrical") -> list[str]:
    """Warn of open circuits and undefined voltages, and refuse a drive with no return path."""
    words = PHYSICS[physics]
    level, flow, zero = words.potential, words.flow, f"0 {words.potential_unit}"
    flows = "flows of heat" if physics == "thermal" else "currents"
    if all(port.voltage is None for port in ports) and not _is_balanced(ports):
        raise InputError(
            f"the {flows} into the terminals do not sum to 0, so there is no return path; "
            f"give one terminal a {level}, such as {level} = 0"
        )
    groups = by_piece(ports, piece)
    warnings = _open_circuit_warnings(groups)
    if all(port.voltage is None and port.current is None for port in ports):
        return [*warnings, f"no terminal has a {level} or a {flow}, so no {level} is defined"]
    for group in groups:
        reference = reference_of(group)
        if reference is None and any(port.current for port in group):
            fed = ", ".join(repr(port.name) for port in group if port.current)
            warnings.append(f"the {flow} into {fed} meets an open circuit, so none flows")
        elif reference is not None and reference.voltage is None:
            warnings.append(
                f"no {level} is given, so terminal {reference.name!r} is taken as {zero}"
            )
    return warnings
