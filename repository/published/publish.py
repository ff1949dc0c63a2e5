"""Writes a run's plans as new revisions."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import ARRAY, Connection, Table, Text, func, insert, literal, select

from domain.remarks.comparison import closes_alike, is_same_work
from domain.terminal.calendar import ONE_DAY
from domain.terminal.plan import DayPlan
from domain.terminal.units import to_datetime, to_kl, to_money
from repository.published.plans import PARTS, STATES, current_revisions, staleness
from repository.server import tables
from repository.server.database import database_time
from repository.server.documents import digest, to_document
from repository.server.rows import row_of

CHANNEL = "ullage_published"
_revision = tables.revision.c


def publish(
    connection: Connection,
    run_id: int,
    terminal: str,
    plans: Sequence[DayPlan],
    seconds: float,
    only_changed: bool = False,
) -> bool:
    """Publishes all the days, or none if each is already there just so. Returns whether it did.

    With `only_changed` it leaves out each day whose work and inputs are as they are published.
    Call it in the transaction that read the inputs: what they were is recorded from that snapshot.
    """
    first, last = plans[0].date, plans[-1].date
    own = _revision.is_current, _revision.terminal == terminal
    digests = _revision.closing_digest, _revision.content_digest, _revision.inputs_digest, _revision.follows_digest
    query = select(_revision.plan_date, _revision.revision, _revision.heard_from, *digests)
    current = {
        row.plan_date: row
        for row in connection.execute(query.where(*own, _revision.plan_date.between(first - ONE_DAY, last)))
    }
    before = current.get(first - ONE_DAY)
    follows = before.closing_digest if before else digest(plans[0].opening)
    stale = staleness(connection, terminal, first, last)
    old = (
        {each.plan.date: each.plan for each in current_revisions(connection, terminal, first, last)}
        if only_changed
        else {}
    )
    common = {"run_id": run_id, "terminal": terminal, "is_current": True, "published_at": database_time(connection)}
    days: list[dict[str, Any]] = []
    for plan in plans:
        row, was = _day_row(connection, terminal, plan, follows), current.get(plan.date)
        if was and plan.date in old and closes_alike(old[plan.date], plan):
            # Rounding must not make the days after it stale.
            row["closing_digest"] = was.closing_digest
            if _can_stay(was, row, stale[plan.date]) and is_same_work(old[plan.date], plan):
                follows = was.closing_digest
                continue
        days.append(row | common | {"revision": was.revision + 1 if was else 1, "solve_seconds": seconds / len(plans)})
        follows = row["closing_digest"]
    is_same = all(
        d["plan_date"] in current and current[d["plan_date"]].content_digest == d["content_digest"] for d in days
    )
    if not days or (is_same and not any(stale.values())):
        return False
    plans = [plan for plan in plans if any(day["plan_date"] == plan.date for day in days)]
    first, last = plans[0].date, plans[-1].date
    # A trigger supersedes the revisions that these replace.
    connection.execute(insert(tables.revision), days)
    rows: dict[Table, list[dict[str, Any]]] = {}
    for plan in plans:
        for part, values in _parts(plan):
            key = {"run_id": run_id, "plan_date": plan.date}
            rows.setdefault(part, []).extend(key | {"position": n} | row for n, row in enumerate(values, 1))
    for part, values in rows.items():
        if values:
            connection.execute(insert(part), values)
    # PostgreSQL sends this on commit. It limits a payload to 8,000 bytes, hence the cut.
    payload = {"terminal": terminal[:500], "run_id": run_id, "first_date": str(first), "last_date": str(last)}
    connection.execute(select(func.pg_notify(CHANNEL, json.dumps(payload))))
    return True


def _can_stay(was: Any, new: Mapping[str, Any], is_stale: bool) -> bool:
    """Whether a published day would be fresh if it were left as it is.

    One with no history of its own is held against the news by the day before it that has, and so is mended with that.
    """
    is_only_behind = not (was.heard_from or new["heard_from"]) and was.inputs_digest == new["inputs_digest"]
    return bool(was.follows_digest == new["follows_digest"] and (is_only_behind or not is_stale))


def _day_row(connection: Connection, terminal: str, plan: DayPlan, follows: str) -> dict[str, Any]:
    start, end = to_datetime(plan.start), to_datetime(plan.end)
    resumes = None if plan.replanned_from is None else to_datetime(plan.replanned_from)
    carried = [ship.arrival.name for ship in (plan.resumed or plan.opening).ships]
    # A call's later parcels bear on its berth and its laytime, though their windows do not meet the day.
    carried += sorted(
        {name for ship in plan.closing.ships if ship.arrival.call for name in ship.arrival.parcels} - {*carried}
    )
    # With no course to hold them against, any new reading or report makes the plan stale.
    digest_of, course = func.ullage.day_orders if plan.course else func.ullage.day_inputs, plan.course
    inputs = connection.scalar(
        select(digest_of(literal(terminal, Text), resumes or start, end, literal(carried, ARRAY(Text))))
    )
    return {
        **row_of(plan, tables.revision),
        **{name: (state := getattr(plan, name)) and to_document(state) for name in STATES},
        "plan_date": plan.date,
        "status": plan.status,
        "demurrage": to_money(plan.demurrage),
        "basis": to_document(plan.basis, briefly=True) or None,
        "course": course and to_document(course, briefly=True),
        "heard_from": to_datetime(course.heard_from) if course and course.heard_from is not None else None,
        "carried_in": carried,
        "inputs_digest": inputs,
        "follows_digest": follows,
        "closing_digest": digest(plan.closing),
        "content_digest": digest(replace(plan, course=None), inputs, follows),
    }


def _parts(plan: DayPlan) -> Iterator[tuple[Table, list[dict[str, Any]]]]:
    for name, (_, part) in PARTS.items():
        rows = [row_of(each, part) for each in getattr(plan, name)]
        yield part, [row | {"step": number} for number, row in enumerate(rows, 1)] if "step" in part.c else rows
    tanks = [
        {
            "tank": closing.tank,
            "opening_kl": to_kl(opening.level),
            "closing_kl": to_kl(closing.level),
            "closing_phase": closing.phase.value,
            "closing_since": to_datetime(closing.since),
        }
        for opening, closing in zip(plan.opening.tanks, plan.closing.tanks, strict=True)
    ]
    yield tables.tank_day, tanks
