import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, galo_model, reference_saturation

import fitting
import jaxeos as je

WATER = galo_model("water")


class Arc(je.Model):
    """At 300 K its error in V goes as cos(angle), and in Cv as sin(angle): a front that is wholly concave."""

    angle: jax.Array

    def F(self, T, V, n):
        virial = jnp.cos(self.angle) * 300 / T + jnp.sin(self.angle) * (T / 300 - 1) ** 2
        return 1e-6 * virial * n.sum() ** 2 / V

    def min_volume(self, T, n):
        return 1e-9 * n.sum()


def test_a_concave_front_is_covered():
    model = Arc(je.Component("x", cp_ideal=[2.5]), angle=0.8)
    data = fitting.Data(T=[300.0], P=[1e5], V=[je.R * 300 / 1e5], Cv=[1.5 * je.R])
    front = fitting.pareto(model, data, "angle", points=20, bounds={"angle": (0, np.pi / 2)})
    assert len(front) == 20 and front.ok.all()
    close(front.values["angle"], np.linspace(np.pi / 2, 0, 20), atol=0.06)


def test_three_objectives():
    data, names = reference_saturation(WATER, 0.9).select(T_min=390.0), ["P_sat", "V_liq", "dH_vap"]
    front = fitting.pareto(WATER, data, ["m", "zeta_c"], names, points=30)
    scores = np.stack([front.aad[name] for name in names], axis=1)
    assert len(front) == 30 and front.ok.all()
    assert not (scores[:, None] < scores).all(-1).any()
    for name in names:
        end = fitting.fit(WATER, data, ["m", "zeta_c"], dict.fromkeys(names, 0.025) | {name: 0.95})
        assert front.best(name).aad[name] <= end.aad[name] * (1 + 1e-5)


def test_objectives_that_agree_give_one_point():
    curve = je.saturation(WATER, T=np.linspace(300, 600, 9))
    data = fitting.Data(T=curve.T, P_sat=curve.P, V_liq=curve.liquid.V)
    front = fitting.pareto(WATER.replace(m=None, zeta_c=None), data, ["m", "zeta_c"])
    assert len(front) == 1 and "do not conflict" in repr(front)
    close(front.knee.values["m"], WATER.m[0])


def test_one_objective_is_refused():
    with pytest.raises(je.InputError, match="two or more"):
        fitting.pareto(WATER, reference_saturation(WATER), "m", ["P_sat"])
