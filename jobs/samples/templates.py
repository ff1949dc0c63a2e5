"""Blank input files. Their example rows make one small terminal that can be imported and planned."""

import csv
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from domain.terminal.errors import UllageError
from repository.server.tables import INPUTS

ESSENTIAL = ("terminal", "berth", "tank", "tank_state", "arrival", "delivery")


def _examples(today: date) -> dict[str, Sequence[object]]:
    def at(days: int, hour: int) -> datetime:
        return datetime.combine(today + timedelta(days), time(hour))

    return {
        "terminal": ("Asia/Tokyo", "00:00", 24, 3, "22:00", 7, None, None, 25, "cycle"),
        "berth": ("B1", 8000),
        "tank": ("T1A", "G1", 3000, 0),
        "tank_state": ("T1A", at(0, 0), 0, "empty", at(-1, 12)),
        "arrival": ("A001", "Example Maru", at(2, 6), at(2, 9), 3000),
        "delivery": ("D001", "P1", at(4, 0), at(4, 10), 2000),
        "batch": ("R001", "Refinery line", at(5, 6), at(5, 16), 2000),
        "transfer": ("X001", "T1A", "T1B", at(6, 8), at(6, 12), 1000),
        "outage": ("O001", "B1", None, None, at(3, 8), at(3, 17), "Inspection"),
        "pin": ("A001", "B1", "G1"),
        "valve_tag": ("B1", "G1", "MV-101", 1),
        "arrival_state": ("A001", at(2, 7), 1000, "B1", "T1A", "false"),
        "berth_link": ("B1", "G1"),
        "product": ("jet", 2000, 24, "true"),
        "tank_release": ("T1A", at(3, 12)),
    }


# Much as the default has it. One row alone would say that every ship is just so late.
_LATENESS = ((0, 0.75), (2, 0.05), (6, 0.05), (9, 0.05), (13, 0.05), (22, 0.05))


def write_templates(target: Path, tables: Sequence[str], today: date) -> list[Path]:
    """One workbook if `target` ends in .xlsx, else CSV files in that folder. It never overwrites."""
    examples = _examples(today)
    sheets: dict[str, list[Sequence[object]]] = {}
    for name in tables:
        header, rows = INPUTS[name].columns.keys(), _LATENESS if name == "lateness" else [examples[name]]
        sheets[name] = [header, *(["Example", *row, *[None] * (len(header) - len(row) - 1)] for row in rows)]
    as_workbook = target.suffix.lower() == ".xlsx"
    paths = [target] if as_workbook else [target / f"{name}.csv" for name in sheets]
    try:
        if taken := [path for path in paths if path.exists()]:
            raise UllageError(f"{taken[0]} already exists, so no template was written.")
        paths[0].parent.mkdir(parents=True, exist_ok=True)
        if as_workbook:
            _write_workbook(target, sheets)
        else:
            for path, lines in zip(paths, sheets.values(), strict=True):
                with path.open("x", encoding="utf-8", newline="") as file:
                    csv.writer(file).writerows(
                        [f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell for cell in row]
                        for row in lines
                    )
    except OSError as error:
        raise UllageError(f"Cannot write {target}: {error.strerror}.") from None
    return paths


def _write_workbook(path: Path, sheets: dict[str, list[Sequence[object]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for row in lines:
            sheet.append(list(row))
        sheet.freeze_panes = "A2"
        for index in range(len(lines[0])):
            sheet.column_dimensions[get_column_letter(index + 1)].width = 20
    book.save(path)
