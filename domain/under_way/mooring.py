"""The berth that a call's parcels share in a history, and the line that each is on."""

from collections.abc import Iterable
from typing import NamedTuple

from domain.rules.calls import comes_after
from domain.terminal.model import Terminal
from domain.under_way.calls import Call


class Mooring(NamedTuple):
    """Of one arrival, with the `others` of its port call."""

    call: Call
    others: list[Call]

    @classmethod
    def of(cls, call: Call, calls: Iterable[Call]) -> "Mooring":
        parcels = call.arrival.parcels
        return cls(
            call, [other for other in calls if other.name in parcels and other is not call] if parcels[1:] else []
        )

    @property
    def is_behind(self) -> bool:
        """It has not begun, and an earlier parcel is not out."""
        ahead = (other for other in self.others if comes_after(self.call.arrival, other.arrival))
        return not self.call.line and any(not other.is_over and (other.route or other.berth) for other in ahead)

    def line_at(self, terminal: Terminal, berth: str | None) -> int:
        """Its own, or its planned one if that is free, or else the lowest free one."""
        call = self.call
        if call.line and call.berth == berth:
            return call.line
        lines = [line for name, line in terminal.lines.values() if name == berth]
        planned = [line for line in (*(c.row.line for c in call.route[:1]), call.line_tomorrow) if line in lines]
        taken = {other.line for other in self.others if other.berth == berth and not other.is_over}
        return next((line for line in (*planned, *lines) if line not in taken), (*planned, 1)[0])

    def make_fast(self, berth: str | None, line: int) -> None:
        self.call.berth, self.call.line = berth, line if berth else 0
        for other in self.others:
            if berth and not other.line and not other.is_over:
                other.berth = berth

    def put_back(self) -> None:
        """It has not begun after all. Its call stays alongside if another parcel has."""
        call = self.call
        call.line, call.group, call.tank, call.pace = 0, None, None, None
        if not any(other.line or other.landed for other in self.others):
            for each in (call, *self.others):
                each.berth = None
