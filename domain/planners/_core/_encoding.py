"""From days and an opening state to the core's arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from domain.dispatch import Pipelines
from domain.flow import due_by
from domain.model import Berth, Day, Phase, ShipState, State
from domain.plan import Receipt
from domain.planners._core import _world as kinds
from domain.planners._core._world import DEMAND_STEP, NONE, World
from domain.planners.closeness import claim, urgency
from domain.restrictions import Span, berth_outages, open_berths, open_groups, ships_due, tank_outages
from domain.rules import Timing, held_spans, reaches
from domain.valves import used_before

_PHASES = {
    Phase.FILLING: kinds.FILLING,
    Phase.FULL: kinds.FULL,
    Phase.DRAINING: kinds.DRAINING,
    Phase.EMPTY: kinds.EMPTY,
}
_LONGEST_QUEUE = 400


def _records(kind: np.dtype[Any], rows: Iterable[dict[str, int]]) -> Any:
    names = kind.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], kind)


class Encoding:
    """`published` has each day's receipts in the published plan."""

    def __init__(self, days: Sequence[Day], opening: State, published: Sequence[Sequence[Receipt]]) -> None:
        self._days, self._published, terminal = days, published, days[0].terminal
        self.tanks = sorted(terminal.tanks, key=lambda tank: (tank.group, tank.name))
        self._quay = sorted(terminal.berths, key=lambda berth: berth.max_cargo)
        self.berths = [berth.name for berth in self._quay]
        self.groups = {name: index for index, name in enumerate(terminal.groups)}
        carried = ships_due(days[0], opening.ships)[: len(opening.ships)]
        own = [sorted(ships_due(day, ()), key=lambda s: (s.arrival.start, -s.arrival.volume)) for day in days]
        self.ships = [*carried, *(ship for ships in own for ship in ships)]
        self._timings = [Timing(day) for day in days]
        drawn = [order.product for day in days for order in day.deliveries]
        self._products = list(dict.fromkeys([*(tank.product for tank in self.tanks), *drawn]))
        self._outages: list[Span] = []
        self._edges: list[int] = []
        self._stretches: list[dict[str, int]] = []
        day_rows = self._day_rows(len(carried), [len(ships) for ships in own])
        ships, may_feed = self._ships([0] * len(carried) + [day for day, ships in enumerate(own) for _ in ships])
        tanks, berths, demands = self._tanks(), self._berths(), self._demands()
        site = {"settle_full": terminal.settle_full, "settle_empty": terminal.settle_empty}
        site |= {"has_outages": any(outage.stops == "all" for day in days for outage in day.outages)}
        site |= {"has_gates": any(t.berths for t in self._timings) or any(berth.links for berth in terminal.berths)}
        site |= {"change_time": terminal.change_time, "memory": self._timings[0].memory}
        self.world = World(
            _records(kinds.SITE, [site]),
            _records(kinds.DAY, day_rows),
            ships,
            tanks,
            berths,
            self._group_rows(),
            may_feed,
            _records(kinds.SPAN, ({"start": start, "end": end} for start, end in self._outages)),
            np.array(self._edges, np.int64),
            demands,
            _records(kinds.STRETCH, self._stretches),
            self._running_demand(),
            np.zeros(len(self.ships), kinds.GENE),
            np.zeros(1, np.int64),
            *self._state(min(len(self.ships), len(carried) + _LONGEST_QUEUE)),
        )
        self._open(opening, carried)

    def _day_rows(self, carried: int, counts: Sequence[int]) -> list[dict[str, int]]:
        rows, first = [], carried
        for day, timing, count in zip(self._days, self._timings, counts, strict=True):
            row = {"start": day.start, "end": day.end, "first_ship": first, "last_ship": (first := first + count)}
            row["lined_up_from"] = (day.start + day.terminal.change_time) * day.is_under_way
            of_tanks = [(outage.start, outage.end) for outage in day.outages if not outage.berth]
            of_all = [(o.start, o.end) for o in day.outages] + [
                span for spans in timing.closed.values() for span in spans
            ]
            for name, spans in (("edge", of_all), ("tank_edge", of_tanks)):
                row[f"first_{name}"] = len(self._edges)
                self._edges += sorted({edge for span in spans for edge in span})
                row[f"last_{name}"] = len(self._edges)
            rows.append(row)
        return rows

    def _spans(self, name: str, spans: Iterable[Span]) -> dict[str, int]:
        first = len(self._outages)
        self._outages += sorted(set(spans))
        return {f"first_{name}": first, f"last_{name}": len(self._outages)}

    def _tanks(self) -> Any:
        order = {tank.name: index for index, tank in enumerate(self._days[0].terminal.tanks)}
        rows = (
            {"capacity": tank.capacity, "heel": tank.heel, "group": self.groups[tank.group], "name": order[tank.name]}
            | {"product": self._products.index(tank.product)}
            | {"full_from": tank.capacity if tank.full_from is None else max(tank.full_from, tank.heel + 1)}
            | self._spans("outage", (span for day in self._days for span in tank_outages(day, tank)))
            | self._spans("hold", (s for day in self._days for s in tank_outages(day, tank) + held_spans(day, tank)))
            for tank in self.tanks
        )
        return _records(kinds.TANK, rows)

    def _berths(self) -> Any:
        rows = (
            {"turnaround": berth.turnaround, "twin": self._twin(berth)}
            | self._spans("outage", (span for day in self._days for span in berth_outages(day, berth.name)))
            | self._spans("closed", (span for timing in self._timings for span in timing.closed.get(berth.name, ())))
            for berth in self._quay
        )
        return _records(kinds.BERTH, rows)

    def _twin(self, berth: Berth) -> int:
        """An earlier berth that would do just as well, as long as neither has been used."""
        named = {row.berth for day in self._days for row in day.outages} | {pin.berth for pin in self._days[0].pins}
        is_timed = bool(self._timings[0].memory) or any(self._published)
        earlier = self._quay[: self._quay.index(berth)] if berth.name not in named and not is_timed else []
        twins = (each for each in earlier if each.name not in named and replace(each, name=berth.name) == berth)
        return max((self._quay.index(each) for each in twins), default=NONE)

    def _group_rows(self) -> Any:
        names = [tank.group for tank in self.tanks]
        rows = (
            {"first_tank": names.index(group), "last_tank": names.index(group) + names.count(group)}
            | {"berths": sum(1 << index for index, berth in enumerate(self._quay) if reaches(berth, group))}
            for group in self.groups
        )
        return _records(kinds.GROUP, rows)

    def _ships(self, due_on: Sequence[int]) -> tuple[Any, Any]:
        usual: dict[str, list[Receipt]] = {}
        for row in (row for receipts in self._published for row in receipts):
            usual.setdefault(row.arrival, []).append(row)
        may_feed, rows = np.zeros((len(self.ships), len(self.groups)), np.int8), []
        for index, (ship, number) in enumerate(zip(self.ships, due_on, strict=True)):
            day, arrival, before = self._days[number], ship.arrival, usual.get(ship.arrival.name, [])
            for group in open_groups(day, ship):
                may_feed[index, self.groups[group]] = 1 + any(row.group == group for row in before)
            rows.append(
                {
                    "start": arrival.start,
                    "window": arrival.end - arrival.start,
                    "volume": arrival.volume,
                    "berths": sum(1 << self.berths.index(name) for name in open_berths(day, ship)),
                    "day": number,
                    "home": self.berths.index(before[0].berth) if before and before[0].berth in self.berths else NONE,
                    "claim": claim(arrival, before, day.start) * urgency(arrival, self._days[0].start),
                }
            )
        return _records(kinds.SHIP, rows), may_feed

    def _demands(self) -> Any:
        rows = []
        for day in self._days:
            for product in map(Pipelines(day).products.get, self._products):
                first = len(self._stretches)
                self._stretches += [stretch._asdict() for stretch in product.stretches] if product else []
                total = product.total if product else 0
                rows.append({"total": total, "first_stretch": first, "last_stretch": len(self._stretches)})
        return _records(kinds.DEMAND, rows).reshape(len(self._days), -1)

    def _running_demand(self) -> Any:
        start, end = self._days[0].start, self._days[-1].end
        times = np.arange(0, end - start + 2 * DEMAND_STEP, DEMAND_STEP).clip(max=end - start)
        total = np.zeros((len(self._products), len(times)), np.int64)
        for order in dict.fromkeys(order for day in self._days for order in day.deliveries):
            share = ((times - (order.start - start)) / (order.end - order.start)).clip(0, 1)
            total[self._products.index(order.product)] += (share * order.volume).astype(np.int64) - due_by(order, start)
        return total

    def _state(self, queue: int) -> list[Any]:
        parts = (
            (kinds.NOW, 1),
            (kinds.SCORE, 1),
            (kinds.TANK_NOW, len(self.tanks)),
            (kinds.BERTH_NOW, len(self.berths)),
            (kinds.GROUP_NOW, len(self.groups)),
            (kinds.PIPES_NOW, len(self._products)),
            (kinds.CALL, queue),
        )
        ends = np.cumsum([kind.itemsize // 8 * count for kind, count in parts])
        words = np.zeros(ends[-1], np.int64)
        return [words, *(part.view(kind) for part, (kind, _) in zip(np.split(words, ends[:-1]), parts, strict=True))]

    def _open(self, opening: State, carried: Sequence[ShipState]) -> None:
        w, states = self.world, {state.tank: state for state in opening.tanks}
        in_order = (states[tank.name] for tank in self.tanks)
        w.tanks_now[:] = [(state.level, _PHASES[state.phase], state.since) for state in in_order]
        for use, (berth, group) in enumerate(used_before(self._days[0], opening), 1):
            if berth in self.berths:
                w.berths_now[self.berths.index(berth)] = use, self.groups.get(group, NONE), 0, 0
            if group in self.groups:
                w.groups_now[self.groups[group]] = use, self.berths.index(berth) if berth in self.berths else 0, 0, 0
            w.now["uses"] = use
        for last in opening.recent:
            if last.berth in self.berths:
                state = w.berths_now[self.berths.index(last.berth)]
                state["end"], state["last_group"] = last.end, self.groups.get(last.group, NONE)
            if last.group in self.groups:
                w.groups_now["end"][self.groups[last.group]] = last.end
        w.now["queued"], w.now["free_berths"] = len(carried), (1 << len(self.berths)) - 1
        names = [tank.name for tank in self.tanks]
        for index, ship in enumerate(carried):
            holds = ship.holds is not None and states[ship.holds].phase is Phase.FILLING
            place = NONE if ship.berth is None else self.berths.index(ship.berth)
            tank = names.index(ship.holds or "") if holds else NONE
            call = {"ship": index, "landed": ship.landed, "berth": place, "tank": tank, "last_flow": ship.last_flow}
            w.queue[index] = _records(kinds.CALL, [call])[0]
            w.now["free_berths"] &= ~(1 << place) if place != NONE else -1
            if holds:
                w.groups_now["is_held"][w.tanks["group"][tank]] = 1
