"""The choices at one turn of the prover. `knowledge` lists the rules that they keep, and no more are added.

A ship leaves a tank only when it is full, so a choice arises only when a ship starts, when a tank
fills or goes out of service, and when something frees up for a ship that waits.
"""

from collections.abc import Iterator, Sequence

from domain.planners.prover.berths import bits_of, matchable
from domain.planners.prover.board import (
    ARRIVING,
    DOZING,
    HOLDING,
    MOVING,
    NO_GROUP,
    NOBODY,
    WAKING,
    Board,
    Line,
    Node,
    Ship,
    Step,
    Turn,
)
from domain.planners.prover.ullage import NO_TANK, Stint
from domain.planners.slack import lack
from domain.rules.restrictions import back_in_service, overlaps
from domain.terminal.units import NEVER, Instant

ANY = 1 << 30
_NEW = -1

Hookup = tuple[int, int]
"""A line, by its index or `NEW`, and the berths that it would be narrowed to."""


def moves(
    board: Board,
    node: Node,
    turn: Turn,
    max_changes: int = ANY,
    max_mid: int = ANY,
    may_wait: bool = False,
    thrifty: bool = False,
) -> Iterator[Node]:
    """The nodes that can follow `turn`, within the limits on the totals.

    `thrifty` leaves out re-linings that seldom help, so a search that uses it proves nothing.
    """
    if node.origin.is_declined:
        raise ValueError(f"{board.day.date} has a rule that only the kernel knows. Plan it with `plan_days`.")
    now, kind, index, pumped, holds, leaves = turn
    if kind == DOZING:
        dozing = [other for other in node.turns if other[:2] == turn[:2]]
        yield _all_waiting(board, node, dozing, _next_event(board, node, now), WAKING)
        return
    ship, lines = board.ships[index], node.lines
    own = next((slot for slot, line in enumerate(lines) if line.ship == index), None) if kind != ARRIVING else None
    if holds != NO_TANK:
        assert own is not None, "a ship that holds a tank is alongside"
        yield from _resuming(board, node, turn, own, max_changes, max_mid, may_wait)
        return
    owed = node.owed - (leaves != NO_GROUP)
    spare_changes, spare_mid = max_changes - node.changes - owed, max_mid - node.mid - owed
    hookups = _Hookups(board, node, ship, now, own, spare_changes > 0, spare_mid > 0, thrifty)
    gates, is_plain = board.gates, board.day.terminal.is_plain
    edge = now in board.outage_edges or (gates.berths and now in gates.timing.openings(node.recent))
    # Unused groups with the same room are alike. Only large terminals have enough of them to matter.
    has_twins = len(board.groups) > 8 and is_plain and not (board.day.outages or board.day.pins or node.origin.recycles)
    twins = set()
    is_stuck = True
    for group in ship.groups:
        ullage = node.ullages[group]
        if node.busy_until[group] > now or group == leaves or not ullage.spaces or ullage.spaces[0].ready > now:
            continue
        if has_twins and not node.used_groups >> group & 1:
            shape = (group in ship.usual_groups, *((s.empty, s.room, s.ready) for s in ullage.spaces))
            if shape in twins:
                continue
            twins.add(shape)
        # A ship that has waited gains nothing by taking what it could have had sooner.
        newly_free = kind != WAKING or edge or node.busy_until[group] == now or now in ullage.ready_times
        for (slot, berths), cost in hookups.to(group):
            if not newly_free and (slot == _NEW or lines[slot].free_at != now):
                continue
            if gates.berths and gates.ready_at(node.recent, now, berths, group, bool(cost), own is None) > now:
                continue
            mid = cost if own is not None else 0
            for stint in _stints(board, node, turn, group, berths):
                is_stuck = False
                if _is_allowed(node, stint, min(spare_changes - cost, spare_mid - mid), may_wait):
                    yield _flowing(board, node, turn, group, slot, berths, stint, cost, mid)
    if may_wait and kind == WAKING and is_stuck:
        yield _all_waiting(board, node, _as_stuck_as(board, node, turn), now + 1, DOZING)
    elif may_wait:
        # One tick later, so that it sees what the other turns of this instant have done.
        yield _waiting(board, node, turn, Turn(now + 1, DOZING, index, pumped))


def _is_allowed(node: Node, stint: Stint, spare: int, may_wait: bool) -> bool:
    if stint.done or may_wait:
        return True
    return stint.holds == NO_TANK and (spare > 0 or node.origin.recycles)


def _resuming(
    board: Board, node: Node, turn: Turn, own: int, max_changes: int, max_mid: int, may_wait: bool
) -> Iterator[Node]:
    """A ship in mid-tank goes on there. While its berth is out, it keeps the group."""
    group, line = board.group_of[turn.holds], node.lines[own]
    stints = _stints(board, node, turn, group, line.berths)
    if group not in board.ships[turn.ship].groups:
        stints = stints[-1:]
    cost = int(line.group != group)
    spare = min(max_changes - node.changes, max_mid - node.mid) - node.owed - cost
    for stint in stints:
        if spare >= 0 and _is_allowed(node, stint, spare, may_wait):
            yield _flowing(board, node, turn, group, own, line.berths, stint, cost, cost)
    if stints:
        return
    spans = board.berth_outages.get(line.berths, ())
    if not spans or overlaps(board.farm.outages[turn.holds], turn.time, turn.time + 1):
        yield _waiting(board, node, turn, Turn(turn.time, MOVING, turn.ship, turn.pumped))
    elif may_wait:
        tank_goes_out = [start for start, _ in board.farm.outages[turn.holds] if start > turn.time]
        resume = min([back_in_service(spans, turn.time), *tank_goes_out])
        if resume == turn.time:
            yield _waiting(board, node, turn, Turn(turn.time, MOVING, turn.ship, turn.pumped))
            return
        busy_until = (*node.busy_until[:group], resume, *node.busy_until[group + 1 :])
        yield _waiting(board, node._replace(busy_until=busy_until), turn, turn._replace(time=resume))


def _stints(board: Board, node: Node, turn: Turn, group: int, berths: int) -> Sequence[Stint]:
    ullage = node.ullages[group]
    outages = board.berth_outages.get(berths, ())
    key = (turn.ship, turn.time, turn.pumped, turn.holds, berths if outages else 0)
    stints = ullage.stints.get(key)
    if stints is None:
        arrival = board.ships[turn.ship].arrival
        stints = board.farm.pour(ullage, arrival, turn.time, turn.pumped, turn.holds, outages)
        ullage.stints[key] = stints
    # Where tanks come round within the day, the room is known only one tank ahead.
    return stints[-1:] if node.origin.recycles else stints


class _Hookups:
    """The lines through which one ship can reach a group, each with its cost in changes."""

    def __init__(
        self,
        board: Board,
        node: Node,
        ship: Ship,
        now: Instant,
        own: int | None,
        may_change: bool,
        may_switch: bool,
        thrifty: bool,
    ) -> None:
        # What looks like a needless re-lining may be the only one that the rules allow.
        thrifty = thrifty and not board.gates.berths
        self._node, self._thrifty = node, thrifty
        self._paired: dict[int, Hookup] = {}
        self._unused: list[Hookup] = []
        self._others: list[Hookup] = []
        lines = node.lines
        if own is not None:
            self._paired[lines[own].group] = (own, lines[own].berths)
            self._others = [(own, lines[own].berths)] if may_change and may_switch else []
            return
        masks = [line.berths for line in lines]
        unpaired = set()
        for slot, (berths, group, free_at, _, _) in enumerate(lines):
            narrowed = berths & ship.berths
            if free_at > now or not narrowed or (group == NO_GROUP and (berths, free_at == now) in unpaired):
                continue
            if narrowed == berths or matchable([*masks[:slot], narrowed, *masks[slot + 1 :]]):
                self._paired[group] = (slot, narrowed)
                self._others.append((slot, narrowed))
                if group == NO_GROUP:
                    unpaired.add((berths, free_at == now))
        # A berth with an outage or a rule of its own is not like the others, so it is chosen now.
        special = ship.berths & (sum(board.berth_outages) | board.gates.berths)
        for berths in (ship.berths ^ special, *bits_of(special)):
            if berths and matchable([*masks, berths]):
                self._unused.append((_NEW, berths))
        self._others = self._others + self._unused if may_change else []
        if thrifty and len(self._others) > 2:
            self._others.sort(key=lambda hookup: self._loss(hookup, ship, now))
            del self._others[3:]

    def _loss(self, hookup: Hookup, ship: Ship, now: Instant) -> tuple[bool, bool, int, int]:
        """Give up the line whose group is of least use, and spare the large berths."""
        slot, berths = hookup
        if slot == _NEW:
            return True, True, 0, NEVER
        line = self._node.lines[slot]
        room = self._node.ullages[line.group].room if line.group != NO_GROUP else 0
        return (
            line.home != ship.home,
            line.free_at != now,
            -berths.bit_count() * (berths == line.berths),
            room,
        )

    def to(self, group: int) -> list[tuple[Hookup, int]]:
        if self._node.used_groups >> group & 1:
            free = [self._paired[group]] if group in self._paired else []
        else:
            free = self._unused
        found = [(hookup, 0) for hookup in free]
        if self._others and not (self._thrifty and free):
            found += [(hookup, 1) for hookup in self._others if hookup not in free]
        return found


def _flowing(
    board: Board,
    node: Node,
    turn: Turn,
    group: int,
    slot: int,
    berths: int,
    stint: Stint,
    cost: int,
    mid: int,
) -> Node:
    origin, ship = node.origin, board.ships[turn.ship]
    lines = list(node.lines)
    if cost:
        lines = [line._replace(group=NO_GROUP) if line.group == group else line for line in lines]
    moved, setups = node.moved, node.setups
    is_alongside = slot != _NEW and lines[slot].ship == turn.ship
    on_berth = 0 if is_alongside or slot == _NEW else lines[slot].free_at
    tight = lack(turn.time, on_berth, 0 if is_alongside and not cost else node.busy_until[group])
    if slot == _NEW:
        at_home = group in ship.usual_groups and all(line.home != ship.home for line in lines)
        slot, home = len(lines), ship.home & berths if at_home else 0
        lines.append(_UNUSED)
        setups += not (cost or origin.valves.get(group, 0) & berths)
    else:
        home = lines[slot].home & berths
    if ship.claim and (group not in ship.usual_groups or (turn.kind == ARRIVING and home != ship.home)):
        moved += ship.claim
    if stint.pumped == ship.arrival.end - ship.arrival.start:
        lines[slot] = Line(berths, group, stint.end, NOBODY, home)
    else:
        lines[slot] = Line(berths, group, NEVER, turn.ship, home)
    turns = node.turns if turn.kind == ARRIVING else node.turns[1:]
    owed = node.owed - (turn.leaves != NO_GROUP)
    if not stint.done:
        holding = stint.holds != NO_TANK
        leaves = NO_GROUP if holding or origin.recycles else group
        owed += leaves != NO_GROUP
        again = Turn(stint.end, HOLDING if holding else MOVING, turn.ship, stint.pumped, stint.holds, leaves)
        turns = tuple(sorted((*turns, again)))
    ullages, busy_until = list(node.ullages), list(node.busy_until)
    ullages[group], busy_until[group] = stint.after, stint.end
    child = Node(
        origin,
        node.arrived + (turn.kind == ARRIVING),
        turns,
        tuple(ullages),
        tuple(busy_until),
        tuple(lines),
        node.used_groups | 1 << group,
        Step(node.steps, turn.ship, slot, stint.fills),
        node.short,
        node.wait,
        node.changes + cost,
        node.mid + mid,
        owed,
        moved,
        setups,
        node.part_filled + stint.after.part_filled - node.ullages[group].part_filled,
        board.gates.after(node.recent, turn.time, berths, group, stint.end) if board.gates.berths else (),
        node.tight + tight,
    )
    topped = len(stint.after.spaces) < len(node.ullages[group].spaces)
    if origin.recycles and topped and stint.end + board.day.terminal.settle_full < board.day.end:
        return board.redispatched(child)
    return child


_UNUSED = Line(0, NO_GROUP, 0, NOBODY, 0)


def _waiting(board: Board, node: Node, turn: Turn, again: Turn) -> Node:
    turns = node.turns if turn.kind == ARRIVING else node.turns[1:]
    has_time = again.time < board.day.end and board.volume_today(again)
    return node._replace(
        arrived=node.arrived + (turn.kind == ARRIVING),
        turns=tuple(sorted((*turns, again))) if has_time else turns,
        wait=node.wait + (again.time if has_time else board.day.end) - turn.time,
        owed=node.owed - (turn.leaves != NO_GROUP),
    )


def _as_stuck_as(board: Board, node: Node, turn: Turn) -> list[Turn]:
    """The turn, and those of the queue at anchor that have no more choice. A long queue then costs one step."""
    ship, alongside = board.ships[turn.ship], {line.ship for line in node.lines}
    if turn.ship in alongside:
        return [turn]
    return [
        other
        for other in node.turns
        if other[:2] == turn[:2]
        and other.ship not in alongside
        and not board.ships[other.ship].berths & ~ship.berths
        and board.ships[other.ship].groups == ship.groups
    ]


def _all_waiting(board: Board, node: Node, waiting: Sequence[Turn], until: Instant, kind: int) -> Node:
    """The turns are all of one instant, and all among the node's own."""
    now, end, moved = waiting[0].time, board.day.end, set(waiting)
    again = [Turn(until, kind, turn.ship, turn.pumped) for turn in waiting] if until < end else []
    again = [turn for turn in again if end - until > board.longest_litre or board.volume_today(turn)]
    return node._replace(
        turns=tuple(sorted([*(turn for turn in node.turns if turn not in moved), *again])),
        wait=node.wait + len(again) * (until - now) + (len(waiting) - len(again)) * (end - now),
    )


def _next_event(board: Board, node: Node, now: Instant) -> Instant:
    """The next instant at which a berth or a tank can free up, or another ship can act."""
    times = [
        *node.busy_until,
        *board.outage_edges,
        *(turn.time for turn in node.turns if turn.kind != DOZING),
        *(turn.time for turn in board.arriving[node.arrived : node.arrived + 1]),
    ]
    if board.gates.berths:
        times += board.gates.timing.openings(node.recent)
    for ullage in node.ullages:
        times += ullage.ready_times
    return min((time for time in times if time >= now), default=NEVER)
