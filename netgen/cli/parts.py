"""What `rnetgen export --reduce --fmax` writes and prints."""

from dataclasses import dataclass
from pathlib import Path

from netgen.api.dynamics import CompactModel, Ladders
from netgen.cli.output import print_json, print_table, print_warnings, printable
from netgen.dynamics.ladders import FORMS
from netgen.exchange.spice import require_part_name
from netgen.model.checks import choice
from netgen.pages.responses import ladder_table
from netgen.support.errors import InputError
from netgen.support.outputs import DECK, LADDER_TABLE, require_suffix, require_writable
from netgen.support.wording import counted


@dataclass(frozen=True)
class Destination:
    """It is checked when it is made, before the work."""

    path: Path
    subckt: str | None
    control: bool
    ladder: str | None

    def __post_init__(self) -> None:
        if self.ladder is not None:
            choice("ladder", self.ladder, FORMS)
        if self.is_table and (self.subckt is not None or not self.control):
            raise InputError("--subckt and --no-control are for SPICE decks, not .csv")
        if self.subckt is not None:
            require_part_name(self.subckt)
        require_suffix(self.path, LADDER_TABLE if self.is_table else DECK)
        require_writable(self.path, LADDER_TABLE if self.is_table else DECK)

    @property
    def is_table(self) -> bool:
        return self.ladder is not None and self.path.suffix.lower() == ".csv"


def export_part(part: CompactModel | Ladders, to: Destination, as_json: bool) -> None:
    warnings, found, form = part.warnings, part.to_dict(), to.ladder or ""
    if isinstance(part, CompactModel):
        warnings = part.to_spice(to.path, subckt=to.subckt, control=to.control)
        things = "inner_node", "resistor", "capacitor"
        what = ", ".join(counted(found[f"{one}s"], one.replace("_", " ")) for one in things)
    else:
        what = f"a {form.title()} ladder of {counted(len(part.foster), 'stage')}"
        if to.is_table:
            part.to_csv(to.path, form)
        else:
            warnings = part.to_spice(to.path, form, subckt=to.subckt, control=to.control)
    if as_json:
        return print_json({"output": str(to.path), **found, "warnings": warnings})
    print(f"wrote {printable(str(to.path))}: {what}")
    print(f"it is {part._accuracy}")
    if isinstance(part, Ladders):
        print()
        print_table(ladder_table(part))
    print_warnings(warnings)
