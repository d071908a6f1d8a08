"""Self-heating: an electrical network heats a thermal one, whose temperature sets its resistors.

`coupling` joins two networks, and `steady` solves them together. `shapes` and `boards` make the
pair for their kind of problem, and `requests` chooses between those.
"""
