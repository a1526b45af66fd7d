"""Fits of pytrees and networks, and the rule that ends them at the noise of the data."""

import json

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import linprog, lsq_linear
from support import close

import fitting
import jaxeos as je
from fitting.objectives import noise
from fitting.optimisers import marquardt
from fitting.optimisers.descent import Verdict


class Correction(je.Term):
    net: eqx.nn.MLP

    def F(self, T, V, n):
        density = 1e-4 * n.sum() / V
        return 0.05 * n.sum() * density * self.net(jnp.stack([T / 592.0, density]))[0]


def hybrid(width=8, depth=1, fluid="toluene"):
    return je.PengRobinson(fluid) + Correction(
        eqx.nn.MLP(2, 1, width, depth, jnp.tanh, key=jax.random.key(1))
    )


TABLE = fitting.handbook("toluene", Tr=(0.5, 0.9), points=61)
T, P, V = TABLE["P_sat"].T, TABLE["P_sat"].value, TABLE["V_liq"].value
DATA = fitting.Data(T=T[::2], P_sat=P[::2], V_liq=V[::2])


def worst_between(model):
    found = je.saturation(model, T=T[1::2])
    return max(np.abs(found.P / P[1::2] - 1).max(), np.abs(found.liquid.V / V[1::2] - 1).max())


def test_33_weights_match_toluene_between_its_points(tmp_path):
    best = fitting.fit(hybrid(), DATA, ["net"])
    assert best.ok and not best.notes and worst_between(best.model) < 1e-4
    assert "MLP of 33 numbers" in repr(best) and np.isinf(best.stderr["net"].layers[0].bias).all()
    written = json.loads(json.dumps(best.to_dict(), allow_nan=False))
    assert written["values"]["net"]["layers"][0]["bias"] == best.values["net"].layers[0].bias.tolist()
    with pytest.raises(je.InputError, match="no covariance"):
        best.band("P_sat", T=400.0)
    fitting.report(best, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "net (RMS of 33)" in page and "layers" not in page
    je.save(best.model, tmp_path / "model.json")
    assert worst_between(je.load(tmp_path / "model.json", hybrid())) == worst_between(best.model)


@pytest.mark.parametrize("loss", ["aad", "squares", "chi2", "robust", "robust_chi2"])
def test_a_network_stops_at_the_noise(loss):
    first, second = 1 + 1e-3 * np.random.default_rng(0).normal(size=(2, 31))
    first[10] += 0.05 * (loss not in ("squares", "chi2"))
    stated = {"u_P_sat": 1e-3 * P[::2], "u_V_liq": 1e-3 * V[::2]} if "chi2" in loss else {}
    data = fitting.Data(T=T[::2], P_sat=P[::2] * first, V_liq=V[::2] * second, **stated)
    best = fitting.fit(hybrid(), data, ["net"], loss=loss)
    assert best.ok and worst_between(best.model) < 3e-3


def test_a_network_that_is_short_of_the_noise_is_not_ok():
    with pytest.warns(je.FailedPointWarning, match="short of the optimum"):
        short = fitting.fit(hybrid(), DATA, ["net"], optimizer=optax.adam(1e-2), steps=30)
    assert not short.ok and short.aad["P_sat"] < fitting.deviations(hybrid(), DATA)["P_sat"]


def test_networks_of_many_fluids_resume_from_a_checkpoint(tmp_path):
    data = fitting.Data(T=T[::2], P_sat=P[::2], V_liq=V[::2], u_P_sat=0.01 * P[::2], u_V_liq=0.01 * V[::2])
    first, again = (fitting.fit_many([hybrid()], [data], "net", checkpoint=tmp_path) for _ in range(2))
    assert json.dumps(first.to_dict()) == json.dumps(again.to_dict())
    assert worst_between(again["toluene"].model) < 3e-3


@eqx.filter_jit
def added(model, T):
    return jax.vmap(lambda T: model.terms(T, 1e-4, jnp.ones(1))["Correction"])(T)


def test_hundreds_of_weights_by_reverse_mode_and_mini_batches():
    wanted = 0.1 + 0.02 * np.sin(T / 100)
    start, data = hybrid(20, 2), fitting.Data(F=fitting.Observable(added, value=wanted, T=T))
    best = fitting.fit(start, data, ["net"])
    assert best.ok and not best.has_covariance
    close(added(best.model, T), wanted, 2e-5)
    only_biases = optax.multi_transform(
        {1: optax.adam(0.1), 2: optax.set_to_zero()}, lambda tree: jax.tree.map(jnp.ndim, tree)
    )
    with pytest.warns(je.FailedPointWarning, match="short of the optimum"):
        rough = fitting.fit(start, data, ["net"], optimizer=only_biases, batch_size=8, steps=100)
    assert rough.aad["F"] < 10 and rough.settings["batch_size"] == 8
    assert (rough.values["net"].layers[1].weight == start.net.layers[1].weight).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitting.fit(hybrid(), DATA, "net", steps=10), "give optimizer or batch_size"),
        (lambda: fitting.fit(hybrid(), DATA, "net", batch_size=0), "whole number"),
        (lambda: fitting.fit(je.PatelTeja("toluene"), DATA, "m", batch_size=4, consistent=True), "mini-b"),
        (lambda: fitting.pareto(hybrid(20, 2), DATA, "net"), "at most 400"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(je.InputError, match=message):
        call()


def test_scatter_is_told_from_a_trend_in_any_order_of_rows():
    random = np.random.default_rng(0)
    conditions, scatter = random.random((2000, 2)) * [300, 1e7], random.normal(size=2000)
    near = noise.neighbours(conditions)
    assert noise.is_scatter(scatter, near)
    for trend in (0.5, np.sin(conditions[:, 0] / 20), conditions[:, 1] / 5e6 - 1):
        assert not noise.is_scatter(scatter + trend, near)
    assert noise.neighbours(conditions[:39]) is None and noise.neighbours(np.ones((99, 1))) is None


def test_marquardt_finds_the_optima_of_linear_problems():
    random = np.random.default_rng(0)
    A, b, free = random.normal(size=(90, 30)), random.normal(size=90), np.full(30, np.inf)
    rows = marquardt.Rows(lambda x: A @ x - b, lambda x: A, np.ones(90), squares=True)
    x, verdict = marquardt.minimise(rows, np.zeros(30), (-free, np.full(30, 0.05)), np.ones(30))
    assert verdict == Verdict.CONVERGED
    close(x, lsq_linear(A, b, (-np.inf, 0.05), method="bvls").x, atol=1e-4)
    x, verdict = marquardt.minimise(rows._replace(squares=False), np.zeros(30), (-free, free), np.ones(30))
    assert verdict == Verdict.CONVERGED
    close(np.abs(A @ x - b).sum(), -linprog(-b, A_eq=A.T, b_eq=np.zeros(30), bounds=(-1, 1)).fun, 1e-3)
    walled = rows._replace(
        residuals=lambda x: np.where((np.arange(90) == 0) & (x @ x > 0.01), np.nan, A @ x - b)
    )
    assert marquardt.minimise(walled, np.zeros(30), (-free, free), np.ones(30))[1] == Verdict.BLOCKED
