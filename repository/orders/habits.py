"""How often a terminal usually has ships and deliveries. Its plans count too, as a feeder may keep no past."""

from datetime import date

from sqlalchemy import Connection, text

from domain.terminal.units import Instant, to_datetime

_RECENT_DAYS, _FEWEST_DAYS = 28, 3
_BUSY_DAYS = text("""
    WITH flow AS (
        SELECT true AS is_ship, starts_at, ends_at FROM ullage.arrival
        WHERE terminal = :terminal AND starts_at >= :start - :days * interval '24 hours' AND starts_at < :start
        UNION ALL SELECT false, starts_at, ends_at FROM ullage.delivery
        WHERE terminal = :terminal AND starts_at >= :start - :days * interval '24 hours' AND starts_at < :start
    )
    SELECT is_ship, generate_series(
        greatest(0, floor(extract(epoch FROM :start - ends_at) / 86400))::integer,
        ceil(extract(epoch FROM :start - starts_at) / 86400)::integer - 1) FROM flow
    UNION SELECT true, :first - plan_date - 1 FROM ullage.plan_receipt
    WHERE terminal = :terminal AND plan_date >= :first - :days AND plan_date < :first
    UNION SELECT false, :first - plan_date - 1 FROM ullage.plan_dispatch
    WHERE terminal = :terminal AND plan_date >= :first - :days AND plan_date < :first
""")


def usual_business(connection: Connection, terminal: str, first: date, start: Instant) -> tuple[int, int]:
    """The per cent of days with a ship, and with a delivery.

    Each is taken up to the last such day, so that a feed that stays quiet does not soon seem usual.
    """
    values = {"terminal": terminal, "first": first, "start": to_datetime(start), "days": _RECENT_DAYS}
    busy = connection.execute(_BUSY_DAYS, values).all()

    def percent(of_ships: bool) -> int:
        ago = [days for is_ship, days in busy if is_ship == of_ships]
        return 100 * len(ago) // (max(ago) - min(ago) + 1) if len(ago) >= _FEWEST_DAYS else 0

    return percent(True), percent(False)
