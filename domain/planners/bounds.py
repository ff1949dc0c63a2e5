"""Quick arguments that a partial plan cannot end well."""

from bisect import bisect_left
from itertools import accumulate

from domain.flow import moved_after
from domain.planners.board import Board, Node
from domain.planners.ullage import Ullage
from domain.units import Duration


class Bounds:
    """They hold only where dispatch does not depend on receiving; elsewhere they claim nothing."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._starts = [turn.time for turn in board.arriving]
        self._cargoes = [(t.time, board.volume_today(t), board.ships[t.ship].arrival) for t in board.arriving]
        self._everyone = (1 << len(board.arriving)) - 1

    def _fits(self, ullage: Ullage) -> int:
        """The arriving ships that this room could take whole, as a bit mask."""
        ullage.fits = sum(
            1 << index
            for index, (start, volume, arrival) in enumerate(self._cargoes)
            if volume <= ullage.room and ullage.could_take(start, volume, arrival)
        )
        return ullage.fits

    def switches_ahead(self, node: Node) -> int:
        """Ships yet to come that no group can take whole. Each must wait or switch in mid-unloading."""
        if node.origin.recycles:
            return 0
        homeless = self._everyone >> node.arrived << node.arrived
        for ullage, busy_until in zip(node.ullages, node.busy_until, strict=True):
            fits = ullage.fits if ullage.fits is not None else self._fits(ullage)
            if fits & homeless:
                too_early = bisect_left(self._starts, busy_until)
                homeless &= ~(fits >> too_early << too_early)
        return homeless.bit_count()

    def least_wait(self, root: Node) -> Duration:
        """Oil that is due before there is room for it is late, and at best the fastest ship carries it."""
        board = self._board
        turns = board.all_turns(root)
        if root.origin.recycles or not turns:
            return 0
        spaces = sorted((space.ready, space.room) for ullage in root.ullages for space in ullage.spaces)
        rooms = [0, *accumulate(room for _, room in spaces)]
        flows = [(t.time, board.end_today(t), t.pumped, board.ships[t.ship].arrival) for t in turns]
        total = sum(board.volume_today(turn) for turn in turns)
        late = 0
        for until, room in zip([*(ready for ready, _ in spaces), board.day.end], rooms, strict=True):
            if until > board.day.start and room < total:
                due = sum(
                    moved_after(arrival, pumped + min(until, end) - start) - moved_after(arrival, pumped)
                    for start, end, pumped, arrival in flows
                    if start < until
                )
                late = max(late, due - room)
        return min(late * (arrival.end - arrival.start) // arrival.volume for *_, arrival in flows)
