"""Every change of tank in a day: of the tank that a group's line feeds, and of the one that a pipeline draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.terminal.plan import DayPlan, Dispatch, Receipt


@dataclass(frozen=True)
class LastTanks:
    """Before a day. A line that is left out is not known to have any."""

    fed: Mapping[str, str] = field(default_factory=dict)
    """By group."""
    drawn: Mapping[str, str] = field(default_factory=dict)
    """By pipeline."""


class Switch(NamedTuple):
    row: Receipt | Dispatch
    """The flow that needs it."""
    leaves: str | None

    @property
    def tanks(self) -> str:
        return f"{self.leaves} → {self.row.tank}" if self.leaves else self.row.tank


def switches(plan: DayPlan, before: LastTanks) -> list[Switch]:
    def changes(rows: list[tuple[str, Receipt | Dispatch]], last: dict[str, str]) -> Iterator[Switch]:
        for line, row in sorted(rows, key=lambda each: each[1].start):
            if last.get(line) != row.tank:
                yield Switch(row, last.get(line))
            last[line] = row.tank

    into = changes([(row.group, row) for row in plan.receipts], dict(before.fed))
    out_of = changes([(row.pipeline, row) for row in plan.dispatches], dict(before.drawn))
    # A tank that is drawn empty and refilled at one instant must first be taken off its pipeline.
    return sorted([*out_of, *into], key=lambda switch: switch.row.start)
