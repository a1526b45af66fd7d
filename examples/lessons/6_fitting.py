# %% [markdown]
# # 6. Fitting and Pareto fronts
#
# Patel and Teja's equation has two parameters for each fluid. Roughly, m sets the slope of the vapour
# pressure, and ζc the volume of the liquid. By default both follow from the acentric factor, which serves
# water badly. A fit lowers their average absolute deviation (AAD) from data. The table here is computed from
# water's reference equation.

# %%
from pathlib import Path

import matplotlib.pyplot as plt

import fitting
import jaxeos as je

data = fitting.read(Path(__file__).parents[1] / "water_saturation.csv", components="water")
start = je.PatelTeja("water")
before = fitting.deviations(start, data)
best = fitting.fit(start, data, ["m", "zeta_c"], objectives={"P_sat": 0.5, "V_liq": 0.5})
for name in ("P_sat", "V_liq"):
    print(f"{name}: from {before[name]:.2f}% to {best.aad[name]:.2f}%")
    assert best.aad[name] < before[name]

# %% [markdown]
# The optimiser needs the slope of each vapour pressure in m and ζc, though that pressure is itself the result
# of an iteration. jaxeos differentiates the equilibrium conditions at their solution, which is exact.
#
# The equal weights were a choice, and other weights give other parameters. The *Pareto front* shows all the
# sensible choices at once: the models in which one deviation cannot fall unless the other rises. Its *knee*
# is the best compromise when each deviation is scaled to its range on the front.

# %%
front = fitting.pareto(start, data, ["m", "zeta_c"], objectives=["P_sat", "V_liq"], points=50)
models = {"best P_sat": front.best("P_sat").model, "best V_liq": front.best("V_liq").model}

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
je.plot(front, left)
fitting.plot_deviations(data, "V_liq", models, ax=right)
figure.savefig("6_fitting.png")

# %% [markdown]
# No point of the front reaches zero. The deviations that remain are smooth, not scattered: they are the
# equation's own, and more data would not remove them.
#
# ## Exercise
#
# You need the liquid's volume, and can accept 0.5% in the vapour pressure. Which model of the front do you
# take? Why is there no need to look off the front?
#
# ## Answer
#
# The front is in order of its first objective, and the second falls as the first rises. So take the last
# point within 0.5%. A model above the front is beaten in both deviations, and there is none below it.

# %%
allowed = [front[i] for i, aad in enumerate(front.aad["P_sat"]) if aad <= 0.5]
chosen = allowed[-1]
print(chosen.values, chosen.aad)
assert len(allowed) < len(front)
assert chosen.aad["V_liq"] == min(fit.aad["V_liq"] for fit in allowed) < front.best("P_sat").aad["V_liq"]
