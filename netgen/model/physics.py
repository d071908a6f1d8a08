"""The words and units of each physics that the network is an analog of."""

from typing import NamedTuple


class Physics(NamedTuple):
    """Inside the library every quantity has its electrical name; users see these.

    Each default is the electrical one.
    """

    potential: str = "voltage"
    field: str = "potential"  # the same, as a function of position
    contours: str = "equipotentials"
    flow: str = "current"
    flows: str = "currents"
    density: str = "current density"
    density_symbol: str = "J"
    resistance: str = "resistance"
    storage: str = "capacitance"
    load: str = "a load"
    conservation_law: str = "Kirchhoff's current law"
    potential_unit: str = "V"
    potential_unit_name: str = "volts"
    difference_unit: str = "V"
    flow_unit: str = "A"
    resistance_unit: str = "Ω"
    sheet_resistance_unit: str = "Ω per square"
    resistivity_unit: str = "Ω·m"
    conductance_unit: str = "S"
    conductance_unit_name: str = "siemens"
    conductivity_unit: str = "S/m"
    storage_unit: str = "F"
    colour_map: str = "viridis"
    deck_notes: tuple[str, ...] = ()  # how to read a SPICE deck's units
    has_power: bool = True  # whether the flow dissipates any
    prefers_flow_drive: bool = False  # whether a source of flow is the default input signal

    @property
    def storage_key(self) -> str:
        """As problem files and plain data spell it."""
        return self.storage.replace(" ", "_")

    @property
    def density_key(self) -> str:
        """As field files and plain data spell it."""
        return self.density.replace(" ", "_")


PHYSICS = {
    "electrical": Physics(),
    "thermal": Physics(
        potential="temperature",
        field="temperature",
        contours="isotherms",
        flow="heat",
        flows="flows of heat",
        density="heat flux",
        density_symbol="q",
        resistance="thermal resistance",
        storage="heat capacity",
        load="a heat sink",
        conservation_law="The balance of heat",
        potential_unit="°C",
        potential_unit_name="°C",
        difference_unit="K",
        flow_unit="W",
        resistance_unit="K/W",
        sheet_resistance_unit="K/W a square",
        resistivity_unit="m·K/W",
        conductance_unit="W/K",
        conductance_unit_name="W/K",
        conductivity_unit="W/(m·K)",
        storage_unit="J/K",
        colour_map="inferno",
        deck_notes=(
            "A thermal analog: volts stand for degrees Celsius, and amperes for watts",
            "Ohms stand for K/W, and farads for J/K",
        ),
        has_power=False,
        prefers_flow_drive=True,
    ),
}
