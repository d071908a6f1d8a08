"""hp finite elements on curved triangles, for a potential and an equilibrated flux.

The two fields give an upper and a lower bound on a conductor's conductance matrix. The modules
build on each other in this order: `coverage`, `conductor`, `reference`, `cells`, `loops`, `spaces`,
`energy` and `fields`. Ideal terminals go on to `system` and `ideal_fields`. Robin and uniform
contacts go on to `contacts`, `terminal_system`, `contact_potential`, `hybrid_flux` and
`contact_fields`. Last, `adaptation` refines for both. A point of the plane is the complex number
x + iy.
"""
