"""Drawings: outlines on layers."""
