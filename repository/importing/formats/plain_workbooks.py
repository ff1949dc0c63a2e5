"""Reads a workbook through calamine, which is many times as fast as openpyxl but sees values only.

So it takes only a plain workbook: one where no format, mark, error or escape could make the two differ.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from functools import partial
from xml.etree import ElementTree

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_datetime
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from repository.importing.formats.cell_formats import may_alter_a_number, shows_time
from repository.importing.formats.grids import Cell, Row

# calamine holds the whole rectangle around a sheet's cells in memory.
_MAX_AREA = 5_000_000
_ANY_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_PLAIN_CELL = re.compile(rb'<c r="([A-Z]{1,2})(\d{1,6})"(?: s="(\d+)")?(?: t="(?:[nsb]|str|inlineStr)")? ?/?>')
_DIFFERS = re.compile(rb"_x[0-9A-Fa-f]{4}_|date1904=.[1t]")
_MARKED = re.compile(rb'<(?:\w+:)?(?:strike\b|mergeCell |(?:row|col) [^>]*hidden="[1t])')

Sheets = dict[str, Callable[[], Iterator[Row]]]


def plain_sheets(data: bytes) -> Sheets | None:
    """The rows of each visible sheet, or None if the workbook is not plain."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            formats = _formats_in_use(archive)
        if formats is None or any(may_alter_a_number(f) for f in formats if not is_date_format(f)):
            return None
        dates_have_times = {shows_time(f) for f in formats if is_date_format(f) and is_datetime(f) != "time"}
        if len(dates_have_times) > 1:
            return None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            sheet.name: partial(_rows, book.get_sheet_by_name(sheet.name), True in dates_have_times)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
    except (CalamineError, LookupError):
        return None


def _formats_in_use(archive: zipfile.ZipFile) -> set[str] | None:
    styles, area = {0}, 0
    for name in archive.namelist():
        content = archive.read(name)
        if name.endswith(".xml") and (b"_x" in content or b"1904" in content) and _DIFFERS.search(content):
            return None
        if (b"strike" in content or b"mergeCell" in content or b"hidden=" in content) and _MARKED.search(content):
            return None
        if b"sheetData" in content and (count := len(_ANY_CELL.findall(content))):
            cells = _PLAIN_CELL.findall(content)
            if len(cells) != count:
                return None
            columns, rows, used = ({cell[part] for cell in cells} for part in range(3))
            area += max(column_index_from_string(column.decode()) for column in columns) * max(map(int, rows))
            styles |= {int(style or 0) for style in used}
    if not 0 < area <= _MAX_AREA:
        return None
    sheet = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = {int(code.attrib["numFmtId"]): code.attrib["formatCode"] for code in sheet.iterfind("{*}numFmts/*")}
    codes = BUILTIN_FORMATS | custom
    formats = [codes.get(int(style.get("numFmtId", 0)), "General") for style in sheet.iterfind("{*}cellXfs/*")]
    return {formats[style] for style in styles}


def _rows(sheet: CalamineSheet, dates_have_times: bool) -> Iterator[Row]:
    def read(value: Cell) -> Cell:
        if isinstance(value, str):
            return value.strip()
        if isinstance(value, float):
            return int(value) if value.is_integer() else value
        if type(value) is date and (dates_have_times or value.year < 1905):
            return datetime.combine(value, time())
        return str(value) if isinstance(value, bool) else value

    for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
        cells = [read(value) for value in row]
        if cells.count("") < len(cells):
            yield number, cells
