"""Keys by which the prover knows a state that it has met before."""

from collections.abc import Hashable

from domain.planners.prover.board import NO_GROUP, Board, Node, Turn
from domain.planners.prover.ullage import NO_TANK, Ullage
from domain.terminal.units import Instant


class Likeness:
    def __init__(self, board: Board, root: Node) -> None:
        self._board, self._ships = board, [board.ships[turn.ship] for turn in board.all_turns(root)]
        is_plain = board.day.terminal.is_plain and not (board.day.outages or root.origin.recycles)
        self._has_twins = is_plain and all(len(ship.groups) == len(board.groups) for ship in self._ships)
        self._pace = min(((s.arrival.end - s.arrival.start) / s.arrival.volume for s in self._ships), default=0)
        self._numbers: dict[Hashable, int] = {}
        self._shapes: dict[tuple[Ullage, Instant, Instant], int] = {}

    def exact(self, node: Node, turn: Turn, with_lines: bool = True) -> Hashable:
        """All that the rest of the day depends on."""
        now = turn.time
        key: list[Hashable] = [node.arrived, node.turns, node.ullages, node.recent]
        key += [until if until > now else 0 for until in node.busy_until]
        if with_lines:
            key.append(node.used_groups)
            key += sorted([(b, g, free if free > now else 0, s) for b, g, free, s, _ in node.lines])
        if node.origin.recycles:
            key.append(self._board.closing_tanks(node))
        return tuple(key)

    def nameless(self, node: Node, turn: Turn) -> Hashable:
        """All that the changes to come depend on. Where any ship may use any group, their names do not matter."""
        if not self._has_twins or turn.holds != NO_TANK:
            return self.exact(node, turn)
        now, used, known = turn.time, node.used_groups, self._shapes
        shapes = [
            known.get((ullage, busy, now)) or self._shape(ullage, busy, now)
            for ullage, busy in zip(node.ullages, node.busy_until, strict=True)
        ]
        lines = []
        for berths, group, free, ship, _ in node.lines:
            lines.append((berths, shapes[group] if group != NO_GROUP else 0, free if free > now else 0, ship))
        lines.sort()
        turns = [(*each[:4], each.leaves != NO_GROUP) for each in node.turns]
        return node.arrived, *turns, *lines, *sorted([-s if used >> g & 1 else s for g, s in enumerate(shapes)])

    def _shape(self, ullage: Ullage, busy_until: Instant, now: Instant) -> int:
        """A number for a group's room. When a tank is ready counts only if the fastest ship could get to it sooner."""
        reached = max(now, busy_until)
        shape = [reached]
        for space in ullage.spaces:
            shape += space.room, space.ready if space.ready > reached else 0
            # Each ship may gain a litre by rounding.
            reached = max(reached, space.ready) + int(self._pace * max(0, space.room - len(self._ships)))
        number = self._shapes[ullage, busy_until, now] = self._numbers.setdefault(tuple(shape), 1 + len(self._numbers))
        return number
