"""The spreadsheet method: a workbook in which each node is the mean of its neighbours."""

import numpy as np
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet.worksheet import Worksheet

from netgen.grids.cells import LatticeCells
from netgen.model.physics import PHYSICS, Physics
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError
from netgen.teaching.equations import Equations, node_table
from netgen.teaching.stored_results import Results, save_with_results

_MOST_NODES, _MOST_COLUMNS = 20_000, 16_000
_MOST_TERMS = 24
# Past this, plain means settle too slowly, and the cells over-relax.
_MOST_PLAIN_NODES = 100
_ITERATIONS = 32_767
_SHADES = {
    "electrode": "F4B183",
    "inner node": "FFFFFF",
    "edge node": "DDEBF7",
    "corner node": "9DC3E6",
}
_BOLD, _FAINT = Font("Calibri", 11, bold=True), Font("Calibri", 11, color="666666", italic=True)


def write_spreadsheet(network: Network, path: StrPath) -> tuple[str, ...]:
    table = node_table(network)
    if table is None:
        raise InputError(
            "a spreadsheet needs a rectangular grid; use the staircase boundary, "
            "with nodes at corners"
        )
    if network.nodes > _MOST_NODES or table.shape[2] > _MOST_COLUMNS:
        raise InputError(f"a spreadsheet takes up to {_MOST_NODES:,} nodes; use a larger step")
    book = _Book(Equations.of(network), table)
    save_with_results(book.workbook, book.results, path)
    return tuple(network.warnings)


class _Book:
    """The sheet "Voltages" has the drive above the grid; "Links" has the terms of long sums.

    "Readings" comes after the grid, or LibreOffice would work it out from unsettled voltages.
    """

    def __init__(self, equations: Equations, table: Ints) -> None:
        self.equations, self.network = equations, equations.solution.network
        self.span = float(np.ptp(equations.exact)) or 1.0
        self.workbook = Workbook()
        self.workbook.calculation = CalcProperties(
            iterate=True,
            iterateCount=_ITERATIONS,
            iterateDelta=1e-12 * self.span,
            fullCalcOnLoad=False,
        )
        self.sheet: Worksheet = self.workbook.worksheets[0]
        self.sheet.title = "Voltages"
        self.workbook.create_sheet("Readings")
        self.links: Worksheet = self.workbook.create_sheet("Links")
        self.links.append(["node", "siemens", "neighbour, V"])
        self.results: list[Results] = [{}, {}, {}]
        self.address: dict[int, str] = {}
        self.free = set(equations.free.tolist())
        self._write_heading()
        copies = self._place_grid(table, top=len(self.network.terminals) + 8)
        self._place_others()
        self._write_readings()
        self._write_nodes(copies, table.shape[0] > 1)

    def _text(self, row: int, column: int, text: str, font: Font | None = None) -> None:
        cell = self.sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"  # never a formula
        if font:
            cell.font = font

    @property
    def _words(self) -> Physics:
        return PHYSICS[self.network.physics]

    @property
    def _level(self) -> str:
        return f"{self._words.potential}, {self._words.potential_unit}"

    def _write_heading(self) -> None:
        self._text(1, 1, f"The spreadsheet method: {self.network.title or 'a conductor'}", _BOLD)
        self._text(
            2,
            1,
            "Each node is the weighted mean of its neighbours, found by iteration. "
            "The next sheet has the currents, and says whether it has settled.",
        )
        for column, (name, shade) in enumerate(_SHADES.items(), 1):
            self._text(3, column, name)
            self.sheet.cell(3, column).fill = PatternFill("solid", fgColor=shade)
        for column, name in enumerate(
            ("terminal", self._level, f"fed, {self._words.flow_unit}"), 1
        ):
            self._text(5, column, name, _BOLD)
        for sheet in self.workbook:
            sheet.sheet_format.defaultColWidth = 14
        self._setting(5, "nudge", 1e-3 * self.span, "starts off a cell that is still 0")
        if len(self.free) > _MOST_PLAIN_NODES:
            self._setting(6, "omega", round(self.equations.best_omega, 3), "over-relaxation")
        for row, port in enumerate(self.network.terminals, 6):
            self._text(row, 1, port.name)
            if port.spread is None:
                self.address[port.node] = f"$B${row}"

    def _setting(self, row: int, name: str, value: float, meaning: str) -> None:
        self._text(row, 5, name, _BOLD)
        self.sheet.cell(row, 6, value)
        self._text(row, 7, meaning, _FAINT)
        self.workbook.defined_names[name] = DefinedName(name, attr_text=f"Voltages!$F${row}")

    def _place_grid(self, table: Ints, top: int) -> dict[str, int]:
        """Returns the cells that only repeat a node, as an electrode's do."""
        cells, units, copies = self.network.cells, self.network.units, {}
        assert isinstance(cells, LatticeCells)
        xs, ys, *zs = cells.lattice.lines
        up, across = "zr" if cells.layout.problem.kind == "axisymmetric" else "yx"
        for depth, nodes in enumerate(table):
            if zs:
                self._text(top, 1, f"z = {zs[0][depth]:.6g} {units}", _BOLD)
                top += 1
            self._text(top, 1, f"{up} \\ {across}, {units}", _FAINT)
            for column, x in enumerate(xs.tolist(), 2):
                self.sheet.cell(top, column, float(f"{x:.12g}")).font = _FAINT
            for row, (y, line) in enumerate(zip(ys[::-1].tolist(), nodes, strict=True), top + 1):
                self.sheet.cell(row, 1, float(f"{y:.12g}")).font = _FAINT
                for column in np.flatnonzero(line != NONE).tolist():
                    name, node = f"{get_column_letter(column + 2)}{row}", int(line[column])
                    if self.address.setdefault(node, name) != name:
                        copies[name] = node
            top += len(ys) + 2
        return copies

    def _place_others(self) -> None:
        """Where cells meet in a point, a grid point has more than one node."""
        for node, name in enumerate(self.network.node_names()):
            if node not in self.address:
                row = self.sheet.max_row + 2
                self._text(row, 1, name, _FAINT)
                self.address[node] = f"B{row}"

    def _write_readings(self) -> None:
        sheet, solution = self.workbook["Readings"], self.equations.solution
        sheet.append(["terminal", self._level, f"{self._words.flow} in, {self._words.flow_unit}"])
        for row, port in enumerate(self.network.terminals, 2):
            reading, own = solution.terminals[port.name], row + 4
            voltage = self._weighted_sum(port.centre, f"A{own}")
            current = f"Voltages!C{own}"
            if port.spread or port.node in self.free:
                self.sheet[f"C{own}"] = reading.current
            elif self.equations.links[[port.node]].nnz:
                current = "SUMPRODUCT({},Voltages!B{row}-{})".format(
                    *self._listed(port.node), row=own
                )
            sheet.append([f"=Voltages!A{own}", f"={voltage.removeprefix('1*')}", f"={current}"])
            found = (self.sheet[f"A{own}"].value, reading.voltage or 0.0, reading.current)
            self.results[1] |= {f"{c}{row}": value for c, value in zip("ABC", found, strict=True)}
        currents = f"C2:C{row}"
        sheet.append([])
        advice = "no: recalculate all until it is (Ctrl+Shift+F9 in LibreOffice)"
        sheet.append(
            ["settled?", f'=IF(ABS(SUM({currents}))<=1E-6*MAX({currents}),"yes","{advice}")']
        )
        self.results[1][f"B{row + 2}"] = "yes"
        if solution.resistance is not None:
            sheet.append([f"resistance, {self._words.resistance_unit}", "=(B2-B3)/C2"])
            self.results[1]["B6"] = solution.resistance

    def _weighted_sum(self, spot: Stencil, own: str) -> str:
        """The formula of the voltage that is read at a terminal, whose name is in cell `own`."""
        if len(spot.nodes) > _MOST_TERMS:
            return f"SUMPRODUCT({','.join(self._list(own, spot.nodes, spot.weights))})"
        terms = zip(spot.weights, spot.nodes.tolist(), strict=True)
        return "+".join(f"{weight:.15g}*Voltages!{self.address[node]}" for weight, node in terms)

    def _listed(self, node: int) -> tuple[str, str]:
        """The ranges of a node's conductances and neighbours, once written on their sheet."""
        others, weights, unit = self.equations.neighbours(node)
        return self._list(self.address[node].replace("$", ""), others, weights * unit)

    def _list(self, own: str, others: Ints, weights: Floats) -> tuple[str, str]:
        first = last = len(self.results[2]) + 2
        for last, (other, weight) in enumerate(zip(others.tolist(), weights, strict=True), first):
            self.results[2][f"C{last}"] = self.equations.exact[other]
            self.links.append([own, weight, f"=Voltages!{self.address[other]}"])

        return f"Links!B{first}:B{last}", f"Links!C{first}:C{last}"

    def _formula(self, node: int) -> str:
        others, weights, unit = self.equations.neighbours(node)
        fed = [
            f"{float(spot.weights[spot.nodes == node].sum()) / unit:.15g}*$C${row}"
            for row, port in enumerate(self.network.terminals, 6)
            if node in (spot := port.spread or port.centre).nodes
        ]
        if len(others) > _MOST_TERMS:
            terms = [f"SUMPRODUCT({','.join(self._listed(node))})/{unit!r}"]
        else:
            terms = [
                f"{weight:.15g}*{self.address[other]}".removeprefix("1*")
                for other, weight in zip(others.tolist(), weights, strict=True)
            ]
        mean, own = f"({'+'.join(terms + fed)})/{weights.sum():.15g}", self.address[node]
        if len(self.free) > _MOST_PLAIN_NODES:
            mean = f"{own}+omega*({mean}-{own})"
        # LibreOffice stops iterating any cell that stands still, as one far from the drive does
        # at first. A different push to each cell that is still 0 keeps them all going.
        is_in_cycle = not self.free.isdisjoint(others.tolist())
        return f"={mean}+({own}=0)*nudge*ROW()*COLUMN()" if is_in_cycle else f"={mean}"

    def _write_nodes(self, copies: dict[str, int], is_solid: bool) -> None:
        merged = set(copies.values())
        entries = [(name, node, True) for name, node in copies.items()]
        entries += [(name.replace("$", ""), node, False) for node, name in self.address.items()]
        degree = np.bincount(self.network.ends.ravel(), minlength=self.network.nodes)
        fills = [PatternFill("solid", fgColor=shade) for shade in _SHADES.values()]
        digits = "0.0000" if 0.1 <= np.abs(self.equations.exact).max() < 1e4 else "0.000E+00"
        for name, node, is_copy in entries:
            cell, self.results[0][name] = self.sheet[name], self.equations.exact[node]
            if is_copy:
                cell.value = f"={self.address[node]}"
            else:
                cell.value = (
                    self._formula(node) if node in self.free else self.equations.exact[node]
                )
            missing = int(np.clip((6 if is_solid else 4) - degree[node], 0, 2))
            cell.fill = fills[0 if node in merged or "$" in self.address[node] else 1 + missing]
            cell.number_format, cell.alignment = digits, Alignment(horizontal="right")
