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
from domain.remarks.reasons import short_of
from domain.remarks.switches import LastTanks
from domain.rules import rule_texts
from domain.rules.projection import Levels
from domain.rules.stock import stocks_of
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival, Day, Outage, Phase, Tank, TankState, product_text
from domain.terminal.plan import DayPlan
from domain.terminal.units import MINUTE, NEVER, Instant, Litres, to_datetime, to_instant, to_kl, whole_kl_text
from domain.work_order.revisions import Differences, differences
from domain.work_order.runs import served_by
from jobs.sheets.day.hazards import left_open
from jobs.sheets.day.movements import Movement, movements_of
from jobs.sheets.display import MOVEMENTS, movement_cells, spare_text, step_purpose
from repository.orders.cautions import cautions
from repository.orders.inputs import outage_notes, read_snapshot
from repository.published.plans import Revision, current_revisions, held_before, staleness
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
    earlier: Sequence[DayPlan] = ()
    """The days before, on which a movement of this one may have begun."""
    held: DayPlan | None = None
    """The revision that this one has replaced, if it is a replan."""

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

    @cached_property
    def differences(self) -> Differences:
        return differences(self.held, self.plan) if self.held else Differences()

    @cached_property
    def movements(self) -> list[Movement]:
        return movements_of(self.day.terminal, self.plan, [*self.earlier, *self.outlook], self.arrivals)

    def _work_sections(self) -> list[Section]:
        plan, at, closing = self.plan, self.local, {state.tank: state for state in self.plan.closing.tanks}

        def figures(*volumes: Litres | None) -> list[Cell]:
            return ["" if volume is None else to_kl(volume) for volume in volumes]

        steps = [
            (
                n,
                at(s.due),
                s.action,
                s.movement or "",
                s.tank or "",
                *figures(s.level),
                s.instruction,
                "new" * (s in self.differences.new),
            )
            for n, s in enumerate(plan.steps, 1)
        ]
        stints = [
            (
                each.title,
                f.mover,
                f.tank,
                "in" if f.is_in else "out",
                at(f.start),
                at(f.end),
                *figures(f.volume, *levels),
            )
            for each in self.movements
            for f, *levels in each.stints
        ]
        deliveries = [
            (
                o.pipeline,
                o.name,
                o.product or "",
                at(max(o.start, plan.start)),
                at(min(o.end, plan.end)),
                ", ".join(dict.fromkeys(d.tank for d in own)),
                *figures(sum(d.volume for d in own), max(0, short_of(plan, o)) if plan.undelivered else 0),
            )
            for o in self.day.deliveries
            for own in [[row for row in plan.dispatches if row.delivery == o.name]]
        ]
        levels = [
            (t.name, t.group, t.product or "", *figures(s.level, end.level, t.capacity - end.level), end.phase.value)
            for t, s in self.tanks()
            for end in [closing[t.name]]
        ]
        return [
            Section(
                "Work order", ("Step", "Due", "Action", "Movement", "Tank", "Level kL", "Instruction", "Change"), steps
            ),
            Section(
                "No longer", ("Was due", "Instruction"), [(at(s.due), s.instruction) for s in self.differences.dropped]
            ),
            Section(
                "Movements",
                ("Movement", "Key", "Tank", "Oil", "From", "Until", "kL", "Opening kL", "Closing kL", "Room left kL"),
                stints,
            ),
            Section(
                "Deliveries", ("Pipeline", "Delivery", "Product", "From", "To", "Tanks", "kL", "Short kL"), deliveries
            ),
            Section(
                "Levels", ("Tank", "Group", "Product", "Opening kL", "Closing kL", "Room left kL", "Closes as"), levels
            ),
        ]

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
            ends, grades = {row.arrival: row.end for row in rows}, ""
            for number, each in enumerate(parcels):
                is_at_once = any(ends.get(other.name, 0) > begins.get(each.name, NEVER) for other in parcels[:number])
                grades += (" together with " if is_at_once else " → ") * bool(number)
                grades += f"{each.product or each.name} {whole_kl_text(each.volume)} kL{' (out)' * is_out[each.name]}"
            cost = round(charges.get(names[0], 0) / 100)
            found.append((parcels[0].port_call or names[0], parcels[0].vessel, grades, cost))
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
        served = [served_by(plan, step) for step in plan.valve_steps]
        ships = {number: row.vessel if row else "" for number, row in enumerate(served, 1)}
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
            *self._work_sections(),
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
        unused |= {
            s.title
            for s in sections
            if s.title in ("No longer", "Calls", "Loadings", "Batches", "Transfers") and not s.rows
        }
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
    stale, held = staleness(connection, terminal, on, last), held_before(connection, terminal, revision)
    told = cautions(connection, terminal, on) if stale[on] else []
    began = min(
        [day.start, *(t.start for t in day.transfers), *(s.arrival.call_start for s in revision.plan.opening.ships)]
    )
    since = max(snapshot.date_at(began), on - LOOK_AHEAD_DAYS * ONE_DAY)
    earlier = [each.plan for each in current_revisions(connection, terminal, since, on - ONE_DAY)]
    plans = [each.plan for each in revisions]
    return DaySheet(day, revision, plans, stale, notes, LastTanks(), told, snapshot.arrivals, earlier, held)
