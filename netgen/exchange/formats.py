"""Writing a network in the format that a file's extension names."""

from collections.abc import Iterable
from pathlib import Path

from scipy import sparse

from netgen.exchange.edge_list import write_edge_list
from netgen.exchange.spice import require_part_name, write_spice
from netgen.model.physics import PHYSICS
from netgen.network.network import Network
from netgen.solvers.drive import waveform_warnings
from netgen.support.atomic import StrPath, atomic_path
from netgen.support.connectivity import merge_parallel
from netgen.support.errors import InputError, import_extra, unknown
from netgen.support.outputs import DECK, EDGE_LIST, GRAPH, MATRIX, WORKBOOK, Kind, require_writable

_KINDS = {
    suffix: kind for kind in (DECK, EDGE_LIST, GRAPH, MATRIX, WORKBOOK) for suffix in kind.suffixes
}


def checked_kind(
    path: StrPath, subckt: str | None, control: bool, inputs: Iterable[Path] = ()
) -> Kind:
    """All that can be found wrong with an export before there is a network."""
    suffix = Path(path).suffix.lower()
    if suffix not in _KINDS:
        raise unknown("extension", suffix, _KINDS)
    kind = _KINDS[suffix]
    if kind != DECK and (subckt is not None or not control):
        raise InputError(f"--subckt and --no-control are for SPICE decks, not {suffix}")
    if subckt is not None:
        require_part_name(subckt)
    if kind == WORKBOOK:
        import_extra("openpyxl", "xlsx")
    require_writable(path, kind, inputs)
    return kind


def write_network(
    network: Network, path: StrPath, subckt: str | None, control: bool
) -> tuple[str, ...]:
    kind = checked_kind(path, subckt, control, network._source_files)
    if kind == DECK:
        return write_spice(network, path, subckt=subckt, control=control)
    said = f"{kind.name} cannot hold the {PHYSICS[network.physics].storage}, so that is left out"
    left_out = [] if network.capacitances is None else [said]
    if kind == GRAPH:
        left_out = ["the capacitors between nodes are left out"] if network.couplings else []
    left_out += waveform_warnings(network.terminals, "it is left out")
    if kind == WORKBOOK:
        from netgen.teaching.spreadsheet import write_spreadsheet

        return (*write_spreadsheet(network, path), *left_out)
    writers = {EDGE_LIST: write_edge_list, GRAPH: _write_graphml, MATRIX: _write_matrix_market}
    writers[kind](network, path)
    uniform = [port.name for port in network.terminals if port.spread]
    return (
        *network.warnings,
        *left_out,
        *(f"{kind.name} cannot hold the uniform contact {name!r}" for name in uniform),
    )


def _write_graphml(network: Network, path: StrPath) -> None:
    import networkx as nx

    from netgen.exchange.graph import to_networkx

    graph = to_networkx(network)
    graph.graph = {key: graph.graph[key] for key in graph.graph.keys() & {"physics"}}
    words = PHYSICS[network.physics]
    for _, data in graph.nodes(data=True):
        data.update(zip("xyz", data.pop("pos", ()), strict=False))
    for port in network.terminals:
        if port.spread is None:
            drive = {words.potential: port.voltage, words.flow: port.current}
            graph.nodes[port.name].update(
                terminal=True, **{k: v for k, v in drive.items() if v is not None}
            )
    # XML cannot hold control characters.
    graph = nx.relabel_nodes(graph, {name: repr(name) for name in graph if not name.isprintable()})
    with atomic_path(path) as scratch:
        nx.write_graphml(graph, scratch)


def _write_matrix_market(network: Network, path: StrPath) -> None:
    from scipy.io import mmwrite

    ends, conductances = merge_parallel(network.ends, network.conductances)
    links = sparse.csr_array((conductances, (ends[:, 0], ends[:, 1])), shape=(network.nodes,) * 2)
    links = links + links.T
    laplacian = sparse.csr_array(sparse.diags_array(links.sum(axis=1)) - links)
    rows = (f"terminal {port.name!a} is row {port.node + 1}" for port in network.terminals)
    unit = PHYSICS[network.physics].conductance_unit_name
    comment = "\n".join([f"Laplacian of a resistor network, in {unit}", *rows])
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        mmwrite(file, laplacian, comment=comment, symmetry="symmetric")
