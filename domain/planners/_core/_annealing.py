"""The annealing stages: what each weighs, how hot it runs, and its share of the work."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

import numpy as np

from domain.model import Day, State
from domain.plan import Receipt
from domain.planners._core._annealer import WEIGHTS
from domain.planners._core._search import STEPS_A_UNIT, Merit, Search
from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.outlook import Route
from domain.units import KL, MINUTE


class _Stage(NamedTuple):
    """Weights and heats are in changes: for a kL of shortfall, risk or part-filled oil, and for a minute's wait."""

    percent: int
    heat: tuple[float, float]
    settled: int
    """It stops early once this many of shortfall, waiting and changes cannot be less."""
    patience: float
    """About how much more a trial may cost by some day, in the hope that the days after it gain more."""
    short: float
    wait: float
    mid: float = 0
    moved: float = 0.005
    risk: float = 1e-5
    part_filled: float = 0


_SHED_WAITS = _Stage(25, (8, 0.5), settled=2, patience=inf, short=0.1, wait=0.5)
_SHED_CHANGES = _Stage(25, (0.4, 0.12), settled=3, patience=1, short=0.01, wait=0.1, mid=0.05, part_filled=1e-5)
_BREAK_TIES = _Stage(25, (0.15, 0.01), settled=5, patience=0.5, short=0.1, wait=1, mid=0.3, moved=0.02, risk=4e-5)
_STAGES = _SHED_WAITS, _SHED_CHANGES, _SHED_CHANGES, _BREAK_TIES
_RISK_HALVES_IN_DAYS = 3
"""A day that is further off will be planned again, so its slack matters less."""


class Annealing:
    """`fewest` are the changes that the first day is proven to need."""

    def __init__(
        self, days: Sequence[Day], horizon: int, opening: State, published: Sequence[Sequence[Receipt]], fewest: int
    ) -> None:
        self._search, self._published, self._fewest = Search(days, opening, published), published, fewest
        number = np.arange(len(days))
        self._nearness = 1 / (1 + number / _RISK_HALVES_IN_DAYS)
        # Each term outweighs the next: trouble in the published days, closeness, waiting sooner, then slack.
        within = number < horizon
        self._ties = self._weights(
            1e9 * within, 1e8 * within + self._nearness, 1e7 * within, 1e6 * within, moved=100, risk=1e-3
        )

    def _weights(self, short: Any, wait: Any, changes: Any, mid: Any, moved: float, risk: float, oil: float = 0) -> Any:
        weights = np.zeros(len(self._nearness), WEIGHTS)
        values = short / KL, wait / MINUTE, changes, mid, moved, risk * self._nearness / KL, oil / KL
        for name, value in zip(WEIGHTS.names or (), values, strict=True):
            weights[name] = value
        return weights

    def improved(self, route: Sequence[Sequence[Receipt]], budget: Budget) -> Route | None:
        """Starts from the published choices if they keep the ships and pipelines going as well as `route` does."""
        search, steps = self._search, budget.left * STEPS_A_UNIT
        with suppress(OutOfBudgetError):
            search.wish(route, exactly=True)
            known, genes = self._merit(budget), search.world.genes.copy()
            search.wish(self._published, exactly=False)
            if self._merit(budget)[:3] > known[:3]:
                search.world.genes[:] = genes
            for stage in _STAGES:
                weights = self._weights(
                    stage.short, stage.wait, 1, stage.mid, stage.moved, stage.risk, stage.part_filled
                )
                goal = (0, 0, self._fewest, 0, 0)[: stage.settled] + (inf,) * (5 - stage.settled)
                share = steps * stage.percent // 100
                search.anneal(
                    weights, share, stage.heat, budget, goal=goal, ties=self._ties, patience=min(stage.patience, 1e9)
                )
                search.wish(search.route() or route, exactly=True)
        return search.route()

    def _merit(self, budget: Budget) -> Merit:
        return self._search.anneal(self._ties, 0, (1, 1), budget, ties=self._ties)
