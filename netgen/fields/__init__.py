"""The solved field at points, along lines and through cuts, and as files."""
