"""The posterior of Patel–Teja's m and ζc for toluene, drawn by BlackJAX's No-U-Turn sampler.

`fitting.residuals` can be traced, so the sampler gets exact gradients through the saturation solver. The data
are computed from a handbook's correlations. Each property's scatter about the model is unknown, and is drawn
too. It needs `pip install blackjax`, and writes posterior.png.
"""

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from matplotlib import pyplot

import fitting
import jaxeos as je

NAMES, OBJECTIVES = ["m", "zeta_c"], ["P_sat", "V_liq"]
data = fitting.handbook("toluene", Tr=(0.5, 0.85), points=16)
start = je.PatelTeja("toluene")

# A fit gives the sampler its start, and the units in which the posterior is nearly round.
best = fitting.fit(start, data, NAMES, OBJECTIVES, loss="squares")
centre, axes = np.array([best.values[name] for name in NAMES]), np.linalg.cholesky(best.covariance)


def log_posterior(position):
    """Normal errors, with flat priors on m, ζc and the logarithm of each scatter."""
    m, zeta_c = centre + axes @ position[:2]
    errors = fitting.residuals(start.replace(m=m, zeta_c=zeta_c), data, OBJECTIVES)
    scatters = 0.01 * jnp.exp(position[2:] / 5)
    total = sum(
        jax.scipy.stats.norm.logpdf(errors[name], scale=scatter).sum()
        for name, scatter in zip(OBJECTIVES, scatters, strict=True)
    )
    return jnp.where(jnp.isnan(total), -jnp.inf, total)  # where the model has no solution


sampler = blackjax.nuts(log_posterior, step_size=0.4, inverse_mass_matrix=jnp.ones(4))


@jax.jit
def chain(keys):
    def step(state, key):
        state, _ = sampler.step(key, state)
        return state, state.position

    return jax.lax.scan(step, sampler.init(jnp.zeros(4)), keys)[1]


draws = centre + np.asarray(chain(jax.random.split(jax.random.key(0), 1100)))[100:, :2] @ axes.T
for name, column in zip(NAMES, draws.T, strict=True):
    print(
        f"{name}: {column.mean():.5f} ± {column.std():.5f}; "
        f"least squares gives {best.values[name]:.5f} ± {best.stderr[name]:.5f}"
    )

angles = np.linspace(0, 2 * np.pi, 200)
ellipse = centre[:, None] + np.sqrt(-2 * np.log(0.05)) * axes @ np.array([np.cos(angles), np.sin(angles)])
figure, ax = pyplot.subplots(figsize=(5.5, 4.2), layout="constrained")
ax.plot(*draws.T, ".", markersize=3, alpha=0.5, label="Draws from the posterior")
ax.plot(*ellipse, label="95% region of least squares")
ax.set(xlabel="m", ylabel="ζc", title="Patel–Teja for toluene, from computed data")
ax.legend()
figure.savefig("posterior.png", dpi=130)
