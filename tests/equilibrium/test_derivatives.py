"""Derivatives through the mixture solvers, against differences, and the solvers under jit and vmap."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, difference

import jaxeos as je

GAS = je.PengRobinson(["methane", "n-butane"])
AT = np.array([0.02, 0.8])  # k_ij, and the fraction of methane
pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")


def of_kij_and_z(f):
    return lambda p: f(GAS.replace(kij=p[0]), jnp.stack([p[1], 1 - p[1]]))


def differences(f):
    return np.array(
        [difference(lambda h, e=unit: np.asarray(f(AT + h * e)), 0.0, 2e-4) for unit in np.eye(2)]
    )


QUANTITIES = {
    "bubble pressure": lambda model, z: je.bubble_point(model, z, T=250.0).P,
    "vapour fraction": lambda model, z: je.flash(model, z, T=250.0, P=3e6).vapor_fraction,
    "throttled T": lambda model, z: je.flash(model, z, P=1e6, H=np.array([-6e3, 3e3])).T.sum(),
    "distance": lambda model, z: je.stability(model, z, T=250.0, P=3e6).distance,
    "critical pressure": lambda model, z: je.critical_point(model, z).P,
    "cricondentherm": lambda model, z: (lambda p: p.T + p.P / 1e5)(je.envelope(model, z).cricondentherm),
}


@pytest.mark.parametrize("name", QUANTITIES)
def test_gradients(name):
    f = of_kij_and_z(QUANTITIES[name])
    close(jax.grad(f)(AT), differences(f), 1e-6)


def test_a_second_derivative():
    f = of_kij_and_z(QUANTITIES["bubble pressure"])
    close(jax.hessian(f)(AT), differences(jax.grad(f)), 1e-6)


def test_under_jit_a_failed_point_spoils_no_gradient():
    def total(kij, T):
        point = je.bubble_point(GAS.replace(kij=kij), [0.8, 0.2], T=T)
        return jnp.where(point.ok, point.P, 0.0).sum(), point.status

    T = np.array([250.0, 286.0, 350.0, -1.0])
    (value, status), slope = jax.jit(jax.value_and_grad(total, has_aux=True))(0.0, T)
    assert status.tolist() == [0, 0, je.Status.NO_SOLUTION, je.Status.INVALID_INPUT]
    close(value, total(0.0, T)[0])
    close(slope, difference(lambda kij: total(kij, T)[0], 0.0, 1e-3), 1e-4)


def test_a_flash_under_vmap():
    kij, P = np.array([0.0, 0.05, 0.0]), np.array([3e6, 1e7, 2e7])

    def fraction(kij, P):
        return je.flash(GAS.replace(kij=kij), [0.8, 0.2], T=250.0, P=P).vapor_fraction

    close(jax.vmap(fraction)(kij, P), list(map(fraction, kij, P)))


def test_a_curve_refuses_what_it_cannot_differentiate():
    with pytest.raises(je.InputError, match="has no derivative"):
        jax.grad(of_kij_and_z(lambda model, z: je.envelope(model, z).P.max()))(AT)
    with pytest.raises(je.InputError, match="cannot run under jit"):
        jax.jit(lambda z: je.envelope(GAS, z).critical.T)(AT)
