import dataclasses
import json
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxeos.errors import InputError
from jaxeos.substances.component import Component

BUTANE = Component("x", Tc=425.12, Pc=3.796e6, Vc=255e-6, cp_ideal=[5.5, 5.5e-3], cp_range=[200, 1000])


def test_critical_volume_and_compressibility_give_each_other():
    assert BUTANE.Zc == pytest.approx(0.274, abs=5e-4)
    assert Component("x", Tc=425.12, Pc=3.796e6, Zc=BUTANE.Zc).Vc == pytest.approx(255e-6, rel=1e-14)
    assert Component("x", Tc=425.12, Zc=0.27).Vc is None


def test_a_component_is_a_value():
    sourced = dataclasses.replace(BUTANE, sources={"Tc": "a handbook"})
    assert sourced == BUTANE and hash(sourced) == hash(BUTANE)
    assert pickle.loads(pickle.dumps(sourced)).sources == {"Tc": "a handbook"}
    assert Component(**json.loads(json.dumps(sourced.to_dict()))) == BUTANE
    assert repr(Component("x", Tc=300, cp_ideal=[2.5])) == "Component('x', Tc=300, cp_ideal=[2.5])"
    with pytest.raises(dataclasses.FrozenInstanceError):
        BUTANE.Tc = 1.0


@pytest.mark.parametrize("array", [np.array, jnp.array])
def test_arrays_become_plain_numbers(array):
    fluid = Component("x", Tc=array(300), cp_ideal=array([2.5, 0.5]))
    assert type(fluid.Tc) is float and fluid.cp_ideal == (2.5, 0.5)


@pytest.mark.parametrize(
    ("label", "value"),
    [
        *[("Tc", each) for each in (-1, 0, np.nan, np.inf, "300", True, np.True_, 1j, [300.0], 10**400)],
        ("Pc", np.ones(2)),
        ("omega", -1.5),
        ("molar_mass", 0),
        ("dipole", -1e-30),
        *[("cp_ideal", each) for each in ([], [1] * 13, "25", [np.nan], ["2.5"], np.ones((2, 2)), 2.5)],
        *[("cp_range", each) for each in ((300, 200), (-1, 200), (200,), 200)],
        ("cas", 64175),
        ("sources", ["a handbook"]),
    ],
)
def test_a_bad_constant_is_refused_by_name(label, value):
    with pytest.raises(InputError, match=label):
        Component("x", **{label: value})


@pytest.mark.parametrize("name", ["", "  ", None, 3, "x" * 201])
def test_a_bad_name_is_refused(name):
    with pytest.raises(InputError, match="name"):
        Component(name)


def test_derivatives_pass_through():
    def total(Tc, cp):
        fluid = Component("x", Tc=Tc, Pc=4e6, Zc=0.25, cp_ideal=cp)
        return fluid.Vc + 3 * fluid.cp_ideal[1]

    by_Tc, by_cp = jax.jit(jax.grad(total, (0, 1)))(400.0, jnp.ones(2))
    assert by_Tc == pytest.approx(0.25 * 8.314462618 / 4e6)
    assert by_cp.tolist() == [0, 3]
