"""When each plan date's nightly run falls due, and when a failed one is tried again."""

from datetime import date, time

from domain.terminal.calendar import ONE_DAY, plan_date_at, wall_clock
from domain.terminal.units import MINUTE, Duration, Instant

LONGEST_BACK_OFF = 30 * MINUTE


def due_at(plan_date: date, run_at: time, day_starts_at: time, timezone: str) -> Instant:
    """`run_at` within the plan date before. Clock changes leave every date exactly one such instant."""
    on = plan_date - ONE_DAY if run_at >= day_starts_at else plan_date
    return wall_clock(on, run_at, timezone)


def due_date(now: Instant, run_at: time, day_starts_at: time, timezone: str) -> date:
    """The latest plan date whose run has fallen due."""
    plan_date = plan_date_at(now, day_starts_at, timezone) + 2 * ONE_DAY
    while due_at(plan_date, run_at, day_starts_at, timezone) > now:
        plan_date -= ONE_DAY
    return plan_date


def back_off(failures: int, first: Duration) -> Duration:
    return min(first << min(failures - 1, 32), max(first, LONGEST_BACK_OFF))
