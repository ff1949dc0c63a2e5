"""Berthing: a ship begins only within its berth's hours, and not while tide or weather stops berthing."""

from datetime import datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import Berth, Day
from domain.terminal.units import MINUTE, Instant, to_datetime, to_instant

_CLOCKS_CHANGE_ON = 15 * MINUTE


def closed_spans(day: Day, berth: Berth) -> list[tuple[Instant, Instant]]:
    stopped = [(o.start, o.end) for o in day.outages if o.berth == berth.name and o.stops == "berthing"]
    return sorted([*stopped, *_outside_hours(day, berth)])


def _outside_hours(day: Day, berth: Berth) -> list[tuple[Instant, Instant]]:
    opens, shuts, timezone = berth.berthing_from or time(0), berth.berthing_until or time(0), day.terminal.timezone
    if opens == shuts:
        return []
    dates = (day.date + offset * ONE_DAY for offset in (-1, 0, 1, 2))
    moments = [datetime.combine(on, clock, ZoneInfo(timezone)) for on in dates for clock in (opens, shuts)]
    edges = {to_instant(moment.replace(fold=fold)) for moment in moments for fold in (0, 1)}
    if to_datetime(day.start, timezone).utcoffset() != to_datetime(day.end, timezone).utcoffset():
        edges.update(range(day.start - day.start % _CLOCKS_CHANGE_ON, day.end, _CLOCKS_CHANGE_ON))
    spans: list[tuple[Instant, Instant]] = []
    for start, end in pairwise(sorted({day.start, day.end, *(edge for edge in edges if day.start < edge < day.end)})):
        clock = to_datetime(start, timezone).time()
        if not (opens <= clock < shuts if opens < shuts else clock >= opens or clock < shuts):
            spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
    return spans
