"""A product terminal, from its own files to a plan, the desk and the pages."""

import openpyxl
import pytest

FILES = {
    "terminal": "Terminal,Timezone,Tank use\nT,UTC,as needed\n",
    "berth": "Berth,Max cargo\nB1,9000\n",
    "tank": "Tank,Group,Capacity,Product,Settle hours,Running\n1A,G1,9000,jet,4,no\n1B,G1,9000,jet,,no\n",
    "product": "product,min_stock_kl,settle_hours,needs_release\njet,6000,12,no\n",
    "tank_state": "Tank,Time,Volume\n1A,2027-03-01 00:00,5000\n1B,2027-03-01 00:00,3000\n",
    "arrival": "Arrival,Ship,ETA,ETD,Product,Quantity\nS,Tern,2027-03-01 12:00,2027-03-01 16:00,jet,4000\n",
    "delivery": "Delivery,Pipeline,From,To,Product,Quantity\nD,P,2027-03-01 00:00,2027-03-01 10:00,jet,3000\n",
}
DAY = "--date", "2027-03-01"
RUN = "run", *DAY, "--days", 1
DAY_ROW = "SELECT undelivered_kl, wait_minutes, stale FROM plan_day"


@pytest.fixture(autouse=True)
def _loaded(ullage, tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert ullage("import", tmp_path).code == ullage(*RUN).code == 0


def test_one_command_settles_the_first_day_and_can_be_taken_back(db, ullage):
    assert db.sql(DAY_ROW) == [(1200, 0, False)]
    assert "record release --all" in db.one("SELECT message FROM plan_alert WHERE code = 'opening_assumed'")
    assert "stale" in ullage("record", "release", "--all").out
    assert db.sql(DAY_ROW) == [(1200, 0, True)]
    assert ullage("record", "undo").code == 0
    assert db.sql(DAY_ROW) == [(1200, 0, False)]
    assert ullage("record", "release", "--all").code == ullage(*RUN).code == 0
    assert db.sql(DAY_ROW) == [(0, 0, False)]
    assert "Nothing was written" in ullage("record", "release", "1A").out
    assert ullage("reproduce", db.one("SELECT run_id FROM plan_day")).code == 0


def test_a_products_rules_reach_its_tanks_in_any_spelling_or_are_queried(db, ullage, tmp_path):
    (tmp_path / "product.csv").write_text("product,minimum_kl\nJET,7000\njte,100\n")
    told = " ".join(ullage("import", tmp_path / "product.csv").out.split())
    assert db.sql("SELECT product, minimum_kl FROM product ORDER BY 1") == [("jet", 7000), ("jte", 100)]
    assert (told.count("No tank of T holds"), "No tank of T holds jte" in told) == (1, True)


def test_releases_follow_their_tank(db, ullage):
    assert ullage("record", "release", "--all").code == ullage("rename", "tank", "1A", "1Z").code == 0
    assert ullage("remove", "tank", "1B", "--yes").code == 0
    assert db.column("SELECT tank FROM tank_release") == ["1Z"]


@pytest.mark.parametrize(
    "change",
    [
        "terminal SET tank_use = 'cycle'",
        "terminal SET change_worth_minutes = 30",
        "tank SET running = true",
        "tank SET settle_empty_hours = 1",
        "product SET minimum_kl = 1",
    ],
)
def test_each_rule_makes_the_plan_stale_and_shows_in_the_diff(db, ullage, change):
    db.sql(f"UPDATE {change}")
    assert db.one("SELECT stale FROM plan_day") is True
    assert ullage(*RUN).code == 0
    assert any(row in ullage("diff", *DAY).out for row in ("Tank use", "in waiting", "Tank 1A  ", "Product jet"))


def test_the_minimum_is_on_the_outlook_and_in_the_review(ullage, tmp_path):
    assert ullage("record", "release", "--all").code == ullage(*RUN).code == 0
    for ending in ("html", "xlsx"):
        assert ullage("report", *DAY, "--days", 1, "--out", tmp_path / f"outlook.{ending}").code == 0
    assert "Minimum 6,000" in (tmp_path / "outlook.html").read_text()
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "outlook.xlsx")["Stock"][2]][-2:] == [6000, 100]
    review = ullage("review", "--from", DAY[1], "--to", DAY[1]).out
    assert "minimum of jet 1" in " ".join(review.split())


def test_a_changed_cargo_says_its_rate_or_keeps_the_one_given(db, ullage):
    assert "pumps 1,500 kL an hour, not 1,000," in ullage("what-if", *DAY, "--cargo", "S=6000").out
    assert "add `--rate 1,000`" not in ullage("record", "cargo", "S", 5000, "--rate", 1000).out
    assert db.sql("SELECT extract(hour FROM ends_at), volume_kl FROM arrival") == [(17, 5000)]
    told = ullage("record", "cargo", "S", 6000).out
    assert ullage("record", "cargo", "S", 6000, "--rate", told.split("--rate ")[1].split("`")[0]).code == 0
    assert db.one("SELECT extract(hour FROM ends_at) FROM arrival") == 18
