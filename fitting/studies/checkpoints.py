"""A folder that keeps each finished fit of `fit_many`, so that a run can resume.

Every fluid has a file of its own, written once and whole. So processes that fit different fluids with the
same settings can share a folder, with no lock.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from fitting.objectives.unknowns import numbers_of
from fitting.optimisers.descent import Outcome
from fitting.studies.arguments import Setting
from fitting.studies.estimate import REASONS
from jaxeos import InputError
from jaxeos.arrays import Array, shown
from jaxeos.files import PathLike, read_bytes, write_atomically
from jaxeos.models.model import name_of

FORMAT, VERSION = "jaxeos checkpoint", 1
MAX_BYTES = 50_000_000
_SETTINGS = "settings.json"
_ADVICE = "choose another checkpoint, or delete this one"


class Checkpoint:
    def __init__(self, folder: PathLike, settings: dict[str, Any]) -> None:
        if not isinstance(folder, str | os.PathLike) or not str(folder) or "\0" in str(folder):
            raise InputError(f"checkpoint must be the name of a folder, not {shown(folder)}.")
        self._folder, settings = Path(folder), json.loads(json.dumps(settings))
        try:
            self._folder.mkdir(exist_ok=True)
            held = [name for name in os.listdir(folder) if not name.startswith(".")]
        except OSError as error:
            raise InputError(f"Cannot use {folder} as a checkpoint's folder: {error.strerror}.") from None
        if not held:
            self._write(self._folder / _SETTINGS, {"settings": settings})
        elif _SETTINGS not in held:
            raise InputError(
                f"{folder} holds other files, and is no checkpoint: choose an empty or new folder."
            )
        earlier = _read(self._folder / _SETTINGS).get("settings")
        if earlier != settings:
            known = earlier if isinstance(earlier, dict) else {}
            changed = [key for key in settings | known if known.get(key) != settings.get(key)]
            raise InputError(f"{folder} was made with other settings ({', '.join(changed)}): {_ADVICE}.")

    def load(self, name: str, setting: Setting) -> Outcome | None:
        """The fluid's finished fit, if there is one. Its errors are those of the real rows alone."""
        path = self._path(name)
        if not path.exists():
            return None
        record = _read(path)
        # The first release left out the parameters that are no arrays.
        if record.get("problem") not in (_fingerprint(setting), _fingerprint(setting, trees=False)):
            raise InputError(f"{path} holds a fit of {name} to other data or from another start: {_ADVICE}.")
        try:
            values, errors = (np.array(record[key], dtype=float) for key in ("values", "errors"))
            verdict = REASONS.index(record["reason"])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise _damaged(path) from None
        unknowns = setting.case.unknowns
        if (values.shape, errors.shape) != (unknowns.low.shape, (setting.case.points,)):
            raise _damaged(path)
        if not (np.isfinite(values) & (unknowns.low <= values) & (values <= unknowns.high)).all():
            raise _damaged(path)
        return Outcome(values, errors, np.array(verdict))

    def store(self, name: str, setting: Setting, outcome: Outcome) -> None:
        record = {
            "name": name,
            "problem": _fingerprint(setting),
            "values": outcome.values.tolist(),
            "reason": REASONS[outcome.verdict],
            "errors": [error if np.isfinite(error) else None for error in outcome.errors.tolist()],
        }
        self._write(self._path(name), record)

    def _path(self, name: str) -> Path:
        # A name may hold anything, and a file system may ignore letter case.
        return self._folder / f"{hashlib.sha256(ascii(name).encode()).hexdigest()[:16]}.json"

    def _write(self, path: Path, content: dict[str, Any]) -> None:
        write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION} | content) + "\n")


def _read(path: Path) -> dict[str, Any]:
    content = read_bytes(path, MAX_BYTES)
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        raise _damaged(path) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise _damaged(path)
    if record.get("version") != VERSION:
        raise InputError(
            f"{path} has version {shown(record.get('version'))}, and this jaxeos reads {VERSION}: {_ADVICE}."
        )
    return record


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or is no file of a checkpoint: {_ADVICE}.")


def _fingerprint(setting: Setting, trees: bool = True) -> str:
    """Of all that decides a fit. It does not change with rounding, or if a model gains a parameter.

    Saved checkpoints hold it, so the columns of the targets' conditions must stay as they are.
    """

    def digits(values: Array | list[float]) -> list[str]:
        return [f"{value:.10g}" for value in np.ravel(values).tolist()]

    start, targets = numbers_of(setting.start), setting.case.targets
    if not trees:
        start = {name: np.asarray(x) for name, x in setting.start.parameters.items() if isinstance(x, Array)}
    facts = {
        "model": name_of(setting.start),
        "start": {name: digits(value) for name, value in start.items() if np.nan_to_num(value).any()},
        "data": [[name, digits(one.conditions), digits(one.measured)] for name, one in targets.items()],
        "fitted": [setting.arguments["parameters"], setting.loss, digits(list(setting.weights.values()))],
        "bounds": setting.arguments["bounds"],
    }
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
