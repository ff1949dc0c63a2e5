"""The axis of days, and the scales, that the outlook's and the review's charts share."""

from collections.abc import Sequence
from datetime import date
from math import floor, log10
from typing import NamedTuple

from rich.cells import cell_len

from domain.terminal.plan import DayPlan
from domain.terminal.units import Instant

WIDTH, LEFT, RIGHT = 720, 78, 716
_CHARACTER = 4.6


class Column(NamedTuple):
    x: float
    width: float
    date: date
    label: str

    @property
    def middle(self) -> float:
        return round(self.x + self.width / 2, 1)


def fitting(width: float, *choices: str) -> str:
    """The first that fits, or nothing."""
    return next((text for text in choices if cell_len(text) * _CHARACTER + 3 <= width), "")


def shortened(text: str, width: float) -> str:
    return fitting(width, text, *(f"{text[:count]}…" for count in range(int(width // _CHARACTER), 0, -1)))


def round_step(most: float) -> float:
    """Between two to five grid lines up to the `most`."""
    power: float = 10 ** floor(log10(max(most, 1e-9) / 2))
    return next(power * factor for factor in (1, 2, 5, 10) if most / (power * factor) <= 5)


class DayAxis:
    def __init__(self, plans: Sequence[DayPlan]) -> None:
        self._start, self._end = plans[0].start, plans[-1].end
        self.columns = []
        for plan in plans:
            x, on = self.x(plan.start), plan.date
            width = round(self.x(plan.end) - x, 1)
            label = fitting(width, f"{on:%a} {on.day} {on:%b}", f"{on:%a} {on.day}", str(on.day))
            self.columns.append(Column(x, width, on, label or str(on.day) * (on.weekday() == 0)))

    def x(self, instant: Instant) -> float:
        share = (min(max(instant, self._start), self._end) - self._start) / (self._end - self._start)
        return round(LEFT + share * (RIGHT - LEFT), 1)
