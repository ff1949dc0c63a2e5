"""Only news that disagrees with a plan makes it stale, and then everything that shows the plan says why."""

import json
import random
import re
from dataclasses import replace
from html import unescape

import pytest
from openpyxl import load_workbook

from domain.orders.snapshot import Snapshot
from domain.planners.prover.bounds import Bounds
from domain.terminal.units import HOUR, to_datetime
from jobs.host.settings import Settings
from jobs.night.run import Runner, make_request
from jobs.night.status import status_of
from repository.orders.inputs import read_snapshot, timetables
from tests.build import DATE, at, delivery, ship, site, tank
from tests.domain.strategies import draw_terminal
from tests.domain.under_way.test_true_news import told_its_own_plan
from tests.jobs.night.test_replans import wake
from tests.seeds import seeded

SITE = site(
    [9000],
    [tank("1A", 8000, since=-50), tank("1B", 8000), tank("2A", 3000, "full")],
    [ship("A", 20, 27, 7000)],
    [delivery("D", 0, 30, 3000)],
)
READING = "INSERT INTO tank_state VALUES ('T', %s, %s, %s, %s, %s)"
REPORT = "INSERT INTO arrival_state VALUES ('T', %s, %s, %s, %s, %s, %s)"


@pytest.fixture
def planned(db, ullage):
    db.load(SITE)
    assert ullage("run", "--date", DATE, "--days", 3).code == 0


def stale(db):
    return db.column("SELECT stale FROM plan_day ORDER BY plan_date")


def gauge(db, name, hour, level, phase=None, since=None):
    db.sql(READING, name, to_datetime(at(hour)), level, phase, since and to_datetime(at(since)))


def report(db, name, hour, landed, berth=None, tank=None, finished=False):
    db.sql(REPORT, name, to_datetime(at(hour)), landed, berth, tank, finished)


def status(db, hour):
    with db.database.transaction(read_only=True) as connection:
        return status_of(connection, timetables(connection)[0], at(hour), 10_000)


@pytest.mark.parametrize(
    ("tell", "news", "first_stale"),
    [
        (gauge, ("2A", 10, 2050), None),
        (gauge, ("2A", 10, 2051), 0),
        (gauge, ("2A", 10, 2000, "full"), 0),
        (gauge, ("2A", 30.2, 20, "draining"), None),
        (gauge, ("2A", 31, 0, "empty", 30.1), None),
        (gauge, ("2A", 31, 0, "empty", 31), 1),
        (gauge, ("1B", 31, 0, "empty", -5), None),
        (gauge, ("1A", 25, 5000, "filling"), None),
        (gauge, ("1A", 25, 4000), 1),
        (gauge, ("1A", 50, 7000, "full"), 2),
        (gauge, ("1A", 80, 1), None),
        (report, ("A", 19, 0), None),
        (report, ("A", 21, 0), 0),
        (report, ("A", 21, 1030, "B1", "1A"), None),
        (report, ("A", 21, 1000, "B1", "1B"), 0),
        (report, ("A", 21, 1000, "B9"), 0),
        (report, ("A", 25, 5000, None, None, True), 1),
        (report, ("A", 27, 7000, "B1", "1A", True), None),
        (report, ("A", 50, 7000, "B1", "1A", True), None),
        (report, ("A", 50, 7100, None, None, True), 2),
        (report, ("X", 1, 0), 0),
    ],
)
def test_news_that_disagrees_makes_its_own_day_and_those_after_it_stale(db, planned, tell, news, first_stale):
    tell(db, *news)
    assert stale(db) == [first_stale is not None and day >= first_stale for day in range(3)]


def test_a_reading_that_means_an_overflow_is_told_everywhere(db, ullage, planned, tmp_path):
    gauge(db, "1A", 9, 5000)
    told = "1A read 5,000 kL at 09:00 on 1 Mar, where the plan has 0 kL. By this plan MT A (A) would overflow 1A at 23:00 on 1 Mar."
    assert told in ullage("show", "--date", DATE).out
    assert (status(db, 10).state, status(db, 10).detail) == ("stale", told)
    for name in ("day.html", "day.xlsx"):
        ullage("report", "--date", DATE, "--out", tmp_path / name)
    page = (tmp_path / "day.html").read_text("utf-8")
    assert (told in page, '"status stale">stale<' in page) == (True, True)
    assert dict(load_workbook(tmp_path / "day.xlsx")["Day"].values)["Why"] == told
    ullage("run", "--date", "2027-03-02", "--days", 2)
    assert (stale(db), status(db, 22.5).plan_date, status(db, 22.5).detail) == ([True, False, False], DATE, told)
    ullage("run", "--from", "2027-03-01T10:00", "--days", 3)
    assert (stale(db), status(db, 10).healthy) == ([False] * 3, True)


def test_a_reading_is_held_against_its_own_tanks_tolerance(db, ullage):
    db.load(SITE)
    db.sql("UPDATE tank SET tolerance_kl = 200 WHERE tank = '2A'")
    assert ullage("run", "--date", DATE, "--days", 3).code == 0
    gauge(db, "2A", 10, 2200)
    assert stale(db) == [False] * 3
    gauge(db, "2A", 11, 2101)
    assert stale(db)[0]


def test_a_feed_that_agrees_causes_no_replan_and_a_drop_is_taken_up_once_it_is_borne_out(db, planned):
    db.sql("UPDATE terminal SET replan_minutes = 0")
    rng, outcomes = random.Random(0), []
    for hour in range(1, 12):
        gauge(db, "2A", hour, 3000 - 100 * hour - 200 * (hour > 5) + rng.randint(-5, 5))
        gauge(db, "1A", hour, rng.randint(0, 5))
        outcomes += [(hour, outcome) for outcome in wake(db, hour)]
        assert status(db, hour).healthy
    assert outcomes == [(6, "published"), (7, "published")]


def test_tomorrow_is_held_against_the_history_that_it_was_planned_on(db, ullage, planned):
    gauge(db, "2A", 21, 700)
    ullage("run", "--date", "2027-03-02", "--days", 2)
    gauge(db, "2A", 23, 500)
    assert stale(db) == [True, False, False]
    gauge(db, "2A", 23.5, 650)
    assert stale(db) == [False, True, True]


def test_news_that_a_plan_took_in_cannot_go_in_silence(db, ullage, planned):
    report(db, "A", 21, 500, "B1", "1A")
    ullage("run", "--from", "2027-03-01T21:00", "--days", 3)
    assert stale(db) == [False] * 3
    db.sql("DELETE FROM arrival_state")
    assert "on which the plan rests, has been deleted" in ullage("show", "--date", DATE).out


def test_any_gauging_of_a_tank_in_doubt_is_news(db, ullage, planned):
    db.sql("INSERT INTO arrival VALUES ('T', 'U', 'V', '2027-03-01 01:00', '2027-03-01 02:00', 9000)")
    report(db, "U", 2, 8500, "B1", "2A", True)
    ullage("run", "--from", "2027-03-01T03:00", "--days", 3)
    assert "1B" in db.column("SELECT subject FROM plan_alert WHERE code = 'gauge_needed'")
    assert stale(db) == [False] * 3
    gauge(db, "1B", 4, db.one("SELECT closing_kl FROM plan_tank WHERE tank = '1B' AND plan_date = '2027-03-01'"))
    assert stale(db) == [True] * 3


def test_a_reading_that_is_dated_ahead_causes_no_replan_before_its_time(db, planned):
    db.sql("UPDATE terminal SET replan_minutes = 0")
    gauge(db, "1A", 9, 500)
    assert [wake(db, hour) for hour in (1, 2, 9, 10)] == [[], [], ["published"], []]


@seeded(6)
def test_no_news_that_is_taken_from_a_plan_makes_it_stale(db, seed):
    rng, runner = random.Random(seed), Runner(db.database, Settings())
    snapshot, first = draw_terminal(rng)
    db.load(replace(snapshot, pins=()))
    plans = runner.run("T", make_request(Settings(), first, 3, "paper")).plans
    now = plans[0].start
    for _ in range(5):
        since, now = now, now + rng.randint(1, 12) * HOUR + 1
        with db.database.transaction(read_only=True) as connection:
            stored = replace(read_snapshot(connection, "T", first, 3), readings=(), reports=())
        news = told_its_own_plan(stored, rng, since, now)
        db.load(Snapshot(snapshot.terminal, news.readings, reports=news.reports))
        assert stale(db) == [False] * 3, db.sql("SELECT * FROM misfits('T', %s, 'infinity')", plans[-1].date)
        today = stored.date_at(now)
        if rng.random() < 0.5:
            assert (
                runner.run("T", make_request(Settings(), today, 3 - (today - first).days, "paper", now)).error is None
            )


def test_the_work_order_has_every_change_of_tank(db, ullage, tmp_path):
    pair = [tank("1A", 3000, "draining", 600), tank("1B", 3000)]
    db.load(
        site(
            [9000], pair, [ship("A", 1, 6, 3000), ship("B", 38, 43, 3000)], [delivery("D", 0, 48, 960)], settle_full=12
        )
    )
    ullage("run", "--date", DATE, "--days", 2)
    valves = db.sql(
        "SELECT extract(hour FROM due_at)::int, action, tank, instruction FROM plan_step"
        " WHERE plan_date = '2027-03-02' AND action LIKE '%let' ORDER BY step"
    )
    assert [row[:3] for row in valves if row[0] == 6] == [(6, "open_outlet", "1B"), (6, "close_outlet", "1A")]
    assert (14, "open_inlet", "1A") in [row[:3] for row in valves]
    for name in ("day.html", "day.xlsx"):
        ullage("report", "--date", "2027-03-02", "--out", tmp_path / name)
    shown = " ".join(ullage("show", "--date", "2027-03-02").out.split())
    page = unescape(re.sub("<[^>]+>", "", (tmp_path / "day.html").read_text("utf-8"))).replace("\xa0", " ")
    book = [row[6] for row in load_workbook(tmp_path / "day.xlsx")["Work order"].values]
    assert all(text in where for *_, text in valves for where in (shown, page, book))


def test_a_wrong_bound_is_published_as_0_and_logged(db, ullage, monkeypatch, bugs):
    db.load(site([6000], [tank("1A", 900)], [ship("A", 6, 8, 1800)]))
    monkeypatch.setattr(Bounds, "least_wait", lambda *_: 99 * HOUR)
    ran = ullage("run", "--date", DATE, "--days", 1)
    assert "wrong proof" in bugs.pop()
    events = {line["event"]: line["level"] for line in map(json.loads, ran.err.splitlines())}
    assert (ran.code, events["planner_bug"], db.one("SELECT wait_lower_bound FROM plan_day")) == (0, "error", 0)
