"""Holds each ship against its marks. Where the history has it otherwise, it is bent and the time is worked again."""

from collections.abc import Sequence
from dataclasses import replace

from domain.rules.calls import comes_after
from domain.rules.rates import moved_after, time_to_move
from domain.terminal.flows import moved_between
from domain.terminal.history import ROUNDING
from domain.terminal.model import Phase, Report
from domain.terminal.plan import Choice
from domain.terminal.units import NEVER, SECOND, Instant, Litres
from domain.under_way.bends import PACE_ERROR_PERCENT, bend
from domain.under_way.bounding import bound
from domain.under_way.calls import Call
from domain.under_way.lookout import STILL_NOT_BEGUN, Missing, leeway
from domain.under_way.marks import Marks
from domain.under_way.placing import Place
from domain.under_way.quay import Clash, Quay
from domain.under_way.reports import has_begun


class RewindError(Exception):
    """Something has been learnt about the time since `to`."""

    def __init__(self, to: Instant) -> None:
        self.to = to


class Hearing:
    """At the instant that the quay has reached."""

    def __init__(self, quay: Quay, marks: Marks, tolerance: Litres) -> None:
        self._quay, self._marks, self._tolerance = quay, marks, tolerance

    # Up to the mark

    def meet(self, call: Call, mark: Report, later: Sequence[Choice]) -> None:
        """First its timing is bent, then its way. `later` are the choices of a leg that begins now."""
        quay, marks = self._quay, self._marks
        quay.let_go(call)
        if mark not in marks.bends and self._is_seen(call, mark):
            more = mark.landed - call.landed
            call.has_departed |= abs(more) > leeway(call, self._tolerance)
            suspects = [mark.tank] if mark.tank else quay.placing.open_to(call, mark.berth or call.berth, more)
            is_more = more > leeway(call, self._tolerance)
            quay.lookout.missing += (Missing(mark, more, suspects if is_more else ()),)
            quay.land_unplaced(call, more, mark.at)
            return quay.finish(call) if mark.finished else None
        if (bent := marks.bends.get(mark)) is None and not self._is_on_time(call, mark):
            bent = bend(call, mark, self._earliest(call), self._followed_at(call), self._tolerance)
            is_then = (
                not call.is_over
                or not call.rows
                or mark.at - call.rows[-1].end <= time_to_move(call.arrival, self._tolerance)
            )
            marks.bends[mark] = bent._replace(is_slight=is_then and abs(mark.landed - call.landed) <= self._tolerance)
            starts = [row.start for row in call.rows_since_mark] + [pace.start for pace in bent.paces]
            raise RewindError(min([mark.at - 1, *starts]))
        if mark.tank and mark not in marks.off_plan and not self._leads_to(call, mark, later):
            since = marks.leave_the_plan(mark)
            raise RewindError(min([mark.at - 1, *(row.start for row in call.rows if row.start >= since)]))
        if call.landed > mark.landed and call.unreported is not None:
            quay.land_unplaced(call, mark.landed - call.landed, mark.at)
        if mark.landed - call.landed > (0 if mark.finished else ROUNDING):
            quay.lose_track(call, mark.landed - call.landed, mark.at)
        if mark.tank and (last := call.tank or call.last_tank) and last != mark.tank:
            self._move_on(call, last, mark.tank, is_as_planned=bent is None and call.tank is None)
        if mark in marks.off_plan and bent and (volume := mark.landed - call.mark.landed) > self._tolerance:
            # It may have pumped at other times than its rows say, when other tanks were on its way.
            others = [
                tank
                for tank in quay.placing.on_the_way(call, call.berth, mark, volume)
                if quay.farm.room(tank, call.loads)
            ]
            others = [tank for tank in others if tank not in quay.farm.watched and not quay.farm.is_out(tank)]
            why = f"neither a plan nor a report says where all the oil of {call.arrival.label} went"
            quay.doubts.raise_on(others, mark.at, why, volume)
            quay.doubts.raise_on([row.tank for row in call.rows_since_mark if others], mark.at, why, 0)
        if mark.finished:
            quay.finish(call)
        call.has_departed |= not (bent is None or bent.is_slight) or mark in marks.off_plan
        parcels = (quay.calls[name] for name in call.arrival.parcels if name in quay.calls)
        call.has_departed |= self._is_not_as_told(mark) or any(parcel.has_departed for parcel in parcels)
        return None if call.loads else bound(call, quay.farm, quay.doubts)

    def _is_not_as_told(self, mark: Report) -> bool:
        own = [choice for choice in self._quay.leg.choices if choice.row.arrival == mark.arrival]
        told = own and own[-1].landed - sum(moved_between(choice.row, mark.at, NEVER) for choice in own)
        return bool(own) and abs(mark.landed - (told or 0)) > self._tolerance

    def _is_seen(self, call: Call, mark: Report) -> bool:
        """The gauges have shown it, and no bend of the time since would meet the mark. So no tank is altered."""
        if call.unreported is None or (self._is_on_time(call, mark) and call.mark.at < mark.at):
            return False
        since, allowed = mark.landed - call.mark.landed, leeway(call, self._tolerance)
        most = 2 * moved_after(call.arrival, mark.at - call.mark.at)
        is_all_seen = call.mark.at == mark.at or not -allowed <= since <= most + allowed
        return abs(mark.landed - call.landed) <= allowed or (is_all_seen and (call.is_covered or since < 0))

    def _is_on_time(self, call: Call, mark: Report) -> bool:
        """The first report that a call is over is taken to say when it ended."""
        rows, grace = call.rows_since_mark, SECOND + time_to_move(call.arrival, ROUNDING)
        ends_later = call.is_over and rows and rows[-1].end + grace < mark.at and self._marks.is_report(mark)
        return abs(mark.landed - call.landed) <= ROUNDING and not ends_later

    def _leads_to(self, call: Call, mark: Report, later: Sequence[Choice]) -> bool:
        """Whether the ship's way to the reported tank is the plan's, or else rests on reports alone."""
        farm, held = self._quay.farm, call.tank
        named = next((r for r in reversed(self._marks.reports[call.name]) if r.tank and r.at < mark.at), None)
        fed = {row.tank for row in call.rows if named is None or row.start >= named.at} - {named and named.tank}
        if call.guess or (call.left_route_at and fed - {mark.tank}):
            return False
        if mark.tank == call.last_tank and held in (None, mark.tank):
            return True
        if mark.finished or (held != mark.tank and farm.room(held, call.loads) > self._tolerance):
            return False
        coming = (choice.row for choice in (*call.route, *later) if choice.row.arrival == call.name)
        group = next((row.group for row in coming if row.tank != held or held == mark.tank), call.group)
        return not fed or farm.tanks[mark.tank or ""].group == group

    def _earliest(self, call: Call) -> Instant:
        """A ship cannot have begun before another, of which there are reports, had left its berth."""
        quay, now = self._quay, self._quay.now
        berth = self._marks.berth_at(call.name, now - 1) or call.berth or call.planned_berth
        others = (quay.calls[name] for name in self._marks.reports if name != call.name)
        others = (o for o in others if o.name not in call.arrival.parcels or comes_after(call.arrival, o.arrival))
        ends = (other.rows[-1].end for other in others if other.is_over and other.rows and other.berth == berth)
        return max([call.mark.at, *(end for end in ends if end < now)])

    def _followed_at(self, call: Call) -> Instant:
        """A ship that reports only later shows nothing, as it may just as well have been late too."""
        if not call.rows:
            return NEVER
        last, quay = call.rows[-1], self._quay
        starts = [row.start for row in quay.farm.dispatches() if row.tank == last.tank]
        for other in (other for other in quay.calls.values() if other is not call):
            rows = (row for row in other.rows if row.line_name == last.line_name or row.group == last.group)
            is_to_report = bool(self._marks.ahead(other.name, quay.now - 1))
            starts += [row.start for row in rows if row.start <= other.mark.at or not is_to_report]
        return min((start for start in starts if start >= last.end), default=NEVER)

    def _move_on(self, call: Call, last: str, target: str, is_as_planned: bool) -> None:
        """It is reported in another tank. Unless its last one is full, nothing says how much each has had."""
        quay, farm = self._quay, self._quay.farm
        state = farm.state(last)
        is_filling = state.phase is (Phase.DRAINING if call.loads else Phase.FILLING)
        is_topped = state.phase is Phase.FULL and farm.tanks[last].capacity - state.level > farm.tolerances[last]
        if call.tank and is_filling and farm.room(last, call.loads) <= farm.tolerances[last]:
            farm.call(last, Phase.EMPTY if call.loads else Phase.FULL)
        elif (is_filling or is_topped) and not is_as_planned and call.landed - call.mark.landed > self._tolerance:
            why = f"{call.arrival.label} left {last} for {target} before it was done with it, and no report says when"
            quay.doubts.raise_on([last, target], quay.now, why, call.landed - call.mark.landed)
        if call.tank:
            call.leave(last)

    # From the mark on

    def take_up(self, call: Call, mark: Report, is_report: bool) -> None:
        quay, bent = self._quay, self._marks.bends.get(mark)
        call.mark, call.row_pace = replace(mark, landed=call.landed), None
        call.unreported, call.is_covered = (
            0 if call.shown or quay.lookout.covers(call) else None,
            quay.lookout.covers(call),
        )
        call.is_over = mark.finished or call.landed >= call.arrival.volume > mark.landed
        if bent:
            call.pace, call.shown_rate = None, bent.shown_rate
        if (ousted := self._marks.ousted.get(call.name)) and ousted[0] == mark.at:
            quay.doubts.raise_on(ousted[1], mark.at, f"{call.arrival.label} cannot have been where it was planned")
        if mark.finished or not is_report:
            call.may_begin = min(call.may_begin, mark.at) if mark.landed else call.may_begin
            return
        call.may_begin = mark.at if mark.landed or mark.tank else max(call.arrival.start, mark.at)
        if call.shown:
            return
        if has_begun(mark):
            self._seat(call, mark)
            return
        quay.mooring(call).put_back()
        is_overdue = call.goes_on_at <= mark.at and any(choice.not_before < mark.at for choice in call.route[:1])
        if is_overdue and quay.day.end - mark.at <= STILL_NOT_BEGUN:
            call.may_begin = quay.day.end

    def _seat(self, call: Call, report: Report) -> None:
        """The berth and the tank that it names are in use, whatever was planned."""
        quay, berth = self._quay, report.berth or call.berth or call.planned_berth
        if report.tank:
            call.guess = None
        if report.tank and report.tank != call.tank:
            self._feed(call, berth, report.tank)
        elif call.tank and call.group:
            quay.line_up(call, berth, call.group)
        mooring, has_a_line = quay.mooring(call), call.line or call.landed or not call.arrival.call
        mooring.make_fast(berth, mooring.line_at(quay.day.terminal, berth) if has_a_line else 0)
        quay.claim_place(call)

    def _feed(self, call: Call, berth: str | None, tank: str) -> None:
        quay, farm = self._quay, self._quay.farm
        is_early, state = call.goes_on_at > quay.now + SECOND, farm.state(tank)
        is_again = not is_early and any(c.is_out_of_turn and c.row.tank == tank for c in call.route[:1])
        if (
            tank == call.last_tank
            and not is_again
            and (state.phase is not (Phase.DRAINING if call.loads else Phase.FILLING) or farm.is_out(tank) or is_early)
        ):
            return  # A ship that waits may name the tank that it last fed.
        is_at_heel = state.phase is Phase.DRAINING and state.level - farm.tanks[tank].heel <= farm.tolerances[tank]
        if is_at_heel and not farm.room_with_refill(tank, call.loads):
            farm.call(tank, Phase.EMPTY)
        if farm.room_with_refill(tank, call.loads):
            quay.hook_up(call, berth, Place(tank))
            if is_early:
                call.go_on_now()
            return
        quay.line_up(call, berth, farm.tanks[tank].group)
        call.left_route_at = call.last_tank = tank
        if not any(each.reading and each.at == quay.now for each in farm.restatements.get(tank, ())):
            does = "load from" if call.loads else "feed"
            why = f"{call.arrival.label} is reported to {does} it, though it was taken to be {state.phase}"
            quay.doubts.raise_on([tank], quay.now, why, may_be_fed=True)

    # Two ships in one place

    def explain(self, clash: Clash) -> None:
        """The one that made way was quicker than its rate, if that will do. If it never reported, it never came."""
        marks, other = self._marks, clash.other
        ahead = marks.ahead(other.name, other.mark.at)
        if other.name in marks.ousted or other.mark.at >= clash.at or any(mark.at <= clash.at for mark in ahead):
            return
        cargo = ahead[0].landed if ahead and ahead[0].finished else other.arrival.volume
        landed = cargo if clash.is_at_berth else min(cargo, other.landed + clash.room)
        allowed = (other.landed - other.mark.landed) * PACE_ERROR_PERCENT // 100 + self._tolerance
        if landed - other.landed <= allowed and all(landed <= mark.landed for mark in ahead) and other.rows_since_mark:
            mark, unsure = Report(other.name, clash.at, landed, finished=landed == cargo), frozenset[str]()
        elif clash.is_at_berth and other.name not in marks.reports and other.rows and not other.mark.landed:
            mark, unsure = Report(other.name, clash.at, 0), frozenset(row.tank for row in other.rows)
        else:
            return
        marks.ousted[other.name] = clash.at, unsure
        marks.infer(mark)
        raise RewindError(clash.at - 1)
