"""Oil does not change product by an edit. 1A and 1B hold diesel, 2A holds jet, and 3A is empty of diesel."""

from dataclasses import replace

import pytest

from tests.build import DATE, delivery, ship, site, tank

PRODUCTS = {"1A": "diesel", "1B": "diesel", "2A": "jet", "3A": "diesel"}
PLAIN = site(
    [9000], [tank("1A", 3000, "full"), tank("1B", 3000, "full"), tank("2A", 600, "full", since=-30), tank("3A", 3000)]
)
SITE = replace(
    PLAIN,
    terminal=replace(PLAIN.terminal, tanks=tuple(replace(t, product=PRODUCTS[t.name]) for t in PLAIN.terminal.tanks)),
    deliveries=(replace(delivery("J", 0, 12, 1200), product="jet"),),
)
TO_JET = "UPDATE tank SET product = 'jet', tank_group = 'G2' WHERE tank = '1A'"
RUN = ("run", "--date", DATE, "--days", 1)
OPEN_ORDER = "INSERT INTO delivery VALUES ('T', 'D', 'P', now(), now() + interval '1 day', 5, 'diesel')"


def held(db):
    return sorted(db.column("SELECT tank FROM relabelled('T')"))


def test_a_relabelled_tank_is_held_out_until_a_person_confirms_it(db, ullage):
    db.load(SITE)
    db.sql(TO_JET)
    ullage(*RUN)
    assert db.column("SELECT DISTINCT tank FROM plan_dispatch") == ["2A"]
    assert db.sql("SELECT severity, subject FROM plan_alert WHERE code = 'product_changed'") == [("critical", "1A")]
    assert "is listed as holding jet, not diesel" in ullage("record", "product", "1A", "diesel").err
    assert "now stale" in ullage("record", "product", "1A", "jet").out
    assert (ullage("record", "undo").code, held(db)) == (0, ["1A"])
    ullage("record", "product", "1A", "jet")
    ullage(*RUN)
    assert db.sql("SELECT status, stale, undelivered_kl FROM plan_day") == [("ok", False, 0)]
    assert "reproduced exactly" in ullage("reproduce", 1).out


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ([TO_JET, "INSERT INTO tank_state VALUES ('T', '1A', '2027-03-01 01:00', 10)"], []),
        ([TO_JET, "INSERT INTO tank_state VALUES ('T', '1A', '2027-03-01 01:00', 500, 'empty')"], ["1A"]),
        ([TO_JET, "INSERT INTO tank_state VALUES ('T', '1A', '2027-02-01 01:00', 0)"], ["1A"]),
        ([TO_JET, "UPDATE tank SET product = 'diesel' WHERE tank = '1A'"], []),
        ([TO_JET, "UPDATE tank SET product = 'petrol' WHERE tank = '1A'"], ["1A"]),
        ([TO_JET, "UPDATE tank SET tank = '1Z' WHERE tank = '1A'", "UPDATE terminal SET terminal = 'U'", "UPDATE terminal SET terminal = 'T'"], ["1Z"]),
        (["UPDATE tank SET product = 'jet' WHERE tank = '3A'"], []),
        (["INSERT INTO arrival_state VALUES ('T', 'S', '2027-03-01 01:00', 5, 'B1', '3A')", "UPDATE tank SET product = 'jet' WHERE tank = '3A'"], ["3A"]),
        (["UPDATE tank SET product = 'ULSD' WHERE product = 'diesel'"], []),
        ([f"UPDATE tank SET product = 'ULSD' WHERE tank = '{name}'" for name in ("1A", "3A", "1B")], []),
        ([f"UPDATE tank SET product = 'ULSD' WHERE tank = '{name}'" for name in ("3A", "1A", "1B")], []),
        (["UPDATE tank SET product = 'ULSD' WHERE tank = '1A'"], ["1A"]),
        ([OPEN_ORDER, "UPDATE tank SET product = 'ULSD' WHERE product = 'diesel'"], ["1A", "1B"]),
        ([OPEN_ORDER, *(f"UPDATE {table} SET product = 'ULSD' WHERE product = 'diesel'" for table in ("tank", "delivery"))], []),
        (["UPDATE tank SET product = CASE product WHEN 'jet' THEN 'diesel' ELSE 'jet' END"], ["1A", "1B", "2A"]),
        (["UPDATE tank SET product = 'jet'"], ["1A", "1B"]),
        (["TRUNCATE tank CASCADE", "INSERT INTO tank VALUES ('T', '1A', 'G1', 3000, 0, 'jet'), ('T', '1B', 'G1', 3000, 0, 'diesel')"], ["1A"]),
    ],
)  # fmt: skip
def test_which_edits_hold_a_tank(db, statements, expected):
    db.load(SITE)
    for statement in statements:
        db.sql(statement)
    assert held(db) == expected


def test_products_are_given_for_the_first_time_or_respelled_by_an_import(db, ullage, tmp_path):
    db.load(PLAIN)
    db.load(SITE)
    assert held(db) == []
    db.sql(OPEN_ORDER)
    (tmp_path / "tank.csv").write_text("terminal,tank,product\nT,1A,ULSD\nT,1B,ULSD\nT,3A,ULSD\n")
    (tmp_path / "delivery.csv").write_text("terminal,delivery,product\nT,D,ULSD\n")
    assert (ullage("import", tmp_path).code, held(db)) == (0, [])


def test_an_empty_tank_that_the_plan_has_since_filled_is_held(db, ullage):
    db.load(replace(SITE, arrivals=(replace(ship("S", 1, 2, 1000), product="diesel"),)))
    for table, columns in (("tank_state", ("as_of", "since")), ("arrival", ("starts_at", "ends_at"))):
        db.sql(f"UPDATE {table} SET {', '.join(f'{c} = {c} - make_interval(years => 2)' for c in columns)}")
    ullage("run", "--date", "2025-03-01", "--days", 1)
    db.sql("UPDATE tank SET product = 'jet' WHERE tank = '3A'")
    assert held(db) == ["3A"]


def test_a_tank_that_is_removed_is_forgotten(db, ullage):
    db.load(SITE)
    assert ullage("remove", "tank", "1A", "--yes").code == 0
    db.sql("INSERT INTO tank VALUES ('T', '1A', 'G2', 3000, 0, 'jet')")
    assert held(db) == []
