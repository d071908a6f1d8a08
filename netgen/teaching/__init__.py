"""The network as it is worked by hand: its equations, relaxation, and a spreadsheet."""
