"""Plain text on standard output and standard error. Nothing here is read as markup."""

import contextlib
import json
import math
import sys
from typing import Any

from jaxeos.errors import InputError, printable

_LONGEST_NOTE = 1000


def show(*lines: str) -> None:
    try:
        print("\n".join(map(printable, lines)), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def show_json(content: Any) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    show(*json.dumps(_finite(content), indent=2, allow_nan=False).splitlines())


def note(message: str) -> None:
    """Print one line on standard error."""
    if len(message) > _LONGEST_NOTE:
        message = f"{message[: _LONGEST_NOTE // 2]}...{message[-_LONGEST_NOTE // 2 :]}"
    # With standard error closed, print would fall back on standard output and spoil the data there.
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


def _finite(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
