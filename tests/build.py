"""Small terminals, written the way one would work them out on paper: kL, and hours from the day's start."""

from dataclasses import replace
from datetime import date

from domain.checker import find_faults
from domain.orders.snapshot import Snapshot
from domain.remarks.alerts import annotate
from domain.scheduling.planning import plan_days
from domain.terminal.calendar import ONE_DAY, wall_clock
from domain.terminal.model import Arrival, Berth, Delivery, Outage, Phase, Reading, State, Tank, TankState, Terminal
from domain.terminal.units import HOUR, KL

DATE = date(2027, 3, 1)
START = wall_clock(DATE, Terminal("", "", (), ()).day_starts_at, "UTC")
EFFORT = 30_000


def at(hours):
    return START + round(hours * HOUR)


def hours(instant):
    return (instant - START) / HOUR


def kl(volume):
    return round(volume * KL)


def ship(name, start, end, volume):
    return Arrival(name, f"MT {name}", at(start), at(end), kl(volume))


def delivery(name, start, end, volume):
    return Delivery(name, "P1", at(start), at(end), kl(volume))


def outage(start, end, **what):
    return Outage(f"O{start}", at(start), at(end), **what)


def tank(name, capacity, phase="empty", level=None, since=-48, heel=0):
    """Tank '2A' is in group 'G2'. Gives the tank and its reading at the day's start."""
    level = {"full": capacity, "empty": heel}[phase] if level is None else level
    return Tank(name, f"G{name[0]}", kl(capacity), kl(heel)), Reading(name, START, kl(level), Phase(phase), at(since))


def site(berths, tanks, arrivals=(), deliveries=(), outages=(), pins=(), settle_full=24, settle_empty=3, **more):
    quay = tuple(Berth(f"B{number}", kl(limit)) for number, limit in enumerate(berths, 1))
    terminal = Terminal("T", "UTC", quay, tuple(t for t, _ in tanks))
    terminal = replace(terminal, settle_full=round(settle_full * HOUR), settle_empty=round(settle_empty * HOUR), **more)
    readings = tuple(sorted((reading for _, reading in tanks), key=lambda reading: reading.tank))
    return Snapshot(terminal, readings, tuple(arrivals), tuple(deliveries), tuple(outages), tuple(pins))


def opening_of(snapshot):
    return State(tuple(TankState(r.tank, r.level, r.phase, r.since) for r in snapshot.readings))


def checked(days, opening, method, **options):
    """Plans the days, and holds each against the checker."""
    plans = []
    for day, plan in zip(days, plan_days(days, opening, method, **{"effort": EFFORT, **options}), strict=False):
        plans.append(annotate(day, plan, later=[outage for each in days for outage in each.outages]))
        assert find_faults(day, opening, plans[-1]) == []
        opening = plan.closing
    return plans


def planned(snapshot, method="best", days=1, **options):
    window = [snapshot.day(DATE + offset * ONE_DAY) for offset in range(days)]
    return checked(window, opening_of(snapshot), method, **options)


def receipts(plan):
    return [(r.arrival, r.tank, hours(r.start), hours(r.end), r.volume / KL) for r in plan.receipts]


def dispatches(plan):
    return [(d.delivery, d.tank, hours(d.start), hours(d.end), d.volume / KL) for d in plan.dispatches]


def steps(plan):
    return [(hours(s.due), s.action, s.berth, s.group, s.reason) for s in plan.valve_steps]


def codes(plan):
    return [(alert.code, alert.subject) for alert in plan.alerts]
