"""Works the flows that the gauges show into a history, and puts each rise down to a ship."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple, Protocol

from domain.gauges.series import Series
from domain.rules import berths_open_to, is_topped, reaches
from domain.rules.rates import due_by, moved_after
from domain.terminal.flows import Flow, moved_between
from domain.terminal.history import ROUNDING
from domain.terminal.model import Day, Delivery, Operation, Phase, Report
from domain.terminal.plan import Dispatch, Receipt, Transferred
from domain.terminal.units import HOUR, NEVER, SECOND, Instant, Litres
from domain.under_way.bends import SHIP_TO_SHORE_PERCENT
from domain.under_way.calls import Call, Pace
from domain.under_way.doubts import Doubts
from domain.under_way.farm import Farm
from domain.under_way.manifold import Manifold
from domain.under_way.marks import Marks
from domain.under_way.placing import Place
from domain.under_way.watching import Shown, misfit

STILL_NOT_BEGUN = HOUR
"""How long an overdue ship that was last known to be idle is taken to stay so."""


class _Quay(Protocol):
    calls: dict[str, Call]
    day: Day
    doubts: Doubts
    farm: Farm
    manifold: Manifold
    marks: Marks
    tolerance: Litres

    def hook_up(self, call: Call, berth: str | None, place: Place) -> None: ...
    def claim_place(self, call: Call) -> None: ...
    def land_unplaced(self, call: Call, volume: Litres, now: Instant) -> None: ...
    def finish(self, call: Call) -> None: ...


def leeway(call: Call, tolerance: Litres) -> Litres:
    """By which a ship's own figure may differ from what the gauges have shown of it."""
    return tolerance + (call.unreported or 0) * SHIP_TO_SHORE_PERCENT // 100


class Missing(NamedTuple):
    """A ship reports so much more than the gauges have shown of it. `tanks` may hold that, if beyond its leeway."""

    report: Report
    volume: Litres
    tanks: Sequence[str]


@dataclass
class Lookout:
    """No value of it is ever altered in place, so a shallow copy is a checkpoint."""

    coming: tuple[Shown, ...] = ()
    """In time order: those that are not over."""
    nameless: tuple[Receipt, ...] = ()
    """What no ship has been found for."""
    missing: tuple[Missing, ...] = ()
    unseen: frozenset[str | None] | None = None
    """The products that have a tank which is not watched. None until any is."""

    def add(self, farm: Farm, shown: Sequence[Shown], rows: Iterable[Dispatch]) -> None:
        self.coming = tuple(sorted((*self.coming, *shown)))
        moved = (flow for flow, *_ in shown if flow.kind == "transfer")
        ends = ((f, *(("", f.tank) if f.is_in else (f.tank, ""))) for f in moved)
        farm.note(rows, (Transferred(f.mover, source, target, f.start, f.end, f.volume) for f, source, target in ends))

    def watch(self, farm: Farm, tanks: frozenset[str]) -> None:
        """From now on, those tanks."""
        self.unseen = frozenset(tank.product for name, tank in farm.tanks.items() if name not in tanks)
        farm.watch(tanks, [flow.tank for flow in self.flows_at(farm.now) if flow.kind == "delivery"])

    def covers(self, call: Call) -> bool:
        """Whatever it lands is shown."""
        return self.unseen is not None and call.arrival.product not in self.unseen

    def flows_at(self, now: Instant) -> list[Flow]:
        return [each.flow for each in self._at(now)]

    def _at(self, now: Instant) -> list[Shown]:
        return list(takewhile(lambda each: each.flow.start <= now, self.coming))

    def name_the_rises(self, quay: _Quay, calls: Sequence[Call]) -> Sequence[Call]:
        """Gives the other ships that may be at work."""
        farm, now = quay.farm, quay.farm.now
        if not farm.watched:
            return calls
        under_way = self._at(now)
        farm.watch(farm.watched, [flow.tank for flow, *_ in under_way if flow.kind == "delivery"])
        taken = {call.shown for call in calls}
        for flow, is_last, _ in (each for each in under_way if each.flow.kind == "arrival" and each.flow not in taken):
            own = (c for c in calls if (c.arrival.product, c.loads) == (farm.tanks[flow.tank].product, not flow.is_in))
            own = (
                call for call in own if call.arrival.start <= flow.end or call.name in quay.marks.reports or call.berth
            )
            fits = {c.name: misfit(c, quay.marks.ahead(c.name, now), flow, now, quay.tolerance) for c in own}
            _, name = min(((fit, name) for name, fit in fits.items() if fit), default=((), None))
            if name and not quay.calls[name].shown:
                self._put_down_to(quay, quay.calls[name], flow, is_last or bool(flow.mover))
        return [call for call in calls if not (call.shown or self.covers(call))]

    def _put_down_to(self, quay: _Quay, call: Call, flow: Flow, is_last: bool) -> None:
        terminal, now, group = quay.day.terminal, quay.farm.now, quay.farm.tanks[flow.tank].group
        held = {c.berth for c in quay.calls.values() if not c.is_over and c.name not in call.arrival.parcels}
        fit = berths_open_to(terminal, call.arrival)
        quay_side = sorted(
            terminal.berths,
            key=lambda b: (b.name not in fit, not reaches(b, group), b.name in held, b.name != call.planned_berth),
        )
        planned = call.planned_berth if flow.mover else None
        berth = quay.marks.berth_at(call.name, now) or call.berth or planned or quay_side[0].name
        call.shown, call.shown_ends, call.may_begin = flow, is_last, min(call.may_begin, now)
        # It may have been busy with another tank when this one began, as far as the gauges can tell.
        missed = sum(row.volume for row in self.nameless if row.tank == flow.tank and row.start >= flow.start)
        quay.land_unplaced(call, missed, now) if missed else None
        quay.hook_up(call, berth, Place(flow.tank))
        quay.claim_place(call)
        call.go_on_now()
        call.guess, call.pace = (
            None,
            Pace(flow.start, call.landed - moved_between(flow, 0, now), flow.volume, flow.end - flow.start),
        )

    def next_event(self, quay: _Quay) -> Instant:
        under_way = self._at(now := quay.farm.now)
        times = [each.flow.end for each in under_way] + [e.flow.start for e in self.coming[len(under_way) :][:1]]
        for call in (call for call in quay.calls.values() if call.shown) if under_way else ():
            if call.pace and self._hands_over(quay, call):
                times.append(max(now + 1, call.pace.time_of(call.arrival.volume)))
        return min(times, default=NEVER)

    def _hands_over(self, quay: _Quay, call: Call) -> bool:
        """The rise is well more than its cargo, and no report says when it has finished."""
        is_more = call.pace is not None and call.pace.total - call.arrival.volume > leeway(call, quay.tolerance)
        return is_more and not quay.marks.ahead(call.name, quay.farm.now)

    def take_stock(self, quay: _Quay, start: Instant) -> None:
        """Of the time from the `start` to now."""
        farm, now, under_way = quay.farm, quay.farm.now, self._at(start)
        ships = {call.shown: call for call in quay.calls.values() if call.shown} if under_way else {}
        self.coming = (*(each for each in under_way if each.flow.end > now), *self.coming[len(under_way) :])
        for flow, is_last, is_over in under_way:
            tank, state, call, ends = farm.tanks[flow.tank], farm.state(flow.tank), ships.get(flow), flow.end <= now
            if call:
                self._pour(quay, call, flow, start)
            elif flow.kind == "arrival" and (volume := moved_between(flow, start, now)):
                way: Operation = "discharge" if flow.is_in else "load"
                self.nameless += (Receipt("", "", "", tank.group, tank.name, start, now, volume, operation=way),)
            if ends and is_last and flow.is_in and state.phase is Phase.FILLING:
                if farm.room(tank.name) <= farm.tolerances[tank.name] or is_topped(
                    tank, state.level, is_over and not call
                ):
                    farm.call(tank.name, Phase.FULL)
            elif (
                ends
                and is_over
                and state.phase is Phase.DRAINING
                and state.level - tank.heel <= farm.tolerances[tank.name]
            ):
                farm.call(tank.name, Phase.EMPTY)
            if call and (ends or (call.landed >= call.arrival.volume and self._hands_over(quay, call))):
                is_to_go_on = flow.mover and (
                    call.after_route == "waits" or any(c.row.start >= now for c in call.route)
                )
                self._let_go(
                    quay, call, is_last and (is_over or not farm.room(tank.name, call.loads)) and not is_to_go_on
                )

    def _pour(self, quay: _Quay, call: Call, flow: Flow, start: Instant) -> None:
        now, call.tank, call.group = quay.farm.now, flow.tank, quay.farm.tanks[flow.tank].group
        call.pace = call.pace or Pace(
            flow.start, call.landed - moved_between(flow, 0, start), flow.volume, flow.end - flow.start
        )
        call.pour(quay.farm.tanks[flow.tank], volume := moved_between(flow, start, now), start, now)
        call.unreported, call.mark = (call.unreported or 0) + volume, Report(call.name, now, call.landed)
        if call.connection:
            quay.manifold.use(call.connection, now)

    def _let_go(self, quay: _Quay, call: Call, has_stopped: bool) -> None:
        """A ship that stops with next to nothing aboard has finished, unless a report is still to say."""
        call.shown, call.pace, aboard = None, None, call.arrival.volume - call.landed
        later = quay.marks.ahead(call.name, quay.farm.now)
        is_out = aboard <= (leeway(call, quay.tolerance) if has_stopped else ROUNDING)
        if is_out and all(
            report.finished and abs(report.landed - call.landed) <= leeway(call, quay.tolerance) for report in later
        ):
            quay.land_unplaced(call, aboard, quay.farm.now)
            quay.finish(call)
        elif call.tank and not quay.farm.room(call.tank, call.loads):
            call.leave(call.tank)

    def mark_the_ships(self, quay: _Quay) -> None:
        """What has not been shown of them by now has not happened."""
        now = quay.farm.now
        for call in (call for call in quay.calls.values() if self.covers(call) and not call.mark.finished):
            call.unreported, call.mark, call.is_covered = (
                call.unreported or 0,
                Report(call.name, now, call.landed),
                True,
            )
            is_idle = max([call.goes_on_at, *(row.end for row in call.rows[-1:])]) + SECOND < now
            if is_idle and not call.arrival.lapses and now < quay.day.end <= now + STILL_NOT_BEGUN:
                call.may_begin = quay.day.end

    def doubt_the_gauges(
        self, quay: _Quay, series: Mapping[str, Series], start: Instant, orders: Sequence[Delivery]
    ) -> None:
        """A gauge may be stuck, unless the oil that is missing has been put down to another ship, or to none."""

        def is_since_the_start(report: Report) -> bool:
            """What a ship had landed when the history began is only an estimate."""
            earlier = (each.at for each in quay.marks.reports.get(report.arrival, ()) if each.at < report.at)
            return max(earlier, default=quay.calls[report.arrival].arrival.start) >= start

        missing = [each for each in self.missing if is_since_the_start(each.report)]
        for each in (each for each in missing if each.tanks):
            ship, at, named = quay.calls[each.report.arrival].arrival, each.report.at, each.report.tank
            alike = [name for name, tank in quay.farm.tanks.items() if tank.product == ship.product]
            lost = sum(m.volume for m in missing if quay.calls[m.report.arrival].arrival.product == ship.product)
            lost -= sum(row.volume for row in self.nameless if row.tank in alike)
            # The edge of a rise may hide what flows between two samples.
            risen = (series[n] for n in ([named] if named else alike) if series[n].last_rise_ends > min(ship.start, at))
            hidden = moved_after(ship, max((own.step for own in risen), default=0))
            # A gauge shows only the net of a running tank, and not whether a fall is a loading's or the pipelines'.
            if ship.loads or any(quay.farm.tanks[name].running for name in alike):
                hidden += sum(due_by(d, at) - due_by(d, ship.start) for d in orders if d.product == ship.product)
            if min(each.volume, lost) > hidden + quay.tolerance + ship.volume * SHIP_TO_SHORE_PERCENT // 100:
                why = f"{ship.label} reports more oil than the gauges show, so a person must gauge it, with a phase"
                tanks = [tank for tank in each.tanks if max(series[tank].persons, default=0) < at]
                quay.doubts.raise_on(tanks, at, why, each.volume, may_be_fed=True)
