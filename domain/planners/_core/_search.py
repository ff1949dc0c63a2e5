"""Runs the annealer, and turns plans into wishes and wishes into plans."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from math import log
from typing import Any

import numpy as np

from domain.model import Day, State
from domain.plan import Receipt
from domain.planners._core import _beam, _exhaustive
from domain.planners._core import _world as kinds
from domain.planners._core._annealer import TASK, anneal
from domain.planners._core._encoding import Encoding
from domain.planners._core._mutation import Trail
from domain.planners._core._states import CALL_WORDS, length
from domain.planners._core._world import INSIST, PREFER, WEIGHTS, WISHES
from domain.planners.budget import Budget, OutOfBudgetError
from domain.units import NEVER, Duration, Litres

STEPS_A_UNIT = 64
"""The core's steps that count as one unit of a `Budget`."""
_SLICE = 400_000
"""Steps between two looks at the clock. A step takes longer where there are more places to choose from."""
_PLACES_IN_A_SLICE, _PAUSES_IN_A_BEAM = 1250, 8
# Rounded, so that no library's last digit can make two machines differ.
_CHANCES = np.array([round(-log((n + 0.5) / 1024), 6) for n in range(1024)])
_MOST_ALTERED = 64
_QUEUE_IN_A_BEAM = 24
_MEMO = 1_000_003

Merit = tuple[float, ...]


class Search:
    def __init__(self, days: Sequence[Day], opening: State, published: Sequence[Sequence[Receipt]]) -> None:
        self._encoding = Encoding(days, opening, published)
        self._opening = opening
        w = self.world = self._encoding.world
        busiest = max(len(day.arrivals) for day in days) + len(opening.ships)
        rows = 32 + 2 * len(w.tanks) + 6 * busiest + 2 * max(len(day.outages) for day in days)
        self._trail = Trail(
            side=np.zeros(len(days), np.int64),
            checkpoints=np.zeros((2, len(days), len(w.words)), np.int64),
            scores=np.zeros((2, len(days)), kinds.SCORE),
            rows=np.zeros((2, len(days), rows), kinds.ROW),
            opening=w.words.copy(),
            dice=np.ones(1, np.uint64),
            altered=np.zeros(_MOST_ALTERED, np.int64),
            spare_genes=np.zeros(_MOST_ALTERED, kinds.GENE),
            best_genes=w.genes.copy(),
        )
        self._slice = _SLICE // max(1, (len(w.berths) * len(w.groups) // _PLACES_IN_A_SLICE) ** 2)
        self._index = {ship.arrival.name: index for index, ship in enumerate(self._encoding.ships)}
        self.forget()

    def forget(self, first_day: int = 0) -> None:
        """Leaves the ships that are due from that day on to the greedy replay."""
        ships = np.flatnonzero(self.world.ships["day"] >= first_day)
        self.world.genes[ships] = np.zeros(1, kinds.GENE)
        self.world.genes["rank"][ships] = 16 * ships

    def wish(self, route: Sequence[Sequence[Receipt]], exactly: bool, until: int | None = None) -> None:
        """Wishes for that plan's places. `exactly` also keeps its waits, so that the replay gives that very plan.

        With `until`, only the waits of the days before that one are kept.
        """
        self.forget()
        encoding, genes = self._encoding, self.world.genes
        last = {s.arrival.name: (s.holds, int(self.world.days["start"][0])) for s in self._opening.ships}
        choices = dict.fromkeys(self._index, 0)
        aboard = {ship.arrival.name: ship.arrival.volume - ship.landed for ship in encoding.ships}
        for day, row in ((day, row) for day, receipts in enumerate(route) for row in receipts):
            if row.arrival not in self._index or row.berth not in encoding.berths or row.group not in encoding.groups:
                continue
            index, choice = self._index[row.arrival], choices[row.arrival]
            tank, free_from = last.get(row.arrival, (None, 0))
            last[row.arrival], gene = (row.tank, row.end), genes[index]
            if row.tank != tank and choice < WISHES:
                has_waited = (
                    exactly
                    and day < (until or len(route))
                    and row.start > max(free_from, encoding.ships[index].arrival.start)
                )
                gene["group"][choice], gene["mode"][choice] = (
                    encoding.groups[row.group],
                    INSIST if has_waited else PREFER,
                )
                gene["not_before"][choice] = row.start * has_waited
                choices[row.arrival] += 1
            if self.world.ships["berths"][index] >> (berth := encoding.berths.index(row.berth)) & 1:
                gene["berth"], gene["berth_mode"] = berth, PREFER
            aboard[row.arrival] -= row.volume
        for name, choice in choices.items() if exactly and until is None else ():
            if aboard[name] > 0 and choice < WISHES:
                genes[self._index[name]]["not_before"][choice] = self.world.days["end"][-1]

    def anneal(
        self,
        weights: Any,
        steps: int,
        heat: tuple[float, float],
        budget: Budget,
        days: tuple[int, int, int] | None = None,
        may_wait: bool = True,
        goal: Merit = (0, 0, 0, 0, 0),
        ties: Any = None,
        patience: float = 1e9,
    ) -> Merit:
        """Cools from one heat to the other, and is left with the best wishes that it saw. Gives their cost."""
        first, last, scored = days or (0, len(weights) - 1, len(weights) - 1)
        cooling = round(log(heat[0] / heat[1]), 6) / max(1, steps)
        task = np.array([(first, last, scored, may_wait, 0, True, heat[0], cooling, patience, 0, goal, goal)], TASK)
        ties = np.zeros_like(weights) if ties is None else ties
        w, trail = self.world, self._trail
        trail.best_genes[:] = w.genes
        try:
            while task["is_new"][0] or (steps > 0 and task["best"][0].tolist() > task["goal"][0].tolist()):
                given = task["work"] = min(steps, self._slice)
                anneal(w, trail, task, weights, ties, _CHANCES)
                steps -= (spent := given - int(task["work"][0]))
                budget.spend(spent // STEPS_A_UNIT)
        finally:
            w.genes[:] = trail.best_genes
        return tuple(task["best"][0].tolist())

    def merit(self, ties: Any) -> Merit:
        return self.anneal(ties, 0, (1, 1), Budget(1 << 62), ties=ties)

    def sweep(self, weights: Any, width: int, ahead: int, budget: Budget, may_wait: bool = False) -> bool:
        """Chooses every place afresh, and keeps the wished starts unless it `may_wait`. False if it finds no plan."""
        w, genes = self.world, self.world.genes
        held, ranks = genes["not_before"].copy(), genes["rank"].copy()
        self.forget()
        if not may_wait:
            genes["not_before"][:, 0], genes["rank"] = held[:, 0], ranks
        words = len(w.words) - max(0, len(w.queue) - len(w.berths) - _QUEUE_IN_A_BEAM) * CALL_WORDS
        pools = _beam.Pools(
            sizes=np.zeros(3, np.int64),
            heaps=np.zeros((3, width), _beam.NODE),
            states=np.empty((3, width, words), np.int64),
            steps=np.zeros((4, width), _beam.STEP),
            seen=np.zeros(64 * width + 1, _beam.NODE),
            log=np.empty((4 + 12 * may_wait) * width * (len(w.ships) + len(w.tanks)), _beam.STEP),
            spare=np.zeros(len(w.words), np.int64),
            rows=np.zeros(1, kinds.ROW),
        )
        task = np.array([(-1, 0, 1, 2, 0, ahead, may_wait, _SLICE, 0, 0, 0, 0)], _beam.TASK)
        w.words[:] = self._trail.opening
        while length(w, w.words) <= words:
            task["pause"] = w.work[0] + self._slice // _PAUSES_IN_A_BEAM
            _beam.sweep(w, pools, task, weights)
            if (
                not (task["expanded"][0] or task["group"][0])
                or w.work[0] // STEPS_A_UNIT > budget.left
                or budget.time_is_up()
            ):
                self._charge(budget)
            if _beam.is_over(task):
                break
        finished = pools.heaps[task["behind"][0], : pools.sizes[task["behind"][0]]]
        if len(finished):
            steps = [pools.steps[task["behind"][0], finished["slot"][finished["cost"].argmin()]]]
            while steps[-1]["parent"] != kinds.NONE:
                steps.append(pools.log[steps[-1]["parent"]])
            self._insist(steps[:-1])
        return bool(len(finished))

    def exhaust(
        self, known: Sequence[int], least_short: int, freed: Mapping[str, Litres] | None, budget: Budget
    ) -> tuple[Duration | None, bool]:
        """For one day: seeks a plan that beats the `known` costs, and is left with its wishes.

        `freed` is the room that the day's draws make in each tank, unless that depends on the plan.
        Gives the best plan's waiting if it has been through every plan, and whether it found a better one.
        """
        w = self.world
        self.forget()
        depth, memo = 64 + 40 * len(w.ships), min(_MEMO, 1 + 4 * max(0, budget.left))
        stack = _exhaustive.Stack(
            np.empty((depth, len(w.words)), np.int64),
            np.zeros(depth, _exhaustive.FRAME),
            np.zeros(depth, _exhaustive.FRAME),
            np.zeros(memo, _exhaustive.MEMO),
            np.zeros(memo, _exhaustive.MEMO),
            np.zeros(1, kinds.ROW),
            np.array([freed.get(tank.name, 0) if freed is not None else NEVER for tank in self._encoding.tanks]),
            np.argsort(w.ships["window"] / w.ships["volume"], kind="stable"),
            np.zeros((4, max(256, len(w.ships))), np.int64),
        )
        task = np.array([(-2, _SLICE, least_short, *known, 0, 0)], _exhaustive.TASK)
        w.words[:] = self._trail.opening
        with suppress(OutOfBudgetError):
            while task["depth"][0] != -1:
                task["work"] = min(self._slice, 1 + budget.left * STEPS_A_UNIT + STEPS_A_UNIT)
                _exhaustive.exhaust(w, stack, task)
                self._charge(budget)
        self._insist(stack.best[: task["found"][0]])
        is_through = task["depth"][0] == -1 and not task["is_cut"][0]
        return int(task["wait"][0]) if is_through else None, bool(task["found"][0])

    def _charge(self, budget: Budget) -> None:
        spent, self.world.work[0] = int(self.world.work[0]), 0
        budget.spend(spent // STEPS_A_UNIT)

    def _insist(self, steps: Iterable[Any]) -> None:
        """On just those steps: a ship that has no further one waits to the end."""
        self.world.genes["not_before"] = self.world.days["end"][-1]
        for step in steps:
            if step["berth"] != kinds.NONE and (choice := step["choice"]) < WISHES:
                gene = self.world.genes[step["ship"]]
                gene["group"][choice], gene["mode"][choice], gene["not_before"][choice] = (
                    step["group"],
                    INSIST,
                    step["start"],
                )
                gene["berth"], gene["berth_mode"] = step["berth"], INSIST

    def scores(self) -> Any:
        """Each day's, by the wishes as they stand. None if the replay outgrew its arrays."""
        count = len(self.world.days)
        task = np.array([(0, count - 1, count - 1, 0, 0, True, 0, 0, 0, 0, 0, 0)], TASK)
        anneal(self.world, self._trail, task, np.zeros(count, WEIGHTS), np.zeros(count, WEIGHTS), _CHANCES)
        return None if task["cost"][0] else self._trail.scores[self._trail.side, np.arange(count)]

    def route(self) -> list[list[Receipt]] | None:
        if (scores := self.scores()) is None:
            return None
        encoding, trail, route = self._encoding, self._trail, []
        for day, count in enumerate(scores["rows"]):
            receipts = []
            for ship, _, berth, _, index, start, end, volume, _ in trail.rows[trail.side[day], day, :count].tolist():
                arrival, tank = encoding.ships[ship].arrival, encoding.tanks[index]
                place = encoding.berths[berth], tank.group, tank.name
                receipts.append(Receipt(arrival.name, arrival.vessel, *place, start, end, volume))
            route.append(receipts)
        return route
