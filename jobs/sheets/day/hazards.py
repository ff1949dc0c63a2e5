"""What the shift must watch out for."""

from collections.abc import Iterator

from domain.terminal.model import Day, Outage
from domain.terminal.plan import DayPlan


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
