"""Files as historians export them, and line-ups with rows that are no parcels."""

import pytest

SITE = {
    "terminal": "terminal,timezone\nT,Asia/Tokyo\n",
    "berth": "berth,max_cargo_kl\nB1,9000\n",
    "tank": "tank,tank_group,capacity_kl\nT1,G1,9000\nT2,G1,9000\n",
}
AT = "2027-03-02 09:00"
LINE_UP = f"Call,Ship,ETA,ETD,Remarks\nC1,Tern,{AT},2027-03-02 18:00,\n"


@pytest.fixture
def load(ullage, tmp_path):
    def imported(text, *options, name="export.csv"):
        (tmp_path / name).write_text(text)
        return ullage("import", tmp_path / name, *options)

    assert [imported(text, name=f"{name}.csv").code for name, text in SITE.items()] == [0] * 3
    return imported


def stored(db):
    return db.sql("SELECT tank, extract(epoch FROM as_of)::bigint, volume_kl FROM tank_state ORDER BY 1")


@pytest.mark.parametrize(
    "time",
    [
        "1803945600",
        "1803945600.25",
        "1803945600250",
        "1803945600000000000",
        "Tue Mar 02 00:00:00 UTC 2027",
        "Tue Mar  2 09:00:00 2027",
        "2027-03-02 09:00:00,250",
    ],
)
def test_a_historians_times_are_read(db, load, time):
    assert load(f"Date and time;Tank;Volume\n{time};T1;4100\n").code == 0
    assert stored(db) == [("T1", 1803945600, 4100)]


def test_a_date_and_an_hour_in_ten_digits_are_not_taken_for_unix_time(load):
    assert "is not a date and time" in load("Time,Tank,Volume\n2027030209,T1,4100\n").err


@pytest.mark.parametrize(
    ("header", "good", "odd"),
    [
        ("Status", "OK", "No comms"),
        ("Gauge status", "Normal", "LOS"),
        ("OPC quality", "192", "24"),
        ("Parameter", "NSV", "LT"),
        ("What", "tank_volume", "avg_temp"),
    ],
)
def test_a_row_that_may_be_no_sound_volume_is_queried(db, load, header, good, odd):
    text = f"Time,Tank,Volume,{header}\n{AT},T1,4100,{good}\n{AT},T2,0,{odd}\n"
    assert (f"--where '{header}=" in load(text).err, stored(db)) == (True, [])
    assert load(text, "--where", f"{header}={good}").code == 0
    assert stored(db) == [("T1", 1803945600, 4100)]


def test_a_status_that_is_good_throughout_asks_nothing(load):
    assert load(f"Time,Tank,Volume,Status\n{AT},T1,4100,OK\n").code == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Time,T1,T2\n{AT},4100,Bad Input\n", "column 'T2': 'Bad Input'"),
        (f"Pen;When;Reads\nT1;{AT};4100\n", "headers seem to be 'Pen', 'When', 'Reads'"),
        (f"Tank,Time,Dip,TOV\nT1,{AT},812,4100\n", "as the table tank_state it lacks volume_kl"),
        ('<?xml version="1.0"?><Workbook><Table><Row><Cell>Tank</Cell></Row></Table></Workbook>', "save it as .xlsx"),
    ],
)
def test_a_refusal_gives_the_true_cause(load, text, words):
    assert words in load(text).err


def test_a_volume_that_is_set_for_all_makes_no_parcel_of_a_remark(db, load):
    assert "row 3" in load(f"{LINE_UP}C1,,,,pilot booked\n", "--set", "volume_kl=3000").err
    assert db.sql("SELECT 1 FROM arrival") == []


@pytest.mark.parametrize(
    "changes", ["Call,ETA,Pilot\nC1,{},yes\n", "Call,Ship,ETA,ETD,Pilot\nC1,Tern,{},2027-03-02 19:00,yes\n"]
)
def test_a_list_of_changes_with_an_unknown_column_says_how_to_ignore_it(db, load, changes):
    assert load(LINE_UP, "--set", "volume_kl=3000").code == 0
    text = changes.format("2027-03-02 10:00")
    assert "--map 'Pilot=ignore'" in load(text).err
    assert load(text, "--map", "Pilot=ignore").code == 0
    assert db.one("SELECT extract(epoch FROM starts_at) FROM arrival") == 1803945600 + 3600
