"""Berthelot's equation from its Helmholtz energy alone: check it, use it, differentiate it and save it."""

import tempfile
from pathlib import Path

import jax
import jax.numpy as jnp

import jaxeos as je


class Berthelot(je.Model):
    """P = RT/(v − b) − a/(T v²)."""

    a: jax.Array
    b: jax.Array

    def F(self, T, V, n):
        return -n.sum() * jnp.log1p(-(n @ self.b) / V) - (n @ jnp.sqrt(self.a)) ** 2 / (je.R * T**2 * V)

    def min_volume(self, T, n):
        return n @ self.b


propane = Berthelot("propane", a=347.0, b=9.05e-5)
print(je.check(propane))
print(je.critical_point(propane))

gas = je.state(propane, T=300.0, P=1e5)
print(f"At 300 K and 1 bar, Z = {gas.Z:.4f} and sound travels at {gas.speed_of_sound:.1f} m/s")

slope = jax.grad(lambda a: je.saturation(propane.replace(a=a), T=300.0).P)(347.0)
print(f"At 300 K the vapour pressure changes by {slope:.0f} Pa for each unit of a")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "propane.json"
    je.save(propane, path)
    print(je.load(path, Berthelot).parameters["a"])
