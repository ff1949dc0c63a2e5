"""`call_log` and `ullage review`, on days long past."""

from dataclasses import replace

import pytest
from openpyxl import load_workbook

from tests.build import ship, site, tank

SPAN = ("--from", "2021-03-01", "--to", "2021-03-02")
HERON = replace(ship("A1", 8, 13, 5000), vessel="<b>Heron", demurrage_per_day=2_400_000)


def plan(db, ullage, ships):
    db.load(site([9000], [tank("1A", 30000)], ships))
    ago = "interval '6 years'"
    db.sql(f"UPDATE arrival SET starts_at = starts_at - {ago}, ends_at = ends_at - {ago}")
    db.sql(f"UPDATE tank_state SET as_of = as_of - {ago}, since = since - {ago}")
    assert ullage("run", "--date", "2021-03-01", "--days", "2", "--yes").code == 0


@pytest.fixture
def _lived(db, ullage):
    """Heron comes two hours late, ends an hour after its new window, and lands 300 kL more. A2 says nothing."""
    plan(db, ullage, [HERON, ship("A2", 30, 32, 1000)])
    for command in (
        ("record", "delay", "A1", "2h"),
        ("record", "report", "A1", "--finished", "--landed", "5300", "--at", "2021-03-01T16:00"),
        ("run", "--from", "2021-03-01T17:00", "--days", "2", "--yes"),
    ):
        assert (ran := ullage(*command)).code == 0, ran.err


@pytest.mark.usefixtures("_lived")
def test_a_call_is_logged_beside_its_advice_and_survives_pruning(db, ullage):
    def log():
        times = ", ".join(f"to_char({at}, 'DD HH24')" for at in ("advised_at", "arrived_at", "finished_at"))
        return db.sql(f"SELECT arrival, {times}, advised_kl, landed_kl, reported FROM call_log ORDER BY 1")

    logged, reviewed = log(), ullage("review", *SPAN).out
    assert logged == [
        ("A1", "01 08", "01 10", "01 16", 5000, 5300, True),
        ("A2", "02 06", "02 06", "02 08", 1000, 1000, False),
    ]
    revisions = db.one("SELECT count(*) FROM revision")
    assert ullage("prune", "--before", "2099-01-01").code == 0
    assert db.one("SELECT count(*) FROM revision") < revisions
    assert (log(), ullage("review", *SPAN).out) == (logged, reviewed)


@pytest.mark.usefixtures("_lived")
@pytest.mark.parametrize(
    "edit",
    [
        "DELETE FROM arrival",
        "TRUNCATE arrival CASCADE",
        "UPDATE arrival SET starts_at = '2099-01-01', ends_at = '2099-01-02', volume_kl = 1 WHERE arrival = 'A1'",
    ],
)
def test_a_call_stays_in_the_log_and_the_review_when_its_row_goes(db, ullage, edit):
    logged = db.sql("SELECT * FROM call_log ORDER BY arrival")
    db.sql(edit)
    assert db.sql("SELECT * FROM call_log ORDER BY arrival") == logged
    assert "1 of 2 arrivals reported their end, with 84% of the oil." in ullage("review", *SPAN).out


@pytest.mark.usefixtures("_lived")
def test_a_ship_plan_that_is_reloaded_logs_no_call_twice(db):
    logged = db.sql("SELECT * FROM call_log ORDER BY arrival")
    db.sql("CREATE TEMP TABLE kept AS TABLE arrival; DELETE FROM arrival; INSERT INTO arrival TABLE kept")
    assert db.sql("SELECT * FROM call_log ORDER BY arrival") == logged


@pytest.mark.usefixtures("_lived")
def test_a_ship_that_a_person_cancels_is_no_call(db, ullage):
    assert ullage("record", "cancellation", "A2").code == 0
    assert db.column("SELECT arrival FROM call_log") == ["A1"]


@pytest.mark.usefixtures("_lived")
def test_the_review_sets_what_happened_beside_the_night_before(ullage, tmp_path):
    told = ullage("review", *SPAN, "--out", tmp_path / "month.xlsx").out
    rows = {row[0]: row[1:] for row in load_workbook(tmp_path / "month.xlsx")["Totals"].iter_rows(values_only=True)}
    assert rows["Ships over half an hour late"] == (0, 1)
    assert rows["Cargo, kL"] == (6000, 6300)
    assert rows["Demurrage"] == (0, 1000)
    assert "1 of 2 arrivals reported their end, with 84% of the oil." in told
    assert ullage("review", *SPAN, "--out", tmp_path / "month.html").code == 0
    page = (tmp_path / "month.html").read_text()
    assert ("&lt;b&gt;Heron" in page, "<b>Heron" in page, "<svg" in page) == (True, False, True)


@pytest.mark.usefixtures("_lived")
def test_too_few_ships_teach_nothing(db, ullage):
    refused = ullage("review", *SPAN, "--learn")
    assert (refused.code, db.one("SELECT count(*) FROM lateness")) == (1, 0)
    assert "has 2 calls" in refused.err


def test_lateness_is_learnt_and_taken_back(db, ullage):
    plan(db, ullage, [ship(f"A{number}", 2 * number + 1, 2 * number + 2, 500) for number in range(20)])
    db.sql("INSERT INTO lateness VALUES ('T', 9, 1)")
    for name in ("A0", "A1", "A2", "A3", "A4"):
        assert ullage("record", "delay", name, "1h").code == 0
    assert ullage("run", "--from", "2021-03-01T12:00", "--days", "2", "--yes").code == 0
    assert ullage("review", *SPAN, "--learn").code == 0
    assert db.sql("SELECT hours, share FROM lateness ORDER BY 1") == [(0, 0.75), (1, 0.25)]
    assert (ullage("record", "undo").code, db.sql("SELECT hours, share FROM lateness")) == (0, [(9, 1)])


def test_days_with_no_plan_cannot_be_reviewed(db, ullage):
    db.load(site([9000], [tank("1A", 3000)]))
    assert ullage("review", *SPAN).complaints == ["Terminal T has no plan from 2021-03-01 to 2021-03-02."]


def test_a_rerun_with_hindsight_is_not_the_plan_of_the_night_before(db, ullage):
    plan(db, ullage, [HERON, ship("A2", 30, 32, 1000)])
    assert ullage("record", "delay", "A2", "3h").code == 0
    assert ullage("run", "--date", "2021-03-02", "--days", "1", "--yes").code == 0
    assert db.one("SELECT (arrived_at - advised_at)::text FROM call_log WHERE arrival = 'A2'") == "03:00:00"


def test_a_laytime_of_nothing_costs_from_the_start(db, ullage):
    plan(db, ullage, [replace(HERON, laytime=0)])
    assert db.one("SELECT sum(demurrage) FROM plan_day") == 5000
