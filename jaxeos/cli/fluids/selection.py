"""Which equations the model options choose, and which of those options each one takes."""

from collections.abc import Sequence

import jaxeos as je
from jaxeos.cli.fluids.kij_tables import chosen_table
from jaxeos.cli.fluids.mixing_rules import choices
from jaxeos.cli.options.fit import CompareOptions
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import flag
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.catalog import BUILT_IN, CUBICS, equation_for, traits
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.gibbs.choices import Choice
from jaxeos.models.multiparameter.published import Published
from jaxeos.substances.names import letters

DEFAULT_EQUATION = "PR"
NO_KIJ = (
    "the cubics, CPA and SAFT: a reference equation has published parameters for each pair, "
    "which you can change as in --set A:B:gamma_T=1.02"
)
_WITH_SETS = [name for name, cls in BUILT_IN.items() if traits(cls).table]
_OF_CUBICS = Cubic, "the cubic equations: add one, as in --eos PR"
_OF_REFERENCES = Published, "the reference equations: add --eos reference or --eos GERG"

# Options that only some equations take. The others that are run beside those ignore them.
_OWNERS: dict[str, tuple[type | tuple[type, ...], str]] = {
    "parameters": (
        tuple(BUILT_IN[name] for name in _WITH_SETS),
        f"Patel-Teja, CPA and SAFT: add --eos {' or '.join(_WITH_SETS)}",
    ),
    "m": (je.PatelTeja, "the Patel-Teja equation: add --eos PT, or use --set m=NUMBER"),
    "zeta_c": (je.PatelTeja, "the Patel-Teja equation: add --eos PT"),
    **dict.fromkeys(("alpha", "shift", "mixing", "activity"), _OF_CUBICS),
    "pcsaft_file": (je.PCSAFT, "PC-SAFT: add --eos PCSAFT"),
    **dict.fromkeys(("zero", "departure"), _OF_REFERENCES),
    "missing_pairs": (
        je.Reference,
        "--eos reference, or a table such as --kij chemsep: add one, or leave it out",
    ),
}


def option_flag(name: str) -> str:
    return "--zeta_c" if name == "zeta_c" else flag(name)


def takes(cls: type, option: str) -> bool:
    return issubclass(cls, _OWNERS[option][0])


def pairs_of(cls: type, choice: Choice | None) -> Sequence[str]:
    return choice.pairs if choice and issubclass(cls, Cubic) else traits(cls).pairs


def chosen_rule(options: ModelOptions) -> Choice | None:
    if len(found := choices(options.mixing, options.activity)) > 1:
        raise InputError("Only jaxeos compare takes a list for --mixing or --activity: name one.")
    return found[0] if found else None


def named_equations(names: Sequence[str]) -> list[type[BuiltIn]]:
    known = {"all": [*CUBICS.values()], "soave": [je.SoaveRedlichKwong]}
    for cls in BUILT_IN.values():
        known |= {letters(name): [cls] for name in (cls.short_name, cls.title, cls.__name__)}
    chosen = []
    for name in ",".join(names).split(","):
        if letters(name) not in known:
            raise InputError(f"--eos '{name}' is not an equation: choose {', '.join(BUILT_IN)} or all.")
        chosen += known[letters(name)]
    return list(dict.fromkeys(chosen))


def equation_classes(options: ModelOptions) -> list[type[BuiltIn]]:
    default = DEFAULT_EQUATION if options.pcsaft_file is None else je.PCSAFT.short_name
    if table := chosen_table(options):
        default = equation_for(table).short_name
    chosen, choice = named_equations(options.eos or [default]), chosen_rule(options)
    if table and (others := [cls for cls in chosen if not issubclass(cls, (equation_for(table), Published))]):
        raise InputError(f"--kij {table} was not made for {others[0].short_name}: use --eos {default}.")
    if table and choice:
        raise InputError(f"--kij {table} was not made for {choice.title}: leave one of them out.")
    has_table = table or (choice and "bij" in choice.pairs and letters(options.missing_pairs or "") == "zero")
    for name in options.given(*(name for name in _OWNERS if not (has_table and name == "missing_pairs"))):
        if not any(takes(cls, name) for cls in chosen):
            raise InputError(f"{option_flag(name)} belongs to {_OWNERS[name][1]}.")
    for name in options.given("kij", "lij"):
        if not any(name in pairs_of(cls, choice) for cls in chosen):
            raise InputError(_without_pairs(name, chosen[0], choice))
    if options.zero is not None and (others := [cls for cls in chosen if not issubclass(cls, Published)]):
        raise InputError(
            f"--zero cannot move the zero of {others[0].short_name}, so its H and S would mean "
            "something else: run it apart."
        )
    has_one_owner = sum(takes(cls, "parameters") for cls in chosen) == 1
    if options.pcsaft_file is not None and options.parameters is not None and has_one_owner:
        raise InputError("--pcsaft-file and --parameters both give PC-SAFT its parameters: keep one.")
    return chosen


def compared(options: CompareOptions) -> tuple[list[type[BuiltIn]] | None, list[Choice]]:
    """The equations of a comparison, or None for all that apply, and the rules to add to its cubics."""
    equations = named_equations(options.eos) if options.eos else None
    rules = choices(options.mixing, options.activity)
    if rules and equations and not any(takes(cls, "mixing") for cls in equations):
        raise InputError(f"--mixing and --activity belong to {_OWNERS['mixing'][1]}.")
    return equations, rules


def _without_pairs(name: str, cls: type[BuiltIn], choice: Choice | None) -> str:
    if issubclass(cls, Published):
        return f"--{name} belongs to {NO_KIJ}."
    owner = choice.title if choice and issubclass(cls, Cubic) else cls.title
    own = ", ".join(pairs_of(cls, choice))
    instead = f"a pair has {own}" if own else "it predicts its pairs from their groups"
    return f"{owner} has no {name}, since {instead}: leave out --{name}."
