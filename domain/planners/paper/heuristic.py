"""The receiving heuristic of Ase and Ibaraki, section 4, step for step.

It seeks a day with no change, and may overfill a group or leave a ship unplaced; `repair` mends that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import networkx as nx

from domain.planners.prover.berths import bits_of
from domain.planners.prover.board import NO_GROUP, NOBODY, Board, Node, Turn
from domain.planners.prover.ullage import NO_TANK
from domain.rules.restrictions import overlaps
from domain.terminal.units import Instant, Litres


@dataclass
class Unloading:
    """One ship's flow today. Berths are bits, the smallest berth the lowest."""

    turn: Turn
    start: Instant
    end: Instant
    volume: Litres
    size_class: Litres
    """The smallest berth limit that takes its cargo: this names its class H_j."""
    groups: Sequence[int]
    free_berths: int
    """Omega_n: the berths that take it and that no overlapping ship has."""
    berth: int = 0
    group: int = NO_GROUP
    decided: bool = False

    def overlaps(self, other: "Unloading") -> bool:
        return self.start < other.end and other.start < self.end


@dataclass
class Assignment:
    """The heuristic's working state. Ships are numbered by their place in `ships`, in order of start."""

    ships: list[Unloading]
    room: list[list[Litres]]
    """V_m(t_n), by group and then by ship: the room that the group can still promise at that start."""
    berth_of_group: dict[int, int] = field(default_factory=dict)

    @property
    def fits(self) -> bool:
        """Every ship is placed and no group overflows."""
        placed = all(ship.group != NO_GROUP for ship in self.ships)
        return placed and all(room >= 0 for rooms in self.room for room in rooms)


def assign(board: Board, root: Node) -> Assignment:
    work = initialise(board, root)
    graph: nx.Graph[int] = nx.Graph()
    # Step 6: class by class, the largest first.
    for size_class in sorted({ship.size_class for ship in work.ships}, reverse=True):
        cliques = maximal_cliques(graph, work.ships, size_class)
        while clique := tightest_clique(cliques, work.ships):
            while waiting := [n for n in clique if not work.ships[n].decided]:
                number = most_constrained_ship(waiting, work.ships)
                place(work, number, choose_group(work, number))
    return work


def initialise(board: Board, root: Node) -> Assignment:
    """Step 1. Ships that are already alongside keep their berths and groups, and so do pairs that the day has used."""
    limits = sorted({berth.max_cargo for berth in board.day.terminal.berths})
    ships = []
    for turn in sorted(board.all_turns(root), key=lambda t: (t.time, board.ships[t.ship].arrival.name)):
        enrolled, end = board.ships[turn.ship], board.end_today(turn)
        out = sum(bit for bit, spans in board.berth_outages.items() if overlaps(spans, turn.time, end))
        if not any(line.ship == turn.ship for line in root.lines):
            out |= sum(
                bit for name, bit in board.berth_bit.items() if board.gates.timing.opens_at(name, turn.time) > turn.time
            )
        size_class = next(limit for limit in limits if limit >= enrolled.arrival.volume)
        volume = board.volume_today(turn)
        ships.append(Unloading(turn, turn.time, end, volume, size_class, enrolled.groups, enrolled.berths & ~out))
    work = Assignment(ships, [[ullage.room_at(ship.start) for ship in ships] for ullage in root.ullages])
    work.berth_of_group = {
        each.group: each.berths for each in root.lines if each.ship == NOBODY and each.group != NO_GROUP
    }
    alongside = {line.ship: line for line in root.lines}
    for number, ship in enumerate(ships):
        if line := alongside.get(ship.turn.ship):
            group = line.group if ship.turn.holds == NO_TANK else board.group_of[ship.turn.holds]
            if group != NO_GROUP and group not in work.berth_of_group and ship.free_berths:
                work.berth_of_group[group] = line.berths
                place(work, number, group)
            else:
                _occupy(work, ship, line.berths)
    return work


def maximal_cliques(graph: "nx.Graph[int]", ships: Sequence[Unloading], size_class: Litres) -> list[list[int]]:
    """Step 2: grows the overlap graph G_j to this class, and lists its maximal cliques in a fixed order."""
    members = [n for n, ship in enumerate(ships) if ship.size_class >= size_class]
    graph.add_nodes_from(members)
    graph.add_edges_from((a, b) for a, b in combinations(members, 2) if ships[a].overlaps(ships[b]))
    return sorted(sorted(clique) for clique in nx.find_cliques(graph))


def tightest_clique(cliques: Sequence[Sequence[int]], ships: Sequence[Unloading]) -> list[int]:
    """Step 3. Only a clique's unassigned ships count; with none left anywhere, the class is done."""

    def tightness(clique: list[int]) -> tuple[int, int, int]:
        choices = [ships[n].free_berths.bit_count() for n in clique]
        return min(choices) - len(clique), min(choices), sum(choices)

    unassigned = ([n for n in clique if not ships[n].decided] for clique in cliques)
    return min((clique for clique in unassigned if clique), key=tightness, default=[])


def most_constrained_ship(clique: Sequence[int], ships: Sequence[Unloading]) -> int:
    """Step 4: the fewest berths to choose from, then the highest number."""
    return min(clique, key=lambda n: (ships[n].free_berths.bit_count(), -n))


def candidate_groups(work: Assignment, number: int) -> list[int]:
    """The set T: groups paired with a berth that the ship can have, and unpaired ones if it can pair them."""
    ship = work.ships[number]
    unpaired = _unpaired_berths(work, ship)
    return [group for group in ship.groups if work.berth_of_group.get(group, unpaired) & ship.free_berths]


def choose_group(work: Assignment, number: int) -> int:
    """Step 5's rules, as tie-breakers in order after the least overflow."""
    ship = work.ships[number]
    classmates_remain = any(
        other.size_class == ship.size_class and not other.decided and other is not ship for other in work.ships
    )

    def harm(group: int) -> tuple[int, int, int, int]:
        before = work.room[group]
        after = room_after(before, number, ship.volume)
        loss = keeps_room_for_class(before, after, number, ship.size_class) if classmates_remain else 0
        return max(0, -after[number]), -loss, first_drop(after, number), after[number]

    return min(candidate_groups(work, number), key=harm, default=NO_GROUP)


def room_after(room: Sequence[Litres], number: int, volume: Litres) -> list[Litres]:
    """V'_m: later starts lose the volume, and earlier ones can promise no more than is then left."""
    left = room[number] - volume
    return [min(value, left) for value in room[:number]] + [value - volume for value in room[number:]]


def keeps_room_for_class(before: Sequence[Litres], after: Sequence[Litres], number: int, cargo: Litres) -> int:
    """Rule 1: steps back from the ship's start until the group is seen to lose the room for `cargo`."""
    walk = range(number, -1, -1)
    return next((steps for steps, n in enumerate(walk) if before[n] >= cargo > after[n]), number + 1)


def first_drop(after: Sequence[Litres], number: int) -> int:
    """Rule 2: steps back from the ship's start until the room that is left falls."""
    return next((number - n for n in range(number - 1, -1, -1) if after[n] < after[n + 1]), number + 1)


def place(work: Assignment, number: int, group: int) -> None:
    """The rest of step 5: the group's own berth or else the smallest unpaired one, then the updates."""
    ship = work.ships[number]
    ship.decided = True
    if group != NO_GROUP:
        if group not in work.berth_of_group:
            work.berth_of_group[group] = next(bits_of(_unpaired_berths(work, ship)))
        ship.group = group
        work.room[group] = room_after(work.room[group], number, ship.volume)
        _occupy(work, ship, work.berth_of_group[group])


def _occupy(work: Assignment, ship: Unloading, berth: int) -> None:
    ship.decided, ship.berth = True, berth
    for other in work.ships:
        if other is not ship and other.overlaps(ship):
            other.free_berths &= ~berth


def _unpaired_berths(work: Assignment, ship: Unloading) -> int:
    return ship.free_berths & ~sum(work.berth_of_group.values())
