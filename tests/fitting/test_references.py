"""Data computed from the reference equations, and fits of those equations' own coefficients."""

import numpy as np
import pytest
from support import REFERENCE, close

import fitting
import jaxeos as je
from fitting.data.computed import caveat
from fitting.objectives.unknowns import Unknowns
from fitting.reports.parameters import index_notes


@pytest.mark.parametrize("name", ["propane", "water", "carbon_dioxide"])
def test_every_saturated_property_is_coolprops(name):
    theirs = fitting.read(REFERENCE / "saturation" / f"{name}.csv", name)
    ours = fitting.reference(name, T=theirs["P_sat"].T, properties=list(theirs))
    assert list(ours) == list(theirs) and len(ours) == 14
    for key, series in ours.items():
        close(series.value, theirs[key].value, 1e-7)


def test_one_phase_meets_a_check_point_of_iapws_95_and_names_its_phase():
    data = fitting.reference("water", T=[500.0, 900.0], P=[0.0999679423e6, 10.0003858e6])
    assert list(data) == ["V", "Cp", "Cv", "w", "JT"]
    at_500 = data["V"].T == 500.0
    close(0.018015268 / data["V"].value[at_500], [0.435, 838.025], 1e-8)
    close(data["w"].value[at_500], [548.314253, 1271.28441], 1e-8)
    assert data["Cp"].phase.tolist() == [je.Phase.VAPOR, -1, je.Phase.LIQUID, -1]


def test_the_points_keep_within_the_range_and_the_notes_say_so():
    data = fitting.reference("CO2", Tr=(0.5, 0.95), points=5)
    close(data["V_liq"].T, np.linspace(216.592, 0.95 * 304.1282, 5))
    assert "Tr = 0.712 instead of 0.5" in data.notes[1] and "triple point" in data.notes[1]
    data = fitting.reference("R161", Tr=(0.5, 1.5), properties=["P_sat", "V"], P=[1e6, 6e6])
    assert data["V"].T.max() == 450.0 and set(data["V"].P) == {1e6} and data["P_sat"].T.max() < 375.2
    assert "16 of 32 single-phase points" in data.notes[-1]


def test_the_label_names_the_paper_and_stays_with_the_data():
    data = fitting.reference("propane").select(T_max=300.0)
    label = "computed from the reference equation of Lemmon et al. (2009), not measured"
    assert label in repr(data) and "doi:" in repr(data)
    assert label in repr(fitting.fit(je.PatelTeja("propane"), data, ["m", "zeta_c"]))
    assert "(2009) and handbook correlations, not" in caveat(data + fitting.handbook("propane"))[0]
    assert "and 2 other sources" in caveat(*map(fitting.reference, ["water", "CO2", "argon", "R32"]))[0]


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("acetic acid", {}, "no reference equation for acetic acid"),
        ("R410A", {}, "one pure fluid"),
        ("CO2", {"Tr": (0.4, 0.6)}, "holds from Tr = 0.712"),
        ("CO2", {"Tr": (0.8, 1.2)}, "high < 1"),
        ("CO2", {"points": 1}, "points must"),
        ("CO2", {"T": 310.0}, "outside the equation's saturation line"),
        ("CO2", {"T": 250.0, "points": 3}, "takes the place"),
        ("CO2", {"P": [1e6, np.nan]}, "P must"),
        ("CO2", {"P": 1e10}, "up to 800 MPa"),
        ("CO2", {"P": np.ones(2000), "points": 1000}, "at most 1,000,000 states"),
        ("CO2", {"P": 1e6, "properties": "P_sat"}, "P is for"),
        ("CO2", {"properties": ["vle"]}, "properties must"),
    ],
)
def test_refusals(name, arguments, words):
    with pytest.raises(je.InputError, match=words):
        fitting.reference(name, **arguments)


@pytest.mark.filterwarnings("ignore:The data can hardly separate")
def test_an_equation_comes_back_from_a_perturbed_start_and_its_fillers_are_no_unknowns():
    true = je.Reference("propane")
    data = fitting.reference("propane", Tr=(0.4, 1.7), P=np.geomspace(1e6, 3e8, 16), properties="V")
    noise = 1 + 1e-4 * np.random.default_rng(0).normal(size=(2, *true.n.shape))
    best = fitting.fit(
        true.replace(n=true.n * noise[0], t=true.t * noise[1]), data, ["n", "t"], loss="squares"
    )
    assert best.ok and best.values["n"].shape == (18,) and best.covariance.shape == (36, 36)
    assert np.isfinite(best.stderr["t"]).all() and "do not depend" not in repr(best)
    close(best.model.n, true.n, 1e-5)
    close(best.model.t, true.t, 1e-5)


def test_a_pairs_parameters_come_back():
    start = je.Reference(["R32", "R125"])
    true = {"beta_T": 1.01, "gamma_T": 1.03, "beta_v": 0.98, "gamma_v": 1.02, "F_ij": 0.8}
    T, P, z = (x.ravel() for x in np.meshgrid([230.0, 280.0, 400.0], [5e6, 2e7], [0.2, 0.5, 0.8]))
    V = je.state(start.replace(**true), T=T, P=P, z=np.c_[z, 1 - z]).V
    assert fitting.fit(start, fitting.Data(T=T, P=P, z=z, V=V), list(true)).values == pytest.approx(true)


def test_only_pairs_with_a_departure_function_have_an_unknown_F():
    gas = je.GERG2008(["CO2", "ethane", "methane"])
    unknowns = Unknowns.of(gas, ["F_ij"])
    close(unknowns.model(np.array([0.7, 1.3])).F_ij[:2], [[0, 0, 0.7], [0, 0, 1.3]])
    assert next(index_notes(gas, unknowns.named(unknowns.first))).endswith("[1] is of ethane + methane.")


@pytest.mark.parametrize(
    ("names", "parameter", "words"),
    [
        ("propane", "Tc", "does not use Tc"),
        ("propane", "special_n", "no effect, as the equation of propane has no term"),
        (["CO2", "ethane"], "F_ij", "no departure function"),
    ],
)
def test_a_parameter_that_the_equation_does_not_use_is_refused(names, parameter, words):
    with pytest.raises(je.InputError, match=words):
        fitting.fit(je.Reference(names), fitting.Data(T=[300.0], P=[1e5], V=[0.024]), [parameter])
