"""Fills `lateness` from the terminal's own ships."""

from collections import Counter
from decimal import Decimal

from sqlalchemy import Connection, select

from domain.terminal.errors import InputError
from jobs.sheets.review.contents import Review
from repository.orders.entries import Edit, enter
from repository.server import tables

_FEWEST_CALLS = 20
"""With fewer, the one ship in twenty that is very late has most likely not been seen."""
_MOST_HOURS = 720


def learn_lateness(connection: Connection, review: Review) -> str:
    """To the whole hour, as one entry that can be taken back. Says what it has done."""
    name, hours = review.terminal.name, [min(_MOST_HOURS, max(0, round(late))) for late in review.hours_late]
    if len(hours) < _FEWEST_CALLS:
        raise InputError(
            f"Nothing was learnt: {name} has {len(hours)} calls in those days that are over and were advised the "
            f"night before, and it takes {_FEWEST_CALLS}. Choose more days."
        )
    counts = Counter(hours)
    stored = connection.scalars(select(tables.lateness.c.hours).filter_by(terminal=name))
    edits = [Edit(tables.lateness, {"hours": old}, None) for old in stored if old not in counts]
    edits += [
        Edit(tables.lateness, {"hours": late}, {"share": round(Decimal(count) / len(hours), 6)})
        for late, count in sorted(counts.items())
    ]
    summary = (
        f"Lateness is learnt from {len(hours)} calls: {counts[0]} were on time, and the latest {max(hours)} h late."
    )
    if number := enter(connection, name, "lateness", summary, edits):
        return f"Entry {number}: {summary} `ullage record undo` takes that back."
    return f"Nothing was written, as this is already so: {summary}"
