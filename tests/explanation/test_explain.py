"""Every formula of a worked solution, as it is printed, against the number that the calculation gave."""

import math
import re

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from support import CUBICS, Berthelot, close

import jaxeos as je
from jaxeos.cli import main
from jaxeos.explanation.sheet import Step

GAS = je.PengRobinson(["methane", "n-butane"], kij=0.02, lij=0.01, shift=[-2e-6, 3e-6])
FUNCTIONS = {"sqrt": math.sqrt, "ln": math.log, "exp": math.exp, "atan": math.atan}
pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.JaxeosWarning")


def evaluated(text, inputs):
    for printed, python in {"−": "-", "·": "*", "²": "**2", "³": "**3", "^": "**", "√": "sqrt"}.items():
        text = text.replace(printed, python)
    return eval(text.replace("ln φ", "lnφ"), FUNCTIONS | inputs)


def checked_steps(result):
    steps = [line for line in je.explain(result)._lines if isinstance(line, Step)]
    for step in (step for step in steps if step.formula):
        _, symbols, *numbers = step.sides(typeset=False)
        # Where α is linear in T, the terms of Cv_res cancel to zero.
        terms = je.R * (step.name == "Cv_res")
        close(evaluated(symbols, step.inputs), step.value, 1e-8, 1e-13 * terms)
        close(evaluated(numbers[0], {}), step.value, 2e-3, 1e-5 * terms)
    return {step.name: step.value for step in steps}


@pytest.mark.parametrize("equation", CUBICS)
@pytest.mark.parametrize(("fluid", "T"), [("n-butane", 350.0), ("water", 500.0), ("hydrogen", 40.0)])
def test_each_formula_of_a_cubic(equation, fluid, T):
    state = je.state(equation(fluid), T=T, P=8e5)
    values = checked_steps(state)
    fields = {"H_res": "H_res", "Cp": "Cp", "w": "speed_of_sound", "μ_JT": "joule_thomson", "Z": "Z"}
    assert {name: values[name] for name in fields} == {n: getattr(state, f) for n, f in fields.items()}


@pytest.mark.parametrize(
    "calculate",
    [
        lambda: je.state(GAS, T=300.0, P=2e6, z=[0.8, 0.2]),
        lambda: je.state(GAS, T=200.0, V=8.3e-5, z=[0.1, 0.9]),
        lambda: je.state(Berthelot("propane", a=347.0, b=9.05e-5), T=300.0, P=1e6),
        lambda: je.state(je.SAFTVRMie("propane"), T=300.0, P=2e6),
        lambda: je.saturation(je.PengRobinson("propane"), T=300.0),
        lambda: je.bubble_point(GAS, [0.2, 0.8], T=300.0),
        lambda: je.dew_point(GAS, [0.2, 0.8], P=1e6),
        lambda: je.flash(GAS, [0.8, 0.2], T=250.0, P=3e6),
        lambda: je.flash(GAS, [0.8, 0.2], T=400.0, P=3e6),
    ],
)
def test_each_formula_of_other_results(calculate):
    result = calculate()
    assert checked_steps(result)["P"] == result.P


POLAR = ["ethanol", "water"]
PAIRS = {"aij": [[0, 0.3], [-0.2, 0]], "bij": [[0, -60.0], [150.0, 0]]}


def text_of(result):
    return " ".join(str(je.explain(result)).split())


@pytest.mark.parametrize(
    ("rule", "activity", "more"),
    [
        (je.mixing.HuronVidal, lambda: je.activity.NRTL(**PAIRS), {}),
        (je.mixing.WongSandler, je.activity.NRTL, {"kij": 0.26}),
        (je.mixing.MHV1, je.activity.Wilson, {"shift": 1e-6}),
        (je.mixing.MHV2, lambda: je.activity.UNIQUAC(**PAIRS), {}),
        (None, None, {}),
    ],
)
def test_each_formula_of_an_excess_gibbs_rule(rule, activity, more):
    model = je.PengRobinson(POLAR, mixing=rule(activity()), **more) if rule else je.PSRK(POLAR)
    state = je.state(model, T=350.0, P=5e5, z=[0.4, 0.6])
    steps = {line.name: line for line in je.explain(state)._lines if isinstance(line, Step)}
    assert all(steps[name].formula for name in ("g", "e", "a", "b", "F"))
    values = checked_steps(state)
    close(0.4 * values["lnγ_1"] + 0.6 * values["lnγ_2"], values["g"], 1e-12)
    assert "√(aᵢaⱼ)" not in text_of(state)


def test_a_bubble_point_shows_the_rule_in_its_liquid():
    point = je.bubble_point(je.PSRK(POLAR), [0.4, 0.6], T=350.0)
    close(checked_steps(point)["g"], point.model.activity.gE_RT(350.0, point.x), 1e-12)
    assert "For amn: the published table of PSRK" in text_of(point)


def test_a_predicted_kij_is_that_of_the_temperature():
    model = je.PengRobinson78(["CO2", "n-dodecane"], kij="ppr78", kij_T=1e-5)
    state = je.state(model, T=400.0, P=2e7, z=[0.3, 0.7])
    close(checked_steps(state)["k_12"], model.kij_at(400.0)[0, 1], 1e-12)
    assert "k_12 = (E_12" in text_of(state) and "1.48503·ω_2" in text_of(state)


@pytest.mark.parametrize("z", [[1.0], [0.4, 0.6]])
def test_each_formula_of_cpa(z):
    model = je.CPA(POLAR, kij=-0.05, kij_T=1e-4) if z[1:] else je.CPA("water")
    state = je.state(model, T=350.0, P=5e5, z=z)
    assert checked_steps(state)["F_assoc"] < 0 and "F_assoc = " + "z_1·" * bool(z[1:]) + "nA" in text_of(
        state
    )


def test_a_reference_equation_is_cited_and_its_terms_are_counted():
    result = je.state(je.Reference("propane"), T=300.0, P=2e6)
    checked_steps(result)
    text = str(je.explain(result))
    assert "18 numbers" in text and "Lemmon" in text and max(map(len, text.splitlines())) <= 120


def test_it_says_which_root_is_stable():
    text = " ".join(str(je.explain(je.state(je.PengRobinson("propane"), 300.0, 8e5, phase="liquid"))).split())
    assert "The vapour has the lower Gibbs energy" in text
    assert "metastable liquid root" in text


def test_the_iterations_end_at_the_bubble_point():
    point = je.bubble_point(GAS, [0.2, 0.8], T=300.0)
    rows = re.findall(r"^  \d+ +(\w+) +(\S+)", str(je.explain(point)), re.MULTILINE)
    assert list(dict(rows)) == ["Wilson", "hybrid", "Newton"]
    close(float(rows[-1][1]), point.P, 1e-6)
    assert "do not lead" in str(je.explain(je.dew_point(GAS, [0.8, 0.2], T=310.0, branch="upper")))


def test_the_typeset_form_parses_and_keeps_a_name_as_text():
    fluid = je.Component("<b>$x$</b>", Tc=400.0, Pc=4e6, omega=0.2)
    page = je.explain(je.state(je.PengRobinson(fluid), T=300.0, P=1e5)).to_markdown()
    assert "<b>" not in page
    assert "$x$" not in page
    for formula in re.findall(r"\$\\displaystyle (.*?)\$", page)[::4]:
        assert MathTextParser("path").parse(f"${formula}$").width > 0


def test_no_answer_and_bad_input():
    assert "no saturation" in str(je.explain(je.saturation(je.PengRobinson("propane"), T=400.0)))
    with pytest.raises(je.InputError, match="one concrete point"):
        je.explain(je.state(je.PengRobinson("propane"), T=np.array([300.0, 310.0]), P=1e5))
    with pytest.raises(je.InputError, match="takes a result of state"):
        je.explain(GAS)


def test_the_command(capsys):
    assert main(["bubble", "methane=0.2", "n-butane=0.8", "--T", "300K", "--explain"]) == 0
    assert "Iterations" in capsys.readouterr().out
    assert main(["state", "propane", "--T", "300K:320K:10K", "--P", "1bar", "--explain"]) == 2
    assert "one point" in capsys.readouterr().err
