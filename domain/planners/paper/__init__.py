"""The method `paper`: the published `heuristic`, and our `repair` of a day that it does not fit."""

from domain.planners.paper.heuristic import (
    Assignment,
    Unloading,
    assign,
    candidate_groups,
    choose_group,
    first_drop,
    initialise,
    keeps_room_for_class,
    maximal_cliques,
    most_constrained_ship,
    place,
    room_after,
    tightest_clique,
)

__all__ = [
    "Assignment",
    "Unloading",
    "assign",
    "candidate_groups",
    "choose_group",
    "first_drop",
    "initialise",
    "keeps_room_for_class",
    "maximal_cliques",
    "most_constrained_ship",
    "place",
    "room_after",
    "tightest_clique",
]
