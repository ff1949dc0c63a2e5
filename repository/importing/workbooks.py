"""A workbook's visible sheets, each cell as a person reads it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl

from repository.importing.cell_formats import as_shown, shows_time
from repository.importing.grids import EXCELS_EPOCH, MAX_BYTES, Cell, Grid, Row
from repository.importing.plain_workbooks import plain_sheets
from repository.importing.problems import UnreadableError

_LARGE = 2_000_000
"""Unpacked bytes. Below this, openpyxl is quick enough."""
_MAX_COLUMNS = 16_384
_MAX_ROWS = 1_048_576
_MAX_CELLS = 20_000_000
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def read_sheets(path: Path, data: bytes) -> list[Grid]:
    # A damaged workbook fails with whatever its zip, XML or style reader happens to raise.
    try:
        size, epoch = _inspect(data), EXCELS_EPOCH
        with warnings.catch_warnings(action="ignore"):
            sheets = plain_sheets(data) if size >= _LARGE else None
            if sheets is None:
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
                sheets = {s.title: partial(_sheet_rows, s) for s in book.worksheets if s.sheet_state == "visible"}
                epoch = book.epoch
    except UnreadableError:
        raise
    except Exception:
        raise UnreadableError("is not a readable .xlsx workbook; open it and save it as one") from None
    file_name = [path.stem] if len(sheets) == 1 else []
    return [Grid(f"{path}, sheet {name!r}", [name, *file_name], {"": rows}, epoch) for name, rows in sheets.items()]


def _inspect(data: bytes) -> int:
    """Refuses what is unsafe to read, and gives the unpacked size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # `zipfile` never unpacks more of a part than its entry declares.
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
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
    return size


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
    value: Cell | None = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, datetime):
        return value if value.time() != time() or shows_time(cell.number_format) else value.date()
    return as_shown(value, cell.number_format) if isinstance(value, int | float) else value
