import json
import math
import warnings

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import least_squares
from support import close

import fitting
import jaxeos as je
from fitting.objectives.vectors import Flattened
from fitting.studies.shared.family import Family

NAMES = ["ethane", "propane", "n-butane", "n-hexane", "n-octane"]
TRUE, START = {"a": 0.47, "b": 1.2, "zeta": 0.31}, {"a": 0.4, "b": 1.0, "zeta": 0.3}


def build(values, name):
    return je.PatelTeja(name, m=values["a"] + values["b"] * je.component(name).omega, zeta_c=values["zeta"])


def computed(model, noise=0.0, count=8, names=("P_sat", "V_liq")):
    T = np.linspace(0.55, 0.9, count) * model.Tc[0]
    found, random = je.saturation(model, T=T), np.random.default_rng(int(model.Tc[0]))
    exact = {"P_sat": np.asarray(found.P), "V_liq": np.asarray(found.liquid.V)}
    columns = {name: exact[name] * random.normal(1, noise, count) for name in names}
    doubts = {f"u_{name}": 0.01 * x for name, x in columns.items()}
    return fitting.Data(T=T, **columns, **doubts, components=model.components.names)


@pytest.fixture(scope="module")
def exact():
    return {name: computed(build(TRUE, name)) for name in NAMES}


@pytest.fixture(scope="module")
def noisy():
    series = [("P_sat", "V_liq"), ("P_sat",), ("V_liq",), ("P_sat", "V_liq"), ("P_sat", "V_liq")]
    rows = zip(NAMES, [8, 70, 5, 12, 8], series, strict=True)
    return {name: computed(build(TRUE, name), 0.01, count, own) for name, count, own in rows}


def test_known_values_come_back_and_predict_the_fluids_left_out(exact):
    family = fitting.fit_shared(build, START, exact, holdout=0.4, seed=1)
    assert family.ok and family.values == pytest.approx(TRUE, rel=1e-7) and list(family.models) == NAMES
    assert len(family.held_out) == 2 and sorted([*family.aad, *family.holdout_aad]) == sorted(NAMES)
    assert max(own["P_sat"] for own in family.holdout_aad.values()) < 1e-5
    assert family.models["propane"].m == pytest.approx(build(TRUE, "propane").m)
    assert "held-out AAD V_liq" in repr(family)


def test_chi2_of_fluids_with_other_series_agrees_with_scipy(noisy):
    def scores(vector):
        values, found = dict(zip(TRUE, vector, strict=True)), []
        for name, data in noisy.items():
            for series in data.values():
                point = je.saturation(build(values, name), T=series.T)
                value = point.P if series.name == "P_sat" else point.liquid.V
                found.append((np.asarray(value) - series.value) / series.uncertainty)
        return np.concatenate(found)

    peer = least_squares(scores, [*START.values()], xtol=1e-14)
    family = fitting.fit_shared(build, START, noisy, loss="chi2")
    close([*family.values.values()], peer.x, 1e-5)
    close(family.covariance, np.linalg.inv(peer.jac.T @ peer.jac), 1e-3)
    assert family.chi2.total == pytest.approx(2 * peer.cost) and family.chi2.points["P_sat of propane"] == 70
    assert family.aad["n-butane"] == pytest.approx(
        fitting.deviations(family.models["n-butane"], noisy["n-butane"])
    )
    assert json.loads(json.dumps(family.to_dict()))["stderr"] == family.stderr


def test_one_key_is_an_ordinary_fit(noisy):
    data, start = noisy["n-hexane"], je.PatelTeja("n-hexane", m=0.8, zeta_c=0.3)
    alone = fitting.fit(start, data, ["m", "zeta_c"])
    family = fitting.fit_shared(
        lambda x, _: start.replace(m=x[0], zeta_c=x[1]), np.array([0.8, 0.3]), {0: data}
    )
    close(family.values, [*alone.values.values()], 1e-6)
    close(family.stderr, [*alone.stderr.values()], 1e-2)


def test_a_robust_loss_finds_a_whole_fluid_that_is_off(noisy):
    wrong = noisy | {"n-octane": computed(build(TRUE | {"a": 0.6}, "n-octane"), 0.01, names=["P_sat"])}
    family = fitting.fit_shared(build, START, wrong, loss="robust")
    assert family.values == pytest.approx(TRUE, rel=0.02)
    assert [outlier.dataset for outlier in family.outliers[:7]] == ["n-octane"] * 7


def test_bounds_hold_and_an_idle_value_is_noted(exact):
    def of_array(values, name):
        return build({"a": values["m"][0], "b": values["m"][1], "zeta": 0.31}, name)

    start = {"m": np.array([0.4, 1.0]), "idle": 0.0}
    with pytest.warns(je.JaxeosWarning, match="do not depend on idle"):
        family = fitting.fit_shared(of_array, start, exact, loss="squares", bounds={"m[1]": (None, 1.1)})
    assert family.values["m"][1] == pytest.approx(1.1) and "m[1] is held by its bound at 1.1." in family.notes


def test_binaries_share_a_kij_with_an_optax_optimiser():
    def mixture(slope, pair):
        return je.PengRobinson(pair, kij=slope * je.component(pair[1]).omega)

    x, T, data = np.linspace(0.1, 0.6, 6), np.full(6, 280.0), {}
    for pair in [("CO2", "propane"), ("CO2", "n-butane")]:
        data[pair] = fitting.Data(
            T=T, x=x, P=np.asarray(je.bubble_point(mixture(0.6, pair), np.c_[x, 1 - x], T=T).P)
        )
    assert fitting.fit_shared(mixture, 0.0, data, "P_bubble").values == pytest.approx(0.6)
    rate = optax.exponential_decay(0.1, 30, 0.5)
    family = fitting.fit_shared(
        mixture, 0.3, data, "P_bubble", "squares", optimizer=optax.adam(rate, b1=0.5), steps=400
    )
    assert family.values == pytest.approx(0.6, rel=1e-4) and "CO2 + propane" in family.to_dict()["aad"]


def predicted(net, name):
    return je.PatelTeja(name, m=0.7 + net(jnp.array([je.component(name).omega]))[0], zeta_c=0.31)


def test_a_network_of_more_weights_than_rows_predicts_a_parameter(exact):
    net = eqx.nn.MLP(1, 1, 140, 1, jnp.tanh, key=jax.random.key(0))
    family = fitting.fit_shared(predicted, net, exact, "P_sat", "squares", holdout="n-butane")
    assert family.ok and type(family.values) is eqx.nn.MLP and family.to_dict()["stderr"] is None
    assert family.holdout_aad["n-butane"]["P_sat"] < 0.1


def test_mini_batches_draw_on_all_fluids(exact):
    data = exact | {"ethane": computed(build(TRUE, "ethane"), count=70)}
    options = {"optimizer": optax.adam(optax.cosine_decay_schedule(0.05, 500), 0.8, 0.9), "steps": 500}
    with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):
        family = fitting.fit_shared(build, START, data, loss="squares", batch_size=32, **options)
    assert family.values == pytest.approx(TRUE, rel=2e-3)


def test_builds_that_differ_by_key_are_batched_with_their_slopes():
    groups = {"ethane": {0: 2}, "propane": {0: 2, 1: 1}, "isobutane": {0: 3, 2: 1}, "methane": {}}

    def summed(values, name):
        m = 0.4 + sum(count * jax.nn.relu(values[group]) for group, count in groups[name].items())
        return je.PengRobinson(name, m=m) if name == "ethane" else je.PatelTeja(name, m=m)

    vector = np.array([0.1, 0.05, -0.2])
    family = Family(summed, Flattened.of("start", vector), list(groups))
    numbers, slopes = family.program.with_jacobian(vector)
    close([family.model(name, numbers).m[0] for name in groups], [0.6, 0.65, 0.7, 0.4])
    close(slopes[np.concatenate([*map(family.entries, groups)])], [[2, 0, 0], [2, 1, 0], [3, 0, 0]])


def test_a_term_may_hold_a_shared_network():
    class Virial(je.Term):
        net: eqx.nn.Linear

        def F(self, T, V, n):
            return self.net(n)[0] / V

    net = Flattened.of("start", eqx.nn.Linear(1, 1, key=jax.random.key(0)))
    family = Family(lambda net, name: je.PengRobinson(name) + Virial(net), net, NAMES)
    close(family.model("propane", family.program(np.array([2.0, 3.0]))).terms(300.0, 1.0, [1.0])["Virial"], 5)


def test_a_fluid_with_no_solution_is_not_ok(exact):
    hot = exact | {"ethane": fitting.Data(T=[400.0, 410.0], P_sat=[6e6, 7e6])}
    with pytest.warns(je.FailedPointWarning):
        family = fitting.fit_shared(build, START, hot)
    assert family.status == je.Status.NO_SOLUTION and "2 of 2 for P_sat of ethane" in family.notes[0]
    assert family.values == pytest.approx(TRUE, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"build": lambda v, name: None}, r"build\(values, 'ethane'\) must return a model"),
        ({"build": lambda v, name: v["a"]}, "must return a model, .* not numbers"),
        ({"build": lambda v: None}, "raises TypeError"),
        ({"build": lambda v, name: je.PatelTeja(name)}, "do not depend on its first argument"),
        ({"build": lambda v, name: je.PatelTeja(name, m=math.exp(v["a"]))}, "must be differentiable"),
        (
            {"build": lambda v, name: build(v, "ethane")},
            "For 'propane', the data are for propane, and the model",
        ),
        ({"build": je.PatelTeja("ethane")}, "build must be a function"),
        ({"start": START | {"zeta": 0.6}}, "zeta_c must be between"),
        ({"start": START | {"a": 1}}, r"start\['a'\] is of integers"),
        ({"start": START | {"a": math.nan}}, "must be finite"),
        ({"data": {}}, "data must be a dict"),
        ({"data": {"ethane": "ethane.csv"}}, r"data\['ethane'\] must be a fitting.Data"),
        ({"data": {"ethane": fitting.Data(T=[200.0], P_sat=[2e5])}}, "fewer points"),
        (
            {"data": {"ethane": fitting.Data(T=[200.0], P_sat=[2e5])}, "loss": "chi2"},
            "For 'ethane', χ² needs",
        ),
        ({"objectives": ["Cp_liq"]}, "no 'Cp_liq' to fit"),
        ({"bounds": {"c": (0, 1)}}, "choose from a, b, zeta"),
        ({"holdout": ["water"]}, "'water', which is no key"),
        ({"holdout": NAMES}, "leaves no key to fit"),
        ({"holdout": 1.5}, "holdout must be a fraction"),
    ],
)
def test_bad_input_gets_one_sentence(exact, change, sentence):
    with pytest.raises(je.InputError, match=sentence) as caught:
        fitting.fit_shared(**{"build": build, "start": START, "data": exact} | change)
    assert "\n" not in str(caught.value)
