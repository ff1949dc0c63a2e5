"""Works a fixed plan as a shift would, with no replanning, while ships come at other times."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise

from domain.plan import Receipt
from domain.planners._kernel import (
    NONE,
    Encoding,
    Part,
    Problem,
    Score,
    State,
    advance,
    ask_again_at,
    berths_to,
    chooser,
    clear,
    fetch,
    open_berths,
    shelf_for,
    shelve,
    take,
    tank_for,
)
from domain.planners._machine import Table, bundle, compiled, entry_point, record, table, table_of
from domain.planners._searches._greedy import take_greedily
from domain.units import KL, MINUTE, NEVER, Duration, Instant, Litres

PATIENCE = 30 * MINUTE
"""How long a ship waits for a planned place that it cannot have, before it takes another."""
_DREGS = 50 * KL
"""A ship with no more than this left for one planned tank goes on to the next."""


@record
class Order:
    """Where a ship is to go once it has landed so much."""

    from_landed: Litres
    berth: int
    group: int
    start: Instant


@bundle
class Sheet:
    problem: Problem
    state: State
    opening: Table[int]
    """A shelf of one slot."""
    orders: Table[Order]
    of_ship: Table[Part]
    scores: Table[Score]
    """By day."""
    row_stops: Table[int]
    """By day: where its rows end."""


class Shift:
    """With no delay it gives just the route's receipts. A ship then waits to the end once it has had them all."""

    def __init__(self, encoding: Encoding, route: Sequence[Sequence[Receipt]], rows: int = 0) -> None:
        """It keeps up to so many `rows`."""
        own: list[list[Receipt]] = [[] for _ in encoding.ships]
        for row in (row for receipts in route for row in receipts):
            own[encoding.ship_index[row.arrival]].append(row)
        orders = [list(_orders(encoding, ship, receipts)) for ship, receipts in enumerate(own)]
        parts = (Part(first=first, stop=stop) for first, stop in pairwise(accumulate(map(len, orders), initial=0)))
        state, days = encoding.opening_state(rows), len(encoding.problem.days)
        self.sheet = Sheet(
            problem=encoding.problem,
            state=state,
            opening=shelf_for(state, 1),
            orders=table_of(Order, chain(*orders)),
            of_ship=table_of(Part, parts),
            scores=table(Score, days),
            row_stops=table(int, days),
        )
        shelve(state, self.sheet.opening, 0)
        for ship, part in enumerate(self.sheet.of_ship):
            state.ranks[ship] = self.sheet.orders[part.first].start

    def work(self, delays: Mapping[int, Duration]) -> Table[Score]:
        """Each day's score if those ships, by their index, are so late. The next call overwrites it."""
        for ship, delay in delays.items():
            self.sheet.state.delays[ship] = delay
        work_sheet.at_once()(self.sheet)
        for ship in delays:
            self.sheet.state.delays[ship] = 0
        return self.sheet.scores


def _orders(encoding: Encoding, ship: int, receipts: Sequence[Receipt]) -> Iterator[Order]:
    landed, dregs = encoding.ships[ship].landed, 0
    for row in receipts:
        berth, group = encoding.berth_index[row.berth], encoding.group_index[row.group]
        yield Order(from_landed=landed - dregs, berth=berth, group=group, start=row.start)
        landed, dregs = landed + row.volume, min(_DREGS, row.volume // 2)
    yield Order(from_landed=landed, berth=NONE, group=NONE, start=NEVER)


@entry_point
def work_sheet(sheet: Sheet) -> bool:
    fetch(sheet.state, sheet.opening, 0)
    sheet.state.ledger.next_row = 0
    for day in range(len(sheet.scores)):
        while advance(sheet.problem, sheet.state):
            _follow_order(sheet)
        sheet.scores[day] = sheet.state.score
        sheet.row_stops[day] = sheet.state.ledger.next_row
        clear(sheet.state.score)
    return True


@compiled
def _follow_order(sheet: Sheet) -> None:
    problem, state, ship_now = sheet.problem, sheet.state, chooser(sheet.state)
    own = sheet.of_ship[ship_now.ship]
    index = own.first
    while index + 1 < own.stop and sheet.orders[index + 1].from_landed <= ship_now.landed:
        index += 1
    order = sheet.orders[index]
    if state.clock.now < order.start:
        ask_again_at(state, order.start)
        return
    berth = order.berth if ship_now.berth == NONE else ship_now.berth
    gives_up_at = max(order.start, ship_now.idle_from) + PATIENCE
    is_reached = berths_to(problem, state, order.group, open_berths(problem, state) & 1 << berth)
    tank = tank_for(problem, state, order.group) if is_reached else NONE
    if tank != NONE:
        take(problem, state, berth, tank)
    elif state.clock.now < gives_up_at:
        ask_again_at(state, gives_up_at)
    else:
        take_greedily(problem, state)
