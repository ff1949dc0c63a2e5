"""Where a ship goes next: by its wish where that can be had, and else by a greedy choice."""

from typing import Any

from domain.planners._core._arithmetic import next_outage, scaled_down
from domain.planners._core._compile import compiled
from domain.planners._core._gates import is_change, is_topped, lined_up, takes_a_new_ship
from domain.planners._core._world import AUTO, EMPTY, FILLING, INSIST, NONE, WISHES, World
from domain.units import KL, NEVER

# The greedy choice weighs everything as part-filled oil.
_A_CHANGE = 1_000_000 * KL
_A_NEW_LINE = 300 * KL


@compiled
def can_flow(ship: Any, call: Any, now: int, until: int) -> bool:
    """Whether it lands a whole litre by then. One that does not has no receipt."""
    if until - now > ship.window or (until - now) * float(ship.volume) > 2.0 * ship.window:
        return True
    return bool(scaled_down(min(ship.window, call.pumped + until - now), ship.volume, ship.window) > call.landed)


@compiled
def next_tank(w: World, group: int, call: Any, now: int) -> int:
    """A part-filled tank first, then the one that has been empty the longest."""
    best = NONE
    for index in range(w.groups[group].first_tank, w.groups[group].last_tank):
        state = w.tanks_now[index]
        if state.phase == FILLING or (state.phase == EMPTY and state.since + w.site[0].settle_empty <= now):
            if best != NONE and (state.phase, state.since) >= (w.tanks_now[best].phase, w.tanks_now[best].since):
                continue
            stop = next_outage(w.outages, w.tanks[index], now) if w.site[0].has_outages else NEVER
            if stop == NEVER or can_flow(w.ships[call.ship], call, now, stop):
                best = index
    return best


@compiled
def open_berths(w: World, call: Any, now: int) -> int:
    """As a bit mask."""
    ship = w.ships[call.ship]
    berths = 1 << call.berth if call.berth != NONE else ship.berths & w.now[0].free_berths
    if w.site[0].has_outages:
        for berth in range(len(w.berths)):
            if berths >> berth & 1 and not can_flow(ship, call, now, next_outage(w.outages, w.berths[berth], now)):
                berths ^= 1 << berth
    for berth in range(len(w.berths) if w.site[0].has_gates and call.berth == NONE else 0):
        if berths >> berth & 1 and not takes_a_new_ship(w, berth, now):
            berths ^= 1 << berth
    return int(berths)


@compiled
def spare_berth(w: World, berths: int) -> int:
    """The one whose line-up is the least loss."""
    spare, least = NONE, NEVER
    for berth in range(len(w.berths)):
        if berths >> berth & 1:
            state = w.berths_now[berth]
            if state.use == 0:
                loss = NEVER - 1
            else:
                loss = 0 if is_change(w, berth, state.group) else 1 + _room(w, state.group, NEVER)
            if loss < least:
                spare, least = berth, loss
    return spare


@compiled
def _room(w: World, group: int, by: int) -> int:
    room = 0
    for index in range(w.groups[group].first_tank, w.groups[group].last_tank):
        state = w.tanks_now[index]
        if state.phase == FILLING or (state.phase == EMPTY and state.since + w.site[0].settle_empty <= by):
            room += w.tanks[index].capacity - state.level
    return room


@compiled
def free_berth(w: World, group: int, berths: int) -> int:
    """The smallest that reaches the group with no change, if there is one."""
    state = w.groups_now[group]
    if state.use:
        return int(state.berth) if berths >> state.berth & 1 and not is_change(w, state.berth, group) else NONE
    for berth in range(len(w.berths)):
        if berths >> berth & 1 and w.berths_now[berth].use == 0:
            return berth
    return NONE


@compiled
def _berth_for(w: World, group: int, berths: int) -> int:
    berth = free_berth(w, group, berths)
    return spare_berth(w, berths) if berth == NONE else berth


@compiled
def _berth_ahead(w: World, group: int, berths: int, plain: int) -> int:
    """Of the berths that cost no more than `plain`, the one that best suits the wishes of the ships to come."""
    is_free = not is_change(w, plain, group)
    if berths & (berths - 1) == 0 or (is_free and w.groups_now[group].use):
        return plain
    suits, needed = berths, 0
    for ship in range(w.now[0].arriving, min(w.now[0].last_today, w.now[0].arriving + 2 * len(w.groups) + 8)):
        gene = w.genes[ship]
        if gene.mode[0] != AUTO:
            other = w.groups_now[gene.group[0]]
            if gene.group[0] == group:
                suits = suits & w.ships[ship].berths if suits & w.ships[ship].berths else suits
            elif other.use and not is_change(w, other.berth, gene.group[0]) and w.ships[ship].berths >> other.berth & 1:
                needed |= 1 << other.berth
    best, least = plain, NEVER
    for berth in range(len(w.berths)):
        is_unused = w.berths_now[berth].use == 0
        if berths >> berth & 1 and (is_unused or not is_free):
            harm = 4 * (needed >> berth & 1) + 4 * (1 - (suits >> berth & 1)) + 2 * is_unused + (berth != plain)
            if harm < least:
                best, least = berth, harm
    return best


@compiled
def _harm(w: World, call: Any, changes: bool, group: int, tank: int, now: int) -> int:
    """Changes that it makes or will have to, and then the oil that it leaves in a part-filled tank."""
    ship, first, state = w.ships[call.ship], w.tanks[tank], w.tanks_now[tank]
    aboard, room = ship.volume - call.landed, first.capacity - state.level
    harm = _A_CHANGE * changes + _A_NEW_LINE * (w.groups_now[group].use == 0)
    if aboard < room and not is_topped(first, state.level + aboard, True):
        return int(harm + aboard + (room - aboard) // 4)
    if aboard > room and aboard > _room(w, group, now + (ship.window - call.pumped) // 2):
        harm += _A_CHANGE
    return int(harm + max(0, aboard - room) % (first.capacity - first.heel) - (state.level - first.heel))


@compiled
def has_spare_twin(w: World, berth: int, berths: int) -> bool:
    twin = w.berths[berth].twin
    return bool(twin != NONE and berths >> twin & 1 and w.berths_now[berth].use == 0 and w.berths_now[twin].use == 0)


@compiled
def way_into(w: World, call: Any, group: int, berths: int, now: int) -> tuple[int, int]:
    """The tank that the ship would fill in the group, or `NONE`, and those of the berths through which it can."""
    if not w.may_feed[call.ship, group] or w.groups_now[group].is_held:
        return NONE, 0
    within = lined_up(w, berths, group, now) if w.site[0].has_gates else berths
    return next_tank(w, group, call, now) if within else NONE, within


@compiled
def choose(w: World, call: Any, now: int) -> tuple[int, int]:
    """The berth and the tank, or `NONE` twice if it waits."""
    gene, choice = w.genes[call.ship], min(call.choice, WISHES - 1)
    berths = open_berths(w, call, now)
    if call.berth == NONE and gene.berth_mode != AUTO and (gene.berth_mode == INSIST or berths >> gene.berth & 1):
        berths &= 1 << gene.berth
    if not berths or (call.choice < WISHES and gene.not_before[choice] > now):
        return NONE, NONE
    mode, wish = gene.mode[choice], gene.group[choice]
    if mode != AUTO and w.may_feed[call.ship, wish]:
        tank, within = way_into(w, call, wish, berths, now)
        if tank != NONE:
            return _berth_ahead(w, wish, within, _berth_for(w, wish, within)), tank
        if mode == INSIST:
            return NONE, NONE
    best_berths, best_berth, best_tank, least = 0, NONE, NONE, NEVER
    for group in range(len(w.groups)):
        if w.may_feed[call.ship, group] and not w.groups_now[group].is_held:
            within = lined_up(w, berths, group, now) if w.site[0].has_gates else berths
            berth = free_berth(w, group, within)
            if not within or (least < _A_CHANGE // 2 and berth == NONE):
                continue
            tank = next_tank(w, group, call, now)
            harm = NEVER if tank == NONE else _harm(w, call, berth == NONE, group, tank, now)
            if harm < least:
                best_berths, best_berth, best_tank, least = within, berth, tank, harm
    w.work[0] += len(w.groups) // 8
    if best_tank == NONE:
        return NONE, NONE
    group = w.tanks[best_tank].group
    return _berth_ahead(
        w, group, best_berths, spare_berth(w, best_berths) if best_berth == NONE else best_berth
    ), best_tank
