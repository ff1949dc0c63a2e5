"""The ships as they are followed through time: where each one's oil goes, by its reports or else by the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.calendar import clock_text
from domain.model import Day, Phase, Reading, Report
from domain.plan import Alert
from domain.restrictions import berth_outages, overlaps
from domain.rules import Timing
from domain.under_way._calls import PACE_ERROR_PERCENT, Call
from domain.under_way._manifold import Manifold
from domain.under_way._reports import has_begun, rejected
from domain.under_way._tanks import Tanks, is_planned
from domain.units import NEVER, SECOND, Instant, Litres, kl_text
from domain.valves import Connection


class Quay:
    """`time` is all the time that is followed, as one day."""

    def __init__(self, time: Day, calls: Sequence[Call], tanks: Tanks, tolerance: Litres) -> None:
        self._time, self.calls, self._tanks, self._tolerance = time, calls, tanks, tolerance
        self.manifold = Manifold()
        self.timing = Timing(replace(time, end=time.start))
        """That of the day being followed."""
        self.is_followed = False
        """Whether people follow the plan of this time. An estimate moves oil, but says nothing of valves."""
        self.alerts: dict[str, Alert] = {}
        self._unplaced: dict[str, tuple[Report, Litres]] = {}

    def _others(self, call: Call | None = None) -> list[Call]:
        return [other for other in self.calls if other.berth and other is not call and not other.has_left]

    def live(self) -> list[Connection]:
        return [(call.berth, call.group) for call in self._others() if call.tank and call.berth and call.group]

    # What flows

    def start_flows(self, now: Instant) -> None:
        due = [call for call in self.calls if call.next_start(self._time.end) <= now]
        for call in sorted(due, key=lambda c: (not c.ahead, not c.tank, c.route[0].row.start if c.route else 0)):
            if call.tank and (
                not self._tanks.room(call.tank) or (self._tanks.is_out(call.tank, now) and not call.ahead)
            ):
                call.let_go(call.tank, now)
            may_start = call.next_start(self._time.end) <= now
            if (
                call.tank is None
                and may_start
                and (tank := self._reported_tank(call, now) or self._planned_tank(call, now))
            ):
                self._hook_up(call, tank, now)
            berth_is_out = overlaps(berth_outages(self._time, call.berth or ""), now, now + 1)
            if call.tank is None or (berth_is_out and not call.ahead):
                call.pace = None
            elif call.pace is None:
                call.set_pace(now)
        self.end_dregs(now)

    def _reported_tank(self, call: Call, now: Instant) -> str | None:
        """The tank that its next report names, after any that it must have filled on the way there."""
        tanks, report = self._tanks, call.ahead[0] if call.ahead else None
        if report is None or (target := report.tank) is None:
            return None
        state, volume = tanks.states[target], report.landed - call.landed + self._tolerance
        is_free = target not in call.topped and (state.phase is not Phase.FULL or target in tanks.doubtful)
        room = max(0, tanks.tanks[target].capacity - state.level) if is_free else 0
        planned = [choice.row.tank for choice in call.route if report.berth in (None, choice.row.berth)]
        in_group = tanks.filling_order(tanks.tanks[target].group, now)
        order = planned if target in planned else in_group
        before = order[: order.index(target)] if target in order else []
        if volume - 2 * self._tolerance > room:
            before += [name for name in (*in_group, *planned) if name != target]
        filled = (name for name in before if name in tanks.tanks and 0 < tanks.room(name) <= volume)
        return next(filled, target if room else next(iter(in_group), None))

    def _planned_tank(self, call: Call, now: Instant) -> str | None:
        """The next tank of the plan's group, or else of its own, if the berth and the group are free."""
        states, route = self._tanks.states, call.route
        while route and (route[0].row.tank not in states or states[route[0].row.tank].phase is Phase.FULL):
            if self._tanks.next_to_fill(route[0].row.group, now):
                break
            del route[0]
        berth, group = (call.berth or route[0].row.berth, route[0].row.group) if route else (call.berth, call.group)
        if not call.ahead:
            taken = any(o.berth == berth or (o.tank and o.group == group) for o in self._others(call))
            if taken or overlaps(berth_outages(self._time, berth or ""), now, now + 1):
                return None
            is_bound = berth in self.timing.berths and group is not None
            uses = self.manifold.uses() if is_bound else ()
            if (
                is_bound
                and self.timing.ready_at(uses, now, berth or "", group or "", False, not call.berth) > now + SECOND
            ):
                return None
        return self._tanks.next_to_fill(group, now)

    def _hook_up(self, call: Call, tank: str, now: Instant) -> None:
        reported = next((report.berth for report in call.ahead if report.berth), None)
        call.berth = reported or call.berth or (call.route[0].row.berth if call.route else None)
        call.group, call.tank, call.last_flow = self._tanks.tanks[tank].group, tank, now
        call.fed.append(tank)
        call.topped.discard(tank)
        self._tanks.receive(tank)
        if call.ahead:
            self._make_way(call, call.ahead[0], now)
        if call.berth and (self.is_followed or reported):
            self.manifold.connect(call.berth, call.group)

    def end_dregs(self, now: Instant) -> None:
        """A gauge's error must not keep a ship alongside with a few kL that the plan has no tank for."""
        for call in self._others():
            is_stuck = not (call.ahead or call.route or call.tank or self._tanks.next_to_fill(call.group, now))
            if is_stuck and call.is_planned_out and call.goal - call.landed <= self._tolerance:
                call.is_closed = True

    def next_event(self, now: Instant) -> Instant:
        times = [call.next_start(self._time.end) for call in self.calls]
        for call in self.calls:
            if call.pace and call.tank:
                times.append(max(now + 1, call.pace.time_of(self._stop_of(call, call.tank))))
        if self.is_waiting(now):
            times += map(self._tanks.ready_at, self._tanks.states)
            times += self.timing.openings(self.manifold.uses())
        return min((time for time in times if time > now), default=NEVER)

    def _stop_of(self, call: Call, tank: str) -> Litres:
        return min(call.goal, call.landed + self._tanks.room(tank))

    def is_waiting(self, now: Instant) -> bool:
        return any(call.pace is None and call.next_start(self._time.end) <= now for call in self.calls)

    def pump(self, until: Instant) -> None:
        for call in self.calls:
            if call.pace and (tank := call.tank):
                landed = max(call.landed, min(call.pace.landed_by(until), self._stop_of(call, tank)))
                self._tanks.pour(tank, call.arrival.name, landed - call.landed, until)
                call.landed = landed
                if call.berth and call.group:
                    self.manifold.used_until[call.berth, call.group] = until
                if call.has_left:
                    self._close_if_planned(call, tank, until)
                    self._tanks.top_off(tank, until)
                if not self._tanks.room(tank):
                    call.leave(tank, until)
                if landed >= call.goal or call.next_start(self._time.end) > until:
                    call.pace = None

    def _close_if_planned(self, call: Call, tank: str, now: Instant) -> None:
        """The cargo is out. A gauge's error does not leave a tank part-filled that the plan has it top up."""
        rows = [choice for choice in call.route if choice.row.tank == tank]
        if rows and is_planned(self._tanks.tanks[tank], rows[-1].plan, rows[-1].row.end, Phase.FULL):
            self._tanks.close(tank, now)

    # What is learnt

    def read(self, readings: Sequence[Reading], now: Instant) -> None:
        """Takes in the readings of one instant. For a ship that reports, they also show how far it has come."""
        tanks = self._tanks
        differences: dict[str, Litres] = {}
        for reading in readings:
            feeder = self._feeder_of(reading, now)
            reckoned = tanks.states[reading.tank].level
            newest = (call.ahead[0] if call.ahead else call.seen for call in self.calls if not call.has_left)
            named = any(r and r.tank == reading.tank and r.at == now and not r.finished for r in newest)
            tanks.read(reading, named or any(c.is_reported and c.tank == reading.tank for c in self._others()))
            if feeder and tanks.states[reading.tank].phase is not Phase.DRAINING:
                differences[feeder.arrival.name] = differences.get(feeder.arrival.name, 0) + reading.level - reckoned
        for call in self.calls:
            difference = differences.get(call.arrival.name, 0)
            is_alongside = call.berth and not call.has_left
            if difference and (is_alongside or (abs(difference) > self._tolerance and self._may_be_back(call))):
                call.gauged(difference, now)
            if not call.has_left and {reading.tank for reading in readings} & set(call.fed):
                self._find_tank(call, now)

    def _feeder_of(self, reading: Reading, now: Instant) -> Call | None:
        """The reported ship that alone can account for a tank's level not being as reckoned."""
        name, fed_by = reading.tank, self._tanks.fed_by.get(reading.tank)
        for call in self.calls:
            if call.is_reported and not call.is_closed and fed_by in (None, call.arrival.name):
                if fed_by or name == call.tank:
                    return call
                if call.ahead and call.ahead[0].landed > call.landed and reading.level > self._tanks.states[name].level:
                    expected = [call.ahead[0].tank] if call.ahead[0].tank else [c.row.tank for c in call.route]
                    if name in expected and self._tanks.room(name) and (call.berth or call.may_begin < now):
                        return call
        return None

    def _may_be_back(self, call: Call) -> bool:
        is_taken = any(other.berth == call.berth for other in self._others(call))
        followed = any(o.berth == call.berth and o.last_flow > call.last_flow for o in self.calls if o.berth)
        return bool(call.ahead) or not (is_taken or followed)

    def _find_tank(self, call: Call, now: Instant) -> None:
        """By the gauges, it is in the first of its tanks that is not yet full."""
        tanks = self._tanks
        taken = {other.group for other in self._others(call) if other.tank}
        open_ones = (name for name in call.fed if tanks.room(name) and tanks.tanks[name].group not in taken)
        if call.tank and not tanks.room(call.tank):
            call.leave(call.tank, now)
        tank = next((n for n in open_ones if n == call.tank or tanks.states[n].phase is Phase.FILLING), None)
        if tank and call.berth and not (tank == call.tank and tanks.states[tank].phase is Phase.EMPTY):
            if tank != call.tank and self.is_followed:
                self.manifold.connect(call.berth, tanks.tanks[tank].group)
            call.tank, call.group = tank, tanks.tanks[tank].group
            call.topped.discard(tank)
        else:
            call.tank = None

    def hear(self, call: Call, now: Instant) -> None:
        """Takes in the ship's next report."""
        tanks, report = self._tanks, call.ahead[0]
        if report.landed - call.landed > self._tolerance:
            self._unplaced[call.arrival.name] = report, report.landed - call.landed
        last = call.fed[-1] if call.fed else None
        if report.finished and last and tanks.fed_by.get(last) == call.arrival.name and not tanks.room(last):
            tanks.close(last, now)
        if report.finished and call.tank:
            tanks.top_off(call.tank, now)
        if call.berth and call.group and call.fed and report.finished:
            self.manifold.used_until[call.berth, call.group] = now
        if call.tank and report.tank not in (None, call.tank):
            tanks.close(call.tank, now)
            call.leave(call.tank, now)
        call.heard.append(call.ahead.pop(0))
        call.landed, call.is_closed, call.pace = report.landed, report.finished, None
        if not has_begun(report):
            call.berth = call.group = call.tank = None
        self.place(call, report, now)

    def place(self, call: Call, report: Report, now: Instant) -> None:
        """The connection that a report names is open, whatever was planned."""
        tanks, before = self._tanks, (call.berth, call.group)
        if has_begun(report):
            call.berth = report.berth or call.berth or (call.route[0].row.berth if call.route else None)
        if (tank := report.tank) and not (report.finished and before != (call.berth, tanks.tanks[tank].group)):
            call.group, call.last_flow = tanks.tanks[tank].group, call.last_flow if tank == call.tank else report.at
            is_open = tanks.states[tank].phase is Phase.EMPTY or tank in tanks.doubtful
            if is_open and tank not in call.topped and not report.finished:
                tanks.receive(tank)
            if tanks.states[tank].phase is Phase.FILLING:
                call.tank = tank
            else:
                call.leave(tank, now)
            if call.berth and not report.finished:
                self.manifold.connect(call.berth, call.group)
        elif call.berth and call.group and call.berth != before[0] and not report.finished:
            self.manifold.connect(call.berth, call.group)
        call.fed = [call.tank] if call.tank else []
        if not report.finished:
            self._make_way(call, report, now)

    def _make_way(self, call: Call, report: Report, now: Instant) -> None:
        """A report outweighs the reckoning of other ships, and the older reports that it rests on."""
        for other in self._others(call):
            same_berth, same_group = other.berth == call.berth, other.tank and call.tank and other.group == call.group
            if other.ahead or not (same_berth or same_group):
                continue
            aboard, seen = other.goal - other.landed, other.seen
            if aboard <= (other.landed - (seen.landed if seen else 0)) * PACE_ERROR_PERCENT // 100:
                # It was quicker than its rate, and has gone.
                if other.tank:
                    self._tanks.pour(other.tank, other.arrival.name, min(aboard, self._tanks.room(other.tank)), now)
                other.landed = other.goal
            elif seen and (seen.berth if same_berth else seen.tank):
                place = f"at {call.berth}" if same_berth else f"feeding {call.group}"
                why = (
                    f"{call.arrival.label} is reported {place} at {clock_text(report.at, self._time.terminal.timezone)}"
                    f", before this ship can have finished there; its last {kl_text(aboard)} kL are planned afresh"
                )
                self.alerts[other.arrival.name] = rejected(self._time.terminal, other.arrival.label, seen, why)
            other.tank, other.pace, other.fed = None, None, []
            if same_berth:
                other.berth = other.group = None

    def unplaced(self) -> Iterator[Alert]:
        """Oil that was landed, by a report, and that no tank is known to hold."""
        oldest = min(gauged.at for gauged in self._tanks.gauged.values())
        for call in self.calls:
            report, volume = self._unplaced.get(call.arrival.name, (None, 0))
            if report and report.at > (
                self._tanks.gauged[report.tank].at if report.tank in self._tanks.gauged else oldest
            ):
                why = f"no tank is known to have taken {kl_text(volume)} kL of it; gauge the tanks before any is filled"
                yield replace(rejected(self._time.terminal, call.arrival.label, report, why), severity="critical")
