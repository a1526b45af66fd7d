import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close

import fitting
import jaxeos as je


class Correction(je.Term):
    net: eqx.nn.MLP
    strength: jax.Array

    def F(self, T, V, n):
        return self.strength * n.sum() ** 2 * 1e-5 / V * (1 + self.net(jnp.array([T / 300]))[0])


def hybrid(seed=0):
    net = eqx.nn.MLP(1, 1, 2, 1, jnp.tanh, key=jax.random.key(seed))
    return je.PengRobinson("propane") + Correction(net, 0.0)


@pytest.fixture(scope="module")
def data():
    curve = je.saturation(hybrid().replace(m=0.62, strength=0.3), T=np.linspace(230.0, 340.0, 8))
    return fitting.Data(T=curve.T, P_sat=curve.P, V_liq=curve.liquid.V)


def test_the_arrays_of_a_model_and_its_term_are_fitted_and_reported(data, tmp_path):
    best = fitting.fit(hybrid(), data, ["strength", "m"], loss="squares", consistent=(0.5, 2.0))
    close([best.values["m"], best.model.strength], [0.62, 0.3], 1e-7)
    fitting.report(best, tmp_path / "report.html")
    assert "PengRobinson + Correction" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_checkpoint_knows_the_weights_of_a_network(data, tmp_path):
    def run(start):
        return fitting.fit_many([start], [data], ["strength", "m"], loss="squares", checkpoint=tmp_path)

    assert run(hybrid()).to_dict() == run(hybrid()).to_dict()
    with pytest.raises(je.InputError, match="another start"):
        run(hybrid(seed=1))


def test_a_parameter_of_a_mixing_rule_is_fitted():
    def rule(T, x, a, b, k):
        return x @ (jnp.sqrt(jnp.outer(a, a)) * (1 - k * (1 - jnp.eye(2)))) @ x, x @ b

    names, T, x = ["methane", "n-butane"], np.full(3, 300.0), np.array([0.1, 0.2, 0.3])
    P = je.bubble_point(je.PengRobinson(names, kij=0.04), np.c_[x, 1 - x], T=T).P
    start = je.PengRobinson(names, mixing=rule, k=0.0)
    close(fitting.fit(start, fitting.Data(T=T, P=P, x=x), "k", "P_bubble").values["k"], 0.04, 1e-7)
