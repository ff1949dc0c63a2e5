"""Short true statements about a plan at one instant, from which its reasons are put together."""

from domain.calendar import clock_text
from domain.model import Arrival, Day, Phase, Tank, TankState
from domain.plan import DayPlan, Receipt
from domain.projection import planned_state
from domain.restrictions import Span, back_in_service, berth_outages, overlaps, tank_outages
from domain.units import NEVER, Instant, Litres, kl_text


class Facts:
    def __init__(self, day: Day, plan: DayPlan) -> None:
        self.day, self.plan = day, plan
        self.arrivals = {a.name: a for a in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships))}
        self._stays: dict[str, tuple[str, Instant, Instant]] = {
            ship.arrival.name: (ship.berth, day.start, day.end) for ship in plan.opening.ships if ship.berth
        }
        unfinished = {ship.arrival.name for ship in plan.closing.ships}
        for row in plan.receipts:
            since = self._stays[row.arrival][1] if row.arrival in self._stays else row.start
            self._stays[row.arrival] = (row.berth, since, day.end if row.arrival in unfinished else row.end)

    def clock(self, instant: Instant) -> str:
        return clock_text(instant, self.day.terminal.timezone, self.day.date)

    def berth_of(self, arrival: str, now: Instant) -> str | None:
        berth, since, _ = self._stays.get(arrival, (None, now, now))
        return berth if since <= now else None

    def aboard(self, arrival: Arrival, now: Instant) -> Litres:
        before = sum(ship.landed for ship in self.plan.opening.ships if ship.arrival.name == arrival.name)
        today = sum(row.volume for row in self.plan.receipts if row.arrival == arrival.name and row.end <= now)
        return arrival.volume - before - today

    def _tanks(self, now: Instant, group: str | None = None) -> list[tuple[Tank, TankState, str | None]]:
        """Each tank with its state, and with why it cannot be used if it is out."""
        return [
            (tank, state, self._out(tank.name, tank_outages(self.day, tank), now))
            for tank in self.day.terminal.tanks
            if group in (None, tank.group) and (state := planned_state(tank, self.plan, now))
        ]

    def _out(self, name: str, spans: list[Span], now: Instant) -> str | None:
        if not overlaps(spans, now, now + 1):
            return None
        while overlaps(spans, now, now + 1):
            now = back_in_service(spans, now)
        if now >= NEVER:
            return f"{name} is left alone until its reading is corrected"
        return f"{name} is out of service until {self.clock(now)}"

    def room(self, group: str, now: Instant) -> tuple[Litres, list[str]]:
        """What the group can take right now, and why its other empty tanks do not count."""
        room, notes = 0, []
        for tank, state, out in self._tanks(now, group):
            ready = state.since + self.day.terminal.settle_empty
            if state.phase in (Phase.EMPTY, Phase.FILLING):
                if out:
                    notes.append(out)
                elif state.phase is Phase.EMPTY and ready > now:
                    notes.append(f"{tank.name} settles until {self.clock(ready)}")
                else:
                    room += tank.capacity - state.level
        return room, notes

    def idle_stock(self, now: Instant) -> list[str]:
        """Why the oil that is in the tanks cannot be drawn."""
        notes = []
        for tank, state, out in sorted(self._tanks(now), key=lambda row: (row[1].phase != Phase.FULL, row[1].since)):
            if state.phase is Phase.FILLING:
                notes.append(f"{tank.name} is only part-filled, with {kl_text(state.level)} kL")
            elif state.phase is not Phase.EMPTY:
                ready = self.clock(state.since + self.day.terminal.settle_full)
                notes.append(out or f"{tank.name} settles until {ready}")
        return notes

    def next_user(self, group: str, now: Instant, but: str) -> Receipt | None:
        """The other ship that feeds the group now, or that does so next."""
        return next((r for r in self.plan.receipts if r.group == group and r.end > now and r.arrival != but), None)

    def berth_obstacle(self, berth: str, arrival: Arrival, start: Instant, end: Instant) -> str | None:
        """Why the ship cannot have the berth for that time."""
        limit = next((b.max_cargo for b in self.day.terminal.berths if b.name == berth), 0)
        if limit < arrival.volume:
            return f"{berth} takes at most {kl_text(limit)} kL and this ship carries {kl_text(arrival.volume)}"
        spans = berth_outages(self.day, berth)
        if overlaps(spans, start, end):
            return self._out(berth, spans, min(max(a, start) for a, z in spans if z > start))
        for name, (place, since, until) in self._stays.items():
            if place == berth and name != arrival.name and since < end and until > start:
                leaves = self.clock(until) if until < self.day.end else "the day's end"
                return f"{berth} holds {self.arrivals[name].label} from {self.clock(since)} to {leaves}"
        return None
