"""Three-phase points and whole binary diagrams, against reference values, identities and flashes."""

import json
import pickle

import binaries
import jax
import numpy as np
import pytest
from support import close, difference, failing_case, model_of, records

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning", "ignore::jaxeos.RangeWarning")

WET = je.PengRobinson(["water", "n-hexane"], kij=0.48)
SOUR = je.PengRobinson(["methane", "H2S"], kij=0.08)
ALCOHOLIC = je.PengRobinson(["methanol", "n-hexane"], kij=0.05)
LEAN = je.PengRobinson(["methane", "n-hexane"])
POINTS = [case for case in records("multiphase.json")["cases"] if case["task"] == "three_phase_point"]


def faults(model, **given):
    counts = binaries.judged(model, given)
    return [fault for fault in binaries.FAULTS if counts[fault]]


@pytest.mark.parametrize("case", POINTS, ids=lambda case: case["id"])
def test_reference_points(case):
    model, expected = model_of(case), case["expected"]
    for name, trace in (("T", je.pxy), ("P", je.txy)):
        for point in (
            je.three_phase_point(model, **{name: expected[name]}),
            *trace(model, expected[name]).three_phase,
        ):
            close([point.T, point.P], [expected["T"], expected["P"]], 1e-10)
            phases = sorted(point.phases, key=lambda phase: float(phase.V))
            close([phase.z for phase in phases], [phase["x"] for phase in expected["phases"]], 1e-8)
            close([phase.V for phase in phases], [phase["V"] for phase in expected["phases"]], 1e-8)
            assert np.all(
                np.diff([phase.V / model.min_volume(phase.T, phase.z) for phase in point.phases]) > 0
            )


@pytest.mark.parametrize("name", ["c1-h2s-pxy-200", "c1-h2s-pxy-dense", "n2-c2-pxy-128"])
def test_no_stable_piece_is_left_out(name):
    case = failing_case(name)
    diagram = je.pxy(model_of(case), T=case["T"])
    x, y, P, piece, ok = (np.asarray(getattr(diagram, name)) for name in ("x", "y", "P", "piece", "ok"))
    for point in case["expected"]["stable_points"]:
        share = (point["P"] - P[:-1]) / np.where(np.diff(P) == 0, np.nan, np.diff(P))
        on = (share >= 0) & (share <= 1) & (np.diff(piece) == 0) & ok[1:] & ok[:-1]
        ties = np.sort(np.c_[x[:-1] + share * np.diff(x), y[:-1] + share * np.diff(y)][on])
        assert np.abs(ties - sorted([point["x"], point["y"]])).max(1).min() < 2e-3
    assert len(diagram.three_phase) == 1


@pytest.mark.parametrize(
    ("model", "end", "side"),
    [(SOUR, 203.2146132, -1), (ALCOHOLIC, 374.6292424, -1), (LEAN, 185.3942444, 1), (LEAN, 192.8412794, -1)],
)
def test_a_three_phase_line_is_found_up_to_its_critical_end_point(model, end, side):
    distance = np.array([1e-2, 1e-4, 1e-6, 1e-7])
    inside = je.three_phase_point(model, T=end * (1 + side * distance))
    assert inside.ok.all()
    for phase in inside.phases[1:]:
        close(phase.fugacity, inside.phases[0].fugacity, 1e-10)
    # Two of the phases close in as the root of the distance, on a critical point.
    gaps = np.abs(np.diff(np.sort(inside.compositions[..., 0]))).min(-1)
    close(gaps[2] / gaps[1], 0.1, 0.05)
    close(je.three_phase_point(model, P=inside.P).T, inside.T, 1e-10)
    outside = je.three_phase_point(model, T=end * (1 - side * distance), guess=inside)
    assert (outside.status == je.Status.NO_SOLUTION).all() and np.isnan(outside.compositions).all()
    assert not faults(model, T=end * (1 + side * 1e-4)) and not faults(model, T=end * (1 - side * 1e-4))


def test_a_dome_of_two_liquids_ends_at_its_critical_point():
    (point,) = je.txy(ALCOHOLIC, P=8e5).critical_points
    z = np.array([point.x, 1 - point.x])
    assert je.stability(ALCOHOLIC, z, T=point.T + np.array([-0.05, 0.05]), P=8e5).stable.tolist() == [
        False,
        True,
    ]
    assert abs(1 + z[0] * (je.state(ALCOHOLIC, point.T, 8e5, z).dln_phi_dn[0] @ np.array([1.0, -1.0]))) < 1e-8


@pytest.mark.parametrize(
    ("model", "given"),
    [
        (WET, {"P": 1e5}),
        (je.PengRobinson(["water", "hexadecane"], kij=0.48), {"T": 300.0}),
        (je.PengRobinson(["hydrogen", "propane"]), {"T": 33.14}),
        (je.PengRobinson(["nitrogen", "water"], kij=0.5), {"T": 655.0}),
        (je.PengRobinson(["CO2", "hexadecane"], kij=0.11), {"P": 75e5}),
    ],
)
def test_hard_diagrams_agree_with_flashes(model, given):
    assert not faults(model, **given)


def test_seeded_diagrams_agree_with_flashes():
    total = binaries.sweep(4)
    assert total["three-phase points"] and not any(total[fault] for fault in binaries.FAULTS)


def test_derivatives():
    def boiling(bars, kij):
        return je.three_phase_point(WET.replace(kij=kij), P=1e5 * bars).T

    def slopes(bars):
        return jax.numpy.stack(jax.grad(boiling, (0, 1))(bars, 0.48))

    point = je.three_phase_point(WET, P=1e5)
    # Clapeyron's equation, for the reaction in which the two liquids make a mole of vapour.
    moles = np.append(-np.linalg.solve(point.compositions[:2].T, point.compositions[2]), 1.0)
    V, H = (moles @ np.array([getattr(phase, name) for phase in point.phases]) for name in ("V", "H_res"))
    # The second point has no answer, and must spoil no other.
    found = jax.jit(jax.vmap(slopes))(np.array([1.0, 1e3]))[0]
    close(found[0], 1e5 * point.T * V / H)
    close(found[1], difference(lambda kij: boiling(1.0, kij), 0.48, 1e-3), 1e-7)
    close(jax.jvp(slopes, (1.0,), (1.0,))[1], difference(slopes, 1.0, 1e-3), 1e-6)


def test_each_point_has_its_status_and_is_printed():
    point = je.three_phase_point(WET, T=[[300.0, 600.0, -1.0]])
    assert point.status.tolist() == [[0, 1, 3]] and point.compositions.shape == (1, 3, 3, 2)
    assert [phase.phase.tolist() for phase in point.phases] == [[[0, -1, -1]]] * 2 + [[[1, -1, -1]]]
    frame = point.to_frame()
    assert len(frame) == 3 and frame["phases[2].z[water]"][0] == point.compositions[0, 0, 2, 0]
    assert point.to_dict()["phases"][1]["V"][0][0] == point.phases[1].V[0, 0]
    assert "1 OK, 1 NO_SOLUTION" in repr(point)
    diagram = pickle.loads(pickle.dumps(je.pxy(WET, T=300.0)))
    assert "three-phase" in repr(diagram)
    close(json.loads(json.dumps(diagram.to_dict()))["three_phase"][0]["P"], point.P[0, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: je.three_phase_point(je.PengRobinson("water"), T=300.0), "two components, not 1"),
        (lambda: je.three_phase_point(je.PengRobinson(["C1", "C2", "C3"]), T=200.0), "two components, not 3"),
        (lambda: je.three_phase_point(WET, T=300.0, P=1e5), "exactly one of T and P"),
        (lambda: je.three_phase_point(WET, P=-1.0), "P must be positive"),
        (lambda: je.three_phase_point(WET, P=1e5, guess=335.0), "guess must be an earlier result"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(je.InputError, match=message):
        call()


@pytest.mark.parametrize(("number", "P"), [(123, 4600716.160320093), (146, 12618362.679589942)])
def test_cold_liquids_so_pure_that_rounding_hides_each_step_of_a_trial_phase(number, P):
    diagram = je.txy(binaries.binary(np.random.default_rng([0, number])), P=P)
    assert diagram.ok[diagram.T < 40].all() and diagram.T.min() < 35
