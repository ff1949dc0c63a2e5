"""Judges a finished plan by the rules alone. It shares the model with the planners, and no logic."""

from dataclasses import replace

from domain.checker import movements, optional_rules, pipelines, ships, tanks, valves
from domain.checker.past import history_faults
from domain.checker.replay import History
from domain.checker.work_order import step_faults
from domain.terminal.errors import PlanRejectedError
from domain.terminal.flows import flows_in
from domain.terminal.model import Day, State
from domain.terminal.plan import Alert, DayPlan

__all__ = ["bound_faults", "check_plan", "find_faults", "history_faults", "is_legal", "step_faults"]


def find_faults(day: Day, opening: State, plan: DayPlan) -> list[str]:
    # The rules look names up, so they run only on a plan whose names and bounds are sound.
    if faults := _misplaced(day, opening, plan):
        return faults
    history = History(day, plan)
    return [
        *history.faults,
        *ships.faults(day, plan, history),
        *optional_rules.faults(day, plan),
        *tanks.faults(day, plan, history),
        *pipelines.faults(day, plan, history),
        *movements.faults(day, plan, history),
        *valves.faults(day, plan),
        *bound_faults(plan),
    ]


def is_legal(day: Day, opening: State, plan: DayPlan) -> bool:
    """For a plan that has no alerts yet. It is taken to get all that it may need."""
    names = [each.name for own in (day.arrivals, day.deliveries, day.transfers, day.terminal.tanks) for each in own]
    names += [ship.arrival.name for ship in opening.ships]
    codes = ("arrival_rejected", "delivery_short", "ship_waits", "oil_refused", "tank_not_empty")
    alerts = tuple(Alert(code, "info", name, "") for code in codes for name in names)
    return not find_faults(day, opening, replace(plan, alerts=alerts))


def bound_faults(plan: DayPlan) -> list[str]:
    """The plan itself disproves a bound that is above its own cost."""
    bounds = {"lower bound": (plan.lower_bound, plan.changes, "changes")}
    bounds |= {"bound on waiting": (plan.wait_bound, plan.wait, "waiting")}
    return [
        f"its {name} is above its own {noun}" for name, (bound, own, noun) in bounds.items() if not 0 <= bound <= own
    ]


def check_plan(day: Day, opening: State, plan: DayPlan) -> None:
    if faults := find_faults(day, opening, plan):
        raise PlanRejectedError(
            f"The plan of {day.terminal.name} for {day.date} failed its check and was not published: {faults[0]}."
        )


def _misplaced(day: Day, opening: State, plan: DayPlan) -> list[str]:
    terminal = day.terminal
    group_of = {tank.name: tank.group for tank in terminal.tanks}
    berths = {berth.name for berth in terminal.berths}
    arrivals = {arrival.name for arrival in day.arrivals} | {ship.arrival.name for ship in opening.ships}
    deliveries = {delivery.name for delivery in day.deliveries}
    faults = []
    if (plan.date, plan.start, plan.end, plan.opening) != (day.date, day.start, day.end, opening):
        faults.append("it does not start from this day's opening state")
    if [state.tank for state in plan.closing.tanks] != list(group_of):
        faults.append("its closing state does not list the terminal's tanks")
    for receipt in plan.receipts:
        if receipt.arrival not in arrivals or receipt.berth not in berths:
            faults.append(f"{receipt.arrival} at {receipt.berth} is an unknown ship or berth")
        if group_of.get(receipt.tank) != receipt.group:
            faults.append(f"{receipt.tank} is not a tank of {receipt.group}")
    for dispatch in plan.dispatches:
        if dispatch.delivery not in deliveries or dispatch.tank not in group_of:
            faults.append(f"{dispatch.delivery} from {dispatch.tank} is an unknown delivery or tank")
    for row in plan.transfers:
        if all(row.transfer != order.name for order in day.transfers) or not {row.from_tank, row.to_tank} <= {
            *group_of
        }:
            faults.append(f"{row.transfer} is an unknown transfer, or has an unknown tank")
    for flow in flows_in(plan):
        if not day.start <= flow.start <= flow.end <= day.end or flow.volume <= 0:
            faults.append(f"a flow of {flow.tank} is empty or lies outside the day")
    return faults
