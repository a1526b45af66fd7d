"""Mixing rules that put a model of `je.activity` into a cubic, for its argument `mixing`."""

from jaxeos.models.cubic.gibbs.mixing import MHV1, MHV2, HuronVidal, WongSandler

__all__ = ["MHV1", "MHV2", "HuronVidal", "WongSandler"]
