"""Refilling: a full or part-drawn tank at or under `refill_below` may receive, if its group has none part-filled."""

from collections.abc import Iterable, Iterator

from domain.terminal.model import Phase, Tank, TankState, Terminal
from domain.terminal.units import Litres, kl_text


def may_be_refilled(tank: Tank, state: TankState, group: Iterable[TankState], slack: Litres = 0) -> bool:
    """`group` has the states of its group's tanks."""
    is_low = tank.refill_below is not None and state.level <= min(tank.refill_below + slack, tank.capacity - 1)
    return is_low and state.phase in (Phase.FULL, Phase.DRAINING) and all(s.phase is not Phase.FILLING for s in group)


def refill_marks_out_of_range(terminal: Terminal) -> Iterator[str]:
    for tank in terminal.tanks:
        if tank.refill_below is not None and not tank.heel <= tank.refill_below < tank.capacity:
            yield f"has {tank.name} refilled below {kl_text(tank.refill_below)} kL, outside its heel and capacity"
