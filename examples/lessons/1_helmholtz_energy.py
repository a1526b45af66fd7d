# %% [markdown]
# # 1. From P(T, v) to F
#
# An equation of state is usually printed as a pressure. Van der Waals's is P = RT/(v − b) − a/v².
# jaxeos starts from the Helmholtz energy A instead: properties are integrals of P, but derivatives of A, and
# a computer takes derivatives exactly.
#
# Since P = −∂A/∂V, one integration leads from P to A. Leave out the ideal gas at the same T and V, and divide
# by RT. For one mole at density ρ = 1/v, with Z = Pv/RT, what remains is
#
#     F = ∫ (Z − 1)/ρ dρ,  from 0 to ρ
#
# For van der Waals, (Z − 1)/ρ = b/(1 − bρ) − a/RT. Integrate, put ρ = n/V, and multiply by the amount n.

# %%
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je

R, propane = je.R, je.component("propane")
a = 27 / 64 * (R * propane.Tc) ** 2 / propane.Pc
b = R * propane.Tc / (8 * propane.Pc)


def F(T, V, n):
    return -n * jnp.log1p(-n * b / V) - n**2 * a / (R * T * V)


# %% [markdown]
# Nothing is lost. Differentiating gives the pressure back, as P = RT (n/V − ∂F/∂V).

# %%
T, v = 400.0, 3e-4
P = R * T * (1 / v - jax.grad(F, argnums=1)(T, v, 1.0))
print(f"P = {P / 1e5:.2f} bar")
assert np.isclose(P, R * T / (v - b) - a / v**2, rtol=1e-12)

# %% [markdown]
# The same holds for any model. For Peng–Robinson, the area under (Z − 1)/ρ is the model's own F. It is
# negative where attraction wins, and turns upwards as the molecules begin to crowd.

# %%
model = je.PengRobinson("propane")
density = np.linspace(1e-3, 12000.0, 401)
integrand = (np.asarray(je.state(model, T=T, V=1 / density).Z) - 1) / density
area = np.trapezoid(integrand, density)
own_F = jax.jit(jax.vmap(lambda rho: model.F(T, 1 / rho, jnp.ones(1))))(density)
assert np.isclose(area, own_F[-1], rtol=1e-4)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
left.plot(density / 1e3, integrand * 1e3)
left.fill_between(density / 1e3, integrand * 1e3, alpha=0.2)
left.set(xlabel="Density (mol/L)", ylabel="(Z − 1)/ρ (L/mol)", title=f"Propane at {T:g} K: area {area:.3f}")
right.plot(density / 1e3, own_F)
right.plot(density[-1] / 1e3, area, "ko", label="the area")
right.set(xlabel="Density (mol/L)", ylabel="F (mol)", title="Peng–Robinson's F for one mole")
right.legend()
figure.savefig("1_helmholtz_energy.png")

# %% [markdown]
# ## Exercise
#
# Redlich and Kwong wrote P = RT/(v − b) − a/(√T v (v + b)). Find their F, and compare it with
# `je.RedlichKwong("propane").F`. Their constants are a = R²Tc^2.5/(9k Pc) and b = k RTc/(3 Pc),
# with k = ∛2 − 1.
#
# ## Answer
#
# The repulsion is as before. The attraction adds −a/(RT^1.5 (1 + bρ)) to (Z − 1)/ρ, so it gives a logarithm.

# %%
k = np.cbrt(2) - 1
a = R**2 * propane.Tc**2.5 / (9 * k * propane.Pc)
b = k * R * propane.Tc / (3 * propane.Pc)
by_hand = -np.log1p(-b / v) - a / (b * R * T**1.5) * np.log1p(b / v)
assert np.isclose(by_hand, je.RedlichKwong("propane").F(T, v, jnp.ones(1)), rtol=1e-12)
