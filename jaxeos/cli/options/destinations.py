"""Checks on the files that a command is to write, made before anything is computed."""

import contextlib
import os
import sys

from jaxeos.errors import InputError
from jaxeos.files import check_ending

Files = dict[str, str | None]  # the path of each option, which is None if it is not typed
_CONTENTS = {"--csv": "table", "--report": "report", "--save": "model"}


def check_destinations(outputs: Files, inputs: Files) -> None:
    """Refuse an output that cannot be written, is also an input or another output, or is misnamed."""
    taken = {option: path for option, path in inputs.items() if path is not None}
    for option, path in outputs.items():
        if path is None:
            continue
        if not path or path.startswith("-") or path.endswith(("/", os.sep)) or os.path.isdir(path):
            raise InputError(f"{option} needs the name of a file to write, not '{path}'.")
        if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
            raise InputError(f"{option} {path} is in a folder that does not exist: create it first.")
        for other, other_path in taken.items():
            if _same_file(path, other_path):
                raise InputError(f"{option} {path} would overwrite the file of {other}: choose another name.")
        if _is_standard_output(path):
            raise InputError(f"{option} {path} is also where standard output goes: choose another name.")
        taken[option] = path
    for option, content in _CONTENTS.items():
        if path := outputs.get(option):
            check_ending(path, content)


def _same_file(first: str, second: str) -> bool:
    with contextlib.suppress(OSError):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _is_standard_output(path: str) -> bool:
    with contextlib.suppress(OSError):
        return sys.stdout is not None and os.path.samestat(os.stat(path), os.fstat(sys.stdout.fileno()))
    return False
