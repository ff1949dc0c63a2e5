"""Files as grids of cells, within the size limit."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from repository.importing.encoding import decode
from repository.importing.problems import UnreadableError

Cell = str | int | float | datetime | date | time | timedelta
"""An empty one is ''."""
Row = tuple[int, Sequence[Cell]]
"""With its number as a spreadsheet shows it."""

MAX_BYTES = 50_000_000
ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_MAX_COLUMNS = 16_384
_MAX_ROWS = 1_048_576
_MAX_CELLS = 20_000_000
_MAX_LINE = 1_000_000
_EXCELS_EPOCH = datetime.fromisoformat("1899-12-30")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Grid:
    place: str
    names: Sequence[str]
    """What it is called, the most telling first."""
    readings: dict[str, Callable[[], Iterator[Row]]]
    """Its rows that are not empty, by delimiter. A sheet has one reading, under ''."""
    epoch: datetime = _EXCELS_EPOCH


def read_grids(path: Path, encoding: str | None) -> list[Grid]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UnreadableError(f"cannot be opened: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UnreadableError(f"is larger than the limit of {MAX_BYTES // 10**6} MB a file; split it")
    if data.startswith(_OLD_OFFICE):
        raise UnreadableError("is an old or password-protected Excel file; save it as a plain .xlsx")
    if data.startswith(b"PK\x03\x04"):
        return _sheets(path, data)
    text = decode(data, encoding).rstrip("\x1a")
    return [Grid(str(path), [path.stem], {mark: partial(_text_rows, text, mark) for mark in ",;\t|"})]


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for found in re.finditer(r"[^\r\n]*(?:\r\r?\n?|\n|$)", text):
            if found.end() - found.start() > _MAX_LINE:
                raise csv.Error("the line is too long")
            yield found[0]

    # Strict, because a quote that is left open would silently swallow the rows below it.
    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True), 1):
            if any(stripped := [cell.strip() for cell in cells]):
                yield number, stripped
    except csv.Error as error:
        raise UnreadableError(f"cannot be split into cells at row {number + 1} ({error}); check its quotes") from None


def _sheets(path: Path, data: bytes) -> list[Grid]:
    import openpyxl

    # A damaged workbook fails with whatever its zip, XML or style reader happens to raise.
    try:
        _inspect(data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    except UnreadableError:
        raise
    except Exception:
        raise UnreadableError("is not a readable .xlsx workbook; open it and save it as one") from None
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [
        Grid(
            f"{path}, sheet {s.title!r}",
            [s.title, *[path.stem] * (len(sheets) == 1)],
            {"": partial(_sheet_rows, s)},
            book.epoch,
        )
        for s in sheets
    ]


def _inspect(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # `zipfile` never unpacks more of a part than its entry declares.
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise UnreadableError(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB a file; split it")
        for part in archive.namelist():
            content = archive.read(part)
            if part.endswith(".xml") and b"<!ENTITY" in content:
                raise UnreadableError("defines XML entities, which could unpack past the size limit")
            if b"<f" in content and (formula := _NEVER_CALCULATED.search(content)):
                raise UnreadableError(
                    f"has a formula with no stored result in cell {formula[1].decode()}; "
                    "open it in a spreadsheet program and save it"
                )


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()
    seen = 0
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            seen += len(row)
            if number > _MAX_ROWS or len(row) > _MAX_COLUMNS or seen > _MAX_CELLS:
                raise UnreadableError(f"has more than {_MAX_CELLS:,} cells, counting empty ones; delete unused columns")
            cells = [_value(cell) for cell in row]
            if cells.count("") < len(cells):
                yield number, cells
    except UnreadableError:
        raise
    except Exception:
        raise UnreadableError("is damaged; open it and save it again") from None


def _value(cell: Any) -> Cell:
    """The cell as a person reads it, where its format says more than its value."""
    value: Cell | None = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, datetime):
        shows_time = value.time() != time() or "h" in cell.number_format.lower()
        return value if shows_time else value.date()
    if isinstance(value, int | float):
        digits, unit = _number_style(cell.number_format)
        if digits == "0.000" and value < 1000:
            # Typed as 32.900, it may have meant thousands.
            return f"{value:.3f} {unit}".strip()
        if len(digits) > 1 and not digits.strip("0"):
            return f"{value:0{len(digits)}} {unit}".strip()
        return f"{value:f}0 {unit}" if unit else value
    return value


@lru_cache(maxsize=256)
def _number_style(number_format: str) -> tuple[str, str]:
    """A format such as `#,##0 "t"` is the only place where some sheets give the unit."""
    found = re.match(r'([#0,.]+)((?:"[^"]*"|\\.| )*)', number_format)
    return (found[1], re.sub(r'["\\]', "", found[2]).strip()) if found else ("", "")
