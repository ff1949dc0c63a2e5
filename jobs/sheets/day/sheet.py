"""What a day sheet holds, whatever form it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from sqlalchemy import Connection

from domain.orders.snapshot import LOOK_AHEAD_DAYS, Snapshot
from domain.remarks.alerts import one_for_each_cause
from domain.remarks.misfits import Caution
from domain.remarks.switches import LastTanks
from domain.rules import rule_texts
from domain.rules.projection import Levels
from domain.rules.stock import stocks_of
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Day, Outage, Phase, Tank, TankState, product_text
from domain.terminal.plan import DayPlan
from domain.terminal.units import MINUTE, NEVER, Instant, to_datetime, to_instant, to_kl, whole_kl_text
from jobs.sheets.day.checklist import left_open, tasks
from jobs.sheets.display import MOVEMENTS, movement_cells, spare_text, step_purpose
from repository.orders.cautions import cautions
from repository.orders.inputs import outage_notes, read_snapshot
from repository.published.plans import Revision, current_revisions, last_tanks, staleness
from repository.published.runs import stored_run

Cell = str | int | float | Decimal | date | datetime


class Section(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Spell(NamedTuple):
    """A time in which a tank stays in one phase, and is either settling or not."""

    start: Instant
    end: Instant
    phase: Phase
    settling: bool

    @property
    def label(self) -> str:
        return f"{self.phase}, settling" if self.settling else self.phase.value


@dataclass(frozen=True)
class DaySheet:
    day: Day
    revision: Revision
    outlook: Sequence[DayPlan]
    """This day and the published ones of the week after it."""
    stale: dict[date, bool]
    notes: Mapping[str, str] = field(default_factory=dict)
    """By outage."""
    before: LastTanks = field(default_factory=LastTanks)
    cautions: Sequence[Caution] = ()
    known: Sequence[Arrival] = ()
    """The arrivals that its run read."""

    @property
    def plan(self) -> DayPlan:
        return self.revision.plan

    @cached_property
    def _levels(self) -> Levels:
        return Levels(self.plan)

    @property
    def arrivals(self) -> dict[str, Arrival]:
        ships = (*self.plan.opening.ships, *self.plan.closing.ships, *(self.plan.resumed or self.plan.opening).ships)
        return {arrival.name: arrival for arrival in (*self.known, *(ship.arrival for ship in ships))}

    def _call_rows(self) -> list[Sequence[Cell]]:
        """Those of the day that have several parcels or cost demurrage."""
        arrivals, charges = self.arrivals, {each.arrival: each.demurrage for each in self.plan.charges}
        rows = [row for plan in self.outlook for row in plan.receipts]
        today = {*(row.arrival for row in self.plan.receipts), *(ship.arrival.name for ship in self.plan.closing.ships)}
        calls = dict.fromkeys(each.parcels for name, each in arrivals.items() if name in today)
        found: list[Sequence[Cell]] = []
        for names in (names for names in calls if names[1:] or names[0] in charges):
            parcels = [arrivals[name] for name in names if name in arrivals]
            begins = {row.arrival: row.start for row in reversed(rows)}
            is_out = {each.name: each.name not in {*today, *begins} for each in parcels}
            parcels.sort(key=lambda each: 0 if is_out[each.name] else begins.get(each.name, NEVER))
            grades = (
                f"{each.product or each.name} {whole_kl_text(each.volume)} kL{' (out)' * is_out[each.name]}"
                for each in parcels
            )
            cost = round(charges.get(names[0], 0) / 100)
            found.append((parcels[0].port_call or names[0], parcels[0].vessel, " → ".join(grades), cost))
        return found

    def local(self, instant: Instant) -> datetime:
        return to_datetime(instant, self.day.terminal.timezone)

    def tanks(self) -> list[tuple[Tank, TankState]]:
        states = {state.tank: state for state in self.plan.opening.tanks}
        in_order = sorted(self.day.terminal.tanks, key=lambda tank: (tank.group, tank.name))
        return [(tank, states[tank.name]) for tank in in_order if tank.name in states]

    def history(self, tank: Tank, opening: TankState) -> list[tuple[Instant, TankState]]:
        """The tank at each instant at which one of its flows begins or ends."""
        plan, flows = self.plan, self._levels.flows[tank.name]
        times = sorted({plan.start, plan.end, *(time for flow in flows for time in (flow.start, flow.end))})
        if plan.replanned_from and plan.replanned_from > plan.start:
            # The level steps there from what was planned to what was known.
            times = sorted({*times, plan.replanned_from - 1, plan.replanned_from})
        return [(time, self._levels.state(tank, time) or opening) for time in times]

    def spells(self, tank: Tank, opening: TankState) -> list[Spell]:
        terminal = self.day.terminal
        settle = {phase: terminal.settling(tank, phase) for phase in (Phase.FULL, Phase.EMPTY)}
        spells: list[Spell] = []
        for (start, before), (end, after) in pairwise(self.history(tank, opening)):
            phase = before.phase
            if end == self.plan.replanned_from and spells:
                spells[-1] = spells[-1]._replace(end=end)
                continue
            if after.level != before.level:
                phase = Phase.FILLING if after.level > before.level else Phase.DRAINING
            ready = min(end, max(start, before.since + settle[phase])) if phase in settle else start
            for spell in (Spell(start, ready, phase, True), Spell(ready, end, phase, False)):
                if spells and spells[-1][2:] == spell[2:] and spell.end > spell.start:
                    spells[-1] = spells[-1]._replace(end=spell.end)
                elif spell.end > spell.start:
                    spells.append(spell)
        return spells

    def sections(self) -> dict[str, Section]:
        plan, at, terminal = self.plan, self.local, self.day.terminal
        vessels = {name: arrival.vessel for name, arrival in self.arrivals.items()}
        checklist = tasks(plan, self.before)
        ships = {task.step: task.ship for task in checklist}
        sections = [
            Section(
                "Alerts",
                ("Severity", "Code", "Subject", "Message"),
                [(a.severity, a.code, a.subject, a.message) for a in one_for_each_cause(plan.alerts)],
            ),
            Section(
                "Valves",
                ("Step", "Due", "Action", "Berth", "Group", "Valve tags", "For", "Ship"),
                [
                    (n, at(s.due), s.action, s.line_name, s.group, ", ".join(s.tags), step_purpose(s), ships[n])
                    for n, s in enumerate(plan.valve_steps, 1)
                ],
            ),
            Section(
                "Reasons",
                ("No.", "At", "What", "Why"),
                [(n, at(r.start), r.kind, r.text) for n, r in enumerate(plan.reasons, 1)],
            ),
            *(
                Section(
                    title,
                    ("From", "To", *names, "Group", "Tank", "kL"),
                    [
                        (at(r.start), at(r.end), *movement_cells(r), to_kl(r.volume))
                        for r in plan.receipts
                        if r.operation == way
                    ],
                )
                for way, (title, *names) in MOVEMENTS.items()
            ),
            Section(
                "Transfers",
                ("From", "To", "Transfer", "From tank", "To tank", "kL"),
                [(at(r.start), at(r.end), r.transfer, r.from_tank, r.to_tank, to_kl(r.volume)) for r in plan.transfers],
            ),
            Section(
                "Tanks",
                ("Group", "Tank", "Phase", "From", "To", "Start kL", "End kL"),
                [row for tank, opening in self.tanks() for row in self._tank_rows(tank, opening)],
            ),
            Section(
                "Dispatch",
                ("From", "To", "Delivery", "Pipeline", "Tank", "kL"),
                [(at(d.start), at(d.end), d.delivery, d.pipeline, d.tank, to_kl(d.volume)) for d in plan.dispatches],
            ),
            Section(
                "Outlook",
                (
                    "Date",
                    "Status",
                    "Usable kL",
                    "Settling kL",
                    "Part-filled kL",
                    "Room kL",
                    "Changes",
                    "Wait min",
                    "Short kL",
                    *(f"{product_text(name)} kL" for name in self._products()),
                ),
                [self._outlook_row(later) for later in self.outlook],
            ),
            Section(
                "Checklist",
                ("Step", "Due", "Action", "Berth", "Group", "Tank", "Ship", "Valve tags", "For"),
                [(task.step, at(task.due), *task[2:]) for task in checklist],
            ),
            Section(
                "Outages",
                ("From", "To", "Out", "Stops", "Note", "Warning"),
                [self._outage_row(outage) for outage in self.day.outages],
            ),
            Section("Calls", ("Call", "Vessel", "Order of grades", "Demurrage"), self._call_rows()),
            Section(
                "Risk",
                ("Date", "Product", "Chance short, %", "Expected short kL"),
                [
                    (later.date, r.product or "", ceil(100 * r.chance_short), to_kl(r.expected_short))
                    for later in self.outlook[:3]
                    for r in later.risks
                    if r.chance_short
                ],
            ),
            Section(
                "Slack",
                ("Arrival", "Vessel", "May be late by"),
                [(s.arrival, vessels.get(s.arrival, ""), spare_text(s.spare)) for s in plan.slacks],
            ),
            Section(
                "Berths",
                ("Berth", "Max kL", "Rules"),
                [
                    (berth.name, to_kl(berth.max_cargo), ", ".join(rule_texts(berth)))
                    for berth in terminal.berths
                    if not berth.is_pipeline
                ],
            ),
        ]
        unused = {"Berths"} if terminal.is_plain else set()
        unused |= {s.title for s in sections if s.title in ("Calls", "Loadings", "Batches", "Transfers") and not s.rows}
        return {s.title: self._with_past_marked(self._with_products(s)) for s in sections if s.title not in unused}

    def _products(self) -> list[str | None]:
        """None, unless there are several."""
        products = list(dict.fromkeys(tank.product for tank, _ in self.tanks()))
        return products if products[1:] else []

    def _outage_row(self, outage: Outage) -> Sequence[Cell]:
        pairs = " and ".join(f"{berth} to {group}" for berth, group in left_open(self.day, self.plan, outage))
        warning = f"The plan leaves {pairs} open. Isolate it before work begins." if pairs else ""
        what, note = outage.berth or outage.tank or outage.group or "", self.notes.get(outage.name, "")
        return self.local(outage.start), self.local(outage.end), what, outage.stops, note, warning

    def _with_products(self, section: Section) -> Section:
        products = {tank.name: tank.product or "" for tank in self.day.terminal.tanks}
        if section.title not in ("Receipts", "Loadings", "Batches", "Tanks", "Dispatch") or not any(products.values()):
            return section
        rows = [(*row, products.get(str(row[section.headers.index("Tank")]), "")) for row in section.rows]
        return Section(section.title, (*section.headers, "Product"), rows)

    def _with_past_marked(self, section: Section) -> Section:
        """On a day that was replanned, a last column marks the rows that were over by then."""
        column = next((section.headers.index(name) for name in ("To", "Due", "At") if name in section.headers), None)
        if self.plan.replanned_from is None or column is None:
            return section

        def is_past(cell: Cell) -> bool:
            return isinstance(cell, datetime) and self.plan.is_past(
                to_instant(cell) - (section.headers[column] == "To")
            )

        rows = [(*row, "past" * is_past(row[column])) for row in section.rows]
        return Section(section.title, (*section.headers, "Past"), rows)

    def _tank_rows(self, tank: Tank, opening: TankState) -> list[Sequence[Cell]]:
        def level(instant: Instant) -> Decimal:
            return to_kl((self._levels.state(tank, instant) or opening).level)

        return [
            (tank.group, tank.name, s.label, self.local(s.start), self.local(s.end), level(s.start), level(s.end))
            for s in self.spells(tank, opening)
        ]

    def _outlook_row(self, plan: DayPlan) -> Sequence[Cell]:
        """Stock and room are as at the day's end, to the nearest kL."""
        stocks = {stock.product: stock for stock in stocks_of(self.day.terminal, plan.closing.tanks, plan.end)}
        totals = (
            sum(getattr(s, part) for s in stocks.values()) for part in ("ready", "settling", "part_filled", "room")
        )
        status = plan.status + (", stale" if self.stale[plan.date] else "")
        return (
            plan.date,
            status,
            *(to_kl(round(litres, -3)) for litres in totals),
            plan.changes,
            -(-plan.wait // MINUTE),
            to_kl(plan.undelivered),
            *(to_kl(round(stocks[name].ready, -3)) for name in self._products()),
        )


def inputs_of(connection: Connection, terminal: str, revision: Revision) -> Snapshot:
    """The terminal as it was planned, which is not always as it is now."""
    try:
        return stored_run(connection, revision.run_id).snapshot
    except InputError:
        return read_snapshot(connection, terminal, revision.plan.date, 1)


def load_sheet(connection: Connection, terminal: str, on: date) -> DaySheet | None:
    last = on + LOOK_AHEAD_DAYS * ONE_DAY
    revisions = current_revisions(connection, terminal, on, last)
    if not revisions or revisions[0].plan.date != on:
        return None
    revision = revisions[0]
    snapshot = inputs_of(connection, terminal, revision)
    day = snapshot.day(on, revision.plan.start, revision.plan.end)
    notes = outage_notes(connection, terminal, [outage.name for outage in day.outages])
    stale, before = staleness(connection, terminal, on, last), last_tanks(connection, terminal, on)
    told = cautions(connection, terminal, on) if stale[on] else []
    return DaySheet(day, revision, [each.plan for each in revisions], stale, notes, before, told, snapshot.arrivals)
