"""Reading and writing files without losing anything."""

import os
import secrets
import shutil
from pathlib import Path

from jaxeos.errors import InputError

PathLike = str | os.PathLike[str]

# The endings that suit each format that is written, with the usual one first.
_ENDINGS = {
    "table": ["csv", "tsv", "tab", "xlsx"],
    "report": ["html", "htm"],
    # JSON is valid YAML. A file under the name of a store of arrays is opened by nothing but `load`.
    "model": ["json", "yaml", "yml", "pkl", "pickle", "npz", "npy", "h5", "hdf5"],
}
_OTHER_FORMATS = (
    "xls xlsm xlsb xltx ods numbers doc docx odt rtf ppt pptx pdf ps eps png svg jpg jpeg gif tif tiff "
    "bmp webp xml jsonl toml md tex ipynb parquet feather arrow nc hdf mat db sqlite "
    "zip gz tgz bz2 xz zst tar 7z"
)


def ending(path: PathLike) -> str:
    return Path(path).suffix[1:].lower()


def check_ending(path: PathLike, content: str) -> None:
    """Refuse to write a "table", "report" or "model" under a name that promises another format."""
    known = {*_OTHER_FORMATS.split(), *(each for endings in _ENDINGS.values() for each in endings)}
    if ending(path) in known.difference(_ENDINGS[content]):
        advice = ".csv, .tsv or .xlsx" if content == "table" else f".{_ENDINGS[content][0]}"
        cause = f"a {content} is not written as .{ending(path)}"
        raise InputError(f"Cannot write {path}: {cause}, so end the name with {advice}.")


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The content of a file, refused at once if it is longer than `limit` bytes."""
    try:
        with open(path, "rb") as file:
            # A pipe reports no size, so the read is bounded as well.
            content = None if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if content is None or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB.")
    return content


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a whole file or nothing: an earlier file of that name survives any failure."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        try:
            with open(draft, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
