"""Equations of state: each is an F(T, V, n), its parameters, and nothing else."""
