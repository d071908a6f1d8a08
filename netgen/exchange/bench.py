"""The sources and measurements that make a network a whole deck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port, Stencil
from netgen.solvers.drive import anchored, by_piece, reference_of
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Ints
from spice_decks.names import comment, identifiers
from spice_decks.writer import Source, card, control_block, measurement, pivot_option


def steady_bench(network: Network, names: Sequence[str], piece: Ints, control: bool) -> list[str]:
    """Give the sources, and the lines that find and print the operating point."""
    placed = sources(network, names, piece)
    lines = ["\n", comment("Sources"), *(source.line for source in placed), "\n"]
    lines.append(pivot_option(np.abs(network.conductances).min(initial=1.0)))
    if control:
        return [*lines, *control_block(measurements(network, names, piece, placed))]
    return [*lines, *plain_analysis(network, names, placed[0])]


def sources(network: Network, names: Sequence[str], piece: Ints) -> list[Source]:
    """One for each ideal terminal, one for each node of a uniform one, and ties to ground."""
    ports = network.terminals
    references = _references(network, piece)
    driven = {piece[port.node] for port in references}
    # Plain sources cannot hold a uniform contact's centre at a voltage, so solve for its current.
    solution = solve_network(network) if any(port.spread for port in ports) else None
    result = []
    for number, port in enumerate(ports, 1):
        note = f"terminal '{port.name}'"
        if solution and port.spread:
            current = solution.terminals[port.name].current
            note += f": a uniform contact, sharing {current!r} A among its nodes"
            shares = zip(port.spread.nodes, port.spread.weights, strict=True)
            for index, (node, share) in enumerate(shares):
                result.append(Source(f"I{number}_{index}", names[node], share * current, note))
                note = ""  # only the first has it
        elif port.voltage is not None:
            result.append(Source(f"V{number}", names[port.node], port.voltage, note))
        else:
            current = (port.current or 0.0) if piece[port.node] in driven else 0.0
            note = note if current else f"{note} (open)"
            result.append(Source(f"I{number}", names[port.node], current, note))
    held = [port.node for port in ports if _is_held(port)]
    for node in anchored(held, piece, [port.node for port in references])[len(held) :]:
        voltage = solution.voltages[node] if solution and piece[node] in driven else 0.0
        note = "ties a piece to ground, and carries no current"
        if network.capacitances is not None:
            note += " at DC; remove it for .tran or .ac"
        result.append(Source(f"Vtie{piece[node]}", names[node], voltage, note))
    return result


def measurements(
    network: Network, names: Sequence[str], piece: Ints, placed: list[Source]
) -> list[str]:
    """Control lines that print voltages, currents and, for two terminals, the resistance."""
    ports = network.terminals
    driven = {piece[port.node] for port in _references(network, piece)}
    currents = [_current(number, port, placed) for number, port in enumerate(ports, 1)]
    results, sums = readings(network, names, piece, driven, currents)
    lines = list(measurement(results, sums=sums))
    if len(ports) == 2 and piece[ports[0].node] == piece[ports[1].node]:
        lines += _resistance(network, names, piece, placed)
    elif len(ports) == 2:
        lines.append("echo open circuit: no conducting path joins the terminals\n")
    return lines


def readings(
    network: Network, names: Sequence[str], piece: Ints, driven: set[int], currents: Sequence[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The expressions for the terminals and probes on `driven` pieces, and the sums that they use.

    `currents` has the expression for each terminal's current.
    """
    ports, results, words = network.terminals, {}, PHYSICS[network.physics]
    labels = identifiers((port.name for port in ports), "_")
    for number, (port, label) in enumerate(zip(ports, labels, strict=True), 1):
        if piece[port.node] in driven:
            results[f"{words.potential}{label}"] = _reading(number, port, names)
            results[f"{words.flow}{label}"] = currents[number - 1]
    for spot, label in zip(
        network.probes.values(), identifiers(network.probes, "probe_"), strict=True
    ):
        if spot and piece[spot.nearest] in driven:
            results[label] = _voltage(spot, names)
    return results, _means(ports, names)


def printed_nodes(network: Network, names: Sequence[str]) -> str:
    """For a `.print` card: the nodes at the terminals, and those nearest the probes."""
    spots = [*(port.centre for port in network.terminals), *filter(None, network.probes.values())]
    return " ".join(f"v({names[spot.nearest]})" for spot in spots)


def plain_analysis(network: Network, names: Sequence[str], swept: Source) -> list[str]:
    """For other simulators: find and print the operating point.

    SPICE3 and Xyce have no `.print op`, so the operating point is a DC sweep of one point.
    """
    value = float(swept.value)
    step = max(abs(value), 1.0)  # so that rounding cannot keep the sweep from ending
    return [
        card(".print dc " + printed_nodes(network, names)),
        f".dc {swept.name} {value!r} {value!r} {step!r}\n",
    ]


def _resistance(
    network: Network, names: Sequence[str], piece: Ints, placed: list[Source]
) -> list[str]:
    first, second = network.terminals
    is_idle = not (first.current or second.current) and (
        first.voltage is None or second.voltage is None or first.voltage == second.voltage
    )
    if is_idle:
        testing = replace(network, terminals=_test_drive(first, second))
        placed = sources(testing, names, piece)
    difference = f"({_reading(1, first, names)} - {_reading(2, second, names)})"
    result = {"resistance": f"{difference} / {_current(1, first, placed)}"}
    if is_idle:
        return list(measurement(result, placed, _means(network.terminals, names)))
    return list(measurement(result))[1:]  # the operating point that was just found serves


def _test_drive(first: Port, second: Port) -> tuple[Port, Port]:
    """A drive that makes a current flow, through the same kinds of source."""
    if first.voltage is None and second.voltage is None:
        return replace(first, current=1.0), replace(second, current=-1.0)
    if first.voltage is None:
        return replace(first, current=1.0), replace(second, voltage=0.0)
    if second.voltage is None:
        return replace(first, voltage=0.0), replace(second, current=-1.0)
    return replace(first, voltage=1.0), replace(second, voltage=0.0)


def _references(network: Network, piece: Ints) -> list[Port]:
    return [port for group in by_piece(network.terminals, piece) if (port := reference_of(group))]


def _is_held(port: Port) -> bool:
    return port.voltage is not None and port.spread is None


def _means(ports: Sequence[Port], names: Sequence[str]) -> dict[str, list[str]]:
    """The terms of each mean reading, which are too many for one expression."""
    numbered = enumerate(ports, 1)
    return {f"mean_{n}": _terms(port.centre, names) for n, port in numbered if port.reads_mean}


def _reading(number: int, port: Port, names: Sequence[str]) -> str:
    return f"mean_{number}" if port.reads_mean else _voltage(port.centre, names)


def _terms(spot: Stencil, names: Sequence[str]) -> list[str]:
    terms = zip(spot.weights.tolist(), spot.nodes, strict=True)
    return [f"{weight!r} * v({names[node]})" for weight, node in terms]


def _voltage(spot: Stencil, names: Sequence[str]) -> str:
    if len(spot.nodes) == 1:
        return f"v({names[spot.nearest]})"
    return "(" + " + ".join(_terms(spot, names)) + ")"


def _current(number: int, port: Port, placed: list[Source]) -> str:
    if _is_held(port):
        return f"(-i(v{number}))"
    fed = sum(source.value for source in placed if source.name.partition("_")[0] == f"I{number}")
    return f"({float(fed)!r})"
