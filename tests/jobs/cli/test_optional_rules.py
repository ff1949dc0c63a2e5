"""The optional rules from a file to the day sheet."""

from pathlib import Path

import psycopg
import pytest
from openpyxl import load_workbook

FILES = {
    "terminal": "terminal,timezone,切替時間\nT,UTC,30\n",
    "berth": "Berth,Max cargo,Turnaround (min),着桟開始,着桟終了,Max LOA (m),最大喫水\nB1,4000,90,06:00,18:30,140,8.5\n",
    "tank": "Tank,Group,Capacity,油種,Full from\n1A,G1,3000,jet,2000\n2A,G2,3000,diesel,\n",
    "tank_state": "tank,as_of,volume_kl,since\n1A,2027-03-01 00:00,0,2027-02-01 00:00\n2A,2027-03-01 00:00,0,2027-02-01 00:00\n",
    "arrival": "Call,Ship,ETA,ETD,Quantity,Product,LOA,Draught\nA,Heron,2027-03-01 05:00,2027-03-01 07:00,2500,jet,120,7.25 m\n"
    "B,Tern,2027-03-01 08:00,2027-03-01 09:00,1000,diesel,,\n",
    "delivery": "delivery,pipeline,starts_at,ends_at,volume_kl,Grade\nD,P,2027-03-02 10:00,2027-03-02 11:00,500,jet\n",
    "outage": "outage,berth,group,from,to,note,stops\nO1,B1,,2027-03-01 12:00,2027-03-01 13:00,<b>Arm</b>,\nO2,,G1,2027-03-01 08:00,2027-03-01 20:00,Lab,Drawing\n",
    "berth_link": "berth,group\nB1,G1\nB1,G2\n",
}  # fmt: skip
RUN = ("run", "--date", "2027-03-01", "--days", "2")


@pytest.fixture
def load(ullage, tmp_path):
    def importing(**files):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for name, text in files.items():
            (folder / f"{name}.csv").write_text(text, "utf-8")
        return ullage("import", folder)

    return importing


@pytest.fixture
def planned(load, ullage):
    assert "ignored" not in load(**FILES).out
    assert ullage(*RUN).code == 0


def test_the_rules_are_read_kept_and_reproduced(db, ullage, planned):
    assert db.sql("SELECT arrival, starts_at::time::text FROM plan_receipt ORDER BY 1") == [
        ("A", "06:00:00"),
        ("B", "09:30:00"),
    ]
    assert db.column("SELECT due_at::time::text FROM plan_valve ORDER BY step") == ["00:00:00", "09:00:00", "09:00:00"]
    assert db.sql("SELECT tank, volume_kl FROM plan_dispatch") == [("1A", 500)]
    assert "reproduced exactly" in ullage("reproduce", 1).out


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ("UPDATE terminal SET change_minutes = 20", "Lining up 30 min 20 min"),
        ("UPDATE berth SET turnaround_minutes = 5", "turnaround 5 min"),
        ("UPDATE berth SET berthing_until = '19:00'", "berthing 06:00 to 19:00"),
        ("UPDATE berth SET max_draft_m = 9", "draft to 9 m"),
        ("DELETE FROM berth_link WHERE tank_group = 'G2'", "B1 has no line to a tank of diesel"),
        ("UPDATE tank SET full_from_kl = 2900 WHERE tank = '1A'", "full from 2,900 kL"),
        ("UPDATE arrival SET length_m = 99", "length 99 m"),
        ("UPDATE outage SET stops = 'berthing' WHERE berth = 'B1'", "stops berthing"),
    ],
)
def test_each_rule_makes_a_plan_stale_and_shows_in_the_diff(db, ullage, planned, change, shown):
    db.sql(change)
    assert db.one("SELECT stale FROM plan_day WHERE plan_date = '2027-03-01'") is True
    ullage(*RUN)
    assert shown in " ".join(ullage("diff", "--date", "2027-03-01").out.split())


def test_only_a_proof_lets_the_sheet_call_a_wait_unavoidable(db, ullage, planned, tmp_path):
    for method, bound in (("best", 150), ("paper", 0)):
        ullage(*RUN, "--method", method)
        ullage("report", "--date", "2027-03-01", "--out", tmp_path / "day.html")
        assert db.sql("SELECT wait_minutes, wait_lower_bound FROM plan_day WHERE wait_minutes > 0") == [(150, bound)]
        assert ("this wait cannot be avoided" in (tmp_path / "day.html").read_text("utf-8")) == bool(bound)


def test_a_stop_can_be_supposed_and_recorded(db, ullage, planned):
    assert (
        "07:00 to 09:00 at B1"
        in ullage("what-if", "--date", "2027-03-01", "--outage", "B1=05:00/07:00,berthing", "--detail").out
    )
    assert (
        "is closed to drawing"
        in ullage("record", "outage", "1A", "2027-03-02T00:00", "12:00", "--stops", "drawing").out
    )
    assert (
        "stops all or berthing, not drawing"
        in ullage("record", "outage", "B1", "now", "24:00", "--stops", "drawing").err
    )


def test_the_sheet_shows_the_rules_and_the_outages(ullage, planned, tmp_path):
    for name in ("day.html", "day.xlsx"):
        ullage("report", "--date", "2027-03-01", "--out", tmp_path / name)
    page, book = (tmp_path / "day.html").read_text("utf-8"), load_workbook(tmp_path / "day.xlsx")
    for part in (
        'class="closed"',
        'class="turning"',
        'class="lining"',
        "G1 jet",
        "&lt;b&gt;Arm",
        "Lining up takes 30 min",
    ):
        assert part in page
    assert [row[2:] for row in book["Outages"].values][1:] == [
        ("G1", "drawing", "Lab", None),
        ("B1", "all", "<b>Arm</b>", "The plan leaves B1 to G2 open. Isolate it before work begins."),
    ]
    lined = [row[2] for row in book["Work order"].values if row[2] in ("line_up", "shut")]
    assert lined == ["line_up", "shut", "line_up"]
    assert book["Receipts"].oddFooter.left.text == "T, 2027-03-01"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"tank": "tank,group,capacity,product\n1B,G1,3000,diesel\n"}, "has two products in group G1: jet in 1A and diesel in 1B"),
        ({"tank": "tank,group,capacity,full_from_kl\n1A,G1,3000,3001\n"}, "is not between the heel and the capacity"),
        ({"berth_link": "berth,group\nB1,G9\n"}, "is not a known tank group"),
        ({"outage": "outage,tank,from,to,stops\nX,1A,2027-03-01 08:00,2027-03-01 09:00,berthing\n"}, "berthing for a berth"),
    ],
)  # fmt: skip
def test_a_bad_facility_is_refused_at_import(load, files, message):
    load(**FILES)
    ran = load(**files)
    assert (ran.code, message in ran.err) == (1, True), ran.err


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE tank SET full_from_kl = 3001",
        "INSERT INTO berth_link VALUES ('T', 'B1', 'G9')",
        "UPDATE outage SET stops = 'drawing'",
        "UPDATE arrival SET draft_m = 'NaN'",
    ],
)
def test_a_bad_facility_is_refused_by_the_database(db, load, statement):
    load(**FILES)
    with pytest.raises(psycopg.IntegrityError):
        db.sql(statement)


def test_a_line_up_with_products_switches_no_rule_on_where_no_tank_has_one(db, load):
    plain = {"tank": "tank,group,capacity\n1A,G1,3000\n", "berth": "berth,max cargo\nB1,4000\n"}
    ran = load(terminal=FILES["terminal"], arrival=FILES["arrival"].replace("7.25 m", "TBC"), **plain)
    assert "ignored 3 columns: Product, LOA, Draught" in ran.out
    assert db.one("SELECT count(product) FROM arrival") == 0


def test_under_all_the_rules_ships_wait_longer_rather_than_let_a_pipeline_run_dry(db, ullage, monkeypatch):
    monkeypatch.delenv("ULLAGE_SEARCH_EFFORT")
    assert ullage("import", Path(__file__).with_name("tight-week")).code == ullage("run", *RUN[1:3]).code == 0
    assert db.sql("SELECT count(*), sum(undelivered_kl) FROM plan_day") == [(7, 0)]
