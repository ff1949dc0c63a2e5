"""Reads published plans back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import Boolean, ColumnElement, Connection, Row, Table, and_, column, func, select, table, text

from domain.remarks.misfits import Misfit
from domain.remarks.switches import LastTanks
from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import State
from domain.terminal.plan import (
    Alert,
    Basis,
    Charge,
    DayPlan,
    Dispatch,
    Reason,
    Receipt,
    Risk,
    Slack,
    Stock,
    Transferred,
    ValveStep,
    WorkStep,
)
from domain.terminal.units import Instant, Litres, to_datetime, to_instant, to_litres
from repository.server import tables
from repository.server.documents import from_document
from repository.server.rows import record_of

_VIEW_ORDER = {
    "day": (),
    "receipt": ("starts_at", "berth", "line"),
    "dispatch": ("starts_at", "delivery"),
    "loading": ("starts_at", "berth", "line"),
    "batch": ("starts_at", "pipeline"),
    "transfer": ("starts_at", "transfer"),
    "valve": ("step",),
    "tank": ("tank",),
    "alert": ("code", "subject"),
    "reason": ("starts_at", "subject"),
    "risk": ("product",),
    "slack": ("arrival",),
    "demurrage": ("arrival",),
    "stock": ("product",),
    "step": ("step",),
}
VIEWS = tuple(_VIEW_ORDER)
PARTS: dict[str, tuple[type, Table]] = {
    "receipts": (Receipt, tables.receipt),
    "dispatches": (Dispatch, tables.dispatch),
    "transfers": (Transferred, tables.transferred),
    "valve_steps": (ValveStep, tables.valve),
    "steps": (WorkStep, tables.step),
    "alerts": (Alert, tables.alert),
    "reasons": (Reason, tables.reason),
    "risks": (Risk, tables.risk),
    "slacks": (Slack, tables.slack),
    "charges": (Charge, tables.demurrage),
    "stocks": (Stock, tables.stock),
}
"""By the field of a plan that holds them: each kind of row, and its table."""
STATES = "opening", "closing", "resumed"
_revision = tables.revision.c
_plan_day = table("plan_day", *map(column, ("terminal", "plan_date", "stale")), schema=tables.SCHEMA)
_LINES_REMEMBERED = 31 * ONE_DAY
_MISFITS = text("""
    SELECT found.* FROM ullage.revision, ullage.misfits(terminal, plan_date, CASE WHEN :at_its_start
        THEN coalesce(replanned_from, starts_at) + interval '1 microsecond' ELSE ends_at END) found
    WHERE is_current AND terminal = :terminal AND plan_date = :on AND course IS NOT NULL
""")


@dataclass(frozen=True)
class Revision:
    plan: DayPlan
    run_id: int
    number: int
    published_at: datetime


def current_revisions(connection: Connection, terminal: str, first: date, last: date) -> list[Revision]:
    dates = _revision.plan_date.between(first, last)
    return _load(connection, and_(_revision.is_current, _revision.terminal == terminal, dates))


def revisions_of_date(connection: Connection, terminal: str, on: date) -> list[Revision]:
    return _load(connection, and_(_revision.terminal == terminal, _revision.plan_date == on))


def held_before(connection: Connection, terminal: str, revision: Revision) -> DayPlan | None:
    """The revision that a replan has replaced, unless it has been pruned."""
    own = _revision.terminal == terminal, _revision.plan_date == revision.plan.date
    found = (
        _load(connection, and_(*own, _revision.revision == revision.number - 1)) if revision.plan.replanned_from else []
    )
    return found[0].plan if found else None


def revisions_of_run(connection: Connection, run_id: int) -> list[Revision]:
    return _load(connection, _revision.run_id == run_id)


def staleness(connection: Connection, terminal: str, first: date, last: date) -> dict[date, bool]:
    """By date, for the dates that have a plan."""
    day = _plan_day.c
    query = select(day.plan_date, day.stale).where(day.terminal == terminal, day.plan_date.between(first, last))
    return {row.plan_date: row.stale for row in connection.execute(query)}


def is_stale_by(connection: Connection, terminal: str, first: date, last: date, now: Instant) -> bool:
    """Whether any of those dates is, if news that is dated later than now is left out. No replan could take it in."""
    own = _revision.is_current, _revision.terminal == terminal, _revision.plan_date.between(first, last)
    is_stale = func.ullage.is_stale(_revision.run_id, _revision.plan_date, to_datetime(now + 1), type_=Boolean)
    return any(connection.scalars(select(is_stale).where(*own)))


def misfits(connection: Connection, terminal: str, on: date, at_its_start: bool = False) -> list[Misfit]:
    """The news, up to the date's end or its start, that disagrees with its plan. None is known for one of 0.2.0."""
    query = _MISFITS.bindparams(terminal=terminal, on=on, at_its_start=at_its_start)
    return [
        Misfit(kind, name, to_instant(at), *(None if kl is None else to_litres(kl) for kl in (given, expected)))
        for kind, name, at, given, expected in connection.execute(query)
    ]


def expected_instead(connection: Connection, terminal: str, kind: str, subject: str, at: Instant) -> Litres | None:
    """What the plan has for a tank or a ship, if its reading or report of that instant disagrees."""
    query = text("SELECT ullage.expected_kl(:terminal, :kind, :subject, :at)")
    found = connection.scalar(query, {"terminal": terminal, "kind": kind, "subject": subject, "at": to_datetime(at)})
    return None if found is None else to_litres(found)


def last_tanks(connection: Connection, terminal: str, before: date) -> LastTanks:
    """By the plans of the month before."""

    def last(part: Table, line: str) -> dict[str, str]:
        joined = and_(part.c.run_id == _revision.run_id, part.c.plan_date == _revision.plan_date)
        dates = _revision.plan_date.between(before - _LINES_REMEMBERED, before - ONE_DAY)
        query = select(part.c[line], part.c.tank).join(tables.revision, joined).order_by(part.c.starts_at)
        rows = connection.execute(query.where(_revision.is_current, _revision.terminal == terminal, dates))
        return {row[0]: row.tank for row in rows}

    return LastTanks(last(tables.receipt, "tank_group"), last(tables.dispatch, "pipeline"))


def published_dates(connection: Connection, terminal: str, first: date, last: date) -> list[date]:
    own = _revision.is_current, _revision.terminal == terminal, _revision.plan_date.between(first, last)
    return list(connection.scalars(select(_revision.plan_date).where(*own).order_by(_revision.plan_date)))


def last_heard_at(connection: Connection, terminal: str, before: Instant) -> Instant | None:
    """Where the last run that made a history began its plans."""
    began = func.coalesce(_revision.replanned_from, _revision.starts_at)
    own = _revision.is_current, _revision.terminal == terminal, _revision.heard_from.is_not(None)
    found = connection.scalar(
        select(began).where(*own, began < to_datetime(before)).order_by(_revision.plan_date.desc()).limit(1)
    )
    return to_instant(found) if found else None


def nearest_planned_date(connection: Connection, terminal: str, today: date) -> date | None:
    """Today if it has a plan, else the next date that has, else the last."""
    own = _revision.terminal == terminal
    following = select(func.min(_revision.plan_date)).where(own, _revision.plan_date >= today)
    last = select(func.max(_revision.plan_date)).where(own)
    found: date | None = connection.scalar(select(func.coalesce(following.scalar_subquery(), last.scalar_subquery())))
    return found


def view_rows(
    connection: Connection, view: str, terminal: str, first: date, last: date
) -> tuple[list[str], list[Sequence[Any]]]:
    """The column names and the rows of one `plan_*` view, just as SQL shows them."""
    order: list[ColumnElement[Any]] = [column(name) for name in ("plan_date", *_VIEW_ORDER.get(view, ()))]
    query = select("*").select_from(table(f"plan_{view}", schema=tables.SCHEMA)).order_by(*order)
    result = connection.execute(query.where(column("terminal") == terminal, column("plan_date").between(first, last)))
    return list(result.keys()), [tuple(row) for row in result]


def _load(connection: Connection, which: ColumnElement[bool]) -> list[Revision]:
    columns = (each for each in _revision if each is not _revision.course)
    query = select(*columns).where(which).order_by(_revision.plan_date, _revision.revision)
    days = connection.execute(query).all()
    if not days:
        return []

    def parts(part: Table) -> dict[tuple[int, date], list[Row[Any]]]:
        joined = and_(part.c.run_id == _revision.run_id, part.c.plan_date == _revision.plan_date)
        found = defaultdict(list)
        for row in connection.execute(
            select(part).join(tables.revision, joined).where(which).order_by(part.c.position)
        ):
            found[row.run_id, row.plan_date].append(row)
        return found

    rows, revisions = {name: parts(part) for name, (_, part) in PARTS.items()}, []
    for day in days:
        own: dict[str, Any] = {
            name: tuple(record_of(kind, part, row) for row in rows[name][day.run_id, day.plan_date])
            for name, (kind, part) in PARTS.items()
        }
        own |= {name: (state := getattr(day, name)) and from_document(State, state) for name in STATES}
        basis = from_document(Basis, day.basis or {})
        plan = record_of(
            DayPlan, tables.revision, day, date=day.plan_date, basis=basis, course=None, refusals=(), **own
        )
        revisions.append(Revision(plan, day.run_id, day.revision, day.published_at))
    return revisions


def flow_of(row: Row[Any]) -> tuple[int, int, int]:
    return to_instant(row.starts_at), to_instant(row.ends_at), to_litres(row.volume_kl)
