"""The beam's pools. Each keeps the cheapest few partial plans that it is offered, in a heap with the dearest on top."""

from domain.planners.kernel.state import State, shelf_for
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record, table
from domain.planners.searches.wishes import Step


@record
class Link:
    """A partial plan's last step. Its berth is `NONE` if the ship waited."""

    step: Step
    parent: int
    """The link before it, in the beam's log."""


@record
class Node:
    cost: float
    slot: int
    """Of its state, on the shelf."""
    progress: int
    link: Link


@bundle
class Pools:
    width: int
    sizes: Table[int]
    nodes: Table[Node]
    shelf: Table[int]


def empty_pools(state: State, count: int, width: int) -> Pools:
    nodes = count * width
    return Pools(width=width, sizes=table(int, count), nodes=table(Node, nodes), shelf=shelf_for(state, nodes))


@compiled
def node_in(pools: Pools, pool: int, place: int) -> Node:
    return pools.nodes[pool * pools.width + place]


@compiled
def would_keep(pools: Pools, pool: int, cost: float) -> bool:
    return pools.sizes[pool] < pools.width or cost < node_in(pools, pool, 0).cost


@compiled
def admit(pools: Pools, pool: int, cost: float) -> Node:
    """Makes room for a cost that it `would_keep`. The caller fills in the rest of the node, and its slot."""
    first, size = pool * pools.width, pools.sizes[pool]
    if size < pools.width:
        slot, place = first + size, size
        pools.sizes[pool] += 1
        while place and pools.nodes[first + (place - 1) // 2].cost < cost:
            pools.nodes[first + place] = pools.nodes[first + (place - 1) // 2]
            place = (place - 1) // 2
    else:
        slot, place = pools.nodes[first].slot, 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and pools.nodes[first + child + 1].cost > pools.nodes[first + child].cost:
                child += 1
            if pools.nodes[first + child].cost <= cost:
                break
            pools.nodes[first + place] = pools.nodes[first + child]
            place = child
    node = pools.nodes[first + place]
    node.cost = cost
    node.slot = slot
    return node
