"""Why a ship waits: the rule that stops it, or what the planner holds it back for."""

from collections.abc import Sequence

from domain.remarks.facts import Facts
from domain.rules import groups_open_to, why_no_berth
from domain.rules.projection import planned_state
from domain.rules.rates import time_to_move
from domain.rules.restrictions import Span, open_berths, open_groups
from domain.terminal.model import Phase, ShipState
from domain.terminal.plan import Reason
from domain.terminal.units import Instant, duration_text, whole_kl_text

_HELD_BACK = "it could flow, and the planner chose to hold it back"
_MOST_CAUSES_IN_FULL = 6
"""Further ones are told by their kind alone."""
_MOST_GROUPS_NAMED = 12


def listed(facts: Sequence[str], most: int = 5) -> str:
    more = [f"and {len(facts) - most} more"] if len(facts) > most else []
    return "; ".join([*facts[:most], *more])


def wait_reason(facts: Facts, ship: ShipState, span: Span) -> Reason:
    """One cause may follow another, and each is told from when it holds."""
    arrival, (start, end) = ship.arrival, span
    berth = facts.berth_of(arrival.name, start)
    spells: list[tuple[Instant, str]] = []
    for now in facts.turning_points(span):
        cause = what_stops(facts, ship, berth, now) or _HELD_BACK
        if len(spells) >= _MOST_CAUSES_IN_FULL:
            cause = cause.partition(":")[0]
        if not spells or not spells[-1][1].startswith(cause):
            spells.append((now, cause))
    told = [
        f"{'From' if now > start else 'At'} {facts.clock(now)} "
        f"{_why_held_back(facts, ship, berth, (now, end)) if cause == _HELD_BACK else cause}."
        for now, cause in spells
    ]
    if any(cause == _HELD_BACK for _, cause in spells):
        told += [alert.message for alert in facts.plan.alerts if alert.code in ("short_for_later", "wait_for_later")]
    where = f"at {berth}" if berth else "at anchor"
    text = f"{arrival.label} waits {where} for {duration_text(end - start)}. {' '.join(told)}"
    return Reason("wait", arrival.name, start, end, text)


def _berths(facts: Facts, ship: ShipState, berth: str | None, now: Instant) -> dict[str, str | None]:
    """Each that it may use, with what is in the way now."""
    names = [berth] if berth else open_berths(facts.day, ship)
    return {name: facts.berth_obstacle(name, ship.arrival, now, now + 1) for name in names}


def _groups(facts: Facts, ship: ShipState, berths: Sequence[str], now: Instant) -> list[str]:
    in_reach = groups_open_to(facts.day.terminal, ship.arrival, berths)
    tank = facts.pinned_tank(ship.arrival.name, now)
    own = [tank.group] if tank else open_groups(facts.day, ship)
    return [group for group in in_reach if group in own]


def what_stops(facts: Facts, ship: ShipState, berth: str | None, now: Instant) -> str | None:
    berths, name, loads = _berths(facts, ship, berth, now), ship.arrival.name, ship.arrival.loads
    obstacles = [obstacle for obstacle in berths.values() if obstacle]
    if not (free := [each for each, obstacle in berths.items() if not obstacle]):
        return (
            listed(obstacles)
            if berth or ship.arrival.lapses
            else f"no berth that it may use is free: {listed(obstacles)}"
        )
    if (tank := facts.pinned_tank(name, now)) and (why := facts.tank_obstacle(tank, now, loads)):
        return f"it is pinned to a tank: {why}"
    taken, unready, brimful, lining = [], [], [], []
    groups = _groups(facts, ship, free, now)
    for group in groups:
        other, (room, notes) = facts.next_user(group, now, name), facts.room(group, now, loads)
        if other and other.start <= now:
            taken.append(f"{group} takes {facts.arrivals[other.arrival].label}")
        elif room and (when := facts.lining_up(free, group, now)):
            lining.append(when)
        elif room:
            return None
        elif notes:
            unready += notes if loads else [f"{group} has no room ({notes[0]})"]
        else:
            brimful.append(group)
    if lining:
        return f"lining up takes {duration_text(facts.day.terminal.change_time)}: {min(lining)[1]}"
    if loads:
        return (
            f"no {ship.arrival.product or 'oil'} is ready to load: {listed([*unready, *taken] or ['no tank is full'])}"
        )
    named = ", ".join(brimful) if len(brimful) <= _MOST_GROUPS_NAMED else f"{len(brimful)} groups"
    no_room = [f"{named} {'has' if len(brimful) == 1 else 'have'} no room"] if brimful else []
    if ullage := sum(facts.forbidden_room(group, now) for group in brimful):
        no_room[0] += (
            f" until a tank is empty ({whole_kl_text(ullage)} kL of ullage could be refilled with `tank_use` as_needed)"
        )
    details = [*no_room, *unready, *taken]
    if groups != _groups(facts, ship, list(berths), now):
        return f"no group that a free berth reaches can receive: {listed([*details, *obstacles])}"
    if ship.arrival.product and not taken and groups == groups_open_to(facts.day.terminal, ship.arrival, facts.berths):
        return f"no {ship.arrival.product} tank has room: {listed(details)}"
    return f"no group that it may use can receive: {listed(details)}"


def _why_held_back(facts: Facts, ship: ShipState, berth: str | None, span: Span) -> str:
    """It could flow. Then either it would be in the way before it finished, or it waits for a better place."""
    arrival, now = ship.arrival, span[0]
    done = now + time_to_move(arrival, facts.aboard(arrival, now))
    berths = _berths(facts, ship, berth, now)
    free = [each for each, obstacle in berths.items() if not obstacle]
    rooms = {group: facts.room(group, now, arrival.loads)[0] for group in _groups(facts, ship, free, now)}
    if arrival.loads and (
        needs := facts.drawn_from([group for group in rooms if rooms[group]], (now, max(done, span[1])))
    ):
        return (
            f"{_HELD_BACK}: {listed([*(note for group in rooms for note in facts.room(group, now, True)[1]), *needs])}"
        )
    needed = {group: facts.next_user(group, now, arrival.name) for group, room in rooms.items() if room}
    causes = []
    if all(row and row.start < done + facts.day.terminal.change_time for row in needed.values()):
        causes += [
            f"{group} has {whole_kl_text(rooms[group])} kL of {'oil' if arrival.loads else 'room'} and takes "
            f"{facts.arrivals[row.arrival].label} at {facts.clock(row.start)}"
            for group, row in needed.items()
            if row and row.start > now
        ]
    ahead = [facts.berth_clash(each, arrival, now, done) for each in free]
    if all(ahead) and not (berth or causes):
        terminal = facts.day.terminal
        unfit = [why_no_berth(terminal, each, arrival) for each in terminal.berths]
        causes += [text for text in (*ahead, *berths.values(), *unfit) if text]
    refills = [each for group in rooms for each in facts.refills(group, now) if not arrival.loads]
    if refills and sum(rooms.values()) == sum(tank.capacity - state.level for tank, state in refills):
        causes += [
            f"refilling {tank.name} would take its {whole_kl_text(state.level - tank.heel)} kL from the pipelines "
            "until it had settled again"
            for tank, state in refills
        ]
    if causes:
        return f"{_HELD_BACK}: {listed(causes)}"
    return f"{_HELD_BACK} {_waited_for(facts, ship, berths, span)}"


def _waited_for(facts: Facts, ship: ShipState, berths: dict[str, str | None], span: Span) -> str:
    plan, (now, end), name = facts.plan, span, ship.arrival.name
    row = next((row for row in plan.receipts if row.arrival == name and row.start == end), None)
    if row is None:
        later = next((row for row in facts.coming if row.arrival == name), None)
        until = (
            f"{facts.clock(later.start)}, when it {'loads from' if later.loads else 'goes into'} {later.tank}"
            if later
            else "a later day"
        )
        return f"until {until}, as that gives the best plan that it found for the days ahead"
    if obstacle := berths.get(row.berth):
        return f"for {row.berth}, which leaves the other berths to other ships: {obstacle}"
    other, notes = facts.next_user(row.group, now, name), facts.room(row.group, now, row.loads)[1]
    busy = [f"{row.group} takes {facts.arrivals[other.arrival].label} first"] if other and other.start < end else []
    lining = [text for _, text in filter(None, [facts.lining_up([row.berth], row.group, now)])]
    why = "".join(f" ({text})" for text in (busy or notes or lining)[:1])
    if row.loads:
        return f"for the oil of {row.tank}{why}"
    tank = facts.day.terminal.tank_named[row.tank]
    drawn = [draw for draw in plan.dispatches if draw.tank == row.tank and draw.start >= row.end]
    if drawn:
        volume = whole_kl_text(sum(draw.volume for draw in drawn))
        return f"for {row.tank}{why}, which it fills so that the pipelines can draw {volume} kL from it on this day"
    if (state := planned_state(tank, plan, row.end)) and state.phase is Phase.FULL:
        return f"for {row.tank}{why}, which it fills so that the pipelines can draw it later"
    return f"for {row.group}{why}, which leaves the other groups' room to other ships"
