"""RC networks, C·dv/dt + G·v = i: step responses, frequency responses and compact models.

`equations` solves the system at one shift, and `krylov` projects it onto a few modes. `responses`
evaluates those in time or frequency. `admittance` and `tuning` reduce them to a small passive
model, which `compact` and `ladders` write as circuits. `refinement` reaches a tolerance, on the
high-order elements of `levels` or else on grids.
"""
