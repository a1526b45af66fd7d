"""One sheet of an xlsx workbook as rows of text cells."""

import io
import warnings
import zipfile
from typing import Any

from fitting.readers import limits
from fitting.readers.limits import check_count
from fitting.readers.numbers import Exact, is_number, quoted
from jaxeos.errors import InputError

Rows = list[tuple[int, tuple[str, ...]]]


def read_sheet(content: bytes, origin: str, sheet: str | int | None) -> tuple[str, Rows]:
    """What messages call the sheet, and its numbered rows. With no `sheet`, the one that holds numbers."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile unpacks no more of a member than the size that it declares.
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{origin} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:g} MB."
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            check_count(origin, len(book.worksheets), limits.MAX_TABLES, "sheets")
            title, rows = _choose(book.worksheets, origin, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl meets a damaged part with whatever error its content leads to
        reason = "declares XML entities" if "Forbidden" in repr((error, error.__cause__)) else "is damaged"
        raise InputError(f"{origin} {reason}, or is no xlsx workbook: save it as xlsx or CSV.") from None
    return f"{origin}, sheet {quoted(title)}", rows


def _choose(sheets: list[Any], origin: str, wanted: str | int | None) -> tuple[str, Rows]:
    def titles(among: list[Any]) -> str:
        return ", ".join(quoted(each.title) for each in among[:20])

    reader = _Reader(origin)
    if wanted is not None:
        text = str(wanted).strip().casefold()
        named = [each for each in sheets if each.title.strip().casefold() == text]
        numbered = [each for number, each in enumerate(sheets, 1) if str(number) == text]
        for each in (numbered or named) if isinstance(wanted, int) else (named or numbered):
            return each.title, reader.rows(each)
        raise InputError(
            f"{origin} has no sheet {wanted!r}: give one of {titles(sheets)}, or its number from 1."
        )
    read = {each: reader.rows(each) for each in sheets if each.sheet_state == "visible"}
    tables = [each for each, rows in read.items() if any(sum(map(is_number, row)) > 1 for _, row in rows)]
    if len(tables) > 1:
        raise InputError(f"{origin} has tables in the sheets {titles(tables)}: choose with sheet= (--sheet).")
    for each in tables or [each for each, rows in read.items() if rows]:
        return each.title, read[each]
    raise InputError(f"{origin} is empty.")


class _Reader:
    """Counts over all sheets, since a few bytes can stand for any number of empty rows and cells."""

    def __init__(self, origin: str) -> None:
        self.origin, self.row_count, self.cell_count = origin, 0, 0

    def rows(self, sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some programs declare a wrong size
        rows = []
        for number, cells in enumerate(sheet.iter_rows(), 1):
            self.row_count += 1
            self.cell_count += len(cells)
            check_count(self.origin, self.row_count, limits.MAX_ROWS, "rows")
            check_count(self.origin, self.cell_count, limits.MAX_CELLS, "cells")
            row = ["" if cell.value is None else _text(cell) for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row:
                rows.append((number, tuple(row)))
        return rows


def _text(cell: Any) -> str:
    if type(cell.value) not in (int, float):
        return str(cell.value).strip()
    # A cell that shows 50% holds 0.5, which under the header "x (%)" would be half of one percent.
    if "%" in (style := cell.number_format) and '"' not in style and "\\%" not in style:
        return f"{cell.value * 100:.15e}%"
    return Exact(cell.value)
