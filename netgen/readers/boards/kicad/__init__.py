"""KiCad boards, versions 5 to 10, read from their s-expressions."""
