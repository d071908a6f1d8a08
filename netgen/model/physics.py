"""The words and units of each physics that the network is an analog of."""

from typing import NamedTuple


class Physics(NamedTuple):
    """Inside the library every quantity has its electrical name; users see these."""

    potential: str
    flow: str
    storage: str
    potential_unit: str
    difference_unit: str
    flow_unit: str
    resistance_unit: str
    storage_unit: str

    @property
    def storage_key(self) -> str:
        """As problem files and plain data spell it."""
        return self.storage.replace(" ", "_")


PHYSICS = {
    "electrical": Physics("voltage", "current", "capacitance", "V", "V", "A", "Ω", "F"),
    "thermal": Physics("temperature", "heat", "heat capacity", "°C", "K", "W", "K/W", "J/K"),
}
