"""A part of the sweep of the models for polar mixtures. All are binaries, so that each compiles one flash."""

import numpy as np
import pytest
from judge_energy import Energy
from judge_fluid import normalized
from judge_phases import UNSTABLE, judge_phases
from polar_mixtures import MODELS, PolarMixture, make_model
from support import close
from sweep_mixtures import Mixture
from sweep_phases import Solver

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning", "ignore::jaxeos.RangeWarning")


def judged(model, z, T, P):
    mixture = PolarMixture(type(model).__name__, list(model.components.names), np.array(z), model)
    found = Solver(mixture).flash(2, T=np.array(T), P=np.array(P))
    return found, judge_phases(mixture.fluid, mixture.z, found)


def with_nrtl(rule, names, b12, b21, alpha, **values):
    nrtl = je.activity.NRTL(bij=[[0, b12], [b21, 0]], alphaij=alpha)
    return je.PengRobinson(names, mixing=rule(nrtl), **values)


@pytest.mark.parametrize("eos", MODELS)
def test_no_flash_is_wrong(eos):
    splits = 0
    for number in (0, 2, 3):
        random = np.random.default_rng(number)
        model, z = make_model(eos, number, random, without=1), random.dirichlet([2, 2])
        T, P = np.exp(PolarMixture(eos, list(model.components.names), z, model).conditions(60, random).T)
        found, verdicts = judged(model, z, T, P)
        assert set(found.status) == {"OK"} and set(verdicts) == {""}
        splits += (found.n_phases == 2).sum()
    assert splits > 20


def test_the_judge_of_any_model_agrees_with_the_one_derived_by_hand():
    mixture, random = Mixture("PR", ["water", "n-decane"], np.array([0.5, 0.5])), np.random.default_rng(0)
    (T, P), x = np.exp(mixture.conditions(300, random).T), normalized(random.random((300, 2)))
    ours, by_hand = Energy.of(mixture.model), mixture.fluid
    for phase, expected in zip(ours.best_phase(T, P, x), by_hand.best_phase(T, P, x), strict=True):
        close(phase, expected, 1e-8)


def test_the_judge_of_any_model_refuses_a_missed_split():
    model = with_nrtl(je.mixing.HuronVidal, ["water", "n-hexane"], 1000.0, 1000.0, 0.2)
    found, _ = judged(model, [0.5, 0.5], [300.0], [1e6])
    alone = found._replace(n_phases=np.array([1]), fractions=np.array([[1.0, 0]]))
    V = np.asarray(je.state(model, 300.0, 1e6, [0.5, 0.5]).V)
    alone = alone._replace(
        compositions=np.array([[[0.5, 0.5], [np.nan] * 2]]), volumes=np.array([[V, np.nan]])
    )
    assert judge_phases(Energy.of(model), np.array([0.5, 0.5]), alone).tolist() == [UNSTABLE]


def test_a_liquid_that_hides_between_two_phases_is_found():
    model = with_nrtl(je.mixing.HuronVidal, ["ethane", "nitrogen"], 950.0, -61.0, 0.324)
    found, verdicts = judged(model, [0.6, 0.4], np.linspace(140, 156, 17), np.geomspace(2.6e6, 4.7e6, 17))
    assert set(found.status) == {"OK"} and set(verdicts) == {""}


def test_a_split_beside_a_critical_azeotrope_is_found():
    """Its phases differ by 1% in volume, and by a tenth of that in composition."""
    nrtl = 832.552972592, 471.808174862, 0.381869136691
    wet = with_nrtl(je.mixing.WongSandler, ["water", "1-butanol"], *nrtl, kij=0.0319609937902)
    spirits = with_nrtl(
        je.mixing.HuronVidal, ["water", "ethanol"], 1089.07415969, 162.26573865, 0.381421388906
    )
    for model, x, T, P in (
        (wet, 0.911225513086, 625.546560854, 16947755.3021),
        (spirits, 0.462568155231, 545.35726, 9532505.97299),
    ):
        found, verdicts = judged(model, [x, 1 - x], [T], [P])
        assert found.n_phases.tolist() == [2] and verdicts.tolist() == [""]


def test_a_trial_phase_steps_back_from_where_the_model_is_undefined():
    """Wong and Sandler's pole lies between the feed and a phase of lower Gibbs energy."""
    model = with_nrtl(je.mixing.WongSandler, ["methanol", "methane"], 634.0, 664.0, 0.29, kij=0.3)
    found, verdicts = judged(model, [0.544, 0.456], np.linspace(670, 700, 16), np.full(16, 9e6))
    assert set(verdicts[found.status == "OK"]) == {""}


def test_a_trace_of_oil_in_hot_water_is_found_as_a_liquid():
    """A vapour of the two is nearly as stable, and lies between the feed and that liquid."""
    model = je.CPA(["water", "n-hexane"], kij=-0.0095)
    found, verdicts = judged(model, [0.99986, 0.00014], [473.1, 473.4, 474.6], [36.97e5] * 3)
    assert set(found.status) == {"OK"} and set(verdicts) == {""}
