"""Thermodynamic identities, with differences of neighbouring states as the independent side."""

import jax
import numpy as np
import pytest
from support import CUBICS, close, difference

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
KIJ = np.array([[0, 0.02, 0.1], [0.02, 0, 0.12], [0.1, 0.12, 0]])


def random_states(count=6):
    """Dense and dilute states, at temperatures where Wilson's α is positive."""
    random = np.random.default_rng(1)
    T, P = random.uniform(220, 450, count), 10 ** random.uniform(4, 7.7, count)
    return zip(T, P, random.dirichlet([1, 1, 1], count), strict=True)


@pytest.mark.parametrize("equation", CUBICS)
def test_identities(equation):
    model = equation(["methane", "propane", "CO2"], kij=KIJ, lij=KIJ / 5, kij_T=KIJ / 1000)
    for T, P, z in random_states():
        s = je.state(model, T, P, z)

        def slopes(name, T=T, P=P, z=z):
            in_T = difference(lambda T: np.asarray(getattr(je.state(model, T, P, z), name)), T, 1e-4 * T)
            in_P = difference(lambda P: np.asarray(getattr(je.state(model, T, P, z), name)), P, 1e-3 * P)
            return in_T, in_P

        (V_T, V_P), (S_T, S_P), (H_T, H_P) = slopes("V"), slopes("S"), slopes("H")
        close(slopes("G"), [-s.S, s.V], 1e-7)
        close(S_P, -V_T, 1e-7)
        close([H_T, T * S_T], s.Cp, 1e-7)
        close(s.Cp - s.Cv, -T * V_T**2 / V_P, 1e-6)
        close([s.expansivity, s.compressibility], [V_T / s.V, -V_P / s.V], 1e-7)
        close(s.joule_thomson, -H_P / H_T, 1e-6)
        close(s.speed_of_sound**2, s.Cp / s.Cv / (s.mass_density * s.compressibility))
        close(slopes("ln_phi"), [s.dln_phi_dT, s.dln_phi_dP], 1e-6, 1e-12)
        close(z @ s.dln_phi_dn, 0, atol=1e-12)
        close(s.dln_phi_dn, s.dln_phi_dn.T, atol=1e-12)
        close([z @ s.partial_volume, z @ s.partial_enthalpy], [s.V, s.H])
        close(je.R * T * (z @ s.ln_phi), s.G_res)
        close([s.U + P * s.V, s.A + P * s.V, s.H - T * s.S], [s.H, s.G, s.G])
        close(s.fugacity, z * P * np.exp(s.ln_phi))


@pytest.mark.parametrize("equation", CUBICS)
def test_a_fluid_mixed_with_itself_is_that_fluid(equation):
    pure = je.state(equation("propane"), 300.0, 2e6)
    mixed = je.state(equation(["propane"] * 3), 300.0, 2e6, [1, 2, 3])
    for name in ("V", "H", "S_res", "Cp", "speed_of_sound"):
        close(getattr(mixed, name), getattr(pure, name), 1e-12)
    close(mixed.ln_phi, pure.ln_phi[0], 1e-12)


@pytest.mark.parametrize("equation", CUBICS)
def test_ideal_gas_limit(equation):
    model = equation("propane")
    thin, thinner = je.state(model, 298.15, 1e-6), je.state(model, 298.15, 1e-12)
    close([thinner.H, thinner.S], [0, je.R * np.log(1e17)], 1e-13, 1e-10)
    close(thinner.Cp - thinner.Cv, je.R, 1e-13)
    # The second virial coefficient survives: nothing is lost to cancellation.
    for name in ("V_res", "joule_thomson", "dln_phi_dP"):
        close(getattr(thin, name), getattr(thinner, name), 1e-10)
    close(thinner.ln_phi * 1e6, thin.ln_phi, 1e-10)


def test_zero_fractions_give_finite_gradients():
    model = je.SchmidtWenzel(["methane", "propane"], kij=0.01)

    def total(model, z):
        state = je.state(model, 300.0, 1e6, z)
        return state.ln_phi.sum() + state.S

    gradients = jax.grad(total, (0, 1))(model, np.array([1.0, 0.0]))
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(gradients))
