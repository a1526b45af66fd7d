"""The labels, three-phase lines and frames of binary diagrams."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")

MODEL = je.PengRobinson(["methanol", "n-hexane"], kij=0.05)


def test_each_label_lies_in_its_region():
    diagram = je.txy(MODEL, P=1e5)
    ax = je.plot(diagram, Figure(layout="constrained").subplots())
    assert {text.get_text() for text in ax.texts} == {"V", "L₁", "L₂", "L₁ + V", "L₂ + V", "L₁ + L₂"}
    for text in ax.texts:
        z, T = text.xy
        flash = je.flash(MODEL, [z, 1 - z], T=T, P=1e5)
        phases = [phase for phase in (flash.liquid, flash.vapor) if phase.ok]
        names = [
            "V" if each.phase == je.Phase.VAPOR else "L₁" if each.z[0] > 0.8 else "L₂" for each in phases
        ]
        assert " + ".join(sorted(names)) == text.get_text()
    (line,), (point,) = (
        [line for line in ax.get_lines() if line.get_gid() == "three phases"],
        diagram.three_phase,
    )
    np.testing.assert_array_equal(
        line.get_xydata(), [[x, point.T] for x in np.sort(point.compositions[:, 0])]
    )
    assert 300 < ax.get_ylim()[0] < point.T
    assert not je.plot(je.txy(MODEL, P=8e5), ax).texts


def test_the_frame_cuts_two_liquids_that_run_to_high_pressure():
    diagram = je.pxy(MODEL, T=300.0)
    top = je.plot(diagram, Figure().subplots()).get_ylim()[1]
    assert diagram.P.max() > 0.99e9 and 1.2 < top / diagram.three_phase[0].P < 2
