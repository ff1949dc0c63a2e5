"""Times as people write them. What could be read in two ways is refused."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

from dateutil import parser

from repository.importing.formats.grids import Cell
from repository.importing.notation.vocabulary import plain
from repository.importing.options import Options
from repository.importing.problems import UnreadableError

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?|\d{8}T\d{4}\S*")
_WEEKDAY = re.compile(
    r"(?i)\([月火水木金土日]曜?日?\)|\(?\b(?:mon|tues?|wed(?:nes)?|thur?s?|fri|sat(?:ur)?|sun)(?:day)?\b[.,)]*"
)
_MAY_HAVE_A_WEEKDAY = re.compile(r"[a-zA-Z]{3}|\(")
_CLOCK = re.compile(
    r"(?ix) (?P<before>午前|午後|am|pm)? \s*"
    r"(?: (?P<h>\d\d?) (?: [:h時.] \s* (?P<m>\d\d?)? 分? (?: :? (?P<s>\d\d(?:[.,]\d+)?) 秒? )? | (?=\s*[ap]\.?m) )"
    r"  | (?P<hhmm>\d{4}) )"
    r"\s* (?: (?P<after>[ap])\.?m\.? )? \s* (?:hrs?|h)? \s* (?P<zone>.*)"
)
_BARE_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: [AP]M)?")
_DATE_FIRST = re.compile(
    r"(?ix) ( \d{1,4} \s*年\s* \d\d? \s*月\s* \d\d? \s*日 | \d\d? \s*月\s* \d\d? \s*日"
    r"| \d{1,4} [-/.] \d\d? (?: [-/.] \d{1,4} )? \.? | \d{8}"
    r"| (?: \d\d? (?:st|nd|rd|th)? [-/.\s]* [a-z]{3,9} | [a-z]{3,9} \.? [-/\s]* \d\d? (?:st|nd|rd|th)? )"
    r"  (?: [-/.,\s]+ (?: \d{4} | \d\d (?![:.\dh]|\s*[ap]m) ) )? )"
    r"(?: (?: [T,\s_@-]+ | (?<=日) ) (?:at\s+)? (.*) )?"
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)(?:[-/.]\d{4})?\.?(?![-/.\d])")
_OFFSET = re.compile(r"(?i)(?:utc|gmt)?\s*([+-])(\d\d?):?([0-5]\d)?")
_FORMAT_NOTE = re.compile(r"(?i)(?:[dmy]{1,4}[-/. ]){2}[dmy]{1,4}|hh?:?mm(?::ss)?|24 ?h")
_LOCAL = ("", "lt", "local", "local time", "現地", "現地時間", "現地時刻", "予定", "est.", "planned")
_FIXED = {
    "z": UTC,
    "utc": UTC,
    "gmt": UTC,
    "jst": timezone(timedelta(hours=9)),
    "日本時間": timezone(timedelta(hours=9)),
}
_ERAS = {"r": 2018, "令和": 2018, "h": 1988, "平成": 1988}
_ERA = re.compile(r"(?i)^(r|h|令和|平成) ?(\d\d?|元)(?=[-/.年])")
_LOOSE_OFFSET = re.compile(r"(?:^|[ 日])\d\d?:?\d\d ?(?:-\s?(\d\d?):?(\d\d)?|\(?\+(\d)\)?)$")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_DAYS = range(25_569, 80_000)
_UNIX = re.compile(r"(1\d{9})(?:(?:\d{3}){1,3}(?:\.0)?|[.,]\d+)?")
"""Seconds since 1970, or their thousandths and so on. From 2033 on it could be a date and an hour, as 2027031421 is."""
_YEAR_AFTER_CLOCK = re.compile(r"(?i)^([a-z]{3,9} \d\d?) (\d\d?:\d\d:\d\d(?: \S+)?) (\d{4})$")
_EXAMPLE = "is not a date and time such as 2027-03-01 06:00"


@cache
def known_zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() if name not in ("localtime", "posixrules")}


@lru_cache(maxsize=256)
def zone_named(text: str) -> tzinfo | None:
    """None means the terminal's own. Most abbreviations stand for several zones, and are refused."""
    name = _FORMAT_NOTE.sub("", text).strip(" (),").casefold()
    if name in _LOCAL or name in _FIXED:
        return _FIXED.get(name)
    if (found := _OFFSET.fullmatch(name)) and int(found[2]) <= 14:
        return timezone(timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * (-1 if found[1] == "-" else 1))
    if "/" in name and name in known_zones():
        return ZoneInfo(known_zones()[name])
    raise UnreadableError(
        f"has {text!r} where a zone would be; write an offset such as +09:00, or nothing for local time"
    )


@lru_cache(maxsize=4096, typed=True)
def read_clock(cell: Cell) -> tuple[timedelta, tzinfo | None]:
    """The time since midnight, which may be a whole day."""
    if isinstance(cell, datetime) and cell.year < 1905:
        # A spreadsheet's 24:00 is the first day of its calendar.
        cell = cell.time() if cell.time() != time() else timedelta(days=1)
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.combine(date.min, time())
    if isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, int | float) and 0 <= cell < 1:
        cell = timedelta(days=cell)
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return timedelta(seconds=round(cell.total_seconds())), None
    text = plain(str(cell)).strip() if isinstance(cell, str | int) else ""
    # A spreadsheet drops the 0 of 0600. With fewer digits, 30 could be 00:30 and 6 could be 06:00.
    found = _CLOCK.fullmatch(text.zfill(4) if len(text) == 3 and text.isdigit() else text)
    if found:
        hours, minutes = divmod(int(found["hhmm"]), 100) if found["hhmm"] else (int(found["h"]), int(found["m"] or 0))
        half, seconds = (found["before"] or found["after"] or "").lower(), float((found["s"] or "0").replace(",", "."))
        is_afternoon = half in ("午後", "pm", "p")
        if half and hours <= 12:
            # In Japanese, 午前12時 is noon to some and midnight to others.
            hours = 99 if hours == 12 and half in ("午前", "午後") else hours % 12 + 12 * is_afternoon
        since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        is_contradictory = half and hours > 12 and not is_afternoon
        is_decimal = re.match(r"\d\d?\.\d?(?!\d)", found[0])
        if (
            minutes < 60
            and seconds < 60
            and since_midnight <= timedelta(days=1)
            and not (is_contradictory or is_decimal)
        ):
            return since_midnight, zone_named(found["zone"])
    raise UnreadableError("is not a time of day such as 06:00")


class TimeReader:
    """Decides day-first or month-first once, from all of a file's dates and any format in its headers."""

    def __init__(self, cells: Iterable[Cell], notes: Iterable[str], epoch: datetime, options: Options) -> None:
        self._options, self._epoch = options, epoch
        self._shown: dict[str, str] = {}
        self._days: dict[str, date] = {}
        self.order_taken = ""
        """How dates that put the day or the month first were read, and why."""
        self.had_own_zone = False
        """Of the moment that was read last."""
        for note in notes:
            if found := re.search(r"(?i)\b(d)d?[-/.]m|\b(m)m?[-/.]d+[-/.]y", note):
                self._shown["dmy" if found[1] else "mdy"] = note
        cells = list(cells)
        self._years: dict[int, int] = {}
        one_a_date = {c.partition(" ")[0] if c[:1].isdigit() else c: c for c in cells if isinstance(c, str)}
        for cell in one_a_date.values():
            if cell[4:5] != "-" and (found := _YEAR_LAST.match(_tidy(cell))):
                first, second = int(found[1]), int(found[2])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    self._shown.setdefault("dmy" if first > 12 else "mdy", cell)
        if self._shown and not options.date_order:
            self._require_one_hand([*one_a_date.values(), *(cell for cell in cells if isinstance(cell, date))])
        if options.year is not None:
            self._place_in_years(
                options.year,
                [cell for cell in one_a_date.values() if not re.search(r"\d{4}[-/.年]|[-/. ]\d{4}[ T]", cell)],
            )

    def _dates(self, cells: Iterable[Cell]) -> dict[Cell, date]:
        found = {}
        for cell in cells:
            with suppress(UnreadableError):
                found[cell] = self._split(cell)[0]
        return found

    def _require_one_hand(self, cells: Sequence[Cell]) -> None:
        """A spreadsheet converts the dates that it can read its own way round, and leaves the rest as text."""
        dates = self._dates(cells)
        typed = [
            day for cell, day in dates.items() if isinstance(cell, str) and _YEAR_LAST.match(cell) and cell[4:5] != "-"
        ]
        converted = {day for cell, day in dates.items() if not isinstance(cell, str) or cell[4:5] == "-"}
        if typed and converted and all(day.day <= 12 for day in converted):
            for day in sorted(converted):
                swapped = date(day.year, day.day, day.month)
                if min(abs(swapped - other) for other in typed) < min(abs(day - other) for other in typed):
                    raise UnreadableError(
                        f"has dates as text, such as {next(iter(self._shown.values()))!r}, beside converted ones, such "
                        f"as {day}, which was most likely {swapped}; format the columns as text and enter them again"
                    )

    def _place_in_years(self, year: int, cells: Sequence[Cell]) -> None:
        """Months lie across New Year if the longest gap between them is not the one at the year's end."""
        months = sorted({day.month for day in self._dates(cells).values()})
        gap, turn = max(((later - month, month) for month, later in pairwise(months)), default=(0, 0))
        if months and gap > months[0] + 12 - months[-1]:
            if not self._options.is_across_new_year:
                raise UnreadableError(
                    f"has dates with no year on both sides of New Year; give both years, as in --year {year}/{year + 1}"
                )
            self._years, self._days = dict.fromkeys(range(1, turn + 1), year + 1), {}
        elif months and self._options.is_across_new_year and months[-1] <= 6:
            self._years, self._days = dict.fromkeys(months, year + 1), {}

    def moment(self, cell: Cell, clock: Cell, zone: tzinfo) -> datetime:
        """In UTC. `clock` is the cell with the time, where that is a second one."""
        if isinstance(cell, datetime) and clock == "" and not cell.microsecond:
            written = cell
        elif isinstance(cell, str) and clock == "" and _ISO.fullmatch(cell) and "24:00" not in cell:
            try:
                written = datetime.fromisoformat(cell)
            except ValueError:
                raise UnreadableError("is a date or time that does not exist") from None
        elif clock == "" and (unix := _UNIX.fullmatch(f"{cell:.0f}" if isinstance(cell, float) else str(cell))):
            written, self.order_taken = datetime.fromtimestamp(int(unix[1]), UTC), "Unix time, counted from 1970 in UTC"
        else:
            written = self._written(cell, clock)
        if not 1970 < written.year < 2999:
            raise UnreadableError("is not between the years 1971 and 2998")
        self.had_own_zone = written.tzinfo is not None
        if self.had_own_zone:
            _require_a_real_offset(plain(str(cell if clock == "" else clock)), written, zone)
        if written.tzinfo is None and (offset := _steady_offset(zone, written.date())) is not None:
            return datetime.combine(written, written.time(), UTC) - offset
        if written.tzinfo is None or isinstance(written.tzinfo, ZoneInfo):
            zone, written = written.tzinfo or zone, written.replace(tzinfo=None)
            first, second = zone.utcoffset(written), zone.utcoffset(written.replace(fold=1))
            if first != second:
                what = "occurs twice" if (first or timedelta()) > (second or timedelta()) else "is skipped"
                offsets = " or ".join(written.replace(tzinfo=zone, fold=f).isoformat()[-6:] for f in (0, 1))
                raise UnreadableError(f"{what} in {zone} because the clocks change; add its offset, {offsets}")
            written = written.replace(tzinfo=zone)
        return written.astimezone(UTC)

    def _written(self, cell: Cell, clock: Cell) -> datetime:
        day, own_clock = self._split(cell)
        if own_clock == "" and clock == "":
            raise UnreadableError(
                "is a date with no time, and midnight would be a guess; add the time, or give one for every row "
                "as in --set starts_at.time=06:00 or --set as_of.time=06:00"
            )
        since_midnight, zone = read_clock(own_clock if clock == "" else clock)
        if clock != "" and own_clock != "" and read_clock(own_clock)[0] not in (timedelta(), since_midnight):
            raise UnreadableError(f"has a time of its own, and the time column says {clock}")
        return datetime.combine(day, time(), zone) + since_midnight

    def _split(self, cell: Cell) -> tuple[date, Cell]:
        if isinstance(cell, str):
            head, _, rest = cell.partition(" ")
            if head in self._days and _BARE_CLOCK.fullmatch(rest):
                return self._days[head], rest
            if _SERIAL.fullmatch(cell):
                cell = float(cell.replace(",", "."))
        if isinstance(cell, int | float) and _SERIAL_DAYS.start <= cell < _SERIAL_DAYS.stop:
            return (self._epoch + timedelta(days=int(cell))).date(), cell % 1 or ""
        if isinstance(cell, datetime):
            return cell.date(), cell.time()
        if isinstance(cell, date):
            return cell, ""
        if not isinstance(cell, str | int) or not (found := _DATE_FIRST.fullmatch(_tidy(str(cell)))):
            raise UnreadableError(_EXAMPLE)
        if found[1] not in self._days:
            try:
                self._days[found[1]] = self._day(found[1])
            except (ValueError, OverflowError):
                raise UnreadableError("is a date that does not exist") from None
        return self._days[found[1]], found[2] or ""

    def _day(self, text: str) -> date:
        parts = re.findall(r"\d+", text)
        if re.search("(?i)[a-z]", text):
            return self._named_month(text, parts)
        numbers = [int(part) for part in parts]
        if len(parts) == 1:
            return date.fromisoformat(text)
        if len(parts) == 3 and numbers[0] > 99:
            return date(*numbers)
        order = "ymd" if "月" in text else self._options.date_order
        if len(parts) == 3 and len(parts[2]) <= 2:
            if not order:
                raise UnreadableError("has a two-digit year; give the order with --date-order dmy, mdy or ymd")
            self.order_taken = f"{order} (--date-order)"
            named = dict(zip(order, numbers, strict=True))
            return date(2000 + named["y"], named["m"], named["d"])
        if len(parts) == 2:
            self._year(1)
        if order == "ymd" and len(parts) == 3:
            order = None
        day_first = (order or self._order(*numbers[:2])) == "dmy"
        if order or self._shown:
            why = "--date-order" if order else f"{next(iter(self._shown.values()))!r} shows it"
            self.order_taken = f"{'day' if day_first else 'month'} first ({why})"
        year = numbers[2] if len(parts) == 3 else self._year(numbers[day_first])
        return date(year, numbers[day_first], numbers[not day_first])

    def _order(self, first: int, second: int) -> str:
        if len(self._shown) == 2:
            raise UnreadableError(
                f"is in a file with both day-first ({self._shown['dmy']!r}) and month-first "
                f"({self._shown['mdy']!r}) dates; correct them, or give --date-order"
            )
        if not self._shown and first != second and max(first, second) <= 12:
            raise UnreadableError("could be day-first or month-first; say which with --date-order dmy or mdy")
        return next(iter(self._shown), "dmy")

    def _named_month(self, text: str, parts: list[str]) -> date:
        month = parser.parserinfo().month(re.findall("(?i)[a-z]{3,}", re.sub(r"(?i)\d(st|nd|rd|th)", "", text))[0])
        if month is None:
            raise UnreadableError(_EXAMPLE)
        year = self._year(month) if len(parts) == 1 else int(parts[1]) + 2000 * (len(parts[1]) == 2)
        return date(year, month, int(parts[0]))

    def _year(self, month: int) -> int:
        if self._options.year is None:
            raise UnreadableError("has no year; add it, or give one for the whole file with --year")
        return self._years.get(month, self._options.year)


def _require_a_real_offset(text: str, written: datetime, zone: tzinfo) -> None:
    """06:00-08:00 is as likely a range, and 02:00+1 the next day. After seconds, a T or UTC it is an offset."""
    if found := _LOOSE_OFFSET.search(text):
        is_local = written.utcoffset() in [zone.utcoffset(written.replace(tzinfo=None, fold=f)) for f in (0, 1)]
        if found[3] in ("1", "2") or not is_local:
            what = f"+{found[3]}, which may mean a later day" if found[3] else "what may be the end of a range"
            raise UnreadableError(f"ends in {what}; write one date and time, with any offset as in 06:00:00-08:00")


@lru_cache(maxsize=4096)
def _steady_offset(zone: tzinfo, day: date) -> timedelta | None:
    """None on a day when the clocks change."""
    offsets = {zone.utcoffset(datetime.combine(day, t.replace(fold=f))) for t in (time.min, time.max) for f in (0, 1)}
    return offsets.pop() if len(offsets) == 1 else None


def _tidy(text: str) -> str:
    text = plain(text)
    if not text[:1].isdigit():
        text = _ERA.sub(lambda era: str(_ERAS[era[1].lower()] + (1 if era[2] == "元" else int(era[2]))), text)
    text = " ".join((_WEEKDAY.sub(" ", text) if _MAY_HAVE_A_WEEKDAY.search(text) else text).split())
    return _YEAR_AFTER_CLOCK.sub(r"\1 \3 \2", text)


def is_clock(cell: Cell) -> bool:
    with suppress(UnreadableError):
        return bool(read_clock(cell))
    return False
