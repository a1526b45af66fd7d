# %% [markdown]
# # 9. Correcting a cubic with a network
#
# Peng–Robinson misses toluene's vapour pressure and liquid volume by about a per cent. A neural
# network could learn either curve, but it would know nothing else, and two such networks would obey no law
# together. So put the network inside F, as one more term. Every property is then still a derivative of one
# function.
#
# Two factors build in what any F must do. The amount `n.sum()` makes it extensive, and the density makes it
# vanish in the ideal gas. The network sees only intensive numbers of about one, and its tanh is smooth.

# %%
import equinox as eqx
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import fitting
import jaxeos as je


class Correction(je.Term):
    net: eqx.nn.MLP

    def F(self, T, V, n):
        density = 1e-4 * n.sum() / V
        return 0.05 * n.sum() * density * self.net(jnp.stack([T / 592.0, density]))[0]


cubic = je.PengRobinson("toluene")
start = cubic + Correction(eqx.nn.MLP(2, 1, 8, 1, jnp.tanh, key=jax.random.key(0)))

# %% [markdown]
# The network has 33 weights. Fit them at 31 temperatures, and test the result at the 30 in between. The data
# are computed from handbook correlations, so they are smooth, and the fit can follow them to many digits.

# %%
table = fitting.handbook("toluene", Tr=(0.5, 0.9), points=61)
T, P, V = table["P_sat"].T, table["P_sat"].value, table["V_liq"].value
data, between = (fitting.Data(T=T[k::2], P_sat=P[k::2], V_liq=V[k::2]) for k in (0, 1))
best = fitting.fit(start, data, ["net"], holdout=between)
print(best)
assert best.ok and max(best.holdout_aad.values()) < 0.001  # per cent

# %% [markdown]
# No identity was among the data, yet all of them hold: Gibbs–Duhem, the Maxwell relations and Clapeyron's
# equation. They held for the random weights too. They follow from there being an F, whatever it is.

# %%
report = je.check(best.model)
print(report)
assert report.ok

# %% [markdown]
# An identity is not accuracy. Within 60 K of either end of its data, the model's errors grow about a
# thousandfold, and it is as consistent there as anywhere.

# %%
wide = fitting.handbook("toluene", Tr=(0.4, 0.98), points=117)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
for label, model in {"Peng–Robinson": cubic, "with the network": best.model}.items():
    found = je.saturation(model, T=wide["P_sat"].T)
    for ax, name, values in zip(axes, ("P_sat", "V_liq"), (found.P, found.liquid.V), strict=True):
        ax.semilogy(found.T, 100 * np.abs(values / wide[name].value - 1), label=label)
for ax, title in zip(axes, ("Vapour pressure", "Liquid volume"), strict=True):
    ax.axvspan(T[0], T[-1], color="0.92", zorder=0, label="range of the fit")
    ax.set(xlabel="Temperature (K)", title=title, ylim=(1e-6, 100))
axes[0].set_ylabel("Deviation for toluene (%)")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
figure.savefig("9_network.png")

# %% [markdown]
# ## Exercise
#
# The fit saw no enthalpy. Why should the model's enthalpy of vaporisation be right all the same, and where
# would you trust it least?
#
# ## Answer
#
# By Clapeyron's equation it is T (V_vap − V_liq) dP/dT. The fit has fixed the slope of the vapour pressure
# and the liquid's volume. When cold, the vapour is nearly ideal, so its volume is fixed too. When hot it is
# not, and nothing was fitted to it: add `V_vap` or `dH_vap` to the objectives.

# %%
cold = je.saturation(best.model, T=T[1])
slope = P[1] * np.log(P[2] / P[0]) / (T[2] - T[0])  # of the data
from_data = T[1] * (je.R * T[1] / P[1] - V[1]) * slope
print(f"{cold.dH_vap:.0f} J/mol, and from the data with an ideal vapour {from_data:.0f} J/mol")
assert abs(cold.dH_vap / from_data - 1) < 0.01
