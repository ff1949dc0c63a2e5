"""Works a day from one choice to the next. It repeats the rules of receiving, and a property test holds it to them."""

from typing import Any

from domain.planners._core._arithmetic import next_edge, next_outage, scaled_down, scaled_up
from domain.planners._core._compile import compiled
from domain.planners._core._gates import is_change, is_topped, next_gate
from domain.planners._core._pipelines import draw_until, expect_top, risk_of_top
from domain.planners._core._placing import can_flow, choose, open_berths
from domain.planners._core._world import (
    CHANGED,
    DEMAND_STEP,
    DRAINING,
    EMPTY,
    FILLING,
    FULL,
    NONE,
    WAITED,
    WISHES,
    World,
)
from domain.planners._slack import BETWEEN_SHIPS
from domain.units import KL, NEVER

DAY_IS_OVER, TOO_LONG = -1, -2
_A_LITRE_OF_RISK = BETWEEN_SHIPS // (1000 * KL)
"""Two ships back to back weigh as much as 1,000 kL that may be short."""


@compiled
def advance(w: World, rows: Any) -> int:
    """Runs on until a ship has a choice to make, and gives its place in the queue; or to the day's end.

    The caller then lets that ship `flow`, or just advances again, which leaves it waiting. Receipts go
    into `rows` for as long as they fit.
    """
    now = w.now[0]
    day = w.days[now.day]
    if now.time == 0:
        _open_day(w, now.day)
        now.arriving, now.last_today, now.time, now.place = day.first_ship, day.last_ship, day.start, NONE
    else:
        _note_next(w, w.queue[now.place], now.time)
        now.place += 1
    while True:
        time = now.time
        if now.place == NONE:
            _end_flows(w, time, w.score[0])
            if time == day.end:
                draw_until(w, now.day, day.end - 1)
                _close_day(w, now.day, w.score[0])
                now.day, now.time, now.place, now.following, now.is_waiting = now.day + 1, 0, 0, 0, 0
                return DAY_IS_OVER
            draw_until(w, now.day, time)
            while now.arriving < day.last_ship and w.ships[now.arriving].start <= time:
                if now.queued == len(w.queue):
                    return TOO_LONG
                _enqueue(w, now.arriving, time)
                now.arriving += 1
            now.following = w.ships[now.arriving].start if now.arriving < day.last_ship else day.end
            now.place = now.is_waiting = 0
            w.work[0] += 1 + now.queued // 4
        while now.place < now.queued:
            call = w.queue[now.place]
            if not call.is_flowing and call.idle_from <= time and can_flow(w.ships[call.ship], call, time, day.end):
                if call.tank == NONE:
                    return int(now.place)
                stop = next_outage(w.outages, w.tanks[call.tank], time)
                if open_berths(w, call, time) and can_flow(w.ships[call.ship], call, time, stop):
                    flow(w, call, call.berth, call.tank, rows)
            _note_next(w, call, time)
            now.place += 1
        now.time = min(now.following, _next_opening(w, day, time)) if now.is_waiting else now.following
        now.place = NONE


@compiled
def _note_next(w: World, call: Any, time: int) -> None:
    now = w.now[0]
    if call.is_flowing:
        now.following = min(now.following, call.until)
    else:
        wished = w.genes[call.ship].not_before[min(call.choice, WISHES - 1)]
        now.following = min(now.following, wished if wished > time else NEVER)
        now.following, now.is_waiting = min(now.following, call.idle_from if call.idle_from > time else NEVER), 1


@compiled
def follow_wish(w: World, place: int, rows: Any) -> None:
    call = w.queue[place]
    berth, tank = choose(w, call, w.now[0].time)
    if tank != NONE:
        flow(w, call, berth, tank, rows)


@compiled
def _open_day(w: World, index: int) -> None:
    day = w.days[index]
    step = (day.start - w.days[0].start) // DEMAND_STEP
    for product in range(len(w.pipes_now)):
        pipes = w.pipes_now[product]
        pipes.time, pipes.wake, pipes.covered = day.start, day.start, w.demand[product, step]
    for tank in range(len(w.tanks)):
        state = w.tanks_now[tank]
        if state.phase == FULL or state.phase == DRAINING:
            w.pipes_now[w.tanks[tank].product].covered += state.level - w.tanks[tank].heel
    for place in range(w.now[0].queued):
        call = w.queue[place]
        ship = w.ships[call.ship]
        # One that is on time keeps its exact end across midnight.
        on_time = min(max(day.start - ship.start, 0), ship.window)
        is_on_time = call.landed == scaled_down(on_time, ship.volume, ship.window)
        call.pumped = on_time if is_on_time else scaled_up(call.landed, ship.window, ship.volume)
        call.idle_from = max(day.start, ship.start)


@compiled
def _close_day(w: World, index: int, score: Any) -> None:
    """Leaves nothing in the state that the next day does not depend on, so that equal states compare equal."""
    now, end = w.now[0], w.days[index].end
    for product in range(len(w.pipes_now)):
        pipes = w.pipes_now[product]
        score.short += w.demands[index, product].total - pipes.drawn
        pipes.time = pipes.wake = pipes.served = pipes.drawn = pipes.covered = 0
    score.part_filled = part_filled(w)
    for berth in range(len(w.berths)):
        state = w.berths_now[berth]
        if now.free_berths >> berth & 1:
            state.use = state.group = 0
        if state.end + w.site[0].memory <= end:
            state.end = state.last_group = 0
    for group in range(len(w.groups)):
        w.groups_now[group].use = w.groups_now[group].berth = 0
        if w.groups_now[group].end + w.site[0].memory <= end:
            w.groups_now[group].end = 0
    now.uses = 0
    for place in range(now.queued):
        call = w.queue[place]
        ship = w.ships[call.ship]
        if (end - call.idle_from) * float(ship.volume) > ship.window:
            score.wait += end - call.idle_from
        call.until = call.pumped = call.idle_from = call.passed = 0
        if call.berth != NONE:
            # A ship that is alongside counts as the next day's first receipt on its berth and its last group.
            state = w.berths_now[call.berth]
            state.use = -1 - call.berth
            if state.group != NONE and _is_last_on_group(w, call, state.group):
                w.groups_now[state.group].use, w.groups_now[state.group].berth = state.use, call.berth


@compiled
def part_filled(w: World) -> int:
    oil = 0
    for tank in range(len(w.tanks)):
        if w.tanks_now[tank].phase == FILLING:
            oil += max(0, w.tanks_now[tank].level - w.tanks[tank].heel)
    return oil


@compiled
def _is_last_on_group(w: World, call: Any, group: int) -> bool:
    for place in range(w.now[0].queued):
        other = w.queue[place]
        if other.berth != NONE and w.berths_now[other.berth].group == group and other.last_flow > call.last_flow:
            return False
    return True


@compiled
def _enqueue(w: World, ship: int, time: int) -> None:
    place, rank = w.now[0].queued, w.genes[ship].rank
    w.now[0].queued += 1
    while place and w.queue[place - 1].rank > rank:
        w.queue[place] = w.queue[place - 1]
        place -= 1
    call = w.queue[place]
    call.ship, call.rank, call.idle_from, call.berth, call.tank = ship, rank, time, NONE, NONE
    call.until = call.pumped = call.landed = call.last_flow = call.choice = call.is_flowing = 0
    call.has_moved = call.passed = 0


@compiled
def _end_flows(w: World, time: int, score: Any) -> None:
    """Lets go of tanks that are full or out of service, and of the berths of ships that are done."""
    now, kept = w.now[0], 0
    for place in range(now.queued):
        call = w.queue[place]
        is_done = False
        if call.tank != NONE and call.until <= time:
            tank, state = w.tanks[call.tank], w.tanks_now[call.tank]
            is_done = call.landed == w.ships[call.ship].volume
            call.is_flowing = 0
            is_full = state.phase != FILLING
            if is_full:
                score.risk += risk_of_top(w, tank.product, time, max(0, state.level - tank.heel))
            if is_full or is_done or next_outage(w.outages, tank, time) == time:
                call.tank, w.groups_now[tank.group].is_held = NONE, 0
        if is_done:
            now.free_berths |= 1 << call.berth
        else:
            if kept != place:
                w.queue[kept] = call
            kept += 1
    now.queued = kept


@compiled
def flow(w: World, call: Any, berth: int, tank: int, rows: Any) -> None:
    score, ship, time, group = w.score[0], w.ships[call.ship], w.now[0].time, w.tanks[tank].group
    row = rows[min(score.rows, len(rows) - 1)]
    row.ship, row.berth, row.group, row.tank, row.start, row.trouble = call.ship, berth, group, tank, time, 0
    row.choice = call.choice if call.tank == NONE else NONE
    call.choice, call.passed = call.choice + (call.tank == NONE), 0
    if time > call.idle_from:
        score.wait, row.trouble = score.wait + time - call.idle_from, WAITED
    if is_change(w, berth, group):
        score.changes, score.mid = score.changes + 1, score.mid + (call.berth != NONE)
        row.trouble |= CHANGED
    if not call.has_moved and (w.may_feed[call.ship, group] != 2 or berth != ship.home):
        score.moved, call.has_moved = score.moved + ship.claim, 1
    if row.choice != NONE:
        on_berth, on_group = w.berths_now[berth].end + w.berths[berth].turnaround, w.groups_now[group].end
        lacks = max(0, BETWEEN_SHIPS - time + on_berth) * (call.berth == NONE)
        lacks += max(0, BETWEEN_SHIPS - time + on_group) * (call.berth == NONE or row.trouble & CHANGED != 0)
        score.risk += lacks // _A_LITRE_OF_RISK
    _connect(w, call, berth, group)
    _pour(w, call, tank, time, w.days[w.now[0].day].end, row)
    score.rows += 1


@compiled
def _connect(w: World, call: Any, berth: int, group: int) -> None:
    now, on_berth, on_group = w.now[0], w.berths_now[berth], w.groups_now[group]
    now.uses += 1
    now.free_berths &= ~(1 << berth)
    on_berth.use, on_berth.group, on_group.use, on_group.berth, on_group.is_held = now.uses, group, now.uses, berth, 1
    call.berth = berth


@compiled
def _pour(w: World, call: Any, index: int, time: int, stop: int, row: Any) -> None:
    """As far as the tank's top, the cargo's end, an outage or the day's end. The tank shows it at once."""
    ship, tank, state = w.ships[call.ship], w.tanks[index], w.tanks_now[index]
    if w.site[0].has_outages:
        stop = min(stop, next_outage(w.outages, tank, time), next_outage(w.outages, w.berths[call.berth], time))
    pumped = min(ship.window, call.pumped + stop - time)
    landed = ship.volume if pumped == ship.window else scaled_down(pumped, ship.volume, ship.window)
    room = tank.capacity - state.level
    if landed - call.landed >= room:
        landed = call.landed + room
        pumped = scaled_up(landed, ship.window, ship.volume)
    row.end, row.volume = time + pumped - call.pumped, landed - call.landed
    call.tank, call.last_flow, call.until, call.idle_from, call.is_flowing = index, time, row.end, row.end, 1
    call.pumped, call.landed = pumped, landed
    state.level, state.phase = state.level + row.volume, FILLING
    on_berth = w.berths_now[call.berth]
    on_berth.end, on_berth.last_group, w.groups_now[tank.group].end = row.end, tank.group, row.end
    if is_topped(tank, state.level, landed == ship.volume):
        state.phase, state.since = FULL, row.end
        expect_top(w, tank.product, row.end)


@compiled
def _next_opening(w: World, day: Any, time: int) -> int:
    """The next instant, other than a flow's end, at which a ship that waits may find a place."""
    following = next_edge(w.edges, day.first_edge, day.last_edge, time)
    if w.site[0].has_gates:
        following = min(following, next_gate(w, time))
    for product in range(len(w.pipes_now)):
        following = min(following, w.pipes_now[product].wake)
    for index in range(len(w.tanks)):
        state = w.tanks_now[index]
        if state.phase == EMPTY and state.since + w.site[0].settle_empty > time:
            following = min(following, state.since + w.site[0].settle_empty)
    return following
