"""From doubts to the holds that make a plan safe whichever history is true, and the alerts that ask for a gauging."""

from collections.abc import Mapping
from dataclasses import replace

from domain.orders.snapshot import Snapshot
from domain.rules.dispatch import Pipelines
from domain.terminal.calendar import clock_text
from domain.terminal.model import Day, Outage, Phase, State
from domain.terminal.plan import Alert
from domain.terminal.units import MINUTE, NEVER, Instant
from domain.under_way.doubts import Doubts
from domain.under_way.gauging import Gauged

UNTIL_GAUGED = "it has been gauged"
UNTIL_CORRECTED = "its reading is corrected"
"""The name of a hold says what ends it."""
_WORTH_AN_ALERT = 30 * MINUTE


def safe_side(
    snapshot: Snapshot, state: State, doubts: Doubts, gauged: Mapping[str, Gauged], now: Instant
) -> tuple[tuple[Outage, ...], list[Alert]]:
    false = (name for name in sorted(gauged) if gauged[name].doubt == "contradiction")
    terminal, held, alerts = snapshot.terminal, [Outage(UNTIL_CORRECTED, now, NEVER, tank=name) for name in false], []

    def clock(instant: Instant) -> str:
        return clock_text(instant, terminal.timezone)

    for index, tank in enumerate(state.tanks):
        name, full_by = tank.tank, doubts.full_by.get(tank.tank, 0)
        settled = full_by + terminal.settle_full
        if doubt := doubts.levels.get(name):
            # One that is being drawn has settled in any history. Only its room is in doubt, which a refill uses.
            is_drawn_on = tank.phase is Phase.DRAINING and terminal.tanks[index].refill_below is None
            since = _emptied_at(snapshot, state, index, now) if is_drawn_on else now
            held += [Outage(UNTIL_GAUGED, since, NEVER, tank=name)] if since < NEVER else []
            until_then = "It takes no oil" if is_drawn_on else "It neither receives nor is drawn"
            message = f"The level of {name} is not known, as {doubt.why}. {until_then} until it is gauged."
            alerts.append(Alert("gauge_needed", "critical", name, message))
        elif tank.phase is Phase.FULL and full_by > tank.since and settled > now:
            held.append(Outage("it has settled", now, settled, tank=name, stops="drawing"))
            if full_by - tank.since >= _WORTH_AN_ALERT:
                message = (
                    f"{name} became full between {clock(tank.since)} and {clock(full_by)}, so it is not drawn until "
                    f"{clock(settled)}. To release it sooner, gauge it and give the time at which it became full."
                )
                alerts.append(Alert("gauge_needed", "warning", name, message))
    return tuple(held), alerts


def _emptied_at(snapshot: Snapshot, state: State, tank: int, now: Instant) -> Instant:
    """A part-drawn tank is drawn first, whatever the plan."""
    end = max((order.end for order in snapshot.deliveries), default=now)
    ahead = Day(snapshot.terminal, snapshot.date_at(now), now, max(now, end), outages=snapshot.outages)
    draws = Pipelines(replace(ahead, deliveries=snapshot.deliveries)).draws(state.tanks)
    return next((draw.end for draw in draws if draw.tank == tank and draw.emptied), NEVER)
