from importlib.resources import files
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from repository.server import tables
from repository.server.schema import REVISIONS, migrate
from tests.build import ship, site, tank

CONTRACT = {
    "plan_day": "status stale method changes changes_mid_unloading changes_lower_bound wait_minutes undelivered_kl "
    "solve_seconds published_at",
    "plan_receipt": "arrival vessel berth tank_group tank starts_at ends_at volume_kl",
    "plan_dispatch": "delivery pipeline tank starts_at ends_at volume_kl",
    "plan_valve": "step due_at action berth tank_group reason",
    "plan_tank": "tank opening_kl closing_kl closing_phase closing_since",
    "plan_alert": "code severity subject message",
}


def test_the_code_knows_every_revision():
    scripts = ScriptDirectory(str(files("migrations")))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == REVISIONS


def test_the_migrations_give_the_declared_tables(db):
    def wanted(item, name, kind, reflected, other):
        return kind in ("table", "column") and name != "alembic_version"

    with db.database.transaction() as connection:
        options = {"include_schemas": True, "include_object": wanted, "compare_type": True}
        found = compare_metadata(MigrationContext.configure(connection, opts=options), tables.metadata)
    differences = [each for item in found for each in (item if isinstance(item, list) else [item])]
    assert [each for each in differences if "comment" not in each[0]] == []


def test_every_table_view_and_column_has_a_comment(db):
    rows = db.sql("""
        SELECT relname, attname, obj_description(c.oid, 'pg_class'), col_description(c.oid, attnum)
        FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
        WHERE relnamespace = 'ullage'::regnamespace AND relkind IN ('r', 'v') AND attnum > 0
          AND relname <> 'alembic_version'
    """)
    assert len(rows) > 200
    assert [row[:2] for row in rows if not all(row)] == []


@pytest.mark.parametrize("view", CONTRACT)
def test_a_view_begins_with_the_columns_that_other_systems_rely_on(db, view):
    expected = ["terminal", "plan_date", "run_id", *CONTRACT[view].split()]
    with db.connect() as connection:
        names = [column.name for column in connection.execute(f"SELECT * FROM {view}").description]
    assert names[: len(expected)] == expected


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO terminal VALUES ('X', 'Mars/Olympus')",
        "INSERT INTO terminal VALUES ('X', 'UTC+3')",
        "UPDATE terminal SET timezone = 'JST'",
        "UPDATE terminal SET settle_full_hours = 'NaN'",
        "UPDATE terminal SET settle_empty_hours = 'Infinity'",
        "UPDATE terminal SET horizon_days = 93",
        "UPDATE terminal SET run_at = '24:00'",
        "UPDATE berth SET max_cargo_kl = 'NaN'",
        "UPDATE tank SET capacity_kl = 'Infinity'",
        "UPDATE tank SET heel_kl = capacity_kl",
        "UPDATE tank_state SET volume_kl = 'NaN'",
        "UPDATE tank_state SET volume_kl = -1",
        "UPDATE tank_state SET phase = 'half'",
        "UPDATE tank_state SET since = '-infinity'",
        "UPDATE tank_state SET since = as_of + interval '1 s'",
        "UPDATE tank_state SET tank = 'nowhere'",
        "UPDATE arrival SET volume_kl = 0",
        "UPDATE arrival SET ends_at = 'infinity'",
        "UPDATE arrival SET ends_at = starts_at",
        "UPDATE arrival SET terminal = 'X'",
        "UPDATE arrival SET arrival = ' '",
        "INSERT INTO delivery VALUES ('T', 'D', 'P', '2027-03-02', '2027-03-01', 1)",
        "INSERT INTO outage VALUES ('T', 'O', 'B1', '1A', NULL, '2027-03-01', '2027-03-02')",
        "INSERT INTO outage VALUES ('T', 'O', NULL, NULL, 'G9', '2027-03-01', '2027-03-02')",
        "INSERT INTO pin VALUES ('T', 'S', NULL, NULL)",
        "INSERT INTO pin VALUES ('T', 'S', 'B9', NULL)",
    ],
)
def test_bad_rows_are_refused_on_writing(db, statement):
    db.load(site([4000], [tank("1A", 3000)], [ship("S", 1, 2, 1000)]))
    with pytest.raises((psycopg.IntegrityError, psycopg.DataError)):
        db.sql(statement)


def test_a_database_of_the_first_revision_keeps_every_plan(blank_db, ullage, monkeypatch):
    migrate(blank_db.database, REVISIONS[0])
    blank_db.sql(Path(__file__).with_name("populated_0001.sql").read_text("utf-8"))

    def plans():
        return {
            view: blank_db.sql(
                f"SELECT terminal, plan_date, run_id, {', '.join(columns.split())} FROM {view} ORDER BY 1, 2, 4, 5, 7"
            )
            for view, columns in CONTRACT.items()
        }

    before = plans()
    assert all(before.values())
    assert [row[4] for row in before["plan_day"]] == [False, False]
    monkeypatch.setenv("ULLAGE_DATABASE_URL", blank_db.url)
    assert ullage("migrate").out == f"Migrated from 0001 to {REVISIONS[-1]}.\n"
    assert plans() == before
    assert blank_db.one("SELECT count(*) FROM revision") == 4
    assert "海洋丸" in ullage("show", "--date", "2027-03-01").out
    assert ullage("run", "--date", "2027-03-02", "--days", "1").code == 0
    assert blank_db.sql("SELECT arrival, volume_kl FROM plan_receipt WHERE plan_date = '2027-03-02'") == [("S", 1000)]
