"""The command that looks back: review."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from domain.terminal.calendar import ONE_DAY
from domain.terminal.errors import InputError
from domain.terminal.units import to_instant
from jobs.cli.common import Demo, OneTerminal, date_option, one_terminal, start
from jobs.host.settings import UsageError
from jobs.host.wiring import open_database
from jobs.sheets.display import print_table, say
from repository.published.runs import editing, shared_snapshot
from repository.server.database import database_time

_DAYS_BY_DEFAULT, _MOST_DAYS = 30, 366


def review(
    terminal: OneTerminal = None,
    first: Annotated[date | None, date_option("--from", "The first plan date. Default: 30 days in all.")] = None,
    last: Annotated[date | None, date_option("--to", "The last plan date. Default: yesterday.")] = None,
    out: Annotated[Path | None, typer.Option(help="Also write it in full, as .html or .xlsx.")] = None,
    learn: Annotated[bool, typer.Option("--learn", help="Fill `lateness` from these days' ships.")] = False,
    demo: Demo = False,
) -> None:
    """How some days went, beside the plan of the night before."""
    from jobs.sheets.day.files import check_ending
    from jobs.sheets.day.html import cell_text
    from jobs.sheets.review import learn_lateness, load_review, write_review

    if out:
        check_ending(out)
    with open_database(start(), demo) as database, (editing if learn else shared_snapshot)(database) as connection:
        timetable = one_terminal(connection, terminal)
        last = last or timetable.date_at(to_instant(database_time(connection))) - ONE_DAY
        first = first or last - (_DAYS_BY_DEFAULT - 1) * ONE_DAY
        if not 0 <= (last - first).days < _MOST_DAYS:
            raise UsageError(f"A review covers 1 to {_MOST_DAYS} days, and {first} to {last} does not.")
        if (found := load_review(connection, timetable.terminal, first, last)) is None:
            raise InputError(f"Terminal {timetable.terminal} has no plan from {first} to {last}.")
        learnt = [learn_lateness(connection, found)] if learn else []
        if out:
            write_review(found, out)
    totals = found.totals()
    headers = ("", *(f">{header}" for header in totals.headers[1:]))
    print_table(f"{timetable.terminal}, {first} to {last}", headers, [list(map(cell_text, row)) for row in totals.rows])
    for line in (*found.footing(), *learnt, *[f"Wrote the review to {out}."] * bool(out)):
        say(line)
