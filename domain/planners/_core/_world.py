"""The days to plan as arrays of records, which is what compiled code can work on. All figures are whole."""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
FILLING, FULL, DRAINING, EMPTY = range(4)
AUTO, PREFER, INSIST = range(3)
"""A wish is left to the replay, is kept if it can be had at once, or is waited for."""
WISHES = 8
"""A ship has a wish for each of its first tanks. The last one also stands for any further tank."""
CHANGED, WAITED = 1, 2
"""Why a row is worth a second look."""
DEMAND_STEP = 900_000_000
"""The microseconds between two entries of `demand`."""


def record(names: str, lists: str = "") -> np.dtype[Any]:
    return np.dtype([*((name, np.int64) for name in names.split()), *((n, np.int64, WISHES) for n in lists.split())])


# What does not change. Tanks are in order of group, and ships in order of their due time.
SITE = record("settle_full settle_empty has_outages has_gates change_time memory")
DAY = record("start end first_ship last_ship first_edge last_edge first_tank_edge last_tank_edge lined_up_from")
SHIP = record("start window volume berths day home claim")
TANK = record("capacity heel full_from group product name first_outage last_outage first_hold last_hold")
BERTH = record("twin turnaround first_outage last_outage first_closed last_closed")
GROUP = record("first_tank last_tank berths")
SPAN = record("start end")
DEMAND = record("total first_stretch last_stretch")
STRETCH = record("start end first volume")

# The state of a replay. These are views of one array of words, which is what a checkpoint copies.
NOW = record("queued day time place following is_waiting arriving last_today uses free_berths")
TANK_NOW = record("level phase since")
BERTH_NOW = record("use group end last_group")
GROUP_NOW = record("use berth is_held end")
PIPES_NOW = record("time wake served drawn covered")
CALL = record("ship rank until pumped landed berth tank last_flow choice idle_from is_flowing has_moved passed")

SCORE = record("short wait changes mid moved risk part_filled rows")

# What a search varies, and what it gets.
GENE = record("berth berth_mode rank", "group mode not_before")
ROW = record("ship choice berth group tank start end volume trouble")
WEIGHTS = np.dtype([(name, np.float64) for name in ("short", "wait", "changes", "mid", "moved", "risk", "part_filled")])


class World(NamedTuple):
    site: Any
    days: Any
    ships: Any
    tanks: Any
    berths: Any
    groups: Any
    may_feed: Any
    """By ship and group: 0 if it may not, 1 if it may, and 2 if it does so in the published plan."""
    outages: Any
    edges: Any
    demands: Any
    """By day and product."""
    stretches: Any
    demand: Any
    """By product: the running total at every `DEMAND_STEP` from the first day's start."""
    genes: Any
    work: Any
    """One counter, of about a step each."""
    words: Any
    now: Any
    score: Any
    """Since the caller last cleared it."""
    tanks_now: Any
    berths_now: Any
    groups_now: Any
    pipes_now: Any
    queue: Any
    """The ships that are due and unfinished, by rank."""
