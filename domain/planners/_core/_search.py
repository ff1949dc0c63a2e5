"""Runs the annealer, and turns plans into wishes and wishes into plans."""

from collections.abc import Sequence
from math import log
from typing import Any

import numpy as np

from domain.model import Day, State
from domain.plan import Receipt
from domain.planners._core import _world as kinds
from domain.planners._core._annealer import TASK, WEIGHTS, anneal
from domain.planners._core._encoding import Encoding
from domain.planners._core._mutation import Trail
from domain.planners._core._world import INSIST, PREFER, WISHES
from domain.planners.budget import Budget

STEPS_A_UNIT = 64
"""The core's steps that count as one unit of a `Budget`."""
_SLICE = 400_000
# Rounded, so that no library's last digit can make two machines differ.
_CHANCES = np.array([round(-log((n + 0.5) / 1024), 6) for n in range(1024)])
_MOST_ALTERED = 64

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
        self._index = {ship.arrival.name: index for index, ship in enumerate(self._encoding.ships)}
        self.forget()

    def forget(self, first_day: int = 0) -> None:
        """Leaves the ships that are due from that day on to the greedy replay."""
        ships = np.flatnonzero(self.world.ships["day"] >= first_day)
        self.world.genes[ships] = np.zeros(1, kinds.GENE)
        self.world.genes["rank"][ships] = 16 * ships

    def wish(self, route: Sequence[Sequence[Receipt]], exactly: bool) -> None:
        """Wishes for that plan's places. `exactly` also keeps its waits, so that the replay gives that very plan."""
        self.forget()
        encoding, genes = self._encoding, self.world.genes
        last = {s.arrival.name: (s.holds, int(self.world.days["start"][0])) for s in self._opening.ships}
        choices = dict.fromkeys(self._index, 0)
        for row in (row for receipts in route for row in receipts):
            if row.arrival not in self._index or row.berth not in encoding.berths or row.group not in encoding.groups:
                continue
            index, choice = self._index[row.arrival], choices[row.arrival]
            tank, free_from = last.get(row.arrival, (None, 0))
            last[row.arrival], gene = (row.tank, row.end), genes[index]
            if row.tank != tank and choice < WISHES:
                has_waited = exactly and row.start > max(free_from, encoding.ships[index].arrival.start)
                gene["group"][choice], gene["mode"][choice] = (
                    encoding.groups[row.group],
                    INSIST if has_waited else PREFER,
                )
                gene["not_before"][choice] = row.start * has_waited
                choices[row.arrival] += 1
            if self.world.ships["berths"][index] >> (berth := encoding.berths.index(row.berth)) & 1:
                gene["berth"], gene["berth_mode"] = berth, PREFER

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
                given = task["work"] = min(steps, _SLICE)
                anneal(w, trail, task, weights, ties, _CHANCES)
                steps -= (spent := given - int(task["work"][0]))
                budget.spend(spent // STEPS_A_UNIT)
        finally:
            w.genes[:] = trail.best_genes
        return tuple(task["best"][0].tolist())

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
