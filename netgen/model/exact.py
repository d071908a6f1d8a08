"""A problem's exact solution."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from netgen.model.checks import assign, label, number
from netgen.support.errors import InputError


@dataclass(frozen=True)
class Exact:
    """The values that a formula gives for a problem, to set beside the network's.

    Parameters
    ----------
    resistance : float, optional
        In ohms, or in K/W for a thermal problem.
    source : str
        Whose formula it is.
    formula : str
        The formula, as it is to be shown.
    probes : mapping, optional
        The voltages or temperatures of probes, by name.
    sense : pair of str, optional
        For a four-terminal measurement: `resistance` is then the voltage of the first of these
        terminals less that of the second, over the current that the drive passes.
    """

    resistance: float | None = None
    source: str = ""
    _: KW_ONLY
    formula: str = ""
    probes: Mapping[str, float] = field(default_factory=dict)
    sense: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.resistance is not None:
            assign(self, resistance=number("resistance", self.resistance))
        for key in ("source", "formula"):
            if not isinstance(getattr(self, key), str):
                raise InputError(f"{key} must be text in quotes")
        if not isinstance(self.probes, Mapping):
            raise InputError("probes must be a table of values by the names of probes")
        assign(self, probes={name: number(name, value) for name, value in self.probes.items()})
        if self.sense is not None:
            if not isinstance(self.sense, list | tuple) or len(self.sense) != 2:
                raise InputError('sense must name two terminals, such as ["c", "d"]')
            assign(self, sense=tuple(label(name, "each name in sense") for name in self.sense))
