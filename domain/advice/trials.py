"""Plans suppositions, and weighs each against the same days planned with none."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from domain.advice.harm import Toll, cause_of, toll_of
from domain.orders.snapshot import Snapshot
from domain.orders.what_if import products_untouched
from domain.scheduling import Request, schedule
from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, Duration, Instant

Planner = Callable[[Sequence[tuple[Snapshot, Request]]], Sequence[Sequence[DayPlan]]]
_ROUGH_SHARE = 16
"""A rough trial has this part of the effort. It starts from a good plan, so it needs little."""
_SECONDS_TO_LOOK, _SECONDS_IN_ALL = 8, 26
"""For a fortnight. Finding an answer and confirming it may take longer: a late one is better than a wrong one."""


class Trial(NamedTuple):
    plans: Sequence[DayPlan]
    toll: Toll
    does_harm: bool
    is_full: bool
    """It was planned just as `ullage run` would plan it."""


def _one_by_one(runs: Sequence[tuple[Snapshot, Request]]) -> list[list[DayPlan]]:
    return [schedule(*run) for run in runs]


class Trials:
    """The measure is the published plan, searched again as a trial is. So what the search finds anyway is no gain.

    `is_fresh` says that the published plan covers the request and is up to date. `planner` may work in parallel.
    `seconds` gives the time since the question was put.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        request: Request,
        is_fresh: bool = False,
        allowed_wait: Duration = HOUR,
        planner: Planner = _one_by_one,
        seconds: Callable[[], float] = lambda: 0,
    ) -> None:
        self.snapshot, self.terminal = snapshot, snapshot.terminal
        self._clock, self._full_took = seconds, 0.0
        self._request, self._planner = request, planner
        self._rough = replace(request, effort=request.effort // _ROUGH_SHARE)
        (plans,) = planner([(snapshot, self._rough if is_fresh else request)])
        if is_fresh and self._toll(plans).exceeds(self._toll(snapshot.published).allowing(0)):
            # The search has traded one harm for another, and what is published is still to be had.
            plans = [plan for plan in snapshot.published if plan.date in request.dates]
        self._published = (*(plan for plan in snapshot.published if plan.date < plans[0].date), *plans)
        own = self._asked(plans)
        self.base = Trial(own, self._toll(own), False, True)
        self.limit = self.base.toll.allowing(allowed_wait)
        self.start, self.end = own[0].replanned_from or own[0].start, own[-1].end
        self.opening = own[0].resumed or own[0].opening

    def _seconds(self) -> float:
        return self._clock() * 14 / max(14, self._request.days)

    def _asked(self, plans: Sequence[DayPlan]) -> list[DayPlan]:
        return [plan for plan in plans if plan.date in self._request.dates]

    def _toll(self, plans: Sequence[DayPlan]) -> Toll:
        return toll_of(self.terminal, self._asked(plans))

    def rough(self, *supposed: Snapshot) -> list[Trial]:
        """Quickly, from the measure's own plan, and leaving the other products as they are in it."""
        runs = [
            (
                replace(each, published=self._published),
                replace(self._rough, leaves=products_untouched(self.snapshot, each)),
            )
            for each in supposed
        ]
        return [self._weighed(plans, False) for plans in self._planner(runs)]

    def full(self, supposed: Snapshot) -> Trial:
        began = self._seconds()
        (plans,) = self._planner([(supposed, self._request)])
        self._full_took = max(self._full_took, self._seconds() - began)
        return self._weighed(plans, True)

    def is_hurried(self) -> bool:
        """It is time to confirm what has been found."""
        return self._seconds() > _SECONDS_TO_LOOK

    def has_time(self, for_a_full_one: bool = True) -> bool:
        return self._seconds() + (self._full_took if for_a_full_one else 0) < _SECONDS_IN_ALL

    def _weighed(self, plans: Sequence[DayPlan], is_full: bool) -> Trial:
        toll = self._toll(plans)
        return Trial(self._asked(plans), toll, toll.exceeds(self.limit), is_full)

    def cause(self, trial: Trial) -> str:
        return cause_of(self.base.plans, trial.plans, trial.toll, self.limit)

    def check_within(self, what: str, instant: Instant) -> None:
        if not self.start <= instant < self.end:
            at, start, end = (clock_text(each, self.terminal.timezone) for each in (instant, self.start, self.end))
            raise InputError(f"{what} is {at}, but the time planned is {start} to {end}; give --date or --days.")
