"""Gerber images and Excellon drill files, alone or as the set that makes a board."""
