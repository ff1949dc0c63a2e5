"""Whether each terminal has the plan that is due, for people and for monitoring."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from sqlalchemy import Connection

from domain.terminal.calendar import ONE_DAY, wall_clock
from domain.terminal.errors import InputError
from domain.terminal.units import MINUTE, Instant, to_instant
from jobs.night.due import latest_night
from repository.orders.cautions import cautions
from repository.orders.inputs import Timetable
from repository.published import runs
from repository.published.plans import current_revisions, staleness

HEALTHY = ("ok", "attention", "running", "not_due")
STATES = (*HEALTHY, "missing", "failed", "stale", "overdue")
_MOST_TOLD = 3


@dataclass(frozen=True)
class Status:
    terminal: str
    state: str
    plan_date: date | None = None
    detail: str = ""
    run_id: int | None = None
    published_at: float | None = None
    """Seconds since 1970."""

    @property
    def healthy(self) -> bool:
        return self.state in HEALTHY


def status_of(connection: Connection, timetable: Timetable, now: Instant, overdue_minutes: float) -> Status:
    terminal = timetable.terminal
    try:
        night = latest_night(connection, timetable, now)
    except InputError as error:
        return Status(terminal, "failed", detail=str(error))
    today = timetable.date_at(now)
    # The night's run plans tomorrow, but today is still being worked.
    is_ahead = night is None or night.plan_date > today
    ends = wall_clock(today + ONE_DAY, timetable.day_starts_at, timetable.timezone)
    if is_ahead and (grave := [c.text for c in cautions(connection, terminal, today) if c.overflows_at < ends]):
        return Status(terminal, "stale", today, " ".join(grave))
    if night is None:
        return Status(terminal, "not_due", detail="Its first night is still to come.")
    on = night.plan_date
    current = next(iter(current_revisions(connection, terminal, on, on)), None)
    covering = runs.runs_covering(connection, terminal, on)
    ended = sorted(
        (run for run in covering if run.outcome not in ("running", "skipped")),
        key=lambda run: run.finished_at or run.started_at,
    )
    fresh = any(run.outcome in runs.SUCCESS and to_instant(run.started_at) >= night.due_at for run in ended)
    in_grace = now < night.due_at + overdue_minutes * MINUTE
    state, detail = "ok", ""
    if ended and (ended[-1].outcome == "failed" or (ended[-1].outcome == "interrupted" and not fresh)):
        state, detail = "failed", ended[-1].error or f"Run {ended[-1].run_id} was interrupted."
    elif not fresh and in_grace and any(run.outcome == "running" for run in covering):
        state, detail = "running", "The run is under way."
    elif current is None:
        state, detail = "missing", "This date has no plan."
    elif staleness(connection, terminal, on, on)[on]:
        told = " ".join(caution.text for caution in cautions(connection, terminal, on)[:_MOST_TOLD])
        state, detail = "stale", told or "Its inputs have changed since it was planned."
    elif not (fresh or in_grace or to_instant(current.published_at) >= night.due_at):
        state, detail = "overdue", "No run has confirmed this plan since it fell due; is `ullage serve` up?"
    elif current.plan.status == "attention":
        state, detail = "attention", ", ".join(sorted({alert.code for alert in current.plan.alerts}))
    if current is None:
        return Status(terminal, state, on, detail)
    return Status(terminal, state, on, detail, current.run_id, current.published_at.timestamp())


def as_json(statuses: Sequence[Status]) -> str:
    rows = [asdict(status) | {"healthy": status.healthy} for status in statuses]
    return json.dumps({"healthy": all(s.healthy for s in statuses), "terminals": rows}, default=str, indent=2)


def as_prometheus(statuses: Sequence[Status]) -> str:
    def label(status: Status) -> str:
        escaped = status.terminal.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        return f'terminal="{escaped}"'

    metrics = {
        "healthy": (
            "1 if the plan that is due is fit to use.",
            [(label(s), int(s.healthy)) for s in statuses],
        ),
        "state": (
            "1 for the state that the due plan is in.",
            [(f'{label(s)},state="{state}"', int(s.state == state)) for s in statuses for state in STATES],
        ),
        "published_timestamp_seconds": (
            "When the due plan was published.",
            [(label(s), int(s.published_at)) for s in statuses if s.published_at],
        ),
    }
    lines = []
    for name, (about, samples) in metrics.items():
        lines += [f"# HELP ullage_plan_{name} {about}", f"# TYPE ullage_plan_{name} gauge"]
        lines += [f"ullage_plan_{name}{{{labels}}} {value}" for labels, value in samples]
    return "\n".join(lines)
