"""`rnetgen export`."""

from pathlib import Path
from typing import Annotated

from netgen.cli import options
from netgen.cli.circuits import open_circuit, open_rc, refuse_flags
from netgen.cli.help import GRID, OUTPUT, OWN, flag
from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import InputError, blame, unknown
from netgen.support.outputs import WORKBOOK, require_other
from netgen.support.units import rounded_up


@with_shape_flags
def export(
    file: options.File,
    output: Annotated[
        Path,
        flag(
            OUTPUT,
            "PATH",
            "The file to write: a SPICE netlist (.cir, .lib, .sp and the like), .graphml, .csv, "
            ".mtx or .xlsx.",
            "--output",
            "-o",
        ),
    ],
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    bound: Annotated[
        str | None,
        flag(GRID, "WHICH", "Write the network that gives the lower or the upper bound."),
    ] = None,
    subckt: Annotated[
        str | None,
        flag(
            OWN,
            "NAME",
            "Write a subcircuit of this name, with no sources, to include in your own circuit.",
        ),
    ] = None,
    reduce: Annotated[
        bool,
        flag(
            OWN,
            None,
            "Replace the grid by the equivalent resistors between its terminals, which is exact "
            "at DC.",
            "--reduce",
        ),
    ] = False,
    keep: Annotated[
        list[str] | None,
        flag(OWN, "PROBE", "With --reduce: keep this probe as a pin. It may be repeated."),
    ] = None,
    fmax: Annotated[
        float | None,
        flag(
            OWN,
            "HERTZ",
            "With --reduce: keep the capacitance too, in a small RC model that is good up to "
            "this frequency.",
        ),
    ] = None,
    ladder: Annotated[
        str | None,
        flag(OWN, "FORM", "With --fmax and one heat source: write a foster or a cauer ladder."),
    ] = None,
    control: Annotated[
        bool,
        flag(
            OUTPUT,
            None,
            "Write for ngspice (the default), or write plain SPICE3 for another simulator, with "
            "no .control block and no m= on capacitors.",
        ),
    ] = True,
    solver: options.Solver = "auto",
    max_nodes: options.MaxNodes = None,
    edges: options.Edges = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Write the network as a SPICE netlist or subcircuit, a graph or a spreadsheet.

    It is the network that solve builds from the same flags.

    \b
    Examples:
      rnetgen export l_bend.toml --step 1 -o l_bend.cir
      rnetgen export l_bend.toml --tol 1e-4 --reduce --subckt bend -o bend.lib
    """
    from netgen.pages.tables import size_of

    if keep and not reduce:
        raise InputError("--keep goes with --reduce")
    if fmax is not None and not reduce:
        raise InputError("--fmax goes with --reduce")
    if ladder is not None and (fmax is None or keep):
        raise InputError("--ladder goes with --reduce and --fmax, and not with --keep")
    require_other(file, output)
    from netgen.api.network import Network
    from netgen.exchange.formats import checked_kind
    from netgen.model.checks import choice
    from netgen.model.options import SOLVERS, Options

    grid = options.given(
        step=step, boundary=boundary, nodes_at=nodes_at, tol=tol, max_nodes=max_nodes
    )
    if fmax is not None:
        from netgen.cli.parts import Destination, export_part

        refuse_flags("--fmax", bound=bound, edges=edges)
        flags.refuse("a part with capacitors", ["terminal"])
        grid.pop("tol", None)
        target = Destination(output, subckt, control, ladder)
        with status_line() as tell:
            source, grid = open_rc(file, flags.terminal, keep, grid, tell, output)
            with blame(file):
                grid |= {"tol": tol, "solver": solver}
                part = (
                    source.ladders(fmax, **grid)
                    if ladder
                    else source.compact_model(fmax, keep=keep or (), **grid)
                )
        return export_part(part, target, as_json)
    options.checked(**grid)
    choice("solver", solver, SOLVERS)
    with blame(file):
        circuit = open_circuit(file, edges, flags, output, bound=bound, **grid)
        problem = None if circuit is not None else open_problem(file, flags, output)
    if checked_kind(output, subckt, control) == WORKBOOK and (reduce or problem is None):
        raise InputError("a spreadsheet needs a problem's whole grid; write a deck or .csv instead")
    with blame(file), status_line() as tell:
        tell("building the network")
        if circuit is None:
            assert problem
            probes = [probe.name for probe in problem.probes]
            for name in set(keep or ()).difference(probes):
                raise unknown("probe", name, probes)
            is_part = reduce and not keep and bound is None
            is_part = is_part and Options(**grid).for_problem(problem).tol is not None
            network = problem.network(bound=bound, reduced=is_part, **grid)
            reduce = reduce and not is_part
        else:
            network = circuit if isinstance(circuit, Network) else circuit.network()
        if reduce:
            network = network.reduce(keep or (), solver=solver)
    with status_line() as tell:
        tell(f"writing {output}")
        warnings = network.export(output, subckt=subckt, control=control)
    if as_json:
        counts = {"nodes": network.nodes, "resistors": network.resistors, "step": network.step}
        print_json(
            {
                "output": str(output),
                **counts,
                "method": network.method,
                "relative_error": network.relative_error,
                "proved": network.proved,
                "warnings": warnings,
            }
        )
        return

    print(f"wrote {printable(str(output))}: {size_of(network)}")
    if network.relative_error is not None:
        how = "proved" if network.proved else "an estimate"
        print(f"relative error under any drive: {rounded_up(network.relative_error):.1e} ({how})")
    print_warnings(warnings)
