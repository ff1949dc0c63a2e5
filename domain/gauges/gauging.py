"""Turns a reading into a tank state, inferring a missing phase or `since` from the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from domain.gauges.series import Series, Watch, level_at, series_until
from domain.orders.snapshot import Snapshot
from domain.rules import is_topped
from domain.rules.cycle import released
from domain.rules.projection import Levels
from domain.rules.rates import due_by
from domain.terminal.calendar import clock_text
from domain.terminal.errors import InputError
from domain.terminal.model import Phase, Reading, Tank, TankState
from domain.terminal.plan import DayPlan
from domain.terminal.units import Instant, Litres, kl_text

_GAUGE_ERROR_PERCENT = 1
_RISING = (Phase.EMPTY, Phase.FILLING)


class Gauged(NamedTuple):
    """A reading, and the state that it is taken to mean."""

    at: Instant
    state: TankState
    doubt: Literal["phase", "contradiction"] | None = None
    """Why the state is only assumed: nothing shows the phase, or the level cannot be true of the phase given."""


def doubt_text(reading: Reading) -> str:
    if reading.phase:
        return f"which cannot be true of a tank that is {reading.phase}"
    return "and nothing shows whether it is filling or draining"


@dataclass(frozen=True)
class Gauger:
    """Levels within a tank's tolerance of each other count as the same. `tolerance` is the least, and that of ships."""

    snapshot: Snapshot
    plans: Sequence[DayPlan]
    tolerance: Litres
    _series: dict[Instant, dict[str, Series]] = field(default_factory=dict, init=False, compare=False)

    def with_plans(self, plans: Sequence[DayPlan]) -> "Gauger":
        """The series do not depend on them, and are not read again."""
        (twin := replace(self, plans=plans))._series.update(self._series)
        return twin

    def series(self, instant: Instant) -> dict[str, Series]:
        if instant not in self._series:
            self._series[instant] = series_until(self.snapshot, instant, self.tolerance)
        return self._series[instant]

    def as_seen(self, tank: Tank, series: Series, until: Instant) -> list[Reading]:
        """Its readings up to then. Those of a watch give way to its last state, with the phase that its moves show."""
        found = [r for r in series.readings if r.at <= until and not series.is_within_a_watch(r.at)]
        found += [each for watch in series.watches if watch.start < until for each in self._seen(tank, watch, until)]
        return sorted(found, key=lambda reading: (reading.at, reading.at in series.persons))

    def _seen(self, tank: Tank, watch: Watch, until: Instant) -> Iterator[Reading]:
        at, tolerance = min(until, watch.end), tank.tolerance_at(self.tolerance)
        level, phase, since = level_at(watch.readings, at), None, None
        for move in (move for move in watch.moves if move.course[0].at < at):
            since = min(at, move.course[-1].at)
            is_out = move.is_over and move.course[-1].at <= at and self._is_quiet(tank, at)
            if move.is_rise:
                phase = (
                    Phase.FULL
                    if level >= tank.capacity - tolerance or is_topped(tank, level, is_out)
                    else Phase.FILLING
                )
            else:
                phase = Phase.EMPTY if level <= tank.heel + tolerance else Phase.DRAINING
        yield Reading(tank.name, at, level, phase, since, is_unbroken=True)

    def _is_quiet(self, tank: Tank, instant: Instant) -> bool:
        return not any(
            a.start <= instant < a.end and a.product == tank.product and not a.loads for a in self.snapshot.arrivals
        )

    @cached_property
    def _levels(self) -> list[Levels]:
        return [Levels(plan) for plan in self.plans]

    def expected(self, tank: Tank, instant: Instant) -> TankState | None:
        return next(
            (own.state(tank, instant) for own in self._levels if own.plan.start < instant <= own.plan.end), None
        )

    def state_from(self, tank: Tank, readings: Sequence[Reading]) -> TankState:
        """As `newest`, for a caller that wants no assumption."""
        gauged, reading, terminal = self.newest(tank, readings), readings[-1], self.snapshot.terminal
        if gauged.doubt:
            advice = "correct that reading" if reading.phase else "give that reading a phase"
            raise InputError(
                f"Tank {tank.name} of terminal {terminal.name} reads {kl_text(reading.level)} kL "
                f"at {clock_text(reading.at, terminal.timezone)}, {doubt_text(reading)}; {advice}."
            )
        return gauged.state

    def newest(self, tank: Tank, readings: Sequence[Reading]) -> Gauged:
        """The last of the tank's readings, which come in time order."""
        complete = [i for i, reading in enumerate(readings) if reading.phase and reading.since is not None]
        earlier = None
        for reading in readings[complete[-1] if complete else 0 :]:
            earlier = earlier and self.with_releases(tank, earlier, reading.at - 1)
            earlier = self.gauge(tank, reading, earlier, self.expected(tank, reading.at))
        assert earlier is not None, "the caller has made sure that there is a reading"
        return earlier

    def with_releases(self, tank: Tank, gauged: Gauged, until: Instant) -> Gauged:
        """Those from its reading up to then."""
        for each in self.snapshot.releases:
            if each.tank == tank.name and gauged.at <= each.at <= until and gauged.doubt != "contradiction":
                gauged = Gauged(gauged.at, released(self.snapshot.terminal, tank, gauged.state, each.at))
        return gauged

    def gauge(
        self, tank: Tank, reading: Reading, earlier: Gauged | None, expected: TankState | None, is_fed: bool = False
    ) -> Gauged:
        """`is_fed` says that a ship is reported to feed the tank.

        In doubt the tank counts as full at its level: it then takes no oil, and gives none that has not settled.
        """
        level, at, tolerance = reading.level, reading.at, tank.tolerance_at(self.tolerance)
        at_top, at_heel = level >= tank.capacity, level <= tank.heel
        if (reading.phase is Phase.FULL and at_heel) or (reading.phase is Phase.EMPTY and at_top):
            return Gauged(at, TankState(tank.name, level, Phase.FULL if at_top else Phase.EMPTY, at), "contradiction")
        is_unchanged = earlier is not None and abs(earlier.state.level - level) <= tolerance
        if earlier and reading.is_unbroken and reading.is_sample and not is_fed:
            return earlier._replace(at=at, state=replace(earlier.state, level=level))
        if earlier and earlier.doubt == "phase" and is_unchanged and not (reading.phase or is_fed or at_top or at_heel):
            return Gauged(at, replace(earlier.state, level=level), "phase")
        agreed = expected if expected and abs(expected.level - level) <= tolerance else None
        if earlier and level > earlier.state.level + tolerance and expected:
            # It has received, whatever the plan says. So it is being drawn only if it has had the time to settle.
            has_settled = earlier.at <= expected.since <= at - self.snapshot.terminal.settling(tank)
            agreed, expected = (
                (None, None) if expected.phase is Phase.DRAINING and not has_settled else (agreed, expected)
            )
        phase = reading.phase or (Phase.FILLING if is_fed else self._phase(tank, reading, earlier, expected, agreed))
        if tank.running and not reading.phase and phase is Phase.DRAINING and expected and expected.phase is not phase:
            # A running tank also falls while it settles or is part-filled.
            agreed, phase = (expected, expected.phase) if expected.phase is not Phase.EMPTY else (agreed, phase)
        if phase is None:
            is_in_cycle = self.snapshot.terminal.tank_use == "cycle"
            return Gauged(at, TankState(tank.name, level, Phase.FULL, at), "phase" if is_in_cycle else None)
        if (phase is Phase.FILLING and at_top) or (phase is Phase.DRAINING and at_heel):
            return Gauged(at, TankState(tank.name, level, Phase.FULL if at_top else Phase.EMPTY, at))
        since = self._since(tank, reading, phase, earlier, agreed) if reading.since is None else reading.since
        return Gauged(at, TankState(tank.name, level, phase, since))

    def _phase(
        self,
        tank: Tank,
        reading: Reading,
        earlier: Gauged | None,
        expected: TankState | None,
        agreed: TankState | None,
    ) -> Phase | None:
        level, error = reading.level, tank.capacity * _GAUGE_ERROR_PERCENT // 100
        if level >= tank.capacity or level <= tank.heel:
            return Phase.FULL if level >= tank.capacity else Phase.EMPTY
        if agreed:
            return agreed.phase
        if level >= tank.capacity - error or level <= tank.heel + error:
            return Phase.FULL if level >= tank.capacity - error else Phase.EMPTY
        has_risen = earlier is not None and level > earlier.state.level + tank.tolerance_at(self.tolerance)
        if has_risen and self._is_quiet(tank, reading.at) and is_topped(tank, level, is_cargo_out=True):
            return Phase.FULL
        shown, certain = self._trend(tank, reading, earlier) if earlier else (None, False)
        if certain or expected is None:
            return shown if certain else None
        if expected.phase in (Phase.FILLING, Phase.DRAINING):
            return expected.phase
        # A tank that the plan has just filled or emptied has most likely not got that far.
        if earlier is None or expected.since <= earlier.at:
            return None
        return shown if shown is (Phase.FILLING if expected.phase is Phase.FULL else Phase.DRAINING) else None

    def _trend(self, tank: Tank, reading: Reading, earlier: Gauged) -> tuple[Phase | None, bool]:
        """The phase that the change of level suggests, and whether the flows due allow no other."""
        change, state = reading.level - earlier.state.level, None if earlier.doubt else earlier.state
        landed, drawn = self._flows_due(tank, earlier.at, reading.at)
        could_fill_and_drain = reading.at - earlier.at > self.snapshot.terminal.settling(tank) and (
            landed >= tank.capacity - earlier.state.level and drawn >= tank.capacity - reading.level
        )
        could_drain_and_fill = drawn >= earlier.state.level - tank.heel and landed >= reading.level - tank.heel
        if abs(change) <= min(tank.tolerance_at(self.tolerance), tank.capacity * _GAUGE_ERROR_PERCENT // 100):
            return (state.phase, True) if state else (None, False)
        if change > 0:
            return Phase.FILLING, not could_fill_and_drain
        was_rising = state is not None and state.phase in _RISING
        return Phase.DRAINING, could_fill_and_drain if was_rising else not could_drain_and_fill

    def _since(
        self, tank: Tank, reading: Reading, phase: Phase, earlier: Gauged | None, agreed: TankState | None
    ) -> Instant:
        """The latest time that the evidence gives, as that means the most settling."""
        clues = [agreed.since] if agreed and agreed.phase is phase else []
        if earlier and not earlier.doubt and (earlier.state.phase in _RISING) == (phase in _RISING):
            resting = phase in (Phase.FULL, Phase.EMPTY)
            could_have_cycled = min(self._flows_due(tank, earlier.at, reading.at)) >= tank.capacity - tank.heel
            rise = (reading.level - earlier.state.level) * (1 if phase is Phase.FULL else -1)
            unchanged = earlier.state.phase is phase and rise <= tank.tolerance_at(self.tolerance)
            if not resting or (unchanged and (clues or not could_have_cycled)):
                return max([earlier.state.since, *clues])
        if clues and (earlier is None or clues[0] >= earlier.at or phase is Phase.FILLING):
            return clues[0]
        return reading.at

    def _flows_due(self, tank: Tank, start: Instant, end: Instant) -> tuple[Litres, Litres]:
        """In and out, of its product."""
        ways = self.snapshot.orders_of(tank.product, is_in=True), self.snapshot.orders_of(tank.product, is_in=False)
        landed, drawn = (sum(due_by(order, end) - due_by(order, start) for order in orders) for orders in ways)
        return landed, drawn
