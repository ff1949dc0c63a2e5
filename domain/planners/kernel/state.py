"""How the terminal stands at one turn, and shelves to keep such states on."""

from domain.planners.kernel.cost import Score
from domain.planners.machine.functions import compiled
from domain.planners.machine.records import (
    Table,
    blank,
    bundle,
    copy_words,
    laid_over,
    record,
    same_words,
    table,
    table_of,
    words_in,
)
from domain.terminal.units import Duration, Instant, Litres

FILLING, FULL, DRAINING, EMPTY = range(4)
BETWEEN_DAYS, BETWEEN_INSTANTS, IN_A_TURN = range(3)
"""Where the clock stands. A search sees only the first and the last."""


@record
class Clock:
    queued: int
    """How many ships are in the queue. It is the state's first word, so a shelf knows how much to read."""
    joined: int
    """How many have ever joined it."""
    pieces: int
    """How many of the transfers' have begun."""
    day: int
    stage: int
    now: Instant
    turn: int
    """The place in the queue of the ship whose turn it is."""
    next_event: Instant
    """The instant that the clock goes to next. Each turn may bring it forward."""
    is_anyone_waiting: bool
    receipts: int
    """How many the day has had. Each stamps its number, from 1, on its berth and its group."""
    vacant_berths: int
    offered: int
    """The options that `list_options` last came across, as bits, whether it listed them or left them out."""


@record
class TankNow:
    """A flow or a draw shows at once, when it begins."""

    level: Litres
    phase: int
    since: Instant
    """When it last became full or empty, which may lie in the future. That also orders tanks of one phase."""


@record
class BerthNow:
    stamp: int
    """The number of its last receipt today, or 0."""
    group: int
    """That receipt's."""
    flow_end: Instant
    """Of its last flow, on whatever day. It is 0 once no rule of timing depends on it."""
    flow_group: int


@record
class GroupNow:
    stamp: int
    """The number of its last receipt today, or 0."""
    berth: int
    """That receipt's."""
    flow_end: Instant
    is_taken: bool
    """A ship has one of its tanks."""


@record
class PipelinesNow:
    """Those of one product."""

    served: Litres
    """How much of the day's demand is dealt with: drawn, or gone short."""
    drawn: Litres
    served_until: Instant
    next_draw: Instant
    """Later than `served_until` while they are dry."""
    # Their last draw, which a refill may cut short. It is noted only where there are refills.
    tank: int
    tank_since: Instant
    draw_end: Instant
    is_last_resort: bool
    draw_first: Litres
    """What was `served` when it began."""
    last: int
    """From 1, the tank that gives the last litre served. 0 if that is short."""
    last_before: int


@record
class ShipNow:
    """A ship in the queue: one that is unfinished and whose call is due, whether it flows or waits."""

    ship: int
    landed: Litres
    pumped: Duration
    """This and `landed` already include a flow that is under way."""
    berth: int
    moored: int
    """The lines of its call's berth, as bits. It is noted only if the problem `has_calls`."""
    tank: int
    """It keeps this one until it is full or goes out of service."""
    tanks_begun: int
    is_flowing: bool
    flow_start: Instant
    """Of its last flow."""
    idle_from: Instant
    """When its last flow ends, when it comes, or when the day began. Time from then to its next flow is waiting."""
    has_moved: bool
    """From its published place."""
    passed: int
    """The options that it has let go by, as bits."""


@record
class Row:
    """A receipt."""

    ship: int
    berth: int
    group: int
    tank: int
    start: Instant
    end: Instant
    volume: Litres
    landed_before: Litres
    refill: int
    """Its tank if this begins a refill of that or a loading from it, and else `NONE`."""
    choice: int = 0
    """Which of its ship's choices it is, counted from 0. `NONE` if it only goes on in the tank that it had."""
    is_change: bool = False
    has_waited: bool = False


@record
class Ledger:
    work: int
    """The steps that have been taken. It stands in for time, so that a search ends the same on any machine."""
    next_row: int
    spill_row: int
    """Receipts go into `State.rows` from `next_row` on. Those that reach this row overwrite each other."""


@bundle
class State:
    words: Table[int]
    """The memory of all from `clock` to `queue`. That is what a shelf keeps."""
    clock: Clock
    score: Score
    """The cost since the search last cleared it."""
    tanks: Table[TankNow]
    berths: Table[BerthNow]
    groups: Table[GroupNow]
    pipelines: Table[PipelinesNow]
    queue: Table[ShipNow]
    # A search may set these two, by ship.
    ranks: Table[int]
    """At one instant, ships take their turns from the lowest rank up."""
    delays: Table[Duration]
    """How much later than it is due a ship comes."""
    # And it may read these.
    rows: Table[Row]
    shorts: Table[Litres]
    """By product, of the day that has just ended."""
    ledger: Ledger


_SHIP_WORDS = words_in(ShipNow)


def blank_state(tanks: int, berths: int, groups: int, products: int, ships: int, rows: int) -> State:
    counts = {Clock: 1, Score: 1, TankNow: tanks, BerthNow: berths, GroupNow: groups, PipelinesNow: products}
    firsts, total = {}, 0
    for kind, count in (counts | {ShipNow: ships}).items():
        firsts[kind] = total
        total += words_in(kind) * count
    words = table(int, total)
    return State(
        words=words,
        clock=laid_over(words, firsts[Clock], Clock, 1)[0],
        score=laid_over(words, firsts[Score], Score, 1)[0],
        tanks=laid_over(words, firsts[TankNow], TankNow, tanks),
        berths=laid_over(words, firsts[BerthNow], BerthNow, berths),
        groups=laid_over(words, firsts[GroupNow], GroupNow, groups),
        pipelines=laid_over(words, firsts[PipelinesNow], PipelinesNow, products),
        queue=laid_over(words, firsts[ShipNow], ShipNow, ships),
        ranks=table_of(int, range(ships)),
        delays=table(int, ships),
        rows=table(Row, rows + 1),
        shorts=table(int, products),
        ledger=blank(Ledger),
    )


@compiled
def chooser(state: State) -> ShipNow:
    """The ship whose turn it is."""
    return state.queue[state.clock.turn]


def shelf_for(state: State, slots: int) -> Table[int]:
    return table(int, slots * len(state.words))


@compiled
def _words_in_use(state: State, queued: int) -> int:
    return len(state.words) - (len(state.queue) - queued) * _SHIP_WORDS


@compiled
def shelve(state: State, shelf: Table[int], slot: int) -> None:
    copy_words(state.words, 0, shelf, slot * len(state.words), _words_in_use(state, state.clock.queued))


@compiled
def fetch(state: State, shelf: Table[int], slot: int) -> None:
    first = slot * len(state.words)
    copy_words(shelf, first, state.words, 0, _words_in_use(state, shelf[first]))


@compiled
def is_shelved(state: State, shelf: Table[int], slot: int) -> bool:
    """Whether the slot has just this state."""
    return same_words(state.words, 0, shelf, slot * len(state.words), _words_in_use(state, state.clock.queued))
