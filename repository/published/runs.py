"""The record of each run, and the lock that lets only one run of a terminal work at a time.

A run reads and publishes in one repeatable-read transaction, whose first write is its terminal's row in `run_lock`. A
second run waits on that row. If the first commits, PostgreSQL refuses the second's older snapshot, and it starts again
with a new one. So revisions never mix, older inputs never win, and a killed run leaves nothing behind. A unique index
allows one successful nightly run per terminal and date.

Before its snapshot, a command that reads the inputs locks their tables against TRUNCATE, which is not safe under an
older snapshot. It holds none of them while it waits, so it cannot deadlock a feeder. `plan_day.stale` takes them the
same way. `what-if --adopt` plans on edits that it has taken back, and makes them only as it publishes, so it holds up
no other writer. A trigger supersedes the old revisions, and others refuse any row for a run that has ended, so the
job's role cannot alter what is published.

The same transaction holds an advisory lock on the run's number. `run_log` shows a run without that lock as interrupted.
A host that vanishes loses its locks when its transaction has been idle for the search cap plus five minutes.

Nothing outlives a transaction: no session lock, setting or prepared statement. That suits PgBouncer in transaction
mode. Only `ullage run` keeps a connection, from one terminal to the next, so none can go dead while idle. Each
transaction sets the styles and the zone that it relies on.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Integer, cast, column, func, insert, select, table, update
from sqlalchemy.dialects import postgresql

from domain.orders.snapshot import MAX_DAYS, Snapshot
from domain.scheduling import Request
from domain.terminal.errors import InputError
from repository.server import tables
from repository.server.database import ConflictError, Database, insert_numbered, limit
from repository.server.documents import from_document, to_document
from repository.server.locks import hold_inputs, try_to_hold_inputs
from repository.server.schema import require_current

Trigger = Literal["nightly", "replan", "manual"]
Outcome = Literal["running", "published", "unchanged", "skipped", "failed", "interrupted"]
SUCCESS = ("published", "unchanged")

_ALIVE = 1970039905
"""The class of advisory locks in which the view `run_log` looks for signs of life."""
_run = tables.run.c


@dataclass(frozen=True)
class RunRecord:
    run_id: int
    first_date: date
    days: int
    trigger: Trigger
    outcome: Outcome
    started_at: datetime
    finished_at: datetime | None
    error: str | None


_log = table("run_log", *map(column, ("terminal", *RunRecord.__annotations__)), schema=tables.SCHEMA).c


@dataclass(frozen=True)
class StoredRun:
    snapshot: Snapshot
    request: Request
    version: str
    capped: bool


def start_run(database: Database, terminal: str, request: Request, trigger: Trigger, version: str) -> int:
    """Commits at once, so that even a run that is killed leaves a trace."""
    values = {"first_date": request.first, "days": request.days, "method": request.method}
    values |= {"terminal": terminal, "trigger": trigger, "version": version, "settings": to_document(request)}
    with database.transaction() as connection:
        require_current(connection)
        return insert_numbered(connection, _run.run_id, {"outcome": "running", **values})


@contextmanager
def exclusive_snapshot(database: Database, terminal: str, run_id: int) -> Iterator[Connection]:
    """The one transaction in which a run reads and publishes.

    Every run rewrites its terminal's lock row. So if another run commits after this snapshot was
    taken, PostgreSQL refuses the write with a `ConflictError`, and older inputs can never win.
    """
    with database.transaction(snapshot=True) as connection:
        has_inputs = try_to_hold_inputs(connection)
        connection.execute(select(func.pg_advisory_xact_lock(_ALIVE, cast(run_id, Integer))))
        if not has_inputs:
            hold_inputs(connection, database.timeouts.lock)
            raise ConflictError("The inputs were being reloaded.")
        # Waiting for another run is bounded by the lock time-out, which is the longer one.
        limit(connection, statement_timeout=database.timeouts.lock + database.timeouts.statement)
        lock = postgresql.insert(tables.run_lock).values(terminal=terminal, run_id=run_id)
        connection.execute(lock.on_conflict_do_update(index_elements=["terminal"], set_={"run_id": run_id}))
        limit(connection, statement_timeout=database.timeouts.statement)
        require_current(connection)
        yield connection


@contextmanager
def shared_snapshot(database: Database) -> Iterator[Connection]:
    """For all that reads the inputs and writes nothing. Taking its tables one by one, it could deadlock a feeder."""
    with database.transaction(read_only=True) as connection:
        hold_inputs(connection, database.timeouts.lock)
        yield connection


@contextmanager
def editing(database: Database) -> Iterator[Connection]:
    """The same, for all that writes the inputs."""
    with database.transaction() as connection:
        hold_inputs(connection, database.timeouts.lock)
        yield connection


def finish_run(connection: Connection, run_id: int, outcome: Outcome, **details: Any) -> None:
    """A run that has ended stays as it ended, even if its own commit was never acknowledged."""
    values = {"outcome": outcome, "finished_at": func.clock_timestamp(), **details}
    connection.execute(update(tables.run).where(_run.run_id == run_id, _run.outcome == "running").values(values))


def store_inputs(connection: Connection, run_id: int, snapshot: Snapshot) -> None:
    connection.execute(insert(tables.run_input).values(run_id=run_id, snapshot=to_document(snapshot, briefly=True)))


def stored_run(connection: Connection, run_id: int) -> StoredRun:
    joined = tables.run_input.c.run_id == _run.run_id
    columns = tables.run_input.c.snapshot, _run.settings, _run.version, _run.capped
    row = connection.execute(select(*columns).join(tables.run, joined).where(_run.run_id == run_id)).first()
    if row is None:
        raise InputError(f"No inputs are stored for run {run_id}: it published nothing, or has been pruned.")
    return StoredRun(
        from_document(Snapshot, row.snapshot), from_document(Request, row.settings), row.version, row.capped
    )


def was_just_answered(connection: Connection, terminal: str, question: str) -> bool:
    """Whether the terminal's last successful run had this very question, and all the time it wanted."""
    query = select(_run.question_digest, _run.capped).where(_run.terminal == terminal, _run.outcome.in_(SUCCESS))
    last = connection.execute(query.order_by(_run.finished_at.desc()).limit(1)).first()
    return last is not None and tuple(last) == (question, False)


def night_is_done(connection: Connection, terminal: str, on: date) -> bool:
    """A later night counts too, so that moving `run_at` never sends the job back to an earlier date."""
    done = (
        _run.terminal == terminal,
        _run.first_date >= on,
        _run.trigger == "nightly",
        _run.outcome.in_(SUCCESS),
    )
    return connection.execute(select(_run.run_id).where(*done).limit(1)).first() is not None


def runs_covering(connection: Connection, terminal: str, on: date) -> list[RunRecord]:
    """The runs that asked for this date, oldest first."""
    near = _log.first_date.between(date.fromordinal(on.toordinal() - MAX_DAYS), on)
    return _logged(connection, _log.terminal == terminal, near, _log.first_date + _log.days > on)


def replans_since_success(connection: Connection, terminal: str) -> list[RunRecord]:
    """The scheduler's tries to replan since the terminal's last successful run, oldest first."""
    success = select(_run.run_id).where(_run.terminal == terminal, _run.outcome.in_(SUCCESS))
    last = connection.scalar(success.order_by(_run.finished_at.desc()).limit(1)) or 0
    tries = _log.terminal == terminal, _log.run_id > last, _log.trigger == "replan", _log.outcome != "skipped"
    return _logged(connection, *tries)


def _logged(connection: Connection, *which: ColumnElement[bool]) -> list[RunRecord]:
    query = select(*(_log[name] for name in RunRecord.__annotations__)).where(*which).order_by(_log.run_id)
    return [RunRecord(*row) for row in connection.execute(query)]


def first_reading_at(connection: Connection, terminal: str) -> datetime | None:
    tank, state = tables.tank.c, tables.tank_state.c
    oldest = select(func.min(state.as_of)).where(state.terminal == tank.terminal, state.tank == tank.tank)
    found: datetime | None = connection.scalar(
        select(func.min(oldest.scalar_subquery())).where(tank.terminal == terminal)
    )
    return found
