"""hp finite elements on curved triangles, for a potential and an equilibrated flux.

The two fields give an upper and a lower bound on a conductor's conductance matrix. The modules
build on each other in this order: `conductor`, `reference`, `cells`, `spaces`, `energy`, `system`,
`fields` and `adaptation`. A point of the plane is the complex number x + iy.
"""
