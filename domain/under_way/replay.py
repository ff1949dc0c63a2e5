"""Makes a history. It works the plans until news disagrees, bends the ship in question, and goes back to try again.

So news that agrees with the plan changes nothing, as nothing is ever bent for it.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from domain.gauges.gauging import Gauged, Gauger
from domain.gauges.series import Watch
from domain.rules.cycle import released
from domain.rules.rates import due_by
from domain.terminal.flows import by_tank, moved_between
from domain.terminal.model import Day, Phase, Reading, State
from domain.terminal.plan import Choice, Leg
from domain.terminal.units import NEVER, Instant
from domain.under_way.calls import Call
from domain.under_way.hearing import Hearing, RewindError
from domain.under_way.marks import Marks
from domain.under_way.quay import Quay
from domain.under_way.rounds import Gauging
from domain.under_way.start import fitted
from domain.under_way.watching import by_whom, dispatches_of, flows_shown, turns_of


class Shift(NamedTuple):
    """A leg, with the day that it is worked in."""

    day: Day
    leg: Leg
    is_followed: bool
    opening: State | None
    """That of its plan, if it is the plan's first leg."""


class Replay:
    """`readings` are by their instant, and `gauged` has what each tank's newest so far was taken to mean."""

    def __init__(
        self,
        gauger: Gauger,
        quay: Quay,
        marks: Marks,
        gauged: Mapping[str, Gauged],
        readings: Mapping[Instant, Sequence[Reading]],
        watches: Sequence[Watch],
    ) -> None:
        self.quay, self.marks, self.gauged = quay, marks, gauged
        self._gauger, self._readings, self._planned = gauger, readings, by_tank(*gauger.plans)
        self._turned = set(turns_of(gauger.plans, self._planned)) if watches else set()
        self._begin_at, self._end_at = defaultdict[Instant, list[Watch]](list), defaultdict[Instant, list[Watch]](list)
        for watch in watches:
            self._begin_at[watch.start].append(watch)
            self._end_at[watch.end].append(watch)
        self._read_at = sorted(
            {*readings, *(each.at for each in gauger.snapshot.releases), *self._begin_at, *self._end_at, NEVER}
        )

    def run(self, shifts: Sequence[Shift]) -> "Replay":
        self._take_up_earlier_reports()
        checkpoints: list[tuple[Quay, Mapping[str, Gauged]]] = []
        starts = [shift.day.start for shift in shifts]
        while shifts and self.quay.now < shifts[-1].day.end:
            checkpoints.append((self.quay.checkpoint(), self.gauged))
            number = bisect_right(starts, self.quay.now)
            try:
                self._step(shifts[number - 1], shifts[number].leg.choices if shifts[number:] else ())
            except RewindError as rewind:
                while checkpoints[1:] and checkpoints[-1][0].now > rewind.to:
                    checkpoints.pop()
                self.quay, self.gauged = checkpoints.pop()
        return self

    def _step(self, shift: Shift, later: Sequence[Choice]) -> None:
        """To the next news, or to the leg's end."""
        quay, now, end = self.quay, self.quay.now, shift.day.end
        if now == shift.day.start:
            self._begin(shift)
        self._begin_watches()
        quay.work_until(min(end, self._read_at[bisect_right(self._read_at, now)], self.marks.next_after(now)))
        self._take_news(later if quay.now == end else ())
        if quay.now == end:
            self._count_as_done(shift)
            self._spread_doubts(shift)

    def _take_news(self, later: Sequence[Choice]) -> None:
        quay, hearing = self.quay, Hearing(self.quay, self.marks, self._gauger.tolerance)
        self._end_watches()
        begin = {watch.readings[0].tank for watch in self._begin_at[quay.now]}
        gauging = Gauging(quay, self.marks, self._gauger, self._readings.get(quay.now, ()), begin)
        gauging.infer_marks()
        marks = self.marks.at(quay.now)
        for mark in marks:
            lines = (choice.row.line for choice in later if choice.row.arrival == mark.arrival)
            quay.calls[mark.arrival].line_tomorrow = next(lines, 0)
            hearing.meet(quay.calls[mark.arrival], mark, later)
        self.gauged = gauging.take_in(self.gauged)
        for mark in marks:
            hearing.take_up(quay.calls[mark.arrival], mark, self.marks.is_report(mark))
        for clash in quay.clashes:
            hearing.explain(clash)
        for release in (each for each in self._gauger.snapshot.releases if each.at == quay.now):
            self._release(release.tank)

    def _release(self, tank: str) -> None:
        """A ship that is still feeding it has at once undone that."""
        if any(call.tank == tank and call.pace and not call.loads for call in self.quay.calls.values()):
            return
        self.quay.farm.release(tank)
        self.quay.doubts.release(tank)
        if (gauged := self.gauged.get(tank)) and gauged.doubt != "contradiction":
            state = released(self.quay.day.terminal, self.quay.farm.tanks[tank], gauged.state, self.quay.now)
            self.gauged = {**self.gauged, tank: Gauged(gauged.at, state)}

    def _begin_watches(self) -> None:
        farm, snapshot = self.quay.farm, self._gauger.snapshot
        for watch in self._begin_at[farm.now]:
            tank = farm.tanks[watch.readings[0].tank]
            orders = [order for order in snapshot.deliveries if order.product == tank.product]
            level, tolerance = farm.state(tank.name).level, tank.tolerance_at(self._gauger.tolerance)
            ships = (name for name in self.marks.reports if self.quay.calls[name].arrival.product == tank.product)
            ends = [report.at for name in ships for report in self.marks.reports[name] if report.finished]
            seen = flows_shown(watch, level, self._planned[tank.name], self._turned, orders, ends, tolerance)
            shown = [part for each in seen for part in by_whom(each, snapshot, self.marks.reports)]
            rows = dispatches_of((flow for flow, *_ in shown if flow.kind == "delivery"), orders, self._gauger.plans)
            self.quay.lookout.add(farm, shown, rows)
        if begun := {watch.readings[0].tank for watch in self._begin_at[farm.now]}:
            self.quay.lookout.watch(farm, farm.watched | begun)

    def _end_watches(self) -> None:
        """A level that is within a gauge's noise, which is half its tolerance, stays as the flows have left it."""
        farm, taken = self.quay.farm, []
        for watch in self._end_at[farm.now]:
            reading = watch.readings[-1]
            state, earlier = farm.state(reading.tank), self.gauged.get(reading.tank)
            if 2 * abs(reading.level - state.level) > farm.tolerances[reading.tank]:
                state = fitted(farm.tanks[reading.tank], replace(state, level=reading.level))
            self.gauged = {
                **self.gauged,
                reading.tank: Gauged(farm.now, state, earlier.doubt if earlier and not watch.moves else None),
            }
            self.quay.doubts.settle(replace(reading, since=farm.now) if watch.moves else reading, state.phase)
            taken.append((reading, state))
        if taken:
            farm.take(taken)
            self.quay.lookout.watch(farm, farm.watched - {reading.tank for reading, _ in taken})

    def _take_up_earlier_reports(self) -> None:
        """Those from before the start. The tank that one names is out of date if the plan has the ship at its berth."""
        quay, hearing = self.quay, Hearing(self.quay, self.marks, self._gauger.tolerance)
        earlier = [[report for report in own if report.at <= quay.now][-1:] for own in self.marks.reports.values()]
        for report in sorted((report for own in earlier for report in own), key=lambda report: report.at):
            call = quay.calls[report.arrival]
            is_there = quay.is_followed and call.berth and report.berth in (None, call.berth)
            if not call.is_over:
                hearing.take_up(call, replace(report, tank=None) if is_there and report.at < quay.now else report, True)
            call.mark = replace(call.mark, at=quay.now, finished=call.is_over)

    def _begin(self, shift: Shift) -> None:
        quay, now = self.quay, shift.day.start
        if shift.is_followed != quay.is_followed:
            reported = [c.connection for c in quay.calls.values() if c.connection and self._is_placed(c)]
            quay.manifold.set_to(now, shift.opening.valves if shift.is_followed and shift.opening else ())
            for pair in reported:
                quay.manifold.connect(now, {pair: "setup"}, now)
        quay.begin(shift.day, shift.leg, shift.is_followed)

    def _is_placed(self, call: Call) -> bool:
        reports = self.marks.reports.get(call.name, ())
        return not call.is_over and any(r.berth and r.berth == call.berth and r.at <= self.quay.now for r in reports)

    def _count_as_done(self, shift: Shift) -> None:
        """What no plan or report accounts for, as far as the gauges can have seen it. An estimate berths no ship."""
        quay = self.quay
        gauged_at = min(quay.now, max((gauged.at for gauged in self.gauged.values()), default=0))
        for call in quay.calls.values():
            is_unplanned = call.after_route == "unplanned"
            is_unknown = call.name not in self.marks.reports and call.unreported is None and not call.arrival.lapses
            if is_unknown and not call.is_over and (is_unplanned or not shift.is_followed):
                seen_until = quay.now if is_unplanned and not shift.is_followed else gauged_at
                if (volume := due_by(call.arrival, seen_until) - call.landed) > 0:
                    quay.land_unplaced(call, volume, quay.now)
                    call.is_over = call.landed >= call.arrival.volume
            if not (shift.is_followed or self._is_placed(call) or self.marks.berth_at(call.name, quay.now)):
                call.berth, call.line, call.group, call.tank = None, 0, None, None

    def _spread_doubts(self, shift: Shift) -> None:
        """A tank that may be full, and that the plan did not keep out, may have been drawn in another's place."""
        quay, held = self.quay, {outage.tank for outage in shift.leg.held}
        tanks, rows = quay.farm.tanks, quay.farm.dispatches()
        for name, (full_at, latest) in quay.doubts.full_by.items():
            since = max(full_at, self.gauged[name].at if name in self.gauged else 0)
            stocked = (s for s in quay.farm.states if s.phase in (Phase.FULL, Phase.DRAINING) and s.tank != name)
            is_overtaken = any(
                full_at < s.since <= latest and tanks[s.tank].product == tanks[name].product for s in stocked
            )
            until = NEVER if is_overtaken else latest + shift.day.terminal.settling(tanks[name])
            early = (moved_between(row, since, until) for row in rows if row.tank == name)
            if (volume := sum(early)) > quay.farm.tolerances[name] and until > since and not tanks[name].running:
                why = "it may have settled later than planned, and so have been drawn less"
                quay.doubts.raise_on([name], quay.now, why, volume, cause=full_at)
        for name, doubt in quay.doubts.levels.items():
            settled = max(shift.day.start, doubt.since + shift.day.terminal.settling(tanks[name]))
            for row in rows if name not in held and settled < quay.now else ():
                is_gauged_since = row.tank in self.gauged and self.gauged[row.tank].at >= row.end
                if row.end > settled and tanks[row.tank].product == tanks[name].product and not is_gauged_since:
                    quay.doubts.raise_on([row.tank], quay.now, f"{name} may have been drawn in its place")
