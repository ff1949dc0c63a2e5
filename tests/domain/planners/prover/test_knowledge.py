"""The older search declines what it does not know."""

from dataclasses import fields, replace

import pytest

from domain.planners.budget import Budget
from domain.planners.prover import knowledge
from domain.planners.prover.board import Board
from domain.planners.prover.exact import solve_day
from domain.planners.prover.knowledge import prover_knows
from domain.terminal import model
from domain.terminal.model import Pin
from tests.build import DATE, opening_of, planned, ship, site, tank

SITE = site([4000], [tank("1A", 1000), tank("2A", 1000)], [ship("S", 1, 3, 2000)])


def test_a_day_with_a_rule_that_it_does_not_know_is_planned_but_has_no_proof():
    pinned = replace(SITE, pins=(Pin("S", tank="2A"),))
    assert [(plan.changes, plan.lower_bound) for each in (SITE, pinned) for plan in planned(each)] == [(1, 1), (1, 0)]
    board = Board(pinned.day(DATE))
    with pytest.raises(ValueError, match="only the kernel knows"):
        solve_day(board, board.root(opening_of(SITE)), 1, Budget(1000), 0)


def test_a_pin_of_another_days_ship_is_no_reason_to_decline():
    assert prover_knows(replace(SITE, pins=(Pin("later", tank="2A"),)).day(DATE), opening_of(SITE))


def test_its_list_has_every_record_of_a_day_and_names_only_real_fields():
    assert all({f.name for f in fields(kind)} >= set(names.split()) for kind, names in knowledge._KNOWN.items())
    held = {
        name
        for kind in knowledge._KNOWN
        for f in fields(kind)
        for name in vars(model)
        if f"model.{name}" in str(f.type)
    }
    assert held - {kind.__name__ for kind in knowledge._KNOWN} == {"ValveTag", "Use", "Lateness", "PortCall"}
