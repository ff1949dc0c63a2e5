"""A plain CP-SAT model of one day with no waiting: the tests' oracle and the benchmark's peer.

It takes from the product only which tanks are free when. Ships must lie within the day, and take a
whole number of microseconds a litre. It knows the optional rules, for a day that nothing precedes.
"""

from datetime import time
from itertools import pairwise, permutations, product
from math import gcd, inf

from ortools.sat.python import cp_model

from domain.planners.prover.board import Board
from domain.terminal.units import to_datetime


def takes(day, berth, ship):
    sizes = (ship.volume, berth.max_cargo), (ship.length, berth.max_length), (ship.draft, berth.max_draft)
    opens, shuts = (clock or time(0) for clock in (berth.berthing_from, berth.berthing_until))
    hour = [
        (3600 * t.hour + 60 * t.minute + t.second)
        for t in (opens, shuts, to_datetime(ship.start, day.terminal.timezone))
    ]
    in_hours = opens == shuts or (hour[2] - hour[0]) % 86400 < (hour[1] - hour[0]) % 86400
    stopped = any(
        o.berth == berth.name and o.stops == "berthing" and o.start <= ship.start < o.end for o in day.outages
    )
    return in_hours and not stopped and all((size or 0) <= (limit or inf) for size, limit in sizes)


def solve(day, opening, visits=2, count_mid=False, workers=2, seconds=120, presolve=True):
    """(changes, mid-unloading changes), or None if some ship must wait. Raises if it cannot tell in time."""
    groups = [ullage.spaces for ullage in Board(day).root(opening).ullages]
    spaces = [space for group in groups for space in group]
    terminal = day.terminal
    tank_of = {space: terminal.tanks[space.tank] for space in spaces}
    unit = gcd(*(a.volume for a in day.arrivals), *(space.room for space in spaces))
    paces = {a: (a.end - a.start) * unit // a.volume for a in day.arrivals}
    assert all(pace * a.volume == (a.end - a.start) * unit and a.end <= day.end for a, pace in paces.items())
    tick = gcd(*paces.values(), *(a.start - day.start for a in day.arrivals), terminal.change_time)
    horizon = (day.end - day.start) // tick + 1
    model = cp_model.CpModel()

    def interval(low=0, high=horizon):
        start, end, size = (model.new_int_var(*bounds, "") for bounds in ((low, high), (low, high), (0, high - low)))
        present = model.new_bool_var("")
        return present, start, end, size, model.new_optional_interval_var(start, size, end, present, "")

    berths = day.terminal.berths
    links = {key: interval() for key in product(berths, range(len(groups)), range(visits))}
    changes = {key: model.new_bool_var("") for key in links}
    for (berth, group, visit), (present, start, *_) in links.items():
        model.add(start == 0).only_enforce_if(present, ~changes[berth, group, visit])
        if berth.links and terminal.groups[group] not in berth.links:
            model.add(present == 0)
        if visit:
            model.add_implication(present, links[berth, group, visit - 1][0])
            model.add(start >= links[berth, group, visit - 1][2]).only_enforce_if(present)
    for berth in berths:
        model.add_no_overlap([link[4] for key, link in links.items() if key[0] == berth])
    for group in range(len(groups)):
        model.add_no_overlap([link[4] for key, link in links.items() if key[1] == group])

    is_full = {space: model.new_bool_var("") for space in spaces}
    last_flow = {space: model.new_int_var(0, horizon, "") for space in spaces}
    pieces, volumes, at_berth = {}, {}, {}
    for ship in day.arrivals:
        first, last = ((t - day.start) // tick for t in (ship.start, ship.end))
        at_berth[ship] = {berth: model.new_bool_var("") for berth in berths if takes(day, berth, ship)}
        model.add_exactly_one(at_berth[ship].values())
        for group, members in enumerate(groups):
            for space in members:
                present, start, end, size, _ = pieces[ship, space] = interval(first, last)
                volume = volumes[ship, space] = model.new_int_var(0, min(ship.volume, space.room) // unit, "")
                model.add(size == volume * (paces[ship] // tick))
                if tank_of[space].product != ship.product:
                    model.add(present == 0)
                model.add(volume > 0).only_enforce_if(present)
                model.add(volume == 0).only_enforce_if(~present)
                model.add(start * tick >= space.ready - day.start).only_enforce_if(present)
                model.add(last_flow[space] >= end).only_enforce_if(present)
                ends_cargo = model.new_bool_var("")
                model.add(end == last).only_enforce_if(ends_cargo)
                model.add(last_flow[space] == end).only_enforce_if(present, ~ends_cargo)
                model.add_bool_or(~present, ends_cargo, is_full[space])
                through = []
                for berth, visit in product(at_berth[ship], range(visits)):
                    link, uses = links[berth, group, visit], model.new_bool_var("")
                    model.add_bool_and(link[0], at_berth[ship][berth]).only_enforce_if(uses)
                    model.add(
                        link[1] + changes[berth, group, visit] * (terminal.change_time // tick) <= start
                    ).only_enforce_if(uses)
                    model.add(link[2] >= end).only_enforce_if(uses)
                    through.append(uses)
                model.add(sum(through) == present)
        model.add(sum(volumes[ship, space] for space in spaces) == ship.volume // unit)
        model.add_no_overlap([pieces[ship, space][4] for space in spaces])
    for one, other in product(day.arrivals, repeat=2):
        for berth in (b for b in at_berth[one] if b in at_berth[other] and one.name < other.name):
            if one.start < other.end + berth.turnaround and other.start < one.end + berth.turnaround:
                model.add_at_most_one(at_berth[one][berth], at_berth[other][berth])
    is_closed = dict(is_full)
    for space in (space for space in spaces if tank_of[space].full_from is not None):
        enough = -(-(space.room - tank_of[space].capacity + tank_of[space].full_from) // unit)
        is_closed[space] = model.new_bool_var("")
        model.add(sum(volumes[ship, space] for ship in day.arrivals) >= enough).only_enforce_if(is_closed[space])
        # A tank that receives again after a cargo was out stood under its mark then.
        for ship in day.arrivals:
            later = {other: model.new_bool_var("") for other in day.arrivals if other is not ship}
            by_then = {other: model.new_int_var(0, space.room // unit, "") for other in later}
            for other, is_later in later.items():
                model.add(pieces[other, space][2] <= pieces[ship, space][1]).only_enforce_if(
                    ~is_later, pieces[other, space][0], pieces[ship, space][0]
                )
                model.add(by_then[other] == volumes[other, space]).only_enforce_if(~is_later)
                model.add(pieces[other, space][1] >= pieces[ship, space][2]).only_enforce_if(is_later)
                model.add(volumes[ship, space] + sum(by_then.values()) < enough).only_enforce_if(
                    is_later, pieces[other, space][0], pieces[ship, space][0]
                )
    for members in groups:
        model.add_no_overlap([pieces[ship, space][4] for ship in day.arrivals for space in members])
        for space in members:
            total = sum(volumes[ship, space] for ship in day.arrivals)
            model.add(total <= space.room // unit)
            model.add(total == space.room // unit).only_enforce_if(is_full[space])
        for (earlier, later), ship in product(pairwise(members), day.arrivals):
            model.add_implication(pieces[ship, later][0], is_closed[earlier])
            model.add(pieces[ship, later][1] >= last_flow[earlier]).only_enforce_if(pieces[ship, later][0])

    mid = []
    group_of = {space: group for group, members in enumerate(groups) for space in members}
    for ship in day.arrivals if count_mid else ():
        # The ship's way from tank to tank, as a circuit through node 0.
        arcs = [(n, n, ~pieces[ship, space][0]) for n, space in enumerate(spaces, 1)]
        for (n, one), (m, other) in permutations([(0, None), *enumerate(spaces, 1)], 2):
            arcs.append((n, m, taken := model.new_bool_var("")))
            ends = pieces[ship, one][2] if one else (ship.start - day.start) // tick
            starts = pieces[ship, other][1] if other else (ship.end - day.start) // tick
            model.add(ends == starts).only_enforce_if(taken)
            if one and other and group_of[one] != group_of[other]:
                mid.append(taken)
        model.add_circuit(arcs)
    model.minimize(sum(changes.values()) * (1 + len(mid)) + sum(mid))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, seconds
    solver.parameters.cp_model_presolve = presolve
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    if status != cp_model.OPTIMAL:
        raise TimeoutError
    return divmod(round(solver.objective_value), 1 + len(mid))
