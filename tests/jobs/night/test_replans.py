"""`run --from`, reports in the database, dates that are over, and the scheduler's own replans."""

import os
import pty
import subprocess
from dataclasses import replace
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from domain.terminal.units import SECOND, to_datetime
from jobs.host.settings import Settings
from jobs.night.run import Runner
from jobs.night.scheduler import Scheduler
from tests.build import at, delivery, ship, site, tank
from tests.jobs.night.test_faults import blocked, due_now, held_up, outcomes
from tests.postgres import ULLAGE, environment, wait_until

SITE = site(
    [4000],
    [tank("1A", 9000), tank("2A", 3000, "full")],
    [ship("S", 2, 6, 4000), ship("U", 10, 11, 1000)],
    [delivery("D", 0, 10, 1000)],
)
FROM = ("run", "--from", "2027-03-01T04:00", "--days", "2")
REPORT = "terminal,arrival,as_of,landed_kl,berth,tank,finished\nT,S,2027-03-01 04:00,1500,B1,1A,no\n"


@pytest.fixture
def planned(db, ullage):
    db.load(SITE)
    assert ullage("run", "--date", "2027-03-01", "--days", "2").code == 0


@pytest.fixture
def replanned(db, ullage, planned, tmp_path):
    (tmp_path / "reports.csv").write_text(REPORT)
    assert "arrival_state: 1 added" in ullage("import", tmp_path / "reports.csv").out
    assert db.column("SELECT stale FROM plan_day ORDER BY plan_date") == [True, True]
    assert "2027-03-01 is planned from 04:00" in ullage(*FROM).out


def test_a_replan_is_published_with_its_past_and_can_be_reproduced(db, ullage, replanned):
    assert db.sql("SELECT stale, replanned_from, starts_at FROM plan_day ORDER BY plan_date") == [
        (False, to_datetime(at(4)), to_datetime(at(0))),
        (False, None, to_datetime(at(24))),
    ]
    rows = db.sql("SELECT starts_at::time::text, volume_kl FROM plan_receipt WHERE arrival = 'S' ORDER BY 1")
    assert rows == [("02:30:00", 1500), ("04:00:00", 2500)]
    assert db.column("SELECT code FROM plan_alert") == ["report_drift"]
    assert "unchanged" in ullage(*FROM).out
    db.sql("DELETE FROM arrival_state")
    assert "reproduced exactly" in ullage("reproduce", 2).out


def test_what_is_past_is_marked(db, ullage, replanned, tmp_path):
    shown = [line.split()[:3] for line in ullage("show", "--date", "2027-03-01").out.splitlines()]
    assert ["past", "02:30", "04:00"] in shown
    assert ["04:00", "06:30", "S"] in shown
    moved = " ".join(ullage("diff", "--date", "2027-03-01").out.split())
    assert "Report S - 1,500 kL landed, B1, 1A, at 04:00" in moved
    assert "02:30 to 06:30 at B1: G1/1A 4,000 kL" in moved
    assert "Delivery D" not in moved
    for name in ("day.html", "day.xlsx"):
        ullage("report", "--date", "2027-03-01", "--out", tmp_path / name)
    order = (tmp_path / "day.html").read_text().partition("<h2>Work order")[2].partition("<h2>")[0]
    done = db.one("SELECT count(*) FROM plan_step WHERE due_at < %s", to_datetime(at(4)))
    assert order.count('<tr class="past">') == done > 0
    assert [row[-1] for row in load_workbook(tmp_path / "day.xlsx")["Receipts"].values] == ["Past", "past", None, None]


def test_the_template_of_reports_loads(db, ullage, tmp_path):
    ullage("template", tmp_path)
    ullage("template", tmp_path, "--table", "arrival_state")
    assert ullage("import", tmp_path).code == 0
    assert db.sql("SELECT arrival, landed_kl, finished FROM arrival_state") == [("A001", 1000, False)]


def test_reloading_the_ship_plan_loses_no_report(db, replanned):
    db.sql("TRUNCATE arrival CASCADE")
    assert db.one("SELECT count(*) FROM arrival_state") == 1


@pytest.mark.parametrize("arguments", [("--from", "soon"), ("--from", "now", "--date", "2027-03-01"), ("--from", "")])
def test_a_wrong_time_is_wrong_usage(ullage, planned, arguments):
    assert ullage("run", *arguments).code == 2


def under_way(db, ullage, hours=4):
    """The terminal's first day began that long ago, and is published. Gives its date."""
    due_now(db, snapshot=SITE, starts_in=-hours)
    first = db.one("SELECT min(as_of)::date FROM tank_state")
    assert ullage("run", "--date", first, "--days", "2").code == 0
    return first


def test_a_published_date_that_is_under_way_is_planned_from_now(db, ullage):
    today = under_way(db, ullage)
    assert db.one("SELECT count(replanned_from) FROM plan_day") == 0
    before = db.one("SELECT now()")
    assert ullage("run", "--date", today, "--days", "1").complaints == []
    assert before < db.one("SELECT max(replanned_from) FROM plan_day") < db.one("SELECT now()")


def test_a_replan_from_before_a_report_is_stale_at_once(db, ullage):
    today = under_way(db, ullage)
    ullage("record", "report", "S", "--landed", "100")
    ullage("run", "--from", (db.one("SELECT now()") - timedelta(hours=1)).isoformat())
    assert db.one("SELECT stale FROM plan_day WHERE plan_date = %s", today) is True


def test_a_date_that_is_over_is_said_to_be_and_a_script_goes_on(db, ullage):
    ran = ullage("run", "--date", yesterday := under_way(db, ullage, 30), "--method", "paper", "--days", "1")
    assert (ran.code, outcomes(db)) == (0, ["published"] * 2)
    assert ran.complaints == [f"T: {yesterday} is over, and the plan that was worked on it will be replaced."]


@pytest.mark.parametrize(("typed", "more", "code"), [(b"\n", (), 1), (b"y\n", (), 0), (b"", ("--yes",), 0)])
def test_a_person_is_asked_first(db, ullage, typed, more, code):
    command = [ULLAGE, "run", "--date", str(under_way(db, ullage, 30)), "--method", "paper", *more]
    keyboard, terminal = pty.openpty()
    os.write(keyboard, typed)
    ran = subprocess.run(
        command,
        stdin=terminal,
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        env=environment(database_url=db.url),
        timeout=60,
    )
    assert (ran.returncode, len(outcomes(db))) == (code, 2 - code)
    assert (b"Go on?" in os.read(keyboard, 100_000)) == (not more)
    os.close(keyboard), os.close(terminal)


def wake(db, hour):
    """A new scheduler each time, as only the database may remember anything."""
    scheduler = Scheduler(Runner(db.database, Settings()))
    return [scheduler.run_replan(replan).outcome for replan in scheduler.due_replans(at(hour))]


def put_back(db, by):
    db.sql(
        "UPDATE arrival SET starts_at = starts_at + %s, ends_at = ends_at + %s WHERE arrival = 'U'",
        *[timedelta(minutes=by)] * 2,
    )


def test_the_scheduler_replans_once_a_plan_has_been_stale_long_enough(db, planned):
    put_back(db, 60)
    assert wake(db, 1) == wake(db, 2) == []
    db.sql("UPDATE terminal SET replan_minutes = 30")
    assert [wake(db, hour) for hour in (3, 3.49, 3.5, 3.6, 5, 6)] == [[], [], ["published"], [], [], []]
    assert db.sql("SELECT stale, replanned_from FROM plan_day ORDER BY plan_date") == [
        (False, to_datetime(at(3.5))),
        (False, None),
    ]
    assert db.one("SELECT trigger FROM run_log WHERE run_id = 2") == "replan"
    put_back(db, 1)
    assert wake(db, 7) == []
    put_back(db, -1)
    assert wake(db, 7.1) == []
    db.sql("INSERT INTO delivery VALUES ('T', 'E', 'P', '2027-03-02 06:00', '2027-03-02 07:00', 10)")
    assert [wake(db, hour) for hour in (8, 8.5)] == [[], ["published"]]


def test_the_webhook_hears_only_of_other_work(db, planned, listener):
    db.sql("UPDATE terminal SET replan_minutes = 0")
    db.sql("INSERT INTO arrival_state VALUES ('T', 'S', '2027-03-01 03:00', 900, 'B1', '1A')")
    assert (wake(db, 3), listener.heard) == (["published"], [])
    put_back(db, 60)
    assert wake(db, 4) == ["published"]
    assert [(news["event"], news["changes"]) for news in listener.heard] == [
        ("replanned", ["MT U (U): B1 into 1A, from 11:00 on 1 Mar."])
    ]


def test_a_replan_that_fails_backs_off(db, planned):
    db.sql("UPDATE terminal SET replan_minutes = 0; INSERT INTO tank VALUES ('T', '3A', 'G3', 100)")
    now = 3
    for pause in (60, 120):
        assert wake(db, now) == ["failed"]
        db.sql("UPDATE run SET finished_at = %s WHERE trigger = 'replan'", to_datetime(at(now)))
        now += pause / 3600
        assert wake(db, now - SECOND / 3.6e9) == []
    db.sql("DELETE FROM tank WHERE tank = '3A'")
    put_back(db, 5)
    assert wake(db, now) == ["published"]


def test_a_night_that_comes_late_keeps_the_hours_that_were_worked(db, planned):
    scheduler = Scheduler(Runner(db.database, Settings()))
    (night,) = scheduler.due_nights(at(4))
    assert scheduler.run_night(night).plans[0].replanned_from == at(4)


def test_two_schedulers_replan_once_and_a_killed_replan_is_taken_up(db, ullage, spawn):
    due_now(db, snapshot=replace(SITE, deliveries=()), starts_in=-4)
    db.sql("UPDATE terminal SET replan_minutes = 0, horizon_days = 1")
    killed = spawn("serve", database_url=db.url)
    wait_until(lambda: outcomes(db) == ["published"])
    with held_up(db):
        put_back(db, 60)
        wait_until(lambda: blocked(db) == 1)
        killed.crash()
    wait_until(lambda: outcomes(db) == ["published", "interrupted"])
    with held_up(db, "run"):
        schedulers = [spawn("serve", database_url=db.url) for _ in range(2)]
        wait_until(lambda: blocked(db) == 2)
    wait_until(lambda: sorted(outcomes(db)[2:]) == ["published", "skipped"])
    assert db.sql("SELECT stale, replanned_from IS NULL FROM plan_day ORDER BY plan_date") == [
        (False, False),
        (False, True),
    ]
    for scheduler in schedulers:
        scheduler.terminate()
    assert ([scheduler.finish().code for scheduler in schedulers], len(outcomes(db))) == ([0, 0], 4)
