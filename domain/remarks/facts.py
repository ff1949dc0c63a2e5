"""Short true statements about a plan at one instant, from which its reasons are put together."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import time
from functools import cache, cached_property
from itertools import pairwise

from domain.rules import Timing, held_spans, reaches, why_no_berth
from domain.rules.clearance import Clearance, Obstacle, Stay, outage_in
from domain.rules.cycle import may_be_refilled, oil_in, room_in
from domain.rules.projection import Levels
from domain.rules.restrictions import Span, berth_outages, overlaps, pinned_tank, tank_outages
from domain.terminal.calendar import clock_text
from domain.terminal.flows import flows_in
from domain.terminal.model import Arrival, Berth, Day, Outage, Phase, ShipState, Tank, TankState
from domain.terminal.plan import DayPlan, Receipt
from domain.terminal.units import MINUTE, NEVER, SECOND, Instant, Litres, count_text, whole_kl_text

_UNTIL = {"out": "is out of service", "turning": "is turning round", "settling": "settles"}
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
        self._levels, self._clearances = Levels(plan), dict[Instant, Clearance]()
        self._members: dict[str | None, list[Tank]] = defaultdict(list, {None: list(day.terminal.tanks)})
        for tank in day.terminal.tanks:
            self._members[tank.group].append(tank)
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

    @cached_property
    def _alongside(self) -> list[Stay]:
        spans = {ship.arrival.name: (self.plan.start, NEVER) for ship in self.plan.opening.ships if ship.line_name}
        for flow in (flow for flow in flows_in(self.plan) if flow.kind == "arrival"):
            spans[flow.mover] = spans.get(flow.mover, flow)[0], flow.end if flow.ends_cargo else NEVER
        stays = self._stays.items()
        return [Stay(self.arrivals[name], berth, (a, z), spans.get(name, (0, 0))) for name, (berth, a, z) in stays]

    def _at(self, now: Instant) -> Clearance:
        if now not in self._clearances:
            opening, states = self.plan.opening, cache(lambda group: self._levels.states(self._members[group], now))
            uses = (replace(row.use, end=min(row.end, now)) for row in self.plan.receipts if row.start < now)
            recent = self._timing.remembered((*opening.recent, *uses), now)
            self._clearances[now] = Clearance(
                self.day, self._timing, now, states, self._alongside, {}, recent, opening.valves
            )
        return self._clearances[now]

    def _tanks(
        self, now: Instant, group: str | None = None, loads: bool = False
    ) -> Iterator[tuple[Tank, TankState, str | None]]:
        """Each tank with its state, and with why it may not receive, or load a ship."""
        for tank in self._members[group]:
            yield tank, self._at(now).group_states(tank.group)[tank.name], self.tank_obstacle(tank, now, loads)

    @cached_property
    def _events(self) -> list[Instant]:
        plan, terminal = self.plan, self.day.terminal
        uses = (*plan.opening.recent, *(row.use for row in plan.receipts))
        emptied = [row.end for row in plan.dispatches] + [state.since for state in plan.opening.tanks]
        rests = {terminal.settling(tank, Phase.EMPTY) for tank in terminal.tanks}
        times = {*self._timing.openings(uses), *(since + rest for since in emptied for rest in (0, *rests))}
        times |= {edge for row in plan.receipts for edge in (row.start, row.end)}
        times |= {edge for own in (self.day.outages, self.day.transfers) for o in own for edge in (o.start, o.end)}
        if any(arrival.loads for arrival in self.arrivals.values()):
            full = [
                *((s.tank, s.since) for s in plan.opening.tanks),
                *((f.tank, f.end) for f in flows_in(plan) if f.is_in),
            ]
            times |= {since + terminal.settling(terminal.tank_named[tank]) for tank, since in full}
        times |= {at for tank in terminal.tanks if (at := self._low_enough_at(tank))}
        return sorted(times | {start for spans in self._timing.closed.values() for start, _ in spans})

    def _low_enough_at(self, tank: Tank) -> Instant | None:
        """When a draw first brings it down to its level for refilling."""
        mark = tank.refill_below

        def is_low(instant: Instant) -> bool:
            return bool((state := self._levels.state(tank, instant)) and state.level <= (mark or 0))

        for row in self._levels.flows[tank.name] if mark is not None else ():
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

    def _told(self, obstacles: Iterable[Obstacle | None], now: Instant, arrival: Arrival | None = None) -> str | None:
        """The first of them, in words."""
        if (obstacle := next(iter(obstacles), None)) is None:
            return None
        (cause, place, until, ships), terminal = obstacle, self.day.terminal
        berth = next((each for each in terminal.berths if each.name == place), Berth(place, 0))
        stops = [
            o.end for o in self.day.outages if (o.berth, o.stops) == (place, "berthing") and o.start <= now < o.end
        ]
        match cause:
            case "unfit" if arrival:
                return why_no_berth(terminal, berth, arrival)
            case "out" if until >= NEVER:
                holds = (o.name for o in self.day.outages if o.tank == place and o.end >= NEVER)
                return f"{place} is left alone until {next(holds, 'further notice')}"
            case "out" if kept := [
                t for t in self.day.transfers if place in (t.from_tank, t.to_tank) and t.start <= now < t.end
            ]:
                return f"{place} is kept for transfer {kept[0].name} until {self.clock(kept[0].end)}"
            case "unfilled":
                return f"{place} has no oil that can be drawn"
            case "occupied":
                leaves = self.clock(until) if until < self.day.end else "the day's end"
                return f"{place} holds {ships[0].arrival.label} from {self.clock(ships[0].span[0])} to {leaves}"
            case "no line":
                begun = " and ".join(stay.arrival.name for stay in ships)
                return f"{place} has {count_text(berth.lines, 'line')}, taken by {begun} of the same ship"
            case "closed" if stops:
                return f"{place} is closed to berthing until {self.clock(max(stops))}"
            case "closed":
                return f"{place} takes ships from {berth.berthing_from or time(0):%H:%M}"
            case "unemptied":
                return f"{place} has not been emptied"
        return f"{place} {_UNTIL[cause]} until {self.clock(until)}"

    def berth_obstacle(self, berth: str, arrival: Arrival, start: Instant, end: Instant) -> str | None:
        """Why the ship cannot have the berth for that time."""
        return self._told(self._at(start).at_berth(arrival, berth, end), start, arrival)

    def line_obstacle(self, berth: str, arrival: Arrival, now: Instant) -> str | None:
        return self._told(self._at(now).for_a_line(arrival, berth), now)

    def tank_obstacle(self, tank: Tank, now: Instant, loads: bool = False) -> str | None:
        return self._told(self._at(now).in_tank(tank, loads), now)

    def room(self, group: str, now: Instant, loads: bool = False) -> tuple[Litres, list[str]]:
        """What the group can take right now, or give if a ship `loads`, and why its other tanks do not count."""
        tanks = list(self._tanks(now, group, loads))
        notes = [why for tank, state, why in tanks if why and (oil_in if loads else room_in)(tank, state)]
        return sum(self._at(now).room(tank, loads) for tank, _, why in tanks if not why), notes

    def drawn_from(self, groups: Collection[str], span: Span) -> list[str]:
        """Which pipeline needs which of their tanks in that time."""
        rows = (r for r in self.plan.dispatches if self.day.terminal.tank_named[r.tank].group in groups)
        return list(dict.fromkeys(f"{r.pipeline} needs {r.tank}" for r in rows if overlaps([span], r.start, r.end)))

    def forbidden_room(self, group: str, now: Instant) -> Litres:
        """The ullage of its tanks that the cycle keeps out of use until they are empty."""
        cycling = ((tank, state) for tank, state, _ in self._tanks(now, group) if tank.refill_below is None)
        low = ((tank, state) for tank, state in cycling if may_be_refilled(tank.as_needed(), state, ()))
        return sum(tank.capacity - state.level for tank, state in low)

    def refills(self, group: str, now: Instant) -> list[tuple[Tank, TankState]]:
        """Its tanks that may be refilled now."""
        return [(tank, state) for tank, state, why in self._tanks(now, group) if not (why or room_in(tank, state))]

    def pinned_tank(self, arrival: str, now: Instant) -> Tank | None:
        """The one that its first oil must go into, while that is still to come."""
        ship = next(
            (s for s in self.plan.opening.ships if s.arrival.name == arrival), ShipState(self.arrivals[arrival])
        )
        name = pinned_tank(self.day, ship)
        is_to_come = name and self.aboard(ship.arrival, now) == ship.arrival.volume
        return next(tank for tank in self.day.terminal.tanks if tank.name == name) if is_to_come else None

    def idle_stock(self, now: Instant, product: str | None = None) -> list[str]:
        """Why the oil of that product that is in the tanks cannot be drawn."""
        notes = []
        for tank, state, _ in sorted(self._tanks(now), key=lambda row: (row[1].phase != Phase.FULL, row[1].since)):
            if tank.product != product:
                continue
            out = self._told([outage_in(tank.name, tank_outages(self.day, tank), now, now + 1)], now)
            if held := [end for start, end in held_spans(self.day, tank) if start <= now < end]:
                out = out or f"{tank.name} may not be drawn until {self.clock(max(held))}"
            if loading := [
                r for r in self._receipts_of[tank.group] if r.tank == tank.name and r.loads and r.start <= now < r.end
            ]:
                notes.append(f"{tank.name} loads {loading[0].vessel} until {self.clock(loading[0].end)}")
            elif state.phase is Phase.FILLING:
                notes.append(f"{tank.name} is only part-filled, with {whole_kl_text(state.level)} kL")
            elif state.phase is not Phase.EMPTY:
                ready = self.clock(state.since + self.day.terminal.settling(tank))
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

    def berth_clash(self, berth: str, arrival: Arrival, start: Instant, end: Instant) -> str | None:
        """What a ship that took this free berth would run into before the berth was free again."""
        if outages := [begins for begins, _ in berth_outages(self._ahead, berth) if start < begins < end]:
            return f"{berth} goes out of service at {self.clock(min(outages))}, before this ship could finish"
        end += next(each.turnaround for each in self.day.terminal.berths if each.name == berth)
        ahead = self._at(start).at_berth(arrival, berth, end)
        coming = [(s.span[0], s.arrival.name) for o in ahead if o.cause == "occupied" for s in o.ships]
        since, name = min((stay for stay in coming if stay[0] >= start), default=(0, None))
        return name and f"{berth} is needed for {self.arrivals[name].label} at {self.clock(since)}"

    def lining_up(self, berths: Sequence[str], group: str, now: Instant) -> tuple[Instant, str] | None:
        """The soonest that one of the berths can feed the group, unless that is now."""
        terminal = self.day.terminal
        reached = {berth.name for berth in terminal.berths if berth.name in berths and reaches(berth, group)}
        quay = (name for name, (berth, _) in terminal.lines.items() if berth in reached)
        times = [(max((o.until for o in self._at(now).on_line(name, group)), default=0), name) for name in quay]
        ready, berth = min(times, default=(0, ""))
        return (ready, f"{berth} can feed {group} from {self.clock(ready)}") if ready else None
