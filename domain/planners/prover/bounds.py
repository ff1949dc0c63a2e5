"""Quick arguments that a partial plan cannot end well."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable
from itertools import accumulate
from operator import itemgetter, sub
from typing import NamedTuple

from domain.planners.prover.board import NO_GROUP, Board, Node, Turn
from domain.planners.prover.ullage import Ullage
from domain.rules.rates import moved_after, time_to_move
from domain.terminal.model import Arrival
from domain.terminal.units import Duration, Instant, Litres

_PINCH_POINTS, _MOST_LOADS = 10, 200
_FIELD = 64
_ZERO = 1 << _FIELD - 1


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


class LargeShips:
    """Those that need the berths whose groups have the least room to spare. A change gives them one more group.

    A group can take only whole cargoes that do not overlap, but for the two groups of each switch in mid-unloading.
    """

    def __init__(self, board: Board, root: Node) -> None:
        rooms = sorted((ullage.room for ullage in root.ullages), reverse=True)
        ships = [(board.ships[turn.ship].berths, board.volume_today(turn)) for turn in board.arriving]
        cargoes = {mask: [volume * (not own & ~mask) for own, volume in ships] for mask, _ in ships}
        self._berths = min(cargoes, key=lambda mask: sum(rooms[: mask.bit_count()]) - sum(cargoes[mask]), default=0)
        self._starts, volumes = [turn.time for turn in board.arriving], cargoes.get(self._berths, [])
        self._due = [*accumulate(reversed(volumes), initial=0)][::-1]
        self._loads = {len(ships): [0]}
        """From each ship on: what one group could be given in all. It stops where that would be a long list."""
        for index in reversed(range(len(ships))):
            later = self._loads[max(index + 1, bisect_left(self._starts, board.end_today(board.arriving[index])))]
            loads = {*self._loads[index + 1], *(load + volumes[index] for load in later)}
            if len(loads) > _MOST_LOADS:
                break
            self._loads[index] = sorted(load for load in loads if load <= rooms[0])

    def lack_room(self, node: Node, spare_changes: int, spare_mid: int) -> bool:
        if node.turns or node.origin.recycles or node.arrived not in self._loads:
            return False
        usable = []
        for ullage, busy_until in zip(node.ullages, node.busy_until, strict=True):
            loads = self._loads[bisect_left(self._starts, busy_until, node.arrived)]
            usable.append(loads[bisect_right(loads, max(0, ullage.room)) - 1])
        wasted = sorted(map(sub, (ullage.room for ullage in node.ullages), usable), reverse=True) if spare_mid else []
        own = [line.group for line in node.lines if not line.berths & ~self._berths]
        others = sorted((room for group, room in enumerate(usable) if group not in own), reverse=True)
        room = sum(usable[group] for group in own if group != NO_GROUP) + sum(wasted[: 2 * spare_mid])
        return room + sum(others[: self._berths.bit_count() - len(own) + spare_changes]) < self._due[node.arrived]


class _Pinch(NamedTuple):
    start: Instant
    end: Instant
    fastest: Arrival

    def due(self, arrival: Arrival, start: Instant, end: Instant) -> Litres:
        """Rounded down, and nothing from a ship that is faster than this pinch allows for."""
        running = min(end, self.end) - max(start, self.start)
        return max(0, moved_after(arrival, running) - 1) if _rate(arrival) <= _rate(self.fastest) else 0

    def intake(self, ullage: Ullage, busy_until: Instant) -> Litres:
        running = self.end - max(self.start, busy_until)
        return min(ullage.room_at(self.end - 1), moved_after(self.fastest, running) + 1) if running > 0 else 0


def _rate(arrival: Arrival) -> float:
    return arrival.volume / (arrival.end - arrival.start)


class PinchPoints:
    """The times of day when the ships that flow together have the least room to spare.

    A group takes one ship at a time, so within such a time it can take no more than the fastest of
    them pumps, however much room it has. That sees what the total room does not.
    """

    def __init__(self, board: Board, root: Node) -> None:
        self._board = board
        flows = [self._flow(turn) for turn in board.all_turns(root)]
        spans = {(board.day.start, ready) for ullage in root.ullages for ready in ullage.ready_times}
        for index, (_, start, _) in enumerate(flows):
            spans.update((start, end) for end in sorted({z for _, _, z in flows[: index + 1] if z > start})[:4])
        ranked = []
        for start, end in sorted(spans):
            if within := [flow for flow in flows if flow[1] < end and flow[2] > start]:
                pinch = _Pinch(start, end, max((arrival for arrival, _, _ in within), key=_rate))
                spare = sum(pinch.intake(u, 0) for u in root.ullages) - sum(pinch.due(*flow) for flow in within)
                ranked.append((spare, pinch))
        self._pinches = [pinch for _, pinch in sorted(ranked, key=itemgetter(0))[:_PINCH_POINTS]]
        # A row has an entry for each pinch: room counts up, and oil that is due counts down. The entries are
        # fields of one number, so that rows add up at once. Each sum starts from `_ZERO`, and so never borrows.
        self._rows: dict[Hashable, int] = {}
        self._zeros = _row([_ZERO] * len(self._pinches))
        self._yet_to_arrive = [*accumulate(map(self._due, reversed(board.arriving)), initial=self._zeros)][::-1]

    def _flow(self, turn: Turn) -> tuple[Arrival, Instant, Instant]:
        return self._board.ships[turn.ship].arrival, turn.time, self._board.end_today(turn)

    def _due(self, turn: Turn) -> int:
        flow = self._flow(turn)
        row = self._rows[turn] = _row(-pinch.due(*flow) for pinch in self._pinches)
        return row

    def lateness(self, node: Node) -> Duration:
        """The least further waiting. Above 0, no plan from here keeps every window."""
        known, total = self._rows, self._yet_to_arrive[node.arrived]
        for turn in node.turns:
            total += known[turn] if turn in known else self._due(turn)
        for key in zip(node.ullages, node.busy_until, strict=True):
            if (row := known.get(key)) is None:
                row = known[key] = _row(pinch.intake(*key) for pinch in self._pinches)
            total += row
        if total & self._zeros == self._zeros or node.origin.recycles:
            return 0
        lacks = ((pinch, _ZERO - (total >> _FIELD * n) % (2 * _ZERO)) for n, pinch in enumerate(self._pinches))
        return max(time_to_move(pinch.fastest, lack) for pinch, lack in lacks if lack > 0)


def _row(entries: Iterable[Litres]) -> int:
    return sum(entry << _FIELD * place for place, entry in enumerate(entries))
