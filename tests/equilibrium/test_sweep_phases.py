"""A part of the sweep with many phases, and its judge, which must refuse what is wrong."""

import numpy as np
import pytest
from judge_phases import UNSTABLE, judge_phases, judge_return
from support import close, records
from sweep_mixtures import Mixture
from sweep_phases import RIGHT, Solver, Tally, make_flashes

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")

WET = Mixture("PR", ["water", "methane", "n-decane", "helium", "propane"], np.array([0.3, 0.3, 0.3, 0.1, 0]))


def test_a_part_of_the_sweep_with_many_phases():
    tally = Tally()
    for number in (4, 5, 6):
        tally.add(make_flashes(0, number, 0.04), ("UV",))
    assert tally.failures == []
    assert tally.tried["beside a boundary of 3 phases"] > 20
    assert tally.outcomes["UV", RIGHT] > 10


def test_the_judge_refuses_each_kind_of_fault():
    solver, given = Solver(WET), {"T": np.array([300.0]), "P": np.array([2e6])}
    right = solver.flash(**given)
    trace = np.ones(right.compositions.shape)
    trace[0, 0, 2] += 1e-6
    assert right.compositions[0, 0, 2] < 1e-20
    reordered = {
        name: getattr(right, name)[:, [1, 0, 2, 3]] for name in ("fractions", "compositions", "volumes")
    }
    for found, verdict in (
        (right, ""),
        (right._replace(compositions=right.compositions * trace), "the fugacities differ"),
        (right._replace(fractions=right.fractions + np.array([1e-7, -1e-7, 0, 0])), "the mass balance fails"),
        (right._replace(**reordered), "the closest packed phase is not first"),
        (solver.flash(2, **given), UNSTABLE),
    ):
        assert judge_phases(WET.fluid, WET.z, found).tolist() == [verdict]
    warmer = solver.flash(T=given["T"] + 0.01, P=given["P"])
    assert judge_return(WET.fluid, WET.z, "PH", warmer, right).tolist() == ["the specification is not met"]


def test_the_judges_pcsaft_agrees_with_feos():
    for name in ("water", "propane", "n-decane"):
        fluid = Mixture("PCSAFT", [name], np.ones(1)).fluid
        for point in records("pcsaft.json")["pure"][name]["states"]:
            if point["T"] > 200:
                T, P = np.array([[point["T"]], [point["P"]]])
                ln_phi, V = fluid.phase(T, P, np.ones((1, 1)), point["phase"] == "liquid")
                close([*ln_phi[0], *V], [*point["ln_phi"], point["V"]], 1e-7)
