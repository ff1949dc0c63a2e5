"""Line-ups with parcels, from the file to the views, the desk and the sheet."""

import pytest

FACILITY = {
    "terminal": "terminal,timezone\nT,UTC\n",
    "berth": "Berth,Max cargo,Lines\nB1,9000,2\nB2,9000,\n",
    "tank": "Tank,Group,Capacity,Product,Refill below\n1A,G1,9000,Jet A-1,4000\n2A,G2,9000,Gasoil,\n",
    "tank_state": "tank,as_of,volume_kl,since\n1A,2027-03-01 00:00,0,2027-02-01 00:00\n2A,2027-03-01 00:00,0,2027-02-01 00:00\n",
}  # fmt: skip
SIX, TEN, TWELVE = (f"2027-03-01 {hour:02}:00" for hour in (6, 10, 12))
STORED = "SELECT arrival, port_call, product, extract(hour FROM starts_at), extract(hour FROM ends_at), volume_kl FROM arrival ORDER BY 1"
ROWS = f"Call,Ship,ETA,ETD,Product,Quantity,Demurrage (USD/day),Laytime\nC1,Kestrel,{SIX},{TEN},Jet A-1,2000,24000,5\nC1,Kestrel,{TEN},{TWELVE},Gasoil,1000,,\n"
RUN = "run", "--date", "2027-03-01", "--days", 1


@pytest.fixture
def load(ullage, tmp_path):
    def imported(text, name="line-up"):
        (path := tmp_path / f"{name}.csv").write_text(text)
        return ullage("import", path)

    assert [imported(text, name).code for name, text in FACILITY.items()] == [0] * 4
    return imported


@pytest.mark.parametrize(
    ("text", "call"),
    [
        (ROWS, "C1"),
        (ROWS.replace("Call", "Voyage"), "Kestrel C1"),
        (f"Call,Ship,ETA,ETD,Product,Quantity\nC1,Kestrel,{SIX},{TWELVE},Jet A-1,2000\n,,,,Gasoil,1000\n", "C1"),
        (f"Ref,Ship,ETA,ETD,Jet A-1 (m3),GASOIL\nC1,Kestrel,{SIX},{TWELVE},2000,1000\n", "C1"),
    ],
)
def test_a_line_up_loads_as_it_is_kept(db, load, text, call):
    assert load(text).code == 0
    assert db.sql(STORED) == [(f"{call}/1", call, "Jet A-1", 6, 10, 2000), (f"{call}/2", call, "Gasoil", 10, 12, 1000)]
    assert "2 unchanged" in load(text).out


def test_a_call_number_stays_the_key_unless_it_repeats_or_there_is_another(db, load):
    assert load(ROWS.replace("C1,Kestrel,2027-03-01 10", "C2,Tern,2027-03-01 10")).code == 0
    assert db.sql("SELECT arrival, port_call FROM arrival ORDER BY 1") == [("C1", None), ("C2", None)]
    assert load(f"Arrival,Port call,Ship,ETA,ETD,Quantity\na,C9,Egret,{SIX},{TEN},1000\n").code == 0
    refused = load(f"Arrival,Port call,Ship,ETA,ETD,Quantity\nb,C9,Heron,{SIX},{TEN},1000\n")
    assert (refused.code, "two vessels in the port call C9: Egret and Heron" in refused.err) == (1, True)


def test_a_call_is_one_ship_at_the_desk_and_on_the_sheet(db, ullage, load, tmp_path):
    assert load(ROWS).code == ullage("record", "pin", "Kestrel", "--berth", "B1").code == ullage(*RUN).code == 0
    assert db.sql("SELECT arrival, berth, line FROM plan_receipt ORDER BY 1") in ([("C1/1", "B1", a), ("C1/2", "B1", 3 - a)] for a in (1, 2))  # fmt: skip
    assert db.sql("SELECT d.demurrage, c.arrival, c.demurrage FROM plan_day d, plan_demurrage c") == [
        (1000, "C1/1", 1000)
    ]
    ullage("report", "--date", "2027-03-01", "--out", tmp_path / "sheet.html")
    sheet = (tmp_path / "sheet.html").read_text()
    assert "2,000 kL → Gasoil 1,000 kL" in sheet
    assert "1,000 demurrage" in sheet
    assert "Demurrage 1,000 0" in " ".join(
        ullage("what-if", "--date", "2027-03-01", "--cancel", "C1", "--detail").out.split()
    )
    assert "2 parcels, so say which" in ullage("record", "report", "C1", "--finished", "--at", TEN).err
    assert "Kestrel (C1, 2 parcels) is due from 08:00" in ullage("record", "delay", "C1", "2h").out
    assert [row[3] for row in db.sql(STORED)] == [8, 12]
    assert (ullage("record", "cancellation", "Kestrel").code, db.sql(STORED)) == (0, [])
    assert (ullage("record", "undo").code, len(db.sql(STORED)), db.one("SELECT count(*) FROM pin")) == (0, 2, 2)


@pytest.mark.parametrize(
    "edit", ["tank SET refill_below_kl = 100", "berth SET lines = 3", "arrival SET laytime_hours = 9"]
)
def test_each_rule_makes_a_plan_stale(db, ullage, load, edit):
    assert load(ROWS).code == ullage(*RUN).code == 0
    db.sql(f"UPDATE {edit}")
    assert db.one("SELECT stale FROM plan_day")
