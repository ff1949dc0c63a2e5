"""Bounds what a ship may have done between two marks, from the two marks and the fastest that it can pump."""

from itertools import accumulate

from domain.rules.rates import moved_after, time_to_move
from domain.terminal.flows import moved_between
from domain.terminal.model import Phase
from domain.under_way.bends import PACE_ERROR_PERCENT
from domain.under_way.calls import Call
from domain.under_way.doubts import Doubts
from domain.under_way.farm import Farm


def bound(call: Call, farm: Farm, doubts: Doubts) -> None:
    """It has just met a mark, which says how much time it has lost, and not when.

    So it may have filled a tank later than its rows say, begun a refill sooner, or split its oil otherwise at a stop.
    While all its news is as planned the rows stand, and only a pause, in which it may have caught up, is noted.
    """
    rows, arrival, now = call.rows_since_mark, call.arrival, farm.now
    percent, why = (
        100 + PACE_ERROR_PERCENT * call.has_departed,
        "it depends on when a ship lost time, which no report says",
    )
    totals = list(accumulate((row.volume for row in rows), initial=call.mark.landed))
    begins = max(call.mark.at, min([arrival.start, *(row.start for row in rows)]))
    for row in call.rows if call.has_departed else ():
        if (span := doubts.assumed.get(row.tank)) and span[0] == row.end:
            doubts.may_be_full_by(row.tank, span)
    for number, (row, landed) in enumerate(zip(rows, totals[1:], strict=True), 1):
        state, later, tolerance = farm.state(row.tank), rows[number:], farm.tolerances[row.tank]
        read = next((e.reading for e in farm.restatements.get(row.tank, ()) if e.reading and e.at >= row.end), None)
        is_known = read is not None or not call.has_departed
        if farm.tanks[row.tank].refill_below is not None and not is_known:
            soonest = begins + time_to_move(arrival, landed - row.volume - totals[0]) * 100 // percent
            drawn = sum(moved_between(each, soonest, row.start) for each in farm.dispatches() if each.tank == row.tank)
            doubts.raise_on([row.tank] * (drawn > tolerance), now, why, drawn)
        if state.since == row.end and state.phase in (Phase.FULL, Phase.DRAINING):
            latest = min(now - time_to_move(arrival, totals[-1] - landed) * 100 // percent, read.at if read else now)
            # The first report that a call is over says when it ended.
            if (later or not call.is_over) and not (read and read.since):
                doubts.may_be_full_by(row.tank, (row.end, latest), is_as_planned=not call.has_departed)
        elif later and later[0].tank != row.tank and state.phase is Phase.FILLING and not is_known:
            most = min(totals[-1], totals[0] + moved_after(arrival, row.end - begins) * percent // 100)
            least = max(totals[0], totals[-1] - moved_after(arrival, now - later[0].start) * percent // 100)
            if most - least > tolerance:
                doubts.raise_on([row.tank], now, why, most - landed)
                doubts.raise_on(sorted({each.tank for each in later} - {row.tank}), now, why, landed - least)
