"""Edits of the inputs that are kept with what they replaced, so that each can be taken back."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, bindparam, delete, func, insert, literal_column, select, text, update
from sqlalchemy.dialects.postgresql import JSONB

from domain.terminal.errors import InputError
from domain.terminal.units import Instant, to_datetime
from repository.orders.store import take_turn
from repository.server import tables
from repository.server.database import insert_numbered

_entry = tables.entry.c
_Row = dict[str, Any]


class Edit(NamedTuple):
    """`key` is the row's key without its terminal. With no `values` the row is deleted."""

    table: Table
    key: Mapping[str, object]
    values: Mapping[str, object] | None


class Entry(NamedTuple):
    entry_id: int
    kind: str
    summary: str
    entered_at: datetime
    entered_by: str
    taken_back_at: datetime | None


def enter(connection: Connection, terminal: str, kind: str, summary: str, edits: Sequence[Edit]) -> int | None:
    """The entry's number, or None if the inputs were already so."""
    take_turn(connection)
    if not (changes := apply(connection, terminal, edits)):
        return None
    values = {"terminal": terminal, "kind": kind, "summary": summary, "changes": changes}
    return insert_numbered(connection, _entry.entry_id, values)


def apply(connection: Connection, terminal: str, edits: Sequence[Edit]) -> list[_Row]:
    """With no entry. Gives each row that it has changed, before and after."""
    changes = []
    for table, own_key, values in edits:
        key = {"terminal": terminal, **own_key}
        before = _row(connection, table, key)
        if values is None:
            connection.execute(delete(table).filter_by(**key))
        elif before is None:
            connection.execute(insert(table).values(**key, **values))
        elif values:
            connection.execute(update(table).filter_by(**key).values(**values))
        if (after := _row(connection, table, key)) != before:
            changes.append({"table": table.name, "before": before, "after": after})
    return changes


def _row(connection: Connection, table: Table, key: Mapping[str, object]) -> _Row | None:
    whole = func.to_jsonb(literal_column(f"{table.name}.*"), type_=JSONB)
    found: _Row | None = connection.scalar(select(whole).select_from(table).filter_by(**key).with_for_update())
    return found


def newest_entries(connection: Connection, terminal: str, count: int) -> list[Entry]:
    query = select(*(_entry[name] for name in Entry._fields)).where(_entry.terminal == terminal)
    return [Entry(*row) for row in connection.execute(query.order_by(_entry.entry_id.desc()).limit(count))]


def take_back(connection: Connection, terminal: str, number: int | None) -> Entry:
    """By default the newest that stands. It never overwrites what somebody has written since."""
    take_turn(connection)
    query = select(_entry.changes, *(_entry[name] for name in Entry._fields)).where(_entry.terminal == terminal)
    which = _entry.taken_back_at.is_(None) if number is None else _entry.entry_id == number
    found = connection.execute(query.where(which).order_by(_entry.entry_id.desc()).limit(1)).first()
    if found is None:
        raise InputError(f"Terminal {terminal} has no entry {'to take back' if number is None else number}.")
    entry = Entry(*found[1:])
    if entry.taken_back_at:
        raise InputError(f"Entry {entry.entry_id} has already been taken back.")
    for change in reversed(found.changes):
        table = tables.metadata.tables[f"{tables.SCHEMA}.{change['table']}"]
        # The terminal may have been renamed since.
        before, after = (change[side] and change[side] | {"terminal": terminal} for side in ("before", "after"))
        if not _restore(connection, table, before, after):
            key = " ".join(str((after or before)[column.name]) for column in list(table.primary_key)[1:])
            raise InputError(
                f"Entry {entry.entry_id} cannot be taken back, as {table.name} {key} has been changed since; "
                "take any later entry back first."
            )
    connection.execute(update(tables.entry).filter_by(entry_id=entry.entry_id).values(taken_back_at=func.now()))
    return entry


def _restore(connection: Connection, table: Table, before: _Row | None, after: _Row | None) -> bool:
    """False if the row is no longer as the entry left it."""
    target = f"{table.schema}.{table.name}"
    names = [column.name for column in table.columns if column.name in (before or ())]
    old = f"SELECT {', '.join(names)} FROM jsonb_populate_record(NULL::{target}, :before)"
    same_key = " AND ".join(f"t.{key.name} = a.{key.name}" for key in table.primary_key)
    new = f"jsonb_populate_record(NULL::{target}, :after) a WHERE {same_key} AND jsonb_populate_record(t, :after) = t"
    if after is None:
        statement = f"INSERT INTO {target} ({', '.join(names)}) {old} ON CONFLICT DO NOTHING"
    elif before is None:
        statement = f"DELETE FROM {target} t USING {new}"
    else:
        statement = f"UPDATE {target} t SET ({', '.join(names)}) = ({old}) FROM {new}"
    rows = [bindparam(name, row, JSONB) for name, row in (("before", before), ("after", after)) if row]
    return bool(connection.execute(text(statement).bindparams(*rows)).rowcount)


def called_off(connection: Connection, terminal: str, since: Instant) -> tuple[str, ...]:
    """The keys of the orders from then on that a standing entry has deleted or moved."""
    query = text("""
        SELECT DISTINCT change -> 'before' ->> (change ->> 'table')
        FROM ullage.entry, jsonb_array_elements(changes) change
        WHERE terminal = :terminal AND taken_back_at IS NULL
          AND change ->> 'table' IN ('arrival', 'delivery', 'batch', 'transfer')
          AND (change -> 'before' ->> 'ends_at')::timestamptz > :since
          AND (change -> 'after' = 'null' OR change ->> 'table' IN ('delivery', 'transfer'))
    """)
    return tuple(sorted(connection.scalars(query, {"terminal": terminal, "since": to_datetime(since)})))
