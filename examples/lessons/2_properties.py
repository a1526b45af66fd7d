# %% [markdown]
# # 2. Every property is a derivative
#
# F(T, V, n) holds all that a fluid's equation knows. Writing its derivatives as subscripts, for one mole:
#
# | Property | From F |
# |---|---|
# | Pressure | P = RT (1/V − F_V) |
# | Residual internal energy | U_res = −RT² F_T |
# | Fugacity coefficient | ln φ = F_n − ln Z |
# | Residual heat capacity | Cv_res = −RT (T F_TT + 2 F_T) |
# | The slopes of the pressure | P_V = −RT (1/V² + F_VV) and P_T = P/T − RT F_TV |
# | The other heat capacity | Cp = Cv − T P_T²/P_V |
#
# JAX gives the derivatives, exact to rounding, from the code of F.

# %%
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je

R, model = je.R, je.PengRobinson("CO2")
T, V = 320.0, 2e-4


def F(point):
    return model.F(point[0], point[1], point[2:])


point = jnp.array([T, V, 1.0])
F_T, F_V, F_n = jax.jit(jax.grad(F))(point).tolist()
(F_TT, F_TV, _), (_, F_VV, _), _ = jax.jit(jax.hessian(F))(point).tolist()

# %% [markdown]
# The rest is arithmetic, and `je.state` does the same for any model. Only the ideal gas's heat capacity comes
# from outside F. To see every step with its numbers, print `je.explain(state)`.

# %%
P = R * T * (1 / V - F_V)
P_V, P_T = -R * T * (1 / V**2 + F_VV), P / T - R * T * F_TV
Cv_ideal = R * (np.polynomial.polynomial.polyval(T, je.component("CO2").cp_ideal) - 1)
Cv = Cv_ideal - R * T * (T * F_TT + 2 * F_T)
Cp = Cv - T * P_T**2 / P_V
by_hand = {"P": P, "U_res": -R * T**2 * F_T, "ln_phi": F_n - np.log(P * V / (R * T)), "Cv": Cv, "Cp": Cp}

state = je.state(model, T=T, V=V)
for name, value in by_hand.items():
    print(f"{name} = {value:.6g}")
    assert np.allclose(value, getattr(state, name), rtol=1e-10)

# %% [markdown]
# The formulas explain shapes too. At the critical point (304 K and 74 bar) the isotherm is flat, so P_V is
# zero and Cp is infinite. A little above that pressure, a peak remains.

# %%
temperatures, bars = np.linspace(280.0, 380.0, 201), np.array([85, 100, 130, 200])
isobars = je.state(model, T=temperatures[:, None], P=bars * 1e5)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
left.plot(temperatures, isobars.mass_density)
left.set(xlabel="Temperature (K)", ylabel="Density (kg/m³)", title="CO₂: from a first derivative")
right.plot(temperatures, isobars.Cp, label=[f"{bar} bar" for bar in bars])
right.set(xlabel="Temperature (K)", ylabel="Cp (J/(mol K))", title="From second derivatives")
right.legend()
figure.savefig("2_properties.png")

# %% [markdown]
# ## Exercise
#
# The Joule–Thomson coefficient is (T (∂V/∂T)_P − V)/Cp. Write it with the numbers above. Does this CO₂ cool
# as it passes through a valve?
#
# ## Answer
#
# At constant pressure P_T dT + P_V dV = 0, so (∂V/∂T)_P = −P_T/P_V. The coefficient is positive: the
# temperature falls with the pressure.

# %%
joule_thomson = (-T * P_T / P_V - V) / Cp
print(f"It cools by {joule_thomson * 1e5:.2f} K a bar")
assert joule_thomson > 0 and np.isclose(joule_thomson, state.joule_thomson, rtol=1e-10, atol=0)
