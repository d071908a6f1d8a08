"""What the user describes: shapes, materials, terminals, probes, and the problem of them all."""
