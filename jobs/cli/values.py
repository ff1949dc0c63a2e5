"""Times, delays and volumes, as people type them."""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from domain.terminal.calendar import ONE_DAY
from domain.terminal.units import HOUR, MINUTE, Duration, Instant, Litres, to_instant, to_litres
from jobs.host.settings import UsageError
from repository.orders.inputs import Timetable

_DELAY = re.compile(r"([+-]?)(?:(\d{1,4}(?:\.\d+)?)h)?(?:(\d{1,5})m(?:in)?)?")
_VOLUME = re.compile(r"(?:\d{1,9}|[1-9]\d{0,2}(?:,\d{3}){1,2})(?:\.\d{1,3})?")


def moment(option: str, text: str, timetable: Timetable, now: Instant, on: date | None = None) -> Instant:
    """`now`, ISO, or a bare time within the plan date `on`, which is today's by default. With no offset it is local."""
    if text.lower() == "now":
        return now
    on = on or timetable.date_at(now)
    with suppress(ValueError):
        if re.fullmatch(r"\d\d?:\d\d", text):
            is_past_midnight = text == "24:00" or text.zfill(5) < f"{timetable.day_starts_at:%H:%M}"
            text = f"{on + is_past_midnight * ONE_DAY}T{text.zfill(5).replace('24:00', '00:00')}"
        found = datetime.fromisoformat(text)
        if found.tzinfo is None:
            found = found.replace(tzinfo=ZoneInfo(timetable.timezone))
            if found.utcoffset() != found.replace(fold=1).utcoffset():
                raise UsageError(f"A clock change skips or repeats {text}; add its offset, such as +01:00.")
        if 1970 < found.year < 2999:
            return to_instant(found)
    raise UsageError(f"{option} takes times such as 06:00, 2027-03-01T06:00 or now, not {text!r}.")


def delay(text: str) -> Duration | None:
    found = _DELAY.fullmatch(text.replace(" ", ""))
    if not (found and (found[2] or found[3])):
        return None
    return round(Decimal(found[2] or 0) * HOUR + int(found[3] or 0) * MINUTE) * (-1 if found[1] == "-" else 1)


def volume(option: str, text: str) -> Litres:
    if not _VOLUME.fullmatch(text):
        raise UsageError(f"{option} takes kL to three decimals, such as 2990 or 2,990.5, not {text!r}.")
    return to_litres(Decimal(text.replace(",", "")))
