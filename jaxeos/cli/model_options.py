"""The options that choose a model, which every command that builds one takes in the same way."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from jaxeos.cli import options
from jaxeos.cli.mixtures import is_file, split_sheet

Command = Callable[..., None]


@dataclass(frozen=True)
class ModelOptions:
    """The options that choose a model and a composition, as typed."""

    eos: options.Equations = None
    model: options.ModelFile = None
    parameters: options.Parameters = None
    m: options.Slope = None
    zeta_c: options.CriticalCompressibility = None
    kij: options.Kij = None
    lij: options.Lij = None
    composition: options.Composition = None
    alpha: options.Alpha = None
    shift: options.Shift = None
    set: options.Set = None
    pcsaft_file: options.PcsaftFile = None

    def files(self) -> dict[str, str | None]:
        """The files that these options read, which no output may overwrite."""
        named = [(name, entry) for name, entries in self.given("kij", "lij").items() for entry in entries]
        named = [(name, entry) for name, entry in named if is_file(entry)]
        named += self.given("composition").items()
        whole = {"--model": self.model, "--pcsaft-file": self.pcsaft_file}
        return whole | {f"--{name}": split_sheet(entry)[0] for name, entry in named}

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named options that were typed, or of all if none is named."""
        return {name: getattr(self, name) for name in names or vars(self) if getattr(self, name) is not None}


def with_model_options(*, without: tuple[str, ...] = (), **declared: Any) -> Callable[[Command], Command]:
    """Show a command's argument `choice` to typer as one option for each field of `ModelOptions`.

    `declared` gives a field another declaration, such as a help text of the command's own.
    """
    kinds = {field.name: field.type for field in fields(ModelOptions) if field.name not in without} | declared
    keyword = inspect.Parameter.KEYWORD_ONLY
    spread = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in kinds.items()]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**typed: Any) -> None:
            choice = ModelOptions(**{name: typed.pop(name) for name in kinds})
            command(**typed, choice=choice)

        own = [one.replace(kind=keyword) for one in inspect.signature(command).parameters.values()]
        shown = [each for one in own for each in (spread if one.name == "choice" else [one])]
        vars(run)["__signature__"] = inspect.Signature(shown)
        run.__annotations__ = {one.name: one.annotation for one in shown}
        return run

    return decorate
