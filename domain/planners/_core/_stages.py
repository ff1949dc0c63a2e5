"""What the core's searches weigh for each aim, and in what order they are tried."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import cycle
from math import inf
from typing import Any, NamedTuple

import numpy as np

from domain.model import Day, State
from domain.plan import Receipt
from domain.planners._core import MANY_SHIPS_A_DAY
from domain.planners._core._search import STEPS_A_UNIT, Merit, Search
from domain.planners._core._world import WEIGHTS
from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.outlook import Route
from domain.units import KL, MINUTE


class _Weights(NamedTuple):
    """In changes: for a kL of shortfall, risk or part-filled oil, a minute's wait, and a claim that is overruled."""

    short: float
    wait: float
    mid: float = 0
    moved: float = 0.005
    risk: float = 0
    part_filled: float = 0


class _Anneal(NamedTuple):
    weights: _Weights
    heat: tuple[float, float]
    patience: float = 1e9
    """About how much more a trial may cost by some day, in the hope that the days after it gain more."""


class _Sweep(NamedTuple):
    weights: _Weights
    ahead: int
    """The ships that the greedy replay looks ahead."""


_WAITS = _Weights(short=0.4, wait=0.2, moved=0.002)
_WARM, _HOT, _MOLTEN = (_Anneal(_WAITS, heat) for heat in ((10, 0.4), (60, 1), (300, 3)))
_FOR_WAITS = (
    (_WARM, _Sweep(_Weights(0.3, 0.3, part_filled=3e-4), ahead=4), _WARM),
    (_HOT, _Sweep(_Weights(0.3, 0.3, risk=3e-4, part_filled=3e-3), ahead=2), _WARM),
    (_MOLTEN, _Sweep(_Weights(0.3, 0.3, part_filled=1e-4), ahead=3), _HOT),
    (_HOT, _Sweep(_Weights(0.3, 0.3, part_filled=3e-4), ahead=12), _WARM),
)
"""A round anneals the best plan so far in one lane. In the other it makes a fresh one by a beam, and anneals that."""
_FIRST_ROUND_PERCENT, _GROWTH_PERCENT = 2.3, 44
"""Of the work, for each lane. Most waits are settled by the first few rounds, so those are short."""
_AGREEING, _FRUITLESS = 2, 2
"""It stops after so many fresh plans that only equal the best one, or so many rounds in a row that gain nothing."""

_SKETCH = _Sweep(_Weights(0.02, 0.2, 0.02, risk=1e-5, part_filled=1e-4), ahead=6)
_COOL = _Anneal(_Weights(0.01, 0.1, 0.05, part_filled=1e-5), (0.4, 0.12), patience=1)
_Tries = tuple[tuple[int, _Sweep | _Anneal], ...]
_FOR_CHANGES: tuple[_Tries, _Tries] = (
    ((26, _Sweep(_Weights(0.02, 0.2, 0.02, risk=1e-5, part_filled=1e-4), ahead=14)), (17, _COOL)),
    (
        (14, _Sweep(_Weights(0.02, 0.2, 0.02, risk=2e-5, part_filled=1e-4), ahead=6)),
        (29, _Sweep(_Weights(0.02, 0.2, 0.02, part_filled=1e-4), ahead=9)),
    ),
)
"""The tries of each lane, each with its percentage of the work."""
_DAY_BY_DAY = (
    _Anneal(_Weights(0.01, 0.1, 0.05, part_filled=1e-5), (0.2, 0.05)),
    _Anneal(_Weights(0.03, 0.3, 0.05, part_filled=3e-5), (0.2, 0.05)),
)
_FOR_TIES = _Anneal(_Weights(0.1, 1, 0.3, moved=0.01, risk=4e-5), (0.3, 0.02), patience=1)

_PILOT_WIDTH, _WIDEST = 3, 3000
_OWN_CHANGES = 0.5
"""The part of a change's weight that a beam does not give to those of its greedy replay."""
_RISK_WORTH_A_MOVE = 300
"""In kL. In a run that adds a day, a ship after the first day may leave its published place to avoid that much."""
_RISK_HALVES_IN_DAYS = 3
"""A day that is further off will be planned again, so its slack matters less."""

_Lane = Callable[["Core", Budget], None]


class Core:
    """Keeps the best wishes that any of its searches has found."""

    def __init__(
        self, days: Sequence[Day], horizon: int, opening: State, published: Sequence[Sequence[Receipt]]
    ) -> None:
        self._problem = days, horizon, opening, published
        self._search, self._published = Search(days, opening, published), published
        self._genes = self._search.world.genes
        number = np.arange(len(days))
        self._nearness, within = 1 / (1 + number / _RISK_HALVES_IN_DAYS), number < horizon
        # Each term outweighs the next: trouble in the published days, closeness, waiting sooner, then slack.
        self._ties = self._weights(_Weights(1e9 * within, 1e8 * within + self._nearness, 1e6 * within, 100, 1e-3))  # type: ignore[arg-type]
        self._ties["changes"] = 1e7 * within
        if not published[horizon - 1]:
            self._ties["moved"][1:] = 1e-3 * _RISK_WORTH_A_MOVE
        self.is_large = len(self._genes) > MANY_SHIPS_A_DAY * len(days)
        self._merit: Merit = (inf,)
        self._best = self._genes.copy()

    def _weights(self, given: _Weights) -> Any:
        weights = np.zeros(len(self._nearness), WEIGHTS)
        weights["short"], weights["wait"], weights["changes"] = given.short / KL, given.wait / MINUTE, 1
        weights["mid"], weights["moved"] = given.mid, given.moved
        weights["risk"], weights["part_filled"] = given.risk * self._nearness / KL, given.part_filled / KL
        return weights

    def _keep(self) -> Merit:
        """Gives the merit of the wishes as they stand, and goes back to the best."""
        merit = self._search.merit(self._ties)
        if merit < self._merit:
            self._merit, self._best = merit, self._genes.copy()
        self._genes[:] = self._best
        return merit

    @contextmanager
    def _trying(self) -> Iterator[None]:
        with suppress(OutOfBudgetError):
            yield
        self._keep()

    def start_from(self, route: Sequence[Sequence[Receipt]]) -> None:
        """Or from the published choices, or the greedy ones, if they are better."""
        self._search.wish(route, exactly=True)
        self._keep()
        self._search.wish(self._published, exactly=False)
        self._keep()
        self._search.forget()
        self._keep()

    def route(self) -> Route | None:
        return self._search.route()

    def _freeze(self) -> None:
        """Wishes for the very plan that the wishes now give, so that altering one ship disturbs fewer others."""
        if route := self._search.route():
            self._search.wish(route, exactly=True)

    def _anneal(
        self, how: _Anneal, units: int, budget: Budget, goal: Merit, days: tuple[int, int, int] | None = None
    ) -> None:
        steps, weights = units * STEPS_A_UNIT, self._weights(how.weights)
        self._search.anneal(weights, steps, how.heat, budget, days, goal=goal, ties=self._ties, patience=how.patience)

    def _sweep(self, how: _Sweep, units: int, budget: Budget, may_wait: bool) -> None:
        """As wide as the work allows, by what a narrow beam takes."""
        weights = np.repeat(self._weights(how.weights)[:1], 2)
        weights["changes"] = 1 - _OWN_CHANGES, _OWN_CHANGES
        before, start = budget.left, self._genes.copy()
        self._search.sweep(weights, _PILOT_WIDTH, how.ahead, budget, may_wait)
        width = min(_WIDEST, _PILOT_WIDTH * units // max(1, before - budget.left))
        if width > 2 * _PILOT_WIDTH:
            self._keep()
            self._genes[:] = start
            self._search.sweep(weights, width, how.ahead, budget, may_wait)

    def sketch(self, budget: Budget) -> None:
        """A first plan: by a narrow beam, or day by day where so many ships come that it would be too narrow."""
        with self._trying():
            if self.is_large:
                one, other = (partial(Core._day_by_day, how=how) for how in _DAY_BY_DAY)
                self._in_two_lanes(one, other, budget)
            else:
                self._search.forget()
                self._sweep(_SKETCH, budget.left * 9 // 10, budget, may_wait=False)

    def _day_by_day(self, budget: Budget, how: _Anneal) -> None:
        days = len(self._nearness)
        self._search.forget()
        for day in range(days):
            self._anneal(how, budget.left // (days - day) - 1, budget, (-1,) * 5, (day, day, day))

    @cached_property
    def _twin(self) -> "Core":
        return Core(*self._problem)

    def _in_two_lanes(self, one: _Lane, other: _Lane, budget: Budget) -> tuple[Merit, Merit]:
        """Both start from the best wishes. They share nothing, so it is all the same which thread is the quicker."""
        twin, half = self._twin, budget.left // 2
        twin._merit, twin._best = self._merit, self._best
        twin._genes[:] = self._best
        budgets = [Budget(half, budget.time_is_up) for _ in range(2)]

        def work(core: Core, lane: _Lane, own: Budget) -> Merit:
            with suppress(OutOfBudgetError):
                lane(core, own)
            return core._keep()

        with ThreadPoolExecutor(1) as beside:
            second = beside.submit(work, twin, other, budgets[1])
            merits = work(self, one, budgets[0]), second.result()
        self._genes[:] = twin._best
        self._keep()
        budget.spend(sum(half - own.left for own in budgets))
        return merits

    def _for_waits(self, budget: Budget, sweep: _Sweep | None, anneal: _Anneal, units: int) -> None:
        if sweep:
            self._sweep(sweep, units * 3 // 5, budget, may_wait=True)
            self._freeze()
        self._anneal(anneal, units // 2 if sweep else units, budget, (0, 0, inf, inf, inf))

    def shed_waits(self, budget: Budget) -> None:
        """Shortfall first, then waiting."""
        units, agreeing, fruitless = int(budget.left * _FIRST_ROUND_PERCENT / 100), 0, 0
        with self._trying():
            for anneal, sweep, after in cycle(_FOR_WAITS):
                if self._merit[:2] == (0, 0) or agreeing == _AGREEING or fruitless == _FRUITLESS:
                    break
                budget.spend()
                before = self._merit[:2]
                annealed, fresh = self._in_two_lanes(
                    partial(Core._for_waits, sweep=None, anneal=anneal, units=units),
                    partial(Core._for_waits, sweep=None if self.is_large else sweep, anneal=after, units=units),
                    budget,
                )
                has_gained = self._merit[:2] < before
                agreeing = (0 if has_gained else agreeing) + (fresh[:2] == min(before, annealed[:2]))
                fruitless = 0 if has_gained else fruitless + 1
                units += units * _GROWTH_PERCENT // 100

    def _for_changes(self, budget: Budget, tries: _Tries, units: int, fewest: int) -> None:
        for percent, how in tries:
            if self._merit[2] <= (fewest if self._merit[1] == 0 else 0):
                break
            self._freeze()
            if isinstance(how, _Sweep):
                self._sweep(how, units * percent // 100, budget, may_wait=False)
            else:
                self._anneal(how, units * percent // 100, budget, (0, 0, fewest, inf, inf))
            self._keep()

    def shed_changes(self, fewest: int, budget: Budget) -> None:
        """At no more shortfall and waiting. `fewest` are the changes that the first day is proven to need."""
        one, other = (partial(Core._for_changes, tries=each, units=budget.left, fewest=fewest) for each in _FOR_CHANGES)
        with self._trying():
            self._in_two_lanes(one, other, budget)

    def break_ties(self, budget: Budget) -> None:
        """Closeness to the published plan, then slack."""
        with self._trying():
            self._freeze()
            self._anneal(_FOR_TIES, budget.left, budget, (0,) * 5)

    def go_on_from(
        self, settled: Sequence[Sequence[Receipt]], rest: Sequence[Sequence[Receipt]], budget: Budget
    ) -> Route | None:
        """The best that it finds for the days after the `settled` ones, starting from the places of `rest`."""
        search, last = self._search, len(self._nearness) - 1
        search.wish([*settled, *rest], exactly=True, until=len(settled))
        with suppress(OutOfBudgetError):
            self._anneal(_WARM, budget.left, budget, (0,) * 5, (len(settled), last, last))
        route = search.route()
        self._genes[:] = self._best
        return (
            route
            if route and [set(rows) for rows in route[: len(settled)]] == [set(rows) for rows in settled]
            else None
        )
