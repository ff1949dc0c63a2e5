"""Removes superseded revisions. Current plans and the record of runs always stay."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, delete, exists, select, union

from repository.server import tables


class Pruned(NamedTuple):
    revisions: int
    stored_inputs: int


def planned_terminals(connection: Connection) -> list[str]:
    """Those that there are, and those that have been removed and have left runs behind."""
    return sorted(connection.scalars(union(select(tables.terminal.c.terminal), select(tables.run.c.terminal))))


def prune(connection: Connection, before: date, terminal: str) -> Pruned:
    revision, run, stored = tables.revision.c, tables.run.c, tables.run_input.c
    superseded = revision.terminal == terminal, ~revision.is_current, revision.plan_date < before
    revisions = connection.execute(delete(tables.revision).where(*superseded)).rowcount
    unused = (
        stored.run_id == run.run_id,
        run.terminal == terminal,
        ~exists().where(revision.run_id == stored.run_id),
    )
    return Pruned(revisions, connection.execute(delete(tables.run_input).where(*unused)).rowcount)
