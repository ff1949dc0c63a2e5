"""Oil that has moved stays moved, if its order is later cancelled, deleted or used again for another call."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from domain.gauges.gauging import Gauger
from domain.terminal.model import Arrival, Delivery, State, Transfer
from domain.terminal.plan import Alert, DayPlan, Dispatch, Leg, Receipt
from domain.terminal.units import HOUR, Instant
from domain.under_way.legs import legs_of

EARLIER = " (an earlier call)"
"""In a history, the key of a call whose key has since been used again ends so."""
_NO_SHIP_IS_EARLIER = 24 * HOUR
_Row = TypeVar("_Row", Receipt, Dispatch)


class Recalled(NamedTuple):
    gauger: Gauger
    """With the orders as they were worked."""
    gone: set[str]
    """The ships that it has put back. None of them goes on."""
    unsure: dict[str, str]
    """By tank: a delivery that it is only assumed to have served."""
    alerts: list[Alert]


def recalled(gauger: Gauger, instant: Instant) -> Recalled:
    """An order that was to be over by then has been dropped as past, unless a person or a gauge says otherwise."""
    gauger, found = _with_earlier_calls(gauger, instant), Recalled(gauger, set(), {}, [])
    snapshot, plans, series = gauger.snapshot, gauger.plans, gauger.series(instant)
    tanks = {tank.name: tank for tank in snapshot.terminal.tanks}
    past: set[Receipt | Dispatch] = {row for plan in plans for row in plan.receipts if plan.is_past(row.start)}
    past |= {row for plan in plans for row in plan.dispatches if plan.is_past(row.start)}

    def is_belied(row: Receipt | Dispatch) -> bool:
        """The first reading since it began lacks most of it."""
        for reading in [
            each for each in series[row.tank].readings if each.at > row.start + (row.end - row.start) // 10
        ][:1]:
            if expected := gauger.expected(tanks[row.tank], reading.at):
                lack = (expected.level - reading.level) * (1 if isinstance(row, Receipt) and not row.loads else -1)
                return 2 * lack > row.volume * (min(reading.at, row.end) - row.start) / max(1, row.end - row.start)
        return False

    def kept(name: str, rows: Sequence[_Row], label: str, is_known: bool) -> Sequence[_Row]:
        is_over = rows[-1].end <= instant and name not in snapshot.called_off
        moved = rows if is_over and not any(map(is_belied, rows)) else [row for row in rows if row in past]
        moved = () if name in snapshot.called_off and isinstance(rows[0], Receipt) else moved
        unseen = [r for r in rows if r.start < instant and min(r.end, instant) > series[r.tank].readings[-1].at]
        if unseen and not is_known and not (name in snapshot.called_off and not moved):
            what = "its planned oil" if moved is rows else "only what the history had" if moved else "no oil"
            message = (
                f"{label} is no longer among the orders. It is assumed to have moved {what} in "
                f"{', '.join(dict.fromkeys(row.tank for row in unseen))} since the last gauging. Gauge again and rerun."
            )
            found.alerts.append(Alert("opening_assumed", "warning", name.removesuffix(EARLIER), message))
            found.unsure.update(
                (r.tank, name) for r in unseen if r in moved and r not in past and (isinstance(r, Dispatch) or r.loads)
            )
        return moved

    ships, orders = list(snapshot.arrivals), list(snapshot.deliveries)
    names, starts = {ship.name for ship in ships}, {order.name: order.start for order in orders}
    for name, own in _by(
        lambda r: r.arrival, [r for p in plans for r in p.receipts if r.arrival not in names and r.tank in tanks]
    ):
        reports = [report for report in snapshot.reports if report.arrival == name and report.at <= instant]
        before = [s.landed for plan in plans[:1] for s in plan.opening.ships if s.arrival.name == name]
        moved = kept(name, own, f"{own[0].vessel} ({name.removesuffix(EARLIER)})", any(r.finished for r in reports))
        if volume := max([sum(before) + sum(row.volume for row in moved), *(report.landed for report in reports)]):
            longest = max(own, key=lambda row: row.volume)
            start = own[0].start - sum(before) * (longest.end - longest.start) // longest.volume
            end = start + max(1, volume * (longest.end - longest.start) // longest.volume)
            ships.append(
                Arrival(name, own[0].vessel, start, end, volume, tanks[own[0].tank].product, operation=own[0].operation)
            )
            found.gone.add(name)
    dropped = [
        r
        for p in plans
        for r in p.dispatches
        if r.tank in tanks and r.delivery and r.end <= starts.get(r.delivery, r.end)
    ]
    for name, drawn in _by(lambda row: row.delivery, dropped):
        rows = kept(name, drawn, f"{drawn[0].pipeline} ({name})", is_known=False)
        orders += [
            Delivery(name, r.pipeline, r.start, r.end, r.volume, tanks[r.tank].product) for r in rows if r.end > r.start
        ]
    transfers, begins = list(snapshot.transfers), {order.name: order.start for order in snapshot.transfers}
    for its_plan, done in (
        (plan, row) for plan in plans for row in plan.transfers if {row.from_tank, row.to_tank} <= {*tanks}
    ):
        is_over = done.end <= instant and done.transfer not in snapshot.called_off
        if done.start < done.end <= begins.get(done.transfer, done.end) and (is_over or its_plan.is_past(done.start)):
            transfers.append(Transfer(done.transfer, done.from_tank, done.to_tank, done.start, done.end, done.volume))
    whole = replace(snapshot, arrivals=tuple(ships), deliveries=tuple(orders), transfers=tuple(transfers))
    if (len(ships), len(orders), len(transfers)) != tuple(
        map(len, (snapshot.arrivals, snapshot.deliveries, snapshot.transfers))
    ):
        gauger = replace(gauger, snapshot=whole)
    return found._replace(gauger=gauger)


def _by(key: Callable[[_Row], str], rows: Sequence[_Row]) -> Iterator[tuple[str, list[_Row]]]:
    return ((name, [row for row in rows if key(row) == name]) for name in dict.fromkeys(map(key, rows)))


def _with_earlier_calls(gauger: Gauger, instant: Instant) -> Gauger:
    """A key is in use again if its ship finished before its window: by a day, or as a plan had told it to."""
    snapshot = gauger.snapshot
    windows = {arrival.name: arrival.start for arrival in snapshot.arrivals}
    early = [r for r in snapshot.reports if r.finished and r.at <= min(instant, windows.get(r.arrival, 0))]
    legs = [leg for plan in gauger.plans for leg in legs_of(snapshot.terminal, plan)] if early else []
    begun = [c.row for leg in legs for c in leg.choices if c.landed == c.row.volume]
    starts = {
        r.arrival: windows[r.arrival]
        for r in early
        if windows[r.arrival] - r.at > _NO_SHIP_IS_EARLIER
        or any(b.arrival == r.arrival and b.start < r.at for b in begun)
    }
    if not starts:
        return gauger

    def key(name: str, at: Instant) -> str:
        return name + EARLIER * (at < starts.get(name, 0))

    def state(old: State) -> State:
        ships = (replace(s, arrival=replace(s.arrival, name=key(s.arrival.name, s.arrival.start))) for s in old.ships)
        return replace(old, ships=tuple(ships))

    def row(old: Receipt) -> Receipt:
        return replace(old, arrival=key(old.arrival, old.start))

    def leg(old: Leg) -> Leg:
        return replace(old, choices=tuple(replace(choice, row=row(choice.row)) for choice in old.choices))

    def plan(old: DayPlan) -> DayPlan:
        new = replace(
            old, opening=state(old.opening), closing=state(old.closing), resumed=old.resumed and state(old.resumed)
        )
        return replace(
            new, receipts=tuple(map(row, old.receipts)), basis=replace(old.basis, legs=tuple(map(leg, old.basis.legs)))
        )

    ends = {report.arrival: report.at for report in sorted(early, key=lambda report: report.at)}
    reports = (
        replace(r, arrival=key(r.arrival, r.at)) if r.at <= ends.get(r.arrival, 0) else r for r in snapshot.reports
    )
    return Gauger(replace(snapshot, reports=tuple(reports)), list(map(plan, gauger.plans)), gauger.tolerance)
