"""Reads one table's cells as the values that its columns store."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial

from sqlalchemy import Column, Integer, Numeric, Time

from repository.importing.contents.amounts import _AmountReaders
from repository.importing.contents.moments import _ends_of_window, _MomentReaders
from repository.importing.contents.volumes import _VolumeReaders
from repository.importing.formats.grids import Cell, Grid, Reader, Row, Value
from repository.importing.layout.headers import Layout
from repository.importing.notation.times import known_zones, read_clock
from repository.importing.notation.vocabulary import (
    ANSWERS,
    PHASES,
    STOPS,
    TANK_USES,
    _is_empty,
    _operation_in,
    plain,
    squeeze,
)
from repository.importing.options import Options
from repository.importing.problems import UnreadableError
from repository.server.tables import KILOLITRES, MOMENT

_LONGEST_NAME = 200
_ALL_DAY = ("24h", "24hr", "24hrs", "24hours", "247", "any", "anytime", "always", "終日", "24時間")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")


class CellReaders:
    def __init__(self, grid: Grid, layout: Layout, rows: Sequence[Row], options: Options) -> None:
        self._layout = layout
        self._volumes = _VolumeReaders(layout, rows, options)
        self._amounts = _AmountReaders(self._volumes.numbers, layout.titles, options)
        self._moments = _MomentReaders(grid, layout, rows, options)
        self._clocks: dict[str, str] = {}

    @property
    def understood(self) -> list[str]:
        """How each column of figures or times has been read so far, and why."""
        return [*self._moments.account(), *self._clocks.values(), *self._volumes.account(), *self._amounts.account()]

    def rate(self, cells: Sequence[Cell], _: tzinfo) -> Value:
        """A transfer's."""
        heading = self._layout.columns["rate"][0]
        figure, unit = (None, "") if _is_empty(cell := cells[heading.position]) else self._volumes.numbers.number(cell)
        if unit or figure == 0 or squeeze(heading.note) not in ("", "klh", "m3h"):
            raise UnreadableError("is not a plain figure above 0, in kL an hour")
        return figure

    def reader(self, column: Column[object]) -> Reader:
        """Raises if the header alone makes the column unreadable. A reader gives None for an empty cell."""
        heading = self._layout.columns[column.name][0]
        if column.type is MOMENT:
            return self._moments.reader(column.name, column.nullable is True)
        if column.type is KILOLITRES:
            return self._volumes.reader(column, heading)
        if isinstance(column.type, Numeric | Integer):
            return self._amounts.reader(column, heading)
        read: Callable[[Cell], Value] = _SPECIAL.get(column.name, _text)
        if column.name == "phase" and heading.rank > 1:
            read = partial(_phase, advice=f"; if this column is something else, add --map '{heading.text}=ignore'")
        if isinstance(column.type, Time):
            read = partial(_end_of_hours, column.name == "berthing_until") if heading.part == "window" else _time_of_day
            self._clocks[heading.text] = f"{heading.text}: local time (as every time of day is)"
        is_name = (
            read is _text and column.name not in ("berth", "tank", "tank_group", "product", "port_call")
        ) or column.primary_key
        return lambda cells, zone: (
            None if _is_empty(cells[heading.position], not is_name) else read(cells[heading.position])
        )


def _text(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise UnreadableError("is a date where a name should be; format the cell as text")
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).replace("\xa0", " ")
    if len(text) > _LONGEST_NAME:
        raise UnreadableError(f"is longer than {_LONGEST_NAME} characters; is a quote left open?")
    if text[0] == "#" and _SPREADSHEET_ERROR.fullmatch(text):
        raise UnreadableError("is a spreadsheet's error, not a name")
    return text


def _time_of_day(cell: Cell) -> time:
    since_midnight, zone = read_clock(cell)
    if zone is not None:
        raise UnreadableError("has a zone; give the terminal's local time")
    return (datetime.fromtimestamp(0, UTC) + since_midnight).time()


def _end_of_hours(is_last: bool, cell: Cell) -> time | None:
    return None if squeeze(str(cell)) in _ALL_DAY else _time_of_day(_ends_of_window(cell)[is_last])


def _phase(cell: Cell, advice: str = "") -> str:
    if (phase := PHASES.get(squeeze(str(cell)))) is None:
        raise UnreadableError(f"is not filling, full, draining or empty{advice}")
    return phase


def _yes_or_no(cell: Cell) -> bool:
    if (answer := ANSWERS.get(squeeze(str(cell).removesuffix(".0")))) is None:
        raise UnreadableError("is not true or false")
    return answer == "true"


def _stops(cell: Cell) -> str:
    if (stops := STOPS.get(squeeze(str(cell)))) is None:
        raise UnreadableError("is not all, berthing or drawing")
    return stops


def _operation(cell: Cell) -> str:
    if (operation := _operation_in(cell)) is None:
        raise UnreadableError(
            "is not discharge or load; give each parcel one of those, or choose the rows with --where"
        )
    return operation


def _tank_use(cell: Cell) -> str:
    if (use := TANK_USES.get(squeeze(str(cell)))) is None:
        raise UnreadableError("is not cycle or as_needed")
    return use


def _timezone(cell: Cell) -> str:
    if (name := known_zones().get(plain(str(cell)).casefold())) is None:
        raise UnreadableError("is not a time zone such as Asia/Tokyo")
    return name


_SPECIAL: Mapping[str, Callable[[Cell], Value]] = {
    "phase": _phase,
    "timezone": _timezone,
    "finished": _yes_or_no,
    "needs_release": _yes_or_no,
    "running": _yes_or_no,
    "needs_empty": _yes_or_no,
    "is_pipeline": _yes_or_no,
    "operation": _operation,
    "stops": _stops,
    "tank_use": _tank_use,
}
