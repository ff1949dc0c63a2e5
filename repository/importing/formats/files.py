"""Files as grids of cells, within the size limit."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from repository.importing.formats.encoding import decode
from repository.importing.formats.grids import MAX_BYTES, Grid, Row
from repository.importing.formats.pages import is_a_page, read_tables
from repository.importing.problems import UnreadableError

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_MAX_LINE = 1_000_000
_KEPT_AS_TEXT = re.compile(r'^="\s*([^"]*?)\s*"$')
"""Exports write ="007" so that a spreadsheet keeps the zeros."""
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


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
        from repository.importing.formats.workbooks import read_sheets

        return read_sheets(path, data)
    text = decode(data, encoding).rstrip("\x1a")
    if is_a_page(text):
        return read_tables(path, text)
    return [Grid(str(path), [path.stem], {mark: partial(_text_rows, text, mark) for mark in ",;\t|"})]


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for found in re.finditer(r"[^\r\n]*(?:\r\r?\n?|\n|$)", text):
            if found.end() - found.start() > _MAX_LINE:
                raise csv.Error("the line is too long")
            yield found[0]

    # Strict, because a quote that is left open would silently swallow the rows below it.
    number, has_formulas = 0, '="' in text
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True), 1):
            if any(stripped := [cell.strip() for cell in cells]):
                yield number, [_KEPT_AS_TEXT.sub(r"\1", cell) for cell in stripped] if has_formulas else stripped
    except csv.Error as error:
        raise UnreadableError(f"cannot be split into cells at row {number + 1} ({error}); check its quotes") from None
