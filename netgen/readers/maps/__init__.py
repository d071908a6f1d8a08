"""Maps: a value, character or colour for each cell."""
