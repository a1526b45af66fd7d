"""Substances: their constants, their names, and their ideal gas."""
