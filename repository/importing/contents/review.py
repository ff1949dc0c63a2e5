"""What a person should check after an import: figures that look wrong, and stored records that seem superseded."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from shlex import quote
from typing import Any

from sqlalchemy import Connection, func, select

from domain.terminal.units import kl_text, to_litres
from repository.importing.contents.records import Batch, Record
from repository.importing.contents.ship_plan import ways_of
from repository.server import tables

_MOST_NAMED = 10
_FAR_OVER, _FAR_UNDER, _TINY_CARGO = Decimal("1.05"), Decimal("0.5"), Decimal("0.02")
_Zones = dict[str, tzinfo]


def _some(lines: Sequence[str]) -> list[str]:
    return [*lines[:_MOST_NAMED], *[f"And {len(lines) - _MOST_NAMED} more of that kind."] * (len(lines) > _MOST_NAMED)]


def _kl(volume: Decimal) -> str:
    return f"{kl_text(to_litres(volume))} kL"


def _records(batches: Sequence[Batch], table: str) -> list[Record]:
    return [record for batch in batches if batch.layout.table == table for record in batch.records]


def doubts(connection: Connection, batches: Sequence[Batch], zones: _Zones) -> list[str]:
    """They are loaded all the same, as they may be true, and a run raises its own alerts."""
    gaugings, cargoes = [], []
    if readings := _records(batches, "tank_state"):
        tanks = {(row.terminal, row.tank): row for row in connection.execute(select(tables.tank))}
        for record in readings:
            tank, level = tanks[record["terminal"], record["tank"]], record["volume_kl"]
            if level > tank.capacity_kl * _FAR_OVER or level < tank.heel_kl * _FAR_UNDER:
                is_over = level > tank.capacity_kl
                limit = (
                    f"over its capacity of {_kl(tank.capacity_kl)}"
                    if is_over
                    else f"under its heel of {_kl(tank.heel_kl)}"
                )
                when = record["as_of"].astimezone(zones[tank.terminal])
                gaugings.append(
                    f"{tank.tank} of {tank.terminal} reads {_kl(level)} at {when:%Y-%m-%d %H:%M}, far {limit}."
                )
    if arrivals := _records(batches, "arrival"):
        berth = tables.berth.c
        sizes = (
            select(berth.terminal, func.min(berth.max_cargo_kl), func.max(berth.max_cargo_kl))
            .where(berth.is_pipeline.is_not(True))
            .group_by(berth.terminal)
        )
        limits = {name: (least * _TINY_CARGO, least, most) for name, least, most in connection.execute(sizes)}
        for record in arrivals:
            if (limit_of := limits.get(record["terminal"])) and not limit_of[0] <= record["volume_kl"] <= limit_of[2]:
                cargoes.append(
                    f"{record['vessel']} ({record['arrival']}) carries {_kl(record['volume_kl'])}, and the berths of "
                    f"{record['terminal']} take up to {_kl(limit_of[2])}. Is the unit right?"
                )
    held = set(map(tuple, connection.execute(select(tables.tank.c.terminal, tables.tank.c.product))))
    idle = [
        f"No tank of {record['terminal']} holds {record['product']}, so its minimum and settling apply to nothing."
        for record in _records(batches, "product")
        if (record["terminal"], record["product"]) not in held
    ]
    return [*_some(gaugings), *_some(cargoes), *_some(idle)]


def ghosts(connection: Connection, batches: Sequence[Batch], zones: _Zones) -> Iterator[str]:
    """A file of changes, or of some rows only, says nothing of the records that it lacks."""
    whole = [batch for batch in batches if not batch.is_partial]
    for table in ("berth", "tank", "tank_state", "arrival", "delivery"):
        by_terminal: dict[str, list[Record]] = defaultdict(list)
        for record in _records(whole, table):
            by_terminal[record["terminal"]].append(record)
        for terminal, records in sorted(by_terminal.items()):
            own = f"--terminal {quote(terminal)}"
            if table == "tank_state":
                yield from _some(list(_misdated(connection, terminal, records, zones[terminal], own)))
            elif table in ("berth", "tank"):
                yield from _some(list(_unlisted(connection, terminal, table, records, own)))
            elif len(records) > 1 or table == "arrival":
                off = [r["starts_at"] for batch in whole for r in batch.called_off if r["terminal"] == terminal]
                off = off if table == "arrival" else []
                yield from _some(list(_dropped(connection, terminal, table, records, off, zones[terminal], own)))


def _stored(connection: Connection, table: str, terminal: str, *which: Any) -> Sequence[Any]:
    source = tables.INPUTS[table]
    return connection.execute(
        select(source).where(source.c.terminal == terminal, *which).order_by(*source.primary_key)
    ).all()


def _unlisted(connection: Connection, terminal: str, table: str, records: Sequence[Record], own: str) -> Iterator[str]:
    listed = {record[table] for record in records}
    absent = [
        row[1]
        for row in _stored(connection, table, terminal)
        if row[1] not in listed and not getattr(row, "is_pipeline", None)
    ]
    for name in absent if len(absent) <= len(listed) else ():
        yield (
            f"{table.capitalize()} {name} is stored, and is not in the file. If it is gone: ullage remove {table} "
            f"{quote(name)} {own}. If it has a new name: ullage rename {table} {quote(name)} NEW {own}"
        )


def _dropped(
    connection: Connection,
    terminal: str,
    table: str,
    records: Sequence[Record],
    off: Sequence[datetime],
    zone: tzinfo,
    own: str,
) -> Iterator[str]:
    """Within the local dates that the file covers, and the day after, where its last row may have been.

    A file of one ship is no plan of its day, and speaks only of that ship. `off` has the starts of cancelled rows.
    """
    starts = [*(record["starts_at"] for record in records), *off]
    vessels = {record.get("vessel") for record in records}
    is_a_plan = table == "delivery" or len(vessels) + len(off) > 1
    first, last = (moment.astimezone(zone).replace(hour=0, minute=0, second=0) for moment in (min(starts), max(starts)))
    margin, columns = timedelta(days=len(records) > 1), tables.INPUTS[table].c
    span = columns.starts_at >= first, columns.starts_at < last + timedelta(days=1) + margin
    listed, ways = {record[table] for record in records}, ways_of(records)
    if connection.scalar(select(func.count()).where(columns.terminal == terminal, *span)) == len(listed):
        return
    for row in _stored(connection, table, terminal, *span):
        is_its_kind = table == "delivery" or row.operation in ways
        if row[1] not in listed and is_its_kind and (is_a_plan or row.vessel in vessels):
            command = "record cancellation" if table == "arrival" else "remove delivery"
            yield (
                f"{row[2]} ({row[1]}) at {row.starts_at.astimezone(zone):%Y-%m-%d %H:%M} is stored, "
                f"and is not in the file. If it is off: ullage {command} {quote(row[1])} {own}"
            )


def _misdated(
    connection: Connection, terminal: str, records: Sequence[Record], zone: tzinfo, own: str
) -> Iterator[str]:
    """The same level, stored under a later time than any that the file has for its tank."""
    newest = {record["tank"]: record["as_of"] for record in sorted(records, key=lambda record: record["as_of"])}
    levels = {(record["tank"], record["volume_kl"]) for record in records if record["as_of"] == newest[record["tank"]]}
    for row in _stored(connection, "tank_state", terminal, tables.tank_state.c.as_of > min(newest.values())):
        if (row.tank, row.volume_kl) in levels and row.as_of > newest[row.tank]:
            when = row.as_of.astimezone(zone).isoformat()
            yield (
                f"{row.tank} is also stored with {_kl(row.volume_kl)} at the later time {when}, "
                "which overrides this file. "
                f"If that was misdated: ullage remove gauging {quote(row.tank)} --at {when} {own}"
            )
