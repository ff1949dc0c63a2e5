"""Works a plan's steps as a shift would. It knows nothing of how they were made."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from domain.terminal.flows import Flow, by_tank, flows_in
from domain.terminal.history import History
from domain.terminal.model import Terminal
from domain.terminal.plan import DayPlan, WorkStep
from domain.terminal.units import HOUR, KL, NEVER, SECOND, Instant

_Spans = dict[tuple[str | None, str], list[tuple[Instant, Instant]]]


def step_faults(
    terminal: Terminal, plan: DayPlan, steps: Sequence[WorkStep], earlier: DayPlan | History | None
) -> list[str]:
    """What flows in the `earlier` record as the plan begins is under way, with its valves open."""
    under_way = [
        f for f in (flows_in(earlier) if earlier else ()) if f.start < plan.start <= f.end + SECOND and f.mover
    ]
    shift = _Shift(terminal, plan, [flow for flow in under_way if flow.tank in terminal.tank_named])
    faults = [fault for step in steps for fault in shift.work(step)]
    lined = [(s.due, s.action == "line_up", s.place, s.line, s.group) for s in steps if s.action in ("line_up", "shut")]
    if lined != [(s.due, s.action == "open", s.berth, s.line, s.group) for s in plan.valve_steps]:
        faults.append("its line-ups are not the plan's")
    return [*faults, *shift.afterwards()]


def _valve_of(flow: Flow) -> tuple[str, str]:
    return flow.tank, "inlet" if flow.is_in else "outlet"


class _Shift:
    """A valve is known by its tank and `inlet` or `outlet`, and a pump by its movement and `pump`."""

    def __init__(self, terminal: Terminal, plan: DayPlan, under_way: Sequence[Flow]) -> None:
        self._terminal, self._plan, self._now, self._flows = terminal, plan, plan.start, by_tank(plan)
        self._opening = {state.tank: state.level for state in plan.opening.tanks}
        pumps = {(flow.kind, flow.mover) for flow in under_way}
        self._on: dict[tuple[str | None, str], list[Instant]] = defaultdict(list)
        self._on |= {_valve_of(flow): [plan.start] for flow in under_way}
        for _, name in pumps:
            self._on[name, "pump"].append(plan.start)
        self._was_on: _Spans = defaultdict(list)
        ships = {row.arrival for row in plan.receipts if not row.lapses_at}
        self._piped = [f for f in (*under_way, *flows_in(plan)) if f.kind == "delivery" or f.mover not in ships]

    def work(self, step: WorkStep) -> Iterator[str]:
        if not self._now <= step.due < self._plan.end:
            yield f"a step to {step.action} is out of time order"
        self._now, (verb, _, valve) = step.due, step.action.partition("_")
        if step.action in ("start", "stop"):
            yield from self._turn((step.movement, "pump"), step.action == "start")
        elif step.action in ("line_up", "shut"):
            yield from self._reline(step)
        elif valve and step.tank:
            yield from self._valve(step, step.tank, valve, verb == "open")

    def _turn(self, what: tuple[str | None, str], on: bool) -> Iterator[str]:
        """A ship, a delivery and a transfer may have the same key, so as many pumps may."""
        if bool(self._on[what]) == on and not (on and what[1] == "pump"):
            yield f"the {what[1]} of {what[0]} is already {'open' if on else 'shut'}"
        elif on:
            self._on[what].append(self._now)
        else:
            self._was_on[what].append((self._on[what].pop(0), self._now))

    def _reline(self, step: WorkStep) -> Iterator[str]:
        rows = (r for r in self._plan.receipts if (r.berth, r.line, r.group) == (step.place, step.line, step.group))
        for row in (row for row in rows if step.action == "shut" and row.start < self._now <= row.end):
            if self._on[row.arrival, "pump"] and not row.lapses_at:
                yield f"the line of {row.arrival} is shut before the ship is stopped"

    def _valve(self, step: WorkStep, name: str, valve: str, opens: bool) -> Iterator[str]:
        tank, now = self._terminal.tank_named[name], self._now
        if (
            abs(self._opening[name] + sum(flow.gain(0, now) for flow in self._flows[name]) - (step.level or 0))
            > KL // 2
        ):
            yield f"a step gives a wrong level of {name}"
        if step.product != tank.product:
            yield f"a step names another product than that of {name}"
        if opens and not tank.running and self._on[name, "outlet" if valve == "inlet" else "inlet"]:
            yield f"the inlet and the outlet of {name} are open at once"
        yield from self._turn((name, valve), opens)
        left = (
            f
            for f in self._piped
            if not opens and _valve_of(f) == (name, valve) and f.start < now and abs(f.end - now) <= SECOND
        )
        for flow in left:
            onward = (
                f
                for f in self._piped
                if (f.kind, f.mover, f.is_in) == (flow.kind, flow.mover, flow.is_in) and 0 <= f.start - now <= SECOND
            )
            are_open = [bool(self._on[_valve_of(f)]) for f in onward if f.end > now]
            if self._on[flow.mover, "pump"] and are_open and not any(are_open):
                yield f"{flow.mover} is shut in while it flows"

    def afterwards(self) -> Iterator[str]:
        spans = self._was_on
        for what, times in self._on.items():
            spans[what] += [(since, NEVER) for since in times]
        for flow in flows_in(self._plan):
            for what in (_valve_of(flow), (flow.mover, "pump")):
                if not any(start <= flow.start and flow.end <= end for start, end in spans[what]):
                    yield f"{flow.mover} flows while the {what[1]} of {what[0]} is shut"
        for (name, valve), own in spans.items():
            for start, end in own if valve == "inlet" else ():
                fills = (flow for flow in self._flows[name or ""] if flow.is_in)
                flowing = sum(max(0, min(end, flow.end) - max(start, flow.start)) for flow in fills)
                if min(end, self._plan.end) - start - flowing > HOUR:
                    yield f"the inlet of {name} stands open with no flow"
