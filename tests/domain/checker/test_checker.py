"""The checker names each kind of broken plan."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from domain.checker import check_plan, find_faults
from domain.scheduling import Request, schedule
from domain.terminal.errors import PlanRejectedError
from domain.terminal.model import Phase, Pin
from domain.terminal.units import HOUR, KL, MINUTE
from tests.build import DATE, at, delivery, kl, outage, planned, ship, site, tank
from tests.domain.strategies import terminals

SITE = site(
    [2000, 4000, 4000],
    [
        tank("1A", 2000),
        tank("1B", 2000, since=-10),
        tank("2A", 9000),
        tank("3A", 1000, "full", since=-50),
        tank("3B", 3000, "full"),
    ],
    [ship("S", 0, 4, 4000), ship("U", 1, 3, 3000), ship("V", 23, 25, 2000)],
    [delivery("D", 0, 4, 2000)],
    pins=[Pin("S", "B2", "G1"), Pin("U", "B3", "G2"), Pin("V", "B3", "G2")],
)
DAY = SITE.day(DATE)
(PLAN,) = planned(SITE, "paper")
S1, U, S2, V = range(4)


def edit(rows, index, **changes):
    return tuple(replace(row, **changes) if number == index else row for number, row in enumerate(rows))


def receipt(index, **changes):
    return replace(PLAN, receipts=edit(PLAN.receipts, index, **changes))


def dispatch(index, **changes):
    return replace(PLAN, dispatches=edit(PLAN.dispatches, index, **changes))


def opening(index, **changes):
    return replace(PLAN, opening=replace(PLAN.opening, tanks=edit(PLAN.opening.tanks, index, **changes)))


def closing(**changes):
    return replace(PLAN, closing=replace(PLAN.closing, **changes))


BROKEN_PLANS = {
    "1B overflows": opening(1, level=kl(1)),
    "3A is drawn below its heel": opening(3, level=kl(999)),
    "2A receives while it is draining": opening(2, phase=Phase.DRAINING),
    "3B is drawn while it is filling": opening(4, phase=Phase.FILLING),
    "2A receives before it has settled": opening(2, since=at(-1.9)),
    "3B is drawn before it has settled": opening(4, since=at(-21.9)),
    "3A is drawn before 3B": opening(4, since=at(-60)),
    "1A is filled before 1B": opening(1, since=at(-60)),
    "S leaves 1A before it is full": receipt(S1, end=at(1), volume=kl(1000)),
    "S changes berth": receipt(S2, berth="B3"),
    "U is not under its vessel's name": receipt(U, vessel="Other"),
    "U is too large for B1": receipt(U, berth="B1"),
    "B2 holds two ships at once": receipt(U, berth="B2"),
    "G1 takes two flows at once": receipt(U, group="G1", tank="1B"),
    "S feeds two tanks at once": receipt(S2, start=at(1), end=at(3)),
    "U flows before it is due": receipt(U, start=at(0.5), end=at(2.5)),
    "U does not flow at its rate": receipt(U, end=at(3) + MINUTE),
    "U lands more than its cargo": receipt(U, end=at(5), volume=kl(6000)),
    "U waits, and no alert": receipt(U, start=at(2), end=at(4)),
    "2A is not a tank of G1": receipt(U, group="G1"),
    "unknown ship": receipt(U, arrival="X"),
    "outside the day": receipt(V, end=at(25), volume=kl(2000)),
    "what V has not landed is not carried over": closing(ships=()),
    "V has not landed is not carried": closing(ships=edit(PLAN.closing.ships, 0, arrival=ship("V", 23, 26, 3000))),
    "closing state of 1A": closing(tanks=edit(PLAN.closing.tanks, 0, level=0)),
    "closing valves": closing(valves=()),
    "D is short while a settled tank holds oil": replace(PLAN, dispatches=PLAN.dispatches[:1]),
    "D is short, and no alert": replace(PLAN, dispatches=PLAN.dispatches[:1]),
    "3B is drawn beside 3A": dispatch(1, start=at(1), end=at(3)),
    "D goes to another pipeline": dispatch(0, pipeline="P9"),
    "D is served twice": dispatch(1, start=at(1), end=at(3)),
    "D does not keep its window": dispatch(1, start=at(3), end=at(5)),
    "flows through a shut valve": replace(PLAN, valve_steps=PLAN.valve_steps[1:]),
    "opened onto a live line": replace(PLAN, opening=replace(PLAN.opening, valves=(("B1", "G1"),))),
    "closed while it is shut": replace(PLAN, valve_steps=edit(PLAN.valve_steps, 0, action="close")),
    "out of time order": replace(PLAN, valve_steps=edit(PLAN.valve_steps, 0, due=at(1))),
    "reports 1 changes but has 0": replace(PLAN, changes=1),
    "lower bound": replace(PLAN, lower_bound=1),
    "waiting time": replace(PLAN, wait=MINUTE),
    "undelivered volume": replace(PLAN, undelivered=KL),
}
OTHER_DAYS = {
    "2A receives while it is out": replace(DAY, outages=(outage(2, 5, tank="2A"),)),
    "3B is drawn while it is out": replace(DAY, outages=(outage(3, 5, group="G3"),)),
    "U flows at B3 while that is out": replace(DAY, outages=(outage(2, 5, berth="B3"),)),
    "U is not at its pinned berth": replace(DAY, pins=(Pin("U", berth="B2"),)),
    "U does not feed its pinned group": replace(DAY, pins=(Pin("U", group="G1"),)),
    "X fits no berth": replace(DAY, arrivals=(*DAY.arrivals, ship("X", 1, 2, 5000))),
    "opening state": replace(DAY, start=DAY.start - HOUR),
}


@pytest.mark.parametrize("fault", BROKEN_PLANS)
def test_a_broken_plan_is_named(fault):
    plan = BROKEN_PLANS[fault]
    assert any(fault in found for found in find_faults(DAY, plan.opening, plan))


@pytest.mark.parametrize("fault", OTHER_DAYS)
def test_a_plan_for_other_inputs_is_named(fault):
    with pytest.raises(PlanRejectedError, match=fault):
        check_plan(OTHER_DAYS[fault], PLAN.opening, PLAN)


@settings(max_examples=150)
@given(
    terminals(days=1), st.sampled_from(["receipts", "dispatches", "valve_steps"]), st.integers(0, 99), st.integers(0, 3)
)
def test_damage_to_any_row_of_any_plan_is_found(drawn, part, pick, how):
    snapshot, first = drawn
    (plan,) = schedule(snapshot, Request(first, 1, "paper", 2000))
    rows = getattr(plan, part)
    assume(rows)
    index = pick % len(rows)
    row = rows[index]
    if how == 0:
        damaged = rows[:index] + rows[index + 1 :]
    elif how == 1:
        damaged = (*rows[:index], row, *rows[index:])
    elif part == "valve_steps":
        damaged = edit(rows, index, action="close" if row.action == "open" else "open")
    else:
        damaged = edit(rows, index, volume=row.volume + 1) if how == 2 else edit(rows, index, end=row.end + MINUTE)
    assert find_faults(snapshot.day(first), plan.opening, replace(plan, **{part: damaged}))
