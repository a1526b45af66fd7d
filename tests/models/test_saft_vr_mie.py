import pickle
import warnings
from pathlib import Path

import jax
import mpmath
import numpy as np
import pytest
from support import close, records

import fitting
import jaxeos as je
from jaxeos.models import parameter_sets
from jaxeos.models.multiparameter.tables import table

CASES = records("saft_vr_mie.json")["cases"]
ROWS = parameter_sets.sets("saft_vr_mie")["refit"]
PROPERTIES = ["P_sat", "V_liq", "dH_vap", "Cp_liq", "w_liq"]
METHANE = {"m": 1.0, "sigma": 3.7412, "epsilon_k": 153.36, "lambda_r": 12.65}


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_states_and_equilibria_agree_with_teqp_and_with_45_digits(case):
    model = je.SAFTVRMie(case["names"], **case["model"])
    close(model.diameters(case["diameter"]["T"]), case["diameter"]["d"], 1e-13)
    for one in case["states"]:
        close(model.F(one["T"], one["V"], np.array(one["z"])), one["converged"]["F"], 1e-12)
    if len(case["names"]) > 2:  # It would need programs of its own.
        return
    for one in case["states"]:
        state = je.state(model, T=one["T"], V=one["V"], z=one["z"])
        close(state.P, one["converged"]["P"], 1e-10)
        close(state.ln_phi, one["converged"]["ln_phi"], 0, 1e-10)
    for one in case.get("saturation", ()):
        found = je.saturation(model, T=one["T"])
        close([found.P, found.liquid.V, found.vapor.V], [one["P"], one["V_liquid"], one["V_vapor"]], 1e-6)
    for one in case.get("bubble", ()):
        found = je.bubble_point(model, T=one["T"], z=one["x"])
        close([found.P, *found.y], [one["P"], *one["y"]], 1e-6)


def test_association_agrees_with_feos():
    """Computed with feos 0.11, whose coarser integral for the diameter is the difference."""
    model = je.SAFTVRMie(["methanol", "ethanol"], parameters="lafitte_2013", na=[1, 2], nb=[1, 2])
    close(model.F(330.0, 5e-5, np.array([0.3, 0.7])), -9.258107685321928, 1e-6)
    close(model.F(330.0, 0.1, np.array([0.3, 0.7])), -0.03690733695613253, 1e-6)


@pytest.mark.parametrize("lambda_r, lambda_a", [(6.5, 6.0), (12.0, 6.0), (100.0, 3.5)])
@pytest.mark.parametrize("T", [5.0, 150.0, 5000.0])
def test_the_diameter_is_converged_however_soft_or_hot(T, lambda_r, lambda_a):
    C = lambda_r / (lambda_r - lambda_a) * (lambda_r / lambda_a) ** (lambda_a / (lambda_r - lambda_a))
    reached = mpmath.quad(
        lambda x: mpmath.exp(-C * 150 / T * (x**-lambda_r - x**-lambda_a)), np.linspace(0.2, 1, 81)
    )
    model = je.SAFTVRMie("methane", m=1.0, sigma=1.0, epsilon_k=150.0, lambda_r=lambda_r, lambda_a=lambda_a)
    close(model.diameters(T), [1 - float(reached)], 1e-11)


def test_an_exponent_of_four_is_no_singularity():
    def F(lambda_a):
        return je.SAFTVRMie("methane", **METHANE | {"m": 1.5}, lambda_a=lambda_a).F(150.0, 7e-5, np.ones(1))

    close(F(4.0), (F(4 - 1e-6) + F(4 + 1e-6)) / 2, 1e-10)


def test_two_copies_of_a_fluid_are_that_fluid():
    one, names = je.SAFTVRMie("ethanol").replace(delta_2=-3.0, delta_3=0.4), ["ethanol", "methanol"]
    own = {name: x[0] for name, x in one.parameters.items() if name in ROWS["64-17-5"]}
    twins = je.SAFTVRMie(names, **own).terms(350.0, 7e-5, [0.3, 0.8])
    assert list(twins) == ["hard_sphere", "dispersion", "chain", "association", "correction"]
    close(list(twins.values()), list(one.terms(350.0, 7e-5, [1.1]).values()), 1e-13)


def test_a_cold_isotherms_false_branch_is_not_returned():
    """Published propane has one here, with a lower Gibbs energy than its liquid."""
    model = je.SAFTVRMie("propane", parameters="lafitte_2013")
    for phase in ("stable", "liquid", "vapor"):
        assert (je.state(model, T=60.0, P=np.array([1e5, 1e7]), phase=phase).V < 6.5e-5).all()


def test_the_shipped_set_follows_the_reference_equations_between_its_temperatures():
    errors = {}
    for name, fluid in table("reference_fluids")["fluids"].items():
        row = ROWS[fluid["cas"]]
        if "quantum" not in row["note"]:
            errors[name] = [float(row[f"aad_{key}"]) for key in PROPERTIES]
            if float(row["na"]) == 0:  # Those with sites would need programs of their own.
                data = fitting.reference(name, (0.5, 0.95), 31, properties=PROPERTIES)
                between = data.subset(dict.fromkeys(PROPERTIES, np.arange(31) % 2 == 1))
                close(list(fitting.deviations(je.SAFTVRMie(name), between).values()), errors[name], 0, 0.002)
    assert len(errors) >= 120 and (np.mean(list(errors.values()), axis=0) < [0.5, 0.5, 1, 2, 3]).all()


def test_every_row_loads_and_a_poor_one_says_so():
    for cas, row in ROWS.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = je.SAFTVRMie(je.Component(row["name"], cas=cas))
        assert bool(caught) == bool(row["note"]) and model.sigma[0] == float(row["sigma"])
    with pytest.warns(je.RangeWarning, match="cannot follow this quantum liquid"):
        assert "refit" in je.SAFTVRMie("helium").sources["helium"]


def test_given_parameters_are_the_published_equation():
    model = je.SAFTVRMie("methane", **METHANE)
    assert model.lambda_a == 6 and model.terms(150.0, 1e-4, [1.0])["correction"] == 0


@pytest.mark.parametrize(
    "values, sentence",
    [
        ({"lambda_r": 6.0}, "lambda_r must be above lambda_a, and is not for methane"),
        ({"lambda_a": 3.0}, "lambda_a must be above 3"),
        ({"na": 1, "nb": 1}, "give a positive rc_ab"),
        ({"na": 1, "nb": 1, "epsilon_k_ab": 2e3, "rc_ab": 0.03}, "between 0.2 and 1"),
        ({"kappa_ab": 0.03}, "takes no argument 'kappa_ab'"),
    ],
)
def test_bad_parameters_get_a_sentence(values, sentence):
    with pytest.raises(je.InputError, match=sentence):
        je.SAFTVRMie("methane", **METHANE | values)


def test_it_is_saved_pickled_and_differentiated(tmp_path):
    model, state = je.load(Path(__file__).parent / "files" / "saft_vr_mie_v1.json"), (350.0, 1e-4)
    n = np.array([0.4, 0.6])
    close(model.F(*state, n), -3.7928400357086156, 1e-13)
    je.save(model, tmp_path / "model.json")
    for twin in (je.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert twin.F(*state, n) == model.F(*state, n)

    def F(lambda_r):
        return model.replace(lambda_r=model.lambda_r * lambda_r).F(*state, n)

    close(jax.jit(jax.grad(F))(1.0), (F(1 + 1e-6) - F(1 - 1e-6)) / 2e-6, 1e-6)
