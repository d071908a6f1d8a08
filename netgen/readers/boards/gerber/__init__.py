"""The set of Gerber, drill and job files that makes a board."""
