"""Activity models, the mixing rules over them, and PSRK."""

import pickle
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import fitting
import jaxeos as je
from jaxeos.activity import NRTL, UNIFAC, UNIQUAC, Activity, Wilson
from jaxeos.mixing import MHV1, MHV2, HuronVidal, WongSandler
from jaxeos.models.cubic.gibbs import groups, rules
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.runtime.packing import flattened
from jaxeos.substances.lookup import shipped
from tests.support import close, records

CASES = records("excess_gibbs.json")["cases"]
SPIRITS = ["ethanol", "water"]
B = [[0.0, 50.0], [700.0, 0.0]]


def over(rule, names=SPIRITS, equation=je.PengRobinson, **values):
    return equation(names, mixing=rule, **values)


def margules(T, x, a, b=0.0):
    return (a + b / T) * x[0] * x[1]


def activity_of(case):
    """UNIFAC takes nothing from the case but its table's name."""
    given = dict(case["model"]["activity"])
    kind = getattr(je.activity, given.pop("kind"))
    return UNIFAC(table=given["table"]) if kind is UNIFAC else kind(**given)


def model_of(case):
    given = case["model"]
    fluids = [
        je.Component(name, **{key: given[key][i] for key in ("Tc", "Pc", "omega")})
        for i, name in enumerate(case["names"])
    ]
    alpha = je.MathiasCopeman(*np.transpose(given["mathias_copeman"])) if "mathias_copeman" in given else None
    if given["rule"] == "PSRK":
        return je.PSRK(fluids, alpha=alpha)
    equation = je.PengRobinson if given["eos"] == "PR" else je.SoaveRedlichKwong
    rule = getattr(je.mixing, given["rule"])(activity_of(case))
    return equation(fluids, alpha=alpha, mixing=rule, kij=given.get("kij"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_values(case):
    model, check = model_of(case), case["activity_check"]
    for name, value in case["model"]["constants"].items():
        close(model.parameters[name], value, 1e-14)
    (point,) = case["bubble"]
    phases = [
        {"T": point["T"], "V": point[V], "z": point[z]} for V, z in (("V_liquid", "x"), ("V_vapor", "y"))
    ]
    found = je.state(model, **{key: [one[key] for one in case["states"] + phases] for key in "TVz"})
    P, ln_phi = np.asarray(found.P), np.asarray(found.ln_phi)
    for i, state in enumerate(case["states"]):
        close([model.F(state["T"], state["V"], np.array(state["z"])), P[i]], [state["F"], state["P"]], 1e-10)
        close(ln_phi[i], state["ln_phi"], 0, 1e-10)
    close(*(ln_phi[i] + np.log(P[i] * np.array(point[z])) for i, z in ((2, "x"), (3, "y"))), 0, 1e-10)
    close(model.activity.gE_RT(check["T"], check["x"]), check["gE_RT"], 1e-10)
    close(activity_of(case).ln_gamma(check["T"], check["x"], case["names"]), check["ln_gamma"], 1e-10)


@pytest.mark.parametrize("case", [CASES[0], CASES[-1]], ids=lambda case: case["id"])
def test_reference_bubble_points(case):
    (point,) = case["bubble"]
    found = je.bubble_point(model_of(case), point["x"], T=point["T"])
    close([found.P, *found.y], [point["P"], *point["y"]], 1e-10)


@pytest.mark.parametrize("case", [case for case in CASES if "bij" in case["model"]["activity"]])
def test_chemsep_is_the_default(case):
    given = dict(case["model"]["activity"])
    model = over(MHV1(getattr(je.activity, given.pop("kind"))()), case["names"])
    for name, value in given.items():
        close(model.parameters[name], value, 1e-14)
    assert model.sources.keys() == given.keys() and "ChemSep" in repr(model)
    assert "bij" not in model.replace(bij=2 * model.bij).sources


@pytest.mark.parametrize(
    "model",
    [over(HuronVidal(NRTL())), over(WongSandler(NRTL()), kij=0.1), over(MHV2(UNIQUAC())), je.PSRK(SPIRITS)],
    ids=lambda model: model.mixing.__name__,
)
def test_laws_and_pure_fluids(model):
    assert je.check(model).ok
    plain = type(model)(SPIRITS, mixing=one_fluid)
    close(model.F(350.0, 1e-4, np.array([0.7, 0])), plain.F(350.0, 1e-4, np.array([0.7, 0])), 1e-13)


def test_constants_of_other_forms():
    class NearlySoave(je.Cubic):
        u_and_w = (1, 1e-9)

    line, parabola = (over(rule(NRTL()), equation=NearlySoave, m=1.0) for rule in (MHV1, MHV2))
    # The published slopes for Soave's form, at e = 12
    close([line.q1, parabola.q1 + 24 * parabola.q2], [-0.593, -0.4783 - 24 * 0.0047], 0.01)
    assert over(HuronVidal(NRTL()), equation=je.VanDerWaals).Lambda == 1
    close(rules.constants(0, 1)[rules.huron_vidal]["Lambda"], np.pi / 4)
    assert over(MHV1(NRTL(), q1=-0.5), equation=je.PatelTeja).q1 == -0.5


def test_huron_vidal_has_the_activity_models_energy_at_infinite_pressure():
    class Other(je.Cubic):
        u_and_w, gas_constant = (2.5, -1.5), 8.0

    model, x = (
        over(HuronVidal(margules), equation=Other, m=1.0, a=1.2, shift=[1e-6, 2e-6]),
        jnp.array([0.3, 0.7]),
    )
    mixed, *pure = (model.terms(350.0, model.min_volume(350.0, n), n)["attraction"] for n in (x, *jnp.eye(2)))
    close(mixed - x @ jnp.array(pure), 1.2 * 0.3 * 0.7)


def test_wong_sandlers_co_volume():
    model, z = over(WongSandler(NRTL()), kij=0.25), jnp.array([0.4, 0.6])
    assert abs(model.min_volume(300.0, z) / model.min_volume(500.0, z) - 1) > 1e-3
    close(je.state(model, T=450.0, V=jax.jit(lambda T: model.volume_guess(T, 12e5, z))(450.0), z=z).P, 12e5)
    gassy = over(WongSandler(NRTL(0)), ["hydrogen", "water"], kij=0.5)
    volumes = [gassy.min_volume(400.0, np.array([x, 1 - x])) for x in np.linspace(0.9, 1, 20)]
    assert np.isnan(volumes).any() and np.nanmin(volumes) > 0
    assert "below 1 for hydrogen" in gassy.why_undefined(400.0)


def test_ways_to_give_parameters():
    names = ["acetone", "methanol", "water"]
    b = np.array([[0, 1.0, 2], [3, 0, 4], [5, 6, 0]])
    for alphaij in (0.2, np.full((3, 3), 0.2)):
        model = over(MHV1(NRTL(alphaij=alphaij)), names, bij=b)
        close([model.bij, model.alphaij], [b, 0.2 * (1 - np.eye(3))])
    close(over(MHV1(UNIQUAC(r={"water": 1, "ethanol": 2}, q=2, bij=0))).r, [2, 1])
    by_name = UNIFAC({"ethanol": {"ch3": 1, 2: 1, "14": 1}})
    assert repr(over(MHV1(by_name))) == repr(over(MHV1(UNIFAC)))
    own = over(
        MHV1(UNIFAC([{"CH3OH": 1}, None])), [je.Component("mine", Tc=513, Pc=8e6, omega=0.56), "water"]
    )
    close(own.amn, over(MHV1(UNIFAC()), ["methanol", "water"]).amn)
    assert "water" in own.sources and "mine" not in own.sources and "groups=..." in repr(own)
    assert Activity(margules, a=1.0).ln_gamma([[300.0], [310.0]], [[1, 1], [0, 1], [1, 0]]).shape == (2, 3, 2)


def test_psrk_has_its_own_pure_fluids():
    model = je.PSRK(["CO2", "methanol"])
    close([model.Tc, model.Pc], [[304.2, 512.6], [7376460, 8095868]])
    assert "table='PSRK'" in repr(model) and "published" in model.sources["methanol"]
    assert flattened(model)[0] is flattened(je.PSRK(SPIRITS))[0] and model.portable_name
    given = je.PSRK(["CO2", "methanol"], c1=[0.8, 1.4], Tc={"CO2": 304.0, "methanol": 512.6})
    close([given.Tc, given.c1, given.c2], [[304.0, 512.6], [0.8, 1.4], [0, 0]])
    assert "Tc" not in given.sources["carbon dioxide"] and "Copeman" not in given.sources["methanol"]
    close(je.PSRK(je.Component("water", Tc=640.0)).parameters["Tc"], 640.0)


def test_shipped_groups_add_up_to_the_molecules():
    """The masses of the subgroups follow from a least-squares fit, which is exact only if all counts are."""
    fluids = [one for one in shipped() if "D" not in one.formula and groups.shipped_counts("PSRK", one)]
    counts = [
        [groups.shipped_counts("PSRK", one).get(k, 0) for k in groups.subgroups("PSRK")] for one in fluids
    ]
    masses = np.array([one.molar_mass for one in fluids])
    close(counts @ np.linalg.lstsq(counts, masses)[0], masses, 1e-3)
    assert len(fluids) > 120


def test_gradients():
    def energy(model):
        return model.F(350.0, 1e-4, jnp.array([0.4, 0.6]))

    model, step = over(HuronVidal(NRTL(B))), np.array([[0, 0], [1e-3, 0]])
    slope = jax.jit(jax.grad(lambda b: energy(over(HuronVidal(NRTL(b))))))(jnp.array(B))[1, 0]
    close(slope, (energy(model.replace(bij=B + step)) - energy(model.replace(bij=B - step))) / 2e-3, 1e-6)
    assert all(
        np.isfinite(leaf).all() for leaf in jax.tree.leaves(jax.jit(jax.grad(energy))(je.PSRK(SPIRITS)))
    )


def test_a_fit_from_zeros_recovers_both_halves():
    true, x = over(HuronVidal(NRTL(B))), np.linspace(0.1, 0.9, 7)
    P = je.bubble_point(true, np.stack([x, 1 - x], -1), T=350.0).P
    fit = fitting.fit(over(HuronVidal(NRTL(0))), fitting.Data(T=350.0, P=P, x=x), ["bij"], "P_bubble")
    close(fit.model.bij, B, 1e-5)


def test_saving(tmp_path):
    models = [
        je.PSRK(["CO2", "methanol"]),
        over(WongSandler(UNIQUAC()), kij=0.2),
        over(MHV2(margules), a=1.0),
    ]
    for model in models:
        je.save(model, tmp_path / "model.json")
        for copy in (je.load(tmp_path / "model.json", margules), pickle.loads(pickle.dumps(model))):
            assert (repr(copy), copy.sources) == (repr(model), model.sources)
            assert flattened(copy)[0] is flattened(model)[0]
            np.testing.assert_equal(copy.parameters, model.parameters)
    kept = je.load(Path(__file__).parent / "files" / "excess_gibbs_v1.json")
    state = CASES[7]["states"][0]
    close(kept.F(state["T"], state["V"], jnp.array(state["z"])), state["F"], 1e-10)


@pytest.mark.parametrize(
    ("make", "sentence"),
    [
        (lambda: je.PSRK(["R134a", "water"]), "no group assignment for .*: give groups="),
        (lambda: over(MHV1(UNIFAC()), ["CO2", "water"]), r"carbon dioxide: use UNIFAC\(table='PSRK'\)"),
        (
            lambda: je.PSRK(["helium", "aniline"]),
            r"no parameters for the groups .*ACNH2 \(in aniline\) with HE",
        ),
        (lambda: over(MHV1(NRTL()), [*SPIRITS, "argon"]), r"for ethanol \+ argon, water \+ argon: give bij"),
        (lambda: over(MHV1(NRTL(np.zeros((3, 3))))), "bij must be a 2×2 matrix"),
        (lambda: over(MHV1(Wilson(bij=100.0))), "bij must be a 2×2 matrix"),
        (lambda: over(MHV1(NRTL(np.ones((2, 2))))), "zero on its diagonal"),
        (lambda: over(MHV1(NRTL(B, [[0, 0.2], [0.3, 0]]))), "alphaij must be symmetric"),
        (lambda: over(MHV1(NRTL(B)), bij=B), "both in mixing and beside it"),
        (lambda: over(HuronVidal(NRTL()), kij=0.1), "takes no argument 'kij'"),
        (lambda: over(HuronVidal(NRTL()), equation=je.PatelTeja), "no Lambda for the form of Patel–Teja"),
        (lambda: over(MHV1(NRTL(), q1=0.53)), "q1 must be below 0"),
        (lambda: over(NRTL()), "needs a rule with an activity model"),
        (lambda: MHV1("NRTL"), "activity must be one of je.activity"),
        (lambda: MHV1(lambda T, x, q1: q1), "cannot have a parameter named q1"),
        (lambda: over(MHV1(margules)), "needs a: give a value"),
        (lambda: over(MHV1(lambda T, x: x)), "must give one real number, gE/RT"),
        (lambda: je.PSRK(SPIRITS, groups=[{1: 1}]), "for each of the 2 components"),
        (lambda: je.PSRK(SPIRITS, groups={"water": {"H3O": 1}}), "no subgroup 'H3O'"),
        (lambda: je.PSRK(SPIRITS, groups={"water": {"CHO": 1}}), "Two subgroups are named CHO"),
        (lambda: je.PSRK(SPIRITS, groups={"water": {16: -1}}), "must be from 0 to"),
        (lambda: je.PSRK(SPIRITS).replace(amn=np.ones((4, 4))), "amn must be zero on its diagonal"),
        (lambda: over(MHV1(je.PSRK(SPIRITS).activity), SPIRITS[::-1]), r"ethanol \+ water, in that order"),
        (lambda: UNIFAC(table="Dortmund"), "table must be 'original' or 'PSRK'"),
        (lambda: NRTL(B).gE_RT(300.0, [-0.1, 1.1]), "none negative"),
    ],
)
def test_bad_input(make, sentence):
    with pytest.raises(je.InputError, match=sentence):
        make()
