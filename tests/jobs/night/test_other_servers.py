"""Servers that others have set up, and feeders that others have written."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from urllib.parse import quote, urlencode

import psutil
import pytest
from psycopg.conninfo import conninfo_to_dict

from domain.terminal.errors import StorageError
from repository.server import schema
from repository.server.database import Database, Timeouts
from repository.server.embedded import embedded_server
from repository.server.postmaster import Postmaster
from repository.server.schema import REVISIONS, migrate
from tests.build import delivery, ship, site, tank
from tests.jobs.night.test_faults import RUN, SITE, blocked, due_now, held_up, outcomes
from tests.postgres import Db, environment, open_folder, wait_until

WAITING = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


@pytest.fixture(scope="module")
def own_server():
    """Its processes are ours to stop, whatever server the other tests use."""
    with open_folder() as folder, embedded_server(folder) as url:
        yield Db(url)


@pytest.fixture
def own(own_server):
    with own_server.scratch() as db:
        migrate(db.database)
        yield db


def test_a_run_waits_for_a_feeder_that_truncates_and_reloads(db, spawn):
    db.load(SITE)
    with db.connect(autocommit=False) as feeder:
        feeder.execute("CREATE TEMP TABLE kept AS TABLE arrival; TRUNCATE delivery")
        runs = [spawn(*RUN, *options, database_url=db.url) for options in ((), ("--dry-run",))]
        wait_until(lambda: blocked(db) == 2)
        # The runs lock arrival before delivery. Had they kept it, this would deadlock.
        feeder.execute("TRUNCATE arrival CASCADE; INSERT INTO arrival TABLE kept")
        wait_until(lambda: db.one("SELECT started_at < now() - interval '2.5 s' FROM run"))
        assert outcomes(db) == ["running"]
    assert [(ran.code, "1,000" in ran.out) for ran in (run.finish() for run in runs)] == [(0, True)] * 2
    assert db.sql("SELECT arrival, volume_kl FROM plan_receipt") == [("S", 1000)]


def test_a_feed_that_goes_quiet_is_named_night_after_night(db, ullage):
    ships = [ship(f"S{day}", 24 * day + 1, 24 * day + 2, 100) for day in range(6)]
    draws = [delivery(f"D{day}", 24 * day + 3, 24 * day + 4, 100) for day in (0, 1, 2, 3, 5)]
    db.load(site([4000], [tank("1A", 9000), tank("2A", 3000, "full")], ships, draws))

    def quiet(day, days):
        assert ullage("run", "--date", f"2027-03-0{day}", "--days", days).code == 0
        query = "SELECT extract(day FROM plan_date), subject, severity FROM plan_alert WHERE code = 'feed_quiet'"
        return sorted(row for row in db.sql(query) if day <= row[0] < day + days)

    assert quiet(1, 7) == []
    assert quiet(4, 4) == [(5, "delivery", "warning"), (7, "delivery", "info")]
    db.sql("TRUNCATE arrival, delivery CASCADE")
    for day in (5, 6, 7):
        assert quiet(day, 3)[:2] == [(day, "arrival", "warning"), (day, "delivery", "warning")]


def test_a_databases_own_defaults_change_nothing(db, ullage):
    db.load(SITE)
    ullage(*RUN)
    before = ullage("show", "--format", "json").out
    for setting in (
        "DateStyle = 'German, DMY'",
        "IntervalStyle = iso_8601",
        "TimeZone = 'Pacific/Chatham'",
        "extra_float_digits = -9",
        "search_path = ''",
        "default_transaction_isolation = serializable",
    ):
        db.sql(f"ALTER DATABASE {db.name} SET {setting}")
    assert "unchanged" in ullage(*RUN).out
    assert ullage("show", "--format", "json").out == before
    assert ullage("record", "delay", "S", "1h").code == ullage(*RUN).code == ullage("reproduce", 1).code == 0


def test_a_sql_ascii_database_plans_japanese_names(server, ullage, monkeypatch):
    with server.scratch() as taken:
        db = server.but(database=f"{taken.name}_ascii")
    server.sql(f"CREATE DATABASE {db.name} TEMPLATE template0 ENCODING SQL_ASCII LOCALE 'C'")
    try:
        monkeypatch.setenv("ULLAGE_DATABASE_URL", db.url)
        assert ullage("migrate").code == 0
        db.load(replace(SITE, arrivals=(replace(SITE.arrivals[0], vessel="海洋丸"),)), "東")
        assert ullage("record", "delay", "海洋丸", "1h").code == ullage(*RUN).code == ullage("reproduce", 1).code == 0
        assert "海洋丸" in ullage("show", "--date", "2027-03-02").out
    finally:
        server.sql(f"DROP DATABASE {db.name} WITH (FORCE)")


def test_a_read_only_database_is_left_alone_and_tried_with_back_off(db, spawn, ullage, listener):
    due_now(db)
    db.sql(f"ALTER DATABASE {db.name} SET default_transaction_read_only = on")
    sessions = "SELECT sessions FROM pg_stat_database WHERE datname = current_database()"
    scheduler = spawn("serve", database_url=db.url, poll_seconds=0.02, webhook_url=os.environ["ULLAGE_WEBHOOK_URL"])
    wait_until(lambda: listener.heard)
    with db.connect() as watcher:
        seen = watcher.execute(sessions).fetchone()[0]
        wait_until(lambda: watcher.execute(sessions).fetchone()[0] > seen + 100)
    scheduler.terminate()
    assert (scheduler.finish().code, len(listener.heard), outcomes(db)) == (0, 1, [])
    assert "read-only" in listener.heard[0]["text"]


def test_a_standby_shows_a_live_run_as_running(folder):
    with embedded_server(folder) as url:
        db, postmaster = Db(url), Postmaster(folder.resolve())
        migrate(db.database)
        for age in ("1 minute", "2 days"):
            db.sql(
                "INSERT INTO run (terminal, first_date, days, method, outcome, started_at) VALUES ('T', now(), 1, 'best', 'running', now() - %s::interval)",
                age,
            )
        assert outcomes(db) == ["interrupted"] * 2
        postmaster.stop()
        (folder / "cluster/data/standby.signal").touch(0o666)
        (folder / "cluster/data/standby.signal").chmod(0o666)
        postmaster._launch()
        wait_until(
            lambda: (
                subprocess.run(
                    [sys.executable, "-c", f"import psycopg; psycopg.connect({url!r})"], capture_output=True
                ).returncode
                == 0
            )
        )
        assert (db.one("SELECT pg_is_in_recovery()"), outcomes(db)) == (True, ["running", "interrupted"])


@contextmanager
def patched_scheduler(db, tmp_path, patch):
    script = f"from jobs.cli import main\nfrom jobs.night import scheduler\n{patch}\nmain()"
    settings = environment(database_url=db.url, poll_seconds=0.1, webhook_url=os.environ["ULLAGE_WEBHOOK_URL"])
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen([sys.executable, "-c", script, "serve"], env=settings, stderr=log) as process,
    ):
        try:
            yield (tmp_path / "log").read_text
        finally:
            process.kill()


def test_an_unforeseen_error_in_a_poll_is_reported_once(db, tmp_path, listener):
    patch = """
real, calls = scheduler.timetables, iter(range(10**6))
scheduler.timetables = lambda connection: real(connection) if next(calls) > 4 else 1 / 0
"""
    with patched_scheduler(db, tmp_path, patch) as log:
        wait_until(lambda: "database_back" in log())
        assert log().count("unexpected_error") == len(listener.heard) == 1
    assert "ZeroDivisionError" in listener.heard[0]["text"]


def test_polling_goes_on_when_the_clock_steps_back(db, tmp_path, listener):
    patch = f"""
import datetime, os, apscheduler.schedulers.base as base
class Clock(datetime.datetime):
    @classmethod
    def now(cls, zone=None):
        return datetime.datetime.now(zone) - datetime.timedelta(hours=os.path.exists({str(tmp_path / "back")!r}))
base.datetime = scheduler.datetime = Clock
"""
    with patched_scheduler(db, tmp_path, patch) as log:
        wait_until(lambda: "serving" in log())
        (tmp_path / "back").touch()
        due_now(db)
        wait_until(lambda: outcomes(db) == ["published"])
        due_now(db, "Later")
        wait_until(lambda: outcomes(db, "Later") == ["published"])


@contextmanager
def hung(db, start):
    """Starts a command, and stops its backend dead half-way through publishing."""
    with held_up(db):
        process = start()
        (pid,) = wait_until(lambda: db.column(WAITING))
        os.kill(pid, signal.SIGSTOP)
    try:
        yield process
    finally:
        os.kill(pid, signal.SIGCONT)
        wait_until(lambda: not psutil.pid_exists(pid))


@pytest.mark.parametrize("command", ["run", "serve"])
def test_a_backend_that_hangs_meets_the_deadline(own, spawn, listener, command):
    due_now(own)
    settings = {"database_url": own.url, "run_deadline_seconds": 4, "webhook_url": os.environ["ULLAGE_WEBHOOK_URL"]}
    with hung(own, lambda: spawn(command, **settings)):
        wait_until(lambda: listener.heard)
    assert "deadline" in listener.heard[0]["text"]
    assert (outcomes(own), own.one("SELECT count(*) FROM revision")) == (["failed"], 0)


def test_nothing_lives_on_to_publish_after_sigterm(own, spawn):
    due_now(own)
    with hung(own, lambda: spawn("serve", database_url=own.url)) as scheduler:
        children = psutil.Process(scheduler.pid).children()
        scheduler.terminate()
        assert (scheduler.finish().code, {child.is_running() for child in children}) == (0, {False})
    assert (outcomes(own), own.one("SELECT count(*) FROM revision")) == (["interrupted"], 0)


def test_a_worker_that_dies_is_reported_and_its_night_taken_up(db, spawn, listener):
    due_now(db)
    with held_up(db):
        scheduler = spawn("serve", database_url=db.url, retry_seconds=0.1, webhook_url=os.environ["ULLAGE_WEBHOOK_URL"])
        wait_until(lambda: blocked(db))
        # The first may be the one that compiles.
        max(psutil.Process(scheduler.pid).children(), key=psutil.Process.create_time).kill()
        wait_until(lambda: listener.heard)
    wait_until(lambda: outcomes(db) == ["interrupted", "published"])
    assert "process died" in listener.heard[0]["text"]


def test_a_worker_that_crashes_is_followed_by_one_that_does_without_machine_code(db, listener, tmp_path):
    due_now(db)
    with ExitStack() as serving:
        with held_up(db):
            serving.enter_context(patched_scheduler(db, tmp_path, "scheduler.may_compile = bool"))
            wait_until(lambda: blocked(db))
            (worker,) = (p for p in psutil.Process().children(recursive=True) if "jobs.night.workers" in p.cmdline())
            worker.send_signal(signal.SIGSEGV)
        wait_until(lambda: listener.heard and outcomes(db) == ["interrupted", "published"])
    assert listener.heard[0]["event"] == "planner_bug"
    assert "crashed, with SIGSEGV" in db.one("SELECT message FROM plan_alert WHERE code = 'planner_bug'")


def test_of_two_hosts_the_one_that_can_be_written_is_used(own, folder):
    with embedded_server(folder) as url:
        Db(url).sql("DO $$ BEGIN EXECUTE format('ALTER ROLE %I SET default_transaction_read_only = on', user); END $$")
        first, second = (conninfo_to_dict(each) for each in (url, own.url))
        hosts = urlencode({name: f"{first[name]},{second[name]}" for name in ("host", "port")}, quote_via=quote)
        with Database(f"postgresql://{first['user']}@/postgres?{hosts}").transaction() as connection:
            assert connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "off"


def test_of_two_migrations_at_once_only_one_says_that_it_migrated(blank_db):
    with ThreadPoolExecutor() as pool, blank_db.connect(autocommit=False) as holder:
        holder.execute("SELECT pg_advisory_xact_lock(%s)", [schema._MIGRATION_LOCK])
        both = [pool.submit(migrate, blank_db.database) for _ in range(2)]
        wait_until(lambda: blocked(blank_db) == 2)
        holder.commit()
    assert {each.result() for each in both} == {None, REVISIONS[-1]}


def test_the_watchdog_is_told(db, spawn, folder, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", str(folder / "notify"))
        spawn("serve", database_url=db.url)
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


@pytest.mark.parametrize(("command", "how"), [("run", "backend"), ("run", "signal"), ("serve", "signal")])
def test_a_run_that_is_cut_short_is_interrupted_and_says_by_what(db, spawn, command, how):
    due_now(db)
    with held_up(db):
        process = spawn(command, database_url=db.url)
        (pid,) = wait_until(lambda: db.column(WAITING))
        db.sql("SELECT pg_terminate_backend(%s)", pid) if how == "backend" else process.terminate()
        process.finish()
    ((outcome, error),) = db.sql("SELECT outcome, error FROM run_log")
    assert outcome == "interrupted"
    assert ("connection was lost" if how == "backend" else "was stopped") in error


@pytest.mark.parametrize(
    "rest",
    [
        ":P@ssw0rd?9@db/u",
        ":P@ssw0rd@db/u",
        ":pa/ssw0rd@db/u",
        ":P@ssw0rd?user=x@db/u",
        ":ssw0rd@db/u?port=abc",
        ":ssw0rd/u",
        ":ssw0rd@db/u?ssw0rd=1",
    ],
)
@pytest.mark.parametrize("scheme", ["postgresql", "postgresql+psycopg"])
def test_a_malformed_url_is_refused_without_showing_its_password(scheme, rest):
    with pytest.raises(StorageError, match="not of the form") as refusal:
        Database(f"{scheme}://planner{rest}")
    assert "ssw0rd" not in str(refusal.value)


def test_it_takes_the_urls_that_psql_takes(own, folder):
    host, nowhere = quote(conninfo_to_dict(own.url)["host"], safe=""), quote(str(folder), safe="")
    for url in (
        f"postgres://ullage@{host}/{own.name}",
        f"postgresql://ullage@{nowhere}:1,{host}:5432/{own.name}?target_session_attrs=read-write",
        f"postgresql://ullage@/{own.name}?host={nowhere}:1&host={host}:5432",
        f"postgresql+psycopg://ullage@/{own.name}?host={host}",
        f"host={conninfo_to_dict(own.url)['host']} user=ullage dbname={own.name}",
    ):
        with Database(url).transaction() as connection:
            assert connection.exec_driver_sql("SELECT current_database()").scalar() == own.name, url


def test_a_migration_names_its_blocker_and_lets_others_by(blank_db):
    migrate(blank_db.database, "0003")
    told = []
    with ThreadPoolExecutor() as pool, blank_db.connect(autocommit=False) as reader:
        reader.execute("SELECT * FROM terminal")
        with pytest.raises(StorageError, match=f"Nothing was migrated.*backend {reader.info.backend_pid} "):
            migrate(Database(blank_db.url, Timeouts(lock=0.1)))
        migration = pool.submit(migrate, blank_db.database, tell=told.append)
        wait_until(lambda: told and blocked(blank_db))
        blank_db.sql("SET lock_timeout = '30 s'; INSERT INTO terminal VALUES ('T', 'UTC')")
        assert not migration.done()
    assert told[0].startswith("Waiting for a lock held by backend")
    assert (migration.result(), blank_db.one("SELECT version_num FROM alembic_version")) == ("0003", REVISIONS[-1])
