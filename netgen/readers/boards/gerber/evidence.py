"""What one source, such as an attribute or a name, says of a file."""

from dataclasses import dataclass

COPPER, DRILL, OUTLINE, MASK = "copper", "drill", "outline", "solder mask"
UNKNOWN = "unknown"
# A Gerber file with such a name may hold holes, or only a picture of them.
PERHAPS_DRILL = "perhaps drill"
TOP, BOTTOM = "top", "bottom"
# The numbering in which the top layer is 1 and no number is skipped.
STACK_UP = "stack-up"


@dataclass(frozen=True)
class Evidence:
    """A file's role, and the reason to believe it.

    Attributes
    ----------
    side : TOP or BOTTOM for an outer layer.
    number, numbering : a copper layer's number, and the scheme that it belongs to. Numbers of
        different schemes cannot be compared.
    is_plane : whether the convention that the name follows draws this layer as a negative.
    """

    role: str
    reason: str
    side: str = ""
    number: int | None = None
    numbering: str = ""
    is_plane: bool = False
