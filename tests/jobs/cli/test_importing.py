"""`ullage import` on files that can be misread, and `remove` and `rename` for what an import leaves behind."""

import re
import shlex
from datetime import UTC, datetime

import openpyxl
import pytest
from openpyxl.styles import Font

from tests.build import delivery, ship, site, tank
from tests.repository.importing.test_import import write_workbook

PLAN = "Call,Ship,ETA,ETD,{}\nA1,Heron,2027-03-13 06:00,2027-03-13 18:00,{}\n"
LOG = "Tank,Time,{}\n1A,2027-03-13 06:00,{}\n"
SHIP = "SELECT starts_at, ends_at, volume_kl FROM arrival ORDER BY 1"


def utc(day, hour, month=3, year=2027):
    return datetime(year, month, day, hour, tzinfo=UTC)


LOCAL, UNIVERSAL = (utc(13, 5), utc(13, 17)), (utc(13, 6), utc(13, 18))


@pytest.fixture
def load(db, ullage, tmp_path):
    """Into a terminal in Paris. Rows become a workbook."""
    db.load(site([8000, 8000], [tank("1A", 9000, heel=400), tank("2A", 9000)], timezone="Europe/Paris"))
    db.sql("DELETE FROM tank_state")

    def run(content, *options, name="feed.csv"):
        path = tmp_path / name
        if isinstance(content, list):
            path = write_workbook(tmp_path / "feed.xlsx", {"Sheet1": content})
        elif content is not None:
            path.write_text(content)
        return ullage("import", path, *options)

    return run


def said(ran):
    return " ".join(" ".join([ran.out, *ran.complaints]).split())


def is_empty(db):
    return db.sql("SELECT count(*) FROM (SELECT 1 FROM arrival UNION ALL SELECT 1 FROM tank_state) t") == [(0,)]


def test_a_figure_that_is_no_volume_is_refused_with_its_cause(db, load):
    for content, cause in [
        (LOG.format("Level (pct)", 80), "per cent"),
        (LOG.format("Level", "80 %"), "80 %"),
        ([["Tank", "Time", "Level"], ["1A", "2027-03-13 06:00", (0.8, "0.0%")]], "per cent"),
        (LOG.format("Level [cm]", 800), "height"),
        (LOG.format("Level (ullage)", 800), "room"),
        (PLAN.format("Quantity (million bbl)", 0.05), "convert it"),
    ]:
        ran = load(content)
        assert ran.code == 1 and cause in said(ran), said(ran)
    assert is_empty(db)


def test_what_is_said_of_units_and_zones_is_understood(db, load):
    for content, window, volume in [
        (PLAN.format("Quantity (cubic metres @ 15C)", 7000), LOCAL, 7000),
        (PLAN.format("Quantity,Measured in", "7000000,litres"), LOCAL, 7000),
        ("All times GMT\n" + PLAN.format("Quantity", 7000), UNIVERSAL, 7000),
        (PLAN.format("Quantity,Clock", "7000,UTC"), UNIVERSAL, 7000),
        ("Call,Ship,Date,Window,Quantity\nA1,Heron,2027-03-13,0600-1800,7000\n", LOCAL, 7000),
        ("Call,Ship,Date,ETA,ETD,Quantity\nA1,Heron,令和9年3月13日,600,1800,7000\n", LOCAL, 7000),
        (PLAN.format("Quantity", 7000) + "Total,,,,7000\n", LOCAL, 7000),
        (
            "<table><tr><th>Call<th>Ship<th>ETA<th>ETD<th>Quantity"
            "<tr><td>A1<td>Heron<td>2027-03-13 06:00<td>2027-03-13 18:00<td>7,000</table>",
            LOCAL,
            7000,
        ),
    ]:
        ran = load(content, name="feed.xls" if content.startswith("<") else "feed.csv")
        assert db.sql(SHIP) == [(*window, volume)], (content, said(ran))
        db.sql("DELETE FROM arrival")


def test_the_option_that_a_refusal_suggests_loads_the_file_rightly(db, load):
    cancelled = (
        PLAN.format("Quantity,Status", "7000,firm") + "A2,Tern,2027-03-14 06:00,2027-03-14 18:00,500,Withdrawn\n"
    )
    for content, option, window, volume in [
        (PLAN.format("Quantity (thousand kL)", 7), "--unit 1000kL", LOCAL, 7000),
        (PLAN.format("Quantity (gal)", 1000000), "--unit impgal", LOCAL, 4546.09),
        ("Times in BST\n" + PLAN.format("Quantity", 7000), "--zone UTC", UNIVERSAL, 7000),
        (cancelled, "--marked-rows skip", LOCAL, 7000),
        (PLAN.format("Cargo,Landed vol", "2,7000"), "--map 'Landed vol=volume_kl'", LOCAL, 7000),
    ]:
        refusal = load(content)
        assert refusal.code == 1 and option in said(refusal) and is_empty(db), said(refusal)
        ran = load(content, *shlex.split(option))
        assert [(*times, float(kl)) for *times, kl in db.sql(SHIP)] == [(*window, volume)], said(ran)
        db.sql("DELETE FROM arrival")


def test_dates_with_no_year_across_new_year(db, load):
    content = "Call,Ship,ETA,ETD,Quantity\nA1,Heron,30/12 06:00,30/12 18:00,700\nA2,Tern,2/1 06:00,2/1 18:00,700\n"
    refusal = load(content, "--year", "2026")
    assert refusal.code == 1 and "--year 2026/2027" in said(refusal)
    assert load(content, "--year", "2026/2027").code == 0
    assert [row[0] for row in db.sql(SHIP)] == [utc(30, 5, 12, 2026), utc(2, 5, 1)]


def test_what_cannot_be_settled_is_refused(db, load):
    for content, options, cause in [
        (PLAN.format("Quantity", 7000), ("--map", "Tonnage=volume_kl"), "Tonnage"),
        (PLAN.format("Quantity", 7000) + "Total,,,,9000\n", (), "otal"),
        (PLAN.format("Quantity", 7000).replace("13 06:00", "13 06:00-08:00"), (), "06:00-08:00"),
        (PLAN.format("Quantity,Port", "7000,Brest"), ("--where", "Port=Sete"), "--where"),
    ]:
        ran = load(content, *options)
        assert ran.code == 1 and cause in said(ran), said(ran)
    assert is_empty(db)


def test_struck_and_hidden_rows_do_not_count_and_a_ditto_repeats(db, load, tmp_path):
    rows = [[f"A{n}", "Heron", f"2027-03-1{n} 06:00", f"2027-03-1{n} 18:00", 700] for n in range(4)]
    rows[1][1] = "〃"
    book = openpyxl.load_workbook(
        path := write_workbook(tmp_path / "feed.xlsx", {"Plan": [["Call", "Ship", "ETA", "ETD", "Quantity"], *rows]})
    )
    book.active["B4"].font, book.active.row_dimensions[5].hidden = Font(strike=True), True
    book.save(path)
    refusal = said(load(None, name="feed.xlsx"))
    assert "struck out" in refusal and "hidden" in refusal and is_empty(db)
    assert "left out row 4" in load(None, "--marked-rows", "skip", name="feed.xlsx").out
    assert db.sql("SELECT arrival, vessel FROM arrival ORDER BY 1") == [("A0", "Heron"), ("A1", "Heron")]


def test_tanks_across_the_columns_and_a_log_of_one_tank(db, load):
    assert load("Time,1A,2A\n2027-03-13 06:00,500,600\n").code == 0
    assert load("Time,Volume\n2027-03-14 06:00,700\n", "--set", "tank=2A").code == 0
    assert db.sql("SELECT tank, volume_kl FROM tank_state ORDER BY 2") == [("1A", 500), ("2A", 600), ("2A", 700)]


def test_a_file_of_changes_updates_but_cannot_add(db, load):
    load(PLAN.format("Quantity", 7000))
    changes = "arrival,starts_at,ends_at\nA1,2027-03-13 07:00,2027-03-13 19:00\n"
    assert "1 changed" in load(changes).out and db.sql(SHIP) == [(*UNIVERSAL, 7000)]
    refusal = load(changes.replace("A1", "A9"))
    assert refusal.code == 1 and "A9" in said(refusal)


def test_options_are_kept_and_reused(db, load, tmp_path):
    content = PLAN.format("Menge,Jetty", "7,Ours") + "A2,Tern,2027-03-14 06:00,2027-03-14 18:00,5,Theirs\n"
    kept = tmp_path / "feed.toml"
    options = ("--map", "Menge=volume_kl", "--unit", "1000kL", "--where", "Jetty=ours", "--zone", "UTC")
    preview = said(load(content, *options, "--save-options", kept, "--dry-run"))
    assert "7,000" in preview and "UTC" in preview and is_empty(db)
    assert load(content, "--options", kept).code == 0 and db.sql(SHIP) == [(*UNIVERSAL, 7000)]
    kept.write_text('units = "t"')
    refusal = load(content, "--options", kept)
    assert refusal.code == 2 and "'units'" in said(refusal)


def test_a_saved_feed_refuses_a_new_shape_until_it_is_confirmed_and_keeps_its_answers(db, load, tmp_path):
    kept = tmp_path / "feed.toml"
    first = "Line-up of Fri 12 March 2027, 17:00\n" + PLAN.format("Menge,Ort", "7000,x")
    assert load(first, "--map", "Menge=volume_kl", "--map", "Ort=ignore", "--save-options", kept).code == 0
    assert "Menge: kL (assumed)" in said(load(first.replace("Fri 12 March", "Thu 1 April"), "--options", kept))
    second = "Draft line-up\n" + PLAN.format("Menge,ETB", "6000,2027-03-13 07:00")
    refusal = said(load(second, "--options", kept))
    assert "the header 'ETB' is new" in refusal and "the title 'Draft line-up' is new" in refusal
    assert db.sql(SHIP) == [(*LOCAL, 7000)]
    assert load(second, "--options", kept, "--confirm", "--map", "ETB=ignore").code == 0
    assert load(second, "--options", kept).code == 0 and db.sql(SHIP) == [(*LOCAL, 6000)]


def test_options_with_no_shape_go_on_loading_their_feed(db, load, tmp_path):
    (kept := tmp_path / "feed.toml").write_text('map = ["Menge=volume_kl"]\nzone = "UTC"\n')
    ran = load(PLAN.format("Menge,ETB", "7000,2027-03-13 07:00"), "--options", kept)
    assert db.sql(SHIP) == [(*UNIVERSAL, 7000)] and "Check:" in ran.out and "'ETB'" in ran.out


def test_unlikely_figures_are_named(load):
    assert "over its capacity of 9,000 kL" in said(load(LOG.format("Volume", 56000)))
    assert "under its heel of 400 kL" in said(load(LOG.format("Volume", 80)))
    assert "Is the unit right?" in said(load(PLAN.format("Quantity", 44000)))
    assert "Check" not in load(PLAN.format("Quantity", 7000)).out + load(LOG.format("Volume", 9010)).out


def test_superseded_records_are_named_with_a_command_that_removes_them(db, load, ullage):
    tern = "A2,Tern,2027-03-13 19:00,2027-03-13 23:00,500\n"
    plan = PLAN.format("Quantity", 7000) + "A3,Gull,2027-03-14 06:00,2027-03-14 09:00,500\n"
    for before, after, query in [
        (plan + tern, plan, "arrival WHERE arrival = 'A2'"),
        (
            LOG.format("Volume", 700).replace("03-13", "08-13"),
            LOG.format("Volume", 700),
            "tank_state WHERE as_of > '2027-04-01'",
        ),
    ]:
        load(before)
        assert db.sql(f"SELECT 1 FROM {query}")
        advice = re.search(r"ullage (.*? --terminal T)", said(load(after)))
        assert ullage(*shlex.split(advice[1])).code == 0 and not db.sql(f"SELECT 1 FROM {query}")


@pytest.fixture
def published(db, ullage):
    db.load(
        site(
            [4000, 4000],
            [tank("1A", 9000), tank("2A", 3000, "full")],
            [ship("A1", 8, 12, 4000)],
            [delivery("D", 1, 5, 1000)],
        )
    )
    assert ullage("run", "--date", "2027-03-01", "--days", "1").code == 0


def test_a_renamed_terminal_keeps_its_plans(db, ullage, published):
    assert ullage("rename", "terminal", "T", "North").code == 0
    for view in ("plan_day", "plan_receipt", "plan_dispatch", "plan_tank", "run_log", "arrival", "tank_state"):
        assert db.sql(f"SELECT DISTINCT terminal FROM {view}") == [("North",)]
    assert db.sql("SELECT stale FROM plan_day") == [(False,)]
    assert ullage("run", "--date", "2027-03-01", "--days", "1").code == 0
    assert db.sql("SELECT count(*) FROM plan_day") == [(1,)]


def test_a_tank_is_renamed_with_its_gaugings_and_removed_with_them(db, ullage, published):
    tanks = "SELECT tank FROM tank JOIN tank_state USING (terminal, tank) ORDER BY 1"
    assert ullage("rename", "tank", "1A", "1B").code == 0 and db.sql(tanks) == [("1B",), ("2A",)]
    assert "1 row of tank_state" in ullage("remove", "tank", "1B", "--dry-run").out and len(db.sql(tanks)) == 2
    assert ullage("remove", "tank", "1B").code == ullage("remove", "berth", "B2").code == 0
    assert db.sql(tanks) == [("2A",)] and db.sql("SELECT berth FROM berth") == [("B1",)]
    assert ullage("remove", "tank", "1B").code != 0
    assert ullage("remove", "terminal", "T").code == 0 and not db.sql("SELECT 1 FROM terminal")
    assert db.sql("SELECT count(*) FROM revision") == [(1,)]
