"""Which reports can be believed, and which of them a person should know about."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.orders.snapshot import Snapshot
from domain.rules import why_no_berth, why_no_group
from domain.terminal.calendar import clock_text
from domain.terminal.flows import moved_between
from domain.terminal.model import Arrival, Report, Terminal
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import HOUR, Instant, Litres, kl_text
from domain.under_way.marks import Marks
from domain.under_way.quay import Quay

NEWS_FOR = 24 * HOUR


def has_begun(report: Report) -> bool:
    return bool(report.landed or report.berth or report.tank or report.finished)


def believed(snapshot: Snapshot, until: Instant) -> dict[str, list[Report]]:
    """Each ship's reports in time order, less any place that cannot be true and any report that a later one undoes."""
    arrivals = {arrival.name: arrival for arrival in snapshot.arrivals if not arrival.lapses}
    found: dict[str, list[Report]] = defaultdict(list)
    for report in sorted(snapshot.reports, key=lambda report: report.at):
        if report.at <= until and (arrival := arrivals.get(report.arrival)):
            wrong = dict.fromkeys(false_places(snapshot.terminal, arrival, report))
            report = replace(report, finished=report.finished or report.landed >= arrival.volume, **wrong)  # type: ignore[arg-type]
            course = found[arrival.name]
            if course and course[-1].finished and report.finished and course[-1].landed == report.landed:
                continue
            while course and (course[-1].finished or course[-1].landed > report.landed or not has_begun(report)):
                course.pop()
            course.append(report)
    return dict(found)


def false_places(terminal: Terminal, arrival: Arrival, report: Report) -> dict[str, str]:
    faults = {}
    berth = next((berth for berth in terminal.berths if berth.name == report.berth), None)
    if report.berth and (
        why := why_no_berth(terminal, berth, arrival) if berth else f"there is no berth {report.berth}"
    ):
        faults["berth"] = why
    tank = next((tank for tank in terminal.tanks if tank.name == report.tank), None)
    quay = [berth.name] if berth and not faults else [each.name for each in terminal.berths]
    if report.tank and (
        why := why_no_group(terminal, tank.group, arrival, quay) if tank else f"there is no tank {report.tank}"
    ):
        faults["tank"] = why
    return faults


def _rejected(terminal: Terminal, label: str, report: Report, why: str) -> Alert:
    message = f"The report of {label} at {clock_text(report.at, terminal.timezone)} cannot be true: {why}."
    return Alert("report_rejected", "warning", report.arrival, message)


def conflict_alerts(terminal: Terminal, quay: Quay, marks: Marks, tolerance: Litres) -> Iterator[Alert]:
    """About the reports that the history could not make room for, while that still matters."""
    for clash in {clash.other.name: clash for clash in quay.clashes}.values():
        other, seen = clash.other, clash.other.mark
        if (seen.berth if clash.is_at_berth else seen.tank) and marks.reports.get(other.name, [None])[-1] == seen:
            place = f"at {other.berth}" if clash.is_at_berth else f"feeding {other.group}"
            ship, when = quay.calls[clash.ship].arrival.label, clock_text(clash.at, terminal.timezone)
            why = (
                f"{ship} is reported {place} at {when}, before this ship can have finished there; "
                f"its last {kl_text(other.arrival.volume - other.landed)} kL are planned afresh"
            )
            yield _rejected(terminal, other.arrival.label, seen, why)
    seen_by_gauges = {(each.report.arrival, each.report.at) for each in quay.lookout.missing}
    for name, reports in marks.reports.items():
        since = min((doubt.since for doubt in quay.doubts.levels.values()), default=quay.now + 1)
        lost = [each for each in quay.unplaced if each.arrival == name and since <= each.at <= reports[-1].at]
        lost = [each for each in lost if (name, each.at) not in seen_by_gauges]
        if (volume := sum(each.volume for each in lost)) > tolerance:
            why = f"no tank is known to have taken {kl_text(volume)} kL of it; gauge the tanks before any is filled"
            report = next(report for report in reports if report.at >= lost[-1].at)
            yield replace(_rejected(terminal, quay.calls[name].arrival.label, report, why), severity="critical")


def report_alerts(snapshot: Snapshot, plans: Sequence[DayPlan], instant: Instant, tolerance: Litres) -> Iterator[Alert]:
    """About each ship's newest report, while that is news or its ship is unfinished."""
    terminal = snapshot.terminal
    arrivals = {arrival.name: arrival for arrival in snapshot.arrivals if not arrival.lapses}
    newest = {r.arrival: r for r in sorted(snapshot.reports, key=lambda report: report.at) if r.at <= instant}
    cancelled = {row.arrival for plan in snapshot.published for row in plan.receipts}
    in_force = next((plan for plan in plans if plan.start < instant <= plan.end), None)
    aboard = {ship.arrival.name for ship in in_force.closing.ships} if in_force else set()
    for name, report in sorted(newest.items()):
        if instant - report.at > NEWS_FOR and name not in aboard:
            continue
        if (arrival := arrivals.get(name)) is None:
            if name not in cancelled:
                yield _rejected(terminal, name, report, "there is no such arrival, so it is set aside")
        elif faults := false_places(terminal, arrival, report):
            yield _rejected(terminal, arrival.label, report, f"{' and '.join(faults.values())}; the rest of it is used")
        elif in_force and report.at > (in_force.replanned_from or in_force.start):
            since = in_force.replanned_from or in_force.start
            fed = [row.tank for plan in plans for row in plan.receipts if row.arrival == name and row.end <= since]
            yield from _drift(terminal, arrival, report, in_force, tolerance, fed[-1:])


def _drift(
    terminal: Terminal, arrival: Arrival, report: Report, plan: DayPlan, tolerance: Litres, last_fed: Sequence[str]
) -> Iterator[Alert]:
    since = plan.replanned_from or plan.start
    carried = [ship.landed for ship in (plan.resumed or plan.opening).ships if ship.arrival.name == arrival.name]
    rows = [row for row in plan.receipts if row.arrival == arrival.name and row.end > since]
    if not (carried or rows) and arrival.start < since and report.finished:
        return
    planned = sum(carried) + sum(moved_between(row, since, report.at) for row in rows)
    differences, check = [], ""
    if abs(planned - report.landed) > tolerance:
        done = f"had {'finished with' if report.finished else 'landed'} {kl_text(report.landed)} kL"
        differences.append(
            f"{done if has_begun(report) else 'had not begun'}, where the plan had {kl_text(planned)} kL"
        )
    if rows and report.berth and report.berth != rows[0].berth:
        differences.append(f"was at {report.berth}, where the plan had {rows[0].berth}")
        check = f" Check that nothing is left open for it at {rows[0].berth}."
    if rows and report.tank not in (None, *last_fed, *(row.tank for row in rows)):
        tanks = ", ".join(dict.fromkeys(row.tank for row in rows))
        differences.append(f"fed {report.tank}, where the plan had {tanks}")
    if differences:
        when = clock_text(report.at, terminal.timezone)
        message = f"At {when} {arrival.label} {', and '.join(differences)}; the report is used.{check}"
        yield Alert("report_drift", "warning", arrival.name, message)
