import warnings

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxeos as je
from jaxeos.consistency.alpha import alpha_findings

FAULTS = ("per mole", "offset", "frozen T", "slope", "curvature", "root", "core", "wide", "narrow", "kink")


@jax.custom_jvp
def wrong_slope(x):
    return x


wrong_slope.defjvp(lambda x, dx: (wrong_slope(*x), 1.0001 * dx[0]))


@jax.custom_jvp
def wrong_curvature(x):
    return 1 / x


wrong_curvature.defjvp(lambda x, dx: (wrong_curvature(*x), -dx[0] / jax.lax.stop_gradient(x[0]) ** 2))


class Berthelot(je.Model):
    """Berthelot's equation, with faults that an array switches on, so that all share one compilation."""

    a: jax.Array
    b: jax.Array
    faults: jax.Array

    def _if(self, fault, wrong, right):
        return jnp.where(self.faults[FAULTS.index(fault)], wrong, right)

    def F(self, T, V, n):
        T = self._if("frozen T", jax.lax.stop_gradient(T), T)
        root = self._if("root", jnp.sqrt(self._if("root", n**2, 1.0)), n)
        s = root @ jnp.sqrt(self.a)
        a = s * self._if("slope", wrong_slope(s), s)
        a *= 1 + self._if("kink", jnp.maximum(T / (0.5002 * self.components.Tc[1]) - 1, 0.0) / 100, 0.0)
        density = self._if("curvature", wrong_curvature(V), 1 / V)
        F = -n.sum() * jnp.log1p(-(n @ self.b) / V) - a * density / (je.R * T**2)
        return F / self._if("per mole", n.sum(), 1.0) + self._if("offset", 1e-4, 0.0) * n.sum()

    def min_volume(self, T, n):
        factor = self._if("wide", 2.0, 1.0) * self._if("narrow", 0.5, 1.0)
        return factor * (n @ self.b) + self._if("core", 1e-12, 0.0)


def berthelot(fault=None, components=("propane", "methane"), a=(347.0, 44.0)):
    return Berthelot(components, a, [9.05e-5, 4.3e-5], np.array([name == fault for name in FAULTS]))


def checked(model):
    with warnings.catch_warnings(record=True, action="always") as caught:
        report = je.check(model)
    assert not caught
    return report


def outcomes(report, outcome):
    return {finding.name: finding.note for finding in report.findings if finding.outcome == outcome}


@pytest.mark.parametrize("fluids", [["methane", "n-butane"], ["hydrogen", "n-decane"], ["helium", "water"]])
def test_an_equation_with_a_limited_range_passes(fluids):
    report = checked(je.Wilson(fluids, kij=0.03, lij=0.01, kij_T=1e-4))
    assert report.ok, report
    assert "Clapeyron" in outcomes(report, "ok")


def test_the_report_says_where_wilson_is_undefined():
    passed = outcomes(checked(je.Wilson(["hydrogen", "n-decane"])), "ok")
    assert "negative for hydrogen" in passed["F is finite and real"]
    assert "n-decane" in passed["Clapeyron"]


@pytest.mark.parametrize("a", [(347.0, 44.0), (34700.0, 0.5)])
def test_a_users_model_passes_wherever_its_critical_point_lies(a):
    report = checked(berthelot(a=a))
    assert report.ok and report
    assert len(outcomes(report, "ok")) == len(report.findings) == len(repr(report).splitlines()) - 1


def test_a_kink_beside_a_sampled_state_is_no_fault():
    report = checked(berthelot("kink"))  # just above half of methane's Tc, the coldest state
    assert report.ok, report


def test_a_component_with_no_critical_point_is_skipped():
    assert "methane has no critical point" in outcomes(checked(berthelot(a=(347.0, 0.0))), "ok")["Clapeyron"]
    report = checked(berthelot(a=(0.0, 0.0)))
    assert report.ok and list(outcomes(report, "skipped")) == ["Clapeyron"]


@pytest.mark.parametrize(
    ("fault", "checks"),
    [
        ("per mole", {"F is extensive", "Gibbs-Duhem"}),
        ("offset", {"Ideal-gas limit"}),
        ("frozen T", {"Derivatives match F", "Clapeyron"}),
        ("slope", {"Derivatives match F"}),
        ("curvature", {"Derivatives match F"}),
        ("root", {"Zero mole fractions"}),
        ("core", {"min_volume is extensive"}),
        ("wide", {"Repulsion at min_volume"}),
        ("narrow", {"F is finite and real"}),
    ],
)
def test_each_fault_is_found(fault, checks):
    report = checked(berthelot(fault))
    assert not report.ok and not report
    assert checks <= outcomes(report, "FAILED").keys(), report


@pytest.mark.parametrize("fluid", ["water", "CO2", "R134a", "oxygen"])
def test_a_reference_equation_passes_and_says_if_its_liquid_ends(fluid):
    report = checked(je.Reference(fluid))
    assert report.ok, report
    assert bool(outcomes(report, "ok")["Repulsion at min_volume"]) == (fluid == "oxygen")


def test_the_false_loops_of_an_equation_that_never_repels_do_not_pass_for_repulsion():
    water = je.Reference("water")
    collapsing = water.replace(n=np.where((water.d == 4) & (water.g == 0), -1.0, water.n))
    assert "Repulsion at min_volume" in outcomes(checked(collapsing), "FAILED")


def test_the_variable_of_a_wrong_derivative_is_named():
    assert "wrong in T:" in outcomes(checked(berthelot("frozen T")), "FAILED")["Derivatives match F"]


class Broken(je.Model):
    kind: str = eqx.field(static=True)

    def F(self, T, V, n):
        return n.sum() / V * {"complex": 1j, "nan": jnp.nan}[self.kind]

    def min_volume(self, T, n):
        return 1e-5 * n.sum()


@pytest.mark.parametrize("kind", ["complex", "nan"])
def test_an_unusable_F_is_reported_and_raises_nothing(kind):
    report = checked(Broken("argon", kind))
    assert list(outcomes(report, "FAILED")) == ["F is finite and real"]
    assert not outcomes(report, "ok")


def test_names_stay_text():
    report = checked(berthelot(components=["propane", je.Component("<b>\x1b[2J", Tc=190.0)]))
    assert report.ok
    assert "\x1b" not in repr(report)
    assert "<b>" not in report._repr_html_() and "&lt;b&gt;" in report._repr_html_()


def test_only_a_concrete_model_can_be_checked():
    with pytest.raises(je.InputError, match="equation of state"):
        je.check("propane")
    with pytest.raises(je.InputError, match="outside jit"):
        jax.eval_shape(je.check, berthelot())


def test_the_conditions_on_alpha_are_findings_and_not_faults():
    report = checked(je.Wilson(["methane", "n-butane"], m=[1.05, 2.0]))
    (condition, note), *others = outcomes(report, "unmet").items()
    assert report.ok and condition == "α is positive" and not others
    assert note.startswith("Tr from 0.2 to 10, except for n-butane at Tr 2") and note.endswith(" to 10")
    assert "does not fail the check" in repr(report) and "does not fail the check" in report._repr_html_()


def test_soaves_alpha_rises_beyond_its_zero():
    found = {
        one.name: one.note for one in alpha_findings(je.PatelTeja("water", m=1.0)) if one.outcome != "ok"
    }
    assert list(found) == ["α is decreasing"]
    assert float(found["α is decreasing"].split()[-3]) == pytest.approx(4.0, rel=5e-3)  # (1 + 1/m)²
