"""No solver returns a root that lies between two spinodals, however low its Gibbs energy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxeos as je
from jaxeos.models.multiparameter.tables import table

FLUIDS = list(table(je.Reference._fluid_table)["fluids"])


class Pitted(je.Model):
    """Van der Waals' fluid, with a pit in F in the middle of its dome, and no hint to any solver."""

    depth: jax.Array

    def F(self, T, V, n):
        packing = n.sum() * 4e-5 / V
        pit = self.depth * jnp.exp(-(((packing - 0.3) / 0.02) ** 2) - (T / 200) ** 16)
        return n.sum() * (-jnp.log1p(-packing) - 27 / 8 * 300 / T * packing - pit)

    def min_volume(self, T, n):
        return n.sum() * 4e-5


def test_a_pit_in_a_users_model_changes_no_answer():
    pitted, smooth = Pitted("ethane", depth=30.0), Pitted("ethane", depth=0.0)
    T, P = np.linspace(150, 200, 11)[:, None], np.geomspace(1e3, 1e8, 60)
    with pytest.warns(je.FailedPointWarning):
        inside = je.state(pitted, T=180.0, V=4e-5 / 0.3)
    assert inside.status == je.Status.UNSTABLE
    assert "artefact" in inside.reason
    assert pitted.F(180.0, 4e-5 / 0.3, np.ones(1)) < -20
    for phase in ("stable", "liquid", "vapor"):
        assert_allclose(*(je.state(model, T, P, phase=phase).V for model in (pitted, smooth)), 1e-9)
    assert_allclose(*(je.saturation(model, T=T).P for model in (pitted, smooth)), 1e-9)


@pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
def test_every_fluid_saturates_from_its_lowest_T_to_its_critical_point():
    for name in FLUIDS:
        model = je.Reference(name)
        Tc = float(je.critical_point(model).T)
        T = np.append(
            np.linspace(model.stated_range().T_min, 0.99 * Tc, 24), Tc * (1 - np.logspace(-3, -6, 4))
        )
        boiling = je.saturation(model, T=T)
        P, liquid, vapor = (np.asarray(x) for x in (boiling.P, boiling.liquid.V, boiling.vapor.V))
        assert (np.diff(P) > 0).all(), name
        assert_allclose(je.saturation(model, P=P).T, T, 1e-10, err_msg=name)
        # A root inside the dome would lie between the two.
        factors = np.array([[1.001], [1.1], [2.0], [30.0]])
        assert (np.asarray(je.state(model, T, P * factors).V) <= liquid * (1 + 1e-12)).all(), name
        assert (np.asarray(je.state(model, T, P / factors).V) > vapor).all(), name


@pytest.mark.parametrize("name", ["water", "CO2", "methanol", "ethanol", "R22"])
def test_every_pair_finds_a_state_in_the_dome_again(name):
    model, share = je.Reference(name), np.array([[0.02], [0.5], [0.9]])
    T = np.linspace(1.05 * model.stated_range().T_min, 0.9999 * float(model.components.Tc[0]), 12)
    boiling = je.saturation(model, T=T)
    given = {"T": T, "P": boiling.P} | {
        x: (1 - share) * getattr(boiling.liquid, x) + share * getattr(boiling.vapor, x) for x in "HSUV"
    }
    # Far below the triple point, where the liquid has vanished, a gas has some of the same U and V.
    for pair in ("PH", "PS", "PV", "TV", "TS", "UV", "HS"):
        found = je.flash(model, **{x: given[x] for x in pair})
        assert_allclose(found.T, np.broadcast_to(T, (3, 12)), 1e-9, err_msg=pair)
        assert_allclose(found.vapor_fraction, np.broadcast_to(share, (3, 12)), 1e-5, err_msg=pair)


def test_a_term_can_be_added_to_an_equation_that_collapses_when_dense():
    class Nothing(je.Term):
        def F(self, T, V, n):
            return 0.0 * V

    oxygen = je.Reference("oxygen")
    assert_allclose(*(je.critical_point(model).T for model in (oxygen + Nothing(), oxygen)), 1e-12)


def test_where_the_liquid_has_vanished_no_false_root_stands_in_for_it():
    with pytest.warns(je.JaxeosWarning):
        frozen = je.state(je.GERG2008("water"), T=[200.0, 220.0], P=1e6)
    assert (frozen.status == je.Status.NO_SOLUTION).all()


def test_the_rounding_of_large_terms_is_no_split():
    T, P = np.linspace(340, 365, 40)[:, None], np.linspace(1e7, 3e7, 20)
    assert (je.flash(je.Reference("R22"), T=T, P=P).n_phases == 1).all()


def test_the_spinodal_of_a_mixture_is_found_above_its_false_loops():
    point = je.critical_point(je.Reference(["R32", "R125"]), [0.5, 0.5])
    assert_allclose([point.T, point.P], [342.4290288525162, 4515912.089439808], 1e-9)  # by CoolProp 8.1
