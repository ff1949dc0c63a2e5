"""`lateness` and `change_worth_kl` from a file to the views and the sheet."""

from decimal import Decimal

import pytest

from tests.build import DATE, delivery, ship, site, tank

RUN = "run", "--date", DATE, "--days", 2


@pytest.fixture
def load(db, ullage, tmp_path):
    def imported(text):
        (path := tmp_path / "file.csv").write_text(text)
        return ullage("import", path)

    db.load(site([4000], [tank("1A", 2000)], [ship("S", 1, 3, 2000)], [delivery("D", 30, 40, 2000)]))
    return imported


def test_the_forecast_is_published_shown_and_stale_when_its_inputs_change(db, ullage, load, tmp_path):
    assert load("Hours late,Share\n-1,75%\n5 h,25%\n").code == ullage(*RUN).code == 0
    assert db.sql("SELECT product, chance_short, expected_short_kl FROM plan_risk ORDER BY plan_date") == [(None, 0, 0), (None, Decimal("0.25"), 100)]  # fmt: skip
    assert db.sql("SELECT arrival, spare_minutes FROM plan_slack") == [("S", 180)]
    shown = " ".join(ullage("show", "--date", DATE, "--days", 2).out.split())
    assert "2027-03-02 25% 100" in shown
    assert "S MT S 3 h" in shown
    ullage("report", "--date", DATE, "--out", tmp_path / "sheet.html")
    assert "May be late by" in (tmp_path / "sheet.html").read_text()
    assert "unchanged" in ullage(*RUN).out
    for text in ("hours,share\n9,0.1\n", "terminal,timezone,change_worth_kl\nT,UTC,25\n"):
        assert (load(text).code, db.column("SELECT stale FROM plan_day")) == (0, [True, True])
        assert (ullage(*RUN).code, db.column("SELECT stale FROM plan_day")) == (0, [False, False])
    assert db.sql("SELECT code, severity FROM plan_alert") == [("may_run_dry", "warning")]
    assert ullage("reproduce", db.one("SELECT max(run_id) FROM run")).code == 0


@pytest.mark.parametrize(
    "text", ["hours,share\n1,-1\n", "hours,share\n9000,1\n", "terminal,timezone,change_worth_kl\nT,UTC,0\n"]
)
def test_a_figure_that_cannot_be_meant_is_refused_by_its_row(load, text):
    refused = load(text)
    assert (refused.code, "row 2" in refused.err) == (1, True)


def test_the_template_of_lateness_loads(db, ullage, tmp_path):
    assert ullage("template", tmp_path).code == ullage("template", tmp_path, "--table", "lateness").code == 0
    assert ullage("import", tmp_path).code == 0
    assert db.sql("SELECT sum(share), max(change_worth_kl) FROM lateness, terminal") == [(1, 25)]
