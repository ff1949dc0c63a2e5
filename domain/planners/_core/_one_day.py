"""One day on its own, waiting included: its best plan, and the least that any plan of it waits."""

from typing import NamedTuple

from domain.plan import DayPlan, Receipt
from domain.planners._core._search import Search
from domain.planners.board import Board
from domain.planners.budget import Budget
from domain.units import Duration


class Exhausted(NamedTuple):
    least_wait: Duration
    """Proven to the second, or 0."""
    receipts: list[Receipt] | None
    """Those of a better plan."""


def exhaust(board: Board, known: DayPlan, budget: Budget, only_waiting: bool) -> Exhausted:
    """It proves the waiting only where starting a flow sooner can never do harm.

    That is not so where a tank filled today may be drawn today, or where a tank's outage can cut a flow short.
    """
    day, root = board.day, board.root(known.opening)
    spaces = (space for ullage in root.ullages for space in ullage.spaces)
    freed = None if root.origin.recycles else {day.terminal.tanks[space.tank].name: space.room for space in spaces}
    is_proof = freed is not None and not any(board.farm.outages)
    if only_waiting and not is_proof:
        return Exhausted(0, None)
    search = Search([day], known.opening, [()])
    costs = (known.undelivered, known.wait, *((0, 0) if only_waiting else (known.changes, known.mid_unloading)))
    least, is_better = search.exhaust(costs, root.origin.sure_short, freed, budget)
    route = search.route() if is_better else None
    return Exhausted(least if least and is_proof else 0, route[0] if route else None)
