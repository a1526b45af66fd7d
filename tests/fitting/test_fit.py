from types import SimpleNamespace

import numpy as np
import optax
import pytest
from support import Berthelot, close, galo_model, reference_saturation, rows

import fitting
import jaxeos as je
from fitting.objectives.residuals import Problem
from fitting.optimisers import descent
from fitting.studies.arguments import Setting

BOTH = ["m", "zeta_c"]
OPTIMA = rows("patel_teja_optima.csv")
WATER = galo_model("water")


def fitted_series(data, every=1):
    """P_sat and V_liq alone, so that no other property is compiled."""
    return data.subset({name: np.arange(len(data[name])) % every == 0 for name in ("P_sat", "V_liq")})


WHOLE = reference_saturation(WATER, 0.9).select(T_min=280.0)
TABLE = fitted_series(WHOLE, every=-(-len(WHOLE["P_sat"]) // 31))  # few enough for the smallest optimiser


def synthetic(model, T, noise=0.0, seed=0):
    curve, random = je.saturation(model, T=T), np.random.default_rng(seed)
    errors = 1 + noise * random.normal(size=(2, len(T))) * [[1.0], [0.4]]
    return fitting.Data(T=T, P_sat=curve.P * errors[0], V_liq=curve.liquid.V * errors[1])


def fitted_together(tables, loss):
    """What `fit` gives for each table, solved as one batch."""
    settings = [Setting.of(WATER, table, BOTH, None, loss, None, None, 0) for table in tables]
    problem = Problem([setting.case for setting in settings])
    members = descent.Members.weighted(np.arange(len(tables)), problem.first, np.full(2, 0.5))
    outcome = descent.descend(problem, members, loss == "squares", lambda _: None)
    first = descent.take(members, [0])
    fits = [fitting.Fit(setting, first, descent.take(outcome, k)) for k, setting in enumerate(settings)]
    close(fits[-1].objective, fitting.fit(WATER, tables[-1], BOTH, loss=loss).objective, 1e-6)
    return fits


@pytest.mark.parametrize("substance", dict.fromkeys(row["substance"] for row in OPTIMA))
def test_fits_and_fronts_reach_the_known_optima(substance):
    start = galo_model(substance).replace(m=None, zeta_c=None)
    data = fitted_series(reference_saturation(start, 0.9))
    front = fitting.pareto(start, data, BOTH)
    scores = np.stack([front.aad["P_sat"], front.aad["V_liq"]], axis=1)
    assert len(front) == 50 and front.ok.all()
    assert (np.diff(scores, axis=0) * [1, -1] > 0).all()
    assert np.hypot(*np.diff(scores / np.ptp(scores, axis=0), axis=0).T).max() < 0.08
    for row in (row for row in OPTIMA if row["substance"] == substance):
        weights = np.array([float(row["weight on P_sat"]), 1 - float(row["weight on P_sat"])])
        optimum = weights @ [float(row["AAD P_sat (%)"]), float(row["AAD V_liq (%)"])]
        best = fitting.fit(start, data, BOTH, dict(zip(("P_sat", "V_liq"), weights, strict=True)))
        assert best.ok and best.objective <= 1.005 * optimum
        assert (scores @ weights).min() <= 1.03 * optimum
    for name in ("mota_psat", "mota_intermediate", "mota_vsat"):
        published = fitting.deviations(galo_model(substance, name), data)
        assert not (scores > [published["P_sat"], published["V_liq"]]).all(1).any()


@pytest.mark.parametrize("start", [(0.0, 0.12), (3.0, 0.41), (-0.5, 0.33), (2.5, 0.15)])
def test_a_poor_start_reaches_the_same_optimum(start):
    best = fitting.fit(WATER.replace(m=start[0], zeta_c=start[1]), TABLE, BOTH)
    assert best.ok
    close(best.objective, fitting.fit(WATER, TABLE, BOTH).objective, 1e-6)
    close(fitting.deviations(best.model, TABLE)["P_sat"], best.aad["P_sat"])


@pytest.mark.parametrize("loss", ["aad", "squares"])
def test_known_parameters_are_recovered(loss):
    best = fitting.fit(
        WATER, synthetic(WATER.replace(m=0.9, zeta_c=0.35), np.linspace(300, 600, 20)), BOTH, loss=loss
    )
    assert best.ok
    close(list(best.values.values()), [0.9, 0.35], 1e-9)


@pytest.mark.parametrize(("loss", "trials"), [("squares", 200), ("aad", 30)])
def test_intervals_cover_the_truth(loss, trials):
    T, covered = np.linspace(300, 600, 25), []
    for best in fitted_together([synthetic(WATER, T, 0.01, seed) for seed in range(trials)], loss):
        covered += [low < getattr(WATER, name)[0] < high for name, (low, high) in best.interval().items()]
    # Two and a half standard deviations of the count.
    assert abs(np.mean(covered) - 0.95) < 2.5 * np.sqrt(0.95 * 0.05 / trials)


def test_bands_follow_from_the_covariance():
    best = fitting.fit(WATER, TABLE, BOTH, loss="squares")
    band = best.band("P_sat", T=[400.0])
    draws = np.random.default_rng(0).multivariate_normal(list(best.values.values()), best.covariance, 400)
    pressures = [je.saturation(WATER.replace(m=m, zeta_c=zeta), T=400.0).P for m, zeta in draws]
    close((band.high - band.value) / 2.0, np.std(pressures), 0.1)
    close(best.band(lambda model: model.m[0])[1:], best.interval()["m"])


def test_a_users_model_from_a_start_with_no_saturation_at_all():
    truth = Berthelot("propane", a=347.0, b=9.05e-5)
    data = synthetic(truth, np.linspace(250, 365, 12))
    best = fitting.fit(truth.replace(a=100.0, b=1.2e-4), data, ["a", "b"])
    assert best.ok and not any(best.failed.values())
    close([best.values["a"], best.values["b"]], [347.0, 9.05e-5])

    # These pressures call for a critical point below the last row, which must not simply be dropped.
    colder = synthetic(truth.replace(a=300.0), np.linspace(250, 330, 12))
    with pytest.warns(je.FailedPointWarning, match="edge"):
        held = fitting.fit(truth, colder + fitting.Data(T=[360.0], P_sat=[4e6]), ["a", "b"])
    assert not held.ok and not any(held.failed.values())


def test_points_above_the_critical_temperature_are_counted():
    with pytest.warns(je.FailedPointWarning, match="1 of .* for P_sat"):
        best = fitting.fit(WATER, TABLE + fitting.Data(T=[700.0], P_sat=[3e7]), BOTH)
    assert best.ok and best.failed == {"P_sat": 1, "V_liq": 0}


def test_single_phase_data():
    truth, T, P = WATER.replace(m=0.8, zeta_c=0.3), np.linspace(400, 900, 12), np.geomspace(5e7, 1e6, 12)
    state = je.state(truth, T, P)
    data = fitting.Data(T=T, P=P, V=state.V, w=state.speed_of_sound)
    with pytest.warns(je.FailedPointWarning, match="1 of 13 for w"):
        best = fitting.fit(WATER, data + fitting.Data(T=[400.0], P=[0.0], w=[495.0]), BOTH)
    close(list(best.values.values()), [0.8, 0.3])


def test_bounds_hold():
    best = fitting.fit(WATER, TABLE, BOTH, bounds={"zeta_c": (0.28, None)})
    close(best.values["zeta_c"], 0.28, 1e-8)
    assert best.ok and "zeta_c is held by its bound" in best.notes[0]
    around = [
        fitting.deviations(best.model.replace(m=best.values["m"] + step), TABLE) for step in (-1e-4, 1e-4)
    ]
    assert all(sum(aad[name] for name in best.aad) / 2 > best.objective for aad in around)


def test_parameters_that_the_data_cannot_separate():
    with pytest.warns(je.JaxeosWarning, match="cannot separate m and zeta_c"):
        best = fitting.fit(
            WATER, fitting.Data(T=[400.0] * 3, P_sat=[2.4e5, 2.5e5, 2.6e5]), BOTH, loss="squares"
        )
    assert best.stderr["m"] == np.inf


def test_held_out_rows_are_scored_apart():
    best = fitting.fit(WATER, TABLE, BOTH, holdout=0.2)
    kept, count = len(best.data["P_sat"]), len(TABLE["P_sat"])
    whole = (kept * best.aad["P_sat"] + (count - kept) * best.holdout_aad["P_sat"]) / count
    assert count - kept == round(0.2 * count)
    close(whole, fitting.deviations(best.model, TABLE)["P_sat"])


@pytest.mark.parametrize("optimizer", [optax.lbfgs(), optax.adam(optax.cosine_decay_schedule(2e-3, 600))])
def test_a_users_optimiser(optimizer):
    best = fitting.fit(WATER, TABLE, BOTH, loss="squares", optimizer=optimizer)
    assert best.ok
    close(best.objective, fitting.fit(WATER, TABLE, BOTH, loss="squares").objective, 5e-3)


def test_anything_with_init_and_update_is_an_optimiser_and_may_wait():
    adam = optax.adam(optax.cosine_decay_schedule(2e-3, 600))
    plain = SimpleNamespace(init=adam.init, update=lambda grads, state, params: adam.update(grads, state))
    alone, waiting = (
        fitting.fit(WATER, TABLE, BOTH, loss="squares", optimizer=optimizer)
        for optimizer in (plain, optax.MultiSteps(adam, 12))
    )
    assert alone.ok and waiting.ok
    close(list(waiting.values.values()), list(alone.values.values()), 1e-6)


def test_an_optimiser_that_stalls_is_not_ok():
    with pytest.warns(je.FailedPointWarning, match="short of the optimum"):
        assert not fitting.fit(WATER, TABLE, BOTH, optimizer=optax.sgd(0.0)).ok


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": ["zeta"]}, "it has m, zeta_c, shift, Tc"),
        ({"parameters": ["kij"]}, "pair"),
        ({"data": fitting.Data(T=[400.0], P_sat=[2e5])}, "fewer points"),
        ({"data": fitting.Data(T=[300.0, 310.0], P_sat=[1e4, 2e4], components="ethanol")}, "ethanol"),
        ({"objectives": ["Cp"]}, "they have P_sat"),
        ({"objectives": {"P_sat": -1}}, "not negative"),
        ({"loss": "l1"}, "'aad', 'squares', 'chi2'"),
        ({"bounds": {"m": (1, 0)}}, "low below high"),
        ({"holdout": 1.5}, "fraction"),
        ({"optimizer": "adam"}, "Optax"),
        ({"optimizer": optax.MultiSteps}, "Optax"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(je.InputError, match=message):
        fitting.fit(**{"model": WATER, "data": TABLE, "parameters": BOTH} | changes)
