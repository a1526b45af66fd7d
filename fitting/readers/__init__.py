"""Reading data files: delimited and plain tables, workbooks, NIST WebBook tables and ThermoML."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence

from fitting.data import Data, Source, Substances, assemble, combine, with_origin
from fitting.data.columns.options import Options, refusal
from fitting.data.columns.parts import from_tables
from fitting.readers.layout import find_tables
from fitting.readers.thermoml import from_thermoml
from fitting.readers.thermoml.document import is_json
from jaxeos.errors import InputError
from jaxeos.files import PathLike, read_bytes
from jaxeos.tables import limits
from jaxeos.tables.grid import decode, to_grid
from jaxeos.tables.workbook import is_workbook


def read(
    paths: PathLike | Iterable[PathLike],
    components: Substances = None,
    *,
    columns: Sequence[str | None] | None = None,
    units: Mapping[str, str] | None = None,
    T: float | None = None,
    P: float | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    coverage: float | None = None,
) -> Data:
    """Read one data file or several into SI molar units. Print the result to see what was understood.

    Args:
        paths: CSV, TSV or plain tables, xlsx workbooks, NIST WebBook tables or ThermoML files.
        components: The fluid, or those of a mixture; a binary's fractions are of the first. It may be left
            out where the file names them, or has no unit by mass.
        columns: The names of a table's columns in order, with None for one to skip. It also settles a
            column or a line of the title that is not understood.
        units: The unit of each column, by name, where the file does not give it.
        T, P: A temperature (K) or pressure (Pa) that is constant and not in the file.
        decimal: "." or ",", where a number such as 1,234 could be read in two ways.
        sheet: The name of a workbook's sheet, or its number from 1, where several hold tables.
        coverage: The factor k that a table's uncertainties were expanded by, where it does not say.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "water.csv")
    ...     _ = path.write_text("T (K);Psat (kPa)\\n300;3,5368\\n350;41,682\\n")
    ...     data = read(path, "water")
    >>> data["P_sat"].value
    array([ 3536.8, 41682. ])
    """
    listed = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str | bytes) else [paths]
    if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
        raise refusal("paths", paths, "the path of a file, or a list of them")
    options = Options(components, columns, units, T, P, decimal, sheet, len(listed) > 1, coverage)
    return combine([_read_file(path, options) for path in listed])


def _read_file(path: PathLike, options: Options) -> Data:
    origin = os.fspath(path)
    content = read_bytes(path, limits.MAX_BYTES)
    source = Source(origin, hashlib.sha256(content).hexdigest(), options.given)
    text = "" if is_workbook(content) else decode(content, origin)
    if not is_workbook(content) and options.sheet is not None and not options.shared:
        raise InputError(f"{origin} is not a workbook, so sheet= (--sheet) must be left out.")
    if text.lstrip().startswith("<") or is_json(text):
        if not options.shared and (name := min(source.options, default="")):
            raise InputError(f"{origin} is not a table, so {name}= (--{name}) must be left out.")
        return with_origin(from_thermoml(text, origin, options.asked), source)
    grid = to_grid(content, origin, options.sheet, least=2, advice="choose with sheet= (--sheet)")
    series, substances, notes = from_tables(find_tables(grid, text, options), options)
    return with_origin(assemble(series, substances, notes=notes), source, grid.notes)
