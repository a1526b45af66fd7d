"""A race on PC-SAFT's saturation pressure, with its gradient in the parameters."""

import feos
import jax
import numpy as np
from timing import Race

import jaxeos as je

POINTS = 10_000
HEXANE = {"m": 3.0576, "sigma": 3.7983, "epsilon_k": 236.77}  # Gross and Sadowski (2001)


def pcsaft_gradients() -> Race:
    model, values = je.PCSAFT("hexane", **HEXANE), np.array(list(HEXANE.values()))
    T = np.random.default_rng(0).uniform(230, 480, POINTS)
    with_no_dipole = np.tile([*values, 0.0], (POINTS, 1))

    def pressure(values: jax.Array, T: jax.Array) -> tuple[jax.Array, jax.Array]:
        P = je.saturation(model.replace(**dict(zip(HEXANE, values, strict=True))), T=T).P
        return P, P

    # Outside jit the search runs as a concrete program, on every core.
    with_gradient = jax.jacfwd(pressure, has_aux=True)

    def peer() -> list[np.ndarray]:
        P, gradient, _ = feos.Property.vapor_pressure_derivatives(
            feos.EquationOfStateAD.PcSaftNonAssoc, list(HEXANE), with_no_dipole, T[:, None]
        )
        return [gradient, P]

    return Race(
        "PC-SAFT saturation pressure with three gradients",
        "feos",
        POINTS,
        lambda: [np.asarray(part) for part in with_gradient(values, T)],
        peer,
    )


RACES = [pcsaft_gradients]
