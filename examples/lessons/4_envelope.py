# %% [markdown]
# # 4. Tracing an envelope
#
# A mixture's envelope bounds the temperatures and pressures at which it has two phases. The obvious way to
# draw it is to step the temperature, and solve for the pressure. But the curve turns back: at 300 K this gas
# has two dew points, and at 340 K it has none.

# %%
import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je

model, z = je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2]
lower, upper = (float(je.dew_point(model, z, T=300.0, branch=side).P) for side in ("lower", "upper"))
print(f"Dew points at {lower / 1e5:.1f} and {upper / 1e5:.1f} bar")

# %% [markdown]
# Michelsen's remedy is to treat T and P like the other unknowns. Among those is each ln Kᵢ = ln(wᵢ/zᵢ), where
# w is the composition of the first drop or bubble. At every point, the Jacobian of the equations gives the
# curve's tangent. Step along it, hold whichever unknown changes fastest, and correct the rest by Newton's
# method. A turn in T or P is then nothing special.
#
# The critical point is the other trap. There every ln K is zero, and the curve crosses the *trivial solution*
# w = z, which satisfies the equations at any T and P. `je.envelope` leaps from a small ln K to its negative,
# and solves for the critical point separately.

# %%
envelope = je.envelope(model, z)
for name in ("critical", "cricondenbar", "cricondentherm"):
    point = getattr(envelope, name)
    print(f"{name}: {point.T:.1f} K and {point.P / 1e5:.1f} bar")
assert envelope.closed and envelope.critical.T < 300.0 < envelope.cricondentherm.T

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
je.plot(envelope, left)
left.plot([300.0, 300.0], [lower, upper], "k.-", linewidth=1)
right.axhline(0, color="k", linewidth=1)
w = np.where(np.asarray(envelope.vapor_fraction)[:, None] == 1, envelope.x, envelope.y)
right.plot(np.log(w / z), ".", markersize=4, label=["methane", "n-butane"])
right.set(xlabel="Point, from the dew side to the bubble side", ylabel="ln K", ylim=(-6, 6))
right.legend()
figure.savefig("4_envelope.png")

# %% [markdown]
# ## Exercise
#
# Compress the gas at 300 K, along the black line from one dew point to the other. How does the amount of
# liquid change?
#
# ## Answer
#
# It is zero at both ends, so it passes through a maximum. Beyond that, compression *evaporates* the liquid.
# Going the other way, a gas well drops liquid as its pressure falls: this is retrograde condensation.

# %%
P = np.linspace(lower, upper, 42)[1:-1]
liquid = 1 - np.asarray(je.flash(model, z, T=300.0, P=P).vapor_fraction)
peak = liquid.argmax()
print(f"At most {liquid[peak]:.1%} is liquid, near {P[peak] / 1e5:.0f} bar")
assert 0 < peak < len(P) - 1 and (np.diff(liquid[peak:]) < 0).all()
