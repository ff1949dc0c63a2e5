"""What a sheet shows by hiding or striking out, which the cells' values do not tell."""

import io
import re
import zipfile
from dataclasses import dataclass, field

from openpyxl.utils import column_index_from_string

_MAX_COLUMNS = 16_384
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\b(?:hidden="[1t]|ht="0"))[^>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = re.compile(rb'<(?:\w+:)?col (?=[^>]*\bhidden="[1t])(?=[^>]*\bmin="(\d+)")[^>]*\bmax="(\d+)"')
_STRIKE = re.compile(rb'<(?:\w+:)?strike(?: val="(?:1|true)")? ?/?>')
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[ />]")
_CELL = re.compile(rb"<(?:\w+:)?c ")
_ADDRESS = re.compile(rb'[^>]*?\br="([A-Z]+)(\d+)"')
_SHARED_INDEX = re.compile(rb'[^>]*\bt="s"[^>]*>\s*<(?:\w+:)?v>(\d+)')


@dataclass
class _SheetMarks:
    struck_strings: set[int]
    rows: dict[int, str] = field(default_factory=dict)
    struck: dict[int, dict[int, bool]] = field(default_factory=dict)
    hidden_columns: set[int] = field(default_factory=set)

    def read(self, sheet: bytes) -> None:
        """Notes what is hidden, and the cells in which some of the text is struck out."""
        self.rows |= {int(number): "hidden" for number in _HIDDEN_ROW.findall(sheet)}
        for first, last in _HIDDEN_COLUMNS.findall(sheet):
            self.hidden_columns.update(range(int(first) - 1, min(int(last), _MAX_COLUMNS)))
        if not (self.struck_strings or b"strike" in sheet):
            return
        for cell in _CELL.split(sheet.rpartition(b"sheetData>")[0])[1:]:
            shared, address = _SHARED_INDEX.match(cell), _ADDRESS.match(cell)
            if address and (int(shared[1]) in self.struck_strings if shared else _STRIKE.search(cell)):
                self.struck.setdefault(int(address[2]), {})[column_index_from_string(address[1].decode()) - 1] = False


def _struck_strings(workbook: bytes) -> set[int]:
    """The indices of the shared strings in which some text is struck out."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        strings = b"".join(archive.read(part) for part in archive.namelist() if part.endswith("sharedStrings.xml"))
    each = _SHARED_STRING.split(strings)[1:] if b"strike" in strings else []
    return {index for index, string in enumerate(each) if _STRIKE.search(string)}
