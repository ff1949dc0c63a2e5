"""From doubts to the holds that make a plan safe whichever history is true, and the alerts that ask for a gauging."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from domain.gauges.gauging import Gauged, Gauger
from domain.orders.snapshot import Snapshot
from domain.rules.dispatch import Draw, Pipelines
from domain.rules.rates import time_to_move
from domain.terminal.calendar import clock_text
from domain.terminal.flows import flows_in
from domain.terminal.history import History
from domain.terminal.model import Day, Outage, Phase
from domain.terminal.plan import Alert
from domain.terminal.units import MINUTE, NEVER, SECOND, Instant, kl_text, whole_kl_text
from domain.under_way.doubts import Doubt, Doubts

UNTIL_GAUGED = "it has been gauged"
UNTIL_CORRECTED = "its reading is corrected"
UNTIL_PHASED = "a person has gauged it"
"""The name of a hold says what ends it."""
_WORTH_AN_ALERT = 30 * MINUTE


def safe_side(
    gauger: Gauger, history: History, doubts: Doubts, gauged: Mapping[str, Gauged]
) -> tuple[tuple[Outage, ...], list[Alert]]:
    snapshot, now = gauger.snapshot, history.end
    false = (name for name in sorted(gauged) if gauged[name].doubt == "contradiction")
    terminal, held, alerts = snapshot.terminal, [Outage(UNTIL_CORRECTED, now, NEVER, tank=name) for name in false], []
    failed = {o.tank for plan in gauger.plans[-1:] for o in plan.basis.held if o.name == UNTIL_PHASED}
    clock = partial(clock_text, timezone=terminal.timezone)
    for index, state in enumerate(history.closing.tanks):
        name, series, start = state.tank, gauger.series(now)[state.tank], NEVER
        full_by = doubts.full_by.get(name, (0, 0))[1] if state.phase in (Phase.FULL, Phase.DRAINING) else 0
        full_by *= full_by > state.since
        releases = (each.at for each in snapshot.releases if each.tank == name and each.at <= now)
        if state.phase is Phase.DRAINING and series.last_rise_ends > max([0, *series.persons, *releases]):
            ends = (flow.end for flow in flows_in(history) if flow.tank == name and flow.is_in)
            full_by = max(full_by, max(ends, default=series.last_rise_ends))
        if (jump := series.fails_from) or (name in failed and not (series.rejected or series.persons)):
            since = f"at {clock(jump.at)} to {kl_text(jump.level)} kL" if jump else "some days ago"
            message = (
                f"The gauge of {name} jumped {since}, as no flow could have moved it, and has stayed so. It neither "
                "receives nor is drawn until a person gauges it: `ullage record gauging` with `--phase`."
            )
            held.append(Outage(UNTIL_PHASED, now, NEVER, tank=name))
            alerts.append(Alert("gauge_needed", "critical", name, message))
            continue
        if doubt := doubts.levels.get(name):
            start, until_then = _in_use_until(snapshot, history, index, doubt)
            held += [Outage(UNTIL_GAUGED, start, NEVER, tank=name)] if start < NEVER else []
            message = f"The level of {name} is not known, as {doubt.why}. {until_then}"
            alerts.append(Alert("gauge_needed", "critical", name, message))
        if (
            full_by
            and not terminal.tanks[index].running
            and (settled := full_by + terminal.settling(terminal.tanks[index])) > now
            and start > now
        ):
            held.append(Outage("it has settled", now, settled, tank=name, stops="drawing"))
            if state.phase is Phase.DRAINING and settled - now >= _WORTH_AN_ALERT and not doubt:
                message = (
                    f"{name} rose until {clock(full_by)} and has since been drawn. It rests until {clock(settled)}."
                )
                alerts.append(Alert("drawn_unsettled", "warning", name, message))
            elif state.phase is Phase.FULL and full_by - state.since >= _WORTH_AN_ALERT:
                message = (
                    f"{name} became full between {clock(state.since)} and {clock(full_by)}, so it is not drawn until "
                    f"{clock(settled)}. To release it sooner, gauge it and give the time at which it became full."
                )
                alerts.append(Alert("gauge_needed", "warning", name, message))
    return tuple(held), [*alerts, *_assumed(snapshot, history, doubts, held)]


def _assumed(snapshot: Snapshot, history: History, doubts: Doubts, held: Sequence[Outage]) -> Iterator[Alert]:
    """A late ship that catches up in a planned pause sends just the news of one that is on time."""
    terminal, clock = snapshot.terminal, partial(clock_text, timezone=snapshot.terminal.timezone)
    draws = _draws(replace(snapshot, outages=(*snapshot.outages, *held)), history) if doubts.assumed else []
    for index, state in enumerate(history.closing.tanks):
        full_at, latest = doubts.assumed.get(state.tank, (0, 0))
        starts = [row.start for row in history.dispatches if row.tank == state.tank and row.start >= full_at]
        drawn_at = min([*starts, *(draw.start for draw in draws if draw.tank == index), NEVER])
        if (full_at == state.since or state.phase is Phase.EMPTY) and drawn_at < latest + terminal.settling(
            terminal.tanks[index]
        ) - _WORTH_AN_ALERT:
            message = (
                f"{state.tank} is drawn from {clock(drawn_at)}, as the plan had it full at {clock(full_at)}. "
                "Its ship then paused, so no report confirms that. If it became full later, gauge it and give the time."
            )
            yield Alert("settling_assumed", "info", state.tank, message)


def _in_use_until(snapshot: Snapshot, history: History, index: int, doubt: Doubt) -> tuple[Instant, str]:
    """Of a tank whose level is in doubt, with what that means. What is flowing goes on for as long as that is safe."""
    tank, state, now = snapshot.terminal.tanks[index], history.closing.tanks[index], history.end
    safe_room = tank.capacity - state.level - doubt.excess
    for ship in (
        ship for ship in history.closing.ships if ship.holds == tank.name and safe_room > 0 and not ship.arrival.loads
    ):
        aboard = ship.arrival.volume - ship.landed
        until = now + time_to_move(ship.arrival, min(safe_room, aboard)) + SECOND * (aboard < safe_room)
        when = clock_text(until, snapshot.terminal.timezone)
        if aboard <= safe_room:
            return (
                until,
                f"It has room for the rest of {ship.arrival.label}, and is then left alone until it is gauged.",
            )
        return (
            until,
            f"{ship.arrival.label} may put {whole_kl_text(safe_room)} kL more into it: gauge it before {when}.",
        )
    # One that is being drawn has settled in any history. Only its room is in doubt, which a refill uses.
    if state.phase is Phase.DRAINING and tank.refill_below is None and not doubt.may_be_fed:
        ends = (draw.end for draw in _draws(snapshot, history) if draw.tank == index and draw.emptied)
        return next(ends, NEVER), "It takes no oil until it is gauged."
    return now, "It neither receives nor is drawn until it is gauged."


def _draws(snapshot: Snapshot, history: History) -> list[Draw]:
    """Of the oil that is now in the tanks. That goes first, whatever the plan."""
    now, orders = history.end, snapshot.deliveries
    end = max([now, *(order.end for order in orders)])
    ahead = Day(
        snapshot.terminal,
        snapshot.date_at(now),
        now,
        end,
        deliveries=orders,
        outages=snapshot.outages,
        transfers=snapshot.transfers,
    )
    return Pipelines(ahead).draws(history.closing.tanks)
