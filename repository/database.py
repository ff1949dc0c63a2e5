"""Connections and transactions. Nothing here outlives a transaction, so PgBouncer may pool by transaction."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from psycopg import Error as DriverError
from sqlalchemy import Connection, NullPool, create_engine, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from domain.errors import StorageError

_DRIVER = "postgresql+psycopg"
_CAUSES = {
    "55P03": "Gave up waiting for a lock that another run or program holds",
    "57014": "A database statement ran out of time",
    "42501": "The database role lacks a right that this command needs",
}


class UnreachableError(StorageError):
    """No connection could be made."""


class ConflictError(StorageError):
    """Another transaction committed first. Trying again will see its work."""


@dataclass(frozen=True)
class Timeouts:
    """In seconds. `idle` is how long a transaction may stay open while its process plans."""

    connect: int = 10
    statement: float = 120
    lock: float = 300
    idle: float = 900


class Database:
    def __init__(self, url: str, timeouts: Timeouts | None = None) -> None:
        self.timeouts = timeouts or Timeouts()
        try:
            parsed = make_url(url)
        except (ArgumentError, ValueError):
            parsed = None
        # An unescaped @ or / in a password spills into the host or the name, where messages would show it.
        if (
            parsed is None
            or parsed.drivername not in ("postgres", "postgresql", _DRIVER)
            or "@" in f"{parsed.host}{parsed.database}"
        ):
            raise StorageError(
                "ULLAGE_DATABASE_URL is not of the form postgresql://user:password@host:port/database, "
                "with any special character in the password percent-encoded."
            )
        self._in_use: set[Any] = set()
        self._secrets = [s for s in (parsed.password, *parsed.normalized_query.get("password", ())) if s]
        options = {
            "connect_timeout": self.timeouts.connect,
            "application_name": "ullage",
            "client_encoding": "utf8",
            "keepalives_idle": 30,
            "keepalives_interval": 10,
            "keepalives_count": 3,
            "tcp_user_timeout": 60_000,
        }
        # No pool: a connection that is never kept cannot go dead while idle.
        self._engine = create_engine(
            parsed.set(drivername=_DRIVER),
            poolclass=NullPool,
            hide_parameters=True,
            use_native_hstore=False,
            connect_args={"prepare_threshold": None} | {k: v for k, v in options.items() if k not in parsed.query},
        )

    @contextmanager
    def transaction(self, *, snapshot: bool = False, read_only: bool = False) -> Iterator[Connection]:
        """Commits on success. With `snapshot`, every statement sees the database as the first one did."""
        try:
            connection = self._engine.connect()
        except DBAPIError as error:
            raise UnreachableError(f"Cannot reach the database: {self._describe(error.orig)}.") from None
        driver = connection.connection.driver_connection
        self._in_use.add(driver)
        try:
            level = "REPEATABLE READ" if snapshot or read_only else "READ COMMITTED"
            with (
                connection.execution_options(isolation_level=level, postgresql_readonly=read_only),
                connection.begin(),
            ):
                limit(
                    connection,
                    statement_timeout=self.timeouts.statement,
                    lock_timeout=self.timeouts.lock,
                    idle_in_transaction_session_timeout=self.timeouts.idle,
                )
                yield connection
        except (DBAPIError, DriverError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            state = getattr(cause, "sqlstate", None) or "08"
            lead = "The database connection was lost" if state[:2] in ("08", "57") else "The database refused"
            kind = ConflictError if state == "40001" else StorageError
            raise kind(f"{_CAUSES.get(state, lead)}: {self._describe(cause)}.") from None
        finally:
            self._in_use.discard(driver)

    def cancel_all(self) -> bool:
        """From another thread: cancels the statements under way. False if no transaction is open."""
        drivers = list(self._in_use)
        for driver in drivers:
            with suppress(DriverError):
                driver.cancel_safe(timeout=2)
        return bool(drivers)

    def _describe(self, error: BaseException | None) -> str:
        text = str(error)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        lines = [line for line in text.splitlines() if line.strip()]
        detail = [line.removeprefix("DETAIL:") for line in lines if line.startswith("DETAIL:")]
        return " ".join(";".join([*lines[:1], *detail]).split()).removeprefix("connection failed: ").rstrip(".")


def limit(connection: Connection, **seconds: float) -> None:
    """Sets time-outs for this transaction alone."""
    connection.execute(select(*(func.set_config(k, str(round(v * 1000)), True) for k, v in seconds.items())))


def database_time(connection: Connection) -> datetime:
    """Every host takes the time from here, so that two schedulers agree on what is due."""
    now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return now
