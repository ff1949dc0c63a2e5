"""The quick reader of large workbooks gives the cells that the careful one gives, or stands aside."""

from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH

from repository.importing.formats.files import read_grids
from repository.importing.formats.plain_workbooks import plain_sheets
from tests.repository.importing.test_import import write_workbook

MIDNIGHT = datetime.fromisoformat("2027-03-13")
moments = st.integers(0, 10**8).map(lambda seconds: MIDNIGHT + timedelta(seconds=seconds))
cells = st.one_of(
    st.sampled_from([None, " ", " 第八 丸 ", "A&B <1>", "007", "a\nb", True, time(), (1, "h:mm"), (46459, "General")]),
    st.sampled_from([timedelta(days=1), timedelta(hours=6), (8000.5, "#,##0"), (0.25, "h:mm AM/PM")]),
    st.integers(-5, 10**12),
    st.integers(0, 10**9).map(lambda litres: litres / 1000),
    st.times().map(lambda clock: clock.replace(microsecond=0, fold=0)),
)
dates = [
    moments | st.just(MIDNIGHT),
    (moments | st.just(MIDNIGHT)).map(lambda moment: (moment, 'yyyy"年"m"月"d"日"')) | st.just(date(2027, 3, 1)),
]


def trimmed(rows):
    return [(number, {at: (type(cell), cell) for at, cell in enumerate(row) if cell != ""}) for number, row in rows()]


@settings(max_examples=60)
@given(st.sampled_from(dates).flatmap(lambda kind: st.lists(st.lists(cells | kind, max_size=6), max_size=12)))
def test_both_readers_give_the_same_cells(tmp_path_factory, rows):
    path = write_workbook(tmp_path_factory.mktemp("book") / "a.xlsx", {"Ships": [*rows, [None, "end"]], "Blank": []})
    careful = [(grid.names[0], trimmed(grid.readings[""])) for grid in read_grids(path, None)]
    assert [(name, trimmed(rows)) for name, rows in plain_sheets(path.read_bytes()).items()] == careful


@pytest.mark.parametrize(
    "cell", [(8000, '#,##0 "t"'), (32.9, "0.000"), (1, "000"), (0.25, "0%"), "#N/A", "a_x000D_", date(2027, 3, 1)]
)
def test_a_cell_that_says_more_than_its_value_is_not_plain(tmp_path, cell):
    assert plain_sheets(write_workbook(tmp_path / "a.xlsx", {"S": [[MIDNIGHT, cell]]}).read_bytes()) is None


@pytest.mark.parametrize(
    "change",
    [
        lambda book: setattr(book, "epoch", MAC_EPOCH),
        lambda book: book.active.cell(900_000, 600, "stray"),
        lambda book: book.active.cell(1_000_000, 16_000, "stray"),
    ],
)
def test_another_calendar_or_a_far_cell_is_not_plain(tmp_path, change):
    book = openpyxl.load_workbook(write_workbook(tmp_path / "a.xlsx", {"S": [[46459]]}))
    change(book)
    book.save(tmp_path / "a.xlsx")
    assert plain_sheets((tmp_path / "a.xlsx").read_bytes()) is None


def test_a_large_workbook_is_read_quickly_and_without_its_hidden_sheets(tmp_path, monkeypatch):
    rows = [[f"{n} " + "x" * 30_000] for n in range(70)]
    book = openpyxl.load_workbook(write_workbook(tmp_path / "a.xlsx", {"Ships": rows, "Old": [[1]]}))
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    monkeypatch.delattr(openpyxl, "load_workbook")
    (grid,) = read_grids(tmp_path / "a.xlsx", None)
    assert (grid.names, list(grid.readings[""]())) == (["Ships", "a"], list(enumerate(rows, 1)))
