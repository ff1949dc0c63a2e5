"""What differs between two plans of one date, and between the inputs that they were made from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from domain.orders.snapshot import Snapshot
from domain.rules import rule_texts
from domain.rules.projection import unbroken
from domain.rules.restrictions import Span
from domain.terminal.calendar import clock_text
from domain.terminal.history import ROUNDING
from domain.terminal.model import Arrival, Berth, Delivery, Outage, Tank, Transfer
from domain.terminal.plan import DayPlan, Dispatch, Receipt, Transferred
from domain.terminal.units import HOUR, SECOND, Instant, count_text, duration_text, kl_text, money_text, whole_kl_text

NOTHING = "-"
_Row = TypeVar("_Row", Receipt, Dispatch, Transferred)


class Difference(NamedTuple):
    subject: str
    before: str
    after: str


class _Entry(NamedTuple):
    """`exact` is compared, and `text` is shown."""

    text: str
    exact: object = None


def _differences(old: Mapping[str, _Entry], new: Mapping[str, _Entry]) -> list[Difference]:
    absent = _Entry(NOTHING)
    pairs = {subject: (old.get(subject, absent), new.get(subject, absent)) for subject in {**old, **new}}
    return [
        Difference(subject, before.text, after.text + " (differs in detail)" * (before.text == after.text))
        for subject, (before, after) in pairs.items()
        if before != after
    ]


def plan_differences(old: DayPlan | None, new: DayPlan, timezone: str) -> list[Difference]:
    def clock(instant: Instant) -> str:
        return clock_text(instant, timezone, new.date)

    after = _plan_entries(new, clock, new.is_past)
    before = _plan_entries(old, clock, new.is_past) if old else [{} for _ in after]
    return [found for pair in zip(before, after, strict=True) for found in _differences(*pair)]


def total_lines(old: Sequence[DayPlan], new: Sequence[DayPlan], labels: tuple[str, str]) -> list[str]:
    """Three lines: the totals of the same days before and after, and their difference."""

    def totals(plans: Sequence[DayPlan]) -> list[int]:
        figures = ((p.unmoved, p.demurrage, p.wait, p.changes, sum(r.expected_short for r in p.risks)) for p in plans)
        return [sum(column) for column in zip(*figures, strict=True)]

    def line(label: str, figures: Sequence[int], is_signed: bool) -> str:
        signs = [("-" if figure < 0 else "+" * bool(figure)) * is_signed for figure in figures]
        short, cost, wait, changes, risk = map(abs, figures)
        texts = [
            f"{whole_kl_text(short)} kL short{' or refused' * refuses}",
            f"{money_text(cost)} demurrage",
            f"{duration_text(wait) if wait else '0 min'} of waiting",
            count_text(changes, "change"),
            f"{whole_kl_text(risk)} kL expected short if ships slip",
        ]
        shown = (sign + text for n, (sign, text) in enumerate(zip(signs, texts, strict=True)) if n not in lacking)
        return f"{label + ':':<12}{', '.join(shown)}"

    before, after, both = totals(old), totals(new), (*old, *new)
    lacking = [1] * (not any(plan.charges for plan in both)) + [4] * (not all(plan.risks for plan in both))
    refuses = any(plan.unmoved > plan.undelivered for plan in (*old, *new))
    change = [ours - theirs for ours, theirs in zip(after, before, strict=True)]
    return [line(labels[0], before, False), line(labels[1], after, False), line("Difference", change, True)]


def ships_moved(old: Sequence[DayPlan], new: Sequence[DayPlan], timezone: str) -> dict[str, Difference]:
    """By arrival, those whose time, berth or tanks differ over the same days."""

    def entries(plans: Sequence[DayPlan]) -> dict[str, tuple[str, str]]:
        rows = defaultdict(list)
        for row in (row for plan in plans for row in plan.receipts if row.volume > ROUNDING):
            rows[row.arrival].append(row)
        return {
            name: (
                f"{own[0].vessel} ({name})",
                f"{clock_text(own[0].start, timezone)} for {duration_text(own[-1].end - own[0].start)}, "
                f"{own[0].berth}: {', '.join(dict.fromkeys(row.tank for row in own))}",
            )
            for name, own in rows.items()
        }

    before, after = entries(old), entries(new)
    return {
        name: Difference(label, *(side.get(name, ("", NOTHING))[1] for side in (before, after)))
        for name, (label, _) in (before | after).items()
        if before.get(name) != after.get(name)
    }


def _to_the_second(rows: Iterable[_Row]) -> list[_Row]:
    return [replace(row, start=round(row.start, -6), end=round(row.end, -6)) for row in rows]


def _plan_entries(
    plan: DayPlan, clock: Callable[[Instant], str], is_past: Callable[[Instant], bool]
) -> list[dict[str, _Entry]]:
    def past(instant: Instant) -> str:
        return " (past)" * is_past(instant)

    totals = {
        "Planned from": _Entry(clock(plan.replanned_from) if plan.replanned_from else "the day's start"),
        "Status": _Entry(plan.status),
        "Changes": _Entry(f"{plan.changes} ({plan.mid_unloading} in mid-unloading)"),
        "Demurrage": _Entry(money_text(plan.demurrage)),
        "Waiting": _Entry(duration_text(plan.wait) if plan.wait else "none"),
        "Undelivered": _Entry(f"{whole_kl_text(plan.undelivered)} kL"),
        "Refused": _Entry(f"{whole_kl_text(plan.refused)} kL"),
        "Expected short": _Entry(
            f"{whole_kl_text(sum(risk.expected_short for risk in plan.risks))} kL" if plan.risks else "no forecast"
        ),
    }
    ships, deliveries = {}, {}
    for name in dict.fromkeys(receipt.arrival for receipt in plan.receipts):
        rows = unbroken(receipt for receipt in plan.receipts if receipt.arrival == name)
        tanks = ", ".join(f"{row.group}/{row.tank} {whole_kl_text(row.volume)} kL{past(row.end - 1)}" for row in rows)
        ships[f"{'Batch' if rows[0].lapses_at else 'Loading' if rows[0].loads else 'Ship'} {name}"] = _Entry(
            f"{clock(rows[0].start)} to {clock(rows[-1].end)} at {rows[-1].line_name}: {tanks}", _to_the_second(rows)
        )
    for name in dict.fromkeys(dispatch.delivery for dispatch in plan.dispatches):
        draws = unbroken(dispatch for dispatch in plan.dispatches if dispatch.delivery == name)
        sources = ", ".join(dict.fromkeys(draw.tank for draw in draws))
        deliveries[f"Delivery {name}"] = _Entry(
            f"{whole_kl_text(sum(draw.volume for draw in draws))} kL from {sources}", _to_the_second(draws)
        )
    for name in dict.fromkeys(row.transfer for row in plan.transfers):
        moved = unbroken(row for row in plan.transfers if row.transfer == name)
        text = f"{whole_kl_text(sum(row.volume for row in moved))} kL from {moved[0].from_tank} to {moved[0].to_tank}"
        deliveries[f"Transfer {name}"] = _Entry(text, _to_the_second(moved))
    steps: dict[str, list[str]] = {}
    for step in plan.valve_steps:
        tags = f" ({', '.join(step.tags)})" if step.tags else ""
        text = f"{step.action} {clock(step.due)}{tags}{past(step.due)}"
        steps.setdefault(f"Valves {step.line_name} to {step.group}", []).append(text)
    return [
        totals,
        ships,
        {f"Demurrage of {c.vessel} ({c.arrival})": _Entry(money_text(c.demurrage)) for c in plan.charges},
        {subject: _Entry(", ".join(texts)) for subject, texts in steps.items()},
        deliveries,
        {f"Tank {t.tank} closes": _Entry(f"{whole_kl_text(t.level)} kL, {t.phase}") for t in plan.closing.tanks},
        {f"Alert {a.code} {a.subject}": _Entry(a.message) for a in plan.alerts},
    ]


def input_differences(old: Snapshot, new: Snapshot, plans: tuple[DayPlan, DayPlan], both_saw: Span) -> list[Difference]:
    """`both_saw` is the time that both runs read. A ship beyond it is not new, only newly in view."""
    snapshots = old, new
    start, end = both_saw
    in_view = {
        (type(row), row.name)
        for snapshot in snapshots
        for rows in (snapshot.arrivals, snapshot.deliveries, snapshot.outages, snapshot.transfers)
        for row in rows
        if row.start < end and row.end > start
    }
    in_view |= {(Arrival, ship.arrival.name) for plan in plans for ship in plan.opening.ships}
    before, after = (_input_entries(s, plan, in_view) for s, plan in zip(snapshots, plans, strict=True))
    return _differences(before, after)


def _rules(row: Arrival | Berth | Delivery | Outage | Tank) -> str:
    return "".join(f", {text}" for text in rule_texts(row))


def _input_entries(snapshot: Snapshot, plan: DayPlan, in_view: set[tuple[type, str]]) -> dict[str, _Entry]:
    terminal = snapshot.terminal

    def clock(instant: Instant) -> str:
        return clock_text(instant, terminal.timezone, plan.date)

    def flow(party: str, row: Arrival | Delivery) -> _Entry:
        return _Entry(
            f"{party}, {clock(row.start)} to {clock(row.end)}, {kl_text(row.volume)} kL{_rules(row)}",
            row if isinstance(row, Delivery) else replace(row, call=None),
        )

    settling = f"{terminal.settle_full / HOUR:g} h full, {terminal.settle_empty / HOUR:g} h empty"
    entries = {"Day starts": _Entry(f"{terminal.day_starts_at} {terminal.timezone}"), "Settling": _Entry(settling)}
    entries["Lining up"] = _Entry(duration_text(terminal.change_time) if terminal.change_time else "no time")
    entries["A change is worth"] = _Entry(f"{kl_text(worth)} kL" if (worth := terminal.change_worth) else "not set")
    entries["A change is worth, in waiting"] = _Entry(
        duration_text(terminal.wait_worth) if terminal.wait_worth else "not set"
    )
    entries["Tank use"] = _Entry(terminal.tank_use)
    entries |= {f"Product {each.name}": _Entry(", ".join(rule_texts(each)) or "listed") for each in terminal.products}
    releases = (each for each in snapshot.releases if each.at <= (plan.replanned_from or plan.start))
    entries |= {f"Release {each.tank}": _Entry(f"at {clock(each.at)}", each) for each in releases}
    points = ", ".join(f"{each.delay / HOUR:g} h: {each.share:g}" for each in terminal.lateness)
    entries["Lateness"] = _Entry(points or "the default")
    entries |= {
        f"Berth {b.name}": _Entry(f"up to {kl_text(b.max_cargo)} kL{_rules(b)}")
        for b in terminal.berths
        if not b.is_pipeline
    }
    entries |= {f"Pipeline {b.name}": _Entry(f"listed{_rules(b)}") for b in terminal.berths if b.is_pipeline}
    for tank in terminal.tanks:
        entries[f"Tank {tank.name}"] = _Entry(
            f"{tank.group}, {kl_text(tank.heel)} to {kl_text(tank.capacity)} kL{_rules(tank)}"
        )
    entries |= {f"Valve {v.tag} on {v.berth} to {v.group}": _Entry("tagged") for v in terminal.valve_tags}
    entries |= {
        f"{'Batch' if a.lapses else 'Arrival'} {a.name}": flow(a.vessel, a)
        for a in snapshot.arrivals
        if (Arrival, a.name) in in_view
    }
    entries |= {f"Delivery {d.name}": flow(d.pipeline, d) for d in snapshot.deliveries if (Delivery, d.name) in in_view}
    for t in (each for each in snapshot.transfers if (Transfer, each.name) in in_view):
        entries[f"Transfer {t.name}"] = _Entry(
            f"{t.from_tank} to {t.to_tank}, {clock(t.start)} to {clock(t.end)}, {kl_text(t.volume)} kL", t
        )
    for o in snapshot.outages:
        if (type(o), o.name) in in_view:
            entries[f"Outage {o.name}"] = _Entry(
                f"{o.berth or o.tank or o.group}, {clock(o.start)} to {clock(o.end)}{_rules(o)}", o
            )
    for pin in snapshot.pins:
        if (Arrival, pin.arrival) in in_view:
            entries[f"Pin {pin.arrival}"] = _Entry(pin.label)
    for r in sorted(snapshot.readings, key=lambda reading: reading.at):
        if r.at <= (plan.replanned_from or plan.start):
            entries[f"Reading {r.tank}"] = _Entry(
                f"{kl_text(r.level)} kL, {r.phase or 'no phase'}, at {clock(r.at)}", r
            )
    for report in sorted(snapshot.reports, key=lambda report: report.at):
        if report.at <= (plan.replanned_from or plan.start):
            facts = f"{kl_text(report.landed)} kL landed", report.berth, report.tank, "finished" * report.finished
            entries[f"Report {report.arrival}"] = _Entry(
                f"{', '.join(filter(None, facts))}, at {clock(report.at)}", report
            )
    entries |= {f"Tank {t.tank} opens": _Entry(f"{kl_text(t.level)} kL, {t.phase}", t) for t in plan.opening.tanks}
    for ship in plan.opening.ships:
        aboard = kl_text(ship.arrival.volume - ship.landed)
        entries[f"Carried over {ship.arrival.name}"] = _Entry(f"{aboard} kL aboard, at {ship.berth or 'anchor'}")
    lined_up = ", ".join(f"{berth} to {group}" for berth, group in plan.opening.valves)
    return entries | {"Open at the start": _Entry(lined_up or "all shut")}


def closes_alike(old: DayPlan, new: DayPlan) -> bool:
    """But for the rounding that comes of cutting a day at a replan."""
    one, other = old.closing, new.closing
    ships = [
        [(s.arrival, s.berth, s.line, s.group, s.holds, s.landed, s.last_flow) for s in each.ships]
        for each in (one, other)
    ]
    tanks = [[(t.tank, t.phase, t.level, t.since) for t in each.tanks] for each in (one, other)]
    recent = [[(use.line_name, use.group, 0, use.end) for use in each.recent] for each in (one, other)]
    return one.valves == other.valves and all(_are_alike(*rows) for rows in (ships, tanks, recent))


def is_same_work(old: DayPlan, new: DayPlan) -> bool:
    """But for rounding. The new plan may have lost an alert, as one about the hours that are now past."""
    pair = old, new
    receipts = [
        [(r.arrival, r.vessel, r.line_name, r.tank, r.volume, r.end) for r in unbroken(p.receipts)] for p in pair
    ]
    draws = [[(r.delivery, r.pipeline, r.tank, r.volume, r.end) for r in unbroken(p.dispatches)] for p in pair]
    moved = [[(r.transfer, r.from_tank, r.to_tank, r.volume, r.end) for r in unbroken(p.transfers)] for p in pair]
    steps = [[(s.action, s.line_name, s.group, s.tags, 0, s.due) for s in plan.valve_steps] for plan in pair]
    told, to_tell = ({(alert.code, alert.subject) for alert in plan.alerts} for plan in pair)
    is_as_told = to_tell <= told if new.replanned_from else to_tell == told
    return (
        is_as_told
        and old.basis.held == new.basis.held
        and all(_are_alike(*rows) for rows in (receipts, draws, moved, steps))
    )


def _are_alike(rows: Sequence[Sequence[Any]], others: Sequence[Sequence[Any]]) -> bool:
    """Each row ends with a volume and an instant."""
    return len(rows) == len(others) and all(
        one[:-2] == other[:-2] and abs(one[-2] - other[-2]) <= ROUNDING and abs(one[-1] - other[-1]) <= SECOND
        for one, other in zip(rows, others, strict=True)
    )
