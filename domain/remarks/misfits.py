"""Says in a scheduler's words why a reading or a report has made a plan stale, and what working it would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from domain.terminal.calendar import clock_text
from domain.terminal.flows import by_tank
from domain.terminal.model import Tank, Terminal
from domain.terminal.plan import DayPlan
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


def _label(plans: Sequence[DayPlan], arrival: str) -> str:
    return next((f"{r.vessel} ({arrival})" for plan in plans for r in plan.receipts if r.arrival == arrival), arrival)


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
        at, when = overflow[0], clock_text(overflow[0], terminal.timezone)
        return Caution(f"{text} By this plan {_label(plans, overflow[1])} would overflow {tank.name} at {when}.", at)
    return Caution(text)


def _overflow(
    tank: Tank, plans: Sequence[DayPlan], since: Instant, level: Litres, planned: Litres
) -> tuple[Instant, str] | None:
    """The difference lasts until the plan empties the tank, as a tank is drawn to its heel."""
    for flow in sorted((flow for flow in by_tank(*plans)[tank.name] if flow.end > since), key=lambda flow: flow.end):
        level, planned = level + flow.gain(since, NEVER), planned + flow.gain(since, NEVER)
        if flow.is_in and (excess := level - tank.capacity) > 0:
            return max(since, flow.start, flow.end - excess * (flow.end - flow.start) // flow.volume), flow.mover
        if planned <= tank.heel + KL:
            break
    return None


def _of_report(terminal: Terminal, plans: Sequence[DayPlan], misfit: Misfit) -> Caution:
    ship, when = _label(plans, misfit.subject), clock_text(misfit.at, terminal.timezone)
    if misfit.given is None:
        return Caution(f"The report of {ship} at {when}, on which the plan rests, has been deleted.")
    if misfit.expected is None or _whole(misfit.given) == _whole(misfit.expected):
        return Caution(f"At {when} {ship} was not where the plan has it.")
    return Caution(f"At {when} {ship} had landed {_whole(misfit.given)}, where the plan has {_whole(misfit.expected)}.")
