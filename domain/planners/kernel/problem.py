"""What does not change during a search. A thing is known by its index in a table. A set of berths is a bit mask."""

from domain.planners.machine.functions import compiled
from domain.planners.machine.records import Table, bundle, record
from domain.terminal.units import Duration, Instant, Litres

NONE = -1
"""In place of an index."""
BARRED, ALLOWED, PUBLISHED = range(3)
"""Whether a ship may feed a group, and whether it also does so in the published plan."""


@record
class Part:
    """The rows of another table from `first` up to, but not including, `stop`."""

    first: int
    stop: int


@record
class Span:
    start: Instant
    end: Instant


@record
class Day:
    start: Instant
    end: Instant
    ships_by_end: int
    """How many ships have joined the queue by its end."""
    edges: Part
    """When an outage, or a time in which a berth takes no new ship, begins or ends."""
    tank_edges: Part
    """Those of them that concern tanks."""


@record
class Ship:
    """An arrival, and so one parcel of a call. They are in the order in which they join the queue."""

    day: int
    """On which it joins the queue."""
    joins: Instant
    """When its call's first parcel is due."""
    due: Instant
    call: int
    """The index of its call's first ship."""
    is_a_parcel: bool
    """Its call has several."""
    laytime_end: Instant
    demurrage: float
    """Of its call, for each microsecond."""
    may_be_late: bool
    """It has not come when the first day begins."""
    window: Duration
    """How long it must pump in all."""
    volume: Litres
    berths: int
    """Those that it may use."""
    pinned_tank: int
    """Its first oil must go into this one."""
    published_berth: int
    claim: int
    """What it adds to `Score.moved` if it leaves its published place: 1 to 90, as `planners.closeness` has it."""
    loads: bool
    lapses: bool
    """It is a batch."""


@record
class Piece:
    """Of a transfer, as `domain.rules.transfers` has it. `before` is due by its start, and `due` within it."""

    source: int
    target: int
    start: Instant
    end: Instant
    before: Litres
    due: Litres
    is_open: bool
    # The whole transfer.
    begins: Instant
    window: Duration
    volume: Litres


@record
class Tank:
    """Those of one group lie together, in order of name."""

    group: int
    product: int
    name_order: int
    """Among all the tanks. It breaks the pipelines' ties."""
    capacity: Litres
    heel: Litres
    full_from: Litres
    refill_below: Litres
    """`NONE` if it is never refilled."""
    settle_full: Duration
    settle_empty: Duration
    reserve: Litres
    """Of a running tank. `NONE` for any other."""
    outages: Part
    undrawable: Part
    """Its outages, and the times in which it is held for the laboratory."""
    kept: Part
    """Those of its outages in which it is kept for a transfer."""
    unconfirmed: Litres
    """The part of its opening level that may not be there."""


@record
class Berth:
    """One line of a berth. The kernel calls it a berth, as most have just one. The smallest come first."""

    lines: Part
    """All those of its berth."""
    turnaround: Duration
    outages: Part
    closed: Part
    """When it takes no new ship."""
    is_pipeline: bool
    twin: int
    """An earlier berth that would do just as well, as long as neither has been used."""


@record
class Group:
    """Tanks that share one inlet, and so take one ship at a time."""

    tanks: Part
    berths: int
    """Those whose pipework reaches it."""


@record
class Stretch:
    """A time in which the same deliveries of a product run. The day has asked for `asked_before` by its start."""

    start: Instant
    end: Instant
    asked_before: Litres
    volume: Litres


@record
class Demand:
    """What the pipelines ask for of one product on one day."""

    total: Litres
    stretches: Part


@bundle
class Problem:
    days: Table[Day]
    ships: Table[Ship]
    tanks: Table[Tank]
    berths: Table[Berth]
    groups: Table[Group]
    products: int
    least_settling: Duration
    """Of any full tank."""
    change_time: Duration
    """What lining up takes."""
    no_change_before: Instant
    """In a day that is under way, no lining up can have begun before the plan does."""
    memory: Duration
    """How long after a flow a turnaround or a lining-up can still hold a ship up."""
    has_outages: bool
    has_refills: bool
    """A draw may be cut short: by a refill or a loading, or because there is a running tank."""
    has_running: bool
    has_movements: bool
    """There is a loading, a batch or a piece of a transfer."""
    has_calls: bool
    """Some call has several parcels or a demurrage, or some berth has several lines."""
    has_gates: bool
    """Berths differ by pipework, lines or a rule of timing. These only spare needless work."""
    access: Table[int]
    """By ship, then group: `BARRED`, `ALLOWED` or `PUBLISHED`."""
    pieces: Table[Piece]
    demands: Table[Demand]
    """By day, then product."""
    # The tables that the parts above lie in. Each part is in time order.
    spans: Table[Span]
    edges: Table[Instant]
    stretches: Table[Stretch]


@compiled
def has_bit(mask: int, index: int) -> bool:
    return mask >> index & 1 == 1


@compiled
def may_feed(problem: Problem, ship: int, group: int) -> bool:
    return problem.access[ship * len(problem.groups) + group] != BARRED
