"""Chooses, among berths that would do equally, those that need the least new work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import networkx as nx

from domain.planners.closeness import claim
from domain.planners.prover.knowledge import prover_knows
from domain.rules import Timing, reaches
from domain.rules.restrictions import berth_outages, open_berths, overlaps
from domain.terminal.model import Day, ShipState, State
from domain.terminal.plan import Receipt

_KEEPS_PUBLISHED_BERTH = 1000
_SAVES_A_SETUP = 10


def following_ships(opening: State, receipts: Sequence[Receipt], routed_at: Mapping[str, str]) -> list[Receipt]:
    """A ship that stays overnight may have been moved from the berth that its route has it at, to one that is alike.

    The two berths then change places on the days after it too.
    """
    names: dict[str, str] = {}
    for ship in opening.ships:
        if ship.berth and (routed := routed_at.get(ship.arrival.name)):
            other = next((old for old, new in names.items() if new == ship.berth), ship.berth)
            names[other], names[routed] = names.get(routed, routed), ship.berth
    return [replace(row, berth=names.get(row.berth, row.berth)) for row in receipts]


def relabel_berths(
    day: Day, opening: State, receipts: Sequence[Receipt], published: Sequence[Receipt], singled_out: set[str]
) -> list[Receipt]:
    """Moves whole line-ups between berths, which leaves every flow and every change as it is.

    A ship that stays overnight moves only to a berth of the same kind that no pin or outage has
    `singled_out`, so that the following days remain possible. Once a day is under way, or under a rule
    of timing or one that the prover does not know, berths are no longer alike.
    """
    are_alike = not (day.is_under_way or Timing(day).berths) and prover_knows(day, opening)
    if not are_alike or not (published or opening.valves or opening.ships):
        return list(receipts)
    ships = {ship.arrival.name: ship for ship in (*opening.ships, *map(ShipState, day.arrivals))}
    kinds = {berth.name: replace(berth, name="") for berth in day.terminal.berths}
    usual = {row.arrival: row.berth for row in published}
    claims = {name: claim(ship.arrival, published, day.start) for name, ship in ships.items()}
    flowing = {row.arrival for row in receipts}
    blocked = {ship.berth for ship in opening.ships if ship.arrival.name not in flowing}
    lines: dict[str, list[Receipt]] = defaultdict(list)
    for row in receipts:
        lines[row.berth].append(row)
    names = list(kinds)
    graph: nx.Graph[int] = nx.Graph()
    for number, (berth, rows) in enumerate(lines.items()):
        arrivals = {row.arrival for row in rows}
        options = set(names).intersection(*(open_berths(day, ships[name]) for name in arrivals))
        options = {b.name for b in day.terminal.berths if b.name in options and all(reaches(b, r.group) for r in rows)}
        last = ships[rows[-1].arrival]
        landed = last.landed + sum(row.volume for row in rows if row.arrival == last.arrival.name)
        if landed < last.arrival.volume and ships[rows[0].arrival].berth is None:
            alike = {name for name in names if kinds[name] == kinds[berth] and name not in singled_out}
            options &= alike if berth in alike else {berth}
        for position, name in enumerate(names):
            outages = berth_outages(day, name)
            if name in options - blocked and not any(overlaps(outages, r.start, r.end) for r in rows):
                weight = _KEEPS_PUBLISHED_BERTH * sum(claims[each] for each in arrivals if usual.get(each) == name)
                weight += _SAVES_A_SETUP * ((name, rows[0].group) in opening.valves) + (name == berth)
                graph.add_edge(-1 - number, position, weight=1 + weight)
    pairs = sorted(sorted(pair) for pair in nx.max_weight_matching(graph, maxcardinality=True))
    renamed = dict(zip(reversed(lines), (names[position] for _, position in pairs), strict=True))
    return [replace(row, berth=renamed[row.berth]) for row in receipts]
