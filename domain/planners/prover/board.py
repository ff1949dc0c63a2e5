"""One day in the form that the prover works on: indices, bit masks and partial plans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from domain.planners.closeness import claim
from domain.planners.kernel.cost import Aims, Ties
from domain.planners.prover.berths import match
from domain.planners.prover.gates import Gates
from domain.planners.prover.knowledge import prover_knows
from domain.planners.prover.ullage import NO_TANK, Space, TankFarm, Ullage
from domain.rules.assemble import carry_over
from domain.rules.cycle import Fill, tanks_after, tops_of
from domain.rules.dispatch import Draw, Pipelines
from domain.rules.rates import due_by, moved_after, pumped_by, time_to_move
from domain.rules.restrictions import berth_outages, open_berths, open_groups, overlaps, ships_due
from domain.rules.valves import used_before
from domain.terminal.model import Arrival, Day, Phase, ShipState, State, TankState, Use
from domain.terminal.plan import Receipt
from domain.terminal.units import NEVER, Duration, Instant, Litres

NOBODY = NO_GROUP = -1
# At one instant, turns are taken in this order.
HOLDING, MOVING, WAKING, ARRIVING, DOZING = range(5)


class Turn(NamedTuple):
    """A ship needs a decision."""

    time: Instant
    kind: int
    ship: int
    pumped: Duration
    holds: int = NO_TANK
    leaves: int = NO_GROUP
    """The group that it has chosen, or has had, to leave at this instant."""


class Line(NamedTuple):
    """A berth in use. Which berth it is stays open for as long as several would do."""

    berths: int
    group: int
    free_at: Instant
    ship: int
    """The unfinished ship that is alongside."""
    home: int
    """The berth that its ships have in the published plan."""


class Step(NamedTuple):
    before: "Step | None"
    ship: int
    line: int
    fills: tuple[Fill, ...]


@dataclass(slots=True)
class Ship:
    arrival: Arrival
    berths: int
    groups: tuple[int, ...]
    """In order of preference."""
    home: int = 0
    usual_groups: frozenset[int] = frozenset()
    claim: int = 0


@dataclass(slots=True)
class Origin:
    """The state that a day starts from, with what follows from it before any decision."""

    state: State
    draws: list[Draw]
    short: Litres
    """What goes undelivered today if no tank filled today is drawn."""
    sure_short: Litres
    """The part of that which no decision can cure."""
    valves: dict[int, int]
    previous: "Node | None"
    sure_wait: Duration = 0
    """No plan through here ends the day with less waiting in all."""
    crowding: Litres = 0
    """A handicap in ranking, for being like states that were found before."""
    is_declined: bool = False
    """The day has a rule that this search does not know."""

    @property
    def recycles(self) -> bool:
        """A tank filled today may be drawn today, so dispatch depends on receiving."""
        return self.short > self.sure_short


class Node(NamedTuple):
    """A plan as far as the next turn. Costs include the earlier days of the same search."""

    origin: Origin
    arrived: int
    """How many of the board's `arriving` have had their first turn."""
    turns: tuple[Turn, ...]
    ullages: tuple[Ullage, ...]
    busy_until: tuple[Instant, ...]
    lines: tuple[Line, ...]
    used_groups: int
    steps: Step | None
    short: Litres
    wait: Duration
    changes: int
    mid: int
    owed: int
    """Changes that ships between two groups are about to make."""
    moved: int
    """Departures from the published plan."""
    setups: int
    part_filled: Litres
    recent: tuple[Use, ...] = ()
    tight: Duration = 0
    """The slack that today's ships lack."""


def merit(node: Node) -> tuple[float, ...]:
    """Finished nodes compare by this as the rules rank plans."""
    aims = Aims(short=node.short, demurrage=0, wait=node.wait, changes=node.changes, mid_unloading=node.mid)
    ties = Ties(
        node.moved,
        early_wait=0,
        risk=0,
        unsettled=0,
        crowding=node.tight,
        setups=node.setups,
        part_filled=node.part_filled,
    )
    return *aims, *ties


class Board:
    """`published` are the day's receipts in the published plan, which ties should stay close to."""

    def __init__(self, day: Day, published: Sequence[Receipt] = ()) -> None:
        self.day = day
        self.published = published
        self.farm = TankFarm(day)
        self.pipelines = Pipelines(day)
        self.groups = day.terminal.groups
        self.group_index = {group: index for index, group in enumerate(self.groups)}
        self.tank_index = {tank.name: index for index, tank in enumerate(day.terminal.tanks)}
        self.group_of = [self.group_index[tank.group] for tank in day.terminal.tanks]
        smallest_first = sorted(day.terminal.berths, key=lambda berth: berth.max_cargo)
        self.berth_bit = {berth.name: 1 << index for index, berth in enumerate(smallest_first)}
        self.berth_outages = {bit: spans for name, bit in self.berth_bit.items() if (spans := berth_outages(day, name))}
        self.gates = Gates(day, self.berth_bit)
        self.outage_edges = frozenset(t for outage in day.outages for t in (outage.start, outage.end))
        self.ships: list[Ship] = []
        self.longest_litre: Duration = 0
        self._ship_index: dict[tuple[str, str | None], int] = {}
        own = sorted(ships_due(day, ()), key=lambda s: (s.arrival.start, -s.arrival.volume, s.arrival.name))
        self.arriving = [
            Turn(ship.arrival.start, ARRIVING, self._enrol(ship), 0) for ship in own if due_by(ship.arrival, day.end)
        ]

    def _enrol(self, state: ShipState) -> int:
        key = state.arrival.name, state.berth
        if key not in self._ship_index:
            self._ship_index[key] = len(self.ships)
            self.longest_litre = max(self.longest_litre, time_to_move(state.arrival, 1))
            rows = [row for row in self.published if row.arrival == state.arrival.name]
            self.ships.append(
                Ship(
                    state.arrival,
                    berths=sum(self.berth_bit[name] for name in open_berths(self.day, state)),
                    groups=tuple(self.group_index[name] for name in open_groups(self.day, state)),
                    home=self.berth_bit.get(rows[0].berth, 0) if rows else 0,
                    usual_groups=frozenset(self.group_index.get(row.group, NO_GROUP) for row in rows),
                    claim=claim(state.arrival, rows, self.day.start),
                )
            )
        return self._ship_index[key]

    def root(self, state: State, previous: Node | None = None) -> Node:
        """The start of the day. `previous` is the finished node of the day before."""
        day = self.day
        draws = self.pipelines.draws(state.tanks)
        short = self.pipelines.short(draws)
        sure_short = self.pipelines.short(draws, day.start + day.terminal.settle_full) if short else 0
        valves = {self.group_index.get(g, NO_GROUP): self.berth_bit.get(b, 0) for b, g in state.valves}
        origin = Origin(state, draws, short, sure_short, valves, previous, is_declined=not prover_knows(day, state))
        turns: list[Turn] = []
        alongside: dict[str, int] = {}
        for ship in sorted(state.ships, key=lambda ship: -ship.last_flow):
            index, pumped = self._enrol(ship), pumped_by(ship.arrival, ship.landed, day.start)
            holds = self._held_tank(ship, state)
            if (due := max(day.start, ship.arrival.start)) < day.end:
                turns.append(Turn(due, MOVING if holds == NO_TANK else HOLDING, index, pumped, holds))
            if ship.berth is not None:
                alongside[ship.berth] = index
        lines, used_groups = self._lines_in_use(state, alongside)
        ullages = self._ullages(tanks_after(day.terminal, state.tanks, (), draws))
        return Node(
            origin,
            arrived=0,
            turns=tuple(sorted(turn for turn in turns if self.volume_today(turn))),
            ullages=ullages,
            busy_until=(0,) * len(self.groups),
            lines=lines,
            used_groups=used_groups,
            steps=None,
            short=short + (previous.short if previous else 0),
            wait=previous.wait if previous else 0,
            changes=previous.changes if previous else 0,
            mid=previous.mid if previous else 0,
            owed=0,
            moved=previous.moved if previous else 0,
            setups=previous.setups if previous else 0,
            part_filled=sum(ullage.part_filled for ullage in ullages),
            recent=state.recent,
        )

    def _lines_in_use(self, state: State, alongside: dict[str, int]) -> tuple[tuple[Line, ...], int]:
        """A berth is still paired with its last group if no other berth has used that since."""
        lines: dict[str, Line] = {}
        used_groups = 0
        for berth, name in reversed(used_before(self.day, state)):
            group = self.group_index.get(name, NO_GROUP)
            is_paired = group != NO_GROUP and not used_groups >> group & 1
            if berth not in lines and (bit := self.berth_bit.get(berth)):
                ship = alongside.get(berth, NOBODY)
                free_at, home = (0, bit) if ship == NOBODY else (NEVER, self.ships[ship].home)
                lines[berth] = Line(bit, group if is_paired else NO_GROUP, free_at, ship, home)
            used_groups |= 1 << group if is_paired else 0
        return tuple(lines.values()), used_groups

    def _held_tank(self, ship: ShipState, state: State) -> int:
        tank = self.tank_index.get(ship.holds or "", NO_TANK)
        if tank == NO_TANK or state.tanks[tank].phase is not Phase.FILLING:
            return NO_TANK
        return NO_TANK if overlaps(self.farm.outages[tank], self.day.start, self.day.start + 1) else tank

    def _ullages(self, tanks: Sequence[TankState]) -> tuple[Ullage, ...]:
        day = self.day
        spaces: list[list[Space]] = [[] for _ in self.groups]
        for index, (tank, state) in enumerate(zip(day.terminal.tanks, tanks, strict=True)):
            empty = state.phase is Phase.EMPTY
            if empty or state.phase is Phase.FILLING:
                ready = max(day.start, state.since + day.terminal.settle_empty) if empty else day.start
                if ready < day.end:
                    space = Space(empty, state.since, index, tank.capacity - state.level, ready)
                    spaces[self.group_of[index]].append(space)
        return tuple(self.farm.ullage(tuple(sorted(group))) for group in spaces)

    def next_turn(self, node: Node) -> Turn | None:
        if node.arrived == len(self.arriving):
            return node.turns[0] if node.turns else None
        arriving = self.arriving[node.arrived]
        return node.turns[0] if node.turns and node.turns[0] < arriving else arriving

    def all_turns(self, node: Node) -> list[Turn]:
        return [*node.turns, *self.arriving[node.arrived :]]

    def volume_today(self, turn: Turn) -> Litres:
        """What the ship lands from this turn to the day's end, if it never waits."""
        arrival = self.ships[turn.ship].arrival
        until = turn.pumped + self.end_today(turn) - turn.time
        return moved_after(arrival, until) - moved_after(arrival, turn.pumped)

    def end_today(self, turn: Turn) -> Instant:
        arrival = self.ships[turn.ship].arrival
        return min(self.day.end, turn.time + arrival.end - arrival.start - turn.pumped)

    def _tanks_after(self, node: Node) -> tuple[tuple[TankState, ...], list[Draw]]:
        terminal, origin = self.day.terminal, node.origin
        fills = [fill for step in _steps_of(node) for fill in step.fills]
        draws = origin.draws
        if origin.recycles:
            draws = self.pipelines.draws(origin.state.tanks, tops_of(terminal, origin.state.tanks, fills))
        return tanks_after(terminal, origin.state.tanks, fills, draws), draws

    def closing_tanks(self, node: Node) -> tuple[TankState, ...]:
        """The tanks at the day's end, if nothing more were landed."""
        return self._tanks_after(node)[0]

    def redispatched(self, node: Node) -> Node:
        """The node with the room and the shortfall that its own full tanks lead to."""
        tanks, draws = self._tanks_after(node)
        earlier = node.origin.previous.short if node.origin.previous else 0
        return node._replace(ullages=self._ullages(tanks), short=earlier + self.pipelines.short(draws))

    def receipts(self, node: Node) -> list[Receipt]:
        """A finished node's receipts in time order, with its berths chosen at last."""
        bits = match([line.berths for line in node.lines], [line.home for line in node.lines])
        assert bits is not None, "a step is only taken if the berths can be matched"
        names = {bit: name for name, bit in self.berth_bit.items()}
        rows = []
        for step in _steps_of(node):
            arrival, berth = self.ships[step.ship].arrival, names[bits[step.line]]
            for start, end, index, volume, _ in step.fills:
                tank = self.day.terminal.tanks[index]
                rows.append(Receipt(arrival.name, arrival.vessel, berth, tank.group, tank.name, start, end, volume))
        return sorted(rows, key=lambda row: (row.start, row.berth))

    def closing(self, node: Node) -> State:
        """A finished node's closing state, but for its valves."""
        tanks = self.closing_tanks(node)
        state, previous = node.origin.state, node.origin.previous
        recent = self.gates.timing.remembered(node.recent, self.day.end)
        on_time = node.wait == (previous.wait if previous else 0)
        if on_time and not state.ships and all(arrival.end <= self.day.end for arrival in self.day.arrivals):
            return State(tanks, recent=recent)
        return State(tanks, carry_over(self.day, state, self.receipts(node), tanks), recent=recent)


def _steps_of(node: Node) -> Iterator[Step]:
    step = node.steps
    while step is not None:
        yield step
        step = step.before
