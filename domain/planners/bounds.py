"""Quick arguments that a partial plan cannot end well."""

from bisect import bisect_left
from itertools import accumulate
from operator import lt

from domain.flow import moved_after
from domain.planners.board import Board, Node
from domain.planners.ullage import Ullage
from domain.snapshot import MAX_ARRIVALS_A_DAY
from domain.units import Duration, Instant, Litres

_PINCH_POINTS = 6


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


class PinchPoints:
    """The times of day when the ships that flow together have the least room to spare.

    A group takes one ship at a time, so within such a time it can take no more than the fastest of
    them pumps, however much room it has. That sees what the total room does not.
    """

    def __init__(self, board: Board, root: Node) -> None:
        turns = [] if root.origin.recycles else board.all_turns(root)
        flows = [(t.time, board.end_today(t), board.ships[t.ship].arrival) for t in turns]
        points = []
        for index, (start, _, _) in enumerate(flows):
            # The ships at work when this one starts, until each of them ends.
            for end in sorted({z for _, z, _ in flows[: index + 1] if z > start})[:4]:
                within = [(min(z, end) - max(a, start), ship) for a, z, ship in flows if a < end and z > start]
                due = sum(moved_after(ship, running) - 1 for running, ship in within)
                most = max(moved_after(ship, end - start) for _, ship in within) + len(within)
                spare = sum(min(most, ullage.room_at(end - 1)) for ullage in root.ullages) - due
                points.append((spare / most, start, end, due, most))
        tightest = sorted(set(points))[:_PINCH_POINTS]
        self._spans = [(start, end, most) for _, start, end, _, most in tightest]
        self._due = [due for *_, due, _ in tightest]
        self._intake: dict[tuple[Ullage, Instant], list[Litres]] = {}

    def starve(self, node: Node) -> bool:
        intakes = []
        for ullage, busy_until in zip(node.ullages, node.busy_until, strict=True):
            intake = self._intake.get((ullage, busy_until))
            if intake is None:
                # What it has been promised until `busy_until` is no longer in its room, so add it back.
                intake = self._intake[ullage, busy_until] = [
                    min(most, ullage.room_at(end - 1) + _share(most, busy_until - start, end - start))
                    for start, end, most in self._spans
                ]
            intakes.append(intake)
        return any(map(lt, map(sum, zip(*intakes, strict=True)), self._due))


def _share(most: Litres, part: Duration, whole: Duration) -> Litres:
    """Rounded up by a litre for each of the day's ships, so that it never understates."""
    return most * part // whole + MAX_ARRIVALS_A_DAY if part > 0 else 0
