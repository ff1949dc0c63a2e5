"""Takes the readings of one instant into a history. For a ship that reports, they also show how far it has come."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from domain.gauges.gauging import Gauged, Gauger
from domain.rules.rates import moved_after
from domain.terminal.history import ROUNDING
from domain.terminal.model import Phase, Reading, Report
from domain.terminal.units import NEVER, Litres, whole_kl_text
from domain.under_way.bends import SHIP_TO_SHORE_PERCENT
from domain.under_way.calls import Call, Stage
from domain.under_way.marks import Marks
from domain.under_way.quay import Quay
from domain.under_way.strays import Strays

_FASTEST = 2
"""No gauge can show that a ship pumped more than this many times its rate."""


class Gauging:
    def __init__(
        self, quay: Quay, marks: Marks, gauger: Gauger, readings: Sequence[Reading], watches: Collection[str]
    ) -> None:
        """`watches` are the tanks of which they begin one."""
        self._quay, self._farm, self._marks, self._gauger = quay, quay.farm, marks, gauger
        self._readings = {r.tank: self._steadied(r) if r.is_sample and r.tank in watches else r for r in readings}
        self._tolerance = gauger.tolerance
        self._reporting = [quay.calls[name] for name in marks.reports if not quay.calls[name].loads] if readings else []

    def _steadied(self, sample: Reading) -> Reading:
        level = self._farm.state(sample.tank).level
        return (
            replace(sample, level=level) if abs(sample.level - level) <= self._farm.tolerances[sample.tank] else sample
        )

    # What they show of the ships

    def infer_marks(self) -> None:
        """So no oil is counted twice or lost between a report and a reading."""
        marked = {mark.arrival for mark in self._marks.at(self._quay.now)}
        for call in self._reporting:
            is_open = call.name not in marked and not call.mark.finished and call.mark.at < self._quay.now
            if is_open and not call.shown and (landed := self._landed(call)) is not None:
                self._marks.infer(self._mark(call, landed))

    def _landed(self, call: Call) -> Litres | None:
        """None if they show nothing."""
        least, most = self._bounds(call)
        landed = min(max(call.landed, least), most)
        if call.stage is not Stage.GONE:
            return landed if least == most or abs(landed - call.landed) > ROUNDING else None
        last = next(reversed(call.rows_since_mark), None)
        if last is None or last.tank not in self._readings:
            return None
        others = (row for other in self._quay.calls.values() if other is not call for row in other.rows)
        has_made_way = any(row.line_name == last.line_name and row.start >= last.end for row in others)
        is_gone = has_made_way and not self._marks.ahead(call.name, self._quay.now)
        return call.landed if is_gone or abs(landed - call.landed) <= self._tolerance else landed

    def _mark(self, call: Call, landed: Litres) -> Report:
        """As near to that as its marks before and after allow."""
        now, arrival, before = self._quay.now, call.arrival, call.mark
        after = next(iter(self._marks.ahead(call.name, now)), None)
        if after:
            floor = after.landed - _FASTEST * moved_after(arrival, after.at - now)
            landed = max(landed, min(floor, call.landed))
        if before.landed or before.tank:
            landed = min(landed, before.landed + _FASTEST * moved_after(arrival, now - before.at))
        landed = max(before.landed, min(landed, after.landed if after else arrival.volume))
        return Report(call.name, now, landed, finished=landed >= max(arrival.volume, after.landed if after else 0))

    def _bounds(self, call: Call) -> tuple[Litres, Litres]:
        """The least and the most that it has landed. It is in the first of its tanks that is not gauged full."""
        farm, tolerance = self._farm, self._tolerance
        before = least = call.mark.landed
        for name, poured in self._tanks_on_its_way(call).items():
            reading, is_left = self._readings.get(name), bool(poured) and name not in (call.tank, call.last_tank)
            if reading is None or reading.phase is Phase.DRAINING or not self._is_only_mover(call, name):
                before += poured + (0 if is_left else farm.room(name))
                continue
            taken = max(0, reading.level - (farm.state(name).level - poured))
            is_full = reading.phase is Phase.FULL or reading.level >= farm.tanks[name].capacity - tolerance * is_left
            was_stopped = is_left and farm.room(name) > 0
            if not was_stopped and taken <= tolerance and name != call.tank and not 0 < poured <= tolerance:
                return least, before
            if not (is_full or was_stopped):
                return before + taken, before + taken
            before = least = before + (poured if abs(taken - poured) <= tolerance and name != call.tank else taken)
        return least, NEVER

    def _tanks_on_its_way(self, call: Call) -> dict[str, Litres]:
        """In the order of their last use, each with what the ship has put in since its last mark."""
        quay, tanks = self._quay, dict[str, Litres]()
        for row in call.rows_since_mark:
            tanks[row.tank] = tanks.pop(row.tank, 0) + row.volume
        is_known_to_go_on = any(mark.landed > call.landed for mark in self._marks.ahead(call.name, quay.now))
        if call.stage is not Stage.GONE and (call.berth or is_known_to_go_on):
            target = self._marks.target_at(call.name, quay.now)
            taken = {other.tank for other in quay.calls.values() if other is not call}
            for tank in (call.tank, *([target.tank] if target else (choice.row.tank for choice in call.route))):
                if tank and tank not in taken and self._farm.room(tank):
                    tanks.setdefault(tank, 0)
        return tanks

    def _is_only_mover(self, call: Call, tank: str) -> bool:
        """Nothing else has moved oil in the tank since the ship came to it."""
        since = next((row.start for row in call.rows_since_mark if row.tank == tank), None)
        if since is None:
            return True
        others = (row for other in self._quay.calls.values() if other is not call for row in other.rows)
        is_drawn = self._farm.state(tank).phase in (Phase.DRAINING, Phase.EMPTY)
        return not is_drawn and not any(row.tank == tank and row.end > since for row in others)

    # What they show of the tanks

    def take_in(self, earlier: Mapping[str, Gauged]) -> Mapping[str, Gauged]:
        """Gives what each tank's newest reading is now taken to mean."""
        if not self._readings:
            return earlier
        new = {name: self._gauge(reading, earlier.get(name)) for name, reading in self._readings.items()}
        corrections = {name: gauged.state.level - self._farm.state(name).level for name, gauged in new.items()}
        for call in self._reporting:
            self._doubt_its_way(call, corrections, earlier)
        self._farm.take([(self._readings[name], gauged.state) for name, gauged in new.items()])
        for name, gauged in new.items():
            self._quay.doubts.settle(self._readings[name], gauged.state.phase)
        for call in self._quay.calls.values():
            is_as_guessed = abs(corrections.get(call.tank or "", NEVER)) <= self._tolerance
            if call.guess and is_as_guessed and call.landed - call.guess.since > self._tolerance:
                call.guess = None
            if call.stage not in (Stage.AWAY, Stage.GONE) and not (call.shown or call.loads):
                self._go_back(call)
        newest, calls = {**earlier, **new}, self._quay.calls.values()
        if self._quay.is_followed:
            unreported = [call for call in calls if self._marks.reports.keys().isdisjoint(call.arrival.parcels)]
            unreported = [call for call in unreported if not call.shown and call.mark.at < self._quay.now]
            unreported = [call for call in unreported if call.arrival.operation == "discharge"]
            Strays(self._quay, newest, self._tolerance).follow(unreported)
        return newest

    def _gauge(self, reading: Reading, earlier: Gauged | None) -> Gauged:
        name = reading.tank
        tank, state = self._farm.tanks[name], self._farm.state(name)
        if abs(reading.level - state.level) <= ROUNDING:
            reading = replace(reading, level=state.level)
        marks = (mark for mark in self._marks.at(reading.at) if not self._quay.calls[mark.arrival].loads)
        is_named = any(mark.tank == name and not mark.finished for mark in marks)
        is_fed = any(call.tank == name for call in self._reporting) or (is_named and state.phase is not Phase.FULL)
        gauged = self._gauger.gauge(tank, reading, earlier, state, is_fed and state.level != reading.level)
        # Oil in a tank that was emptied may be what the pipelines have left, but not once a ship has named the tank.
        is_left = (state.phase, gauged.state.phase) == (Phase.EMPTY, Phase.DRAINING)
        is_new_oil = is_left and self._marks.is_fed_between(name, state.since, reading.at)
        if is_new_oil or (gauged.doubt == "phase" and self._marks.is_fed_around(name, reading.at)):
            return self._gauger.gauge(tank, reading, earlier, state, is_fed=True)
        return gauged

    def _doubt_its_way(self, call: Call, corrections: Mapping[str, Litres], earlier: Mapping[str, Gauged]) -> None:
        """Oil that it is known to have landed, and that no gauge has found, is in a tank that has not been gauged."""
        rows = [row for row in call.rows if row.tank not in earlier or row.end > earlier[row.tank].at]
        own, tanks = {row.tank for row in rows}, self._farm.tanks
        missing = -sum(corrections.get(tank, 0) for tank in own)
        beside = (name for name in corrections if name not in own and tanks[name].product == call.arrival.product)
        missing -= min(max(0, missing), sum(max(0, corrections[name]) for name in beside))
        if abs(missing) > self._tolerance + call.landed * SHIP_TO_SHORE_PERCENT // 100:
            others = [row.tank for row in rows if row.tank not in corrections]
            if not others and missing > 0:
                others = list(self._quay.placing.open_to(call, call.berth, missing))
            how = "less" if missing > 0 else "more"
            gap = whole_kl_text(abs(missing))
            why = f"the gauges show {gap} kL {how} of {call.arrival.label} than it has landed there"
            self._quay.doubts.raise_on(others, self._quay.now, why, missing)

    def _go_back(self, call: Call) -> None:
        """By the gauges, it is still in a tank that it was taken to have filled."""
        quay, farm = self._quay, self._farm
        taken = {other.group for other in quay.calls.values() if other is not call and other.tank}
        for row in {row.tank: row for row in call.rows_since_mark}.values():
            is_open = row.tank in self._readings and farm.state(row.tank).phase is Phase.FILLING
            is_free = row.group not in taken and row.end not in call.stops and not farm.is_out(row.tank)
            if is_open and is_free and farm.room(row.tank) > self._tolerance:
                if row.tank != call.tank and not any(choice.row.tank == row.tank for choice in call.route):
                    quay.line_up(call, call.berth, row.group)
                    call.tank = row.tank
                return
