"""The laboratory: a tank whose drawing is stopped may receive, but the pipelines pass over it."""

from domain.terminal.model import Day, Tank
from domain.terminal.units import Instant


def held_spans(day: Day, tank: Tank) -> list[tuple[Instant, Instant]]:
    return [
        (o.start, o.end) for o in day.outages if o.stops == "drawing" and (o.tank == tank.name or o.group == tank.group)
    ]
