"""Keeps a beam's partial plans unlike each other. If all hold the same stock, all may meet the same dead end.

Both tables are looked up by a digest, and a newcomer overwrites whatever had its place.
"""

from domain.planners.kernel.likeness import cost_digest, stock_digest, wait_digest
from domain.planners.kernel.problem import Problem
from domain.planners.kernel.state import State
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record, table

_PLACES_A_NODE = 64


@record
class Seen:
    digest: int
    cost: float
    """The least that it has come with."""
    repeats: int


@bundle
class Memory:
    states: Table[Seen]
    stocks: Table[Seen]


def memory_for(width: int) -> Memory:
    return Memory(states=table(Seen, _PLACES_A_NODE * width + 1), stocks=table(Seen, _PLACES_A_NODE * width + 1))


@compiled
def is_new(memory: Memory, problem: Problem, state: State, progress: int, cost: float) -> bool:
    """Or cheaper than when it was last seen at that progress."""
    return _repeats(memory.states, cost_digest(state, wait_digest(problem, state)) ^ progress, cost) == 0


@compiled
def repeats_of_stock(memory: Memory, state: State, progress: int, cost: float) -> int:
    """0 if no other state at that progress has held this stock as cheaply. Else 1 for the first such, and so on."""
    return _repeats(memory.stocks, stock_digest(state) ^ progress, cost)


@compiled
def _repeats(places: Table[Seen], digest: int, cost: float) -> int:
    seen = places[digest % len(places)]
    if seen.digest != digest:
        seen.digest = digest
        seen.repeats = 0
    elif seen.cost <= cost:
        seen.repeats += 1
        return seen.repeats
    seen.cost = cost
    return 0
