"""The tanks of which the news fits several histories."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.terminal.model import Phase, Reading, TankState
from domain.terminal.units import Instant, Litres


class Doubt(NamedTuple):
    since: Instant
    why: str
    """Reads on from "Its level is not known, as"."""


@dataclass
class Doubts:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    levels: dict[str, Doubt] = field(default_factory=dict)
    full_by: dict[str, Instant] = field(default_factory=dict)
    """For a tank that may have become full later than the history says: the latest that it can have."""

    def raise_on(self, tanks: Iterable[str], now: Instant, why: str) -> None:
        self.levels = {tank: Doubt(now, why) for tank in tanks} | self.levels

    def may_be_full_by(self, tank: str, instant: Instant) -> None:
        self.full_by = self.full_by | {tank: instant}

    def compare(self, ours: Sequence[TankState], theirs: Sequence[TankState], now: Instant, tolerance: Litres) -> None:
        """With the end of another history that fits the news."""
        for own, other in zip(ours, theirs, strict=True):
            if abs(own.level - other.level) > tolerance:
                self.raise_on([own.tank], now, "it depends on when a ship lost time, which no report says")
            elif own.phase is other.phase is Phase.FULL:
                self.may_be_full_by(own.tank, max(other.since, self.full_by.get(own.tank, 0)))

    def settle(self, reading: Reading, phase: Phase) -> None:
        """A gauging ends any doubt of the level, and shows that a full tank was full by then."""
        name = reading.tank
        self.levels = {tank: doubt for tank, doubt in self.levels.items() if tank != name}
        if name in self.full_by:
            is_known = reading.since is not None or phase is not Phase.FULL
            self.may_be_full_by(name, 0 if is_known else min(self.full_by[name], reading.at))
