"""The manual's commands and queries work as printed, and its lists are whole."""

import re
import shlex
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from jobs.cli import app
from jobs.host.settings import Settings
from jobs.samples import sample

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_daily_round(spawn, folder, tmp_path):
    sessions = "".join(blocks("docs/guide.md", "console")).split("$ ullage ")[1:]
    assert len(sessions) == 11
    for session in sessions:
        command, *expected = session.splitlines()
        ran = spawn(*shlex.split(command), data_dir=folder, search_effort="").finish()
        printed = [line.split() for line in ran.out.splitlines()]
        assert (ran.code, [line for line in expected if line.split() not in printed]) == (0, []), command
    sheet = (tmp_path / "monday.html").read_text("utf-8")
    assert "out of service</title>" in sheet
    assert "Replanned from" in sheet


def test_every_link_leads_to_a_page_and_a_heading():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {"", *(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)}

    links = [
        (page.name, page.parent / (path or page.name), anchor)
        for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))
        for path, anchor in re.findall(r"\]\(([\w./-]*\.md)?#?([\w-]*)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 100
    assert [link for link in links if not link[1].exists() or link[2] not in anchors(link[1])] == []


def test_the_readme_and_the_guide_lead_from_a_spreadsheet_to_a_plan(spawn, folder, tmp_path):
    steps = "".join(blocks("README.md", "sh") + blocks("docs/guide.md", "sh")).replace("terminal.xlsx", "first.xlsx", 2)
    for line in steps.splitlines():
        if line.startswith("ullage"):
            assert spawn(*shlex.split(line, comments=True)[1:], data_dir=folder).finish().code == 0, line
    assert "Work order" in (tmp_path / "sheet.html").read_text("utf-8")


def test_the_reports(db, ullage):
    today = sample.load(db.database, datetime.now(ZoneInfo(sample.TIMEZONE)).date())
    ullage("run", "--date", today)
    assert ullage("record", "report", "A101", "--finished", "--landed", "3010", "--at", f"{today}T05:30").code == 0
    valves, occupancy, levels, months, reasons, stock, calls, days = map(db.sql, blocks("docs/reports.md", "sql"))
    assert sorted(row[1] for row in stock if row[0] == today) == ["diesel", "jet", "petrol"]
    assert ("Albatross", "A101", 0, 10, True) in calls
    assert [row[1] for row in days] == [row[2] for row in days] != []
    assert [row[2] for row in valves][-2:] == ["close", "open"]
    assert all(row[5].startswith("MV-") and row[1].date() == today for row in valves)
    first_day = [row for row in occupancy if row[0] == today]
    assert (sum(row[2] for row in first_day), round(sum(row[3] for row in first_day), 1)) == (9, 24_000 / 1200)
    assert sum(row[3] - row[2] for row in levels if row[0] == today) == 24_000 - 22_000
    assert sum(row[1] for row in months) == 7
    assert sum(row[2] for row in months) == len(reasons) > 0


def test_every_command_setting_and_alert_is_documented():
    commands, runbook = ((ROOT / "docs" / name).read_text("utf-8") for name in ("commands.md", "runbook.md"))
    names = {command.name or command.callback.__name__ for command in app.registered_commands}
    names |= {group.name for group in app.registered_groups}
    assert set(re.findall(r"^\| `ullage ([a-z-]+)", commands, re.MULTILINE)) == names
    assert set(re.findall(r"^\| `ULLAGE_(\w+)`", commands, re.MULTILINE)) == set(map(str.upper, Settings.model_fields))
    source = "".join(path.read_text("utf-8") for path in (ROOT / "domain").rglob("*.py"))
    codes = set(re.findall(r'Alert\(\s*"(\w+)"', source)) | set(re.findall(r'"(\w+_for_later)"', source))
    assert set(re.findall(r"^\| `(\w+)` \| (?:critical|warning|info) ", runbook, re.MULTILINE)) == codes
