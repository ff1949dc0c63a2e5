"""Since when each terminal has had a stale plan. It is stored, so that a restart or a second scheduler agrees."""

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from domain.terminal.units import Instant, to_datetime, to_instant
from repository.server.tables import stale_watch


def stale_since(connection: Connection) -> dict[str, Instant]:
    return {row.terminal: to_instant(row.stale_since) for row in connection.execute(select(stale_watch))}


def note_stale(connection: Connection, terminal: str, now: Instant) -> None:
    seen = insert(stale_watch).values(terminal=terminal, stale_since=to_datetime(now))
    connection.execute(seen.on_conflict_do_nothing())


def note_fresh(connection: Connection, terminal: str) -> None:
    connection.execute(delete(stale_watch).filter_by(terminal=terminal))
