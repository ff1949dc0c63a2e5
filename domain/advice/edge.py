"""Finds the last of some values that does no harm. Harm is not monotonic, so it also looks beyond each edge."""

from collections.abc import Callable
from typing import NamedTuple

from domain.advice.trials import FULL, QUICK, ROUGH, Trial, Trials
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

    Quick trials find the edge, two at a time and each from the last harmless plan, and in a hurry only roughly.
    Rough ones then look beyond it, and take over if they find a way.
    Full ones confirm the edge, and that the value beyond does harm.
    If the last value stands for no limit, it `is_open_ended`, and there is nothing to enter or to confirm.
    """

    def on_grid(value: int) -> int:
        return min(values[-1], value + (values.start - value) % values.step)

    def best() -> int | None:
        return max((value for value, trial in tried.items() if not trial.does_harm), default=None)

    top = values[max(0, possible - 1)]

    def closer() -> list[int]:
        good = best()
        low = values.start - values.step if good is None else good
        high = min((value for value in tried if value > low), default=None)
        if high is None:
            return [top, on_grid((low + top) // 2)] if top > low else [on_grid(low + 1)]
        reach = on_grid(beyond(low)) if good is not None and trials.is_hurried() else near(low)
        is_wide = high > max(low + values.step, reach)
        return [on_grid(low + (high - low) * third // 3) for third in (1, 2)] * is_wide

    def further() -> list[int]:
        good = best()
        wanted = [values.start] if good is None else [on_grid(beyond(good)), on_grid(beyond(beyond(good)))]
        return [value for value in wanted if value <= top]

    def try_out(wanted: list[int], share: int) -> bool:
        start = None if (good := best()) is None else tried[good]
        return trials.try_out(tried, wanted, suppose, share, start)

    share = QUICK
    while True:
        while try_out(closer(), share):
            pass
        edge = best()
        try_out(further(), ROUGH)
        if best() == edge:
            break
        share = ROUGH
    while True:
        good = best()
        if is_open_ended and good == values[-1]:
            return Edge(good, tried)
        value = values.start if good is None else on_grid(beyond(good)) if tried[good].share == FULL else good
        is_known = value in tried and tried[value].share == FULL
        if is_known or (value != good and not (value in values[:possible] and trials.has_time())):
            return Edge(good, tried)
        tried[value] = trials.full(suppose(value))
        if value == good and tried[value].does_harm:
            # Those next to it would likely fail too, so it goes back as far as still gives a close answer.
            close = sorted(each for each, trial in tried.items() if not trial.does_harm and beyond(each) >= value)
            for each in (each for each in close[1:] if tried[each].share != FULL):
                del tried[each]
