"""Every change of tank in a day: of the tank that a group's line feeds, and of the one that a pipeline draws.

It is kept for programs written against a release. The shift works by `domain.work_order`.
"""

from collections.abc import Mapping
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
    """A pipeline that draws several products has a tank for each, which only its deliveries tell apart."""
    found, fed, drawn = [], dict(before.fed), dict[str, Dispatch]()
    for row in sorted(plan.dispatches, key=lambda row: row.start):
        own = [each for each in drawn.values() if each.pipeline == row.pipeline]
        ended = [each.tank for each in own if each.end <= row.start] if own else [before.drawn.get(row.pipeline)]
        last = [drawn[row.delivery].tank] if row.delivery in drawn else ended
        found += [Switch(row, last[0] if len(set(last)) == 1 else None)] * (row.tank not in last)
        drawn[row.delivery] = row
    for receipt in sorted(plan.receipts, key=lambda row: row.start):
        found += [Switch(receipt, fed.get(receipt.group))] * (fed.get(receipt.group) != receipt.tank)
        fed[receipt.group] = receipt.tank
    # A tank that is drawn empty and refilled at one instant must first be taken off its pipeline.
    return sorted(found, key=lambda switch: switch.row.start)
