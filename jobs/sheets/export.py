"""The views as CSV and JSON, with times in the terminal's zone."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def localised(row: Sequence[Any], timezone: str) -> list[Any]:
    return [value.astimezone(ZoneInfo(timezone)) if isinstance(value, datetime) else value for value in row]


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(sys.stdout)
    writer.writerow(columns)
    writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _csv_cell(value: Any) -> Any:
    """A spreadsheet would run text that looks like a formula. An apostrophe keeps it text."""
    if isinstance(value, list):
        value = ", ".join(value)
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value


def write_json(views: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    def plain(value: date | Decimal) -> str | float:
        return float(value) if isinstance(value, Decimal) else value.isoformat()

    print(json.dumps(views, default=plain, indent=2))
