"""Which readings and reports have made a published date stale."""

from datetime import date

from sqlalchemy import Connection

from domain.orders.snapshot import LOOK_AHEAD_DAYS
from domain.remarks.misfits import Caution, cautions_of
from domain.terminal.calendar import ONE_DAY, plan_date_at
from repository.orders.inputs import read_terminal
from repository.published.plans import current_revisions, misfits


def cautions(connection: Connection, name: str, on: date) -> list[Caution]:
    if not (found := misfits(connection, name, on)):
        return []
    terminal = read_terminal(connection, name)
    first = plan_date_at(min(misfit.at for misfit in found), terminal.day_starts_at, terminal.timezone)
    week = LOOK_AHEAD_DAYS * ONE_DAY
    revisions = current_revisions(connection, name, max(first, on - week), on + week)
    return cautions_of(terminal, [revision.plan for revision in revisions], found)
