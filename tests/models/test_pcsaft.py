from pathlib import Path

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from support import close, records

import fitting
import jaxeos as je
from jaxeos.models.saft import association

FEOS = records("pcsaft.json")
PARAMETERS = FEOS["parameters"]
PROPANE = {"m": 2.002, "sigma": 3.6184, "epsilon_k": 208.11}
SITES = {"na": 1, "nb": 1, "kappa_ab": 0.03, "epsilon_k_ab": 2500.0}


def published(*names, **pairs):
    values = {key: [PARAMETERS[name][key] for name in names] for key in PARAMETERS["water"]}
    return je.PCSAFT(list(names), **values, **pairs)


def with_idle_sites(model):
    """The same F from the program of associating components, so that the tests compile fewer."""
    return model if model.na.all() else model.replace(**SITES | {"epsilon_k_ab": 0.0})


def column(points, key):
    return np.array([point[key] for point in points])


def assert_states(model, points):
    for phase in ("liquid", "vapor"):
        chosen = [point for point in points if point["phase"] == phase] * 2
        found = je.state(model, *(column(chosen, key) for key in "TPz"), phase=phase)
        for index, point in enumerate(chosen):
            for key in point.keys() & {"V", "ln_phi", "H_res", "Cp_res"}:
                close(np.asarray(getattr(found, key))[index], point[key], 1e-7)


@pytest.mark.parametrize("name", FEOS["pure"])
def test_a_pure_fluid_agrees_with_feos_down_to_where_spurious_roots_exist(name):
    model, expected = with_idle_sites(published(name)), FEOS["pure"][name]
    assert_states(model, expected["states"])
    critical = je.critical_point(model)
    close([critical.T, critical.P, critical.V], [expected["critical"][key] for key in "TPV"], 1e-7)
    found = je.saturation(model, T=column(expected["saturation"], "T"))
    for values, key in ((found.P, "P"), (found.vapor.V, "V"), (found.liquid.V, "V_liquid")):
        close(values, column(expected["saturation"], key), 1e-7)


def test_a_critical_point_just_above_an_isotherm_of_the_scan_is_found():
    model = je.PCSAFT(je.Component("x", Tc=759.5), m=4.83835, sigma=3.42934, epsilon_k=301.80829)
    close(je.critical_point(with_idle_sites(model)).T, 790.4797, 1e-7)  # by feos


@pytest.mark.parametrize(("name", "T", "P"), [("propane", 85.0, 1e9), ("n-decane", 80.0, 1e5)])
@pytest.mark.parametrize("phase", ["liquid", "vapor", "stable"])
def test_a_root_beyond_the_end_of_the_liquid_branch_is_no_solution(name, T, P, phase):
    with pytest.warns(je.FailedPointWarning):
        found = je.state(with_idle_sites(published(name)), T=[T, 300.0], P=P, phase=phase)
    assert found.status.tolist() == [je.Status.NO_SOLUTION, je.Status.OK]


@pytest.mark.parametrize("case", FEOS["binary"], ids=lambda case: case["names"][0])
def test_a_mixture_agrees_with_feos(case):
    model = with_idle_sites(published(*case["names"], kij=case["kij"]))
    assert_states(model, case["states"])
    T, P, x, y = (column(case["bubble_points"], key) for key in "TPxy")
    liquid, vapor = je.state(model, T, P, x, phase="liquid"), je.state(model, T, P, y, phase="vapor")
    close(liquid.fugacity, vapor.fugacity, 1e-7)
    critical = case["critical"]
    found = je.state(model, [critical["T"]] * 2, critical["P"], critical["z"])
    close(found.V, critical["V"], 1e-7)
    close(critical["z"][1] * np.asarray(found.dln_phi_dn)[0, 1, 1], critical["z"][1] - 1, 1e-7)


def test_fewer_components_with_sites_give_the_same_energy():
    point = (300.0, 1e-4, np.array([0.4, 0.6]))
    energy = jax.jit(lambda model: model.F(*point))
    gas = published("methane", "n-butane", kij=0.01, kij_T=1e-3)
    close(energy(gas), energy(with_idle_sites(gas).replace(kij=0.01 + 1.85e-3, kij_T=0.0)), 1e-13)
    wet = published("propane", "water").replace(na=[0, 3], nb=[0, 2])
    traced = jax.jit(lambda na: wet.replace(na=na).F(*point))
    close(energy(wet), traced(wet.na), 1e-13)
    assert (gas._associating, wet._associating) == ((), (1,))


def test_site_fractions_are_found_for_any_scheme_and_strength():
    random, shape = np.random.default_rng(0), (2000, 2)
    n = random.choice([0.0, 1e-9, 0.3, 1.0], shape) * random.uniform(0.5, 1, shape)
    na, nb = random.integers(0, 3, (2, *shape))
    energy = random.uniform(0, 30, shape)
    strength = 0.05 * np.expm1(energy[:, None] + energy[..., None])
    assert np.isfinite(jax.jit(jax.vmap(association.of_mixture))(n * na, n * nb, strength)).all()


def test_cross_association_is_exact_to_fourth_order():
    A, B, strength = [0.3, 1.4], [0.3, 0.0], [[900.0, 40.0], [40.0, 7.0]]

    def exact(t):
        def odds(X):
            free = [A[0] * t * X[0], A[1] * t * X[1], B[0] * X[2]]
            with_A = strength[0][0] * free[0] + strength[0][1] * free[1]
            return [strength[0][0] * free[2], strength[1][0] * free[2], with_A]

        X = mpmath.findroot(lambda *X: [x * (1 + o) - 1 for x, o in zip(X, odds(X), strict=True)], start)
        sites = [A[0] * t, A[1] * t, B[0]]
        return sum(amount * (mpmath.log(x) - x / 2 + 0.5) for amount, x in zip(sites, X, strict=True))

    def fourth(t):
        def slope(f):
            return lambda t: jax.jvp(f, (t,), (1.0,))[1]

        def ours(t):
            return association.of_mixture(jnp.array(A) * t, jnp.array(B), jnp.array(strength))

        return slope(slope(slope(slope(ours))))(t)

    start = (0.27, 0.9, 0.008)
    close(jax.jit(fourth)(1.0), float(mpmath.diff(exact, 1, 4)), 1e-9)


def test_a_fit_finds_the_parameters_behind_feos_values():
    points = FEOS["pure"]["water"]["saturation"][1:-1]
    data = fitting.Data(T=column(points, "T"), P_sat=column(points, "P"), V_liq=column(points, "V_liquid"))
    names = ["m", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab"]
    start = published("water").replace(**{name: 1.02 * PARAMETERS["water"][name] for name in names})
    best = fitting.fit(start, data, names, loss="squares")
    close([best.values[name] for name in names], [PARAMETERS["water"][name] for name in names], 1e-6)
    with pytest.raises(je.InputError, match="cannot be fitted"):
        fitting.fit(start, data, ["na"])


def test_given_values_override_the_shipped_set():
    shipped = je.PCSAFT(["hexane", "water"])
    assert shipped.na.tolist() == [0, 1]
    mixed = je.PCSAFT(["hexane", "water"], m=[3.0, None], sigma=3.5)
    assert (mixed.m.tolist(), mixed.sigma.tolist()) == ([3.0, shipped.m[1]], [3.5, 3.5])
    assert je.PCSAFT("water", **PROPANE).na == 0
    assert je.PCSAFT("water", parameters="refit", **PROPANE).na == 1
    own = je.PCSAFT(["water", je.Component("x")], **{key: [None, value] for key, value in PROPANE.items()})
    assert own.m.tolist() == [shipped.m[1], 2.002]
    with pytest.raises(je.InputError, match="no shipped parameters for my fluid"):
        je.PCSAFT(je.Component("my fluid"), m=2.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigma": -3.6}, "sigma must be positive"),
        ({"m": [1, 2]}, "one value for each"),
        ({"kappa_ab": 0.03, "epsilon_k_ab": 2500}, "propane, with no association sites"),
        ({"na": 1, "nb": 1}, "give a positive kappa_ab"),
        ({"na": 1, "nb": 1, "kappa_ab": 0.03}, "and an epsilon_k_ab"),
        (SITES | {"na": -1}, "na must be zero or positive"),
        ({"lij": 0.1}, "no .* 'lij'"),
    ],
)
def test_bad_parameters_are_refused(change, message):
    with pytest.raises(je.InputError, match=message):
        je.PCSAFT("propane", **PROPANE | change)
    with pytest.raises(je.InputError, match=message):
        je.PCSAFT("propane", **PROPANE).replace(**change)


def test_saving_keeps_the_sites(tmp_path):
    model = published("propane", "water", kij=0.03)
    je.save(model, tmp_path / "model.json")
    for path in (tmp_path / "model.json", Path(__file__).parent / "files" / "pcsaft_v1.json"):
        loaded = je.load(path)
        assert (repr(loaded), loaded._associating) == (repr(model), (1,))
