"""The one place where settings become a database."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jobs.host.settings import Settings
from repository.server.database import Database, Timeouts
from repository.server.embedded import default_home, embedded_server
from repository.server.schema import migrate, require_current

_IDLE_MARGIN_SECONDS = 300


def embedded_folder(settings: Settings, demo: bool = False) -> Path | None:
    """None where a configured database serves. The demo always has one of its own."""
    if settings.database_url and not demo:
        return None
    return (settings.data_dir or default_home()) / ("demo" if demo else "main")


@contextmanager
def database_url(settings: Settings, demo: bool = False) -> Iterator[str]:
    folder = embedded_folder(settings, demo)
    if folder is None:
        assert settings.database_url is not None
        yield settings.database_url.get_secret_value()
        return
    with embedded_server(folder) as url:
        migrate(Database(url))
        yield url


@contextmanager
def open_database(settings: Settings, demo: bool = False, check_schema: bool = True) -> Iterator[Database]:
    timeouts = Timeouts(
        settings.connect_timeout_seconds,
        settings.statement_timeout_seconds,
        settings.lock_timeout_seconds,
        settings.search_cap_seconds + _IDLE_MARGIN_SECONDS,
    )
    with database_url(settings, demo) as url:
        database = Database(url, timeouts)
        if check_schema:
            with database.transaction(read_only=True) as connection:
                require_current(connection)
        yield database
