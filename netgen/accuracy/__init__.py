"""The discretisation error: bounds on it, convergence studies, and solving to a tolerance.

`tolerance.choose_method` is the place to start. It proves a result by adaptive finite elements
(`adaptive`, `proved`), or else estimates it: by spectral elements for a solid made of boxes
(`spectral_estimates`), and otherwise from a grid sequence (`dc_estimates`, `extrapolation`).
"""
