"""Boundary conditions from the terminals' prescribed voltages and currents.

A piece is a connected component of the network, and `piece` labels each node with its own. A piece
with no prescribed voltage is a pure Neumann problem: its currents must sum to 0, and its voltages
are defined only up to a constant. So one of its nodes, the anchor, is fixed.
"""

import math
from collections.abc import Sequence

import numpy as np

from netgen.model.parts import Terminal
from netgen.model.physics import PHYSICS
from netgen.network.network import Port
from netgen.support.arrays import Ints
from netgen.support.errors import InputError

# Currents sum to 0 if the sum is under this fraction of the largest: 0.1 + 0.2 − 0.3 must pass.
BALANCE_TOLERANCE = 1e-12


def anchored(fixed: Sequence[int], piece: Ints, preferred: Sequence[int] = ()) -> Ints:
    """Return the Dirichlet nodes: `fixed`, then an anchor for each piece that has none of those.

    The anchor is a `preferred` node where the piece has one.
    """
    anchors = np.zeros(piece.max(initial=-1) + 1, dtype=np.intp)
    anchors[piece] = np.arange(len(piece))
    anchors[piece[list(preferred)]] = preferred
    return np.concatenate([fixed, np.delete(anchors, piece[list(fixed)])]).astype(np.intp)


def _is_balanced(ports: Sequence[Port]) -> bool:
    currents = [port.current or 0.0 for port in ports]
    return abs(math.fsum(currents)) <= BALANCE_TOLERANCE * max(map(abs, currents), default=0.0)


def by_piece(ports: Sequence[Port], piece: Ints) -> list[list[Port]]:
    """Group the terminals by the piece that they are on, keeping their order."""
    groups: dict[int, list[Port]] = {}
    for port in ports:
        groups.setdefault(int(piece[port.node]), []).append(port)
    return list(groups.values())


def reference_of(group: Sequence[Port]) -> Port | None:
    """Return the terminal that sets the voltage level of one piece, or None if none does.

    It is the last with a prescribed voltage. Failing that, if the prescribed currents balance, it
    is the last of those, and is taken as 0 V.
    """
    dirichlet = [port for port in group if port.voltage is not None]
    if dirichlet:
        return dirichlet[-1]
    neumann = [port for port in group if port.current is not None]
    return neumann[-1] if len(neumann) > 1 and _is_balanced(group) else None


def supply_voltages(ports: Sequence[Port], piece: Ints) -> dict[str, float]:
    """Return, by terminal, the voltage from which its IR drop is measured.

    That is the voltage it would have if the conductor were perfect. Only pieces with both a supply
    and a load have one. Of several supplies, the furthest in voltage from the loads counts.
    """
    found: dict[str, float] = {}
    for group in by_piece(ports, piece):
        supplies = [port.voltage for port in group if port.voltage is not None]
        if supplies and any(port.current for port in group):
            is_drawn = math.fsum(port.current or 0.0 for port in group) <= 0
            supply = max(supplies) if is_drawn else min(supplies)
            found |= {port.name: supply for port in group}
    return found


def _carries_current(group: Sequence[Port]) -> bool:
    """Whether the terminals of one piece make a complete circuit by themselves."""
    voltages = {port.voltage for port in group if port.voltage is not None}
    has_current_source = any(port.current for port in group) and reference_of(group) is not None
    return has_current_source or len(voltages) > 1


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


def waveform_warnings(
    terminals: Sequence[Port | Terminal], instead: str = "its steady value is used"
) -> list[str]:
    """Return a warning for each waveform, from an analysis that does something else `instead`."""
    names = dict.fromkeys(terminal.name for terminal in terminals if terminal.waveform)
    return [f"only transient follows the waveform of {name!r}; here {instead}" for name in names]


def drive_warnings(ports: Sequence[Port], piece: Ints, physics: str = "electrical") -> list[str]:
    """Return warnings of open circuits, undefined voltages and unused waveforms.

    Raises InputError if the prescribed currents have no return path.
    """
    words = PHYSICS[physics]
    level, flow, zero = words.potential, words.flow, f"0 {words.potential_unit}"
    if all(port.voltage is None for port in ports) and not _is_balanced(ports):
        raise InputError(
            f"the {words.flows} into the terminals do not sum to 0, so there is no return path; "
            f"give one terminal a {level}, such as {level} = 0"
        )
    groups = by_piece(ports, piece)
    warnings = _open_circuit_warnings(groups) + waveform_warnings(ports)
    if all(port.voltage is None and port.current is None for port in ports):
        return [*warnings, f"no terminal has a {level} or a {flow}, so no {level} is defined"]
    for group in groups:
        reference = reference_of(group)
        if reference is None and any(port.current for port in group):
            names = ", ".join(repr(port.name) for port in group if port.current)
            warnings.append(f"the {flow} into {names} meets an open circuit, so none flows")
        elif reference is not None and reference.voltage is None:
            name = reference.name
            warnings.append(f"no {level} is given, so terminal {name!r} is taken as {zero}")
    return warnings
