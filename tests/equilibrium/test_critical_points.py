"""Critical points of mixtures at any density, and in pairs."""

import numpy as np
import pytest
from judge_fluid import Fluid
from support import close, failing_case, model_of

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")


def at(case, first):
    first = np.asarray(first)
    return je.critical_point(model_of(case), np.stack([first, 1 - first], -1))


@pytest.mark.parametrize("name", ["h2-c1-dense-critical", "n2-c3-dense-critical", "n2-c2-close-criticals"])
def test_dense_and_close_critical_points(name):
    case = failing_case(name)
    point = at(case, case["z"][0])
    assert point.ok
    close([point.T, point.P], [case["expected"]["T"], case["expected"]["P"]])


def test_a_critical_line_is_followed_to_close_packing():
    case = failing_case("h2-c1-dense-critical")
    points = at(case, [0.669, 0.6705, 0.6707, 0.671])
    assert points.status.tolist() == [je.Status.OK] * 3 + [je.Status.NO_SOLUTION]
    assert 1e9 < points.P[0] < points.P[1] < points.P[2]
    fluid = Fluid(*(np.array(case[key]) for key in ("Tc", "Pc", "omega", "kij")))
    T, V = float(points.T[0]), float(points.V[0])
    assert np.abs(fluid._criticality(np.array(T), np.array(V), np.array([0.669, 0.331]))).max() < 1e-5


def test_the_less_dense_of_two_points_is_found_until_they_merge():
    case, (found, denied) = failing_case("n2-c2-close-criticals"), (0.70543, 0.7055)
    for _ in range(40):
        middle = (found + denied) / 2
        found, denied = (middle, denied) if at(case, middle).ok else (found, middle)
    assert at(case, denied + 1e-12).status == je.Status.NO_SOLUTION
    # At a fold, and nowhere else, the volume leaves as the square root of the distance in composition.
    distance = np.array([1e-11, 1e-9, 1e-7])
    rise = np.asarray(at(case, found - distance).V - at(case, found).V) / np.sqrt(distance)
    assert (rise > 0).all()
    close(rise, rise[-1], 0.05)
