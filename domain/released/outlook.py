"""Searches across days. Each day is worked by a `Beam`; these choose which closing states to go on from."""

import heapq
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import count, pairwise

from domain.planners.budget import Budget
from domain.planners.closeness import FULL_CLAIM
from domain.planners.prover.board import Board, Node, merit
from domain.released.beam import CHANGE_AS_OIL, Beam, Limits
from domain.terminal.model import State
from domain.terminal.plan import Receipt
from domain.terminal.units import KL

Route = list[list[Receipt]]
"""The receipts of each day in turn."""

_ROUTES_KEPT = 3
_CLOSINGS_PER_PLACE = 3
# Each earlier state with the same levels counts as this much part-filled oil against a newcomer.
# Without it the best-looking states are all alike, and all fail on the same ship some days later.
_CROWDING = 3000 * KL
_DIVE_ROOTS = 2
_DIVE_WIDTH = 24
_DIVE_SHIPS = 360


class _Dawn:
    """Turns finished days into the next day's roots, each state only once."""

    def __init__(self, evening: Board, morning: Beam) -> None:
        self._evening, self._morning = evening, morning
        self._seen: dict[Hashable, tuple[float, ...]] = {}
        self._alike: Counter[Hashable] = Counter()

    def roots(self, finished: Sequence[Node]) -> Iterator[Node]:
        board = self._evening
        for node in finished:
            state = board.closing(node)
            groups: list[list[tuple[int, int, str, int]]] = [[] for _ in board.groups]
            for tank, now, group in zip(board.day.terminal.tanks, state.tanks, board.group_of, strict=True):
                groups[group].append((tank.capacity, now.level, now.phase, now.since))
            # The groups' names are left out, or the search would fill with mirror images.
            shape = tuple(sorted(tuple(sorted(group)) for group in groups))
            is_plain = board.day.terminal.is_plain
            key, cost = (state.ships, shape) if is_plain else state, merit(node)[:5]
            if key in self._seen and self._seen[key] <= cost:
                continue
            self._seen[key] = cost
            if root := self._morning.root(state, node):
                levels = tuple(sorted(tuple(tank[:3] for tank in group) for group in shape))
                root.origin.crowding = _CROWDING * self._alike[levels]
                self._alike[levels] += 1
                yield root


def sweep(
    boards: Sequence[Board], opening: State, width: int, limits: Limits, budget: Budget
) -> tuple[list[Route], bool]:
    """One beam through all the days. Gives the best few routes, and whether a wider one could find more."""
    beams = [Beam(board, limits, budget) for board in boards]
    root = beams[0].root(opening)
    finished = beams[0].finish([root] if root else [], width)
    for evening, morning in pairwise(beams):
        # More closings than the width, as only the next day shows which of them starve a pipeline.
        roots = _Dawn(evening.board, morning).roots(evening.select(finished, width * _CLOSINGS_PER_PLACE))
        finished = morning.finish(morning.select(roots, width), width)
    return _routes(boards, finished), any(beam.pruned for beam in beams)


def dive(boards: Sequence[Board], opening: State, max_changes: int, budget: Budget) -> list[Route]:
    """Seeks a plan with no wait, no shortfall and few enough changes; gives none if it runs out of ideas.

    It follows the few best states of each day and keeps the rest. Where all of them fail, it goes
    back a few days, and now and then further, so that the effort goes to the tight stretches.
    """
    limits = Limits(short=0, wait=0, changes=max_changes)
    beams = [Beam(board, limits, budget) for board in boards]
    dawns = [_Dawn(evening, morning) for evening, morning in zip(boards, beams[1:], strict=False)]
    root = beams[0].root(opening)
    pools: list[list[tuple[int, int, Node]]] = [[(0, 0, root)] if root else [], *([] for _ in dawns)]
    order = count(1)
    start = furthest = failures = 0
    # A day of very many ships has room to recover from a poor choice, and no budget for a wide beam.
    width = first_width = max(2, min(_DIVE_WIDTH, _DIVE_SHIPS // max(1, *(len(b.arriving) for b in boards))))
    while True:
        for index in range(start, len(boards)):
            pool = pools[index]
            if pool and index > furthest:
                furthest, failures = index, 0
            roots = [heapq.heappop(pool)[-1] for _ in range(min(_DIVE_ROOTS, len(pool)))]
            beams[index].pruned = False
            finished = beams[index].finish(roots, width if index else first_width)
            if index == len(dawns):
                if finished:
                    return _routes(boards, finished)
                continue
            for node in dawns[index].roots(sorted(finished, key=merit)):
                promise = (
                    node.part_filled + node.origin.crowding + (node.changes + node.moved // FULL_CLAIM) * CHANGE_AS_OIL
                )
                heapq.heappush(pools[index + 1], (promise, next(order), node))
        if not any(pools):
            if not (root and beams[0].pruned):
                return []
            first_width *= 4
            pools[0].append((0, 0, root))
        failures += 1
        start = max(0, furthest - 2 - 2 * (failures & -failures).bit_length())


def _routes(boards: Sequence[Board], finished: Sequence[Node]) -> list[Route]:
    routes = []
    for last in sorted(finished, key=merit)[:_ROUTES_KEPT]:
        nodes = [last]
        while previous := nodes[-1].origin.previous:
            nodes.append(previous)
        routes.append([board.receipts(node) for board, node in zip(boards, reversed(nodes), strict=True)])
    return routes
