"""Model files: strict, versioned JSON that holds every number and never any code."""

import json
from typing import Any

import equinox as eqx

from jaxeos.arrays import is_traced, shown
from jaxeos.errors import InputError
from jaxeos.files import PathLike, check_ending, read_bytes, write_atomically
from jaxeos.models.documents import Code, describe, lend, rebuild
from jaxeos.models.model import Model, name_of, require_model
from jaxeos.models.strict_json import parsed, require_path

FORMAT = "jaxeos-model"
VERSION = 1
MAX_BYTES = 16_000_000


def save(model: Model, path: PathLike) -> None:
    """Write a model, with its components' constants, to a JSON file. An earlier file is replaced.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     je.save(je.PengRobinson("water", m=0.85), f"{folder}/water.json")
    ...     je.load(f"{folder}/water.json")
    PengRobinson(['water'], m=[0.85])
    """
    require_model(model)
    require_path(path)
    check_ending(path, "model")
    try:
        if is_traced(model):
            raise InputError("its values are being traced, so save it outside jit, grad and vmap.")
        code: Code = {}
        document = {"format": FORMAT, "version": VERSION, **describe(model, code)}
        # A lone surrogate in a name has no UTF-8, and its Python escape is also its JSON escape.
        content = f"{_text(document)}\n".encode(errors="backslashreplace")
        if len(content) > MAX_BYTES:
            raise InputError(f"its file would pass the limit of {MAX_BYTES / 1e6:g} MB.")
        _read(content, code)  # a file that would not load must not replace one that does
    except InputError as error:
        raise InputError(f"Cannot save this {name_of(model)}: {error}") from None
    write_atomically(path, content)


def load(path: PathLike, *code: object) -> Model:
    """Read a model that `save` wrote. Code of your own must be given: classes and functions, as in
    `je.load(path, Berthelot)`, or a model that has them all, as in `je.load(path, hybrid)`.

    Nothing is imported and no substance is looked up. Code that the file does not need is ignored.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     je.save(je.PengRobinson(["methane", "n-butane"], kij=0.02), f"{folder}/gas.json")
    ...     float(je.load(f"{folder}/gas.json").kij[0, 1])
    0.02
    """
    require_path(path)
    named: Code = {}
    for part in code:
        if isinstance(part, eqx.Module):
            continue
        if not callable(part) or not hasattr(part, "__name__"):
            raise InputError(f"After the path, load takes models, classes or functions, not {shown(part)}.")
        if named.setdefault(part.__name__, part) is not part:
            raise InputError(f"load was given two different things named {part.__name__}: give one.")
    for part in code:
        if isinstance(part, eqx.Module):
            lend(part, named)
    content = read_bytes(path, MAX_BYTES)
    try:
        return _read(content, named)
    except InputError as error:
        raise InputError(f"Cannot load {path}: {error}") from error.__cause__


def _text(value: Any, indent: str = "") -> str:
    """JSON with a line for each key and for each row of numbers."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = ",\n".join(f"{inner}{_text(key)}: {_text(item, inner)}" for key, item in value.items())
        return f"{{\n{lines}\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        lines = ",\n".join(inner + _text(item, inner) for item in value)
        return f"[\n{lines}\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _read(content: bytes, code: Code) -> Model:
    document = parsed(content)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f'it is not a model file, which has "format": "{FORMAT}".')
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError(f"version must be a whole number from 1, not {shown(version)}.")
    if version > VERSION:
        raise InputError(f"its format version {shown(version)} is newer than {VERSION}: upgrade jaxeos.")
    return rebuild(document, code)
