"""Equations that are long sums of fitted terms: the reference equations, and GERG-2008."""
