import pickle

import jax
import mpmath
import numpy as np
import pytest
from support import Berthelot, close, rows

import jaxeos as je
from jaxeos.models.cubic import form
from jaxeos.solvers.linear import directional


def test_attraction_integral_is_smooth_through_all_three_regimes():
    def derivatives(c):
        orders = [lambda c: form.attraction_integral(1.001, 1 + c, -c)]
        for _ in range(3):
            orders.append(lambda c, f=orders[-1]: directional(f, c, 1.0))
        return [order(c) for order in orders]

    def exact(c):
        root = mpmath.sqrt((1 + c) ** 2 + 4 * c + 0j)
        return (2 * mpmath.atanh(root / (2 * mpmath.mpf(1.001) + 1 + c)) / root).real

    wall, compiled = 8**0.5 - 3, jax.jit(derivatives)
    with mpmath.workdps(60):
        for c in (-1.9, -1.0, wall - 1e-7, wall, wall + 1e-7, 0.0, 1.0, 8.0, 50.0):
            close(compiled(c), [float(d) for d in mpmath.diffs(exact, mpmath.mpf(c), 3)], 2e-12)


def test_omega_b_solves_the_critical_condition_over_the_whole_range():
    zeta = np.linspace(*form.ZETA_RANGE, 33)
    expected = [max(np.roots([1, 2 - 3 * z, 3 * z**2, -(z**3)]).real) for z in zeta]
    close(jax.jit(form.omegas_from_zeta)(zeta)[1], expected, 1e-13)


def test_published_sets_bring_their_constants():
    for row in rows("galo_parameters.csv"):
        model = je.PatelTeja(row["substance"].replace("_", " "), parameters=row["set"])
        expected = [float(row[name]) for name in ("m", "zeta_c", "Tc (K)", "Zc")]
        close(np.ravel([model.m, model.zeta_c, model.Tc, model.Zc]), expected, 1e-14)


def test_near_critical_moves_zeta_to_the_measured_value():
    model = je.PatelTeja("water", parameters="mota_vsat")
    zeta = [model.near_critical(Tr * 647.096).zeta_c[0] for Tr in (0.5, 0.95, 1.0)]
    close(zeta, [0.271449, (0.271449 + 0.229) / 2, 0.229])


def test_a_default_follows_omega_until_it_is_set():
    model = je.SoaveRedlichKwong("propane")
    close(model.replace(omega=0.0).m, 0.48)
    close(jax.grad(lambda omega: model.replace(omega=omega).m[0])(0.0), 1.574)
    close(model.replace(m=0.7).replace(omega=0.0).m, 0.7)


def test_models_survive_pickling():
    model = pickle.loads(pickle.dumps(je.PengRobinson(["C1", "C2"], kij=0.01)))
    assert model.components.names == ("methane", "ethane") and model.kij[0, 1] == 0.01


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: je.PengRobinson(["C1", "C2", "C3"], kij=0.1), "3×3"),
        (lambda: je.PengRobinson(["C1", "C2"], kij=[[0, 0.1], [0.2, 0]]), "symmetric"),
        (lambda: je.PengRobinson(["C1", "C2"], kij=[[0.1, 0], [0, 0]]), "diagonal"),
        (lambda: je.PengRobinson(["C1", "C2"], lij=2), "below 1"),
        (lambda: je.PengRobinson(["C1"] * 201), "200"),
        (lambda: je.PengRobinson("C1").replace(Tc=-1), "positive"),
        (lambda: je.PengRobinson("C1").replace(omga=1), "did you mean omega"),
        (lambda: je.PengRobinson(je.Component("x", Tc=300.0, Pc=1e6)), "omega.*for x"),
        (lambda: je.PatelTeja("toluene", parameters="mota_vsat"), "no values for toluene"),
        (lambda: je.PatelTeja("water", parameters="mota"), "mota_vsat"),
        (lambda: je.PatelTeja("water", zeta_c=0.6), "between"),
        (lambda: Berthelot("C1", a=np.ones(2), b=np.ones(2)), "one number"),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(je.InputError, match=message):
        build()
