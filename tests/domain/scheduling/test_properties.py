"""Any valid terminal gets a legal plan that conserves oil. `schedule` raises if the checker objects."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.planners.best.incumbent import aims_of_plans
from domain.rules import berths_open_to
from domain.rules.rates import due_by
from domain.scheduling import Request, schedule
from domain.terminal.units import HOUR, SECOND
from domain.under_way.opening import Opener
from tests.domain.strategies import terminals

methods = st.sampled_from(["paper", "best"])


@settings(max_examples=200)
@given(terminals(), methods)
def test_oil_is_conserved(drawn, method):
    snapshot, first = drawn
    plans = schedule(snapshot, Request(first, 3, method, 3000))
    end = plans[-1].end
    due = (a for a in snapshot.arrivals if a.call_start < end and berths_open_to(snapshot.terminal, a))
    refused = sum(each.volume for plan in plans for each in plan.refusals if not each.tank)
    cargo = sum(a.volume * (-1 if a.loads else 1) for a in due) - refused
    aboard = sum((s.arrival.volume - s.landed) * (-1 if s.arrival.loads else 1) for s in plans[-1].closing.ships)
    delivered = sum(due_by(order, end) for order in snapshot.deliveries) - sum(plan.undelivered for plan in plans)
    stock = sum(reading.level for reading in snapshot.readings)
    assert sum(tank.level for tank in plans[-1].closing.tanks) == stock + cargo - aboard - delivered


@settings(max_examples=80)
@given(terminals(), methods)
def test_a_later_run_opens_where_the_published_plan_closed(drawn, method):
    snapshot, first = drawn
    plans = schedule(snapshot, Request(first, 3, method, 3000))
    opener = Opener(replace(snapshot, published=tuple(plans)), plans, tolerance=0)
    # Draws that are served flow by flow are rounded afresh at each event of a history, which moves their ends a little.
    slack = SECOND * (
        any(t.running for t in snapshot.terminal.tanks)
        or any(a.loads for a in snapshot.arrivals)
        or any(o.needs_empty for o in snapshot.outages)
        or bool(snapshot.transfers)
    )
    for plan in plans:
        tanks = tuple(replace(tank, since=pytest.approx(tank.since, abs=slack)) for tank in plan.closing.tanks)
        assert opener.state_at(plan.end) == replace(plan.closing, tanks=tanks)


CORRECTIONS = [
    lambda flow: replace(
        flow, **{"vessel": "Renamed", "port_call": None} if hasattr(flow, "vessel") else {"pipeline": "Renamed"}
    ),
    lambda flow: replace(flow, volume=flow.volume + 1),
    lambda flow: replace(flow, volume=flow.volume // 2, end=(flow.start + flow.end) // 2),
    lambda flow: replace(flow, start=flow.start + HOUR, end=flow.end + HOUR),
]


@settings(max_examples=120)
@given(terminals(), st.sampled_from(CORRECTIONS), st.integers(0, 1))
def test_a_rerun_follows_corrected_inputs_and_not_the_published_plan(drawn, correct, skipped):
    snapshot, first = drawn
    published = schedule(snapshot, Request(first, 3, "best", 3000))
    overnight = {ship.arrival.name for plan in published for ship in plan.closing.ships if not ship.arrival.lapses}
    arrivals = {a.name: correct(a) if a.name in overnight else a for a in snapshot.arrivals}
    deliveries = {d.name: d if overnight else correct(d) for d in snapshot.deliveries}
    corrected = replace(
        snapshot, arrivals=tuple(arrivals.values()), deliveries=tuple(deliveries.values()), published=tuple(published)
    )
    for plan in schedule(corrected, Request(published[skipped].date, 2, "best", 3000)):
        assert all(row.vessel == arrivals[row.arrival].vessel for row in plan.receipts)
        assert all(row.pipeline == deliveries[row.delivery].pipeline for row in plan.dispatches)
        assert all(
            replace(ship.arrival, call=None) == replace(arrivals[ship.arrival.name], call=None)
            for ship in plan.closing.ships
        )


@settings(max_examples=80)
@given(terminals())
def test_best_is_never_worse_than_paper(drawn):
    snapshot, first = drawn
    best, paper = (schedule(snapshot, Request(first, 5, method, 3000)) for method in ("best", "paper"))
    weighed = 3 if snapshot.terminal.change_worth else 5
    assert aims_of_plans(best)[:weighed] <= aims_of_plans(paper)[:weighed]


@settings(max_examples=80)
@given(terminals(), methods)
def test_every_change_wait_and_shortfall_has_a_reason(drawn, method):
    snapshot, first = drawn
    for plan in schedule(snapshot, Request(first, 3, method, 3000)):
        kinds = [reason.kind for reason in plan.reasons]
        assert (kinds.count("change"), "shortfall" in kinds) == (plan.changes, plan.undelivered > 0)
        assert ("refusal" in kinds) == (plan.refused + plan.stranded > 0)
        assert sum(reason.end - reason.start for reason in plan.reasons if reason.kind == "wait") == plan.wait
        assert all("None" not in reason.text for reason in plan.reasons)
        assert any("no plan" in reason.text for reason in plan.reasons) == (0 < plan.changes == plan.lower_bound)
