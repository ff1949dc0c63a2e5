"""The terminal as a history moves through time. Ships follow their plans, or a bend that the news asks for."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from domain.rules import is_topped
from domain.rules.clearance import Stay
from domain.rules.rates import due_by
from domain.rules.restrictions import berth_outages, overlaps
from domain.terminal.history import ROUNDING, Unplaced
from domain.terminal.model import Day, Phase, Report, State
from domain.terminal.plan import Choice, Leg, ValveReason
from domain.terminal.units import NEVER, SECOND, Instant, Litres
from domain.under_way.bends import Bend
from domain.under_way.calls import Call, Guess, Stage
from domain.under_way.doubts import Doubts
from domain.under_way.farm import Farm
from domain.under_way.lookout import Lookout
from domain.under_way.manifold import Manifold
from domain.under_way.marks import Marks
from domain.under_way.mooring import Mooring
from domain.under_way.placing import Place, Placing


class Clash(NamedTuple):
    """By the news, `ship` is where the history had `other`, which is given as it stood before it had to make way."""

    at: Instant
    ship: str
    other: Call
    room: Litres
    """What was left in the other's tank."""
    is_at_berth: bool
    """Or else only in its group."""


class Quay:
    """Within `tolerance`, a tank counts as full or empty and a cargo as out. With 0 it keeps the rules exactly."""

    def __init__(self, day: Day, opening: State, calls: list[Call], marks: Marks, tolerance: Litres) -> None:
        self.calls = {call.name: call for call in calls}
        self.farm, self.manifold, self.doubts = (
            Farm(day, opening.tanks, tolerance, [call.arrival for call in calls]),
            Manifold(day, opening),
            Doubts(),
        )
        self.unplaced: tuple[Unplaced, ...] = ()
        self.clashes: tuple[Clash, ...] = ()
        self.day, self.leg = day, Leg(day.start, day.start)
        self.is_followed = True
        """Whether people follow this leg. An estimate moves oil, but says nothing of valves."""
        self.marks, self.tolerance, self.lookout = marks, tolerance, Lookout()
        # Rounding must not hold up a ship that the plan starts just as its tank settles.
        self._grace = SECOND if tolerance else 0

    def checkpoint(self) -> "Quay":
        twin = copy(self)
        twin.calls = {name: copy(call) for name, call in self.calls.items()}
        twin.farm, twin.manifold, twin.doubts = copy(self.farm), copy(self.manifold), copy(self.doubts)
        twin.lookout = copy(self.lookout)
        return twin

    @property
    def now(self) -> Instant:
        return self.farm.now

    @property
    def placing(self) -> Placing:
        return Placing(self.day.terminal, self.farm, self.tolerance)

    def mooring(self, call: Call) -> Mooring:
        return Mooring.of(call, self.calls.values())

    def begin(self, day: Day, leg: Leg, is_followed: bool = True) -> None:
        self.day, self.leg, self.is_followed = day, leg, is_followed
        self.farm.begin(day)
        self.manifold.expect(leg.opens if is_followed else (), self.now)
        choices: dict[str, list[Choice]] = defaultdict(list)
        for choice in leg.choices:
            choices[choice.row.arrival].append(choice)
        for call in self.calls.values():
            call.follow(leg, choices[call.name], self.now)

    def work_until(self, end: Instant) -> None:
        while self.now < end:
            calls = [call for call in self.calls.values() if call.stage is not Stage.GONE]
            for call in (call for call in calls if call.route or call.tank):
                self.let_go(call)
            unseen = self.lookout.name_the_rises(self, calls)
            bends = {call.name: bend for call in unseen if (bend := self.marks.bend_at(call.name, self.now))}
            live = [
                call.connection
                for call in calls
                if call.tank and call.connection and (call.pace or not call.arrival.lapses)
            ]
            self.manifold.work_due_steps(self.now, live)
            for call in sorted(
                unseen, key=lambda c: (c.name not in bends, not c.tank, c.route[0].row.start if c.route else 0)
            ):
                if call.name in bends:
                    self._go_by_the_news(call, *bends[call.name])
                else:
                    self._go_by_the_plan(call)
            self._pump(unseen, bends, min(end, self._next_event(unseen, bends), self.lookout.next_event(self)))
        self.lookout.mark_the_ships(self)

    # What each ship does now

    def let_go(self, call: Call) -> None:
        """Of a tank that it may no longer feed."""
        held = call.tank
        call.pass_stops(self.now)
        if call.tank and not self.farm.room(call.tank, call.loads):
            call.leave(call.tank)
        elif call.tank and (self.farm.is_out(call.tank) or (call.loads and self.farm.is_held(call.tank))):
            call.tank = None
        if call.tank is None and self.farm.room(held, call.loads):
            call.stops += (self.now,)

    def _go_by_the_plan(self, call: Call) -> None:
        is_due = call.goes_on_at <= self.now and not self.mooring(call).is_behind
        if is_due and call.tank is None:
            berth = self._berth_for(call)
            place = self._place_for(call, berth, call.arrival.volume - call.landed)
            if place.tank and berth and place.tank not in self.farm.watched and self._may_take(call, berth, place.tank):
                self.hook_up(call, berth, place)
        flows = is_due and call.tank not in (None, *self.farm.watched)
        flows = flows and not overlaps(berth_outages(self.day, call.berth or ""), self.now, self.now + 1)
        if call.stage is Stage.PUMPING and not flows and self.farm.room(call.last_tank, call.loads):
            call.stops += (self.now,)
        call.pace = call.own_pace(self.now) if flows else None

    def _go_by_the_news(self, call: Call, mark: Report, bend: Bend) -> None:
        """It is a fact that it pumps, so nothing holds it up. With no tank to be had, its oil is unplaced."""
        call.pace = bend.pace_at(self.now)
        call.tank = None if call.pace and call.tank in self.farm.watched else call.tank
        if call.pace and call.tank is None:
            berth, volume = self._berth_for(call), mark.landed - call.landed
            place = self._place_for(call, berth, volume)
            # A few kL more than its last tank was thought to take are a gauge's error, and begin no other tank.
            is_dregs = volume <= self.tolerance and (mark.tank == call.last_tank or mark.finished) and not call.route
            place = Place(None) if place.tank in self.farm.watched else place
            if place.tank is None and volume > self.tolerance and not self.marks.target_at(call.name, self.now):
                place = self.placing.guess(call, berth, volume)
            if place.tank and not (is_dregs and call.last_tank):
                self.hook_up(call, berth, place)
                self.claim_place(call)
        if call.pace:
            call.go_on_now()

    def _berth_for(self, call: Call) -> str | None:
        return self.marks.berth_at(call.name, self.now) or call.berth or call.planned_berth

    def _place_for(self, call: Call, berth: str | None, volume: Litres) -> Place:
        if target := self.marks.target_at(call.name, self.now):
            return self.placing.towards(call, berth, target)
        is_elsewhere = call.planned_berth != berth if call.route else call.group is None
        if self.tolerance and (call.left_route_at or is_elsewhere or not self.is_followed):
            return self.placing.guess(call, berth, volume)
        return Place(self.placing.by_the_plan(call))

    def _may_take(self, call: Call, berth: str, tank: str) -> bool:
        """Its plan has been carried out, also where the berth has since been made too small for it."""
        at_work = [each for each in self.calls.values() if not each.is_over]
        stays = [Stay(c.arrival, c.berth, on_line=(0, NEVER * bool(c.line))) for c in at_work if c.berth]
        feeding = {c.group: c.name for c in at_work if c.tank and c.group}
        clearance = self.farm.clearance()._replace(
            stays=stays, feeding=feeding, recent=self.manifold.uses, valves=self.manifold.open
        )
        line = self.mooring(call).line_at(self.day.terminal, berth)
        found = clearance.obstacles(call.arrival, berth, line, self.farm.tanks[tank])
        return all(o.cause == "unfit" or (o.cause != "out" and o.until <= self.now + self._grace) for o in found)

    def hook_up(self, call: Call, berth: str | None, place: Place) -> None:
        assert place.tank, "the caller has found a tank"
        group, rivals = self.farm.tanks[place.tank].group, place.rivals
        if call.last_tank in self.doubts.levels and call.mark.at < self.now:
            # When it left that tank is not known, so neither is what it has for this one.
            rivals |= {place.tank}
        if rivals or call.guess:
            guess = call.guess or Guess(frozenset(), call.landed, self.now)
            call.guess = guess._replace(tanks=guess.tanks | rivals | {place.tank})
        is_planned = call.route[0].row.group == group if call.route else call.group == group and not call.left_route_at
        call.left_route_at = None if is_planned else place.tank
        self.line_up(call, berth, group)
        if not (self.farm.room(place.tank, call.loads) or place.tank in self.farm.watched or call.loads):
            self.farm.reopen(place.tank)
        call.tank = place.tank

    def line_up(self, call: Call, berth: str | None, group: str) -> None:
        reason: ValveReason = "between_parcels" if call.berth == berth and not call.line else "between_ships"
        reason = "mid_unloading" if call.landed and call.berth == berth and call.line else reason
        is_real = self.is_followed or any(report.berth for report in self.marks.reports.get(call.name, ()))
        mooring, call.group = self.mooring(call), group
        mooring.make_fast(berth, mooring.line_at(self.day.terminal, berth))
        if call.connection and is_real and call.connection not in self.manifold.open:
            self.manifold.connect(self.now, {call.connection: reason}, self.now)

    def claim_place(self, call: Call) -> None:
        """The news has it there, so any ship that is only taken to be there makes way."""
        for other in (other for other in self.calls.values() if other is not call and not other.is_over):
            is_apart = other.name in call.arrival.parcels and not other.line == call.line > 0
            is_at_berth = call.berth is not None and other.berth == call.berth and not is_apart
            is_in_group = call.tank and other.tank and other.group == call.group
            is_fact = other.shown or (other.pace and self.marks.bend_at(other.name, self.now))
            if (is_at_berth or is_in_group) and not is_fact:
                if not self.lookout.covers(other):
                    self.clashes += (
                        Clash(self.now, call.name, copy(other), self.farm.room(other.tank, other.loads), is_at_berth),
                    )
                    why = f"{call.arrival.label} is reported where {other.arrival.label} was taken to be"
                    self.doubts.raise_on([row.tank for row in other.rows_since_mark], self.now, why)
                other.tank = other.pace = None
                if is_at_berth:
                    other.berth = other.berth if other.name in call.arrival.parcels else None
                    other.line, other.group = 0, None

    # Until the next event

    def _next_event(self, calls: Sequence[Call], bends: dict[str, tuple[Report, Bend]]) -> Instant:
        day, now = self.day, self.now
        times = [step.due for step in self.manifold.due] + [order.end for order in day.deliveries]
        times += [edge for kind in (day.outages, day.transfers) for each in kind for edge in (each.start, each.end)]
        times += [call.arrival.end for call in self.calls.values() if call.arrival.lapses]
        times += [edge for _, bend in bends.values() for pace in bend.paces for edge in (pace.start, pace.end)]
        for call in calls:
            times += [call.goes_on_at, *(choice.row.end for choice in call.route[:1])]
            if call.pace:
                times.append(max(now + 1, call.pace.time_of(self._stop_of(call, call.name in bends))))
        if any(call.pace is None and call.goes_on_at <= now for call in calls):
            times += [*self.farm.events(), *self.farm.timing.openings(self.manifold.uses)]
        return min((time for time in times if time > now), default=NEVER)

    def _stop_of(self, call: Call, is_bent: bool) -> Litres:
        """What it will have landed when its tank is full or its oil is out."""
        goal = call.pace.total if is_bent and call.pace else call.arrival.volume
        room = self.farm.room(call.tank, call.loads)
        if call.loads and call.tank and (tank := self.farm.tanks[call.tank]).running:
            # The pipelines may take all but its reserve meanwhile.
            room = min(room, max(1, tank.reserve))
        return min(goal, call.landed + room) if call.tank else goal

    def _pump(self, calls: Sequence[Call], bends: dict[str, tuple[Report, Bend]], until: Instant) -> None:
        start, poured = self.now, dict[str, Litres]()
        pumping = [(call, call.pace) for call in calls if call.pace]
        for call, pace in pumping:
            stop = self._stop_of(call, call.name in bends) - abs(poured.get(call.tank or "", 0))
            volume = max(0, min(pace.landed_by(until), stop) - call.landed)
            if call.tank is None:
                self.lose_track(call, volume, until)
                continue
            poured[call.tank] = poured.get(call.tank, 0) + (-volume if call.loads else volume)
            call.pour(self.farm.tanks[call.tank], volume, start, until)
            if call.connection and (self.is_followed or call.connection in self.manifold.open):
                self.manifold.use(call.connection, until)
        self.farm.advance(until, list(poured.items()), self.lookout.flows_at(start))
        self.lookout.take_stock(self, start)
        for call, _ in pumping:
            self._take_stock(call, bends.get(call.name))
        for call in self.calls.values():
            if call.arrival.lapses and not (call.is_over or call.shown):
                self.lapse(call)
        self._strip()

    def lapse(self, call: Call) -> None:
        """What a batch has not landed by now was refused. If no plan knew of it, it may be in any tank."""
        volume = due_by(call.arrival, self.now) - call.landed
        if volume > 0 and call.after_route == "unplanned" and not self.lookout.covers(call):
            self.lose_track(call, volume, self.now)
        elif volume:
            self.land_unplaced(call, volume, self.now)
        if self.now >= call.arrival.end:
            call.tank = call.tank if call.rows and call.rows[-1].end == self.now else None
            self.finish(call)

    def _take_stock(self, call: Call, bent: tuple[Report, Bend] | None) -> None:
        tank = call.tank
        if call.guess and call.landed - call.guess.since > self.tolerance:
            why = f"neither a plan nor a report says where all the oil of {call.arrival.label} went"
            for name in call.guess.tanks:
                elsewhere = call.landed - call.guess.since - call.poured_into(name, call.guess.at)
                self.doubts.raise_on([name], self.now, why, elsewhere, cause=(call.name, call.guess.at))
        if (bent[0].finished and call.landed >= bent[0].landed) if bent else call.landed >= call.arrival.volume:
            self.finish(call)
        elif tank and not self.farm.room(tank, call.loads):
            call.leave(tank)
            if not bent:
                self._end_dregs(call)
        if bent and tank and call.is_over and bent[1].may_end_at and not (call.loads or self.farm.room(tank)):
            self.doubts.may_be_full_by(tank, (self.now, bent[1].may_end_at))

    def _end_dregs(self, call: Call) -> None:
        """A gauge's error must not keep a ship alongside with a few kL that the plan has no tank for."""
        aboard = call.arrival.volume - call.landed
        has_a_place = call.route or call.after_route == "waits" or self.farm.in_turn(call.group, call.loads)
        if aboard <= self.tolerance and not (has_a_place or call.arrival.lapses):
            self.lose_track(call, aboard, self.now)
            self.finish(call)

    def land_unplaced(self, call: Call, volume: Litres, now: Instant) -> None:
        """That much has left the ship with no receipt."""
        call.landed += volume
        self.unplaced += (Unplaced(call.name, now, volume),)

    def lose_track(self, call: Call, volume: Litres, now: Instant) -> None:
        """That much has left the ship, and no tank is known to have taken it."""
        self.land_unplaced(call, volume, now)
        lost = sum(each.volume for each in self.unplaced if each.arrival == call.name and each.at > call.mark.at)
        if (lost := max(lost, volume)) > max(self.tolerance, ROUNDING):
            named = [mark.tank for mark in self.marks.ahead(call.name, now - 1)[:1]]
            own = [
                row.tank
                for row in (*call.rows, *(choice.row for choice in call.route))
                if self.farm.room(row.tank, call.loads)
            ]
            tanks = [*self.placing.open_to(call, call.berth, lost), *own, *filter(None, (call.last_tank, *named))]
            why = f"no tank is known to have taken some of the oil of {call.arrival.label}"
            self.doubts.raise_on(tanks, now, why, lost, cause=(call.name, call.mark.at, why), may_be_fed=True)

    def finish(self, call: Call) -> None:
        """The cargo is out. A gauge's error does not leave a tank part-filled that the plan has it top up."""
        if (tank := call.tank) and not call.loads and (state := self.farm.state(tank)).phase is Phase.FILLING:
            was_to_fill = any(choice.row.tank == tank and choice.ends == "full" for choice in call.route)
            is_nearly_full = was_to_fill and self.farm.room(tank, call.loads) <= self.farm.tolerances[tank]
            if is_nearly_full or is_topped(self.farm.tanks[tank], state.level, is_cargo_out=True):
                self.farm.call(tank, Phase.FULL)
        call.is_over, call.tank, call.pace, call.shown = True, None, None, None

    def _strip(self) -> None:
        """As its pipelines stop, a tank that the plan has emptied is empty, if it is within the tolerance."""
        now, farm = self.now, self.farm
        for name, at in self.leg.emptied:
            if at <= now and name in farm.tanks and (state := farm.state(name)).phase is Phase.DRAINING:
                tank = farm.tanks[name]
                orders = [order for order in self.day.deliveries if order.product == tank.product]
                has_stopped = any(o.end == now for o in orders) and not any(o.start <= now < o.end for o in orders)
                if has_stopped and state.level - tank.heel <= farm.tolerances[name]:
                    farm.call(name, Phase.EMPTY)
