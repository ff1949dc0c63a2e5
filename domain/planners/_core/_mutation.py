"""The small alterations of the ships' wishes that the annealer tries."""

from typing import Any, NamedTuple

import numpy as np

from domain.planners._core._compile import compiled
from domain.planners._core._world import AUTO, INSIST, NONE, PREFER, WAITED, WISHES, World


class Trail(NamedTuple):
    """The plan that the wishes now give, day by day. Each part has two sides: the plan's, and a trial's."""

    side: Any
    checkpoints: Any
    """The state at each day's end."""
    scores: Any
    rows: Any
    opening: Any
    dice: Any
    altered: Any
    """How many ships a trial has altered, then which."""
    spare_genes: Any
    """Their wishes as they were."""
    best_genes: Any


@compiled
def roll(trail: Trail, sides: int) -> int:
    """From 0 to `sides` - 1, by a linear congruential generator with Knuth's constants."""
    trail.dice[0] = trail.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(trail.dice[0] >> np.uint64(33)) * sides >> 31)


@compiled
def _gene(w: World, trail: Trail, ship: int) -> Any:
    """To be altered."""
    trail.altered[0] += 1
    trail.altered[trail.altered[0]] = ship
    trail.spare_genes[trail.altered[0]] = w.genes[ship]
    return w.genes[ship]


@compiled
def undo(w: World, trail: Trail) -> None:
    for index in range(trail.altered[0], 0, -1):
        w.genes[trail.altered[index]] = trail.spare_genes[index]


@compiled
def _wish_group(w: World, trail: Trail, row: Any, group: int, mode: int) -> None:
    if row.choice != NONE:
        gene, choice = _gene(w, trail, row.ship), min(row.choice, WISHES - 1)
        gene.group[choice], gene.mode[choice], gene.not_before[choice] = group, mode, 0


@compiled
def _wish_berth(w: World, trail: Trail, row: Any, berth: int, mode: int) -> None:
    gene = _gene(w, trail, row.ship)
    gene.berth, gene.berth_mode = berth, mode if w.ships[row.ship].berths >> berth & 1 else AUTO


@compiled
def _forget(w: World, trail: Trail, ship: int, first: int) -> None:
    """Leaves its choices from that one on to the replay."""
    gene = _gene(w, trail, ship)
    gene.berth_mode = gene.berth_mode if first else AUTO
    for choice in range(first, WISHES):
        gene.mode[choice], gene.not_before[choice] = AUTO, 0


@compiled
def _count(trail: Trail, day: int) -> int:
    """Of the day's rows."""
    return int(trail.scores[trail.side[day], day].rows)


@compiled
def _step(trail: Trail, day: int, index: int, by: int, first: int, last: int) -> tuple[int, int]:
    """The row that many before or after, as far as the days from `first` to `last` reach."""
    index += by
    while index < 0 and day > first:
        day -= 1
        index += _count(trail, day)
    while index >= _count(trail, day) and day < last:
        index -= _count(trail, day)
        day += 1
    return day, max(0, min(index, _count(trail, day) - 1))


@compiled
def _focus(trail: Trail, first: int, last: int, scored: int) -> tuple[int, int]:
    """Any row, or half the time one shortly before a shortfall, a wait or a change."""
    day = first + roll(trail, last - first + 1)
    index = roll(trail, _count(trail, day))
    if roll(trail, 2):
        for _ in range(8):
            other = first + roll(trail, scored - first + 1)
            rows = trail.rows[trail.side[other], other, : _count(trail, other)]
            place = roll(trail, len(rows))
            if trail.scores[trail.side[other], other].short and roll(trail, 2):
                day = max(first, min(last, other - 1 - roll(trail, 4)))
                return day, roll(trail, _count(trail, day))
            for ahead in range(place, min(place + 6, len(rows))):
                if other <= last and (rows[ahead].trouble & WAITED or (rows[ahead].trouble and roll(trail, 2))):
                    return _step(trail, other, ahead, -roll(trail, 1 + roll(trail, 16)), first, last)
    return day, index


@compiled
def _exchange_lines(w: World, trail: Trail, rows: Any, first: int, one: Any, berth: int, group: int) -> None:
    """From a row to the day's end, `one`'s berth and group change places with these."""
    for index in range(first, len(rows)):
        row = rows[index]
        if trail.altered[0] + 12 < len(trail.altered):
            if group != one.group and (row.group == group or row.group == one.group):
                _wish_group(w, trail, row, group + one.group - row.group, PREFER)
            if berth != one.berth and (row.berth == berth or row.berth == one.berth) and row.choice == 0:
                _wish_berth(w, trail, row, berth + one.berth - row.berth, PREFER)


@compiled
def _alter(w: World, trail: Trail, rows: Any, index: int, other: Any, may_wait: bool) -> None:
    row, kind = rows[index], roll(trail, 100)
    group, berth = roll(trail, len(w.groups)), roll(trail, len(w.berths))
    mode = INSIST if may_wait and roll(trail, 3) == 0 else PREFER
    if kind < 34:
        _wish_group(w, trail, row, group, mode)
        if roll(trail, 2) and row.choice != NONE:
            _forget(w, trail, row.ship, row.choice + 1)
        if roll(trail, 2) and row.choice == 0:
            _wish_berth(w, trail, row, berth, AUTO)
    elif kind < 44:
        _wish_berth(w, trail, row, berth, mode)
    elif kind < 50:
        _wish_group(w, trail, row, other.group, mode)
        _wish_berth(w, trail, row, other.berth, PREFER)
    elif kind < 66:
        for one, two in ((row, other), (other, row)):
            if kind < 63:
                _wish_group(w, trail, one, two.group, mode)
            _wish_berth(w, trail, one, two.berth, PREFER if kind >= 57 else AUTO)
    elif kind < 76:
        _forget(w, trail, row.ship, 0)
    elif kind < 88 or not may_wait:
        first = 0 if roll(trail, 2) else index
        _exchange_lines(
            w, trail, rows, first, row, berth if kind % 3 else row.berth, group if kind % 3 < 2 else row.group
        )
    else:
        gene, ahead = _gene(w, trail, row.ship), w.genes[other.ship].rank
        gene.rank = ahead + 1 if gene.rank <= ahead else ahead - 1
        if row.choice != NONE and row.choice < WISHES:
            # Giving way to a ship that is yet to come means waiting although there is a place.
            gives_way = gene.rank > ahead and kind < 95
            gene.not_before[row.choice] = w.ships[other.ship].start if gives_way else 0


@compiled
def mutate(w: World, trail: Trail, first: int, last: int, scored: int, may_wait: bool) -> tuple[int, int]:
    """Alters one to three neighbouring ships that flow from day `first` to `last`. Gives the days that they are due."""
    trail.altered[0] = 0
    day, index = _focus(trail, first, last, scored)
    for _ in range(1 + (roll(trail, 5) < 2) + (roll(trail, 6) == 0)):
        rows = trail.rows[trail.side[day], day, : _count(trail, day)]
        near_day, near = _step(trail, day, index, (1 + roll(trail, 4)) * (2 * roll(trail, 2) - 1), first, last)
        if len(rows) and _count(trail, near_day):
            _alter(w, trail, rows, index, trail.rows[trail.side[near_day], near_day, near], may_wait)
        elif w.days[day].last_ship:
            # A ship that waits for ever has no row.
            _forget(w, trail, roll(trail, w.days[day].last_ship), 0)
        day, index = near_day, near
    if roll(trail, 5) == 0:
        # The berths that suited the old groups may not suit the new.
        for place in range(max(0, index - 24), min(_count(trail, day), index + 24)):
            row = trail.rows[trail.side[day], day, place]
            if row.choice == 0 and w.genes[row.ship].berth_mode == PREFER and trail.altered[0] + 1 < len(trail.altered):
                _gene(w, trail, row.ship).berth_mode = AUTO
    earliest, latest = len(w.days), 0
    for position in range(1, trail.altered[0] + 1):
        due = w.ships[trail.altered[position]].day
        earliest, latest = min(earliest, due), max(latest, due)
    return earliest, latest
