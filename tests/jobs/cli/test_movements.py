"""Loadings, batches and transfers, from files and the desk to the views and the pages."""

import pytest

FILES = {
    "terminal": "terminal,timezone,tank_use,settle_full_hours\nT,UTC,as_needed,0\n",
    "berth": "Berth,Max cargo\nB1,9000\n",
    "tank": "Tank,Group,Capacity,Product\n1A,G1,9000,jet\n1B,G1,9000,jet\n2A,G2,9000,jet\n3A,G3,9000,diesel\n",
    "tank_state": "Tank,Time,Volume\n" + "".join(f"{t},2027-03-01 00:00,{kl}\n" for t, kl in {"1A": 5000, "1B": 1000, "2A": 9000, "3A": 0}.items()),
}  # fmt: skip
DAY = "--date", "2027-03-01"
RUN = "run", *DAY, "--days", 1
SIX, TEN = "2027-03-01T06:00", "2027-03-01T10:00"
BATCHES = f"Batch,Pipeline,Product,From,To,Quantity\nR1,L1,diesel,{SIX},{TEN},2000\n"


@pytest.fixture
def load(ullage, tmp_path):
    def imported(name, text, *options):
        (path := tmp_path / f"{name}.csv").write_text(text)
        return ullage("import", path, *options)

    assert [imported(name, text).code for name, text in FILES.items()] == [0] * 4
    return imported


def line_up(header, *ways):
    return f"Ref,Ship,Product,ETA,ETD,Quantity,{header}\n" + "".join(
        f"{way},V{way},jet,{SIX},{TEN},1000,{way}\n" for way in ways
    )


@pytest.mark.parametrize(
    ("header", "ways"), [("Operation", ("Discharge", "Load")), ("Job", ("Import", "Export")), ("L/D", "DL")]
)
def test_a_line_up_with_directions_loads_as_it_is(db, load, header, ways):
    assert load("line-up", line_up(header, *ways)).code == 0
    assert dict(db.sql("SELECT arrival, operation FROM arrival")) == dict(zip(ways, ("discharge", "load"), strict=True))


@pytest.mark.parametrize("header", ["Operation", "Job"])
def test_a_direction_that_is_not_plain_is_asked_for_and_never_to_be_ignored(load, header):
    refused = load("line-up", line_up(header, "Load", "Bunkers"))
    assert (refused.code, "--where" in refused.err, "=ignore" in refused.err) == (1, True, False)


def test_a_file_of_loadings_replaces_only_loadings(db, load):
    assert load("line-up", line_up("Operation", "Discharge", "Load")).code == 0
    assert "Discharge" not in load("coasters", line_up("Operation", "Export", "Loading")).out.partition("Check")[2]
    assert load("coasters", line_up("Operation", "Export"), "--replace").code == 0
    assert db.column("SELECT arrival FROM arrival ORDER BY 1") == ["Discharge", "Export"]


def test_batches_are_told_from_deliveries_by_the_files_name_or_else_by_a_question(db, load):
    assert "--table batch for in, or --table delivery for out" in load("march", BATCHES).err
    assert load("pipeline receipts", BATCHES).code == load("march", BATCHES.replace("Batch", "Order")).code == 0
    assert db.sql("SELECT batch, delivery FROM batch, delivery") == [("R1", "R1")]
    assert load("links", "Berth,Group\nL1,G3\n", "--table", "berth_link").code == 0


def test_a_transfer_of_all_at_a_rate(db, load):
    text = f"Transfer,From tank,To tank,Earliest,Latest,Quantity,Rate\nX,1B,1A,{SIX},2027-03-02 06:00,all,500\n"
    assert load("moves", text).code == 0
    assert db.sql("SELECT volume_kl, extract(epoch FROM ends_at - starts_at) / 3600 FROM transfer") == [(9000, 18)]
    assert "cannot move 9,000 kL at its rate" in load("moves", text.replace("500", "50")).err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("transfer", f"transfer,from_tank,to_tank,From,To,Quantity\nX,1A,3A,{SIX},{TEN},9\n", "X between two products"),
        (
            "transfer",
            f"transfer,from_tank,to_tank,From,To,Quantity\nX,1A,1A,{SIX},{TEN},9\n",
            "source of the transfer X",
        ),
        ("batch", f"{BATCHES}R2,L1,jet,{SIX},{TEN},9\n", "batches R1 and R2 on L1 at once"),
        ("batch", f"{BATCHES}R2,l1.,jet,{SIX},{TEN},9\n", "batches R1 and R2 on L1 at once"),
        ("batch", BATCHES.replace("L1", "B1"), "which is a berth's name"),
        ("line-up", line_up("Operation", "Load").replace("jet", "tar"), "no tank of tar for VLoad (Load)"),
    ],
)
def test_bad_movements_are_refused_by_name_and_nothing_is_stored(db, load, name, text, words):
    assert words in load(name, text).err
    assert db.sql("SELECT 1 FROM batch UNION SELECT 1 FROM transfer UNION SELECT 1 FROM arrival") == []


ENTRIES = (
    ("ship", "Gull", SIX, TEN, 4000, "--product", "jet", "--load"),
    ("batch", "R1", "--from", SIX, "--to", TEN, "--kl", 10_000, "--pipeline", "L1", "--product", "diesel"),
    ("transfer", "1B", "1A", SIX, TEN, "--all"),
)
VIEWS = "receipt", "loading", "batch", "transfer"


def test_from_the_desk_to_the_views_and_the_pages(db, ullage, load, tmp_path):
    for entry in ENTRIES:
        assert ullage(*RUN).code == 0
        assert "now stale" in ullage("record", *entry).out
    assert ullage(*RUN).code == 0
    assert [db.one(f"SELECT sum(volume_kl) FROM plan_{view}") for view in VIEWS] == [None, 4000, 9000, 1000]
    assert db.sql("SELECT refused_kl, status, stale FROM plan_day") == [(1000, "attention", False)]
    assert "Transfer 1B 2027-03-01 06:00" in ullage("diff", *DAY).out
    assert ullage("reproduce", db.one("SELECT run_id FROM plan_day")).code == 0
    for ending, more in (("html", ()), ("xlsx", ()), ("html", ("--days", 1)), ("xlsx", ("--days", 1))):
        assert ullage("report", *DAY, *more, "--out", tmp_path / f"{len(more)}.{ending}").code == 0
    shown, sheet = ullage("show", *DAY).out, (tmp_path / "0.html").read_text()
    assert all(title in shown for title in ("Loadings", "Batches", "Transfers"))
    assert all(f"<h1>{title}" in sheet for title in ("Gull", "Batch R1", "Transfer 1B"))
    assert "1 ship · 10,000 kL in · 5,000 kL out · 0 changes" in sheet
    assert "Refused, kL 1,000" in " ".join(ullage("review", "--from", DAY[1], "--to", DAY[1]).out.split())
    assert ullage("run", "--from", "2027-03-01T09:50", "--days", 1).code == 0
    assert [db.one(f"SELECT sum(volume_kl) FROM plan_{view}") for view in VIEWS] == [None, 4000, 9000, 1000]
    assert db.one("SELECT refused_kl FROM plan_day") == 1000


def test_what_if_supposes_and_adopts_each(db, ullage, load):
    asked = "--add-loading", "Gull=06:00/10:00,4000,jet", "--batch", "R1=06:00/10:00,10000,L1,diesel"
    assert ullage(*RUN).code == 0
    assert "+1,000 kL short or refused" in ullage("what-if", *DAY, *asked).out
    assert ullage("what-if", *DAY, *asked, "--transfer", "1B=06:00/10:00,all,1A", "--adopt").code == 0
    assert [db.one(f"SELECT sum(volume_kl) FROM plan_{view}") for view in VIEWS] == [None, 4000, 9000, 1000]
    assert db.one("SELECT stale FROM plan_day") is False
    assert ullage("record", "undo").code == 0
    assert db.sql("SELECT 1 FROM batch UNION SELECT 1 FROM transfer UNION SELECT 1 FROM arrival") == []


def test_movements_follow_what_is_renamed_or_removed(db, ullage, load):
    assert [ullage("record", *entry).code for entry in ENTRIES] == [0] * 3
    assert "at once" in ullage("record", "transfer", "1A", "2A", SIX, TEN, 5).err
    assert ullage("rename", "berth", "L1", "L9").code == ullage("rename", "tank", "1A", "1Z").code == 0
    assert db.sql("SELECT pipeline, to_tank FROM batch, transfer") == [("L9", "1Z")]
    assert db.column("SELECT berth FROM berth ORDER BY 1") == ["B1", "L9"]
    assert ullage("remove", "tank", "1B", "--yes").code == ullage("remove", "batch", "R1").code == 0
    assert db.sql("SELECT 1 FROM batch UNION SELECT 1 FROM transfer") == []


def test_a_movement_that_goes_on_into_the_next_day_is_whole_on_its_page(ullage, load, tmp_path):
    ullage("record", "ship", "Tern", "2027-03-01T22:00", "2027-03-02T02:00", 4000, "--product", "diesel")
    ullage("run", *DAY, "--days", 2)
    for day in ("2027-03-01", "2027-03-02"):
        ullage("report", "--date", day, "--out", tmp_path / "day.html")
        page = (tmp_path / "day.html").read_text("utf-8").partition('<section class="movement">')[2]
        assert all(words in page for words in ("+4,000", "5,000", "Start", "When its cargo is out", "Worked by"))
