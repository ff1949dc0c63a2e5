"""What each release has stored, by its own code, opens whole today."""

import subprocess
import sys

import pytest

from repository.published.runs import stored_run
from tests.build import DATE, delivery, ship, site, tank
from tests.postgres import environment
from tests.release import RELEASES, check_out, columns_of, rows_of

RUN = "run", "--method", "paper", "--days", "2"
VIEWS = "plan_day", "plan_receipt", "plan_dispatch", "plan_valve", "plan_tank", "plan_alert", "run_log"


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_plans_and_stored_inputs_open_and_can_be_planned_on(
    release, db, blank_db, ullage, tmp_path, monkeypatch
):
    def released(*arguments):
        command = [sys.executable, "-c", "from jobs.cli import main; main()", *arguments]
        ran = subprocess.run(command, cwd=tmp_path, env=environment(database_url=blank_db.url), capture_output=True)
        assert ran.returncode == 0, ran.stderr

    check_out(tmp_path, release)
    released("migrate")
    tanks = [tank("1A", 9000), tank("2A", 9000), tank("3A", 9000, "full", since=-30)]
    db.load(site([9000], tanks, [ship("S", 1, 9, 8000), ship("U", 26, 30, 4000)], [delivery("D", 0, 48, 4800)]))
    known = dict(columns_of(blank_db))
    for table in ("terminal", "berth", "tank", "tank_state", "arrival", "delivery"):
        for row in db.sql(f"SELECT {known[table]} FROM {table}"):
            blank_db.sql(f"INSERT INTO {table} ({known[table]}) VALUES ({', '.join(['%s'] * len(row))})", *row)
    released(*RUN, "--date", str(DATE))
    if release != "0.1.0":
        released("record", "report", "S", "--landed", "2500", "--at", f"{DATE}T05:00")
        released(*RUN, "--from", f"{DATE}T05:00")
    columns = columns_of(blank_db)
    before = rows_of(blank_db, columns)
    assert set(VIEWS) < set(before)

    monkeypatch.setenv("ULLAGE_DATABASE_URL", blank_db.url)
    assert ullage("migrate").code == 0
    after = rows_of(blank_db, columns)
    assert [
        (old, new) for name in before for old, new in zip(before[name], after[name], strict=True) if old != new
    ] == []
    with blank_db.database.transaction() as connection:
        for run_id in blank_db.column("SELECT run_id FROM run"):
            assert [each.name for each in stored_run(connection, run_id).snapshot.arrivals] == ["S", "U"]
    assert ullage("report", "--date", DATE, "--out", tmp_path / "sheet.html").code == 0

    assert ullage("record", "report", "S", "--landed", 4000, "--at", f"{DATE}T08:00").code == 0
    assert blank_db.one("SELECT stale FROM plan_day WHERE plan_date = %s", DATE) is True
    assert (ullage(*RUN, "--from", f"{DATE}T08:00").code, ullage("diff", "--date", DATE).code) == (0, 0)
    landed = blank_db.sql("SELECT arrival, sum(volume_kl) FROM plan_receipt GROUP BY 1 ORDER BY 1")
    assert landed == [("S", 8000), ("U", 4000)]
    assert blank_db.column("SELECT stale FROM plan_day") == [False, False]
    assert blank_db.one("SELECT count(DISTINCT plan_date) FROM plan_step") == 2
    assert ullage("ask", "latest", "U", "--date", DATE, "--days", 2).code == 0
