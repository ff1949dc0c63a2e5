"""What is proven of single days, each from one opening state. Nothing is, of a day that the prover declines."""

from collections.abc import Sequence
from dataclasses import replace

from domain.planners.best.incumbent import score_of
from domain.planners.budget import Budget
from domain.planners.prover.alone import Alone, best_on_time
from domain.planners.prover.board import Board
from domain.planners.prover.bounds import Bounds, PinchPoints
from domain.planners.prover.knowledge import prover_knows
from domain.planners.searches.arena import Arena, Route
from domain.planners.searches.exhaustive import exhaust
from domain.terminal.model import Day, State
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import SECOND, Duration, Litres

_MOST_SHIPS_EXHAUSTED = 9


class Proofs:
    """Days are given by their number. `known` is a legal plan of that day, from the opening in question."""

    def __init__(self, days: Sequence[Day], published: Route, may_compile: bool) -> None:
        self._days, self._may_compile = days, may_compile
        self._boards = [Board(day, receipts) for day, receipts in zip(days, published, strict=True)]
        self._solved: dict[tuple[int, State], Alone] = {}
        self._least_wait: dict[tuple[int, State], Duration] = {}

    def on_time(self, number: int, known: DayPlan, must_wait: bool, budget: Budget) -> Alone:
        """The day's best plan among those in which no ship waits."""
        if (key := (number, known.opening)) not in self._solved:
            self._solved[key] = best_on_time(self._boards[number], known, must_wait, budget)
        return self._solved[key]

    def sure_short(self, number: int, known: DayPlan) -> Litres:
        """The shortfall that no plan of the day can cure."""
        is_known = prover_knows(self._days[number], known.opening)
        return self._boards[number].root(known.opening).origin.sure_short if is_known else 0

    def best_of_all(self, number: int, known: DayPlan, budget: Budget) -> Sequence[Receipt] | None:
        """A better plan of a small day, waiting included."""
        return self._exhaust(number, known, budget, only_waiting=False)

    def bound_waiting(self, number: int, known: DayPlan, budget: Budget) -> None:
        if (number, known.opening) not in self._least_wait:
            self._exhaust(number, known, budget, only_waiting=True)

    def attached_to(self, number: int, plan: DayPlan, is_hurried: bool) -> DayPlan:
        key, board, least_wait = (number, plan.opening), self._boards[number], 0
        changes = self._solved[key].lower_bound if key in self._solved and not plan.wait else 0
        if plan.wait and not is_hurried and prover_knows(board.day, plan.opening):
            root = board.root(plan.opening)
            by_room = max(Bounds(board).least_wait(root), PinchPoints(board, root).lateness(root))
            least_wait = max(by_room, self._least_wait.get(key, 0))
        # Waiting is proven to the second. A bound that is further above the plan is for the checker to find.
        is_met = least_wait and abs(least_wait - plan.wait) < SECOND
        return replace(plan, lower_bound=changes, wait_bound=plan.wait if is_met else least_wait)

    def _exhaust(self, number: int, known: DayPlan, budget: Budget, only_waiting: bool) -> Sequence[Receipt] | None:
        """It proves the waiting only where starting a flow sooner can never do harm.

        That is not so where a tank filled today may be drawn today, or where a tank's outage can cut a flow short.
        """
        board, freed = self._boards[number], self._freed(number, known.opening)
        is_proof = freed is not None and not any(board.farm.outages)
        if len(board.arriving) + len(known.opening.ships) > _MOST_SHIPS_EXHAUSTED or (only_waiting and not is_proof):
            return None
        arena, to_beat = Arena([board.day], known.opening, [()], 1, self._may_compile), score_of([known])
        if only_waiting:
            to_beat.changes = to_beat.mid_unloading = 0
        by_tank = None if freed is None else [freed.get(tank.name, 0) for tank in arena.encoding.tanks]
        better, least_wait = exhaust(arena, to_beat, self.sure_short(number, known), by_tank, budget)
        self._least_wait[number, known.opening] = least_wait if least_wait and is_proof else 0
        return arena.route_of(better)[0] if better else None

    def _freed(self, number: int, opening: State) -> dict[str, Litres] | None:
        """The room that each tank has in the day, unless that depends on the plan."""
        board = self._boards[number]
        if not prover_knows(board.day, opening) or (root := board.root(opening)).origin.recycles:
            return None
        return {board.day.terminal.tanks[space.tank].name: space.room for each in root.ullages for space in each.spaces}
