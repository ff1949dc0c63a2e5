"""The time that is wanted between two ships, in case the first is slow."""

from domain.terminal.units import HOUR, Duration, Instant

BETWEEN_SHIPS = HOUR
"""The slack that is wanted between two ships on one berth or group. More than this gains nothing."""


def lack(now: Instant, *free_since: Instant) -> Duration:
    total, comfortable = 0, now - BETWEEN_SHIPS
    for since in free_since:
        if since > comfortable:
            total += since - comfortable
    return total
