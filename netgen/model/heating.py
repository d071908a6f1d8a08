"""The description of self-heating: how a conductor is cooled, and what a board is built of."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from netgen.model.checks import assign, label, number, positive
from netgen.model.materials import VALUE_RANGE
from netgen.support.errors import InputError

HEATING_KEYS = ("ambient", "heat_transfer", "rise", "power")
REFERENCE_TEMPERATURE = 20.0  # °C: at which a region's resistivity is given
# Of a board's temperature rise. Its cooling and its laminate are far less certain than this.
BOARD_TOLERANCE = 0.03
ABSOLUTE_ZERO = -273.15
_HOTTEST = 1e5  # °C or K: far past any solid, and within the reach of the iteration


@dataclass(frozen=True)
class Heating:
    """Switches on self-heating: the current warms the conductor, which raises its resistance.

    Parameters
    ----------
    ambient : float
        The temperature of the surroundings, in °C.
    heat_transfer : float
        The heat transfer coefficient of every free surface, in W/(m²·K), for convection and
        radiation together. A sheet is cooled on both faces, and not on its edges. It may be 0.
    rise : float, optional
        In kelvin. The drive is scaled until the hottest point is this far above `ambient`. That
        scales the currents that are given or, if none is, the differences of the voltages.
    power : mapping of str to float, optional
        On a board, the watts that each part puts into its pads, as {"U3": 0.5}. A pad's name, or
        a part's pads on one net, may stand for the part.
    """

    ambient: float = REFERENCE_TEMPERATURE
    heat_transfer: float = 10.0
    _: KW_ONLY
    rise: float | None = None
    power: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assign(self, ambient=checked_temperature("ambient", self.ambient))
        assign(self, heat_transfer=_amount("heat_transfer", self.heat_transfer))
        if self.rise is not None and positive("rise", self.rise) > _HOTTEST:
            raise InputError(f"rise is in kelvin, up to {_HOTTEST:g}, not {self.rise:g}")
        if not isinstance(self.power, Mapping):
            raise InputError("power must be a table of parts and watts, such as { U3 = 0.5 }")
        watts = {
            label(part, "a part"): _amount(f"the power of {part}", given)
            for part, given in self.power.items()
        }
        assign(self, power=watts)


def checked_temperature(name: str, given: object) -> float:
    """A temperature in °C, or an error that names it."""
    value = number(name, given)
    if not ABSOLUTE_ZERO <= value <= _HOTTEST:
        raise InputError(f"{name} is in °C, from {ABSOLUTE_ZERO} to {_HOTTEST:g}, not {value:g}")
    return value


def _amount(name: str, given: object) -> float:
    value = number(name, given)
    if value and not VALUE_RANGE[0] <= value <= VALUE_RANGE[1]:
        raise InputError(f"{name} must be 0, or from 1e-60 to 1e60, not {value:g}")
    return value


PadAreas = Mapping[str, BaseGeometry]  # by layer


@dataclass(frozen=True, eq=False)
class CopperLayer:
    """All the copper of one layer of a board, in pieces that may overlap. Lengths are in mm."""

    name: str
    pieces: Sequence[shapely.Polygon]
    thickness: float
    depth: float  # of its mid-plane


@dataclass(frozen=True, eq=False)
class Barrel:
    """A plated hole, from its `first` layer to its `last`, with its wall's section in mm²."""

    outline: shapely.Polygon
    first: int
    last: int
    section: float


@dataclass(frozen=True, eq=False)
class BoardBody:
    """All of a board that conducts heat. Lengths are in mm.

    Attributes
    ----------
    outline : the laminate's area, less its cut-outs and unplated holes.
    conductivity : the laminate's, along the board and through it, in W/(m·K).
    held : by name, pads that are held at a temperature, with that temperature.
    pads : by name, the pads of each terminal and of each part that is given a power.
    """

    outline: BaseGeometry
    layers: Sequence[CopperLayer]
    barrels: Sequence[Barrel]
    conductivity: tuple[float, float]
    held: Mapping[str, float]
    pads: Mapping[str, PadAreas]
