"""How a ship's timing is bent so that it has landed what a mark says."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.rules.rates import time_to_move
from domain.terminal.model import Report
from domain.terminal.units import HOUR, Duration, Instant, Litres
from domain.under_way.calls import Call, Pace

PACE_ERROR_PERCENT = 25
"""How far a ship's pumps may be from its advised rate. A greater difference tells of a stoppage or an early start."""
SHIP_TO_SHORE_PERCENT = 1
"""By how much of what it has landed a ship's own figure may differ from the tanks', with no oil astray."""
_SHOWS_A_RATE = HOUR // 2

_Run = Sequence[Pace]
"""Receipts with no pause between them."""


class Bend(NamedTuple):
    """When a ship pumps between two marks."""

    paces: tuple[Pace, ...] = ()
    shown_rate: tuple[Litres, Duration] | None = None
    may_end_at: Instant = 0
    """When it was reported finished, if that is later than these paces end."""
    is_slight: bool = False
    """The mark is within the tolerance of the plan."""

    def pace_at(self, now: Instant) -> Pace | None:
        return next((pace for pace in self.paces if pace.start <= now < pace.end), None)


class _Window(NamedTuple):
    """The time in which a ship is to land `volume` more than `base`."""

    start: Instant
    end: Instant
    base: Litres
    volume: Litres
    was_pumping: bool
    """It is known to have been pumping, or ready to, at the start."""


def bend(call: Call, mark: Report, earliest: Instant, followed_at: Instant, tolerance: Litres) -> Bend:
    """`call` is the ship as the plan has brought it to the mark's time.

    Only the run in which the plan reaches the mark is bent, as a pause before it takes up any lateness.
    It begins no sooner than `earliest`. `followed_at` is when the plan next needs the ship's berth, group or tank.
    """
    runs = _runs(call)
    whole = [run for run in runs if run[-1].total + tolerance < mark.landed]
    if whole == runs and runs and not _has_gone_on(call, runs[-1], mark):
        whole = runs[:-1]
    kept = tuple(pace for run in whole for pace in run)
    base, earliest = (kept[-1].total, kept[-1].end) if kept else (call.mark.landed, earliest)
    if (volume := mark.landed - base) <= 0 or (call.is_over and not runs and volume <= tolerance):
        return Bend(kept)
    need, may_end_at = max(1, time_to_move(call.arrival, volume)), 0
    if whole == runs:
        due = max(earliest, min(call.arrival.start, mark.at - need))
        window = _Window(min(due, mark.at - 1), mark.at, base, volume, was_pumping=False)
    else:
        run = runs[len(whole)]
        start, end, is_last = run[0].start, run[-1].end, call.is_over and run is runs[-1]
        if is_last and mark.finished and followed_at < mark.at and not _is_a_pace(need, mark.at - start):
            may_end_at = mark.at
        elif end not in call.stops and (is_last or abs(run[-1].total - mark.landed) > tolerance):
            end = mark.at
        was_pumping = bool(kept) or (start == call.mark.at and bool(call.mark.landed or call.mark.tank))
        window = _Window(start, end, base, volume, was_pumping)
    taken = window.end - window.start
    shown = (volume, taken) if window.was_pumping and taken >= _SHOWS_A_RATE and _is_a_pace(need, taken) else None
    return Bend((*kept, *_paces(call, window, earliest, tolerance)), shown, may_end_at)


def _paces(call: Call, window: _Window, earliest: Instant, tolerance: Litres) -> tuple[Pace, ...]:
    start, end, base, volume, was_pumping = window
    need, taken = max(1, time_to_move(call.arrival, volume)), end - start
    is_close = abs(taken - need) <= time_to_move(call.arrival, tolerance)
    is_steady = need > taken or was_pumping
    if not (is_close or (is_steady and _is_a_pace(need, taken))):
        # Time that was lost is lost first. That fills every tank as late as it can have been, which is the safe side.
        start = max(min(earliest, start), end - need)
    return (Pace(start, base, volume, end - start),)


def _is_a_pace(need: Duration, taken: Duration) -> bool:
    return abs(need - taken) * 100 <= taken * PACE_ERROR_PERCENT


def _has_gone_on(call: Call, last: _Run, mark: Report) -> bool:
    """It has landed more than planned. Whether it did so in a time when the plan had it wait."""
    start, end = last[0].start, last[-1].end
    was_quick = end in call.stops and _is_a_pace(time_to_move(call.arrival, mark.landed - last[0].base), end - start)
    return end < mark.at and not (call.is_over or was_quick)


def _runs(call: Call) -> list[list[Pace]]:
    """Its receipts since its last mark."""
    runs: list[list[Pace]] = []
    landed = call.mark.landed
    for row in call.rows_since_mark:
        if not runs or runs[-1][-1].end < row.start:
            runs.append([])
        runs[-1].append(Pace.of(row, landed))
        landed += row.volume
    return runs
