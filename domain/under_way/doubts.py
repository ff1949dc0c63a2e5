"""The bounds of a history: how much more each tank may hold, and how much later each may have become full."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.rules.restrictions import Span
from domain.terminal.model import Phase, Reading
from domain.terminal.units import NEVER, Instant, Litres


class Doubt(NamedTuple):
    since: Instant
    why: str
    """Reads on from "Its level is not known, as"."""
    excesses: Mapping[Hashable, Litres] = {}
    """By cause: how much more it may hold. It may also hold less."""
    may_be_fed: bool = False
    """Even if it is being drawn, it may have received since it settled."""

    @property
    def excess(self) -> Litres:
        return sum(self.excesses.values())


@dataclass
class Doubts:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    levels: dict[str, Doubt] = field(default_factory=dict)
    full_by: dict[str, Span] = field(default_factory=dict)
    """When the history has a tank become full, and the latest that it can have."""
    assumed: dict[str, Span] = field(default_factory=dict)
    """The same where all the news of its ship agrees with the plan, which then stands."""

    def raise_on(
        self,
        tanks: Iterable[str],
        now: Instant,
        why: str,
        excess: Litres = NEVER,
        cause: Hashable = None,
        may_be_fed: bool = False,
    ) -> None:
        """The excesses of different causes add up. By default each call is a cause of its own."""
        for tank in tanks:
            old = self.levels.get(tank, Doubt(now, why))
            excesses = {**old.excesses, cause or (now, why): max(0, excess)}
            self.levels = self.levels | {tank: Doubt(old.since, old.why, excesses, old.may_be_fed or may_be_fed)}

    def may_be_full_by(self, tank: str, span: Span, is_as_planned: bool = False) -> None:
        if is_as_planned:
            self.assumed = self.assumed | {tank: span}
        else:
            self.assumed = {name: times for name, times in self.assumed.items() if name != tank}
            self.full_by = self.full_by | {tank: max(span, self.full_by.get(tank, span))}

    def settle(self, reading: Reading, phase: Phase) -> None:
        """A gauging ends any doubt of the level, and shows that a full tank was full by then."""
        name, by = reading.tank, reading.at if reading.since is None and phase is Phase.FULL else 0
        self.levels = {tank: doubt for tank, doubt in self.levels.items() if tank != name}
        self.full_by, self.assumed = (
            times | {name: (times[name][0], min(times[name][1], by))} if name in times else times
            for times in (self.full_by, self.assumed)
        )

    def release(self, tank: str) -> None:
        """It no longer matters when it became full."""
        self.full_by, self.assumed = (
            {name: span for name, span in times.items() if name != tank} for times in (self.full_by, self.assumed)
        )
