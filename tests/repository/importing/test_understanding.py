"""Evidence is used where it plainly belongs, is asked about where it may, and the summary says what was taken."""

from decimal import Decimal
from typing import NamedTuple

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from repository.importing.load import Summary, load_files
from repository.importing.options import Options
from repository.importing.problems import ImportRefusedError
from tests.build import site, tank
from tests.repository.importing.test_import import write_workbook

HEADER = "Call,Ship,ETA,ETD,Qty"
HERON, TERN = "A1,Heron,2027-05-13 06:00,2027-05-13 18:00,700", "A2,Tern,2027-05-14 06:00,2027-05-14 18:00,700"
BOTH = [("Heron", "13 06:00", 700), ("Tern", "14 06:00", 700)]
LOCAL = "to_char({} AT TIME ZONE 'Europe/Paris', 'DD HH24:MI')"
SHIPS = f"SELECT vessel, {LOCAL.format('starts_at')}, volume_kl FROM ullage.arrival ORDER BY arrival"
READINGS = f"SELECT tank, {LOCAL.format('as_of')}, volume_kl FROM ullage.tank_state ORDER BY 1"
PRODUCTS = "tank,group,capacity,product\n1A,G1,9000,Diesel B7\n2A,G2,9000,Naphtha"


class Imported(NamedTuple):
    rows: list
    summary: Summary


@pytest.fixture(scope="module")
def paris(server, template):
    with server.scratch(template) as db:
        db.load(site([8000], [tank("1A", 9000), tank("2A", 9000)], timezone="Europe/Paris"))
        db.sql("DELETE FROM tank_state")
        yield db


@pytest.fixture
def load(paris, tmp_path):
    """Imports a text or a path, after the texts of `before`, and rolls back."""

    def run(content, query=SHIPS, before=(), **options):
        with paris.database.transaction() as connection:
            for each, given in (*((text, Options()) for text in before), (content, Options(**options))):
                if isinstance(each, str):
                    (tmp_path / "feed.csv").write_text(each)
                summary = load_files(connection, [tmp_path / "feed.csv" if isinstance(each, str) else each], given)
            rows = [tuple(row) for row in connection.exec_driver_sql(query)]
            connection.rollback()
        return Imported(rows, summary)

    return run


@pytest.fixture
def refusal(load):
    def run(*arguments, **options):
        with pytest.raises(ImportRefusedError) as raised:
            load(*arguments, **options)
        return " ".join(raised.value.details)

    return run


def plan(header="", first="", second=""):
    return f"{HEADER},{header}\n{HERON},{first}\n{TERN},{second}\n"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\nAt anchor,,,,\n{HERON}\nNEXT WEEK\n{TERN}\n* subject to tide, weather and pilots\n",
        f"{HEADER}\n{HERON}\n{TERN}\nTimes may change, so ask the agent\n",
        f"{HEADER}\n,,local,local,(kL)\n{HERON}\n{HEADER}\n,,local,local,(kL)\n{TERN}\n",
        f"+====+\n,{HEADER},\n,---,---,---,---,---,\n,{HERON},\n,{TERN},\n+====+".replace(",", "|"),
        f"Seller,{HEADER},Notes\nX,{HERON},\nTOTAL,{TERN},\nTotal,,,,,1400,\n",
        plan("Cancelled?", "n/a", "--"),
        f"{HEADER}\n13 May\n{HERON}\n{TERN}\nPage 1 of 1\n",
        plan().replace("Heron", '="Heron"'),
        "Call,Ship,ETA,,ETD,,Qty\n,,Date,Time,Date,Time,\n" + f"{HERON}\n{TERN}".replace(" ", ","),
        "Call,Ship,Date,Time,Qty\nA1,Heron,2027-05-13,6:00～18:00,700\nA2,Tern,2027-05-14,6時〜18時,700",
    ],
)
def test_ordinary_lists_load(load, content):
    assert load(content).rows == BOTH


@pytest.mark.parametrize(
    ("content", "asked", "answer", "rows"),
    [
        (plan("Slops UoM", "bbl", "bbl"), "--map 'Slops UoM=ignore'", {"mapping": {"Slops UoM": "ignore"}}, BOTH),
        (plan("Water,Unit", "3,L", "4,L"), "--map 'Unit=ignore'", {"mapping": {"Unit": "ignore"}}, BOTH),
        (plan("Job", "Repair", "Export"), "--where 'Job=Repair'", {"where": [("Job", "repair")]}, BOTH[:1]),
        (plan("Memo", "", "tug was cancelled"), "--map 'Memo=ignore'", {"mapping": {"Memo": "ignore"}}, BOTH),
        (plan("State", "", "Cancelled by seller"), "--marked-rows skip", {"marked_rows": "skip"}, BOTH[:1]),
        (f"{HEADER}\n{HERON}\nCancelled calls:\n{TERN}", "--marked-rows skip", {"marked_rows": "skip"}, BOTH[:1]),
        (
            plan("GMT +/-", "2", "+1"),
            "--map 'GMT +/-=zone'",
            {"mapping": {"GMT +/-": "zone"}},
            [BOTH[0], ("Tern", "14 07:00", 700)],
        ),
        (
            plan("Revised qty", "650", "600"),
            "--map 'Revised qty=volume_kl'",
            {"mapping": {"Revised qty": "volume_kl"}},
            [("Heron", "13 06:00", 650), ("Tern", "14 06:00", 600)],
        ),
        (plan().replace("ETD", "ETD GMT"), "--zone local", {"zone": "local"}, BOTH),
        ("Cargoes in M.T.\n" + plan(), "--unit", {"unit": "t", "density": Decimal(1)}, BOTH),
        (plan() + "All figures in tonnes", "--unit", {"unit": "t", "density": Decimal(1)}, BOTH),
    ],
)
def test_a_question_names_the_option_that_answers_it(load, refusal, content, asked, answer, rows):
    assert asked in refusal(content)
    assert load(content, **answer).rows == rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plan() + "A3,,,,", "is empty"),
        (plan("Activity", "Load/discharge"), "comes to discharge"),
        (plan("Status", "Cancelled - reinstated"), "may or may not mean"),
        (plan("Demurrage (USD/hr)", "900"), "rate for an hour"),
        ("Berth,Max cargo\nBerth 1,8000\nBerth 2,", "is empty"),
        (f"{HEADER}\n{HERON}\nLOADING\n{TERN}", "heads rows that may not be"),
        ("Call,Ship,Date,ETA,ETD,Qty\nA1,Heron,2027-05-13,600,1,700", "'1' is not a date"),
        ("Tank,Time,Volume,Flag\n1A,2027-05-13 06:00,0,Suspect", "sound reading"),
        ("Printed 2027-05-13 06:00\nTank,Volume\n1A,500", "--set 'as_of="),
        ("Stock at 2027-05-13 06:00\nTank,Volume,Dipped\n1A,500,04:10", "--map 'Dipped=as_of'"),
    ],
)
def test_what_may_be_a_record_or_may_change_one_is_never_passed_over(refusal, content, cause):
    assert cause in refusal(content)


def test_a_remark_drops_no_row_even_when_marked_rows_are_skipped(refusal):
    assert "may or may not mean" in refusal(plan("Memo", "", "takes the cancelled slot"), marked_rows="skip")


def test_where_keeps_figures_apart(load):
    assert load(plan("Pier", "No. 23", "No 2/3"), where=[("Pier", "no23")]).rows == BOTH[:1]


@pytest.mark.parametrize(
    ("content", "options", "lines"),
    [
        (plan(), {}, ["ETA: local time (assumed)", "ETD: local time (assumed)", "Qty: kL (assumed)"]),
        (
            plan("Qty unit", "bbl", "").replace("ETA", "ETA (LT)"),
            {"zone": "UTC"},
            ["ETA (LT): local time (the header says so)", "ETD: UTC (--zone)", "Qty: bbl ('Qty unit' says so), kL (assumed)"],
        ),
        (
            f'Times UTC\n{HEADER}\nA1,Heron,13/05/2027 06:00,2027-05-13T18:00Z,"7,000"',
            {},
            ["ETA: UTC (a title says so)", "ETD: the zone in each cell", "Dates: day first ('13/05/2027 06:00' shows it)",
             "Qty: kL (assumed)", "Figures: 7,000 is 7000 (assumed)"],
        ),
    ],
)  # fmt: skip
def test_the_summary_says_how_each_figure_and_time_was_read(load, content, options, lines):
    assert load(content, **options).summary.loaded[0].understood == lines


@pytest.mark.parametrize(
    ("content", "options", "at"),
    [
        ("Dips of 13 May 2027, 06:30\nTank,Volume\n1A,500", {}, "13 06:30"),
        ("Dips of 13 May 2027 04:30 UTC\nTank,Volume\n1A,500", {"zone": "UTC"}, "13 06:30"),
        ("Dips 13/05/2027 0630\nTank,Volume\n1A,500", {}, "13 06:30"),
        ("2027年5月13日 在庫\nTank,Time,Volume\n1A,6:30,500", {}, "13 06:30"),
        ("Tank,Gauged,Volume\n1A,2027-05-13,500\nTotal,,500", {"fixed": {"as_of.time": "06:30"}}, "13 06:30"),
        ("Tank,Date,Time,Volume\n1A,2027-05-13,45,500", {}, "13 00:45"),
        ("Time,1A\n,litres\n2027-05-13 06:30,500000\nChecked by the shift", {}, "13 06:30"),
    ],
)
def test_the_time_of_a_reading_may_be_given_apart(load, content, options, at):
    assert load(content, READINGS, **options).rows == [("1A", at, 500)]


def test_products_are_spelt_as_the_tanks_spell_them_and_found_under_any_header(load, refusal):
    content, query = plan("Stuff", "DIESEL-B7", "naphtha"), "SELECT product FROM ullage.arrival ORDER BY arrival"
    assert "--map 'Stuff=product'" in refusal(content, before=[PRODUCTS])
    assert load(content, query, [PRODUCTS], mapping={"Stuff": "product"}).rows == [("Diesel B7",), ("Naphtha",)]


def test_feet_hours_and_berthing_hours(load, refusal):
    query = "SELECT max_draft_m, turnaround_minutes, CAST(berthing_until AS text) FROM ullage.berth"
    content = "Berth,Max cargo,Max draft{},Turnaround hrs,Berthing hours\nB1,8000,25,1.5,0700-1900"
    right = [(Decimal("7.62"), 90, "19:00:00")]
    assert load(content.format(" ft"), query).rows == load("Drafts in feet\n" + content.format(""), query).rows == right
    assert "--size-unit" in refusal("Hoses in feet\n" + content.format(""))
    assert load("Hoses in feet\n" + content.format(""), query, size_unit="ft").rows == right


def test_a_charter_and_a_table_of_lateness(load):
    charter = plan("Demurrage (USD/day),Laytime (days)", "25000,1.5", ",")
    query = "SELECT demurrage_per_day, laytime_hours FROM ullage.arrival ORDER BY arrival"
    assert load(charter, query).rows == [(25000, 36), (None, None)]
    late = load("Hours late,Share\n-1,25%\n2.5,75%", "SELECT hours, share FROM ullage.lateness ORDER BY 1")
    assert late.rows == [(-1, 0.25), (2.5, 0.75)]


def test_a_file_of_changes_needs_only_a_key_and_a_value(load):
    for changes in ("Call,Qty\nA2,650", "Call,Qty,Comment\nA2,650,short loaded"):
        assert load(changes, before=[plan()]).rows == [BOTH[0], ("Tern", "14 06:00", 650)]


def test_one_ship_is_no_plan_of_its_day(load):
    gull = f"{HEADER}\nA3,Gull,2027-05-13 19:00,2027-05-13 23:00,700"
    assert load(gull, before=[plan()]).summary.superseded == []
    assert "Heron (A1)" in load(gull.replace("Gull", "Heron"), before=[plan()]).summary.superseded[0]


def test_a_cancelled_last_ship_is_replaced_too(load):
    assert load(plan("Status", "", "CXL"), before=[plan()], marked_rows="skip", replace=True).rows == BOTH[:1]


def test_only_the_date_of_a_title_may_change_unconfirmed(load, refusal):
    (shape,) = load("Week 19, as of 2027-05-12 17:00 UTC+02:00\n" + plan(), zone="local").summary.shapes
    saved = {"zone": "local", "shapes": [shape]}
    assert load("Week 20, as of 2027-05-19 9:05 UTC+02:00\n" + plan(), **saved).rows == BOTH
    assert "is new" in refusal("Week 19, as of 2027-05-12 17:00 UTC+01:00\n" + plan(), **saved)


@pytest.fixture
def book(tmp_path):
    """The plan as a workbook, after a change to its sheet."""

    def changed(change):
        path = write_workbook(tmp_path / "a.xlsx", {"S": [row.split(",") for row in plan("Was", "x", "y").split("\n")]})
        change((opened := openpyxl.load_workbook(path)).active)
        opened.save(path)
        return path

    return changed


def test_a_strike_counts_only_as_far_as_it_reaches(load, refusal, book):
    def striking(address):
        return book(lambda sheet: setattr(sheet[address], "font", Font(strike=True)))

    assert load(striking("F3"), marked_rows="skip").rows == BOTH
    assert load(striking("B3"), marked_rows="skip").rows == BOTH[:1]
    assert "the rest of its row is not" in refusal(striking("E3"), marked_rows="skip")
    renamed = CellRichText(TextBlock(InlineFont(strike=True), "Gull"), " Tern")
    assert "partly struck out" in refusal(book(lambda sheet: sheet.cell(3, 2, renamed)), marked_rows="skip")


def test_a_hidden_column_is_read_only_on_request(load, refusal, book):
    path = book(lambda sheet: setattr(sheet.column_dimensions["E"], "hidden", True))
    assert "--map 'Qty=volume_kl'" in refusal(path)
    assert load(path, mapping={"Qty": "volume_kl"}).rows == BOTH


def test_a_locale_in_a_date_format_is_no_time(refusal, tmp_path):
    rows = [["Tank", "Gauged", "Volume"], ["1A", (46520, "[$-fr-CH]dd.mm.yyyy"), 500]]
    assert "a date with no time" in refusal(write_workbook(tmp_path / "a.xlsx", {"S": rows}))


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (f"{HEADER},Product\n{HERON},Naphtha\n,,,,350,Diesel B7", [("13 06:00", 700), ("13 14:00", 350)]),
        (
            "Call,Ship,ETA,ETD,Naphtha,Diesel B7\n" + HERON + ",350\nAll subject to weather",
            [("13 06:00", 700), ("13 14:00", 350)],
        ),
        (f"{HEADER},Product\n{HERON},Naphtha\n{HERON},Diesel B7", [("13 06:00", 700), ("13 06:00", 700)]),
    ],
)
def test_line_ups_of_parcels(load, content, rows):
    query = f"SELECT arrival, port_call, {LOCAL.format('starts_at')}, volume_kl FROM ullage.arrival ORDER BY 1"
    assert load(content, query, [PRODUCTS]).rows == [(f"A1/{n}", "A1", *row) for n, row in enumerate(rows, 1)]
