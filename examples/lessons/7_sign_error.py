# %% [markdown]
# # 7. How a hand derivation goes wrong
#
# Galo (2020) derived thirteen properties of the Patel–Teja equation by hand. For any cubic,
# P = RT/(v − b) − a(T)/(v² + δv + ε), the residual internal energy is
#
#     U_res = (T a′ − a) I,  where I = ∫ dv/(v² + δv + ε), from v to infinity
#
# One more derivative gives the heat capacity. Her Eq. 130 makes it Cv_res = −T a″ I. Here are both formulas,
# for liquid water.

# %%
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import fitting
import jaxeos as je

model = je.PatelTeja("water", parameters="mota_vsat")
Tc, Pc, m, zeta = (float(model.parameters[name][0]) for name in ("Tc", "Pc", "m", "zeta_c"))
omega_b = np.roots([1, 2 - 3 * zeta, 3 * zeta**2, -(zeta**3)]).real.max()
omega_a = 3 * zeta**2 + 3 * (1 - 2 * zeta) * omega_b + omega_b**2 + 1 - 3 * zeta
b, c = omega_b * je.R * Tc / Pc, (1 - 3 * zeta) * je.R * Tc / Pc
root = np.sqrt((b + c) ** 2 + 4 * b * c)


def a(T):
    return omega_a * (je.R * Tc) ** 2 / Pc * (1 + m * (1 - (T / Tc) ** 0.5)) ** 2


def integral(v):
    return jnp.log((2 * v + b + c + root) / (2 * v + b + c - root)) / root


def U_res(T, v):
    return (T * jax.grad(a)(T) - a(T)) * integral(v)


def printed_Cv_res(T, v):
    return -T * jax.grad(jax.grad(a))(T) * integral(v)


# %% [markdown]
# The second looks plausible, and has the right units. But Cv is by definition ∂U/∂T at constant volume, and
# testing that identity takes one line and no data. The ratio should be 1, and is −1: the derivative of
# T a′ − a is **+**T a″.

# %%
T, v = 400.0, 2e-5
ratio = printed_Cv_res(T, v) / jax.grad(U_res)(T, v)
print(f"Printed Cv_res over dU_res/dT: {ratio:.6f}")
assert np.isclose(ratio, -1, rtol=1e-12)

state = je.state(model, T=T, V=v)
assert np.allclose([state.U_res, state.Cv_res], [U_res(T, v), -printed_Cv_res(T, v)], rtol=1e-10)

# %% [markdown]
# Data would hardly reveal the slip, since a cubic is expected to miss a liquid's heat capacity.
# Against values computed from water's reference equation, the right sign is 25% off, and the wrong one 87%.
# She prints 85.6%. Her Cp, speed of sound and Joule–Thomson coefficient all inherit the error.

# %%
data = fitting.read(Path(__file__).parents[1] / "thesis_data/saturation/water.csv", components="water")
Cv = data.select(T_min=0.48 * Tc, T_max=0.98 * Tc)["Cv_liq"]
liquid = je.state(model, T=Cv.T, P=Cv.P, phase="liquid")
curves = {"+T a″ I, as from F": liquid.Cv, "−T a″ I, as printed": liquid.Cv - 2 * liquid.Cv_res}
assert [round(100 * np.abs(np.asarray(each) / Cv.value - 1).mean()) for each in curves.values()] == [25, 87]

figure, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
ax.plot(Cv.T, Cv.value, "k.", label="reference equation")
for label, values in curves.items():
    ax.plot(Cv.T, values, label=label)
ax.set(xlabel="Temperature (K)", ylabel="Cv (J/(mol K))", title="Saturated liquid water, Patel–Teja")
ax.legend()
figure.savefig("7_sign_error.png")

# %% [markdown]
# ## Exercise
#
# Suppose that you doubt U_res as well. Find an identity that tests Cv_res against the pressure alone.
#
# ## Answer
#
# Both Cv and P are derivatives of A, and the order of differentiation does not matter. So
# ∂Cv/∂v = T ∂²P/∂T², and the printed formula fails again, by its sign alone.


# %%
def P(T, v):
    return je.R * T / (v - b) - a(T) / (v**2 + (b + c) * v - b * c)


ratio = jax.grad(printed_Cv_res, argnums=1)(T, v) / (T * jax.grad(jax.grad(P))(T, v))
assert np.isclose(ratio, -1, rtol=1e-10)
