"""Runs each compiled search once on a tiny day. That compiles it for every day, as the types are the same."""

from datetime import date

import numpy as np

from domain.model import Arrival, Berth, Day, Phase, State, Tank, TankState, Terminal
from domain.planners._core._scout import Scout
from domain.planners._core._search import Search
from domain.planners._core._world import WEIGHTS
from domain.planners.board import Board
from domain.planners.budget import Budget
from domain.units import HOUR, KL, NEVER


def warm_up() -> None:
    terminal = Terminal("", "UTC", (Berth("B", KL),), (Tank("T", "G", KL),))
    day = Day(terminal, date(1970, 1, 2), 24 * HOUR, 48 * HOUR, (Arrival("A", "V", 25 * HOUR, 26 * HOUR, KL),))
    opening, budget = State((TankState("T", 0, Phase.EMPTY, 0),)), Budget(NEVER)
    search, board = Search([day], opening, [()]), Board(day)
    search.merit(np.zeros(1, WEIGHTS))
    search.sweep(np.zeros(2, WEIGHTS), 1, 0, budget)
    search.exhaust((0, 0, 0, 0), 0, None, budget.share(1000))
    root = board.root(opening)
    Scout(board, root).may_finish(root, 0, 0, budget)
