"""Reads one terminal's inputs. It reads only the time around the run, however long the history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, partial
from typing import Any

from sqlalchemy import (
    ARRAY,
    Connection,
    Executable,
    Row,
    Select,
    Table,
    Text,
    any_,
    bindparam,
    func,
    literal,
    select,
    text,
    union,
)

from domain.gauges.thinning import LONGEST_GAP
from domain.orders.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.rules.calls import with_calls
from domain.rules.facility import movement_faults
from domain.terminal.calendar import ONE_DAY, dates_from, plan_date_at, zone_of
from domain.terminal.errors import InputError
from domain.terminal.model import (
    Arrival,
    Berth,
    Delivery,
    Lateness,
    Outage,
    Pin,
    Product,
    Reading,
    Relabel,
    Release,
    Report,
    Tank,
    Terminal,
    Transfer,
    ValveTag,
    product_text,
)
from domain.terminal.units import HOUR, KL, Instant, Litres, to_datetime, to_instant
from repository.orders.entries import called_off
from repository.orders.habits import usual_business
from repository.orders.readings import newest_readings, readings_between
from repository.published.plans import current_revisions, last_heard_at, misfits, published_dates, staleness
from repository.server import tables
from repository.server.rows import record_of

_report = partial(record_of, Report, tables.arrival_state)
_delivery, _outage = partial(record_of, Delivery, tables.delivery), partial(record_of, Outage, tables.outage)
_DAY = 24 * HOUR
_ANCHOR_AGE = 7 * ONE_DAY
_EVIDENCE = 3 * _DAY
_EVIDENCE_AGE = 31 * _DAY

_ANY_FLOW = text(
    "SELECT "
    + " OR ".join(
        f"EXISTS (SELECT FROM ullage.{table} WHERE terminal = :terminal AND ends_at > :since AND starts_at < :until)"
        for table in ("arrival", "delivery", "batch", "transfer")
    )
)


@dataclass(frozen=True)
class Timetable:
    """When a terminal is planned, and how far."""

    terminal: str
    timezone: str
    day_starts_at: time
    run_at: time
    horizon_days: int
    replan_minutes: int | None = None

    def date_at(self, instant: Instant) -> date:
        zone_of(self.terminal, self.timezone)
        return plan_date_at(instant, self.day_starts_at, self.timezone)


def timetables(connection: Connection, only: str | None = None) -> list[Timetable]:
    query = select(tables.terminal)
    rows = connection.execute(query if only is None else query.where(tables.terminal.c.terminal == only)).all()
    if only is not None and not rows:
        raise InputError(f"There is no terminal {only}.")
    found = (record_of(Timetable, tables.terminal, row, replan_minutes=row.replan_minutes) for row in rows)
    return sorted(found, key=lambda timetable: timetable.terminal)


@cache
def _own(table: Table) -> Select[Any]:
    """Building a statement takes longer than running it."""
    return select(table).where(table.c.terminal == bindparam("terminal"))


def read_terminal(connection: Connection, name: str) -> Terminal:
    def rows(table: Table) -> Sequence[Row[Any]]:
        return connection.execute(_own(table), {"terminal": name}).all()

    if not (found := rows(tables.terminal)):
        raise InputError(f"There is no terminal {name}.")
    zone_of(name, found[0].timezone)
    tags = sorted(rows(tables.valve_tag), key=lambda r: (r.berth, r.tank_group, r.position, r.tag))
    links = sorted(rows(tables.berth_link))
    berths = (
        record_of(Berth, tables.berth, row, links=tuple(link.tank_group for link in links if link.berth == row.berth))
        for row in rows(tables.berth)
    )
    return record_of(
        Terminal,
        tables.terminal,
        found[0],
        berths=tuple(berths),
        tanks=tuple(record_of(Tank, tables.tank, row) for row in rows(tables.tank)),
        valve_tags=tuple(record_of(ValveTag, tables.valve_tag, row) for row in tags),
        lateness=tuple(record_of(Lateness, tables.lateness, row) for row in sorted(rows(tables.lateness))),
        products=tuple(record_of(Product, tables.product, row) for row in sorted(rows(tables.product))),
    )


def _arrivals(connection: Connection, terminal: str, start: Instant, end: Instant, also: set[str]) -> list[Arrival]:
    """As `_during`, with all the other parcels of their calls."""
    rows, own = _during(connection, tables.arrival, terminal, start, end, also), tables.arrival.c
    if calls := sorted({row.port_call for row in rows if row.port_call}):
        parcels = connection.scalars(
            select(own.arrival).where(own.terminal == terminal, own.port_call == _any_of(calls))
        )
        rows = _during(connection, tables.arrival, terminal, start, end, also | set(parcels))
    return [record_of(Arrival, tables.arrival, row) for row in rows]


def read_movements(
    connection: Connection, terminal: str, start: Instant, end: Instant
) -> tuple[list[Arrival], list[Transfer]]:
    """The batches and the transfers of that time."""
    batches, transfers = (_during(connection, table, terminal, start, end) for table in (tables.batch, tables.transfer))
    return (
        [record_of(Arrival, tables.batch, row, vessel=row.pipeline, operation="batch") for row in batches],
        [record_of(Transfer, tables.transfer, row) for row in transfers],
    )


def faults_between(connection: Connection, name: str, start: Instant, end: Instant) -> list[str]:
    """Of the stored movements of that time. Each reads on from the terminal's name."""
    terminal, (batches, transfers) = read_terminal(connection, name), read_movements(connection, name, start, end)
    arrivals, held = [*_arrivals(connection, name, start, end, set()), *batches], {t.product for t in terminal.tanks}
    lost = (order for order in arrivals if order.operation != "discharge" and order.product not in held)
    unheld = (f"has no tank of {product_text(order.product)} for {order.label}" for order in lost)
    return [*movement_faults(terminal, arrivals, transfers), *unheld]


def read_snapshot(
    connection: Connection,
    name: str,
    first: date,
    days: int,
    replan_from: Instant | None = None,
    tolerance: Litres = 50 * KL,
) -> Snapshot:
    """A feed is thinned by the `tolerance` that the run will use."""
    snapshot = Snapshot(read_terminal(connection, name))
    last = first + (days - 1 + LOOK_AHEAD_DAYS) * ONE_DAY
    start, end = snapshot.start_of(first), snapshot.start_of(last + ONE_DAY)
    start = start if replan_from is None else replan_from
    newest = newest_readings(connection, name, start, count=1)
    snapshot = _looking_back(connection, snapshot, first, newest)
    floor = snapshot.start_of(snapshot.anchor) if snapshot.anchor else snapshot.floor
    known_since = max(floor, min((reading.at for reading in newest), default=start))
    since = known_since - _DAY
    if incomplete := {r.tank for r in newest if (r.phase is None or r.since is None) and r.at >= known_since}:
        earlier = [r for r in newest_readings(connection, name, start, count=2) if r.tank in incomplete]
        since = min(known_since - _EVIDENCE, *(max(r.at, known_since - _EVIDENCE_AGE) for r in earlier))
        # No plan has taken in what a feed has shown since the last run.
        since = min(since, max(last_heard_at(connection, name, start) or since, start - _ANCHOR_AGE.days * _DAY))
    until = max(start, snapshot.start_of(first + (days - 1) * ONE_DAY))
    openings = [start, *(snapshot.start_of(on) for on in dates_from(first + ONE_DAY, days - 1))]
    fed_from = snapshot.start_of(snapshot.date_at(since - 1)) - LONGEST_GAP
    between = readings_between(connection, snapshot.terminal, (since, fed_from), openings, tolerance)
    readings = sorted({(r.at, r.tank): r for r in (*newest, *between)}.values(), key=lambda r: (r.at, r.tank))
    published = tuple(r.plan for r in current_revisions(connection, name, snapshot.date_at(since - 1), last))
    # The opening state is worked out from the start of a plan, so all that the plan saw is read.
    since = min([since, *(plan.start for plan in published[:1])])
    begun = [plan for plan in published if plan.start < start]
    state = tables.arrival_state.c
    in_time = state.terminal == name, state.as_of.between(to_datetime(since), to_datetime(until))
    recent = [_report(row) for row in connection.execute(select(tables.arrival_state).where(*in_time))]
    named = {ship.arrival.name for plan in begun for ship in (*plan.opening.ships, *plan.closing.ships)}
    named |= {row.arrival for plan in begun for row in plan.receipts} | {row.arrival for row in recent}
    arrivals = _arrivals(connection, name, since, end, named)
    older = [report for report in reports_of(connection, name, arrivals) if report.at < since]
    pin = tables.pin.c
    pins = select(tables.pin).where(pin.terminal == name, pin.arrival == _any_of([a.name for a in arrivals]))
    released = tables.tank_release.c.as_of.between(to_datetime(since), to_datetime(until))
    releases = connection.execute(_own(tables.tank_release).where(released), {"terminal": name})
    batches, transfers = read_movements(connection, name, since, end)
    ships, deliveries = usual_business(connection, name, first, snapshot.start_of(first))
    return replace(
        snapshot,
        days_with_ships=ships,
        days_with_deliveries=deliveries,
        readings=tuple(readings),
        arrivals=(*arrivals, *batches),
        transfers=tuple(transfers),
        deliveries=tuple(map(_delivery, _during(connection, tables.delivery, name, since, end))),
        outages=tuple(map(_outage, _during(connection, tables.outage, name, since, end))),
        pins=tuple(record_of(Pin, tables.pin, row) for row in sorted(connection.execute(pins))),
        published=published,
        relabels=relabels_of(connection, name),
        releases=tuple(record_of(Release, tables.tank_release, row) for row in sorted(releases)),
        called_off=called_off(connection, name, since),
        reports=tuple(sorted([*older, *recent], key=lambda report: (report.at, report.arrival))),
    )


def _looking_back(connection: Connection, snapshot: Snapshot, first: date, newest: Sequence[Reading]) -> Snapshot:
    """With how far back the history goes. It is a week at most, however long a gauge has been silent.

    A silent tank starts from a published day that has taken its reading in. With none it is in doubt, if oil has moved.
    """
    name, week_ago = snapshot.terminal.name, first - _ANCHOR_AGE
    silent = {reading.tank: reading.at for reading in newest if reading.at < snapshot.start_of(week_ago)}
    if not silent:
        return snapshot
    for on in published_dates(connection, name, week_ago, first - ONE_DAY)[:1]:
        is_oldest_known = all(reading.tank in silent or reading.at >= snapshot.start_of(on) for reading in newest)
        if (on == week_ago or is_oldest_known) and _has_taken_in(connection, name, on, silent):
            return replace(snapshot, anchor=on)
    floor = snapshot.start_of(snapshot.date_at(max(reading.at for reading in newest)) - _ANCHOR_AGE)
    times = {tank: at for tank, at in silent.items() if at < floor}
    spans = {at: {"terminal": name, "since": to_datetime(at), "until": to_datetime(floor)} for at in times.values()}
    has_moved = {at: connection.scalar(_ANY_FLOW, span) for at, span in spans.items()}
    unknown = tuple(sorted(tank for tank, at in times.items() if has_moved[at]))
    return replace(snapshot, floor=floor, unknown=unknown) if times else snapshot


def _has_taken_in(connection: Connection, terminal: str, on: date, readings: Mapping[str, Instant]) -> bool:
    """Whether that date's opening state allows for those tanks' readings of those times."""
    day = tables.revision.c
    own = day.is_current, day.terminal == terminal, day.plan_date == on
    has_course, published_at = connection.execute(select(day.course.is_not(None), day.published_at).where(*own)).one()
    if not has_course:
        return to_instant(published_at) > max(readings.values()) or not staleness(connection, terminal, on, on)[on]
    found = misfits(connection, terminal, on, at_its_start=True)
    return not any(misfit.kind == "reading" and misfit.subject in readings for misfit in found)


def relabels_of(connection: Connection, terminal: str) -> tuple[Relabel, ...]:
    rows = connection.execute(text("SELECT * FROM ullage.relabelled(:terminal)"), {"terminal": terminal})
    return tuple(Relabel(*row) for row in sorted(rows))


def read_calls(
    connection: Connection, terminal: str, since: Instant, also: str, until: Instant | None = None
) -> list[Arrival]:
    """The arrivals that end after `since` and start before `until`, and `also` the one of that key."""
    end = to_instant(datetime.max.replace(tzinfo=UTC)) if until is None else until
    return list(with_calls(_arrivals(connection, terminal, since, end, {also})))


def read_delivery(connection: Connection, terminal: str, name: str, table: Table = tables.delivery) -> Delivery | None:
    """Or a batch, which has the same columns."""
    row = connection.execute(_own(table).where(table.c[table.name] == name), {"terminal": terminal}).first()
    return None if row is None else record_of(Delivery, table, row)


def outage_notes(connection: Connection, terminal: str, names: Sequence[str]) -> dict[str, str]:
    """They decide nothing, so they are no part of a snapshot."""
    outage = tables.outage.c
    query = select(outage.outage, outage.note).where(outage.terminal == terminal, outage.outage == _any_of(names))
    return {row.outage: row.note for row in connection.execute(query) if row.note}


def reports_of(connection: Connection, terminal: str, arrivals: Sequence[Arrival]) -> list[Report]:
    state = tables.arrival_state.c
    own = state.terminal == terminal, state.arrival == _any_of([arrival.name for arrival in arrivals])
    return [_report(row) for row in connection.execute(select(tables.arrival_state).where(*own))]


def _any_of(names: Sequence[str]) -> Any:
    return any_(literal(list(names), ARRAY(Text)))


def _during(
    connection: Connection,
    table: Table,
    terminal: str,
    start: Instant,
    end: Instant,
    also: set[str] | None = None,
) -> list[Row[Any]]:
    """The rows whose window meets that time, and `also` those named, in an order that no collation affects."""
    longest, meets, meets_or_named = _queries_during(table)
    # The longest window bounds the index scan, so that a run does not slow down as history grows.
    earliest = to_datetime(start) - (connection.scalar(longest, {"terminal": terminal}) or timedelta())
    values = {"terminal": terminal, "earliest": earliest, "since": to_datetime(start), "until": to_datetime(end)}
    rows = (
        connection.execute(meets_or_named, values | {"names": sorted(also)})
        if also
        else connection.execute(meets, values)
    )
    return sorted(rows, key=lambda row: (to_instant(row.starts_at), row[1]))


@cache
def _queries_during(table: Table) -> tuple[Executable, Executable, Executable]:
    starts, ends, own = table.c.starts_at, table.c.ends_at, _own(table)
    meets = own.where(starts > bindparam("earliest"), starts < bindparam("until"), ends > bindparam("since"))
    named = own.where(table.c[table.name] == any_(bindparam("names", type_=ARRAY(Text))))
    return own.with_only_columns(func.max(ends - starts)), meets, union(meets, named)
