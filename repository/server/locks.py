"""Table locks that never keep others queueing for long, and who holds the ones that are waited for."""

import time

from psycopg.errors import InvalidSchemaName, LockNotAvailable, UndefinedTable
from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from repository.server.database import BusyError, limit
from repository.server.tables import INPUTS, SCHEMA

BRIEFLY = 0.5
"""Seconds. It is under PostgreSQL's deadlock time-out, so we give way before another program is made to."""

_LOCK_INPUTS = f"LOCK TABLE {', '.join(f'{SCHEMA}.{name}' for name in INPUTS)} IN ACCESS SHARE MODE"
_HOLDERS = text("""
    SELECT DISTINCT held.pid, usename, application_name, xact_start
    FROM pg_locks held JOIN pg_class ON pg_class.oid = held.relation JOIN pg_stat_activity USING (pid)
    WHERE granted AND datname = current_database() AND relnamespace = to_regnamespace(:schema)
      AND held.pid <> pg_backend_pid() AND (mode = 'AccessExclusiveLock' OR NOT :only_exclusive)
    ORDER BY xact_start, held.pid LIMIT 3
""")


def try_to_hold_inputs(connection: Connection, wait: str = "NOWAIT") -> bool:
    """Call it before the first query. A table that is truncated after a snapshot is taken looks empty in it."""
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(f"{_LOCK_INPUTS} {wait}")
    except DBAPIError as error:
        if isinstance(error.orig, LockNotAvailable):
            return False
        # The check of the schema's version has better words for that.
        if not isinstance(error.orig, UndefinedTable | InvalidSchemaName):
            raise
    return True


def hold_inputs(connection: Connection, seconds: float) -> None:
    """Waits for a feeder that is reloading. Between tries it holds nothing, so the feeder can finish."""
    give_up_at = time.monotonic() + seconds
    limit(connection, lock_timeout=BRIEFLY)
    while not try_to_hold_inputs(connection, wait=""):
        if time.monotonic() > give_up_at:
            raise BusyError(f"Gave up waiting for a lock on the inputs, held by {holders(connection, True)}.")
    limit(connection, lock_timeout=seconds)


def holders(connection: Connection, only_exclusive: bool = False) -> str:
    rows = connection.execute(_HOLDERS, {"schema": SCHEMA, "only_exclusive": only_exclusive})
    named = [
        f"backend {pid} (user {user}, program {program or 'unnamed'}{f', since {since:%F %T} UTC' if since else ''})"
        for pid, user, program, since in rows
    ]
    return ", ".join(named) or "a transaction that has since ended"
