"""The fitting package's messages in the terms of the command line: where one names a keyword, an option."""

import contextlib
import re
from collections.abc import Iterator

from jaxeos.errors import InputError

_REWORDINGS = {
    r"^(loss|objectives|bounds|holdout|seed|points|consistent) (must|names)\b": r"--\1 \2",
    r"^parameters must be a list of": "--fit must be",
    r", or other Data\b": "",
    r"leave out holdout\b": "leave out --holdout",
    r"other objectives or another loss": "other --objectives or another --loss",
    r"is among the objectives": "is in --objectives",
    r"^The data have no (.*) to fit: they have": r"--objectives names \1, but the data have",
    r"use fit for one": "leave out --pareto",
    r"with model\.replace\((\w+)=\.\.\.\)": r"with --set \1=NUMBER",
    r"cannot be fitted: set it instead": "cannot be fitted: give it with --set instead",
    r"^(\w+)( needs \w+, .*: )give it with je\.Component\(.*?\)": r"\1\2give --objectives without \1",
    r"with components=( \(the substances on the command line\))?": "on the command line",
    # A comparison takes no parameters of its own.
    r"give bij \(0 to fit it from there\), or use .*": "add --fit bij, or use --activity UNIFAC.",
    r"use UNIFAC\(table='PSRK'\), or give groups=.*": "use --activity UNIFAC-PSRK.",
    r": (use UNIFAC|give groups=|use another activity model|give them|give your own \().*": ".",
}


def in_options(message: str) -> str:
    """
    >>> in_options("seed must be a whole number, zero or more, not -1.")
    '--seed must be a whole number, zero or more, not -1.'
    """
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message


@contextlib.contextmanager
def naming_options() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_options(str(error))) from None
