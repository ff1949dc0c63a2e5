"""The edits of the input tables that `record` and `what-if --adopt` share."""

from collections.abc import Collection, Iterator, Sequence

from sqlalchemy import Table

from domain.orders.snapshot import Snapshot
from domain.rules.restrictions import Span
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Delivery, Report, Terminal, Transfer
from domain.terminal.units import Instant, kl_text, to_datetime
from repository.orders.entries import Edit
from repository.server import tables
from repository.server.rows import row_of


def window(arrival: str, start: Instant, end: Instant) -> Edit:
    return Edit(tables.arrival, {"arrival": arrival}, {"starts_at": to_datetime(start), "ends_at": to_datetime(end)})


def whole_row(record: object, table: Table, only: Collection[str] | None = None) -> Edit:
    row = row_of(record, table)
    key = {column.name: row.pop(column.name) for column in table.primary_key if column.name != "terminal"}
    return Edit(table, key, {name: cell for name, cell in row.items() if name in (only or row)})


def _table_of(flow: Arrival | Delivery | Transfer) -> Table:
    if isinstance(flow, Arrival):
        return tables.batch if flow.lapses else tables.arrival
    return tables.delivery if isinstance(flow, Delivery) else tables.transfer


def order(flow: Arrival | Delivery | Transfer) -> Edit:
    """New or altered. Any other column stays as it is."""
    typed = "starts_at ends_at volume_kl pipeline vessel product port_call operation from_tank to_tank"
    edit = whole_row(flow, _table_of(flow), typed.split())
    is_a_batch = isinstance(flow, Arrival) and flow.lapses
    return (
        edit._replace(values={**(edit.values or {}), "pipeline": getattr(flow, "vessel", "")}) if is_a_batch else edit
    )


def cancellation(call: Arrival, reports: Sequence[Report]) -> list[Edit]:
    """The pin goes first, so that it comes back with the ship."""
    newest = max((r for r in reports if r.arrival == call.name), key=lambda report: report.at, default=None)
    if newest and newest.landed:
        raise InputError(
            f"{call.label} has landed {kl_text(newest.landed)} kL, so it cannot be cancelled; "
            "end its call with `ullage record report --finished --landed KL`."
        )
    if call.lapses:
        return [Edit(tables.batch, {"batch": call.name}, None)]
    return [Edit(table, {"arrival": call.name}, None) for table in (tables.pin, tables.arrival)]


def outage(terminal: Terminal, kind: str, name: str, span: Span, **more: object) -> Edit:
    """Its key is what is out and from when, so entering it again with another end corrects it."""
    start, end = (to_datetime(instant, terminal.timezone) for instant in span)
    values = {"tank_group" if kind == "group" else kind: name, "starts_at": start, "ends_at": end}
    given = {column: value for column, value in more.items() if value is not None}
    return Edit(tables.outage, {"outage": f"{kind} {name} {start:%Y-%m-%d %H:%M%z}"}, values | given)


def between(before: Snapshot, after: Snapshot) -> Iterator[Edit]:
    """What turns the stored inputs into the supposed ones."""
    ships, orders = {each.name: each for each in before.arrivals}, {each.name: each for each in before.deliveries}
    for gone in sorted(ships.keys() - {each.name for each in after.arrivals}):
        yield from cancellation(ships[gone], before.reports)
    for gone in sorted(orders.keys() - {each.name for each in after.deliveries}):
        yield Edit(tables.delivery, {"delivery": gone}, None)
    yield from (order(each) for each in after.arrivals if each != ships.get(each.name))
    yield from (order(each) for each in after.deliveries if each != orders.get(each.name))
    yield from (order(each) for each in after.transfers if each not in before.transfers)
    for added in after.outages[len(before.outages) :]:
        kind = next(kind for kind in ("berth", "tank", "group") if getattr(added, kind))
        yield outage(
            after.terminal,
            kind,
            getattr(added, kind),
            (added.start, added.end),
            stops=added.stops,
            needs_empty=added.needs_empty,
        )
