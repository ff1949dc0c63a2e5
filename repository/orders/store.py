"""Writes checked rows into an input table."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, text

_IMPORT_LOCK = 0x756C6C6167650002


class Counts(NamedTuple):
    added: int = 0
    changed: int = 0
    unchanged: int = 0


def take_turn(connection: Connection) -> None:
    """One import at a time, so that what it checks against stays true until it commits."""
    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _IMPORT_LOCK})


def upsert(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Counts:
    """Columns that are not given keep their values. A null where the table has a default means that default."""
    own = [table.c[name] for name in columns]
    names = ", ".join(column.name for column in own)
    target = f"{table.schema}.{table.name}"
    connection.execute(text(f"CREATE TEMP TABLE incoming ON COMMIT DROP AS SELECT {names} FROM {target} LIMIT 0"))
    driver: Any = connection.connection.driver_connection
    total = 0
    with driver.cursor() as cursor, cursor.copy(f"COPY incoming ({names}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
            total += 1
    connection.execute(text("ANALYZE incoming"))
    values = {
        c.name: f"coalesce(i.{c.name}, {c.server_default.arg})" if c.server_default else f"i.{c.name}"  # type: ignore[attr-defined]
        for c in own
    }
    same_key = " AND ".join(f"t.{key.name} = i.{key.name}" for key in table.primary_key)
    changed = 0
    if rest := [column.name for column in own if not column.primary_key]:
        settings = ", ".join(f"{name} = {values[name]}" for name in rest)
        differs = " OR ".join(f"t.{name} IS DISTINCT FROM {values[name]}" for name in rest)
        update = f"UPDATE {target} t SET {settings} FROM incoming i WHERE {same_key} AND ({differs})"
        changed = connection.exec_driver_sql(update).rowcount
    new = f"INSERT INTO {target} ({names}) SELECT {', '.join(values.values())} FROM incoming i ON CONFLICT DO NOTHING"
    added = connection.exec_driver_sql(new).rowcount
    connection.execute(text("DROP TABLE incoming"))
    return Counts(added, changed, total - added - changed)
