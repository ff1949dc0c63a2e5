"""Which tank a ship goes into next: the plan's, the one on the way to a reported tank, or else a guess."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.rules import groups_open_to
from domain.terminal.model import Phase, Report, Terminal
from domain.terminal.units import SECOND, Litres
from domain.under_way.calls import Call
from domain.under_way.farm import Farm


class Place(NamedTuple):
    tank: str | None
    rivals: frozenset[str] = frozenset()
    """All the tanks that the news leaves possible, if it is only a guess."""


def _named_tank(call: Call) -> str | None:
    """The tank that its plan has it take next, out of turn."""
    head = call.route[0] if call.route else None
    return head.row.tank if head and head.is_out_of_turn and call.landed < head.landed else None


class Placing(NamedTuple):
    terminal: Terminal
    farm: Farm
    tolerance: Litres

    def by_the_plan(self, call: Call) -> str | None:
        """The next tank of the plan's group, or of its own once the plan has no more."""
        farm = self.farm
        if named := _named_tank(call):
            return named if self.farm.room_with_refill(named, call.loads) else None
        while call.route[1:] and not farm.room((head := call.route[0]).row.tank, call.loads):
            is_full = head.row.tank not in farm.tanks or farm.state(head.row.tank).phase is (
                Phase.EMPTY if call.loads else Phase.FULL
            )
            if head.landed > call.landed + self.tolerance and (farm.in_turn(head.row.group, call.loads) or not is_full):
                break
            call.route = call.route[1:]
        row = call.route[0].row if call.route else None
        in_turn = farm.in_turn(row.group if row else call.group, call.loads)
        if row and row.tank in in_turn and abs(row.start - farm.now) <= SECOND:
            # It is on time, so the shift goes by the sheet where two tanks could each be called the next.
            is_tie = farm.state(in_turn[0]).phase is Phase.EMPTY or farm.is_out(in_turn[0], farm.now + SECOND)
            return row.tank if is_tie else in_turn[0]
        return next(iter(in_turn), None)

    def on_the_way(self, call: Call, berth: str | None, report: Report, volume: Litres) -> list[str]:
        """To a reported tank. It can have fed only those that it could leave: that it could fill, or that go out."""
        return [
            tank
            for tank, left in self._within_reach(call, berth, volume + self.tolerance)
            if tank != report.tank
            and (self.farm.room_with_refill(tank, call.loads) <= left or self.farm.is_out(tank, report.at))
        ]

    def towards(self, call: Call, berth: str | None, report: Report) -> Place:
        farm, target = self.farm, report.tank or ""
        volume = report.landed - call.landed
        on_the_way = self.on_the_way(call, berth, report, volume)
        if volume <= self.tolerance:
            return Place(target if self.farm.room_with_refill(target, call.loads) else None)
        in_group = [] if call.loads else self._in_turn(call, farm.tanks[target].group)
        likely = [self.by_the_plan(call), *(in_group[: in_group.index(target)] if target in in_group else ())]
        likely += on_the_way if volume > self.farm.room_with_refill(target, call.loads) + self.tolerance else []
        tank = next(
            (each for each in likely if each in on_the_way),
            target if self.farm.room_with_refill(target, call.loads) else None,
        )
        # A target that is being drawn may have had more room by the time that the ship came.
        most = farm.room(target, call.loads) or farm.tanks[target].capacity - farm.tanks[target].heel
        is_sure = not on_the_way or (len(on_the_way) == 1 and volume > most + self.tolerance)
        return Place(tank, frozenset() if is_sure else frozenset([target, *on_the_way]))

    def guess(self, call: Call, berth: str | None, volume: Litres) -> Place:
        """Its own group if that has room, unless it has not yet left the plan's."""
        possible = [tank for tank in self.open_to(call, berth, volume) if tank not in self.farm.watched]
        own = self.farm.in_turn(call.group, call.loads)[:1] if call.left_route_at else []
        tank = next((each for each in (*own, self.by_the_plan(call), *possible) if each in possible), None)
        groups = {self.farm.tanks[each].group for each in possible}
        return Place(tank, frozenset(possible if len(groups) > 1 else ()))

    def open_to(self, call: Call, berth: str | None, volume: Litres) -> Sequence[str]:
        """The tanks that so much of its oil could reach."""
        return [tank for tank, _ in self._within_reach(call, berth, volume)]

    def _in_turn(self, call: Call, group: str) -> list[str]:
        return sorted(self.farm.in_turn(group, call.loads), key=lambda tank: tank != _named_tank(call))

    def _within_reach(self, call: Call, berth: str | None, volume: Litres) -> Iterator[tuple[str, Litres]]:
        """Each with what would be left of the volume when its turn came in its group."""
        berths = [each.name for each in self.terminal.berths]
        went_out = {tank for tank, at in self.farm.outages_begin if call.mark.at < at <= self.farm.now}
        for group in groups_open_to(self.terminal, call.arrival, [berth] if berth in berths else berths):
            left = volume
            if call.loads:
                yield from ((tank, volume) for tank in self.farm.in_turn(group, loads=True) if volume > 0)
                continue
            for tank in self._in_turn(call, group):
                if left > 0:
                    yield tank, left
                left -= self.farm.room(tank, call.loads) * (tank not in went_out)
            refills = (
                tank
                for tank in self.farm.groups[group]
                if self.farm.room_with_refill(tank, call.loads) and not self.farm.room(tank, call.loads)
            )
            yield from ((tank, volume) for tank in refills if volume > 0 and not self.farm.is_out(tank))
