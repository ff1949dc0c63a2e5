"""The flows that the gauges show. While a tank is watched they are its history, and the plan only names them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise, zip_longest
from math import log
from typing import Any, NamedTuple

from domain.gauges.series import Point, Watch, level_at
from domain.orders.snapshot import Snapshot
from domain.terminal.flows import Flow, moved_between
from domain.terminal.model import Arrival, Delivery, Phase, Report, Transfer
from domain.terminal.plan import DayPlan, Dispatch
from domain.terminal.units import HOUR, NEVER, Instant, Litres
from domain.under_way.calls import Call

_HANDOVER = HOUR // 2
"""By so much the gauges may misplace a ship's change of tank."""
_ALIKE_RATES = 0.15


class Shown(NamedTuple):
    """Its flow has a mover only if it is the plan's own."""

    flow: Flow
    is_last: bool = False
    """Of its move, which may have left its tank full or empty within the tolerance."""
    is_over: bool = False


def turns_of(plans: Sequence[DayPlan], flows: Mapping[str, Sequence[Flow]]) -> Iterator[Flow]:
    """Those of each tank's flows after which the plans have it full or empty."""
    stated = [
        (at, {each.tank: each.phase for each in state.tanks})
        for plan in plans
        for at, state in ((plan.start, plan.opening), (plan.replanned_from, plan.resumed), (plan.end, plan.closing))
        if at and state
    ]
    for tank, own in flows.items():
        in_turn = sorted(own, key=lambda flow: flow.end)
        for flow, following in zip_longest(in_turn, in_turn[1:]):
            until = max(following.start, flow.end) if following else NEVER
            phase = next((phases.get(tank) for at, phases in stated if flow.end <= at <= until), None)
            if (
                phase is (Phase.FULL if flow.is_in else Phase.EMPTY)
                if phase
                else following and following.is_in != flow.is_in
            ):
                yield flow


def flows_shown(
    watch: Watch,
    level: Litres,
    planned: Sequence[Flow],
    turned: Collection[Flow],
    orders: Sequence[Delivery],
    finishes: Collection[Instant],
    tolerance: Litres,
) -> Iterator[Shown]:
    """From a `level` at its start. Each move is the `planned` flows, to the litre, if those fit its samples.

    `finishes` are the times at which ships of its product are reported to have finished.
    """
    tank, points = watch.readings[0].tank, [Point(reading.at, reading.level) for reading in watch.readings]
    turns = [((a.course[-1].at + z.course[0].at) // 2, a.course[-1].level) for a, z in pairwise(watch.moves)]
    cuts = [points[0], *map(Point._make, turns), points[-1]]
    told_until = 0
    for number, (first, move) in enumerate(zip_longest(cuts[:-1], watch.moves)):
        if first.at < told_until:
            continue
        ahead = [flow for flow in planned if flow.end > first.at]
        fits = partial(_fits, Point(first.at, level), ahead, tolerance)
        # The plan is tried as far as it goes, since the level at a turn between two samples is known only from it.
        astray = next((point.at for point in points if point.at > first.at and not fits(point)), NEVER)
        if told_until := max((cut.at for cut in cuts[number + 1 :] if cut.at < astray and fits(cut)), default=0):
            for flow in (flow for flow in ahead if flow.gain(first.at, told_until)):
                level += flow.gain(first.at, told_until)
                yield Shown(flow.between(first.at, told_until), *[flow in turned and flow.end <= told_until] * 2)
        elif move:
            course = _finished(move.course, finishes, tolerance) if move.is_rise else _within(move.course, orders)
            for (start, _), (end, reached) in pairwise(course):
                if (gain := reached - level) and (gain > 0) == move.is_rise:
                    is_last, level = end == course[-1].at, reached
                    yield Shown(Flow(start, end, tank, move.is_rise, "", abs(gain)), is_last, is_last and move.is_over)


def _fits(first: Point, flows: Sequence[Flow], tolerance: Litres, point: Point) -> bool:
    moved = sum(flow.gain(first.at, point.at) for flow in flows if flow.start < point.at)
    return abs(first.level + moved - point.level) <= tolerance


def _finished(course: Sequence[Point], finishes: Collection[Instant], tolerance: Litres) -> Sequence[Point]:
    """A rise ends when a ship finishes, if it was then within the tolerance of its end."""
    before, last = course[-2:]
    ends = (at for at in finishes if before.at < at < last.at and last.level - level_at(course, at) <= tolerance)
    return [*course[:-1], Point(max(ends, default=last.at), last.level)]


def _within(course: Sequence[Point], orders: Sequence[Delivery]) -> Sequence[Point]:
    """A fall begins and ends with the deliveries, as far as its samples allow."""
    start = min((o.start for o in orders if o.end > course[0].at + _HANDOVER // 10), default=0)
    end = max((o.end for o in orders if o.start < course[-1].at - _HANDOVER // 10), default=0)
    first = Point(start, course[0].level) if course[0].at < start < course[1].at else course[0]
    last = Point(end, course[-1].level) if max(first.at, course[-2].at) < end < course[-1].at else course[-1]
    return [first, *course[1:-1], last]


def by_whom(shown: Shown, snapshot: Snapshot, reports: Mapping[str, Sequence[Report]]) -> Iterator[Shown]:
    """With the kind of order that moves it, if no plan has said.

    A fall is the pipelines', a loading's, or in a running tank both, whichever's rate is the nearest to its own.
    """
    flow, tank = shown.flow, snapshot.terminal.tank_named[shown.flow.tank]

    def part_of(order: Arrival | Delivery | Transfer, start: Instant, end: Instant) -> float:
        """What it would move if it flowed for all of that time."""
        return max(0, min(end, flow.end) - max(start, flow.start)) * order.volume / (order.end - order.start)

    def as_kind(**fields: Any) -> Shown:
        return shown._replace(flow=flow._replace(**fields))

    if flow.kind:
        yield shown
        return
    for order in snapshot.transfers:
        is_mostly = 2 * part_of(order, order.start, order.end) > part_of(order, 0, NEVER)
        if is_mostly and tank.name == (order.to_tank if flow.is_in else order.from_tank):
            yield as_kind(kind="transfer", mover=order.name)
            return
    drawn = sum(
        part_of(order, order.start, order.end) for order in snapshot.deliveries if order.product == tank.product
    )
    ways = [(abs(drawn - flow.volume), flow.volume)]
    for ship in (each for each in snapshot.arrivals if each.loads and each.product == tank.product):
        own = reports.get(ship.name, ())
        begins = max([ship.start, *(report.at for report in own if not report.landed)])
        if loaded := part_of(ship, begins, own[-1].at if own and own[-1].finished else NEVER):
            ways += [(abs(loaded - flow.volume), 0)]
            ways += [(abs(loaded + drawn - flow.volume), int(flow.volume * drawn / (loaded + drawn)))] * tank.running
    by_pipeline = 0 if flow.is_in else min(ways)[1]
    yield from [as_kind(kind="delivery", volume=by_pipeline)] * bool(by_pipeline)
    yield from [as_kind(kind="arrival", volume=flow.volume - by_pipeline)] * (flow.volume > by_pipeline)


def dispatches_of(flows: Iterable[Flow], orders: Sequence[Delivery], plans: Sequence[DayPlan]) -> Iterator[Dispatch]:
    """A fall is shared among the deliveries that were running, by their rates. With none, its row names none."""
    pipelines = {row.delivery: row.pipeline for plan in plans for row in plan.dispatches}
    edges = {plan.start for plan in plans} | {edge for order in orders for edge in (order.start, order.end)}
    for flow in flows:
        if flow.mover:
            yield Dispatch(flow.mover, pipelines[flow.mover], flow.tank, flow.start, flow.end, flow.volume)
            continue
        for start, end in pairwise(sorted({flow.start, flow.end, *(t for t in edges if flow.start < t < flow.end)})):
            running = [o for o in orders if o.start <= start < o.end] or [Delivery("", "", start, end, 1)]
            left, rates = -flow.gain(start, end), [order.volume / (order.end - order.start) for order in running]
            for number, order in enumerate(running):
                if volume := round(left * rates[number] / sum(rates[number:])):
                    left -= volume
                    yield Dispatch(order.name, order.pipeline, flow.tank, start, end, volume)


def misfit(call: Call, ahead: Sequence[Report], flow: Flow, now: Instant, tolerance: Litres) -> tuple[int, ...] | None:
    """How badly a ship explains a flow from now on, given its reports `ahead`. None if it cannot."""
    arrival, left, is_its_own = call.arrival, moved_between(flow, now, flow.end), call.name == flow.mover
    # A planned flow that is too small to see is believed only of the ship that it was planned for.
    if (call.shown and call.shown.end > now + _HANDOVER) or (flow.mover and not is_its_own and left <= tolerance):
        return None
    telling = next(
        (r for r in ahead if r.finished or moved_between(flow, now, r.at) > min(2 * tolerance, left // 2)), None
    )
    least = min(tolerance, left // 2) if is_its_own else tolerance
    if telling.landed <= call.landed + least if telling else arrival.start > flow.end and not call.berth:
        return None
    lacks = (
        telling
        and not telling.finished
        and moved_between(flow, now, telling.at) > 1.1 * (telling.landed - call.landed) + tolerance
    )
    named = {report.tank for report in ahead if report.tank and now + _HANDOVER < report.at < flow.end - _HANDOVER}
    pace = flow.volume * (arrival.end - arrival.start) / (arrival.volume * (flow.end - flow.start))
    begins = any(
        abs(report.at - flow.start) <= _HANDOVER and report.berth and not report.landed
        for report in (call.mark, *ahead)
    )
    goes_on = bool(call.rows) and call.rows[-1].end >= flow.start - _HANDOVER
    return (
        not is_its_own,
        bool(named) and (-1 if flow.tank in named else 1),
        bool(lacks),
        not (goes_on and call.tank == flow.tank),
        bool(call.shown) and not call.shown_ends,
        int(abs(log(pace)) / _ALIKE_RATES),
        not (begins or goes_on),
        all(choice.row.tank != flow.tank for choice in call.route),
        arrival.start,
    )
