"""A conductor with lumped elements: resistors, supplies, loads and regulators.

Each net is reduced to its terminals (`reduction`). The small circuit that is left is checked
(`topology`) and solved with its errors (`equations`). `solve` repeats that until the limits are
decided.
"""
