"""Activity models, for the rules of `je.mixing`. Each is one function for gE/RT, with its parameters."""

from jaxeos.models.cubic.gibbs.activity import Activity
from jaxeos.models.cubic.gibbs.named import NRTL, UNIFAC, UNIQUAC, Wilson

__all__ = ["NRTL", "UNIFAC", "UNIQUAC", "Activity", "Wilson"]
