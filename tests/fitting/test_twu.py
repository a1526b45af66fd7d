import mpmath
import numpy as np
import pytest
from support import Berthelot, galo_model, reference_saturation

import fitting
import jaxeos as je
from jaxeos.consistency.alpha import alpha_findings

pytestmark = [
    pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning"),
    pytest.mark.filterwarnings("ignore:The data can hardly separate"),
]

FITTED = ["L", "M", "N", "zeta_c"]
WEIGHTS = {"P_sat": 1.0, "V_liq": 0.5, "dH_vap": 0.5, "Cp_liq": 0.2}


def start_and_data(fluid):
    start = je.PatelTeja(galo_model(fluid).components, alpha=je.Twu(L=0.3, M=0.87, N=1.8))
    return start, reference_saturation(start, 0.95)


def unmet(model):
    return [finding.name for finding in alpha_findings(model) if finding.outcome != "ok"]


def alternates_in_sign(values, temperatures):
    """By extended precision, with no use of the library."""
    L, M, N = (mpmath.mpf(values[name]) for name in "LMN")

    def alpha(Tr):
        return Tr ** (N * (M - 1)) * mpmath.exp(L * (1 - Tr ** (N * M)))

    return all((-1) ** k * d > 0 for Tr in temperatures for k, d in enumerate(mpmath.diffs(alpha, Tr, 3)))


def test_benzene_is_fitted_freely_and_consistently():
    start, data = start_and_data("benzene")
    free, held = (fitting.fit(start, data, FITTED, WEIGHTS, consistent=flag) for flag in (False, True))
    assert free.ok and held.ok
    assert all(np.array(list(free.aad.values())) < [0.5, 2.6, 1.1, 5.6])
    assert unmet(free.model) == ["α''' is negative"] and not unmet(held.model)
    Tr = np.geomspace(0.2, 10, 300)
    assert alternates_in_sign(held.values, Tr) and not alternates_in_sign(free.values, Tr)
    assert free.objective < held.objective < 1.1 * free.objective
    assert any("held by the condition" in note for note in held.notes)
    assert held.settings["consistent"] == [0.2, 10.0]

    near = fitting.fit(start, data, FITTED, WEIGHTS, consistent=(0.4, 1.0))
    assert near.objective == pytest.approx(free.objective, rel=1e-4)


def test_a_valley_with_no_lowest_point_is_followed_until_it_is_level():
    start, data = start_and_data("ammonia")
    best = fitting.fit(start, data, FITTED, WEIGHTS)
    assert best.ok and best.values["N"] < 0.1
    assert best.objective < 1.005 * 1.694  # which is approached as M passes 70


def test_a_front_holds_soaves_alpha_where_it_would_turn():
    start = galo_model("ethane")
    data = reference_saturation(start, 0.9)
    few = data.subset({name: np.arange(len(data[name])) < 16 for name in ("P_sat", "V_liq")})
    front = fitting.pareto(start, few, ["m", "zeta_c"], points=2, consistent=True)
    assert front.ok.all() and not any(unmet(point.model) for point in front)
    # This α turns at Tr = (1 + 1/m)², and the best free m is larger.
    assert front.best("P_sat").values["m"] == pytest.approx(1 / (10**0.5 - 1), rel=2e-3)


def test_bounds_that_allow_no_consistent_alpha_are_reported():
    start, data = start_and_data("benzene")
    bounds = {"L": (0.05, 0.1), "M": (0.85, 0.9), "N": (4.0, 5.0)}
    with pytest.warns(je.FailedPointWarning, match="consistency conditions"):
        best = fitting.fit(start, data, FITTED, WEIGHTS, bounds=bounds, consistent=True)
    assert best.status == je.Status.NO_SOLUTION


def test_bad_requests_for_consistency():
    start, data = start_and_data("benzene")
    for wrong in ("yes", 1, None, (2.0, 1.0), (0.0, 5.0)):
        with pytest.raises(je.InputError, match="consistent must be"):
            fitting.fit(start, data, FITTED, consistent=wrong)
    with pytest.raises(je.InputError, match="Berthelot has none"):
        fitting.fit(Berthelot("benzene", a=1000.0, b=1e-4), data, "a", consistent=True)
