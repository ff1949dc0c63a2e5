"""Seeded instances. The facilities and totals are the paper's Tables 1 to 3; the rest is drawn."""

import random
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import product

from domain.planners.budget import Budget
from domain.planners.prover.board import Board
from domain.planners.prover.exact import OnTimeSearch
from domain.rules.assemble import assemble
from domain.terminal.calendar import ONE_DAY, dates_from, wall_clock
from domain.terminal.model import Arrival, Berth, Day, Delivery, Phase, Pin, State, Tank, TankState, Terminal
from domain.terminal.units import HOUR, KL, MINUTE

FIRST = date(2027, 3, 1)
K = 1000 * KL
SIZES = (2, 2, 3, 3, 4, 4, 8)
BERTHS = {4: (2, 4, 8, 8), 6: (2, 2, 4, 4, 8, 8)}
GROUPS = {4: (3, 9, 3, 9), 6: (3, 3, 9, 3, 3, 9)}
CONDITIONS = {4: ((7, 25), (8, 28), (9, 32), (10, 35)), 6: ((10, 33), (11, 37), (12, 44), (13, 47))}
ROOM_AT_START = {4: (15, 18, 21, 24), 6: (18, 21, 24, 27)}
ROOM_FREED = {4: (24, 27, 30), 6: (33, 36, 39)}


@dataclass(frozen=True)
class Case:
    days: list[Day]
    opening: State

    @property
    def terminal(self):
        return self.days[0].terminal


def facility(name, berths, groups):
    """Sizes are in thousands of kL. A group has three small tanks or two large ones."""
    tanks = [
        Tank(f"T{g:02}{letter}", f"G{g:02}", size * K)
        for g, size in enumerate(groups, 1)
        for letter in ("ABC" if size == 3 else "AB")
    ]
    quay = [Berth(f"B{b:02}", size * K) for b, size in enumerate(berths, 1)]
    return Terminal(name, "Asia/Tokyo", tuple(quay), tuple(tanks))


def blank_day(terminal, on):
    start, end = (wall_clock(d, terminal.day_starts_at, terminal.timezone) for d in (on, on + ONE_DAY))
    return Day(terminal, on, start, end)


def tanker(rng, day, size, number=0):
    """Pumps 1,200 kL an hour, from a half hour after 03:00, and is done by midnight."""
    length = size * 50 * MINUTE
    start = day.start + rng.randint(6, (24 * HOUR - length) // (30 * MINUTE)) * 30 * MINUTE
    return Arrival(f"A{day.date:%m%d}-{number:03}", f"Tanker {number}", start, start + length, size * K)


def pipelines(day, volume, minutes_per_unit=25):
    end = day.start + volume * minutes_per_unit * MINUTE
    shares = (("P1", volume * K * 3 // 5), ("P2", volume * K * 2 // 5))
    return tuple(Delivery(f"D{day.date:%m%d}-{name}", name, day.start, end, share) for name, share in shares)


def berthed(rng, day, sizes):
    """Ships of these sizes at times for which the berths suffice."""
    while True:
        stays, ships = {berth: [] for berth in day.terminal.berths}, []
        for size in sorted(sizes, reverse=True):
            for _ in range(200):
                ship = tanker(rng, day, size, len(ships) + 1)
                free = [b for b, rows in stays.items() if b.max_cargo >= ship.volume and not clashes(ship, rows)]
                if free:
                    stays[rng.choice(free)].append(ship)
                    ships.append(ship)
                    break
        if len(ships) == len(sizes):
            return tuple(ships)


def clashes(ship, others):
    return any(ship.start < other.end and other.start < ship.end for other in others)


def subset(rng, tanks, volume):
    while True:
        chosen = []
        for tank in rng.sample(tanks, len(tanks)):
            if sum(t.capacity for t in chosen) + tank.capacity <= volume * K:
                chosen.append(tank)
        if sum(t.capacity for t in chosen) == volume * K:
            return chosen
        if rng.random() < 0.05:
            return None


def paper_day(seed, size, condition, room, freed):
    rng = random.Random(f"day {seed} {size} {condition} {room} {freed}")
    terminal = facility(f"k{size}-c{condition}-x{room}-y{freed}", BERTHS[size], GROUPS[size])
    day = blank_day(terminal, FIRST)
    count, total = CONDITIONS[size][condition - 1]
    while sum(sizes := rng.choices(SIZES, k=count)) != total:
        pass
    empty = drawn = None
    while not (empty and drawn):
        empty = subset(rng, list(terminal.tanks), room)
        drawn = empty and subset(rng, [t for t in terminal.tanks if t not in empty], freed)
    states = []
    for tank in terminal.tanks:
        if tank in empty:
            states.append(TankState(tank.name, 0, Phase.EMPTY, day.start - 10 * HOUR))
        else:
            age = 38 * HOUR - drawn.index(tank) * 30 * MINUTE if tank in drawn else 9 * HOUR
            states.append(TankState(tank.name, tank.capacity, Phase.FULL, day.start - age))
    day = replace(day, arrivals=berthed(rng, day, sizes), deliveries=pipelines(day, freed, 20))
    return Case([day], State(tuple(states)))


def paper_cells():
    """The 96 cells of the paper's experiment, as (facility, condition, room at the start, room freed)."""
    return [cell for k in (4, 6) for cell in product([k], (1, 2, 3, 4), ROOM_AT_START[k], ROOM_FREED[k])]


def stocked(rng, terminal, start, share):
    """About `share` of the capacity is full and settled, and the rest is empty."""
    wanted, states = share * sum(tank.capacity for tank in terminal.tanks), {}
    for rank, tank in enumerate(rng.sample(terminal.tanks, len(terminal.tanks))):
        if wanted > 0:
            states[tank] = TankState(tank.name, tank.capacity, Phase.FULL, start - 48 * HOUR + rank * MINUTE)
            wanted -= tank.capacity
        else:
            states[tank] = TankState(tank.name, tank.heel, Phase.EMPTY, start - 10 * HOUR)
    return State(tuple(states[tank] for tank in terminal.tanks))


def month(seed, size, load, length=30):
    """Built day by day around a plan with no change, wait or shortfall, which is then thrown away."""
    rng = random.Random(f"month {seed} {size} {load}")
    terminal = facility(f"k{size}-load{load}-{seed}", BERTHS[size], GROUPS[size])
    states = [stocked(rng, terminal, blank_day(terminal, FIRST).start, 0.7)]
    days = []
    while len(days) < length:
        for _ in range(60):
            day = blank_day(terminal, FIRST + len(days) * ONE_DAY)
            day = replace(day, deliveries=pipelines(day, load + rng.randint(-2, 2)))
            surplus = (sum(t.level for t in states[-1].tanks) - sum(t.level for t in states[0].tanks)) // K
            if made := lined_up_day(rng, day, states[-1], load - surplus // 3):
                days.append(made[0])
                states.append(made[1])
                break
        else:
            keep = max(0, len(days) - rng.randint(1, 4))
            del days[keep:], states[keep + 1 :]
    return Case(days, states[0])


def lined_up_day(rng, day, state, volume):
    board = Board(day)
    root = board.root(state)
    if root.short:
        return None
    groups = rng.sample(range(len(board.groups)), len(board.groups))
    line_ups = {(berth, group): [] for berth, group in zip(day.terminal.berths, groups, strict=True)}
    ships, pins = [], []
    for _ in range(80):
        ship = tanker(rng, day, rng.choice(SIZES), len(ships) + 1)
        if sum(s.volume for s in ships) + ship.volume > (volume + 1) * K:
            continue
        # Part-filled groups come first, or the plan would soon starve its own pipelines.
        for (berth, group), rows in sorted(line_ups.items(), key=lambda i: -root.ullages[i[0][1]].part_filled):
            queue = sorted([*rows, ship], key=lambda s: s.start)
            room = root.ullages[group].room_at
            fits = all(sum(s.volume for s in queue[: n + 1]) <= room(queue[n].start) for n in range(len(queue)))
            if fits and berth.max_cargo >= ship.volume and not clashes(ship, rows):
                rows.append(ship)
                ships.append(ship)
                pins.append(Pin(ship.name, berth.name, board.groups[group]))
                break
    if sum(s.volume for s in ships) < (volume - 3) * K:
        return None
    day = replace(day, arrivals=tuple(ships))
    pinned = Board(replace(day, pins=tuple(pins)))
    node = OnTimeSearch(pinned, pinned.root(state)).find(Budget(10_000), 0)
    return day, assemble(day, state, pinned.receipts(node), "best").closing


def months(seed):
    return [month(f"{seed}{letter}", k, load) for k, load in ((4, 13), (4, 16), (6, 18), (6, 22)) for letter in "ab"]


def large(seed, length=7, groups=(3, 9, 9, 9) * 10):
    """Ten times the usual: 30 berths, 40 groups and 130 ships a day."""
    rng = random.Random(f"large {seed}")
    terminal = facility("large", (2,) * 6 + (4,) * 12 + (8,) * 12, groups)
    terminal = replace(terminal, tanks=tuple(replace(t, capacity=t.capacity * 2) for t in terminal.tanks))
    days = []
    for on in dates_from(FIRST, length):
        day = blank_day(terminal, on)
        sizes = rng.choices(SIZES[:-1] * 2 + SIZES[-1:], k=130)
        days.append(replace(day, arrivals=berthed(rng, day, sizes), deliveries=pipelines(day, sum(sizes), 3)))
    return Case(days, stocked(rng, terminal, days[0].start, 0.65))


def rough(seed, length=5):
    """Odd volumes, heels, unequal tanks, a clock change, flows across midnight and often too much cargo."""
    rng = random.Random(f"rough {seed}")
    zone, first = rng.choice([("Europe/Paris", date(2027, 3, 26)), ("America/New_York", date(2027, 11, 5))])
    tanks = tuple(
        Tank(
            f"T{g}{letter}",
            f"G{g}",
            rng.choice((3_000_000, 3_875_500, 9 * K, 10_640_000)),
            rng.choice((0, 310_250)),
        )
        for g in range(1, rng.randint(3, 5) + 1)
        for letter in "ABC"[: rng.randint(1, 3)]
    )
    limits = [8, *rng.choices((2, 4, 6, 8), k=rng.randint(1, 5))]
    berths = tuple(Berth(f"B{n}", limit * K) for n, limit in enumerate(limits, 1))
    terminal = Terminal(
        f"rough-{seed}",
        zone,
        berths,
        tanks,
        time(rng.choice((0, 6))),
        rng.choice((12, 24, 36)) * HOUR,
        90 * MINUTE,
    )
    daily = int(sum(tank.capacity for tank in tanks) * rng.uniform(0.12, 0.28))
    days = [blank_day(terminal, on) for on in dates_from(first, length)]
    arrivals, deliveries = [], []
    while sum(arrival.volume for arrival in arrivals) < daily * length * 1.1:
        start, volume = rng.randrange(days[0].start, days[-1].end, MINUTE), rng.randint(K, 8 * K)
        end = start + volume // rng.randint(10_000, 20_000) * MINUTE
        arrivals.append(Arrival(f"A{len(arrivals):03}", f"Tanker {len(arrivals)}", start, end, volume))
    for day, pipeline in product(days, ("P1", "P2")):
        start = day.start + rng.randint(15 * 60, 20 * 60) * MINUTE
        end, volume = start + rng.randint(600, 840) * MINUTE, int(daily * rng.uniform(0.4, 0.6))
        deliveries.append(Delivery(f"D{len(deliveries):02}", pipeline, start, end, volume))
    days = [
        replace(
            day,
            arrivals=tuple(a for a in arrivals if day.start <= a.start < day.end),
            deliveries=tuple(d for d in deliveries if d.start < day.end and d.end > day.start),
        )
        for day in days
    ]
    return Case(days, stocked(rng, terminal, days[0].start, 0.45))
