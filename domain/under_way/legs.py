"""What the shift was told to do, read from published plans."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from domain.rules.projection import Levels
from domain.terminal.model import Phase, State, Terminal
from domain.terminal.plan import Choice, DayPlan, Leg, Receipt
from domain.terminal.units import Instant


def legs_of(terminal: Terminal, plan: DayPlan) -> list[Leg]:
    since = plan.replanned_from or plan.start
    last = replace(_leg(terminal, plan, plan.resumed or plan.opening, since, plan.end), held=plan.basis.held)
    if since > plan.start and not plan.basis.legs:
        # Release 0.2.0 stored no legs, as its rows before a replan were those that had been planned.
        return [_leg(terminal, plan, plan.opening, plan.start, since), last]
    return [*plan.basis.legs, last]


def until(legs: Sequence[Leg], now: Instant, begun: Collection[str]) -> tuple[Leg, ...]:
    """As far as a replan. A ship that has `begun` keeps all its choices, as it may have run ahead of them."""

    def cut(leg: Leg) -> Leg:
        ships = {choice.row.arrival for choice in leg.choices if choice.row.start < now}.union(begun)
        return replace(
            leg,
            end=now,
            choices=tuple(choice for choice in leg.choices if choice.row.arrival in ships),
            opens=tuple(step for step in leg.opens if step.due < now),
            held_back=tuple(sorted({*leg.held_back, *({choice.row.arrival for choice in leg.choices} - ships)})),
        )

    return tuple(leg if leg.end <= now else cut(leg) for leg in legs if leg.start < now)


def _leg(terminal: Terminal, plan: DayPlan, opening: State, start: Instant, end: Instant) -> Leg:
    tanks = {tank.name: tank for tank in terminal.tanks}
    aboard = {ship.arrival.name for ship in (plan.closing if end == plan.end else plan.resumed or plan.closing).ships}
    refused = {*(each.order for each in plan.refusals), *(r.subject for r in plan.reasons if r.kind == "refusal")}
    aboard |= refused - {row.arrival for row in plan.receipts if row.end == row.lapses_at}
    landed = {ship.arrival.name: ship.landed for ship in opening.ships}
    out_of_turn, levels = plan.basis.out_of_turn, Levels(plan)
    rows: dict[str, list[Receipt]] = {}
    for row in plan.receipts:
        if start <= row.start < end:
            rows.setdefault(row.arrival, []).append(row)

    def is_left(tank: str, instant: Instant, phase: Phase) -> bool:
        state = levels.state(tanks[tank], instant) if tank in tanks else None
        return state is not None and state.phase is phase

    def choices(name: str) -> Iterator[Choice]:
        total, last_end = landed.get(name, 0), None
        for row in rows[name]:
            total += row.volume
            goes_on = row is rows[name][-1] and (row.end == end or name not in aboard)
            ends: Literal["full", "stop", "open"] = "open" if goes_on else "stop"
            is_full = is_left(row.tank, row.end, Phase.EMPTY if row.loads else Phase.FULL)
            not_before, is_out_of_turn = row.start * (row.start != last_end), (row.tank, row.start) in out_of_turn
            yield Choice(row, total, "full" if is_full else ends, not_before, is_out_of_turn)
            last_end = row.end

    draws = [row for row in plan.dispatches if start <= row.start < end]
    return Leg(
        start,
        end,
        choices=tuple(choice for name in rows for choice in choices(name)),
        opens=tuple(step for step in plan.valve_steps if step.action == "open" and start <= step.due < end),
        held_back=tuple(sorted(name for name in aboard if name not in rows or rows[name][-1].end < end)),
        drawn=tuple({row.tank: row.delivery for row in draws}.items()),
        emptied=tuple(sorted({(row.tank, row.end) for row in draws if is_left(row.tank, row.end, Phase.EMPTY)})),
    )
