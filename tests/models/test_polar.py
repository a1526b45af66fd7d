"""The polar terms of PC-SAFT, and a pair's own bond."""

import pickle
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, records

import fitting
import jaxeos as je
from fitting.objectives.unknowns import Unknowns
from jaxeos.models.saft import polar

CASES = {case["id"]: case for case in records("polar_pcsaft.json")["cases"]}
INDUCED, INERT = "induced-acetone+ethanol", "induced-no_pair_record-acetone+ethanol"


def model_of(name):
    values = dict(CASES[name]["model"])
    for bond in values.pop("cross_association", []):
        values |= {"kappa_ab_ij": bond["kappa_ab"], "epsilon_k_ab_ij": bond["epsilon_k_ab"]}
    return je.PCSAFT(CASES[name]["names"], **values)


@pytest.mark.parametrize("name", CASES)
def test_each_term_agrees_with_feos(name):
    model = model_of(name)
    terms = jax.jit(lambda *state: model.terms(*state))
    for state in CASES[name]["states"]:
        expected = dict(state["F_terms"])
        expected["hard_chain"] += expected.pop("hard_sphere")
        found = terms(state["T"], state["V"], np.array(state["z"]))
        assert found.keys() == expected.keys()
        close([found[key] for key in expected], list(expected.values()), 1e-8)


def test_fugacities_agree_with_feos():
    name = "dipole_quadrupole-acetone+carbon_dioxide"
    for state in CASES[name]["states"]:
        found = je.state(model_of(name), T=state["T"], V=state["V"], z=state["z"])
        close([found.P, *found.ln_phi], [state["P"], *state["ln_phi"]], 1e-7)


def polar_energies(n):
    """Of two dipoles and two quadrupoles, in a liquid whose packing stays the same."""
    segments = np.array([[2.7, 1.5, 1.5, 2.2], [3.3, 3.0, 3.2, 3.8], [233.0, 203.0, 163.0, 296.0]])
    mu, q = np.array([[2.9, 1.1, 0, 0], [0, 0, 4.4, 5.6]])
    return jnp.stack(list(polar.terms(300.0, 7e-5, n, *segments, 0.38, mu, q, (0, 1), (2, 3)).values()))


def test_derivatives_without_the_polar_components_are_the_limits_of_those_with_a_trace():
    @jax.jit
    def derivatives(n, direction):
        def and_slope(f):
            return lambda t: jnp.concatenate([f(t)[:3], jax.jvp(f, (t,), (1.0,))[1]])

        return and_slope(and_slope(and_slope(lambda t: polar_energies(n + t * direction))))(0.0)

    for n in np.array([[0.0, 0, 0, 0], [0.6, 0.4, 0, 0], [0, 0, 0.6, 0.4]]):
        for direction in np.eye(4)[n == 0]:
            absent, trace = (derivatives(n + x * direction, direction) for x in (0.0, 1e-9))
            np.testing.assert_allclose(absent[:9], trace[:9], rtol=1e-6, atol=1e-6)
            assert np.isfinite(absent).all() and np.isfinite(derivatives(n + 1e-300, direction)).all()


def test_three_multipoles_frustrate_each_other_so_the_cross_terms_third_order_is_positive():
    """A₃ is the integral of ⟨u₁₂u₁₃u₂₃⟩. Here it is over dilute hard spheres, with unit moments."""
    axes = np.array([np.roll([0, 1, sign * (1 + 5**0.5) / 2], k) for k in range(3) for sign in (1, -1)])
    axes /= np.linalg.norm(axes[0])  # an icosahedron's, over which these averages are exact

    def energy(orders, r):
        length = np.linalg.norm(r, axis=-1)[:, None, None]
        a, both = (r @ axes.T)[..., None] / length, axes @ axes.T
        b = a.swapaxes(1, 2)
        return {
            (1, 1): both - 3 * a * b,
            (1, 2): 1.5 * (a * (5 * b**2 - 1) - 2 * b * both),
            (2, 2): 0.75 * (1 - 5 * a**2 - 5 * b**2 + 2 * both**2 + 35 * (a * b) ** 2 - 20 * a * b * both),
        }[orders] / length ** (sum(orders) + 1)

    x, w = (np.array(np.polynomial.legendre.leggauss(24)) + np.array([[1], [0]])) / 2
    a, b, t = (grid.ravel() for grid in np.meshgrid(1 / x, 1 / x, x, indexing="ij"))
    span = np.log((a + b) / np.maximum(1, abs(a - b)))
    c = (a + b) * np.exp(-t * span)
    weights = np.einsum("i,j,k", w, w, w).ravel() * 8 * np.pi**2 * (a * b) ** 3 * c**2 * span
    along = (a**2 + b**2 - c**2) / (2 * a)
    second, third = np.c_[a, 0 * a, 0 * a], np.c_[along, np.sqrt(b**2 - along**2), 0 * a]

    def integral(i, j, k):
        bonds = energy((i, j), second), energy((i, k), third), energy((j, k), third - second)
        return weights @ np.einsum("nij,nik,njk->n", *bonds, optimize=True) / 6**3

    close([integral(1, 1, 1), integral(1, 1, 2), integral(1, 2, 2)], [5 * np.pi**2 / 27, 0.58, 0.44], 0.03)
    # So the term must grow more slowly than its second order, which doubling both amounts would quadruple.
    once, twice = (jax.jit(polar_energies)(np.array([0, x, x, 0]))[2] for x in (0.5, 1.0))
    assert 4 * once < twice < 0


def test_a_moment_can_be_given_later_and_taken_away():
    acetone = model_of("dipole-acetone")
    plain = acetone.replace(mu=0.0)
    assert plain.portable_name == je.PCSAFT("hexane").portable_name != acetone.portable_name
    assert plain.replace(mu=2.88).portable_name == acetone.portable_name
    state = CASES["dipole-acetone"]["states"][0]
    traced = jax.jit(
        jax.value_and_grad(lambda mu: plain.replace(mu=mu).F(state["T"], state["V"], np.ones(1)))
    )
    close(traced(2.88)[0], state["F"], 1e-8)
    assert traced(0.0)[1] == 0


def test_a_fit_finds_the_dipole_of_a_model_that_had_none():
    points = {key: [point[key] for point in CASES["dipole-acetone"]["saturation"]] for key in ("T", "P")}
    start = model_of("dipole-acetone").replace(mu=0.0, dipole=7e-30)
    close(fitting.fit(start, fitting.Data(T=points["T"], P_sat=points["P"]), ["mu"]).values["mu"], 2.88, 1e-6)


def test_fits_start_where_there_is_a_slope_and_leave_the_other_components_alone():
    assert Unknowns.of(model_of("dipole-acetone+hexane"), ["mu"]).first.tolist() == [2.88]
    unknowns = Unknowns.of(model_of(INERT), ["epsilon_k_ab_ij"])
    assert (unknowns.first.tolist(), unknowns.start.kappa_ab_ij[0, 1]) == ([2462.30577 / 2], 0.05533)
    with pytest.raises(je.InputError, match="kappa_ab_ij has no effect"):
        Unknowns.of(model_of("dipole-acetone+hexane"), ["kappa_ab_ij"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mu": [-1.0, 0.0]}, "mu must be zero or positive"),
        ({"kappa_ab_ij": -0.1}, "kappa_ab_ij must be zero or positive"),
        ({"kappa_ab_ij": [0.1, 0.1]}, "symmetric 2×2 matrix"),
        ({"kappa_ab_ij": 0.0}, "acetone and ethanol, which has no volume"),
        ({"nb": [0, 1]}, "acetone and ethanol, which lack the sites"),
    ],
)
def test_bad_parameters_are_refused(change, message):
    with pytest.raises(je.InputError, match=message):
        model_of(INDUCED).replace(**change)


def test_saving_and_pickling_keep_the_moments_and_the_pairs_bond(tmp_path):
    model = model_of(INDUCED)
    je.save(model, tmp_path / "model.json")
    stored = Path(__file__).parent / "files" / "polar_pcsaft_v1.json"
    for copy in (je.load(tmp_path / "model.json"), je.load(stored), pickle.loads(pickle.dumps(model))):
        assert (repr(copy), copy.portable_name) == (repr(model), model.portable_name)
