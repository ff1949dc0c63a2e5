"""Bounds what a ship may have done between two marks, from the two marks and the fastest that it can pump."""

from itertools import accumulate

from domain.rules.rates import moved_after, time_to_move
from domain.terminal.model import Phase
from domain.under_way.bends import PACE_ERROR_PERCENT
from domain.under_way.calls import Call
from domain.under_way.doubts import Doubts
from domain.under_way.farm import Farm


def bound(call: Call, farm: Farm, doubts: Doubts, is_as_planned: bool) -> None:
    """It has just met a mark. A mark says how much time it has lost, and not when.

    So it may have filled a tank later than its rows say, and a stop may have split its oil otherwise. Where the mark is
    as planned the rows stand, and only a pause, in which it may have caught up, is noted.
    """
    rows, arrival, now = call.rows_since_mark, call.arrival, farm.now
    percent = 100 if is_as_planned else 100 + PACE_ERROR_PERCENT
    totals = list(accumulate((row.volume for row in rows), initial=call.mark.landed))
    for number, (row, landed) in enumerate(zip(rows, totals[1:], strict=True), 1):
        state, later = farm.state(row.tank), rows[number:]
        read = next((e.reading for e in farm.restatements.get(row.tank, ()) if e.reading and e.at >= row.end), None)
        if state.since == row.end and state.phase in (Phase.FULL, Phase.DRAINING) and not (read and read.since):
            latest = now - time_to_move(arrival, totals[-1] - landed) * 100 // percent
            # The first report that a call is over says when it ended.
            if later or not call.is_over:
                doubts.may_be_full_by(row.tank, min(latest, read.at if read else now), is_as_planned)
        elif later and later[0].tank != row.tank and state.phase is Phase.FILLING and not (is_as_planned or read):
            begins = max(call.mark.at, min(rows[0].start, arrival.start))
            most = min(totals[-1], totals[0] + moved_after(arrival, row.end - begins) * percent // 100)
            least = max(totals[0], totals[-1] - moved_after(arrival, now - later[0].start) * percent // 100)
            if most - least > farm.tolerances[row.tank]:
                why = "it depends on when a ship lost time, which no report says"
                doubts.raise_on([row.tank], now, why, most - landed)
                doubts.raise_on({each.tank for each in later} - {row.tank}, now, why, landed - least)
