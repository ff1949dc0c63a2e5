"""Topping: a tank that stands at or above `full_from` when a cargo is out is full."""

from collections.abc import Iterator

from domain.terminal.model import Tank, Terminal
from domain.terminal.units import Litres, kl_text


def is_topped(tank: Tank, level: Litres, is_cargo_out: bool) -> bool:
    if is_cargo_out and tank.full_from is not None:
        return level >= tank.full_from and level > tank.heel
    return level >= tank.capacity


def marks_out_of_range(terminal: Terminal) -> Iterator[str]:
    for tank in terminal.tanks:
        if tank.full_from is not None and not tank.heel <= tank.full_from <= tank.capacity:
            yield f"has {tank.name} full from {kl_text(tank.full_from)} kL, outside its heel and capacity"
