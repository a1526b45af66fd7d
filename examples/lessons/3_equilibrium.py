# %% [markdown]
# # 3. Phase equilibrium and stability
#
# At a given T and P, matter takes the form of least Gibbs energy. Two phases coexist when moving a molecule
# from one to the other gains nothing: each component has the same fugacity in both.
#
# For a pure fluid, the two phases are two roots of one isotherm. Equal fugacity is then Maxwell's rule: the
# line at the saturation pressure cuts equal areas from the loop.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je

propane = je.PengRobinson("propane")
boiling = je.saturation(propane, T=340.0)
assert np.allclose(boiling.liquid.fugacity, boiling.vapor.fugacity, rtol=1e-10)

V = np.geomspace(0.9 * float(boiling.liquid.V), 2 * float(boiling.vapor.V), 400)
loop = np.geomspace(float(boiling.liquid.V), float(boiling.vapor.V), 400)
# Where the pressure rises with the volume, the states are UNSTABLE. They warn, but keep their values.
with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):
    P, P_loop = (np.asarray(je.state(propane, T=340.0, V=volumes).P) for volumes in (V, loop))
assert np.isclose(np.trapezoid(P_loop, loop) / np.ptp(loop), boiling.P, rtol=1e-4)

# %% [markdown]
# A mixture can also lower its Gibbs energy by unmixing. Take a feed z, and let a drop or bubble of
# composition w form in it. For each mole of that new phase, G/RT changes by the *tangent-plane distance*
#
#     D(w) = Σ wᵢ (ln fᵢ(w) − ln fᵢ(z))
#
# The feed is stable only if D is nowhere negative. For a binary, we can simply try every w.

# %%
mixture = je.PengRobinson(["methane", "n-butane"])
conditions = {"T": 300.0, "P": 60e5}
methane = np.linspace(0.001, 0.999, 400)
w = np.stack([methane, 1 - methane], axis=-1)


def distance(z):
    trial, feed = (je.state(mixture, z=each, **conditions).fugacity for each in (w, z))
    return (w * (np.log(trial) - np.log(feed))).sum(axis=-1)


z = [0.4, 0.6]
assert distance(z).min() < 0 and not je.stability(mixture, z, **conditions).stable

# %% [markdown]
# So this feed splits, and `je.flash` finds into what. Seen from the liquid that results, D touches zero
# twice, at the liquid and at the vapour: they share one tangent plane, and nothing lies below it.

# %%
drum = je.flash(mixture, z, **conditions)
print(f"Methane: {drum.x[0]:.3f} of the liquid and {drum.y[0]:.3f} of the vapour")
assert distance(drum.x).min() > -1e-10

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
left.plot(V * 1e3, P / 1e5)
left.fill_between(loop * 1e3, P_loop / 1e5, float(boiling.P) / 1e5, alpha=0.2)
left.plot(loop[[0, -1]] * 1e3, P_loop[[0, -1]] / 1e5, "ko-", linewidth=1)
left.set(xlabel="Volume (L/mol)", ylabel="Pressure (bar)", title="Propane at 340 K", ylim=(0, 40))
right.axhline(0, color="k", linewidth=1)
right.plot(methane, distance(z), label="from the feed")
right.plot(methane, distance(drum.x), label="from the liquid")
right.plot([drum.x[0], drum.y[0]], [0, 0], "ko")
right.set(xlabel="Methane in the trial phase", ylabel="D", title="Methane + n-butane, 300 K, 60 bar")
right.legend()
figure.savefig("3_equilibrium.png")

# %% [markdown]
# ## Exercise
#
# A feed with 70% methane enters the same drum. Without another flash, what are its phases, and how much of
# it is vapour?
#
# ## Answer
#
# The phases are the same, since T and P fix a binary's common tangent. Only their amounts change, and the
# balance of methane gives those (the lever rule).

# %%
by_lever = (0.7 - drum.x[0]) / (drum.y[0] - drum.x[0])
print(f"{by_lever:.1%} is vapour")
assert np.isclose(by_lever, je.flash(mixture, [0.7, 0.3], **conditions).vapor_fraction, rtol=1e-8)
