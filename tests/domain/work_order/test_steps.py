"""The steps of days that are worked out on paper, and the checker that works them."""

from dataclasses import replace

import pytest

from domain.checker import step_faults
from domain.scheduling import Request, schedule, window
from domain.terminal.model import Product, Release
from domain.work_order import differences
from tests.build import DATE, KL, at, codes, delivery, hours, outage, ship, site, tank


def plans_of(snapshot, days=1, **more):
    return schedule(snapshot, Request(DATE, days, "best", 3000, **more))


def deeds(plan):
    return [(hours(s.due), s.action, s.tank or s.group, s.level and s.level / KL) for s in plan.steps]


def with_products(snapshot, held, **rules):
    tanks = tuple(replace(each, product=held[each.group]) for each in snapshot.terminal.tanks)
    return replace(snapshot, terminal=replace(snapshot.terminal, tanks=tanks, **rules))


CARGO = site([9000], [tank("1A", 2000), tank("1B", 2000, since=-40)], [ship("A", 6, 9, 3000)])
RACK = site([9000], [tank("1A", 600, "full"), tank("1B", 3000, "full", since=-40)], [], [delivery("D", 2, 12, 1000)])


def test_a_ship_is_lined_up_started_checked_switched_by_level_and_stopped():
    (plan,) = plans_of(CARGO)
    assert deeds(plan)[0][1:3] == ("line_up", "G1")
    assert deeds(plan)[1:] == [
        (6, "open_inlet", "1A", 0),
        (6, "start", "1A", 0),
        (6.25, "check", "1A", 250),
        (7.5, "check", "1A", 1500),
        (8, "open_inlet", "1B", 0),
        (8, "close_inlet", "1A", 2000),
        (9, "stop", "1B", 1000),
        (9, "close_inlet", "1B", 1000),
    ]
    assert plan.steps[2].instruction == "Start MT A (A): 3,000 kL in all, at 1,000 kL an hour, into 1A."
    assert plan.steps[5].instruction.startswith("When 1A reaches 2,000 kL, about 08:00, open 1B's inlet")


def test_a_rack_with_two_products_never_changes_from_one_to_the_other():
    orders = [
        replace(delivery(name, *span, 500), product=name) for name, span in (("jet", (0, 5)), ("diesel", (5, 10)))
    ]
    rack = site([9000], [tank("1A", 3000, "full"), tank("2A", 3000, "full")], [], orders)
    (plan,) = plans_of(with_products(rack, {"G1": "jet", "G2": "diesel"}))
    assert [(step.action, step.tank, step.product) for step in plan.steps if step.due == at(5)] == [
        ("stop", "1A", "jet"),
        ("close_outlet", "1A", "jet"),
        ("open_outlet", "2A", "diesel"),
        ("start", "2A", "diesel"),
    ]


def test_a_pipeline_is_not_shut_in_where_whole_litres_leave_a_gap():
    odd = replace(RACK, deliveries=(delivery("D", 0, 23, 701),), outages=(outage(5.0007, 30, tank="1A"),))
    assert [deed[1:3] for deed in deeds(*plans_of(odd)) if 5 < deed[0] < 6] == [
        ("open_outlet", "1B"),
        ("close_outlet", "1A"),
    ]


def test_nor_where_the_next_tank_settles_a_moment_after_the_last_is_taken_for_a_refill():
    tanks = [tank("1A", 3000, "draining", 900), tank("2A", 3000, "full", since=-18 + 1e-5)]
    snapshot = site([9000], tanks, [ship("A", 6, 8, 1000)], [delivery("D", 0, 23, 701)])
    refilled = replace(snapshot.terminal.tanks[0], refill_below=2000 * KL)
    snapshot = replace(snapshot, terminal=replace(snapshot.terminal, tanks=(refilled, snapshot.terminal.tanks[1])))
    (plan,) = schedule(snapshot, Request(DATE, 1, "paper"))
    assert [deed[1:3] for deed in deeds(plan) if 5.9 < deed[0] < 6.1 and deed[1].endswith("let")] == [
        ("open_outlet", "2A"),
        ("close_outlet", "1A"),
        ("open_inlet", "1A"),
    ]


def test_a_draw_is_held_until_its_tank_is_released():
    tested = with_products(RACK, {"G1": "jet"}, products=(Product("jet", needs_release=True),))
    tested = replace(tested, deliveries=(replace(RACK.deliveries[0], product="jet"),), releases=(Release("1A", at(0)),))
    (plan,) = plans_of(tested)
    (held,) = (number for number, step in enumerate(plan.steps) if step.instruction.startswith("HOLD"))
    assert [deed[:3] for deed in deeds(plan)[held : held + 2]] == [(8, "check", "1B"), (8, "open_outlet", "1B")]


def test_a_replan_starts_from_the_valves_as_they_stand_and_shows_what_differs():
    (held,) = plans_of(RACK)
    changed = replace(RACK, published=(held,), outages=(outage(5, 30, tank="1A"),))
    (plan,) = plans_of(changed, replan_from=at(4))
    new, dropped = differences(held, plan)
    assert [deed[:3] for deed in deeds(plan) if 4 <= deed[0] < 12] == [
        (5, "open_outlet", "1B"),
        (5, "close_outlet", "1A"),
    ]
    assert ({hours(step.due) for step in new}, {hours(step.due) for step in dropped}) == ({5, 12}, {8, 12})


def swapped(steps, action):
    number = next(n for n, step in enumerate(steps) if step.action == action)
    return [*steps[: number - 1], steps[number], steps[number - 1], *steps[number + 1 :]]


def without(steps, action):
    return [step for step in steps if step.action != action]


@pytest.mark.parametrize(
    ("snapshot", "spoil", "words"),
    [
        (CARGO, lambda steps: without(steps, "open_inlet"), "flows while the inlet of 1A is shut"),
        (CARGO, lambda steps: without(steps, "close_inlet"), "stands open with no flow"),
        (CARGO, lambda steps: without(steps, "start"), "flows while the pump of A is shut"),
        (CARGO, lambda steps: without(steps, "line_up"), "line-ups are not the plan's"),
        (CARGO, lambda steps: [replace(step, level=7 * KL) for step in steps], "wrong level"),
        (CARGO, lambda steps: [replace(step, product="tar") for step in steps], "another product"),
        (CARGO, lambda steps: steps[::-1], "out of time order"),
        (RACK, lambda steps: swapped(steps, "close_outlet"), "shut in while it flows"),
        (RACK, lambda steps: [replace(steps[0], action="open_inlet"), *steps], "open at once"),
    ],
)
def test_the_checker_finds_each_kind_of_wrong_step(snapshot, spoil, words):
    (plan,) = plans_of(snapshot)
    assert step_faults(snapshot.terminal, plan, plan.steps, None) == []
    assert words in " ".join(step_faults(snapshot.terminal, plan, spoil(plan.steps), None))


def test_a_plan_whose_steps_fail_is_published_without_them(monkeypatch):
    right = window.work_order
    monkeypatch.setattr(window, "work_order", lambda *given: tuple(without(right(*given), "close_inlet")))
    (plan,) = plans_of(CARGO)
    assert (plan.steps, codes(plan), plan.alerts[0].severity) == ((), [("no_work_order", str(DATE))], "critical")
    assert len(plan.receipts) == 2


def test_a_ship_that_swaps_tanks_with_a_pipeline_is_stopped_and_the_pipeline_is_not():
    tanks = [tank("1A", 4000, "draining", 3000), tank("1B", 2000)]
    plain = site([9000], tanks, [ship("A", 10, 13, 3000)], [delivery("D", 0, 24, 2400)], settle_full=0, settle_empty=0)
    (plan,) = plans_of(replace(plain, terminal=replace(plain.terminal, tank_use="as_needed")))
    assert [deed[1:3] for deed in deeds(plan) if deed[0] == 12] == [
        ("stop", "1B"),
        ("close_inlet", "1B"),
        ("open_outlet", "1B"),
        ("close_outlet", "1A"),
        ("open_inlet", "1A"),
        ("start", "1A"),
    ]
