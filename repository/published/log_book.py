"""What was planned and advised the night before, and how the calls then went. Pruning touches none of it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, insert, text

from domain.terminal.model import Arrival
from domain.terminal.plan import DayPlan, waits_in
from domain.terminal.units import Instant, to_datetime, to_instant, to_kl, to_minutes, to_money
from repository.server import tables
from repository.server.database import database_time
from repository.server.rows import row_of

_RUNS = text("""
    SELECT n.plan_date, r.first_date, r.trigger = 'nightly' AS is_nightly
    FROM ullage.night_plan n JOIN ullage.run r USING (run_id)
    WHERE n.terminal = :terminal AND n.plan_date BETWEEN :first AND :last
""")
_NIGHTS = text("SELECT * FROM ullage.night_plan WHERE terminal = :terminal AND plan_date BETWEEN :first AND :last")
_CALLS = text("""
    SELECT * FROM ullage.call_course WHERE terminal = :terminal AND arrived_at >= :since AND arrived_at < :until
    ORDER BY arrived_at, arrival COLLATE "C"
""")


def note_night(
    connection: Connection,
    run_id: int,
    terminal: str,
    first: date,
    is_nightly: bool,
    plans: Sequence[DayPlan],
    arrivals: Sequence[Arrival],
) -> None:
    """A date's plan of the night before is one of the whole date, by the run whose `first` date is the nearest to it.

    Of several such runs the nightly one counts, or else the first. A rerun with hindsight replaces none.
    """
    span = {"terminal": terminal, "first": plans[0].date, "last": plans[-1].date}
    noted = {row.plan_date: (row.first_date, row.is_nightly) for row in connection.execute(_RUNS, span)}
    now = to_instant(database_time(connection))
    whole = [plan for plan in plans if plan.replanned_from is None and plan.date >= first]
    whole = [plan for plan in whole if is_nightly or plan.start > now or plan.date not in noted]
    new = [plan for plan in whole if noted.get(plan.date, (date.min, False)) < (first, is_nightly)]
    aboard = {ship.arrival.name for ship in plans[-1].closing.ships}
    ends = {row.arrival: to_datetime(row.end) for plan in plans for row in plan.receipts if row.arrival not in aboard}
    waits = waits_in(plans)
    nights = [row_of(p, tables.night) | {"plan_date": p.date, "demurrage": to_money(p.demurrage)} for p in new]
    calls = [
        {
            "plan_date": plan.date,
            "arrival": arrival.name,
            "advised_at": to_datetime(arrival.start),
            "advised_kl": to_kl(arrival.volume),
            "planned_end": ends.get(arrival.name),
            "wait_minutes": to_minutes(waits[arrival.name]),
        }
        for plan in new
        for arrival in arrivals
        if plan.start <= arrival.call_start < plan.end and not arrival.lapses
    ]
    for table, rows in ((tables.night, nights), (tables.night_call, calls)):
        if rows:
            connection.execute(insert(table).values(run_id=run_id), rows)


def night_plans(connection: Connection, terminal: str, first: date, last: date) -> dict[date, Row[Any]]:
    rows = connection.execute(_NIGHTS, {"terminal": terminal, "first": first, "last": last})
    return {row.plan_date: row for row in rows}


def logged_calls(connection: Connection, terminal: str, since: Instant, until: Instant) -> Sequence[Row[Any]]:
    """The rows of `call_log` that came in that time, and those that it will have if the plans are kept."""
    times = {"since": to_datetime(since), "until": to_datetime(until)}
    return connection.execute(_CALLS, {"terminal": terminal} | times).all()
