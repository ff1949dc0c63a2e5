"""Finds the last of some values that does no harm. Harm is not monotonic, so it also looks beyond each edge."""

from collections.abc import Callable
from typing import NamedTuple

from domain.advice.trials import Trial, Trials
from domain.orders.snapshot import Snapshot


class Edge(NamedTuple):
    value: int | None
    """None if all that were tried do harm."""
    tried: dict[int, Trial]

    @property
    def next_harm(self) -> tuple[int, Trial] | None:
        beyond = (value for value in self.tried if self.value is None or value > self.value)
        return next(((value, self.tried[value]) for value in sorted(beyond)), None)


def last_harmless(
    trials: Trials,
    values: range,
    possible: int,
    suppose: Callable[[int], Snapshot],
    near: Callable[[int], int],
    beyond: Callable[[int], int],
    tried: dict[int, Trial],
    is_open_ended: bool = False,
) -> Edge:
    """The first so many values are `possible`. A value up to `near` another is as good, and one `beyond` it is not.

    Rough trials find the edge, two at a time, and in a hurry only roughly.
    Full ones then confirm it, and that the value beyond does harm.
    If the last value stands for no limit, it `is_open_ended`, and there is nothing to enter or to confirm.
    """

    def on_grid(value: int) -> int:
        return min(values[-1], value + (values.start - value) % values.step)

    def best() -> int | None:
        return max((value for value, trial in tried.items() if not trial.does_harm), default=None)

    def rough_ones() -> list[int]:
        good, top = best(), values[max(0, possible - 1)]
        low = values.start - values.step if good is None else good
        high = min((value for value in tried if value > low), default=None)
        if high is None:
            wanted = [top, on_grid((low + top) // 2)] if top > low else [on_grid(low + 1)]
        elif high > max(low + values.step, near(low)):
            wanted = [on_grid(low + (high - low) * third // 3) for third in (1, 2)]
        else:
            further = (on_grid(beyond(low)), on_grid(beyond(beyond(low)))) if good is not None else ()
            wanted = [value for value in further if value <= top]
        return [value for value in dict.fromkeys(wanted) if value not in tried]

    def is_bracketed() -> bool:
        good = best()
        return good is not None and any(good < value <= on_grid(beyond(good)) for value in tried)

    while (wanted := rough_ones()) and not (trials.is_hurried() and is_bracketed()):
        tried.update(zip(wanted, trials.rough(*map(suppose, wanted)), strict=True))
    while True:
        good = best()
        if is_open_ended and good == values[-1]:
            return Edge(good, tried)
        value = values.start if good is None else on_grid(beyond(good)) if tried[good].is_full else good
        is_known = value in tried and tried[value].is_full
        if is_known or (value != good and not (value in values[:possible] and trials.has_time())):
            return Edge(good, tried)
        tried[value] = trials.full(suppose(value))
