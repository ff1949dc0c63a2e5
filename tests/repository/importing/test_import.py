"""Files as terminals keep them: each form is stored rightly, or refused by name."""

import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pytest

from repository.importing.load import load_files
from repository.importing.options import Options
from repository.importing.problems import ImportRefusedError
from repository.server.tables import INPUTS
from tests.build import site, tank

HEADER = "arrival,vessel,starts_at,ends_at,volume_kl"
CLEAN = f"{HEADER}\nA1,Heron,2027-03-13 06:00,2027-03-13 18:30,8000\n"
ESSENTIAL = {"terminal": 7, "berth": 3, "tank": 5, "arrival": 6, "delivery": 6, "outage": 8}
"""How many columns come before those of the optional rules."""


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


START, END = utc("2027-03-13 05:00"), utc("2027-03-13 17:30")
HERON = ("A1", "Heron", START, END, 8000)


@pytest.fixture(scope="module")
def paris(server, template):
    with server.scratch(template) as db:
        db.load(site([8000], [tank("1A", 3000)], timezone="Europe/Paris"))
        db.sql("DELETE FROM tank_state")
        yield db


@pytest.fixture
def stored(paris, tmp_path):
    """Imports one file, returns what a table then holds, and rolls back. A list of rows becomes a workbook."""

    def load(content, name="plan.csv", of="arrival", **options):
        path = tmp_path / name
        if isinstance(content, list):
            path = write_workbook(path.with_suffix(".xlsx"), {"Sheet1": content})
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with paris.database.transaction() as connection:
            load_files(connection, [path], Options(**options))
            columns = ", ".join(INPUTS[of].columns.keys()[: ESSENTIAL.get(of)])
            rows = connection.exec_driver_sql(f"SELECT {columns} FROM ullage.{of} ORDER BY 1, 2").all()
            connection.rollback()
        return [tuple(row)[1:] for row in rows]

    return load


@pytest.fixture
def refused(stored):
    def load(*arguments, **options):
        with pytest.raises(ImportRefusedError) as refusal:
            stored(*arguments, **options)
        return "\n".join(refusal.value.details)

    return load


def write_workbook(path, sheets):
    """A cell given as (value, format) gets that number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                cell = sheet.cell(r, c, value[0] if isinstance(value, tuple) else value)
                if isinstance(value, tuple):
                    cell.number_format = value[1]
    book.save(path)
    return path


def with_volumes(*volumes, header="Quantity", delimiter="\t"):
    rows = [[f"A{n}", "Heron", "2027-03-13 06:00", "2027-03-13 18:30", volume] for n, volume in enumerate(volumes, 1)]
    return "\n".join(delimiter.join(row) for row in [["Call", "Ship", "ETA", "ETD", header], *rows])


def with_starts(*starts, header="ETA"):
    return f"Call\tShip\t{header}\tends_at\tQty\n" + "".join(
        f"A{n}\tHeron\t{start}\t2028-01-01 00:00\t8000\n" for n, start in enumerate(starts)
    )


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_delimiters_and_line_ends(stored, delimiter, line_end):
    assert stored(CLEAN.replace(",", delimiter).replace("\n", line_end)) == [HERON]


@pytest.mark.parametrize(
    ("encoding", "vessel"),
    [
        *((name, "海洋丸 Ærø") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(("cp932", name) for name in ("海洋丸", "さくら", "ｶｲﾖｳﾏﾙ", "旭", "第八髙砂丸", "日邦丸", "JX丸")),
        *(("cp1252", name) for name in ("Müller", "São João", "L’Étoile", "Åland", "Señora", "Ça va – oui")),
    ],
)
def test_encodings(stored, encoding, vessel):
    assert stored(CLEAN.replace("Heron", vessel).encode(encoding))[0][1] == vessel


@pytest.mark.parametrize(("encoding", "vessel"), [("cp1251", "Волга"), ("euc_jp", "海洋丸"), ("cp949", "해양호")])
def test_another_encoding_needs_the_option(stored, refused, encoding, vessel):
    content = CLEAN.replace("Heron", vessel).encode(encoding)
    assert "--encoding" in refused(content)
    assert stored(content, encoding=encoding)[0][1] == vessel


@pytest.mark.parametrize(
    "content",
    [
        f"Ship plan, March\n\nIssued 2027-02-20\n{CLEAN}",
        f"Arrivals,Arrivals,Arrivals,Arrivals,Arrivals\n{CLEAN}",
        f"sep=,\n{CLEAN},,,,\n\n{HEADER}\n",
        ",Call No.,,Agent,SHIP NAME,eta,E.T.D.,Quantity (kL),\n,A1,,x,\xa0Heron ,2027-03-13 06:00,2027-03-13 18:30,8000,",
        "Volume [m³],Ends At,Starts At,Vessel,Arrival,Terminal\n8000,2027-03-13 18:30,2027-03-13 06:00,Heron,A1,T",
        "入港番号,船名,開始日時,終了日時,揚油量（ＫＬ）\nA1,Heron,2027/3/13 6:00,2027/3/13 18:30,８０００",
        "ID,Ship,ETA,ETD,Quantity\t(kL)\nA1,Heron,2027-03-13 06:00,2027-03-13 18:30,8000",
        'ID\tShip\tETA\tETD\t"Quantity\t\n(kL)"\nA1\tHeron\t2027-03-13 06:00\t2027-03-13 18:30\t8000',
        "ID,Ship,Start date,Start time,End date,End time,Qty\nA1,Heron,2027-03-13,6:00,2027-03-13,18:30,8000",
        "ID,Ship,ETA,Time,ETD,Time,Qty\nA1,Heron,13/3/2027,0600,13/3/2027,1830,8000",
        "ID,Ship,Date,Start,End,Qty\nA1,Heron,2027-03-13,6:00 AM,6:30 PM,8000",
        "ID,船名,開始日,開始時刻,終了日,終了時刻,数量\nA1,Heron,2027年3月13日,6時,2027年3月13日,18時30分,8000",
        "ID,Ship,From,ETA (UTC),ETD UTC,Cargo,Qty,Unit\nA1,Heron,Oslo,2027-03-13 05:00,2027-03-13 17:30,Crude,8000000,L",
        CLEAN + CLEAN.splitlines()[1],
    ],
)
def test_layouts(stored, content):
    assert stored(content) == [HERON]


def test_any_other_header_can_be_mapped(stored, refused):
    content = "Nr,Navire,Jour,Heure,Fin,Tonnes livrées\nA1,Heron,2027-03-13,6:00,2027-03-13 18:30,6800"
    mapping = {
        "Nr": "arrival",
        "navire": "vessel",
        "Jour": "starts_at.date",
        "Heure": "starts_at.time",
        "Fin": "ends_at",
    }
    assert "--map 'HEADER=volume_kl'" in refused(content, mapping=mapping)
    assert stored(content, mapping=mapping | {"Tonnes livrées": "volume_kl"}, density=Decimal("0.85")) == [HERON]


def test_keys_are_made_only_on_request(stored, refused):
    content = "Ship,ETA,ETD,Quantity\nHeron,2027-03-13 06:00,2027-03-13 18:30,8000"
    assert "--make-keys" in refused(content)
    assert stored(content, make_keys=True) == [("Heron 2027-03-13", *HERON[1:])]


@pytest.mark.parametrize(
    ("written", "options", "kl"),
    [
        (["8,000"], {}, ["8000"]),
        (["8 000", "8\xa0000", "8\u202f000", "8'000", "８，０００"], {}, ["8000"] * 5),
        (["8.000,5", "8.000"], {}, ["8000.5", "8000"]),
        (["8,000.5", "1,234,567", "812.345"], {}, ["8000.5", "1234567", "812.345"]),
        (["2747,535", "310,250"], {}, ["2747.535", "310.25"]),
        (["8000 kL", "8000m3", "8000 m³", "8,000,000 L", "8000㎘"], {}, ["8000"] * 5),
        (["7.570483E+03"], {}, ["7570.483"]),
        (["50000 bbl"], {}, ["7949.365"]),
        (["17.002,000 Tons."], {"density": Decimal("0.85")}, ["20002.353"]),
        (["32.900", "100000"], {"decimal": "comma"}, ["32900", "100000"]),
        (["32.900"], {"decimal": "point"}, ["32.9"]),
        (["8000000"], {"unit": "l"}, ["8000"]),
    ],
)
def test_numbers(stored, written, options, kl):
    assert [row[4] for row in stored(with_volumes(*written), **options)] == list(map(Decimal, kl))


def test_our_own_format_is_read_with_its_three_decimals(stored):
    assert stored(with_volumes("310.250", header="volume_kl", delimiter=","))[0][4] == Decimal("310.25")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            with_volumes("32.900", "100000"),
            "row 2, column 'Quantity': '32.900' could be 32900 or 32.9; give the decimal mark with --decimal",
        ),
        (with_volumes("8.000", header="volume_kl", delimiter=","), "--decimal"),
        (with_volumes("8.000", "2500.5"), "--decimal"),
        (with_volumes("513,701"), "--decimal"),
        (with_volumes("8,000", delimiter=";"), "--decimal"),
        (with_volumes("8,000", "1.5", "1,5"), "--decimal"),
        (with_volumes("8,000", delimiter=","), "beyond the last header"),
        (with_volumes("8,000", header="Qty,Remarks", delimiter=","), "split at its comma"),
        (with_volumes("17.002,000 Tons."), "--density"),
        (with_volumes("8000", header="Qty MT"), "--density"),
        (with_volumes("8000", header="Qty (1000 kL)"), "the unit '1000 kL'"),
        (with_volumes("8000", header="Qty\t(t)"), "a tab inside a header cell"),
        ("Quantities in tonnes\n" + with_volumes("8000"), "--unit"),
        ("単位：トン\n" + with_volumes("8000"), "--unit"),
        (with_volumes("8000 gal"), "the unit 'gal'"),
        (with_volumes("2268 5480"), "'2268 5480' is not one number"),
        (with_volumes('"268\n548"'), "is not one number"),
        (with_volumes("2268+5480"), "is not one number"),
        (with_volumes("1.23E+05"), "is not one number"),
        (with_volumes("-5"), "is negative"),
        (with_volumes("0"), "is not above 0"),
        (with_volumes("NaN"), "is not a number"),
        (with_volumes("9" * 12), "is not below"),
        (with_volumes(""), "is empty"),
        (with_starts("23/8 06:00"), "'23/8 06:00' has no year; add it, or give one for the whole file with --year"),
        (with_starts("2027-03-13 06:00", "2027-03-14"), "row 3, column 'ETA': '2027-03-14' is a date with no time"),
        (with_starts("01/03/2027 06:00"), "--date-order"),
        (with_starts("13/03/2027 06:00", "03/14/2027 06:00"), "both day-first"),
        (with_starts("13/03/27 06:00"), "two-digit year"),
        (with_starts("2027-03-28 02:30"), "is skipped in Europe/Paris"),
        (
            with_starts("2027-10-31 02:30"),
            "occurs twice in Europe/Paris because the clocks change; add its offset, +02:00 or +01:00",
        ),
        (with_starts("2027-02-30 06:00"), "does not exist"),
        (with_starts("2027-03-13 25:00"), "does not exist"),
        (with_starts("2027/3/13 13:00 AM"), "is not a time of day"),
        (with_starts("2027/3/13 6.5"), "is not a time of day"),
        (with_starts("2027-03-13 06:00 CST"), "'CST' where a zone would be"),
        (with_starts("2029-03-13 06:00"), "is not after the start"),
        (with_starts("TBA"), "is not a date and time"),
        (
            CLEAN + "A1,Heron,2027-03-13 06:00,2027-03-13 18:30,500",
            "row 3, column 'arrival': 'A1' is also the key of row 2",
        ),
        (CLEAN + ",,,,500", "row 3, column 'arrival': is empty"),
        (f"{HEADER},Parcel\n{CLEAN.splitlines()[1]},a\n{CLEAN.splitlines()[1]},b", "give each its own key or product"),
        ("ID,Ship,Tanker,ETA,ETD,Qty\n", "both 'Ship' and 'Tanker'"),
        (f"terminal,{HEADER}\nX,{CLEAN.splitlines()[1]}", "'X' is not a known terminal"),
        (with_volumes('8000\t"12 inch hose', "8000\t", header="Qty\tRemarks"), "at row 2 (unexpected end of data)"),
        ("a,b\n1,2", "--table"),
        ("", "no header row"),
        (b"\x89PNG\0\0\0", "is not"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused_by_name(refused, content, message):
    assert message in refused(content)


@pytest.mark.parametrize(
    ("written", "options"),
    [
        *((text, {}) for text in (
            "2027-03-13T06:00:00", "2027-03-13T05:00Z", "2027-03-13 14:00+09:00", "2027-03-13 14:00 JST", "20270313T060000",
            "2027/3/13 6:00", "2027.03.13 06:00", "2027年3月13日 6:00", "2027年3月13日(土) 午前6時", "２０２７／３／１３　６：００",
            "令和9年3月13日 6時00分", "13/3/2027 6:00", "3/13/2027 6:00 am", "13.03.2027 06.00", "13-Mar-2027 06:00",
            "Sat 13 March 2027, 6 AM", "March 13th, 2027 6:00:00 a.m.", "13-Mar-27 0600 LT", "46459.25",
        )),
        ("13/3 06:00", {"year": 2027}),
        ("3月13日 6:00", {"year": 2027}),
        ("27/3/13 6:00", {"date_order": "ymd"}),
    ],
)  # fmt: skip
def test_times(stored, written, options):
    assert stored(with_starts(written), **options)[0][2] == START


@pytest.mark.parametrize(
    ("written", "moment"),
    [
        ("2027-03-13 24:00", "2027-03-13 23:00"),
        ("2027/3/13 12:00 AM", "2027-03-12 23:00"),
        ("2027/3/13 12:00 PM", "2027-03-13 11:00"),
        ("2027/3/13 午後6:30", "2027-03-13 17:30"),
        ("2027-10-31 02:30+01:00", "2027-10-31 01:30"),
    ],
)
def test_the_edges_of_the_clock(stored, written, moment):
    assert stored(with_starts(written))[0][2] == utc(moment)


@pytest.mark.parametrize(
    ("content", "options", "month"),
    [
        (with_starts("01/02/2027 06:00", "13/02/2027 06:00"), {}, 2),
        (with_starts("01/02/2027 06:00", "02/13/2027 06:00"), {}, 1),
        (with_starts("01/02/2027 06:00"), {"date_order": "mdy"}, 1),
        (with_starts("01/02/2027 06:00", header="ETA (dd/mm/yyyy hh:mm)"), {}, 2),
    ],
)
def test_the_date_order_is_decided_for_the_whole_file(stored, content, options, month):
    assert stored(content, **options)[0][2].month == month


LOCAL = START.replace(tzinfo=None) + timedelta(hours=1)
SHEET = ["ID", "Ship", "ETA", "End date", "End time", "Qty"]


@pytest.mark.parametrize(
    "row",
    [
        ["A1", "Heron", LOCAL, date(2027, 3, 13), time(18, 30), 8000],
        ["A1", "Heron", LOCAL - timedelta(milliseconds=2), 46459, 18.5 / 24, 8000.0],
        ["A1", "Heron", 46459.25, "13/3/2027", timedelta(hours=18.5), "8,000 kL"],
        ["A1", "Heron", LOCAL, datetime.fromisoformat("2027-03-13"), "18:30", (8_000_000, '#,##0 "L"')],
    ],
)
def test_workbook_cells(stored, row):
    assert stored([["Line-up"] * 6, [], [None, *SHEET], [None, *row]]) == [HERON]


@pytest.mark.parametrize(
    ("index", "cell", "message"),
    [
        (2, date(2027, 3, 13), "is a date with no time"),
        (5, (32.9, "0.000"), "--decimal"),
        (5, (8000, '0 "t"'), "--density"),
        (5, "=4000*2", "formula with no stored result in cell F2"),
        (1, "#N/A", "spreadsheet's error"),
        (0, date(2027, 3, 1), "format the cell as text"),
    ],
)
def test_workbook_cells_that_mislead(refused, index, cell, message):
    row = ["A1", "Heron", LOCAL, date(2027, 3, 13), time(18, 30), 8000]
    assert message in refused([SHEET, [*row[:index], cell, *row[index + 1 :]]])


@pytest.mark.parametrize(
    ("written", "phase"),
    [
        ("FULL", "full"),
        ("Filling", "filling"),
        ("満", "full"),
        ("空", "empty"),
        ("受入中", "filling"),
        ("払出し中", "draining"),
        ("", None),
        ("-", None),
    ],
)
def test_phases(stored, written, phase):
    content = f"タンク,日付,時刻,在庫量,状態\n1A,2027/3/13,6:00,1500,{written}"
    assert stored(content, of="tank_state") == [("1A", START, 1500, phase, None)]


def test_the_table_is_told_by_name_or_by_option(stored, refused):
    content = "ID,Name,Pipeline,Start,End,Volume\nA1,Heron,Heron,2027-03-13 06:00,2027-03-13 18:30,8000"
    assert "could be the table arrival or delivery" in refused(content)
    assert stored(content, "Deliveries March.csv", of="delivery") == stored(content, table="arrival") == [HERON]


def test_a_workbook_holds_a_sheet_per_table_and_loads_once(db, ullage, tmp_path):
    path = write_workbook(
        tmp_path / "all.xlsx",
        {
            "Notes": [["Kept by the shift office"]],
            "配船計画": [[*HEADER.split(","), "Agent"], [101, "=Heron", LOCAL, LOCAL + timedelta(hours=1), 8000, "x"]],
            "Tanks": [["Tank No", "Group", "Capacity", "Heel"], [(1, "000"), 1, 3000, None]],
            "Site": [["Terminal", "Time zone", "Day starts at"], ["千葉", "asia/tokyo", time(6)]],
        },
    )
    book = openpyxl.load_workbook(path)
    book["配船計画"]["B2"].data_type = "s"
    book.save(path)
    assert "arrival: 1 added, 0 changed, 0 unchanged" in ullage("import", path, "--dry-run").out
    assert db.one("SELECT count(*) FROM terminal") == 0
    summary = ullage("import", path).out
    assert ("ignored 1 column: Agent" in summary, "sheet 'Notes', which has no header" in summary) == (True, True)
    assert db.sql("SELECT terminal, tank, tank_group, capacity_kl, heel_kl FROM tank") == [
        ("千葉", "001", "1", 3000, 0)
    ]
    assert db.sql("SELECT arrival, vessel, starts_at FROM arrival") == [("101", "=Heron", utc("2027-03-12 21:00"))]
    versions = db.sql("SELECT xmin::text FROM arrival")
    assert ullage("import", path).out.count("0 added, 0 changed, 1 unchanged") == 3
    assert db.sql("SELECT xmin::text FROM arrival") == versions


def test_all_problems_are_told_at_once_and_nothing_is_written(db, ullage, tmp_path):
    (tmp_path / "terminal.csv").write_text("terminal,timezone\nT,UTC\n")
    (tmp_path / "tank.csv").write_text("tank,tank_group,capacity_kl,heel_kl\n1A,G1,lots,0\n1B,G1,30,30\n")
    (tmp_path / "tank_state.csv").write_text("tank,as_of,volume_kl,phase\n1A,noon,1,half\n9Z,2027-03-01 00:00,1,full\n")
    ran = ullage("import", tmp_path)
    assert [line.removeprefix(f"{tmp_path}/") for line in ran.complaints] == [
        "tank.csv, row 2, column 'capacity_kl': 'lots' is not a number.",
        "tank.csv, row 3, column 'heel_kl': '30' is not below the capacity.",
        "tank_state.csv, row 2, column 'as_of': 'noon' is not a date and time such as 2027-03-01 06:00.",
        "tank_state.csv, row 2, column 'phase': 'half' is not filling, full, draining or empty.",
        "tank_state.csv, row 3, column 'tank': '9Z' is not a known tank of terminal T.",
        "Nothing was imported: 5 problems.",
    ]
    assert (ran.code, db.one("SELECT count(*) FROM terminal")) == (1, 0)


def test_the_terminal_may_be_left_out_only_where_it_is_certain(db, ullage, tmp_path):
    db.sql(
        "INSERT INTO terminal (terminal, timezone, run_at) VALUES ('T', 'UTC', '20:00'), ('U', 'Asia/Tokyo', '20:00')"
    )
    (tmp_path / "a.csv").write_text(CLEAN)
    assert "--terminal" in ullage("import", tmp_path).err
    assert ullage("import", tmp_path, "--terminal", "U").code == 0
    assert db.sql("SELECT terminal, starts_at FROM arrival") == [("U", utc("2027-03-12 21:00"))]
    (tmp_path / "a.csv").write_text("terminal,timezone\nT,Europe/Paris\n")
    assert "0 added, 1 changed" in ullage("import", tmp_path).out
    assert db.column("SELECT DISTINCT run_at FROM terminal") == [time(20)]


def test_a_new_ship_plan_replaces_the_old_for_its_dates_on_request(db, ullage, tmp_path):
    def plan(*days):
        path = tmp_path / "arrival.csv"
        path.write_text(
            f"terminal,{HEADER}\n" + "".join(f"T,A{d},V,2027-03-0{d} 06:00,2027-03-0{d} 09:00,1000\n" for d in days)
        )
        return path

    def left():
        return "".join(db.column("SELECT right(arrival, 1) FROM arrival WHERE terminal = 'T' ORDER BY 1"))

    db.sql("INSERT INTO terminal VALUES ('T', 'UTC'), ('U', 'UTC')")
    db.sql("INSERT INTO arrival VALUES ('U', 'X', 'V', '2027-03-03 06:00Z', '2027-03-03 09:00Z', 1)")
    ullage("import", plan(1, 2, 3, 4, 5))
    ullage("import", plan(2, 4))
    assert left() == "12345"
    assert "removed V (A3) from T" in ullage("import", plan(2, 4), "--replace").out
    assert left() == "1245"
    ullage("import", plan(2, 4), "--replace-to", "2027-03-09")
    assert (left(), db.one("SELECT count(*) FROM arrival")) == ("124", 4)


@pytest.mark.parametrize("target", ["templates", "book.xlsx"])
def test_the_templates_import_and_plan_and_are_never_overwritten(db, ullage, tmp_path, target):
    assert ullage("template", tmp_path / target).code == 0
    for table in ("outage", "pin", "valve_tag"):
        ullage("template", tmp_path / "more", "--table", table)
    assert ullage("import", tmp_path / target, tmp_path / "more").out.count(" 1 added") == 9
    assert ullage("run").code == 0
    assert db.sql("SELECT vessel, volume_kl FROM plan_receipt") == [("Example Maru", 3000)]
    assert "already exists" in ullage("template", tmp_path / target).err


def test_the_limits_are_refused_by_name(refused, tmp_path):
    assert "33 berths; the limit is 32" in refused("berth,max_cargo_kl\n" + "".join(f"X{n},1\n" for n in range(32)))
    assert "201 arrivals on 2027-03-13; the limit is 200" in refused(with_volumes(*["1000"] * 201))
    assert "limit of 200 arrivals a day, around 2027-03-13" in refused(with_volumes(*["1000"] * 601))
    assert "limit of 256 tanks" in refused("tank,group,capacity\n" + "".join(f"X{n},G,1\n" for n in range(257)))
    assert "limit of 50 MB" in refused(b"\n" * 50_000_001)
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 50_000_001)
    assert "unpacks to more than the limit" in refused((tmp_path / "bomb").read_bytes(), "bomb.xlsx")


@pytest.mark.parametrize("written", ["2027-11-07 01:30", "2027/11/07 01:30", "7 Nov 2027 0130"])
@pytest.mark.parametrize(("offset", "meant"), [("-04:00", "05:30"), ("-05:00", "06:30")])
def test_either_offset_settles_an_hour_that_occurs_twice_west_of_greenwich(db, tmp_path, written, offset, meant):
    db.load(site([8000], [tank("1A", 9000)], timezone="America/New_York"))
    (tmp_path / "plan.csv").write_text(f"{HEADER}\nA1,Heron,{written}{offset},2027-11-07 09:00,8000\n")
    with db.database.transaction() as connection:
        load_files(connection, [tmp_path / "plan.csv"], Options())
    assert db.one("SELECT starts_at FROM arrival") == utc(f"2027-11-07 {meant}")
