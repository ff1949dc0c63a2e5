"""The valve steps, and the count of changes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

from domain.terminal.history import History
from domain.terminal.model import Day
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import Instant


def faults(day: Day, plan: DayPlan) -> Iterator[str]:
    if any(later.due < earlier.due for earlier, later in pairwise(plan.valve_steps)):
        yield "its valve steps are out of time order"
    for step in plan.valve_steps:
        if not day.start <= step.due < day.end or (
            step.reason == "setup" and (day.is_under_way or step.due > day.start)
        ):
            yield f"a step on {step.line_name} to {step.group} is due at the wrong time"
    yield from (text for _, text, _ in line_faults(plan, plan.receipts, day.terminal.pipelines))
    changes, mid_unloading = _count_changes(day, plan)
    if (changes, mid_unloading) != (plan.changes, plan.mid_unloading):
        yield f"it reports {plan.changes} changes but has {changes}, {mid_unloading} of them in mid-unloading"


def line_faults(
    record: DayPlan | History, receipts: Iterable[Receipt], pipelines: Collection[str] = ()
) -> Iterator[tuple[Instant, str, list[str]]]:
    """Works the valve steps. Each fault has its instant, and the tanks that it bears on.

    A pipeline may be open to two groups for the instant in which it changes over.
    """
    open_since = dict.fromkeys(record.opening.valves, record.start)
    lined_up: dict[tuple[str, str], list[tuple[Instant, Instant]]] = defaultdict(list)
    for step in record.valve_steps:
        pair, name = (step.line_name, step.group), f"{step.line_name} to {step.group}"
        if step.action == "open":
            closing = {(s.line_name, s.group) for s in record.valve_steps if s.action == "close" and s.due == step.due}
            live = {each for each in open_since if not (each[0] == step.berth in pipelines and each in closing)}
            if any(line == step.line_name or group == step.group for line, group in live):
                yield step.due, f"{name} is opened onto a live line", []
            open_since[pair] = step.due
        elif pair in open_since:
            lined_up[pair].append((open_since.pop(pair), step.due))
        else:
            yield step.due, f"{name} is closed while it is shut", []
    if sorted(open_since) != sorted(record.closing.valves):
        yield record.end, "its closing valves do not follow from its steps", []
    for pair, since in open_since.items():
        lined_up[pair].append((since, record.end))
    for row in receipts:
        if not any(start <= row.start and row.end <= end for start, end in lined_up[row.line_name, row.group]):
            yield row.end, f"{row.arrival} flows through a shut valve", [row.tank]


def _count_changes(day: Day, plan: DayPlan) -> tuple[int, int]:
    alongside = sorted((s for s in plan.opening.ships if s.line_name), key=lambda ship: ship.last_flow)
    rows = [(ship.arrival.name, ship.line_name, ship.group) for ship in alongside]
    if day.is_under_way:
        # The set-up is over, so every berth counts as used, and only what is open can be had for nothing.
        ship_at = {ship.line_name: ship.arrival.name for ship in alongside}
        pairs = [*((line, None) for line in day.terminal.lines), *plan.opening.valves]
        rows = [(ship_at.get(berth, ""), berth, group) for berth, group in pairs]
    earlier = len(rows)
    rows += [(r.arrival, r.line_name, r.group) for r in sorted(plan.receipts, key=lambda r: r.start)]
    changes = mid_unloading = 0
    for position in range(earlier, len(rows)):
        arrival, berth, group = rows[position]
        touching = [row for row in rows[:position] if row[1] == berth or row[2] == group]
        if touching and touching[-1][1:] != (berth, group):
            changes += 1
            mid_unloading += any(row[0] == arrival for row in touching)
    return changes, mid_unloading
