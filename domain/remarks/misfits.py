"""Says in a scheduler's words why a reading or a report has made a plan stale, and what working it would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from domain.rules.projection import moved_between
from domain.terminal.calendar import clock_text
from domain.terminal.model import Tank, Terminal
from domain.terminal.plan import DayPlan, Dispatch, Receipt
from domain.terminal.units import KL, NEVER, Instant, Litres, kl_text


@dataclass(frozen=True)
class Misfit:
    """News that disagrees with a published plan."""

    kind: Literal["reading", "report"]
    subject: str
    at: Instant
    given: Litres | None
    """None for a report that the plan took in, and that has since been deleted."""
    expected: Litres | None


class Caution(NamedTuple):
    text: str
    overflows_at: Instant = NEVER


def cautions_of(terminal: Terminal, plans: Sequence[DayPlan], misfits: Sequence[Misfit]) -> list[Caution]:
    """One for each tank and ship, the soonest overflow first. `plans` run on from the oldest of the news."""
    newest = {(misfit.kind, misfit.subject): misfit for misfit in sorted(misfits, key=lambda misfit: misfit.at)}
    tanks = {tank.name: tank for tank in terminal.tanks}
    found = [
        _of_reading(terminal, plans, misfit, tanks[name]) if kind == "reading" else _of_report(terminal, plans, misfit)
        for (kind, name), misfit in newest.items()
    ]
    return sorted(found, key=lambda caution: (caution.overflows_at, caution.text))


def _whole(litres: Litres) -> str:
    return f"{kl_text(round(litres / KL) * KL)} kL"


def _of_reading(terminal: Terminal, plans: Sequence[DayPlan], misfit: Misfit, tank: Tank) -> Caution:
    level, expected = misfit.given or 0, misfit.expected
    reads = f"{tank.name} read {_whole(level)} at {clock_text(misfit.at, terminal.timezone)}"
    if expected is None:
        return Caution(f"{reads}, which the plan has not allowed for.")
    text = f"{reads}, where the plan has {_whole(expected)}."
    if _whole(level) == _whole(expected):
        return Caution(f"{reads}, as planned, but its phase or the time from which it settles is not the plan's.")
    if level > expected and (overflow := _overflow(tank, plans, misfit.at, level, expected)):
        at, row = overflow
        when = clock_text(at, terminal.timezone)
        return Caution(f"{text} By this plan {row.vessel} ({row.arrival}) would overflow {tank.name} at {when}.", at)
    return Caution(text)


def _overflow(
    tank: Tank, plans: Sequence[DayPlan], since: Instant, level: Litres, planned: Litres
) -> tuple[Instant, Receipt] | None:
    """The difference lasts until the plan empties the tank, as a tank is drawn to its heel."""
    rows: list[Receipt | Dispatch] = [row for plan in plans for row in plan.receipts]
    rows += [row for plan in plans for row in plan.dispatches]
    for row in sorted((row for row in rows if row.tank == tank.name and row.end > since), key=lambda row: row.end):
        volume = moved_between(row, since, row.end) * (1 if isinstance(row, Receipt) else -1)
        level, planned = level + volume, planned + volume
        if isinstance(row, Receipt) and level > tank.capacity:
            return max(since, row.start, row.end - (level - tank.capacity) * (row.end - row.start) // row.volume), row
        if planned <= tank.heel + KL:
            break
    return None


def _of_report(terminal: Terminal, plans: Sequence[DayPlan], misfit: Misfit) -> Caution:
    vessels = {row.arrival: f"{row.vessel} ({row.arrival})" for plan in plans for row in plan.receipts}
    ship, when = vessels.get(misfit.subject, misfit.subject), clock_text(misfit.at, terminal.timezone)
    if misfit.given is None:
        return Caution(f"The report of {ship} at {when}, on which the plan rests, has been deleted.")
    if misfit.expected is None or _whole(misfit.given) == _whole(misfit.expected):
        return Caution(f"At {when} {ship} was not where the plan has it.")
    return Caution(f"At {when} {ship} had landed {_whole(misfit.given)}, where the plan has {_whole(misfit.expected)}.")
