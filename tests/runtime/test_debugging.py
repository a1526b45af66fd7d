"""JAX's checks for NaN, infinity and rank promotion find the user's faults, and none in the library."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close

import jaxeos as je

CHECKS = {"jax_debug_nans": True, "jax_debug_infs": True, "jax_numpy_rank_promotion": "raise"}
Z = [0.8, 0.2]
# These have no heat capacity or molar mass, which are held as NaN.
LIGHT = je.Component("light", Tc=190.6, Pc=4.6e6, omega=0.011)
HEAVY = je.Component("heavy", Tc=425.1, Pc=3.8e6, omega=0.2)
PURE, PAIR = je.PengRobinson(HEAVY), je.PengRobinson([LIGHT, HEAVY])


def scaled(model, s):
    return model.replace(Tc=model.Tc * s)


# Functions of a number near 1, which moves a parameter and a condition.
CALLS = {
    "state": lambda s: je.state(scaled(PURE, s), T=300 * s, P=1e5).Z,
    "saturation": lambda s: je.saturation(scaled(PURE, s), T=300 * s).P,
    # The first of these two points has one phase, and the second has two.
    "flash": lambda s: je.flash(scaled(PAIR, s), Z, T=250 * s, P=np.array([1e5, 3e6])).V.sum(),
    "stability": lambda s: je.stability(scaled(PAIR, s), Z, 250 * s, np.array([1e5, 3e6])).distance.sum(),
    "bubble point": lambda s: je.bubble_point(scaled(PAIR, s), Z, T=200 * s).P,
    "critical point": lambda s: je.critical_point(scaled(PAIR, s), Z).T,
}
TRANSFORMATIONS = {
    "plain": lambda f: f(1.0),
    "jit": lambda f: jax.jit(f)(1.0),
    "vmap": lambda f: jax.vmap(f)(np.array([1.0, 1.01])),
    "grad": lambda f: jax.grad(f)(1.0),
}


@pytest.fixture(autouse=True)
def _checked():
    """As a user turns them on: for all threads."""
    before = {name: getattr(jax.config, name) for name in CHECKS}
    for name, value in CHECKS.items():
        jax.config.update(name, value)
    yield
    for name, value in before.items():
        jax.config.update(name, value)


@pytest.mark.parametrize("name", CALLS)
def test_an_answer_trips_no_check(name):
    for transformed in TRANSFORMATIONS.values():
        assert np.isfinite(transformed(CALLS[name])).all()


def test_a_second_derivative_trips_no_check():
    assert np.isfinite(jax.hessian(CALLS["saturation"])(1.0))
    curvature = jax.hessian(lambda T: je.state(PURE, T, 1e5).G_res)(300.0)
    close(curvature, -je.state(PURE, 300.0, 1e5).Cp_res / 300, 1e-12)


def test_a_curve_trips_no_check():
    assert je.envelope(PAIR, Z).closed
    assert je.pxy(PAIR, T=300.0).critical_points
    assert jax.grad(lambda s: je.envelope(scaled(PAIR, s), Z).cricondentherm.T)(1.0) > 0


@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_the_users_own_nan_is_found(name):
    with pytest.raises(FloatingPointError, match="log"):
        TRANSFORMATIONS[name](lambda s: jnp.log(-CALLS["flash"](s)))
