"""Plan dates in a terminal's own zone: 23, 24 or 25 hours long."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from domain.terminal.errors import InputError
from domain.terminal.units import Instant, to_datetime, to_instant

ONE_DAY = timedelta(days=1)


def zone_of(terminal: str, timezone: str) -> ZoneInfo:
    try:
        return ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"Terminal {terminal} has the unknown time zone {timezone!r}.") from None


def wall_clock(day: date, clock: time, timezone: str) -> Instant:
    """A time that occurs twice means its first; one that is skipped moves on by the clock change."""
    return to_instant(datetime.combine(day, clock, ZoneInfo(timezone)))


def plan_date_at(instant: Instant, day_starts_at: time, timezone: str) -> date:
    day = to_datetime(instant, timezone).date() + ONE_DAY
    while wall_clock(day, day_starts_at, timezone) > instant:
        day -= ONE_DAY
    return day


def dates_from(first: date, count: int) -> list[date]:
    return [first + offset * ONE_DAY for offset in range(count)]


def clock_text(instant: Instant, timezone: str, on: date | None = None) -> str:
    """'11:20' on the given date and '11:20 on 2 Mar' otherwise, with the offset if the hour repeats."""
    moment = to_datetime(instant, timezone)
    text = f"{moment:%H:%M}"
    if moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset():
        text += f" ({moment.tzname()})"
    return text if moment.date() == on else f"{text} on {moment.day} {moment:%b}"
