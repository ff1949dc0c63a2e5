"""The connections between berths and groups, as they are followed through time."""

from collections.abc import Collection, Iterable

from domain.model import Use
from domain.plan import ValveStep
from domain.units import Instant
from domain.valves import Connection


class Manifold:
    def __init__(self) -> None:
        self.open: set[Connection] = set()
        self.used_until: dict[Connection, Instant] = {}

    def uses(self) -> tuple[Use, ...]:
        return tuple(Use(*pair, end) for pair, end in self.used_until.items())

    def recall(self, recent: Iterable[Use]) -> None:
        self.used_until = {(use.berth, use.group): use.end for use in recent}

    def connect(self, berth: str, group: str) -> None:
        self.open = {*_clear_of(self.open, berth, group), (berth, group)}

    def work(self, step: ValveStep, live: Collection[Connection]) -> None:
        """A published step counts as done when it is due, unless it would cut off a ship in mid-tank."""
        pair = step.berth, step.group
        if step.action == "close":
            self.open -= {pair} - set(live)
        elif len(_clear_of(live, *pair)) == len(live):
            self.connect(*pair)


def _clear_of(connections: Iterable[Connection], berth: str, group: str) -> list[Connection]:
    return [pair for pair in connections if pair[0] != berth and pair[1] != group]
