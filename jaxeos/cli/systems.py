"""From the substances and the model options to the models that a command runs."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import jaxeos as je
from jaxeos.cli.conditions import blaming
from jaxeos.cli.mixtures import check_distinct, is_file, position, read_amounts, read_pairs, split_sheet
from jaxeos.errors import InputError
from jaxeos.models.catalog import EQUATIONS
from jaxeos.units import parse_number

DEFAULT_EQUATION = "PR"
_MOST_PAIRS = 30  # that a heading lists


@dataclass(frozen=True)
class ModelOptions:
    """The options that choose a model and a composition, as typed."""

    eos: Sequence[str] | None = None
    model: str | None = None
    parameters: str | None = None
    m: str | None = None
    zeta_c: str | None = None
    kij: Sequence[str] | None = None
    lij: Sequence[str] | None = None
    composition: str | None = None

    def files(self) -> dict[str, str | None]:
        """The files that these options read, which no output may overwrite."""
        named = [(name, entry) for name, entries in self.given("kij", "lij").items() for entry in entries]
        named = [(name, entry) for name, entry in named if is_file(entry)]
        named += self.given("composition").items()
        return {"--model": self.model} | {f"--{name}": split_sheet(entry)[0] for name, entry in named}

    def given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


@dataclass(frozen=True)
class Equation:
    """One equation to run. It is built late, so that its refusal of a substance spares the others."""

    name: str
    title: str
    build: Callable[[], Any]


@dataclass(frozen=True)
class System:
    """A fluid, and the equations to apply to it."""

    typed: Sequence[str]
    names: Sequence[str]
    z: NDArray[np.float64]
    molar_masses: NDArray[np.float64]
    equations: Sequence[Equation]
    settings: Sequence[str]

    @property
    def molar_mass(self) -> float:
        """The mean, in kg/mol. NaN if a substance that is present has none."""
        return float(self.z[self.z > 0] @ self.molar_masses[self.z > 0])

    def heading(self, amounts: bool = True) -> list[str]:
        """Lines that say how the command was understood."""
        amounts = amounts and len(self.names) > 1
        lines = [
            resolution(typed, name) + (f", mole fraction {fraction:.6g}" if amounts else "")
            for typed, name, fraction in zip(self.typed, self.names, self.z, strict=True)
        ]
        if len(self.equations) == 1:
            name, title = self.equations[0].name, self.equations[0].title.replace("–", "-")
            lines.append(name if name == title else f"{title} ({name})")
        return [*lines, *self.settings]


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
        return _saved_system(words, options, options.model, pure)
    classes = _equation_classes(options.eos or [DEFAULT_EQUATION])
    typed, z = _amounts(words, options)
    components = [je.component(name) for name in typed]
    names = [component.name for component in components]
    check_distinct(typed, names)

    pairs = {key: read_pairs(f"--{key}", text, names) for key, text in options.given("kij", "lij").items()}
    patel_teja = _patel_teja_options(options, classes, len(names))
    equations = []
    for cls in classes:
        own = patel_teja if cls is je.PatelTeja else {}
        build = functools.cache(functools.partial(cls, components, **pairs, **own))
        if own:
            build()  # a refusal here is a fault of the options, and ends the command
        equations.append(Equation(cls.short_name, cls.title, build))

    settings = [f"PT {key} = {value}" for key, value in patel_teja.items()]
    for key, matrix in pairs.items():
        listed = [f"{key} {names[i]}:{names[j]} = {matrix[i, j]}" for i, j in np.argwhere(np.triu(matrix))]
        settings += listed if len(listed) <= _MOST_PAIRS else [f"{key} is not zero for {len(listed)} pairs"]
    molar_masses = np.array([component.molar_mass for component in components], dtype=float)
    return System(typed, names, z, molar_masses, equations, settings)


def read_binary(words: Sequence[str] | None, options: ModelOptions) -> System:
    """Two substances with no amounts, in the order in which they are typed or saved."""
    saved = None if options.model is None else list(je.load(options.model).components.names)
    words = words or saved or []
    if len(words) != 2:
        raise InputError(
            f"This command takes two substances, not {len(words)}: name them as in ethanol water, "
            "with quotes around a name with spaces."
        )
    if with_amount := [word for word in words if "=" in word]:
        raise InputError(f"'{with_amount[0]}' has an amount, but the diagram covers every composition.")
    system = read_system([f"{word}=1" for word in words], options)
    if list(system.typed) != [word.strip() for word in words]:
        raise InputError(f"x and y are of {system.names[0]}, which {options.model} has first: name it first.")
    return system


def _amounts(
    words: Sequence[str] | None, options: ModelOptions, known: Sequence[str] = ()
) -> tuple[list[str], NDArray[np.float64]]:
    if options.composition is None:
        return read_amounts(words or [])
    if words:
        raise InputError(f"--composition gives the substances: leave out '{words[0]}'.")
    from jaxeos.cli.composition_file import read_composition  # the readers would slow every start

    return read_composition(options.composition, known)


def _saved_system(words: Sequence[str] | None, options: ModelOptions, path: str, pure: bool) -> System:
    if others := options.given("eos", "parameters", "m", "zeta_c", "kij", "lij"):
        raise InputError(f"--model brings its own equation and parameters: leave out --{next(iter(others))}.")
    model: Any = je.load(path)  # with no code given, it is one of the built-in equations
    names = list(model.components.names)
    if pure and len(names) > 1:
        raise InputError(f"This command takes one pure substance, and {path} holds {len(names)}.")
    is_given = bool(words) or options.composition is not None
    typed, z = _amounts(words, options, names) if is_given else (names[:1], np.ones(1))
    if len(names) > 1 and len(typed) != len(names):
        example = " ".join(f"{name}=..." for name in names)
        raise InputError(f"{path} is a mixture: give the amount of each component, as {example}")
    with blaming(f"--model {path}"):
        places = [position(name, names) for name in typed]
    check_distinct(typed, [names[place] for place in places])
    order = np.argsort(places)
    equation = Equation(model.short_name, model.title, lambda: model)
    molar_masses = np.asarray(model.components.molar_mass)
    return System([typed[i] for i in order], names, z[order], molar_masses, [equation], [f"saved in {path}"])


def _equation_classes(texts: Sequence[str]) -> list[Any]:
    def letters(name: str) -> str:
        return re.sub(r"[\W_]", "", name).casefold()

    known: dict[str, list[Any]] = {"all": list(EQUATIONS.values()), "soave": [je.SoaveRedlichKwong]}
    for cls in EQUATIONS.values():
        known |= {letters(name): [cls] for name in (cls.short_name, cls.title, cls.__name__)}
    chosen = []
    for name in ",".join(texts).split(","):
        if letters(name) not in known:
            raise InputError(f"--eos '{name}' is not an equation: choose {', '.join(EQUATIONS)} or all.")
        chosen += known[letters(name)]
    return list(dict.fromkeys(chosen))


def _patel_teja_options(options: ModelOptions, classes: Sequence[Any], count: int) -> dict[str, Any]:
    given = options.given("parameters", "m", "zeta_c")
    if given and je.PatelTeja not in classes:
        raise InputError(f"--{next(iter(given))} belongs to the Patel-Teja equation: add --eos PT.")
    for key, text in options.given("m", "zeta_c").items():
        with blaming(f"--{key} {text}"):
            if count > 1:
                raise InputError("One value suits a pure fluid only; for a mixture use --model.")
            given[key] = float(parse_number(text))
    return given
