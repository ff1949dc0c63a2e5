"""Connections and transactions. Nothing here outlives a transaction, so PgBouncer may pool by transaction."""

import json
import os
import socket
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from threading import Event, Thread, get_ident
from typing import Any

from psycopg import Error as DriverError
from sqlalchemy import Column, Connection, NullPool, create_engine, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import DBAPIError

from domain.terminal.errors import StorageError
from repository.server.address import connection_options

_CAUSES = {
    "55P03": "Gave up waiting for a lock that another run or program holds",
    "57014": "A database statement ran out of time",
    "42501": "The database role lacks a right that this command needs",
    "25006": "The database is read-only, as a standby is or by default_transaction_read_only",
}
_RELIED_ON = {
    "DateStyle": "'ISO, MDY'",
    "IntervalStyle": "postgres",
    "TimeZone": "'UTC'",
    "extra_float_digits": "1",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
}
"""Whatever the server, the database or the role has as its default."""
_SECONDS_TO_TIDY_UP = 10
_SECONDS_OF_SILENCE = 0.25


class UnreachableError(StorageError):
    """No connection could be made."""


class ConflictError(StorageError):
    """Another transaction committed first. Trying again will see its work."""


class BusyError(StorageError):
    """A lock was not to be had in time."""


class LostError(StorageError):
    """The server or the network ended the connection."""


_KINDS = {"40001": ConflictError, "40P01": ConflictError, "55P03": BusyError}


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
        self._url, given = url, connection_options(url)
        self._in_use: dict[Any, int] = {}
        """The open connections, each with the thread that uses it."""
        self._cut: set[Any] = set()
        self._secrets = [given[name] for name in ("password", "sslpassword") if given.get(name)]
        options = {
            "connect_timeout": self.timeouts.connect,
            "application_name": "ullage",
            "client_encoding": "utf8",
            "keepalives_idle": 30,
            "keepalives_interval": 10,
            "keepalives_count": 3,
            "tcp_user_timeout": 60_000,
        }
        if "," in f"{given.get('host')}{given.get('hostaddr')}" and "PGTARGETSESSIONATTRS" not in os.environ:
            options["target_session_attrs"] = "read-write"
        self._make_engine = partial(
            create_engine,
            "postgresql+psycopg://",
            hide_parameters=True,
            use_native_hstore=False,
            # A SQL_ASCII database stores UTF-8 as it comes, but cannot turn a Unicode escape into it.
            json_serializer=partial(json.dumps, ensure_ascii=False),
            connect_args={"prepare_threshold": None} | options | given,
        )
        # No pool: a connection that is never kept cannot go dead while idle.
        self._engine = self._make_engine(poolclass=NullPool)

    def __reduce__(self) -> tuple[Any, ...]:
        return Database, (self._url, self.timeouts)

    @contextmanager
    def transaction(self, *, snapshot: bool = False, read_only: bool = False) -> Iterator[Connection]:
        """Commits on success. With `snapshot`, every statement sees the database as the first one did."""
        try:
            connection = self._engine.connect()
        except DBAPIError as error:
            raise UnreachableError(f"Cannot reach the database: {self._describe(error.orig)}.") from None
        driver = connection.connection.driver_connection
        self._in_use[driver] = get_ident()
        try:
            level = "REPEATABLE READ" if snapshot or read_only else "READ COMMITTED"
            # To say READ WRITE would override a database that has been made read-only.
            mode = f"SET TRANSACTION ISOLATION LEVEL {level}{' READ ONLY' * read_only}; "
            with connection, connection.begin():
                limits = _milliseconds(
                    statement_timeout=self.timeouts.statement,
                    lock_timeout=self.timeouts.lock,
                    idle_in_transaction_session_timeout=self.timeouts.idle,
                )
                connection.exec_driver_sql(mode + _setting(_RELIED_ON | limits))
                yield connection
        except (DBAPIError, DriverError) as error:
            if driver in self._cut:
                raise StorageError("The database did not answer before the deadline.") from None
            cause = error.orig if isinstance(error, DBAPIError) else error
            state = getattr(cause, "sqlstate", None) or "08"
            is_lost = state.startswith(("08", "57P"))
            lead = _CAUSES.get(state, "The database connection was lost" if is_lost else "The database refused")
            kind = LostError if is_lost else _KINDS.get(state, StorageError)
            raise kind(f"{lead}: {self._describe(cause)}.") from None
        finally:
            self._in_use.pop(driver, None)
            self._cut.discard(driver)

    @contextmanager
    def back_to_back(self) -> Iterator[None]:
        """Its transactions share a connection, as a new backend takes longer than planning an easy day."""
        usual, self._engine = self._engine, self._make_engine(pool_size=1)
        try:
            yield
        finally:
            self._engine.dispose()
            self._engine = usual

    @contextmanager
    def deadline(self, seconds: float) -> Iterator[None]:
        """Then cuts this thread's connections. The server's own time-outs cannot end a backend that hangs."""
        done, thread = Event(), get_ident()

        def watch() -> None:
            pause = seconds
            while not done.wait(pause):
                self.cut(thread)
                pause = _SECONDS_TO_TIDY_UP

        Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def cut(self, thread: int | None = None) -> None:
        """From another thread: closes the open connections, or one thread's, with no help from the server."""
        for driver, user in list(self._in_use.items()):
            if thread in (None, user):
                self._cut.add(driver)
                with suppress(DriverError, OSError), socket.socket(fileno=os.dup(driver.fileno())) as line:
                    line.shutdown(socket.SHUT_RDWR)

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


@contextmanager
def kept_awake(connection: Connection) -> Iterator[None]:
    """While this thread works on something else. A pooler ends a silent transaction, whatever the server allows."""
    done = Event()

    def speak() -> None:
        while not done.wait(_SECONDS_OF_SILENCE):
            connection.exec_driver_sql("SELECT 1")

    with ThreadPoolExecutor(1) as pool:
        speaking = pool.submit(speak)
        try:
            yield
        finally:
            done.set()
    speaking.result()


def insert_numbered(connection: Connection, number: Column[int], values: Mapping[str, Any]) -> int:
    """Gives the row's `number`, which is above all that are stored.

    Logical replication moves rows but not sequences. Using up the numbers that are behind needs no right to set one.
    """
    highest = connection.scalar(select(func.max(number))) or 0
    query = insert(number.table).values(values).on_conflict_do_nothing(index_elements=[number]).returning(number)
    while True:
        with connection.begin_nested() as attempt:
            if (given := connection.scalar(query) or 0) > highest:
                return given
            attempt.rollback()


def limit(connection: Connection, **seconds: float) -> None:
    """Sets time-outs for this transaction alone."""
    connection.exec_driver_sql(_setting(_milliseconds(**seconds)))


def _milliseconds(**seconds: float) -> dict[str, str]:
    return {name: str(round(value * 1000)) for name, value in seconds.items()}


def _setting(settings: dict[str, str]) -> str:
    """Unlike a query, SET does not take the transaction's snapshot."""
    return "; ".join(f"SET LOCAL {name} = {value}" for name, value in settings.items())


def database_time(connection: Connection) -> datetime:
    """Every host takes the time from here, so that two schedulers agree on what is due."""
    now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return now
