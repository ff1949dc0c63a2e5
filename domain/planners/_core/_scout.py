"""Looks ahead for the exact day search, so that it follows no partial plan that leads nowhere."""

import numpy as np

from domain.planners._core import _on_time as kinds
from domain.planners._core._on_time import UNFINISHED, YES, Stack, search_on_time
from domain.planners.board import NO_GROUP, NOBODY, Board, Node
from domain.planners.budget import Budget
from domain.planners.ullage import Space
from domain.units import Litres

_STEPS_A_UNIT = 32
_SLICE = 20_000
_DEAD_ENDS = 262_147


class Scout:
    """It remembers dead ends from one question to the next. `exact` says which days it can take."""

    def __init__(self, board: Board, root: Node) -> None:
        spaces = [(each.room, each.ready, _topped_within(board, each)) for u in root.ullages for each in u.spaces]
        self._last = np.cumsum([len(ullage.spaces) for ullage in root.ullages]).tolist()
        ships = [
            (a.start, a.end - a.start, a.volume, ship.berths, sum(1 << group for group in ship.groups))
            for ship in board.ships
            for a in [ship.arrival]
        ]
        self._order = [turn.ship for turn in board.arriving]
        self._order += [ship for ship in range(len(ships)) if ship not in self._order]
        groups, berths = len(board.groups), len(board.berth_bit)
        rows = 1 + (len(ships) + len(spaces)) * (len(spaces) * berths + 1)
        self._stack = Stack(
            board.day.end,
            len(board.arriving),
            np.array([ships[ship] for ship in self._order], kinds.SHIP),
            np.array(spaces, kinds.SPACE),
            np.array(list(zip(self._last, _twins(board, root), strict=True)), kinds.FARM),
            np.empty(rows, kinds.PLAN),
            np.empty((rows, groups), kinds.GROUP),
            np.empty((rows, berths), kinds.LINE),
            np.zeros(1, np.int64),
            np.zeros(_DEAD_ENDS, kinds.DEAD_END),
        )

    def may_finish(self, node: Node, changes: int, mid: int, budget: Budget) -> bool:
        """With so many more changes, and so many of them in mid-unloading. False is a proof."""
        if any(turn.leaves == NO_GROUP for turn in node.turns):
            return True
        stack, leaving = self._stack, {turn.ship: turn for turn in node.turns}
        stack.height[0] = 1
        stack.plans[0] = node.arrived, len(node.lines), node.used_groups, changes - node.owed, mid - node.owed, 0
        for group, (ullage, last) in enumerate(zip(node.ullages, self._last, strict=True)):
            spaces = ullage.spaces
            stack.groups[0, group] = last - len(spaces), spaces[0].room if spaces else 0, node.busy_until[group]
        for slot, line in enumerate(node.lines):
            if turn := leaving.get(line.ship):
                stack.lines[0, slot] = line.berths, line.group, turn.time, self._order.index(turn.ship), turn.pumped
            else:
                stack.lines[0, slot] = line.berths, line.group, line.free_at, NOBODY, 0
        answer = UNFINISHED
        while answer == UNFINISHED:
            answer, left = search_on_time(stack, _SLICE)
            budget.spend((_SLICE - left) // _STEPS_A_UNIT)
        return answer == YES


def _topped_within(board: Board, space: Space) -> Litres:
    tank = board.day.terminal.tanks[space.tank]
    return 0 if tank.full_from is None else tank.capacity - max(tank.full_from, tank.heel + 1)


def _twins(board: Board, root: Node) -> list[int]:
    latest: dict[object, int] = {}
    twins = []
    for group, ullage in enumerate(root.ullages):
        takers = tuple(group in ship.groups for ship in board.ships)
        shape = takers, *((space.room, space.ready, _topped_within(board, space)) for space in ullage.spaces)
        twins.append(latest.get(shape, NO_GROUP))
        latest[shape] = group
    return twins
