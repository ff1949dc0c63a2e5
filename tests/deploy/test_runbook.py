"""The runbook's own commands, from an install of release 0.1.0 to a restore on a new cluster.

Only the paths, URLs and passwords are ours. `systemctl` does nothing here.
"""

import os
import shutil
import subprocess
from importlib.metadata import version

import pytest

from repository.server.embedded import embedded_server
from repository.server.postmaster import installed_binary
from repository.server.schema import migrate
from tests.postgres import Db, environment
from tests.release import ROOT, check_out, columns_of, rows_of
from tests.test_docs import blocks

INSTALL, _, _, UPGRADE, BACK_UP, RESTORE = blocks("docs/runbook.md", "sh")
PACKAGED = ("domain", "repository", "jobs", "migrations", "deploy")


def owned_database(server, rights):
    server.sql(f"CREATE ROLE owner LOGIN {rights}")
    server.sql("CREATE DATABASE terminals OWNER owner")
    return server.but(username="owner", database="terminals")


@pytest.mark.skipif(not (ROOT / ".tools/bin/uv").exists(), reason="needs the uv that make installs")
def test_install_upgrade_back_up_and_restore(folder, tmp_path):
    checkout = tmp_path / "checkout"
    check_out(checkout)
    (checkout / ".tools").symlink_to(ROOT / ".tools")
    shutil.copy(ROOT / "deploy/feeder-login.sql", checkout / "deploy")
    (tmp_path / "etc/systemd/system").mkdir(parents=True)

    def shell(script, db, **more):
        for theirs, ours in (
            ("/opt/", f"{tmp_path}/opt/"),
            ("/etc/", f"{tmp_path}/etc/"),
            ("=...", "=secret"),
            ("=postgresql://owner@db.example/ullage", f"='{db.url}'"),
        ):
            script = script.replace(theirs, ours)
        path = f"{tmp_path}/opt/ullage/bin:{installed_binary('psql').parent}:{os.environ['PATH']}"
        settings = (
            environment(database_url=db.url) | {"PATH": path, "UV_PYTHON": str(ROOT / ".tools/bin/python")} | more
        )
        # Compiling every library would only take time.
        script = f"systemctl() {{ :; }}\n{script.replace(' --compile-bytecode', '')}"
        ran = subprocess.run(["bash", "-ec", script], cwd=checkout, env=settings, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    with embedded_server(folder / "old") as old_url, embedded_server(folder / "new") as new_url:
        db, restored = (owned_database(Db(url), "CREATEROLE") for url in (old_url, new_url))
        shell(INSTALL, db)
        fill = "python -P -c 'from jobs import sample, settings, wiring; import datetime\nwith wiring.open_database(settings.Settings()) as database: sample.load(database, datetime.date(2027, 3, 1))'"
        shell(fill, db)
        job, run = db.but(username="planner"), "ullage run --date 2027-03-01 --days 2 --method paper"
        assert "0.1.0" in shell(f"{run}; ullage --version", job)
        db.but(username="feeder").sql("UPDATE arrival SET vessel = '海洋丸' WHERE arrival = 'A101'")
        shell(run, job)
        columns = columns_of(db)
        before = rows_of(db, columns)
        assert all(before[table] for table in ("tank_state", "revision", "run_input", "plan_receipt", "plan_valve"))

        for name in PACKAGED:
            shutil.rmtree(checkout / name)
            shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "uv.lock", "Makefile"):
            shutil.copy(ROOT / name, checkout)
        shell(UPGRADE, db)
        assert rows_of(db, columns) == before
        assert version("ullage") in shell("ullage --version", job)
        assert "海洋丸" in shell("ullage show --date 2027-03-01; ullage diff --date 2027-03-01", job)
        assert job.one("SELECT has_column_privilege('revision', 'is_current', 'UPDATE')") is False

        (checkout / "jobs/mended.py").touch()
        shell(f"{UPGRADE}\npython -P -c 'import jobs.mended'", db)

        shell(BACK_UP, job)
        shell(RESTORE, db, NEW_DATABASE_URL=restored.url)
        assert rows_of(restored, columns_of(db)) == rows_of(db, columns_of(db))
        restored.but(username="feeder").sql("UPDATE arrival SET vessel = 'Heron' WHERE arrival = 'A101'")
        assert "published as run 3" in shell(run, restored.but(username="planner"))


def test_the_scripts_fail_for_an_owner_who_may_not_create_roles(folder):
    def script(db, name, **settings):
        command = [installed_binary("psql"), db.url, "-f", ROOT / "deploy" / name]
        return subprocess.run(command, env=environment() | settings, capture_output=True, text=True)

    with embedded_server(folder) as url:
        db = owned_database(Db(url), "")
        migrate(db.database)
        refusal = script(db, "grants.sql")
        assert (refusal.returncode, "administrator" in refusal.stderr) == (3, True)
        administrator = db.but(username="ullage")
        assert script(administrator, "grants.sql").returncode == script(db, "grants.sql").returncode == 0
        assert script(db, "job-login.sql", JOB_PASSWORD="secret").returncode == 3
        assert "JOB_PASSWORD is not set" in script(administrator, "job-login.sql").stderr
        assert script(administrator, "feeder-login.sql").returncode == 0
        assert db.sql("SELECT to_regrole('planner'), to_regrole('feeder')") == [(None, None)]
