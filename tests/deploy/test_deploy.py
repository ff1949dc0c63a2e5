import os
import shutil
import subprocess
from pathlib import Path

import psycopg
import pytest

from jobs.host.settings import Settings
from jobs.night.run import Runner, make_request
from jobs.night.scheduler import Scheduler
from repository.published.plans import VIEWS
from repository.server.embedded import embedded_server
from repository.server.postmaster import installed_binary
from repository.server.schema import migrate
from tests.build import DATE, at, ship, site, tank
from tests.postgres import ULLAGE, Db, open_folder

DEPLOY = Path(__file__).parents[2] / "deploy"
RUN = ("run", "--date", "2027-03-01", "--days", "1")


@pytest.fixture(scope="module")
def logins():
    """Roles belong to a whole cluster, so these tests have one of their own."""
    with open_folder() as folder, embedded_server(folder) as url:
        owner = Db(url)
        migrate(owner.database)
        scripts = ["-f", DEPLOY / "grants.sql", "-f", DEPLOY / "job-login.sql"] * 2
        command = [installed_binary("psql"), "-v", "ON_ERROR_STOP=1", *scripts, url]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"JOB_PASSWORD": "it's"})
        owner.sql("CREATE ROLE feeder LOGIN IN ROLE ullage_feeder; CREATE ROLE reader LOGIN IN ROLE ullage_reader")
        yield {name: owner.but(username=name) for name in ("feeder", "planner", "reader")}


def test_each_role_can_do_its_work(logins, ullage, monkeypatch, tmp_path):
    logins["feeder"].load(site([4000], [tank("1A", 9000)], [ship("S", 1, 2, 1000)]))
    (tmp_path / "berth.csv").write_text("terminal,berth,max_cargo_kl\nT,B2,8000\n")
    monkeypatch.setenv("ULLAGE_DATABASE_URL", logins["planner"].url)
    assert ullage(*RUN).code == 0
    monkeypatch.setenv("ULLAGE_DATABASE_URL", logins["feeder"].url)
    assert ullage("import", tmp_path).code == 0
    assert logins["reader"].one("SELECT stale FROM plan_day") is True
    assert "lacks a right" in ullage(*RUN).err
    monkeypatch.setenv("ULLAGE_DATABASE_URL", logins["planner"].url)
    assert (ullage(*RUN).code, ullage("show").code, ullage("reproduce", 1).code) == (0, 0, 0)
    counts = [len(logins["reader"].sql(f"SELECT * FROM {view}")) for view in ("run_log", *(f"plan_{v}" for v in VIEWS))]
    assert counts == [2, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1, 0, 1, 6]
    assert [logins["reader"].one(f"SELECT count(*) FROM {view}") for view in ("night_plan", "call_log")] == [1, 0]
    monkeypatch.setenv("ULLAGE_DATABASE_URL", logins["feeder"].url)
    assert "stale on 2027-03-01" in ullage("record", "report", "S", "--landed", 5, "--at", "2027-03-01T01:10").out
    assert (ullage("record", "cancellation", "S").code, ullage("record", "undo").code) == (1, 0)
    logins["feeder"].sql("UPDATE terminal SET replan_minutes = 0; UPDATE arrival SET volume_kl = 900")
    scheduler = Scheduler(Runner(logins["planner"].database, Settings()))
    assert [scheduler.run_replan(replan).outcome for replan in scheduler.due_replans(at(1))] == ["published"]
    logins["feeder"].sql("UPDATE tank SET product = 'diesel'; UPDATE tank SET product = 'jet'")
    for command in ("record product 1A jet", "rename tank 1A 1B", "rename terminal T U", "remove berth B2 --yes"):
        assert ullage(*command.split()).code == 0


@pytest.mark.parametrize(
    ("login", "statement"),
    [
        ("reader", "SELECT * FROM arrival"),
        ("reader", "SELECT * FROM revision"),
        ("reader", "SELECT * FROM run_input"),
        ("reader", "UPDATE plan_day SET changes = 0"),
        ("feeder", "SELECT * FROM plan_valve"),
        ("feeder", "DELETE FROM revision"),
        ("feeder", "DELETE FROM entry"),
        ("planner", "DELETE FROM arrival_state"),
        ("feeder", "UPDATE alembic_version SET version_num = '1'"),
        ("planner", "UPDATE arrival SET volume_kl = 1"),
        ("planner", "UPDATE revision_valve SET action = 'open'"),
        ("planner", "UPDATE revision SET changes = 0"),
        ("planner", "UPDATE revision SET is_current = false"),
        ("planner", "DELETE FROM revision"),
        ("planner", "CREATE TABLE ullage.extra ()"),
    ],
)
def test_no_role_can_do_more(logins, login, statement):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        logins[login].sql(statement)


def test_the_job_cannot_add_to_a_plan_that_is_published(logins):
    job = logins["planner"]
    logins["feeder"].load(site([4000], [tank("1A", 9000)], [ship("S", 1, 2, 1000)]), "Sealed")
    run_id = Runner(job.database, Settings()).run("Sealed", make_request(Settings(), DATE, 1)).run_id
    for statement in (
        "INSERT INTO revision_valve SELECT run_id, plan_date, 9, 9, due_at, action, berth, tank_group, reason, valve_tags FROM revision_valve WHERE run_id = %s",
        "UPDATE run SET outcome = 'running' WHERE run_id = %s",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="has ended"):
            job.sql(statement, run_id)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = tmp_path / "ullage.service"
    unit.write_text((DEPLOY / "ullage.service").read_text().replace("/opt/ullage/bin/ullage", f'"{ULLAGE}"'))
    (tmp_path / "ullage.service.d").mkdir()
    shutil.copy(DEPLOY / "reports.conf", tmp_path / "ullage.service.d")
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, "ullage.service" in verified.stderr) == (0, False)
    exposure = subprocess.run(
        ["systemd-analyze", "security", "--offline=true", "--threshold=20", unit], capture_output=True
    )
    assert exposure.returncode == 0


def test_a_feeder_may_reload_with_truncate(logins):
    with logins["feeder"].connect(autocommit=False) as connection:
        connection.execute("TRUNCATE arrival, delivery, tank, berth CASCADE")
        assert connection.execute("SELECT count(*) FROM tank_state").fetchone() == (0,)
        connection.rollback()
