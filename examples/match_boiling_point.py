"""Tune Peng–Robinson's m until water boils at its normal boiling point, by Newton's method."""

import jax
import jax.numpy as jnp

import jaxeos as je

ATMOSPHERE = 101325.0

water = je.PengRobinson("water")
Tb = je.component("water").Tb


@jax.jit
@jax.value_and_grad
def mismatch(m):
    return jnp.log(je.saturation(water.replace(m=m), T=Tb).P / ATMOSPHERE)


m = water.m[0]
for _ in range(4):
    error, slope = mismatch(m)
    print(f"m = {m:.10f}: the vapor pressure at {Tb:.2f} K is off by {jnp.expm1(error):+.1e}")
    m -= error / slope
