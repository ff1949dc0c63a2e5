"""The tank cycle: filling, full, draining, empty."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.dispatch import Draw, Top
from domain.model import Phase, TankState, Terminal
from domain.units import Instant, Litres


class Fill(NamedTuple):
    """An unbroken flow into a tank, which is given by its index."""

    start: Instant
    end: Instant
    tank: int
    volume: Litres


def tops_of(terminal: Terminal, tanks: Sequence[TankState], fills: Sequence[Fill]) -> list[Top]:
    """When tanks become full. A tank that has been drawn receives again from its heel."""
    levels: dict[int, Litres] = {}
    tops = []
    for _, end, index, volume in sorted(fills):
        tank, state = terminal.tanks[index], tanks[index]
        opening = state.level if state.phase in (Phase.FILLING, Phase.EMPTY) else tank.heel
        levels[index] = levels.get(index, opening) + volume
        if levels[index] == tank.capacity:
            levels[index] = tank.heel
            tops.append((end, index))
    return tops


def tanks_after(
    terminal: Terminal, tanks: Sequence[TankState], fills: Sequence[Fill], draws: Sequence[Draw]
) -> tuple[TankState, ...]:
    moves = [*fills, *((d.start, d.end, d.tank, d.first - d.last) for d in draws)]
    after = list(tanks)
    for _, end, index, volume in sorted(moves):
        tank, state = terminal.tanks[index], after[index]
        level = state.level + volume
        if level == (tank.capacity if volume > 0 else tank.heel):
            after[index] = TankState(tank.name, level, Phase.FULL if volume > 0 else Phase.EMPTY, end)
        else:
            phase = Phase.FILLING if volume > 0 else Phase.DRAINING
            after[index] = TankState(tank.name, level, phase, state.since)
    return tuple(after)


def part_filled(terminal: Terminal, tanks: Sequence[TankState]) -> Litres:
    """Oil that cannot be drawn until another ship tops its tank up."""
    pairs = zip(terminal.tanks, tanks, strict=True)
    return sum(max(0, state.level - tank.heel) for tank, state in pairs if state.phase is Phase.FILLING)
