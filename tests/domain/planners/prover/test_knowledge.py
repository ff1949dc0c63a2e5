"""The prover declines what it does not know."""

from dataclasses import fields, replace

import pytest

from domain.planners.budget import Budget
from domain.planners.prover import knowledge
from domain.planners.prover.board import Board
from domain.planners.prover.exact import solve_day
from domain.planners.prover.knowledge import prover_knows
from domain.scheduling import Request, schedule
from domain.terminal import model
from domain.terminal.model import Pin
from domain.under_way.opening import Opener
from tests.build import DATE, at, opening_of, planned, ship, site, tank

SITE = site([4000], [tank("1A", 1000), tank("2A", 1000)], [ship("S", 1, 3, 2000)])


def test_a_day_with_a_rule_that_it_does_not_know_is_planned_but_has_no_proof():
    pinned = replace(SITE, pins=(Pin("S", tank="2A"),))
    assert [(plan.changes, plan.lower_bound) for each in (SITE, pinned) for plan in planned(each)] == [(1, 1), (1, 0)]
    board = Board(pinned.day(DATE))
    with pytest.raises(ValueError, match="only the kernel knows"):
        solve_day(board, board.root(opening_of(SITE)), 1, Budget(1000), 0)


def test_a_pin_of_another_days_ship_is_no_reason_to_decline():
    assert prover_knows(replace(SITE, pins=(Pin("later", tank="2A"),)).day(DATE), opening_of(SITE))


def test_a_night_whose_evening_ship_has_no_report_is_proven():
    evening = replace(SITE, arrivals=(ship("E", -3, -1, 500), ship("S", 1, 3, 1500)))
    evening = replace(evening, readings=tuple(replace(each, at=at(-4)) for each in SITE.readings))
    tonight, tomorrow = schedule(evening, Request(DATE, 1))
    assert Opener(evening, [tonight], 0).reckoning_at(at(0)).unconfirmed
    (plan,) = schedule(replace(evening, published=(tonight,)), Request(DATE, 1))
    assert (plan.changes, plan.lower_bound, tomorrow.lower_bound) == (1, 1, 1)


@pytest.mark.parametrize("kind", knowledge.KNOWN)
def test_every_field_is_either_known_or_declared_unknown(kind):
    listed = f"{knowledge.KNOWN[kind]} {knowledge.UNKNOWN.get(kind, '')}".split()
    assert sorted(listed) == sorted(field.name for field in fields(kind))


def test_its_list_has_every_record_of_a_day():
    held = {
        name for kind in knowledge.KNOWN for f in fields(kind) for name in vars(model) if f"model.{name}" in str(f.type)
    }
    assert held - {kind.__name__ for kind in knowledge.KNOWN} == {
        "ValveTag",
        "Use",
        "Lateness",
        "PortCall",
        "Product",
        "Transfer",
    }
