"""A closed loop: a simulated terminal is worked by the plans, and tells the planner what really happens."""

import random
from collections import Counter
from dataclasses import dataclass, replace

from domain.scheduling import Request, schedule
from domain.scheduling.planning import DEFAULT_EFFORT
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import UllageError
from domain.terminal.model import Arrival, Phase, Reading, Report
from domain.terminal.units import HOUR, KL, MINUTE
from tests.benchmarks import generator
from tests.benchmarks.measure import timed
from tests.postgres import snapshot_of

TICK = 5 * MINUTE
NOTICE = 2 * HOUR


@dataclass
class Tanker:
    advised: Arrival
    ready: int
    cargo: int
    litres_a_tick: int
    landed: int = 0
    berth: str | None = None
    tank: str | None = None


def fortnight(seed, size, load, length=14):
    """A month's generator, with tanks and cargoes that no longer fit each other to the litre."""
    rng, case = random.Random(f"lived {seed}"), generator.month(f"lived {seed}", size, load, length)
    snapshot = snapshot_of(case)
    arrivals = tuple(replace(a, volume=a.volume * rng.randint(930, 1000) // 1000) for a in snapshot.arrivals)
    deliveries = tuple(replace(d, volume=d.volume * 965 // 1000) for d in snapshot.deliveries)
    return replace(snapshot, arrivals=arrivals, deliveries=deliveries)


class Terminal:
    """Ships are late by one of `delays`, or else half of them are, by two hours on average.

    They say so two hours ahead. All pump a little off their rate.
    """

    def __init__(self, snapshot, seed, live=True, levels_only=False, effort=DEFAULT_EFFORT, delays=()):
        self.known, self.live, self.levels_only, self.effort = snapshot, live, levels_only, effort
        self.rng = rng = random.Random(f"truth {seed}")
        self.tanks = {tank.name: tank for tank in snapshot.terminal.tanks}
        self.states = {reading.tank: reading for reading in snapshot.readings}
        self.ships = [
            Tanker(
                a,
                a.start
                + (rng.choice(delays) // TICK if delays else rng.choice([0, 1]) * round(rng.expovariate(1 / 24)))
                * TICK,
                a.volume + rng.randint(-20 * KL, 20 * KL),
                round(a.volume * TICK / (a.end - a.start) * rng.uniform(0.9, 1.1)),
            )
            for a in snapshot.arrivals
        ]
        self.nights = {}
        self.tally, self.seconds, self.tried_at = Counter(), {"nightly": [], "replan": []}, 0

    def work(self, days):
        first = self.known.date_at(self.known.readings[0].at)
        self.plan(Request(first, 7, effort=self.effort))
        for now in range(self.known.start_of(first), self.known.start_of(first + days * ONE_DAY), TICK):
            today = self.known.date_at(now)
            hour = (now - self.known.start_of(today)) / HOUR
            if hour == 0 and today > first:
                (plan,) = [plan for plan in self.known.published if plan.date == today]
                off = any(abs(state.level - self.states[state.tank].level) > 500 * KL for state in plan.opening.tanks)
                self.tally.update(nights=1, nights_off=off)
            self.hear_of_delays(now)
            if hour == 21:
                self.gauge(now)
            if hour == 22:
                self.plan(Request(today + ONE_DAY, 7, effort=self.effort))
            unloading = [ship for ship in self.ships if ship.ready <= now and ship.landed < ship.cargo]
            self.tally["wait"] += TICK * sum(not self.has_tank(ship, now) for ship in unloading)
            for ship in unloading:
                self.pump(ship, now)
            self.draw(now)
        return self.tally

    # What the planner is told

    def tell(self, **rows):
        self.known = replace(self.known, **{name: (*getattr(self.known, name), row) for name, row in rows.items()})

    def report(self, ship, now):
        if self.live:
            self.known = replace(
                self.known,
                reports=tuple(r for r in self.known.reports if (r.arrival, r.at) != (ship.advised.name, now)),
            )
            self.tell(
                reports=Report(ship.advised.name, now, ship.landed, ship.berth, ship.tank, ship.landed >= ship.cargo)
            )

    def gauge(self, now):
        for state in self.states.values():
            reading = replace(state, at=now, level=max(0, state.level + self.rng.randint(-KL, KL)))
            self.tell(readings=replace(reading, phase=None, since=None) if self.levels_only else reading)
        for ship in self.ships:
            if ship.advised.start <= now and ship.landed < ship.cargo:
                self.report(ship, now)

    def hear_of_delays(self, now):
        slips = [ship for ship in self.ships if ship.advised.start - NOTICE <= now and ship.advised.start < ship.ready]
        longest = max((ship.ready - ship.advised.start for ship in slips), default=0)
        for ship in slips:
            ship.advised = replace(
                ship.advised, start=ship.ready, end=ship.advised.end + ship.ready - ship.advised.start
            )
        if slips:
            self.known = replace(self.known, arrivals=tuple(ship.advised for ship in self.ships))
        if longest >= 20 * MINUTE:
            self.replan(now)

    def plan(self, request):
        try:
            plans, seconds = timed(lambda: schedule(self.known, request))
        except UllageError:
            self.tally.update(runs=1, failed=1)
            return
        self.seconds["replan" if request.replan_from else "nightly"].append(seconds)
        self.tally.update(runs=1, assumed=sum(alert.code == "phase_assumed" for alert in plans[0].alerts))
        if not request.replan_from:
            self.nights[request.first] = plans
        current = {plan.date: plan for plan in (*self.known.published, *plans)}
        self.known = replace(self.known, published=tuple(current[on] for on in sorted(current)))

    def replan(self, now):
        if self.live and now > self.tried_at:
            self.tried_at = now
            self.gauge(now)
            self.plan(Request(self.known.date_at(now), 7, effort=self.effort, replan_from=now))
            for ship in (ship for ship in self.ships if ship.advised.start <= now):
                planned = sum(row.volume for row in self.rows_of(ship) if row.start >= now)
                self.tally["miscounted"] += abs(planned - (ship.cargo - ship.landed)) > 100 * KL

    # What happens

    def rows_of(self, ship):
        return [row for plan in self.known.published for row in plan.receipts if row.arrival == ship.advised.name]

    def free_tank(self, ship, berth, group, now):
        busy = [other for other in self.ships if other is not ship and other.berth and other.landed < other.cargo]
        if any(o.berth == berth or (self.is_filling(o) and self.tanks[o.tank].group == group) for o in busy):
            return None
        rested = now - self.known.terminal.settle_empty
        members = [state for state in self.states.values() if self.tanks[state.tank].group == group]
        ready = [s for s in members if s.phase is Phase.FILLING or (s.phase is Phase.EMPTY and s.since <= rested)]
        return min(ready, key=lambda s: (s.phase is Phase.EMPTY, s.since, s.tank)).tank if ready else None

    def is_filling(self, ship):
        return ship.tank is not None and self.states[ship.tank].phase is Phase.FILLING

    def by_the_plan(self, ship, now):
        """The row whose oil comes next, its berth, and its tank if that can be had now."""
        rows = self.rows_of(ship)
        while rows[1:] and sum(row.volume for row in rows[1:]) >= ship.advised.volume - ship.landed - 50 * KL:
            del rows[0]
        berth = ship.berth or (rows[0].berth if rows else None)
        return rows[0].start if rows else now, berth, self.free_tank(ship, berth, rows[0].group, now) if rows else None

    def has_tank(self, ship, now):
        """The shift follows the plan, asks for a new one where it cannot, and else takes any place that is free."""
        if self.is_filling(ship):
            return True
        berths = [ship.berth] if ship.berth else self.known.terminal.berths_for(ship.advised.volume)
        places = ((b, self.free_tank(ship, b, group, now)) for b in berths for group in self.known.terminal.groups)
        anywhere = next((place for place in places if place[1]), None)
        due, berth, tank = self.by_the_plan(ship, now)
        if anywhere and not tank and due <= now:
            self.replan(now)
            due, berth, tank = self.by_the_plan(ship, now)
        if not anywhere or (due > now + TICK and not (tank and ship.berth)):
            return False
        ship.berth, ship.tank = (berth, tank) if tank else anywhere
        self.states[ship.tank] = replace(self.states[ship.tank], phase=Phase.FILLING)
        self.report(ship, now)
        return True

    def pump(self, ship, now):
        if self.is_filling(ship):
            state, top = self.states[ship.tank], self.tanks[ship.tank].capacity
            volume = min(ship.litres_a_tick, ship.cargo - ship.landed, top - state.level)
            ship.landed += volume
            state = replace(state, level=state.level + volume)
            is_out = ship.landed == ship.cargo
            if state.level >= top - 30 * KL * is_out:
                state = replace(state, phase=Phase.FULL, since=now + TICK)
            self.states[ship.tank] = state
            if is_out:
                self.report(ship, now + TICK)

    def draw(self, now):
        running = (d for d in self.known.deliveries if d.start <= now < d.end)
        wanted = sum(d.volume * min(TICK, d.end - now) // (d.end - d.start) for d in running)
        rested = now - self.known.terminal.settle_full
        stocked = [
            s
            for s in self.states.values()
            if s.phase is Phase.DRAINING or (s.phase is Phase.FULL and s.since <= rested)
        ]
        for state in sorted(stocked, key=lambda s: (s.phase is Phase.FULL, s.since, s.tank)):
            if taken := min(wanted, stock := state.level - self.tanks[state.tank].heel):
                phase, since = (Phase.EMPTY, now + TICK) if taken == stock else (Phase.DRAINING, state.since)
                self.states[state.tank] = Reading(state.tank, now, state.level - taken, phase, since)
                wanted -= taken
        self.tally["short"] += wanted
