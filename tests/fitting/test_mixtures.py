"""Mixture data of every kind, made up with a separate Peng–Robinson."""

import functools

import jax
import numpy as np
import pytest
from separate_pr import Mixture
from support import close, difference

import fitting
import jaxeos as je

NAMES, KIJ = ["benzene", "n-hexane"], 0.035
START, TRUTH = je.PengRobinson(NAMES), Mixture(NAMES, KIJ)
T, P, X = np.linspace(290.0, 330.0, 5), np.linspace(5e5, 25e5, 5), np.array([0.1, 0.3, 0.5, 0.7, 0.9])
Z = np.c_[X, 1 - X]
SPLIT_NAMES, SPLIT_KIJ = ["methanol", "n-hexane"], 0.09


def rows(quantity, *more):
    return np.array([quantity(*row) for row in zip(T, P, Z, *more, strict=True)])


@functools.cache
def made_up(name):
    ideal = je.state(START, T=T, P=1e-4, z=Z, phase="vapor") if name in ("Cp", "w") else None
    Cp = ideal and rows(TRUTH.Cp_res) + np.asarray(ideal.Cp - ideal.Cp_res)
    if name.startswith("gamma"):
        solute = int(name.endswith("reverse"))
        values = [TRUTH.ln_gamma(one, 101325.0, TRUTH.pure[1 - solute])[solute] for one in T]
        return fitting.Data(T=T, **{name: np.exp(values)}, components=NAMES)
    if name == "y":
        return fitting.Data(T=T, P=rows(lambda T, _, z: TRUTH.boundary(T, z, 1e4, False)[0]), y=X)
    values = {
        "V": lambda: rows(TRUTH.V),
        "Cp": lambda: Cp,
        "w": lambda: rows(TRUTH.sound_speed, Cp),
        "H_excess": lambda: rows(functools.partial(TRUTH.excess, TRUTH.H_res)),
        "V_excess": lambda: rows(functools.partial(TRUTH.excess, TRUTH.V)),
    }
    return fitting.Data(T=T, P=P, z=X, **{name: values[name]()}, components=NAMES)


@functools.cache
def tie_lines(P=5e5):
    T = np.linspace(270.0, 310.0, 5)
    lean, rich = np.transpose([Mixture(SPLIT_NAMES, SPLIT_KIJ).tie_line(one, P) for one in T])
    return {"T": T, "P": P, "x_I": lean, "x_II": rich}


@pytest.mark.parametrize(
    "name", ["V", "Cp", "w", "H_excess", "V_excess", "gamma_infinite", "gamma_infinite_reverse", "y"]
)
def test_each_series_gives_back_the_kij(name):
    best = fitting.fit(START, made_up(name), "kij")
    assert best.ok and max(best.aad.values()) < 1e-4
    close(best.values["kij"], KIJ, 1e-5)


@pytest.mark.parametrize("start", [-0.1, 0.0, 0.3])
@pytest.mark.parametrize("missing", [None, "x_I", "x_II"])
def test_tie_lines_give_back_the_kij_from_a_start_with_no_split(start, missing):
    data = fitting.Data(**{name: values for name, values in tie_lines().items() if name != missing})
    model = je.PengRobinson(SPLIT_NAMES, kij=start)
    if start < 0:
        with pytest.warns(je.FailedPointWarning):
            assert np.isnan(fitting.deviations(model, data)["lle"])
    best = fitting.fit(model, data, "kij")
    assert best.ok and not best.notes and best.aad.points["lle"] == (5 if missing else 10)
    close(best.values["kij"], SPLIT_KIJ, 1e-6)


def test_a_liquid_that_is_pure_to_rounding_is_no_false_alarm():
    names = ["water", "n-hexane"]
    lean = [Mixture(names, 0.48).tie_line(one, 30e5)[0] for one in T]
    best = fitting.fit(je.PengRobinson(names), fitting.Data(T=T, P=30e5, x_I=lean), "kij")
    close(best.values["kij"], 0.48, 1e-6)
    assert not fitting.fit(best.model, fitting.Data(T=T, P=30e5, x_I=lean, x_II=1 - 2e-6), "kij").notes


def test_tie_lines_that_would_boil_are_counted():
    with pytest.warns(je.FailedPointWarning, match="tie line is UNSTABLE in 2 of 5 rows"):
        best = fitting.fit(je.PengRobinson(SPLIT_NAMES), fitting.Data(**tie_lines(35e3)), "kij")
    flashes = je.flash(best.model, [0.5, 0.5], T=tie_lines()["T"], P=35e3)
    assert (np.asarray(flashes.V) > 1e-3).sum() == 2
    close(best.band("lle", T=290.0, P=35e3, x=0.1).value, tie_lines(35e3)["x_I"][2], 1e-6)


def test_vapour_and_liquid_of_many_components():
    names = ["propane", "n-butane", "n-pentane", "n-hexane", "benzene"]
    x, truth = np.random.default_rng(0).dirichlet(np.full(5, 3.0), 5), Mixture(names, 0.02)
    points = [truth.boundary(one, z, 1e5, True) for one, z in zip(T, x, strict=True)]
    data = fitting.Data(T=T, P=[P for P, _ in points], x=x, y=[y for _, y in points], components=names)
    aad = fitting.deviations(je.PengRobinson(names, kij=truth.kij), data)
    assert aad.points == {"P_bubble": 5, "T_bubble": 5, "y": 20} and max(aad.values()) < 1e-8
    with pytest.raises(je.InputError, match="is of 5 components, and the model has 2"):
        fitting.deviations(START, fitting.Data(T=T, P=P, x=x))


def test_series_are_fitted_together_in_either_order_and_on_a_front():
    heats = made_up("H_excess")["H_excess"].value
    other = fitting.Data(T=T, P=P, z=1 - X, H_excess=1.2 * heats, components=NAMES[::-1])
    front = fitting.pareto(START, made_up("V_excess") + other, "kij", points=5)
    assert front.ok.all() and front.objectives == ["H_excess", "V_excess"]
    close(front.best("V_excess").values["kij"], KIJ, 1e-5)
    close(front.best("V_excess").aad["H_excess"], 100 / 6, 1e-4)


@pytest.mark.parametrize("name", ["V", "rho", "H_excess", "gamma_infinite", "P_dew", "lle"])
def test_chi2_carries_the_uncertainties_of_the_conditions(name):
    model = je.PengRobinson(SPLIT_NAMES, kij=SPLIT_KIJ) if name == "lle" else START.replace(kij=KIJ)
    options = {"units": {"rho": "kg/m3"}, "components": NAMES} if name == "rho" else {}
    if name == "rho":
        name, columns = "V", {"T": T, "P": P, "z": X, "rho": Z @ TRUTH.mass / made_up("V")["V"].value}
    elif name == "lle":
        columns = {label: tie_lines()[label] for label in ("T", "P", "x_I")}
    elif name == "P_dew":
        columns = {"T": T, "P": made_up("y")["vle"].P, "y": X}
    else:
        columns = {"T": T, name: made_up(name)[name].value} | ({} if "gamma" in name else {"P": P, "z": X})

    def errors(label, factor):
        moved = fitting.Data(**columns | {label: columns[label] * factor}, **options)
        return np.asarray(fitting.residuals(model, moved, name)[name])

    effects = [difference(functools.partial(errors, label), 1.0, 1e-5) * 1e-3 for label in columns]
    by_kij = difference(
        lambda kij: fitting.residuals(model.replace(kij=kij), fitting.Data(**columns, **options), name)[name],
        model.kij[0, 1],
        1e-5,
    )
    doubts = {f"u_{label}": 1e-3 * np.abs(values) for label, values in columns.items()}
    best = fitting.fit(model, fitting.Data(**columns, **doubts, **options), "kij", name, "chi2")
    close(best.stderr["kij"], (by_kij**2 / np.square(effects).sum(0)).sum() ** -0.5, 1e-5)


def test_an_excess_property_may_be_zero():
    ends = fitting.Data(T=300.0, P=5e5, z=[0.0, 1.0], H_excess=0.0)
    best = fitting.fit(START, made_up("H_excess") + ends, "kij")
    close(best.values["kij"], KIJ, 1e-5)
    band = best.band("H_excess", T=T, P=P, x=X)
    close(band.value, made_up("H_excess")["H_excess"].value, 1e-5)


@pytest.mark.parametrize("root", [min, max])
def test_excess_properties_of_a_state(root):
    model, pressures = START.replace(kij=KIJ), P if root is min else P / 1e3
    state = je.state(model, T=T, P=pressures, z=Z)
    points = [(*row, root) for row in zip(T, pressures, Z, strict=True)]
    ln_gamma = np.array([TRUTH.ln_gamma(*point) for point in points])
    close(state.ln_gamma, ln_gamma, 1e-8)
    close(state.G_excess, je.R * T * (ln_gamma * Z).sum(1), 1e-8)
    close(state.H_excess, [TRUTH.excess(TRUTH.H_res, *point) for point in points], 1e-6)
    close(state.V_excess, [TRUTH.excess(TRUTH.V, *point) for point in points], 1e-7)


def test_residuals_of_mixtures_are_traceable():
    data, names = made_up("H_excess") + made_up("V"), ["V", "H_excess"]

    def errors(kij):
        found = fitting.residuals(START.replace(kij=kij), data)
        return jax.numpy.concatenate([found[name] for name in names])

    values, slopes = jax.jit(lambda kij: jax.jvp(errors, (kij,), (1.0,)))(0.02)
    close(values, errors(0.02))
    close(slopes, (errors(0.02001) - errors(0.01999)) / 2e-5, 1e-6)
