"""Turns the heuristic's assignment into a legal plan, by the cheapest kind of repair that works.

The paper leaves repair to an article that we do not have, so this design is ours.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from itertools import pairwise

from domain.planners.budget import Budget, OutOfBudgetError
from domain.planners.kernel.cost import Score
from domain.planners.kernel.problem import NONE
from domain.planners.paper import heuristic
from domain.planners.paper.heuristic import Unloading
from domain.planners.prover.berths import bits_of, matchable
from domain.planners.prover.board import NO_GROUP, Board, Node
from domain.planners.prover.exact import OnTimeSearch
from domain.planners.prover.greedy import greedily
from domain.planners.prover.knowledge import prover_knows
from domain.planners.prover.moves import ANY
from domain.planners.searches.arena import Arena
from domain.planners.searches.exhaustive import exhaust
from domain.planners.searches.wishes import Step
from domain.terminal.model import Day, ShipState, State
from domain.terminal.plan import Receipt
from domain.terminal.units import NEVER, Litres

_RELINE_WORK = 600
_SWAP_WORK = 30_000
_SLOWER_IN_PLAIN_PYTHON = 200


class Repair(Enum):
    NONE = "none"
    MOVE = "move or swap whole ships"
    RELINE = "re-line between ships"
    SWITCH = "switch group in mid-unloading"
    WAIT = "let a ship wait"


@dataclass(frozen=True)
class Repaired:
    receipts: list[Receipt]
    repair: Repair
    must_wait: bool = False
    """Proven: no plan keeps every window."""


def plan_by_paper(day: Day, opening: State, budget: Budget, may_compile: bool = False) -> Repaired:
    """The plan is the same if it `may_compile`."""
    if not prover_knows(day, opening):
        # The heuristic knows only discharges, one to a berth. So it takes a call's other parcels for ships at anchor.
        board = Board(replace(day, arrivals=tuple(each for each in day.arrivals if each.operation == "discharge")))
        landing = (ship for ship in opening.ships if ship.arrival.operation == "discharge")
        alone = replace(opening, ships=tuple(s if s.line == 1 else ShipState(s.arrival, s.landed) for s in landing))
        arena = Arena([day], opening, [()], 1, may_compile)
        return _on_the_kernel(arena, board, heuristic.assign(board, board.root(alone)).ships, budget)
    board = Board(day)
    root = board.root(opening)
    ships = heuristic.assign(board, root).ships
    untouched = heuristic.initialise(board, root).ships
    groups = [ship.group for ship in ships]
    with suppress(OutOfBudgetError):
        if (found := _as_assigned(day, opening, ships, groups, [s.berth for s in ships], budget)) is not None:
            return Repaired(found, Repair.NONE)
        groups = move_or_swap(board, root, untouched, groups, budget.share(_SWAP_WORK))
        berths = [ship.free_berths for ship in untouched]
        if (found := _as_assigned(day, opening, ships, groups, berths, budget)) is not None:
            return Repaired(found, Repair.MOVE)
    try:
        repaired = _with_changes(day, opening, ships, untouched, groups, budget)
    except OutOfBudgetError:
        return Repaired(let_ships_wait(board, opening, budget), Repair.WAIT)
    return repaired or Repaired(let_ships_wait(board, opening, budget), Repair.WAIT, must_wait=True)


def _on_the_kernel(arena: Arena, board: Board, ships: Sequence[Unloading], budget: Budget) -> Repaired:
    """A ship has the heuristic's place if it can, and else the cheapest. If one then waits, all plans are tried."""
    code, berths = arena.encoding, {bit: name for name, bit in board.berth_bit.items()}
    wished = [
        Step(
            ship=code.ship_index[board.ships[ship.turn.ship].arrival.name],
            berth=code.berth_index[berths[ship.berth]],
            group=code.group_index[board.groups[ship.group]],
            refill=NONE,
            start=ship.start,
        )
        for ship in ships
        if ship.group != NO_GROUP
    ]
    plan, allowance = arena.preferring(wished), budget.left // _SLOWER_IN_PLAIN_PYTHON
    # Seeking no wait at all comes first, as it prunes far more than seeking less does.
    for wait in (1, plan.merit.aims.wait):
        if plan.merit.aims.wait:
            to_beat = Score(short=NEVER, demurrage=plan.scores[0].demurrage, wait=wait)
            found = exhaust(arena, to_beat, NEVER, None, budget.share(allowance)).better
            plan = found if found and found.merit.aims.short <= plan.merit.aims.short else plan
    aims = plan.merit.aims
    is_as_wished = {(s.ship, s.berth, s.group) for s in plan.steps} == {(s.ship, s.berth, s.group) for s in wished}
    needs = {Repair.WAIT: aims.wait, Repair.SWITCH: aims.mid_unloading, Repair.RELINE: aims.changes}
    repair = next((kind for kind, count in needs.items() if count), Repair.NONE if is_as_wished else Repair.MOVE)
    return Repaired(list(arena.route_of(plan)[0]), repair)


def _as_assigned(
    day: Day, opening: State, ships: Sequence[Unloading], groups: list[int], berths: list[int], budget: Budget
) -> list[Receipt] | None:
    """Plays an assignment through tank by tank. A group's next tank may settle while its first one fills."""
    if NO_GROUP in groups:
        return None
    board = Board(day)
    root = board.root(opening)
    for ship, group, mask in zip(ships, groups, berths, strict=True):
        enrolled = board.ships[ship.turn.ship]
        enrolled.groups, enrolled.berths = (group,) if group in enrolled.groups else (), mask
    node = OnTimeSearch(board, root).find(budget, max_changes=0)
    return board.receipts(node) if node else None


def move_or_swap(board: Board, root: Node, ships: Sequence[Unloading], groups: list[int], budget: Budget) -> list[int]:
    """Moves a ship to another line-up, or swaps two, for as long as that lessens the oil that does not fit."""
    groups = list(groups)
    members = dict.fromkeys((*range(len(board.groups)), NO_GROUP), 0)
    for n, group in enumerate(groups):
        members[group] |= 1 << n

    @cache
    def misfit_of(group: int, mask: int) -> Litres:
        return _misfit(root, group, [ships[bit.bit_length() - 1] for bit in bits_of(mask)])

    def misfit(group: int, exchanged: int = 0) -> Litres:
        budget.spend()
        return misfit_of(group, members[group] ^ exchanged)

    def berths_suffice(tried: list[int]) -> bool:
        masks: dict[int, int] = {}
        for ship, group in zip(ships, tried, strict=True):
            if group != NO_GROUP:
                masks[group] = masks.get(group, -1) & ship.free_berths
        return matchable(list(masks.values()))

    def trials() -> Iterator[tuple[int, int | None, int]]:
        for n, ship in enumerate(ships):
            if not ship.decided and misfits[groups[n]]:
                yield from ((n, None, group) for group in ship.groups if group != groups[n])
                for m, other in enumerate(ships):
                    allowed = groups[m] in ship.groups and groups[n] in (*other.groups, NO_GROUP)
                    if allowed and not other.decided and groups[m] != groups[n]:
                        yield n, m, groups[m]

    def improves(n: int, m: int | None, target: int) -> bool:
        source, exchanged = groups[n], 1 << n | (0 if m is None else 1 << m)
        new = {source: misfit(source, exchanged), target: misfit(target, exchanged)}
        if sum(new.values()) >= misfits[source] + misfits[target]:
            return False
        tried = [target if k == n else source if k == m else group for k, group in enumerate(groups)]
        if not berths_suffice(tried):
            return False
        groups[:] = tried
        misfits.update(new)
        members.update({group: members[group] ^ exchanged for group in new})
        return True

    with suppress(OutOfBudgetError):
        misfits = {group: misfit(group) for group in members}
        while any(improves(*trial) for trial in trials()):
            pass
    return groups


def _misfit(root: Node, group: int, ships: Sequence[Unloading]) -> Litres:
    """Oil that a line-up cannot land on time: ships that overlap, and cargo beyond the room."""
    if group == NO_GROUP:
        return sum(ship.volume for ship in ships)
    ullage = root.ullages[group]
    overflow = poured = 0
    for ship in ships:
        poured += ship.volume
        overflow = max(overflow, poured - ullage.room_at(ship.start))
    return overflow + sum(max(a.volume, b.volume) for a, b in pairwise(ships) if a.overlaps(b))


def _with_changes(
    day: Day,
    opening: State,
    assigned: Sequence[Unloading],
    untouched: Sequence[Unloading],
    groups: list[int],
    budget: Budget,
) -> Repaired | None:
    """With changes allowed, only the optional rules tie berths and groups together. None proves a wait."""
    berths = berth_everyone(untouched, [ship.berth for ship in assigned], budget)
    if berths is None:
        return None
    board = Board(day)
    root = board.root(opening)
    for ship, berth, group in zip(untouched, berths, groups, strict=True):
        enrolled = board.ships[ship.turn.ship]
        enrolled.berths = ship.free_berths if board.gates.berths else berth
        enrolled.groups = tuple(sorted(enrolled.groups, key=lambda other: other != group))
    search = OnTimeSearch(
        board, root, order=lambda node: node.changes + node.owed, berths_settled=not board.gates.berths
    )
    with suppress(OutOfBudgetError):
        if node := search.find(budget.share(_RELINE_WORK * len(untouched) // 10), ANY, max_mid=0):
            return Repaired(board.receipts(node), Repair.RELINE)
    node = search.find(budget)
    return Repaired(board.receipts(node), Repair.SWITCH if node.mid else Repair.RELINE) if node else None


def berth_everyone(ships: Sequence[Unloading], wishes: Sequence[int], budget: Budget) -> list[int] | None:
    """A berth for each ship with no two at once, keeping the heuristic's where it can. None if impossible."""
    dead_ends: set[tuple[int, tuple[tuple[int, int], ...]]] = set()
    chosen: list[int] = []
    takers = {bit: 0 for ship in ships for bit in bits_of(ship.free_berths)}
    for number, ship in enumerate(ships):
        for bit in bits_of(ship.free_berths):
            takers[bit] |= 1 << number

    def place(number: int) -> bool:
        if number == len(ships):
            return True
        ship = ships[number]
        busy = {bit: other.end for bit, other in zip(chosen, ships, strict=False) if other.end > ship.start}
        # Berths that suit the same later ships are alike.
        key = number, tuple(sorted((takers[bit] >> number, end) for bit, end in busy.items()))
        if key in dead_ends:
            return False
        budget.spend()
        for bit in sorted(bits_of(ship.free_berths & ~sum(busy)), key=lambda bit: bit != wishes[number]):
            chosen.append(bit)
            if place(number + 1):
                return True
            chosen.pop()
        dead_ends.add(key)
        return False

    for ship in ships:
        if not matchable([other.free_berths for other in ships if other.start <= ship.start < other.end]):
            return None
    return chosen if place(0) else None


def let_ships_wait(board: Board, opening: State, budget: Budget) -> list[Receipt]:
    """The last resort, which always succeeds."""
    return board.receipts(greedily(board, board.root(opening), budget.without_limit()))
