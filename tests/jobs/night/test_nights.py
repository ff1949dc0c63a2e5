"""What is due and when, on a real database with a simulated clock."""

import json
from collections import Counter
from dataclasses import replace
from datetime import date, time

import pytest

from domain.orders.nights import back_off, due_at, due_date
from domain.terminal.calendar import ONE_DAY, dates_from, wall_clock
from domain.terminal.units import HOUR, MINUTE, SECOND, to_datetime, to_instant
from jobs.host.settings import Settings
from jobs.night.run import Runner, make_request
from jobs.night.scheduler import Scheduler
from jobs.night.status import status_of
from repository.orders.inputs import timetables
from tests.build import at, delivery, ship, site, tank

ZONES = ("America/New_York", "America/Santiago", "Asia/Tokyo")
AWKWARD = (time(0), time(0, 30), time(1, 30), time(2, 30), time(22), time(23, 30))
SITE = site(
    [4000], [tank("1A", 9000), tank("2A", 3000, "full")], [ship("S", 30, 32, 1000)], [delivery("D", 40, 60, 900)]
)


@pytest.fixture
def scheduler(db):
    database = db.database
    with database.back_to_back():
        yield Scheduler(Runner(database, Settings()))


def wake(scheduler, now):
    return [(night.plan_date, scheduler.run_night(night).outcome) for night in scheduler.due_nights(now)]


@pytest.mark.parametrize("zone", [*ZONES, "Australia/Lord_Howe"])
@pytest.mark.parametrize("day_starts_at", [time(0), time(6)])
def test_every_date_of_a_year_falls_due_once_and_in_order(zone, day_starts_at):
    start = wall_clock(date(2027, 1, 1), time(12), zone)
    for run_at in AWKWARD:
        seen = [due_date(now, run_at, day_starts_at, zone) for now in range(start, start + 365 * 24 * HOUR, 2 * HOUR)]
        assert seen == sorted(seen)
        assert list(Counter(seen)) == dates_from(seen[0], 366)
        for on in set(seen):
            due = due_at(on, run_at, day_starts_at, zone)
            assert due < wall_clock(on, day_starts_at, zone)
            assert [due_date(now, run_at, day_starts_at, zone) for now in (due - 1, due)] == [on - ONE_DAY, on]


@pytest.mark.parametrize(
    ("zone", "run_at", "first"),
    [
        *(
            (ZONES[0], run_at, date(2027, month, day))
            for run_at in ("00:30", "01:30")
            for month, day in ((3, 8), (11, 1))
        ),
        *((ZONES[1], "00:00", first) for first in (date(2027, 3, 29), date(2027, 8, 30))),
        (ZONES[2], "22:00", date(2027, 12, 25)),
    ],
)
def test_across_clock_changes_and_a_new_year_each_date_has_exactly_one_nightly_plan(db, scheduler, zone, run_at, first):
    quiet = site([4000], [tank("1A", 9000)], timezone=zone)
    db.load(replace(quiet, readings=(replace(quiet.readings[0], at=quiet.start_of(first)),)))
    db.sql("UPDATE terminal SET run_at = %s, horizon_days = 1", run_at)
    for on in dates_from(first, 12):
        start, end = quiet.start_of(on), quiet.start_of(on + ONE_DAY)
        # Around a clock change it wakes every half hour; on other days, once.
        odd = any(
            quiet.start_of(d + ONE_DAY) - quiet.start_of(d) != 24 * HOUR for d in (on - ONE_DAY, on, on + ONE_DAY)
        )
        for now in range(start, end, 30 * MINUTE) if odd else [end - MINUTE]:
            wake(scheduler, now)
    expected = dates_from(first + ONE_DAY, 12)
    assert db.sql("SELECT first_date, outcome FROM run_log ORDER BY run_id") == [(on, "published") for on in expected]
    assert db.column("SELECT plan_date FROM plan_day ORDER BY 1") == expected


def test_after_downtime_it_catches_up_and_plans_the_days_between(db, scheduler):
    db.load(SITE)
    db.sql("UPDATE terminal SET horizon_days = 1")
    assert wake(scheduler, at(22)) == [(date(2027, 3, 2), "published")]
    assert wake(scheduler, at(4 * 24 + 3)) == [(date(2027, 3, 5), "published")]
    assert wake(scheduler, at(4 * 24 + 4)) == []
    assert db.column("SELECT plan_date FROM plan_day ORDER BY 1") == dates_from(date(2027, 3, 2), 4)


def test_moving_run_at_takes_effect_and_never_repeats_a_night(db, scheduler):
    db.load(SITE)
    wake(scheduler, at(1))
    assert wake(scheduler, at(20)) == []
    db.sql("UPDATE terminal SET run_at = '19:00'")
    assert [on for on, _ in wake(scheduler, at(20))] == [date(2027, 3, 2)]
    db.sql("UPDATE terminal SET run_at = '23:00'")
    assert wake(scheduler, at(20)) == wake(scheduler, at(23.5)) == []


def test_a_terminal_first_gauged_today_waits_for_tonight(db, scheduler):
    db.load(replace(SITE, readings=tuple(replace(reading, at=at(9)) for reading in SITE.readings)))
    assert wake(scheduler, at(10)) == []
    assert wake(scheduler, at(22)) == [(date(2027, 3, 2), "published")]


def test_a_failure_is_recorded_and_retried_with_back_off(db, scheduler):
    db.load(SITE)
    db.sql("INSERT INTO tank VALUES ('T', '3A', 'G3', 100)")
    now = at(22)
    for pause in (60, 120, 240):
        assert [outcome for _, outcome in wake(scheduler, now)] == ["failed"]
        db.sql("UPDATE run SET finished_at = %s", to_datetime(now))
        now += pause * SECOND
        assert wake(scheduler, now - 1) == []
    db.sql("DELETE FROM tank WHERE tank = '3A'")
    assert [outcome for _, outcome in wake(scheduler, now)] == ["published"]
    assert db.one("SELECT count(*) FROM run_log WHERE error LIKE '%tank 3A%'") == 3
    assert back_off(500, MINUTE) == 30 * MINUTE


def test_status_follows_the_plan_that_is_due(db, scheduler):
    def state(hour):
        with db.database.transaction() as connection:
            status = status_of(connection, timetables(connection)[0], at(hour), overdue_minutes=30)
        return status.state, status.healthy

    def run(hour):
        Runner(db.database, Settings()).run("T", make_request(Settings(), date(2027, 3, 2), 3))
        db.sql("UPDATE run SET started_at = %s", to_datetime(at(hour)))

    db.load(SITE)
    assert state(22) == ("missing", False)
    run(22)
    assert state(23) == state(46.4) == ("ok", True)
    assert state(46.6) == ("overdue", False)
    db.sql("UPDATE arrival SET volume_kl = 5000")
    assert state(23) == ("stale", False)
    run(23)
    assert state(23) == ("attention", True)
    db.sql("INSERT INTO tank VALUES ('T', '3A', 'G3', 100)")
    run(23)
    assert state(23) == ("failed", False)


def test_the_status_command_serves_monitoring(db, ullage, scheduler):
    db.load(replace(SITE, arrivals=(), deliveries=()), 'a "b"\\')
    db.sql("UPDATE tank_state SET as_of = now() - interval '25 hours', since = now() - interval '3 days'")
    missing = ullage("status", "--format", "json")
    assert (missing.code, json.loads(missing.out)["terminals"][0]["state"]) == (1, "missing")
    wake(scheduler, to_instant(db.one("SELECT now()")))
    metrics = ullage("status", "--format", "prometheus")
    assert metrics.code == 0
    assert 'ullage_plan_healthy{terminal="a \\"b\\"\\\\"} 1' in metrics.out.splitlines()
    assert "1 of 1 healthy" in ullage("status").out
