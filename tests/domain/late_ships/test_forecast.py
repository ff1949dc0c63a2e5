"""Risk, slack and the warning, and the changes that are spent on safety."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from domain.planners.kernel.encoding import Encoding
from domain.planners.searches.shift import Shift
from domain.rules import equally_likely_delays
from domain.rules.assemble import assemble
from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import Lateness
from domain.terminal.plan import Risk, Slack
from domain.terminal.units import HOUR, KL, MINUTE
from tests.build import DATE, EFFORT, at, delivery, ship, site, tank
from tests.domain.strategies import terminals
from tests.domain.under_way.days import gauged, published, reported

A_QUARTER_5_HOURS_LATE = Lateness(-HOUR, 3), Lateness(5 * HOUR, 1)
JUST_IN_TIME = site([4000], [tank("1A", 2000)], [ship("S", 1, 3, 2000)], [delivery("D", 30, 40, 2000)], lateness=A_QUARTER_5_HOURS_LATE)  # fmt: skip


def plans_of(snapshot, days, method="best", **terminal):
    return schedule(
        replace(snapshot, terminal=replace(snapshot.terminal, **terminal)), Request(DATE, days, method, EFFORT)
    )


def told(plans, code):
    return [alert for plan in plans for alert in plan.alerts if alert.code == code]


@pytest.mark.parametrize("method", ["best", "paper"])
def test_the_figures_and_the_warning_of_one_ship(method):
    first, second = plans_of(JUST_IN_TIME, 2, method)
    assert (first.risks, second.risks) == ((Risk(None, 0, 0),), (Risk(None, 0.25, 100 * KL),))
    assert (first.slacks, second.slacks) == ((Slack("S", 3 * HOUR),), ())
    (alert,) = first.alerts
    assert (alert.code, alert.severity, first.status) == ("may_run_dry", "info", "ok")
    assert alert.message.startswith("If MT S is more than 3 h late, a pipeline runs dry on Tuesday at 06:00.")
    assert "25%" in alert.message
    assert "change_worth_kl" in alert.message


def test_it_warns_where_a_change_has_a_worth_and_is_silent_under_a_tenth():
    assert [alert.severity for alert in told(plans_of(JUST_IN_TIME, 2, change_worth=KL), "may_run_dry")] == ["warning"]
    seldom = plans_of(JUST_IN_TIME, 2, lateness=(Lateness(0, 15), Lateness(5 * HOUR, 1)))
    assert (told(seldom, "may_run_dry"), seldom[1].risks[0].chance_short) == ([], 1 / 16)


def test_the_risk_includes_a_planned_shortfall_also_of_the_hours_before_a_replan():
    snapshot = replace(JUST_IN_TIME, deliveries=(delivery("D", 0, 10, 1000),))
    (plan,) = plans_of(snapshot, 1)
    (again,) = schedule(replace(snapshot, published=(plan,)), Request(DATE, 1, effort=EFFORT, replan_from=at(5)))
    assert plan.risks == again.risks == (Risk(None, 1, 1000 * KL),)
    assert plan.slacks == again.slacks == (Slack("S", None),)


def test_ships_slip_independently():
    tanks, ships = [tank("1A", 2000), tank("2A", 2000)], [ship("a", 1, 3, 2000), ship("b", 1, 3, 2000)]
    snapshot = site([4000, 4000], tanks, ships, [delivery("D", 30, 32, 1000)], lateness=(Lateness(0, 1), Lateness(9 * HOUR, 1)))  # fmt: skip
    assert plans_of(snapshot, 2)[1].risks[0].chance_short == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize(
    ("news", "latest", "chance"),
    [
        pytest.param(lambda known: known, HOUR, 1 / 12, id="unseen"),
        pytest.param(lambda known: gauged(known, "1A", 23.5, 1500, "filling"), HOUR, 0, id="gauged"),
        pytest.param(lambda known: reported(known, "S", 23, 1500, finished=True), HOUR, 0, id="reported"),
        pytest.param(lambda known: known, 0, 0, id="no ship is ever late"),
    ],
)
def test_oil_that_nobody_has_seen_may_not_be_there_to_top_a_tank_up(news, latest, chance):
    ships, lateness = [ship("S", 20, 23, 1500), ship("T", 25, 26, 500)], (Lateness(0, 3), Lateness(latest, 1))
    snapshot = published(site([4000], [tank("1A", 2000)], ships, [delivery("D", 60, 62, 2000)], lateness=lateness))
    plans = schedule(news(gauged(snapshot, "1A", 21, 500, "filling")), Request(DATE + ONE_DAY, 2, effort=EFFORT))
    (risk,) = plans[-1].risks
    assert risk.chance_short == pytest.approx(chance, abs=0.006)
    assert risk.expected_short == pytest.approx(2000 * KL * risk.chance_short, abs=1)
    assert told(plans, "may_run_dry") == []


def test_by_default_three_ships_in_four_are_on_time():
    delays = equally_likely_delays(replace(JUST_IN_TIME.terminal, lateness=()), 100)
    assert (delays.count(0), delays[94] // HOUR, delays[-1] // HOUR) == (75, 14, 28)


@settings(max_examples=150)
@given(terminals())
def test_by_the_reference_the_spare_time_is_safe_and_a_minute_more_is_not(drawn):
    snapshot, first = drawn
    plans = schedule(snapshot, Request(first, 4, "paper"))
    days = [snapshot.day(plan.date) for plan in plans]
    code = Encoding(days, plans[0].opening, [()] * 4)
    shift = Shift(code, [plan.receipts for plan in plans])

    def more_short(name, delay):
        state, more, call = plans[0].opening, 0, code.problem.ships[code.ship_index[name]].call
        late = {number: delay for number, each in enumerate(code.problem.ships) if each.call == call}
        for day, plan, rows in zip(days, plans, shift.recorded(late)[0], strict=True):
            worked = assemble(day, state, code.receipts(rows), "best")
            state, more = worked.closing, more + worked.undelivered - plan.undelivered
        return more

    listed = [slack.arrival for plan in plans for slack in plan.slacks if slack.arrival in code.ship_index]
    assert sorted(listed) == sorted(
        ship.arrival.name for ship in code.ships if ship.arrival.start < plans[-1].end and not ship.arrival.lapses
    )
    for slack in (
        slack for plan in plans for slack in plan.slacks if slack.spare is not None and slack.arrival in listed
    ):
        assert more_short(slack.arrival, slack.spare) <= 10 < more_short(slack.arrival, slack.spare + MINUTE)


# With no change, `early` goes into the large tank, and the pipeline depends on `last`.
TANKS = [tank("1A", 4000), tank("2A", 2000), tank("3A", 100, "full")]
SHIPS = [ship("early", 1, 3, 2000), ship("last", 20, 22, 2000)]
CHOICE = site([4000], TANKS, SHIPS, [delivery("D", 48, 52, 2000)], lateness=A_QUARTER_5_HOURS_LATE)


@pytest.mark.parametrize(("worth", "changes", "risk"), [(None, 0, 350), (1000 * KL, 0, 350), (25 * KL, 1, 0)])
def test_a_change_is_made_for_safety_only_if_it_is_worth_it(worth, changes, risk):
    plans = plans_of(CHOICE, 3, change_worth=worth)
    assert (sum(plan.changes for plan in plans), plans[2].risks[0].expected_short) == (changes, risk * KL)
    gains = [reason.text for plan in plans for reason in plan.reasons if "is made for safety" in reason.text]
    assert len(gains) == len(told(plans, "change_for_safety")) == changes
    assert all("from 350 to 0 kL" in text for text in gains)


def test_a_replan_keeps_a_change_that_was_made_for_safety():
    snapshot = replace(CHOICE, terminal=replace(CHOICE.terminal, change_worth=25 * KL))
    published = plans_of(snapshot, 3)
    again = schedule(
        replace(snapshot, published=tuple(published)), Request(DATE, 3, effort=EFFORT, replan_from=at(0.5))
    )
    assert [plan.receipts for plan in again] == [plan.receipts for plan in published]
