"""A shift that works a terminal minute by minute, departs from its plans, and reports truly. It shares no code with the history."""

import random
from dataclasses import dataclass, replace

from domain.rules.projection import planned_state
from domain.terminal.model import Arrival, Phase, Reading, Report
from domain.terminal.units import KL, MINUTE

TICK = 2 * MINUTE
RECEIVING = (Phase.EMPTY, Phase.FILLING)


@dataclass
class Ship:
    advised: Arrival
    ready: int
    cargo: int
    pace: float
    is_wilful: bool
    """It takes any berth and group that is free."""
    landed: int = 0
    berth: str | None = None
    tank: str | None = None
    is_in_tank: bool = False
    report_at: int | None = None
    """What it will have landed when it says which tank it is in."""
    filled: tuple[str, ...] = ()

    @property
    def is_done(self):
        return self.landed == self.cargo


class Shift:
    """It reports a ship's end, every ship at a replan, and at some time each tank that is not the plan's next.

    With a `feed`, every tank's level comes at that interval: up to 0.1% off, and now and then 0.
    """

    def __init__(self, snapshot, rng, start, feed=0):
        self.nearly_full = {}
        """By tank: when it came so near its top that no gauge can tell."""
        self.told_at, self.skipped = start, set()
        """When it was last given a plan; and each planned tank that a ship has passed over, with the later one."""
        self.feed, self.noise = feed, random.Random(start)
        self.known, self.rng, self.now, self.terminal = snapshot, rng, start, snapshot.terminal
        self.tanks = {tank.name: tank for tank in self.terminal.tanks}
        opening = snapshot.published[0].opening.tanks
        self.states = {s.tank: Reading(s.tank, start, s.level, s.phase, s.since) for s in opening}
        self.reports_every_tank = rng.random() < 0.4
        self.ships = [
            Ship(
                a,
                a.start + rng.choice([0, 0, 20, 90, 400]) * MINUTE,
                round(a.volume * rng.choice([1, 1, 0.997, 0.8])),
                rng.choice([1, 1, 0.9, 1.1, 0.6]),
                rng.random() < 0.25,
            )
            for a in snapshot.arrivals
        ]

    def work_until(self, end):
        self.told_at = self.now
        while self.now < end:
            edges = (edge for each in (*self.known.outages, *self.known.deliveries) for edge in (each.start, each.end))
            span = min(TICK, *(edge - self.now for edge in (end, *edges) if edge > self.now))
            for ship in self.ships:
                if ship.ready <= self.now and not ship.is_done and self.has_tank(ship):
                    self.pump(ship, span)
            self.draw(span)
            self.now += span
            if self.feed and self.now // self.feed > (self.now - span) // self.feed:
                self.sample()

    # What it tells

    def report(self, ship, at):
        new = Report(ship.advised.name, at, ship.landed, ship.berth, ship.tank, ship.is_done)
        others = (r for r in self.known.reports if (r.arrival, r.at) != (new.arrival, at))
        self.known, ship.report_at = replace(self.known, reports=(*others, new)), None

    def tell_all(self):
        for ship in self.ships:
            if ship.advised.start <= self.now and not ship.is_done:
                self.report(ship, self.now)

    def sample(self):
        errors = (self.noise.uniform(0.999, 1.001) * (self.noise.random() > 1 / 300) for _ in self.states)
        new = (Reading(s.tank, self.now, round(s.level * e)) for s, e in zip(self.states.values(), errors, strict=True))
        self.known = replace(self.known, readings=(*self.known.readings, *new))

    def gauge(self, share, with_phase):
        for state in self.states.values():
            if self.rng.random() < share:
                reading = replace(state, at=self.now) if with_phase else Reading(state.tank, self.now, state.level)
                others = (r for r in self.known.readings if (r.tank, r.at) != (state.tank, self.now))
                self.known = replace(self.known, readings=(*others, reading))

    # What happens

    def is_out(self, stops=("all",), **what):
        ((kind, name),) = what.items()
        group = self.tanks[name].group if kind == "tank" else None
        hit = (o for o in self.known.outages if getattr(o, kind) == name or (group and o.group == group))
        held = (
            o
            for plan in self.known.published
            for o in plan.basis.held
            if kind == "tank" and o.tank == name and plan.start <= self.now < plan.end
        )
        return any(o.stops in stops and o.start <= self.now < o.end for o in (*hit, *held))

    def parcels_of(self, ship):
        return [other for other in self.ships if other.advised.name in ship.advised.parcels]

    def berth_of(self, ship):
        parcels = self.parcels_of(ship)
        return None if all(each.is_done for each in parcels) else next((p.berth for p in parcels if p.berth), None)

    def next_tank(self, ship, berth, group, planned):
        own = [other for other in self.parcels_of(ship) if other is not ship and not other.is_done]
        lines = next(each.lines for each in self.terminal.berths if each.name == berth)
        if any(self.berth_of(other) == berth for other in self.ships if other not in self.parcels_of(ship)):
            return None
        if not ship.berth and (
            sum(bool(o.berth) for o in own) >= lines or any(o.advised.end <= ship.advised.start for o in own)
        ):
            return None
        if any(
            o.is_in_tank and not o.is_done and self.tanks[o.tank].group == group for o in self.ships if o is not ship
        ):
            return None
        members = [s for s in self.states.values() if self.tanks[s.tank].group == group]
        for state in (
            s for s in members if s.tank == planned and s.phase not in RECEIVING and not self.is_out(tank=s.tank)
        ):
            if state.level <= (self.tanks[planned].refill_below or -1) and all(
                s.phase is not Phase.FILLING for s in members
            ):
                return planned
        members = (s for s in self.states.values() if self.tanks[s.tank].group == group and s.phase in RECEIVING)
        usable = (s for s in members if not self.is_out(tank=s.tank))
        first = min(usable, key=lambda s: (s.phase is Phase.EMPTY, s.since, s.tank), default=None)
        is_ready = first and (first.phase is Phase.FILLING or first.since + self.terminal.settle_empty <= self.now)
        return first.tank if is_ready else None

    def has_tank(self, ship):
        if ship.is_in_tank and self.is_out(tank=ship.tank):
            ship.is_in_tank = False
            if ship.report_at is not None:
                self.report(ship, self.now)
        if not ship.is_in_tank:
            self.hook_up(ship)
        return ship.is_in_tank and not self.is_out(berth=ship.berth)

    def hook_up(self, ship):
        rows = [row for plan in self.known.published for row in plan.receipts if row.arrival == ship.advised.name]
        row = next((r for r in rows if r.tank not in ship.filled and not self.is_out(tank=r.tank)), None)
        if not rows or (row and row.start > self.now and not ship.is_wilful):
            return
        quay = [
            b for b in self.terminal.berths if b.name == (self.berth_of(ship) or b.name) and self.fits(b, ship.advised)
        ]
        groups = sorted({t.group for t in self.tanks.values() if t.product == ship.advised.product})
        places = [
            (b.name, g) for b in quay for g in groups if g in (b.links or groups) and not self.is_out(berth=b.name)
        ]
        free = [
            (berth, tank) for berth, group in places if (tank := self.next_tank(ship, berth, group, row and row.tank))
        ]
        planned = [
            p for p in free if row and (p[0], self.tanks[p[1]].group) == (self.berth_of(ship) or row.berth, row.group)
        ]
        if options := free if ship.is_wilful or not row else planned:
            was_wilful = ship.is_wilful or (ship.tank and ship.tank not in [r.tank for r in rows])
            ship.berth, ship.tank = self.rng.choice(options)
            told = [r for r in rows if r.end > self.told_at and r.tank not in ship.filled]
            later = [n for n, r in enumerate(told) if n and r.group == self.tanks[ship.tank].group]
            if later and told[0].tank != ship.tank:
                self.skipped |= {ship.tank, *(r.tank for r in told[: later[0]])}
            ship.is_in_tank, state = True, self.states[ship.tank]
            self.states[ship.tank] = replace(state, phase=Phase.FILLING)
            if self.reports_every_tank:
                self.report(ship, self.now)
            elif was_wilful or not row or (row.berth, row.tank) != (ship.berth, ship.tank):
                room = self.tanks[ship.tank].capacity - state.level
                ship.report_at = ship.landed + self.rng.randint(0, max(0, room - 1))

    def fits(self, berth, parcel):
        ship = parcel.call or parcel
        held = [{t.group for t in self.tanks.values() if t.product == p} for p in getattr(ship, "products", ())]
        if berth.links and any(groups and groups.isdisjoint(berth.links) for groups in held):
            return False
        sizes = (ship.volume, berth.max_cargo), (ship.length, berth.max_length), (ship.draft, berth.max_draft)
        return all(size is None or limit is None or size <= limit for size, limit in sizes)

    def pump(self, ship, span):
        tank, state, advised = self.tanks[ship.tank], self.states[ship.tank], ship.advised
        due = max(1, round(ship.pace * advised.volume * span / (advised.end - advised.start)))
        volume = min(due, ship.cargo - ship.landed, tank.capacity - state.level)
        ship.landed += volume
        if tank.capacity - state.level > 50 * KL:
            self.nearly_full[tank.name] = self.now + span
        self.states[tank.name] = state = replace(state, level=state.level + volume)
        is_topped = ship.is_done and (state.level >= (tank.full_from or tank.capacity) or self.is_told_full(ship))
        if is_topped or state.level >= tank.capacity:
            self.states[tank.name] = replace(state, phase=Phase.FULL, since=self.now + span)
            ship.is_in_tank, ship.filled = False, (*ship.filled, tank.name)
        if ship.is_done or (ship.report_at is not None and ship.landed >= ship.report_at):
            self.report(ship, self.now + span)

    def is_told_full(self, ship):
        """The plan has the ship top its tank up, and the tank is within a gauge's error of that."""
        tank = self.tanks[ship.tank]
        own = ((p, r) for p in self.known.published for r in p.receipts if r.arrival == ship.advised.name)
        tops = any(r.tank == tank.name and planned_state(tank, p, r.end).phase is Phase.FULL for p, r in own)
        return tops and (tank.full_from or tank.capacity) - self.states[tank.name].level <= 50 * KL

    def draw(self, span):
        for order in self.known.deliveries:
            ran = (min(max(at, order.start), order.end) - order.start for at in (self.now, self.now + span))
            before, after = (order.volume * each // (order.end - order.start) for each in ran)
            wanted = after - before
            settled = self.now - self.terminal.settle_full
            stocked = [
                s
                for s in self.states.values()
                if wanted
                and (s.phase is Phase.DRAINING or (s.phase is Phase.FULL and s.since <= settled))
                and self.tanks[s.tank].product == order.product
                and not self.is_out(("all", "drawing"), tank=s.tank)
            ]
            for state in sorted(stocked, key=lambda s: (s.phase is Phase.FULL, s.since, s.tank)):
                if taken := min(wanted, stock := state.level - self.tanks[state.tank].heel):
                    phase, since = (Phase.EMPTY, self.now + span) if taken == stock else (Phase.DRAINING, state.since)
                    self.states[state.tank] = Reading(state.tank, self.now, state.level - taken, phase, since)
                    wanted -= taken
