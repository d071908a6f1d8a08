"""Solving networks. Nothing here knows of geometry."""
