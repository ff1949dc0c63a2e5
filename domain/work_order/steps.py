"""Which steps a day takes, and in what order those of one instant are done."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import networkx as nx

from domain.orders.snapshot import Snapshot
from domain.rules.cycle import awaits_release
from domain.rules.projection import Levels
from domain.rules.restrictions import Span
from domain.terminal.history import ROUNDING, History
from domain.terminal.model import Delivery
from domain.terminal.plan import DayPlan, WorkStep
from domain.terminal.units import MINUTE, SECOND, Instant
from domain.work_order.runs import Part, last_of, parts_of, served_by, unbroken_by
from domain.work_order.wording import WARNED_BEFORE, Wording

_CHECKED_AFTER = 15 * MINUTE
_RANKS = ("stop", "close_inlet", "close_outlet", "shut", "line_up", "open_inlet", "open_outlet", "start", "check")
"""Among steps of one instant that do not depend on each other."""


def work_order(
    snapshot: Snapshot, plan: DayPlan, span: Span, earlier: DayPlan | History | None, later: DayPlan | None = None
) -> tuple[WorkStep, ...]:
    """For that time of the plan. What flows in the `earlier` record as it begins is under way, with its valves open.

    What flows until it ends is left so. The `later` plan shows which tank is full just after that.
    """
    order = _Order(snapshot, plan, span, earlier)
    order.add_valves()
    order.add_runs()
    order.add_line_ups()
    order.add_warnings(later)
    return order.in_turn()


class _Order:
    """A step is known by its number. An edge of the graph says that one must be done before another."""

    def __init__(self, snapshot: Snapshot, plan: DayPlan, span: Span, earlier: DayPlan | History | None) -> None:
        self._snapshot, self._plan, (self._start, self._end) = snapshot, plan, span
        self._tanks, self._levels = snapshot.terminal.tank_named, Levels(plan)
        self._say = Wording(snapshot.terminal, self._levels)
        before = (
            (p for p in parts_of(earlier, snapshot) if p.flow.start < self._start <= p.flow.end + SECOND)
            if earlier
            else ()
        )
        self._parts = [part._replace(flow=part.flow._replace(end=self._start)) for part in before]
        self._parts += [part for part in parts_of(plan, snapshot) if self._start <= part.flow.start < self._end]
        self._steps: list[WorkStep] = []
        self._graph: nx.DiGraph[int] = nx.DiGraph()
        self._opens: dict[Part, int] = {}
        self._closes: dict[Part, int] = {}
        self._starts: dict[Part, int] = {}
        self._stops: dict[Part, int] = {}
        one_way = [part.flow for part in self._parts if not self._tanks[part.flow.tank].running]
        self._beginnings = {(flow.tank, flow.is_in, flow.start) for flow in one_way}
        self._endings = {(flow.tank, flow.is_in, flow.end) for flow in one_way}
        self._runs = unbroken_by(lambda p: (p.mover, p.flow.is_in), self._parts, self._is_stopped)
        switches = [pair for run in self._runs for pair in pairwise(run) if pair[0].valve != pair[1].valve]
        self._next, self._previous = dict(switches), {new: old for old, new in switches}

    def _is_stopped(self, old: Part, new: Part) -> bool:
        """A ship is, to be re-lined, or to change places with a flow the other way: each would wait for the other."""
        groups = self._tanks[old.flow.tank].group, self._tanks[new.flow.tank].group
        is_relined = (groups[0], old.place, old.line) != (groups[1], new.place, new.line)
        is_followed = (old.flow.tank, not old.flow.is_in, old.flow.end) in self._beginnings
        follows = (new.flow.tank, not new.flow.is_in, new.flow.start) in self._endings
        return old.is_a_ship and (is_relined or (is_followed and follows))

    def _add(self, step: WorkStep) -> int:
        self._steps.append(step)
        self._graph.add_node(number := len(self._steps) - 1)
        return number

    def _before(self, one: int | None, other: int | None) -> None:
        if one is not None and other is not None and self._steps[one].due == self._steps[other].due:
            self._graph.add_edge(one, other)

    def _is_own(self, part: Part) -> bool:
        return part.flow.start >= self._start

    def _is_over(self, part: Part) -> bool:
        return part.flow.end + SECOND < self._end

    def _side(self, part: Part) -> tuple[str, str] | None:
        return part.valve if self._tanks[part.flow.tank].running else None

    def add_valves(self) -> None:
        """A tank's own. Only a running tank has both open at once."""
        by_tank = defaultdict(list)
        for part in self._parts:
            by_tank[part.flow.tank].append(part)
        for name, parts in by_tank.items():
            closed: int | None = None
            is_running = self._tanks[name].running
            for spell in unbroken_by(self._side, parts, lambda old, new: old.valve != new.valve):
                first, last = spell[0], last_of(spell)
                if self._is_own(first):
                    self._opens[first] = self._add(self._say.opening(first, self._previous.get(first)))
                    self._before(None if is_running else closed, self._opens[first])
                    self._hold_for_a_release(first)
                if self._is_over(last):
                    closed = self._add(self._say.closing(last, self._next.get(last)))
                    self._closes |= {part: closed for part in spell if part.flow.end == last.flow.end}
                    self._before(self._opens.get(first), closed)
                self._opens |= {
                    p: self._opens[first] for p in spell if first in self._opens and p.flow.start == first.flow.start
                }

    def _hold_for_a_release(self, part: Part) -> None:
        flow = part.flow
        state = self._levels.state(self._tanks[flow.tank], flow.start)
        is_a_draw = not flow.is_in and flow.kind != "transfer"
        if is_a_draw and state and awaits_release(self._snapshot.terminal, state, self._snapshot.releases):
            self._before(self._add(self._say.hold(part)), self._opens[part])

    def add_runs(self) -> None:
        """Each is started, checked and stopped. In between it changes tank with the next one open."""
        sources = {(p.mover, p.flow.start): p for p in self._parts if p.flow.kind == "transfer" and not p.flow.is_in}
        for run in self._runs:
            for old, new in (pair for pair in pairwise(run) if self._next.get(pair[0]) == pair[1]):
                self._before(self._opens.get(new), self._closes.get(old))
                if new not in self._opens and old not in self._closes:
                    self._add(self._say.switch(old, new))
            first, last = run[0], last_of(run)
            if first.flow.kind == "transfer" and not first.flow.is_in:
                continue
            source, drained = (sources.get((part.mover, part.flow.start)) for part in (first, last))
            if self._is_own(first):
                goes_on = any(self._follows(first, each) for each in self._parts)
                self._starts[first] = self._add(self._say.start(first, source, goes_on))
                for part in filter(None, (first, source)):
                    self._before(self._opens.get(part), self._starts[first])
                if not goes_on:
                    due = first.flow.start + min(_CHECKED_AFTER, (first.flow.end - first.flow.start) // 2)
                    self._before(self._starts[first], self._add(self._say.check(first, source, due)))
            if self._is_over(last):
                goes_on = any(self._follows(each, last) for each in self._parts)
                self._stops[last] = self._add(self._say.stop(last, drained, goes_on))
                self._before(self._starts.get(first), self._stops[last])
                for part in filter(None, (last, drained)):
                    self._before(self._stops[last], self._closes.get(part))
        stops = {(self._steps[stop].due, part.mover): stop for part, stop in self._stops.items()}
        for part, start in self._starts.items():
            if (stop := stops.get((part.flow.start, part.mover))) is not None and not self._graph.has_edge(start, stop):
                self._before(stop, start)

    @staticmethod
    def _follows(new: Part, old: Part) -> bool:
        """One delivery takes over from another, and their pipeline keeps running."""
        is_alike = (new.place, new.valve, new.flow.start) == (old.place, old.valve, old.flow.end)
        return is_alike and isinstance(new.order, Delivery) and new.mover != old.mover and old.flow.kind == "delivery"

    def add_line_ups(self) -> None:
        """The plan's valve steps, in their own order."""
        lined: dict[tuple[Instant, str | None, int | None, str], list[Part]] = defaultdict(list)
        for part in (part for part in self._parts if part.line):
            for edge in (part.flow.start, part.flow.end):
                lined[edge, part.place, part.line, self._tanks[part.flow.tank].group].append(part)
        last = None
        for step in (step for step in self._plan.valve_steps if self._start <= step.due < self._end):
            number = self._add(self._say.line_up(step, served_by(self._plan, step)))
            self._before(last, last := number)
            for part in lined[step.due, step.berth, step.line, step.group]:
                if step.action == "open" and part.flow.start == step.due:
                    self._before(number, self._opens.get(part))
                    self._before(number, self._starts.get(part))
                elif step.action == "close" and part.flow.end == step.due:
                    self._before(self._stops.get(part), number)
                    self._before(self._closes.get(part), number)
                    self._before(self._opens.get(self._next[part]) if part in self._next else None, number)

    def add_warnings(self, later: DayPlan | None) -> None:
        coming = parts_of(later, self._snapshot) if later else []
        levels = Levels(later) if later else self._levels
        fills = [part for part in (*self._parts, *coming) if part.flow.is_in]
        for spell in unbroken_by(lambda part: part.valve, fills, lambda *_: False):
            last = last_of(spell)
            tank, due = self._tanks[last.flow.tank], max(spell[0].flow.start, last.flow.end - WARNED_BEFORE)
            state = (levels if last.flow.end > self._end else self._levels).state(tank, last.flow.end)
            if state and state.level + ROUNDING >= tank.capacity and self._start <= due < min(self._end, last.flow.end):
                self._add(self._say.warning(last, due, self._next.get(last)))

    def in_turn(self) -> tuple[WorkStep, ...]:
        """Steps that wait for each other in a circle stay in the order of their ranks, and the checker judges that."""

        def key(numbers: Iterable[int]) -> tuple[Instant, int, int]:
            return min((self._steps[n].due, _RANKS.index(self._steps[n].action), n) for n in numbers)

        circles = nx.condensation(self._graph)
        members: Sequence[set[int]] = [circles.nodes[number]["members"] for number in range(len(circles))]
        in_order = nx.lexicographical_topological_sort(circles, key=lambda number: key(members[number]))
        return tuple(self._steps[n] for number in in_order for n in sorted(members[number], key=lambda n: key([n])))
