"""Works a fixed plan as a shift would, with no replanning, while ships come at other times.

A *scenario* gives every ship a delay. Over all the scenarios each ship has each of the equally likely delays once, in
an order of its own. So few scenarios say much, and the same plan always gets the same figures. In a few of
them a tank also lacks the oil that no gauge or report has confirmed.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from domain.planners.kernel.advancing import advance, ask_again_at
from domain.planners.kernel.cost import Score, clear
from domain.planners.kernel.encoding import Encoding
from domain.planners.kernel.options import berths_to, is_a_refill_option, open_berths, tank_for
from domain.planners.kernel.pipelines import stock_now
from domain.planners.kernel.problem import NONE, Problem
from domain.planners.kernel.state import Row, State, chooser, fetch, shelf_for, shelve
from domain.planners.kernel.taking import take
from domain.planners.machine.entry_points import entry_point
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, blank, bundle, record, table
from domain.planners.searches.greedy import take_greedily
from domain.terminal.plan import Receipt
from domain.terminal.units import KL, MINUTE, NEVER, Duration, Instant, Litres

PATIENCE = 30 * MINUTE
"""How long a ship waits for a planned place that it cannot have, before it takes another."""
_DREGS = 50 * KL
"""A ship with no more than this left for one planned tank goes on to the next."""
_ASTRAY_ONE_IN = 12
"""Scenarios, for each in which a tank lacks its unconfirmed oil. It is an assumption, from simulated shifts."""
_ON_TIME, _AS_SET = -1, -2
"""In place of a scenario: no delays, or those in `State.delays`."""


@record
class Order:
    """Where a ship is to go until it has landed so much."""

    berth: int
    group: int
    refill: int
    start: Instant
    until_landed: Litres
    dregs: Litres
    following: int
    """The ship's next order, or `NONE`."""


@record
class Chain:
    """A ship's first and last order."""

    first: int
    last: int


@record
class Count:
    orders: int


@bundle
class Sheet:
    problem: Problem
    state: State
    openings: Table[int]
    """A shelf, with each day's opening state when no ship is late."""
    orders: Table[Order]
    count: Count
    chains: Table[Chain]
    """By ship."""
    lateness: Table[Duration]
    """The equally likely delays, and so one for each scenario. Their number is a power of two."""
    scores: Table[Score]
    """By day."""
    shorts: Table[Litres]
    """By day, then product."""
    lows: Table[Litres]
    """The least stock above the heels, likewise. It is empty unless it is asked for."""
    row_stops: Table[int]
    """By day: where its rows end."""


def blank_sheet(encoding: Encoding, orders: int, scenarios: int, rows: int = 0, notes_lows: bool = False) -> Sheet:
    """With room for so many orders, and for so many rows of what happens."""
    problem, state = encoding.problem, encoding.opening_state(rows)
    days = len(problem.days)
    sheet = Sheet(
        problem=problem,
        state=state,
        openings=shelf_for(state, days + 1),
        orders=table(Order, orders),
        count=blank(Count),
        chains=table(Chain, len(problem.ships)),
        lateness=encoding.delays(scenarios),
        scores=table(Score, days),
        shorts=table(int, days * problem.products),
        lows=table(int, days * problem.products * notes_lows),
        row_stops=table(int, days),
    )
    shelve(state, sheet.openings, 0)
    return sheet


class Shift:
    """With no delay it gives just the route's receipts. A ship then waits to the end once it has had them all.

    What it has worked last is in its `sheet`.
    """

    def __init__(
        self,
        encoding: Encoding,
        route: Sequence[Sequence[Receipt]],
        scenarios: int = 0,
        rows: int = 0,
        notes_lows: bool = False,
    ) -> None:
        self._encoding, self._route, self.days = encoding, route, len(encoding.problem.days)
        self.sheet = blank_sheet(encoding, sum(map(len, route)), scenarios, rows, notes_lows)
        forget_orders(self.sheet, len(encoding.ships))
        for row in encoding.rows_of(route):
            add_order(self.sheet, row)

    def work_on_time(self) -> None:
        work_sheet.at_once()(self.sheet, 0, self.days, _ON_TIME)

    def work_scenario(self, scenario: int, days: int) -> None:
        work_sheet.at_once()(self.sheet, 0, days, scenario)

    def work(self, delays: Mapping[int, Duration], first: int, stop: int) -> None:
        """The days from `first` up to `stop`, with ships late by their index. To skip days, `work_on_time` first."""
        for ship, delay in delays.items():
            self.sheet.state.delays[ship] = delay
        work_sheet.at_once()(self.sheet, first, stop, _AS_SET)
        for ship in delays:
            self.sheet.state.delays[ship] = 0

    def recorded(self, delays: Mapping[int, Duration]) -> tuple[list[list[Row]], Table[Score]]:
        """Each day's rows and score."""
        room = 2 * sum(map(len, self._route))
        while True:
            twin = Shift(self._encoding, self._route, rows=room)
            twin.work(delays, 0, self.days)
            state = twin.sheet.state
            if state.ledger.next_row <= room:
                return [state.rows[a:z] for a, z in pairwise([0, *twin.sheet.row_stops])], twin.sheet.scores
            room = state.ledger.next_row


@compiled
def forget_orders(sheet: Sheet, ships: int) -> None:
    sheet.count.orders = 0
    for ship in range(ships):
        sheet.chains[ship].first = NONE
        sheet.state.ranks[ship] = NEVER


@compiled
def add_order(sheet: Sheet, row: Row) -> None:
    """Each ship's rows must come in time order."""
    index, chain = sheet.count.orders, sheet.chains[row.ship]
    sheet.count.orders += 1
    order = sheet.orders[index]
    order.berth = row.berth
    order.group = row.group
    order.refill = row.refill
    order.start = row.start
    order.until_landed = row.landed_before + row.volume
    order.dregs = min(_DREGS, row.volume // 2)
    order.following = NONE
    if chain.first == NONE:
        chain.first = index
        sheet.state.ranks[row.ship] = row.start
    else:
        sheet.orders[chain.last].following = index
    chain.last = index


@entry_point
def work_sheet(sheet: Sheet, first: int, stop: int, scenario: int) -> bool:
    return work_days(sheet, first, stop, scenario) > 0


@compiled
def work_days(sheet: Sheet, first: int, stop: int, scenario: int) -> Litres:
    """Gives their shortfall."""
    problem, state, short = sheet.problem, sheet.state, 0
    slipping = problem.days[stop - 1].ships_by_end if scenario >= 0 else 0
    for ship in range(slipping):
        state.delays[ship] = _delay_in(sheet, scenario, ship)
    fetch(state, sheet.openings, first)
    for tank in range(len(problem.tanks) if scenario >= 0 else 0):
        if problem.tanks[tank].unconfirmed and _is_astray_in(sheet, scenario, tank):
            state.tanks[tank].level -= problem.tanks[tank].unconfirmed
    state.ledger.next_row = 0
    for day in range(first, stop):
        _note_lows(sheet, day, True)
        while advance(problem, state):
            _note_lows(sheet, day, False)
            _follow_order(sheet)
        _note_lows(sheet, day, False)
        short += state.score.short
        sheet.scores[day] = state.score
        sheet.row_stops[day] = state.ledger.next_row
        for product in range(problem.products):
            sheet.shorts[day * problem.products + product] = state.shorts[product]
        clear(state.score)
        if scenario == _ON_TIME:
            shelve(state, sheet.openings, day + 1)
    for ship in range(slipping):
        state.delays[ship] = 0
    return short


@compiled
def _note_lows(sheet: Sheet, day: int, is_its_start: bool) -> None:
    """A stock is at its lowest just before a ship begins, or at the edge of a day."""
    for product in range(sheet.problem.products if len(sheet.lows) else 0):
        place, stock = day * sheet.problem.products + product, stock_now(sheet.problem, sheet.state, product)
        sheet.lows[place] = stock if is_its_start else min(stock, sheet.lows[place])


@compiled
def _delay_in(sheet: Sheet, scenario: int, ship: int) -> Duration:
    if not sheet.problem.ships[ship].may_be_late:
        return 0
    return sheet.lateness[_shuffled(sheet, scenario, sheet.problem.ships[ship].call + 1)]


@compiled
def _is_astray_in(sheet: Sheet, scenario: int, tank: int) -> bool:
    """Whether its unconfirmed oil went elsewhere. A shift leaves its plan only where ships are ever late."""
    place = _shuffled(sheet, scenario, len(sheet.problem.ships) + tank + 1)
    return place < len(sheet.lateness) // _ASTRAY_ONE_IN and sheet.lateness[len(sheet.lateness) - 1 - place] > 0


@compiled
def _shuffled(sheet: Sheet, place: int, key: int) -> int:
    """Multiplying by an odd number, and folding high bits into low ones, each shuffle the scenarios without loss."""
    for _ in range(3):
        key = (key * 1103515245 + 12345) & 0x7FFFFFFF
        key ^= key >> 15
        place = (place * (key >> 4 | 1) + (key >> 18)) & len(sheet.lateness) - 1
        place ^= place >> 2
    return place


@compiled
def _follow_order(sheet: Sheet) -> None:
    """If its planned place is taken, it stays in the group that it has been feeding, or else waits a while."""
    problem, state, ship_now = sheet.problem, sheet.state, chooser(sheet.state)
    if sheet.chains[ship_now.ship].first == NONE:
        return
    order = sheet.orders[sheet.chains[ship_now.ship].first]
    while order.following != NONE and order.until_landed - order.dregs <= ship_now.landed:
        order = sheet.orders[order.following]
    if order.until_landed <= ship_now.landed:
        return
    if state.clock.now < order.start:
        ask_again_at(state, order.start)
        return
    berth = order.berth if ship_now.berth == NONE else ship_now.berth
    tank = _tank_through(problem, state, berth, order.group, order.refill)
    if tank == NONE and ship_now.landed and ship_now.berth != NONE and state.berths[berth].group != NONE:
        tank = _tank_through(problem, state, berth, state.berths[berth].group, NONE)
    gives_up_at = max(order.start, ship_now.idle_from) + PATIENCE * (not problem.ships[ship_now.ship].lapses)
    if tank != NONE:
        take(problem, state, berth, tank)
    elif state.clock.now < gives_up_at:
        ask_again_at(state, gives_up_at)
    else:
        take_greedily(problem, state)


@compiled
def _tank_through(problem: Problem, state: State, berth: int, group: int, refill: int) -> int:
    if not berths_to(problem, state, group, open_berths(problem, state) & 1 << berth):
        return NONE
    return refill if is_a_refill_option(problem, state, refill) else tank_for(problem, state, group)
