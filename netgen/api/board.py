"""The public board, and its reader."""

from collections.abc import Mapping, Sequence

from netgen.api.problem import Problem
from netgen.api.promotion import promoted
from netgen.model.circuit import Element, Limits, checked_elements
from netgen.model.heating import Heating
from netgen.readers.boards import board as records
from netgen.readers.boards.connections import series_resistors
from netgen.support.atomic import StrPath
from netgen.support.errors import error_prefix


class Board(records.Board):
    """A circuit board or a chip's layout, from `read_board`.

    Attributes
    ----------
    name : str
        The path that it was read from.
    """

    def problem(
        self,
        terminals: Sequence[str] = (),
        *,
        net: str | None = None,
        supplies: Mapping[str, float] | None = None,
        loads: Mapping[str, float] | None = None,
        through: Mapping[str, float] | None = None,
        elements: Sequence[Element] = (),
        limits: Limits | None = None,
        heating: Heating | None = None,
        temperatures: Mapping[str, float] | None = None,
    ) -> Problem:
        """Make the problem of the copper that joins some pads. Its default `tol` is 1e-3.

        Parameters
        ----------
        terminals : list of str
            Pads by name, as "J1.3", or by a point on them, as "12.5,-30" or "12.5,-30@B.Cu".
            "U3:+3V3" is all of a part's pads on one net.
        net : str, optional
            Take all of this net's pads as terminals too.
        supplies : mapping of str to float, optional
            Further terminals, with the volts at which each is held.
        loads : mapping of str to float, optional
            Further terminals, with the amperes that each draws out of the copper.
        through : mapping of str to float, optional
            Parts with two pads, such as "F1", with the ohms that join those pads.
        elements : list of Resistor, Supply, Load and Regulator
            The lumped elements, which are connected to pads.
        limits : Limits, optional
            Those on the vias' currents, on the current density and on the temperature.
        heating : Heating, optional
            Switches on self-heating of the whole board. The default `tol` is then 0.03.
        temperatures : mapping of str to float, optional
            With `heating`, pads that are held at a temperature, in °C. They need not be terminals.

        Returns
        -------
        Problem
        """
        with error_prefix(self.name):
            elements = [
                *checked_elements(elements),
                *series_resistors(self._artwork, through or {}),
            ]
        drives = supplies or {}, loads or {}
        found = records.pad_problem(
            self,
            terminals,
            net,
            *drives,
            elements=elements,
            limits=limits,
            heating=heating,
            temperatures=temperatures,
        )
        return promoted(Problem, found)


def read_board(
    path: StrPath,
    *,
    thickness: float | None = None,
    plating: float | None = None,
    etch: float | None = None,
    stack: StrPath | None = None,
    structure: str | None = None,
    layer_thickness: Mapping[str, float] | None = None,
    dielectric: Sequence[float] | None = None,
    laminate_conductivity: float | Sequence[float] | None = None,
    copper: Sequence[str] | None = None,
    negative: Sequence[str] | None = None,
    positive: Sequence[str] | None = None,
    plated: Sequence[str] | None = None,
    unplated: Sequence[str] | None = None,
    span: Mapping[str, str | tuple[int, int]] | None = None,
    drill_units: Mapping[str, str] | None = None,
    drill_format: Mapping[str, str] | None = None,
    outline: str | None = None,
    ignore: Sequence[str] | None = None,
) -> Board:
    """Read a KiCad board, a board's Gerber and drill files, or a chip's layout.

    Parameters
    ----------
    path : path
        A .kicad_pcb file, a folder or zip of Gerber files, or a GDSII or OASIS file.
    thickness : float, optional
        Of every copper layer, in mm. The default is the stack-up's, or else 0.035.
    plating : float, optional
        The thickness of the holes' plating, in mm. The default is 0.025.
    etch : float, optional
        How much is taken from each edge of the copper, in mm.
    stack : str or path, optional
        A layout's process: "sky130", "sg13g2" or a stack file.
    structure : str, optional
        The cell of a layout to read.
    layer_thickness : mapping of str to float, optional
        The thickness of single copper layers in mm, as {"F.Cu": 0.07}. It overrules `thickness`.
    dielectric : list of float, optional
        The thickness between each copper layer and the next in mm, from the top down.
    laminate_conductivity : float or list of float, optional
        For self-heating, in W/(m·K), along the board and through it. The default is (0.8, 0.3).
    copper : list of str, optional
        All the copper files of a Gerber set, from top to bottom.
    negative, positive : list of str, optional
        Copper files that draw where there is no copper, and those that draw the copper.
    plated, unplated : list of str, optional
        Drill files whose holes are all plated, and those whose holes are all bare.
    span : mapping of str to str or pair of int, optional
        The first and last layer of a drill file, counted from 1 at the top, as "1-2" or (1, 2).
    drill_units : mapping of str to str, optional
        The units of a drill file: "mm" or "in".
    drill_format : mapping of str to str, optional
        A drill file's digits before and after the point, as "2.4". Add ",LZ" or ",TZ" if it keeps
        only its leading or trailing zeros.
    outline : str, optional
        The file that draws the board's outline, which negative planes and self-heating need.
    ignore : list of str, optional
        Files of a Gerber set to leave out.

    Returns
    -------
    Board
    """
    board = records.open_board(
        path,
        stack,
        structure,
        thickness=thickness,
        plating=plating,
        etch=etch,
        layer_thickness=layer_thickness,
        dielectric=dielectric,
        laminate_conductivity=laminate_conductivity,
        copper=copper,
        negative=negative,
        positive=positive,
        plated=plated,
        unplated=unplated,
        span=span,
        drill_units=drill_units,
        drill_format=drill_format,
        outline=outline,
        ignore=ignore,
    )
    return promoted(Board, board)
