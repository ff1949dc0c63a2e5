"""Which version the schema is at, and bringing it up to date."""

import time
from collections.abc import Callable
from importlib.resources import files

from sqlalchemy import Connection, text

from domain.terminal.errors import StorageError
from repository.server.database import BusyError, ConflictError, Database, limit
from repository.server.locks import BRIEFLY, holders
from repository.server.tables import SCHEMA

REVISIONS = tuple(f"{number:04}" for number in range(1, 20))
"""Listed here so that a run need not load Alembic. A test holds it against the migrations."""

_MIGRATION_LOCK = 0x756C6C6167650001
_MIGRATION_SECONDS = 3600
_SECONDS_BETWEEN_TRIES = 2


def schema_version(connection: Connection) -> str | None:
    if connection.scalar(text(f"SELECT to_regclass('{SCHEMA}.alembic_version')")) is None:
        return None
    version: str | None = connection.scalar(text(f"SELECT version_num FROM {SCHEMA}.alembic_version"))
    if version is not None and version not in REVISIONS:
        raise StorageError(
            f"The database schema ({version}) is newer than this Ullage knows ({REVISIONS[-1]}); upgrade Ullage."
        )
    return version


def require_current(connection: Connection) -> None:
    version = schema_version(connection)
    if version != REVISIONS[-1]:
        state = f"is at schema {version} and needs {REVISIONS[-1]}" if version else "has no Ullage schema"
        raise StorageError(f"The database {state}; run `ullage migrate`.")


def migrate(database: Database, target: str = REVISIONS[-1], tell: Callable[[str], object] = str) -> str | None:
    """All or nothing. Returns the version that it found, and will `tell` whom it waits for.

    All who come after it queue behind a lock that it waits for, so it lets go and tries again.
    """
    give_up_at, told = time.monotonic() + database.timeouts.lock, None
    while True:
        try:
            return _migrate(database, target)
        except (BusyError, ConflictError):
            with database.transaction(read_only=True) as connection:
                blockers = holders(connection)
            if time.monotonic() > give_up_at:
                raise BusyError(f"Nothing was migrated: gave up waiting for a lock held by {blockers}.") from None
            if blockers != told:
                tell(f"Waiting for a lock held by {(told := blockers)}.")
            time.sleep(_SECONDS_BETWEEN_TRIES)


def _migrate(database: Database, target: str) -> str | None:
    with database.transaction() as connection:
        if (found := schema_version(connection)) == target:
            return found
        from alembic import command
        from alembic.config import Config

        limit(connection, statement_timeout=_MIGRATION_SECONDS)
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        limit(connection, lock_timeout=BRIEFLY)
        found = schema_version(connection)  # Another may have migrated meanwhile.
        if connection.scalar(text("SELECT count(*) FROM pg_namespace WHERE nspname = :s"), {"s": SCHEMA}) == 0:
            connection.execute(text(f"CREATE SCHEMA {SCHEMA}"))
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
        command.upgrade(config, target)
        return found
