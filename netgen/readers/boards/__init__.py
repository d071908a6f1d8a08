"""Circuit boards and chip layouts: layers of conductor, the vias between them, and their pads."""
