"""Circuit symbols. Points are complex numbers, and a grid's step is 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netgen.network.network import Port
from netgen.plot.frame import GREEN

_ZIGZAG = np.concatenate(
    [[-0.15], np.linspace(-0.125, 0.125, 6) + 0.055j * (-1) ** np.arange(6), [0.15]]
)
_SOURCE_RADIUS = 0.2


@dataclass(frozen=True)
class SchematicPen:
    """`points` is how many typographic points a unit of the drawing spans."""

    axes: Axes
    points: float

    def line(self, path: Any, colour: str = "black", weight: float = 1.0) -> None:
        path, width = np.asarray(path), weight * self.points / 65
        self.axes.plot(path.real, path.imag, color=colour, lw=width, solid_capstyle="round")

    def text(self, at: complex, text: str, toward: complex, **style: Any) -> None:
        """Beside a point, in the direction `toward`."""
        self.axes.text(
            at.real,
            at.imag,
            text,
            ha="left" if toward.real > 0.3 else "right" if toward.real < -0.3 else "center",
            va="bottom" if toward.imag > 0.3 else "top" if toward.imag < -0.3 else "center",
            fontsize=0.125 * self.points,
            parse_math=False,
            **style,
        )

    def dots(self, points: np.ndarray) -> None:
        self.axes.plot(points.real, points.imag, "ko", ms=0.06 * self.points, zorder=3)

    def resistor(
        self, start: complex, end: complex, label: str, colour: str, along: float, toward: complex
    ) -> None:
        """The label goes on the side nearer to the direction `toward`."""
        heading, middle = (end - start) / abs(end - start), start + along * (end - start)
        body = middle + heading * _ZIGZAG
        self.line([start, body[0], np.nan, body[-1], end])
        self.line(body, colour, 1.0 if colour == "black" else 1.5)
        aside = max(1j * heading, -1j * heading, key=lambda side: (side / toward).real)
        slant = "italic" if label.endswith("R") else "normal"
        self.text(middle + 0.1 * aside, label, aside, color=colour, style=slant)

    def capacitor(self, at: complex, heading: complex, label: str) -> None:
        """From a node to ground."""
        self.line([at, at + 0.33 * heading, np.nan, at + 0.4 * heading, at + 0.56 * heading])
        for plate in (0.33, 0.4):
            self.line(at + heading * (plate + np.array([-0.12j, 0.12j])), GREEN, 1.6)
        self._ground(at + 0.56 * heading, heading, 0.7)
        self.text(at + 0.72 * heading, label, heading - 0.6 * heading.real, color=GREEN)

    def branch(
        self, at: complex, heading: complex, label: str, colour: str, *, is_wire: bool = False
    ) -> None:
        """A resistor from a node to a tag, which stands for a place elsewhere."""
        end, body = at + 0.66 * heading, at + heading * (0.36 + _ZIGZAG)
        if not is_wire:
            self.line([at, body[0], np.nan, body[-1], end])
            self.line(body, colour, 1.3)
        else:
            self.line([at, end])
        rise = 1j * np.sign(heading.imag)
        self.text(end + 0.08 * rise, label, rise, color=colour)
        self.tag(end, colour)

    def tag(self, at: complex, colour: str) -> None:
        self.axes.plot(at.real, at.imag, "D", color=colour, ms=0.08 * self.points, zorder=3)

    def source(self, at: complex, outward: complex, port: Port, label: str) -> None:
        """A lead from a terminal, through its source if it has one, to ground."""
        centre, end = at + 0.65 * outward, at + 1.1 * outward
        if port.spread:
            return self.text(at + 0.45 * outward, label, outward)
        if abs(outward.imag) > 0.7:
            self.text(centre + 0.28, label, 1)
        else:
            self.text(
                at + 0.25 * outward + 0.3j + 0.6j * max(outward.imag, 0),
                label,
                np.sign(outward.real) + 1j,
            )
        if port.voltage is None and port.current is None:
            self.line([at, centre])
            return self._circle(centre, 0.05)
        self.line([at, end])
        self._ground(end, outward)
        if port.voltage == 0:
            return
        self._circle(centre, _SOURCE_RADIUS)
        if port.voltage is None:
            self.line(
                centre + outward * np.array([0.12, -0.12, -0.04 + 0.05j, -0.12, -0.04 - 0.05j])
            )
        else:
            self.line(centre - 0.09 * outward + 0.045 * np.array([-1, 1, np.nan, -1j, 1j]))
            self.line(centre + 0.1 * outward + 0.045 * np.array([-1, 1]))

    def _circle(self, centre: complex, radius: float) -> None:
        rim = centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, 73))
        self.axes.fill(rim.real, rim.imag, color="white", lw=0, zorder=2)
        self.line(rim)

    def _ground(self, at: complex, outward: complex, size: float = 1.0) -> None:
        for depth, half in ((0, 0.14), (0.05, 0.09), (0.1, 0.04)):
            self.line(at + size * outward * (depth + half * np.array([-1j, 1j])))
