"""The sources and the analysis of a whole deck whose terminals follow waveforms.

The run starts with every capacitor empty, as `transient` does by default.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from netgen.exchange.bench import printed_nodes, readings
from netgen.exchange.branches import COMMON, Branches
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port
from netgen.solvers.drive import anchored
from netgen.support.arrays import Ints
from netgen.support.errors import InputError
from spice_decks.names import comment
from spice_decks.writer import (
    Source,
    card,
    control_block,
    measurement,
    piecewise_linear,
    pivot_option,
)

# ngspice's default control of its time step is loose, so the run is cut into at least so many.
_STEPS = 2000


def transient_bench(
    network: Network, names: Sequence[str], piece: Ints, branches: Branches, control: bool
) -> list[str]:
    """Give the sources, and a run to the waveforms' end that prints the readings there."""
    ports, words = network.terminals, PHYSICS[network.physics]
    lines = ["\n", comment("Sources. Each PWL follows its terminal's waveform")]
    for number, port in enumerate(ports, 1):
        if port.spread and port.voltage is not None:
            raise InputError(
                f"terminal {port.name!r} is a uniform contact, which no plain source can hold at a "
                f'{words.potential} in time; drive it by its {words.flow}, or use contact = "ideal"'
            )
        lines += [comment(f"terminal '{port.name}'"), *_sources(number, port, names)]
    held = [port.node for port in ports if port.voltage is not None]
    plates = branches.capacitor_ends[(branches.capacitor_ends == COMMON).any(axis=1)].max(axis=1)
    charged = plates[plates < network.nodes]
    held += charged[np.unique(piece[charged], return_index=True)[1]].tolist()
    for node in anchored(held, piece)[len(held) :]:
        note = "ties a piece with no capacitors to ground"
        lines.append(Source(f"Vtie{piece[node]}", names[node], 0.0, note).line)
    stop = max(port.waveform[-1][0] for port in ports if port.waveform)
    run = f"tran {stop / _STEPS!r} {stop!r} 0 {stop / _STEPS!r} uic"
    remark = comment(f"With uic, every node is at 0 {words.potential_unit} and starts from rest")
    lines.append("\n")
    lines.append(pivot_option(np.abs(network.conductances).min(initial=1.0)))
    if not control:
        return [*lines, card(".print tran " + printed_nodes(network, names)), remark, f".{run}\n"]
    currents = [_current(number, port) for number, port in enumerate(ports, 1)]
    results, sums = readings(network, names, piece, set(piece[held]), currents)
    return [*lines, *control_block(list(measurement(results, sums=sums, transient=remark + run)))]


def _sources(number: int, port: Port, names: Sequence[str]) -> Iterator[str]:
    """A current is the voltage of a further node, so that it can be shared out and printed."""
    steady = port.voltage or port.current or 0.0
    drive = f"DC {steady!r}" + (f" {piecewise_linear(port.waveform)}" if port.waveform else "")
    if port.voltage is not None:
        yield card(f"V{number} {names[port.node]} 0 {drive}")
        return
    yield comment(f"Each volt at node drive{number} feeds it one ampere")
    yield card(f"V{number} drive{number} 0 {drive}")
    spot = port.spread or port.centre
    for index, (node, weight) in enumerate(zip(spot.nodes, spot.weights.tolist(), strict=True)):
        yield card(f"G{number}_{index} 0 {names[node]} drive{number} 0 {weight!r}")


def _current(number: int, port: Port) -> str:
    return f"v(drive{number})" if port.voltage is None else f"(-i(v{number}))"
