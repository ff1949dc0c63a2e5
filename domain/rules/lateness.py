"""How late ships come, against the time that was advised the night before."""

from bisect import bisect_right
from itertools import accumulate

from domain.terminal.model import Lateness, Terminal
from domain.terminal.units import HOUR, MINUTE, Duration

# From the line-ups that the port of Itaqui publishes: of 87 tankers, three in four were on time, and 19 in 20 within
# 14.8 hours. That the rest are within 30 hours is assumed.
_AT_ITAQUI = (
    Lateness(0, 75),
    *(Lateness(round((step + 0.5) / 20 * 14.8 * HOUR), 1) for step in range(20)),
    *(Lateness(round((14.8 + (step + 0.5) / 5 * 15.2) * HOUR), 1) for step in range(5)),
)


def equally_likely_delays(terminal: Terminal, count: int) -> list[Duration]:
    """So many, in whole minutes and the least first. An early ship waits for its window."""
    points = sorted((each for each in terminal.lateness if each.share > 0), key=lambda each: each.delay) or _AT_ITAQUI
    shares = list(accumulate(each.share for each in points))
    chosen = (points[bisect_right(shares, shares[-1] * (number + 0.5) / count)] for number in range(count))
    return [max(0, round(each.delay / MINUTE)) * MINUTE for each in chosen]
