"""From the model options to the equations that they ask for, each ready to be built."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli.fluids.assignments import Assignments, Values, read_assignments
from jaxeos.cli.fluids.mixtures import check_distinct
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming
from jaxeos.frontend.outcomes import Equation
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.catalog import EQUATIONS
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.fields import with_fields
from jaxeos.models.model import own_rules
from jaxeos.substances.components import Components
from jaxeos.units import parse_number

DEFAULT_EQUATION = "PR"
_MOST_PAIRS = 30  # that a heading lists
_ALPHAS = {"twu": je.Twu, "mathiascopeman": je.MathiasCopeman}

# Options that only some equations take. The others that are run beside those ignore them.
_OWNERS: dict[str, tuple[type | tuple[type, ...], str]] = {
    "parameters": ((je.PatelTeja, je.PCSAFT), "Patel-Teja and PC-SAFT: add --eos PT or --eos PCSAFT"),
    "m": (je.PatelTeja, "the Patel-Teja equation: add --eos PT, or use --set m=NUMBER"),
    "zeta_c": (je.PatelTeja, "the Patel-Teja equation: add --eos PT"),
    "alpha": (Cubic, "the cubic equations: add one, as in --eos PR"),
    "shift": (Cubic, "the cubic equations: add one, as in --eos PR"),
    "pcsaft_file": (je.PCSAFT, "PC-SAFT: add --eos PCSAFT"),
}


def option_flag(name: str) -> str:
    return "--pcsaft-file" if name == "pcsaft_file" else f"--{name}"


def equation_classes(options: ModelOptions) -> list[type[BuiltIn]]:
    known: dict[str, list[type[BuiltIn]]] = {
        "all": [cls for cls in EQUATIONS.values() if issubclass(cls, Cubic)],
        "soave": [je.SoaveRedlichKwong],
    }
    for cls in EQUATIONS.values():
        known |= {_letters(name): [cls] for name in (cls.short_name, cls.title, cls.__name__)}
    default = DEFAULT_EQUATION if options.pcsaft_file is None else je.PCSAFT.short_name
    chosen = []
    for name in ",".join(options.eos or [default]).split(","):
        if _letters(name) not in known:
            raise InputError(f"--eos '{name}' is not an equation: choose {', '.join(EQUATIONS)} or all.")
        chosen += known[_letters(name)]
    for name in options.given(*_OWNERS):
        owners, advice = _OWNERS[name]
        if not any(issubclass(cls, owners) for cls in chosen):
            raise InputError(f"{option_flag(name)} belongs to {advice}.")
    if options.pcsaft_file is not None and options.parameters is not None and je.PatelTeja not in chosen:
        raise InputError("--pcsaft-file and --parameters both give PC-SAFT its parameters: keep one.")
    return list(dict.fromkeys(chosen))


def read_equations(
    typed: Sequence[str], options: ModelOptions
) -> tuple[Components, list[Equation], list[str]]:
    """The components with the constants of --set, the equations, and lines that say what was set."""
    classes = equation_classes(options)
    from_file = None if options.pcsaft_file is None else je.PCSAFT.from_file(options.pcsaft_file, typed)
    # A file of parameters may hold substances that have no other constants.
    components = from_file.components if from_file is not None and len(classes) == 1 else Components.of(typed)
    check_distinct(typed, names := components.names)
    given = read_assignments(options, names, np.asarray(components.molar_mass).tolist())
    keywords = _keywords(options, len(names))
    if twice := keywords.keys() & given.own.keys():
        raise InputError(f"{min(twice)} is given more than once: leave out --set {min(twice)}.")

    equations = []
    for cls in classes:
        own = {name: value for name, value in keywords.items() if issubclass(cls, _OWNERS[name][0])}
        skipped = ["shift"] if options.shift is not None and not issubclass(cls, Cubic) else []
        its = given._replace(own={name: x for name, x in given.own.items() if name not in skipped})
        if cls is je.PCSAFT and from_file is not None:
            build = functools.cache(functools.partial(_changed, from_file, its))
        else:
            build = functools.cache(functools.partial(_built, cls, components, own, its))
        if own.keys() - {"alpha"} or given.own.keys() - {"shift"}:
            build()  # a refusal here is a fault of the options, and ends the command
        equations.append(Equation(cls.short_name, cls.title, build))
    return _with_constants(components, given), equations, _settings(options, keywords, given, names)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _keywords(options: ModelOptions, count: int) -> dict[str, Any]:
    given = options.given("parameters", "alpha", "m", "zeta_c")
    for key, text in options.given("m", "zeta_c").items():
        with blaming(f"--{key} {text}"):
            if count > 1:
                raise InputError(f"One value suits a pure fluid only; for a mixture use --set NAME:{key}=...")
            given[key] = float(parse_number(text))
    if options.alpha is not None:
        if _letters(options.alpha) not in _ALPHAS:
            raise InputError(f"--alpha is twu or mathias-copeman, not '{options.alpha}'.")
        given["alpha"] = _ALPHAS[_letters(options.alpha)]
    return given


def _merged(values: Values, holder: je.Model | Components) -> dict[str, np.ndarray]:
    """The values, with those of a model or of components where none is given."""
    given = {name: np.array(numbers, float) for name, numbers in values.items()}
    return {name: np.where(np.isnan(x), getattr(holder, name), x) for name, x in given.items()}


def _with_constants(components: Components, given: Assignments) -> Components:
    return components.with_constants(**_merged(given.constants, components))


def _built(
    cls: Callable[..., BuiltIn], components: Components, keywords: dict[str, Any], given: Assignments
) -> je.Model:
    if taken := given.own.keys() & {"self", "components", "alpha", "parameters"}:
        raise InputError(f"--set takes numbers for parameters, and {min(taken)} is not one.")
    # PC-SAFT fills the gaps in a list itself. A cubic's are filled from the model, once it is built.
    first = {name: x for name, x in given.own.items() if cls is je.PCSAFT or None not in x}
    model = cls(_with_constants(components, given), **keywords, **first, **given.pairs)
    rest = {name: x for name, x in given.own.items() if name not in first}
    return _changed(model, given._replace(own=rest, pairs={}))


def _changed(model: BuiltIn, given: Assignments) -> je.Model:
    if unknown := given.own.keys() - model.parameters.keys():
        known = ", ".join(own_rules(model))
        raise InputError(f"{model.short_name} has no parameter {min(unknown)} to set: it has {known}.")
    changed = with_fields(model, components=_with_constants(model.components, given))
    return changed.replace(**_merged(given.own, changed), **given.pairs)


def _settings(
    options: ModelOptions, keywords: dict[str, Any], given: Assignments, names: Sequence[str]
) -> list[str]:
    labels = {"m": "PT m", "zeta_c": "PT zeta_c"}
    lines = [f"{labels.get(key, key)} = {getattr(x, '__name__', x)}" for key, x in keywords.items()]
    if options.pcsaft_file is not None:
        lines.append(f"PC-SAFT parameters from {', '.join(options.pcsaft_file)}")
    for key, numbers in (given.own | given.constants).items():
        unit = " m3/mol" if key == "shift" else ""
        lines += [
            f"{key}{f' of {name}' * (len(names) > 1)} = {number:.12g}{unit}"
            for name, number in zip(names, numbers, strict=True)
            if number is not None
        ]
    for key, matrix in given.pairs.items():
        listed = [f"{key} {names[i]}:{names[j]} = {matrix[i, j]}" for i, j in np.argwhere(np.triu(matrix))]
        lines += listed if len(listed) <= _MOST_PAIRS else [f"{key} is not zero for {len(listed)} pairs"]
    return lines
