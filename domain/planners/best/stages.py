"""The stages of `best`. `STAGES`, at the end, gives their order and their shares of the effort.

Each may offer the incumbent a better plan, and one that has nothing to gain returns at once.
"""

from collections.abc import Callable
from typing import NamedTuple

from domain.planners.best.incumbent import aims_of_plans, cost_of
from domain.planners.best.safety import make_safer
from domain.planners.best.trade_off import trade_off
from domain.planners.best.undertaking import Undertaking
from domain.planners.searches.campaign import MANY_SHIPS_A_DAY
from domain.planners.searches.recipes import FOR_THE_LAST_CHANGE


class Share(NamedTuple):
    """The most that a stage may spend, in per cent of the effort."""

    proving: float = 0
    """On the prover."""
    searching: float = 0
    """On the kernel."""


def prove_only_day(run: Undertaking, share: Share) -> None:
    """Exactly, among the plans in which no ship waits. That is often all that a run of one day needs."""
    if len(run.days) == 1 and (receipts := run.prove_first_day(share.proving)) is not None:
        run.best.offer(run.best.extend([], [receipts]))


def prove_first_day(run: Undertaking, share: Share) -> None:
    if _first_day_needs_proof(run) and len(run.days[0].arrivals) <= MANY_SHIPS_A_DAY:
        run.prove_first_day(share.proving)


def prove_busy_first_day(run: Undertaking, share: Share) -> None:
    if _first_day_needs_proof(run) and len(run.days[0].arrivals) > MANY_SHIPS_A_DAY:
        run.prove_first_day(share.proving)


def _first_day_needs_proof(run: Undertaking) -> bool:
    return len(run.days) > 1 and bool(run.best.plans[0].changes or run.best.plans[0].wait)


def sketch(run: Undertaking, share: Share) -> None:
    if not run.is_settled and not run.is_large:
        with run.campaign() as campaign:
            campaign.sketch(run.searching(share.searching))


def go_day_by_day(run: Undertaking, share: Share) -> None:
    """It does the work of `sketch` and `shed_changes` for a large terminal."""
    if not run.is_settled and run.is_large:
        with run.campaign() as campaign:
            campaign.go_day_by_day(run.searching(share.searching))


def shed_waits(run: Undertaking, share: Share) -> None:
    """It gets twice its share where oil moves both ways, as ships then also wait for oil."""
    if not run.is_settled and run.has_trouble:
        with run.campaign() as campaign:
            campaign.shed_waits(run.searching(share.searching * (1 + run.arena.problem.has_movements)), run.is_large)


def shed_changes(run: Undertaking, share: Share) -> None:
    if not run.is_settled and not run.is_large and not _is_for_safety(run):
        with run.campaign() as campaign:
            campaign.shed_changes(run.fewest, run.searching(share.searching))


def shed_some_changes(run: Undertaking, share: Share) -> None:
    """It does the work of `shed_changes` where `buy_safety` will plan the days afresh."""
    if not run.is_settled and not run.is_large and _is_for_safety(run):
        with run.campaign() as campaign:
            campaign.shed_changes(run.fewest, run.searching(share.searching))


def shed_last_change(run: Undertaking, share: Share) -> None:
    """A plan that is one change from flawless is worth a beam far wider than those of `shed_changes`."""
    is_close = run.best.aims.changes == run.fewest + 1 and not run.has_trouble and run.standing < len(run.days)
    if is_close and len(run.days) > 1 and not run.is_large and not _is_for_safety(run):
        with run.campaign() as campaign:
            campaign.shed_changes(run.fewest, run.searching(share.searching), FOR_THE_LAST_CHANGE)


def trade_waits(run: Undertaking, share: Share) -> None:
    """Where the terminal says what waiting a change is worth. The stages before it have put waiting first."""
    if run.days[0].terminal.wait_worth and (run.best.aims.changes or run.best.aims.wait):
        (campaign := run.trading_campaign()).trade_waits(run.searching(share.searching))
        run.best.offer(run.best.extend([], campaign.route))


def buy_safety(run: Undertaking, share: Share) -> None:
    if _is_for_safety(run) and (run.best.risk_of(run.best.plans) or not run.is_settled):
        make_safer(run, share.searching)


def _is_for_safety(run: Undertaking) -> bool:
    return run.weighs_risk and bool(run.arena.risk_days)


def break_ties(run: Undertaking, share: Share) -> None:
    if not _is_for_safety(run) and (run.has_trouble or (len(run.days) > 1 and _may_gain_a_tie(run))):
        with run.campaign() as campaign:
            campaign.break_ties(run.searching(share.searching))


def _may_gain_a_tie(run: Undertaking) -> bool:
    has_moved = any(run.best.distance(number, plan) for number, plan in enumerate(run.best.plans))
    refills = any(plan.basis.out_of_turn for plan in run.best.plans)
    return has_moved or (run.standing < len(run.days) and (refills or bool(run.best.risk_of(run.best.plans))))


def settle_days(run: Undertaking, share: Share) -> None:
    """Proves each day's bound, and takes the day's own optimum unless the days after it then suffer."""
    best, last = run.best, len(run.days) - 1
    troubled = max(1, sum(bool(plan.changes or plan.wait) for plan in best.plans[: run.horizon]))
    for number in range(run.horizon if last else 0):
        plan = best.plans[number]
        if not (plan.changes or plan.wait) or run.time_is_up():
            continue
        if (receipts := run.on_time(number, share.proving / troubled).receipts) is None:
            continue
        rival = best.extend(best.plans[:number], [receipts])
        alone = rival[number]
        if aims_of_plans([alone])._replace(short=0) < aims_of_plans([plan])._replace(short=0):
            if number < last:
                rival = best.extend(rival, run.rest_after(rival, share.searching / troubled) or [])
            if len(rival) == len(run.days):
                best.offer(rival)
        run.alerts[number] = trade_off(best.plans[number], alone, cost_of(best.plans), rival, run.days[-1].date)


def exhaust_last_day(run: Undertaking, share: Share) -> None:
    """No later day can suffer by it, so a small last day gets its optimum, waiting included."""
    number, best = len(run.days) - 1, run.best
    if number < run.horizon and (best.plans[number].wait or run.may_cure_a_shortfall(number)):
        budget = run.exhausting(share.searching / len(run.days) ** 2)
        if (receipts := run.proofs.best_of_all(number, best.plans[number], budget)) is not None:
            best.offer(best.extend(best.plans[:number], [receipts]))


def bound_waits(run: Undertaking, share: Share) -> None:
    waiting = [number for number, plan in enumerate(run.best.plans[: run.horizon]) if plan.wait]
    for number in waiting:
        if not run.time_is_up():
            run.proofs.bound_waiting(number, run.best.plans[number], run.exhausting(share.searching / len(waiting)))


STAGES: dict[Callable[[Undertaking, Share], None], Share] = {
    prove_only_day: Share(proving=60),
    prove_first_day: Share(proving=20),
    prove_busy_first_day: Share(proving=5),
    sketch: Share(searching=4),
    go_day_by_day: Share(searching=150),
    shed_waits: Share(searching=220),
    shed_changes: Share(searching=55),
    shed_some_changes: Share(searching=8),
    shed_last_change: Share(searching=120),
    trade_waits: Share(searching=60),
    buy_safety: Share(searching=60),
    break_ties: Share(searching=7.5),
    settle_days: Share(proving=8, searching=2),
    exhaust_last_day: Share(searching=80),
    bound_waits: Share(searching=6),
}
