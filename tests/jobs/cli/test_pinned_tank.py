"""`pin.tank` from a file to the published plan, and through a renaming and a removal."""

import pytest

from tests.build import DATE, ship, site, tank

SITE = site([9000], [tank("1A", 5000, since=-50), tank("1B", 5000), tank("1C", 5000)], [ship("A", 8, 12, 4000)])
FED = "SELECT tank FROM plan_receipt"


@pytest.fixture
def pin(db, ullage, tmp_path):
    def imported(text):
        (path := tmp_path / "pin.csv").write_text(text)
        return ullage("import", path)

    db.load(SITE)
    return imported


@pytest.mark.parametrize("method", ["best", "paper"])
def test_an_imported_pin_makes_the_plan_stale_and_is_then_kept(db, ullage, pin, method):
    run = "run", "--date", DATE, "--days", 1, "--method", method
    assert (ullage(*run).code, db.column(FED)) == (0, ["1A"])
    assert pin("arrival,tank\nA,1C\n").code == 0
    assert db.one("SELECT stale FROM plan_day")
    assert (ullage(*run).code, db.column(FED), db.one("SELECT stale FROM plan_day")) == (0, ["1C"], False)


def test_an_unknown_tank_is_refused_by_name(pin):
    refused = pin("arrival,tank\nA,9Z\n")
    assert refused.code == 1
    assert "9Z" in refused.err
    assert "is not a known tank of terminal T" in refused.err


def test_a_pin_follows_a_renamed_tank_and_outlives_a_removed_one_if_it_names_more(db, ullage, pin):
    assert pin("arrival,berth,tank\nA,B1,1C\n").code == ullage("rename", "tank", "1C", "1Z").code == 0
    assert db.sql("SELECT berth, tank FROM pin") == [("B1", "1Z")]
    assert ullage("remove", "tank", "1Z", "--yes").code == 0
    assert db.sql("SELECT berth, tank FROM pin") == [("B1", None)]
    db.sql("UPDATE pin SET berth = NULL, tank = '1B'")
    assert (ullage("remove", "tank", "1B", "--yes").code, db.sql("SELECT * FROM pin")) == (0, [])
