"""The review as a page and as a workbook."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from jobs.sheets.day.chart import DayAxis
from jobs.sheets.day.files import write_file
from jobs.sheets.day.html import cell_text, render
from jobs.sheets.day.sheet import Section
from jobs.sheets.day.workbook import workbook_of
from jobs.sheets.review.contents import Review

_BANDS = {"on time or early": 0.5, "to 2 h": 2, "to 6 h": 6, "to 12 h": 12, "to 24 h": 24, "over 24 h": float("inf")}


def write_review(review: Review, path: Path) -> None:
    plans, terminal = review.plans, review.terminal
    counts = Counter(bisect_right(list(_BANDS.values()), late) for late in review.hours_late)
    bands = Section("Lateness", ("Late", "Calls"), [(name, counts[number]) for number, name in enumerate(_BANDS)])
    if path.suffix.lower() == ".html":
        values = {"review": review, "terminal": terminal, "plans": plans, "bands": bands, "bars": _bars(review)}
        write_file(render("review/review.html", cell_text, axis=DayAxis(plans), **values), path)
        return
    footing = Section("Footing", ("What it rests on",), [(line,) for line in review.footing()])
    sections = review.totals(), footing, review.days(), review.ships(), bands
    write_file(workbook_of(sections, terminal, plans, f"{plans[0].date} to {plans[-1].date}"), path)


def _bars(review: Review) -> list[tuple[str, float, Sequence[tuple[float, float]]]]:
    """For each measure: its name, its greatest value, and each day's as planned and as it went."""
    days, found = review.days(), []
    for column in (1, 3, 5):
        pairs = [(float(str(row[column] or 0)), float(str(row[column + 1]))) for row in days.rows]
        found.append((days.headers[column + 1], max(map(max, pairs)), pairs))
    return list(found)
