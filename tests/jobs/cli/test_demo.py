"""The demo, and the package that it must ship in."""

import subprocess
import sys
import zipfile
from pathlib import Path

from tests.postgres import environment

ROOT = Path(__file__).parents[3]


def test_the_demo_runs_twice_and_on_any_date_and_leaves_a_configured_database_alone(spawn, folder, blank_db, tmp_path):
    def demo(*arguments):
        return spawn("demo", *arguments, data_dir=folder, database_url=blank_db.url, search_effort=None).finish()

    first, again, leap = demo("--date", "2027-03-01"), demo("--date", "2027-03-01"), demo("--date", "2028-02-27")
    assert (first.code, first.err) == (0, "")
    assert again == first
    assert all(
        part in first.out for part in ("Receipts on 2027-03-01", "Valve steps", "2027-03-07   ok", "psql --demo")
    )
    assert (leap.code, "2028-02-29   ok" in leap.out) == (0, True)
    assert "What needs a decision" in (tmp_path / "ullage-demo-outlook.html").read_text("utf-8")
    query = "SELECT count(*), sum(undelivered_kl + wait_minutes)::int, sum(changes_lower_bound) FROM ullage.plan_day"
    assert spawn("psql", "--demo", "-Atc", query, data_dir=folder).finish().out == "7|0|1\n"
    assert blank_db.one("SELECT to_regnamespace('ullage')") is None


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path, folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    program = "import jobs.cli, migrations; print(migrations.__file__); jobs.cli.main()"
    settings = environment(data_dir=folder) | {"PYTHONPATH": str(tmp_path / "site")}
    command = [sys.executable, "-c", program, "demo", "--method", "paper"]
    ran = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True, check=True)
    assert ran.stdout.startswith(str(tmp_path / "site"))
    assert "Valve steps" in ran.stdout


def test_one_flag_shows_a_product_terminal(spawn, folder):
    ran = spawn("demo", "--product-terminal", "--date", "2027-03-01", data_dir=folder, search_effort=None).finish()
    assert (ran.code, ran.err, "critical" in ran.out) == (0, "", False)
    assert all(part in ran.out for part in ("Sample Wharf", "Loadings on 2027-03-01", "Batches on 2027-03-01"))
