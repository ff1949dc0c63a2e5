"""Neither a bug in the search, nor a feeder, nor a silent gauge costs a terminal its night."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest

from domain.planners.best import incumbent, stages, undertaking
from domain.scheduling import window
from domain.terminal.calendar import ONE_DAY
from domain.terminal.units import to_datetime
from jobs.host.cores import usable_cores
from jobs.host.settings import Settings
from jobs.night import run
from jobs.night.run import Runner
from jobs.night.scheduler import Scheduler
from repository.orders.inputs import read_snapshot
from tests.benchmarks import generator
from tests.build import DATE, at, delivery, ship, site, tank
from tests.jobs.night.test_replans import wake
from tests.postgres import ULLAGE, environment, snapshot_of, wait_until

SITE = site(
    [4000],
    [tank("1A", 9000), tank("2A", 3000, "full"), tank("3A", 3000, "full", since=-30)],
    [ship("S", 2, 6, 4000), ship("U", 34, 35, 1000), ship("W", 58, 59, 1000)],
    [delivery("D", 0, 70, 4321)],
)
RUN = ("run", "--date", DATE, "--days", 3)


def fail(*_):
    raise ZeroDivisionError("s3cret")


def off_by_a_litre(day, opening, receipts, *_):
    return [replace(row, volume=row.volume + 1) for row in receipts]


@pytest.mark.parametrize(
    ("where", "name", "bug", "method", "says"),
    [
        (stages, "_is_for_safety", fail, "best", "unexpected ZeroDivisionError"),
        (undertaking, "Incumbent", fail, "paper", "unexpected ZeroDivisionError"),
        (incumbent, "relabel_berths", off_by_a_litre, "paper", "failed its check"),
    ],
)
def test_a_bug_in_best_is_worked_round_and_reported(
    db, ullage, listener, monkeypatch, bugs, where, name, bug, method, says
):
    db.load(SITE)
    monkeypatch.setattr(where, name, bug)
    ran = ullage(*RUN)
    assert (ran.code, db.column("SELECT DISTINCT method FROM plan_day"), says in bugs[0]) == (0, [method], True)
    message = db.one("SELECT message FROM plan_alert WHERE code = 'planner_bug'")
    assert (says in message, "Please report this bug" in message, "s3cret" in message) == (True, True, False)
    assert [news["text"] for news in listener.heard if news["event"] == "planner_bug"] == [f"T: {message}"]
    bugs.clear()


def test_a_plan_does_without_a_forecast_that_fails(db, ullage, monkeypatch, bugs):
    db.load(SITE)
    assert ullage(*RUN).code == 0
    monkeypatch.setattr(window, "Forecast", fail)
    db.sql("UPDATE arrival SET volume_kl = 900 WHERE arrival = 'U'")
    assert (ullage(*RUN).code, db.sql("SELECT 1 FROM plan_risk"), "no forecast" in bugs.pop()) == (0, [], True)
    assert "Expected short 0 kL no forecast" in " ".join(ullage("diff", "--date", DATE).out.split())


@pytest.mark.parametrize(
    "module", ["raise ImportError('Numba needs another NumPy.')", "types = None  # The private names have gone."]
)
def test_a_hard_night_is_planned_in_plain_python_if_numba_is_broken(db, tmp_path, module):
    db.load(snapshot_of(generator.large(1, length=1)))
    (tmp_path / "numba.py").write_text(module)
    settings = environment(database_url=db.url, search_effort=30_000, search_cap_seconds=2)
    first = db.one("SELECT min(starts_at AT TIME ZONE timezone)::date FROM arrival, terminal")
    command = [ULLAGE, "run", "--date", str(first), "--days", "1"]
    assert subprocess.run(command, env=settings | {"PYTHONPATH": str(tmp_path)}, capture_output=True).returncode == 0
    assert "could not be compiled" in db.one("SELECT message FROM plan_alert WHERE code = 'planner_bug'")
    assert db.sql("SELECT method, count(product IS NULL) > 0 FROM plan_day, plan_risk GROUP BY 1") == [("best", True)]


def test_numbers_go_on_from_the_stored_ones_when_their_sequences_are_behind(db, ullage):
    db.load(SITE)
    for _ in range(2):
        assert ullage(*RUN).code == ullage("record", "delay", "U", "1h").code == 0
    db.sql("DELETE FROM entry WHERE entry_id = 1")
    db.sql("ALTER TABLE run ALTER run_id RESTART; ALTER TABLE entry ALTER entry_id RESTART")
    assert ullage(*RUN).code == ullage("record", "delay", "U", "1h").code == 0
    assert db.sql("SELECT max(run_id), max(entry_id) FROM run, entry") == [(3, 3)]


def poll(db, ullage):
    Scheduler(Runner(db.database, Settings())).due_replans(at(1))


@pytest.mark.parametrize(
    "read",
    [
        poll,
        lambda db, ullage: db.sql("SELECT stale FROM plan_day"),
        lambda db, ullage: ullage("status"),
        lambda db, ullage: ullage("show", "--date", DATE),
        lambda db, ullage: ullage("record", "delay", "U", "1h"),
    ],
)
def test_no_reader_deadlocks_a_feeder_that_truncates_one_table_after_another(db, ullage, read):
    db.load(SITE)
    db.sql("UPDATE terminal SET replan_minutes = 0")
    ullage(*RUN)
    waiting = """SELECT count(*) FROM pg_stat_activity
                 WHERE datname = current_database() AND (wait_event_type = 'Lock' OR wait_event = 'PgSleep')"""
    with ThreadPoolExecutor(1) as beside, db.connect(autocommit=False) as feeder:
        feeder.execute("TRUNCATE delivery")
        reader = beside.submit(read, db, ullage)
        wait_until(lambda: reader.done() or db.one(waiting))
        feeder.execute("TRUNCATE arrival, berth CASCADE")
        feeder.rollback()
        reader.result()
    assert db.one("SELECT deadlocks FROM pg_stat_database WHERE datname = current_database()") == 0


def gauge_all_but_3a(db, days):
    """Every five minutes up to the first date. 3A was gauged only at the start."""
    db.sql("DELETE FROM tank_state")
    times = "generate_series(%s - make_interval(days => %s), %s, '5 min')"
    for name, level, phase in (("1A", 0, "empty"), ("2A", 3000, "full"), ("3A", 3000, "full")):
        db.sql(
            f"INSERT INTO tank_state SELECT 'T', %s, t, %s, %s, '2026-01-01' FROM {times} t LIMIT %s",
            *(name, level, phase, to_datetime(at(0)), days, to_datetime(at(0)), 1 if name == "3A" else None),
        )


def snapshot(db):
    with db.database.transaction(read_only=True) as connection:
        return read_snapshot(connection, "T", DATE, 1)


@pytest.mark.parametrize("is_planned", [False, True])
def test_what_a_run_reads_does_not_grow_with_a_gauges_silence(db, ullage, is_planned):
    db.load(SITE)
    sizes = []
    for days in (10, 60):
        gauge_all_but_3a(db, days)
        if is_planned:
            assert ullage("run", "--date", DATE - 7 * ONE_DAY, "--days", 7, "--method", "paper").code == 0
        sizes.append(len(snapshot(db).readings))
    assert sizes[0] == sizes[1] < 200
    assert ullage(*RUN).code == 0
    assert db.sql("SELECT code, subject FROM plan_alert WHERE plan_date = %s", DATE) == [("old_reading", "3A")]
    assert db.one("SELECT bool_or(stale) FROM plan_day WHERE plan_date >= %s", DATE) is False


def test_a_silent_tank_that_no_plan_has_followed_is_in_doubt_if_oil_has_moved(db, ullage):
    db.load(replace(SITE, deliveries=(delivery("OLD", -900, -890, 2000),)))
    gauge_all_but_3a(db, 60)
    assert ullage(*RUN).code == 0
    assert db.column("SELECT subject FROM plan_alert WHERE code = 'gauge_needed'") == ["3A"]


def test_a_replan_by_the_scheduler_stores_only_the_days_that_differ(db, ullage):
    db.load(SITE)
    db.sql("UPDATE terminal SET replan_minutes = 0")
    ullage(*RUN)
    days = "SELECT run_id, stale FROM plan_day ORDER BY plan_date"
    db.sql("UPDATE arrival SET vessel = 'Other' WHERE arrival = 'U'")
    assert (wake(db, 3.1234), db.sql(days)) == (["published"], [(1, False), (2, False), (1, False)])
    db.sql("INSERT INTO arrival_state VALUES ('T', 'S', %s, 1900, 'B1', '1A')", to_datetime(at(4)))
    assert (wake(db, 4.4321), db.sql(days)) == (["published"], [(3, False), (2, False), (1, False)])
    db.sql("INSERT INTO tank_state VALUES ('T', '3A', %s, 2800)", to_datetime(at(5)))
    assert (wake(db, 5), db.sql(days), wake(db, 6)) == (["published"], [(4, False)] * 3, [])
    assert [ullage("reproduce", number).code for number in (2, 3, 4)] == [0] * 3


def test_an_adoption_keeps_nobody_from_recording_while_it_plans(db, ullage, spawn, monkeypatch):
    db.load(SITE)
    ullage(*RUN)
    schedule, codes = run.schedule, []

    def beside_a_record(*given):
        if not codes:
            codes.append(spawn("record", "delay", "U", "1h", database_url=db.url, lock_timeout_seconds=5).finish().code)
        return schedule(*given)

    monkeypatch.setattr(run, "schedule", beside_a_record)
    assert (ullage("what-if", "--date", DATE, "--delay", "U=2h", "--adopt").code, codes) == (0, [0])
    assert db.one("SELECT starts_at FROM plan_receipt WHERE arrival = 'U'") == to_datetime(at(34)) + timedelta(hours=3)
    assert db.column("SELECT DISTINCT stale FROM plan_day") == [False]


def test_a_removed_terminal_is_pruned_and_its_name_can_be_taken(db, ullage):
    for name in ("T", "Old"):
        db.load(SITE, name)
    for method in ("best", "paper"):
        ullage(*RUN, "--method", method)
    ullage("remove", "terminal", "Old", "--yes")
    assert "Old: deleted 3 superseded revisions" in ullage("prune", "--before", "2028-01-01").out
    assert "The plans of the Old that was removed are kept" in ullage("rename", "terminal", "T", "Old").out
    assert db.sql("SELECT left(terminal, 12), count(*) FROM plan_day GROUP BY 1 ORDER BY 1") == [
        ("Old", 3),
        ("Old (removed", 3),
    ]
    assert (ullage(*RUN).code, ullage("prune", "--before", "2028-01-01", "--terminal", "Nowhere").code) == (0, 1)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, 64),
        ({"sys/fs/cgroup/cpu.max": "150000 100000"}, 2),
        ({"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/cpu.max": "300000 100000", "sys/fs/cgroup/a/b/cpu.max": "max 1"}, 3),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "600000", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000"}, 6),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)  # fmt: skip
def test_the_cores_are_those_of_the_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
