"""Numerical tools with no thermodynamics in them."""
