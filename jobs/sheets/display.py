"""Plans as text for a terminal window. Names are shown as they are: never as markup or escape codes."""

import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from domain.remarks.alerts import one_for_each_cause
from domain.remarks.misfits import Caution
from domain.terminal.calendar import clock_text
from domain.terminal.flows import flows_in
from domain.terminal.plan import DayPlan, Receipt, ValveStep, calls_in
from domain.terminal.units import NEVER, Duration, Instant, duration_text, money_text, whole_kl_text
from domain.work_order import differences

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_COLOURS = {"critical": "bold red", "warning": "yellow", "attention": "yellow", "ok": "green"}
_PIPED_WIDTH = 160
MOVEMENTS = {
    "discharge": ("Receipts", "Arrival", "Vessel", "Berth"),
    "load": ("Loadings", "Arrival", "Vessel", "Berth"),
    "batch": ("Batches", "Batch", "Pipeline"),
}
"""The title of each kind's table, and the headers before the group and the tank."""


def movement_cells(row: Receipt) -> tuple[str, ...]:
    return row.arrival, *[row.vessel] * (not row.lapses_at), row.line_name, row.group, row.tank


def printable(text: object) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def say(line: str = "", style: str = "") -> None:
    _console().print(Text(printable(line), style), soft_wrap=True)


def complain(line: str) -> None:
    print(printable(line), file=sys.stderr)


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that begins with `>` is set to the right. An empty table prints nothing."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(header.lstrip(">"), justify="right" if header.startswith(">") else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell), _COLOURS.get(str(cell), "")) for cell in row))
    if table.row_count:
        say(title, "bold")
        with (console := _console()).capture() as drawn:
            console.print(table)
        print(*(line.rstrip() for line in drawn.get().splitlines()), sep="\n")
        say()


def local_time(instant: Instant, timezone: str, plan: DayPlan) -> str:
    text = clock_text(instant, timezone, plan.date)
    return "24:00" if instant == plan.end and text.startswith("00:00") else text


def step_purpose(step: ValveStep) -> str:
    return {"setup": "set-up", "mid_unloading": "mid-unloading"}.get(step.reason, step.reason.replace("_", " "))


def print_days(title: str, plans: Sequence[DayPlan], stale: Sequence[bool] = ()) -> None:
    has_demurrage, refuses = any(plan.charges for plan in plans), any(plan.refused for plan in plans)
    rows = [
        (
            plan.date,
            plan.status + (", stale" if stale and stale[index] else ""),
            calls_in(plan),
            whole_kl_text(sum(flow.volume for flow in flows_in(plan) if flow.is_in)),
            plan.changes,
            plan.lower_bound,
            duration_text(plan.wait) if plan.wait else "-",
            whole_kl_text(plan.undelivered) if plan.undelivered else "-",
            *[whole_kl_text(plan.refused) if plan.refused else "-"] * refuses,
            *[money_text(plan.demurrage) if plan.charges else "-"] * has_demurrage,
        )
        for index, plan in enumerate(plans)
    ]
    headers = ("Date", "Status", ">Ships", ">In kL", ">Changes", ">Bound", ">Wait", ">Short kL")
    print_table(title, (*headers, *[">Refused kL"] * refuses, *[">Demurrage"] * has_demurrage), rows)
    say("Bound: the fewest changes that the day is proven to need, unless ships wait longer.")
    say()


def chance_text(chance: float) -> str:
    return "-" if not chance else "<1%" if chance < 0.005 else f"{chance:.0%}"


def spare_text(spare: Duration | None) -> str:
    return "over 48 h" if spare is None else duration_text(spare) if spare else "none"


def print_risks(plans: Sequence[DayPlan]) -> None:
    risks = [(p.date, risk) for p in plans for risk in p.risks if risk.chance_short or risk.chance_below_minimum]
    has_minimum = any(risk.chance_below_minimum is not None for _, risk in risks)
    rows = [
        (
            on,
            risk.product or "",
            chance_text(risk.chance_short),
            whole_kl_text(risk.expected_short),
            *under[:has_minimum],
        )
        for on, risk in risks
        for under in [["" if risk.chance_below_minimum is None else chance_text(risk.chance_below_minimum)]]
    ]
    headers = ("Date", "Product", ">Chance short", ">Expected short kL", *[">Chance under minimum"][:has_minimum])
    print_table("Risk, if ships are as late as usual and nothing is planned again", headers, rows)


def print_replanned(plans: Sequence[DayPlan], timezone: str) -> None:
    for plan in plans:
        if plan.replanned_from:
            since = local_time(plan.replanned_from, timezone, plan)
            say(f"{plan.date} is planned from {since}. What lies before is past, and is shown as it happened.")
            say()


def print_cautions(cautions: Sequence[Caution]) -> None:
    if cautions:
        say("Stale: plan again before you work by it.", "bold")
        for caution in cautions:
            say(caution.text, _COLOURS["critical" if caution.overflows_at < NEVER else "warning"])
        say()


def print_alerts(plans: Sequence[DayPlan]) -> None:
    rows = [
        (plan.date, alert.severity, alert.code, alert.message)
        for plan in plans
        for alert in one_for_each_cause(plan.alerts)
    ]
    print_table("Alerts", ("Date", "Severity", "Code", "Message"), rows)


def print_day(
    plan: DayPlan, timezone: str, with_dispatches: bool = True, before: object = None, held: DayPlan | None = None
) -> None:
    """`held` is the revision that the shift has. `before` is no longer needed, as the work order has each tank."""

    def at(instant: Instant) -> str:
        return local_time(instant, timezone, plan)

    def table(title: str, headers: Sequence[str], rows: Iterable[tuple[Instant, Sequence[object]]]) -> None:
        """Each row comes with its start."""
        past = plan.replanned_from is not None
        print_table(title, (*[""] * past, *headers), [(*["past" * plan.is_past(t)] * past, *row) for t, row in rows])

    if not flows_in(plan):
        say(f"No oil moves on {plan.date}.")
        say()
    for operation, (title, *names) in MOVEMENTS.items():
        table(
            f"{title} on {plan.date} ({timezone})",
            ("From", "To", *names, "Group", "Tank", ">kL"),
            [
                (r.start, (at(r.start), at(r.end), *movement_cells(r), whole_kl_text(r.volume)))
                for r in plan.receipts
                if r.operation == operation
            ],
        )
    table(
        f"Transfers on {plan.date}",
        ("From", "To", "Transfer", "From tank", "To tank", ">kL"),
        [
            (r.start, (at(r.start), at(r.end), r.transfer, r.from_tank, r.to_tank, whole_kl_text(r.volume)))
            for r in plan.transfers
        ],
    )
    charges = [(each.arrival, each.vessel, money_text(each.demurrage)) for each in plan.charges]
    print_table(f"Demurrage on {plan.date}", ("Arrival", "Vessel", ">Demurrage"), charges)
    vessels = {row.arrival: row.vessel for row in plan.receipts}
    print_table(
        f"How late a ship of {plan.date} may be before more oil is short",
        ("Arrival", "Vessel", ">Spare"),
        [(s.arrival, vessels.get(s.arrival, ""), spare_text(s.spare)) for s in plan.slacks if s.spare is not None],
    )
    tagged = any(step.tags for step in plan.valve_steps)
    table(
        f"Valve steps on {plan.date}",
        (">Step", "Due", "Action", "Berth", "Group", "For", *["Valves"] * tagged),
        [
            (s.due, (number, at(s.due), s.action, s.line_name, s.group, step_purpose(s), *[", ".join(s.tags)] * tagged))
            for number, s in enumerate(plan.valve_steps, 1)
            if not (plan.steps and with_dispatches)
        ],
    )
    if with_dispatches:
        new, dropped = differences(held, plan) if held else ((), ())
        table(
            f"Work order for {plan.date}",
            (">Step", "About", "Instruction"),
            [
                (s.due, (number, at(s.due), "NEW: " * (s in new) + s.instruction))
                for number, s in enumerate(plan.steps, 1)
            ],
        )
        print_table("No longer to be done", ("About", "Instruction"), [(at(s.due), s.instruction) for s in dropped])
        table(
            f"Dispatch on {plan.date}",
            ("From", "To", "Delivery", "Pipeline", "Tank", ">kL"),
            [
                (d.start, (at(d.start), at(d.end), d.delivery, d.pipeline, d.tank, whole_kl_text(d.volume)))
                for d in plan.dispatches
            ],
        )
    table("Reasons", ("At", "What", "Why"), [(r.start, (at(r.start), r.kind, r.text)) for r in plan.reasons])
