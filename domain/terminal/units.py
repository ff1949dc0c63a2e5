"""Volumes are whole litres and times whole microseconds, so that sums never drift."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

Litres = int
Millimetres = int
Cents = int
"""Hundredths of the terminal's currency, whichever that is."""
Instant = int
"""Microseconds since 1970-01-01 00:00 UTC."""
Duration = int
"""Elapsed microseconds."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
KL = 1000
NEVER = 1 << 62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


def to_instant(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _TICK


def to_datetime(instant: Instant, timezone: str | None = None) -> datetime:
    moment = _EPOCH + instant * _TICK
    return moment.astimezone(ZoneInfo(timezone)) if timezone else moment


def to_litres(kl: Decimal) -> Litres:
    return round(kl * KL)


def to_kl(litres: Litres) -> Decimal:
    return Decimal(litres).scaleb(-3)


def to_minutes(duration: Duration) -> Decimal:
    """Eight decimals are enough to get the microseconds back."""
    return Decimal(f"{round(Decimal(duration) / MINUTE, 8).normalize():f}")


def kl_text(litres: Litres) -> str:
    """'8,000' or '2,747.535'."""
    return f"{to_kl(litres):,}".rstrip("0").rstrip(".")


def whole_kl_text(litres: Litres) -> str:
    """'2,748', as people read it. Anything at all is at least '1'."""
    return f"{max(round(litres / KL), 1) if litres > 0 else round(litres / KL):,}"


def to_money(cents: Cents) -> Decimal:
    return Decimal(cents).scaleb(-2)


def money_text(cents: Cents) -> str:
    return f"{round(cents / 100):,}"


def metres_text(size: Millimetres) -> str:
    return f"{kl_text(size)} m"


def duration_text(duration: Duration) -> str:
    """'2 h 5 min', or seconds when it is under a minute."""
    if duration < MINUTE:
        return f"{-(-duration // SECOND)} s"
    hours, minutes = divmod(round(duration / MINUTE), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def count_text(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
