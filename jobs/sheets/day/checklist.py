"""What the shift does in order, and what it must watch out for."""

from collections.abc import Iterator
from typing import NamedTuple

from domain.remarks.switches import LastTanks, switches
from domain.terminal.model import Day, Outage
from domain.terminal.plan import DayPlan, Receipt, ValveStep
from domain.terminal.units import Instant
from jobs.sheets.display import step_purpose


class Task(NamedTuple):
    due: Instant
    step: int | str
    """A valve step's number. A change of tank has none."""
    action: str
    berth: str
    group: str
    tank: str
    ship: str
    """Or the pipeline, where it is to `draw` another tank."""
    tags: str
    purpose: str


def served_by(plan: DayPlan, step: ValveStep) -> Receipt | None:
    """The receipt that a step is for. A close clears the way for an open of the same instant."""
    opens = (each for each in plan.valve_steps if each.action == "open" and each.due == step.due)
    made = next((each for each in opens if step.line_name == each.line_name or step.group == each.group), step)
    made = step if step.action == "open" else made
    return next(
        (r for r in plan.receipts if (r.line_name, r.group) == (made.line_name, made.group) and r.start >= step.due),
        None,
    )


def tasks(plan: DayPlan, before: LastTanks) -> list[Task]:
    found = []
    for number, step in enumerate(plan.valve_steps, 1):
        row = served_by(plan, step)
        tank = row.tank if row and step.action == "open" else ""
        ship, tags = row.vessel if row else "", ", ".join(step.tags)
        found.append(
            Task(step.due, number, step.action, step.line_name, step.group, tank, ship, tags, step_purpose(step))
        )
    for switch in switches(plan, before):
        if isinstance(flow := switch.row, Receipt):
            line = flow.line_name, flow.group
            found.append(Task(flow.start, "", "switch", *line, switch.tanks, flow.vessel, "", "next tank"))
        else:
            found.append(Task(flow.start, "", "draw", "", "", switch.tanks, flow.pipeline, "", "next tank"))
    return sorted(found, key=lambda task: task.due)


def left_open(day: Day, plan: DayPlan, outage: Outage) -> Iterator[tuple[str, str]]:
    """The connections that are open at some time while their berth or group is out of service."""
    since = dict.fromkeys(plan.opening.valves, plan.start)
    spans = []
    for step in plan.valve_steps:
        pair = step.line_name, step.group
        if step.action == "open":
            since.setdefault(pair, step.due)
        else:
            spans.append((pair, since.pop(pair, plan.start), step.due))
    since = dict.fromkeys(plan.closing.valves, plan.replanned_from or plan.start) | since
    spans += [(pair, start, day.end) for pair, start in since.items()]
    own = {name for name, (berth, _) in day.terminal.lines.items() if berth == outage.berth}
    live = (pair for pair, start, end in spans if max(start, outage.start) < min(end, outage.end))
    yield from dict.fromkeys(p for p in live if outage.stops == "all" and (p[0] in own or outage.group == p[1]))
