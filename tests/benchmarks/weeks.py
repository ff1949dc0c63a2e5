"""Seeded weeks with every optional rule on. Tides, daylight and pipework make most ships wait."""

import random
from datetime import time

from domain.orders.snapshot import Snapshot
from domain.rules import berths_open_to
from domain.terminal.calendar import dates_from
from domain.terminal.model import Arrival, Berth, Delivery, Outage, Phase, Reading, Tank, Terminal
from domain.terminal.units import HOUR, KL, MINUTE
from tests.benchmarks.generator import FIRST, K, blank_day

PRODUCTS = ("diesel", "jet")
HOURS = ((time(6), time(18, 30)), (time(20), time(16)), (time(6), time(18, 30)), (None, None))
TIDE = 745 * MINUTE


def facility(rng, name):
    tanks = []
    for number in range(1, rng.choice((4, 6)) + 1):
        size = rng.choice((4, 4, 6, 9)) * K
        heel, product = size // 30, PRODUCTS[number % 2]
        tanks += [
            Tank(f"T{number}{letter}", f"G{number}", size + heel, heel, product, heel + size * 85 // 100)
            for letter in ("ABC" if size == 4 * K else "AB")
        ]
    groups = sorted({tank.group for tank in tanks})
    berths = [Berth("B1", 8 * K, HOUR, *HOURS[0], 140_000, 8_500)]
    for number in range(2, rng.choice((3, 4)) + 1):
        sizes = rng.choice((95_000, 110_000, 140_000)), rng.choice((6_000, 7_200, 8_500))
        links = tuple(sorted(rng.sample(groups, len(groups) * 2 // 3)))
        cargo, turnaround = rng.choice((3, 4)) * K, rng.choice((1, 2)) * HOUR
        berths.append(Berth(f"B{number}", cargo, turnaround, *HOURS[number - 1], *sizes, links))
    return Terminal(name, "Asia/Tokyo", tuple(berths), tuple(tanks), change_time=rng.choice((20, 20, 90)) * MINUTE)


def all_rules(seed, length=7):
    rng = random.Random(f"all rules {seed}")
    terminal = facility(rng, f"all-rules-{seed}")
    days = [blank_day(terminal, on) for on in dates_from(FIRST, length)]
    start, readings, arrivals, deliveries = days[0].start, [], [], []
    for product in PRODUCTS:
        tanks = [tank for tank in terminal.tanks if tank.product == product]
        for rank, tank in enumerate(rng.sample(tanks, len(tanks))):
            level, phase = (tank.capacity, Phase.FULL) if rank < 0.6 * len(tanks) else (tank.heel, Phase.EMPTY)
            readings.append(Reading(tank.name, start, level, phase, start - 40 * HOUR + rank * 15 * MINUTE))
        daily, owed = sum(tank.capacity for tank in tanks) * rng.uniform(0.17, 0.23), 0
        for day in days:
            for share in (0.6, 0.4):
                begins, volume = day.start + rng.randint(0, 9) * HOUR, round(daily * share * rng.uniform(0.9, 1.1), -3)
                name = f"D{len(deliveries):02}"
                deliveries.append(
                    Delivery(name, f"{product} {share}", begins, begins + 10 * HOUR, int(volume), product)
                )
                owed += volume
            while owed > K:
                arrivals.append(tanker(rng, day, f"A{len(arrivals):03}", product))
                owed -= arrivals[-1].volume
    low_water = range(start + rng.randint(0, 72) * 10 * MINUTE, days[-1].end, TIDE)
    tides = [
        Outage(f"tide-{berth}-{number}", at, at + 330 * MINUTE, berth, stops="berthing")
        for berth in ("B1", "B2")
        for number, at in enumerate(low_water)
    ]
    assert all(berths_open_to(terminal, arrival) for arrival in arrivals)
    readings.sort(key=lambda reading: reading.tank)
    return Snapshot(terminal, tuple(readings), tuple(arrivals), tuple(deliveries), tuple(tides))


def tanker(rng, day, name, product):
    kl = round(rng.choice((2, 2, 3, 3, 4, 4, 8)) * 1000 * rng.uniform(0.88, 0.98))
    start = day.start + rng.randint(18, 120) * 10 * MINUTE
    end = start + kl * 60 // rng.randint(850, 1200) * MINUTE
    length, draft = 65_000 + 8 * kl + rng.randint(0, 8000), 4_400 + kl * 4 // 10 + rng.randint(0, 800)
    return Arrival(name, f"Tanker {name}", start, end, kl * KL, product, length, draft)
