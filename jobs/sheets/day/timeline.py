"""Lays a day out on one time axis. The page's template turns these rows into SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from domain.remarks.facts import stays_of
from domain.rules import closed_spans, held_spans
from domain.rules.restrictions import Span, berth_outages, kept_spans, repairs_of
from domain.terminal.model import Berth, Phase, line_name
from domain.terminal.units import HOUR, MINUTE, Instant, kl_text
from domain.work_order.runs import served_by
from jobs.sheets.day.chart import fitting, shortened
from jobs.sheets.day.sheet import DaySheet

WIDTH, LEFT, RIGHT = 720, 90, 676
ROW = 22
_ROWS_A_PANEL = 10
_COLOURS = 8


class Bar(NamedTuple):
    x: float
    width: float
    style: str
    lines: Sequence[str]
    tooltip: str
    is_low: bool = False


class Mark(NamedTuple):
    x: float
    text: str
    bold: bool = False


@dataclass
class Row:
    label: str
    note: str = ""
    bars: list[Bar] = field(default_factory=list)
    level: str = ""
    """The points of a polygon."""
    changes: list[Mark] = field(default_factory=list)
    figure: str = ""
    style: str = ""


def _is_outage_under(bar: Bar, waits: Sequence[Bar]) -> bool:
    return bar.style == "out" and any(wait.x < bar.x + bar.width and bar.x < wait.x + wait.width for wait in waits)


def _shortened(text: str) -> str:
    return shortened(text, LEFT - 12)


class Timeline:
    def __init__(self, sheet: DaySheet) -> None:
        self._sheet, self._plan, self._day = sheet, sheet.plan, sheet.day
        self.colours = {group: f"g{n % _COLOURS}" for n, group in enumerate(sheet.day.terminal.groups)}
        self._arrivals = sheet.arrivals
        self._stays = stays_of(replace(sheet.day, arrivals=tuple(self._arrivals.values())), sheet.plan)
        self._reasons = list(enumerate(sheet.plan.reasons, 1))

    def _parcels(self, name: str) -> tuple[str, ...]:
        return self._arrivals[name].parcels if name in self._arrivals else (name,)

    def _x(self, instant: Instant) -> float:
        start, end = self._plan.start, self._plan.end
        return round(LEFT + (min(max(instant, start), end) - start) * (RIGHT - LEFT) / (end - start), 1)

    def _bar(self, span: Span, style: str, tooltip: str, *lines: Sequence[str]) -> Bar:
        """Each line is given in ever shorter forms, and the first that fits is used."""
        x = self._x(span[0])
        width = max(0.6, round(self._x(span[1]) - x, 1))
        return Bar(x, width, style, [fitting(width, *forms) for forms in lines], tooltip)

    def _outages(self, spans: Sequence[Span]) -> list[Bar]:
        return [self._bar(span, "out", "out of service", ("out of service", "out")) for span in spans]

    def _berth_rules(self, berth: Berth, line: str) -> list[Bar]:
        """When it takes no ship, turns round, or is being lined up."""
        plan, takes = self._plan, self._day.terminal.change_time
        bars = [self._bar(span, "closed", "closed to berthing") for span in closed_spans(self._day, berth)]
        aboard = {ship.arrival.name for ship in plan.closing.ships}
        stays = [(self._parcels(name), *stay) for name, stay in self._stays.items() if stay[0] == berth.name]
        left = {call: until for call, _, _, until in stays if aboard.isdisjoint(call)}
        bars += [self._bar(span, "stay", "alongside") for span in {(a, z) for call, _, a, z in stays if call[1:]}]
        was_empty = all(ship.berth != berth.name for ship in plan.opening.ships)
        earlier = [use.end for use in plan.opening.recent if use.berth == berth.name and was_empty]
        turns = [(end, end + berth.turnaround) for end in (*earlier[-1:], *left.values()) if berth.turnaround]
        bars += [self._bar(span, "turning", "turning round") for span in turns if span[1] > plan.start]
        steps = (s for s in plan.valve_steps if (s.action, s.line_name) == ("open", line) and s.reason != "setup")
        flows = ((step.due, row.start) for step in steps if takes and (row := served_by(plan, step)))
        return bars + [self._bar(span, "lining", "lining up") for span in flows]

    def past(self) -> Bar | None:
        since = self._plan.replanned_from
        return self._bar((self._plan.start, since), "bygone", "past") if since and since > self._plan.start else None

    def hours(self) -> list[Mark]:
        """By the wall clock, so that an hour is missing or doubled, and in bold, where the clocks change."""
        step = 15 * MINUTE
        marks = []
        for instant in range(-(-self._plan.start // step) * step, self._plan.end + 1, step):
            moment = self._sheet.local(instant)
            if moment.minute == 0:
                changed = self._sheet.local(instant - HOUR).utcoffset() != moment.utcoffset()
                hour = 24 if moment.hour == 0 and instant == self._plan.end else moment.hour
                marks.append(Mark(self._x(instant), f"{hour:02}" + "*" * changed, changed))
        return marks

    def panels(self) -> Iterator[tuple[str, list[Row]]]:
        """Long ones are cut into even parts, each with its own axis, so that a printed page can be filled."""
        for title, rows in (("Berths", self._berths()), ("Tanks", self._tanks()), ("Pipelines", self._pipelines())):
            parts = -(-len(rows) // _ROWS_A_PANEL)
            for part in range(parts):
                yield title, rows[len(rows) * part // parts : len(rows) * (part + 1) // parts]

    def _berths(self) -> list[Row]:
        plan = self._plan
        rows = {
            line_name(berth.name, line): Row(
                _shortened(berth.name),
                "pipeline"
                if berth.is_pipeline
                else f"line {line}"
                if berth.lines > 1
                else f"≤ {kl_text(berth.max_cargo)}",
                self._berth_rules(berth, line_name(berth.name, line))
                + self._outages(berth_outages(self._day, berth.name)),
            )
            for berth in self._day.terminal.berths
            for line in range(1, berth.lines + 1)
        }
        lines = {row.arrival: row.line_name for row in plan.receipts}
        lines = {ship.arrival.name: ship.line_name for ship in plan.opening.ships if ship.line_name} | lines
        alongside = {name: (lines.get(name, berth), since) for name, (berth, since, _) in self._stays.items()}
        stints: list[tuple[Span, str, str, str, str]] = []
        for r in sorted(plan.receipts, key=lambda receipt: (receipt.line_name, receipt.start)):
            begins = r.start
            if stints and stints[-1][0][1] == r.start and stints[-1][1:4] == (r.arrival, r.line_name, r.group):
                begins = stints.pop()[0][0]
            stints.append(((begins, r.end), r.arrival, r.line_name, r.group, r.vessel))
        for span, arrival, berth, group, vessel in stints:
            grade = (self._arrivals[arrival].product or "") if self._parcels(arrival)[1:] else ""
            names = f"{vessel} ({arrival})", vessel, arrival
            loads = any(row.loads for row in plan.receipts if row.arrival == arrival)
            bar = self._bar(
                span,
                f"flow {self.colours.get(group)}",
                f"{names[0]} {'loads from' if loads else 'into'} {group}",
                names,
                (f"{'loads ' * loads}{grade} {group}".replace("  ", " ").strip(), group),
            )
            rows.setdefault(berth, Row(_shortened(berth))).bars.append(bar)
        anchorage: list[Row] = []
        for number, reason in self._reasons:
            place, since = alongside.get(reason.subject, ("", plan.end))
            if reason.kind == "change":
                rows[place].changes.append(Mark(self._x(reason.start), str(number)))
            elif reason.kind == "refusal" and reason.subject in self._arrivals:
                bar = self._bar((reason.start, reason.end), "dry", reason.text, (f"REFUSED [{number}]", f"[{number}]"))
                rows[self._arrivals[reason.subject].vessel].bars.append(bar)
            elif reason.kind == "wait":
                forms = f"{reason.subject} waits [{number}]", f"waits [{number}]", f"[{number}]"
                bar = self._bar((reason.start, reason.end), "wait", reason.text, forms)
                lane = rows.get(place) if since <= reason.start else None
                # At the berth it takes the lower part of the row, so that what it waits for shows above it.
                bar = bar._replace(is_low=any(_is_outage_under(other, [bar]) for other in (lane.bars if lane else ())))
                lane = lane or next((r for r in anchorage if r.bars[-1].x + r.bars[-1].width <= bar.x), None)
                if lane is None:
                    anchorage.append(lane := Row("At anchor"))
                lane.bars.append(bar)
        for row in rows.values():
            low = [bar for bar in row.bars if bar.is_low]
            row.bars = [b._replace(lines=()) if _is_outage_under(b, low) else b for b in row.bars]
        return [*rows.values(), *anchorage]

    def _tanks(self) -> list[Row]:
        """A tank that is used as needed has the phase `full` at any level, which would mislead the shift."""
        rows, full = [], "at rest" if self._day.terminal.tank_use == "as_needed" else "full"
        for tank, opening in self._sheet.tanks():
            history = self._sheet.history(tank, opening)
            floor, height = ROW - 2, ROW - 4
            points = [(self._x(t), floor - height * min(1, state.level / tank.capacity)) for t, state in history]
            level = " ".join(f"{x},{y:.1f}" for x, y in ((LEFT, floor), *points, (RIGHT, floor)))
            bars = [
                self._bar(
                    (spell.start, spell.end),
                    "settling" if spell.settling else "phase",
                    f"{tank.name}: {spell.label}",
                    (
                        spell.label.replace("full", full),
                        "settling"
                        if spell.settling
                        else {Phase.FILLING: "↑", Phase.DRAINING: "↓"}.get(spell.phase, ""),
                    ),
                )
                for spell in self._sheet.spells(tank, opening)
            ]
            outages = self._outages(repairs_of(self._day, tank))
            outages += [
                self._bar(span, "closed", "kept for a transfer", ("transfer",))
                for span in kept_spans(self._day, tank.name)
            ]
            held = held_spans(self._day, tank)
            outages += [self._bar(span, "closed", "not to be drawn", ("not to be drawn", "held")) for span in held]
            hidden = [
                bar for bar in bars for out in outages if out.x - 20 < bar.x + bar.width / 2 < out.x + out.width + 20
            ]
            bars = [bar._replace(lines=()) if bar in hidden else bar for bar in bars] + outages
            closing = kl_text(round(history[-1][1].level, -3))
            rows.append(
                Row(
                    _shortened(tank.name),
                    _shortened(f"{tank.group} {tank.product or ''}".strip()),
                    bars,
                    level,
                    [],
                    closing,
                    self.colours[tank.group],
                )
            )
        return rows

    def _pipelines(self) -> list[Row]:
        """Deliveries that overlap on one pipeline get a row each."""
        rows: list[Row] = []
        in_order = sorted(self._day.deliveries, key=lambda order: (order.pipeline, order.product or "", order.start))
        for (pipeline, _), orders in groupby(in_order, key=lambda order: (order.pipeline, order.product)):
            lanes: list[Row] = []
            for order in orders:
                bars = [
                    self._bar((d.start, d.end), "draw", f"{d.delivery} from {d.tank}", (d.tank,))
                    for d in self._plan.dispatches
                    if d.delivery == order.name
                ]
                bars += [
                    self._bar((r.start, r.end), "dry", r.text, (f"DRY [{number}]", f"[{number}]"))
                    for number, r in self._reasons
                    if r.kind == "shortfall" and r.subject == order.name
                ]
                begins = self._x(order.start) + 0.2
                lane = next((r for r in lanes if all(bar.x + bar.width <= begins for bar in r.bars)), None)
                if lane is None:
                    lanes.append(lane := Row(_shortened(pipeline), _shortened(order.product or "")))
                lane.bars += bars
            rows += lanes
        return rows
