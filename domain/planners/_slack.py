"""How well a plan withstands a late ship."""

from collections.abc import Sequence

from domain.plan import DayPlan
from domain.units import HOUR, NEVER, Duration, Instant

BETWEEN_SHIPS = HOUR
"""The slack that is wanted between two ships on one berth or group. More than this gains nothing."""
BEFORE_A_DRAW = 18 * HOUR
"""And between a tank's settling and its being needed."""


def lack(now: Instant, *free_since: Instant) -> Duration:
    total, comfortable = 0, now - BETWEEN_SHIPS
    for since in free_since:
        if since > comfortable:
            total += since - comfortable
    return total


def draws_fresh_oil(plans: Sequence[DayPlan], settle: Duration) -> bool:
    """Whether a tank that the plans fill is drawn soon after it has settled."""
    full_at: dict[str, Instant] = {}
    for plan in plans:
        if any(row.start < full_at.get(row.tank, -NEVER) + settle + BEFORE_A_DRAW for row in plan.dispatches):
            return True
        full_at |= {row.tank: row.end for row in plan.receipts}
    return False
