"""The public board, and its reader."""

from collections.abc import Mapping, Sequence

from netgen.api.problem import Problem
from netgen.api.promotion import promoted
from netgen.readers.boards import board as records
from netgen.support.atomic import StrPath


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
    ) -> Problem:
        """Make the problem of the copper that joins some pads. Its default `tol` is 1e-3.

        Parameters
        ----------
        terminals : list of str
            Pads by name, as "J1.3", or by a point on them, as "12.5,-30" or "12.5,-30@B.Cu".
        net : str, optional
            Take all of this net's pads as terminals too.
        supplies : mapping of str to float, optional
            Further terminals, with the volts at which each is held.
        loads : mapping of str to float, optional
            Further terminals, with the amperes that each draws out of the copper.

        Returns
        -------
        Problem
        """
        return promoted(
            Problem, records.pad_problem(self, terminals, net, supplies or {}, loads or {})
        )


def read_board(
    path: StrPath,
    *,
    thickness: float | None = None,
    plating: float | None = None,
    etch: float | None = None,
    stack: StrPath | None = None,
    structure: str | None = None,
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

    Returns
    -------
    Board
    """
    made = {"thickness": thickness, "plating": plating, "etch": etch}
    return promoted(Board, records.open_board(path, stack, structure, **made))
