"""Bounds what a ship may have done between two marks, from the two marks and the fastest that it can pump."""

from itertools import accumulate, pairwise

from domain.rules.rates import moved_after, time_to_move
from domain.terminal.flows import moved_between
from domain.terminal.model import Phase
from domain.terminal.units import SECOND, Instant
from domain.under_way.bends import PACE_ERROR_PERCENT
from domain.under_way.calls import Call
from domain.under_way.doubts import Doubts
from domain.under_way.farm import Farm

_WHY = "it depends on when a ship lost time, which no report says"


def bound(call: Call, farm: Farm, doubts: Doubts) -> None:
    """It has just met a mark, which says how much time it has lost, and not when.

    So it may have filled a tank later than its rows say, begun a refill sooner, or split its oil otherwise at a stop.
    While all its news is as planned the rows stand, and only a pause, in which it may have caught up, is noted.
    """
    rows, arrival, now = call.rows_since_mark, call.arrival, farm.now
    percent = 100 + PACE_ERROR_PERCENT * call.has_departed
    totals = list(accumulate((row.volume for row in rows), initial=call.mark.landed))
    begins = max(call.mark.at, min([arrival.start, *(row.start for row in rows)]))
    if call.has_departed:
        _bound_its_split(call, farm, doubts, begins)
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
            doubts.raise_on([row.tank] * (drawn > tolerance), now, _WHY, drawn)
            # Had the refill begun later, the pipelines would have come later to the next tank.
            latest = now - time_to_move(arrival, totals[-1] - landed + row.volume) * 100 // percent
            is_cut = any(e.tank == row.tank and abs(e.end - row.start) <= SECOND for e in farm.dispatches())
            for each in (e for e in farm.dispatches() if is_cut and farm.tanks[e.tank].product == arrival.product):
                if (drawn := moved_between(each, row.start, latest)) > tolerance:
                    doubts.raise_on([each.tank], now, _WHY, drawn, cause=each)
        if state.since > row.end if state.phase is Phase.EMPTY else state.since == row.end and not farm.room(row.tank):
            latest = min(now - time_to_move(arrival, totals[-1] - landed) * 100 // percent, read.at if read else now)
            # The first report that a call is over says when it ended.
            if (later or not call.is_over) and not (read and read.since):
                doubts.may_be_full_by(row.tank, (row.end, latest), is_as_planned=not call.has_departed)


def _bound_its_split(call: Call, farm: Farm, doubts: Doubts, begins: Instant) -> None:
    """It may leave a tank that goes out, or that its rows have it leave part-filled, with more or less in it."""
    rows, arrival, percent = call.rows_since_mark, call.arrival, 100 + PACE_ERROR_PERCENT
    base, total = call.mark.landed, call.mark.landed + sum(row.volume for row in rows)
    turns = [row for row in call.rows if row.start < call.mark.at][-1:] + rows
    for number, (row, following) in enumerate(pairwise(turns), 1):
        tank, landed = row.tank, total - sum(each.volume for each in turns[number:])
        is_read = any(each.reading and each.at > max(begins, row.end) for each in farm.restatements.get(tank, ()))
        stops = [at for name, at in farm.outages_begin if name == tank and begins < at <= following.start]
        if following.tank == tank or is_read or (row.end <= begins and not farm.room(tank)):
            continue
        stops += [row.end] * (row.end > begins and farm.state(tank).phase is Phase.FILLING)
        most = min(total, base + moved_after(arrival, max(stops, default=begins) - begins) * percent // 100)
        least = max(base, total - moved_after(arrival, farm.now - min(stops, default=begins)) * percent // 100)
        if stops and most - least > farm.tolerances[tank]:
            doubts.raise_on([tank], farm.now, _WHY, most - landed)
            doubts.raise_on(sorted({each.tank for each in turns[number:]} - {tank}), farm.now, _WHY, landed - least)
