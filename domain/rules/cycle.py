"""The tank cycle: filling, full, draining, empty."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from domain.rules.dispatch import Draw, Pipelines, Top
from domain.terminal.flows import Flow
from domain.terminal.model import Phase, Release, Tank, TankState, Terminal
from domain.terminal.units import Instant, Litres


class Fill(NamedTuple):
    """An unbroken flow into a tank, which is given by its index. A loading's volume is under 0."""

    start: Instant
    end: Instant
    tank: int
    volume: Litres
    is_cargo_out: bool = False


def room_in(tank: Tank, state: TankState) -> Litres:
    """What it can take. A full or part-drawn tank takes nothing."""
    return max(0, tank.capacity - state.level) if state.phase in (Phase.EMPTY, Phase.FILLING) else 0


def oil_in(tank: Tank, state: TankState) -> Litres:
    """What it can give once it has settled. An empty or part-filled tank gives nothing."""
    return max(0, state.level - tank.heel) if state.phase in (Phase.FULL, Phase.DRAINING) else 0


def gives_from(terminal: Terminal, state: TankState) -> Instant:
    return state.since + terminal.settling(terminal.tank_named[state.tank]) if state.phase is Phase.FULL else 0


def receives_from(terminal: Terminal, state: TankState) -> Instant:
    """An empty tank settles first, and an interrupted fill does not."""
    is_empty = state.phase is Phase.EMPTY
    return state.since + terminal.settling(terminal.tank_named[state.tank], Phase.EMPTY) if is_empty else 0


def filling_order(states: Iterable[TankState]) -> list[TankState]:
    """Of a group's tanks that have room: the part-filled first, then the one that has been empty the longest."""
    return sorted(states, key=lambda state: (state.phase is Phase.EMPTY, state.since, state.tank))


def tops_of(terminal: Terminal, tanks: Sequence[TankState], fills: Sequence[Fill]) -> list[Top]:
    """When tanks become full. A tank that has been drawn receives again from its heel."""
    levels: dict[int, Litres] = {}
    tops: list[Top] = []
    for _, end, index, volume, is_cargo_out in sorted(fills):
        tank, state = terminal.tanks[index], tanks[index]
        opening = state.level if state.phase in (Phase.FILLING, Phase.EMPTY) else tank.heel
        level = levels[index] = levels.get(index, opening) + volume
        if is_topped(tank, level, is_cargo_out):
            levels[index] = tank.heel
            tops.append((end, index) if level == tank.capacity else (end, index, level))
    return tops


def draws_beside(
    pipelines: Pipelines, tanks: Sequence[TankState], fills: Sequence[Fill]
) -> tuple[list[Draw], list[Fill]]:
    """The day's draws, and those of the fills that are refills.

    A refill cuts a draw short, and begins at the level which that leaves. So each fill is worked out in its turn.
    """
    terminal, in_order = pipelines.day.terminal, sorted(fills)
    cuts = [(fill.start, fill.tank) for fill in in_order if terminal.tanks[fill.tank].refill_below is not None]
    if not cuts:
        return pipelines.draws(tanks, tops_of(terminal, tanks, fills)), []
    tops: list[Top] = []
    refills = []
    for number, fill in enumerate(in_order):
        drawn = [draw for draw in pipelines.draws(tanks, tops, cuts) if draw.start < fill.start]
        before = tanks_after(terminal, tanks, in_order[:number], drawn)[fill.tank]
        after = after_flow(terminal.tanks[fill.tank], before, fill.volume, fill.end, fill.is_cargo_out)
        refills += [fill] * (before.phase in (Phase.FULL, Phase.DRAINING))
        tops += [(fill.end, fill.tank, after.level)] * (after.phase is Phase.FULL)
    return pipelines.draws(tanks, tops, cuts), refills


def tanks_after(
    terminal: Terminal, tanks: Sequence[TankState], fills: Sequence[Fill], draws: Sequence[Draw]
) -> tuple[TankState, ...]:
    moves = [*fills, *((d.start, d.end, d.tank, d.first - d.last, False) for d in draws)]
    after = list(tanks)
    for _, end, index, volume, is_cargo_out in sorted(moves):
        after[index] = after_flow(terminal.tanks[index], after[index], volume, end, is_cargo_out)
    return tuple(after)


def after_flow(tank: Tank, state: TankState, volume: Litres, end: Instant, is_cargo_out: bool = False) -> TankState:
    """Into the tank if the volume is over 0, and else out of it."""
    level = state.level + volume
    if is_topped(tank, level, is_cargo_out) if volume > 0 else level <= tank.heel:
        return TankState(tank.name, level, Phase.FULL if volume > 0 else Phase.EMPTY, end)
    return TankState(tank.name, level, Phase.FILLING if volume > 0 else Phase.DRAINING, state.since)


def after_flows(tank: Tank, state: TankState, flows: Sequence[Flow]) -> TankState:
    """Of flows that share one span. A running tank's phase goes on as if it were not drawn, until it has settled.

    A transfer's source keeps its phase too, unless it is emptied.
    """
    for flow in sorted(flows, key=lambda flow: flow.is_in):
        gain = flow.volume if flow.is_in else -flow.volume
        is_unsettled = state.phase is Phase.FULL and state.since + (tank.settle_full or 0) >= flow.end
        is_last_resort = state.phase is Phase.FILLING or (is_unsettled and state.level + gain > tank.heel)
        keeps_phase = state.level + gain > tank.heel if flow.kind == "transfer" else tank.running and is_last_resort
        if keeps_phase and not flow.is_in:
            state = TankState(tank.name, state.level + gain, state.phase, state.since)
        else:
            after = after_flow(tank, state, gain, flow.end, flow.ends_cargo)
            is_refilled = after.phase is Phase.EMPTY and tank.running and any(each.is_in for each in flows)
            state = TankState(tank.name, after.level, Phase.FILLING, state.since) if is_refilled else after
    return state


def released(terminal: Terminal, tank: Tank, state: TankState, at: Instant) -> TankState:
    """Its settling is over, so it counts as having been full for that long. A part-filled tank is full."""
    if state.phase is Phase.EMPTY or state.level <= tank.heel:
        return state
    rested = at - terminal.settling(tank)
    if state.phase is Phase.FILLING:
        return TankState(tank.name, state.level, Phase.FULL, rested)
    return TankState(tank.name, state.level, state.phase, min(state.since, rested))


def awaits_release(terminal: Terminal, state: TankState, releases: Iterable[Release]) -> bool:
    """Its product needs a release, and it has had none since it became full."""
    needs_one = terminal.product(terminal.tank_named[state.tank].product).needs_release
    return needs_one and state.phase is Phase.FULL and all(r.tank != state.tank or r.at < state.since for r in releases)


def part_filled(terminal: Terminal, tanks: Sequence[TankState]) -> Litres:
    """Oil that cannot be drawn until another ship tops its tank up."""
    pairs = zip(terminal.tanks, tanks, strict=True)
    return sum(max(0, state.level - tank.heel) for tank, state in pairs if state.phase is Phase.FILLING)


def is_topped(tank: Tank, level: Litres, is_cargo_out: bool) -> bool:
    """A tank that stands at or above `full_from` when a cargo is out is full."""
    if is_cargo_out and tank.full_from is not None:
        return level >= tank.full_from and level > tank.heel
    return level >= tank.capacity


def may_be_refilled(tank: Tank, state: TankState, group: Iterable[TankState], slack: Litres = 0) -> bool:
    """If it is low enough, and its `group` has no part-filled tank."""
    is_low = tank.refill_below is not None and state.level <= min(tank.refill_below + slack, tank.capacity - 1)
    return is_low and state.phase in (Phase.FULL, Phase.DRAINING) and all(s.phase is not Phase.FILLING for s in group)
