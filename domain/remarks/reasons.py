"""Why each change, wait and shortfall is in a plan. Only a proof lets a reason call anything unavoidable."""

from collections.abc import Callable, Iterator, Sequence

from domain.remarks.facts import Facts
from domain.remarks.waits import listed, wait_reason, what_stops
from domain.rules import why_no_group
from domain.rules.assemble import waits
from domain.rules.rates import due_by, time_to_move
from domain.rules.restrictions import Span, overlaps, pin_of, repairs_of
from domain.rules.valves import line_ups, steps_for, used_before
from domain.terminal.model import Day, Delivery, Outage, ShipState, product_text
from domain.terminal.plan import DayPlan, Reason, Receipt, Refusal
from domain.terminal.units import Litres, count_text, duration_text, whole_kl_text

_PROOF = " From "


def explain(
    day: Day,
    plan: DayPlan,
    later: Sequence[Outage] = (),
    coming: Sequence[Receipt] = (),
    time_is_up: Callable[[], bool] = lambda: False,
) -> tuple[Reason, ...]:
    if not (plan.changes or plan.wait or plan.unmoved):
        return ()
    facts = Facts(day, plan, later, coming, time_is_up)
    reasons = [*_changes(facts)]
    reasons += [wait_reason(facts, ship, span) for ship, span in waits(day, plan.opening, plan.receipts)]
    reasons += [_shortfall(facts, order, span) for order in day.deliveries for span in dry_spells(plan, order)]
    reasons += [_refusal(facts, each) for each in plan.refusals]
    return tuple(sorted(reasons, key=lambda reason: (reason.start, reason.kind, reason.subject)))


def without_proof(text: str) -> str:
    """A change's reason, for when the plan that its proof was about has been replaced."""
    reason, _, proof = text.rpartition(_PROOF)
    return reason if "no plan that keeps every window" in proof else text


def _changes(facts: Facts) -> Iterator[Reason]:
    plan = facts.plan
    used = used_before(facts.day, plan.opening)
    group_of_berth, berth_of_group = dict(used), {group: berth for berth, group in used}
    gains = {alert.subject: f" {alert.message}" for alert in plan.alerts if alert.code == "change_for_safety"}
    proof = ""
    if plan.changes == plan.lower_bound:
        fewest = count_text(plan.changes, "change")
        start = f"{facts.clock(plan.start)} on" if facts.day.is_under_way else "this day's opening state"
        proof = f"{_PROOF}{start}, no plan that keeps every window has fewer than {fewest}."
    for row, kind in line_ups(plan.opening.ships, plan.receipts, used, facts.day.arrivals):
        if kind != "setup":
            old_group, old_berth = group_of_berth.get(row.line_name), berth_of_group.get(row.group)
            ship = facts.arrivals[row.arrival].label
            if not (old_group or old_berth):
                what, why = (
                    f"{row.line_name} is lined up to {row.group} for {ship}",
                    "the day's set-up did not make that connection",
                )
            elif not old_group or old_group == row.group:
                what = f"{row.group} is re-lined from {old_berth} to {row.line_name} for {ship}"
                why = _why_not_berth(facts, row, old_berth or "")
            else:
                during = (
                    f"during the {'loading' if row.loads else 'unloading'} of" if kind == "mid_unloading" else "for"
                )
                what = f"{row.line_name} is re-lined from {old_group} to {row.group} {during} {ship}"
                why = _why_not_group(facts, row, old_group)
            due = steps_for(facts.day, row)
            yield Reason("change", row.arrival, due, due, f"{what}: {why}.{gains.get(row.arrival, '')}{proof}")
        group_of_berth[row.line_name], berth_of_group[row.group] = row.group, row.line_name


def _why_not_berth(facts: Facts, row: Receipt, line: str) -> str:
    berth = facts.day.terminal.lines.get(line, (line, 1))[0]
    if row.lapses_at or berth in facts.day.terminal.pipelines:
        return f"{facts.arrivals[row.arrival].label} cannot come by {berth}"
    if berth == row.berth:
        return f"the parcel is on {row.line_name}"
    if pin_of(facts.day, row.arrival).berth == row.berth:
        return f"the ship is pinned to {row.berth}"
    rows = [other for other in facts.plan.receipts if other.arrival == row.arrival]
    if facts.berth_of(row.arrival, row.start - 1) or any(
        ship.berth == row.berth for ship in facts.plan.opening.ships if ship.arrival.name == row.arrival
    ):
        return f"the ship is already alongside {row.berth}"
    room, _ = facts.room(row.group, row.start, row.loads)
    obstacle = facts.berth_obstacle(berth, facts.arrivals[row.arrival], row.start, rows[-1].end)
    has_room = (
        f"{row.group} has {whole_kl_text(room)} kL of {'oil' if row.loads else 'room'} at {facts.clock(row.start)}"
    )
    return (
        f"{has_room}, and {obstacle}"
        if obstacle
        else f"{has_room}; {berth} is free too, so this is the planner's choice"
    )


def _why_not_group(facts: Facts, row: Receipt, group: str) -> str:
    if pin_of(facts.day, row.arrival).group == row.group:
        return f"the ship is pinned to {row.group}"
    if (tank := facts.pinned_tank(row.arrival, row.start)) and tank.name == row.tank:
        return f"the ship is pinned to {row.tank}"
    arrival, now = facts.arrivals[row.arrival], row.start
    if unfit := why_no_group(facts.day.terminal, group, arrival, [row.berth]):
        return unfit.replace("this ship carries", "this parcel is") if arrival.call else unfit
    other = facts.next_user(group, now, row.arrival)
    if other and other.start <= now:
        return f"{group} takes {facts.arrivals[other.arrival].label} at {facts.clock(now)}"
    (room, notes), aboard = facts.room(group, now, row.loads), facts.aboard(arrival, now)
    what, cargo = "oil" if row.loads else "room", f"{whole_kl_text(aboard)} kL"
    has = f"{group} has {f'{whole_kl_text(room)} kL of' if room else 'no'} {what} at {facts.clock(now)}"
    if arrival.operation == "discharge":
        cargo = f"this ship carries {cargo}" if aboard == arrival.volume else f"this ship still has {cargo} aboard"
    else:
        cargo = f"{cargo} are to come"
    if room >= aboard and other:
        notes = [f"the plan keeps that {what} for {facts.arrivals[other.arrival].label} at {facts.clock(other.start)}"]
    elif room >= aboard and row.loads:
        notes = facts.drawn_from([group], (now, row.end)) or [f"the planner chose to load from {row.tank}"]
    elif room >= aboard:
        notes = [f"it would fit, and the planner chose to put the oil into {row.tank}"]
    return listed([f"{has} and {cargo}", *notes])


def _refusal(facts: Facts, refusal: Refusal) -> Reason:
    name, start, end, volume = refusal.order, refusal.start, refusal.end, f"{whole_kl_text(refusal.volume)} kL"
    if refusal.is_stranded:
        text = f"{refusal.tank} must be empty at {facts.clock(start)} for an outage, and still holds {volume}."
        return Reason("refusal", refusal.tank or "", start, start, f"{text} `ullage record transfer --all` empties it.")
    if refusal.tank:
        order = next(order for order in facts.day.transfers if order.name == name)
        tanks = map(facts.day.terminal.tank_named.__getitem__, (order.from_tank, order.to_tank))
        out = [tank.name for tank in tanks if overlaps(repairs_of(facts.day, tank), start, start + 1)]
        why = f"{out[0]} is out of service" if out else f"{order.to_tank} is full"
        text = f"Transfer {name} does not move {volume} from {order.from_tank}: at {facts.clock(start)} {why}."
    else:
        cause = what_stops(facts, ShipState(facts.arrivals[name]), None, start)
        why = cause or "it could flow, and the planner chose to keep the room for other oil"
        text = f"Batch {name} is refused for {duration_text(end - start)}, {volume}. At {facts.clock(start)} {why}."
    return Reason("refusal", name, start, end, text)


def short_of(plan: DayPlan, order: Delivery) -> Litres:
    served = sum(row.volume for row in plan.dispatches if row.delivery == order.name)
    return due_by(order, plan.end) - due_by(order, plan.start) - served


def dry_spells(plan: DayPlan, order: Delivery) -> list[Span]:
    if short_of(plan, order) <= 0:
        return []
    rows = [row for row in plan.dispatches if row.delivery == order.name]
    starts = [max(order.start, plan.start), *(row.end for row in rows)]
    gaps = list(zip(starts, [*(row.start for row in rows), min(order.end, plan.end)], strict=True))
    return [(a, z) for a, z in gaps if z - a > time_to_move(order, 2)] or [max(gaps, key=lambda g: g[1] - g[0])]


def _shortfall(facts: Facts, order: Delivery, span: Span) -> Reason:
    start, end = span
    kind = f"{order.product} tank" if order.product else "tank"
    notes = facts.idle_stock(start, order.product) or [f"every {kind} is empty"]
    if all(tank.product != order.product for tank in facts.day.terminal.tanks):
        notes = [f"it is for {product_text(order.product)}, which no tank holds"]
    text = (
        f"{order.pipeline} ({order.name}) runs dry for {duration_text(end - start)}. "
        f"At {facts.clock(start)} no {kind} can be drawn: {listed(notes)}."
    )
    if idle := facts.fullest_part_filled(start, order.product):
        settling = facts.day.terminal.settling(facts.day.terminal.tank_named[idle.tank])
        text += (
            f" To release {idle.tank}, record a gauging of it with the phase full; it then settles for "
            f"{duration_text(settling)}. With `full_from_kl` set, such a tank releases itself."
        )
    return Reason("shortfall", order.name, start, end, text)
