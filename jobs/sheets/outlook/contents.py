"""What an outlook holds, whatever form it takes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from math import ceil
from typing import NamedTuple

from sqlalchemy import Connection

from domain.orders.snapshot import Snapshot
from domain.remarks.alerts import one_for_each_cause
from domain.remarks.facts import stays_of
from domain.rules.stock import needs_a_cargo, stock_if_served, stocks_of
from domain.terminal.calendar import ONE_DAY, clock_text
from domain.terminal.model import Arrival, Delivery, Terminal, product_text
from domain.terminal.plan import DayPlan, Stock, charges_in, waits_in
from domain.terminal.units import HOUR, MINUTE, Instant, Litres, to_datetime, to_kl
from jobs.sheets.day.sheet import Cell, Section, inputs_of
from jobs.sheets.display import spare_text
from repository.published.plans import current_revisions, staleness

_GRAVITY = ("critical", "warning", "info")
_MOST_OF_A_KIND = 5


class Stay(NamedTuple):
    """Of one call at its berth."""

    vessel: str
    arrivals: tuple[str, ...]
    berth: str
    start: Instant
    end: Instant


@dataclass(frozen=True)
class Outlook:
    snapshot: Snapshot
    plans: Sequence[DayPlan]
    stale: Mapping[date, bool]
    last_asked: date

    @property
    def terminal(self) -> Terminal:
        return self.snapshot.terminal

    def local(self, instant: Instant) -> datetime:
        return to_datetime(instant, self.terminal.timezone)

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        carried = (ship.arrival for plan in self.plans for ship in (*plan.opening.ships, *plan.closing.ships))
        return {arrival.name: arrival for arrival in (*carried, *self.snapshot.arrivals)}

    def closing(self, plan: DayPlan) -> dict[str | None, Stock]:
        """A plan of an earlier release has none stored."""
        stocks = plan.stocks or stocks_of(self.terminal, plan.closing.tanks, plan.end, self.snapshot.deliveries)
        return {stock.product: stock for stock in stocks}

    def landed(self) -> dict[str, tuple[Instant, str, str | None, Litres]]:
        """By arrival: its first flow, its vessel, its product, and what it lands in these days: under 0 if it loads."""
        products = {tank.name: tank.product for tank in self.terminal.tanks}
        found: dict[str, tuple[Instant, str, str | None, Litres]] = {}
        for row in (row for plan in self.plans for row in plan.receipts):
            start, _, _, volume = found.get(row.arrival, (row.start, "", "", 0))
            found[row.arrival] = (
                start,
                row.vessel,
                products.get(row.tank),
                volume + (-row.volume if row.loads else row.volume),
            )
        return found

    @cached_property
    def stays(self) -> list[Stay]:
        found: dict[tuple[str, ...], Stay] = {}
        vessels = {name: vessel for name, (_, vessel, _, _) in self.landed().items()}
        day = replace(self.snapshot.day(self.plans[0].date), arrivals=tuple(self.arrivals.values()))
        for plan in self.plans:
            for name, (berth, start, end) in stays_of(day, plan).items():
                arrival = self.arrivals.get(name)
                call, vessel = (arrival.parcels, arrival.vessel) if arrival else ((name,), vessels.get(name, name))
                found[call] = Stay(vessel, call, berth, found[call].start if call in found else start, end)
        return list(found.values())

    def _cargoes_needed(self) -> Iterator[Sequence[Cell]]:
        """As far as any delivery is known, which may be beyond the days shown."""
        orders: list[Arrival | Delivery] = [*self.snapshot.arrivals, *self.snapshot.deliveries]
        until = max((order.end for order in self.snapshot.deliveries), default=0)
        for product in dict.fromkeys(tank.product for tank in self.terminal.tanks):
            line = stock_if_served(self.terminal, product, self.plans, orders, until)
            if (due := needs_a_cargo(self.terminal, product, line)) is not None:
                then = "goes under its minimum" if self.terminal.product(product).minimum else "runs out"
                message = (
                    f"A cargo of {product_text(product)} is needed before {clock_text(due, self.terminal.timezone)}, "
                    f"when it {then}. `ullage ask orders` says how much."
                )
                yield "warning", self.snapshot.date_at(due), "cargo_needed", message

    def decisions(self, most: int = _MOST_OF_A_KIND) -> Section:
        """The gravest first, and no more than the `most` of one kind."""
        rows: list[Sequence[Cell]] = []
        if stale := [on for on in sorted(self.stale) if self.stale[on]]:
            rows.append(("critical", stale[0], "stale", "The inputs have changed since this was planned. Plan again."))
        rows += self._cargoes_needed()
        told = list(
            {
                a: (a, p.date)
                for p in reversed(self.plans)
                for a in reversed(one_for_each_cause(p.alerts))
                if a.severity != "info" or a.code == "may_run_dry"
            }.values()
        )[::-1]
        waits = {plan.date: waits_in([plan]) for plan in self.plans}
        told.sort(key=lambda each: -waits[each[1]][each[0].subject] * (each[0].code == "ship_waits"))
        for code, count in Counter(alert.code for alert, _ in told).items():
            own = [(alert, on) for alert, on in told if alert.code == code]
            rows += [
                (alert.severity, on, code, alert.message) for alert, on in sorted(own[:most], key=lambda each: each[1])
            ]
            if count > most:
                rest = f"{count - most} more{', none longer' * (code == 'ship_waits')}. The workbook has them."
                rows.append((own[0][0].severity, "", code, rest))
        rows.sort(key=lambda row: _GRAVITY.index(str(row[0])))
        return Section("Decisions", ("Severity", "Date", "Code", "Message"), rows)

    def sections(self) -> list[Section]:
        """For the workbook."""
        stock = (
            "Ready kL",
            "Settling kL",
            "Part-filled kL",
            "Room kL",
            "Cover, days",
            "Chance short, %",
            "Expected short kL",
            "Minimum kL",
            "Chance under it, %",
        )
        ships = (
            "Arrival",
            "Vessel",
            "Product",
            "kL",
            "Berth",
            "First flow",
            "Leaves",
            "Wait min",
            "Demurrage",
            "May be late by",
        )
        days = [
            (
                p.date,
                p.status + ", stale" * self.stale[p.date],
                p.changes,
                ceil(p.wait / MINUTE),
                to_kl(p.undelivered),
                round(p.demurrage / 100),
                to_kl(p.refused),
            )
            for p in self.plans
        ]
        return [
            self.decisions(most=10**6),
            Section("Stock", ("Product", "Date", *stock), list(self._stock_rows())),
            Section("Ships", ships, list(self._ship_rows())),
            Section("Days", ("Date", "Status", "Changes", "Wait min", "Short kL", "Demurrage", "Refused kL"), days),
        ]

    @property
    def products(self) -> list[str | None]:
        return list(dict.fromkeys(tank.product for tank in self.terminal.tanks))

    def _stock_rows(self) -> Iterator[Sequence[Cell]]:
        for product in self.products:
            for plan in self.plans:
                own = self.closing(plan).get(product, Stock(product, 0, 0, 0, 0))
                risk = next((each for each in plan.risks if each.product == product), None)
                least, under = self.terminal.product(product).minimum, risk.chance_below_minimum if risk else None
                yield (
                    product or "oil",
                    plan.date,
                    *map(to_kl, (own.ready, own.settling, own.part_filled, own.room)),
                    "" if own.cover is None else own.cover / (24 * HOUR),
                    *((ceil(100 * risk.chance_short), to_kl(risk.expected_short)) if risk else ("", "")),
                    "" if least is None else to_kl(least),
                    "" if under is None else ceil(100 * under),
                )

    def _ship_rows(self) -> Iterator[Sequence[Cell]]:
        stays = {name: stay for stay in self.stays for name in stay.arrivals}
        spares = {slack.arrival: spare_text(slack.spare) for plan in self.plans for slack in plan.slacks}
        waits, costs = waits_in(self.plans), charges_in(self.plans)
        for name, (start, vessel, product, volume) in self.landed().items():
            stay = stays[name].berth, self.local(start), self.local(stays[name].end)
            yield (
                name,
                vessel,
                product or "",
                to_kl(volume),
                *stay,
                ceil(waits[name] / MINUTE),
                round(costs[name, vessel] / 100),
                spares.get(name, ""),
            )


def load_outlook(connection: Connection, terminal: str, first: date, days: int) -> Outlook | None:
    """None unless the first date has a plan."""
    last = first + (days - 1) * ONE_DAY
    revisions = current_revisions(connection, terminal, first, last)
    if not revisions or revisions[0].plan.date != first:
        return None
    by_run = {revision.run_id: revision for revision in revisions}
    snapshots = [inputs_of(connection, terminal, by_run[run_id]) for run_id in sorted(by_run)]
    arrivals = {arrival.name: arrival for snapshot in snapshots for arrival in snapshot.arrivals}
    snapshot = replace(snapshots[-1], arrivals=tuple(arrivals.values()))
    return Outlook(snapshot, [each.plan for each in revisions], staleness(connection, terminal, first, last), last)
