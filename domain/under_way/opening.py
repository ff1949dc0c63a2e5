"""The state that a plan starts from: the newest readings and reports, carried forward through the plans since."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.gauges.gauging import Gauger, doubt_text
from domain.orders.snapshot import Snapshot
from domain.rules.projection import project
from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.model import Outage, Phase, Reading, State, Tank, product_text
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import HOUR, NEVER, Instant, Litres, count_text, duration_text, kl_text, to_datetime
from domain.under_way.reckoning import Reckoning, reckon
from domain.under_way.reports import NEWS_FOR, report_alerts

OLD_READING = 36 * HOUR


class Opener:
    """`plans` are the ones that people follow, in time order.

    `estimates` stand in for time that had no plan. They move oil, but as nobody followed them,
    they say nothing about valves or berths.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        plans: Sequence[DayPlan],
        tolerance: Litres,
        estimates: Sequence[DayPlan] = (),
    ) -> None:
        self._snapshot, self._plans, self._tolerance, self._estimates = snapshot, plans, tolerance, estimates
        self._terminal = snapshot.terminal
        self._gauger = Gauger(snapshot, plans, tolerance)
        self._floor = snapshot.looks_back_to
        self._reckoned: dict[Instant, Reckoning] = {}

    def after(self, plans: Sequence[DayPlan], estimates: Sequence[DayPlan]) -> "Opener":
        """The same with those in place of its own."""
        twin = Opener(self._snapshot, plans, self._tolerance, estimates)
        twin._gauger = self._gauger.with_plans(plans)
        return twin

    def _readings_by(self, tank: Tank, instant: Instant) -> list[Reading]:
        return [reading for reading in self._gauger.series(instant)[tank.name].readings if reading.at <= instant]

    def known_since(self, instant: Instant) -> list[Instant]:
        """For each tank, the latest moment up to then at which its state is known."""
        unread = [tank.name for tank in self._terminal.tanks if not self._readings_by(tank, instant)]
        if unread:
            raise InputError(
                f"Terminal {self._terminal.name} has no reading at or before "
                f"{clock_text(instant, self._terminal.timezone)} for tank {', '.join(unread)}."
            )
        return [max(self._readings_by(tank, instant)[-1].at, self._floor) for tank in self._terminal.tanks]

    def reckoning_at(self, instant: Instant) -> Reckoning:
        if instant not in self._reckoned:
            self._reckoned[instant] = reckon(self._gauger, self._estimates, instant)
        return self._reckoned[instant]

    def state_at(self, instant: Instant) -> State:
        return self.reckoning_at(instant).state

    def inputs_at(self, instant: Instant) -> Snapshot:
        """What is left to plan: no ship that has come early is due again, and no tank is used that is in doubt.

        Such a tank is held out by an outage, whose name says what ends it.
        """
        known, snapshot = self.reckoning_at(instant), self._snapshot
        held = [Outage("its product is confirmed", instant, NEVER, tank=each.tank) for each in snapshot.relabels]
        return replace(
            snapshot,
            arrivals=tuple(arrival for arrival in snapshot.arrivals if known.reported.isdisjoint(arrival.parcels)),
            outages=(*snapshot.outages, *held, *known.held),
        )

    def alerts_at(self, instant: Instant) -> list[Alert]:
        """What a person should know about the readings and reports that this opening state rests on."""
        return [
            *(alert for tank in self._terminal.tanks for alert in self._tank_alerts(tank, instant)),
            *report_alerts(self._snapshot, self._plans, instant, self._tolerance),
            *self.reckoning_at(instant).alerts,
            *self._relabelled(),
            *self._first_gauged(instant),
        ]

    def _first_gauged(self, instant: Instant) -> Iterator[Alert]:
        """Where tanks are used as needed, and so need no phase."""
        terminal, known, times = self._terminal, self.reckoning_at(instant), dict[str, Instant]()
        for tank, state in zip(terminal.tanks, known.state.tanks, strict=True):
            first = self._readings_by(tank, instant)[0]
            if state.phase is Phase.FULL and first.since is None and state.since == first.at:
                times |= {tank.name: first.at} if first.at + terminal.settling(tank) > instant else {}
        if times and terminal.tank_use == "as_needed":
            at = to_datetime(max(times.values()), terminal.timezone).isoformat()
            message = (
                f"The first gauging of {count_text(len(times), 'tank')} does not say how long the oil has rested, so "
                f"it is taken to settle from then. If it is fit to be drawn: `ullage record release --all --at {at}`."
            )
            yield Alert("opening_assumed", "warning", terminal.name, message)

    def _relabelled(self) -> Iterator[Alert]:
        products = {tank.name: tank.product for tank in self._terminal.tanks}
        for each in self._snapshot.relabels:
            message = (
                f"{each.tank} is now listed as holding {product_text(products[each.tank])}, but has not been gauged "
                f"empty of {each.holds}. It neither receives nor is drawn until it is, or until a person confirms what "
                f"it holds with `ullage record product`. To draw the {each.holds} off first, list it as that again."
            )
            yield Alert("product_changed", "critical", each.tank, message)

    def _tank_alerts(self, tank: Tank, instant: Instant) -> Iterator[Alert]:
        known, reading = self.reckoning_at(instant), self._readings_by(tank, instant)[-1]
        is_day_start = instant == self._snapshot.start_of(self._snapshot.date_at(instant))
        reads = f"{tank.name} read {kl_text(reading.level)} kL at {self._clock(reading.at)}"
        before = "before this day" if is_day_start else f"before {self._clock(instant)}"
        tolerance, rejected = tank.tolerance_at(self._tolerance), self._gauger.series(instant)[tank.name].rejected
        if bad := [each for each in rejected if instant - each.at <= NEWS_FOR or each.at > reading.at]:
            message = (
                f"{tank.name} read {kl_text(bad[-1].level)} kL at {self._clock(bad[-1].at)}, which no flow explains. "
                f"Samples set aside: {len(bad)}. If that level is true, record a gauging with a phase."
            )
            yield Alert("reading_rejected", "warning" if bad[-1].at > reading.at else "info", tank.name, message)
        if instant - reading.at > OLD_READING:
            message = f"{reads}, {duration_text(instant - reading.at)} {before}; gauge it again."
            yield Alert("old_reading", "warning", tank.name, message)
        if reading.level > tank.capacity + tolerance:
            message = f"{reads}, above its capacity of {kl_text(tank.capacity)} kL."
            yield Alert("over_capacity", "critical", tank.name, message)
        if reading.level < tank.heel - tolerance:
            message = f"{reads}, under its heel of {kl_text(tank.heel)} kL; the plan counts on that room."
            yield Alert("under_heel", "warning", tank.name, message)
        gauged = known.gauged[tank.name]
        if tank.name in known.doubtful and gauged.doubt == "contradiction":
            message = f"{reads}, {doubt_text(reading)}. It neither receives nor is drawn until that is corrected."
            yield Alert("phase_assumed", "critical", tank.name, message)
        elif tank.name in known.doubtful:
            settled = self._clock(gauged.state.since + self._terminal.settling(tank))
            message = (
                f"{reads}, {doubt_text(reading)}. It is assumed full at that level, "
                f"so it takes no oil until it has been emptied, and settles until {settled}. "
                "Give that reading a phase, or set `tank_use` to as_needed."
            )
            yield Alert("phase_assumed", "warning", tank.name, message)
        expected = self._gauger.expected(tank, reading.at)
        if expected and min(abs(expected.level - reading.level), self._unexplained(tank, reading, instant)) > tolerance:
            message = f"{reads}, where the plan had {kl_text(expected.level)} kL; the reading is used."
            yield Alert("level_drift", "warning", tank.name, message)
        if (refused := self._refused(tank, reading, instant)) > tolerance:
            message = (
                f"{reads}, so {kl_text(refused)} kL of the flows planned for it {before} "
                "cannot take place; warn the shift, and gauge again after those flows."
            )
            yield Alert("plan_conflict", "critical", tank.name, message)

    def _unexplained(self, tank: Tank, reading: Reading, instant: Instant) -> Litres:
        """By how much readings have corrected the history under the plan then in force. A report may explain all."""
        history = self.reckoning_at(instant).history
        since = max((plan.start for plan in self._plans if plan.start < reading.at), default=0)
        own = [each for each in history.restatements.get(tank.name, ()) if each.at > since] if history else []
        if history and any(end == reading.at for _, end in history.watched.get(tank.name, ())):
            rows = (row for row in history.receipts if row.tank == tank.name and row.end > since)
            return (
                0
                if (ships := {row.arrival for row in rows}) and ships <= self.reckoning_at(instant).reported
                else NEVER
            )
        return abs(sum(each.correction for each in own)) if own else NEVER

    def _refused(self, tank: Tank, reading: Reading, instant: Instant) -> Litres:
        """Of the plans' own volumes. Those of a ship that reports its progress say nothing."""
        known = self.reckoning_at(instant)
        rows = (row for plan in self._plans for row in plan.receipts if row.tank == tank.name and row.end > reading.at)
        if reading.at <= self._floor or any(row.arrival in known.reported for row in rows):
            return 0
        flows = [*self._plans, *self._estimates]
        return project(tank, known.gauged[tank.name].state, flows, reading.at, instant).refused

    def _clock(self, instant: Instant) -> str:
        return clock_text(instant, self._terminal.timezone)
