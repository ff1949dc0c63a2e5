"""Plans suppositions, and weighs each against the same days planned with none."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from domain.advice.harm import Toll, cause_of, toll_of
from domain.orders.snapshot import Snapshot
from domain.orders.what_if import products_untouched
from domain.planners.best.incumbent import score_of
from domain.scheduling import Request, schedule
from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, Duration, Instant

Planner = Callable[[Sequence[tuple[Snapshot, Request]]], Sequence[Sequence[DayPlan]]]
QUICK, ROUGH, FULL = 48, 16, 1
"""A trial has one in so many of the effort. Any that finds no harm shows that there is a way; a weak one may miss it.

A full one is planned just as `ullage run` would. The others start from a good plan, and so need less.
"""
_SECONDS_TO_LOOK, _SECONDS_IN_ALL = 8, 26
"""For a fortnight. Finding an answer and confirming it may take longer: a late one is better than a wrong one."""


class Trial(NamedTuple):
    plans: Sequence[DayPlan]
    toll: Toll
    does_harm: bool
    share: int

    def is_dearer_than(self, other: "Trial") -> bool:
        """It does no harm, but at more demurrage."""
        own, others = (score_of(trial.plans).demurrage for trial in (self, other))
        return not self.does_harm and own > others + 1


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
        (plans,) = planner([(snapshot, replace(request, effort=request.effort // (ROUGH if is_fresh else FULL)))])
        if is_fresh and self._toll(plans).exceeds(self._toll(snapshot.published).allowing(0)):
            # The search has traded one harm for another, and what is published is still to be had.
            plans = [plan for plan in snapshot.published if plan.date in request.dates]
        self._before = [plan for plan in snapshot.published if plan.date < plans[0].date]
        self._before += [plan for plan in plans if plan.date < request.first]
        own = self._asked(plans)
        self.base = Trial(own, self._toll(own), False, FULL)
        self.limit = self.base.toll.allowing(allowed_wait)
        self.start, self.end = own[0].replanned_from or own[0].start, own[-1].end
        self.opening = own[0].resumed or own[0].opening

    def _seconds(self) -> float:
        return self._clock() * 14 / max(14, self._request.days)

    def _asked(self, plans: Sequence[DayPlan]) -> list[DayPlan]:
        return [plan for plan in plans if plan.date in self._request.dates]

    def _toll(self, plans: Sequence[DayPlan]) -> Toll:
        return toll_of(self.terminal, self._asked(plans))

    def rough(self, *supposed: Snapshot, share: int = ROUGH, start: Trial | None = None) -> list[Trial]:
        """From the plan of a harmless `start`, or else the measure's, and leaving the other products as they are in it.

        `ullage run` has no such start, and would sooner hold a ship than pay more demurrage. So a way that costs more
        must also be found without it.
        """
        start, effort = start or self.base, self._request.effort // share
        published = (*self._before, *start.plans)
        runs = [
            (
                replace(each, published=published),
                replace(self._request, effort=effort, leaves=products_untouched(self.snapshot, each)),
            )
            for each in supposed
        ]
        found = [self._weighed(plans, share) for plans in self._planner(runs)]
        if start is not self.base and (dearer := [n for n, trial in enumerate(found) if trial.is_dearer_than(start)]):
            for number, trial in zip(dearer, self.rough(*(supposed[n] for n in dearer), share=share), strict=True):
                found[number] = trial
        return found

    def try_out(
        self,
        tried: dict[int, Trial],
        values: Iterable[int],
        suppose: Callable[[int], Snapshot],
        share: int,
        start: Trial | None = None,
    ) -> bool:
        """Adds to `tried` each value that has had no trial as strong. Gives whether there was any."""
        wanted = [value for value in dict.fromkeys(values) if value not in tried or tried[value].share > share]
        tried.update(zip(wanted, self.rough(*map(suppose, wanted), share=share, start=start), strict=True))
        return bool(wanted)

    def full(self, supposed: Snapshot) -> Trial:
        began = self._seconds()
        (plans,) = self._planner([(supposed, self._request)])
        self._full_took = max(self._full_took, self._seconds() - began)
        return self._weighed(plans, FULL)

    def is_hurried(self) -> bool:
        """It is time to confirm what has been found."""
        return self._seconds() > _SECONDS_TO_LOOK

    def has_time(self, for_a_full_one: bool = True) -> bool:
        return self._seconds() + (self._full_took if for_a_full_one else 0) < _SECONDS_IN_ALL

    def _weighed(self, plans: Sequence[DayPlan], share: int) -> Trial:
        toll = self._toll(plans)
        return Trial(self._asked(plans), toll, toll.exceeds(self.limit), share)

    def cause(self, trial: Trial) -> str:
        return cause_of(self.base.plans, trial.plans, trial.toll, self.limit)

    def check_within(self, what: str, instant: Instant) -> None:
        if not self.start <= instant < self.end:
            at, start, end = (clock_text(each, self.terminal.timezone) for each in (instant, self.start, self.end))
            raise InputError(f"{what} is {at}, but the time planned is {start} to {end}; give --date or --days.")
