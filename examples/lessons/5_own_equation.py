# %% [markdown]
# # 5. Writing your own equation
#
# Van der Waals's repulsion is a rough account of hard spheres. Carnahan and Starling's is far closer. With
# the packing fraction η = b/4v, it is
#
#     Z = (1 + η + η² − η³)/(1 − η)³,  which integrates to  F = (4η − 3η²)/(1 − η)²
#
# Adding van der Waals's attraction gives an equation that is no cubic. To jaxeos that makes no difference: a
# model is F, and the least volume at which F has a meaning.

# %%
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import jaxeos as je


class CarnahanStarling(je.Model):
    a: jax.Array
    b: jax.Array

    def F(self, T, V, n):
        eta = self.min_volume(T, n) / V
        repulsion = n.sum() * (4 * eta - 3 * eta**2) / (1 - eta) ** 2
        return repulsion - (n @ jnp.sqrt(self.a)) ** 2 / (je.R * T * V)

    def min_volume(self, T, n):
        return n @ self.b / 4


# %% [markdown]
# Check a new model before you trust it. The commonest slip is to write F for one mole, and forget the factor
# `n.sum()`. Take it out, and the report says that F is not extensive.

# %%
guess = CarnahanStarling("argon", a=0.1, b=5e-5)
report = je.check(guess)
print(report)
assert report.ok

# %% [markdown]
# Those a and b were guesses. The critical temperature goes as a/b and the critical pressure as a/b², so one
# critical point is enough to scale them to argon's.

# %%
argon, found = je.component("argon"), je.critical_point(guess)
hotter, higher = argon.Tc / float(found.T), argon.Pc / float(found.P)
model = guess.replace(a=0.1 * hotter**2 / higher, b=5e-5 * hotter / higher)
critical = je.critical_point(model)
assert np.allclose([critical.T, critical.P], [argon.Tc, argon.Pc], rtol=1e-8)

T = argon.Tc * (1 - np.linspace(0.01, 0.65, 60) ** 2)
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
for each, color in ((model, "C0"), (je.PengRobinson("argon"), "C1")):
    curve = je.saturation(each, T=T)
    left.plot(T, curve.P / 1e5, color, label=type(each).__name__)
    right.plot(curve.liquid.mass_density, T, color, curve.vapor.mass_density, T, color)
left.set(xlabel="Temperature (K)", ylabel="Vapour pressure (bar)", yscale="log", title="Argon")
left.legend()
right.set(xlabel="Density (kg/m³)", ylabel="Temperature (K)", title="Coexisting phases")
figure.savefig("5_own_equation.png")

# %% [markdown]
# ## Exercise
#
# Argon's critical Z = PV/RT is 0.29, and van der Waals's equation gives 0.375. What does this one give? Can
# another a or b mend it?
#
# ## Answer
#
# It gives 0.359, whatever a and b are: they only set the scales of T and V. A critical Z that varies from
# fluid to fluid takes a third parameter, such as the ζc of Patel and Teja in the next lesson.

# %%
for point in (found, critical):
    assert round(float(point.P * point.V / (je.R * point.T)), 3) == 0.359
