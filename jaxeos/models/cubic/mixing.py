"""The one-fluid mixing rules, for amounts n: each result is the molar one times a power of Σn."""

import jax.numpy as jnp

from jaxeos.arrays import Array


def dot(x: Array, y: Array) -> Array:
    return (x * y).sum()


def attraction(n: Array, a: Array, kij: Array, kij_T: Array, warming: Array) -> Array:
    """ΣΣ nᵢnⱼ √(aᵢaⱼ) (1 − kᵢⱼ − kᵢⱼ_T · warming). A pure fluid needs no root, so its a may be negative."""
    if n.size == 1:
        return n[0] ** 2 * a[0]
    s = n * jnp.sqrt(a)
    return dot(s, (1 - kij) @ s - warming * (kij_T @ s))


def covolume(n: Array, b: Array, lij: Array) -> Array:
    """ΣΣ nᵢnⱼ (bᵢ + bⱼ)/2 (1 − lᵢⱼ) / Σn."""
    if n.size == 1:
        return n[0] * b[0]
    return dot(n, ((b[:, None] + b) / 2 * (1 - lij)) @ n) / n.sum()
