"""The connections between berths and groups as a history moves through time. The reference's valve steps work them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from domain.rules.valves import Connection, connect, valve_step
from domain.terminal.model import Day, State, Use
from domain.terminal.plan import ValveReason, ValveStep
from domain.terminal.units import Instant


def _made_by(step: ValveStep) -> Connection:
    return step.line_name, step.group


def _clash(one: Connection, other: Connection) -> bool:
    return one != other and (one[0] == other[0] or one[1] == other[1])


class Manifold:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    def __init__(self, day: Day, opening: State) -> None:
        self._day, self.open = day, frozenset(opening.valves)
        self.steps: tuple[ValveStep, ...] = ()
        self.due: tuple[ValveStep, ...] = ()
        """The plan's steps that are still to be done."""
        self._used_until = {(use.line_name, use.group): use.end for use in opening.recent}

    @property
    def uses(self) -> tuple[Use, ...]:
        lines = self._day.terminal.lines
        used = ((*lines.get(name, (name, 1)), group, end) for (name, group), end in self._used_until.items())
        return tuple(Use(berth, group, end, line) for berth, line, group, end in used)

    def use(self, pair: Connection, until: Instant) -> None:
        """It is then the last that its berth and its group have had, even if another use ended at that instant."""
        earlier = {p: min(end, until - 1) if _clash(p, pair) else end for p, end in self._used_until.items()}
        self._used_until = earlier | {pair: until}

    def is_last_used(self, pair: Connection) -> bool:
        own = self._used_until.get(pair, 0)
        return not any(end >= own for other, end in self._used_until.items() if _clash(other, pair))

    def expect(self, opens: Sequence[ValveStep], now: Instant) -> None:
        """A new leg's steps. One that a report has just made is taken to be the plan's, and gets its reason."""
        self.due = tuple(step for step in opens if step.due >= now)

        def as_planned(made: ValveStep) -> ValveStep:
            then = (step for step in self.due if step.due == made.due)
            same = (step for step in then if step.line_name == made.line_name or step.group == made.group)
            return next((replace(made, reason=step.reason) for step in same), made)

        self.steps = tuple(as_planned(step) if step.due == now else step for step in self.steps)

    def work_due_steps(self, now: Instant, live: Collection[Connection]) -> None:
        """A step is done when it is due. One that would cut off a ship in mid-tank is put off until that moves on."""
        ready = (s for s in self.due if s.due <= now and not any(_clash(_made_by(s), pair) for pair in live))
        for _, together in groupby(list(ready), key=lambda step: (step.due, step.reason == "setup")):
            steps = list(together)
            self.due = tuple(step for step in self.due if step not in steps)
            self.connect(now, {_made_by(step): step.reason for step in steps}, steps[0].due - 1)

    def connect(self, now: Instant, wanted: dict[Connection, ValveReason], overrules_until: Instant) -> None:
        """It overrules the steps that were put off and would undo it, as far as they were due by then."""
        opened = set(self.open)
        self.steps += tuple(connect(self._day, now, wanted, opened))
        self.open = frozenset(opened)
        self.due = tuple(
            step
            for step in self.due
            if step.due > overrules_until or not any(_clash(_made_by(step), pair) for pair in wanted)
        )

    def set_to(self, now: Instant, valves: Collection[Connection]) -> None:
        """At the edge of a time with no plan, in which nobody knows what was done."""
        self.steps += tuple(
            valve_step(self._day, now, "close", pair, "setup") for pair in sorted(self.open - set(valves))
        )
        self.open &= set(valves)
        self.connect(now, dict.fromkeys(sorted(valves), "setup"), now)
