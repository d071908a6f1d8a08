"""`rnetgen export`: its flags, and which of them go together."""

from functools import partial
from pathlib import Path
from typing import Annotated

from netgen.cli import options
from netgen.cli.circuits import open_circuit, open_rc, refuse_flags
from netgen.cli.help import GRID, OUTPUT, OWN, flag
from netgen.cli.output import status_line
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import WORKBOOK, require_other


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
    if keep and not reduce:
        raise InputError("--keep goes with --reduce")
    if fmax is not None and not reduce:
        raise InputError("--fmax goes with --reduce")
    if ladder is not None and (fmax is None or keep):
        raise InputError("--ladder goes with --reduce and --fmax, and not with --keep")
    require_other(file, output)
    grid = options.given(
        step=step, boundary=boundary, nodes_at=nodes_at, tol=tol, max_nodes=max_nodes
    )
    if fmax is not None:
        from netgen.cli.parts import Destination, export_part

        refuse_flags("--fmax", bound=bound, edges=edges)
        flags.refuse("a part with capacitors", ["terminal"])
        target = Destination(output, subckt, control, ladder)
        grid.pop("tol", None)  # it applies to the model, so a deck may have one too
        with status_line() as tell:
            opened, grid = open_rc(file, flags.terminal, keep, grid, tell, output)
            model = opened.ladders if ladder else partial(opened.compact_model, keep=keep or ())
            with error_prefix(file):
                part = model(fmax, tol=tol, solver=solver, **grid)
        return export_part(part, target, as_json)
    from netgen.api.problem import Problem
    from netgen.cli.networks import network_to_export, write_circuit_deck, write_network
    from netgen.exchange.formats import checked_kind
    from netgen.model.circuit import is_passive

    options.checked(**grid)
    options.checked(solver=solver)
    with error_prefix(file), status_line() as tell:
        tell(f"reading {file}")
        circuit = open_circuit(file, edges, flags, output, bound=bound, **grid)
        source = open_problem(file, flags, output) if circuit is None else circuit
    if isinstance(source, Problem) and source.heating:
        from netgen.cli.heating import export_coupled

        with error_prefix(file):
            refuse_flags("self-heating, which is not linear", bound=bound, reduce=reduce or None)
            checked = options.checked(solver=solver, **grid)
            return export_coupled(source, checked, output, subckt, control, as_json)
    if isinstance(source, Problem) and not is_passive(source.elements):
        with error_prefix(file):
            kind = "a circuit with supplies, which is written as a whole deck"
            refuse_flags(kind, subckt=subckt, bound=bound, keep=keep or None)
            return write_circuit_deck(source, output, grid, reduce, control, as_json)
    is_one_grid = isinstance(source, Problem) and not (reduce or source.elements)
    if checked_kind(output, subckt, control) == WORKBOOK and not is_one_grid:
        raise InputError(
            "a spreadsheet needs a problem's whole grid, with no lumped elements; "
            "write a deck or .csv instead"
        )
    with error_prefix(file), status_line() as tell:
        tell("building the network")
        network = network_to_export(
            source, grid | {"progress": tell}, bound, reduce, keep or (), solver
        )
    write_network(network, output, subckt, control, as_json)
