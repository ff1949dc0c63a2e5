"""Seeded terminals with every optional rule, outages and midnight, told every kind of news."""

import random
from dataclasses import replace

import pytest

from domain.checker import history_faults
from domain.planners.best.incumbent import cost_of
from domain.rules import berths_open_to
from domain.rules.projection import planned_state
from domain.scheduling import Request, schedule
from domain.terminal.flows import moved_between
from domain.terminal.model import Outage, Phase, Reading, Report
from domain.terminal.units import HOUR, KL, MINUTE, SECOND
from domain.under_way.opening import Opener
from tests.domain.strategies import draw_terminal
from tests.domain.under_way.shift import TICK, Shift
from tests.seeds import seeded

TOLERANCE = 50 * KL
FALSE_ALARMS = {"report_rejected", "report_drift", "level_drift", "plan_conflict", "opening_assumed", "gauge_needed"}


def replan(snapshot, now, method):
    """To the end of the published days."""
    first = snapshot.date_at(now)
    days = (snapshot.published[-1].date - first).days + 1
    plans = schedule(snapshot, Request(first, days, method, 3000, replan_from=now))
    assert [alert for plan in plans for alert in plan.alerts if alert.code == "no_work_order"] == []
    return replace(snapshot, published=(*(plan for plan in snapshot.published if plan.date < first), *plans))


def begin(seed, method, tank_rules=False, movements=False):
    rng = random.Random(seed)
    snapshot, first = draw_terminal(rng, tank_rules=tank_rules, movements=movements)
    return rng, replace(snapshot, published=tuple(schedule(snapshot, Request(first, 3, method, 3000))))


def plan_at(snapshot, instant):
    return next(plan for plan in snapshot.published if plan.start <= instant < plan.end)


def told_its_own_plan(snapshot, rng, since, now):
    reports, readings = [], []
    for arrival in (each for each in snapshot.arrivals if berths_open_to(snapshot.terminal, each) and not each.lapses):
        rows = [row for plan in snapshot.published for row in plan.receipts if row.arrival == arrival.name]
        ends = rows[-1].end if sum(row.volume for row in rows) == arrival.volume else now + 1
        times = [rng.randrange(since, now) + 1, now, *(edge for row in rows for edge in (row.start, row.end))]
        times = {at for at in times if since < at <= min(now, ends) and rng.random() < 0.4}
        for at in times:
            begun = [row for row in rows if row.start <= at]
            place = (rng.choice([None, begun[-1].berth]), rng.choice([None, begun[-1].tank])) if begun else ()
            landed = sum(moved_between(row, 0, at) for row in rows)
            if landed or not begun or all(place):
                reports.append(Report(arrival.name, at, landed, *place, finished=at == ends))
    for tank in snapshot.terminal.tanks:
        for at in {rng.randrange(since, now) + 1, now}:
            if rng.random() < 0.3:
                state = planned_state(tank, plan_at(snapshot, at), at)
                readings.append(Reading(tank.name, at, state.level, *[state.phase, state.since][: rng.randint(0, 2)]))
    return replace(snapshot, readings=(*snapshot.readings, *readings), reports=(*snapshot.reports, *reports))


def an_instant(snapshot, rng, since):
    """Often just as a flow begins or ends. It lies within a published day, and leaves a minute for each later one."""
    rows = [row for plan in snapshot.published for row in plan.receipts if row.end > since][:4]
    row = rng.choice(rows) if rows else None
    near = [row.start, row.end, rng.randint(row.start, row.end + HOUR)] if row else []
    drawn = rng.choice([*near, since + rng.randint(1, 900) * MINUTE])
    now = max(since + MINUTE, min(drawn, snapshot.published[-1].end - HOUR))
    return now + MINUTE * (now == plan_at(snapshot, now).start)


def an_outage(snapshot, rng, now):
    soon = [row for plan in snapshot.published for row in plan.receipts if row.end > now][:2]
    if not soon or rng.random() < 0.7:
        return ()
    kind, start = rng.choice(["berth", "tank"]), now + rng.choice([0, 30 * MINUTE])
    return (Outage(f"X{now}", start, start + rng.randint(1, 9) * HOUR, **{kind: getattr(rng.choice(soon), kind)}),)


def costs_of(plans):
    short, *others = cost_of(plans)
    return short, sum(plan.demurrage for plan in plans), *others


def faults_of(snapshot, now):
    past = [plan for plan in snapshot.published if plan.start < now]
    return history_faults(snapshot, Opener(snapshot, past, TOLERANCE).reckoning_at(now).history, TOLERANCE)


@seeded(50, 102, 129)
@pytest.mark.parametrize("kind", ["paper's", "as needed", "movements"])
def test_news_taken_from_the_plan_changes_nothing(seed, kind):
    method = "best" if seed % 3 == 0 else "paper"
    rng, snapshot = begin(seed, method, kind == "as needed" or (kind == "movements" and seed % 2), kind == "movements")
    snapshot = replace(snapshot, terminal=replace(snapshot.terminal, wait_worth=None))
    now = snapshot.published[0].start
    for _ in range(4):
        since, now = now, an_instant(snapshot, rng, now)
        before, outages = snapshot, an_outage(snapshot, rng, now)
        snapshot = replace(told_its_own_plan(snapshot, rng, since, now), outages=(*snapshot.outages, *outages))
        assert faults_of(snapshot, now) == []
        snapshot = replan(snapshot, now, method)
        old, new = plan_at(before, now), plan_at(snapshot, now)
        for tank, state in zip(snapshot.terminal.tanks, new.resumed.tanks, strict=True):
            planned = planned_state(tank, old, now)
            assert abs(state.level - planned.level) <= 10, tank
            refill_begins = any((row.tank, row.start) == (tank.name, now) for row in old.receipts)
            if state.level == planned.level > tank.heel and planned.phase is not Phase.EMPTY and not refill_begins:
                assert (state.phase, state.since) == (planned.phase, pytest.approx(planned.since, abs=SECOND)), tank
        assert {step for step in new.valve_steps if step.due < now} == {s for s in old.valve_steps if s.due < now}
        assert [alert for alert in new.alerts if alert.code in FALSE_ALARMS] == []
        if not outages:
            costs = [costs_of(each.published) for each in (snapshot, before)]
            gaps = zip(*costs, (20, 100, 2 * SECOND, 0, 0), strict=True)
            assert next((ours < theirs for ours, theirs, noise in gaps if abs(ours - theirs) > noise), True), costs


def overflows(shift, now):
    """The real tanks that the plans from now on would overfill. A tick of every flow is the shift's own rounding."""
    plans = shift.known.published
    flows = [
        (sign, row) for plan in plans for sign, rows in ((1, plan.receipts), (-1, plan.dispatches)) for row in rows
    ]
    orders = (*shift.known.arrivals, *shift.known.deliveries)
    noise = TOLERANCE + 2 * max((each.volume * TICK // (each.end - each.start) for each in orders), default=0)
    unsure = {
        alert.subject for alert in plan_at(shift.known, now).alerts if alert.code in ("gauge_needed", "phase_assumed")
    }
    for state in plan_at(shift.known, now).resumed.tanks:
        if shift.states[state.tank].level > state.level + noise and state.tank not in unsure:
            yield state.tank, "is fuller than the plan knows"
    for name, tank in shift.tanks.items():
        own = [(sign, row) for sign, row in flows if row.tank == name and row.start >= now]
        for end in (row.end for sign, row in own if sign > 0):
            level = shift.states[name].level + sum(sign * moved_between(row, now, end) for sign, row in own)
            if level > tank.capacity + noise:
                yield name, level
        real, first = shift.states[name], min(own, key=lambda flow: flow[1].start, default=(1,))
        full_at = min(real.since, shift.nearly_full.get(name, real.since)) if shift.feed else real.since
        settled = full_at + shift.terminal.settle_full - 30 * MINUTE
        is_ending = any(s.tank == name and 0 < s.cargo - s.landed <= TOLERANCE for s in shift.ships)
        is_part_filled = real.phase is Phase.FILLING and real.level < tank.capacity - TOLERANCE and not is_ending
        if first[0] < 0 and (is_part_filled or (real.phase is Phase.FULL and first[1].start < settled)):
            yield name, "is drawn before it has settled"


def is_assumed(shift, tank):
    """The manual's two departures that send just the news of a shift that keeps to its plan. A feed shows both."""
    told = {alert.subject for alert in plan_at(shift.known, shift.now).alerts if alert.code == "settling_assumed"}
    return not shift.feed and tank in told | shift.skipped


def faults_of_a_shift(seed, feed=0):
    method = "best" if seed % 3 == 0 else "paper"
    rng, snapshot = begin(seed, method)
    shift = Shift(snapshot, rng, snapshot.published[0].start, feed)
    for _ in range(5):
        now = an_instant(shift.known, rng, shift.now)
        shift.work_until(now)
        shift.tell_all()
        shift.sample() if feed and now % feed >= TICK else None
        shift.gauge(rng.choice([0, 0, 0.3, 1]) * (not feed or rng.random() < 0.2), with_phase=rng.random() < 0.7)
        outages = an_outage(shift.known, rng, now)
        shift.known = replan(replace(shift.known, outages=(*shift.known.outages, *outages)), now, method)
        if faults := [fault for fault in overflows(shift, now) if not is_assumed(shift, fault[0])]:
            return faults, shift
    return [], shift


@seeded(
    60,
    1014,
    1038,
    1843,
    500031,
    500042,
    500168,
    700055,
    700567,
    700748,
    701053,
    701952,
    900770,
    900790,
    901027,
    901388,
    901630,
    41250086,
)
def test_a_shift_that_departs_from_the_plan_and_reports_truly_is_never_told_to_overfill_a_tank(seed):
    assert faults_of_a_shift(seed)[0] == []


@seeded(30, 600054)
def test_nor_is_one_whose_tanks_have_a_noisy_feed(seed):
    assert faults_of_a_shift(seed, feed=(5, 15, 60)[seed // 3 % 3] * MINUTE)[0] == []
