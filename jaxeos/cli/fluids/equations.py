"""From the model options to the equations that they ask for, each ready to be built."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli.fluids import kij_tables, mixing_rules
from jaxeos.cli.fluids.assignments import Assignments, merged, read_assignments
from jaxeos.cli.fluids.kij_tables import chosen_table, table_keywords
from jaxeos.cli.fluids.mixtures import check_distinct
from jaxeos.cli.fluids.references import built_reference, naming_options
from jaxeos.cli.fluids.selection import NO_KIJ, chosen_rule, equation_classes, pairs_of, takes
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming
from jaxeos.frontend.outcomes import Equation
from jaxeos.frontend.references import Blend, any_substance, fluids_named
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.catalog import substances_for, traits
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.gibbs.choices import ORDERED, Choice
from jaxeos.models.fields import with_fields
from jaxeos.models.model import own_rules
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.parameter_sets import set_names
from jaxeos.substances.components import Components
from jaxeos.substances.names import letters
from jaxeos.units import parse_number

REWORDINGS = mixing_rules.REWORDINGS | kij_tables.REWORDINGS
_MOST_PAIRS = 30  # that a heading lists
_ALPHAS = {"twu": je.Twu, "mathiascopeman": je.MathiasCopeman}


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
        raise InputError(f"{min(given.pairs)} belongs to {NO_KIJ}.")
    if (table := chosen_table(options)) and "kij" in given.pairs:
        raise InputError("kij is given more than once: leave out --set kij.")
    choice = chosen_rule(options)
    if table or (choice and je.Reference not in classes):  # The rule for missing pairs is then the table's.
        keywords.pop("missing_pairs", None)
    settings = _settings(options, keywords, given, names)
    of_rule = _rule_keywords(choice, options, components, given, settings)

    equations = []
    for cls in classes:
        own = {name: value for name, value in keywords.items() if takes(cls, name)}
        if "parameters" in own and _is_anothers_set(own["parameters"], cls, classes):
            del own["parameters"]
        if table and not issubclass(cls, Published):
            own |= table_keywords(options, table, names)
        skipped = ["shift"] if options.shift is not None and not issubclass(cls, Cubic) else []
        its = given._replace(own={name: x for name, x in given.own.items() if name not in skipped})
        is_checked_now = own.keys() - {"alpha"} or given.own.keys() - {"shift"}
        if issubclass(cls, Cubic):
            own |= of_rule
            # Beside other equations, one with an excess-Gibbs rule passes over the pairs that it lacks.
            passed = given.pairs.keys() - {*pairs_of(cls, choice)} & {*traits(Cubic).pairs}
            if passed and len(classes) > 1:
                settings.append(f"{cls.short_name} has no {' or '.join(sorted(passed))}")
                its = its._replace(pairs={name: x for name, x in given.pairs.items() if name not in passed})
        if issubclass(cls, Published):
            build = functools.cache(functools.partial(built_reference, cls, typed, blend, own, its))
        elif from_file is not None and isinstance(from_file, cls):
            build = functools.cache(functools.partial(_changed, from_file, its))
        else:
            build = functools.cache(functools.partial(_built, cls, components, own, its))
        if is_checked_now:
            build()  # a refusal here is a fault of the options, and ends the command
        equations.append(Equation(cls.short_name, cls.title, build))
    return _with_constants(components, given), equations, settings


def _is_anothers_set(name: str, cls: type, classes: Sequence[type]) -> bool:
    owners = [other for other in classes if name.lower() in set_names(traits(other).table)]
    return bool(owners) and cls not in owners


def _rule_keywords(
    choice: Choice | None, options: ModelOptions, components: Components, given: Assignments, lines: list[str]
) -> dict[str, Any]:
    """What --mixing, --activity and their parameters give a cubic. `lines` gains what to say of it."""
    if unknown := given.activity.keys() - {*(choice.pairs if choice else ())}:
        owner = f"{choice.activity} has none" if choice else "add --mixing and --activity"
        raise InputError(f"{min(unknown)} is a parameter of an activity model, such as NRTL: {owner}.")
    if choice is None:
        return dict(given.rule)
    with naming_options(REWORDINGS):
        or_zero = (options.missing_pairs or "").lower() == "zero"
        found, more = choice.keywords(components, given.activity, or_zero)
    lines += more
    return found | given.rule


def _resolved(typed: Sequence[str], classes: Sequence[type]) -> Components:
    """The databank's constants where an equation needs them, and else those of the reference equations."""
    published = [cls for cls in classes if issubclass(cls, Published)]
    if not published:
        return Components.of([any_substance(name) for name in typed])
    if len(published) < len(classes):
        with contextlib.suppress(InputError):
            return Components.of(typed)
    return Components.of(fluids_named(typed, published))


def _keywords(options: ModelOptions, count: int) -> dict[str, Any]:
    given = options.given("parameters", "alpha", "m", "zeta_c", "zero", "missing_pairs", "departure")
    for key, text in options.given("m", "zeta_c").items():
        with blaming(f"--{key} {text}"):
            if count > 1:
                raise InputError(f"One value suits a pure fluid only; for a mixture use --set NAME:{key}=...")
            given[key] = float(parse_number(text))
    if options.alpha is not None:
        if letters(options.alpha) not in _ALPHAS:
            raise InputError(f"--alpha is twu or mathias-copeman, not '{options.alpha}'.")
        given["alpha"] = _ALPHAS[letters(options.alpha)]
    return given


def _with_constants(components: Components, given: Assignments) -> Components:
    return components.with_constants(**merged(given.constants, components))


def _built(cls: Any, components: Components, keywords: dict[str, Any], given: Assignments) -> je.Model:
    if taken := given.own.keys() & {"self", "components", "alpha", "mixing", "parameters", "groups"}:
        raise InputError(f"--set takes numbers for parameters, and {min(taken)} is not one.")
    # A set fills the gaps in a list itself. A cubic's are filled from the model, once it is built.
    first = {name: x for name, x in given.own.items() if traits(cls).needs_set or None not in x}
    if traits(cls).substance:
        components = Components.of(substances_for(cls, components.identities))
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
    for key, matrix in given.activity.items():
        known = np.isfinite(matrix) if key in ORDERED else np.triu(np.isfinite(matrix))
        listed = [f"{key} {names[i]}:{names[j]} = {matrix[i, j]}" for i, j in np.argwhere(known)]
        lines += listed if len(listed) <= _MOST_PAIRS else [f"{key} is given for {len(listed)} pairs"]
    lines += [f"{key} = {number}" for key, number in given.rule.items()]
    for key, entries in given.reducing.items():
        lines += [f"{key} {names[i]}:{names[j]} = {value}" for (i, j), value in entries.items()]
    return lines
