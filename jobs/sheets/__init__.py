"""Plans as people read them: on the screen, as CSV or JSON, and as the `day` sheet, the `outlook` and the `review`.

- `jobs/sheets/day/`: The day sheet. It also has what all three share: `html.py` with `frame.html` and `parts.html` for
  pages, `chart.py` for the axis of days, `workbook.py`, and `files.py` for atomic writes.
- `jobs/sheets/outlook/`: The outlook, from the current revisions and the inputs that they were planned on
- `jobs/sheets/review/`: The review, from the current revisions and `repository/published/log_book.py`, and the learning
  of `lateness`

Each loads one frozen value (`DaySheet`, `Outlook`, `Review`), from which both the page and the workbook are made. A
page is one file with inline SVG, needs no network, and escapes users' text.
"""

__all__: list[str] = []
