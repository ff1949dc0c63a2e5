"""Between a table's rows and the domain's records. A column bears its field's name, and its ending gives its unit.

So a new column needs only its field, and its line in `tables`. A null is the field's default.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, fields
from functools import cache
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Row, Table

from domain.terminal.model import Phase
from domain.terminal.units import HOUR, MINUTE, to_datetime, to_instant, to_kl, to_litres, to_minutes, to_money
from repository.server.tables import MOMENT

T = TypeVar("T")


class _Unit(NamedTuple):
    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = lambda value: value


_OTHER_NAMES = {
    "start": "starts_at",
    "end": "ends_at",
    "at": "as_of",
    "group": "tank_group",
    "level": "volume_kl",
    "tags": "valve_tags",
    "text": "reason",
    "delay": "hours",
    "change_time": "change_minutes",
    "wait_worth": "change_worth_minutes",
    "mid_unloading": "changes_mid_unloading",
    "lower_bound": "changes_lower_bound",
    "wait_bound": "wait_lower_bound",
}
_UNITS = {
    ("_kl", "_kl_h"): _Unit(to_litres, to_kl),
    ("_minutes", "wait_lower_bound"): _Unit(lambda minutes: round(minutes * MINUTE), to_minutes),
    ("hours",): _Unit(lambda hours: round(hours * HOUR), lambda duration: duration / HOUR),
    ("_m",): _Unit(lambda metres: round(metres * 1000)),
    ("demurrage",): _Unit(lambda money: round(money * 100), to_money),
    ("demurrage_per_day",): _Unit(lambda money: round(money * 100) or None),
    ("chance_short", "chance_below_minimum", "share"): _Unit(float),
    ("phase",): _Unit(Phase, str),
    ("valve_tags",): _Unit(tuple, list),
}


@cache
def _columns(kind: Any, table: Table) -> list[tuple[Field[Any], str, _Unit]]:
    """Of the fields that have one. A record's `name` is the key that bears its table's."""
    found = []
    for field in fields(kind):
        names = [field.name + ending for ending in ("", "_kl", "_kl_h", "_at", "_minutes", "_hours", "_m")]
        names.append(table.name if field.name == "name" else _OTHER_NAMES.get(field.name, ""))
        if name := next((name for name in names if name in table.c), None):
            unit = next((unit for endings, unit in _UNITS.items() if name.endswith(endings)), _Unit(lambda cell: cell))
            found.append((field, name, _Unit(to_instant, to_datetime) if table.c[name].type is MOMENT else unit))
    return found


def record_of(kind: type[T], table: Table, row: Row[Any], **others: object) -> T:
    """`others` are the fields that no plain column gives."""
    for field, name, unit in _columns(kind, table):  # type: ignore[arg-type]
        if field.name not in others and ((cell := getattr(row, name)) not in (None, "") or field.default is MISSING):
            others[field.name] = None if cell is None else unit.read(cell)
    return kind(**others)


def row_of(record: object, table: Table) -> dict[str, Any]:
    values = ((name, unit, getattr(record, field.name)) for field, name, unit in _columns(record.__class__, table))  # type: ignore[arg-type]
    return {name: None if value is None else unit.write(value) for name, unit, value in values}
