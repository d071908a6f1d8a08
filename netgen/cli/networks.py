"""What `rnetgen export` builds, writes and prints when no --fmax is given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from netgen.api.circuits import Circuit
from netgen.api.network import Network
from netgen.api.problem import Problem
from netgen.cli.circuits import require_probes
from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.model.options import Options
from netgen.network import network as records
from netgen.pages.tables import size_of
from netgen.support.units import rounded_up


def network_to_export(
    source: Problem | Circuit | Network,
    grid: dict[str, Any],
    bound: str | None,
    reduce: bool,
    keep: Sequence[str],
    solver: str,
) -> Network:
    """The source's network or, with `reduce`, its equivalent between terminals and kept probes."""
    if isinstance(source, Problem):
        require_probes(source, keep)
        # To a tolerance, the equivalent network is found without building the whole one.
        if reduce and not keep and bound is None and Options(**grid).for_problem(source).tol:
            return source.network(reduced=True, **grid)
        source = source.network(bound=bound, **grid)
    network = source.network() if isinstance(source, Circuit) else source
    return network.reduce(keep, solver=solver) if reduce else network


def write_network(
    network: Network, output: Path, subckt: str | None, control: bool, as_json: bool
) -> None:
    """Write the file, and print its size, its accuracy and any warnings."""
    with status_line() as tell:
        tell(f"writing {output}")
        warnings = network.export(output, subckt=subckt, control=control)
    _show_written(network, output, warnings, as_json)


def write_circuit_deck(
    problem: Problem, output: Path, grid: dict[str, Any], reduce: bool, control: bool, as_json: bool
) -> None:
    """Write a whole circuit, and print the size and the accuracy of its conductor."""
    from netgen.circuit.deck import write_circuit

    with status_line() as tell:
        options = Options(**grid, progress=tell)
        network, warnings = write_circuit(problem, output, options, reduce, control)
    _show_written(network, output, warnings, as_json)


def _show_written(
    network: records.Network, output: Path, warnings: Sequence[str], as_json: bool
) -> None:
    if as_json:
        keys = "nodes", "resistors", "step", "method", "relative_error", "proved"
        found = {key: getattr(network, key) for key in (*keys, "not_proved_because")}
        return print_json({"output": str(output), **found, "warnings": warnings})
    print(f"wrote {printable(str(output))}: {size_of(network)}")
    if network.relative_error is not None:
        how = "proved" if network.proved else "an estimate"
        print(f"relative error under any drive: {rounded_up(network.relative_error):.1e} ({how})")
    if network.not_proved_because:
        print(printable(network.not_proved_because))
    print_warnings(warnings)
