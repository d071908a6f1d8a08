"""Networks to and from other programs."""

DECK_SUFFIXES = (".cir", ".ckt", ".sp", ".spice", ".net", ".spok", ".lib", ".sub", ".inc")
