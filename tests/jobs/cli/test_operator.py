"""The sheet, show, diff and what-if, through the command line."""

import csv
import json
import re
from dataclasses import replace
from datetime import date, datetime
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest

from domain.terminal.model import Arrival
from domain.terminal.units import HOUR
from jobs.sheets.day.files import file_stem
from tests.build import delivery, kl, outage, ship, site, tank

HOSTILE = '=1+1<script>[bold red]x[/]\x1b[2J"海洋丸'
SITE = site(
    [4000],
    [tank("1A", 3000), tank("2A", 3000, since=-1), tank("3A", 1000, "full")],
    [replace(ship("S", 0, 4, 4000), vessel=HOSTILE), ship("U", 3, 9, 1000)],
    [delivery("D", 20, 24, 2000)],
    [outage(15, 18, berth="B1")],
)
DAY = ("--date", "2027-03-01")


@pytest.fixture
def published(db, ullage):
    db.load(SITE)
    db.sql("INSERT INTO valve_tag VALUES ('T', 'B1', 'G1', 'XV-2', 1), ('T', 'B1', 'G1', 'MV-9', 2)")
    assert ullage("run", *DAY, "--days", 2).code == 0


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.classes, self.texts = set(), set(), []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.classes.update((dict(attributes).get("class") or "").split())

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_views_carry_valve_tags_and_reasons(db, published):
    assert db.column("SELECT valve_tags FROM plan_valve ORDER BY step") == [["XV-2", "MV-9"], ["XV-2", "MV-9"], []]
    assert db.sql("SELECT kind, subject FROM plan_reason ORDER BY starts_at, kind") == [
        ("change", "S"),
        ("wait", "U"),
        ("shortfall", "D"),
    ]


def test_the_page_is_self_contained_in_order_and_holds_names_as_text(published, ullage, tmp_path):
    assert ullage("report", *DAY, "--out", tmp_path / "day.html").code == 0
    page = Page(tmp_path / "day.html")
    order = [page.texts.index(text) for text in ("Alerts", "Work order", "BERTHS", "TANKS", "PIPELINES", "Outlook")]
    assert order == sorted(order)
    assert re.search(r"XV-2,\s*MV-9", "".join(page.texts))
    assert not page.tags & {"script", "link", "img"}
    assert not re.search(r"https?:|\x1b", (tmp_path / "day.html").read_text("utf-8"))
    assert HOSTILE.replace("\x1b", "\\x1b") in page.texts
    assert {"At anchor", "DRY [3]", "out of service"} <= set(page.texts)
    assert "stale" not in page.classes


def test_the_sheet_shows_the_terminal_as_planned_and_says_when_that_is_stale(db, published, ullage, tmp_path):
    db.sql("UPDATE tank SET tank = 'renamed' WHERE tank = '3A'")
    ullage("report", *DAY, "--out", tmp_path / "day.html")
    page = Page(tmp_path / "day.html")
    assert ("stale" in page.classes, "3A" in page.texts, "renamed" in page.texts) == (True, True, False)


def test_a_25_hour_day_shows_its_hour_twice(db, ullage, tmp_path):
    snapshot = site([4000], [tank("1A", 9000)], timezone="America/New_York")
    start = snapshot.start_of(date(2027, 11, 7))
    call = Arrival("S", "V", start + HOUR, start + 2 * HOUR, kl(1000))
    db.load(replace(snapshot, readings=(replace(snapshot.readings[0], at=start),), arrivals=(call,)))
    ullage("run", "--date", "2027-11-07", "--days", 1)
    for name in ("day.html", "day.xlsx"):
        ullage("report", "--out", tmp_path / name)
    assert {"25 h", "01", "01*", "01:00 (EDT)", "01:00 (EST)"} <= set(Page(tmp_path / "day.html").texts)
    begins, ends = openpyxl.load_workbook(tmp_path / "day.xlsx")["Receipts"][2][:2]
    assert (begins.value == ends.value, begins.number_format[-7:], ends.number_format[-7:]) == (
        True,
        '"-0400"',
        '"-0500"',
    )


def test_the_workbook_has_real_dates_and_numbers_and_no_formula(published, ullage, tmp_path):
    ullage("report", *DAY, "--out", tmp_path / "day.XLSX")
    book = openpyxl.load_workbook(tmp_path / "day.XLSX")
    first = [cell.value for cell in book["Receipts"][2]]
    times = [datetime.fromisoformat(f"2027-03-01 {hour}") for hour in ("00:00", "03:00")]
    assert first == [*times, "S", HOSTILE.replace("\x1b", "\\x1b"), "B1", "G1", "1A", 3000]
    assert [cell.value for cell in book["Outlook"][2]][1:] == ["attention", 0, 3000, 2000, 2000, 1, 60, 1000]
    assert [row[2] for row in book["Tanks"].values if row[1] == "3A"] == ["full", "draining", "empty, settling"]
    assert not [cell for page in book for row in page for cell in row if cell.data_type == "f"]


def test_show_keeps_names_as_text_in_every_format(published, ullage):
    table = ullage("show", *DAY).out
    assert ("[bold red]x[/]" in table, "\x1b" in table) == (True, False)
    rows = list(csv.DictReader(ullage("show", *DAY, "--format", "csv").out.splitlines()))
    assert (rows[0]["vessel"], rows[0]["starts_at"], rows[0]["volume_kl"]) == (
        f"'{HOSTILE}",
        "2027-03-01T00:00:00+00:00",
        "3000.000",
    )
    views = json.loads(ullage("show", *DAY, "--days", 2, "--format", "json").out)
    assert (views["plan_receipt"][0]["vessel"], views["plan_day"][0]["wait_minutes"], len(views["plan_day"])) == (
        HOSTILE,
        60,
        2,
    )


@pytest.mark.parametrize("command", [("show",), ("diff",), ("what-if",), ("report", "--out", "x.html")])
def test_a_date_with_no_plan_is_one_sentence(published, ullage, command):
    assert ullage(*command, "--date", "2027-04-01") == (
        1,
        "",
        "Terminal T has no plan for 2027-04-01; make one with `ullage run --date 2027-04-01`.\n",
    )


def test_a_run_drops_its_sheets_and_a_name_is_never_a_path(db, ullage, monkeypatch, tmp_path):
    db.load(SITE, "../../千葉")
    monkeypatch.setenv("ULLAGE_REPORT_DIR", str(tmp_path / "sheets"))
    ullage("run", *DAY, "--days", 2)
    names = sorted(path.name for path in (tmp_path / "sheets").iterdir())
    assert [re.sub("-[0-9a-f]{8}", "", name) for name in names] == [
        f"千葉_2027-03-0{d}.{e}" for d in ("1", "1_outlook", "2") for e in ("html", "xlsx")
    ]
    assert len({file_stem(name, date.min) for name in ("a/b", "a b", "a-b", "..", ".")}) == 5


def test_a_sheet_that_cannot_be_written_leaves_the_old_one_and_fails_no_run(published, ullage, monkeypatch, tmp_path):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    old = tmp_path / "T_2027-03-01.html"
    old.write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    monkeypatch.setenv("ULLAGE_REPORT_DIR", str(tmp_path))
    ran = ullage("run", *DAY, "--days", 2)
    assert (ran.code, "sheets_not_written" in ran.err, list(tmp_path.iterdir()), old.read_text()) == (
        0,
        True,
        [old],
        "old",
    )
    assert ullage("report", "--out", old).complaints == [f"Cannot write {old}: No space left on device."]
    assert ullage("report", "--out", Path("day.pdf")).code == 2


def lines_of(text):
    return [re.split(r"\s{3,}", line) for line in text.splitlines()]


def test_diff_shows_what_moved_and_which_inputs_changed(db, published, ullage):
    assert "no revision of 2027-03-01 before revision 1" in ullage("diff", *DAY).out
    db.sql(
        "UPDATE arrival SET starts_at = starts_at + '2 h', ends_at = ends_at + '2 h' WHERE arrival = 'U'; DELETE FROM outage"
    )
    ullage("run", *DAY, "--days", 2)
    lines = lines_of(ullage("diff", *DAY).out)
    assert ["Arrival U", "MT U, 03:00 to 09:00, 1,000 kL", "MT U, 05:00 to 11:00, 1,000 kL"] in lines
    assert ["Outage O15", "B1, 15:00 to 18:00", "-"] in lines
    assert ["Waiting", "1 h", "none"] in lines
    assert ["Ship U", "04:00 to 10:00 at B1: G2/2A 1,000 kL", "05:00 to 11:00 at B1: G2/2A 1,000 kL"] in lines
    assert not [line for line in lines if line[0] in ("Ship S", "Arrival S", "Changes")]
    assert ullage("diff", *DAY, "--from", 7).complaints == ["The revisions of 2027-03-01 are 1, 2."]


@pytest.mark.parametrize(
    ("supposition", "line"),
    [
        (("--delay", "U=30m"), ["Waiting", "1 h", "30 min"]),
        (("--cancel", "S"), ["Changes", "1 (1 in mid-unloading)", "0 (0 in mid-unloading)"]),
        (("--outage", "3A=21:00/2027-03-02T06:00"), ["Undelivered", "1,000 kL", "1,500 kL"]),
        (("--outage", "group:G3=20:00/24:00"), ["Undelivered", "1,000 kL", "2,000 kL"]),
        (("--scale-deliveries", "0.5"), ["Undelivered", "1,000 kL", "0 kL"]),
        ((), ["No difference on 2027-03-01, 2027-03-02."]),
    ],
)
def test_what_if_prints_the_difference_and_writes_nothing(db, published, ullage, supposition, line):
    before = db.sql("SELECT * FROM plan_day")
    assert line in lines_of(ullage("what-if", *DAY, *supposition, "--detail").out)
    assert (db.one("SELECT count(*) FROM run"), db.sql("SELECT * FROM plan_day")) == (1, before)


@pytest.mark.parametrize(
    ("wrong", "code", "named"),
    [
        (("--cancel", "X"), 1, "no arrival X"),
        (("--delay", "U=soon"), 2, "'U=soon'"),
        (("--outage", "X=01:00/02:00"), 1, "no berth, tank or group X"),
        (("--outage", "B1=02:00/01:00"), 1, "ends before it starts"),
        (("--outage", "B1"), 2, "NAME=FROM/TO"),
    ],
)
def test_a_wrong_supposition_is_named(published, ullage, wrong, code, named):
    ran = ullage("what-if", *DAY, *wrong)
    assert (ran.code, named in ran.complaints[0]) == (code, True)
