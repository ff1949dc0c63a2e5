"""Reads one table's cells as the values that its columns store."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import partial

from sqlalchemy import Column, Integer, Numeric, Time

from repository.importing._measures import ONLY_BY_OPTION, require_no_unit_in, unit_of_header
from repository.importing._zones import zone_of_column
from repository.importing.grids import Cell, Grid, Row
from repository.importing.headers import Heading, Layout
from repository.importing.numbers import NumberReader, density_of, to_kilolitres, unit_named
from repository.importing.options import Options
from repository.importing.problems import UnreadableError
from repository.importing.times import TimeReader, is_clock, known_zones, read_clock, zone_named
from repository.importing.vocabulary import ANSWERS, NOTHING, PHASES, STOPS, plain, squeeze
from repository.tables import INPUTS, KILOLITRES, MOMENT

Value = str | int | Decimal | datetime | time | None
Reader = Callable[[Sequence[Cell], tzinfo], Value]
"""From a row and its terminal's zone."""

_LONGEST_NAME = 200
_UNIT_TEXT = {"kl": "kL", "l": "litres", "t": "tonnes"}
_RANGES = {
    "settle_full_hours": (0, 8760),
    "settle_empty_hours": (0, 8760),
    "horizon_days": (1, 92),
    "replan_minutes": (0, 1440),
    "change_minutes": (0, 10080),
    "turnaround_minutes": (0, 10080),
    **dict.fromkeys(("length_m", "max_length_m"), (1, 999)),
    **dict.fromkeys(("draft_m", "max_draft_m"), (1, 99)),
    "position": (0, 10**6),
    "lines": (1, 8),
    "demurrage_per_day": (0, 10**9),
    "laytime_hours": (0, 8760),
    "hours": (-720, 720),
    "share": (0, 10**6),
}
_OWN_UNITS = {
    "hours": ("h", "hr", "hrs", "hour", "hours", "時間"),
    "days": ("d", "day", "days", "日"),
    "minutes": ("min", "mins", "minute", "minutes", "分"),
    "share": ("",),
    "m": ("m", "metre", "metres", "meter", "meters", "メートル"),
}
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_WINDOW = re.compile(
    r"(.*?\d:?\d\d(?: ?[ap]m)?)\s*(?:-|–|—|~|〜|/|\bto\b|から)\s*((?:\S+ )?\d\d?:?\d\d(?: ?[ap]m)?)", re.IGNORECASE
)
_AN_HOUR = re.compile(r"(?i)(?:/|per )\s*(?:h|hr|hour)\b|時")
_HIGHEST_PER_CENT = 100


class CellReaders:
    def __init__(self, grid: Grid, layout: Layout, rows: Sequence[Row], options: Options) -> None:
        self._layout, self._options = layout, options
        self._table = INPUTS[layout.table]

        def headings(*kinds: object) -> list[Heading]:
            names = [column.name for column in self._table.columns if column.type in kinds]
            return [heading for name in names for heading in layout.columns.get(name, ())]

        volumes, moments = headings(KILOLITRES), headings(MOMENT) + layout.columns.get("date", [])
        figures = {cells[heading.position] for _, cells in rows for heading in volumes}
        self._figures = figures
        self.understood: list[str] = []
        """How each column of volumes or times is read."""
        self._numbers = NumberReader(figures, layout.delimiter, options)
        dates = (cells[heading.position] for _, cells in rows for heading in moments)
        self._times = TimeReader(dates, [heading.note for heading in moments], grid.epoch, options)

    def reader(self, column: Column[object]) -> Reader:
        """Raises if the header alone makes the column unreadable. A reader gives None for an empty cell."""
        headings = self._layout.columns[column.name]
        heading = headings[0]
        if column.type is MOMENT:
            return self._moment_reader(column.name, headings, column.nullable is True)
        if column.type is KILOLITRES:
            return self._volume_reader(column, heading)
        read: Callable[[Cell], Value] = _SPECIAL.get(column.name, _text)
        if column.name == "phase" and heading.rank > 1:
            read = partial(_phase, advice=f"; if this column is something else, add --map '{heading.text}=ignore'")
        if isinstance(column.type, Time):
            read = _time_of_day
        elif isinstance(column.type, Numeric | Integer):
            read = partial(self._amount, column, heading.note)
        is_name = (
            read is _text and column.name not in ("berth", "tank", "tank_group", "product", "port_call")
        ) or column.primary_key
        return lambda cells, zone: (
            None if _is_empty(cells[heading.position], not is_name) else read(cells[heading.position])
        )

    def _amount(self, column: Column[object], note: str, cell: Cell) -> Value:
        figure, unit = self._numbers.signed(cell) if column.name in ("hours", "share") else self._numbers.number(cell)
        expected = column.name.rpartition("_")[2]
        is_money = column.name == "demurrage_per_day" and not _AN_HOUR.search(unit or note)
        if (unit or note) and not is_money and squeeze(unit or note) not in _OWN_UNITS.get(expected, ()):
            raise UnreadableError(f"is in {unit or note!r}, not in {expected}")
        low, high = _RANGES[column.name]
        whole = isinstance(column.type, Integer)
        if not low <= figure <= high or (whole and figure % 1):
            raise UnreadableError(f"is not a {'whole ' * whole}number from {low} to {high}")
        return int(figure) if whole else round(figure, 3) if column.name == "hours" else figure

    def _volume_reader(self, column: Column[object], heading: Heading) -> Reader:
        options, columns = self._options, self._layout.columns
        is_ours = heading.text == column.name
        is_cargo = self._table.name != "tank_state" and column.name not in ("heel_kl", "landed_kl", "refill_below_kl")
        is_optional = column.server_default is not None or column.nullable is True
        stated = "kl" if is_ours and not heading.note else None
        if not (is_ours and options.unit is None):
            stated = unit_of_header("kl" if is_ours else heading.text, heading.note, options.unit)
        default = stated or options.unit or ("kl" if "unit" in columns else self._unit_by_default(heading))
        source = (
            f"as its column {columns['unit'][0].text!r} says"
            if "unit" in columns
            else f"in {_UNIT_TEXT.get(default, default)}"
        )
        self.understood.append(f"{heading.text!r} is {column.name}, {source} unless a cell says otherwise")

        def beside(name: str, cells: Sequence[Cell]) -> Cell:
            return cells[columns[name][0].position] if name in columns else ""

        def read(cells: Sequence[Cell], zone: tzinfo) -> Value:
            if _is_empty(cells[heading.position], is_optional):
                return None
            self._refuse_if_split(cells, heading.position)
            figure, written = self._numbers.number(cells[heading.position], is_ours, is_cargo)
            said = written or str(beside("unit", cells))
            unit = default if not said or ONLY_BY_OPTION.get(squeeze(said)) == default else unit_named(said)
            density = options.density
            if unit in ("t", "kg", "1000 t") and (given := beside("density", cells)) != "":
                density = density_of(self._numbers.number(given)[0])
            volume = to_kilolitres(figure, unit, density)
            if is_cargo and not volume:
                raise UnreadableError("is not above 0")
            return volume

        return read

    def _unit_by_default(self, heading: Heading) -> str:
        require_no_unit_in(self._layout.titles)
        if squeeze(heading.text) in ("level", "dip", "液量") and heading.rank:
            figures = []
            for cell in self._figures:
                with suppress(UnreadableError):
                    figures.append(self._numbers.number(cell))
            if figures and not any(unit for _, unit in figures) and 0 < max(figures)[0] <= _HIGHEST_PER_CENT:
                raise UnreadableError(
                    "has no figure over 100, so it may be a height or a per cent; if not, add --unit kL"
                )
        return "kl"

    def _refuse_if_split(self, cells: Sequence[Cell], index: int) -> None:
        """Unquoted in a comma-separated file, 8,000 is the two cells 8 and 000."""
        if self._layout.delimiter == "," and len(str(cells[index])) <= 3 and index + 1 < len(cells):
            rest = str(cells[index + 1])
            if re.fullmatch(r"\d{3}(\.\d+)?", rest) and (rest[0] == "0" or index + 1 not in self._layout.used):
                raise UnreadableError(f"and the {rest!r} after it may be one number, split at its comma; quote it")

    def _moment_reader(self, name: str, headings: Sequence[Heading], is_optional: bool) -> Reader:
        stated = zone_of_column([heading.text for heading in headings], self._layout.titles, self._options.zone)
        zones = self._layout.columns.get("zone")
        where = f"as its column {zones[0].text!r} says" if zones else f"in {stated or 'local time'}"
        self.understood.append(
            f"{' + '.join(repr(h.text) for h in headings)} is {name}, {where} unless a cell says otherwise"
        )
        read = (
            self._window_reader(name, headings[0])
            if headings[0].part == "window"
            else self._time_reader(headings, is_optional)
        )
        if zones:
            position = zones[0].position
            return lambda cells, zone: read(
                cells, (zone_named(str(cells[position])) or zone) if cells[position] != "" else stated or zone
            )
        return read if stated is None else lambda cells, zone: read(cells, stated)

    def _window_reader(self, name: str, heading: Heading) -> Reader:
        """An end that is a bare time is the first such time after the start."""
        shared = self._layout.columns.get("date")

        def read(cells: Sequence[Cell], zone: tzinfo) -> Value:
            if not (found := _WINDOW.fullmatch(plain(str(cells[heading.position])))):
                raise UnreadableError("is not a window such as 06:00-10:00")
            dated, clock = (cells[shared[0].position], found[1]) if shared and is_clock(found[1]) else (found[1], "")
            start = self._times.moment(dated, clock, zone)
            if name == "starts_at" or not is_clock(found[2]):
                return start if name == "starts_at" else self._times.moment(found[2], "", zone)
            end = self._times.moment(day := start.astimezone(zone).date(), found[2], zone)
            return end if end >= start else self._times.moment(day + timedelta(days=1), found[2], zone)

        return read

    def _time_reader(self, headings: Sequence[Heading], is_optional: bool) -> Reader:
        parts = {heading.part: heading for heading in headings}
        main = parts.get("date") if "" not in parts or "time" in parts else None
        main = main or parts.get("") or parts["time"]
        second = next((parts[p] for p in ("time", "") if p in parts and parts[p] is not main), None)
        if "" in parts and "date" in parts and "time" not in parts:
            main, second = parts["date"], parts[""]
        shared = self._layout.columns.get("date")

        def read(cells: Sequence[Cell], zone: tzinfo) -> Value:
            cell, clock = cells[main.position], cells[second.position] if second else ""
            if _is_empty(cell, is_optional) and _is_empty(clock, is_optional):
                return None
            if clock != "" and not is_clock(clock) and second and second.part == "":
                cell, clock = clock, ""
            elif shared and not second and is_clock(cell):
                cell, clock = cells[shared[0].position], cell
            return self._times.moment(cell, clock, zone)

        return read


def _is_empty(cell: Cell, may_say_so: bool) -> bool:
    return cell == "" or (may_say_so and isinstance(cell, str) and len(cell) < 5 and plain(cell).lower() in NOTHING)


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


def _timezone(cell: Cell) -> str:
    if (name := known_zones().get(plain(str(cell)).casefold())) is None:
        raise UnreadableError("is not a time zone such as Asia/Tokyo")
    return name


_SPECIAL: Mapping[str, Callable[[Cell], Value]] = {
    "phase": _phase,
    "timezone": _timezone,
    "finished": _yes_or_no,
    "stops": _stops,
}
