"""The hard cases and the diagrams of Ourique and Correa, from default starts, and a part of the sweep."""

import numpy as np
import pytest
import sweep
from support import close, model_of, padded, records
from sweep_cases import make_case

import jaxeos as je

CASES = records("hard_cases.json") + records("ourique_diagrams.json")
pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")


def of_tasks(*tasks):
    cases = [case for case in CASES if case["task"] in tasks]
    return pytest.mark.parametrize("case", list(map(padded, cases)), ids=[case["id"] for case in cases])


def agrees(result, expected):
    assert result.ok
    for name, value in expected.items():
        if name != "other_solutions":
            close(np.ravel(getattr(result, name))[: np.size(value)], value, 1e-9)


@of_tasks("bubble_T", "bubble_P", "dew_P")
def test_bubble_and_dew_points(case):
    call = je.dew_point if case["task"] == "dew_P" else je.bubble_point
    given = {name: case[name] for name in "TP" if name in case}
    point = call(model_of(case), case["z"], **given)
    if case["expected"].get("no_solution"):
        assert point.status == je.Status.NO_SOLUTION
        return
    agrees(point, case["expected"])
    for other in case["expected"].get("other_solutions", []):
        agrees(call(model_of(case), case["z"], **given, branch="upper"), other)


@of_tasks("flash")
def test_flashes(case):
    flash = je.flash(model_of(case), case["z"], T=case["T"], P=case["P"])
    agrees(flash, {"n_phases": 1} if "phases" in case["expected"] else case["expected"])


@of_tasks("critical_point")
def test_critical_points(case):
    agrees(je.critical_point(model_of(case), case["z"]), case["expected"])


@of_tasks("envelope")
def test_envelopes(case):
    curve, expected = je.envelope(model_of(case), case["z"]), case["expected"]
    assert curve.closed == expected.get("closed", True)
    assert je.Status.NOT_CONVERGED not in curve.status
    for name in ("critical", "cricondenbar", "cricondentherm"):
        point = getattr(curve, name)
        if expected[name] is None:
            assert point is None
        else:
            close([point.T, point.P], [expected[name]["T"], expected[name]["P"]], 1e-7)


def test_a_part_of_the_sweep():
    # The first ten mixtures of at most five components.
    cases = [make_case(0, number, 24) for number in (8, 9, 10, 11, 16, 17, 18, 25, 26, 31)]
    tally = sweep.sweep(cases, envelopes=40)
    assert tally.counts["Flashes that split"] > 50
    assert tally.counts["Envelopes"] == 10
    assert tally.failures == []


def test_envelopes_that_are_hard_at_a_critical_point_or_a_fold():
    hard = {
        "an extremum inside the leap": [(1, 25), (4, 776)],
        "a leap after a short step": [(3, 544), (3, 948)],
        "a sensitive tangent": [(0, 186), (1, 74)],
        "a shallow third phase": [(1, 185)],
        "a leap of many kelvins": [(2, 67)],
        "a trial phase that zigzags": [(3, 561), (6, 278)],
    }
    cases = [make_case(seed, number, 0) for seeds in hard.values() for seed, number in seeds]
    tally = sweep.sweep(cases, envelopes=1000, sizes=(12,))
    assert tally.counts["Envelopes"] == 10
    assert tally.failures == []
