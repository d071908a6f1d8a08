"""The immutable records that the packages exchange: a network, its cells and its solution."""
