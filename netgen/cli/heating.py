"""What `rnetgen export` writes and prints for a problem with self-heating."""

from pathlib import Path

from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.heating.requests import export_heated
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.pages.tables import size_of
from netgen.support.units import rounded_up


def export_coupled(
    problem: Problem,
    options: Options,
    output: Path,
    subckt: str | None,
    control: bool,
    as_json: bool,
) -> None:
    """Write the coupled networks as one deck, and print their size, accuracy and any warnings."""
    with status_line() as tell:
        tell(f"writing {output}")
        network, thermal, warnings = export_heated(problem, options, output, subckt, control)
    if as_json:
        keys = "nodes", "resistors", "step", "method", "relative_error", "proved"
        found = {key: getattr(network, key) for key in (*keys, "not_proved_because")}
        found["thermal_nodes"] = thermal.nodes
        return print_json({"output": str(output), **found, "warnings": warnings})
    print(f"wrote {printable(str(output))}: {size_of(network)}; {thermal.nodes:,} thermal nodes")
    if network.relative_error is not None:
        error = rounded_up(network.relative_error)
        print(f"relative error under its drive: {error:.1e} (an estimate)")
    print_warnings(warnings)
