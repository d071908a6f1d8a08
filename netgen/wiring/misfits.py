"""The errors for a grid that misrepresents its shape."""

from netgen.support.errors import GridError


class Misfit(GridError):
    """A grid that misrepresents the shape. The caller may catch it and look for a step that works.

    `fault` completes the sentence "this grid would ...".
    """

    def __init__(self, fault: str, caveat: str = "") -> None:
        super().__init__(f"this grid would {fault}{caveat}")
        self.fault = fault


class LostTerminal(Misfit):
    """A terminal that has no point on the grid.

    The grid may be too coarse, or the terminal may miss the conductor: with maps and spheres, only
    a grid can show that. `advice` is the message for the second case.
    """

    def __init__(self, name: str) -> None:
        self.advice = (
            f"terminal {name!r} does not lie on the conductor, or a later terminal overlaps "
            "all of it; move it onto a free part of the conductor or its edge"
        )
        super().__init__(f"lose terminal {name!r}", ", which may lie off the conductor")
