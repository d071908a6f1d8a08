"""The entries of a problem: regions, terminals, vias and probes."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.model.checks import assign, choice, coordinates, label, number, positive
from netgen.model.materials import MATERIALS, VALUE_RANGE, Quantity, checked_quantity, material_name
from netgen.model.shapes import Flat, Shape, checked_shape, has_bulk
from netgen.model.waveform import Pairs, checked_waveform
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

QUANTITIES = ("sheet_resistance", "conductivity", "resistivity")
MATERIAL_KEYS = (*QUANTITIES, "material")
REGION_KEYS = (
    *(*MATERIAL_KEYS, "thickness", "capacitance", "heat_capacity"),
    *("tempco", "thermal_conductivity", "on"),
)
DRIVE_KEYS = ("voltage", "current", "temperature", "heat")
_CONTACT_KEYS = ("contact", "reading", "contact_resistance", "heat_transfer")
TERMINAL_KEYS = (*DRIVE_KEYS, "waveform", *_CONTACT_KEYS, "on")
VIA_KEYS = ("between", "resistance", "name")
CONTACTS = ("ideal", "uniform")
READINGS = ("centre", "mean")


class Faceting(NamedTuple):
    """How a reader turned a file's outlines into polygons.

    Chords that turn by less than `turn` radians may be a curve's. Points within `resolution` of
    each other differ only by the file's rounding.
    """

    turn: float = 0.0
    resolution: float = 0.0


_EXACT = Faceting()


@dataclass(frozen=True, eq=False)
class Region:
    """One shape of one material. A later region paints over an earlier one.

    Give one of `sheet_resistance`, `conductivity`, `resistivity` and `material`. The first three
    may be a function of position, f(x, y) or f(x, y, z), that takes arrays in the problem's units.
    They may also be an array that spans the shape's bounding box, laid out as in `Mask`, in which
    NaN insulates. A list, such as [4, 1], gives a value along each axis.

    Parameters
    ----------
    shape : shape or shapely geometry
        It must have an area or, in a solid, a volume.
    sheet_resistance : float, list, ndarray or callable, optional
        In ohms per square, for planar problems.
    conductivity : float, list, ndarray or callable, optional
        In S/m or, in a thermal problem, in W/(m·K).
    resistivity : float, list, ndarray or callable, optional
        In ohm metres.
    material : str, optional
        A name such as "copper", "insulator" or "perfect".
    thickness : float, optional
        In the problem's units. A planar region needs it, unless it has a sheet resistance or is an
        insulator or a perfect conductor.
    capacitance : float, optional
        To ground, in F/m² if the problem is planar, and else in F/m³.
    heat_capacity : float, optional
        In J/(m³·K), for thermal problems. A named material has its own.
    tempco : float, optional
        For self-heating: the resistivity's relative rise per kelvin, from its value at 20 °C.
    thermal_conductivity : float or list, optional
        For self-heating, in W/(m·K). A named material has its own, and its own `tempco`.
    on : str, optional
        The conducting layer that it lies on.
    warnings : list of str
        Notes from reading its file, which pass to the problem.
    """

    shape: Shape
    _: KW_ONLY
    sheet_resistance: Quantity | Sequence[float] | None = None
    conductivity: Quantity | Sequence[float] | None = None
    resistivity: Quantity | Sequence[float] | None = None
    material: str | None = None
    thickness: float | None = None
    capacitance: float | None = None
    heat_capacity: float | None = None
    tempco: float | None = None
    thermal_conductivity: float | Sequence[float] | None = None
    on: str | None = None
    warnings: Sequence[str] = ()  # from reading its file; they pass to the problem
    _faceting: Faceting = _EXACT
    _is_thermal: bool = False  # set by the problem; it chooses among a named material's values

    def __post_init__(self) -> None:
        if not has_bulk(checked_shape(self.shape)):
            raise InputError("a region's shape must have an area (in a solid, a volume)")
        given = [key for key in MATERIAL_KEYS if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"not {' and '.join(given)}" if given else "but has none"
            raise InputError(f"a region needs one of {', '.join(MATERIAL_KEYS)}, {found}")
        if self.material is None:
            assign(self, **{given[0]: checked_quantity(given[0], getattr(self, given[0]))})
        else:
            assign(self, material=material_name(self.material))
        if self.thickness is not None:
            assign(self, thickness=positive("thickness", self.thickness))
        _check_amounts(self, "capacitance", "heat_capacity")
        if self.tempco is not None and abs(number("tempco", self.tempco)) > 1:
            raise InputError(f"tempco is per kelvin, such as 0.00393, not {self.tempco:g}")
        if (thermal := self.thermal_conductivity) is not None:
            if not isinstance(thermal, list | tuple):
                number("thermal_conductivity", thermal)
            assign(self, thermal_conductivity=checked_quantity("thermal_conductivity", thermal))
        _check_layer(self.on)

    @property
    def quantity(self) -> Quantity:
        """The number, array or function that was given; for a `material`, its conductivity.

        Of a value along each axis, it is the geometric mean of those along x and y.
        """
        given = self._given
        return math.sqrt(given[0] * given[1]) if isinstance(given, Sequence) else given

    @property
    def _given(self) -> Quantity | Sequence[float]:
        if self.material is not None:
            found = MATERIALS[self.material]
            return found.thermal if self._is_thermal else found.electrical or 0.0
        given = (self.sheet_resistance, self.conductivity, self.resistivity)
        return next(value for value in given if value is not None)

    def to_conductivity(self, values: ArrayLike, metres_per_unit: float) -> Floats:
        """Convert values of this region's `quantity` to conductivity.

        Parameters
        ----------
        values : array_like
            In the unit of `quantity`. NaN insulates.
        metres_per_unit : float
            The problem's unit of length in metres, by which `thickness` is scaled.

        Returns
        -------
        ndarray
            In S/m or, if the region has a thickness or a sheet resistance, in siemens per square.
        """
        result = np.asarray(values, dtype=float)
        if self.sheet_resistance is not None or self.resistivity is not None:
            with np.errstate(divide="ignore"):
                result = 1 / np.abs(result)
        if self.sheet_resistance is None and self.thickness is not None:
            result = result * (self.thickness * metres_per_unit)
        return np.where(np.isnan(result), 0.0, result)


@dataclass(frozen=True)
class Terminal:
    """A contact that is held at a voltage, fed a current, or left open.

    Parameters
    ----------
    name : str
        Entries with the same name are one terminal.
    shape : shape or shapely geometry
        The contact is where this meets the conductor.
    voltage : float, optional
        In volts.
    current : float, optional
        In amperes, into the conductor. Give a voltage or a current, not both.
    waveform : list of (float, float), optional
        Pairs of a time in seconds and a value, joined by straight lines. In `transient` they take
        the place of the voltage, current, temperature or heat, one of which must be given too.
        `read_waveform` reads them from a file.
    contact : {"ideal", "uniform"}
        An ideal contact is an equipotential. A uniform one spreads its current evenly.
    reading : {"centre", "mean"}
        Whether a uniform contact's voltage is that at its centre, or the mean over it. Only a mean
        can be proved, or be the pin of a part.
    contact_resistance : float, optional
        In Ω·m², or K·m²/W, spread over the contact. Such a terminal does not replace the conductor
        under it. It covers a sheet's area or edge, or the surface of a solid within its shape.
    temperature, heat : float, optional
        In °C, and in watts into the conductor: a thermal problem's `voltage` and `current`. With
        self-heating, the terminal is held at its `temperature`, beside its electrical drive.
    heat_transfer : float, optional
        The coefficient of convection, in W/(m²·K). It is the inverse of `contact_resistance`.
    on : str, optional
        The conducting layer that it lies on.
    warnings : list of str
        Notes from reading its file, which pass to the problem.
    """

    name: str
    shape: Shape
    _: KW_ONLY
    voltage: float | None = None
    current: float | None = None
    waveform: Pairs | None = field(default=None, repr=False)
    contact: str = "ideal"
    reading: str = "centre"
    contact_resistance: float | None = None
    temperature: float | None = None
    heat: float | None = None
    heat_transfer: float | None = None
    on: str | None = None
    warnings: Sequence[str] = ()
    _faceting: Faceting = _EXACT

    def __post_init__(self) -> None:
        label(self.name)
        checked_shape(self.shape)
        assign(self, contact=choice("contact", self.contact, CONTACTS))
        assign(self, reading=choice("reading", self.reading, READINGS))
        if self.reading == "mean" and self.contact != "uniform":
            raise InputError('reading = "mean" is for a uniform contact; set contact = "uniform"')
        assign(self, **checked_drive(self.voltage, self.current))
        assign(self, **checked_drive(self.temperature, self.heat, ("temperature", "heat")))
        if self.waveform is not None:
            assign(self, waveform=checked_waveform(self.waveform))
            if all(getattr(self, key) is None for key in DRIVE_KEYS):
                raise InputError(
                    "say what the waveform sets, by giving a steady voltage, current, temperature "
                    "or heat as well, such as heat = 0"
                )
        _check_amounts(self, "contact_resistance", "heat_transfer")
        if self.heat_transfer is not None:
            positive("heat_transfer", self.heat_transfer)
            if self.contact_resistance is not None:
                raise InputError("give a terminal heat_transfer or contact_resistance, not both")
        if contact_resistance(self) and self.contact == "uniform":
            raise InputError(
                "a contact resistance sets how the current spreads, so the contact cannot be "
                "uniform as well"
            )
        _check_layer(self.on)


@dataclass(frozen=True, eq=False)
class Via:
    """A resistor between two layers. Its footprint is an equipotential on each of them.

    Parameters
    ----------
    shape : flat shape or shapely geometry
        The footprint. Each separate part of it is one via.
    between : (str, str)
        The two layers.
    resistance : float
        Of each via, in ohms or K/W. It may be 0.
    name : str, optional
        What results call it. By default it is named by its number.
    warnings : list of str
        Notes from reading its file, which pass to the problem.
    """

    shape: Flat
    _: KW_ONLY
    between: Sequence[str]
    resistance: float
    name: str | None = None
    warnings: Sequence[str] = ()
    _faceting: Faceting = _EXACT

    def __post_init__(self) -> None:
        if not (isinstance(checked_shape(self.shape), Flat) and has_bulk(self.shape)):
            raise InputError("a via's shape must be flat and have an area")
        if not isinstance(self.between, list | tuple) or len(self.between) != 2:
            raise InputError('between must list two layers, such as ["top", "bottom"]')
        assign(self, between=tuple(label(layer, "each layer") for layer in self.between))
        if self.between[0] == self.between[1]:
            raise InputError(f"a via joins two different layers, not {self.between[0]!r} to itself")
        number("resistance", self.resistance)
        _check_amounts(self, "resistance")
        if self.name is not None:
            label(self.name)


@dataclass(frozen=True)
class Probe:
    """A point whose voltage is reported.

    Parameters
    ----------
    name : str
        Its key in `Solution.probes`.
    point : tuple of float
        Its x and y, and in a solid its z, in the problem's units.
    on : str, optional
        The conducting layer that it lies on.
    """

    name: str
    point: tuple[float, ...]
    _: KW_ONLY
    on: str | None = None

    def __post_init__(self) -> None:
        label(self.name)
        assign(self, point=coordinates("point", self.point, 2, 3))
        _check_layer(self.on)


def anisotropy(region: Region) -> tuple[float, float, float]:
    """The conductivity along x, y and z, over that of the region's `quantity`."""
    if not isinstance(given := region._given, Sequence):
        return 1.0, 1.0, 1.0
    mean, power = math.sqrt(given[0] * given[1]), 1 if region.conductivity else -1
    x, y, z = ((value / mean) ** power for value in (*given, mean)[:3])
    return (1.0, 1.0, z) if given[0] == given[1] else (x, y, z)


def storage(region: Region, metres_per_unit: float) -> float:
    """Its capacitance or heat capacity: for each m² of a sheet, and else for each m³."""
    if not region._is_thermal:
        return region.capacitance or 0.0
    own = MATERIALS[region.material].heat_capacity if region.material else 0.0
    depth = 1.0 if region.thickness is None else region.thickness * metres_per_unit
    return depth * (own if region.heat_capacity is None else region.heat_capacity)


def contact_resistance(terminal: Terminal) -> float:
    """In Ω·m² or K·m²/W, however it was given; 0 if there is none."""
    return terminal.contact_resistance or 1 / (terminal.heat_transfer or math.inf)


def reads_centre(terminal: Terminal) -> bool:
    """Whether it is a uniform contact whose voltage is the point value at its centre."""
    return terminal.contact == "uniform" and terminal.reading == "centre"


def checked_drive(
    voltage: object, current: object, words: tuple[str, str] = ("voltage", "current")
) -> dict[str, float]:
    if voltage is not None and current is not None:
        raise InputError(f"give a terminal a {words[0]} or a {words[1]}, not both")
    given = zip(words, (voltage, current), strict=True)
    drive = {key: number(key, value) for key, value in given if value is not None}
    for key, value in drive.items():
        _require_in_range(key, value)
    return drive


def _require_in_range(key: str, value: float) -> None:
    if value and not VALUE_RANGE[0] <= abs(value) <= VALUE_RANGE[1]:
        raise InputError(
            f"{key} {value:g} is too large or too small; its size must be from 1e-60 to 1e60"
        )


def _check_amounts(part: object, *keys: str) -> None:
    for key in keys:
        if (given := getattr(part, key)) is not None:
            if (value := number(key, given)) < 0:
                raise InputError(f"{key} cannot be negative, but is {value:g}")
            _require_in_range(key, value)
            assign(part, **{key: value})


def _check_layer(on: object) -> None:
    if on is not None:
        label(on, "on")
