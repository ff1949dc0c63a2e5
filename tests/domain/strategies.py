"""Any valid terminal: odd volumes, clock changes, overload, outages, pins and the optional rules."""

from dataclasses import replace
from datetime import date, time

from hypothesis import strategies as st

from domain.orders.snapshot import Snapshot
from domain.rules.facility import movement_faults
from domain.terminal.calendar import wall_clock
from domain.terminal.model import (
    Arrival,
    Berth,
    Delivery,
    Outage,
    Phase,
    Pin,
    Product,
    Reading,
    Tank,
    Terminal,
    Transfer,
)
from domain.terminal.units import HOUR, KL, MINUTE

RULES = ("lining", "turnaround", "hours", "size", "links", "berthing", "drawing", "products", "topping")
CARGO_RULES = ("parcels", "lines", "refills", "demurrage", "lateness")
TANK_RULES = ("as needed", "settling", "running", "worth")
MOVEMENTS = ("loadings", "batches", "transfers")
PLACES = [
    ("UTC", date(2027, 3, 1)),
    ("Europe/Paris", date(2027, 3, 27)),
    ("America/New_York", date(2027, 11, 6)),
    ("America/Santiago", date(2027, 9, 4)),
]


def draw_terminal(rng, days=3, restricted=True, most_ships=9, cargoes=True, tank_rules=False, movements=False):
    """Round figures make events coincide, and odd ones test the rounding; a terminal has either."""
    odd = rng.random() < 0.5

    def volume(low, high):
        return rng.randint(low * KL, high * KL) if odd else rng.randint(low // 1000, high // 1000) * 1000 * KL

    def minutes(low, high):
        return rng.randint(low, high) * MINUTE if odd else rng.randint(-(-low // 60), high // 60) * HOUR

    zone, first = rng.choice(PLACES)
    day_starts_at = rng.choice([time(0), time(6), time(2, 30)])
    start = wall_clock(first, day_starts_at, zone)
    tanks = [
        Tank(f"T{group}{letter}", f"G{group}", volume(2000, 9000), rng.choice([0, 0, 310_250]))
        for group in range(rng.randint(1, 4))
        for letter in "ABC"[: rng.randint(1, 3)]
    ]
    berths = [Berth(f"B{n}", rng.choice([2, 4, 8, 8]) * 1000 * KL) for n in range(rng.randint(1, 4))]
    settle = rng.choice([0, 2, 12, 24, 24, 36]) * HOUR, rng.choice([0, 3]) * HOUR
    terminal = Terminal("T", zone, tuple(berths), tuple(tanks), day_starts_at, *settle)
    readings = []
    for tank in terminal.tanks:
        phase = rng.choice([*Phase, Phase.FULL, Phase.EMPTY])
        level = {Phase.FULL: tank.capacity, Phase.EMPTY: tank.heel}.get(phase, tank.capacity // 2)
        level = max(0, level + (rng.choice([0, 0, -4000, 4000]) if odd else 0))
        readings.append(Reading(tank.name, start, level, phase, start - minutes(0, 2400)))

    def window(longest):
        begins = start + minutes(0, days * 1440 - 60)
        return begins, begins + minutes(30, longest)

    arrivals = [
        Arrival(f"A{n}", "V", *window(rng.choice([300, 300, 2000])), volume(1000, 8000))
        for n in range(rng.randint(0, most_ships))
    ]
    deliveries = [Delivery(f"D{n}", "P", *window(900), volume(1000, 9000)) for n in range(rng.randint(0, 2 * days))]
    outages, pins = [], []
    if restricted and rng.random() < 0.6:
        for n in range(rng.randint(0, 4)):
            tank = rng.choice(tanks)
            what = rng.choice([{"berth": rng.choice(berths).name}, {"tank": tank.name}, {"group": tank.group}])
            outages.append(Outage(f"O{n}", *window(1200), **what))
        for arrival in rng.sample(arrivals, min(len(arrivals), rng.randint(0, 2))):
            berth, group = rng.choice(berths).name, rng.choice([tank.group for tank in tanks] + ["G9"])
            tank = rng.choice([None, None, rng.choice(tanks).name])
            places = [(berth, None), (None, group), (berth, group), *[(None, None)] * 3 * bool(tank)]
            pins.append(Pin(arrival.name, *rng.choice(places), tank))
    snapshot = Snapshot(terminal, *map(tuple, (readings, arrivals, deliveries, outages, pins)))
    snapshot = with_rules(rng, snapshot, window) if restricted and rng.random() < 0.6 else snapshot
    snapshot = with_cargoes(rng, snapshot) if restricted and cargoes and rng.random() < 0.5 else snapshot
    snapshot = with_tank_rules(rng, snapshot) if tank_rules else snapshot
    return with_movements(rng, snapshot, window, volume) if movements else snapshot, first


def with_movements(rng, snapshot, window, volume):
    """Some ships load, and there are batches, transfers, and outages for which a tank must be empty."""
    tanks, on = snapshot.terminal.tanks, {rule for rule in MOVEMENTS if rng.random() < 0.65}
    arrivals = [
        replace(a, operation="load") if "loadings" in on and rng.random() < 0.45 else a for a in snapshot.arrivals
    ]
    outages = [
        replace(o, needs_empty=not o.berth and o.stops == "all" and rng.random() < 0.3) for o in snapshot.outages
    ]
    transfers = []
    for n in range(rng.randint(1, 4) * ("batches" in on)):
        batch = Arrival(f"R{n}", rng.choice(["L1", "L1", "L2"]), *window(1500), volume(1000, 7000), rng.choice(tanks).product, operation="batch")  # fmt: skip
        if not any(movement_faults(snapshot.terminal, [*arrivals, batch], ())):
            arrivals.append(batch)
            outages += [Outage(f"L{n}", *window(600), berth=batch.vessel)] * (rng.random() < 0.2)
    for n in range(rng.randint(1, 6) * ("transfers" in on)):
        order = Transfer(f"X{n}", rng.choice(tanks).name, rng.choice(tanks).name, *window(900), volume(1000, 6000))
        transfers += [order] * (not any(movement_faults(snapshot.terminal, (), [*transfers, order])))
    return replace(snapshot, arrivals=tuple(arrivals), transfers=tuple(transfers), outages=tuple(outages))


def with_tank_rules(rng, snapshot):
    """Tanks as a product terminal uses them."""
    terminal, on = snapshot.terminal, {rule for rule in TANK_RULES if rng.random() < 0.65}

    def hours(*values):
        return rng.choice([None, *(value * HOUR for value in values)]) if "settling" in on else None

    tanks = [
        replace(
            t, settle_full=hours(0, 2, 30), settle_empty=hours(0, 5), running="running" in on and rng.random() < 0.6
        )
        for t in terminal.tanks
    ]
    names = sorted({tank.product for tank in tanks if tank.product})
    products = tuple(Product(name, rng.choice([None, 3000 * KL]), hours(6), rng.random() < 0.3) for name in names)
    use, worth = (
        "as_needed" if "as needed" in on else "cycle",
        rng.choice([None, 30 * MINUTE]) if "worth" in on else None,
    )
    terminal = replace(terminal, tanks=tuple(tanks), products=products, tank_use=use, wait_worth=worth)
    return replace(snapshot, terminal=terminal)


def with_cargoes(rng, snapshot):
    """The rules that the prover does not know. Parcels come in turn, at once, or with a day between them."""
    terminal, on = snapshot.terminal, {rule for rule in CARGO_RULES if rng.random() < 0.65}
    berths = (replace(b, lines=rng.choice([1, 2, 2]) if "lines" in on else 1, max_cargo=b.max_cargo * 2) for b in terminal.berths)  # fmt: skip
    marks = {t: [None, t.heel, t.capacity // 3, t.capacity // 2, t.capacity * 8 // 10] for t in terminal.tanks}
    tanks = (replace(t, refill_below=rng.choice(marks[t])) if "refills" in on else t for t in terminal.tanks)
    arrivals = []
    for arrival in snapshot.arrivals:
        if "demurrage" in on and rng.random() < 0.7:
            arrival = replace(arrival, demurrage_per_day=rng.choice([10**6, 25 * 10**5]), laytime=rng.choice([None, 6 * HOUR]))  # fmt: skip
        if "parcels" in on and arrivals and rng.random() < 0.5:
            last = arrivals[-1] = replace(arrivals[-1], port_call=arrivals[-1].port_call or f"C{len(arrivals)}")
            start = rng.choice([last.start, last.end, last.end, last.end + HOUR, last.end + 20 * HOUR])
            arrival = replace(arrival, port_call=last.port_call, start=start, end=start + arrival.end - arrival.start)
        arrivals.append(arrival)
    terminal = replace(terminal, berths=tuple(berths), tanks=tuple(tanks), change_worth=25 * KL if "lateness" in on else None)  # fmt: skip
    return replace(snapshot, terminal=terminal, arrivals=tuple(arrivals))


def with_rules(rng, snapshot, window):
    """Each optional rule is on or off by the toss of a coin."""
    terminal = snapshot.terminal
    on = {rule for rule in RULES if rng.random() < 0.5}

    def maybe(rule, *values, off=None):
        return rng.choice([off, *values, *values]) if rule in on else off

    products = {group: maybe("products", "jet", "diesel") for group in terminal.groups}
    held = [*products.values()] * 8 + ["tar"] * ("products" in on)
    berths = [
        replace(
            berth,
            turnaround=maybe("turnaround", HOUR, 150 * MINUTE, off=0),
            berthing_from=maybe("hours", time(6), time(20), time(2, 30)),
            berthing_until=maybe("hours", time(18), time(1, 30)),
            max_length=maybe("size", 110_000, 140_000),
            max_draft=maybe("size", 7_000, 9_000),
            links=maybe("links", tuple(sorted(set(rng.choices(terminal.groups, k=2)))), off=()),
        )
        for berth in terminal.berths
    ]
    tanks = [
        replace(tank, product=products[tank.group], full_from=maybe("topping", tank.capacity * 6 // 10, tank.capacity))
        for tank in terminal.tanks
    ]
    stops = [
        Outage(f"{rule}{n}", *window(600), **what, stops=rule)
        for n in range(3)
        for rule, what in (
            ("berthing", {"berth": rng.choice(berths).name}),
            ("drawing", {"tank": rng.choice(tanks).name}),
        )
        if rule in on
    ]
    return replace(
        snapshot,
        terminal=replace(
            terminal, berths=tuple(berths), tanks=tuple(tanks), change_time=maybe("lining", 20 * MINUTE, HOUR, off=0)
        ),
        arrivals=tuple(
            replace(
                a,
                product=rng.choice(held),
                length=maybe("size", 100_000, 120_000),
                draft=maybe("size", 6_000, 7_000, 8_000),
            )
            for a in snapshot.arrivals
        ),
        deliveries=tuple(replace(order, product=rng.choice(held)) for order in snapshot.deliveries),
        outages=(*snapshot.outages, *stops),
    )


def terminals(**options):
    """Where they have the rules that the prover does not know, a third have a product terminal's tanks, and a third its movements."""
    share = options.get("restricted", True) * options.get("cargoes", True) / 3
    rngs = st.randoms(use_true_random=True)
    return rngs.map(
        lambda rng: draw_terminal(rng, tank_rules=rng.random() < share, movements=rng.random() < share, **options)
    )
