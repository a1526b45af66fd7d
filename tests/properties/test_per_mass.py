"""Fields by mass, against the same arithmetic done by hand."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxeos as je
from tests.support import close

PROPANE = je.PengRobinson("propane")
GAS = je.PengRobinson(["methane", "n-butane"])
MASSES = np.asarray(GAS.components.molar_mass)
Z = np.array([0.8, 0.2])


def test_a_state_by_mass():
    z = np.array([Z, [0.0, 1.0]])
    state, mass = je.state(GAS, T=[[400.0], [450.0]], P=20e5, z=z), z @ MASSES
    close(state.molar_mass, [mass, mass], 1e-15)
    for name in ("V", "U", "H", "S", "A", "G", "Cp", "Cv", "H_res", "V_res", "Cp_res"):
        close(getattr(state.per_mass, name), getattr(state, name) / mass, 1e-15)
    by_mass = pickle.loads(pickle.dumps(state.per_mass))
    close(by_mass.density, state.mass_density, 1e-15)
    close(by_mass.z[0], z * MASSES / mass[:, None], 1e-15)
    close((by_mass.z * by_mass.partial_enthalpy).sum(-1), by_mass.H, 1e-12)
    assert "J/(kg K)" in repr(by_mass) and "4 OK" in by_mass._repr_html_() and "Cp" in dir(by_mass)


def test_a_flash_by_mass_obeys_the_lever_rule():
    drum = je.flash(GAS, Z, T=[250.0, 400.0, 150.0], P=30e5)
    whole, quality = drum.per_mass, drum.per_mass.vapor_fraction
    assert quality[0] < drum.vapor_fraction[0] and quality[1:].tolist() == [1, 0]
    close(whole.fractions[0], [1 - quality[0], quality[0]])
    close(whole.z[0], whole.fractions[0] @ whole.compositions[0])
    with pytest.warns(je.RangeWarning):
        close(whole.G, whole.H - drum.T * whole.S)
        close(whole.A, whole.U - drum.T * whole.S)
        for name in "VHS":
            liquid, vapor = (getattr(phase, name)[0] for phase in (whole.liquid, whole.vapor))
            close(getattr(whole, name)[0], liquid + quality[0] * (vapor - liquid))
        assert (
            np.isnan(whole.Cp[0]) and whole.Cp[1] == whole.vapor.Cp[1] and whole.Cv[2] == whole.liquid.Cv[2]
        )


def test_other_results_by_mass():
    mass, boiling = PROPANE.components.molar_mass[0], je.saturation(PROPANE, T=300.0)
    close(boiling.per_mass.dH_vap, boiling.vapor.per_mass.H - boiling.liquid.per_mass.H)
    close(je.critical_point(PROPANE).per_mass.V, je.critical_point(PROPANE).V / mass)
    close(je.bubble_point(GAS, Z[::-1], T=300.0).per_mass.x, Z[::-1] * MASSES / (Z[::-1] @ MASSES))


def test_a_failed_point_spoils_no_gradient_by_mass():
    def volumes(masses, z):
        state = je.state(GAS.replace(molar_mass=masses), T=jnp.array([400.0, -1.0, 400.0]), P=1e5, z=z)
        return jnp.where(state.ok, state.per_mass.V, 0.0).sum(), state.per_mass

    slopes, by_mass = jax.jit(jax.grad(volumes, has_aux=True))(MASSES, np.array([Z, Z, -Z]))
    assert np.isnan(by_mass.V[1:]).all()
    close(slopes, -by_mass.V[0] * Z / (Z @ MASSES))


def test_what_has_no_form_by_mass_is_refused():
    by_mass = je.state(PROPANE, T=300.0, P=1e5).per_mass
    with pytest.raises(AttributeError, match="T has no form by mass: read it from the State"):
        _ = by_mass.T
    with pytest.raises(AttributeError, match="no field 'h': it has V, z, density"):
        _ = by_mass.h
    bare = je.PengRobinson(je.Component("oil", Tc=600.0, Pc=2e6, omega=0.4))
    with pytest.raises(je.InputError, match="per_mass needs molar_mass, which is not known for oil"):
        _ = je.state(bare, T=300.0, P=1e5).per_mass


def test_the_isentropic_exponent_is_the_slope_of_an_isentrope():
    state = je.state(PROPANE, T=[300.0, 300.0, 400.0], P=[1e5, 50e5, 60e5])
    close(state.isentropic_exponent, state.Cp / state.Cv / (state.P * state.compressibility), 1e-12)
    close(state.isentropic_exponent, state.speed_of_sound**2 * state.mass_density / state.P, 1e-12)
