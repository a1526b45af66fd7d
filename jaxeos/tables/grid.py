"""A text file or a workbook as rows of text cells, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from jaxeos.errors import InputError
from jaxeos.tables import limits
from jaxeos.tables.limits import check_count
from jaxeos.tables.numbers import is_number, quoted, without_percent
from jaxeos.tables.places import Places
from jaxeos.tables.workbook import is_workbook, read_sheet

Row = tuple[str, ...]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Each byte that is not UTF-8 is read on its own, since a file edited in two programs has both encodings.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
}
_COMMENT = re.compile(r"#(?![A-Z/0Ú]+[!?]|N/[AD]\b)|%|!|//")
_BLANKS = " "  # as a delimiter, any run of white space
_DELIMITERS = ("\t", ";", "|", ",", _BLANKS)
# A number that a comma or semicolon joins to more, unlike the locants of 2,2-dimethylbutane.
_GLUED = re.compile(r"[0-9][,;](?![0-9,]{1,20}-)|[^0-9][,;][0-9]")
_STATEMENT = re.compile(r"[^0-9,;|\t][^,;|\t]* = ")
_LOOSE_PERCENT = re.compile(r"(?<=[0-9])[ \xa0]%")
_HEADER_WORD = re.compile(r"(?:[^\s(\[/]|\s*/\s*|\s*\((?:[^()]|\([^()]*\))*\)|\s*\[[^\[\]]*\])+")


@dataclass
class Grid(Places):
    """The rows of a file that are not empty, with their cells trimmed. Rows may differ in length.

    The delimiter is " " for runs of white space, and None for a workbook.
    """

    rows: list[Row]
    delimiter: str | None


def to_grid(content: bytes, origin: str, sheet: str | int | None, least: int, advice: str) -> Grid:
    """The cells in the bytes of a CSV, TSV, plain text or xlsx file.

    A sheet holds a table if a row has `least` numbers. Where several do, `advice` says how to choose.
    """
    if is_workbook(content):
        title, rows = read_sheet(content, origin, sheet, least, advice)
        return _collect(f"{origin}, sheet {quoted(title)}", rows, None)
    text = decode(content, origin).replace("\r\n", "\n").replace("\r", "\n")
    check_count(origin, text.count("\n"), limits.MAX_ROWS, "rows")
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(_sample(text))
    if delimiter == _BLANKS:
        return _collect(origin, _aligned_rows(text), delimiter)
    check_count(origin, text.count(delimiter), limits.MAX_CELLS, "cells")
    return _collect(origin, _delimited_rows(text, delimiter, origin), delimiter)


def is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row[0]))


def decode(content: bytes, origin: str) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, or else in the Windows code page of western languages."""
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{origin} is {what}: save the table as CSV or as a plain xlsx workbook.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    even, odd = content[0:400:2], content[1:400:2]
    if encoding is None and 2 * max(even.count(0), odd.count(0)) > len(even):
        encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{origin} is damaged or cut short: it is not valid {encoding}.") from None
        text = content.decode("utf-8", errors="surrogateescape").translate(_WINDOWS)
    # Files that were joined have byte-order marks inside, and DOS ended its files with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{origin} is not text: give a CSV, TSV, xlsx or ThermoML file.")
    return text


def split_header(line: str, width: int) -> Row:
    """The headers in a line that only spaces divide, in the way that gives `width` of them if one does."""
    line = line.strip().lstrip("#%!").strip()
    if len(line) > 20 * limits.MAX_COLUMNS or line.count("(") + line.count("[") > limits.MAX_COLUMNS:
        return (line,)
    wide = re.sub(r"\s{2,}", "\t", line)
    words = _HEADER_WORD.findall(wide.replace("\t", " "))
    ways = (wide.split("\t"), re.findall(r'"([^"]*)"', line), words, re.split(r"(?<=[)\]])\s+", line))
    return tuple(cell.strip() for cell in next((w for w in (*ways, line.split()) if len(w) == width), words))


def _collect(origin: str, numbered: Iterable[tuple[int, Row]], delimiter: str | None) -> Grid:
    rows = {number: row for number, row in numbered if any(row)}
    if not rows:
        raise InputError(f"{origin} is empty.")
    width = max(map(len, rows.values()))
    check_count(origin, width, limits.MAX_COLUMNS, "columns")
    check_count(origin, len(rows) * width, limits.MAX_CELLS, "cells")
    return Grid(origin, list(rows), "row" if delimiter is None else "line", list(rows.values()), delimiter)


def _sample(text: str) -> list[str]:
    """The first lines that have a digit and are no comments or statements such as T = 300 K."""
    start = without_percent(text[:1_000_000]).replace(" ± ", "±")
    lines = (line.strip(" \n")[:2000] for line in io.StringIO(start))
    rows = (each for each in lines if re.search("[0-9]", each) and not is_comment((each,)))
    return list(islice((each for each in rows if not _STATEMENT.match(each)), 200))


def _delimiter(lines: list[str]) -> str:
    """The likeliest delimiter among those that leave about the most text standing as numbers."""
    scores = {each: sum(_digits_freed(line, each) for line in lines) for each in _DELIMITERS}
    if not any(scores.values()):
        counts = {each: sum(each in line for line in lines) for each in ("\t", ";", ",")}
        return max(counts, key=counts.__getitem__) if any(counts.values()) else ","
    return next(each for each, score in scores.items() if score >= 0.5 * max(scores.values()))


def _digits_freed(line: str, delimiter: str) -> int:
    cells = line.split() if delimiter == _BLANKS else next(csv.reader([line], delimiter=delimiter), [])
    cells = [cell.strip(' \t\xa0"') for cell in cells]
    # Pieces such as "300," and "15 0" show that the line was cut in the wrong places.
    torn = r"[-+0-9.eE]*[0-9]\s+[-+0-9.][-+0-9.eE\s]*" if delimiter == "," else r"[-+0-9.eE]*[0-9][,;]"
    if len(cells) < 2 or any(re.fullmatch(torn, cell[:100]) for cell in cells):
        return 0
    if delimiter == _BLANKS and any(_GLUED.search(cell) and not is_number(cell) for cell in cells):
        return 0
    return sum(len(cell) for cell in cells if all(map(is_number, cell.split("±"))))


def _delimited_rows(text: str, delimiter: str, origin: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A cell may span lines, but not swallow rows of the table.
            if reader.line_num > number:
                inner = [line for cell in cells for line in cell.split("\n")[1:]]
                if any(sum(is_number(part.strip()) for part in line.split(delimiter)) > 1 for line in inner):
                    raise csv.Error
            yield number, tuple(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{origin}, line {number}: a quotation mark is never closed, or a cell is far too long."
        ) from None


def _aligned_rows(text: str) -> Iterator[tuple[int, Row]]:
    widths = Counter(len(cells) for line in _sample(text) if any(map(is_number, cells := line.split())))
    width = max(widths, key=widths.__getitem__, default=0)
    for number, line in enumerate(io.StringIO(text), 1):
        cells = _LOOSE_PERCENT.sub("%", line.replace(" ± ", "±")).split(None, limits.MAX_COLUMNS)
        if cells and is_comment((cells[0],)):
            yield number, (line.strip(),)
        elif not cells or any(is_number(without_percent(cell)) for cell in cells):
            yield number, tuple(cells)
        else:
            yield number, split_header(line, width)
