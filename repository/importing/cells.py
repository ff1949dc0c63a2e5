"""Reads one table's cells as the values that its columns store."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import partial

from sqlalchemy import Column, Integer, Numeric, Time

from repository.importing.grids import Cell, Grid, Row
from repository.importing.headers import Heading, Layout
from repository.importing.numbers import NumberReader, density_of, to_kilolitres, unit_named
from repository.importing.options import Options
from repository.importing.problems import UnreadableError
from repository.importing.times import TimeReader, is_clock, known_zones, read_clock, zone_named
from repository.importing.vocabulary import ANSWERS, NOTHING, PHASES, STOPS, UNITS, plain, squeeze
from repository.tables import INPUTS, KILOLITRES, MOMENT

Value = str | int | Decimal | datetime | time | None
Reader = Callable[[Sequence[Cell], tzinfo], Value]
"""From a row and its terminal's zone."""

_LONGEST_NAME = 200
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
}
_OWN_UNITS = {
    "hours": ("h", "hr", "hrs", "hour", "hours", "時間"),
    "days": ("d", "day", "days", "日"),
    "minutes": ("min", "mins", "minute", "minutes", "分"),
    "m": ("m", "metre", "metres", "meter", "meters", "メートル"),
}
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_UNIT_IN_TITLE = re.compile(
    r"(?i)(?:\bin |[(\[:]|^)\s*((?:千|1,?000|')?\s*(?:[a-z]+3?|トン|リットル|バレル))\s*(?:[)\]]|$)"
)


class CellReaders:
    def __init__(self, grid: Grid, layout: Layout, rows: Sequence[Row], options: Options) -> None:
        self._layout, self._options = layout, options
        self._table = INPUTS[layout.table]

        def headings(*kinds: object) -> list[Heading]:
            names = [column.name for column in self._table.columns if column.type in kinds]
            return [heading for name in names for heading in layout.columns.get(name, ())]

        volumes, moments = headings(KILOLITRES), headings(MOMENT) + layout.columns.get("date", [])
        figures = {cells[heading.position] for _, cells in rows for heading in volumes}
        self._numbers = NumberReader(figures, layout.delimiter, options)
        dates = (cells[heading.position] for _, cells in rows for heading in moments)
        self._times = TimeReader(dates, [heading.note for heading in moments], grid.epoch, options)

    def reader(self, column: Column[object]) -> Reader:
        """Raises if the header alone makes the column unreadable. A reader gives None for an empty cell."""
        headings = self._layout.columns[column.name]
        heading = headings[0]
        if column.type is MOMENT:
            return self._moment_reader(headings, column.nullable is True)
        if column.type is KILOLITRES:
            return self._volume_reader(column, heading)
        read: Callable[[Cell], Value] = _SPECIAL.get(column.name, _text)
        if isinstance(column.type, Time):
            read = _time_of_day
        elif isinstance(column.type, Numeric | Integer):
            read = partial(self._amount, column, heading.note)
        is_name = (
            read is _text and column.name not in ("berth", "tank", "tank_group", "product")
        ) or column.primary_key
        return lambda cells, zone: (
            None if _is_empty(cells[heading.position], not is_name) else read(cells[heading.position])
        )

    def _amount(self, column: Column[object], note: str, cell: Cell) -> Value:
        figure, unit = self._numbers.number(cell)
        expected = column.name.rpartition("_")[2]
        if (unit or note) and squeeze(unit or note) not in _OWN_UNITS.get(expected, ()):
            raise UnreadableError(f"is in {unit or note!r}, not in {expected}")
        low, high = _RANGES[column.name]
        whole = isinstance(column.type, Integer)
        if not low <= figure <= high or (whole and figure % 1):
            raise UnreadableError(f"is not a {'whole ' * whole}number from {low} to {high}")
        return int(figure) if whole else figure

    def _volume_reader(self, column: Column[object], heading: Heading) -> Reader:
        options, columns = self._options, self._layout.columns
        is_ours = heading.text == column.name
        is_cargo = self._table.name != "tank_state" and column.name not in ("heel_kl", "landed_kl")
        is_optional = column.server_default is not None or column.nullable is True
        stated = unit_named(heading.note) if heading.note else "kl" if squeeze(heading.text).endswith("kl") else None
        if stated and options.unit and stated != options.unit:
            raise UnreadableError(f"says {stated}, and --unit says {options.unit}")
        default = stated or options.unit or ("kl" if "unit" in columns else self._unit_by_title())

        def beside(name: str, cells: Sequence[Cell]) -> Cell:
            return cells[columns[name][0].position] if name in columns else ""

        def read(cells: Sequence[Cell], zone: tzinfo) -> Value:
            if _is_empty(cells[heading.position], is_optional):
                return None
            self._refuse_if_split(cells, heading.position)
            figure, written = self._numbers.number(cells[heading.position], is_ours, is_cargo)
            unit = unit_named(said) if (said := written or str(beside("unit", cells))) else default
            density = options.density
            if unit == "t" and (given := beside("density", cells)) != "":
                density = density_of(self._numbers.number(given)[0])
            volume = to_kilolitres(figure, unit, density)
            if is_cargo and not volume:
                raise UnreadableError("is not above 0")
            return volume

        return read

    def _unit_by_title(self) -> str:
        """A title such as 'Quantities in tonnes' is too loose to convert by, and too plain to ignore."""
        for title in self._layout.titles:
            for said in _UNIT_IN_TITLE.findall(plain(title)):
                unit = UNITS.get(squeeze(said).lstrip("千10"))
                if unit and UNITS.get(squeeze(said)) != "kl":
                    raise UnreadableError(f"gives no unit, but {title!r} stands above it; give the unit with --unit")
        return "kl"

    def _refuse_if_split(self, cells: Sequence[Cell], index: int) -> None:
        """Unquoted in a comma-separated file, 8,000 is the two cells 8 and 000."""
        if self._layout.delimiter == "," and len(str(cells[index])) <= 3 and index + 1 < len(cells):
            rest = str(cells[index + 1])
            if re.fullmatch(r"\d{3}(\.\d+)?", rest) and (rest[0] == "0" or index + 1 not in self._layout.used):
                raise UnreadableError(f"and the {rest!r} after it may be one number, split at its comma; quote it")

    def _moment_reader(self, headings: Sequence[Heading], is_optional: bool) -> Reader:
        parts = {heading.part: heading for heading in headings}
        main = parts.get("date") if "" not in parts or "time" in parts else None
        main = main or parts.get("") or parts["time"]
        second = next((parts[p] for p in ("time", "") if p in parts and parts[p] is not main), None)
        if "" in parts and "date" in parts and "time" not in parts:
            main, second = parts["date"], parts[""]
        shared = self._layout.columns.get("date")
        stated = next((zone for heading in headings if (zone := zone_named(heading.note))), None)

        def read(cells: Sequence[Cell], zone: tzinfo) -> Value:
            cell, clock = cells[main.position], cells[second.position] if second else ""
            if _is_empty(cell, is_optional) and _is_empty(clock, is_optional):
                return None
            if clock != "" and not is_clock(clock) and second and second.part == "":
                cell, clock = clock, ""
            elif shared and not second and is_clock(cell):
                cell, clock = cells[shared[0].position], cell
            return self._times.moment(cell, clock, stated or zone)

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


def _phase(cell: Cell) -> str:
    if (phase := PHASES.get(squeeze(str(cell)))) is None:
        raise UnreadableError("is not filling, full, draining or empty")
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
