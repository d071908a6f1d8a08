"""Triangles, and prisms of them, that follow curved and oblique outlines."""
