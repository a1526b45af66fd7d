"""What the output of a fit or a comparison says of its data."""

import itertools

from fitting import Data
from fitting.objectives.rows import series_of
from jaxeos.cli.terminal import wrapped


def extent(data: Data, name: str) -> str:
    T = series_of(data, name).T
    ends = dict.fromkeys(f"{end:.6g}" for end in (T.min(), T.max()))
    return f"{name}: {len(T)} point{'s' * (len(T) > 1)}, {' to '.join(ends)} K"


def origin(data: Data) -> dict[str, object]:
    """Where the data come from, for JSON."""
    sources = [{"path": source.path, "sha256": source.sha256} for source in data.sources]
    return {"sources": sources, "notes": list(data.notes)}


def understood(data: Data) -> list[str]:
    """The notes on the data, in which a file's name stands once, above the notes that start with it."""

    def origin(note: str) -> str:
        paths = (each.path for each in data.sources)
        return next((path for path in paths if note.startswith((f"{path}: ", f"{path}, "))), "")

    lines = []
    for path, notes in itertools.groupby(data.notes, origin):
        lines += [f"{path}:"] if path else []
        lines += wrapped((note[len(path) + 2 :] if path else note for note in notes), "  " if path else "")
    return lines
