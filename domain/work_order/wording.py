"""Each step, with its figures and its instruction. A step goes by level where a level decides it."""

from domain.rules.projection import Levels
from domain.terminal.calendar import clock_text
from domain.terminal.history import ROUNDING
from domain.terminal.model import Terminal
from domain.terminal.plan import Action, Receipt, ValveStep, WorkStep
from domain.terminal.units import MINUTE, Instant, Litres, duration_text, whole_kl_text
from domain.work_order.runs import Part

WARNED_BEFORE = 30 * MINUTE


def _kl(volume: Litres) -> str:
    return f"{whole_kl_text(volume)} kL"


class Wording:
    def __init__(self, terminal: Terminal, levels: Levels) -> None:
        self._terminal, self._levels = terminal, levels

    def _level(self, part: Part, at: Instant) -> Litres:
        state = self._levels.state(self._terminal.tank_named[part.flow.tank], at)
        return state.level if state else 0

    def _step(self, part: Part, due: Instant, action: Action, text: str, volume: Litres | None = None) -> WorkStep:
        flow, tank = part.flow, self._terminal.tank_named[part.flow.tank]
        way = part.place, part.line, tank.group, tank.name, self._level(part, due)
        return WorkStep(due, action, flow.mover, part.product, *way, volume, part.rate, text[0].upper() + text[1:])

    def _when(self, *ending: Part | None) -> str:
        """If one of the flows brings its tank to the top or the heel, that level says when. Else it gives no words."""
        for part in filter(None, ending):
            tank, level = self._terminal.tank_named[part.flow.tank], self._level(part, part.flow.end)
            if level + ROUNDING >= tank.capacity if part.flow.is_in else level - ROUNDING <= tank.heel:
                clock = clock_text(part.flow.end, self._terminal.timezone, self._levels.plan.date)
                return (
                    f"when {tank.name} {'reaches' if part.flow.is_in else 'is down to'} {_kl(level)}, about {clock}, "
                )
        return ""

    def line_up(self, step: ValveStep, row: Receipt | None) -> WorkStep:
        tags = f" ({', '.join(step.tags)})" if step.tags else ""
        product = next((tank.product for tank in self._terminal.tanks if tank.group == step.group), None)
        if step.action == "open":
            who = f" for {f'batch {row.arrival}' if row.lapses_at else f'{row.vessel} ({row.arrival})'}" if row else ""
            text = f"Line {step.line_name} up to {step.group}{tags}{who}."
        else:
            text = f"Shut {step.line_name} off from {step.group}{tags}."
        action: Action = "line_up" if step.action == "open" else "shut"
        return WorkStep(
            step.due, action, row.arrival if row else None, product, step.berth, step.line, step.group, instruction=text
        )

    def opening(self, part: Part, previous: Part | None) -> WorkStep:
        (name, valve), level = part.valve, self._level(part, part.flow.start)
        room = f", with room for {_kl(self._terminal.tank_named[name].capacity - level)}" * part.flow.is_in
        leaves = f", which leaves {previous.flow.tank}" if previous else ""
        text = f"{self._when(previous)}open {name}'s {valve} for {part.label}{leaves}. {name} holds {_kl(level)}{room}."
        return self._step(
            part, part.flow.start, "open_inlet" if part.flow.is_in else "open_outlet", text, part.flow.volume
        )

    def closing(self, part: Part, following: Part | None) -> WorkStep:
        (name, valve), level = part.valve, self._level(part, part.flow.end)
        goes_on = (
            f" {following.label[0].upper()}{following.label[1:]} goes on with {following.flow.tank}."
            if following
            else ""
        )
        text = f"close {name}'s {valve}, at {_kl(level)}.{goes_on}"
        return self._step(part, part.flow.end, "close_inlet" if part.flow.is_in else "close_outlet", text)

    def switch(self, old: Part, new: Part) -> WorkStep:
        """Both tanks are open already, for other movements."""
        text = f"{self._when(old)}put {new.label} on {new.flow.tank} in place of {old.flow.tank}. Both stay open."
        return self._step(new, new.flow.start, "check", text)

    def hold(self, part: Part) -> WorkStep:
        name = part.flow.tank
        text = f"HOLD: do not open {name}'s outlet until its {part.product} has been released."
        return self._step(part, part.flow.start, "check", text)

    def start(self, part: Part, source: Part | None, goes_on: bool) -> WorkStep:
        """`source` is the other end of a transfer. If its pipeline `goes_on`, it is running already."""
        flow, whole = part.flow, (part.order or part.flow).volume
        way = f"{f'from {source.flow.tank} ' if source else ''}{'into' if flow.is_in else 'from'} {flow.tank}"
        oil = f"{_kl(whole)}{f' of {part.product}' * bool(part.product)} in all, at {_kl(part.rate)} an hour, {way}"
        return self._step(
            part, flow.start, "start", f"{'go on with' if goes_on else 'start'} {part.label}: {oil}.", whole
        )

    def check(self, part: Part, source: Part | None, due: Instant) -> WorkStep:
        """A running tank may move either way, so it gives only the level."""
        moving = (
            f"{each.flow.tank} is {'' if is_running else 'rising, ' if each.flow.is_in else 'falling, '}"
            f"at about {_kl(self._level(each, due))}"
            for each in filter(None, (source, part))
            for is_running in [self._terminal.tank_named[each.flow.tank].running]
        )
        text = f"check {part.label}: {' and '.join(moving)}. No tank that is shut may be moving."
        return self._step(part, due, "check", text)

    def warning(self, part: Part, due: Instant, following: Part | None) -> WorkStep:
        tank = self._terminal.tank_named[part.flow.tank]
        then = f"change to {following.flow.tank}" if following else "stop it or change tank"
        text = (
            f"stand by {part.label}: at {_kl(self._level(part, due))}, {tank.name} is "
            f"{duration_text(part.flow.end - due)} from full. At {_kl(tank.capacity)}, {then}."
        )
        return self._step(part, due, "check", text)

    def stop(self, part: Part, source: Part | None, goes_on: bool) -> WorkStep:
        if goes_on:
            return self._step(part, part.flow.end, "stop", f"{part.label} is complete. Keep {part.place} running.")
        level = f"{part.flow.tank} is then at {_kl(self._level(part, part.flow.end))}"
        is_out = part.flow.ends_cargo and part.is_a_ship
        when = f"when its cargo is {'out' if part.flow.is_in else 'aboard'}, " if is_out else ""
        return self._step(part, part.flow.end, "stop", f"{self._when(part, source) or when}stop {part.label}. {level}.")
