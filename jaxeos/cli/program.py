"""The list of commands, and the one place where errors become a sentence and an exit code."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from jaxeos import __version__
from jaxeos.cli import terminal
from jaxeos.cli.commands import chart, diagrams, equilibria, explore, fit, saturation, state, substance
from jaxeos.cli.options.groups import spread
from jaxeos.cli.runs import NoAnswer
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning

NO_ANSWER, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 1, 2, 70, 130, 141
MAX_ARGUMENTS = 100_000  # above k_ij and l_ij for every pair of the largest mixture
COMMANDS = (
    state.state,
    saturation.saturation,
    equilibria.bubble,
    equilibria.dew,
    equilibria.flash,
    equilibria.three_phase,
    equilibria.critical,
    diagrams.envelope,
    diagrams.pxy,
    diagrams.txy,
    chart.chart,
    fit.fit,
    fit.compare,
    substance.substance,
    explore.explore,
)


class _Command(TyperCommand):
    """A command that refuses a repeated option, where typer would silently keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = [argument.partition("=")[0] for argument in args]
        for option in self.params:
            flags = [flag for flag in option.opts if flag.startswith("-")]
            if not option.multiple and sum(map(given.count, flags)) > 1:
                raise InputError(f"{flags[0]} is given more than once: keep one.")
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        # Typer would show an argument's Python type, which means nothing at a prompt.
        for parameter in self.params:
            if isinstance(parameter, TyperArgument):
                vars(parameter)["display_type_rich"] = lambda ctx: ""
        super().format_help(ctx, formatter)


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.show(f"jaxeos {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Properties and phase equilibria of real fluids, from equations of state.

    For example: jaxeos state butane --T 500K --P 50bar --eos all
    """


def _run(arguments: list[str]) -> None:
    if len(arguments) > MAX_ARGUMENTS:
        raise InputError(f"There are {len(arguments)} arguments, and the limit is {MAX_ARGUMENTS}.")
    app = typer.Typer(
        callback=_overview,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in COMMANDS:
        app.command(cls=_Command)(spread(command))
    program = typer.main.get_command(app)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", JaxeosWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # of one dependency about another
        # Commands name failed points themselves, by their conditions and not by their index.
        warnings.simplefilter("ignore", FailedPointWarning)
        with program.make_context("jaxeos", list(arguments or ["--help"]), obj=arguments) as context:
            program.invoke(context)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        terminal.note(f"Warning: {message}")


def _fail(message: str, code: int) -> int:
    terminal.note(message)
    return code


def _usage_sentence(error: typer.TyperException) -> str:
    context = getattr(error, "ctx", None)
    problem = error.format_message().rstrip(".").replace(". Did you", "; did you")
    if problem.endswith(("?", ")")):
        return problem if problem.endswith("?") else f"{problem}."
    return f"{problem}: see '{context.command_path if context else 'jaxeos'} --help'."


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, on `sys.argv` by default, and return its exit code."""
    if arguments is None:  # The process is ours, and is short.
        # Tracing makes millions of objects, and looking through them for cycles takes a fifth of its time.
        gc.freeze()
        gc.set_threshold(1_000_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(list(sys.argv[1:] if arguments is None else arguments))
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        return _fail(_usage_sentence(error), BAD_INPUT)
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except NoAnswer as error:
        return _fail(str(error), NO_ANSWER)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain of the pipe then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except Exception as error:
        if os.environ.get("JAXEOS_TRACEBACK"):
            raise
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        return _fail(f"jaxeos failed ({cause}); set JAXEOS_TRACEBACK=1 to see where.", INTERNAL_ERROR)
    return 0
