"""`plan_stock`, and `report --days`."""

import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from tests.build import delivery, ship, site, tank

MARKUP = "=1+1<script>"
SITE = site(
    [9000],
    [tank("1A", 2100, heel=100), tank("1B", 3000), tank("2A", 3000, "full")],
    [replace(ship("A1", 8, 11, 3000), vessel=MARKUP)],
    [delivery("D", 0, 10, 1000), delivery("E", 24, 64, 4000), delivery("F", 64, 70, 600)],
)
DATE = ("--date", "2027-03-01")


@pytest.fixture(autouse=True)
def _published(db, ullage, monkeypatch, tmp_path):
    db.load(SITE)
    db.sql("INSERT INTO pin (terminal, arrival, tank) VALUES ('T', 'A1', '1A')")
    monkeypatch.setenv("ULLAGE_REPORT_DIR", str(tmp_path))
    assert ullage("run", *DATE, "--days", "3").code == 0


def test_stock_is_divided_by_what_can_be_done_with_it(db):
    """1A fills at 10:00, and has settled a day later. Together with 2A it lasts until E ends."""
    assert db.sql("SELECT ready_kl, settling_kl, part_filled_kl, room_kl, cover_hours FROM plan_stock ORDER BY plan_date") == [
        (2000, 2000, 1000, 2000, 40),
        (1600, 0, 1000, 5000, 16),
        (0, 0, 1000, 7000, None),
    ]  # fmt: skip


def test_the_page_stands_alone_and_names_what_needs_a_decision(ullage, tmp_path):
    assert ullage("report", *DATE, "--days", "3", "--out", tmp_path / "week.html").code == 0
    page = (tmp_path / "week.html").read_text()
    assert "600 kL short" in page
    assert re.findall(r">(\d\.\d|\+)</text>", page) == ["1.7", "0.7", "0.0"]
    assert "F is 600 kL short" in re.sub("<[^>]*>", "", page.partition("What needs a decision")[2])
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|src=|href=\"http|url\(http", page)


def test_the_workbook_has_a_chart_and_no_formula(ullage, tmp_path):
    assert ullage("report", *DATE, "--days", "3", "--out", tmp_path / "week.xlsx").code == 0
    book = load_workbook(tmp_path / "week.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == MARKUP} == {"s"}
    assert [row[2].value for row in book["Stock"].iter_rows(min_row=2)] == [2000, 1600, 0]
    assert len(book["Stock"]._charts) == 1


def test_days_with_no_plan_are_owned_up_to(ullage, tmp_path):
    assert ullage("report", *DATE, "--days", "9", "--out", tmp_path / "week.html").code == 0
    assert "2027-03-03" in (tmp_path / "week.html").read_text()
    assert ullage("report", "--date", "2027-04-01", "--days", "9", "--out", tmp_path / "none.html").code == 1


def test_each_run_drops_it_in_the_report_folder(tmp_path):
    assert sorted(path.name for path in tmp_path.glob("*outlook*")) == [
        "T_2027-03-01_outlook.html",
        "T_2027-03-01_outlook.xlsx",
    ]
