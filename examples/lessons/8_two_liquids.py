# %% [markdown]
# # 8. Reading a diagram with two liquids
#
# Methanol and hexane mix only in part. Their Txy diagram therefore has three kinds of two-phase region, which
# meet on one horizontal line. The equation's k₁₂ is chosen here to show that, and is not fitted to data.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je

model, P = je.PengRobinson(["methanol", "n-hexane"], kij=0.05), 1e5
with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):  # Some points are UNSTABLE.
    diagram = je.txy(model, P=P)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 5), layout="constrained")
je.plot(diagram, left)

# %% [markdown]
# A point of the diagram is a feed at a temperature. In a region with one name, the feed is one phase. In a
# region with two, draw a horizontal *tie line* through the point. Its ends are the compositions of the
# phases, and the nearer end is the more plentiful: this is the lever rule. L₁ is the liquid rich in methanol.

# %%
z = 0.5
cold = je.flash(model, [z, 1 - z], T=320.0, P=P)
x, y = float(cold.x[0]), float(cold.y[0])
print(f"At 320 K, two liquids with {x:.1%} and {y:.1%} of methanol")
assert cold.vapor.phase == je.Phase.LIQUID and np.isclose(cold.vapor_fraction, (z - x) / (y - x))
left.plot([x, z, y], [320.0] * 3, "k.-", linewidth=1)

# %% [markdown]
# By the phase rule, two components in three phases have one degree of freedom. Choosing P uses it up, so two
# liquids and a vapour coexist at a single temperature: the line with three squares. Here the vapour lies
# between the liquids, which makes the point a *heteroazeotrope*. Each liquid adds nearly its own vapour
# pressure to the total, so together they boil below either component. Steam distillation relies on that.
#
# The dotted curves are the bubble and dew points that the liquid would have if it did not split.

# %%
point = je.three_phase_point(model, P=P)
first, second, vapor = np.asarray(point.compositions[:, 0])
print(f"At {point.T:.1f} K, liquids with {first:.1%} and {second:.1%} boil to a vapour with {vapor:.1%}")
assert np.isclose(point.T, diagram.three_phase[0].T) and second < vapor < first
assert all(point.T < je.saturation(je.PengRobinson(name), P=P).T for name in ("methanol", "n-hexane"))

# %% [markdown]
# ## Exercise
#
# Raise the pressure to 8 bar. What becomes of the three-phase line?
#
# ## Answer
#
# Pressure raises the boiling points, but hardly moves the two liquids. Those grow more alike as they warm,
# and become one at a critical point. At 8 bar that happens before they boil. The dome of two liquids has come
# away from the vapour, no three phases coexist, and an ordinary azeotrope is left.

# %%
higher = je.txy(model, P=8e5)
(critical,), (azeotrope,) = higher.critical_points, higher.azeotropes
print(f"At 8 bar the liquids mix above {critical.T:.1f} K, and the azeotrope boils at {azeotrope.T:.1f} K")
assert not higher.three_phase and critical.T < azeotrope.T
je.plot(higher, right)
figure.savefig("8_two_liquids.png")
