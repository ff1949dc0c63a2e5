"""Removing and renaming a terminal, a berth or a tank, with all that refers to it."""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Connection, Table, Text, column, delete, exists, func, literal, select, update
from sqlalchemy import table as view

from domain.terminal.errors import InputError
from repository.orders.store import take_turn
from repository.server import tables


def _referring(kind: str) -> Iterator[Table]:
    """In an order in which they can be deleted, the thing's own table last."""
    return (table for table in reversed(tables.INPUTS.values()) if kind in table.c)


def _rows(table: Table, terminal: str, kind: str, name: str) -> list[ColumnElement[bool]]:
    return [table.c.terminal == terminal, table.c[kind] == name]


def remove(connection: Connection, terminal: str, kind: str, name: str) -> dict[str, int]:
    """How many rows went from each table. Plans, and ships' reports of a berth or tank, stay as history."""
    take_turn(connection)
    counts = {}
    if kind in ("berth", "tank"):
        pin = tables.pin
        names_more = func.num_nonnulls(pin.c.berth, pin.c.tank_group, pin.c.tank) > 1
        connection.execute(update(pin).where(*_rows(pin, terminal, kind, name), names_more).values({kind: None}))
    moved = tables.transfer.c
    if kind == "tank":
        own = moved.terminal == terminal, (moved.from_tank == name) | (moved.to_tank == name)
        counts["transfer"] = connection.execute(delete(tables.transfer).where(*own)).rowcount
    for table in _referring(kind):
        if table is not tables.arrival_state or kind == "terminal":
            counts[table.name] = connection.execute(delete(table).where(*_rows(table, terminal, kind, name))).rowcount
    if kind in tables.tank_oil.c:
        connection.execute(select(func.ullage.forget_oil(literal(terminal, Text))))
    for table in (tables.berth_link, tables.valve_tag, tables.outage) if kind == "tank" else ():
        has_a_tank = exists().where(tables.tank.c.terminal == terminal, tables.tank.c.tank_group == table.c.tank_group)
        orphans = table.c.terminal == terminal, table.c.tank_group.is_not(None), ~has_a_tank
        linked = set(connection.scalars(select(tables.berth_link.c.berth).filter_by(terminal=terminal)))
        counts[table.name] = counts.get(table.name, 0) + connection.execute(delete(table).where(*orphans)).rowcount
        if cut_off := linked - set(connection.scalars(select(tables.berth_link.c.berth).filter_by(terminal=terminal))):
            raise InputError(
                f"{min(cut_off)} is linked only to the group of {name}, and with no link it would reach every group; "
                "link it to another group, or remove it, first."
            )
    return {table: count for table, count in counts.items() if count}


def has_plans(connection: Connection, terminal: str) -> bool:
    """Also one that has been removed."""
    plan_day = view("plan_day", column("terminal"), schema=tables.SCHEMA)
    return bool(connection.scalar(select(exists().where(plan_day.c.terminal == terminal))))


def _has(connection: Connection, table: Table, terminal: str, kind: str, name: str) -> bool:
    return bool(connection.scalar(select(exists().where(*_rows(table, terminal, kind, name)))))


def rename(connection: Connection, terminal: str, kind: str, old: str, new: str) -> bool:
    """True if a berth or tank of the new name was already there, and has taken over what referred to the old."""
    take_turn(connection)
    own = tables.INPUTS[kind]
    is_there = _has(connection, own, new if kind == "terminal" else terminal, kind, new)
    if is_there and (kind == "terminal" or old == new):
        raise InputError(f"There is already a {kind} {new}.")
    for end in ("from_tank", "to_tank") if is_there and kind == "tank" else ():
        connection.execute(
            update(tables.transfer).where(*_rows(tables.transfer, terminal, end, old)).values({end: new})
        )
    if kind == "berth":
        connection.execute(
            update(tables.batch).where(*_rows(tables.batch, terminal, "pipeline", old)).values(pipeline=new)
        )
        is_there = is_there or _has(connection, own, terminal, kind, new)
    for table in _referring(kind) if is_there else (own,) if kind == "terminal" else (own, tables.arrival_state):
        rows = _rows(table, terminal, kind, old)
        if is_there and table.c[kind].primary_key:
            other = table.alias()
            same = [other.c[key.name] == (new if key.name == kind else key) for key in table.primary_key]
            connection.execute(delete(table).where(*rows, exists().where(*same)))
        connection.execute(update(table).where(*rows).values({kind: new}))
    return is_there
