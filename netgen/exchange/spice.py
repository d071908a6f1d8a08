"""A network as a whole SPICE deck, or as a subcircuit."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from netgen.exchange.bench import steady_bench
from netgen.exchange.branches import COMMON_PIN, Branches
from netgen.exchange.transient_bench import transient_bench
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Place
from netgen.solvers.drive import by_piece, drive_warnings
from netgen.support.atomic import StrPath, write_text
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.errors import InputError
from netgen.support.outputs import DECK, require_writable
from netgen.support.units import rounded_up
from spice_decks.names import LONGEST_LINE, comment, identifiers, is_identifier
from spice_decks.values import LEAST_OHMS
from spice_decks.writer import (
    UNIT_FARADS,
    as_unit_capacitors,
    card,
    element_lines,
)

# By dimensions: ngspice takes minutes past this, nearly all of it to reorder its matrix.
_SLOW_NODES = {2: 30_000, 3: 8_000}
# Past this ratio of resistors, ngspice's plain LU can lose the eighth digit.
_HARD_CONTRAST = 1e6
_INCLUDED_SUFFIXES = (".lib", ".sub", ".inc")

_HEADINGS = {
    Place.INNER: "Inner resistors: R",
    Place.EDGE: "Edge resistors: 2R, since each stands for half as much conductor",
    Place.OUTER_CORNER: "Resistors along a solid's outer edges: 4R",
    Place.INNER_CORNER: "Resistors along a solid's inner edges: 4R/3",
    Place.INTERFACE: "Resistors between materials: the mean conductance",
    Place.LUMPED: "Contact resistances and vias",
}


def write_spice(
    network: Network,
    path: StrPath,
    *,
    subckt: str | None = None,
    control: bool = True,
    branches: Branches | None = None,
) -> tuple[str, ...]:
    """Write a whole deck, or a part named `subckt`, and return the warnings.

    `branches` stand in place of the network's own capacitors.
    """
    require_writable(path, DECK, network._source_files)
    branches = branches or Branches.of(network)
    names = deck_node_names(network)
    piece = connected_components(network.ends, network.nodes)
    if subckt is None:
        is_transient = len(branches.farads) and any(port.waveform for port in network.terminals)
        warnings = list(network.warnings)
        if not is_transient:
            warnings += drive_warnings(network.terminals, piece)
        if Path(path).suffix.lower() in _INCLUDED_SUFFIXES:
            extras = "sources and a control block that ends in quit" if control else "sources"
            warnings.append(
                f"this is a whole deck, so including it puts its {extras} into your circuit; "
                "--subckt NAME writes a part to include"
            )
        opening = ""
        if is_transient:
            closing = transient_bench(network, names, piece, branches, control)
        else:
            closing = steady_bench(network, names, piece, control)
        closing.append(".end\n")
    else:
        require_pins(network, subckt)
        lone = [group[0].name for group in by_piece(network.terminals, piece) if len(group) == 1]
        lone *= len(network.terminals) > 1 or not branches.has_common
        warnings = [
            *network.warnings,
            *(f"pin {name!r} is connected to no other pin" for name in lone),
        ]
        pins = [names[port.node] for port in network.terminals]
        if branches.has_common:
            pins.append(COMMON_PIN)
        opening = card(f".subckt {subckt} {' '.join(pins)}")
        closing = [f".ends {subckt}\n"]
    warnings += [*network._storage_warnings, *_ngspice_warnings(network, branches)]

    def lines() -> Iterator[str]:
        yield from _preamble(network, names, branches)
        if subckt and branches.has_common:
            yield comment(f"The last pin, {COMMON_PIN}, is for the capacitors; join it to ground")
        yield from (comment(f"Warning: {warning}") for warning in warnings)
        yield opening
        yield from _resistors(network, names)
        yield from _branches(network, names, branches, COMMON_PIN if subckt else "0")
        yield from closing

    write_text(path, lines())
    return tuple(warnings)


def network_lines(network: Network, warnings: Sequence[str]) -> tuple[list[str], tuple[str, ...]]:
    """The header and the resistors of a deck that the caller completes, and all its warnings."""
    names, branches = deck_node_names(network), Branches.of(network)
    warnings = (*warnings, *_ngspice_warnings(network, branches))
    lines = [*_preamble(network, names, branches)]
    lines += [comment(f"Warning: {warning}") for warning in warnings]
    return [
        *lines,
        *_resistors(network, names),
        *_branches(network, names, branches, "0"),
    ], warnings


def deck_node_names(network: Network) -> list[str]:
    names = network.node_names()
    ideal = [port for port in network.terminals if port.spread is None]
    if network.names is not None:
        names = identifiers(names, "n_")
    for port, name in zip(ideal, identifiers((port.name for port in ideal), "t_"), strict=True):
        names[port.node] = name
    return names


def require_part_name(subckt: str) -> None:
    """Refuse a name that SPICE would not take for a subcircuit."""
    if not is_identifier(subckt):
        raise InputError(
            f"subckt {subckt!r} must be a letter, then letters, digits or _, and not gnd"
        )
    if len(f".subckt {subckt}") > LONGEST_LINE:
        raise InputError(
            f"the subckt name does not fit in a line of {LONGEST_LINE} characters; shorten it"
        )


def require_pins(network: Network, subckt: str) -> None:
    require_part_name(subckt)
    for port in network.terminals:
        if port.spread:
            raise InputError(
                f"terminal {port.name!r} is a uniform contact, which is not one node and so "
                'cannot be a pin of the whole network; use --reduce with reading = "mean", or '
                'contact = "ideal"'
            )


def _ngspice_warnings(network: Network, branches: Branches) -> list[str]:
    warnings = []
    if network.nodes > _SLOW_NODES[max(network.positions.shape[1], 2)]:
        warnings.append(
            f"{network.nodes:,} nodes will take ngspice minutes or more; "
            "--reduce writes the exact equivalent between the terminals"
        )
        if network.capacitances is not None:
            warnings[-1] += f", and --fmax keeps its {PHYSICS[network.physics].storage}"
    if (span := _span(network)) > _HARD_CONTRAST:
        warnings.append(
            f"the resistors span a factor of {span:.0e}, at which ngspice can lose digits or be "
            "wholly wrong without complaint; compare it with rnetgen solve"
        )
    ohms = np.append(1 / network.conductances, branches.ohms)
    if tiny := np.count_nonzero(np.abs(ohms) < LEAST_OHMS):
        warnings.append(
            f"{tiny:,} resistors are under {LEAST_OHMS} ohms; ngspice 45 raises them to that "
            "value, and so gives another answer"
        )
    return warnings


def _span(network: Network) -> float:
    """The greatest conductance over the least one that the current may be forced through.

    That one is in the maximum spanning forest. A weaker resistor has a better path beside it, so it
    does no harm if elimination rounds it away.
    """
    if not network.resistors:
        return 1.0
    sizes = np.abs(network.conductances)
    span = sizes.max() / sizes.min()
    if span <= _HARD_CONTRAST:
        return float(span)
    ends, siemens = merge_parallel(network.ends, sizes)
    ohms = sparse.csr_array((1 / siemens, (ends[:, 0], ends[:, 1])), (network.nodes,) * 2)
    return float(sizes.max() * minimum_spanning_tree(ohms).max())


def _preamble(network: Network, names: Sequence[str], branches: Branches) -> Iterator[str]:
    yield comment(f"Resistor network of {network.title or 'a conductor'}")
    nodes, resistors = network.nodes + branches.modes, network.resistors + len(branches.ohms)
    noun = "resistor" if resistors == 1 else "resistors"
    yield comment(f"{nodes} nodes and {resistors} {noun}; values in ohms")
    yield from map(comment, PHYSICS[network.physics].deck_notes)
    if network.step is not None:
        yield comment(f"Step {network.step:.13g} {network.units}")
    yield from map(comment, branches.notes)
    if network.relative_error is not None:
        how = "proved" if network.proved else "estimated"
        yield comment(
            f"Accuracy: under any drive, within {rounded_up(network.relative_error):.1e} of the "
            f"conductor's own resistance ({how})"
        )
        if network.not_proved_because:
            yield comment(network.not_proved_because)
        if len(branches.farads):
            yield comment("That is at DC; --reduce --fmax states an accuracy up to a frequency")
    elif network.step is not None and not branches.notes:
        yield comment("Its resistance is the grid's value, which depends on the step")
        yield comment("rnetgen export --tol chooses a grid that meets a stated accuracy")
    if network.cells and network.cells.node_names(network.positions[:0]) is not None:
        pattern = "n<i>_<j>_<k>" if network.positions.shape[1] == 3 else "n<i>_<j>"
        pattern += "_<layer>" if network.layers else ""
        yield comment(f"Node {pattern} is that many steps from the lowest corner")
        yield from (comment(f"Layer {k} is '{name}'") for k, name in enumerate(network.layers))
    for port in network.terminals:
        relation = "is"
        if port.spread:
            relation = "is one of the nodes of" if port.reads_mean else "is at the centre of"
        yield comment(f"Node {names[port.node]} {relation} terminal '{port.name}'")


def _branches(
    network: Network, names: Sequence[str], branches: Branches, common: str
) -> Iterator[str]:
    names = [*names, *(f"mode{number + 1}" for number in range(branches.modes)), common]
    if branches.modes:
        yield from element_lines(
            "R", names, branches.resistor_ends, branches.ohms, network.resistors + 1
        )
    if not len(branches.farads):
        return
    rule = ": each cell shares its own among its nodes" if network.cells else ""
    yield "\n" + comment(f"Capacitors, in farads{rule}")
    spell: Callable[[float], str] = repr
    if branches.use_multipliers and np.abs(branches.farads).max() > UNIT_FARADS:
        spell = as_unit_capacitors
        yield comment("m copies are in parallel, so that rounding cannot stall ngspice's time step")
        yield comment("For a simulator with no m, rnetgen export --no-control gives plain values")
    yield from element_lines("C", names, branches.capacitor_ends, branches.farads, spell=spell)


def _resistors(network: Network, names: Sequence[str]) -> Iterator[str]:
    ohms = 1 / network.conductances
    if network.places is None:
        yield from element_lines("R", names, network.ends, ohms)
        return
    first = 1
    for place, heading in _HEADINGS.items():
        chosen = np.flatnonzero(network.places == place)
        if len(chosen):
            yield "\n" + comment(heading)
            yield from element_lines("R", names, network.ends[chosen], ohms[chosen], first)
            first += len(chosen)
