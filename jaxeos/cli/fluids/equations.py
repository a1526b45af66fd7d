"""From the model options to the equations that they ask for, each ready to be built."""

import contextlib
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli.fluids.assignments import Assignments, merged, read_assignments
from jaxeos.cli.fluids.kij_tables import REWORDINGS, chosen_table, equation_for, table_keywords
from jaxeos.cli.fluids.mixtures import check_distinct
from jaxeos.cli.fluids.references import built_reference, naming_options
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming, flag
from jaxeos.frontend.outcomes import Equation
from jaxeos.frontend.references import Blend, any_substance, fluids_named
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.catalog import BUILT_IN, EQUATIONS
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.fields import with_fields
from jaxeos.models.model import own_rules
from jaxeos.models.multiparameter.published import Published
from jaxeos.substances.components import Components
from jaxeos.units import parse_number

DEFAULT_EQUATION = "PR"
_MOST_PAIRS = 30  # that a heading lists
_ALPHAS = {"twu": je.Twu, "mathiascopeman": je.MathiasCopeman}
_NO_KIJ = (
    "the cubics and PC-SAFT: a reference equation has published parameters for each pair, "
    "which you can change as in --set A:B:gamma_T=1.02"
)

# Options that only some equations take. The others that are run beside those ignore them.
_OWNERS: dict[str, tuple[type | tuple[type, ...], str]] = {
    "parameters": ((je.PatelTeja, je.PCSAFT), "Patel-Teja and PC-SAFT: add --eos PT or --eos PCSAFT"),
    "m": (je.PatelTeja, "the Patel-Teja equation: add --eos PT, or use --set m=NUMBER"),
    "zeta_c": (je.PatelTeja, "the Patel-Teja equation: add --eos PT"),
    "alpha": (Cubic, "the cubic equations: add one, as in --eos PR"),
    "shift": (Cubic, "the cubic equations: add one, as in --eos PR"),
    "pcsaft_file": (je.PCSAFT, "PC-SAFT: add --eos PCSAFT"),
    "kij": ((Cubic, je.PCSAFT, je.CPA), _NO_KIJ),
    "lij": ((Cubic, je.PCSAFT), _NO_KIJ),
    "zero": (Published, "the reference equations: add --eos reference or --eos GERG"),
    "departure": (Published, "the reference equations: add --eos reference or --eos GERG"),
    "missing_pairs": (
        je.Reference,
        "--eos reference, or a table such as --kij chemsep: add one, or leave it out",
    ),
}


def option_flag(name: str) -> str:
    return "--zeta_c" if name == "zeta_c" else flag(name)


def equation_classes(options: ModelOptions) -> list[type[BuiltIn]]:
    known: dict[str, list[type[BuiltIn]]] = {
        "all": [cls for cls in EQUATIONS.values() if issubclass(cls, Cubic)],
        "soave": [je.SoaveRedlichKwong],
    }
    for cls in BUILT_IN.values():
        known |= {_letters(name): [cls] for name in (cls.short_name, cls.title, cls.__name__)}
    default = DEFAULT_EQUATION if options.pcsaft_file is None else je.PCSAFT.short_name
    if table := chosen_table(options):
        default = equation_for(table).short_name
    chosen = []
    for name in ",".join(options.eos or [default]).split(","):
        if _letters(name) not in known:
            listed = ", ".join(BUILT_IN)
            raise InputError(f"--eos '{name}' is not an equation: choose {listed} or all.")
        chosen += known[_letters(name)]
    if table and (others := [cls for cls in chosen if not issubclass(cls, (equation_for(table), Published))]):
        raise InputError(f"--kij {table} was not made for {others[0].short_name}: use --eos {default}.")
    for name in options.given(*(name for name in _OWNERS if not (table and name == "missing_pairs"))):
        owners, advice = _OWNERS[name]
        if not any(issubclass(cls, owners) for cls in chosen):
            raise InputError(f"{option_flag(name)} belongs to {advice}.")
    if options.zero is not None and (others := [cls for cls in chosen if not issubclass(cls, Published)]):
        raise InputError(
            f"--zero cannot move the zero of {others[0].short_name}, so its H and S would mean "
            "something else: run it apart."
        )
    if options.pcsaft_file is not None and options.parameters is not None and je.PatelTeja not in chosen:
        raise InputError("--pcsaft-file and --parameters both give PC-SAFT its parameters: keep one.")
    return list(dict.fromkeys(chosen))


def read_equations(
    typed: Sequence[str], options: ModelOptions, blend: Blend | None = None
) -> tuple[Components, list[Equation], list[str]]:
    """The components with the constants of --set, the equations, and lines that say what was set."""
    classes = equation_classes(options)
    from_file = None if options.pcsaft_file is None else je.PCSAFT.from_file(options.pcsaft_file, typed)
    # A file of parameters may hold substances that have no other constants.
    components = (
        from_file.components if from_file is not None and len(classes) == 1 else _resolved(typed, classes)
    )
    check_distinct(typed, names := components.names)
    given = read_assignments(options, names, np.asarray(components.molar_mass).tolist())
    keywords = _keywords(options, len(names))
    if twice := keywords.keys() & given.own.keys():
        raise InputError(f"{min(twice)} is given more than once: leave out --set {min(twice)}.")
    if given.reducing and (others := [cls for cls in classes if not issubclass(cls, Published)]):
        raise InputError(
            f"{others[0].short_name} has no parameter {min(given.reducing)} to set: "
            "it belongs to --eos reference and --eos GERG."
        )
    if given.pairs and all(issubclass(cls, Published) for cls in classes):
        raise InputError(f"{min(given.pairs)} belongs to {_NO_KIJ}.")

    if (table := chosen_table(options)) and "kij" in given.pairs:
        raise InputError("kij is given more than once: leave out --set kij.")
    if table:  # The rule is then the table's.
        keywords.pop("missing_pairs", None)

    equations = []
    for cls in classes:
        own = {name: value for name, value in keywords.items() if issubclass(cls, _OWNERS[name][0])}
        if table and not issubclass(cls, Published):
            own |= table_keywords(options, table, names)
        skipped = ["shift"] if options.shift is not None and not issubclass(cls, Cubic) else []
        its = given._replace(own={name: x for name, x in given.own.items() if name not in skipped})
        if issubclass(cls, Published):
            build = functools.cache(functools.partial(built_reference, cls, typed, blend, own, its))
        elif cls is je.PCSAFT and from_file is not None:
            build = functools.cache(functools.partial(_changed, from_file, its))
        else:
            build = functools.cache(functools.partial(_built, cls, components, own, its))
        if own.keys() - {"alpha"} or given.own.keys() - {"shift"}:
            build()  # a refusal here is a fault of the options, and ends the command
        equations.append(Equation(cls.short_name, cls.title, build))
    settings = _settings(options, keywords, given, names)
    if table:
        tabled = next(
            one for one, cls in zip(equations, classes, strict=True) if not issubclass(cls, Published)
        )
        settings.append(f"k_ij from {getattr(tabled.build(), 'sources', {}).get('kij', table)}")
    return _with_constants(components, given), equations, settings


def _resolved(typed: Sequence[str], classes: Sequence[type]) -> Components:
    """The databank's constants where an equation needs them, and else those of the reference equations."""
    published = [cls for cls in classes if issubclass(cls, Published)]
    if not published:
        return Components.of([any_substance(name) for name in typed])
    if len(published) < len(classes):
        with contextlib.suppress(InputError):
            return Components.of(typed)
    return Components.of(fluids_named(typed, published))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _keywords(options: ModelOptions, count: int) -> dict[str, Any]:
    given = options.given("parameters", "alpha", "m", "zeta_c", "zero", "missing_pairs", "departure")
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


def _with_constants(components: Components, given: Assignments) -> Components:
    return components.with_constants(**merged(given.constants, components))


def _built(
    cls: Callable[..., BuiltIn], components: Components, keywords: dict[str, Any], given: Assignments
) -> je.Model:
    if taken := given.own.keys() & {"self", "components", "alpha", "parameters"}:
        raise InputError(f"--set takes numbers for parameters, and {min(taken)} is not one.")
    # PC-SAFT fills the gaps in a list itself. A cubic's are filled from the model, once it is built.
    first = {name: x for name, x in given.own.items() if cls is je.PCSAFT or None not in x}
    with naming_options(REWORDINGS):
        model = cls(_with_constants(components, given), **keywords, **first, **given.pairs)
    rest = {name: x for name, x in given.own.items() if name not in first}
    return _changed(model, given._replace(own=rest, pairs={}))


def _changed(model: BuiltIn, given: Assignments) -> je.Model:
    if unknown := given.own.keys() - model.parameters.keys():
        known = ", ".join(own_rules(model))
        raise InputError(f"{model.short_name} has no parameter {min(unknown)} to set: it has {known}.")
    changed = with_fields(model, components=_with_constants(model.components, given))
    return changed.replace(**merged(given.own, changed), **given.pairs)


def _settings(
    options: ModelOptions, keywords: dict[str, Any], given: Assignments, names: Sequence[str]
) -> list[str]:
    labels = {"m": "PT m", "zeta_c": "PT zeta_c", "missing_pairs": "rule for pairs with no parameters"}
    lines = [
        f"{labels.get(key, key)} = {getattr(x, '__name__', x)}"
        for key, x in keywords.items()
        if key != "zero"
    ]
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
    for key, entries in given.reducing.items():
        lines += [f"{key} {names[i]}:{names[j]} = {value}" for (i, j), value in entries.items()]
    return lines
