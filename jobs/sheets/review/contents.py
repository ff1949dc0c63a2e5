"""What a review holds, whatever form it takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection, Row

from domain.orders.snapshot import Snapshot
from domain.rules.calls import charge
from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import Arrival, Terminal
from domain.terminal.plan import DayPlan, charges_in, waits_in
from domain.terminal.units import HOUR, Instant, count_text, to_datetime, to_instant, to_kl
from jobs.sheets.day.sheet import Cell, Section
from repository.orders.inputs import read_calls, read_terminal
from repository.published.log_book import logged_calls, night_plans
from repository.published.plans import current_revisions
from repository.server.database import database_time

_AN_HOUR = timedelta(hours=1)
_LATE_FROM_HOURS = 0.5


@dataclass(frozen=True)
class Review:
    terminal: Terminal
    plans: Sequence[DayPlan]
    nights: Mapping[date, Row[Any]]
    calls: Sequence[Row[Any]]
    """Rows of `call_course`."""
    arrivals: Mapping[str, Arrival]
    now: Instant

    @property
    def hours_late(self) -> list[float]:
        """Of each call that is over and was advised. Its first parcel stands for it."""
        advised = (call for call in self.calls if call.is_over and call.advised_at)
        firsts = (c for c in advised if c.is_withdrawn or self.arrivals[c.arrival].parcels[0] == c.arrival)
        return [(call.arrived_at - call.advised_at) / _AN_HOUR for call in firsts]

    def footing(self) -> list[str]:
        """How much of it is known, and how much is assumed."""
        reported = [call for call in self.calls if call.reported]
        share = sum(call.landed_kl for call in reported) / (sum(call.landed_kl for call in self.calls) or 1)
        replanned = sum(plan.replanned_from is not None for plan in self.plans)
        lines = [
            f"{len(reported)} of {count_text(len(self.calls), 'arrival')} reported their end, "
            f"with {share:.0%} of the oil. "
            "The others are assumed to have gone as last planned.",
            f"{replanned} of {count_text(len(self.plans), 'day')} were planned again under way, and show what had "
            "happened by then. For all other hours, waiting, changes and shortfall are assumed to be the plan's.",
        ]
        if coming := sum(plan.end > self.now for plan in self.plans):
            lines.append(f"Not yet over: {count_text(coming, 'day')}.")
        if unknown := sum(plan.date not in self.nights for plan in self.plans):
            lines.append(
                f"No plan of the night before is kept for {count_text(unknown, 'day')}, so that column lacks them."
            )
        return lines

    def totals(self) -> Section:
        nights, plans, late = self.nights.values(), self.plans, [h for h in self.hours_late if h >= _LATE_FROM_HOURS]
        cargo = (sum((getattr(call, name) for call in self.calls), to_kl(0)) for name in ("advised_kl", "landed_kl"))
        rows: list[Sequence[Cell]] = [
            ("Ships over half an hour late", 0, len(late)),
            ("Their mean lateness, h", "", sum(late) / len(late) if late else ""),
            ("Waiting, h", float(sum(n.wait_minutes for n in nights)) / 60, sum(p.wait for p in plans) / HOUR),
            ("Demurrage", round(sum(n.demurrage for n in nights)), sum(self._demurrage().values())),
            ("Cargo, kL", *cargo),
            ("Changes", sum(n.changes for n in nights), sum(p.changes for p in plans)),
            ("Short, kL", sum((n.undelivered_kl for n in nights), to_kl(0)), to_kl(sum(p.undelivered for p in plans))),
        ]
        if refused := sum(plan.refused for plan in plans):
            rows.append(("Refused, kL", "", to_kl(refused)))
        for product in (each.name for each in self.terminal.products if each.minimum):
            under = sum(("below_minimum", product) in {(a.code, a.subject) for a in p.alerts} for p in plans)
            rows.append((f"Days under the minimum of {product}", "", under))
        return Section("Totals", ("", "The night before", "As it went"), rows)

    def _demurrage(self) -> dict[str, int]:
        """By a call's first arrival, within these days. It goes by when the call finished, as that was reported."""
        ends: dict[Arrival, Instant] = {}
        for call in (call for call in self.calls if not call.is_withdrawn):
            first = self.arrivals.get(self.arrivals[call.arrival].parcels[0], self.arrivals[call.arrival])
            ends[first] = max(ends.get(first, 0), to_instant(call.finished_at))
        costs = {arrival: cost for (arrival, _), cost in charges_in(self.plans).items()}
        span = self.plans[0].start, self.plans[-1].end
        logged = {call.arrival for call in self.calls}
        known = (charge(a, span[0], min(end, span[1])) for a, end in ends.items() if logged.issuperset(a.parcels))
        return {name: round(cost / 100) for name, cost in (costs | {c.arrival: c.demurrage for c in known}).items()}

    def days(self) -> Section:
        rows: list[Sequence[Cell]] = []
        for plan in self.plans:
            night = self.nights.get(plan.date)
            before: Sequence[Cell] = ("", "", "")
            if night:
                before = night.changes, float(night.wait_minutes) / 60, night.undelivered_kl
            after: Sequence[Cell] = plan.changes, plan.wait / HOUR, to_kl(plan.undelivered)
            pairs = (cell for pair in zip(before, after, strict=True) for cell in pair)
            rows.append((plan.date, *pairs, "history" if plan.replanned_from else "plan"))
        names = ("Changes", "Wait h", "Short kL")
        return Section("Days", ("Date", *(h for name in names for h in (f"{name} planned", name)), "Rests on"), rows)

    def ships(self) -> Section:
        headers = (
            "Vessel",
            "Arrival",
            "Came",
            "Late h",
            "Wait h planned",
            "Wait h",
            "Ended later h",
            "Advised kL",
            "Landed kL",
            "Demurrage",
            "Rests on",
        )
        return Section("Ships", headers, list(self._ship_rows()))

    def _ship_rows(self) -> Iterator[Sequence[Cell]]:
        waits, costs = waits_in(self.plans), self._demurrage()
        for call in self.calls:
            yield (
                call.vessel,
                call.arrival,
                to_datetime(to_instant(call.arrived_at), self.terminal.timezone),
                (call.arrived_at - call.advised_at) / _AN_HOUR if call.advised_at else "",
                float(call.planned_wait_minutes) / 60 if call.advised_at else "",
                waits[call.arrival] / HOUR,
                (call.finished_at - call.planned_end) / _AN_HOUR if call.planned_end else "",
                call.advised_kl,
                call.landed_kl,
                costs.get(call.arrival, 0),
                "report" if call.reported else "plan",
            )


def load_review(connection: Connection, terminal: str, first: date, last: date) -> Review | None:
    """None if none of those dates has a plan."""
    if not (plans := [revision.plan for revision in current_revisions(connection, terminal, first, last)]):
        return None
    site = Snapshot(read_terminal(connection, terminal))
    since, until = site.start_of(first), site.start_of(last + ONE_DAY)
    arrivals = {arrival.name: arrival for arrival in read_calls(connection, terminal, since, "", until)}
    nights, calls = night_plans(connection, terminal, first, last), logged_calls(connection, terminal, since, until)
    return Review(site.terminal, plans, nights, calls, arrivals, to_instant(database_time(connection)))
