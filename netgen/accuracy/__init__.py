"""How wrong a grid is: bounds, convergence studies, and solving to a tolerance."""
