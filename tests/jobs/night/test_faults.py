"""Real processes and a real server, with each fault that an unattended year brings."""

import getpass
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
from sqlalchemy import make_url

from jobs.night import run
from repository.server.embedded import embedded_server
from repository.server.postmaster import Postmaster
from repository.server.schema import migrate
from tests.benchmarks import generator
from tests.build import delivery, ship, site, tank
from tests.postgres import Db, snapshot_of, wait_until

SITE = site(
    [4000], [tank("1A", 9000), tank("2A", 3000, "full")], [ship("S", 30, 32, 1000)], [delivery("D", 40, 60, 900)]
)
RUN = ("run", "--date", "2027-03-01", "--days", "3")
ENDLESS = {"search_effort": 10**12}
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


def due_now(db, name="T", snapshot=SITE, starts_in=12):
    """Loads a terminal moved to the present, whose night fell due a minute ago and whose day starts in so many hours."""
    now = round(db.one("SELECT extract(epoch FROM now())")) * 10**6
    shift = now + starts_in * 3600 * 10**6 - snapshot.readings[0].at
    moved = replace(
        snapshot,
        terminal=replace(snapshot.terminal, timezone="UTC"),
        readings=tuple(replace(r, at=r.at + shift, since=r.since + shift) for r in snapshot.readings),
        arrivals=tuple(replace(a, start=a.start + shift, end=a.end + shift) for a in snapshot.arrivals),
        deliveries=tuple(replace(d, start=d.start + shift, end=d.end + shift) for d in snapshot.deliveries),
    )
    clocks = db.sql("SELECT to_timestamp(%s)::time, (now() - interval '1 minute')::time", moved.readings[0].at / 10**6)[
        0
    ]
    db.load(replace(moved, terminal=replace(moved.terminal, day_starts_at=clocks[0])), name, run_at=clocks[1])


def outcomes(db, terminal="T"):
    return db.column("SELECT outcome FROM run_log WHERE terminal = %s ORDER BY run_id", terminal)


def blocked(db):
    return db.one(
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    )


@contextmanager
def held_up(db, table="revision_tank"):
    """Stops every run at its first write to the table: half-way through publishing."""
    connection = db.connect(autocommit=False)
    try:
        connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
        yield
    finally:
        connection.close()


def whole_plan(db):
    return [sorted(db.sql(f"SELECT * FROM plan_{view}")) for view in ("day", "receipt", "dispatch", "valve", "tank")]


@pytest.fixture(params=["direct", "pgbouncer"])
def url(request, db, folder):
    if request.param == "direct":
        yield db.url
        return
    if not PGBOUNCER:
        pytest.skip("needs pgbouncer")
    target = make_url(db.url)
    user, port = target.username or getpass.getuser(), target.port or target.query.get("port", 5432)
    login = f"host={target.host or target.query['host']} port={port} dbname={db.name} user={user}"
    login += f" password={target.password}" if target.password else ""
    (folder / "bouncer.ini").write_text(
        f"[databases]\npooled = {login}\n[pgbouncer]\npool_mode = transaction\nauth_type = any\n"
        f"unix_socket_dir = {folder}\nidle_transaction_timeout = {2 if request.param == 'impatient' else 0}\n"
    )
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    if account:
        shutil.chown(folder, "nobody")
    with subprocess.Popen([PGBOUNCER, "-q", folder / "bouncer.ini"], **account) as bouncer:
        try:
            wait_until((folder / ".s.PGSQL.6432").exists)
            yield (
                make_url("postgresql://any@/pooled").set(query={"host": str(folder), "port": "6432"}).render_as_string()
            )
        finally:
            bouncer.kill()


def test_two_schedulers_publish_a_night_once(db, url, spawn):
    due_now(db)
    with held_up(db, "run"):
        schedulers = [spawn("serve", database_url=url) for _ in range(2)]
        wait_until(lambda: blocked(db) == 2)
    wait_until(lambda: sorted(outcomes(db)) == ["published", "skipped"])
    assert db.sql("SELECT count(*), count(DISTINCT run_id) FROM revision") == [(7, 1)]
    for scheduler in schedulers:
        scheduler.terminate()
    assert [scheduler.finish().code for scheduler in schedulers] == [0, 0]


def test_a_rerun_during_the_night_waits_its_turn_and_the_newer_inputs_win(db, url, spawn):
    due_now(db)
    with held_up(db):
        spawn("serve", database_url=url)
        wait_until(lambda: blocked(db) == 1)
        db.sql("UPDATE arrival SET volume_kl = 700")
        rerun = spawn("run", database_url=url)
        wait_until(lambda: blocked(db) == 2)
        # The rerun's first snapshot is already taken. It must not publish from that one.
        db.sql("UPDATE arrival SET volume_kl = 500")
    assert rerun.finish().code == 0
    assert db.sql("SELECT DISTINCT run_id, revision, stale FROM plan_day") == [(2, 2, False)]
    assert db.sql("SELECT run_id, volume_kl FROM revision_receipt ORDER BY 1") == [(1, 1000), (2, 500)]


@pytest.mark.parametrize("table", ["run_lock", "revision_tank", "run_input"])
def test_kill_9_leaves_the_old_plan_whole_and_no_run_running(db, url, spawn, ullage, table):
    db.load(SITE)
    ullage(*RUN)
    db.sql("UPDATE arrival SET volume_kl = 500")
    old = whole_plan(db)
    with held_up(db, table):
        run = spawn(*RUN, database_url=url)
        wait_until(lambda: blocked(db))
        assert (whole_plan(db), outcomes(db)) == (old, ["published", "running"])
        run.crash()
    wait_until(lambda: outcomes(db) == ["published", "interrupted"])
    assert whole_plan(db) == old
    assert ullage(*RUN).code == 0
    assert db.column("SELECT volume_kl FROM plan_receipt") == [500]


def test_a_night_that_was_killed_is_taken_up_by_the_next_scheduler(db, spawn):
    due_now(db)
    with held_up(db):
        first = spawn("serve", database_url=db.url)
        wait_until(lambda: blocked(db))
        first.crash()
    spawn("serve", database_url=db.url)
    wait_until(lambda: outcomes(db) == ["interrupted", "published"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_long_search_and_publishes_nothing(db, spawn, number):
    due_now(db, snapshot=snapshot_of(generator.large(1, length=2)))
    run = spawn("run", database_url=db.url, **ENDLESS)
    wait_until(lambda: outcomes(db))
    wait_until(lambda: db.one("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2"))
    run.send_signal(number)
    ran = run.finish()
    assert (ran.code, ran.complaints) == (1, ["Stopped before it was done."])
    assert (outcomes(db), db.one("SELECT count(*) FROM revision")) == (["interrupted"], 0)


def test_a_slow_search_and_bad_data_cost_no_other_terminal_its_plan(db, spawn):
    due_now(db, "A slow", snapshot_of(generator.large(1, length=2)))
    due_now(db, "B bad")
    db.sql("INSERT INTO tank VALUES ('B bad', '3A', 'G3', 100)")
    scheduler = spawn("serve", database_url=db.url, **ENDLESS)
    # Each has a process of its own, and those start in any order.
    wait_until(lambda: (outcomes(db, "A slow"), outcomes(db, "B bad")) == (["running"], ["failed"]))
    due_now(db, "C new")
    wait_until(lambda: outcomes(db, "C new") == ["published"])
    assert outcomes(db, "A slow") == ["running"]
    scheduler.terminate()
    assert (scheduler.finish().code, outcomes(db, "A slow")) == (0, ["interrupted"])


@pytest.mark.parametrize("url", ["impatient"], indirect=True)
def test_a_search_outlasts_a_poolers_limit_on_idle_transactions(db, url, ullage, monkeypatch):
    db.load(SITE)
    right = run.schedule
    monkeypatch.setattr(run, "schedule", lambda *given: (time.sleep(3), right(*given))[1])
    monkeypatch.setenv("ULLAGE_DATABASE_URL", url)
    assert (ullage(*RUN).code, outcomes(db)) == (0, ["published"])


def test_the_cap_publishes_the_best_plan_so_far(db, ullage, monkeypatch):
    due_now(db, snapshot=snapshot_of(generator.large(1, length=2)))
    monkeypatch.setenv("ULLAGE_SEARCH_EFFORT", str(10**12))
    monkeypatch.setenv("ULLAGE_SEARCH_CAP_SECONDS", "0.2")
    assert ullage("run").code == 0
    assert db.sql("SELECT outcome, capped FROM run_log") == [("published", True)]


def test_sigterm_ends_a_scheduler_that_waits_for_a_lock(db, spawn):
    due_now(db)
    with held_up(db):
        scheduler = spawn("serve", database_url=db.url)
        wait_until(lambda: blocked(db))
        scheduler.terminate()
        assert scheduler.finish().code == 0
        wait_until(lambda: outcomes(db) == ["interrupted"])


@pytest.mark.parametrize(("setting", "cause"), [("LOCK", "waiting for a lock"), ("STATEMENT", "ran out of time")])
def test_locks_and_statements_time_out(db, ullage, monkeypatch, setting, cause):
    db.load(SITE)
    monkeypatch.setenv(f"ULLAGE_{setting}_TIMEOUT_SECONDS", "1")
    with held_up(db):
        ran = ullage(*RUN)
    assert (ran.code, outcomes(db)) == (1, ["failed"])
    assert cause in ran.complaints[0]


def test_it_survives_the_database_being_down_at_the_start_in_a_run_and_while_idle(spawn, folder):
    with embedded_server(folder) as address:
        db, postmaster = Db(address), Postmaster(folder.resolve())
        migrate(db.database)
        due_now(db)
        postmaster.stop()
        scheduler = spawn("serve", database_url=address, retry_seconds=0.1)
        wait_until(lambda: "database_unusable" in scheduler.log())
        scheduler.send_signal(signal.SIGSTOP)
        postmaster.start()
        with held_up(db):
            scheduler.send_signal(signal.SIGCONT)
            wait_until(lambda: blocked(db))
            postmaster.process().send_signal(signal.SIGQUIT)
            wait_until(lambda: postmaster.process() is None)
        postmaster.start()
        wait_until(lambda: outcomes(db)[-1] == "published")
        assert outcomes(db)[0] in ("failed", "interrupted")
        postmaster.stop()
        postmaster.start()
        due_now(db, "Later")
        wait_until(lambda: outcomes(db, "Later") == ["published"])
        assert db.sql("SELECT count(*), count(DISTINCT run_id) FROM revision") == [(14, 2)]
        scheduler.terminate()
        assert (scheduler.finish().code, "Traceback" in scheduler.log()) == (0, False)
