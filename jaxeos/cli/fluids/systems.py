"""From the substances and the model options to the models that a command runs."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli.fluids.equations import read_equations
from jaxeos.cli.fluids.kij_tables import chosen_table, hints
from jaxeos.cli.fluids.mixtures import check_distinct, position, read_amounts
from jaxeos.cli.fluids.references import typed_blend, zero_in_words
from jaxeos.cli.fluids.selection import chosen_rule, equation_classes, option_flag
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.terminal import wrapped
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming
from jaxeos.frontend.outcomes import Equation
from jaxeos.models.model import name_of, own_feed
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.provenance import added_rule, source_lines, sources_of
from jaxeos.substances.components import Components, mean_molar_mass
from jaxeos.substances.composition_file import read_composition_file

FITTED_EQUATION = "PT"


@dataclass(frozen=True)
class System:
    """A fluid, and the equations to apply to it."""

    typed: Sequence[str]
    components: Components
    z: np.ndarray
    equations: Sequence[Equation]
    settings: Sequence[str]
    zero: str = ""  # where H and S are zero, if an equation lets one choose
    blend: str = ""  # the name that gave the amounts
    hints: Sequence[str] = ()  # for standard error, after an answer

    @property
    def names(self) -> Sequence[str]:
        return self.components.names

    @property
    def molar_mass(self) -> float:
        return mean_molar_mass(self.components, self.z)

    def heading(self, amounts: bool = True, zero: bool = False) -> list[str]:
        """Lines that say how the command was understood."""
        amounts = amounts and len(self.names) > 1
        lines = [f"{self.blend}, a blend of"] * bool(self.blend) + [
            resolution(typed, name) + (f", mole fraction {fraction:.6g}" if amounts else "")
            for typed, name, fraction in zip(self.typed, self.names, self.z, strict=True)
        ]
        if len(self.equations) == 1:
            lines.append(self.equations[0].heading)
        return [*lines, *self.particulars(), *[self.zero] * (zero and bool(self.zero))]

    def particulars(self, lead: str = "Parameters") -> list[str]:
        """Lines on the mixing rule, on what was set, and on the tables that each equation has read."""
        models = self._models()
        rules = dict.fromkeys(choice.title for model in models.values() if (choice := added_rule(model)))
        lines = [*(f"Mixing rule: {title}" for title in rules), *self.settings]
        owners: dict[tuple[str, ...], list[str]] = {}
        for name, model in models.items():
            owners.setdefault(tuple(source_lines(model)), []).append(name)
        for sources, names in owners.items():
            of = f" of {', '.join(names)}" * (len(self.equations) > 1)
            lines += [f"{lead}{of}:", *wrapped(sources, "  ")] * bool(sources)
        return [line.replace("–", "-") for line in lines]

    def with_sources(self, answer: Any) -> Any:
        """The JSON, in which each object of an equation gains its `mixing` and `sources`, if it has any."""
        more = {}
        for name, model in self._models().items():
            found = {"mixing": (choice := added_rule(model)) and choice.label, "sources": sources_of(model)}
            more[name] = {key: value for key, value in found.items() if value}
        objects = [
            one | more.get(one["eos"], {}) for one in (answer if isinstance(answer, list) else [answer])
        ]
        return objects if isinstance(answer, list) else objects[0]

    def _models(self) -> dict[str, je.Model]:
        found = {}
        for equation in self.equations:
            with contextlib.suppress(InputError):  # The calculation reports it.
                found[equation.name] = equation.build()
        return found


def resolution(typed: str, name: str) -> str:
    """A substance's name, with what the user typed if that was something else."""
    return name if typed.casefold() == name.casefold() else f"{name} (given as {typed})"


def check_pure(words: Sequence[str]) -> None:
    if len(words) > 1:
        raise InputError(
            f"This command takes one pure substance, not {len(words)}: put quotes around a name with spaces."
        )


def read_system(words: Sequence[str] | None, options: ModelOptions, pure: bool = False) -> System:
    """Resolve the substances and the model options. With `pure`, a mixture is refused."""
    if pure:
        check_pure(words or [])
    if options.model is not None:
        system = _saved_system(words, options, options.model, pure)
    else:
        system = _named_system(words, options, pure)
    # A file's reader has converted its own amounts.
    if options.basis != "mass" or options.composition is not None or system.blend:
        return system
    system.components.require("molar_mass", "--basis mass")
    moles = system.z / np.asarray(system.components.molar_mass)
    return replace(system, z=moles / moles.sum())


def _named_system(words: Sequence[str] | None, options: ModelOptions, pure: bool) -> System:
    typed, z = _amounts(words, options)
    has_reference = any(issubclass(cls, Published) for cls in equation_classes(options))
    if blend := typed_blend(typed) if has_reference else None:
        if pure:
            raise InputError(
                f"{blend.name} is a blend, and this command takes a pure fluid: use bubble, dew or flash."
            )
        typed, z = blend.fluids, blend.z
    try:
        components, equations, settings = read_equations(typed, options, blend)
    except InputError as error:
        if has_reference or "is a mixture" not in str(error) or not typed_blend(typed):
            raise
        raise InputError(f"{error} With --eos reference among the equations, its name will do.") from None
    zero = zero_in_words(options, len(typed), blend) if has_reference else ""
    notes = hints(options, equations, components.names)
    return System(typed, components, z, equations, settings, zero, blend.name if blend else "", notes)


def read_binary(words: Sequence[str] | None, options: ModelOptions) -> System:
    """Two substances with no amounts, in the order in which they are typed or saved."""
    saved = None if options.model is None else list(je.load(options.model).components.names)
    words = words or saved or []
    if (blend := typed_blend(words)) and len(blend.fluids) == 2:
        words = blend.fluids
    if len(words) != 2:
        raise InputError(
            f"This command takes two substances, not {len(words)}: name them as in ethanol water, "
            "with quotes around a name with spaces."
        )
    system = _without_amounts(words, options, "the diagram covers every composition")
    if list(system.typed) != [word.strip() for word in words]:
        raise InputError(f"x and y are of {system.names[0]}, which {options.model} has first: name it first.")
    return system


def read_start(
    names: Sequence[str] | None, options: ModelOptions, fitted: Sequence[str] = ()
) -> tuple[System, je.Model]:
    """The one model that a fit starts from. A bij that is `fitted`, as by default, may start from zero."""
    if options.model is None:
        if (choice := chosen_rule(options)) and "bij" in choice.pairs and "bij" in (fitted or ["bij"]):
            options = replace(options, missing_pairs=options.missing_pairs or "zero")
        if not (options.eos or choice or chosen_table(options)):
            options = replace(options, eos=[FITTED_EQUATION])
    elif not names:
        names = je.load(options.model).components.names
    if not names:
        raise InputError("The data do not name their substance: give it, as in jaxeos fit water --data FILE.")
    system = _without_amounts(names, options, "a fit takes its compositions from the data")
    if len(system.equations) > 1:
        raise InputError(f"--eos names {len(system.equations)} equations, and a fit takes one.")
    return system, system.equations[0].build()


def _without_amounts(names: Sequence[str], options: ModelOptions, why: str) -> System:
    if with_amount := [name for name in names if "=" in name]:
        raise InputError(f"'{with_amount[0]}' has an amount, but {why}.")
    return read_system([f"{name}=1" for name in names], options)


def _amounts(
    words: Sequence[str] | None, options: ModelOptions, known: Mapping[str, float] | None = None
) -> tuple[list[str], np.ndarray]:
    if options.composition is None:
        if options.basis not in (None, "mole", "mass"):
            raise InputError(f"--basis is mole or mass, not '{options.basis}'.")
        return read_amounts(words or [])
    if words:
        raise InputError(f"--composition gives the substances: leave out '{words[0]}'.")
    return read_composition_file(options.composition, known, basis=options.basis)


def _saved_system(words: Sequence[str] | None, options: ModelOptions, path: str, pure: bool) -> System:
    if others := [name for name in options.given() if name not in ("model", "composition", "basis")]:
        raise InputError(
            f"--model brings its own equation and parameters: leave out {option_flag(others[0])}."
        )
    model = je.load(path)
    names = list(model.components.names)
    if pure and len(names) > 1:
        raise InputError(f"This command takes one pure substance, and {path} holds {len(names)}.")
    is_given = bool(words or options.given("composition", "basis"))
    masses = dict(zip(names, np.asarray(model.components.molar_mass).tolist(), strict=True))
    typed, z = _amounts(words, options, masses) if is_given else (names[:1], np.ones(1))
    if not is_given and (feed := own_feed(model)) is not None:
        typed, z = names, np.asarray(feed)
    if blend := typed_blend(typed) if is_given and len(names) > 1 else None:
        typed, z = blend.fluids, blend.z
    if len(names) > 1 and len(typed) != len(names):
        example = " ".join(f"{name}=..." for name in names)
        raise InputError(f"{path} is a mixture: give the amount of each component, as {example}")
    with blaming(f"--model {path}"):
        places = [position(name, names) for name in typed]
    check_distinct(typed, [names[place] for place in places])
    order = np.argsort(places)
    name, title = (getattr(model, label, name_of(model)) for label in ("short_name", "title"))
    equation = Equation(name, title, lambda: model)
    system = System([typed[i] for i in order], model.components, z[order], [equation], [f"saved in {path}"])
    return replace(system, blend=blend.name) if blend else system
