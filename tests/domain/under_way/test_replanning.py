"""Plans that go on from an instant. `schedule` raises if the checker objects to the part that is new."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.orders.what_if import delayed
from domain.planners.best.incumbent import cost_of
from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.flows import flows_in
from domain.terminal.model import Phase, Pin, Reading, Report
from domain.terminal.units import HOUR, KL, MINUTE, SECOND
from domain.under_way import changed_work
from tests.benchmarks import generator, lived
from tests.build import DATE, EFFORT, at, codes, delivery, dispatches, hours, outage, receipts, ship, site, steps, tank
from tests.domain.strategies import terminals
from tests.domain.under_way.days import gauged, published, replanned, reported
from tests.postgres import snapshot_of

methods = pytest.mark.parametrize("method", ["best", "paper"])
DAY = published(
    site(
        [4000],
        [tank("1A", 9000), tank("2A", 2000), tank("3A", 3000, "full")],
        [ship("a", 2, 6, 4000), ship("b", 10, 12, 2000)],
        [delivery("D", 0, 10, 1000)],
    )
)


@methods
def test_the_published_rows_are_cut_and_kept(method):
    plan = replanned(DAY, 3, method)
    assert receipts(plan) == [("a", "1A", 2, 3, 1000), ("a", "1A", 3, 6, 3000), ("b", "1A", 10, 12, 2000)]
    assert dispatches(plan) == [("D", "3A", 0, 3, 300), ("D", "3A", 3, 10, 700)]
    assert (hours(plan.start), hours(plan.replanned_from), steps(plan)) == (0, 3, steps(DAY.published[0]))
    assert (plan.opening, plan.closing) == (DAY.published[0].opening, DAY.published[0].closing)


def test_time_that_a_ship_has_lost_is_lost_first_and_counts_as_waiting():
    plan = replanned(reported(DAY, "a", 4, 500, "B1", "1A"), 4)
    assert (receipts(plan)[:2], plan.wait) == ([("a", "1A", 3.5, 4, 500), ("a", "1A", 4, 7.5, 3500)], 90 * MINUTE)


@methods
def test_a_connection_that_the_day_has_used_counts_towards_its_changes(method):
    plan = replanned(replace(DAY, outages=(outage(7, 20, group="G1"),)), 8, method)
    assert (plan.changes, plan.lower_bound) == (1, 0)
    assert steps(plan)[1:] == [(10, "close", "B1", "G1", "between_ships"), (10, "open", "B1", "G2", "between_ships")]


@methods
def test_only_the_start_of_the_day_has_set_up(method):
    plan = replanned(replace(DAY, pins=(Pin("a", None, "G2"),), arrivals=(ship("a", 2, 4, 2000),)), 1, method)
    assert (plan.changes, steps(plan)[1:]) == (
        1,
        [(2, "close", "B1", "G1", "between_ships"), (2, "open", "B1", "G2", "between_ships")],
    )


def test_a_date_with_no_plan_begins_at_the_instant_and_the_day_start_is_a_whole_day():
    plan = replanned(replace(DAY, published=()), 8)
    assert (hours(plan.start), receipts(plan)) == (8, [])
    assert {("gauge_needed", "1A"), ("gauge_needed", "2A"), ("opening_assumed", "2027-03-01")} <= set(codes(plan))
    plan = replanned(gauged(gauged(replace(DAY, published=()), "1A", 8, 4000, "filling"), "2A", 8, 0), 8)
    assert ([row[0] for row in receipts(plan)], codes(plan)) == (["b"], [])
    assert replanned(DAY, 0).replanned_from is None
    with pytest.raises(InputError, match="not within 2027-03-01"):
        replanned(DAY, 24)


def places(plan, but):
    return {(row.arrival, row.berth, row.group) for row in plan.receipts if row.arrival != but}


def test_ships_stay_where_they_were_planned_unless_moving_gains_something():
    could_stay = 0
    for cell in generator.paper_cells()[::6]:
        snapshot = published(snapshot_of(generator.paper_day("replan", *cell)))
        late, (before,) = sorted(snapshot.arrivals, key=lambda arrival: arrival.start)[3], snapshot.published
        request = Request(DATE, 1, "best", 3 * EFFORT, replan_from=late.start - 10 * MINUTE)
        snapshot = delayed(snapshot, late.name, 20 * MINUTE)
        (after,) = schedule(snapshot, request)
        pins = tuple(Pin(*place) for place in places(before, late.name))
        if not before.mid_unloading and cost_of(schedule(replace(snapshot, pins=pins), request)) <= cost_of([after]):
            could_stay += 1
            assert places(after, late.name) == places(before, late.name)
    assert could_stay >= 8


def test_the_shift_is_told_only_of_what_it_must_do_differently():
    def news(snapshot):
        return changed_work(DAY.published, [replanned(snapshot, 3)], at(3), "UTC", 50 * KL)

    assert news(DAY) == news(reported(DAY, "a", 3, 900, "B1", "1A")) == news(delayed(DAY, "b", 10 * MINUTE)) == []
    assert news(delayed(DAY, "b", HOUR)) == ["MT b (b): B1 into 1A, from 11:00 on 1 Mar."]
    assert news(replace(DAY, arrivals=DAY.arrivals[:1])) == ["MT b (b) is no longer planned."]
    assert "New: open B1 to G2 at 10:00 on 1 Mar." in news(replace(DAY, outages=(outage(7, 20, group="G1"),)))
    assert news(replace(DAY, deliveries=(delivery("D", 0, 10, 4000),)))[0].startswith("D is 1,000 kL short.")


@settings(max_examples=80)
@given(terminals(), st.sampled_from(["paper", "best"]), st.integers())
def test_a_replan_with_no_news_goes_on_from_where_the_plan_is(drawn, method, seed):
    snapshot, first = drawn
    plans = schedule(snapshot, Request(first, 3, method, 3000))
    now = random.Random(seed).randrange(plans[1].start + 1, plans[1].end)
    again = schedule(
        replace(snapshot, published=tuple(plans)), Request(plans[1].date, 2, method, 3000, replan_from=now)
    )
    day = again[0]
    gained = sum(flow.gain(day.start, day.end) for flow in flows_in(day))
    stock = [sum(state.level for state in each.tanks) for each in (day.opening, day.closing)]
    assert abs(stock[0] + gained - stock[1]) <= 3
    assert [step for step in day.valve_steps if step.due < now] == [s for s in plans[1].valve_steps if s.due < now]
    assert not [step for step in day.valve_steps if step.due >= now and step.reason == "setup"]
    assert not [row for row in (*day.receipts, *day.dispatches) if row.start < now < row.end]
    assert [reason.kind for reason in day.reasons].count("change") == day.changes
    assert sum(reason.end - reason.start for reason in day.reasons if reason.kind == "wait") == day.wait
    (following,) = schedule(replace(snapshot, published=(plans[0], *again)), Request(plans[2].date, 1, method, 3000))
    for carried, planned in zip(following.opening.tanks, day.closing.tanks, strict=True):
        assert abs(carried.level - planned.level) <= 10
        assert carried.phase is not planned.phase or abs(carried.since - planned.since) <= SECOND


def any_news(snapshot, rng, start, end):
    terminal, readings, reports = snapshot.terminal, [], []
    for _ in range(rng.randint(0, 6)):
        each = rng.choice(terminal.tanks)
        level = rng.choice([each.heel, each.capacity, rng.randint(0, each.capacity + KL)])
        readings.append(Reading(each.name, rng.randrange(start, end), level, rng.choice([None, None, *Phase])))
    for arrival in rng.choices(snapshot.arrivals, k=rng.randint(0, 6)) if snapshot.arrivals else ():
        berth, name = rng.choice([*(b.name for b in terminal.berths), None, "?"]), rng.choice([*terminal.tanks, None])
        landed = rng.choice([0, rng.randint(0, arrival.volume + KL)])
        when = rng.choice([end, rng.randrange(start, end)])
        reports.append(Report(arrival.name, when, landed, berth, name and name.name, rng.random() < 0.2))
    reports = {(report.arrival, report.at): report for report in (*snapshot.reports, *reports)}
    return replace(snapshot, readings=(*snapshot.readings, *readings), reports=tuple(reports.values()))


@settings(max_examples=100)
@given(terminals(), st.sampled_from(["paper", "best"]), st.integers())
def test_no_reading_or_report_however_wild_fails_a_run(drawn, method, seed):
    (snapshot, first), rng = drawn, random.Random(seed)
    now = snapshot.start_of(first)
    if rng.random() < 0.8:
        snapshot = replace(snapshot, published=tuple(schedule(snapshot, Request(first, 2, method, 3000))))
    for _ in range(3):
        earlier, now = now, now + rng.randint(1, 900) * MINUTE
        snapshot, today = any_news(snapshot, rng, earlier + 1, now), snapshot.date_at(now)
        is_night = rng.random() < 0.3
        request = Request(today + is_night * ONE_DAY, 2, method, 3000, replan_from=None if is_night else now)
        plans = schedule(snapshot, request)
        newest = {r.arrival: r for r in sorted(snapshot.reports, key=lambda report: report.at)}
        to_come = {row.arrival for plan in plans[-2:] for row in plan.receipts if row.start >= now}
        # One that has finished before its window may be an earlier call with the same key.
        due = [ship for ship in snapshot.arrivals if ship.name in to_come and ship.name in newest and not ship.lapses]
        assert not [ship for ship in due if newest[ship.name].finished and newest[ship.name].at > ship.start]
        current = {plan.date: plan for plan in (*snapshot.published, *plans)}
        snapshot = replace(snapshot, published=tuple(current[on] for on in sorted(current)))


@pytest.mark.parametrize("levels_only", [False, True])
def test_a_terminal_that_is_worked_by_its_plans_stays_in_step_with_them(levels_only):
    tally = lived.Terminal(lived.fortnight("test", 4, 13, 6), "test", levels_only=levels_only, effort=EFFORT).work(5)
    assert tally["runs"] > 10
    assert [tally[name] for name in ("nights", "nights_off", "failed", "miscounted", "short")] == [4, 0, 0, 0, 0]
