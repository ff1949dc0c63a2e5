"""Notices a feed that has gone quiet: no ships or no deliveries, at a terminal that usually has them."""

from collections.abc import Sequence
from datetime import date

from domain.orders.snapshot import Snapshot
from domain.terminal.calendar import ONE_DAY
from domain.terminal.plan import Alert, Severity

_UNLIKELY = 0.1


def _is_unusual(busy_percent: int, days: int) -> bool:
    return (1 - busy_percent / 100) ** days <= _UNLIKELY


def quiet_feed(snapshot: Snapshot, dates: Sequence[date]) -> dict[date, list[Alert]]:
    spans = {on: (snapshot.start_of(on), snapshot.start_of(on + ONE_DAY)) for on in dates}
    alerts: dict[date, list[Alert]] = {on: [] for on in dates}
    start, end = spans[dates[0]][0], spans[dates[-1]][1]
    has_ships = any(ship.start < end and ship.end > start and not ship.lapses for ship in snapshot.arrivals)
    if not has_ships and _is_unusual(snapshot.days_with_ships, len(dates)):
        message = (
            f"No ship is due from {dates[0]} to {dates[-1]}, though ships came on "
            f"{snapshot.days_with_ships}% of recent days. Check the feed of arrivals."
        )
        alerts[dates[0]].append(Alert("feed_quiet", "warning", "arrival", message))
    for on, (start, end) in spans.items() if _is_unusual(snapshot.days_with_deliveries, 1) else ():
        later = [row for row in snapshot.deliveries if row.end > start]
        if not any(row.start < end for row in later):
            # The last days of a horizon may just not have been nominated yet.
            severity: Severity = "warning" if later or on == dates[0] else "info"
            message = (
                f"No delivery is due on {on}, though {snapshot.days_with_deliveries}% of recent days had one. "
                "Check the feed of deliveries."
            )
            alerts[on].append(Alert("feed_quiet", severity, "delivery", message))
    return alerts
