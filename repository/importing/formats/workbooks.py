"""A workbook's visible sheets, each cell as a person reads it."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from repository.importing.formats.cell_formats import as_shown, shows_time
from repository.importing.formats.grids import EXCELS_EPOCH, MAX_BYTES, Cell, Grid, Row
from repository.importing.formats.plain_workbooks import plain_sheets
from repository.importing.formats.sheet_marks import _MAX_COLUMNS, _SheetMarks, _struck_strings
from repository.importing.problems import UnreadableError

_LARGE = 2_000_000
"""Unpacked bytes. Below this, openpyxl is quick enough."""
_MAX_ROWS = 1_048_576
_MAX_CELLS = 20_000_000
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_PLACEHOLDER = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f[^<]*(?:</f>)?<v>0</v></c>')
"""A program that cannot calculate stores 0, and asks for the workbook to be calculated on opening."""
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_ESCAPED_CONTROL = re.compile(r"_x00[01][0-9A-Fa-f]_")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def read_sheets(path: Path, data: bytes) -> list[Grid]:
    # A damaged workbook fails with whatever its zip, XML or style reader happens to raise.
    try:
        size, epoch = _inspect(data), EXCELS_EPOCH
        data = _as_transitional(data)
        marks = defaultdict[str, _SheetMarks](partial(_SheetMarks, _struck_strings(data)))
        with warnings.catch_warnings(action="ignore"):
            sheets = plain_sheets(data) if size >= _LARGE else None
            if sheets is None:
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
                sheets = {
                    s.title: partial(_sheet_rows, s, marks[s.title])
                    for s in book.worksheets
                    if s.sheet_state == "visible"
                }
                epoch = book.epoch
    except UnreadableError:
        raise
    except Exception:
        raise UnreadableError("is not a readable .xlsx workbook; open it and save it as one") from None
    file_name = [path.stem] if len(sheets) == 1 else []
    return [
        Grid(f"{path}, sheet {name!r}", [name, *file_name], {"": rows}, epoch, own.rows, own.struck, own.hidden_columns)
        for name, rows in sheets.items()
        for own in [marks[name]]
    ]


def _inspect(data: bytes) -> int:
    """Refuses what is unsafe to read, and gives the unpacked size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # `zipfile` never unpacks more of a part than its entry declares.
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            raise UnreadableError(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB a file; split it")
        is_uncalculated = any(
            b'fullCalcOnLoad="1"' in archive.read(p) for p in archive.namelist() if p.endswith("workbook.xml")
        )
        for part in archive.namelist():
            content = archive.read(part)
            if part.endswith(".xml") and b"<!ENTITY" in content:
                raise UnreadableError("defines XML entities, which could unpack past the size limit")
            if b"<f" in content and (
                formula := _NEVER_CALCULATED.search(content) or (is_uncalculated and _PLACEHOLDER.search(content))
            ):
                raise UnreadableError(
                    f"has a formula with no stored result in cell {formula[1].decode()}; "
                    "open it in a spreadsheet program and save it"
                )
    return size


def _as_transitional(data: bytes) -> bytes:
    """A Strict workbook differs only in the names of its namespaces."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(b"purl.oclc.org/ooxml" in archive.read(p) for p in archive.namelist() if p.endswith("workbook.xml")):
            return data
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for part in archive.namelist():
                content = archive.read(part).replace(b' conformance="strict"', b"")
                for strict, transitional in _STRICT.items():
                    content = content.replace(strict, transitional)
                copy.writestr(part, content)
    return buffer.getvalue()


def _sheet_rows(sheet: Any, marks: _SheetMarks) -> Iterator[Row]:
    """A cell that is merged down stands in each of its rows, unless it is a figure, which would then count twice."""
    sheet.reset_dimensions()
    seen, struck = 0, any(font.strike for font in sheet.parent._fonts)
    carried: dict[int, tuple[int, Cell]] = {}
    try:
        with sheet._get_source() as source:
            content = source.read()
        marks.read(content)
        merged: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for column, top, bottom in _MERGED.findall(content):
            merged[int(top)].append((column_index_from_string(column.decode()) - 1, int(bottom)))
        for number, row in enumerate(sheet.iter_rows(), 1):
            seen += len(row)
            if number > _MAX_ROWS or len(row) > _MAX_COLUMNS or seen > _MAX_CELLS:
                raise UnreadableError(f"has more than {_MAX_CELLS:,} cells, counting empty ones; delete unused columns")
            cells = [_value(cell) for cell in row]
            for index, cell in enumerate(row) if struck else ():
                if cell.value is not None and cell.font.strike:
                    marks.struck.setdefault(number, {}).setdefault(index, True)
            for index, bottom in merged.get(number, ()):
                if index < len(cells) and not re.fullmatch(r"[\d,. ]*", str(cells[index])):
                    carried[index] = bottom, cells[index]
            if cells.count("") < len(cells):
                for index, (bottom, value) in carried.items():
                    if number <= bottom:
                        cells += [""] * (index + 1 - len(cells))
                        cells[index] = value
                yield number, cells
    except UnreadableError:
        raise
    except Exception:
        raise UnreadableError("is damaged; open it and save it again") from None


def _value(cell: Any) -> Cell:
    value: Cell | None = cell.value
    if value is None or isinstance(value, str):
        return _ESCAPED_CONTROL.sub("", value or "").strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, datetime):
        return value if value.time() != time() or shows_time(cell.number_format) else value.date()
    return as_shown(value, cell.number_format) if isinstance(value, int | float) else value
