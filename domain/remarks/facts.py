"""Short true statements about a plan at one instant, from which its reasons are put together."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import time
from functools import cached_property
from itertools import pairwise

from domain.rules import Timing, held_spans, may_be_refilled, reaches, why_no_berth
from domain.rules.cycle import receives_from
from domain.rules.projection import planned_state
from domain.rules.restrictions import Span, back_in_service, berth_outages, overlaps, pinned_tank, tank_outages
from domain.terminal.calendar import clock_text
from domain.terminal.model import Arrival, Berth, Day, Outage, Phase, ShipState, Tank, TankState, Use
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import MINUTE, NEVER, SECOND, Instant, Litres, count_text, whole_kl_text

_FEWER_IN_A_HURRY = 20
_PLACES_LOOKED_AT = 100_000
"""To explain the waits of one day. Only a terminal near the limits comes to that."""


def stays_of(day: Day, plan: DayPlan) -> dict[str, tuple[str, Instant, Instant]]:
    """By arrival: its call's berth, and from when until when the call is there."""
    parcels = {each.name: each.parcels for each in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships))}
    unfinished = {ship.arrival.name for ship in plan.closing.ships}
    stays = {ship.arrival.name: (ship.berth, plan.start, plan.end) for ship in plan.opening.ships if ship.berth}
    last_flow: dict[str, Instant] = {}
    for row in plan.receipts:
        call = parcels.get(row.arrival, (row.arrival,))
        since = stays[row.arrival][1] if row.arrival in stays else row.start
        until = last_flow[call[0]] = max(row.end, last_flow.get(call[0], 0))
        stay = row.berth, since, until if unfinished.isdisjoint(call) else plan.end
        stays |= {name: stay for name in call if name in parcels or name == row.arrival}
    return stays


class Facts:
    def __init__(
        self,
        day: Day,
        plan: DayPlan,
        later: Sequence[Outage] = (),
        coming: Sequence[Receipt] = (),
        time_is_up: Callable[[], bool] = lambda: False,
    ) -> None:
        """`later` are outages beyond the day, which a ship may be kept clear of, and `coming` the receipts."""
        self.coming, self._time_is_up = coming, time_is_up
        self.day, self.plan, self._ahead = day, plan, replace(day, outages=(*day.outages, *later))
        self.arrivals = {a.name: a for a in (*day.arrivals, *(ship.arrival for ship in plan.opening.ships))}
        self._stays = stays_of(day, plan)
        self.berths, self._timing = [berth.name for berth in day.terminal.berths], Timing(day)
        self._states: dict[tuple[Instant, str | None], list[tuple[Tank, TankState, str | None]]] = {}
        self._members: dict[str | None, list[Tank]] = defaultdict(list, {None: list(day.terminal.tanks)})
        for tank in day.terminal.tanks:
            self._members[tank.group].append(tank)
        self._by_tank: dict[str, DayPlan] = {}
        self._recent_at: dict[Instant, tuple[Use, ...]] = {}
        self._receipts_of: dict[str, list[Receipt]] = defaultdict(list)
        for row in plan.receipts:
            self._receipts_of[row.group].append(row)

    def clock(self, instant: Instant) -> str:
        return clock_text(instant, self.day.terminal.timezone, self.day.date)

    def berth_of(self, arrival: str, now: Instant) -> str | None:
        berth, since, _ = self._stays.get(arrival, (None, now, now))
        return berth if since <= now else None

    def aboard(self, arrival: Arrival, now: Instant) -> Litres:
        before = sum(ship.landed for ship in self.plan.opening.ships if ship.arrival.name == arrival.name)
        today = sum(row.volume for row in self.plan.receipts if row.arrival == arrival.name and row.end <= now)
        return arrival.volume - before - today

    def _of_tank(self, name: str) -> DayPlan:
        """The plan less all that does not bear on that tank, which is far quicker to follow."""
        if name not in self._by_tank:
            plan = self.plan
            ships = {row.arrival for row in plan.receipts if row.tank == name}
            self._by_tank[name] = replace(
                plan,
                opening=replace(plan.opening, tanks=tuple(state for state in plan.opening.tanks if state.tank == name)),
                receipts=tuple(row for row in plan.receipts if row.arrival in ships),
                dispatches=tuple(row for row in plan.dispatches if row.tank == name),
            )
        return self._by_tank[name]

    def _tanks(self, now: Instant, group: str | None = None) -> list[tuple[Tank, TankState, str | None]]:
        """Each tank with its state, and with why it cannot be used if it is out."""
        if (now, group) not in self._states:
            self._states[now, group] = [
                (tank, state, self._out(tank.name, tank_outages(self.day, tank), now))
                for tank in self._members[group]
                if (state := planned_state(tank, self._of_tank(tank.name), now))
            ]
        return self._states[now, group]

    @cached_property
    def _events(self) -> list[Instant]:
        plan, terminal = self.plan, self.day.terminal
        uses = (*plan.opening.recent, *(row.use for row in plan.receipts))
        emptied = [row.end for row in plan.dispatches] + [state.since for state in plan.opening.tanks]
        times = {*self._timing.openings(uses), *emptied, *(since + terminal.settle_empty for since in emptied)}
        times |= {edge for row in plan.receipts for edge in (row.start, row.end)}
        times |= {edge for outage in self.day.outages for edge in (outage.start, outage.end)}
        times |= {at for tank in terminal.tanks if (at := self._low_enough_at(tank))}
        return sorted(times | {start for spans in self._timing.closed.values() for start, _ in spans})

    def _low_enough_at(self, tank: Tank) -> Instant | None:
        """When a draw first brings it down to its level for refilling."""
        plan, mark = self._of_tank(tank.name), tank.refill_below

        def is_low(instant: Instant) -> bool:
            return bool((state := planned_state(tank, plan, instant)) and state.level <= (mark or 0))

        for row in plan.dispatches if mark is not None else ():
            if is_low(row.end) and not is_low(row.start):
                seconds = range(row.start, row.end + SECOND, SECOND)
                return seconds[min(bisect_left(seconds, True, key=is_low), len(seconds) - 1)]
        return None

    def turning_points(self, span: Span) -> list[Instant]:
        """Its start, and each time in it at which a berth or a tank may come free or be taken.

        What lasts less than a minute is no cause worth telling. Once time is up, few are looked at.
        """
        (start, end), terminal = span, self.day.terminal
        events = [event for event in self._events if start < event < end]
        lasting = [event for event, following in pairwise([*events, end]) if following - event >= MINUTE]
        places = len(self.arrivals) * (len(terminal.berths) + len(self._members))
        share = _PLACES_LOOKED_AT // places * (end - start) // (self.day.end - self.day.start)
        most = share // _FEWER_IN_A_HURRY if self._time_is_up() else max(2, share)
        return [start, *reversed(lasting[:: -max(1, len(lasting) // most)])] if most else [start]

    def _out(self, name: str, spans: list[Span], now: Instant) -> str | None:
        if not overlaps(spans, now, now + 1):
            return None
        while overlaps(spans, now, now + 1):
            now = back_in_service(spans, now)
        if now >= NEVER:
            until = next((o.name for o in self.day.outages if o.tank == name and o.end >= NEVER), "further notice")
            return f"{name} is left alone until {until}"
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
        return room + sum(tank.capacity - state.level for tank, state in self.refills(group, now)), notes

    def refills(self, group: str, now: Instant) -> list[tuple[Tank, TankState]]:
        """Its tanks that may be refilled now."""
        tanks = self._tanks(now, group)
        states = [state for _, state, _ in tanks]
        return [(tank, state) for tank, state, out in tanks if not out and may_be_refilled(tank, state, states)]

    def line_obstacle(self, berth: str, arrival: Arrival, now: Instant) -> str | None:
        """Whether the other parcels of its call have all the berth's lines."""
        aboard = (name for name in arrival.parcels if name in self.arrivals and name != arrival.name)
        begun = [name for name in aboard if self.aboard(self.arrivals[name], now) > 0 and self._has_begun(name, now)]
        lines = next((each.lines for each in self.day.terminal.berths if each.name == berth), 1)
        if len(begun) < lines or self._has_begun(arrival.name, now):
            return None
        return f"{berth} has {count_text(lines, 'line')}, taken by {' and '.join(begun)} of the same ship"

    def _has_begun(self, arrival: str, now: Instant) -> bool:
        was_on_a_line = any(ship.arrival.name == arrival and ship.line_name for ship in self.plan.opening.ships)
        return was_on_a_line or any(row.arrival == arrival and row.start <= now for row in self.plan.receipts)

    def pinned_tank(self, arrival: str, now: Instant) -> Tank | None:
        """The one that its first oil must go into, while that is still to come."""
        ship = next(
            (s for s in self.plan.opening.ships if s.arrival.name == arrival), ShipState(self.arrivals[arrival])
        )
        name = pinned_tank(self.day, ship)
        is_to_come = name and self.aboard(ship.arrival, now) == ship.arrival.volume
        return next(tank for tank in self.day.terminal.tanks if tank.name == name) if is_to_come else None

    def tank_obstacle(self, tank: Tank, now: Instant) -> str | None:
        """Why it may not receive."""
        state, out = next((state, out) for each, state, out in self._tanks(now, tank.group) if each == tank)
        if (tank, state) in self.refills(tank.group, now):
            return None
        if out or state.phase in (Phase.FULL, Phase.DRAINING):
            return out or f"{tank.name} has not been emptied"
        ready = receives_from(self.day.terminal, state)
        return f"{tank.name} settles until {self.clock(ready)}" if ready > now else None

    def idle_stock(self, now: Instant, product: str | None = None) -> list[str]:
        """Why the oil of that product that is in the tanks cannot be drawn."""
        notes = []
        for tank, state, out in sorted(self._tanks(now), key=lambda row: (row[1].phase != Phase.FULL, row[1].since)):
            if tank.product != product:
                continue
            if held := [end for start, end in held_spans(self.day, tank) if start <= now < end]:
                out = out or f"{tank.name} may not be drawn until {self.clock(max(held))}"
            if state.phase is Phase.FILLING:
                notes.append(f"{tank.name} is only part-filled, with {whole_kl_text(state.level)} kL")
            elif state.phase is not Phase.EMPTY:
                ready = self.clock(state.since + self.day.terminal.settle_full)
                notes.append(out or f"{tank.name} settles until {ready}")
        return notes

    def fullest_part_filled(self, now: Instant, product: str | None) -> TankState | None:
        """Of those that no ship is feeding."""
        fed = {row.tank for row in self.plan.receipts if row.start <= now < row.end}
        idle = (
            state
            for tank, state, out in self._tanks(now)
            if tank.product == product and state.phase is Phase.FILLING and state.level > tank.heel and not out
        )
        return max((state for state in idle if state.tank not in fed), key=lambda state: state.level, default=None)

    def next_user(self, group: str, now: Instant, but: str) -> Receipt | None:
        """The other ship that feeds the group now, or that does so next."""
        return next((r for r in self._receipts_of[group] if r.end > now and r.arrival != but), None)

    def berth_obstacle(self, berth: str, arrival: Arrival, start: Instant, end: Instant) -> str | None:
        """Why the ship cannot have the berth for that time."""
        quay = next((each for each in self.day.terminal.berths if each.name == berth), Berth(berth, 0))
        if unfit := why_no_berth(self.day.terminal, quay, arrival):
            return unfit
        spans = berth_outages(self.day, berth)
        if overlaps(spans, start, end):
            return self._out(berth, spans, min(max(a, start) for a, z in spans if z > start))
        for name, (place, since, until) in self._stays.items():
            if place == berth and name not in arrival.parcels and since < end and until > start:
                leaves = self.clock(until) if until < self.day.end else "the day's end"
                return f"{berth} holds {self.arrivals[name].label} from {self.clock(since)} to {leaves}"
        is_there = self.berth_of(arrival.name, start) == berth
        return self.line_obstacle(berth, arrival, start) if is_there else self._not_yet(quay, start)

    def _recent(self, now: Instant) -> tuple[Use, ...]:
        if now not in self._recent_at:
            flows = (replace(row.use, end=min(row.end, now)) for row in self.plan.receipts if row.start < now)
            self._recent_at[now] = self._timing.remembered((*self.plan.opening.recent, *flows), now)
        return self._recent_at[now]

    def _not_yet(self, berth: Berth, now: Instant) -> str | None:
        """Why a berth that is empty takes no ship."""
        if (ready := self._timing.turned_round_at(self._recent(now), berth.name)) > now:
            return f"{berth.name} is turning round until {self.clock(ready)}"
        if self._timing.opens_at(berth.name, now) == now:
            return None
        stops = (
            o for o in self.day.outages if (o.berth, o.stops) == (berth.name, "berthing") and o.start <= now < o.end
        )
        if stop := max(stops, key=lambda outage: outage.end, default=None):
            return f"{berth.name} is closed to berthing until {self.clock(stop.end)}"
        return f"{berth.name} takes ships from {berth.berthing_from or time(0):%H:%M}"

    def berth_clash(self, berth: str, arrival: Arrival, start: Instant, end: Instant) -> str | None:
        """What a ship that took this free berth would run into before the berth was free again."""
        if outages := [begins for begins, _ in berth_outages(self._ahead, berth) if start < begins < end]:
            return f"{berth} goes out of service at {self.clock(min(outages))}, before this ship could finish"
        end += next(each.turnaround for each in self.day.terminal.berths if each.name == berth)
        stays = [
            (since, name)
            for name, (place, since, _) in self._stays.items()
            if place == berth and name not in arrival.parcels
        ]
        if coming := [stay for stay in stays if start <= stay[0] < end]:
            since, name = min(coming)
            return f"{berth} is needed for {self.arrivals[name].label} at {self.clock(since)}"
        return None

    def lining_up(self, berths: Sequence[str], group: str, now: Instant) -> tuple[Instant, str] | None:
        """The soonest that one of the berths can feed the group, unless that is now."""
        recent, opened = self._recent(now), self.plan.opening.valves
        terminal = self.day.terminal
        reached = {berth.name for berth in terminal.berths if berth.name in berths and reaches(berth, group)}
        quay = (name for name, (berth, _) in terminal.lines.items() if berth in reached)
        times = [(self._timing.lined_up_at(recent, name, group, (name, group) not in opened), name) for name in quay]
        ready, berth = min(times, default=(0, ""))
        return (ready, f"{berth} can feed {group} from {self.clock(ready)}") if ready > now else None
