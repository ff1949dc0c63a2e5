"""`ullage run` on a real database."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

from domain.scheduling import Request, planning, schedule
from jobs.host.settings import Settings
from jobs.night import run as run_module
from jobs.night.run import Runner
from repository.published.plans import current_revisions
from tests.benchmarks import generator
from tests.build import delivery, ship, site, tank
from tests.domain.strategies import terminals
from tests.postgres import snapshot_of

SITE = site(
    [4000],
    [tank("1A", 9000), tank("2A", 3000, "full")],
    [ship("S", 22, 26, 4000), ship("U", 50, 52, 1000)],
    [delivery("D", 1, 4, 900)],
)
RUN = ("run", "--date", "2027-03-01", "--days", "3")


def everything(db):
    return [
        sorted(db.sql(f"SELECT * FROM plan_{view}"))
        for view in ("day", "receipt", "dispatch", "valve", "tank", "alert")
    ]


def stale(db):
    return db.column("SELECT stale FROM plan_day ORDER BY plan_date")


@pytest.fixture
def published(db, ullage):
    db.load(SITE)
    assert ullage(*RUN).code == 0
    return everything(db)


def test_the_views_show_the_plan(db, published):
    assert db.sql(
        "SELECT plan_date::text, arrival, berth, tank, starts_at::text, volume_kl FROM plan_receipt ORDER BY 1"
    ) == [
        ("2027-03-01", "S", "B1", "1A", "2027-03-01 22:00:00+00", 2000),
        ("2027-03-02", "S", "B1", "1A", "2027-03-02 00:00:00+00", 2000),
        ("2027-03-03", "U", "B1", "1A", "2027-03-03 02:00:00+00", 1000),
    ]
    assert db.sql("SELECT step, action, berth, tank_group, reason FROM plan_valve") == [
        (1, "open", "B1", "G1", "setup")
    ]
    assert db.sql("SELECT DISTINCT status, stale, method, changes FROM plan_day") == [("ok", False, "best", 0)]
    assert db.sql("SELECT opening_kl, closing_kl, closing_phase FROM plan_tank WHERE tank = '2A' ORDER BY plan_date")[
        0
    ] == (3000, 2100, "draining")


@settings(max_examples=12)
@given(terminals())
def test_a_plan_reads_back_as_it_was_made(server, template, drawn):
    snapshot, first = drawn
    request = Request(first, 3, "best", 2000)
    with server.scratch(template) as db:
        db.load(snapshot)
        result = Runner(db.database, Settings()).run("T", request)
        with db.database.transaction() as connection:
            stored = [revision.plan for revision in current_revisions(connection, "T", first, request.dates[-1])]
    assert (result.outcome, stored) == ("published", result.plans)


def test_a_rerun_that_changes_nothing_publishes_nothing(db, ullage, published):
    assert "unchanged" in ullage(*RUN).out
    assert "unchanged" in ullage("run", "--date", "2027-03-02", "--days", "1").out
    assert everything(db) == published
    assert db.column("SELECT outcome FROM run_log ORDER BY run_id") == ["published", "unchanged", "unchanged"]


def test_a_rerun_of_an_overloaded_week_publishes_nothing_either(db, ullage):
    case = generator.rough(3)
    db.load(snapshot_of(case))
    for _ in range(2):
        ullage("run", "--date", case.days[0].date, "--days", 5)
    assert db.one("SELECT sum(wait_minutes) FROM plan_day") > 0
    assert db.column("SELECT outcome FROM run_log ORDER BY run_id") == ["published", "unchanged"]


def test_a_rerun_makes_a_new_revision_and_keeps_the_old(db, ullage, published):
    db.sql("DELETE FROM arrival WHERE arrival = 'U'")
    assert ullage(*RUN).code == 0
    assert db.sql("SELECT DISTINCT run_id, revision FROM plan_day") == [(2, 2)]
    assert db.column("SELECT DISTINCT arrival FROM plan_receipt") == ["S"]
    assert db.column("SELECT run_id FROM revision_receipt WHERE arrival = 'U'") == [1]


def test_a_dry_run_writes_nothing(db, ullage):
    db.load(SITE)
    assert "2027-03-03" in ullage(*RUN, "--dry-run").out
    assert db.one("SELECT count(*) FROM run") == db.one("SELECT count(*) FROM revision") == 0


def test_the_defaults_are_the_next_date_and_the_terminals_horizon(db, ullage):
    db.load(replace(SITE, arrivals=(), deliveries=()))
    db.sql("UPDATE tank_state SET as_of = now() - interval '1 s', since = now() - interval '2 days'")
    db.sql("UPDATE terminal SET horizon_days = 2, day_starts_at = (now() - interval '12 hours')::time(0)")
    assert ullage("run").code == 0
    assert db.column("SELECT ceil(extract(epoch FROM starts_at - now()) / 3600) FROM plan_day ORDER BY 1") in (
        [12, 36],
        [13, 37],
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("UPDATE arrival SET volume_kl = 999 WHERE arrival = 'U'", [False, False, True]),
        ("UPDATE arrival SET vessel = 'Other' WHERE arrival = 'S'", [True, True, False]),
        ("DELETE FROM delivery", [True, False, False]),
        ("UPDATE berth SET max_cargo_kl = 5000", [True, True, True]),
        ("UPDATE terminal SET settle_full_hours = 12", [True, True, True]),
        ("INSERT INTO tank_state VALUES ('T', '2A', '2027-03-02 21:00Z', 2100)", [False, False, False]),
        (
            "INSERT INTO outage VALUES ('T', 'O', 'B1', NULL, NULL, '2027-03-02 09:00Z', '2027-03-03 00:00Z')",
            [False, True, False],
        ),
        ("INSERT INTO pin VALUES ('T', 'U', 'B1')", [False, False, True]),
        ("INSERT INTO valve_tag VALUES ('T', 'B1', 'G1', 'V1')", [True, True, True]),
        ("UPDATE terminal SET run_at = '21:00', settle_full_hours = 24.00", [False, False, False]),
        ("INSERT INTO tank_state VALUES ('T', '2A', '2027-02-01 21:00Z', 1)", [False, False, False]),
        ("INSERT INTO arrival VALUES ('T', 'X', 'V', '2027-03-04 00:00Z', '2027-03-05Z', 1)", [False, False, False]),
    ],
)
def test_a_day_is_stale_when_its_own_inputs_change_until_it_is_rerun(db, ullage, published, change, expected):
    db.sql(change)
    assert stale(db) == expected
    ullage(*RUN)
    assert stale(db) == [False] * 3


def test_a_window_of_any_length_reaches_the_days_that_it_covers(db, ullage, published):
    db.sql("INSERT INTO outage VALUES ('T', 'O', NULL, '1A', NULL, '1970-01-01Z', '3000-01-01Z')")
    assert stale(db) == [True] * 3
    ullage(*RUN)
    assert db.one("SELECT count(*) FROM plan_receipt WHERE tank = '1A'") == 0


def test_a_day_is_stale_when_the_day_before_closes_otherwise(db, ullage, published):
    for volume, expected in ((800, [False, True, False]), (900, [False, False, False])):
        db.sql("UPDATE delivery SET volume_kl = %s", volume)
        ullage("run", "--date", "2027-03-01", "--days", "1")
        assert stale(db) == expected


def test_stale_does_not_depend_on_the_readers_time_zone(db, published):
    with db.connect() as connection:
        connection.execute("SET timezone = 'Asia/Kolkata'; SET datestyle = 'German'")
        assert connection.execute("SELECT bool_or(stale) FROM plan_day").fetchone() == (False,)


def test_a_run_reads_one_snapshot(db, ullage, monkeypatch):
    def plan_while_a_ship_moves(*arguments):
        db.sql("UPDATE arrival SET volume_kl = 500 WHERE arrival = 'U'")
        return schedule(*arguments)

    db.load(SITE)
    monkeypatch.setattr(run_module, "schedule", plan_while_a_ship_moves)
    ullage(*RUN)
    assert (db.one("SELECT volume_kl FROM plan_receipt WHERE arrival = 'U'"), stale(db)) == (1000, [False, False, True])


def test_an_old_reading_is_carried_through_weeks_of_plans(db, ullage):
    db.load(replace(SITE, deliveries=(delivery("D", 0, 24 * 30, 3000),)))
    ullage("run", "--date", "2027-03-01", "--days", "20")
    assert ullage("run", "--date", "2027-03-21", "--days", "1").code == 0
    assert db.column("SELECT opening_kl FROM plan_tank WHERE plan_date = '2027-03-21' ORDER BY tank") == [5000, 1000]
    assert db.one("SELECT snapshot ->> 'anchor' FROM run_input WHERE run_id = 2") == "2027-03-14"


def test_a_level_only_reading_is_completed_from_the_database(db, ullage, published):
    db.sql(
        "INSERT INTO tank_state VALUES ('T', '2A', '2027-03-01 21:00Z', 2090), ('T', '1A', '2027-03-01 23:00Z', 1000)"
    )
    assert ullage("run", "--date", "2027-03-02", "--days", "1").code == 0
    closing = db.sql("SELECT closing_kl, closing_phase FROM plan_tank WHERE plan_date = '2027-03-02' ORDER BY tank")
    assert closing == [(4000, "filling"), (2090, "draining")]


def test_a_plan_that_fails_its_check_is_never_published(db, ullage, published, monkeypatch):
    assemble = planning.assemble
    monkeypatch.setattr(planning, "assemble", lambda *given: replace(assemble(*given), valve_steps=()))
    ran = ullage(*RUN, "--method", "paper")
    assert (ran.code, everything(db)) == (1, published)
    assert "failed its check and was not published" in ran.complaints[0]


def test_bad_input_is_one_sentence_and_leaves_the_plan_and_other_terminals_alone(db, ullage, published):
    db.load(SITE, "Z")
    db.sql("INSERT INTO tank VALUES ('T', '3A', 'G3', 100)")
    ran = ullage(*RUN)
    assert (ran.code, ran.complaints) == (1, ["Terminal T has no reading at or before 00:00 on 1 Mar for tank 3A."])
    assert db.sql("SELECT DISTINCT terminal, run_id FROM plan_day ORDER BY 1") == [("T", 1), ("Z", 3)]
    assert db.sql("SELECT outcome, error FROM run_log WHERE run_id = 2") == [("failed", ran.complaints[0])]


def test_logs_are_json_lines_on_stderr_with_the_run_bound(db, ullage):
    db.load(SITE)
    ran = ullage(*RUN)
    (event,) = map(json.loads, ran.err.splitlines())
    assert (event["terminal"], event["plan_date"], event["run_id"], event["outcome"]) == (
        "T",
        "2027-03-01",
        1,
        "published",
    )


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://u:s3cret@/db?host={folder}", "Cannot reach the database"),
        ("postgresql://u@/db?host={folder}&password=s3cret", "Cannot reach the database"),
        ("postgresql://u:x@s3cret@/db?host={folder}", "not of the form"),
        ("mysql://u:s3cret@/db", "not of the form"),
        ("s3cret", "not of the form"),
    ],
)
def test_an_unusable_database_is_one_sentence_with_no_password(ullage, monkeypatch, tmp_path, url, cause):
    monkeypatch.setenv("ULLAGE_DATABASE_URL", url.format(folder=tmp_path))
    ran = ullage(*RUN)
    assert (ran.code, len(ran.complaints)) == (1, 1)
    assert cause in ran.err
    assert "s3cret" not in ran.err + ran.out


def test_an_unmigrated_database_says_what_to_do(ullage, blank_db, monkeypatch):
    monkeypatch.setenv("ULLAGE_DATABASE_URL", blank_db.url)
    assert ullage(*RUN) == (1, "", "The database has no Ullage schema; run `ullage migrate`.\n")
    assert [ullage("migrate").out[:8] for _ in range(2)] == ["Migrated", "The sche"]
    blank_db.load(SITE)
    assert "run_ended" in ullage(*RUN).err


@pytest.mark.parametrize("command", [RUN, ("migrate",), ("serve",), ("show",)])
def test_a_newer_schema_is_refused(db, ullage, command):
    db.sql("UPDATE alembic_version SET version_num = '9999'")
    ran = ullage(*command)
    assert (ran.code, len(ran.complaints)) == (1, 1)
    assert "newer than this Ullage" in ran.err


@pytest.mark.parametrize(
    "wrong", [("--days", "93"), ("--date", "1/3/2027"), ("--date", "9999-12-31"), ("--method", "x")]
)
def test_wrong_usage_exits_with_2(ullage, wrong):
    assert ullage("run", *wrong).code == 2


def test_a_wrong_setting_is_named(ullage, monkeypatch):
    monkeypatch.setenv("ULLAGE_SEARCH_CAP_SECONDS", "soon")
    ran = ullage(*RUN)
    assert (ran.code, ran.err[:35]) == (2, "ULLAGE_SEARCH_CAP_SECONDS is wrong:")


def test_a_past_plan_is_reproduced_from_its_stored_inputs(db, ullage, published):
    db.sql("DELETE FROM arrival")
    ullage(*RUN)
    assert ullage("reproduce", 1).out == "Run 1 is reproduced exactly: 3 days.\n"
    db.sql("UPDATE revision_receipt SET berth = 'B7' WHERE arrival = 'U'")
    assert "comes out differently on 2027-03-03" in ullage("reproduce", 1).err


def test_pruning_says_what_goes_and_keeps_current_plans(db, ullage, published):
    db.sql("DELETE FROM arrival")
    ullage(*RUN)
    current = everything(db)
    assert "would delete 3 superseded revisions" in ullage("prune", "--before", "2028-01-01", "--dry-run").out
    assert (
        "deleted 1 superseded revision and the stored inputs of 0 runs" in ullage("prune", "--before", "2027-03-02").out
    )
    assert (
        "deleted 2 superseded revisions and the stored inputs of 1 run" in ullage("prune", "--before", "2028-01-01").out
    )
    assert (everything(db), db.one("SELECT count(*) FROM revision"), db.one("SELECT count(*) FROM run")) == (
        current,
        3,
        2,
    )


def test_publishing_notifies_once(db, ullage):
    db.load(SITE)
    with db.connect() as listener:
        listener.execute("LISTEN ullage_published")
        ullage(*RUN)
        ullage(*RUN)
        heard = [json.loads(notice.payload) for notice in listener.notifies(timeout=0.3)]
    assert heard == [{"terminal": "T", "run_id": 1, "first_date": "2027-03-01", "last_date": "2027-03-03"}]
