"""Many problems, on any executor."""
